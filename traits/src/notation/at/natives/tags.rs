//! Type tags, which are equal if their names are. An object that is tagged as `TypeTag` can stand
//! for one; `tags.mq` asks such objects what they are subtypes of.

use marquetry_core::{
    Cx, FromValue, IntoValue, Library, Result, Root, Span, Symbol, Tuple, Type, TypeDef, Value,
};
use rustc_hash::FxHashSet;

use super::{define, mismatch};
use crate::mechanism::define::{Definition, Role};
use crate::mechanism::object::Object;
use crate::mechanism::shape::Kind;
use crate::notation::at::translate::routers;

pub(super) static TYPE_TAG: TypeDef = TypeDef::new("<type-tag>")
    .shown_by(|_, tag| vec![format!("<type tag:{}>", Tag(tag).name()).into()]);

/// The private field that holds an object's table of tags.
pub(crate) const FIELD: &str = "%tags";

/// The tag of which every other is a subtype.
const ROOT: &str = "Type";

/// The tags of `/.at.lang.types`: each parent and its subtypes.
const BUILT_IN: [(&str, &str); 8] = [
    (
        ROOT,
        "Isolate Meta Boolean Closure Context Field Handler Method Message Letter Mirror ActorMirror TypeTag FarReference AbstractGrammar Exception Required ExternalMessage Hashable",
    ),
    ("Message", "MethodInvocation Delegation AsyncMessage FieldSelection"),
    ("AbstractGrammar", "Statement Begin"),
    ("Statement", "Expression Definition"),
    ("Definition", "MethodDefinition"),
    ("Expression", "Table Text Numeric Symbol Splice UnquoteSplice MessageCreation"),
    ("Numeric", "Number Fraction"),
    (
        "Exception",
        "ArityMismatch ClassNotFound DuplicateSlot IllegalApplication IllegalArgument IllegalIndex IllegalOperation IllegalParameter IllegalQuote IllegalSplice IllegalUnquote IndexOutOfBounds IOProblem NotInstantiatable ParseError ReflectionFailure SelectorNotFound SymbiosisFailure TypeMismatch UnassignableField UndefinedSlot JavaException ImportConflict ObjectOffline",
    ),
];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    define(lib, "%tag.typeName", |_, tag: Tag<'gc>| tag.name());
    define(lib, "%tag.superTypes", |cx: Cx<'gc>, tag: Tag<'gc>| {
        cx.tuple(&tag.parents().collect::<Vec<_>>())
    });
    define(lib, "%inherited-tag", |_, tag: Tag<'gc>| tag);
    lib.function("(%as-tag user value)", "", |cx, user: Symbol, value: Value<'gc>| {
        checked(cx, &user.name(), value)
    });
    lib.function("(%own-tag? value tag)", "", |cx, value: Value<'gc>, tag: Value<'gc>| {
        let own = Tag::of(cx, tag).and(Object::from_value(cx, value)).and_then(table);
        own.is_some_and(|own| own.iter().any(|own| own == tag))
    });
    lib.function("(%find-tag value name)", "", |cx, value: Value<'gc>, name: Symbol| {
        find(cx, inherited(cx, value), name)
    });
    lib.function("(%find-supertype tag name)", "", |cx, tag: Value<'gc>, name: Symbol| {
        find(cx, vec![tag], name)
    });
    lib.function("(%tags-of value)", "", |cx: Cx<'gc>, value: Value<'gc>| cx.tuple(&of(cx, value)));
    lib.function("(%type-tag name parents)", "", |cx, name: Symbol, parents: Value<'gc>| {
        let mut parents = tags_in(cx, "deftype", parents)?;
        parents.extend(parents.is_empty().then(|| Tag::built_in(cx, ROOT).value()));
        Result::Ok(Tag::new(cx, name, &parents))
    });
    lib.function("(%tag-list table)", "", |cx: Cx<'gc>, tags: Value<'gc>| {
        tags_in(cx, "taggedAs:", tags).map(|tags| cx.tuple(&tags))
    });
    lib.function("(%built-in-tag name)", "", |cx, name: Symbol| Tag::built_in(cx, name));
    lib.function("(%annotations value)", "", |cx: Cx<'gc>, value: Value<'gc>| {
        let tags =
            checked(cx, "@", value).map(|tag| vec![tag]).or_else(|_| tags_in(cx, "@", value));
        tags.map(|tags| cx.tuple(&tags))
    });
    lib.function("(%requires? annotations)", "", |cx, tags: Tuple<'gc>| {
        any_is(cx, tags.iter().collect(), "Required".into())
    });
    lib.function("(%has-tag? name value)", "", |cx, name: Symbol, value: Value<'gc>| {
        is_tagged(cx, value, name)
    });
    lib.syntax("(%tagged-as name value)", "", |cx, operands| {
        let [name, value] = cx.exactly(operands, "(%tagged-as name value)")?;
        Ok(cx.cons(routers::is_tagged(cx, cx.name_in(name)?), value.into()))
    });
    lib.function("(%isolates? parent tags)", "", |cx, parent: Value<'gc>, tags: Value<'gc>| {
        // An heir of a tag inherits its equality.
        Tag::of(cx, parent).inspect(|_| super::equality::send_from_now_on(cx));
        tags_in(cx, "taggedAs:", tags)
            .map(|own| any_is(cx, [own, inherited(cx, parent)].concat(), "Isolate".into()))
    });
    lib.source(include_str!("tags.mq"));
    lib.function("(%types-module)", "", module);
}

