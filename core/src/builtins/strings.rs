//! Strings and symbols. Positions count characters, from 0.

use std::borrow::Cow;
use std::cell::Cell;

use smallvec::SmallVec;

use crate::heap::OBJECT_BYTES;
use crate::library::Variadic;
use crate::{Code, Cx, Fault, FromValue, Library, Rest, Result, Source, Str, Symbol, Value};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(string value…)",
        "The values as `print` shows them, joined.",
        Variadic(|cx, values: &[Value<'gc>]| joined(cx, values, "")),
    );
    lib.function("(string-append string…)", "The strings joined.", |cx, all: Rest<Str<'gc>>| {
        joined(cx, &all.iter().copied().map(Value::from).collect::<SmallVec<[_; 4]>>(), "")
    });
    lib.function(
        "(string-join values [separator])",
        "A list of values as `print` shows them, joined.",
        |cx, values: Vec<Value<'gc>>, separator: Option<&str>| {
            joined(cx, &values, separator.unwrap_or(""))
        },
    );
    lib.function("(dump->string value)", "The value as `dump` shows it.", Cx::dump);
    lib.function("(string-length string)", "The number of characters.", |_, text: Str<'gc>| {
        text.char_count()
    });
    lib.function(
        "(substring string start [end])",
        "The characters from `start` up to but without `end`.",
        substring,
    );
    lib.function("(string-at string index)", "The code of a character.", string_at);
    lib.function("(code->string code)", "The string of one character.", character);
    lib.function(
        "(string-index string part)",
        "Where the part first occurs, or `()`.",
        |_, text: &str, part: &str| text.find(part).map(|at| text[..at].chars().count()),
    );
    for (usage, doc, test) in [
        (
            "(string-prefix? text part)",
            "Whether the text starts with the part. Each is a string or a symbol.",
            (|text, part| text.starts_with(part)) as fn(&str, &str) -> bool,
        ),
        ("(string-suffix? text part)", "Whether the text ends with the part.", |text, part| {
            text.ends_with(part)
        }),
        ("(string-contains? text part)", "Whether the part occurs in the text.", |text, part| {
            text.contains(part)
        }),
    ] {
        lib.function(usage, doc, move |_, text: Spelling<'gc>, part: Spelling<'gc>| {
            test(&text.0, &part.0)
        });
    }
    lib.function(
        "(string-split string separator)",
        "The parts between the separators; with `\"\"`, the characters.",
        split,
    );
    lib.function(
        "(string-replace string old new)",
        "The string with each `old` replaced.",
        replace,
    );
    lib.function(
        "(string-trim string)",
        "The string without white space at its ends.",
        |cx: Cx<'gc>, text: &str| cx.string(text.trim()),
    );
    lib.function("(string-upcase string)", "The string in upper case.", |_, text: &str| {
        text.to_uppercase()
    });
    lib.function("(string-downcase string)", "The string in lower case.", |_, text: &str| {
        text.to_lowercase()
    });
    lib.function(
        "(string->number string)",
        "The number that the string spells, or `()`.",
        |_, text: &str| crate::notation::number(text.trim()).and_then(Result::ok),
    );
    lib.function(
        "(number->string number)",
        "The number's digits.",
        |cx: Cx<'gc>, number: Value<'gc>| match number {
            Value::Int(_) | Value::Float(_) => cx.dump(number),
            _ => Err(cx.wrong_type("number->string", "a number", number)),
        },
    );
    lib.function(
        "(string->symbol string)",
        "The symbol with this name.",
        |cx: Cx<'gc>, name: &str| {
            cx.charge(OBJECT_BYTES + name.len());
            Symbol::new(name)
        },
    );
    lib.function("(symbol->string symbol)", "The symbol's name.", |cx: Cx<'gc>, symbol: Symbol| {
        cx.string(&symbol.name())
    });
    lib.function("(gensym [prefix])", "A symbol that equals no other.", gensym);
    lib.function(
        "(read-string string)",
        "The list of the expressions that the text spells.",
        |cx, text: &str| crate::notation::read(cx, &Source::new("string", text)),
    );
}

