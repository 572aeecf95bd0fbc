//! Maru's tokens.

use std::ops::Range;

use chumsky::prelude::*;
use marquetry_core::kit::Quoting;
use marquetry_core::notation::sexp::{Token, assemble, scan};
use marquetry_core::{Bytes, Cx, Fault, Result, Source, Value};

/// Escapes stand for bytes, not characters, so [`character`] reads them.
const STRING: Quoting =
    Quoting { noun: "string", letters: &[], longer: |_| None, hint: String::from };

/// The list of the expressions in a source.
pub(super) fn read<'gc>(cx: Cx<'gc>, source: &Source) -> Result<Value<'gc>> {
    assemble(cx, source, tokens(cx, source))
}

pub(super) fn tokens<'gc>(
    cx: Cx<'gc>,
    source: &Source,
) -> impl Iterator<Item = (Token<'gc>, Range<usize>)> {
    let line = none_of::<_, _, extra::Default>('\n').repeated();
    let blank = just(';')
        .then(line)
        .ignored()
        .or(any().filter(|own: &char| own.is_whitespace()).ignored())
        .repeated();
    let string = STRING.raw().map(move |raw| text(cx, raw).map_or_else(Token::Error, Token::Atom));
    let code = just('?').ignore_then(character().or_not()).map(|character| match character {
        Some(Ok(Character::Plain(plain))) => Token::Atom(Value::Int(plain as i64)),
        Some(Ok(Character::Escaped(code))) => Token::Atom(Value::Int(code.into())),
        Some(Err(fault)) => Token::Error(fault),
        None => Token::Error(Fault::unclosed("a character after `?`")),
    });
    let hexadecimal = just("0x").then(digit(16).repeated()).ignored();
    let number =
        hexadecimal.or(just('-').or_not().then(digit(10).repeated().at_least(1)).ignored());
    let symbol = any().filter(|own| is_letter(*own)).repeated().at_least(1).to_slice().map(
        |name| match name {
            "." => Token::Dot,
            _ => Token::Atom(Value::symbol(name)),
        },
    );
    let mark = any().map(|character| match "([{".find(character) {
        Some(kind) => Token::Open([')', ']', '}'][kind]),
        None if ")]}".contains(character) => Token::Close(character),
        None if character == '\'' => Token::Prefix("quote"),
        None if character == '`' => Token::Prefix("quasiquote"),
        None => Token::Error(Fault::stray(character)),
    });
    let comma = just(',').ignore_then(just('@').or_not());
    let comma =
        comma.map(|splicing| Token::Prefix(splicing.map_or("unquote", |_| "unquote-splicing")));
    let token = choice((string, code, comma, number.to_slice().map(integer), symbol, mark));
    let shebang = source.text().lines().next().filter(|first| first.starts_with("#!"));

    // A dot that nothing precedes is an ordinary symbol.
    let mut at_start = true;
    scan(source.text(), shebang.map_or(0, str::len), blank, token).map(move |(token, range)| {
        let token = if at_start && matches!(token, Token::Dot) {
            Token::Atom(Value::symbol("."))
        } else {
            token
        };
        at_start = matches!(token, Token::Open(_) | Token::Prefix(_));
        (token, range)
    })
}

fn is_letter(character: char) -> bool {
    (character.is_alphanumeric() && !Fault::is_stray(character))
        || "!#$%&*+,-./:<=>?@\\^_|~".contains(character)
}

fn digit<'a>(radix: u32) -> impl Parser<'a, &'a str, char> + Copy {
    any().filter(move |own: &char| own.is_digit(radix))
}

/// As C reads it: `0x` starts hexadecimal and `0` octal, and all 64 bits can be given.
fn integer<'gc>(word: &str) -> Token<'gc> {
    let unsigned = word.trim_start_matches('-');
    let (radix, digits) = match unsigned.strip_prefix("0x") {
        Some(digits) => (16, digits),
        None if unsigned.starts_with('0') => {
            (8, unsigned.split(['8', '9']).next().unwrap_or_default())
        }
        None => (10, unsigned),
    };
    match u64::from_str_radix(if digits.is_empty() { "0" } else { digits }, radix) {
        Ok(bits) if word.starts_with('-') => Token::Atom(Value::Int((bits as i64).wrapping_neg())),
        Ok(bits) => Token::Atom(Value::Int(bits as i64)),
        Err(_) => Token::Error(Fault::too_large()),
    }
}

#[derive(Clone, Copy)]
enum Character {
    Plain(char),
    Escaped(u32),
}

/// One character of a string, or after `?`.
fn character<'a>() -> impl Parser<'a, &'a str, Result<Character>> + Copy {
    // Each digit takes so many bits.
    let code = |bits: u32| {
        move |digits: &str| {
            let digits = digits.chars().filter_map(|own| own.to_digit(16));
            Ok(Character::Escaped(digits.fold(0, |code, own| code << bits | own)))
        }
    };
    let octal = digit(8).repeated().at_least(1).at_most(3).to_slice().map(code(3));
    let hexadecimal =
        just('x').ignore_then(digit(16).repeated().at_most(2).to_slice()).map(code(4));
    // Maru gives each of these four digits a byte of its own.
    let wide = just('u').ignore_then(digit(16).repeated().exactly(4).to_slice()).map(code(8));
    let letter = any().map(|letter: char| match "abtnvfr".find(letter) {
        Some(index) => Ok(Character::Escaped(7 + index as u32)),
        None if letter.is_ascii_alphanumeric() => Err(Fault::syntax(format!(
            "unknown escape `\\{letter}`"
        ))
        .hint(r"the escapes are \a \b \t \n \v \f \r, octal digits, and \x with hexadecimal ones")),
        None => Ok(Character::Plain(letter)),
    });
    just('\\')
        .ignore_then(choice((octal, hexadecimal, wide, letter)))
        .or(any().map(|plain| Ok(Character::Plain(plain))))
}

/// A literal ends at its first zero byte, as a C string does.
fn text<'gc>(cx: Cx<'gc>, raw: Result<&str>) -> Result<Value<'gc>> {
    let (characters, mut bytes) = (character().repeated().collect::<Vec<_>>(), Vec::new());
    for character in characters.parse(raw?).into_output().unwrap_or_default() {
        match character? {
            Character::Plain(plain) => bytes.extend(plain.encode_utf8(&mut [0; 4]).bytes()),
            Character::Escaped(code) => bytes.push(code as u8),
        }
    }
    Ok(Bytes::new(cx, bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into())
}
