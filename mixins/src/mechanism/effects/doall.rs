//! (A): `doall` is an `mdo` over a mixin's computational components, in the order of their
//! declaration, that yields the record of its defined components.

use marquetry_core::{Cx, FromValue, Library, Machine, Result, Resume, Step, Value};
use smallvec::SmallVec;

use super::binding::{Binding, Frame, describe};
use super::suspension::{Suspension, force};
use super::{EVALUATE, computation, record};
use crate::mechanism::instance::{Discipline, Instance};
use crate::mechanism::structure::Mixin;

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.control("(%doall mixin)", "", doall);
    lib.function("(%without-holes mixin)", "", without_holes);
    lib.control("(%evaluate instance identifier)", "", evaluate);
}

fn evaluate<'gc>(m: &mut Machine<'gc>, instance: Instance<'gc>, id: usize) -> Result<Step<'gc>> {
    let wrong = || m.cx().wrong_type("%evaluate", "an identifier", Value::Int(id as i64));
    instance.bindings().get(id).ok_or_else(wrong)?;
    instance.evaluate(m, id)
}

/// Every identifier of the instance holds a suspension, or a variable of the `mdo`.
fn instantiate<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>) -> Result<Instance<'gc>> {
    let read =
        Discipline::Custom(|m, instance, id| force(m, instance.value(id).unwrap_or_default()));
    Instance::new(cx, mixin, "doall", read)
}

/// Fails where `doall` is written, and not where its computation is run.
fn without_holes<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<Value<'gc>> {
    let mixin: Mixin = cx.argument("doall", value)?;
    if mixin.interface().has_holes() {
        instantiate(cx, mixin)?;
    }
    Ok(value)
}

fn doall<'gc>(m: &mut Machine<'gc>, mixin: Mixin<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let (instance, evaluate) = (instantiate(cx, mixin)?, EVALUATE.get(cx));
    let (mut computational, mut bindings) = (SmallVec::<[_; 8]>::new(), Vec::new());
    for (id, binding) in instance.bindings().iter().enumerate() {
        let component = &binding.component;
        if component.computational && !binding.dropped {
            computational.push(id);
            bindings.push(Binding { name: component.name, span: component.span });
        } else {
            let call = [evaluate, instance.into(), Value::Int(id as i64)];
            instance.set_value(cx, id, Suspension::delayed(cx, &call));
        }
    }
    cx.trace("A", || format!("doall {}", cx.brief(mixin.into())));
    let frame = Frame::new(cx, describe(cx, bindings));
    for (index, &id) in computational.iter().enumerate() {
        instance.set_value(cx, id, frame.variable(index));
    }
    let exports = mixin.exports();
    let names = exports.iter().map(|&(name, _)| name).collect();
    let components = exports.iter().map(|&(_, id)| instance.value(id).unwrap_or_default());
    let result =
        Suspension::evaluated(cx, record::record(cx, record::layout(cx, names), components));
    let ids = cx.list(computational.into_iter().map(|id| Value::Int(id as i64)));
    compute(m, [ids, instance.into(), frame.into(), result])
}

/// Runs the computations that are left.
fn compute<'gc>(
    m: &mut Machine<'gc>,
    [ids, instance, frame, record]: [Value<'gc>; 4],
) -> Result<Step<'gc>> {
    let bind: Resume = |m, saved, result| {
        let [ids, instance, frame, record] = *saved else { unreachable!("saved below") };
        Frame::of(frame).bind(m.cx(), result);
        compute(m, [ids, instance, frame, record])
    };
    let Some(id) = usize::from_value(m.cx(), ids.car()) else { return Ok(Step::value(record)) };
    let span = Instance::of(instance).bindings()[id].component.span;
    m.at(span).then(bind, &[ids.cdr(), instance, frame, record]);
    Instance::of(instance).evaluate(m.then(|m, _, value| computation::run(m, value), &[]), id)
}
