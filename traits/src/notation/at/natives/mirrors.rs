//! `reflect: value`: mirrors that look at an object. They cannot change how it behaves.

use marquetry_core::{FromValue, Library, Symbol, TypeDef, Value};

use crate::mechanism::object::Object;

pub(super) static MIRROR: TypeDef = TypeDef::new("<mirror>")
    .shown_by(|_, mirror| vec!["<mirror on:".into(), mirror.get(0).into(), ">".into()]);

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%root.reflect: value)", "", |cx, value: Value<'gc>| MIRROR.make(cx, &[value]));
    lib.function("(%base mirror)", "", |cx, mirror: Value<'gc>| {
        MIRROR
            .instance(cx, mirror)
            .map(|mirror| mirror.get(0))
            .ok_or_else(|| super::mismatch(cx, "base", "a mirror", mirror))
    });
    lib.function("(%own-names value)", "", |cx, value: Value<'gc>| {
        match Object::from_value(cx, value) {
            Some(object) => [Symbol::new("super")]
                .into_iter()
                .chain(object.layout().members().map(|own| own.name))
                .collect(),
            None => super::names(cx, value),
        }
    });
    super::define(lib, "%selector", |_, name: Symbol| name);
    lib.source(include_str!("mirrors.mq"));
}
