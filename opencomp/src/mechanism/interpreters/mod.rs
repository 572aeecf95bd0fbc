//! Object algebras and their lifting: "Modular Interpreters with Implicit Context Propagation".
//!
//! A `signature` declares each `construct`, and a `term` is a tree of them. An `algebra` gives each
//! construct a meaning over its `carrier`. `assembly` combines algebras and infers the carrier
//! that they share, `lifting` brings each meaning to it, and `denotation` folds a term.

mod algebra;
mod assembly;
mod carrier;
mod construct;
mod denotation;
mod forms;
mod fusion;
mod guard;
mod lifting;
mod replaced;
mod signature;
mod term;

use marquetry_core::{Cx, Symbol, globals};

globals! {
    LIBRARY {
        ASSEMBLE = "assemble", ASSERT = "assert", ASSQ = "assq", LENGTH = "length",
        LIST_UNION = "union", MAP = "map", FOR_EACH = "for-each", APPEND_MAP = "append-map",
        ANY = "any", EVERY = "every", FOLD = "fold",
    }
}

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.library("Modular interpreters");
    LIBRARY.bind(lib);
    forms::install(lib);
    signature::install(lib);
    term::install(lib);
    algebra::install(lib);
    assembly::install(lib);
    replaced::install(lib);
    denotation::install(lib);
}

/// Names as a program would list them.
fn as_list(names: &[Symbol]) -> String {
    format!("({})", names.iter().map(Symbol::to_string).collect::<Vec<_>>().join(" "))
}
