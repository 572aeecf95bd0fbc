//! The names that a source binds, with their types, for an editor.

use marquetry_core::notation::{Binder, BinderKind};
use marquetry_core::{Cx, Result, Source, Span};
use rustc_hash::FxHashSet;

use super::calculus::dependency::groups;
use super::calculus::term::{Defines, Form, Term, Var};
use super::parser::parse;
use super::resolve::{Resolver, Scope};
use super::types::{Inference, shortened};

/// The length at which a type is cut short.
const LONGEST_TYPE: usize = 2000;

pub(super) fn binders(cx: Cx<'_>, source: &Source) -> Result<Vec<Binder>> {
    let (vars, terms): (Vec<_>, Vec<_>) = parse(cx, source, false)?.definitions.into_iter().unzip();
    let types = types(cx, &vars, &terms);
    let typed = |var: &Var, mut binder: Binder| {
        binder.ty = (types.knows(*var) && cx.poll().is_ok())
            .then(|| shortened(types.show(*var), LONGEST_TYPE));
        binder
    };
    let defined = |name: Span, term: &Term, scope| {
        let kind = match term.form {
            Form::Fun(_) => BinderKind::Function,
            Form::Mixin(..) => BinderKind::Composite,
            _ => BinderKind::Value,
        };
        Binder::new(kind, name, name.to(term.span), scope)
    };
    let top = |(var, term): (&Var, _)| typed(var, defined(var.name.span, term, Span::NONE));
    let mut binders: Vec<_> = vars.iter().zip(&terms).map(top).collect();
    let mut pending: Vec<_> = terms.iter().collect();
    while let Some(term) = pending.pop() {
        let local = |var: &Var, whole| {
            typed(var, Binder::new(BinderKind::Local, var.name.span, whole, term.span))
        };
        match &term.form {
            Form::Fun(var) => binders.push(local(var, var.name.span)),
            Form::Let(vars) | Form::Mdo(vars) => {
                let pairs = vars.iter().zip(&term.parts);
                binders.extend(pairs.map(|(var, part)| local(var, var.name.span.to(part.span))));
            }
            Form::Record(names) => {
                let pairs = names.iter().zip(&term.parts);
                binders.extend(pairs.map(|(name, part)| defined(name.span, part, name.span)));
            }
            Form::Mixin(deferred, definitions) => {
                binders.extend(deferred.iter().map(|(_, var)| local(var, var.name.span)));
                binders.extend(definitions.iter().zip(&term.parts).map(|(own, part)| {
                    match own.defines {
                        Defines::Export(name) => defined(name.span, part, name.span),
                        Defines::Local(var) => local(&var, var.name.span.to(part.span)),
                    }
                }));
            }
            _ => {}
        }
        pending.extend(&term.parts);
    }
    Ok(binders)
}

/// The types of the definitions that have no error, and need none that has.
fn types(cx: Cx<'_>, vars: &[Var], terms: &[Term]) -> Inference {
    let (mut types, mut untyped) = (Inference::keeping_locals(), FxHashSet::default());
    let mut resolver = Resolver::new(cx, Scope::default());
    // A name that is bound twice means its last definition.
    let _ = resolver.definitions(vars, &[]);
    let resolved = vars.iter().zip(terms).map(|(var, term)| {
        let resolved = resolver.definitions(&[], std::slice::from_ref(term)).ok();
        resolved.and_then(|mut own| own.pop()).unwrap_or_else(|| {
            untyped.insert(*var);
            term.clone()
        })
    });
    let terms: Vec<_> = resolved.collect();
    for group in groups(vars, &terms).into_iter().take_while(|_| cx.poll().is_ok()) {
        let (vars, terms): (Vec<_>, Vec<_>) =
            group.members.iter().map(|&member| (vars[member], terms[member].clone())).unzip();
        let mut needed = vars.iter().chain(terms.iter().flat_map(|term| term.free().iter()));
        let mut next = types.clone();
        match needed.any(|var| untyped.contains(var)) || next.define(cx, &vars, &terms).is_err() {
            true => untyped.extend(vars.iter().copied()),
            false => types = next,
        }
    }
    types
}
