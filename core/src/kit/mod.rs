//! The front-end kit: what the readers of notations and the macros of modules share.

mod code;
mod locals;

pub(crate) use locals::function_body;
