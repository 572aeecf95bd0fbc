//! Projection: rules (7) and (18).

use marquetry_core::{
    Action, Code, Cx, Expect, Fault, FromValue, Key, Machine, Place, Result, Route, Router, Step,
    Symbol, Value,
};

use super::constraint::Sort;
use super::cycle::Reason;
use super::instance::read_into;
use super::location::Location;
use super::plan::{Definition, Planned};
use super::structure::{MIXIN, Mixin, Operator, slot};

pub(crate) const OPEN_MIXIN: Code = Code::new("open-mixin");

/// Gives a mixin a slot for each identifier, and the key under which sites remember its layout.
pub(crate) fn prepare<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>, key: Key) -> Result<()> {
    let slots = slot::PROJECTED..slot::PROJECTED + mixin.interface().size;
    mixin.0.resize(cx, slots.end)?;
    slots.for_each(|slot| mixin.0.set(cx, slot, Value::Unset));
    mixin.0.set_key(key);
    Ok(())
}

/// The slot that holds an export's value once it has been projected.
fn cache<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>, name: Symbol) -> Result<Option<usize>> {
    let Some(member) = mixin.interface().export(name) else { return Ok(None) };
    if mixin.0.key() == MIXIN.get(cx).into() {
        prepare(cx, mixin, cx.fresh_key())?;
    }
    Ok(Some(slot::PROJECTED + member.id))
}

pub(crate) fn project<'gc>(
    m: &mut Machine<'gc>,
    mixin: Mixin<'gc>,
    name: Symbol,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let Some(slot) = cache(cx, mixin, name)? else {
        mixin
            .interface()
            .member(name)
            .ok_or_else(|| mixin.interface().no_export("project", name))?;
        return Err(open(mixin, name));
    };
    cx.trace("projection", || format!("`{name}` from {}", cx.brief(mixin.into())));
    if !matches!(mixin.0.get(slot), Value::Unset) {
        return Ok(Step::value(mixin.0.get(slot)));
    }
    let (term, id) = (mixin.term(), slot - slot::PROJECTED);
    let location = if let Operator::Close = term.node().operator {
        Location::new(term.instance(), Sort::External, id)
    } else {
        let planned = Planned::of(cx, mixin)?;
        match planned.plan().bindings[id].definition {
            Definition::Location(part) => planned.location(part, id),
            _ => return Err(open(mixin, name)),
        }
    };
    read_into(m, location, Reason::Projection(m.here()), (mixin.0, slot))
}

fn open(mixin: Mixin<'_>, name: Symbol) -> Fault {
    let interface = mixin.interface();
    let declared = interface.member(name).map(|own| own.span).unwrap_or_default();
    Fault::new(OPEN_MIXIN, format!("cannot project `{name}` from an open mixin"))
        .related(declared, "declared here, and not closed since")
        .hint(match interface.has_holes() {
            true => "`freeze` its deferred components, `close` it, and project from the result",
            false => "`close` the mixin, and project from the result",
        })
}

/// Where a site finds an export of any mixin with the subject's key.
pub(crate) fn route<'gc>(
    cx: Cx<'gc>,
    name: Value<'gc>,
    subject: Value<'gc>,
) -> Result<Option<Route<'gc>>> {
    let found = Mixin::from_value(cx, subject).zip(name.as_symbol()).filter(|_| !cx.is_tracing());
    let slot = found.map_or(Ok(None), |(mixin, name)| cache(cx, mixin, name))?;
    Ok(slot.map(|slot| Action::Read(Place::Slot(slot)).into()))
}

/// The operator for one place that projects `name`. `fallback` takes the name and the subject.
pub(crate) fn site<'gc>(
    cx: Cx<'gc>,
    name: Symbol,
    resolve: marquetry_core::Resolve,
    fallback: Value<'gc>,
) -> Value<'gc> {
    let (datum, expects) = (name.into(), Expect::Read);
    let name = Symbol::new("project");
    Router { name, resolve, datum, fallback, passes_subject: false, expects }.build(cx).into()
}
