//! From terms to kernel code, which builds the crate's one kind of mixin.
//!
//! A term is translated for one of three uses: its value, a suspension of it, or, if it is a
//! computation, its run. Variables hold suspensions, except that a mixin's own read as values.

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Result, Symbol, Value, code, kit::Global};
use rustc_hash::{FxHashMap, FxHashSet};

use super::calculus::term::{
    Constant, Defines, Definition, Form, Name, Operator, Primitive, Term, Var,
};
use super::natives::*;
use crate::mechanism::effects::forms::sequence;
use crate::mechanism::effects::suspension::Suspension;
use crate::mechanism::effects::{COMPUTATION, RECORD_SELECT, RUN, record};
use crate::mechanism::forms::Clauses;
use crate::mechanism::structure::{Component, Role};

/// The kernel's names for top-level definitions. Each is unique, so that a later definition of
/// the same name does not change what earlier ones mean.
pub(crate) type Globals = FxHashMap<Var, Symbol>;

pub(crate) struct Translator<'a, 'gc> {
    cx: Cx<'gc>,
    globals: &'a Globals,
    siblings: FxHashSet<Var>,
}

type Translated<'gc> = Result<Value<'gc>>;
type Use<'a, 'gc> = fn(&mut Translator<'a, 'gc>, &Term) -> Translated<'gc>;

impl<'a, 'gc> Translator<'a, 'gc> {
    pub(crate) fn new(cx: Cx<'gc>, globals: &'a Globals) -> Self {
        Self { cx, globals, siblings: FxHashSet::default() }
    }

