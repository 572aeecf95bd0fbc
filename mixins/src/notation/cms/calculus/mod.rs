//! The calculus as the paper writes it: terms, and the two relations that rewrite them.
//!
//! Programs run on the kernel. Rewriting is for what a user asks to see: steps, simplified forms
//! and warnings.

pub(super) mod compute;
pub(super) mod dependency;
pub(super) mod normalise;
pub(super) mod print;
pub(super) mod recursion;
pub(super) mod simplify;
mod substitute;
pub(super) mod term;
