//! The staged engine, and the doors through which it does a module's work inline.
//!
//! A module works without any of this. Each door is a promise about a primitive that the reference
//! engine ignores, so running a test on both engines checks it.
//!
//! | Door | Promises |
//! |---|---|
//! | [`Intrinsic`] | "in the common case this primitive is that instruction" |
//! | [`Router`] | "for subjects with this key, follow these slots and then read, write or call" |
//! | [`Shortcut`] | "applying this value to these types means calling that closure" |
//! | [`Stager`] | "this form or rule means that tree of [`Node`]s" |
//!
//! An intrinsic names an operation that any notation could have, never one notation's own.

// A body is turned into a tree of nodes by the stagers of the rules in force (`stage`), and the
// tree into register code (`emit`), which is checked (`verify`) before the dispatch loop runs it
// (`run`). Whatever staging relied on is watched (`assume`). When it changes, running frames move to a *careful* version of their
// code, which finishes the expressions in progress and hands each new one to the reference engine
// (`routine`).

mod assume;
mod cache;
mod call;
mod claims;
mod emit;
mod floats;
mod intrinsic;
mod loops;
mod node;
mod op;
pub(crate) mod route;
mod routine;
mod rules;
mod run;
mod stage;
mod unpack;
mod verify;

pub(crate) use assume::{Assumptions, Watch};
pub use claims::{Answer, Comparison, Intrinsic, Shortcut, Shortcutter, Stager};
pub use node::Node;
pub(crate) use op::Pc;
pub use route::{Action, Expect, Place, Resolve, Route, Router};
pub(crate) use routine::Routine;
pub(crate) use rules::install;
pub use stage::Stage;
