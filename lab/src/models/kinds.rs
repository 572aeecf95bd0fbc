//! The kinds of a step's operands, as a `step` declaration writes them.

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Fault, MAX_NESTING, Pair, Result, Value};

const KINDS: [&str; 4] = ["composition", "name", "new-name", "datum"];

fn is_repetition(kind: Value<'_>) -> bool {
    kind.is_symbol("...") || kind.is_symbol("…")
}

/// Declared kinds, checked and in one spelling.
pub(super) fn read<'gc>(cx: Cx<'gc>, kinds: Value<'gc>, depth: usize) -> Result<Value<'gc>> {
    if depth == MAX_NESTING {
        return Err(Fault::too_nested());
    }
    let kinds = cx.at_least::<0>(kinds, "(step name kind…)")?.1;
    let read = |cell: Pair<'gc>| match cell.car() {
        kind if is_repetition(kind) && cell.cdr().is_nil() && Value::from(cell) != kinds => {
            Ok(Value::symbol("..."))
        }
        kind if is_repetition(kind) => {
            Err(Fault::syntax("`...` can only follow the last kind").at(cell.element_span()))
        }
        kind if kind.is_symbol("datum") => Ok(cx.list([kind])),
        kind if KINDS.iter().any(|own| kind.is_symbol(own)) || kind.car().is_symbol("datum") => {
            Ok(kind)
        }
        kind @ Value::Pair(_) => deeper(|| read(cx, kind, depth + 1)),
        kind => Err(Fault::syntax(format!("`{}` is no kind of operand", cx.brief(kind)))
            .at(cell.element_span())
            .note("the kinds are composition, name, new-name, (datum sample…) and lists of them")
            .suggest(cx.brief(kind), KINDS)),
    };
    Ok(cx.list(kinds.cells().map(read).collect::<Result<Vec<_>>>()?))
}

/// The cells of the compositions among the operands, if those are of these kinds. A step that is
/// not declared takes any operands, and of those the lists are compositions.
pub(crate) fn compositions<'gc>(
    mut kinds: Value<'gc>,
    operands: Value<'gc>,
) -> Option<Vec<Pair<'gc>>> {
    operands.list_len()?;
    if kinds.is_nil() && operands.is_nil() || kinds.car().is_symbol("unknown") {
        return Some(operands.cells().filter(|own| own.car().as_pair().is_some()).collect());
    }
    let mut found = Vec::new();
    for cell in operands.cells() {
        match kinds.as_pair()?.car() {
            kind if kind.is_symbol("composition") => found.push(cell),
            Value::Symbol(_) => drop(cell.car().as_symbol()?),
            kind if kind.car().is_symbol("datum") => {}
            inner => found.extend(compositions(inner, cell.car())?),
        }
        kinds = if is_repetition(kinds.cdr().car()) { kinds } else { kinds.cdr() };
    }
    (kinds.is_nil() || is_repetition(kinds.cdr().car())).then_some(found)
}

/// How to write operands of these kinds, each after a space.
pub(crate) fn usage(kinds: Value<'_>) -> String {
    let word = |kind: Value<'_>| match kind {
        _ if is_repetition(kind) => "…".to_owned(),
        Value::Symbol(name) => format!(" {name}"),
        _ if kind.car().is_symbol("datum") => " datum".to_owned(),
        _ => format!(" ({})", usage(kind).trim_start()),
    };
    kinds.items().map(word).collect()
}
