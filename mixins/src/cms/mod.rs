//! The calculus of mixins with computational effects.

pub(crate) fn install(_: marquetry_core::Cx<'_>) {}
