//! Open composition for the Marquetry kernel.

mod maru;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    maru::install(cx);
}
