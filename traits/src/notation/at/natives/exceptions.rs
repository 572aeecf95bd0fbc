//! Raising objects, and the kernel's errors as exceptions.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Machine, Raised, Result, Step, Thrown, Value,
};

use super::tags::{self, Tag};
use super::{pattern, text};
use crate::mechanism::object::Object;
use crate::notation::at::print;

/// The tag for each error: the first whose code it has and whose words its message starts with.
const TAGS: [(Code, &str, &str); 15] = [
    (Code::UNBOUND, crate::mechanism::send::UNASSIGNABLE, "UnassignableField"),
    (Code::UNBOUND, "", "UndefinedSlot"),
    (Code::NO_METHOD, "", "SelectorNotFound"),
    (Code::NAME_CLASH, crate::mechanism::import::CONFLICT, "ImportConflict"),
    (Code::NAME_CLASH, "", "DuplicateSlot"),
    (Code::UNKNOWN_NAME, "cannot load", "IOProblem"),
    (Code::UNKNOWN_NAME, "", "IllegalOperation"),
    (Code::TYPE, text::NOT_A_NUMBER, "IllegalArgument"),
    (Code::TYPE, pattern::MALFORMED, "IllegalArgument"),
    (Code::TYPE, "", "TypeMismatch"),
    (Code::ARITY, "", "ArityMismatch"),
    (Code::ARITHMETIC, "", "IllegalArgument"),
    (Code::INDEX, "", "IndexOutOfBounds"),
    (Code::SYNTAX, "", "ParseError"),
    (Code::RAISED, "this escape", "IllegalOperation"),
];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.control("(%root.raise: exception)", "", raise);
    lib.function("(%tag-of-error error)", "", |cx, error: Raised<'gc>| {
        let fault = error.fault();
        let known = TAGS
            .iter()
            .find(|(code, words, _)| *code == fault.code() && fault.message().starts_with(words));
        Tag::built_in(cx, known.map_or("Exception", |own| own.2))
    });
    lib.source(include_str!("exceptions.mq"));
}

fn raise<'gc>(m: &mut Machine<'gc>, exception: Value<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let field = |name| Object::from_value(cx, exception)?.field(name);
    Ok(match field("%error").and_then(|error| Raised::from_value(cx, error)) {
        Some(error) => m.throw(Thrown::Error(error)),
        None => m.raise(describe(cx, exception, field("message").unwrap_or(exception)), exception),
    })
}

fn describe<'gc>(cx: Cx<'gc>, exception: Value<'gc>, message: Value<'gc>) -> Fault {
    let text = match message {
        Value::Str(text) => text.as_str().to_owned(),
        _ => cx.brief_in(message, print::style),
    };
    let chain = Object::from_value(cx, exception).into_iter().flat_map(Object::chain);
    let tag = { chain }.find_map(|each| tags::table(each)?.iter().next());
    let fault = Fault::new(Code::RAISED, text);
    match tag {
        Some(tag) => fault.note(
            ["no handler caught this exception, which is tagged as `", &tags::name(cx, tag), "`"]
                .concat(),
        ),
        None => fault,
    }
}
