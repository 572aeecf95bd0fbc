//! Lists. The functions that call back are in `lists.mq`.

use crate::library::Variadic;
use crate::{Answer, Code, Cx, Fault, FromValue, Intrinsic, Library, Pair, Result, Value};

/// A list that is checked but not copied.
struct Proper<'gc>(Value<'gc>);

impl<'gc> FromValue<'gc> for Proper<'gc> {
    fn expected() -> String {
        Vec::<Value<'gc>>::expected()
    }

    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        value.list_len().map(|_| Self(value))
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(cons head tail)", "A new pair.", Cx::cons).intrinsic(Intrinsic::Cons);
    lib.function("(car pair)", "The head of a pair; `()` for `()`.", |cx, pair| {
        walk(cx, "car", pair)
    })
    .intrinsic(Intrinsic::Car);
    lib.function("(cdr pair)", "The tail of a pair; `()` for `()`.", |cx, pair| {
        walk(cx, "cdr", pair)
    })
    .intrinsic(Intrinsic::Cdr);
    for usage in [
        "(caar pair)",
        "(cadr pair)",
        "(cdar pair)",
        "(cddr pair)",
        "(caddr pair)",
        "(cdddr pair)",
        "(cadddr pair)",
    ] {
        let name = crate::value::primitive::name_in(usage);
        let primitive = lib.function(
            usage,
            "`car` and `cdr` composed, from right to left.",
            move |cx, pair| walk(cx, name, pair),
        );
        if name[2..].chars().all(|letter| letter != 'a') {
            primitive.intrinsic(Intrinsic::Walk {
                cdrs: name.matches('d').count() as u8,
                car: name.starts_with("ca"),
            });
        }
    }
    lib.function(
        "(set-car pair value)",
        "Replaces the head, and returns the value.",
        |cx, pair: Pair<'gc>, value| {
            pair.changeable()?.set_car(cx, value);
            Ok(value)
        },
    );
    lib.function(
        "(set-cdr pair value)",
        "Replaces the tail, and returns the value.",
        |cx, pair: Pair<'gc>, value| {
            pair.changeable()?.set_cdr(cx, value);
            Ok(value)
        },
    );
    lib.function("(pair? value)", "Whether the value is a pair.", |_, value: Value<'gc>| {
        value.as_pair().is_some()
    })
    .intrinsic(Intrinsic::IsPair(Answer::Truth));
    lib.function("(atom? value)", "Whether the value is not a pair.", |_, value: Value<'gc>| {
        value.as_pair().is_none()
    });
    lib.function("(null? value)", "Whether the value is `()`.", |_, value: Value<'gc>| {
        value.is_nil()
    });
    lib.function(
        "(list? value)",
        "Whether the value is a list that ends in `()`.",
        |_, value: Value<'gc>| value.list_len().is_some(),
    );
    lib.function(
        "(list value…)",
        "A new list.",
        Variadic(|cx: Cx<'gc>, values: &[Value<'gc>]| {
            cx.long_list(values.iter().copied(), Value::Nil)
        }),
    );
    lib.function("(length sequence)", "The size of a list, string, tuple or map.", length);
    lib.function(
        "(list-length list)",
        "The number of elements; the paper's name.",
        |_, list: Proper<'gc>| list.0.items().count(),
    );
    lib.function(
        "(append list…)",
        "The lists joined. The last is shared, and may be any value.",
        Variadic(append),
    );
    lib.function(
        "(reverse list)",
        "The elements in the opposite order.",
        |cx: Cx<'gc>, list: Proper<'gc>| {
            list.0
                .items()
                .try_fold(Value::Nil, |rest, item| cx.poll().map(|()| cx.cons(item, rest)))
        },
    );
    lib.function("(list-at list index)", "An element, counted from 0.", list_at);
    lib.function("(last list)", "The last element; `()` for `()`.", |_, list: Proper<'gc>| {
        list.0.items().last()
    });
    lib.function(
        "(take list count)",
        "At most so many elements from the start.",
        |cx: Cx<'gc>, list: Proper<'gc>, count| {
            cx.long_list(list.0.items().take(count), Value::Nil)
        },
    );
    lib.function(
        "(drop list count)",
        "The elements after so many.",
        |cx: Cx<'gc>, list: Proper<'gc>, count| {
            cx.long_list(list.0.items().skip(count), Value::Nil)
        },
    );
    lib.function(
        "(range [start] end)",
        "The integers from `start`, or 0, up to but without `end`.",
        range,
    );
    lib.function(
        "(member value list)",
        "The rest of the list from the first element that is `equal?` to the value, or `()`.",
        member,
    );
    lib.function(
        "(assq key list)",
        "The first pair in the list whose head is `eq` to the key, or `()`.",
        |_, key: Value<'gc>, list: Proper<'gc>| {
            list.0.items().filter_map(Value::as_pair).find(|entry| entry.car() == key)
        },
    );
    lib.function(
        "(%list function value)",
        "",
        |cx: Cx<'gc>, function: crate::Symbol, list: Value<'gc>| {
            list.list_len()
                .map(|_| list)
                .ok_or_else(|| cx.wrong_type(&function.name(), "a list", list))
        },
    );
    lib.source(include_str!("lists.mq"));
}

