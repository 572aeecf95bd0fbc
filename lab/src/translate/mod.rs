//! From the pieces of a scenario to code, by a model's operations.

mod homes;

use marquetry_core::kit::{atoms, deeper};
use marquetry_core::{Cx, Library, MAX_NESTING, Map, Result, Value, code};

use super::{BODY, RAN};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    // Gives a body that is one atom an identity; see `record.mq`.
    lib.syntax("(%body expression…)", "", |cx, body| Ok(code!(cx => (begin . ,body))));
    lib.function("(%unwrapped code wrapper)", "", unwrapped);
    lib.function("(%marked code starts)", "", marked);
    lib.function("(%shown value names)", "", |cx: Cx<'gc>, value, names: Map<'gc>| {
        cx.dump(replaced(cx, value, &|own| Ok(own.address().and_then(|_| names.get(own))))?)
    });
    homes::install(lib);
    lib.source(include_str!("homes.mq"));
    lib.source(include_str!("pieces.mq"));
    lib.source(include_str!("record.mq"));
    lib.source(include_str!("forms.mq"));
}

/// The code with each `(wrapper expression)` replaced by its expression.
fn unwrapped<'gc>(cx: Cx<'gc>, code: Value<'gc>, wrapper: Value<'gc>) -> Result<Value<'gc>> {
    let is_wrapped = |code: Value<'gc>| code.car() == wrapper && code.cdr().as_pair().is_some();
    replaced(cx, code, &|own| {
        is_wrapped(own).then(|| unwrapped(cx, own.cdr().car(), wrapper)).transpose()
    })
}

/// The code with a call of `%ran` before each expression that `starts` has a label for.
fn marked<'gc>(cx: Cx<'gc>, code: Value<'gc>, starts: Map<'gc>) -> Result<Value<'gc>> {
    let is_data = |code: Value<'gc>| {
        let head = code.car();
        head.is_symbol("quote") || head.is_symbol("quasiquote") || head == code!(cx => quote)
    };
    replaced(cx, code, &|own| {
        let Some(label) = starts.get(own) else { return Ok(is_data(own).then_some(own)) };
        Ok(Some(if own.car() == BODY.get(cx) && own.cdr().is_nil() {
            code!(cx => (,RAN ,label))
        } else if atoms(own).any(|atom| atom.is_symbol("define")) {
            // A function finds its local definitions inside a `begin` that is written by name.
            code!(cx => ('begin (,RAN ,label) ,own))
        } else {
            code!(cx => (begin (,RAN ,label) ,own))
        }))
    })
}

type Replacement<'a, 'gc> = &'a dyn Fn(Value<'gc>) -> Result<Option<Value<'gc>>>;

/// A tree with its outermost replacements made. A list in which there is none stays the same list.
fn replaced<'gc>(
    cx: Cx<'gc>,
    tree: Value<'gc>,
    replacement: Replacement<'_, 'gc>,
) -> Result<Value<'gc>> {
    fn walk<'gc>(
        cx: Cx<'gc>,
        tree: Value<'gc>,
        replacement: Replacement<'_, 'gc>,
        (done, depth): (Map<'gc>, usize),
    ) -> Result<Value<'gc>> {
        cx.poll()?;
        if let Some(new) = done.get(tree).map_or_else(|| replacement(tree), |own| Ok(Some(own)))? {
            return Ok(new);
        }
        if tree.list_len().is_none_or(|count| count == 0) || depth == MAX_NESTING {
            return Ok(tree);
        }
        // Data can be shared, or hold itself.
        done.set(cx, tree, tree);
        let items =
            tree.items().map(|item| deeper(|| walk(cx, item, replacement, (done, depth + 1))));
        let items = items.collect::<Result<Vec<_>>>()?;
        let new = if tree.items().eq(items.iter().copied()) { tree } else { cx.list(items) };
        done.set(cx, tree, new);
        Ok(new)
    }
    walk(cx, tree, replacement, (Map::new(cx), 0))
}
