//! OCaml's lexical rules for comments, strings and integers.

use chumsky::prelude::*;
use marquetry_core::kit::Quoting;
use marquetry_core::{Fault, Result};

use super::lexer::unsupported;
use crate::notation::token::Scanned;

/// The strings and characters in a comment are read as such, so that any code can be put in one.
pub(super) fn in_comment(rest: &str) -> Result<usize> {
    let is_name = |own: char| own.is_alphanumeric() || "_'".contains(own);
    Ok(match rest.as_bytes() {
        [b'\'', b'\'', ..] => 2,
        [b'\'', b'\\', b'\\' | b'"' | b'\'' | b' ', b'\'', ..] => 4,
        [b'\'', b'\\', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'\'', ..] => 6,
        [b'\'', own, b'\'', ..] if *own != b'\\' => 3,
        [own, ..] if own.is_ascii_alphabetic() || *own == b'_' => {
            rest.find(|own| !is_name(own)).unwrap_or(rest.len())
        }
        _ => string_length(rest).unwrap_or(Ok(rest.ceil_char_boundary(1))).map_err(|_| {
            Fault::unclosed("the end of the string in this comment").hint(
                "as in OCaml, quotes in a comment start a string; write `'\"'` for a lone one",
            )
        })?,
    })
}

pub(super) const QUOTING: Quoting = Quoting {
    noun: "string",
    letters: &[
        ('n', '\n'),
        ('t', '\t'),
        ('r', '\r'),
        ('b', '\u{8}'),
        ('\\', '\\'),
        ('"', '"'),
        ('\'', '\''),
        (' ', ' '),
    ],
    longer,
    hint: |_| {
        r#"the escapes are \n \t \r \b \\ \" \' \u{41}, the UTF-8 bytes \065 \x41 \o101, and \ before a space or a line end"#.to_owned()
    },
};

fn longer(escape: &str) -> Option<(String, &str)> {
    if let Some(line) = escape.trim_start_matches('\r').strip_prefix('\n') {
        return Some((String::new(), line.trim_start_matches([' ', '\t'])));
    }
    let number = |digits: &str, radix| {
        u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
    };
    if let Some(braced) = escape.strip_prefix("u{") {
        let (digits, rest) = braced.split_once('}').filter(|(digits, _)| digits.len() <= 6)?;
        return Some((char::from_u32(number(digits, 16)?)?.into(), rest));
    }
    // A character outside ASCII takes several escapes.
    let (mut bytes, mut rest) = (Vec::new(), escape);
    loop {
        let bases = [("x", 2, 16), ("o", 3, 8), ("", 3, 10)];
        let (prefix, length, radix) = bases.into_iter().find(|own| rest.starts_with(own.0))?;
        let (digits, after) = rest[prefix.len()..].split_at_checked(length)?;
        bytes.push(number(digits, radix)?.try_into().ok()?);
        match str::from_utf8(&bytes) {
            Ok(text) => return Some((text.to_owned(), after)),
            Err(_) => rest = after.strip_prefix('\\').filter(|_| bytes.len() < 4)?,
        }
    }
}

/// `{name|…|name}`, in which nothing is an escape.
pub(super) fn raw_string(text: &str) -> Option<Scanned<String>> {
    after_brace(text, text.strip_prefix('{')?)
}

/// The same, from where the name starts in `text`.
fn after_brace(text: &str, rest: &str) -> Option<Scanned<String>> {
    let (name, rest) =
        rest.split_at(rest.find(|own: char| !own.is_ascii_lowercase() && own != '_')?);
    let closer = format!("|{name}}}");
    Some(match rest.strip_prefix('|')?.split_once(&closer) {
        Some((content, after)) => (text.len() - after.len(), Ok(content.to_owned())),
        None => (text.len(), Err(Fault::unclosed(&format!("`{closer}` to close this string")))),
    })
}

/// The length of a string of either kind, unless it is not closed.
fn string_length(text: &str) -> Option<Result<usize>> {
    if let Some(mut rest) = text.strip_prefix('{') {
        // OCaml's quoted extensions, `{%name|…|}`, are strings too.
        if let Some(extension) = rest.strip_prefix("%%").or(rest.strip_prefix('%')) {
            let is_name = |own: char| own.is_ascii_alphanumeric() || "_'.".contains(own);
            extension.chars().next().filter(|own| own.is_ascii_alphabetic() || *own == '_')?;
            rest = extension.trim_start_matches(is_name).trim_start_matches([' ', '\t']);
        }
        return after_brace(text, rest).map(|(length, content)| content.map(|_| length));
    }
    text.strip_prefix('"')?;
    let content = QUOTING.raw::<extra::Default>().lazy().parse(text).into_output()?;
    Some(content.map(|own| own.len() + 2))
}

/// A string with control characters, as it could be written.
pub(super) fn escaped(text: &str) -> String {
    let character = |own: char| match own {
        '\u{8}' => r"\b".to_owned(),
        '"' | '\\' | '\n' | '\t' | '\r' => own.escape_default().to_string(),
        _ if own.is_ascii_control() => format!("\\{:03}", u32::from(own)),
        _ if own.is_control() => own.escape_unicode().to_string(),
        _ => own.to_string(),
    };
    format!("\"{}\"", text.chars().map(character).collect::<String>())
}

/// An integer without a sign. A decimal one may be one more than the largest. One in another base
/// may use the sign bit.
pub(super) fn integer(text: &str) -> Result<i128> {
    let lower = text.to_ascii_lowercase();
    let bases = [("0x", 16), ("0o", 8), ("0b", 2), ("", 10)];
    let strip = |(prefix, radix)| Some((lower.strip_prefix(prefix)?, radix));
    let (body, radix) = bases.into_iter().find_map(strip).unwrap_or_default();
    let (digits, suffix) = body
        .split_at(body.find(|own: char| !own.is_digit(radix) && own != '_').unwrap_or(body.len()));
    let is_number = digits.starts_with(|own| own != '_');
    let exponent = suffix.strip_prefix(if radix == 16 { 'p' } else { 'e' });
    match suffix {
        "" if is_number => {}
        "l" | "n" if is_number => {
            return Err(unsupported("integers with a suffix").hint("every integer has 64 bits"));
        }
        _ if text.contains('.')
            || exponent.is_some_and(|own| own.bytes().all(|own| own.is_ascii_digit())) =>
        {
            return Err(unsupported("floating-point numbers"));
        }
        _ => return Err(Fault::syntax(format!("`{text}` is neither a number nor a name"))),
    }
    let number =
        u64::from_str_radix(&digits.replace('_', ""), radix).map_err(|_| Fault::too_large())?;
    Ok(if radix == 10 { number.into() } else { number.cast_signed().into() })
}

/// A literal after a minus sign. The sign bit alone is its own opposite.
pub(super) fn negated(number: i128) -> i128 {
    if number == i64::MIN.into() { number } else { -number }
}

/// `int_of_string`. After `0u`, a decimal number may use the sign bit too.
pub(super) fn signed(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = match digits.strip_prefix("0u").or(digits.strip_prefix("0U")) {
        Some(decimal) if decimal.contains(char::is_alphabetic) => return None,
        Some(decimal) => u64::try_from(integer(decimal).ok()?).ok()?.cast_signed().into(),
        None => integer(digits).ok()?,
    };
    if text.starts_with('-') { negated(number) } else { number }.try_into().ok()
}
