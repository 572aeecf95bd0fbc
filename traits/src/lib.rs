//! Objects and lexically nested traits, after Van Cutsem, Bergel, Ducasse and De Meuter, "Adding
//! State and Visibility Control to Traits using Lexical Nesting".
//!
//! ```
//! use marquetry_core::{Kernel, Source};
//!
//! let mut kernel = Kernel::default();
//! kernel.enter(marquetry_traits::install);
//! let program = "(define doubling (object (method twice () (* 2 (send self size)))))
//!                (send (object (import doubling) (field size 21)) twice)";
//! kernel.run(Source::new("doubling.mq", program))?;
//! assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(42));
//! # Ok::<(), marquetry_core::Failure>(())
//! ```

mod mechanism;
mod notation {
    pub(crate) mod at;
}

/// Installs objects with their forms and functions, and the `.at` notation.
pub fn install(cx: marquetry_core::Cx<'_>) {
    notation::at::install(mechanism::install(cx));
}
