//! The tokens of `.cms`.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::{Cx, Fault, MAX_NESTING, Result, Source};

#[derive(Clone, PartialEq, Debug)]
pub enum Token<'s> {
    Name(&'s str),
    /// A keyword or a sign.
    Mark(&'s str),
    Int(u64),
    Str(Rc<str>),
}

pub const KEYWORDS: &[&str] = &[
    "mix", "import", "as", "export", "local", "end", "let", "mdo", "in", "fun", "if", "then",
    "else", "true", "false",
];

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Mark(text) => write!(f, "`{text}`"),
            Self::Int(number) => write!(f, "`{number}`"),
            Self::Str(_) => f.write_str("a string"),
        }
    }
}

/// The memory that a token and its terms can take.
const TOKEN_BYTES: usize = 256;
/// After this many errors, looking for more only takes time.
const MOST_FAULTS: usize = 20;

/// The tokens of a text, and the bytes of each.
pub fn tokens<'s>(cx: Cx<'_>, source: &'s Source) -> Result<(Vec<Token<'s>>, Vec<Range<usize>>)> {
    let read = RefCell::new(((Vec::new(), Vec::new()), Vec::new()));
    let open = Cell::new(0_usize);
    // Each lexeme is kept as it comes, so that a hopeless text is given up early.
    let keep = |lexeme, span: SimpleSpan| {
        let ((tokens, ranges), faults) = &mut *read.borrow_mut();
        let place = source.span(span.into_range());
        match lexeme {
            Lexeme::Blank => {}
            Lexeme::Stray(character) => faults.push(stray(character).at(place)),
            Lexeme::Wrong(fault) => faults.push(fault().at(place)),
            Lexeme::Token(token) => {
                match token {
                    Token::Mark("(" | "{") => open.update(|count| count + 1),
                    Token::Mark(")" | "}") => open.update(|count| count.saturating_sub(1)),
                    _ => {}
                }
                tokens.push(token);
                ranges.push(span.into_range());
            }
        }
        if let Err(limit) = cx.poll().and_then(|()| cx.reserve(tokens.len() * TOKEN_BYTES)) {
            *faults = vec![limit.at(place)];
            return Err(EmptyErr::default());
        }
        // With so many brackets open, the parser has an error to report in what is read already.
        let hopeless = faults.len() >= MOST_FAULTS || open.get() > 2 * MAX_NESTING;
        if hopeless { Err(EmptyErr::default()) } else { Ok(()) }
    };
    let _ = lexeme().try_map(keep).repeated().parse(source.text());
    let (tokens, faults) = read.take();
    Fault::all(faults).map(|()| tokens)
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
    let word = any()
        .filter(|own: &char| own.is_alphabetic() || *own == '_')
        .then(any().filter(|own: &char| own.is_alphanumeric() || "_'".contains(*own)).repeated())
        .to_slice()
        .map(|word| if KEYWORDS.contains(&word) { Token::Mark(word) } else { Token::Name(word) });
    let sign = choice((
        choice(["<=", ">=", "==", "!=", "&&", "||", "->"].map(just)),
        one_of("(){},.=!\\+-*/%^<>").to_slice(),
        one_of("⇐←").to("⇐"),
        just('→').to("->"),
    ));
    let token = word.or(sign.map(Token::Mark)).map(Lexeme::Token);
    choice((blank.to(Lexeme::Blank), comment, string, number, token, any().map(Lexeme::Stray)))
}

pub fn too_large() -> Fault {
    Fault::syntax("this number does not fit a 64-bit integer")
}

fn unclosed(closer: &str) -> Fault {
    Fault::expected(&[closer.to_owned()], None)
}

fn stray(character: char) -> Fault {
    match character {
        ';' => Fault::stray(character)
            .hint("`,` separates bindings, and nothing separates definitions"),
        '[' | ']' => Fault::stray(character).hint("a mixin is written `mix … end`"),
        _ => Fault::stray(character),
    }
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
