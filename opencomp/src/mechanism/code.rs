//! Searching and rewriting the code of a method or a case.

use marquetry_core::{Cx, Pair, Value};
use rustc_hash::FxHashSet;

/// Forms whose operands are all expressions.
pub(crate) const PLAIN_FORMS: [&str; 7] = ["if", "while", "begin", "and", "or", "when", "unless"];

/// The list with each element replaced, at the same places in the source. `None` if it is no
/// proper list, or if `element` gives up.
pub(crate) fn map_cells<'gc>(
    cx: Cx<'gc>,
    list: Value<'gc>,
    mut element: impl FnMut(usize, Pair<'gc>) -> Option<Value<'gc>>,
) -> Option<Value<'gc>> {
    list.list_len()?;
    let each = list.cells().enumerate().map(|(at, cell)| Some((cell, element(at, cell)?)));
    let cells = each.collect::<Option<Vec<_>>>()?;
    if cells.iter().all(|(cell, new)| cell.car() == *new) {
        return Some(list);
    }
    Some(cells.into_iter().rfold(Value::Nil, |rest, (cell, new)| {
        let copy = Pair::new(cx, new, rest);
        copy.set_spans(cx, cell.span(), cell.element_span());
        copy.into()
    }))
}

/// Everything in the code that is not a pair, however deep or circular it is.
pub(crate) fn atoms(code: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    let (mut pending, mut seen) = (vec![code], FxHashSet::default());
    std::iter::from_fn(move || {
        loop {
            match pending.pop()? {
                code @ Value::Pair(cell) if seen.insert(code.address()) => {
                    pending.extend([cell.cdr(), cell.car()]);
                }
                Value::Pair(_) | Value::Nil => {}
                atom => return Some(atom),
            }
        }
    })
}
