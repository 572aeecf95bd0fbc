//! `==` and `!=`.
//!
//! A comparison with `nil` is one instruction until some object defines either operator. It calls
//! a global function, which is replaced at that moment; the staged engine then compiles it anew.

use marquetry_core::{Answer, Comparison, Cx, Intrinsic, Library, Primitive, Symbol, Type, Value};

use super::{define, tags::Tag};
use crate::at::globals;
use crate::shape::Layout;

/// Each operator, its global, and the function that really sends it.
const NIL_TESTS: [(&str, &str, &str); 2] =
    [("==", "is nil", "%equals-nil"), ("!=", "is not nil", "%differs-from-nil")];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    define(lib, "%object.==", |cx, a: Value<'gc>, b: Value<'gc>| Value::boolean(equal(cx, a, b)));
    for name in ["%text.!=", "%table.!=", "%symbol.!=", "%boolean.!="] {
        define(lib, name, |cx, a: Value<'gc>, b: Value<'gc>| Value::boolean(!equal(cx, a, b)));
    }
    for ((_, global, _), sense) in NIL_TESTS.into_iter().zip([true, false]) {
        let test =
            move |_, nil: Value<'gc>, value: Value<'gc>| Value::boolean((nil == value) == sense);
        let comparison = if sense { Comparison::Equal } else { Comparison::NotEqual };
        let test = Primitive::function(cx, "nil-test", test)
            .intrinsic(Intrinsic::Compare(comparison, Answer::Boolean));
        globals(cx).define(cx, global.into(), test.into());
    }
}

fn equal<'gc>(cx: Cx<'gc>, a: Value<'gc>, b: Value<'gc>) -> bool {
    match (a, b) {
        (Value::Str(a), Value::Str(b)) => a.as_str() == b.as_str(),
        (Value::Float(a), Value::Float(b)) => a.get() == b.get(),
        (Value::Tuple(x), Value::Tuple(y)) if a != b && x.type_of() == y.type_of() => {
            // The original has only one empty table.
            let same_tag =
                || Tag::of(cx, a).zip(Tag::of(cx, b)).is_some_and(|(a, b)| a.name() == b.name());
            if x.type_of() == Type::TUPLE { x.is_empty() && y.is_empty() } else { same_tag() }
        }
        _ => a == b,
    }
}

/// The operator of `(test nil value)`, for `value == nil` or `value != nil`.
pub(crate) fn nil_test(operator: Symbol) -> Option<Symbol> {
    NIL_TESTS.iter().find(|(own, ..)| operator.is(own)).map(|(_, global, _)| Symbol::new(global))
}

/// Gives up the shortcut if objects of a new layout have an equality of their own.
pub(crate) fn notice(cx: Cx<'_>, layout: &Layout) {
    if NIL_TESTS.iter().any(|(operator, ..)| layout.member(Symbol::new(operator)).is_some()) {
        for (_, global, function) in NIL_TESTS {
            globals(cx).define(cx, global.into(), crate::library(cx, function));
        }
    }
}
