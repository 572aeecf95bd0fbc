//! The `.mq` forms of computations.

use marquetry_core::{Code, Computed, Cx, Fault, Library, Result, Value, code};

use super::binding::{Binding, describe};
use super::{
    BIND, COMPUTATION, FRAME, MAKE_EFFECT, MAKE_NEW, MAKE_RET, MAKE_SET, READ, RECORD_SELECT, RUN,
};

const RET: &str = "(ret expression)";
const EFFECT: &str = "(effect body…)";
const NEW: &str = "(new-ref expression)";
const SET: &str = "(set-ref location expression)";
const SELECT: &str = "(select record name)";
const MDO: &str = "(mdo ((name computation)…) computation)";

pub(crate) fn install(lib: Library<'_>) {
    lib.source(include_str!("../../library/computations.mq"));
    lib.syntax(RET, "The computation that yields the expression, which is evaluated when its value is first needed.", |cx, operands| {
        let [expression] = cx.exactly(operands, RET)?;
        Ok(code!(cx => (,MAKE_RET (lambda () ,{cx.expression_in(expression)}))))
    });
    lib.syntax(
        EFFECT,
        "The computation that evaluates the body each time it is run, and yields its value.",
        |cx, body| Ok(code!(cx => (,MAKE_EFFECT (lambda () . ,body)))),
    );
    lib.syntax(
        NEW,
        "The computation that yields a new location, which holds the expression unevaluated.",
        |cx, operands| {
            let [expression] = cx.exactly(operands, NEW)?;
            Ok(code!(cx => (,MAKE_NEW (lambda () ,{cx.expression_in(expression)}))))
        },
    );
    lib.syntax(
        SET,
        "The computation that stores the expression unevaluated, and yields the location.",
        |cx, operands| {
            let [location, expression] =
                cx.exactly(operands, SET)?.map(|cell| cx.expression_in(cell));
            Ok(code!(cx => (,MAKE_SET ,location (lambda () ,expression))))
        },
    );
    lib.syntax(SELECT, "The value of a record's component.", |cx, operands| {
        let [record, name] = cx.exactly(operands, SELECT)?;
        Ok(code!(cx => (,RECORD_SELECT ,{cx.expression_in(record)} (quote ,{cx.name_in(name)?}))))
    });
    lib.syntax(MDO, "The computation that runs the others in order, and then the last. All see every name, but needing one before its computation has ended is `error[cycle]`. `_` binds nothing.", mdo);
}

/// Code that runs an `mdo`. Each binding comes with the code that runs its computation, and
/// `scope` puts code in the scope of the variables of a frame.
pub(crate) fn sequence<'gc>(
    cx: Cx<'gc>,
    bindings: Vec<(Binding, Value<'gc>)>,
    last: Value<'gc>,
    scope: impl FnOnce(Value<'gc>, Value<'gc>) -> Value<'gc>,
) -> Value<'gc> {
    // No reader makes a name with a space, and only the code of this `mdo` refers to it.
    let frame = Value::symbol("the frame");
    let binds =
        bindings.iter().map(|(own, run)| cx.at(own.span, code!(cx => (,BIND ,frame ,{*run}))));
    let body = cx.list(binds.chain([last]));
    let described = describe(cx, bindings.into_iter().map(|(own, _)| own).collect());
    code!(cx => (let ((,frame (,FRAME (quote ,described)))) ,{scope(frame, body)}))
}

fn mdo<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let [list, last] = cx.exactly(operands, MDO)?;
    list.car().list_len().ok_or_else(|| Fault::malformed(MDO).at(list.element_span()))?;
    let run = |cell: marquetry_core::Pair<'gc>| {
        cx.at(cell.element_span(), code!(cx => (,RUN ,{cx.expression_in(cell)})))
    };
    let (names, mut bindings) = (Computed::new(cx), Vec::new());
    let mut places = rustc_hash::FxHashMap::default();
    for (cell, index) in list.car().cells().zip(0_i64..) {
        let span = cell.element_span();
        let [name, computation] = cx.exactly(cell.car(), MDO).map_err(|fault| fault.at(span))?;
        let name = cx.name_in(name)?;
        if !name.is("_") {
            if let Some(first) = places.insert(name, span) {
                let fault = Fault::new(Code::NAME_CLASH, format!("`{name}` is bound twice"));
                return Err(fault.at(span).related(first, "first bound here"));
            }
            names.add(cx, name, READ.get(cx), Value::Nil, &[index.into()]);
        }
        bindings.push((Binding { name, span }, run(computation)));
    }
    let scope = |frame: Value<'gc>, body: Value<'gc>| code!(cx => (let-computed (quote ,names) ,frame . ,body));
    Ok(code!(cx => (,COMPUTATION (lambda () ,{sequence(cx, bindings, run(last), scope)}))))
}
