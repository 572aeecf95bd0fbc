//! Maps.

use crate::{Code, Cx, Fault, Library, Map, Rest, Result, Value};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(make-map key value …)",
        "A new map. Numbers, symbols and strings are keys by value, all else by identity.",
        make,
    );
    lib.function(
        "(map-at map key [default])",
        "The value under a key, or else the default or `()`.",
        |_, map: Map<'gc>, key, default: Option<Value<'gc>>| map.get(key).or(default),
    );
    lib.function(
        "(set-map-at map key value)",
        "Stores the value and returns it. A new key goes last.",
        |cx, map: Map<'gc>, key, value| {
            map.set(cx, key, value);
            value
        },
    );
    lib.function("(map-has? map key)", "Whether the key is present.", |_, map: Map<'gc>, key| {
        map.get(key).is_some()
    });
    lib.function(
        "(map-remove map key)",
        "Removes a key and returns its value. The last entry takes its place in the order.",
        |_, map: Map<'gc>, key| map.remove(key),
    );
    lib.function("(map-keys map)", "The keys, in order.", |cx: Cx<'gc>, map: Map<'gc>| {
        cx.long_list(map.entries().into_iter().map(|(key, _)| key), Value::Nil)
    });
    lib.function("(map-values map)", "The values, in order.", |cx: Cx<'gc>, map: Map<'gc>| {
        cx.long_list(map.entries().into_iter().map(|(_, value)| value), Value::Nil)
    });
    lib.function(
        "(map->list map)",
        "The `(key . value)` pairs, in order.",
        |cx: Cx<'gc>, map: Map<'gc>| {
            cx.long_list(
                map.entries().into_iter().map(|(key, value)| cx.cons(key, value)),
                Value::Nil,
            )
        },
    );
}

fn make<'gc>(cx: Cx<'gc>, entries: Rest<Value<'gc>>) -> Result<Map<'gc>> {
    let (pairs, []) = entries.as_chunks() else {
        return Err(Fault::new(
            Code::ARITY,
            "`make-map` takes a value for each key, but the last key has none",
        ));
    };
    let map = Map::new(cx);
    pairs.iter().for_each(|&[key, value]| map.set(cx, key, value));
    Ok(map)
}
