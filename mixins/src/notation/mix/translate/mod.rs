//! From the syntax tree to kernel code. Variables are the kernel's; the names that the
//! translation adds start with `%`, which no name in a program can.

mod binding;
mod structure;

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Fault, Primitive, Result, Span, Symbol, Value, code, list};
use rustc_hash::FxHashMap;

use super::lexer::unsupported;
use super::literal::negated;
use super::natives::{AS_MIXIN, BINARY, CONTENTS, FOR, MINUS, PLUS, RECORD, TEST, WITH};
use super::pattern::distinct;
use super::syntax::{Expr, Kind, Literal, Name, OPERATORS, precedence};
use super::{data, steps};
use crate::mechanism::derivation::{Figure, Rule};
use crate::mechanism::{CLOSE, FREEZE_ALL, MIXIN_HIDE, MIXIN_RENAME, projection};

pub(super) struct Translator<'gc> {
    cx: Cx<'gc>,
    strategy: Symbol,
    /// How many bindings each name has here.
    scope: FxHashMap<Symbol, usize>,
    /// For each enclosing tying, the names in it that only an export can bind.
    tyings: Vec<Vec<Name>>,
    unbound: Vec<Fault>,
    /// Under `--steps`, the semantics that the code so far needs.
    pub(super) figure: Option<Figure>,
}

/// The mixin operators, which are plain names unless their bracket follows.
const OPERATOR_FORMS: [(&str, &str); 4] = [
    ("close", "`close(M)`"),
    ("freeze", "`freeze[x -> e; …](M)` or `freeze*(M)`"),
    ("hide", "`hide[x; …](M)`"),
    ("rename", "`rename[old_deferred -> new; …][new_output -> old; …](M)`"),
];

type Translation<'gc> = Result<Value<'gc>>;

/// An operand of a binary operator. A tuple can grow until something else uses it.
struct Operand<'gc> {
    parts: Vec<Value<'gc>>,
    span: Span,
}

impl<'gc> Translator<'gc> {
    pub(super) fn new(cx: Cx<'gc>, strategy: Symbol, globals: Vec<Symbol>) -> Self {
        let scope = globals.into_iter().map(|name| (name, 1)).collect();
        let figure = cx.setting("steps").map(|_| steps::figure_of(&strategy.name()));
        Self { cx, strategy, scope, tyings: Vec::new(), unbound: Vec::new(), figure }
    }

    fn goal(&self, rule: Option<Rule>, code: Value<'gc>) -> Value<'gc> {
        if self.figure.is_some() { steps::goal(self.cx, rule, code) } else { code }
    }

    /// Fails with every name that nothing binds.
    pub(super) fn finish(self) -> Result<()> {
        Fault::all(self.unbound)
    }

    fn lambda(
        &self,
        name: Option<Symbol>,
        span: Span,
        formal: Value<'gc>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        self.cx.lambda(name, span, self.cx.list([formal]), self.cx.list([body]))
    }

    fn test(&mut self, expr: &Expr) -> Translation<'gc> {
        let code = code!(self.cx => (,TEST ,{self.expr(expr)?}));
        Ok(self.cx.at(expr.span, code))
    }

    fn is_bound(&self, name: Symbol) -> bool {
        self.scope.get(&name).is_some_and(|&count| count > 0)
    }

    fn enter(&mut self, names: &[Name]) {
        names.iter().for_each(|own| *self.scope.entry(own.0).or_default() += 1);
    }

    fn leave(&mut self, names: &[Name]) {
        names.iter().for_each(|own| *self.scope.entry(own.0).or_default() -= 1);
    }

    fn within<T>(&mut self, names: &[Name], inner: impl FnOnce(&mut Self) -> T) -> T {
        self.enter(names);
        let result = inner(self);
        self.leave(names);
        result
    }

