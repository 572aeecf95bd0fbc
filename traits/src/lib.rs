//! Objects and lexically nested traits, after Van Cutsem, Bergel, Ducasse and De Meuter, "Adding
//! State and Visibility Control to Traits using Lexical Nesting".
//!
//! | The paper's rule | Module |
//! |---|---|
//! | `[object]` (Figures 5 and 8) | `define` |
//! | `[get]`, `[set]`, `[send]`, `[delegate]` (Figure 5) | `send` |
//! | `[import]` (Figure 11) | `import` |
//! | closing over a scope (Figure 7) | `forms` for `.mq`, `at::translate::names` for `.at` |
//!
//! ```
//! use marquetry_core::{Kernel, Source};
//!
//! let mut kernel = Kernel::default();
//! kernel.enter(marquetry_traits::install);
//! let program = "(define doubling (object (method twice () (* 2 (send self size)))))
//!                (send (object (import doubling) (field size 21)) twice)";
//! kernel.run(Source::new("doubling.mq", program))?;
//! assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(42));
//! # Ok::<(), marquetry_core::Failure>(())
//! ```

mod at;
mod clause;
mod define;
mod forms;
mod functions;
mod import;
mod inspect;
mod object;
mod send;
mod shape;
mod wording;

use marquetry_core::{Cx, Root, Symbol, Value};

/// The environment of the module's library.
static LIBRARY: Root = Root::new();

/// Installs objects with their forms and functions, and the `.at` notation.
pub fn install(cx: Cx<'_>) {
    let lib = cx.library("Objects and traits");
    LIBRARY.set(cx, lib.env().into());
    object::install(lib);
    forms::install(lib);
    functions::install(lib);
    inspect::install(lib);
    define::install(lib);
    import::install(lib);
    send::install(lib);
    lib.source(include_str!("send.mq"));
    at::install(lib);
}

/// One of the library's globals, if there is one of this name.
fn find(cx: Cx<'_>, name: Symbol) -> Option<Value<'_>> {
    LIBRARY.get(cx).as_env()?.lookup(cx, name)
}

/// One of the library's globals, for embedding in code.
fn library<'gc>(cx: Cx<'gc>, name: &str) -> Value<'gc> {
    find(cx, name.into()).unwrap_or_else(|| panic!("the library has no `{name}`"))
}

/// Code that applies one of the library's functions.
fn call<'gc>(cx: Cx<'gc>, name: &str, args: impl IntoIterator<Item = Value<'gc>>) -> Value<'gc> {
    cx.cons(library(cx, name), cx.list(args))
}
