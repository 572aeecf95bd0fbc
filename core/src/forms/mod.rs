//! The special forms, each with its stager beside it, and the macros built on them.

mod binding;
mod control;
mod derived;
mod matching;
mod quasiquote;

use crate::{Cx, Library, Pair, Result, Value};

pub(crate) fn install(lib: Library<'_>) {
    control::install(lib);
    binding::install(lib);
    derived::install(lib);
    matching::install(lib);
    quasiquote::install(lib);
}

/// The code that a variant of a special form stands for, made once for each place.
fn rewritten<'gc>(
    cx: Cx<'gc>,
    operands: Pair<'gc>,
    rewrite: impl FnOnce() -> Result<Value<'gc>>,
) -> Result<Value<'gc>> {
    let key = [operands.car(), operands.cdr()];
    operands
        .recall(key)
        .map_or_else(|| rewrite().inspect(|&code| operands.remember(cx, key, code)), Ok)
}
