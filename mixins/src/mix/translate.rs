//! From the syntax tree to kernel code. Variables are the kernel's; the names that the
//! translation adds start with `%`, which no name in a program can.

use std::rc::Rc;

use marquetry_core::{Code, Cx, Env, Fault, Primitive, Result, Span, Symbol, Value, list};
use rustc_hash::FxHashMap;

use super::data;
use super::lexer::too_large;
use super::pattern::{deeper, distinct, matcher, variables};
use super::syntax::{
    Arm, Binding, Expr, Form, Item, Kind, Literal, Name, OPERATORS, Pattern, precedence,
};
use crate::structure::{Component, Role, Shape};
use crate::{forms, projection};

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
}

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
        Self { cx, library, strategy, scope, tyings: Vec::new(), unbound: Vec::new() }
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
            [] if self.unbound.len() < 20 => {
                let known = self.scope.iter().filter(|own| *own.1 > 0).map(|own| own.0);
                let fault = Fault::new(Code::UNBOUND, format!("`{name}` is not defined"));
                self.unbound.push(fault.at(span).suggest(name, known));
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
                (["-"], Kind::Literal(Literal::Int(own))) => integer(-own, span)?,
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
        let select = Primitive::control(cx, "select", data::select).into();
        for &(name, span) in names {
            let site = projection::site(cx, name, data::route, select);
            code = cx.at(subject.span.to(span), list![cx, site, code]);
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
            _ => self.call(&format!("%{mark}"), [left, right]),
        }
    }

    /// Functions are curried.
    fn function(
        &mut self,
        name: Option<Symbol>,
        parameters: &[Pattern],
        body: &Expr,
    ) -> Translation<'gc> {
        let cx = self.cx;
        let names = parameters.iter().map(variables).collect::<Result<Vec<_>>>()?;
        let name_of_body = name.filter(|_| parameters.is_empty());
        let body = self.within(&names.concat(), |own| own.named(name_of_body, body))?;
        Ok(parameters.iter().zip(&names).rfold(body, |body, (pattern, names)| {
            let (formal, body) = match *pattern.form {
                Form::Name(formal) => (formal.into(), body),
                _ => {
                    let formal = Value::symbol("%argument");
                    (formal, self.destructure(pattern, names, formal, body))
                }
            };
            cx.lambda(name, pattern.span, list![cx, formal], list![cx, body])
        }))
    }

    fn value(&mut self, binding: &Binding) -> Translation<'gc> {
        let name = if let Form::Name(name) = *binding.pattern.form { Some(name) } else { None };
        if name.is_none() && !binding.parameters.is_empty() {
            return Err(Fault::syntax("only a name can take parameters").at(binding.pattern.span));
        }
        self.function(name, &binding.parameters, &binding.value)
    }

    /// Code for the tuple of a pattern's variables, or an error if the value does not match.
    fn matched(&self, pattern: &Pattern, names: &[Name], value: Value<'gc>) -> Value<'gc> {
        let (cx, subject) = (self.cx, Value::symbol("%subject"));
        let attempt = list![cx, matcher(cx, pattern, names), subject];
        let failure = cx.at(pattern.span, self.call("%no-match", [subject]));
        cx.form("let", [list![cx, list![cx, subject, value]], cx.form("or", [attempt, failure])])
    }

    /// `body` with the names bound to the elements of `%found`.
    fn unpack(&self, names: &[Name], body: Value<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let element = |index| cx.form("tuple-at", [Value::symbol("%found"), Value::Int(index)]);
        cx.form(
            "let",
            [cx.list(names.iter().zip(0..).map(|(name, at)| list![cx, name.0, element(at)])), body],
        )
    }

    fn destructure(
        &self,
        pattern: &Pattern,
        names: &[Name],
        value: Value<'gc>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        let cx = self.cx;
        let bind = |name, value, body| cx.form("let", [list![cx, list![cx, name, value]], body]);
        match *pattern.form {
            Form::Name(name) => bind(name, value, body),
            Form::Any | Form::Literal(Literal::Unit) => cx.form("begin", [value, body]),
            _ => {
                bind("%found".into(), self.matched(pattern, names, value), self.unpack(names, body))
            }
        }
    }

    /// Tries the arms on `%subject`.
    fn arms(&mut self, arms: &[Arm], span: Span) -> Translation<'gc> {
        let (cx, subject, found) = (self.cx, Value::symbol("%subject"), Value::symbol("%found"));
        let mut branches = Vec::new();
        for Arm { pattern, guard, body } in arms {
            let names = variables(pattern)?;
            let (guard, body) = self.within(&names, |own| -> Result<_> {
                Ok((guard.as_ref().map(|guard| own.test(guard)).transpose()?, own.expr(body)?))
            })?;
            let attempt = cx.form("set", [found, list![cx, matcher(cx, pattern, &names), subject]]);
            let test = cx.form(
                "and",
                [attempt].into_iter().chain(guard.map(|own| self.unpack(&names, own))),
            );
            branches.push((test, self.unpack(&names, body)));
        }
        let failure = cx.at(span, self.call("%no-match", [subject]));
        let tests =
            branches.into_iter().rfold(failure, |no, (test, yes)| cx.form("if", [test, yes, no]));
        Ok(cx.form("let", [list![cx, list![cx, found]], tests]))
    }

    fn bind(&mut self, groups: &[(bool, Vec<Binding>)], body: &Expr) -> Translation<'gc> {
        let (cx, mut translated) = (self.cx, Vec::new());
        for (recursive, bindings) in groups {
            let names =
                bindings.iter().map(|own| variables(&own.pattern)).collect::<Result<Vec<_>>>()?;
            let all = names.concat();
            distinct(&all, "is bound twice in this `let`")?;
            if let (true, Some(other)) = (recursive, bindings.iter().find(|own| !is_function(own)))
            {
                return Err(Fault::syntax("`let rec` can only define functions")
                    .at(other.pattern.span)
                    .hint("the components of a mixin can be recursive values"));
            }
            let values = self.within(if *recursive { &all } else { &[] }, |own| {
                bindings.iter().map(|binding| own.value(binding)).collect::<Result<Vec<_>>>()
            })?;
            self.enter(&all);
            translated.push((names, values));
        }
        let mut code = self.expr(body)?;
        for ((recursive, bindings), (names, values)) in groups.iter().zip(translated).rev() {
            self.leave(&names.concat());
            if *recursive {
                let pairs =
                    names.iter().zip(values).map(|(names, value)| list![cx, names[0].0, value]);
                code = cx.form("letrec", [cx.list(pairs), code]);
            } else if let [only] = values[..] {
                code = self.destructure(&bindings[0].pattern, &names[0], only, code);
            } else {
                let temporary = |index| Value::symbol(&format!("%value{index}"));
                for (index, (binding, names)) in bindings.iter().zip(&names).enumerate().rev() {
                    code = self.destructure(&binding.pattern, names, temporary(index), code);
                }
                let pairs = values
                    .into_iter()
                    .enumerate()
                    .map(|(at, value)| list![cx, temporary(at), value]);
                code = cx.form("let", [cx.list(pairs), code]);
            }
        }
        Ok(code)
    }

    fn freeze(&mut self, ties: &[(Name, Option<Expr>)], mixin: &Expr) -> Translation<'gc> {
        let mut written = Vec::new();
        for ((name, span), expr) in ties {
            self.tyings.push(Vec::new());
            let code = expr.as_ref().map(|expr| match *expr.kind {
                Kind::Name(target) => Ok(self.variable(target, expr.span)),
                _ => self.expr(expr),
            });
            let (free, end) = (
                self.tyings.pop().unwrap_or_default(),
                expr.as_ref().map_or(*span, |own| own.span),
            );
            written.push((*name, span.to(end), code.transpose()?, free));
        }
        Ok(forms::freeze_code(self.cx, self.expr(mixin)?, written))
    }

    pub(super) fn structure(&mut self, items: &[Item]) -> Translation<'gc> {
        let mut names = Vec::new();
        for item in items {
            match item {
                Item::Let(bindings) => {
                    for binding in bindings {
                        names.extend(variables(&binding.pattern)?);
                    }
                }
                Item::Mixin(name, _) | Item::Val(name, _) => names.push(*name),
                Item::Types(_) | Item::Constraints(_) => {}
            }
        }
        self.enter(&names);
        let (mut components, mut declared, mut types) =
            (Vec::new(), Vec::new(), Vec::<(_, Rc<str>)>::new());
        for item in items {
            match item {
                Item::Let(bindings) => {
                    bindings
                        .iter()
                        .try_for_each(|binding| self.define(binding, &mut components))?;
                }
                Item::Mixin((name, span), value) => {
                    let component =
                        Component { submixin: true, ..Component::new(Role::Export, *name, *span) };
                    components.push((component, self.expr(value)?));
                }
                Item::Val((name, span), annotation) => {
                    let submixin = name.name().starts_with(char::is_uppercase);
                    let component = Component::new(Role::Deferred, *name, *span);
                    components.push((
                        Component { submixin, annotation: annotation.clone(), ..component },
                        Value::Nil,
                    ));
                }
                Item::Types(own) => types.extend_from_slice(own),
                Item::Constraints(own) => declared.extend_from_slice(own),
            }
        }
        self.leave(&names);
        let (components, values) = components.into_iter().unzip();
        let mut shape = Shape::new(components, declared)?;
        shape.interface.types.extend(types);
        Ok(forms::structure_of(self.cx, shape, values))
    }

    /// The components of a `let`. A pattern's variables select from one anonymous component.
    fn define(
        &mut self,
        binding: &Binding,
        components: &mut Vec<(Component, Value<'gc>)>,
    ) -> Result<()> {
        let (cx, pattern, value) = (self.cx, &binding.pattern, self.value(binding)?);
        let component = |name: Symbol, span| Component::new(Role::Export, name, span);
        let anonymous = component("_".into(), pattern.span);
        match *pattern.form {
            Form::Name(name) => {
                let annotation = binding.annotation.clone();
                components.push((Component { annotation, ..component(name, pattern.span) }, value));
            }
            Form::Any | Form::Literal(Literal::Unit) => components.push((anonymous, value)),
            _ => {
                let (names, whole) =
                    (variables(pattern)?, Symbol::new(&format!("%pattern{}", components.len())));
                components.push((
                    Component { identifier: Some(whole), ..anonymous },
                    self.matched(pattern, &names, value),
                ));
                components.extend(names.iter().zip(0..).map(|(&(name, span), index)| {
                    (
                        component(name, span),
                        cx.at(span, cx.form("tuple-at", [whole.into(), Value::Int(index)])),
                    )
                }));
            }
        }
        Ok(())
    }
}

fn is_function(binding: &Binding) -> bool {
    matches!(*binding.pattern.form, Form::Name(_))
        && (!binding.parameters.is_empty()
            || matches!(*binding.value.kind, Kind::Fun(..) | Kind::Match(None, _)))
}

fn integer<'gc>(number: i128, span: Span) -> Result<Value<'gc>> {
    number.try_into().map(Value::Int).map_err(|_| too_large().at(span))
}
