//! The outline of a document.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::document::Document;
use super::survey::{Definition, Kind};

/// Editors read JSON only to some depth. What lies deeper is listed at this one.
const DEEPEST: usize = 12;

/// A tree for an editor that takes one, and otherwise a list.
pub fn symbols(document: &Document, is_tree: bool) -> Value {
    let is_listed = |own: &&Definition| {
        !matches!(own.kind, Kind::Local | Kind::Accessor) && !own.name.trim().is_empty()
    };
    let mut listed: Vec<_> = document.survey().definitions.iter().filter(is_listed).collect();
    listed.sort_by_key(|own| (own.whole.start, Reverse(own.whole.end)));
    let (mut rest, mut flat) = (listed.into_iter().peekable(), Vec::new());
    let tree = level(document, &mut rest, &mut Vec::new(), (!is_tree).then_some(&mut flat));
    if is_tree { tree.into() } else { flat.into() }
}

/// The definitions inside the last of `owners`.
fn level<'a>(
    document: &Document,
    rest: &mut std::iter::Peekable<impl Iterator<Item = &'a Definition>>,
    owners: &mut Vec<&'a Definition>,
    mut flat: Option<&mut Vec<Value>>,
) -> Vec<Value> {
    let (mut symbols, owner) = (Vec::new(), owners.last().copied());
    let is_inside = |own: &&Definition| {
        owner.is_none_or(|owner| own.whole.end <= owner.whole.end && own.whole != owner.whole)
    };
    while let Some(own) = rest.next_if(is_inside) {
        // The numbers are the protocol's `SymbolKind`s.
        let kind = match (own.kind, owner.is_some() && own.is_member) {
            (Kind::Function, true) => 6,
            (Kind::Function, false) => 12,
            (Kind::Composite, _) => 5,
            (Kind::Type, _) => 23,
            (Kind::Heading, _) if document.survey().mention_at(own.at.start).is_some() => 6,
            (Kind::Heading, _) => 2,
            (_, true) => 8,
            (_, false) => 13,
        };
        let (range, mut symbol) =
            (document.text.range(&own.whole), json!({ "name": own.name, "kind": kind }));
        if let Some(flat) = &mut flat {
            symbol["location"] = json!({ "uri": document.uri, "range": range });
            owner.inspect(|owner| symbol["containerName"] = owner.name.clone().into());
            flat.push(symbol.take());
        } else {
            (symbol["range"], symbol["selectionRange"]) = (range, document.text.range(&own.at));
            own.ty.as_ref().inspect(|ty| symbol["detail"] = ty.as_str().into());
        }
        if owners.len() < DEEPEST {
            owners.push(own);
            symbol["children"] = level(document, rest, owners, flat.as_deref_mut()).into();
            owners.pop();
        }
        symbols.push(symbol);
    }
    symbols
}
