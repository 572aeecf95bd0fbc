//! How errors about objects speak the notation that the program is written in.

use marquetry_core::kit::{Listed, listed};
use marquetry_core::{Cx, Symbol, Value};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wording {
    Mq,
    At,
}

impl Wording {
    pub(crate) fn brief<'gc>(self, cx: Cx<'gc>, value: Value<'gc>) -> String {
        match self {
            Self::Mq => cx.brief(value),
            Self::At => cx.brief_in(value, crate::notation::at::print::style),
        }
    }

    /// The clause of an import that leaves these names out.
    pub(crate) fn exclude(self, names: &[Symbol]) -> String {
        let names: Vec<_> = names.iter().map(Symbol::to_string).collect();
        match self {
            Self::Mq => format!("(exclude {})", names.join(" ")),
            Self::At => format!("exclude {}", names.join(", ")),
        }
    }

    /// The clauses of an import that give these names others.
    pub(crate) fn alias(self, names: &[Symbol]) -> String {
        match self {
            Self::Mq => {
                let each = names.iter().map(|name| format!("(alias {name} other-{name})"));
                each.collect::<Vec<_>>().join(" ")
            }
            Self::At => {
                let each = names.iter().map(|name| format!("{name} := {}", other(&name.name())));
                format!("alias {}", each.collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// A name like this one, as `otherDraw:on:` is like `draw:on:`.
fn other(name: &str) -> String {
    let mut letters = name.chars();
    match letters.next().filter(|first| first.is_alphabetic() || *first == '_') {
        Some(first) => format!("other{}{}", first.to_uppercase(), letters.as_str()),
        None => "other".to_owned(),
    }
}

/// Names for a message, of which an object can have thousands.
pub(crate) fn quoted(names: impl IntoIterator<Item = impl std::fmt::Display>) -> Listed {
    listed(names).quoted().at_most(30)
}
