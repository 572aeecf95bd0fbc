//! Mixin calculi for the Marquetry kernel.
//!
//! One mixin structure, with one set of operators, carries two calculi: Lyre, the lazy calculus
//! of Nakata's "Lazy mixin modules and disciplined effects" (`.mix`), and the monadic calculus of
//! "Mixin Modules and Computational Effects" (`.cms`). Rule numbers outside `cms` are Lyre's.
//!
//! ```
//! use marquetry_core::{Kernel, Source};
//!
//! let mut kernel = Kernel::default();
//! kernel.enter(marquetry_mixins::install);
//! let program = "
//!     (define doubler (mixin (deferred n) (export twice (* 2 n))))
//!     (project (close (freeze doubler (n 21))) twice)";
//! kernel.run(Source::new("double.mq", program))?;
//! assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(42));
//! # Ok::<(), marquetry_core::Failure>(())
//! ```

#![warn(unreachable_pub)]

mod close;
mod cms;
mod constraint;
mod cycle;
mod explore;
mod forms;
mod frame;
mod freeze;
mod inspect;
mod instance;
mod interface;
mod location;
mod mix;
mod operators;
mod plan;
mod projection;
mod strategy;
mod structure;

pub use explore::{Exploration, Schedule, explore};
pub use strategy::strategies;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    cx.add_code(projection::OPEN_MIXIN);
    let lib = cx.library("Mixins");
    forms::install(lib);
    inspect::install(lib);
    let lib = lib.section("Mixin strategies");
    strategy::install(lib);
    constraint::install(lib);
    mix::install(cx);
    cms::install(cx);
}
