//! Open composition for the Marquetry kernel.
//!
//! - Selectors and generic functions, as applicable types in the kernel's tables, after Ian
//!   Piumarta's "Open, extensible composition models".
//! - The dialect of that paper's own implementation, Maru 1.0.

mod dispatch;
mod maru;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    dispatch::install(cx);
    maru::install(cx);
}
