//! Texts, symbols and regular expressions.

use marquetry_core::{Code, Cx, Fault, Library, Result, Str, Symbol, Tuple, Type, Value};

use super::pattern::{Pattern, Search};
use super::{define, mismatch};
use crate::notation::at::print;

/// How the message of a malformed number starts.
pub(super) const NOT_A_NUMBER: &str = "cannot read a number in";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    define(lib, "%text.length", |_, text: Str<'gc>| text.char_count());
    define(lib, "%text.+", |cx: Cx<'gc>, text: &'gc str, other: Value<'gc>| {
        let mut digits = itoa::Buffer::new();
        let other = match other {
            Value::Int(number) => digits.format(number).into(),
            _ => print::plain(cx, other)?,
        };
        cx.reserve(text.len() + other.len())?;
        cx.write_string(|joined| {
            joined.reserve(text.len() + other.len());
            joined.push_str(text);
            joined.push_str(&other);
            Ok(())
        })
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
        Search::new(cx, &*Pattern::of(cx, pattern)?, text).covers().map(Value::boolean)
    });
    define(lib, "%text.split", split);
    define(lib, "%pieces", |cx: Cx<'gc>, text: &'gc str, pattern: &'gc str| {
        cut(cx, text, pattern).and_then(|pieces| table(cx, pieces.len(), pieces))
    });
    define(lib, "%expand-groups", expand_groups);
    define(lib, "%as-text", |_, text: Str<'gc>| Value::from(text));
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
    let table = Tuple::with_capacity(cx, Type::TUPLE, count);
    let mut characters = [Value::Nil; 128];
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

/// The text in pieces, of which every second one is a match.
fn cut<'gc>(cx: Cx<'gc>, text: &'gc str, pattern: &str) -> Result<Vec<&'gc str>> {
    let pattern = Pattern::of(cx, pattern)?;
    let mut search = Search::new(cx, &pattern, text);
    let mut pieces = Vec::new();
    let mut start = 0;
    while let Some(found) = search.next()? {
        cx.reserve(3 * size_of_val(&pieces[..]))?;
        pieces.extend([&text[start..found.start], &text[found.clone()]]);
        start = found.end;
    }
    pieces.push(&text[start..]);
    Ok(pieces)
}

/// As Java splits: without empty parts at the end, or one at the start from an empty match.
fn split<'gc>(cx: Cx<'gc>, text: &'gc str, pattern: &'gc str) -> Result<Tuple<'gc>> {
    let pieces = cut(cx, text, pattern)?;
    let mut pieces = pieces.strip_prefix(&["", ""]).unwrap_or(&pieces);
    if pieces.len() > 1 {
        let last = (0..pieces.len()).step_by(2).rfind(|&index| !pieces[index].is_empty());
        pieces = &pieces[..last.map_or(0, |last| last + 1)];
    }
    table(cx, pieces.len().div_ceil(2), pieces.iter().step_by(2).copied())
}

/// Puts the groups of each match into the piece that has replaced it.
fn expand_groups<'gc>(
    cx: Cx<'gc>,
    text: &'gc str,
    pattern: &'gc str,
    pieces: Tuple<'gc>,
) -> Result<()> {
    let template =
        |piece: Value<'gc>| piece.as_str().map(Str::as_str).filter(|new| new.contains(['$', '\\']));
    let last = (1..pieces.len()).step_by(2).rfind(|&slot| template(pieces.get(slot)).is_some());
    let pattern = Pattern::of(cx, pattern)?;
    let mut search = Search::new(cx, &pattern, text);
    for slot in (1..=last.unwrap_or_default()).step_by(2) {
        let piece = pieces.get(slot);
        let Some((_, new)) = search.next()?.zip(template(piece)) else { continue };
        let expected = "a group's number after each `$`, and a character after each `\\`";
        let parts =
            search.expand(new).ok_or_else(|| mismatch(cx, "replace:by:", expected, piece))?;
        cx.reserve(parts.iter().map(|part| part.len()).sum())?;
        pieces.set(cx, slot, cx.string(&parts.concat()));
    }
    Ok(())
}