    pub(crate) fn definition(&mut self, var: Var, term: &Term) -> Translated<'gc> {
        Ok(code!(self.cx => (define ,{self.name(var)} ,{self.delayed(var, term)?})))
    }

    fn name(&self, var: Var) -> Value<'gc> {
        self.globals.get(&var).copied().unwrap_or(var.name.symbol).into()
    }

    /// A location in the text has no value on the kernel: only rewriting has a store for it.
    fn constant(&self, constant: &Constant) -> Option<Value<'gc>> {
        Some(match constant {
            Constant::Int(number) => Value::Int(*number),
            Constant::Bool(holds) => Value::boolean(*holds),
            Constant::Str(text) => self.cx.string(text),
            Constant::Location(_) => return None,
        })
    }

    /// A new suspension for the definition of a variable. A function gets its name from it.
    fn delayed(&mut self, var: Var, term: &Term) -> Translated<'gc> {
        Ok(code!(self.cx => (,DELAY (lambda () ,{self.named(var.name, term)?}))))
    }

    fn named(&mut self, name: Name, term: &Term) -> Translated<'gc> {
        let Form::Fun(var) = term.form else { return self.value(term) };
        self.function(Some(name), var, term)
    }

    fn function(&mut self, name: Option<Name>, var: Var, term: &Term) -> Translated<'gc> {
        let body = match name {
            Some(name) => deeper(|| self.named(name, term.body()))?,
            None => self.value(term.body())?,
        };
        let (cx, name) = (self.cx, name.map(|own| own.symbol));
        Ok(cx.lambda(name, term.span, cx.list([self.name(var)]), cx.list([body])))
    }

    fn suspension(&mut self, term: &Term) -> Translated<'gc> {
        let cx = self.cx;
        Ok(match &term.form {
            Form::Var(var) if !self.siblings.contains(var) => self.name(*var),
            Form::Constant(constant) if let Some(value) = self.constant(constant) => {
                cx.quote(Suspension::evaluated(cx, value))
            }
            _ => code!(cx => (,DELAY (lambda () ,{self.value(term)?}))),
        })
    }

    pub(crate) fn value(&mut self, term: &Term) -> Translated<'gc> {
        term.poll(self.cx)?;
        deeper(|| self.value_of(term)).map(|code| self.cx.at(term.span, code))
    }

    fn value_of(&mut self, term: &Term) -> Translated<'gc> {
        let (cx, parts) = (self.cx, &term.parts[..]);
        let computation = |run: Value<'gc>| code!(cx => (,COMPUTATION (lambda () ,run)));
        Ok(match &term.form {
            Form::Var(var) if self.siblings.contains(var) => self.name(*var),
            Form::Var(var) => code!(cx => (,FORCE ,{self.name(*var)})),
            Form::Constant(constant) => self
                .constant(constant)
                .map_or_else(|| code!(cx => (,NO_STORE)), |own| cx.quote(own)),
            Form::Record(names) => {
                let layout = record::layout(cx, names.iter().map(|own| own.symbol).collect());
                let components: Result<Vec<_>> =
                    parts.iter().map(|part| self.suspension(part)).collect();
                code!(cx => (,RECORD (quote ,layout) ,@{components?}))
            }
            Form::Select(name) => self.on_name(RECORD_SELECT, term, *name)?,
            Form::Freeze(name) => self.on_name(FREEZE, term, *name)?,
            Form::Delete(name) => self.on_name(DELETE, term, *name)?,
            Form::Mixin(deferred, definitions) => self.mixin(deferred, definitions, term)?,
            Form::Let(vars) => self.local(vars, term, Self::value)?,
            Form::If => self.conditional(parts, Self::value)?,
            Form::Fun(var) => self.function(None, *var, term)?,
            Form::Call => code!(cx => (,{self.value(&parts[0])?} ,{self.suspension(&parts[1])?})),
            Form::Operator(own) => {
                code!(cx => (,{operator(cx, *own)} ,{self.value(&parts[0])?} ,{self.value(&parts[1])?}))
            }
            Form::Primitive(Primitive::Not) => code!(cx => (,NOT ,{self.value(&parts[0])?})),
            // These are bad terms, and not yet computations, until their operand is a value.
            Form::Primitive(Primitive::Get | Primitive::Set | Primitive::Doall) => {
                let operand = Value::symbol("the operand");
                let run = cx.at(term.span, self.strict(term, operand)?);
                code!(cx => (let ((,operand ,{self.value(&parts[0])?})) ,{computation(run)}))
            }
            Form::Mdo(_) | Form::Primitive(_) => computation(self.run(term)?),
        })
    }

    fn on_name(&mut self, function: &'static Global, term: &Term, name: Name) -> Translated<'gc> {
        Ok(code!(self.cx => (,function ,{self.value(&term.parts[0])?} (quote ,{name.symbol}))))
    }

    /// Code that runs a computation, for the suspension of its result.
    pub(crate) fn run(&mut self, term: &Term) -> Translated<'gc> {
        term.poll(self.cx)?;
        deeper(|| self.run_of(term)).map(|code| self.cx.at(term.span, code))
    }

    fn run_of(&mut self, term: &Term) -> Translated<'gc> {
        let (cx, parts) = (self.cx, &term.parts[..]);
        Ok(match &term.form {
            Form::Primitive(Primitive::Ret) => self.suspension(&parts[0])?,
            Form::Primitive(Primitive::New) => code!(cx => (,NEW ,{self.suspension(&parts[0])?})),
            Form::Primitive(Primitive::Print) => {
                code!(cx => (,PRINT ,{self.suspension(&parts[0])?}))
            }
            Form::Primitive(Primitive::Get | Primitive::Set | Primitive::Doall) => {
                let operand = self.value(&parts[0])?;
                self.strict(term, operand)?
            }
            Form::Mdo(vars) => {
                let binding =
                    |(var, part): (&Var, &Term)| Ok((var.bound_to(part), self.run(part)?));
                let bindings = vars.iter().zip(parts).map(binding).collect::<Result<_>>()?;
                sequence(cx, bindings, self.run(term.body())?, |frame, body| {
                    let named = vars.iter().zip(0_i64..).filter(|(var, _)| !var.is_wildcard());
                    let variables = named.map(
                        |(var, index)| code!(cx => (,{self.name(*var)} (,VARIABLE ,frame ,index))),
                    );
                    code!(cx => (let (,@variables) . ,body))
                })
            }
            Form::Let(vars) => self.local(vars, term, Self::run)?,
            Form::If => self.conditional(parts, Self::run)?,
            _ => code!(cx => (,RUN ,{self.value(term)?})),
        })
    }

    /// The run of `get`, `set` or `doall`, given the code of the first operand.
    fn strict(&mut self, term: &Term, first: Value<'gc>) -> Translated<'gc> {
        Ok(match (&term.form, &term.parts[..]) {
            (Form::Primitive(Primitive::Get), _) => code!(self.cx => (,GET ,first)),
            (_, [_, content]) => code!(self.cx => (,SET ,first ,{self.suspension(content)?})),
            _ => code!(self.cx => (,DOALL ,first)),
        })
    }

    fn conditional(&mut self, parts: &[Term], usage: Use<'a, 'gc>) -> Translated<'gc> {
        let test = self.value(&parts[0])?;
        Ok(code!(self.cx => (if ,test ,{usage(self, &parts[1])?} ,{usage(self, &parts[2])?})))
    }

    fn local(&mut self, vars: &[Var], term: &Term, usage: Use<'a, 'gc>) -> Translated<'gc> {
        let (cx, mut bindings) = (self.cx, Vec::new());
        for (var, part) in vars.iter().zip(&term.parts).filter(|(var, _)| !var.is_wildcard()) {
            bindings.push(code!(cx => (,{self.name(*var)} ,{self.delayed(*var, part)?})));
        }
        let event = cx.is_tracing().then(|| {
            let names: Vec<_> = vars.iter().map(|var| var.name.symbol.to_string()).collect();
            code!(cx => (,TRACE_LET (quote ,{&*names.join(", ")})))
        });
        Ok(code!(cx => (letrec (,@bindings) ,@event ,{usage(self, term.body())?})))
    }

    fn mixin(
        &mut self,
        deferred: &[(Name, Var)],
        definitions: &[Definition],
        term: &Term,
    ) -> Translated<'gc> {
        self.siblings.extend(term.form.binders());
        let component = |role, name: Name, var: Option<Var>| {
            let mut component = Component::new(role, name.symbol, name.span);
            component.identifier = var.filter(|var| !var.is_wildcard()).map(|var| var.name.symbol);
            component
        };
        let mut clauses = Clauses::default();
        for &(name, var) in deferred {
            clauses.add(component(Role::Deferred, name, Some(var)), Value::Nil);
        }
        for (definition, part) in definitions.iter().zip(&term.parts) {
            let mut own = match definition.defines {
                Defines::Export(name) => component(Role::Export, name, None),
                Defines::Local(var) => component(Role::Local, var.name, Some(var)),
            };
            if definition.computational {
                (own.computational, own.span) = (true, own.span.to(part.span));
            }
            clauses.add(own, self.named(definition.name(), part)?);
        }
        clauses.code(self.cx)
    }
}

fn operator(cx: Cx<'_>, operator: Operator) -> Value<'_> {
    match operator {
        Operator::Or => code!(cx => or),
        Operator::And => code!(cx => and),
        Operator::Minus => code!(cx => -),
        Operator::Times => code!(cx => *),
        Operator::Equal => EQUAL.get(cx),
        Operator::Unequal => UNEQUAL.get(cx),
        Operator::Less => LESS.get(cx),
        Operator::AtMost => AT_MOST.get(cx),
        Operator::Greater => GREATER.get(cx),
        Operator::AtLeast => AT_LEAST.get(cx),
        Operator::Plus => PLUS.get(cx),
        Operator::Join => JOIN.get(cx),
        Operator::Quotient => QUOTIENT.get(cx),
        Operator::Remainder => REMAINDER.get(cx),
    }
}
