//! Fields that a subtype inherits, and accessors that find them there.

use std::cell::RefCell;

use marquetry_core::{Cx, Env, Intrinsic, Library, Primitive, Result, Symbol, Tuple, Type, Value};
use rustc_hash::FxHashMap;

use super::hierarchy::ancestors;

/// Where a subtype keeps the field that a supertype keeps in some slot.
#[derive(Default)]
struct Inherited(RefCell<FxHashMap<(Type, Type, usize), usize>>);

pub(super) fn install(lib: Library<'_>) {
    lib.function("(%inherit type env)", "", |cx, ty, env| {
        ancestors(cx, ty).into_iter().skip(1).try_for_each(|above| inherit(cx, ty, above, env))
    });
    lib.source(include_str!("../../library/subtypes.mq"));
}

/// Makes the accessors of `above` work on instances of `ty`.
fn inherit<'gc>(cx: Cx<'gc>, ty: Type, above: Type, env: Env<'gc>) -> Result<()> {
    // A type that programs may not look inside has no fields, so no accessor can reach its slots.
    let [fields, inherited] = [ty, above].map(|own| cx.type_fields(own).unwrap_or_default());
    for (slot, &field) in inherited.iter().enumerate() {
        cx.poll()?;
        let Some(own) = fields.iter().position(|&own| own == field) else { continue };
        cx.extension::<Inherited>().0.borrow_mut().insert((ty, above, slot), own);
        let getter = Symbol::new(&format!("{}-{field}", cx.type_name(above)));
        let setter = Symbol::new(&format!("set-{getter}"));
        let get = move |cx: Cx<'gc>, instance: Value<'gc>| {
            locate(cx, getter, above, slot, instance).map(|(tuple, slot)| tuple.get(slot))
        };
        let set = move |cx: Cx<'gc>, instance: Value<'gc>, value: Value<'gc>| -> Result<_> {
            let (tuple, slot) = locate(cx, setter, above, slot, instance)?;
            tuple.set(cx, slot, value);
            Ok(value)
        };
        let widen = |name, wider: Primitive<'gc>| {
            // Only the accessor of `define-type` is replaced, and only once.
            let cell = env.global(cx, name);
            if cell.cdr().as_primitive().is_some_and(|current| current.name() == name) {
                cell.set_cdr(cx, wider.into());
            }
        };
        // Pairs and closures have accessors too, but are not tuples.
        if ![Type::PAIR, Type::EXPR].contains(&above) {
            let (read, write) =
                (Intrinsic::Field(above, slot as u32), Intrinsic::SetField(above, slot as u32));
            widen(getter, Primitive::function(cx, "(field instance)", get).intrinsic(read));
            widen(
                setter,
                Primitive::function(cx, "(set-field instance value)", set).intrinsic(write),
            );
        }
    }
    Ok(())
}

fn locate<'gc>(
    cx: Cx<'gc>,
    accessor: Symbol,
    owner: Type,
    slot: usize,
    instance: Value<'gc>,
) -> Result<(Tuple<'gc>, usize)> {
    let slot = match instance.type_of() {
        ty if ty == owner => Some(slot),
        ty => cx.extension::<Inherited>().0.borrow().get(&(ty, owner, slot)).copied(),
    };
    instance.as_tuple().zip(slot).ok_or_else(|| {
        cx.wrong_type(&accessor.name(), &format!("a {}", cx.type_name(owner)), instance)
    })
}
