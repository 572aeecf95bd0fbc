//! Values as AmbientTalk prints them.

use marquetry_core::{Cx, FromValue, Piece, Result, Type, Value};

use super::natives::{java, tags};
use crate::mechanism::object::Object;

/// The style of `print:`, in which text has its quotes.
pub(crate) fn style<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Option<Vec<Piece<'gc>>> {
    let text = match value {
        Value::Nil => "nil".to_owned(),
        Value::Float(number) => fraction(number.get()),
        Value::Str(text) => format!("\"{}\"", text.as_str()),
        Value::Tuple(table) if table.type_of() == Type::TUPLE => {
            return Some(Piece::enclosed("[", table.iter(), ", ", "]"));
        }
        Value::Closure(closure) => match closure.name().filter(|_| closure.span().is_some()) {
            Some(name) => format!("<closure:{name}>"),
            None => "<closure:lambda>".to_owned(),
        },
        _ => {
            let own = Object::from_value(cx, value)?;
            return built_in(own).or_else(|| Some(vec![object(cx, own).into()]));
        }
    };
    Some(vec![text.into()])
}

/// As `system.println` and `+` show a value: text as it is, and all else as by `print:`.
pub(super) fn plain<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<std::borrow::Cow<'gc, str>> {
    match value {
        Value::Str(text) => Ok(text.as_str().into()),
        Value::Int(number) => Ok(number.to_string().into()),
        _ => java::as_value(cx, value).map_or_else(|| cx.show(value, style), Err).map(Into::into),
    }
}

/// A message, a context, or a slot that a mirror has listed.
fn built_in(object: Object<'_>) -> Option<Vec<Piece<'_>>> {
    let kind = object.field("%kind")?.as_str()?.as_str();
    if kind == "context" {
        let parts = [object.field("lexicalScope")?, object.field("receiver")?];
        return Some(Piece::enclosed("<context(", parts, ",", ")>"));
    }
    let name = object.field("selector").or_else(|| object.field("name"))?.as_symbol()?;
    let mut pieces = vec![format!("<{kind}:{name}").into()];
    if let Some(args) = object.field("arguments").filter(|_| kind != "field selection") {
        pieces.extend(Piece::enclosed("(", args.instance_of(Type::TUPLE)?.iter(), ", ", ")"));
    }
    pieces.push(">".to_owned().into());
    Some(pieces)
}

/// The original also prints a hash code, which would differ from run to run.
fn object<'gc>(cx: Cx<'gc>, object: Object<'gc>) -> String {
    let names: Vec<_> = object.layout().members().map(|member| member.name.name()).collect();
    let tags: Vec<_> = tags::of(cx, object.into()).iter().map(|&tag| tags::name(cx, tag)).collect();
    let tags = if tags.is_empty() { String::new() } else { format!("@[{}]", tags.join(",")) };
    format!("<obj:{{{}}}{tags}>", names.join(","))
}

/// As Java prints a `double`.
pub(super) fn fraction(number: f64) -> String {
    if number.is_infinite() {
        return if number > 0.0 { "Infinity" } else { "-Infinity" }.to_owned();
    }
    if number == 0.0 || number.is_nan() || (1e-3..1e7).contains(&number.abs()) {
        return format!("{number:?}");
    }
    let text = format!("{number:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}
