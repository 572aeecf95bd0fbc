//! The tokens of `.mq`.

use std::cell::Cell;
use std::ops::Range;

use chumsky::prelude::*;

use super::sexp::Token;
use crate::kit::Quoting;
use crate::{Code, Cx, Fault, Result, Source, Value};

const QUOTING: Quoting = Quoting {
    noun: "string",
    letters: &[
        ('n', '\n'),
        ('t', '\t'),
        ('r', '\r'),
        ('0', '\0'),
        ('\\', '\\'),
        ('"', '"'),
        ('\'', '\''),
    ],
    longer: |escape| {
        let (hex, after) = escape.strip_prefix("u{")?.split_once('}')?;
        Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?.into(), after))
    },
    hint: |_| r#"the escapes are \n \t \r \0 \\ \" and \u{hex}"#.to_owned(),
};

/// The list of the expressions in a text.
pub(crate) fn read<'gc>(cx: Cx<'gc>, source: &Source) -> Result<Value<'gc>> {
    super::sexp::assemble(cx, source, tokens(cx, source))
}

/// Whether a character can be part of a name or number.
fn is_constituent(character: char) -> bool {
    !(character.is_whitespace()
        || character.is_control()
        || Fault::is_stray(character)
        || "()[]{}\"'`,;".contains(character))
}

/// The lexer cannot fail: what is wrong becomes a token, so that one run reports it all.
pub(super) fn tokens<'gc>(
    cx: Cx<'gc>,
    source: &Source,
) -> impl Iterator<Item = (Token<'gc>, Range<usize>)> {
    let comment = just::<_, _, extra::Default>(';').then(none_of('\n').repeated()).ignored();
    let blank = comment.or(any().filter(|own: &char| own.is_whitespace()).ignored()).repeated();
    let string = QUOTING
        .lexer()
        .map(move |text| text.map_or_else(Token::Error, |text| Token::Atom(cx.string(&text))));
    let word =
        any().filter(|own| is_constituent(*own)).repeated().at_least(1).to_slice().map(|word| {
            match number(word) {
                None if word == "." => Token::Dot,
                None => Token::Atom(Value::symbol(word)),
                Some(number) => number.map_or_else(Token::Error, Token::Atom),
            }
        });
    let mark = any().map(|character| match character {
        '(' => Token::Open(')'),
        ')' => Token::Close(')'),
        '\'' => Token::Prefix("quote"),
        '`' => Token::Prefix("quasiquote"),
        ',' => Token::Prefix("unquote"),
        '[' | ']' | '{' | '}' => {
            Token::Error(Fault::stray(character).hint("lists are written in parentheses"))
        }
        _ => Token::Error(Fault::stray(character)),
    });
    let token = choice((word, string, just(",@").map(|_| Token::Prefix("unquote-splicing")), mark));
    let text = source.text();
    let shebang = text.lines().next().filter(|first| first.starts_with("#!"));
    scan(text, shebang.map_or(0, str::len), blank, token)
}

/// The tokens of a text from an offset on, with their ranges, up to where `token` fails.
///
/// They are read as they are needed. A reader that gives up early has then spent no time on the
/// rest of a large text, and one that does not give up never holds all its tokens at once.
pub fn scan<'a, T>(
    text: &'a str,
    mut offset: usize,
    blank: impl Parser<'a, &'a str, ()>,
    token: impl Parser<'a, &'a str, T>,
) -> impl Iterator<Item = (T, Range<usize>)> {
    const BATCH: usize = 256;
    let batch = move || {
        let spanned = (&token).map_with(|token, extra| {
            let span: SimpleSpan = extra.span();
            (token, offset + span.start..offset + span.end)
        });
        // A parser that stops before the end has no output, so the tokens leave by the side.
        let found = Cell::new(Vec::new());
        let some = (&blank).ignore_then(spanned).repeated().at_most(BATCH).collect();
        let _ = some.map(|tokens| found.set(tokens)).parse(&text[offset..]);
        let tokens = found.take();
        offset = tokens.last()?.1.end;
        Some(tokens)
    };
    std::iter::from_fn(batch).flatten()
}

/// The number that a word spells, if it spells one.
pub(crate) fn number<'gc>(word: &str) -> Option<Result<Value<'gc>>> {
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    if !digits.strip_prefix('.').unwrap_or(digits).starts_with(|own: char| own.is_ascii_digit()) {
        return None;
    }
    let (radix, body) = digits.strip_prefix("0x").map_or((10, digits), |hex| (16, hex));
    if body.is_empty() || !body.chars().all(|own| own.is_digit(radix)) {
        return word.parse::<f64>().ok().map(|float| Ok(float.into()));
    }
    let signed = format!("{}{body}", &word[..word.len() - digits.len()]);
    let too_large = |_| {
        Fault::new(Code::SYNTAX, "this number does not fit a 64-bit integer")
            .hint("end it with `.0` to make it a float")
    };
    Some(i64::from_str_radix(&signed, radix).map(Value::Int).map_err(too_large))
}
