//! The notations of the two papers.

pub(crate) mod cms;
pub(crate) mod mix;
mod token;
