//! Objects, delegation and import, with their `.mq` forms and functions.
//!
//! | The paper's rule | Module |
//! |---|---|
//! | `[object]` (Figures 5 and 8) | `define` |
//! | `[get]`, `[set]`, `[send]`, `[delegate]` (Figure 5) | `send` |
//! | `[import]` (Figure 11) | `import` |
//! | closing over a scope (Figure 7) | `forms` for `.mq`, `notation::at::translate::names` for `.at` |

mod clause;
pub(crate) mod define;
mod forms;
pub(crate) mod functions;
pub(crate) mod import;
mod inspect;
pub(crate) mod library;
pub(crate) mod object;
pub(crate) mod send;
pub(crate) mod shape;
pub(crate) mod wording;

use std::any::Any;

use marquetry_core::{Cx, FromValue, Library, Value};

pub(crate) fn install(cx: Cx<'_>) -> Library<'_> {
    let lib = cx.library("Objects and traits");
    library::MECHANISM.bind(lib);
    object::install(lib);
    forms::install(lib);
    functions::install(lib);
    inspect::install(lib);
    define::install(lib);
    import::install(lib);
    send::install(lib);
    lib.source(include_str!("../library/send.mq"));
    lib
}

/// Rust data that the module has embedded in code. A program can take code apart, and so pass
/// anything in its place.
pub(crate) struct Embedded<'gc, T>(pub(crate) &'gc T);

impl<'gc, T: Any> FromValue<'gc> for Embedded<'gc, T> {
    fn expected() -> String {
        EMBEDDED.to_owned()
    }

    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        value.host().map(Self)
    }
}

const EMBEDDED: &str = "what the module's own code passes there";
