//! What an import does depends only on shapes, so each place in the code keeps its plans.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Host, Library, Map, Result, Tuple, TypeDef, Value,
};

use super::Import;
use super::plan::Plan;
use crate::mechanism::define::{MOST_SHAPES, Site, Step};
use crate::mechanism::object::Object;
use crate::mechanism::shape::Shape;

/// The slots of what [`planned`] gives.
const SHAPE: usize = 0;
const PLAN: usize = 1;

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
pub(crate) fn import<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Import>,
    object: Object<'gc>,
    source: Value<'gc>,
) -> Result<()> {
    let Some(source) = Object::from_value(cx, source) else {
        let got = site.step().wording.brief(cx, source);
        return Err(Fault::new(Code::TYPE, format!("`import` expects an object, but got {got}")));
    };
    let latest = site.latest(object).and_then(Value::as_tuple);
    let (planned, ancestors) = match latest {
        Some(planned) if planned.key() == source.0.key() && source.parent().is_nil() => {
            (planned, Vec::new())
        }
        _ => (planned(cx, site, object, source)?, source.chain()),
    };
    let plan: &Plan = planned.get(PLAN).host().expect("stored by `planned`");
    plan.apply(cx, || site.step(), object, Shape::stored(planned.get(SHAPE)), source, &ancestors)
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
    let mut known = site.known(cx);
    for each in std::iter::once(object).chain(source.chain()) {
        let next = known.get(each.shape().into()).and_then(Value::as_map);
        let next = next.filter(|next| next.len() < MOST_SHAPES).unwrap_or_else(|| Map::new(cx));
        known.set(cx, each.shape().into(), next.into());
        known = next;
    }
    let planned = match known.get(Value::Nil).and_then(Value::as_tuple) {
        Some(planned) => planned,
        None => {
            let (layout, plan) = site.step().plan(cx, object, source)?;
            let shape = Shape::new(cx, layout, plan.len());
            let planned = cx.tuple(&[shape.into(), Host::new(cx, plan).into()]);
            planned.set_key(source.0.key());
            known.set(cx, Value::Nil, planned.into());
            site.make_room(cx, shape);
            planned
        }
    };
    if source.parent().is_nil() {
        site.remember(cx, object, planned.into());
    }
    Ok(planned)
}
