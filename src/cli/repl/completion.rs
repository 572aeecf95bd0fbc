//! What Tab offers.

use rustyline::completion::{FilenameCompleter, Pair};

use super::help::COMMANDS;

pub struct Completion {
    pub names: Vec<String>,
    pub notations: Vec<String>,
}

impl Completion {
    /// Where the offers start, and the offers.
    pub fn at(&self, line: &str, cursor: usize) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        Ok(match typed.split_once(' ') {
            None if typed.starts_with(':') => (0, starting(typed, &COMMANDS.map(|own| own.name))),
            Some((":load", _)) => FilenameCompleter::new().complete_path(line, cursor)?,
            Some((":lang", start)) => (cursor - start.len(), starting(start, &self.notations)),
            _ => self.names_ending(typed),
        })
    }

    /// The notations disagree on what ends a name, so take the longest ending that starts one.
    fn names_ending(&self, typed: &str) -> (usize, Vec<Pair>) {
        let word = typed.rsplit(|own: char| own.is_whitespace() || own == '(').next().unwrap_or("");
        let marks = word.match_indices(|own: char| !own.is_alphanumeric() && !"_-".contains(own));
        let endings = std::iter::once(word).chain(marks.map(|(at, mark)| &word[at + mark.len()..]));
        let mut offers = endings
            .filter(|ending| !ending.is_empty())
            .map(|ending| (typed.len() - ending.len(), starting(ending, &self.names)));
        offers.find(|(_, names)| !names.is_empty()).unwrap_or((typed.len(), Vec::new()))
    }
}

fn starting(start: &str, names: &[impl AsRef<str>]) -> Vec<Pair> {
    let names = names.iter().map(AsRef::as_ref).filter(|name| name.starts_with(start));
    names.map(|name| Pair { display: name.to_owned(), replacement: name.to_owned() }).collect()
}
