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

use marquetry_core::{Cx, Library, globals};

globals! {
    pub(crate) LIBRARY {
        MAKE_RET = "make-ret", MAKE_EFFECT = "make-effect", MAKE_NEW = "make-new-ref",
        MAKE_SET = "make-set-ref", RECORD_SELECT = "record-select", COMPUTATION = "%computation",
        RUN = "%run", FRAME = "%frame", BIND = "%bind", READ = "%read", EVALUATE = "%evaluate",
    }
}

pub(crate) fn install(cx: Cx<'_>) -> Library<'_> {
    let lib = cx.library("Computations");
    LIBRARY.bind(lib);
    suspension::install(lib);
    computation::install(lib);
    binding::install(lib);
    store::install(lib);
    doall::install(lib);
    record::install(lib);
    forms::install(lib);
    lib
}
