//! Java's regular expressions, on the `regex` crate.

use std::iter::Peekable;
use std::str::Chars;

use regex::{Captures, Match, Regex};

/// The POSIX classes, which Java writes as `\p{Alpha}` and keeps to ASCII.
const CLASSES: &str =
    "Lower Upper ASCII Alpha Digit Alnum Punct Graph Print Blank Cntrl XDigit Space";

/// The pattern in the crate's syntax.
pub(super) fn translate(pattern: &str) -> String {
    let (mut rest, mut out, mut depth) = (pattern.chars().peekable(), String::new(), 0usize);
    while let Some(next) = rest.next() {
        match next {
            '\\' => escape(&mut rest, &mut out, depth > 0),
            '~' => out.push_str(r"\~"),
            _ => {
                match next {
                    '[' => depth += 1,
                    ']' => depth = depth.saturating_sub(1),
                    _ => {}
                }
                out.push(next);
            }
        }
    }
    out
}

/// Translates what follows a backslash.
fn escape(rest: &mut Peekable<Chars<'_>>, out: &mut String, in_class: bool) {
    match rest.next() {
        Some('Q') => {
            while let Some(next) = rest.next()
                && !(next == '\\' && rest.next_if_eq(&'E').is_some())
            {
                out.push_str(&regex::escape(next.encode_utf8(&mut [0; 4])));
            }
        }
        Some(angle @ ('<' | '>')) => out.push(angle),
        Some(letter @ ('p' | 'P')) if rest.next_if_eq(&'{').is_some() => {
            let name: String = rest.take_while(|&own| own != '}').collect();
            let negation = if letter == 'P' { "^" } else { "" };
            out.push_str(&match CLASSES.split(' ').any(|class| class == name) {
                true => format!("[[:{negation}{}:]]", name.to_lowercase()),
                false => format!(r"\{letter}{{{name}}}"),
            });
        }
        Some(class @ ('w' | 'W' | 'd' | 'D' | 's' | 'S')) if in_class => {
            out.extend(['\\', class]);
            // No range can start at a class, so Java takes the hyphen for itself.
            out.extend(rest.next_if_eq(&'-').map(|_| r"\-"));
        }
        other => out.extend(std::iter::once('\\').chain(other)),
    }
}

/// The matches in a text. Unlike the crate, Java finds an empty one straight after another.
pub(super) fn matches<'a>(regex: &Regex, text: &'a str) -> impl Iterator<Item = Match<'a>> {
    std::iter::successors(regex.find(text), |last| {
        let step = if last.is_empty() { text[last.end()..].chars().next()?.len_utf8() } else { 0 };
        regex.find_at(text, last.end() + step)
    })
}

/// A replacement in pieces: `$1` is a group, and a backslash quotes. `None` if it is malformed.
pub(super) fn expand<'a>(mut rest: &'a str, groups: &Captures<'a>) -> Option<Vec<&'a str>> {
    let mut pieces = Vec::new();
    while let Some(at) = rest.find(['$', '\\']) {
        let after = &rest[at + 1..];
        let (piece, len) = if rest[at..].starts_with('$') {
            // The longest run of digits that numbers a group.
            let digits = (1..=after.bytes().take(9).take_while(u8::is_ascii_digit).count()).rev();
            let (group, len) = digits
                .filter_map(|len| Some((after[..len].parse::<usize>().ok()?, len)))
                .find(|&(group, _)| group < groups.len())?;
            (groups.get(group).map_or("", |found| found.as_str()), len)
        } else {
            let len = after.chars().next()?.len_utf8();
            (&after[..len], len)
        };
        pieces.extend([&rest[..at], piece]);
        rest = &after[len..];
    }
    pieces.push(rest);
    Some(pieces)
}
