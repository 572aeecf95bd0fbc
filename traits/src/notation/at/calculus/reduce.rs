//! The reduction rules: Figures 5, 8 and 11.

use std::rc::Rc;

use marquetry_core::{Code, Fault, Result, Symbol};
use rustc_hash::FxHashMap;

use super::term::Term::{self, *};
use super::term::{Import, Lexical, Literal, Method};
use crate::mechanism::define::defined_twice;
use crate::notation::at::syntax::Name;

/// `⟨ℱ, ℳ⟩`. A field is `None` for the `nil` that it has before it is initialised.
pub(super) struct Record {
    pub(super) fields: Vec<(Name, Option<Term>)>,
    pub(super) methods: Vec<(Name, Method)>,
}

/// `𝒮`
#[derive(Default)]
pub(super) struct Store {
    pub(super) records: Vec<Record>,
    /// Where the latest step has done what the language would not.
    pub(super) departures: Vec<String>,
}

fn named<T>(members: &[(Name, T)], name: Symbol) -> Option<usize> {
    members.iter().position(|(own, _)| own.symbol == name)
}

impl Store {
    /// `⟨E[redex], 𝒮⟩ ↪ ⟨E[e], 𝒮′⟩`: the rule and `e`, or why no rule applies.
    pub(super) fn reduce(&mut self, redex: Term) -> Result<(&'static str, Term)> {
        Ok(match redex {
            Object(literal, l) if literal.imports.is_empty() => ("object", self.object(literal, l)),
            Object(literal, l) => ("import", Object(self.import(literal)?, l)),
            Get(o, f) => ("get", self.field(&o, f)?.clone().unwrap_or_else(|| self.too_early(f))),
            Set(o, f, v) => ("set", self.field(&o, f)?.insert(*v).clone()),
            Send(o, m, args) => ("send", self.invoke(&o, &o, m, &args)?),
            Delegate(o, delegator, m, args) => ("delegate", self.invoke(&o, &delegator, m, &args)?),
            Seq(terms) => ("seq", Term::sequence(terms.into_iter().skip(1).collect())),
            Print(_) => ("print", Nil),
            open => return Err(Fault::new(Code::UNBOUND, format!("`{open}` is not closed"))),
        })
    }

    fn record(&mut self, o: &Term, name: Name) -> Result<&mut Record> {
        let Name { symbol, span } = name;
        match o {
            Oid(o) => Ok(&mut self.records[*o]),
            Bottom => Err(Fault::new(Code::UNBOUND, format!("`{symbol}` is not defined")).at(span)),
            _ => {
                let message = format!("`{o}` is no object, and has no `{symbol}`");
                Err(Fault::new(Code::NO_METHOD, message).at(span))
            }
        }
    }

    fn field(&mut self, o: &Term, f: Name) -> Result<&mut Option<Term>> {
        let fields = &mut self.record(o, f)?.fields;
        let slot = named(fields, f.symbol).ok_or_else(|| absent(o, "field", f))?;
        Ok(&mut fields[slot].1)
    }

    fn too_early(&mut self, f: Name) -> Term {
        self.departures.push(format!(
            "in the language, `{}` does not exist until it is initialised",
            f.symbol
        ));
        Nil
    }

    fn invoke(&mut self, o: &Term, receiver: &Term, m: Name, args: &[Term]) -> Result<Term> {
        let methods = &self.record(o, m)?.methods;
        let slot = named(methods, m.symbol).ok_or_else(|| absent(o, "method", m))?;
        let Method { parameters, mut body } = methods[slot].1.clone();
        if parameters.len() != args.len() {
            let arity = (parameters.len(), parameters.len());
            return Err(Fault::arity(&format!("`{}`", m.symbol), arity, args.len()).at(m.span));
        }
        parameters.iter().zip(args).for_each(|(&x, v)| body.substitute(x, v));
        body.annotate(receiver);
        Ok(body)
    }

