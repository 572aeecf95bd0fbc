//! Identifiers for a scenario's names, which can be any text.
//!
//! An identifier is made of ASCII letters and digits, starts with a letter, and is none that the
//! target has a meaning for. So no name can be taken for syntax, or reach a built-in method.

use std::collections::{HashMap, HashSet};

/// How the words of a name are joined.
#[derive(Clone, Copy)]
pub enum Case {
    Snake,
    Kebab,
    Camel,
    Pascal,
}

/// The identifiers of one namespace. They differ by more than case, which some targets ignore.
#[derive(Clone)]
pub struct Names {
    case: Case,
    taken: HashSet<String>,
    known: HashMap<String, String>,
}

impl Names {
    pub fn new<'a>(case: Case, reserved: impl IntoIterator<Item = &'a str>) -> Self {
        let taken = reserved.into_iter().map(str::to_lowercase).collect();
        Self { case, taken, known: HashMap::new() }
    }

    /// The same identifier for the same name.
    pub fn of(&mut self, name: &str) -> String {
        if !self.known.contains_key(name) {
            let identifier = self.fresh(name);
            self.known.insert(name.to_owned(), identifier);
        }
        self.known[name].clone()
    }

    /// An identifier that has not been given before, as like the name as can be.
    pub fn fresh(&mut self, name: &str) -> String {
        let plain = self.spelt(name);
        let numbered = (2..).map(|number| format!("{plain}{number}"));
        let mut candidates = std::iter::once(plain.clone()).chain(numbered);
        candidates.find(|own| self.taken.insert(own.to_lowercase())).expect("numbers do not end")
    }

    fn spelt(&self, name: &str) -> String {
        let words = name.split(|own: char| !own.is_ascii_alphanumeric());
        let mut words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        if !words.first().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
            words.insert(0, "name");
        }
        let spelt = words.iter().enumerate().map(|(index, word)| {
            let (first, rest) = word.split_at(1);
            match (self.case, index) {
                (Case::Pascal, _) | (Case::Camel, 1..) => first.to_uppercase() + rest,
                (Case::Camel, _) => first.to_lowercase() + rest,
                _ => word.to_lowercase(),
            }
        });
        spelt.collect::<Vec<_>>().join(match self.case {
            Case::Snake => "_",
            Case::Kebab => "-",
            Case::Camel | Case::Pascal => "",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn different_names_get_different_identifiers() {
        let mut names = Names::new(Case::Snake, ["class"]);
        let given = ["a-b", "a_b", "A-B", "a-b", "class", "*/", "é", "1st", "__init__"];
        let spelt = ["a_b", "a_b2", "a_b3", "a_b", "class2", "name", "name2", "name_1st", "init"];
        assert_eq!(given.map(|name| names.of(name)), spelt);
    }
}
