//! The open kernel of Marquetry, after Ian Piumarta's "Open, extensible composition models".
//!
//! `eval` and `apply` look up a rule by type, in tables that programs and modules can change.
//! A [`Kernel`] runs programs. A module is a function of a [`Cx`] that adds, through a
//! [`Library`], its types ([`TypeDef`]), functions, rules ([`Cx::install_rule`]) and notations
//! ([`Notation`]). The dozen names on this page are enough for most; the modules hold the rest.
//!
//! ```
//! use marquetry_core::{Cx, Kernel, Source};
//!
//! fn install(cx: Cx<'_>) {
//!     let library = cx.library("Geometry");
//!     library.function("(hypotenuse a b)", "The long side.", |_, a: f64, b: f64| a.hypot(b));
//! }
//!
//! let mut kernel = Kernel::default();
//! kernel.enter(install);
//! kernel.run(Source::new("triangle.mq", "(hypotenuse 3 4)"))?;
//! assert_eq!(kernel.enter(|cx| cx.brief(cx.result())), "5.0");
//! # Ok::<(), marquetry_core::Failure>(())
//! ```

mod builtins;
mod cx;
pub mod diagnostic;
pub mod embed;
pub mod env;
mod forms;
mod heap;
pub mod kit;
pub mod library;
pub mod machine;
pub mod notation;
mod reference;
pub mod staged;
pub mod value;

pub use cx::Cx;
#[doc(inline)]
pub use {
    diagnostic::{Code, Fault, Result},
    embed::Kernel,
    library::Library,
    machine::{Machine, Step},
    notation::{Notation, Source},
    value::{Symbol, TypeDef, Value},
};

// The short paths of the first release.
#[doc(hidden)]
pub use {
    diagnostic::{Diagnostic, Failure, Label},
    embed::{Capture, Disk, Engine, Event, Files, Interrupter, Limits, Observer, Options, Tracer},
    embed::{MAX_NESTING, MAX_SOURCE},
    env::{Computed, Env, Rules},
    library::{Control, FromValue, Function, Help, IntoValue, Parameter, Rest, Root},
    machine::{Raised, Resume, Thrown, Unwind},
    notation::{Checked, Location, Program, Span, sexp},
    staged::{Action, Answer, Comparison, Expect, Intrinsic, Node, Place, Resolve, Route, Router},
    staged::{Shortcut, Shortcutter, Stage, Stager},
    value::{Bytes, Closure, Float, Host, Items, Key, Map, Pair, Piece, Primitive, Show},
    value::{Special, Str, Style, Syntax, Tuple, Type},
};
