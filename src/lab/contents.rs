//! What a source has for the laboratory, as far as reading it can tell.

use std::path::Path;

use marquetry_core::{Kernel, Source};

/// The laboratory's forms at the top level of a source.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
#[non_exhaustive]
pub struct Contents {
    /// Whether it has a `scenario`.
    pub scenario: bool,
    /// Whether it has a `define-model`.
    pub model: bool,
}

impl Contents {
    /// Reads a source and runs nothing. One that is not well-formed `.mq` has neither.
    pub fn of(source: &Source) -> Self {
        Kernel::default().enter(|cx| {
            let notation = cx.notation_of(Path::new(source.name()));
            let forms = notation.and_then(|own| own.read(cx, source)).map(|own| own.forms);
            let forms = forms.unwrap_or_default();
            let has = |keyword| forms.items().any(|form| form.car().is_symbol(keyword));
            Self { scenario: has("scenario"), model: has("define-model") }
        })
    }
}
