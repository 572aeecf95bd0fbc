//! The ordering relation on types that footnote 6 asks for.

use std::cell::RefCell;

use marquetry_core::{Code, Cx, Fault, Library, Result, Root, Type, TypeDef, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// The wildcard. It has no instances of its own, and is above every type.
pub(super) static ANY: TypeDef = TypeDef::new("<any>");

/// Counts the changes to the hierarchy.
static VERSION: Root = Root::new();

#[derive(Default)]
struct Supertypes(RefCell<FxHashMap<Type, Vec<Type>>>);

pub(super) fn install(lib: Library<'_>) {
    lib.type_def(&ANY, "The wildcard type, a supertype of every type.");
    lib.function(
        "(set-supertypes type supertypes)",
        "Replaces the direct supertypes of any type, built-in or defined, with a list of types.",
        set_supertypes,
    );
    lib.function("(supertypes type)", "The direct supertypes of a type.", supertypes);
    lib.function(
        "(subtype? type other)",
        "Whether the first type is the other or below it.",
        is_subtype,
    );
}

/// What a memoised method was found under.
#[inline]
pub(super) fn version(cx: Cx<'_>) -> Value<'_> {
    VERSION.get(cx)
}

fn supertypes(cx: Cx<'_>, ty: Type) -> Vec<Type> {
    cx.extension::<Supertypes>().0.borrow().get(&ty).cloned().unwrap_or_default()
}

/// The type and all above it, each once, the nearer ones first and the wildcard last.
pub(super) fn ancestors(cx: Cx<'_>, ty: Type) -> Vec<Type> {
    let (direct, any) = (cx.extension::<Supertypes>(), ANY.get(cx));
    let (mut found, mut seen, mut next) = (vec![ty], FxHashSet::from_iter([ty, any]), 0);
    while let Some(own) = found.get(next).copied() {
        let direct = direct.0.borrow();
        found.extend(direct.get(&own).into_iter().flatten().filter(|&&above| seen.insert(above)));
        next += 1;
    }
    found.extend((ty != any).then_some(any));
    found
}

pub(super) fn is_subtype(cx: Cx<'_>, ty: Type, other: Type) -> bool {
    ty == other || other == ANY.get(cx) || ancestors(cx, ty).contains(&other)
}

fn set_supertypes(cx: Cx<'_>, ty: Type, supertypes: Vec<Type>) -> Result<Vec<Type>> {
    for &above in &supertypes {
        cx.poll()?;
        if is_subtype(cx, above, ty) {
            let (name, above) = (cx.type_name(ty), cx.type_name(above));
            return Err(Fault::new(Code::CYCLE, format!("{name} would be its own supertype"))
                .note(format!("{above} is {name} or below it already")));
        }
    }
    cx.extension::<Supertypes>().0.borrow_mut().insert(ty, supertypes.clone());
    VERSION.set(cx, Value::Int(version(cx).as_int().unwrap_or(0) + 1));
    cx.forget_shortcuts();
    Ok(supertypes)
}
