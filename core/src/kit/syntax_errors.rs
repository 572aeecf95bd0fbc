//! What the lexers and parsers of all notations report alike.

use chumsky::error::{Rich, RichPattern};

use crate::Fault;

/// What could have come at the place of an error, sorted. `word` spells a token, or with `None` the
/// end of the text, or leaves it out.
pub fn alternatives<T>(error: &Rich<'_, T>, word: fn(Option<&T>) -> Option<String>) -> Vec<String> {
    let words = error.expected().filter_map(|pattern| match pattern {
        RichPattern::Token(token) => word(Some(token)),
        RichPattern::EndOfInput => word(None),
        RichPattern::Label(label) => Some(label.to_string()),
        _ => None,
    });
    let mut words: Vec<_> = words.collect();
    words.sort();
    words.dedup();
    words
}

impl Fault {
    /// The syntax error for a text that ends before `expected`.
    pub fn unclosed(expected: &str) -> Self {
        Self::expected(&[expected.to_owned()], None)
    }

    /// The syntax error for an integer literal that is out of range.
    pub fn too_large() -> Self {
        Self::syntax("this number does not fit a 64-bit integer")
    }
}
