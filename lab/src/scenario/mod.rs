//! Scenarios as they are written. A scenario stays the list that was read, once it is checked.

mod check;
mod names;
mod survey;

use marquetry_core::{Cx, Env, Fault, Library, Machine, Result, Step, Symbol, Value, code};

use super::{LIBRARY, RUN_SCENARIO};
pub(crate) use names::Names;
pub use survey::{check, scenario_usages};

const SCENARIO: &str = "(scenario title clause…)";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax(
        SCENARIO,
        "Runs parts, compositions and probes under each model, and prints the comparison. The clauses are `part`, `instance`, `compose`, `probe`, `expect`, `expect-refusal` and `models`.",
        expand,
    );
    lib.function("(%programs-own? name env)", "", is_programs_own);
    lib.control("(%file)", "", |m: &mut Machine<'gc>| {
        let file = m.cx().locate(m.here()).map(|place| m.cx().string(place.source().name()));
        Ok(Step::value(file.unwrap_or_default()))
    });
    check::install(lib);
    names::install(lib);
    lib.source(include_str!("members.mq"));
    lib.source(include_str!("rewrite.mq"));
    lib.source(include_str!("experiments.mq"));
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let (title, clauses) = title_and_clauses(cx, operands)?;
    Ok(code!(cx => (,RUN_SCENARIO ,title (quote ,clauses) (current-environment))))
}

fn title_and_clauses<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<(Value<'gc>, Value<'gc>)> {
    let ([title], clauses) = cx.at_least(operands, SCENARIO)?;
    let untitled = || Fault::syntax("a scenario starts with its title, as a string");
    title.car().as_str().ok_or_else(|| untitled().at(title.element_span()))?;
    Ok((title.car(), clauses))
}

/// Whether the program has given a name a meaning. If so, `super`, `other` and `expect` keep it.
pub(crate) fn is_programs_own<'gc>(cx: Cx<'gc>, name: Symbol, env: Env<'gc>) -> bool {
    let builtin = LIBRARY.env(cx).lookup(cx, name);
    env.lookup(cx, name).is_some_and(|value| Some(value) != builtin)
}
