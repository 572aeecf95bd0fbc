//! `marquetry lsp`, as an editor meets it.

mod diagnostics;
mod editor;
mod files;
mod names;
mod protocol;
mod structure;
