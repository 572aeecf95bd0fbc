//! Structures and tyings: the forms in which names mean components.

use std::rc::Rc;

use marquetry_core::{Result, Span, Symbol, Value, code};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Translation, Translator};
use crate::mechanism::derivation::Figure;
use crate::mechanism::forms::{Clauses, WrittenTie, freeze_code};
use crate::mechanism::structure::{Component, Role};
use crate::notation::mix::lexer::is_capitalised;
use crate::notation::mix::natives::ASSUMED;
use crate::notation::mix::pattern::variables;
use crate::notation::mix::syntax::{Binding, Expr, Form, Item, Kind, Literal, Name};

impl<'gc> Translator<'gc> {
    pub(super) fn freeze(
        &mut self,
        ties: &[(Name, Option<Expr>)],
        mixin: &Expr,
    ) -> Translation<'gc> {
        let mut written = Vec::new();
        for &((name, span), ref expr) in ties {
            self.tyings.push(Vec::new());
            let code = expr.as_ref().map(|expr| match *expr.kind {
                Kind::Name(target) => Ok(self.variable(target, expr.span)),
                _ => self.expr(expr),
            });
            let free = self.tyings.pop().unwrap_or_default();
            let span = span.to(expr.as_ref().map_or(span, |own| own.span));
            written.push((WrittenTie { name, span, free }, code.transpose()?));
        }
        Ok(freeze_code(self.cx, self.expr(mixin)?, written))
    }

    pub(in crate::notation::mix) fn structure(&mut self, items: &[Item]) -> Translation<'gc> {
        let mut names = Vec::new();
        for item in items {
            match item {
                Item::Let(bindings) => {
                    for binding in bindings {
                        names.extend(variables(&binding.pattern)?);
                    }
                }
                Item::Mixin(name, _) | Item::Val(name, _) => names.push(*name),
                _ => {}
            }
        }
        // A signature describes a definition of this file or an earlier one, or else assumes one.
        let defined: FxHashSet<_> = names.iter().map(|(name, _)| *name).collect();
        let (mut signatures, mut assumed) = (FxHashMap::default(), FxHashSet::default());
        for item in items {
            if let Item::Signature(name, text) = item {
                signatures.insert(name.0, text);
                if !defined.contains(&name.0) && !self.is_bound(name.0) && assumed.insert(name.0) {
                    names.push(*name);
                }
            }
        }
        self.enter(&names);
        let mut clauses = Clauses::default();
        for item in items {
            match item {
                Item::Let(all) => all.iter().try_for_each(|own| self.define(own, &mut clauses))?,
                Item::Mixin(name, value) => {
                    let component = Component { submixin: true, ..export(*name, value.span) };
                    clauses.add(component, self.expr(value)?);
                }
                &Item::Val((name, span), ref annotation) => {
                    let (submixin, annotation) = (is_capitalised(name), annotation.clone());
                    let component = Component::new(Role::Deferred, name, span);
                    clauses.add(Component { submixin, annotation, ..component }, Value::Nil);
                }
                &Item::Signature((name, span), _) if assumed.remove(&name) => {
                    let code = self.cx.at(span, code!(self.cx => (,ASSUMED (quote ,name))));
                    clauses.add(Component::new(Role::Export, name, span), code);
                }
                Item::Signature(..) => {}
                Item::Expression(expr) => {
                    clauses.add(export(("_".into(), expr.span), expr.span), self.expr(expr)?);
                }
                Item::Types(own) => clauses.types.extend_from_slice(own),
                Item::Constraints(own) => {
                    let is_trigger = own.iter().any(|clause| clause.trigger);
                    let needed = if is_trigger { Figure::Triggered } else { Figure::Ordered };
                    self.figure = self.figure.map(|figure| figure.max(needed));
                    clauses.declared.extend_from_slice(own);
                }
            }
        }
        self.leave(&names);
        for component in clauses.components.iter_mut().filter(|own| own.annotation.is_none()) {
            component.annotation = signatures.get(&component.name).map(|&text| Rc::clone(text));
        }
        clauses.code(self.cx)
    }

    /// The components of a `let`. A pattern's variables select from one anonymous component.
    fn define(&mut self, binding: &Binding, clauses: &mut Clauses<'gc>) -> Result<()> {
        let (cx, pattern, value) = (self.cx, &binding.pattern, self.value(binding)?);
        let is_plain =
            binding.parameters.is_empty() && matches!(*pattern.form, Form::Name(_) | Form::Any);
        let expression =
            if is_plain { binding.value.span } else { pattern.span.to(binding.value.span) };
        let named = |name| export((name, pattern.span), expression);
        match *pattern.form {
            Form::Name(name) => {
                clauses.add(
                    Component { annotation: binding.annotation.clone(), ..named(name) },
                    value,
                );
            }
            Form::Any | Form::Literal(Literal::Unit) => clauses.add(named("_".into()), value),
            _ => {
                let names = variables(pattern)?;
                let whole = Symbol::new(&format!("%pattern{}", clauses.components.len()));
                let anonymous = Component { identifier: Some(whole), ..named("_".into()) };
                clauses.add(anonymous, self.matched(pattern, &names, value));
                for (&name, index) in names.iter().zip(0_i64..) {
                    let selection = cx.at(name.1, code!(cx => (tuple-at ,whole ,index)));
                    clauses.add(export(name, expression), selection);
                }
            }
        }
        Ok(())
    }
}

fn export((name, span): Name, expression: Span) -> Component {
    Component { expression, ..Component::new(Role::Export, name, span) }
}
