//! Mixin calculi for the Marquetry kernel.

mod cms;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    cms::install(cx);
}
