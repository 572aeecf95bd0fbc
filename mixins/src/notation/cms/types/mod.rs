//! The type system of Table 1, by inference.
//!
//! Types are graphs, so they are equi-recursive. A `Π` is a row, which may end in a variable.
//! The side conditions of (sum) are constraints that wait until their rows are known, and that a
//! `let` generalises together with the type. Those that still wait at the end must have a
//! solution, which [`satisfy`] looks for.

mod constraint;
mod graph;
mod mismatch;
mod rules;
mod satisfy;
mod scheme;
mod show;
mod table;
mod unify;

pub(super) use rules::Inference;
pub(super) use show::shortened;
