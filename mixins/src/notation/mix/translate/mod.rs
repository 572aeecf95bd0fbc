//! From the syntax tree to kernel code. Variables are the kernel's; the names that the
//! translation adds start with `%`, which no name in a program can.

mod binding;
mod structure;

use marquetry_core::{Code, Cx, Env, Fault, Primitive, Result, Span, Symbol, Value, list};
use rustc_hash::FxHashMap;

use super::lexer::{too_large, unsupported};
use super::literal::negated;
use super::pattern::distinct;
use super::syntax::{Expr, Kind, Literal, Name, OPERATORS, precedence};
use super::{data, steps};
use crate::mechanism::derivation::{Figure, Rule};
use crate::mechanism::held::deeper;
use crate::mechanism::projection;

pub(super) struct Translator<'gc> {
    cx: Cx<'gc>,
    /// The library's globals.
    library: Env<'gc>,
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
    pub(super) fn new(
        cx: Cx<'gc>,
        library: Env<'gc>,
        strategy: Symbol,
        globals: Vec<Symbol>,
    ) -> Self {
        let scope = globals.into_iter().map(|name| (name, 1)).collect();
        let figure = cx.setting("steps").map(|_| steps::figure_of(&strategy.name()));
        Self { cx, library, strategy, scope, tyings: Vec::new(), unbound: Vec::new(), figure }
    }

    fn goal(&self, rule: Option<Rule>, code: Value<'gc>) -> Value<'gc> {
        if self.figure.is_some() { steps::goal(self.cx, rule, code) } else { code }
    }

    /// Fails with every name that nothing binds.
    pub(super) fn finish(self) -> Result<()> {
        Fault::all(self.unbound)
    }

    fn call(&self, function: &str, args: impl IntoIterator<Item = Value<'gc>>) -> Value<'gc> {
        let function = self.library.lookup(self.cx, function.into()).expect("it is in the library");
        self.cx.cons(function, self.cx.list(args))
    }

    fn test(&mut self, expr: &Expr) -> Translation<'gc> {
        let code = self.expr(expr)?;
        Ok(self.cx.at(expr.span, self.call("%test", [code])))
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
                let function =
                    |own, body| cx.lambda(None, Span::NONE, list![cx, own], list![cx, body]);
                function(a, function(b, self.binary(mark, a, b)))
            }
            Kind::List(items) => cx.form("list", self.each(items)?),
            Kind::Record(base, fields) => self.record(base.as_ref(), fields)?,
            Kind::Path(subject, names) => self.path(subject, names)?,
            Kind::Apply(function, args) => {
                args.iter().try_fold(self.expr(function)?, |code, arg| {
                    self.expr(arg).map(|own| cx.at(span.to(arg.span), list![cx, code, own]))
                })?
            }
            Kind::Prefix(marks, operand) => match (&marks[..], &*operand.kind) {
                (["-"], Kind::Literal(Literal::Int(own))) => integer(negated(*own), span)?,
                _ => marks.iter().fold(self.expr(operand)?, |code, &mark| match mark {
                    "-" => self.call("%-", [Value::Int(0), code]),
                    _ => self.call("%!", [code]),
                }),
            },
            Kind::Chain(first, rest) => self.chain(first, rest)?,
            Kind::Sequence(steps) => cx.form("begin", self.each(steps)?),
            Kind::If(test, yes, no) => {
                let (test, yes) = (self.test(test)?, self.expr(yes)?);
                cx.form("if", [test, yes, no.as_ref().map_or(Ok(unit()), |own| self.expr(own))?])
            }
            Kind::While(test, body) => {
                cx.form("begin", [cx.form("while", [self.test(test)?, self.expr(body)?]), unit()])
            }
            Kind::For { name, from, upwards, to, body } => {
                let (from, to) = (self.expr(from)?, self.expr(to)?);
                let body = self.within(&[*name], |own| own.expr(body))?;
                let body = cx.lambda(None, name.1, list![cx, name.0], list![cx, body]);
                self.call("%for", [from, to, Value::Int(if *upwards { 1 } else { -1 }), body])
            }
            Kind::Fun(parameters, body) => self.function(name, parameters, body)?,
            Kind::Match(Some(subject), arms) => {
                let binding = list![cx, Value::symbol("%subject"), self.expr(subject)?];
                cx.form("let", [list![cx, binding], self.arms(arms, span)?])
            }
            Kind::Match(None, arms) => cx.lambda(
                name,
                span,
                list![cx, Value::symbol("%subject")],
                list![cx, self.arms(arms, span)?],
            ),
            Kind::Let(groups, body) => self.bind(groups, body)?,
            Kind::Structure(items) => self.structure(items)?,
            Kind::Close(mixin) => cx.form("close", [self.expr(mixin)?, cx.quote(self.strategy)]),
            Kind::FreezeAll(mixin) => cx.form("freeze*", [self.expr(mixin)?]),
            Kind::Freeze(ties, mixin) => self.freeze(ties, mixin)?,
            Kind::Rename(deferred, exports, mixin) => {
                let deferred = cx.list(deferred.iter().map(|(old, new)| list![cx, old.0, new.0]));
                let exports = cx.list(exports.iter().map(|(new, old)| list![cx, old.0, new.0]));
                let mixin = self.mixin("rename", mixin)?;
                cx.form("mixin-rename", [mixin, cx.quote(deferred), cx.quote(exports)])
            }
            Kind::Hide(names, mixin) => {
                let names = cx.quote(cx.list(names.iter().map(|name| name.0.into())));
                cx.form("mixin-hide", [self.mixin("hide", mixin)?, names])
            }
        })
    }

    /// The operand of a mixin operator, checked under the operator's name in this notation.
    fn mixin(&mut self, operator: &str, operand: &Expr) -> Translation<'gc> {
        let code = self.expr(operand)?;
        Ok(self.call("%mixin", [self.cx.string(operator), code]))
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
        let record = self.call("%record", slots);
        Ok(base.map_or(record, |base| self.call("%with", [base, record])))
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
        let select = Primitive::control(
            cx,
            "select",
            if self.figure.is_some() { steps::select } else { data::select },
        )
        .into();
        for &(name, span) in names {
            let site = projection::site(cx, name, data::route, select);
            code = cx.at(subject.span.to(span), self.goal(None, list![cx, site, code]));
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

    fn operand(&self, operand: Operand<'gc>) -> Value<'gc> {
        if let [only] = operand.parts[..] { only } else { self.cx.form("tuple", operand.parts) }
    }

    fn combine(&self, mut left: Operand<'gc>, mark: &str, right: Operand<'gc>) -> Operand<'gc> {
        let (span, right) = (left.span.to(right.span), self.operand(right));
        if mark == "," {
            left.parts.push(right);
            return Operand { span, ..left };
        }
        Operand {
            parts: vec![self.cx.at(span, self.binary(mark, self.operand(left), right))],
            span,
        }
    }

    fn binary(&self, mark: &str, left: Value<'gc>, right: Value<'gc>) -> Value<'gc> {
        match mark {
            "&&" => self.cx.form("if", [self.call("%test", [left]), right, Value::False]),
            "||" => self.cx.form("if", [self.call("%test", [left]), Value::True, right]),
            "<-" => self.goal(Some(Rule::SUM), self.call("%<-", [left, right])),
            "@@" => list![self.cx, left, right],
            _ => self.call(&format!("%{mark}"), [left, right]),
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
    number.try_into().map(Value::Int).map_err(|_| too_large().at(span))
}
