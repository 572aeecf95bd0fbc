//! The front-end kit: what the readers of notations and the macros of modules share.
//!
//! | To | Use |
//! |---|---|
//! | build kernel code | [`code!`](crate::code) |
//! | refer to a function of a library | [`globals!`](crate::globals) |
//! | take a form's operands | [`Cx::exactly`](crate::Cx::exactly), [`Cx::at_least`](crate::Cx::at_least) |
//! | search or rewrite code | [`Form`], [`map_cells`], [`atoms`] |
//! | read a string in quotes | [`Quoting`] |
//! | keep a parser or a walk within the limits | [`Nesting`], [`deeper`] |
//! | list names in a message | [`listed`], [`alternatives`] |
//! | give a tuple a Rust type | [`newtype!`](crate::newtype) |

mod code;
mod globals;
mod listed;
mod locals;
mod nesting;
mod operands;
mod pattern;
mod quoting;
mod slots;
mod syntax_errors;
mod walk;

#[doc(hidden)]
pub use code::{Items, ToCode, word, word_index};
pub use globals::{Global, Globals};
pub use listed::{Listed, listed};
pub(crate) use locals::{defined_in, function_body};
pub use nesting::{Nesting, deeper};
pub(crate) use pattern::Pattern;
pub use quoting::Quoting;
pub use syntax_errors::alternatives;
pub use walk::{Form, atoms, map_cells};
