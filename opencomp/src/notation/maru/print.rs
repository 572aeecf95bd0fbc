//! Values as Maru prints them.

use std::fmt::Write;

use marquetry_core::{Cx, Library, Piece, Rest, Result, Style, Type, Value};

use super::data::{c_string, type_of};
use super::environment::is_globals;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let each = |usage, doc, write: for<'a> fn(Cx<'a>, Value<'a>) -> Result<()>| {
        lib.function(usage, doc, move |cx, values: Rest<Value<'gc>>| {
            values.iter().try_for_each(|&value| write(cx, value))
        });
    };
    each("(print value…)", "Prints the values with nothing between them.", |cx, value| {
        cx.print(text(cx, value)?)
    });
    each("(warn value…)", "Like `print`, on standard error.", |cx, value| {
        cx.warn(text(cx, value)?)
    });
    each("(dump value…)", "Like `print`, with strings in quotes.", |cx, value| {
        cx.print(cx.show(value, dumped)?)
    });
}

/// A string prints as its bytes, which need not be UTF-8.
fn text<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<Vec<u8>> {
    const PRINTED: Style = |cx, value| match c_string(value) {
        Some(text) => Some(vec![String::from_utf8_lossy(&text).into_owned().into()]),
        None => dumped(cx, value),
    };
    match value {
        Value::Int(int) => Ok(int.to_string().into()),
        _ => c_string(value).map_or_else(|| cx.show(value, PRINTED).map(String::into_bytes), Ok),
    }
}

pub(super) fn dumped<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Option<Vec<Piece<'gc>>> {
    Some(match (value, value.type_of()) {
        (_, Type::BYTES | Type::STRING) => vec![quoted(&c_string(value)?).into()],
        (Value::Pair(_), _) if is_globals(cx, value) => vec!["<globals>".into()],
        (Value::Pair(_), _) => {
            let end = value.cells().position(|cell| is_globals(cx, cell.into()))?;
            Piece::enclosed("(", value.items().take(end), " ", " <globals> . <globals>)")
        }
        (Value::Tuple(array), Type::TUPLE) => Piece::enclosed("Array(", array.iter(), " ", ")"),
        (Value::Tuple(form), Type::FORM) => Piece::enclosed("Form(", [form.get(0)], "", ")"),
        (Value::Tuple(fixed), Type::FIXED) => Piece::enclosed("Fixed<", [fixed.get(0)], "", ">"),
        (Value::Tuple(_), ty) if ty == super::data::OBJECT.get(cx) => {
            vec![format!("<type={}>", type_of(cx, value)).into()]
        }
        (Value::Closure(closure), _) => Piece::enclosed("Expr(", [closure.formals()], "", ")"),
        (Value::Primitive(primitive), _) => vec![primitive.name().to_string().into()],
        _ => return None,
    })
}

fn quoted(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b' '..127 => text.push(byte.into()),
            // Maru's bytes are signed, and it prints them so.
            _ => drop(write!(text, "\\{:03o}", i32::from(byte as i8))),
        }
    }
    text + "\""
}
