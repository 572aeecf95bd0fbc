//! Real languages as models, and scenarios as programs of those languages.

mod export;
mod exporting;

use marquetry_core::{Library, Symbol, Value};

pub use export::{Export, Target};
pub use exporting::{Choice, Reply};

macro_rules! models {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("models/", $name, ".mq")))),*]
    };
}

/// `examples/atlas` has a link to each.
const MODELS: [(&str, &str); 9] =
    models!("python" "ruby" "clos" "scala" "jsonnet" "java" "php" "moose" "racket");

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%atlas-names)", "", |_| Vec::from(MODELS.map(|own| Symbol::new(own.0))));
    lib.function("(%atlas-source name)", "", |_, name: Value<'gc>| {
        let target = Target::of_model(&name.as_symbol()?.name())?;
        MODELS.iter().find(|own| own.0 == target.name()).map(|own| own.1.to_owned())
    });
    lib.source(include_str!("loading.mq"));
    lib.source(include_str!("declarations.mq"));
    lib.source(include_str!("instances.mq"));
}
