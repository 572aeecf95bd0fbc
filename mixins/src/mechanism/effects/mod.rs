//! Mixins with computational effects, after Ancona, Fagorzi, Moggi and Zucca's "Mixin Modules and
//! Computational Effects".
//!
//! The mixins and their operators are the crate's own. This module adds what runs their
//! computational components, for `.mq` and `.cms` alike: [`suspension`], [`computation`],
//! [`binding`], [`store`], [`doall`] and [`record`].

pub(crate) mod binding;
mod computation;
mod doall;
pub(crate) mod forms;
pub(crate) mod record;
mod store;
pub(crate) mod suspension;

use marquetry_core::{Cx, Library, Root, Value};

static LIBRARY: Root = Root::new();

pub(crate) fn install(cx: Cx<'_>) -> Library<'_> {
    let lib = cx.library("Computations");
    LIBRARY.set(cx, lib.env().into());
    suspension::install(lib);
    computation::install(lib);
    binding::install(lib);
    store::install(lib);
    doall::install(lib);
    record::install(lib);
    forms::install(lib);
    lib
}

/// One of this module's functions, which may be private.
fn function<'gc>(cx: Cx<'gc>, name: &str) -> Value<'gc> {
    let found = LIBRARY.get(cx).as_env().and_then(|env| env.lookup(cx, name.into()));
    found.unwrap_or_else(|| panic!("no function `{name}`"))
}

/// Code that calls a [`function`].
pub(crate) fn call<'gc>(
    cx: Cx<'gc>,
    name: &str,
    operands: impl IntoIterator<Item = Value<'gc>>,
) -> Value<'gc> {
    cx.cons(function(cx, name), cx.list(operands))
}
