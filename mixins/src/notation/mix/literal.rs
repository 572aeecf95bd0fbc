//! OCaml's lexical rules for comments, strings and integers.

use marquetry_core::{Fault, Result};

use super::lexer::{too_large, unsupported};

/// How many bytes something at the start of a text takes, and what it is.
pub(super) type Scanned<T> = (usize, Result<T>);

fn unclosed(expected: &str) -> Fault {
    Fault::expected(&[expected.to_owned()], None)
}

/// A comment. The strings and characters in it are read as such, so that any code can be put in one.
pub(super) fn comment(text: &str) -> Option<Scanned<()>> {
    let (mut rest, mut depth) = (text.strip_prefix("(*")?, 1_usize);
    while depth > 0 {
        let is_name = |own: char| own.is_alphanumeric() || "_'".contains(own);
        let length = match rest.as_bytes() {
            [] => return Some((text.len(), Err(unclosed("`*)` to close this comment")))),
            [b'(', b'*', ..] => {
                depth += 1;
                2
            }
            [b'*', b')', ..] => {
                depth -= 1;
                2
            }
            [b'\'', b'\'', ..] => 2,
            [b'\'', b'\\', b'\\' | b'"' | b'\'', b'\'', ..] => 4,
            [b'\'', own, b'\'', ..] if *own != b'\\' => 3,
            [own, ..] if own.is_ascii_alphabetic() || *own == b'_' => {
                rest.find(|own| !is_name(own)).unwrap_or(rest.len())
            }
            _ => match delimited(rest) {
                Some((length, Ok(_))) => length,
                Some((_, Err(_))) => {
                    let hint = "as in OCaml, quotes in a comment start a string; write `'\"'` for a lone one";
                    let fault = unclosed("the end of the string in this comment").hint(hint);
                    return Some((text.len(), Err(fault)));
                }
                None => rest.ceil_char_boundary(1),
            },
        };
        rest = &rest[length..];
    }
    Some((text.len() - rest.len(), Ok(())))
}

/// What stands in `"…"` or `{name|…|name}`.
fn delimited(text: &str) -> Option<Scanned<&str>> {
    let (start, end, closer) = if let Some(rest) = text.strip_prefix('"') {
        let mut escaped = false;
        let is_end = |own| {
            let is_escaped = std::mem::replace(&mut escaped, false);
            escaped = own == '\\' && !is_escaped;
            own == '"' && !is_escaped
        };
        (1, rest.find(is_end), "\"".to_owned())
    } else {
        let rest = text.strip_prefix('{')?;
        let name = &rest[..rest.find(|own: char| !own.is_ascii_lowercase() && own != '_')?];
        let closer = format!("|{name}}}");
        (name.len() + 2, rest[name.len()..].strip_prefix('|')?.find(&closer), closer)
    };
    Some(match end {
        Some(end) => (start + end + closer.len(), Ok(&text[start..start + end])),
        None => (text.len(), Err(unclosed(&format!("`{closer}` to close this string")))),
    })
}

pub(super) fn string(text: &str) -> Option<Scanned<String>> {
    let (length, content) = delimited(text)?;
    let is_raw = text.starts_with('{');
    Some((length, content.and_then(|own| if is_raw { Ok(own.to_owned()) } else { unescape(own) })))
}

fn unescape(mut rest: &str) -> Result<String> {
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let letter = escape.chars().next().unwrap_or_default();
        let wrong = |what| {
            Fault::syntax(format!("{what} escape `\\{}` in this string", letter.escape_debug()))
                .hint(r#"the escapes are \n \t \r \b \\ \" \' \065 \x41 \o101 \u{41}, and \ before a space or a line end"#)
        };
        let number = |start, end, radix| {
            let digits =
                escape.get(start..end).filter(|own| own.chars().all(|own| own.is_digit(radix)));
            digits
                .and_then(|own| u32::from_str_radix(own, radix).ok())
                .ok_or_else(|| wrong("malformed"))
        };
        let (length, code) = match letter {
            '\\' | '"' | '\'' | ' ' => (1, letter.into()),
            'n' => (1, 10),
            't' => (1, 9),
            'r' => (1, 13),
            'b' => (1, 8),
            '0'..='9' => (3, number(0, 3, 10)?),
            'x' => (3, number(1, 3, 16)?),
            'o' => (4, number(1, 4, 8)?),
            'u' => {
                let end = escape
                    .bytes()
                    .take(9)
                    .position(|own| own == b'}')
                    .filter(|_| escape.starts_with("u{"));
                let end = end.ok_or_else(|| wrong("malformed"))?;
                let character =
                    char::from_u32(number(2, end, 16)?).ok_or_else(|| wrong("out-of-range"))?;
                bytes.extend(character.to_string().bytes());
                rest = &escape[end + 1..];
                continue;
            }
            _ => {
                let line = escape.trim_start_matches('\r').strip_prefix('\n');
                rest = line.ok_or_else(|| wrong("unknown"))?.trim_start_matches([' ', '\t']);
                continue;
            }
        };
        bytes.push(code.try_into().map_err(|_| wrong("out-of-range"))?);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    String::from_utf8(bytes).map_err(|_| unsupported("strings that are not UTF-8"))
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
    let number = u64::from_str_radix(&digits.replace('_', ""), radix).map_err(|_| too_large())?;
    Ok(if radix == 10 { number.into() } else { number.cast_signed().into() })
}

/// A literal after a minus sign. The sign bit alone is its own opposite.
pub(super) fn negated(number: i128) -> i128 {
    if number == i64::MIN.into() { number } else { -number }
}

/// `int_of_string`.
pub(super) fn signed(text: &str) -> Option<i64> {
    let number = match text.strip_prefix('-') {
        Some(digits) => negated(integer(digits).ok()?),
        None => integer(text.strip_prefix('+').unwrap_or(text)).ok()?,
    };
    number.try_into().ok()
}
