//! ProtoLite, LexLite and AmbientTalkLite (Figures 2 to 11), reduced as on the page.

use std::collections::BTreeMap;

pub type Name = &'static str;
/// `L`, from names to the objects that define them.
type Lexical = BTreeMap<Name, usize>;

/// Figures 2, 6 and 9.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Object(Literal, Lexical),
    Get(Box<Expr>, Name),
    Set(Box<Expr>, Name, Box<Expr>),
    Send(Box<Expr>, Name, Vec<Expr>),
    /// The second expression is the annotation `⟨o⟩`, and `self` until that is made.
    Delegate(Box<Expr>, Box<Expr>, Name, Vec<Expr>),
    Seq(Box<Expr>, Box<Expr>),
    Variable(Name),
    This,
    Nil,
    Oid(usize),
    Call(Name, Vec<Expr>),
    Field(Name),
    /// `T(n) = ⊥`
    Bottom,
    /// Not in the paper: it shows a value to the test, and reduces to it.
    Observe(Box<Expr>),
}

use Expr::*;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Literal {
    pub fields: Vec<(Name, Expr)>,
    pub methods: Vec<(Name, Method)>,
    pub imports: Vec<Import>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Method {
    pub parameters: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub source: Expr,
    /// `𝒜`, as old and new names.
    pub aliases: Vec<(Name, Name)>,
    /// `ℰ`
    pub excluded: Vec<Name>,
}

#[derive(Debug, PartialEq)]
pub enum Stuck {
    /// No rule applies; the language has this error code for it.
    Error(&'static str),
    /// The program has left the part where calculus and language agree, or runs too long.
    Incomparable,
}

impl Expr {
    /// The parts that are evaluated, in the order of Figures 3 and 9. Of a sequence only the first
    /// is in an evaluation context.
    fn parts(&mut self) -> Vec<&mut Expr> {
        match self {
            Object(literal, _) => {
                literal.imports.iter_mut().map(|import| &mut import.source).collect()
            }
            Get(e, _) | Observe(e) => vec![e],
            Set(a, _, b) | Seq(a, b) => vec![a, b],
            Send(e, _, args) => [&mut **e].into_iter().chain(args).collect(),
            Delegate(e, o, _, args) => [&mut **e, o].into_iter().chain(args).collect(),
            Call(_, args) => args.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    fn is_value(&self) -> bool {
        matches!(self, Nil | Oid(_) | Bottom)
    }

    /// Figures 4 and 10: `⟦e⟧o`.
    fn annotate(&mut self, o: &Expr) {
        match self {
            This => *self = o.clone(),
            _ => self.parts().into_iter().for_each(|part| part.annotate(o)),
        }
    }

    /// Figure 7: `C_L⟦e⟧`.
    fn close(&mut self, lexical: &Lexical) {
        self.parts().into_iter().for_each(|part| part.close(lexical));
        let l = |name| Box::new(lexical.get(name).map_or(Bottom, |&o| Oid(o)));
        match self {
            Field(f) => *self = Get(l(f), f),
            Call(m, args) => *self = Send(l(m), m, std::mem::take(args)),
            Object(_, own) => *own = lexical.clone(),
            _ => {}
        }
    }

    /// `e[v/x]`
    fn substitute(&mut self, x: Name, v: &Expr) {
        if let Object(literal, _) = self {
            let methods =
                literal.methods.iter_mut().filter(|(_, method)| !method.parameters.contains(&x));
            let bodies = methods.map(|(_, method)| &mut method.body);
            literal
                .fields
                .iter_mut()
                .map(|(_, e)| e)
                .chain(bodies)
                .for_each(|e| e.substitute(x, v));
        }
        match self {
            Variable(own) if *own == x => *self = v.clone(),
            _ => self.parts().into_iter().for_each(|part| part.substitute(x, v)),
        }
    }
}

/// `⟨ℱ, ℳ⟩`. A field is `None` for the `nil` that it has before it is initialised.
struct Record {
    fields: BTreeMap<Name, Option<Expr>>,
    methods: BTreeMap<Name, Method>,
}

#[derive(Default)]
pub struct Reducer {
    store: Vec<Record>,
    /// The values that have been observed.
    pub observed: Vec<Expr>,
    /// The rules that have been applied.
    pub rules: Vec<&'static str>,
}

const MOST_STEPS: usize = 400;

impl Reducer {
    pub fn evaluate(&mut self, mut e: Expr) -> Result<Expr, Stuck> {
        for _ in 0..MOST_STEPS {
            if e.is_value() {
                return Ok(e);
            }
            self.step(&mut e)?;
        }
        Err(Stuck::Incomparable)
    }

    /// `⟨E[redex], 𝒮⟩ ↪ ⟨E[e], 𝒮′⟩`
    fn step(&mut self, e: &mut Expr) -> Result<(), Stuck> {
        let contexts = if let Seq(..) = e { 1 } else { usize::MAX };
        if let Some(hole) = e.parts().into_iter().take(contexts).find(|part| !part.is_value()) {
            return self.step(hole);
        }
        let (rule, result) = self.reduce(std::mem::replace(e, Nil))?;
        self.rules.push(rule);
        *e = result;
        Ok(())
    }

    /// Figure 5.
    fn reduce(&mut self, redex: Expr) -> Result<(&'static str, Expr), Stuck> {
        Ok(match redex {
            Object(literal, lexical) if literal.imports.is_empty() => {
                ("object", self.object(literal, lexical))
            }
            Object(literal, lexical) => ("import", Object(self.import(literal)?, lexical)),
            Get(o, f) => ("get", self.field(&o, f)?.clone().ok_or(Stuck::Incomparable)?),
            Set(o, f, v) => ("set", self.field(&o, f)?.insert(*v).clone()),
            Send(o, m, args) => ("send", self.invoke(&o, &o, m, &args)?),
            Delegate(o, delegator, m, args) => ("delegate", self.invoke(&o, &delegator, m, &args)?),
            Seq(_, e) => ("seq", *e),
            Observe(v) => ("observe", self.observed.push_mut(*v).clone()),
            other => panic!("{other:?} was not closed"),
        })
    }

    fn record(&mut self, o: &Expr) -> Result<&mut Record, Stuck> {
        match o {
            Oid(o) => Ok(&mut self.store[*o]),
            Bottom => Err(Stuck::Error("unbound")),
            _ => Err(Stuck::Error("no-method")),
        }
    }

    fn field(&mut self, o: &Expr, f: Name) -> Result<&mut Option<Expr>, Stuck> {
        self.record(o)?.fields.get_mut(f).ok_or(Stuck::Error("no-method"))
    }

    fn invoke(&mut self, o: &Expr, receiver: &Expr, m: Name, args: &[Expr]) -> Result<Expr, Stuck> {
        let Method { parameters, mut body } =
            self.record(o)?.methods.get(m).ok_or(Stuck::Error("no-method"))?.clone();
        parameters.iter().zip(args).for_each(|(x, v)| body.substitute(x, v));
        body.annotate(receiver);
        Ok(body)
    }

    /// Figure 8.
    fn object(
        &mut self,
        Literal { fields, mut methods, .. }: Literal,
        mut lexical: Lexical,
    ) -> Expr {
        let o = self.store.len();
        lexical.extend(
            fields.iter().map(|(f, _)| (*f, o)).chain(methods.iter().map(|(m, _)| (*m, o))),
        );
        methods.iter_mut().for_each(|(_, method)| method.body.close(&lexical));
        self.store.push(Record {
            fields: fields.iter().map(|(f, _)| (*f, None)).collect(),
            methods: methods.into_iter().collect(),
        });
        fields.into_iter().rfold(Oid(o), |rest, (f, mut e)| {
            e.annotate(&Oid(o));
            e.close(&lexical);
            Seq(Set(Oid(o).into(), f, e.into()).into(), rest.into())
        })
    }

    /// Figure 11.
    fn import(&mut self, mut literal: Literal) -> Result<Literal, Stuck> {
        for Import { source: t, aliases, excluded } in std::mem::take(&mut literal.imports) {
            let record = self.record(&t)?;
            let alias =
                |n: Name| aliases.iter().find(|(old, _)| *old == n).map_or(n, |(_, new)| new);
            for (f, v) in record.fields.iter().filter(|(f, _)| !excluded.contains(f)) {
                literal.fields.push((alias(f), v.clone().ok_or(Stuck::Incomparable)?));
            }
            for (m, Method { parameters, .. }) in
                record.methods.iter().filter(|(m, _)| !excluded.contains(m))
            {
                let args = parameters.iter().map(|x| Variable(x)).collect();
                let body = Delegate(t.clone().into(), This.into(), m, args);
                literal.methods.push((alias(m), Method { parameters: parameters.clone(), body }));
            }
        }
        let Literal { fields, methods, .. } = &literal;
        let mut clash =
            (0..fields.len()).any(|at| fields[..at].iter().any(|(f, _)| *f == fields[at].0));
        for (at, (name, method)) in methods.iter().enumerate() {
            for (_, other) in methods[..at].iter().filter(|(own, _)| own == name) {
                // The language lets one method arrive twice.
                if self.origin(method).is_some() && self.origin(method) == self.origin(other) {
                    return Err(Stuck::Incomparable);
                }
                clash = true;
            }
        }
        if clash { Err(Stuck::Error("name-clash")) } else { Ok(literal) }
    }

    /// Where a chain of generated methods ends.
    fn origin(&self, method: &Method) -> Option<(usize, Name)> {
        let Delegate(target, _, m, _) = &method.body else { return None };
        let Oid(t) = **target else { return None };
        self.store[t].methods.get(m).and_then(|inner| self.origin(inner)).or(Some((t, m)))
    }
}
