//! Mixin calculi for the Marquetry kernel.
//!
//! One mixin structure, with one set of operators, carries two calculi: Lyre, the lazy calculus
//! of Nakata's "Lazy mixin modules and disciplined effects" (`.mix`), and the monadic calculus of
//! "Mixin Modules and Computational Effects" (`.cms`). Rules with numbers are Lyre's.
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

mod mechanism;
mod notation;

pub use mechanism::explore::{Exploration, Schedule, explore};
pub use mechanism::strategy::strategies;

/// Installs the module.
pub fn install(cx: marquetry_core::Cx<'_>) {
    mechanism::install(cx);
    notation::mix::install(cx);
    notation::cms::install(mechanism::effects::install(cx));
}