    /// Figure 8.
    fn object(
        &mut self,
        Literal { fields, mut methods, .. }: Literal,
        mut lexical: Lexical,
    ) -> Term {
        let o = self.records.len();
        let names = fields.iter().map(|(f, _)| f).chain(methods.iter().map(|(m, _)| m));
        Rc::make_mut(&mut lexical).extend(names.map(|n| (n.symbol, o)));
        methods.iter_mut().for_each(|(_, method)| method.body.close(&lexical));
        self.records
            .push(Record { fields: fields.iter().map(|(f, _)| (*f, None)).collect(), methods });
        let initialisers = fields.into_iter().map(|(f, mut e)| {
            e.annotate(&Oid(o));
            e.close(&lexical);
            Set(Oid(o).into(), f, e.into())
        });
        Term::sequence(initialisers.chain([Oid(o)]).collect())
    }

    /// Figure 11.
    fn import(&mut self, mut literal: Literal) -> Result<Literal> {
        for import in std::mem::take(&mut literal.imports) {
            let (Import { source: t, selection, span }, record) =
                (&import, self.imported(&import)?);
            let is_kept = |n: &Name| !selection.excluded.contains(&n.symbol);
            let alias = |n: &Name| {
                let pair = selection.aliases.iter().rfind(|(old, _)| *old == n.symbol);
                Name { symbol: pair.map_or(n.symbol, |(_, new)| *new), span: *span }
            };
            for (m, Method { parameters, .. }) in record.methods.iter().filter(|(m, _)| is_kept(m))
            {
                let args = parameters.iter().copied().map(Variable).collect();
                let body = Delegate(t.clone().into(), This.into(), *m, args);
                literal.methods.push((alias(m), Method { parameters: parameters.clone(), body }));
            }
            for (f, v) in record.fields.clone().into_iter().filter(|(f, _)| is_kept(f)) {
                literal.fields.push((alias(&f), v.unwrap_or_else(|| self.too_early(f))));
            }
        }
        self.require_distinct(&literal).map(|()| literal)
    }

    /// `𝒮(t)`
    fn imported(&mut self, Import { source, selection, span }: &Import) -> Result<&Record> {
        let &Oid(t) = source else {
            let message = format!("`import` expects an object, but got {source}");
            return Err(Fault::new(Code::TYPE, message).at(*span));
        };
        let record = &self.records[t];
        let olds = selection.aliases.iter().map(|(old, _)| old);
        for n in olds.clone().chain(&selection.excluded) {
            if named(&record.fields, *n).or(named(&record.methods, *n)).is_none() {
                self.departures
                    .push(format!("in the language, it is an error that `{source}` has no `{n}`"));
            }
        }
        let lost = olds.filter(|old| selection.excluded.contains(old));
        self.departures.extend(
            lost.map(|n| format!("in the language, the alias of `{n}` survives its exclusion")),
        );
        Ok(record)
    }

    /// The last two lines of Figure 11.
    pub(super) fn require_distinct(
        &mut self,
        Literal { fields, methods, .. }: &Literal,
    ) -> Result<()> {
        let mut seen = FxHashMap::default();
        let fields = fields.iter().map(|(f, _)| (f, None));
        for (n, method) in fields.chain(methods.iter().map(|(m, own)| (m, Some(own)))) {
            if let Some((first, other)) =
                seen.insert((n.symbol, method.is_some()), (n.span, method))
            {
                let origins = [method, other].map(|own| self.origin(own?));
                if origins[0].is_some() && origins[0] == origins[1] {
                    self.departures.push("in the language, one method may arrive twice".to_owned());
                }
                return Err(defined_twice(n.symbol, first, n.span));
            } else if method.is_some() && seen.contains_key(&(n.symbol, false)) {
                self.departures.push(format!(
                    "in the language, the field and the method `{}` clash",
                    n.symbol
                ));
            }
        }
        Ok(())
    }

    /// Where a chain of generated methods ends.
    fn origin(&self, method: &Method) -> Option<(usize, Symbol)> {
        let target = |method: &Method| match &method.body {
            Delegate(t, _, m, _) if let Oid(t) = **t => Some((t, m.symbol)),
            _ => None,
        };
        let next = |&(t, m): &(usize, Symbol)| {
            let methods = &self.records[t].methods;
            target(&methods[named(methods, m)?].1).filter(|(older, _)| *older < t)
        };
        std::iter::successors(target(method), next).last()
    }
}

fn absent(o: &Term, kind: &str, Name { symbol, span }: Name) -> Fault {
    Fault::new(Code::NO_METHOD, format!("`{o}` has no {kind} `{symbol}`")).at(span)
}
