//! Objects and lexically nested traits for the Marquetry kernel.

/// Installs the module.
pub fn install(_: marquetry_core::Cx<'_>) {}
