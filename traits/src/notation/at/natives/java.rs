//! Paths under `jlobby`. Naming one is harmless, so that a module which only mentions Java loads.
//!
//! Calling one is outside the subset, except for the classes by which the original's library makes
//! values of the language itself. `java.mq` has those.

use marquetry_core::{Cx, Fault, Library, Symbol, TypeDef, Value};

use super::{mismatch, unsupported};
use crate::notation::at::global::*;

/// It holds the path as a text.
pub(super) static JAVA: TypeDef = TypeDef::new("<java>").shown_by(|_, path| {
    vec![format!("<java:{}>", path.get(0).as_str().map_or("", |own| own.as_str())).into()]
});

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let member = |cx: Cx<'gc>, name: Symbol, outer: Value<'gc>| match path(cx, outer) {
        Some(outer) => cx.reserve(outer.len()).map(|()| format!("{outer}.{name}")),
        None => Err(mismatch(cx, &name.name(), "a path under `jlobby`", outer)),
    };
    lib.function("(%java-member name path)", "", move |cx, name: Symbol, outer: Value<'gc>| {
        member(cx, name, outer).map(|path| JAVA.make(cx, &[cx.string(&path)]))
    });
    lib.function("(%java-function name path)", "", move |cx, name: Symbol, outer: Value<'gc>| {
        let path = member(cx, name, outer)?;
        let own = path.strip_prefix("jlobby.edu.vub.at.objects.natives.");
        own.and_then(|own| super::find(cx, "natives", own.into())).ok_or_else(|| refusal(&path))
    });
    lib.source(include_str!("java.mq"));
}

pub(crate) fn root(cx: Cx<'_>) -> Value<'_> {
    JAVA.make(cx, &[cx.string("jlobby")]).into()
}

fn path<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Option<&'gc str> {
    Some(JAVA.instance(cx, value)?.get(0).as_str()?.as_str())
}

fn refusal(path: &str) -> Fault {
    unsupported("Java symbiosis").note(format!("the program uses `{path}`"))
}

/// The error for using a path as the value that it would have in Java.
pub(crate) fn as_value<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Option<Fault> {
    path(cx, value).map(refusal)
}

/// What answers in place of a native method if the message has no parentheses.
pub(crate) fn uncalled<'gc>(cx: Cx<'gc>, method: Value<'gc>) -> Value<'gc> {
    let calls_java =
        method.as_closure().and_then(|own| own.name()).is_some_and(|own| own.is("%java.*"));
    if calls_java { JAVA_MEMBER.get(cx) } else { method }
}
