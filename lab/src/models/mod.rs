//! Composition models: each is a table of operations that translate a scenario's steps to code.

mod definition;
pub(crate) mod kinds;
mod slip;

use marquetry_core::{Closure, Code, Fault, Library, Symbol, Value};

pub(crate) use slip::inside_macro;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    definition::install(lib);
    slip::install(lib);
    lib.function("(%no-model name names)", "", |_, name: Value<'gc>, names: Vec<Symbol>| {
        Err::<(), _>(no_model(&super::text(name).unwrap_or_default(), &names))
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
