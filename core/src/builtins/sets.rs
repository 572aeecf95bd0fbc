//! Lists as sets. Elements are compared by `equal?`, and keep the order in which they first occur.

use crate::{Cx, Library, Map, Rest, Result, Type, Value};

type List<'gc> = Vec<Value<'gc>>;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(union list…)",
        "The elements that are in any of the lists, once each, in the order of first occurrence.",
        |cx, lists: Rest<List<'gc>>| distinct(cx, lists.concat(), &[], true),
    );
    lib.function(
        "(intersection list others…)",
        "The elements of the list that are in all the others, once each.",
        |cx, list, others: Rest<List<'gc>>| distinct(cx, list, &others, true),
    );
    lib.function(
        "(difference list others…)",
        "The elements of the list that are in none of the others, once each.",
        |cx, list, others: Rest<List<'gc>>| distinct(cx, list, &others, false),
    );
}

/// The items without repetitions, whose presence in each of the others is as `wanted`.
fn distinct<'gc>(
    cx: Cx<'gc>,
    items: List<'gc>,
    others: &[List<'gc>],
    wanted: bool,
) -> Result<List<'gc>> {
    let others: Vec<_> = others.iter().map(|list| Set::of(cx, list)).collect();
    let (mut seen, mut kept) = (Set::default(), Vec::new());
    for item in items {
        let mut fits = !seen.has(cx, item)?;
        for other in &others {
            fits = fits && other.has(cx, item)? == wanted;
        }
        if fits {
            seen.add(cx, item);
            kept.push(item);
        }
    }
    Ok(kept)
}

/// Past this size, what a map takes by value is no longer searched for.
const FEW: usize = 8;

#[derive(Default)]
struct Set<'gc> {
    searched: List<'gc>,
    hashed: Option<Map<'gc>>,
}

impl<'gc> Set<'gc> {
    fn of(cx: Cx<'gc>, items: &[Value<'gc>]) -> Self {
        let mut set = Self::default();
        items.iter().for_each(|&item| set.add(cx, item));
        set
    }

    fn add(&mut self, cx: Cx<'gc>, item: Value<'gc>) {
        let is_key = matches!(item.type_of(), Type::NUMBER | Type::SYMBOL | Type::STRING);
        if is_key && self.searched.len() >= FEW {
            self.hashed.get_or_insert_with(|| Map::new(cx)).set(cx, item, Value::Nil);
        } else {
            self.searched.push(item);
        }
    }

    fn has(&self, cx: Cx<'gc>, item: Value<'gc>) -> Result<bool> {
        let hashed = self.hashed.is_some_and(|map| map.get(item).is_some());
        self.searched.iter().try_fold(hashed, |found, &own| Ok(found || cx.equal(item, own)?))
    }
}