/// Follows the letters of a name such as `cadr`.
fn walk<'gc>(cx: Cx<'gc>, name: &str, list: Value<'gc>) -> Result<Value<'gc>> {
    name[1..name.len() - 1].bytes().try_rfold(list, |value, letter| match value {
        Value::Pair(_) | Value::Nil => Ok(if letter == b'a' { value.car() } else { value.cdr() }),
        _ => Err(cx.wrong_type(
            name,
            if name.len() == 3 { "a pair" } else { "pairs all the way" },
            list,
        )),
    })
}

fn length<'gc>(cx: Cx<'gc>, sequence: Value<'gc>) -> Result<usize> {
    match sequence {
        Value::Str(text) => Ok(text.char_count()),
        Value::Bytes(bytes) => Ok(bytes.cells().len()),
        Value::Map(map) => Ok(map.len()),
        Value::Tuple(tuple) if cx.is_open(tuple.type_of()) => Ok(tuple.len()),
        _ => sequence
            .list_len()
            .ok_or_else(|| cx.wrong_type("length", "a list, string, tuple or map", sequence)),
    }
}

fn append<'gc>(cx: Cx<'gc>, lists: &[Value<'gc>]) -> Result<Value<'gc>> {
    let Some((&last, others)) = lists.split_last() else { return Ok(Value::Nil) };
    others.iter().try_rfold(last, |tail, &list| {
        list.list_len().ok_or_else(|| cx.wrong_type("append", "a list", list))?;
        cx.long_list(list.items(), tail)
    })
}

fn list_at<'gc>(_: Cx<'gc>, list: Proper<'gc>, index: i64) -> Result<Value<'gc>> {
    let element = usize::try_from(index).ok().and_then(|index| list.0.items().nth(index));
    element.ok_or_else(|| {
        Fault::new(
            Code::INDEX,
            format!("a list of length {} has no index {index}", list.0.items().count()),
        )
    })
}

fn range(cx: Cx<'_>, first: i64, second: Option<i64>) -> Result<Value<'_>> {
    let (start, end) = second.map_or((0, first), |end| (first, end));
    cx.long_list((start..end).map(Value::Int), Value::Nil)
}

fn member<'gc>(cx: Cx<'gc>, value: Value<'gc>, list: Value<'gc>) -> Result<Option<Pair<'gc>>> {
    list.list_len().ok_or_else(|| cx.wrong_type("member", "a list", list))?;
    for cell in list.cells() {
        if cx.equal(value, cell.car())? {
            return Ok(Some(cell));
        }
    }
    Ok(None)
}
