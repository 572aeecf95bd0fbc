//! Semantic tokens.

use std::ops::Range;

use marquetry_core::notation::TokenKind;
use serde_json::{Value, json};

use super::scope::{Meaning, Scope};
use super::survey::{Kind, Mention, Role};

const TYPES: [&str; 13] = [
    "comment",
    "string",
    "number",
    "keyword",
    "operator",
    "variable",
    "parameter",
    "function",
    "method",
    "property",
    "class",
    "type",
    "enumMember",
];
const MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];
const DECLARATION: usize = 1;
const LIBRARY: usize = 2;

pub fn legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": MODIFIERS })
}

pub fn tokens(scope: &Scope<'_>) -> Value {
    let (text, survey) = (scope.document.text.as_str(), scope.document.survey());
    let (mut data, mut last) = (Vec::new(), (0, 0));
    // Not every editor takes a token of several lines.
    let mut add = |bytes: Range<usize>, (ty, modifiers): (&str, usize)| {
        let ty = TYPES.iter().position(|own| *own == ty).expect("the legend has every type");
        let mut start = bytes.start;
        for line in text[bytes].split('\n') {
            let piece = line.trim();
            if !piece.is_empty() {
                let place = scope.document.text.place(start + line.len() - line.trim_start().len());
                let column = if place.0 == last.0 { place.1 - last.1 } else { place.1 };
                data.extend([
                    place.0 - last.0,
                    column,
                    piece.encode_utf16().count(),
                    ty,
                    modifiers,
                ]);
                last = place;
            }
            start += line.len() + 1;
        }
    };
    let (mut end, mut mentions) = (0, survey.mentions.iter());
    for (kind, at) in &survey.tokens {
        add(end..at.start, ("comment", 0));
        end = at.end;
        let word = &text[at.clone()];
        let style = match kind {
            TokenKind::Name => mentions.next().map(|mention| style(scope, mention)),
            TokenKind::Keyword => Some(("keyword", 0)),
            TokenKind::Number => Some(("number", 0)),
            TokenKind::Mark if !"()[]{},;.".contains(word) => Some(("operator", 0)),
            // A string that is not closed yet is a string all the same.
            _ => (*kind == TokenKind::String || word.starts_with('"')).then_some(("string", 0)),
        };
        style.into_iter().for_each(|style| add(at.clone(), style));
    }
    add(end..survey.length, ("comment", 0));
    json!({ "data": data })
}

fn style(scope: &Scope<'_>, mention: &Mention) -> (&'static str, usize) {
    let (meaning, text) = (scope.meaning(mention), scope.document.text.as_str());
    let (before, after) = (&text[..mention.at.start], &text[mention.at.end..]);
    let is_called = match scope.document.is_lisp() {
        true => before.ends_with('('),
        false => after.starts_with('(') || mention.name.ends_with(':'),
    };
    let is_type =
        mention.name.len() > 2 && mention.name.starts_with('<') && mention.name.ends_with('>');
    match (mention.role, meaning) {
        (Role::Clause, _) => ("keyword", 0),
        (Role::Quoted, _) => ("enumMember", 0),
        (_, Meaning::Defined((file, own)) | Meaning::Members(&[(file, own), ..])) => {
            let ty = match own.kind {
                Kind::Local if own.whole == own.at => "parameter",
                Kind::Function if own.is_member => "method",
                Kind::Value if own.is_member => "property",
                Kind::Function | Kind::Accessor => "function",
                Kind::Composite => "class",
                Kind::Type => "type",
                Kind::Local | Kind::Value | Kind::Heading => "variable",
            };
            let declares = std::ptr::eq(file, scope.document) && own.at == mention.at;
            (ty, if declares { DECLARATION } else { 0 })
        }
        (_, Meaning::Builtin(own)) if own.is_form => ("keyword", LIBRARY),
        (_, Meaning::Builtin(_)) if is_type => ("type", LIBRARY),
        (_, Meaning::Builtin(own)) if is_called || own.usage.contains('(') => ("function", LIBRARY),
        (_, Meaning::Builtin(_)) => ("variable", LIBRARY),
        (Role::Member, _) => (if is_called { "method" } else { "property" }, 0),
        _ if ["self", "super", "own"].contains(&&*mention.name) => ("keyword", 0),
        _ => (if is_called { "function" } else { "variable" }, 0),
    }
}
