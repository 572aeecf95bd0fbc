//! A module written outside the crates: a new type with its own evaluator, stager and applicator.

use marquetry::{Options, Source};
use marquetry_core::{
    Cx, Env, Machine, Node, Primitive, Result, Rules, Stage, Step, TypeDef, Value,
};

/// Its slots are three expressions: a test, and what to do if it is true and if it is not.
static CHOICE: TypeDef = TypeDef::new("<choice>");

fn parts<'gc>(cx: Cx<'gc>, choice: Value<'gc>) -> Result<[Value<'gc>; 3]> {
    let tuple =
        CHOICE.instance(cx, choice).ok_or_else(|| cx.wrong_type("choice", "a choice", choice))?;
    Ok([0, 1, 2].map(|slot| tuple.get(slot)))
}

/// The evaluator: evaluate the test, then one branch.
fn evaluate<'gc>(m: &mut Machine<'gc>, choice: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let [test, yes, no] = parts(m.cx(), choice)?;
    m.within(env).then(
        |m, branches, test| Ok(m.eval(branches[usize::from(!test.is_true())], m.env())),
        &[yes, no],
    );
    Ok(m.eval(test, env))
}

/// Its stager: the same meaning, compiled.
fn stage<'gc>(stage: &mut Stage<'gc>, choice: Value<'gc>) -> Option<Node<'gc>> {
    let [test, yes, no] = parts(stage.cx(), choice).ok()?.map(|part| stage.expr(part));
    Some(stage.branch(test, yes, no))
}

/// The applicator: `(choice flag)` skips the test, and runs a branch where it is called.
fn apply<'gc>(
    m: &mut Machine<'gc>,
    choice: Value<'gc>,
    args: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let [_, yes, no] = parts(m.cx(), choice)?;
    Ok(m.eval(if args.car().is_true() { yes } else { no }, env))
}

/// Adds the type, its constructor and its rules.
pub fn install(cx: Cx<'_>) {
    let lib = cx.library("Choices");
    let ty = lib.type_def(&CHOICE, "The type of choices.");
    lib.function(
        "(choice test yes no)",
        "A choice between two expressions.",
        |cx, test, yes, no| CHOICE.make(cx, &[test, yes, no]),
    );
    cx.install_rule(
        Rules::Evaluators,
        ty,
        Primitive::control(cx, "evaluate-choice", evaluate).stager(stage),
    );
    cx.install_rule(Rules::Applicators, ty, Primitive::control(cx, "apply-choice", apply));
}

/// Uses a choice as an expression and as a function.
pub const PROGRAM: &str = "
    (define size (choice '(< n 0) '(- n) 'n))
    (define magnitude (eval (list 'lambda '(n) size)))
    (println (map magnitude '(-2 0 3)))
    (println (let ((n 5)) (size t)))";

fn main() {
    let mut kernel = marquetry::kernel(Options::default());
    kernel.enter(install);
    if let Err(failure) = kernel.run(Source::new("choice.mq", PROGRAM)) {
        eprintln!("{failure}");
    }
}
