//! The lexical root: the names that every program can use.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Rest, Result, Root, Symbol, Type, TypeDef, Value,
};

use super::{define, mismatch, unsupported as outside_the_subset};
use crate::mechanism::object::Object;
use crate::notation::at::print;

pub(super) static SYSTEM: TypeDef = TypeDef::new("<system>");

/// Each function's name, and what it does. Its definition is the library's `%root.NAME`.
#[rustfmt::skip]
const FUNCTIONS: &[(&str, &str)] = &[
    ("object:", "A new object with the block as its body. The block's parameters name variables to copy as fields."),
    ("object:taggedAs:", "`object:` with a table of type tags."),
    ("extend:with:", "A new object with this parent. A clone gets a clone of the parent."),
    ("extend:with:taggedAs:", "`extend:with:` with a table of type tags."),
    ("share:with:", "A new object with this parent, which its clones share."),
    ("share:with:taggedAs:", "`share:with:` with a table of type tags."),
    ("isolate:", "An object that shares no variables. It copies those that the block lists, or else those that it mentions."),
    ("isolate:taggedAs:", "`isolate:` with a table of further type tags."),
    ("extendIsolate:with:", "An isolate with this parent."),
    ("extendIsolate:with:taggedAs:", "`extendIsolate:with:` with a table of further type tags."),
    ("functor:", "An object that can be called like a closure, which calls its method `run`."),
    ("isolatelambda:", "An isolate that can be called to run the block, whose parameters name the variables to copy."),
    ("isolatelambda:closeOver:", "The same as `script:carrying:`."),
    ("isolatelambda:scoped:", "`script:carrying:` with the parameters of the second block as the names."),
    ("script:", "An isolate that can be called like the block."),
    ("script:carrying:", "`script:` with a table of the names of the variables to copy."),
    ("read:", "The code that a text spells."),
    ("eval:in:", "Runs code in an object or a call frame."),
    ("fromCode:", "Reads a text and runs it where only the lexical root can be seen."),
    ("fromCode:in:", "Reads a text and runs it in an object or a call frame."),
    ("clone:", "A copy of an object or table. An object's copy shares the variables that it captured."),
    ("if:then:", "Runs the block if the condition is true."),
    ("if:then:else:", "Runs one of two blocks."),
    ("unless:then:", "Runs the block if the condition is false."),
    ("do:if:", "Runs the block if the condition is true."),
    ("do:unless:", "Runs the block if the condition is false."),
    ("while:do:", "Runs the second block as long as the first gives true."),
    ("foreach:in:", "Calls the block on each element of a table."),
    ("let:", "Runs a block, whose optional parameters serve as local variables."),
    ("table:fill:", "A table of this size, with each element from a call of the block on its index."),
    ("is:taggedAs:", "Whether the value or one of its parents has this type tag or a subtype."),
    ("tagsOf:", "The table of the value's own type tags."),
    ("reflect:", "A mirror on the value, for `respondsTo`, `listSlots`, `listFields` and the like."),
    ("does:respondTo:", "Whether the value understands a selector."),
    ("print:", "The value as text, with quotes around texts."),
    ("raise:", "Raises an exception. Any object will do; its field `message` is shown if nothing catches it."),
    ("handle:with:", "A handler that calls the block on exceptions with this type tag."),
    ("try:catch:", "Runs a block, and the second on any exception that is tagged as `Exception`."),
    ("try:catch:using:", "Runs a block, and the last on an exception with this type tag."),
    ("try:catch:using:catch:using:", "`try:` with two tags and blocks."),
    ("try:catch:using:catch:using:catch:using:", "`try:` with three tags and blocks."),
    ("try:using:", "Runs a block under a handler, which is an object with `canHandle` and `handle`."),
    ("try:using:using:", "`try:` with two handlers."),
    ("try:using:using:using:", "`try:` with three handlers."),
    ("try:usingHandlers:", "`try:` with a table of handlers."),
    ("try:finally:", "Runs a block, and then the second in any case."),
    ("try:catch:using:finally:", "`try:catch:using:`, and then the last block in any case."),
    ("try:catch:using:catch:using:finally:", "The same with two tags and blocks."),
    ("try:catch:using:catch:using:catch:using:finally:", "The same with three tags and blocks."),
    ("try:using:finally:", "`try:using:`, and then the last block in any case."),
    ("try:using:using:finally:", "The same with two handlers."),
    ("try:using:using:using:finally:", "The same with three handlers."),
    ("try:usingHandlers:finally:", "The same with a table of handlers."),
    ("!", "The opposite of a boolean."),
    ("-", "The negative of a number."),
    ("+", "The number itself."),
];

const CONSTANTS: [&str; 7] = ["nil", "true", "false", "system", "lobby", "jlobby", "root"];

