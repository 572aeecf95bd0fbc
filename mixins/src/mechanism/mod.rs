//! The mixin structure with its operators, lazy instances, and [`effects`].

mod assignment;
pub(crate) mod close;
pub(crate) mod constraint;
pub(crate) mod cycle;
pub(crate) mod derivation;
pub(crate) mod effects;
pub(crate) mod explore;
pub(crate) mod forms;
mod frame;
mod freeze;
pub(crate) mod held;
mod inspect;
pub(crate) mod instance;
pub(crate) mod interface;
pub(crate) mod location;
mod operators;
pub(crate) mod plan;
pub(crate) mod projection;
pub(crate) mod state;
pub(crate) mod strategy;
pub(crate) mod structure;

marquetry_core::globals! {
    pub(crate) LIBRARY {
        CLOSE = "close", FREEZE_ALL = "freeze*",
        MIXIN_DELETE = "mixin-delete", MIXIN_HIDE = "mixin-hide", MIXIN_RENAME = "mixin-rename",
    }
}

pub(crate) fn install(cx: marquetry_core::Cx<'_>) {
    cx.add_code(projection::OPEN_MIXIN);
    let lib = cx.library("Mixins");
    LIBRARY.bind(lib);
    forms::install(lib);
    inspect::install(lib);
    let lib = lib.section("Mixin strategies");
    strategy::install(lib);
    constraint::install(lib);
}
