//! Checking the scenarios of a program that has not run, for `marquetry check` and for editors.

use marquetry_core::{Cx, Fault, Result, Value};

use super::check::{CLAUSES, Checker, MEMBERS, STEPS};
use super::title_and_clauses;
use crate::models::written_vocabulary;

/// Checks each scenario among the top-level `forms` of a `.mq` source, and evaluates nothing.
/// `loaded` has the forms of the files that it loads.
///
/// What the models in those declare is known. Any other step, kind of member or annotation is an
/// `error[unknown-name]`, though a model from elsewhere might have it.
pub fn check<'gc>(cx: Cx<'gc>, forms: Value<'gc>, loaded: &[Value<'gc>]) -> Result<()> {
    let all = || loaded.iter().copied().chain([forms]).flat_map(Value::items);
    let starting = |word| all().filter(move |form| form.car().is_symbol(word)).map(Value::cdr);
    let defined = starting("define").map(Value::car);
    let defined = defined.filter_map(|own| own.as_symbol().or(own.car().as_symbol()));
    let defined: Vec<_> = defined.map(|name| (name, Value::True)).collect();
    if defined.iter().any(|(name, _)| name.is("scenario")) {
        return Ok(());
    }
    let env = cx.globals().extend(cx, &defined);
    let vocabularies = vec![written_vocabulary(cx, starting("define-model"))];
    Fault::all(forms.items().filter(|form| form.car().is_symbol("scenario")).filter_map(|form| {
        let checker = Checker::new(cx, vocabularies.clone(), env, None);
        let checked = title_and_clauses(cx, form.cdr()).and_then(|own| checker.scenario(own.1));
        checked.err().map(|fault| fault.at(form.span()))
    }))
}

/// How each built-in clause, member and step of a scenario is written.
pub fn scenario_usages() -> Vec<&'static str> {
    let all: indexmap::IndexSet<_> = CLAUSES.into_iter().chain(MEMBERS).chain(STEPS).collect();
    Vec::from_iter(all)
}
