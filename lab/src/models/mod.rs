//! Composition models: each is a table of operations that translate a scenario's steps to code.

mod definition;
pub(crate) mod kinds;
mod slip;

use std::cell::RefCell;
use std::collections::HashMap;

use marquetry_core::{Closure, Code, Cx, Fault, Library, Symbol, Value};

pub(crate) use definition::written_vocabulary;
pub(crate) use slip::inside_macro;

pub(crate) use slip::MISTAKES;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    definition::install(lib);
    slip::install(lib);
    lib.function("(%no-model name names)", "", |_, name: Value<'gc>, names: Vec<Symbol>| {
        Err::<(), _>(no_model(&super::text(name).unwrap_or_default(), &names))
    });
    // A symbol that prints as the name does, and equals no other. There is one for each name.
    lib.function("(%fresh name)", "", |cx: Cx<'gc>, name: Symbol| {
        let known = cx.extension::<RefCell<HashMap<Symbol, Symbol>>>();
        *known.borrow_mut().entry(name).or_insert_with(|| Symbol::fresh(&name.name()))
    });
    lib.function("(%takes? function count)", "", |_, function: Closure<'gc>, count: usize| {
        let (required, has_rest) = function.arity();
        count == required || has_rest && count > required
    });
    lib.function("(%fits? kinds operands)", "", |_, kinds: Value<'gc>, operands: Value<'gc>| {
        kinds::compositions(kinds, operands).is_some()
    });
    lib.source(include_str!("model.mq"));
    lib.source(include_str!("vocabulary.mq"));
    lib.source(include_str!("operators.mq"));
    lib.source(include_str!("traits.mq"));
    lib.source(include_str!("mixins.mq"));
    lib.source(include_str!("inheritance.mq"));
}

fn no_model(name: &str, names: &[Symbol]) -> Fault {
    let known: Vec<_> = names.iter().map(Symbol::to_string).collect();
    Fault::new(Code::UNKNOWN_NAME, format!("no model is called `{name}`"))
        .note(format!("the models are {}", known.join(", ")))
        .suggest(name, known)
        .hint("a .mq file that runs first can add one with `define-model`")
}
