//! Texts, symbols and regular expressions.

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Code, Cx, Fault, Library, Result, Str, Symbol, Tuple, Type, Value};
use regex::Regex;
use rustc_hash::FxHashMap;

use super::pattern::{expand, matches, translate};
use super::{Table, define, mismatch, unsupported};
use crate::notation::at::print;

/// How the messages of errors start that the original tags as `IllegalArgument`.
pub(super) const NOT_A_NUMBER: &str = "cannot read a number in";
pub(super) const MALFORMED: &str = "malformed regular expression";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    define(lib, "%text.length", |_, text: Str<'gc>| text.char_count());
    define(lib, "%text.+", |cx: Cx<'gc>, text: &'gc str, other: Value<'gc>| {
        let other = print::plain(cx, other)?;
        cx.reserve(text.len() + other.len()).map(|()| [text, &other].concat())
    });
    define(lib, "%text.<=>", |_, a: &'gc str, b: &'gc str| a.cmp(b) as i64);
    define(lib, "%text.toUpperCase", |_, text: &'gc str| text.to_uppercase());
    define(lib, "%text.toLowerCase", |_, text: &'gc str| text.to_lowercase());
    define(lib, "%text.explode", |cx: Cx<'gc>, text: Str<'gc>| {
        let (count, text) = (text.char_count(), text.as_str());
        table(cx, count, text.char_indices().map(|(at, own)| &text[at..at + own.len_utf8()]))
    });
    define(lib, "%text.parseNumeric", |cx: Cx<'gc>, text: &'gc str| {
        let fraction = || {
            text.trim()
                .parse::<f64>()
                .ok()
                .filter(|_| text.contains(|own: char| own.is_ascii_digit()))
        };
        let number = text.parse().ok().map(Value::Int).or_else(|| fraction().map(Value::from));
        number.ok_or_else(|| {
            Fault::new(Code::TYPE, format!("{NOT_A_NUMBER} {}", cx.brief(cx.string(text))))
        })
    });
    define(lib, "%text.toNumber", |cx: Cx<'gc>, text: Str<'gc>| match text.char_count() {
        1 => Ok(text.as_str().chars().find_map(|own| own.to_digit(36)).map_or(-1, i64::from)),
        _ => Err(mismatch(cx, "toNumber", "a single character", text.into())),
    });
    define(lib, "%text.~=", |cx: Cx<'gc>, text: &'gc str, pattern: &'gc str| {
        regex(cx, pattern, true).map(|regex| Value::boolean(regex.is_match(text)))
    });
    define(lib, "%text.split", split);
    define(lib, "%pieces", pieces);
    define(lib, "%expand-groups", expand_groups);
    define(lib, "%symbol.text", |_, symbol: Symbol| symbol.to_string());
    lib.source(include_str!("text.mq"));
}

/// A table of the texts, of which there are at least `count`.
fn table<'gc, 'a>(
    cx: Cx<'gc>,
    count: usize,
    texts: impl IntoIterator<Item = &'a str>,
) -> Result<Tuple<'gc>> {
    /// Roughly what an element costs, so that the heap limit stops a huge table early.
    const ELEMENT_BYTES: usize = 96;
    cx.reserve(count * ELEMENT_BYTES)?;
    let (table, mut characters) = (Tuple::with_capacity(cx, Type::TUPLE, count), [Value::Nil; 128]);
    for text in texts {
        if table.len().is_multiple_of(1024) {
            cx.poll()?;
            cx.reserve(table.len() * ELEMENT_BYTES)?;
        }
        // Texts are immutable, so equal characters can be one value.
        let shared = if let &[byte] = text.as_bytes() {
            characters.get_mut(usize::from(byte))
        } else {
            None
        };
        let value = shared
            .as_deref()
            .copied()
            .filter(|known| !known.is_nil())
            .unwrap_or_else(|| cx.string(text));
        shared.into_iter().for_each(|shared| *shared = value);
        table.push(cx, value);
    }
    Ok(table)
}

/// As Java splits: without empty parts at the end, or one at the start from an empty match.
fn split<'gc>(cx: Cx<'gc>, text: &'gc str, pattern: &'gc str) -> Result<Tuple<'gc>> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for found in matches(&*regex(cx, pattern, false)?, text).filter(|found| found.end() > 0) {
        cx.poll()?;
        parts.push(&text[start..found.start()]);
        start = found.end();
    }
    parts.push(&text[start..]);
    while start > 0 && parts.pop_if(|last| last.is_empty()).is_some() {}
    table(cx, parts.len(), parts)
}

/// The text in pieces, of which every second one is a match.
fn pieces<'gc>(cx: Cx<'gc>, text: &'gc str, pattern: &'gc str) -> Result<Tuple<'gc>> {
    let (regex, mut start) = (regex(cx, pattern, false)?, 0);
    let ends =
        matches(&regex, text).flat_map(|found| [found.start(), found.end()]).chain([text.len()]);
    table(cx, 1, ends.map(|end| &text[std::mem::replace(&mut start, end)..end]))
}

/// Puts the groups of each match into the piece that has replaced it.
fn expand_groups<'gc>(
    cx: Cx<'gc>,
    text: &'gc str,
    pattern: &'gc str,
    Table(pieces): Table<'gc>,
) -> Result<()> {
    let regex = regex(cx, pattern, false)?;
    for (found, slot) in matches(&regex, text).zip((1..).step_by(2)) {
        cx.poll()?;
        let piece = pieces.get(slot);
        let Some(new) = piece.as_str().filter(|new| new.as_str().contains(['$', '\\'])) else {
            continue;
        };
        let parts =
            regex.captures_at(text, found.start()).and_then(|groups| expand(new.as_str(), &groups));
        let expected = "a group's number after each `$`, and a character after each `\\`";
        let parts = parts.ok_or_else(|| mismatch(cx, "replace:by:", expected, piece))?;
        cx.reserve(parts.iter().map(|part| part.len()).sum())?;
        pieces.set(cx, slot, cx.string(&parts.concat()));
    }
    Ok(())
}

/// The latest patterns, by whether they must match the whole text.
#[derive(Default)]
struct Compiled([RefCell<FxHashMap<String, Rc<Regex>>>; 2]);

fn regex(cx: Cx<'_>, pattern: &str, whole: bool) -> Result<Rc<Regex>> {
    const MOST_PATTERNS: usize = 64;
    let compiled = cx.extension::<Compiled>();
    let mut known = compiled.0[usize::from(whole)].borrow_mut();
    if let Some(regex) = known.get(pattern) {
        return Ok(regex.clone());
    }
    let translated = translate(pattern);
    let mut regex = Regex::new(&translated).map_err(|error| refusal(cx, pattern, &error))?;
    if whole {
        regex = Regex::new(&format!(r"\A(?:{translated})\z"))
            .map_err(|error| refusal(cx, pattern, &error))?;
    }
    if known.len() == MOST_PATTERNS {
        known.clear();
    }
    Ok(known.entry(pattern.to_owned()).or_insert(Rc::new(regex)).clone())
}

fn refusal(cx: Cx<'_>, pattern: &str, error: &regex::Error) -> Fault {
    let report = error.to_string();
    let reason = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
    if reason.starts_with("look-around") || reason.starts_with("backreferences") {
        return unsupported("look-around and back-references in regular expressions");
    }
    Fault::new(Code::TYPE, format!("{MALFORMED} {}: {reason}", cx.brief(cx.string(pattern))))
}
