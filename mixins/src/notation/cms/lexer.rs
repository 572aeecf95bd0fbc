//! The tokens of `.cms`.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::sexp::scan;
use marquetry_core::{Cx, Fault, Result, Source};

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
    let token = |(lexeme, range)| match lexeme {
        Lexeme::Blank => None,
        Lexeme::Token(token) => Some((Ok(token), range)),
        Lexeme::Stray(character) => Some((Err(Fault::stray(character)), range)),
        Lexeme::Wrong(fault) => Some((Err(fault()), range)),
    };
    cx.gather_tokens(source, scan(source.text(), 0, empty(), lexeme()).filter_map(token))
}

/// The lexer cannot fail: what is wrong becomes a lexeme, so that one run reports it all.
#[derive(Clone)]
enum Lexeme<'s> {
    Blank,
    Token(Token<'s>),
    Stray(char),
    Wrong(fn() -> Fault),
}

fn lexeme<'s>() -> impl Parser<'s, &'s str, Lexeme<'s>> {
    let blank = any().filter(|own: &char| own.is_whitespace()).repeated().at_least(1);
    // Comments nest, to any depth, so they are counted and not parsed recursively.
    let comment = just("(*").ignore_then(custom(|input| {
        let (mut depth, mut last) = (1_usize, ' ');
        while depth > 0 {
            let Some(next) = input.next() else {
                return Ok(Lexeme::Wrong(|| unclosed("`*)` to close this comment")));
            };
            (depth, last) = match (last, next) {
                ('(', '*') => (depth + 1, ' '),
                ('*', ')') => (depth - 1, ' '),
                _ => (depth, next),
            };
        }
        Ok(Lexeme::Blank)
    }));
    let inside = none_of("\\\"").ignored().or(just('\\').then(any().or_not()).ignored());
    let string = just('"').ignore_then(inside.repeated().to_slice()).then(just('"').or_not());
    let string = string.map(|(content, closed): (&str, _)| match (closed, unescape(content)) {
        (None, _) => Lexeme::Wrong(|| unclosed("`\"` to close this string")),
        (_, Some(text)) => Lexeme::Token(Token::Str(text.into())),
        (_, None) => Lexeme::Wrong(|| {
            Fault::syntax("unknown escape in this string")
                .hint(r#"the escapes are \n \t \r \\ and \""#)
        }),
    });
    let digits = any().filter(char::is_ascii_digit).repeated().at_least(1).to_slice();
    let number = digits.map(|digits: &str| {
        digits.parse().map_or(Lexeme::Wrong(too_large), |number| Lexeme::Token(Token::Int(number)))
    });
    let location = just('@').ignore_then(digits).map(|digits: &str| match digits.parse::<u32>() {
        Ok(number @ 1..) => Lexeme::Token(Token::Location(number as usize - 1)),
        _ => Lexeme::Wrong(|| Fault::syntax("locations are numbered from 1, in 32 bits")),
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
    let token = word.or(sign.map(Token::Mark)).map(Lexeme::Token);
    choice((
        blank.to(Lexeme::Blank),
        comment,
        string,
        number,
        location,
        token,
        any().map(Lexeme::Stray),
    ))
}

pub(crate) fn too_large() -> Fault {
    Fault::syntax("this number does not fit a 64-bit integer")
}

fn unclosed(closer: &str) -> Fault {
    Fault::expected(&[closer.to_owned()], None)
}

fn unescape(content: &str) -> Option<String> {
    let (mut text, mut characters) = (String::new(), content.chars());
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => "\n\t\r\\\"".chars().nth("ntr\\\"".find(characters.next()?)?)?,
            plain => plain,
        });
    }
    Some(text)
}
