//! What an import does depends only on shapes, so each place in the code keeps its plans.

use std::hash::{Hash, Hasher};

use marquetry_core::{Cx, Host, Library, Result, Tuple, Type, TypeDef, Value};
use rustc_hash::FxHasher;

use super::Import;
use super::plan::Plan;
use crate::mechanism::define::{Site, Step};
use crate::mechanism::object::Object;
use crate::mechanism::shape::Shape;

/// The slots of what [`planned`] gives: the new shape, the plan, and from there on the shapes that
/// they are for.
const SHAPE: usize = 0;
const PLAN: usize = 1;
const SEEN: usize = 2;

static IMPORT: TypeDef = TypeDef::new("<import>");

impl Step for Import {
    const SITE: &'static TypeDef = &IMPORT;
}

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%import object site trait)",
        "",
        |cx, object: Object<'gc>, site: Site<'gc, Import>, source: Value<'gc>| {
            import(cx, site, object, source).map(|()| object)
        },
    );
}

#[inline]
fn import<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Import>,
    object: Object<'gc>,
    source: Value<'gc>,
) -> Result<()> {
    let source = Import::source(cx, || site.step(), source)?;
    let planned = match site.latest(object).and_then(Value::as_tuple) {
        Some(planned) if planned.key() == source.0.key() && source.parent().is_nil() => planned,
        _ => planned(cx, site, object, source)?,
    };
    let plan: &Plan = planned.get(PLAN).host().expect("stored by `planned`");
    plan.apply(cx, || site.step(), object, Shape::stored(planned.get(SHAPE)), source)
}

/// The new shape and the plan, in a tuple with the trait's key. A site finds them by the shapes of
/// the importer and of the trait's whole chain.
#[inline(never)]
fn planned<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Import>,
    object: Object<'gc>,
    source: Object<'gc>,
) -> Result<Tuple<'gc>> {
    let shapes = || std::iter::once(object).chain(source.chain()).map(Object::shape);
    let mut hasher = FxHasher::default();
    shapes().for_each(|shape| shape.key().hash(&mut hasher));
    let hash = Value::Int(hasher.finish() as i64);
    let known = site.known(cx);
    let planned = match known.get(hash).and_then(Value::as_tuple) {
        Some(planned) if planned.iter().skip(SEEN).eq(shapes().map(Value::from)) => planned,
        _ => {
            let (shape, plan) = site.step().plan(cx, object, source)?;
            let planned = Tuple::with_capacity(cx, Type::TUPLE, SEEN + 2);
            let head = [shape.into(), Host::new(cx, plan).into()];
            head.into_iter().chain(shapes().map(Value::from)).for_each(|own| planned.push(cx, own));
            planned.set_key(source.0.key());
            known.set(cx, hash, planned.into());
            site.make_room(cx, shape);
            planned
        }
    };
    if source.parent().is_nil() {
        site.remember(cx, object, planned.into());
    }
    Ok(planned)
}
