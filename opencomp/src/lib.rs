//! Open composition for the Marquetry kernel.
//!
//! - Selectors and generic functions, as applicable types in the kernel's tables, after Ian
//!   Piumarta's "Open, extensible composition models", and a prelude under which its figures run.
//! - The dialect of that paper's own implementation, Maru 1.0.
//! - Interpreters assembled from fragments, after Pablo Inostroza and Tijs van der Storm's
//!   "Modular Interpreters with Implicit Context Propagation".

mod mechanism;
mod notation;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    mechanism::dispatch::install(cx);
    mechanism::interpreters::install(cx);
    mechanism::prelude::install(cx);
    notation::maru::install(cx);
}
