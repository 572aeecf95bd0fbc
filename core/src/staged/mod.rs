//! The staged engine.
//!
//! A body is turned into a tree of [`Node`]s by the stagers of the rules in force (`stage`), and
//! the tree into register code (`emit`), which the dispatch loop runs (`run`). Whatever staging
//! relied on is watched (`assume`). When it changes, running frames move to a *careful* version
//! of their code, which finishes the expressions in progress and hands each new one to the
//! reference engine (`routine`).

mod assume;
mod cache;
mod call;
mod emit;
mod intrinsic;
mod node;
mod op;
mod routine;
pub(crate) mod rules;
mod run;
mod stage;
mod unpack;

pub(crate) use assume::{Assumptions, Watch};
pub use node::Node;
pub(crate) use op::Pc;
pub(crate) use routine::Routine;
pub use stage::Stage;
