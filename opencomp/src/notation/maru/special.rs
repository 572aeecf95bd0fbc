//! Maru's special forms, as the kernel forms that they come down to.
//!
//! Maru takes a missing operand for `()` and ignores a surplus one, where the kernel would object.

use marquetry_core::{Cx, Library, Pair, Primitive, Result, Value, list};

use super::environment;

/// Defines a special form by a function from its operands to kernel code.
macro_rules! rewriting {
    ($lib:ident, $usage:literal, $doc:literal, $rewrite:expr) => {
        $lib.special($usage, $doc, |m, operands, env| Ok(m.eval($rewrite(m.cx(), operands)?, env)))
            .stager(|stage, operands| {
                let code = $rewrite(stage.cx(), operands).ok()?;
                Some(stage.expr(code))
            })
    };
}

pub(super) fn install(lib: Library<'_>) {
    let cx = lib.cx();
    lib.value("(lambda formals body…)", "A closure.", cx.builtin("lambda"));
    lib.value("(and test…)", "The first `()`, or else the last value.", cx.builtin("and"));
    lib.value("(or test…)", "The first value that is not `()`.", cx.builtin("or"));
    lib.value(
        "(while test body…)",
        "Repeats the body as long as the test is not `()`.",
        cx.builtin("while"),
    );
    rewriting!(lib, "(quote datum)", "The datum itself.", quote);
    rewriting!(
        lib,
        "(if test then else…)",
        "`then` unless the test is `()`, or else the remaining expressions.",
        conditional
    );
    rewriting!(
        lib,
        "(let ((name value…)…) body…)",
        "The body with local variables, bound all at once.",
        bind
    );
    rewriting!(
        lib,
        "(set name value)",
        "Assigns a variable. `(set (f x…) value)` expands to `(set-f x… value)`.",
        set
    );
    rewriting!(
        lib,
        "(define name value)",
        "Adds a global, even if one of this name exists.",
        define
    );
}

fn quote<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    Ok(cx.quote(operands.car()))
}

fn conditional<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let complete =
        if operands.cdr().is_nil() { list![cx, operands.car(), Value::Nil] } else { operands };
    Ok(cx.cons(cx.builtin("if"), complete))
}

fn bind<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let binding = |binding: Pair<'gc>| match binding.cdr().list_len() {
        Some(0 | 1) => binding.into(),
        _ => list![cx, binding.car(), cx.cons(cx.builtin("begin"), binding.cdr())],
    };
    let bindings = cx.list(operands.car().items().filter_map(Value::as_pair).map(binding));
    Ok(list![cx, cx.builtin("let"), bindings; operands.cdr()])
}

fn set<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], rest) = cx.at_least(operands, "(set name value)")?;
    Ok(cx.form("set", [cx.name_in(name)?.into(), first_expression(cx, rest)]))
}

fn define<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], rest) = cx.at_least(operands, "(define name value)")?;
    let name = cx.name_in(name)?;
    let value = match rest.car().cdr() {
        Value::Pair(function) if rest.car().car() == cx.builtin("lambda") => {
            cx.lambda(Some(name), function.element_span(), function.car(), function.cdr())
        }
        _ => first_expression(cx, rest),
    };
    Ok(list![cx, Primitive::function(cx, "define", environment::define), cx.quote(name), value])
}

fn first_expression<'gc>(cx: Cx<'gc>, exps: Value<'gc>) -> Value<'gc> {
    exps.as_pair().map_or(Value::Nil, |cell| cx.expression_in(cell))
}
