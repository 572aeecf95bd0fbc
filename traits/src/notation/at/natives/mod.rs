//! What values other than objects understand, and the functions of the lexical root.
//!
//! The method `inc` of numbers is the library's global `%number.inc`, called as
//! `(f name self arg…)`. `%object.…` is what everything understands, and `%kind.*` takes all other
//! messages to a kind. Methods that call a block are written in the kernel language.

pub(super) mod code;
pub(crate) mod equality;
mod exceptions;
pub(crate) mod java;
mod messages;
mod mirrors;
pub(super) mod modules;
mod numbers;
mod pattern;
pub(super) mod root;
mod tables;
pub(super) mod tags;
mod text;

use std::cell::OnceCell;

use marquetry_core::{
    Code, Cx, Fault, FromValue, Function, IntoValue, Library, Primitive, Result, Symbol, Type,
    Value,
};
use rustc_hash::FxHashMap;

use super::print;
use crate::mechanism::shape::Arity;
use crate::notation::at::global::*;

pub(super) fn install<'gc>(lib: Library<'gc>, dialect: Library<'gc>) {
    code::install(lib);
    equality::install(lib);
    java::install(lib);
    exceptions::install(lib);
    messages::install(lib);
    mirrors::install(lib);
    modules::install(lib);
    numbers::install(lib);
    root::install(lib, dialect);
    tables::install(lib);
    tags::install(lib);
    text::install(lib);
}

fn kind<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> &'static str {
    match value.type_of() {
        Type::NUMBER => "number",
        Type::STRING => "text",
        Type::TUPLE => "table",
        Type::BOOLEAN => "boolean",
        Type::SYMBOL => "symbol",
        Type::EXPR | Type::SUBR => "closure",
        Type::NIL => "object",
        ty if ty == tags::TYPE_TAG.get(cx) => "tag",
        ty if ty == root::SYSTEM.get(cx) => "system",
        ty if ty == mirrors::MIRROR.get(cx) => "mirror",
        ty if ty == modules::NAMESPACE.get(cx) => "namespace",
        ty if ty == code::CODE.get(cx) => "code",
        ty if ty == java::JAVA.get(cx) => "java",
        _ => "object",
    }
}

/// The method that a value which is no object has for a message.
pub(crate) fn method<'gc>(cx: Cx<'gc>, value: Value<'gc>, name: Symbol) -> Option<Value<'gc>> {
    let kind = kind(cx, value);
    let selector = name;
    let name = name.name();
    let takes_all = matches!(kind, "mirror" | "namespace")
        || kind == "java" && !name.starts_with('%')
        || kind == "code" && code::is_part(&name);
    find(cx, kind, selector)
        .or_else(|| find(cx, "object", selector))
        .or_else(|| find(cx, kind, takes_all.then_some("*")?.into()))
}

/// The library's globals `%kind.name`, by kind and name.
#[derive(Default)]
struct Index(OnceCell<FxHashMap<String, FxHashMap<Symbol, Symbol>>>);

impl Index {
    fn of(&self, cx: Cx<'_>, kind: &str) -> Option<&FxHashMap<Symbol, Symbol>> {
        let kinds = self.0.get_or_init(|| {
            let mut kinds = FxHashMap::<_, FxHashMap<_, _>>::default();
            for global in NATIVES.env(cx).names() {
                if let Some((kind, name)) =
                    global.name().strip_prefix('%').and_then(|own| own.split_once('.'))
                {
                    kinds.entry(kind.to_owned()).or_default().insert(name.into(), global);
                }
            }
            kinds
        });
        kinds.get(kind)
    }
}

fn find<'gc>(cx: Cx<'gc>, kind: &str, name: Symbol) -> Option<Value<'gc>> {
    let found = *cx.extension::<Index>().of(cx, kind)?.get(&name)?;
    NATIVES.env(cx).lookup(cx, found)
}

/// The messages that are special to a value's kind.
pub(crate) fn names<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Vec<Symbol> {
    let index = cx.extension::<Index>();
    let mut names: Vec<_> =
        index.of(cx, kind(cx, value)).into_iter().flat_map(|own| own.keys().copied()).collect();
    names.sort_by_key(|name| name.name());
    names
}

/// The error for giving a function or method something else than it expects.
pub(super) fn mismatch<'gc>(cx: Cx<'gc>, name: &str, expected: &str, got: Value<'gc>) -> Fault {
    if let Some(fault) = java::as_value(cx, got) {
        return fault;
    }
    let got = cx.brief_in(got, print::style);
    Fault::new(Code::TYPE, format!("`{name}` expects {expected}, but got {got}"))
}

pub(super) fn unsupported(feature: &str) -> Fault {
    Fault::new(Code::UNSUPPORTED, format!("this is outside the AmbientTalk subset: {feature}"))
        .note(
            "the subset is the sequential core, without actors, futures, Java symbiosis or mirages",
        )
}

/// Defines a method from a Rust function of the receiver and the arguments.
fn define<'gc, A: 'gc, F: 'static>(lib: Library<'gc>, name: &'static str, function: F)
where
    Method<F>: Function<'gc, A>,
{
    lib.value(name, "", Primitive::function(lib.cx(), name, Method(function)));
}

/// Counts and converts arguments so that errors speak of the message, not of its function.
struct Method<F>(F);

#[inline(always)]
fn argument<'gc, T: FromValue<'gc>>(cx: Cx<'gc>, args: &[Value<'gc>], at: usize) -> Result<T> {
    #[cold]
    fn wrong<'gc>(cx: Cx<'gc>, args: &[Value<'gc>], at: usize, expected: String) -> Fault {
        let (name, got) = (cx.brief(args[0]), args[at]);
        if let (1, Value::Float(number)) = (at, got) {
            let number = print::fraction(number.get());
            let message = format!("the fraction {number} does not understand `{name}`");
            return Fault::new(Code::NO_METHOD, message)
                .hint("`round`, `floor` and `/-` give whole numbers, and `/` never does");
        }
        let expected = expected.replace("a string", "a text").replace("a tuple", "a table");
        mismatch(cx, &name, &expected, got)
    }
    T::from_value(cx, args[at]).ok_or_else(|| wrong(cx, args, at, T::expected()))
}

macro_rules! methods {
    ($($count:literal ($($parameter:ident $at:literal)*))*) => {$(
        impl<'gc, F, R, $($parameter),*> Function<'gc, ($($parameter,)*)> for Method<F>
        where
            F: Fn(Cx<'gc>, $($parameter),*) -> R,
            R: IntoValue<'gc>,
            $($parameter: FromValue<'gc>,)*
        {
            const ARITY: Arity = (2, usize::MAX);

            #[inline]
            fn invoke(&self, cx: Cx<'gc>, _: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>> {
                if args.len() != 2 + $count {
                    return Err(Fault::arity(&format!("`{}`", cx.brief(args[0])), ($count, $count), args.len() - 2));
                }
                self.0(cx, $(argument(cx, args, $at)?),*).into_value(cx)
            }
        }
    )*};
}

methods! { 0 (S 1) 1 (S 1 A 2) 2 (S 1 A 2 B 3) }
