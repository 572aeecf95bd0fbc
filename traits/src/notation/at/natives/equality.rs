//! `==` and `!=`.
//!
//! A comparison is one instruction until some object defines either operator. It calls a global
//! function, which is replaced at that moment; the staged engine then compiles it anew.

use std::cell::Cell;

use marquetry_core::{
    Answer, Comparison, Cx, FromValue, Intrinsic, Library, Primitive, Symbol, Type, Value, code,
};

use super::{define, numbers, tags::Tag};
use crate::mechanism::object::OBJECT;
use crate::mechanism::send::{Reach, Selector};
use crate::mechanism::wording::Wording;
use crate::notation::at::globals;

/// Each operator, and its global.
const OPERATORS: [(&str, &str); 2] = [("==", "the operator =="), ("!=", "the operator !=")];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    let equals = |cx, a: Value<'gc>, b: Value<'gc>| Value::boolean(equal(cx, a, b));
    // Unlike `==`, `!=` compares a whole number and a fraction by their values.
    let differs = |cx, a: Value<'gc>, b: Value<'gc>| {
        Value::boolean(
            numbers::compare(a, b).map_or_else(|| !equal(cx, a, b), |order| order.is_ne()),
        )
    };
    define(lib, "%object.==", equals);
    define(lib, "%tag.==", |cx, tag: Tag<'gc>, other: Value<'gc>| {
        Value::boolean(Tag::from_value(cx, other).is_some_and(|other| other.name() == tag.name()))
    });
    for name in ["%number.!=", "%text.!="] {
        define(lib, name, differs);
    }
    let (objects, [(_, same), (_, other)]) = (OBJECT.get(cx), OPERATORS);
    bind(cx, same, Primitive::function(cx, "==", equals), Comparison::Alike(objects));
    bind(cx, other, Primitive::function(cx, "!=", differs), Comparison::Unlike(objects));
}

fn bind<'gc>(cx: Cx<'gc>, global: &str, function: Primitive<'gc>, comparison: Comparison) {
    let function = function.intrinsic(Intrinsic::Compare(comparison, Answer::Boolean));
    globals(cx).define(cx, global.into(), function.into());
}

fn equal<'gc>(cx: Cx<'gc>, a: Value<'gc>, b: Value<'gc>) -> bool {
    match (a, b) {
        (Value::Str(a), Value::Str(b)) => a.as_str() == b.as_str(),
        (Value::Float(a), Value::Float(b)) => a.get() == b.get(),
        (Value::Tuple(x), Value::Tuple(y)) if a != b => match (x.type_of(), y.type_of()) {
            // The original has only one empty table.
            (Type::TUPLE, Type::TUPLE) => x.is_empty() && y.is_empty(),
            _ => Tag::of(cx, a).zip(Tag::of(cx, b)).is_some_and(|(a, b)| a.name() == b.name()),
        },
        _ => a == b,
    }
}

/// Code for a message with one argument, if it is one of the two operators.
pub(crate) fn comparison<'gc>(
    cx: Cx<'gc>,
    name: Symbol,
    left: Value<'gc>,
    right: Value<'gc>,
) -> Option<Value<'gc>> {
    let (_, global) = OPERATORS.iter().find(|(operator, _)| name.is(operator))?;
    Some(code!(cx => (,{Symbol::new(global)} ,left ,right)))
}

/// Makes the operators real sends if an object gets an equality of its own by this name.
pub(crate) fn notice(cx: Cx<'_>, member: Symbol) {
    if OPERATORS.iter().any(|(operator, _)| member.is(operator)) {
        send_from_now_on(cx);
    }
}

pub(super) fn send_from_now_on(cx: Cx<'_>) {
    #[derive(Default)]
    struct Overridden(Cell<bool>);
    if cx.extension::<Overridden>().0.replace(true) {
        return;
    }
    let comparisons = [Comparison::Equal, Comparison::NotEqual];
    for ((operator, global), comparison) in OPERATORS.into_iter().zip(comparisons) {
        let selector = Selector::new(operator.into(), Reach::Send, Some(1), Wording::At);
        bind(cx, global, selector.router(cx), comparison);
    }
}
