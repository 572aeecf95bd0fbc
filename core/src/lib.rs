//! The open kernel of Marquetry, after Ian Piumarta's "Open, extensible composition models".
//!
//! `eval` and `apply` look up a rule by type, in tables that programs and modules can change.
//! A [`Kernel`] runs programs. A module is a function of a [`Cx`] that adds, through a
//! [`Library`], its types ([`TypeDef`]), functions ([`Primitive`]), rules ([`Cx::install_rule`])
//! and notations ([`Notation`]).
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
mod code;
mod convert;
mod cx;
mod diagnostic;
mod env;
mod forms;
mod heap;
mod kernel;
mod library;
mod limits;
mod machine;
mod namespace;
mod notation;
mod options;
mod primitive;
mod print;
mod read;
mod reference;
mod route;
mod rules;
mod source;
mod staged;
mod symbol;
mod types;
mod value;

pub use convert::{Control, FromValue, Function, IntoValue, Parameter, Rest};
pub use cx::{Cx, Root};
pub use diagnostic::{Code, Diagnostic, Failure, Fault, Label, Result};
pub use env::{Computed, Env};
pub use kernel::Kernel;
pub use library::{Help, Library};
pub use limits::{Interrupter, Limits, MAX_NESTING, MAX_SOURCE};
pub use machine::{Machine, Raised, Resume, Step, Thrown, Unwind};
pub use notation::{Checked, Notation, Program};
pub use options::{Capture, Disk, Engine, Event, Files, Observer, Options, Tracer};
pub use primitive::{
    Answer, Comparison, Intrinsic, Primitive, Shortcut, Shortcutter, Special, Stager, Syntax,
};
pub use print::{Piece, Style};
pub use read::sexp;
pub use route::{Action, Expect, Place, Resolve, Route, Router};
pub use rules::Rules;
pub use source::{Location, Source, Span};
pub use staged::{Node, Stage};
pub use symbol::Symbol;
pub use types::{Show, Type, TypeDef};
pub use value::{Bytes, Closure, Float, Host, Items, Key, Map, Pair, Str, Tuple, Value};
