//! The Maru 1.0 dialect.

pub(crate) fn install(_: marquetry_core::Cx<'_>) {}
