//! Selectors and generic functions: sections 4.2 and 4.3 of "Open, extensible composition
//! models", with what its footnotes 3 to 6 leave to the reader.

mod applicator;
mod dispatcher;
mod fields;
mod forms;
mod functions;
mod hierarchy;
mod method;
mod next;

use marquetry_core::Cx;

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.library("Selectors and generic functions");
    applicator::install(lib);
    forms::install(lib);
    functions::install(lib);
    hierarchy::install(lib);
    fields::install(lib);
}
