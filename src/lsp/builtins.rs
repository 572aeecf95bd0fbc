//! The notations, and the names that each starts with.

use std::collections::BTreeMap;
use std::path::Path;

use marquetry::{Options, Source};
use marquetry_core::{Cx, Notation, Type};

pub struct Builtins {
    vocabularies: Vec<Vocabulary>,
    /// The clauses and steps of scenarios, by their first word.
    pub clauses: BTreeMap<String, Builtin>,
}

struct Vocabulary {
    notation: &'static str,
    extension: &'static str,
    names: BTreeMap<String, Builtin>,
}

#[derive(Default)]
pub struct Builtin {
    /// A sample use, and what it does. Both are empty for a reserved word or a constant.
    pub usage: &'static str,
    pub text: String,
    /// Whether it is a special form or a macro.
    pub is_form: bool,
}

/// The primitives of `.cms` are forms of its calculus, so no library documents them.
const CMS: [(&str, &str); 7] = [
    ("ret(e)", "The computation that yields `e`."),
    ("new(e)", "The computation that yields a new location, which holds `e` unevaluated."),
    ("get(l)", "The computation that yields what a location holds."),
    ("set(l, e)", "The computation that stores `e` unevaluated, and yields the location."),
    (
        "doall(m)",
        "The computation that runs a mixin's computational components, and yields a record.",
    ),
    ("print(e)", "The computation that prints a line and yields `e`."),
    ("not(e)", "The opposite of a truth value."),
];

/// Nor the mixin operators of `.mix`, which are syntax.
const MIX: [(&str, &str); 4] = [
    ("close(M)", "A fresh instance of a mixin that defers nothing."),
    (
        "freeze[x -> e; …](M)",
        "Ties deferred components. `freeze*(M)` ties each that is also exported.",
    ),
    ("hide[x; …](M)", "Removes exports. Their bindings stay, with their effects."),
    (
        "rename[old_deferred -> new; …][new_output -> old; …](M)",
        "Renames deferred components and exports.",
    ),
];

impl Builtins {
    pub fn new() -> Self {
        let mut kernel = marquetry::kernel(Options::default());
        let vocabularies =
            kernel.enter(|cx| cx.notations().iter().map(|own| vocabulary(cx, &**own)).collect());
        let clause = |usage: &'static str| {
            let word = usage[1..].split([' ', ')']).next().unwrap_or_default();
            (word.to_owned(), Builtin { usage, text: String::new(), is_form: true })
        };
        Self {
            vocabularies,
            clauses: marquetry_lab::scenario_usages().into_iter().map(clause).collect(),
        }
    }

    /// The notation of a file, by its extension.
    pub fn notation_of(&self, path: &Path) -> Option<&'static str> {
        let extension = path.extension()?;
        let found =
            self.vocabularies.iter().find(|own| extension.eq_ignore_ascii_case(own.extension));
        found.map(|own| own.notation)
    }

    /// The notation that an editor calls by this name.
    pub fn notation_called(&self, language: &str) -> Option<&'static str> {
        let name = if language == "ambienttalk" { "at" } else { language };
        self.vocabularies.iter().map(|own| own.notation).find(|own| *own == name)
    }

    pub fn of(&self, notation: &str) -> &BTreeMap<String, Builtin> {
        &self
            .vocabularies
            .iter()
            .find(|own| own.notation == notation)
            .expect("it came from here")
            .names
    }
}

fn vocabulary(cx: Cx<'_>, notation: &dyn Notation) -> Vocabulary {
    let name = notation.name();
    let names = notation.names(cx).into_iter().filter(|own| !own.starts_with('%'));
    let mut names: BTreeMap<_, _> = names.map(|own| (own, Builtin::default())).collect();
    let env = notation.read(cx, &Source::new("empty", "")).ok().map(|program| program.env);
    for help in cx.help().iter().filter(|own| own.notation == name) {
        let value = env.and_then(|env| env.lookup(cx, help.name.into()));
        let is_form = value.is_some_and(|own| own.type_of() == Type::FIXED);
        names.insert(help.name.into(), Builtin { usage: help.usage, text: help.text(), is_form });
    }
    let own: &[_] = match name {
        "cms" => &CMS,
        "mix" => &MIX,
        _ => &[],
    };
    for &(usage, text) in own {
        let builtin = Builtin { usage, text: text.into(), is_form: name == "mix" };
        names.insert(usage.split(['(', '[']).next().unwrap_or(usage).into(), builtin);
    }
    Vocabulary { notation: name, extension: notation.extension(), names }
}
