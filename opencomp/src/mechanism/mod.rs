//! The mechanisms, with their forms and functions for `.mq`.

pub(crate) mod dispatch;
pub(crate) mod interpreters;
pub(crate) mod prelude;
