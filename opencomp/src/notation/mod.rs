//! The notations, one folder each.

pub(crate) mod maru;
