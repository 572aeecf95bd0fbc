//! Computations: values of type `M τ`, which do nothing until they are run.

use marquetry_core::{Code, Cx, Fault, Library, Machine, Result, Step, TypeDef, Value};

/// Its one slot is a function of no arguments, which has the effects and returns the result, as
/// a suspension.
static COMPUTATION: TypeDef = TypeDef::new("<computation>");

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&COMPUTATION, "The type of computations, the paper's `M τ`.");
    lib.predicate("(computation? value)", "Whether the value is a computation.", &COMPUTATION);
    lib.function("(%computation action)", "", |cx, action: Value<'gc>| {
        COMPUTATION.make(cx, &[action])
    });
    lib.control("(%run computation)", "", run);
    lib.function("(%done result)", "", |cx: Cx<'gc>, result: Value<'gc>| {
        cx.trace("done", || "the computation is complete".to_owned());
        result
    });
}

pub(crate) fn run<'gc>(m: &mut Machine<'gc>, computation: Value<'gc>) -> Result<Step<'gc>> {
    match COMPUTATION.instance(m.cx(), computation) {
        Some(computation) => Ok(m.apply(computation.get(0), &[])),
        None => Err(Fault::new(
            Code::TYPE,
            format!("expected a computation, found {}", m.cx().brief(computation)),
        )
        .hint("`(ret …)` makes a computation of a value, and `(effect …)` of code with effects")),
    }
}
