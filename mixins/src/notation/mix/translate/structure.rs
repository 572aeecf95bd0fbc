//! Structures and tyings: the forms in which names mean components.

use std::rc::Rc;

use marquetry_core::{Result, Symbol, Value, code};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Translation, Translator};
use crate::mechanism::derivation::Figure;
use crate::mechanism::forms;
use crate::mechanism::structure::{Component, Role, Shape};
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
            written.push((
                forms::WrittenTie { name: *name, span: span.to(end), free },
                code.transpose()?,
            ));
        }
        Ok(forms::freeze_code(self.cx, self.expr(mixin)?, written))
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
                    let component = Component {
                        submixin: true,
                        expression: value.span,
                        ..Component::new(Role::Export, *name, *span)
                    };
                    components.push((component, self.expr(value)?));
                }
                Item::Val((name, span), annotation) => {
                    let submixin = is_capitalised(*name);
                    let component = Component::new(Role::Deferred, *name, *span);
                    components.push((
                        Component { submixin, annotation: annotation.clone(), ..component },
                        Value::Nil,
                    ));
                }
                &Item::Signature((name, span), _) if assumed.remove(&name) => {
                    let code = self.cx.at(span, code!(self.cx => (,ASSUMED (quote ,name))));
                    components.push((Component::new(Role::Export, name, span), code));
                }
                Item::Signature(..) => {}
                Item::Expression(expr) => {
                    let component = Component::new(Role::Local, "_".into(), expr.span);
                    components
                        .push((Component { expression: expr.span, ..component }, self.expr(expr)?));
                }
                Item::Types(own) => types.extend_from_slice(own),
                Item::Constraints(own) => {
                    let is_trigger = own.iter().any(|clause| clause.trigger);
                    let needed = if is_trigger { Figure::Triggered } else { Figure::Ordered };
                    self.figure = self.figure.map(|figure| figure.max(needed));
                    declared.extend_from_slice(own);
                }
            }
        }
        self.leave(&names);
        for (component, _) in components.iter_mut().filter(|(own, _)| own.annotation.is_none()) {
            component.annotation = signatures.get(&component.name).map(|&text| Rc::clone(text));
        }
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
        let is_plain =
            binding.parameters.is_empty() && matches!(*pattern.form, Form::Name(_) | Form::Any);
        let expression =
            if is_plain { binding.value.span } else { pattern.span.to(binding.value.span) };
        let component = |name: Symbol, span| Component {
            expression,
            ..Component::new(Role::Export, name, span)
        };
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
                        cx.at(span, code!(cx => (tuple-at ,whole ,{Value::Int(index)}))),
                    )
                }));
            }
        }
        Ok(())
    }
}
