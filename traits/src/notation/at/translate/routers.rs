//! The primitives that translated code embeds wherever a result depends on a shape.

use marquetry_core::{
    Action, Answer, Comparison, Cx, Expect, FromValue, Intrinsic, Place, Primitive, Resolve, Route,
    Router, Symbol, Type, Value, code,
};

use crate::mechanism::object::Object;
use crate::mechanism::send::{self, Found, lookup};
use crate::mechanism::shape::SHAPE;
use crate::notation::at::global::*;
use crate::notation::at::natives::tags;

fn router<'gc>(cx: Cx<'gc>, name: Symbol, resolve: Resolve, expects: Expect) -> Primitive<'gc> {
    // Each of these always finds a route.
    let datum = name.into();
    let fallback = Value::Nil;
    Router { name, resolve, datum, fallback, passes_subject: true, expects }.build(cx)
}

/// `(router holder)` is true if an object has a name of its own. The true value is its shape, since
/// reading a slot is the fastest route.
pub(super) fn has(cx: Cx<'_>, name: Symbol, is_likely: bool) -> Value<'_> {
    let resolve: Resolve = |cx, name, holder| {
        let found = name.as_symbol().map(|name| lookup(cx, holder, name, false));
        let has = found.is_some_and(|found| found.answer.is_some() || !found.path.is_empty());
        Ok(Some(
            Action::Read(if has { Place::Slot(SHAPE) } else { Place::Constant(Value::False) })
                .into(),
        ))
    };
    router(cx, name, resolve, if is_likely { Expect::Read } else { Expect::Call }).into()
}

/// `(router receiver)` is a clone, if the receiver has the standard `new`, or else `nil`.
pub(super) fn instantiate(cx: Cx<'_>) -> Value<'_> {
    let resolve: Resolve = |cx, _, receiver| {
        let Found { path, answer } = lookup(cx, receiver, "new".into(), true);
        let action = match (answer, Object::from_value(cx, receiver)) {
            (Some(send::Answer::Native(name, _)), Some(_)) if name.is("new") => {
                Action::Call { callee: Place::Constant(INSTANCE.get(cx)), context: Place::Reached }
            }
            _ => Action::Read(Place::Constant(Value::Nil)),
        };
        Ok(Some(Route { path, action }))
    };
    router(cx, "new".into(), resolve, Expect::Call).into()
}

/// `(router value)` is true if a value has the tag of this name. Most objects have no tags at all.
pub(crate) fn is_tagged(cx: Cx<'_>, name: Symbol) -> Value<'_> {
    let resolve: Resolve = |cx, name, value| {
        let Found { path, answer } = lookup(cx, value, tags::FIELD.into(), true);
        let action = match (answer, path.last()) {
            (None, Some(&(_, end))) if end == Value::Nil.key() => {
                Action::Read(Place::Constant(Value::Nil))
            }
            _ => Action::Call {
                callee: Place::Constant(HAS_TAG.get(cx)),
                context: Place::Constant(name),
            },
        };
        Ok(Some(Route { path, action }))
    };
    router(cx, name, resolve, Expect::Call).into()
}

/// Code for a condition as `true` or `false`.
pub(crate) fn test<'gc>(cx: Cx<'gc>, condition: Value<'gc>) -> Value<'gc> {
    let resolve: Resolve = |cx, _, value| {
        Ok(Some(Route::from(match value {
            Value::True | Value::False => Action::Read(Place::Reached),
            _ => Action::Call {
                callee: Place::Constant(OTHER_CONDITION.get(cx)),
                context: Place::Reached,
            },
        })))
    };
    let router = router(cx, "condition".into(), resolve, Expect::Call);
    code!(cx => (,{router.intrinsic(Intrinsic::Boolean)} ,condition))
}

/// What the engine may do in line for a message. Programs cannot change what numbers and
/// tables answer.
pub(super) fn intrinsic(name: Symbol, args: &[Value<'_>]) -> Option<Intrinsic> {
    let compare = |comparison| Intrinsic::Compare(comparison, Answer::Boolean);
    Some(match (&*name.name(), args) {
        ("+", [_]) => Intrinsic::Add,
        ("-", [_]) => Intrinsic::Subtract,
        ("*", [_]) => Intrinsic::Multiply,
        ("/-", [_]) => Intrinsic::Quotient,
        ("%", [_]) => Intrinsic::Remainder,
        ("<", [_]) => compare(Comparison::Less),
        ("<=", [_]) => compare(Comparison::LessOrEqual),
        (">", [_]) => compare(Comparison::Greater),
        (">=", [_]) => compare(Comparison::GreaterOrEqual),
        // Only numbers understand `=`, and only a constant keeps the engine to integers.
        ("=", [Value::Int(constant)]) if (i64::MIN + 1..i64::MAX).contains(constant) => {
            compare(Comparison::Equal)
        }
        ("at", [_]) => Intrinsic::Index { ty: Type::TUPLE, first: 1, offset: -1 },
        ("atPut", [_, _]) => Intrinsic::SetIndex { ty: Type::TUPLE, first: 1, offset: -1 },
        _ => return None,
    })
}
