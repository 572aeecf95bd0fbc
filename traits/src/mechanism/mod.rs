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
pub(crate) mod object;
pub(crate) mod send;
pub(crate) mod shape;
pub(crate) mod wording;

use std::any::Any;

use marquetry_core::{Cx, FromValue, Library, Root, Symbol, Value};

/// The environment of the module's library.
pub(crate) static LIBRARY: Root = Root::new();

pub(crate) fn install(cx: Cx<'_>) -> Library<'_> {
    let lib = cx.library("Objects and traits");
    LIBRARY.set(cx, lib.env().into());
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

/// One of the library's globals, if there is one of this name.
pub(crate) fn find(cx: Cx<'_>, name: Symbol) -> Option<Value<'_>> {
    LIBRARY.get(cx).as_env()?.lookup(cx, name)
}

/// One of the library's globals, for embedding in code.
pub(crate) fn library<'gc>(cx: Cx<'gc>, name: &str) -> Value<'gc> {
    find(cx, name.into()).unwrap_or_else(|| panic!("the library has no `{name}`"))
}

/// Code that applies one of the library's functions.
pub(crate) fn call<'gc>(
    cx: Cx<'gc>,
    name: &str,
    args: impl IntoIterator<Item = Value<'gc>>,
) -> Value<'gc> {
    cx.cons(library(cx, name), cx.list(args))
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
