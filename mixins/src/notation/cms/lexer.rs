//! The tokens of `.cms`.

use chumsky::prelude::*;
use marquetry_core::{Fault, kit::Quoting};

use crate::notation::token::{Lexeme, Lexicon, Token};

pub(super) const LEXICON: Lexicon = Lexicon {
    keywords: &[
        "mix", "import", "as", "export", "local", "end", "let", "mdo", "in", "fun", "if", "then",
        "else", "true", "false",
    ],
    signs: &[
        "<=", ">=", "==", "!=", "&&", "||", "->", ":=", "(", ")", "{", "}", "[", "]", ";", ":",
        "∅", ",", ".", "=", "!", "\\", "+", "-", "*", "/", "%", "^", "<", ">", "⇐", "□",
    ],
    symbols: &[('⟸', "⇐"), ('←', "⇐"), ('?', "□"), ('∖', "\\"), ('→', "->")],
    in_comment: |rest| Ok(rest.ceil_char_boundary(1)),
};

/// A token as an error shows it.
pub(super) fn spelled(token: &Token) -> String {
    match token {
        Token::Name(name) => format!("`{name}`"),
        Token::Mark(mark) => format!("`{mark}`"),
        Token::Int(number) => format!("`{number}`"),
        Token::Location(index) => format!("`@{}`", index + 1),
        _ => "a string".to_owned(),
    }
}

const QUOTING: Quoting = Quoting {
    noun: "string",
    letters: &[('n', '\n'), ('t', '\t'), ('r', '\r'), ('\\', '\\'), ('"', '"')],
    longer: |_| None,
    hint: |_| r#"the escapes are \n \t \r \\ and \""#.to_owned(),
};

pub(super) fn lexemes(text: &str) -> impl Iterator<Item = Lexeme> {
    let string = QUOTING.lexer().map(|text| text.map(|text| Token::Str(text.into())));
    let digits = any().filter(char::is_ascii_digit).repeated().at_least(1).to_slice();
    let number = digits.map(|digits: &str| {
        digits.parse::<u64>().map(|own| Token::Int(own.into())).map_err(|_| Fault::too_large())
    });
    let location = just('@').ignore_then(digits).map(|digits: &str| match digits.parse::<u32>() {
        Ok(number @ 1..) => Ok(Token::Location(number as usize - 1)),
        _ => Err(Fault::syntax("locations are numbered from 1, in 32 bits")),
    });
    let letter = any().filter(|own: &char| !Fault::is_stray(*own));
    let word = letter
        .filter(|own| own.is_alphabetic() || *own == '_')
        .then(letter.filter(|own| own.is_alphanumeric() || "_'".contains(*own)).repeated())
        .to_slice()
        .map(|word| Ok(LEXICON.word(word)));
    LEXICON.lexemes(text, choice((string, number, location, word)).boxed())
}