/// A name, followed by the tags of which it is a subtype.
#[derive(Clone, Copy)]
pub(crate) struct Tag<'gc>(Tuple<'gc>);

impl<'gc> Tag<'gc> {
    fn new(cx: Cx<'gc>, name: Symbol, parents: &[Value<'gc>]) -> Self {
        Self(TYPE_TAG.make(cx, &[&[name.into()], parents].concat()))
    }

    fn value(self) -> Value<'gc> {
        self.0.into()
    }

    pub(super) fn built_in(cx: Cx<'gc>, name: impl Into<Symbol>) -> Self {
        static MADE: Root = Root::new();
        let (name, made) = (name.into(), MADE.map(cx));
        made.get(name.into()).and_then(Value::as_tuple).map(Self).unwrap_or_else(|| {
            let parent = BUILT_IN.iter().find(|own| own.1.split(' ').any(|own| name.is(own)));
            let parent = parent.map(|own| Self::built_in(cx, own.0).value());
            let tag = Self::new(cx, name, parent.as_slice());
            made.set(cx, name.into(), tag.value());
            tag
        })
    }

    pub(super) fn of(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        TYPE_TAG.instance(cx, value).map(Self)
    }

    pub(crate) fn name(self) -> Symbol {
        self.0.get(0).as_symbol().expect("a tag starts with its name")
    }

    fn parents(self) -> impl Iterator<Item = Value<'gc>> {
        self.0.iter().skip(1)
    }
}

/// The name of a tag, as far as that can be told without sending a message.
pub(crate) fn name<'gc>(cx: Cx<'gc>, tag: Value<'gc>) -> String {
    let own = Object::from_value(cx, tag).and_then(|own| own.field("typeName")?.as_symbol());
    let name = own.or_else(|| Tag::from_value(cx, tag).map(Tag::name));
    name.map_or_else(|| "an object".to_owned(), |name| name.name().into())
}

pub(super) fn is_built_in(name: &str) -> bool {
    BUILT_IN.iter().any(|(_, subtypes)| subtypes.split(' ').any(|own| own == name))
}

fn checked<'gc>(cx: Cx<'gc>, user: &str, value: Value<'gc>) -> Result<Value<'gc>> {
    let is_tag = Tag::of(cx, value).is_some() || is_tagged(cx, value, "TypeTag".into());
    if is_tag { Ok(value) } else { Err(mismatch(cx, user, "a type tag", value)) }
}

fn tags_in<'gc>(cx: Cx<'gc>, user: &str, value: Value<'gc>) -> Result<Vec<Value<'gc>>> {
    let table = value
        .instance_of(Type::TUPLE)
        .ok_or_else(|| mismatch(cx, user, "a table of type tags", value))?;
    table.iter().map(|own| checked(cx, user, own)).collect()
}

