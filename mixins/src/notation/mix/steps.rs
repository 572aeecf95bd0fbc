//! `--steps`: code that makes a mixin expression a goal of the derivation.

use marquetry_core::{Cx, Machine, Primitive, Result, Step, Symbol, Value, code};

use crate::mechanism::derivation::{Figure, Rule};
use crate::mechanism::location::Demands;
use crate::mechanism::state::excerpt;
use crate::mechanism::structure::MIXIN;

/// The figure that a built-in strategy needs. Any other may use all of the constraint language.
pub(super) fn figure_of(strategy: &str) -> Figure {
    match strategy {
        "lazy" | "by-name" | "eager" => Figure::Plain,
        "top-down" | "lazy-record" | "modules" => Figure::Ordered,
        _ => Figure::Triggered,
    }
}

/// The same code as a goal. A selection has no rule until its subject turns out to be a mixin.
pub(super) fn goal<'gc>(cx: Cx<'gc>, rule: Option<Rule>, code: Value<'gc>) -> Value<'gc> {
    let open = move |m: &mut Machine<'gc>| {
        let demands = m.cx().extension::<Demands>();
        let depth =
            demands.derivation.get().map_or(0, |own| own.open(excerpt(m.cx(), m.here()), rule));
        Ok(Step::value(Value::Int(depth as i64)))
    };
    let conclude = |cx: Cx<'gc>, depth: usize, value: Value<'gc>| -> Result<Value<'gc>> {
        let demands = cx.extension::<Demands>();
        demands.derivation.get().map_or(Ok(()), |own| own.conclude(cx, depth, value))?;
        Ok(value)
    };
    let open = Primitive::control(cx, "goal", open);
    code!(cx => (,{Primitive::function(cx, "conclude", conclude)} (,open) ,code))
}

/// `.name`, as a projection of the derivation.
pub(super) fn select<'gc>(
    m: &mut Machine<'gc>,
    name: Symbol,
    subject: Value<'gc>,
) -> Result<Step<'gc>> {
    if let (Some(derivation), Some(_)) =
        (m.cx().extension::<Demands>().derivation.get(), MIXIN.instance(m.cx(), subject))
    {
        derivation.decide(None, Rule::PROJECTION);
    }
    super::data::select(m, name, subject)
}
