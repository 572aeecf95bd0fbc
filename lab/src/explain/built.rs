//! The objects and mixins that a run has built.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};

use marquetry_core::{Cx, Library, Root, Span, Tuple, Value};

use crate::variable;

/// Of the values that one expression builds, the latest few are kept.
const MOST_FOR_A_PLACE: usize = 4;

static KEPT: Root = Root::new();

#[derive(Default)]
struct Built {
    count: usize,
    /// For each place, the number and the slot in `KEPT` of each value, oldest first.
    places: BTreeMap<Span, Vec<(usize, usize)>>,
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%built)", "", built);
    lib.function("(%globals)", "", globals);
}

fn kept(cx: Cx<'_>) -> Tuple<'_> {
    KEPT.get_or(cx, || cx.tuple(&[]).into()).as_tuple().expect("set just now")
}

pub(super) fn record<'gc>(cx: Cx<'gc>, span: Span, value: Value<'gc>) {
    if variable(cx, "unobserved").is_true() {
        return;
    }
    let (built, kept) = (cx.extension::<RefCell<Built>>(), kept(cx));
    let Built { count, places } = &mut *built.borrow_mut();
    let own = places.entry(span).or_default();
    let slot = if own.len() == MOST_FOR_A_PLACE { own.remove(0).1 } else { kept.len() };
    if slot == kept.len() {
        kept.push(cx, value)
    } else {
        kept.set(cx, slot, value)
    }
    own.push((*count, slot));
    *count += 1;
}

/// Each as `(value . place)`, newest first.
fn built(cx: Cx<'_>) -> Vec<Value<'_>> {
    let (built, mut all) = (cx.extension::<RefCell<Built>>(), Vec::new());
    for (&span, values) in &built.borrow().places {
        // A `.mix` file that is loaded is a mixin too, but not one that the program composed.
        let place = cx.locate(span).filter(|place| !place.text().starts_with("(load "));
        let Some(place) = place else { continue };
        let place = cx.string(&place.to_string());
        all.extend(
            values.iter().map(|&(number, slot)| (number, cx.cons(kept(cx).get(slot), place))),
        );
    }
    all.sort_by_key(|&(number, _)| std::cmp::Reverse(number));
    all.into_iter().map(|(_, entry)| entry).collect()
}

/// The globals that `.mq` programs have defined, each as `(value . name)`.
fn globals(cx: Cx<'_>) -> Vec<Value<'_>> {
    let builtins: HashSet<_> =
        cx.help().iter().filter(|own| own.notation == "mq").map(|own| own.name).collect();
    let mut names = cx.globals().names();
    names.retain(|name| !builtins.contains(&*name.name()));
    names.sort_by_key(|name| name.name());
    let entry = |name| Some(cx.cons(cx.globals().lookup(cx, name)?, Value::from(name)));
    names.into_iter().filter_map(entry).collect()
}
