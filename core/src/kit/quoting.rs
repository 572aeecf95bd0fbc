//! Strings in double quotes, with escapes after a backslash.

use chumsky::extra::ParserExtra;
use chumsky::prelude::*;

use crate::{Fault, Result};

/// How a notation writes strings.
#[derive(Clone, Copy)]
pub struct Quoting {
    /// What the notation calls one.
    pub noun: &'static str,
    /// The escapes of one letter, with their meanings.
    pub letters: &'static [(char, char)],
    /// Reads any other escape from the text after a backslash: its meaning, and the text after it.
    pub longer: fn(&str) -> Option<(String, &str)>,
    /// The way out for an unknown escape that starts with this letter.
    pub hint: fn(char) -> String,
}

impl Quoting {
    /// A string as it is written between its quotes, or the error that it is not closed.
    pub fn raw<'s, E: ParserExtra<'s, &'s str>>(
        self,
    ) -> impl Parser<'s, &'s str, Result<&'s str>, E> + Copy {
        let inside = none_of("\\\"").ignored().or(just('\\').then(any().or_not()).ignored());
        let string = just('"').ignore_then(inside.repeated().to_slice()).then(just('"').or_not());
        let unclosed = move || Fault::unclosed(&format!("`\"` to close this {}", self.noun));
        string.map(move |(content, closed)| closed.map(|_| content).ok_or_else(unclosed))
    }

    /// A string's text, or what is wrong with it. The lexer takes the whole string in either case.
    pub fn lexer<'s, E: ParserExtra<'s, &'s str>>(
        self,
    ) -> impl Parser<'s, &'s str, Result<String>, E> + Copy {
        self.raw().map(move |content| self.unescape(content?))
    }

    fn unescape(self, mut rest: &str) -> Result<String> {
        let mut text = String::new();
        while let Some((plain, escape)) = rest.split_once('\\') {
            let letter = escape.chars().next().unwrap_or('\\');
            let short = self.letters.iter().find(|own| own.0 == letter);
            let after = escape.get(letter.len_utf8()..).unwrap_or("");
            let found = short.map(|own| (own.1.to_string(), after)).or((self.longer)(escape));
            let (meaning, after) = found.ok_or_else(|| {
                let (shown, noun) = (letter.escape_debug(), self.noun);
                Fault::syntax(format!("unknown escape `\\{shown}` in this {noun}"))
                    .hint((self.hint)(letter))
            })?;
            text.extend([plain, &meaning]);
            rest = after;
        }
        Ok(text + rest)
    }
}
