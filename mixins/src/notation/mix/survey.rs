//! The names that a source binds, for an editor.

use marquetry_core::Span;
use marquetry_core::notation::{Binder, BinderKind};

use super::pattern::variables;
use super::syntax::{Binding, Expr, File, Item, Kind, Pattern};

pub(super) fn binders(file: &File) -> Vec<Binder> {
    let mut walk = Walk { binders: Vec::new(), pending: Vec::new() };
    walk.items(&file.items, Span::NONE);
    while let Some(expr) = walk.pending.pop() {
        walk.expr(expr);
    }
    walk.binders
}

struct Walk<'a> {
    binders: Vec<Binder>,
    pending: Vec<&'a Expr>,
}

impl<'a> Walk<'a> {
    fn items(&mut self, items: &'a [Item], scope: Span) {
        for item in items {
            match item {
                Item::Let(bindings) => {
                    for binding in bindings {
                        let kind = match *binding.value.kind {
                            _ if !binding.parameters.is_empty() => BinderKind::Function,
                            Kind::Fun(..) | Kind::Match(None, _) => BinderKind::Function,
                            Kind::Structure(_) => BinderKind::Composite,
                            _ => BinderKind::Value,
                        };
                        self.binding(binding, kind, scope);
                    }
                }
                Item::Mixin((_, name), value) => {
                    let whole = name.to(value.span);
                    self.binders.push(Binder::new(BinderKind::Composite, *name, whole, scope));
                    self.pending.push(value);
                }
                Item::Val((_, name), _) => {
                    self.binders.push(Binder::new(BinderKind::Value, *name, *name, scope));
                }
                Item::Expression(expr) => self.pending.push(expr),
                Item::Signature(..) | Item::Types(_) | Item::Constraints(_) => {}
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding, kind: BinderKind, scope: Span) {
        let whole = binding.pattern.span.to(binding.value.span);
        let names = variables(&binding.pattern).unwrap_or_default();
        self.binders.extend(names.iter().map(|(_, name)| Binder::new(kind, *name, whole, scope)));
        self.parameters(&binding.parameters, &binding.value);
    }

    fn parameters(&mut self, patterns: &[Pattern], body: &'a Expr) {
        for pattern in patterns {
            let (names, scope) =
                (variables(pattern).unwrap_or_default(), pattern.span.to(body.span));
            let local = |(_, name)| Binder::new(BinderKind::Local, name, name, scope);
            self.binders.extend(names.into_iter().map(local));
        }
        self.pending.push(body);
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &*expr.kind {
            Kind::Literal(_) | Kind::Name(_) | Kind::Section(_) => {}
            Kind::Path(inner, _)
            | Kind::Prefix(_, inner)
            | Kind::Close(inner)
            | Kind::FreezeAll(inner)
            | Kind::Rename(_, _, inner)
            | Kind::Hide(_, inner) => self.pending.push(inner),
            Kind::List(parts) | Kind::Sequence(parts) => self.pending.extend(parts),
            Kind::Apply(first, rest) => self.pending.extend(rest.iter().chain([first])),
            Kind::Chain(first, rest) => {
                self.pending.extend(rest.iter().map(|own| &own.1).chain([first]));
            }
            Kind::If(test, yes, no) => self.pending.extend(no.iter().chain([test, yes])),
            Kind::While(test, body) => self.pending.extend([test, body]),
            Kind::Freeze(ties, mixin) => {
                self.pending.extend(ties.iter().flat_map(|own| &own.1).chain([mixin]));
            }
            Kind::Record(original, fields) => {
                for ((_, name), value) in fields.iter().filter(|_| original.is_none()) {
                    let whole = name.to(value.span);
                    self.binders.push(Binder::new(BinderKind::Value, *name, whole, *name));
                }
                self.pending.extend(fields.iter().map(|own| &own.1).chain(original));
            }
            Kind::For { name: (_, name), from, to, body, .. } => {
                self.binders.push(Binder::new(BinderKind::Local, *name, *name, body.span));
                self.pending.extend([from, to, body]);
            }
            Kind::Fun(patterns, body) => self.parameters(patterns, body),
            Kind::Match(subject, arms) => {
                for arm in arms {
                    self.parameters(std::slice::from_ref(&arm.pattern), &arm.body);
                    self.pending.extend(&arm.guard);
                }
                self.pending.extend(subject);
            }
            Kind::Let(groups, body) => {
                let start = |(_, bindings): &(bool, Vec<Binding>)| bindings[0].pattern.span;
                for (index, group @ (recursive, bindings)) in groups.iter().enumerate() {
                    let next = groups.get(index + 1).map_or(body.span, start);
                    let scope = if *recursive { start(group) } else { next }.to(body.span);
                    bindings.iter().for_each(|own| self.binding(own, BinderKind::Local, scope));
                }
                self.pending.push(body);
            }
            Kind::Structure(items) => self.items(items, expr.span),
        }
    }
}