/// Whether any of the tags is a subtype of the one with this name. An object among them or their
/// supertypes counts as the tag that `instead` gives.
fn search<'gc>(
    cx: Cx<'gc>,
    mut pending: Vec<Value<'gc>>,
    name: Symbol,
    mut instead: impl FnMut(Value<'gc>) -> Option<Tag<'gc>>,
) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        let Some(tag) = Tag::of(cx, value).or_else(|| instead(value)) else { continue };
        if tag.name() == name {
            return true;
        }
        pending.extend(tag.parents().filter(|parent| seen.insert(parent.address())));
    }
    false
}

/// An object counts as the tag that it extends. That will do for the tags that the language itself heeds.
fn any_is<'gc>(cx: Cx<'gc>, tags: Vec<Value<'gc>>, name: Symbol) -> bool {
    search(cx, tags, name, |object| Tag::from_value(cx, object))
}

/// `true`, or else the list of the objects that have yet to be asked.
fn find<'gc>(cx: Cx<'gc>, tags: Vec<Value<'gc>>, name: Symbol) -> Value<'gc> {
    let mut objects = Value::Nil;
    let is_found = search(cx, tags, name, |object| {
        objects = cx.cons(object, objects);
        None
    });
    if is_found { Value::True } else { objects }
}

/// The table of an object's own tags.
pub(super) fn table(object: Object<'_>) -> Option<Tuple<'_>> {
    let Kind::Field(slot) = object.layout().member(FIELD.into())?.kind else { return None };
    object.0.get(slot).instance_of(Type::TUPLE)
}

/// A value's own tags.
pub(crate) fn of<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Vec<Value<'gc>> {
    if let Some(object) = Object::from_value(cx, value) {
        return table(object).map(|table| table.iter().collect()).unwrap_or_default();
    }
    let names: &[_] = match value.type_of() {
        Type::NUMBER if value.as_int().is_some() => &["Number", "Isolate"],
        Type::NUMBER => &["Fraction", "Isolate"],
        Type::STRING => &["Text", "Isolate"],
        Type::BOOLEAN => &["Boolean", "Isolate"],
        Type::SYMBOL => &["Symbol", "Isolate"],
        Type::TUPLE => &["Table"],
        Type::EXPR | Type::SUBR => &["Closure"],
        ty if ty == TYPE_TAG.get(cx) => &["TypeTag", "Isolate"],
        ty if ty == super::mirrors::MIRROR.get(cx) => &["Mirror"],
        _ if let Some((form, ..)) = super::code::open(cx, value) => &[form.tag(), "Isolate"],
        _ => &[],
    };
    names.iter().map(|&name| Tag::built_in(cx, name).value()).collect()
}

/// The tags of a value and of its parents.
fn inherited<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Vec<Value<'gc>> {
    let chain = Vec::from_iter(Object::from_value(cx, value).into_iter().flat_map(Object::chain));
    let end = chain.last().map_or(value, |last| last.parent());
    chain.into_iter().map(Value::from).chain([end]).flat_map(|each| of(cx, each)).collect()
}

pub(super) fn is_tagged<'gc>(cx: Cx<'gc>, value: Value<'gc>, name: Symbol) -> bool {
    any_is(cx, inherited(cx, value), name)
}

/// `/.at.lang.types`
fn module(cx: Cx<'_>) -> Result<Object<'_>> {
    let module = Object::empty(cx);
    for name in BUILT_IN.iter().flat_map(|(_, subtypes)| subtypes.split(' ')).chain([ROOT]) {
        let field = Definition::new(name.into(), Span::NONE, Role::Field);
        crate::mechanism::functions::define(cx, module, field, Tag::built_in(cx, name).0.into())?;
    }
    Ok(module)
}

impl<'gc> FromValue<'gc> for Tag<'gc> {
    fn expected() -> String {
        "a type tag".to_owned()
    }

    /// An object that extends a tag inherits its methods.
    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let inherited = || Object::from_value(cx, value)?.chain().last().map(Object::parent);
        Self::of(cx, value).or_else(|| Self::of(cx, inherited()?))
    }
}

impl<'gc> IntoValue<'gc> for Tag<'gc> {
    fn into_value(self, _: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.0.into())
    }
}