/// The text of a string or of a symbol.
struct Spelling<'gc>(Cow<'gc, str>);

impl<'gc> FromValue<'gc> for Spelling<'gc> {
    fn expected() -> String {
        "a string or a symbol".to_owned()
    }

    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let name = value.as_symbol().map(|name| name.to_string().into());
        name.or(value.as_str().map(|text| text.as_str().into())).map(Self)
    }
}

fn joined<'gc>(cx: Cx<'gc>, values: &[Value<'gc>], separator: &str) -> Result<Value<'gc>> {
    cx.write_string(|text| join(cx, values, separator, text))
}

/// The values as `print` shows them.
pub(super) fn printed<'gc>(cx: Cx<'gc>, values: &[Value<'gc>]) -> Result<String> {
    let mut text = String::new();
    join(cx, values, "", &mut text).map(|()| text)
}

fn join<'gc>(cx: Cx<'gc>, values: &[Value<'gc>], separator: &str, text: &mut String) -> Result<()> {
    let size = |value: &Value<'gc>| {
        separator.len() + value.as_str().map_or(12, |part| part.as_str().len())
    };
    let size = values.iter().map(size).fold(0, usize::saturating_add);
    cx.reserve(size.saturating_sub(12 * values.len()))?;
    text.reserve(size);
    for (index, &value) in values.iter().enumerate() {
        if index > 0 && !separator.is_empty() {
            text.push_str(separator);
        }
        match value {
            Value::Str(part) => text.push_str(part.as_str()),
            Value::Symbol(name) => text.push_str(&name.name()),
            Value::Int(number) => text.push_str(itoa::Buffer::new().format(number)),
            _ => text.push_str(&cx.display(value)?),
        }
        cx.reserve(text.len())?;
    }
    Ok(())
}

fn substring<'gc>(_: Cx<'gc>, text: Str<'gc>, start: i64, end: Option<i64>) -> Result<&'gc str> {
    let (len, end) = (text.char_count(), end.unwrap_or(text.char_count() as i64));
    let part = start
        .try_into()
        .ok()
        .zip(end.try_into().ok())
        .and_then(|(start, end)| text.slice(start, end));
    part.ok_or_else(|| {
        Fault::new(
            Code::INDEX,
            format!("a string of length {len} has no characters from {start} to {end}"),
        )
    })
}

fn string_at<'gc>(cx: Cx<'gc>, text: Str<'gc>, index: i64) -> Result<Option<i64>> {
    Ok(substring(cx, text, index, Some(index.saturating_add(1)))?
        .chars()
        .next()
        .map(|own| own as i64))
}

fn character(cx: Cx<'_>, code: i64) -> Result<String> {
    let character = u32::try_from(code).ok().and_then(char::from_u32);
    character
        .map(String::from)
        .ok_or_else(|| cx.wrong_type("code->string", "the code of a character", code.into()))
}

fn split<'gc>(cx: Cx<'gc>, text: &'gc str, separator: &str) -> Result<Vec<&'gc str>> {
    cx.reserve(text.matches(separator).count().saturating_mul(2 * OBJECT_BYTES))?;
    Ok(text.split(separator).filter(|part| !separator.is_empty() || !part.is_empty()).collect())
}

fn replace(cx: Cx<'_>, text: &str, old: &str, new: &str) -> Result<String> {
    cx.reserve(text.matches(old).count().saturating_mul(new.len()))?;
    Ok(text.replace(old, new))
}

fn gensym<'gc>(cx: Cx<'gc>, prefix: Option<Value<'gc>>) -> Result<Symbol> {
    #[derive(Default)]
    struct Count(Cell<u64>);
    let count = cx.extension::<Count>();
    count.0.update(|count| count + 1);
    let name = format!(
        "{}{}",
        prefix.map_or(Ok("g".to_owned()), |prefix| cx.display(prefix))?,
        count.0.get()
    );
    cx.charge(OBJECT_BYTES + name.len());
    Ok(Symbol::fresh(&name))
}
