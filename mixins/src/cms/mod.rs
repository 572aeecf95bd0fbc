//! Mixins with computational effects, after Ancona, Fagorzi, Moggi and Zucca's "Mixin Modules and
//! Computational Effects".
//!
//! The mixins and their operators are the crate's own. This module adds what runs their
//! computational components, for `.mq` and `.cms` alike: [`suspension`], [`computation`],
//! [`binding`], [`store`], [`doall`] and [`record`]. [`calculus`] and [`types`] are the paper's
//! tables, and [`notation`] reads `.cms`.

mod binding;
mod calculus;
mod computation;
mod doall;
mod forms;
mod notation;
mod record;
mod store;
mod suspension;
#[cfg(test)]
mod theorems;
mod types;

use marquetry_core::{Cx, Root, Value};

static LIBRARY: Root = Root::new();

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.library("Computations");
    LIBRARY.set(cx, lib.env().into());
    suspension::install(lib);
    computation::install(lib);
    binding::install(lib);
    store::install(lib);
    doall::install(lib);
    record::install(lib);
    forms::install(lib);
    notation::install(lib);
}

/// One of this module's functions, which may be private.
fn function<'gc>(cx: Cx<'gc>, name: &str) -> Value<'gc> {
    let found = LIBRARY.get(cx).as_env().and_then(|env| env.lookup(cx, name.into()));
    found.unwrap_or_else(|| panic!("no function `{name}`"))
}

/// Code that calls a [`function`].
fn call<'gc>(
    cx: Cx<'gc>,
    name: &str,
    operands: impl IntoIterator<Item = Value<'gc>>,
) -> Value<'gc> {
    cx.cons(function(cx, name), cx.list(operands))
}