/// The features outside the subset, each with the names or first keywords that belong to it.
const UNSUPPORTED: [(&str, &str); 6] = [
    (
        "actors",
        "actor: reflectOnActor defaultActorMirror loop: whenTrue: asLongAs: retract: provide require",
    ),
    ("distribution", "network export: takeOffline: disconnect: whenever:"),
    ("futures and event handlers", "when: makeFuture enableFutures"),
    ("Java symbiosis", "AT_HOME"),
    ("mirages", "mirror: mirrorIsolate: defaultMirror"),
    ("serialisation", "asCode: parse isolate:"),
];

pub(super) fn install<'gc>(lib: Library<'gc>, dialect: Library<'gc>) {
    for (name, doc) in FUNCTIONS {
        dialect.value(name, doc, Symbol::new(name));
    }
    lib.value("%true", "", Value::True);
    lib.value("%false", "", Value::False);
    lib.function("(%unsupported feature)", "", |_, feature: &'gc str| {
        Result::<()>::Err(outside_the_subset(feature))
    });
    lib.function("(%not-a-condition value)", "", |cx: Cx<'gc>, value: Value<'gc>| {
        let got = cx.brief_in(value, print::style);
        let fault =
            Fault::new(Code::TYPE, format!("a condition must be `true` or `false`, not {got}"));
        Result::<()>::Err(if value.as_closure().is_some() {
            fault.hint("leave out the braces around it")
        } else {
            fault
        })
    });
    lib.function("(%root.print: value)", "", |cx: Cx<'gc>, value: Value<'gc>| {
        cx.show(value, print::style)
    });
    lib.function("(%root.clone: value)", "", duplicate);
    define(lib, "%boolean.not", |cx: Cx<'gc>, value: Value<'gc>| match value {
        Value::True | Value::False => Ok(Value::boolean(!value.is_true())),
        _ => Err(mismatch(cx, "not", "a boolean", value)),
    });
    for (usage, end) in
        [("(%system.print name system value…)", ""), ("(%system.println name system value…)", "\n")]
    {
        lib.function(
            usage,
            "",
            move |cx: Cx<'gc>, _: Symbol, _: Value<'gc>, values: Rest<Value<'gc>>| {
                values.iter().try_for_each(|&value| cx.print(&*print::plain(cx, value)?))?;
                cx.print(end)
            },
        );
    }
    define(lib, "%system.argv", |cx: Cx<'gc>, _: Value<'gc>| {
        let all = cx.setting("argv").unwrap_or_default();
        cx.tuple(&all.split_terminator('\0').map(|own| cx.string(own)).collect::<Vec<_>>())
    });
    lib.source(include_str!("root.mq"));
}

fn duplicate<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Value<'gc> {
    match (Object::from_value(cx, value), value.instance_of(Type::TUPLE)) {
        (Some(object), _) => object.duplicate(cx).into(),
        (_, Some(table)) => table.duplicate(cx).into(),
        _ => value,
    }
}

pub(crate) fn system(cx: Cx<'_>) -> Value<'_> {
    static INSTANCE: Root = Root::new();
    INSTANCE.get_or(cx, || SYSTEM.make(cx, &[]).into())
}

pub(crate) fn has_function(name: Symbol) -> bool {
    let name = name.name();
    FUNCTIONS.iter().any(|(own, _)| name == *own)
}

pub(crate) fn has_name(name: Symbol) -> bool {
    has_function(name) || CONSTANTS.iter().chain(&["/", "~"]).any(|own| name.is(own))
}

pub(crate) fn function(cx: Cx<'_>, name: Symbol) -> Option<Value<'_>> {
    super::find(cx, "root", name)
}

pub(crate) fn names() -> impl Iterator<Item = Symbol> {
    FUNCTIONS.iter().map(|(name, _)| *name).chain(CONSTANTS).map(Symbol::new)
}

/// The feature that a name of the original's lexical root belongs to.
pub(crate) fn unsupported(name: Symbol) -> Option<&'static str> {
    let name = name.name();
    if name.ends_with("mirroredBy:") {
        return Some("mirages");
    }
    let first = name.split_inclusive(':').next()?;
    UNSUPPORTED
        .iter()
        .find(|(_, names)| names.split(' ').any(|own| own == first))
        .map(|(feature, _)| *feature)
}

/// What to say about an undefined name that newcomers expect to exist.
pub(crate) fn hint(name: Symbol) -> Option<String> {
    match &*name.name() {
        "println" | "print" => Some(format!("write `system.{name}(…)`")),
        "this" => Some("the receiver is `self`".to_owned()),
        "null" => Some("did you mean `nil`?".to_owned()),
        "return" => Some(
            "a body's value is that of its last statement; `{ |return| … }.escape()` leaves early"
                .to_owned(),
        ),
        tag if super::tags::is_built_in(tag) => {
            Some(format!("type tags are equal by name, so `deftype {name};` declares this one"))
        }
        _ => None,
    }
}