    fn variable(&mut self, name: Symbol, span: Span) -> Value<'gc> {
        let bound = self.is_bound(name);
        match &mut self.tyings[..] {
            _ if bound => {}
            [free] => free.push((name, span)),
            [] if name.is("Some") || name.is("None") => {
                self.unbound.push(unsupported("variants").at(span))
            }
            [] if name.is("raise") => self.unbound.push(unsupported("exceptions").at(span)),
            [] if self.unbound.len() < 20 => {
                let known = self.scope.iter().filter(|own| *own.1 > 0).map(|own| own.0);
                let fault = Fault::new(Code::UNBOUND, format!("`{name}` is not defined"));
                self.unbound.push(match OPERATOR_FORMS.iter().find(|own| name.is(own.0)) {
                    Some((_, form)) => {
                        fault.at(span).hint(format!("the operator is written {form}"))
                    }
                    None => fault.at(span).suggest(name, known),
                });
            }
            // It could be an export of any of the nested tyings, so only running it will tell.
            _ => {}
        }
        name.into()
    }

    fn each(&mut self, exprs: &[Expr]) -> Result<Vec<Value<'gc>>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Translation<'gc> {
        self.named(None, expr)
    }

    /// `name` is what backtraces call the expression if it is a function.
    fn named(&mut self, name: Option<Symbol>, expr: &Expr) -> Translation<'gc> {
        self.cx.poll()?;
        let code = deeper(|| self.kind(name, &expr.kind, expr.span))?;
        let code = rule_of(&expr.kind).map_or(code, |rule| self.goal(Some(rule), code));
        Ok(if matches!(code, Value::Pair(_) | Value::Symbol(_)) {
            self.cx.at(expr.span, code)
        } else {
            code
        })
    }

    fn kind(&mut self, name: Option<Symbol>, kind: &Kind, span: Span) -> Translation<'gc> {
        let cx = self.cx;
        let unit = || cx.quote(data::unit(cx));
        Ok(match kind {
            Kind::Literal(Literal::Unit) => unit(),
            Kind::Literal(Literal::Bool(own)) => Value::boolean(*own),
            Kind::Literal(Literal::Int(own)) => integer(*own, span)?,
            Kind::Literal(Literal::Str(own)) => cx.string(own),
            Kind::Name(name) => self.variable(*name, span),
            Kind::Section(mark) => {
                let [a, b] = ["%a", "%b"].map(Value::symbol);
                code!(cx => (lambda (,a) (lambda (,b) ,{self.binary(mark, a, b)})))
            }
            Kind::List(items) => code!(cx => (list ,@{self.each(items)?})),
            Kind::Record(base, fields) => self.record(base.as_ref(), fields)?,
            Kind::Path(subject, names) => self.path(subject, names)?,
            Kind::Apply(function, args) => {
                args.iter().try_fold(self.expr(function)?, |code, arg| {
                    self.expr(arg).map(|own| cx.at(span.to(arg.span), code!(cx => (,code ,own))))
                })?
            }
            Kind::Prefix(marks, operand) => match (&marks[..], &*operand.kind) {
                (["-"], Kind::Literal(Literal::Int(own))) => integer(negated(*own), span)?,
                _ => marks.iter().fold(self.expr(operand)?, |code, &mark| match mark {
                    "-" => code!(cx => (,MINUS 0 ,code)),
                    "+" => code!(cx => (,PLUS 0 ,code)),
                    _ => code!(cx => (,CONTENTS ,code)),
                }),
            },
            Kind::Chain(first, rest) => self.chain(first, rest)?,
            Kind::Sequence(steps) => code!(cx => (begin ,@{self.each(steps)?})),
            Kind::If(test, yes, no) => {
                let (test, yes) = (self.test(test)?, self.expr(yes)?);
                code!(cx => (if ,test ,yes ,{no.as_ref().map_or(Ok(unit()), |own| self.expr(own))?}))
            }
            Kind::While(test, body) => {
                code!(cx => (begin (while ,{self.test(test)?} ,{self.expr(body)?}) ,{unit()}))
            }
            Kind::For { name, from, upwards, to, body } => {
                let (from, to) = (self.expr(from)?, self.expr(to)?);
                let body = self.within(&[*name], |own| own.expr(body))?;
                let step = Value::Int(if *upwards { 1 } else { -1 });
                code!(cx => (,FOR ,from ,to ,step ,{self.lambda(None, name.1, name.0.into(), body)}))
            }
            Kind::Fun(parameters, body) => self.function(name, parameters, body)?,
            Kind::Match(Some(subject), arms) => {
                code!(cx => (let ((,{binding::subject()} ,{self.expr(subject)?})) ,{self.arms(arms, span)?}))
            }
            Kind::Match(None, arms) => self
                .arms(arms, span)
                .map(|body| self.lambda(name, span, binding::subject(), body))?,
            Kind::Let(groups, body) => self.bind(groups, body)?,
            Kind::Structure(items) => self.structure(items)?,
            Kind::Close(mixin) => {
                code!(cx => (,CLOSE ,{self.expr(mixin)?} (quote ,{self.strategy})))
            }
            Kind::FreezeAll(mixin) => code!(cx => (,FREEZE_ALL ,{self.expr(mixin)?})),
            Kind::Freeze(ties, mixin) => self.freeze(ties, mixin)?,
            Kind::Rename(deferred, exports, mixin) => {
                let deferred = cx.list(deferred.iter().map(|(old, new)| list![cx, old.0, new.0]));
                let exports = cx.list(exports.iter().map(|(new, old)| list![cx, old.0, new.0]));
                let mixin = code!(cx => (,AS_MIXIN "rename" ,{self.expr(mixin)?}));
                code!(cx => (,MIXIN_RENAME ,mixin (quote ,deferred) (quote ,exports)))
            }
            Kind::Hide(names, mixin) => {
                let names = names.iter().map(|name| name.0);
                code!(cx => (,MIXIN_HIDE (,AS_MIXIN "hide" ,{self.expr(mixin)?}) (quote (,@names))))
            }
        })
    }

    fn record(&mut self, base: Option<&Expr>, fields: &[(Name, Expr)]) -> Translation<'gc> {
        let names: Vec<_> = fields.iter().map(|field| field.0).collect();
        distinct(&names, "is given twice in this record")?;
        let base = base.map(|own| self.expr(own)).transpose()?;
        let mut slots =
            vec![self.cx.quote(data::fields(self.cx, names.iter().map(|own| own.0).collect()))];
        for (name, value) in fields {
            slots.push(self.named(Some(name.0), value)?);
        }
        let record = code!(self.cx => (,RECORD ,@slots));
        Ok(base.map_or(record, |base| code!(self.cx => (,WITH ,base ,record))))
    }

    fn path(&mut self, subject: &Expr, mut names: &[Name]) -> Translation<'gc> {
        let cx = self.cx;
        let mut code = match *subject.kind {
            Kind::Name(module)
                if (module.is("List") || module.is("String")) && !self.is_bound(module) =>
            {
                let (name, span) =
                    (format!("{module}.{}", names[0].0), subject.span.to(names[0].1));
                names = &names[1..];
                self.variable(Symbol::new(&name), span)
            }
            _ => self.expr(subject)?,
        };
        let select = if self.figure.is_some() { steps::select } else { data::select };
        let select = Primitive::control(cx, "select", select).into();
        for &(name, span) in names {
            let site = projection::site(cx, name, data::route, select);
            code = cx.at(subject.span.to(span), self.goal(None, code!(cx => (,site ,code))));
        }
        Ok(code)
    }

    /// Groups by precedence, on explicit stacks because a chain can be of any length.
    fn chain(&mut self, first: &Expr, rest: &[(&'static str, Expr)]) -> Translation<'gc> {
        let level = |mark| precedence(mark).unwrap_or_default();
        let mut top = Operand { parts: vec![self.expr(first)?], span: first.span };
        let mut waiting: Vec<(Operand<'gc>, &str)> = Vec::new();
        for (mark, expr) in rest {
            let (own, rightwards) = (level(mark), OPERATORS[level(mark)].1);
            while let Some((left, mark)) =
                waiting.pop_if(|(_, other)| level(other) >= own + usize::from(rightwards))
            {
                top = self.combine(left, mark, top);
            }
            let next = Operand { parts: vec![self.expr(expr)?], span: expr.span };
            waiting.push((std::mem::replace(&mut top, next), mark));
        }
        let whole =
            waiting.into_iter().rfold(top, |right, (left, mark)| self.combine(left, mark, right));
        Ok(self.operand(whole))
    }

    fn operand(&self, Operand { parts, .. }: Operand<'gc>) -> Value<'gc> {
        if let [only] = parts[..] { only } else { code!(self.cx => (tuple ,@parts)) }
    }

    fn combine(&self, left: Operand<'gc>, mark: &str, right: Operand<'gc>) -> Operand<'gc> {
        let (span, right) = (left.span.to(right.span), self.operand(right));
        let (mut parts, last) = match mark {
            "," => (left.parts, right),
            _ => (Vec::new(), self.cx.at(span, self.binary(mark, self.operand(left), right))),
        };
        parts.push(last);
        Operand { parts, span }
    }

    fn binary(&self, mark: &str, left: Value<'gc>, right: Value<'gc>) -> Value<'gc> {
        let (cx, function) = (self.cx, BINARY.iter().find(|(own, _)| *own == mark));
        match (mark, function.map(|&(_, function)| function)) {
            ("<-", Some(sum)) => self.goal(Some(Rule::SUM), code!(cx => (,sum ,left ,right))),
            (_, Some(function)) => code!(cx => (,function ,left ,right)),
            ("&&", _) => code!(cx => (if (,TEST ,left) ,right ,{Value::False})),
            ("||", _) => code!(cx => (if (,TEST ,left) ,{Value::True} ,right)),
            _ => code!(cx => (,left ,right)),
        }
    }
}

fn rule_of(kind: &Kind) -> Option<Rule> {
    Some(match kind {
        Kind::Structure(_) => Rule::STRUCTURE,
        Kind::Rename(..) => Rule::RENAME,
        Kind::Hide(..) => Rule::HIDE,
        Kind::Freeze(..) => Rule::FREEZE,
        Kind::FreezeAll(_) => Rule::FREEZE_ALL,
        Kind::Close(_) => Rule::CLOSE,
        _ => return None,
    })
}

fn integer<'gc>(number: i128, span: Span) -> Result<Value<'gc>> {
    number.try_into().map(Value::Int).map_err(|_| Fault::too_large().at(span))
}
