//! Type tags, which are equal if their names are.

use marquetry_core::{
    Cx, FromValue, IntoValue, Library, Result, Span, Symbol, Tuple, Type, TypeDef, Value,
};
use rustc_hash::FxHashSet;

use super::{Table, define, mismatch};
use crate::mechanism::define::{Definition, Role};
use crate::mechanism::object::Object;
use crate::mechanism::shape::Kind;

pub(super) static TYPE_TAG: TypeDef = TypeDef::new("<type-tag>")
    .shown_by(|_, tag| vec![format!("<type tag:{}>", Tag(tag).name()).into()]);

/// The private field that holds an object's table of tags.
pub(in crate::notation::at) const FIELD: &str = "%tags";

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
    define(lib, "%tag.superTypes", |cx, tag: Tag<'gc>| table(cx, tag.parents()));
    define(lib, "%tag.isSubtypeOf", |_, tag: Tag<'gc>, other: Tag<'gc>| {
        Value::boolean(any_is(vec![tag], other.name()))
    });
    define(lib, "%tagged?", |cx, value: Value<'gc>, tag: Tag<'gc>| {
        Value::boolean(is_tagged(cx, value, tag.name()))
    });
    lib.function("(%tags-of value)", "", |cx, value: Value<'gc>| table(cx, of(cx, value)));
    lib.function("(%type-tag name parents)", "", |cx, name: Symbol, parents: Value<'gc>| {
        let parents = tags_in(cx, "deftype", parents)?;
        Result::Ok(if parents.is_empty() {
            Tag::new(cx, name, &[Tag::built_in(cx, ROOT)])
        } else {
            Tag::new(cx, name, &parents)
        })
    });
    lib.function("(%tag-list table)", "", |cx, tags: Value<'gc>| {
        tags_in(cx, "taggedAs:", tags).map(|tags| table(cx, tags))
    });
    lib.function("(%built-in-tag name)", "", |cx, name: Symbol| Tag::built_in(cx, &name.name()));
    lib.function("(%requires? annotation)", "", |cx, annotation: Value<'gc>| {
        let tags = Tag::of(cx, annotation)
            .map_or_else(|| tags_in(cx, "@", annotation), |tag| Ok(vec![tag]));
        tags.map(|tags| any_is(tags, "Required".into()))
    });
    lib.function("(%types-module)", "", module);
}

/// A name, followed by the tags of which it is a subtype.
#[derive(Clone, Copy)]
pub(in crate::notation::at) struct Tag<'gc>(Tuple<'gc>);

impl<'gc> Tag<'gc> {
    fn new(cx: Cx<'gc>, name: Symbol, parents: &[Self]) -> Self {
        let tag = TYPE_TAG.make(cx, &[name.into()]);
        parents.iter().for_each(|parent| tag.push(cx, parent.0.into()));
        Self(tag)
    }

    pub(super) fn built_in(cx: Cx<'gc>, name: &str) -> Self {
        let parent =
            BUILT_IN.iter().find(|(_, subtypes)| subtypes.split(' ').any(|own| own == name));
        Self::new(cx, name.into(), parent.map(|(parent, _)| Self::built_in(cx, parent)).as_slice())
    }

    pub(super) fn of(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        TYPE_TAG.instance(cx, value).map(Self)
    }

    pub(in crate::notation::at) fn name(self) -> Symbol {
        self.0.get(0).as_symbol().expect("a tag starts with its name")
    }

    fn parents(self) -> impl Iterator<Item = Self> {
        self.0.iter().skip(1).filter_map(Value::as_tuple).map(Self)
    }
}

pub(super) fn is_built_in(name: &str) -> bool {
    BUILT_IN.iter().any(|(_, subtypes)| subtypes.split(' ').any(|own| own == name))
}

fn table<'gc>(cx: Cx<'gc>, tags: impl IntoIterator<Item = Tag<'gc>>) -> Tuple<'gc> {
    cx.tuple(&tags.into_iter().map(|tag| tag.0.into()).collect::<Vec<_>>())
}

fn tags_in<'gc>(cx: Cx<'gc>, user: &str, value: Value<'gc>) -> Result<Vec<Tag<'gc>>> {
    let Table(table) = Table::from_value(cx, value)
        .ok_or_else(|| mismatch(cx, user, "a table of type tags", value))?;
    table
        .iter()
        .map(|own| Tag::of(cx, own).ok_or_else(|| mismatch(cx, user, "a type tag", own)))
        .collect()
}

/// Whether any of the tags is a subtype of the one with this name.
fn any_is(mut pending: Vec<Tag<'_>>, name: Symbol) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(tag) = pending.pop() {
        if tag.name() == name {
            return true;
        }
        pending.extend(tag.parents().filter(|parent| seen.insert(Value::from(parent.0).address())));
    }
    false
}

/// A value's own tags.
pub(in crate::notation::at) fn of<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Vec<Tag<'gc>> {
    if let Some(object) = Object::from_value(cx, value) {
        let Some(Kind::Field(slot)) =
            object.layout().member(FIELD.into()).map(|member| member.kind)
        else {
            return Vec::new();
        };
        return tags_in(cx, "", object.0.get(slot)).unwrap_or_default();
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
        _ => &[],
    };
    names.iter().map(|name| Tag::built_in(cx, name)).collect()
}

/// Whether a value or one of its parents has such a tag.
pub(super) fn is_tagged<'gc>(cx: Cx<'gc>, value: Value<'gc>, name: Symbol) -> bool {
    let chain = Object::from_value(cx, value).map(Object::chain).unwrap_or_default();
    let end = chain.last().map_or(value, |last| last.parent());
    any_is(
        chain.into_iter().map(Value::from).chain([end]).flat_map(|each| of(cx, each)).collect(),
        name,
    )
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

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        Self::of(cx, value)
    }
}

impl<'gc> IntoValue<'gc> for Tag<'gc> {
    fn into_value(self, _: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.0.into())
    }
}
