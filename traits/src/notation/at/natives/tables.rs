//! Tables, which start at index 1 and have a fixed length.

use marquetry_core::{Code, Cx, Fault, FromValue, Library, Result, Tuple, Type, Value};

use super::{define, mismatch};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    define(lib, "%table.length", |_, table: Tuple<'gc>| table.len());
    define(lib, "%table.isEmpty", |_, table: Tuple<'gc>| Value::boolean(table.is_empty()));
    define(lib, "%table.at", |_, table: Tuple<'gc>, index: i64| {
        slot(table, index).map(|slot| table.get(slot))
    });
    define(lib, "%table.atPut", |cx, table: Tuple<'gc>, index: i64, value: Value<'gc>| {
        slot(table, index).map(|slot| table.set(cx, slot, value)).map(|()| value)
    });
    define(lib, "%table.+", |cx, left: Tuple<'gc>, right: Tuple<'gc>| {
        collect(cx, left.len() + right.len(), left.iter().chain(right.iter()))
    });
    define(lib, "%table.select", |cx, table: Tuple<'gc>, first: i64, end: i64| {
        let slots = if first < end { slot(table, first)?..slot(table, end - 1)? + 1 } else { 0..0 };
        collect(cx, slots.len(), slots.map(|slot| table.get(slot)))
    });
    define(lib, "%table.implode", |cx, table: Tuple<'gc>| join(cx, "implode", table, ""));
    define(lib, "%table.join", |cx, table: Tuple<'gc>, separator: &'gc str| {
        join(cx, "join", table, separator)
    });
    lib.function("(%splice table)", "", |cx: Cx<'gc>, value: Value<'gc>| {
        let table = value.instance_of(Type::TUPLE).map(|own| cx.long_list(own.iter(), Value::Nil));
        let got = || cx.brief_in(value, crate::notation::at::print::style);
        table.ok_or_else(|| {
            Fault::new(Code::TYPE, format!("only a table can be taken apart, not {}", got()))
        })?
    });
    lib.function("(%blank-table size)", "", |cx, size: Value<'gc>| {
        match usize::from_value(cx, size) {
            Some(size) => Tuple::blank(cx, Type::TUPLE, size),
            None => {
                Err(mismatch(cx, "def", "a size that is a whole number and not negative", size))
            }
        }
    });
    lib.source(include_str!("tables.mq"));
}

fn slot(table: Tuple<'_>, index: i64) -> Result<usize> {
    usize::try_from(index)
        .ok()
        .filter(|index| (1..=table.len()).contains(index))
        .map(|index| index - 1)
        .ok_or_else(|| {
            let fault = Fault::new(
                Code::INDEX,
                format!("index {index} is outside a table of length {}", table.len()),
            );
            if index == 0 { fault.hint("the first element has index 1") } else { fault }
        })
}

fn collect<'gc>(
    cx: Cx<'gc>,
    len: usize,
    values: impl Iterator<Item = Value<'gc>>,
) -> Result<Tuple<'gc>> {
    let table = Tuple::blank(cx, Type::TUPLE, len)?;
    values.enumerate().for_each(|(slot, value)| table.set(cx, slot, value));
    Ok(table)
}

fn join<'gc>(cx: Cx<'gc>, name: &str, table: Tuple<'gc>, separator: &str) -> Result<String> {
    let len = table.iter().try_fold(0, |len: usize, value| match value {
        Value::Str(text) => Ok(len.saturating_add(text.as_str().len() + separator.len())),
        _ => Err(mismatch(cx, name, "only texts in the table", value)),
    })?;
    cx.reserve(len)?;
    let mut joined = String::with_capacity(len);
    for text in table.iter().filter_map(Value::as_str) {
        joined.extend([text.as_str(), separator].into_iter().filter(|part| !part.is_empty()));
    }
    joined.truncate(len.saturating_sub(separator.len()));
    Ok(joined)
}
