//! Quotation, conditionals, sequence and iteration.

use crate::value::Body;
use crate::{Engine, Env, Library, Machine, Node, Result, Stage, Step, Value};

const QUOTE: &str = "(quote datum)";
const IF: &str = "(if test then else…)";
const WHILE: &str = "(while test body…)";

pub(super) fn install(lib: Library<'_>) {
    lib.special(QUOTE, "The datum itself; also written `'datum`.", quote).stager(stage_quote);
    lib.special(IF, "`then` if the test is true, or else the remaining expressions. Only `()` is false, and the `false` of other notations.", conditional)
        .stager(stage_conditional);
    lib.special(
        "(begin body…)",
        "The expressions in order, for the value of the last.",
        |m, body, env| Ok(m.eval_body(body, env)),
    )
    .stager(|stage, body| Some(stage.body(body)));
    lib.special(
        "(and test…)",
        "The first false value, or else the last value.",
        |m, tests, env| Ok(until::<false>(m, tests, env)),
    )
    .stager(stage_until::<false>);
    lib.special(
        "(or test…)",
        "The first true value, or else the last value.",
        |m, tests, env| Ok(until::<true>(m, tests, env)),
    )
    .stager(stage_until::<true>);
    lib.special(WHILE, "Repeats the body as long as the test is true, and returns `()`.", repeat)
        .stager(stage_repeat);
}

fn quote<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, _: Env<'gc>) -> Result<Step<'gc>> {
    let [datum] = m.cx().exactly(operands, QUOTE)?;
    Ok(Step::value(datum.car()))
}

fn stage_quote<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let [datum] = stage.cx().exactly(operands, QUOTE).ok()?;
    Some(stage.constant(datum.car()))
}

fn conditional<'gc>(
    m: &mut Machine<'gc>,
    operands: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    fn choose<'gc>(
        m: &mut Machine<'gc>,
        branches: &[Value<'gc>],
        test: Value<'gc>,
    ) -> Result<Step<'gc>> {
        Ok(match branches[0] {
            Value::Pair(then) if test.is_true() => m.eval_in(then, m.env()),
            branches => m.eval_body(branches.cdr(), m.env()),
        })
    }
    let ([test, then], _) = m.cx().at_least(operands, IF)?;
    Ok(m.then(choose, &[then.into()]).eval_in(test, env))
}

fn stage_conditional<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let ([test, then], otherwise) = stage.cx().at_least(operands, IF).ok()?;
    let (test, then, otherwise) = (stage.expr_in(test), stage.expr_in(then), stage.body(otherwise));
    Some(stage.branch(test, then, otherwise))
}

/// Evaluates tests until one has this truth.
fn until<'gc, const TRUTH: bool>(
    m: &mut Machine<'gc>,
    tests: Value<'gc>,
    env: Env<'gc>,
) -> Step<'gc> {
    let Value::Pair(first) = tests else { return Step::value(m.cx().truth(!TRUTH)) };
    if !first.cdr().is_nil() {
        m.then(
            |m, rest, value| {
                Ok(if value.is_true() == TRUTH {
                    Step::value(value)
                } else {
                    until::<TRUTH>(m, rest[0], m.env())
                })
            },
            &[first.cdr()],
        );
    }
    m.eval_in(first, env)
}

fn stage_until<'gc, const TRUTH: bool>(
    stage: &mut Stage<'gc>,
    tests: Value<'gc>,
) -> Option<Node<'gc>> {
    let tests = stage.each(tests);
    Some(stage.until(TRUTH, tests))
}

fn repeat<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    fn tested<'gc>(
        m: &mut Machine<'gc>,
        operands: &[Value<'gc>],
        test: Value<'gc>,
    ) -> Result<Step<'gc>> {
        if !test.is_true() {
            return Ok(Step::value(Value::Nil));
        }
        let env = m.env();
        Ok(m.then(|m, operands, _| repeat(m, operands[0], m.env()), operands)
            .eval_body(operands[0].cdr(), env))
    }
    let ([test], _) = m.cx().at_least(operands, WHILE)?;
    match m.cx().engine() {
        // A loop is worth staging even where the code around it was not.
        Engine::Staged => m.run_unit(operands, Body::Loop(operands), env),
        Engine::Reference => Ok(m.then(tested, &[operands]).eval_in(test, env)),
    }
}

fn stage_repeat<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    Some(stage.repeat(operands.as_pair()?))
}
