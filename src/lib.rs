//! Marquetry: a playground for composition mechanisms.
//!
//! This crate puts the kernel and its modules together. To add a module of your own, see
//! [`marquetry_core`].
//!
//! ```
//! use marquetry::{Capture, Options, Source};
//!
//! let output = Capture::default();
//! let mut options = Options::default();
//! options.stdout = Box::new(output.clone());
//! let mut kernel = marquetry::kernel(options);
//! kernel.run(Source::new("hello.mq", r#"(println "6 * 7 = " (* 6 7))"#))?;
//! assert_eq!(output.take(), "6 * 7 = 42\n");
//! # Ok::<(), marquetry::Failure>(())
//! ```

mod examples;
pub mod trace;
mod transcript;

pub use examples::{Example, ExampleFiles};
pub use transcript::Transcript;

pub use marquetry_core::{
    Capture, Code, Diagnostic, Engine, Failure, Kernel, Limits, Options, Source,
};
pub use marquetry_lab::{self as lab, kernel};
