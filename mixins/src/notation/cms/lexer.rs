//! The tokens of `.cms`.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::notation::TokenKind;
use marquetry_core::sexp::scan;
use marquetry_core::{Cx, Fault, Result, Source, kit::Quoting};

#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Token<'s> {
    Name(&'s str),
    /// A keyword or a sign.
    Mark(&'s str),
    Int(u64),
    Str(Rc<str>),
    /// `@1` is the location at index 0.
    Location(usize),
}

pub(crate) const KEYWORDS: &[&str] = &[
    "mix", "import", "as", "export", "local", "end", "let", "mdo", "in", "fun", "if", "then",
    "else", "true", "false",
];

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Mark(text) => write!(f, "`{text}`"),
            Self::Int(number) => write!(f, "`{number}`"),
            Self::Location(index) => write!(f, "`@{}`", index + 1),
            Self::Str(_) => f.write_str("a string"),
        }
    }
}

/// The tokens of a text, and the bytes of each.
pub(crate) fn tokens<'s>(
    cx: Cx<'_>,
    source: &'s Source,
) -> Result<(Vec<Token<'s>>, Vec<Range<usize>>)> {
    let lexemes = scan(source.text(), 0, empty(), lexeme());
    cx.gather_tokens(source, lexemes.filter_map(|(lexed, range)| Some((lexed?, range))))
}

/// The tokens of any text, for an editor.
pub(crate) fn kinds(text: &str) -> Vec<(TokenKind, Range<usize>)> {
    let kind = |token| match token {
        Ok(Token::Name(_)) => TokenKind::Name,
        Ok(Token::Mark(mark)) if KEYWORDS.contains(&mark) => TokenKind::Keyword,
        Ok(Token::Mark(_)) => TokenKind::Mark,
        Ok(Token::Int(_) | Token::Location(_)) => TokenKind::Number,
        Ok(Token::Str(_)) => TokenKind::String,
        Err(_) => TokenKind::Invalid,
    };
    scan(text, 0, empty(), lexeme()).filter_map(|(own, range)| Some((kind(own?), range))).collect()
}

const QUOTING: Quoting = Quoting {
    noun: "string",
    letters: &[('n', '\n'), ('t', '\t'), ('r', '\r'), ('\\', '\\'), ('"', '"')],
    longer: |_| None,
    hint: |_| r#"the escapes are \n \t \r \\ and \""#.to_owned(),
};

/// It cannot fail: blanks are `None`, and what is wrong is an error to report with the others.
fn lexeme<'s>() -> impl Parser<'s, &'s str, Option<Result<Token<'s>>>> {
    let blank = any().filter(|own: &char| own.is_whitespace()).repeated().at_least(1);
    // Comments nest, to any depth, so they are counted and not parsed recursively.
    let comment = just("(*").ignore_then(custom(|input| {
        let (mut depth, mut last) = (1_usize, ' ');
        while depth > 0 {
            let Some(next) = input.next() else {
                return Ok(Some(Err(Fault::expected(
                    &["`*)` to close this comment".to_owned()],
                    None,
                ))));
            };
            (depth, last) = match (last, next) {
                ('(', '*') => (depth + 1, ' '),
                ('*', ')') => (depth - 1, ' '),
                _ => (depth, next),
            };
        }
        Ok(None)
    }));
    let string = QUOTING.lexer().map(|text| Some(text.map(|text| Token::Str(text.into()))));
    let digits = any().filter(char::is_ascii_digit).repeated().at_least(1).to_slice();
    let number =
        digits.map(|digits: &str| Some(digits.parse().map(Token::Int).map_err(|_| too_large())));
    let location = just('@').ignore_then(digits).map(|digits: &str| match digits.parse::<u32>() {
        Ok(number @ 1..) => Some(Ok(Token::Location(number as usize - 1))),
        _ => Some(Err(Fault::syntax("locations are numbered from 1, in 32 bits"))),
    });
    let letter = any().filter(|own: &char| !Fault::is_stray(*own));
    let word = letter
        .filter(|own| own.is_alphabetic() || *own == '_')
        .then(letter.filter(|own| own.is_alphanumeric() || "_'".contains(*own)).repeated())
        .to_slice()
        .map(|word| if KEYWORDS.contains(&word) { Token::Mark(word) } else { Token::Name(word) });
    let sign = choice((
        choice(["<=", ">=", "==", "!=", "&&", "||", "->", ":="].map(just)),
        one_of("(){}[];:∅,.=!\\+-*/%^<>").to_slice(),
        one_of("⇐⟸←").to("⇐"),
        one_of("□?").to("□"),
        just('∖').to("\\"),
        just('→').to("->"),
    ));
    let token = word.or(sign.map(Token::Mark)).map(|token| Some(Ok(token)));
    let stray = any().map(|character| Some(Err(Fault::stray(character))));
    choice((blank.map(|()| None), comment, string, number, location, token, stray))
}

pub(crate) fn too_large() -> Fault {
    Fault::syntax("this number does not fit a 64-bit integer")
}
