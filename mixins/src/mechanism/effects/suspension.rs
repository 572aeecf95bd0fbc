//! Unevaluated terms. Simplification has no effects, so a term's value is kept once it is known,
//! and call by name costs what call by need does.

use marquetry_core::{
    Code, Cx, Fault, Intrinsic, Library, Machine, Result, Resume, Span, Step, Tuple, TypeDef,
    Unwind, Value, newtype,
};

use super::binding::Frame;
use crate::mechanism::structure::index;

static SUSPENSION: TypeDef = TypeDef::new("<suspension>");

/// The slots of a suspension. The value is [`Value::Unset`] until it is known, and the state says
/// what the rest mean.
const VALUE: usize = 0;
const STATE: usize = 1;
const REST: usize = 2;

/// A function that computes the value follows, with its arguments.
const DELAYED: i64 = 0;
const IN_PROGRESS: i64 = 1;
/// A variable of an `mdo` that has no result yet. Its frame and its index follow.
const UNBOUND: i64 = 2;
/// A variable that stands for the suspension that follows.
const BOUND: i64 = 3;

#[derive(Clone, Copy)]
pub(crate) struct Suspension<'gc>(Tuple<'gc>);
newtype!(Suspension, SUSPENSION, "a suspension");

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%delay thunk)", "", |cx, thunk: Value<'gc>| Suspension::delayed(cx, &[thunk]));
    lib.function("(%evaluated value)", "", Suspension::evaluated);
    lib.control("(%force suspension)", "", force)
        .intrinsic(Intrinsic::Field(SUSPENSION.get(lib.cx()), VALUE as u32));
}

impl<'gc> Suspension<'gc> {
    /// The suspended call of a function on at most two arguments.
    pub(crate) fn delayed(cx: Cx<'gc>, call: &[Value<'gc>]) -> Value<'gc> {
        let mut slots = [Value::Unset, DELAYED.into(), Value::Nil, Value::Nil, Value::Nil];
        slots[REST..][..call.len()].copy_from_slice(call);
        SUSPENSION.make(cx, &slots[..REST + call.len()]).into()
    }

    pub(crate) fn evaluated(cx: Cx<'gc>, value: Value<'gc>) -> Value<'gc> {
        SUSPENSION.make(cx, &[value]).into()
    }

    pub(crate) fn unbound(cx: Cx<'gc>, frame: Frame<'gc>, index: usize) -> Value<'gc> {
        let slots = [Value::Unset, UNBOUND.into(), frame.into(), Value::Int(index as i64)];
        SUSPENSION.make(cx, &slots).into()
    }

    /// Makes an unbound variable stand for a result, wherever it has got to: the `{ρ}` of (M.2)
    /// and (M.3).
    pub(crate) fn bind(self, cx: Cx<'gc>, result: Value<'gc>) {
        match Self::known(cx, result) {
            Some(value) => self.settle(cx, value),
            None => {
                self.0.set(cx, STATE, BOUND.into());
                self.0.set(cx, REST, result);
            }
        }
    }

    /// What [`force`] would return, if that takes no evaluation.
    pub(crate) fn known(cx: Cx<'gc>, value: Value<'gc>) -> Option<Value<'gc>> {
        let value = SUSPENSION.instance(cx, value).map_or(value, |own| own.get(VALUE));
        (value != Value::Unset).then_some(value)
    }

    /// Keeps the value, and lets go of all that was needed to compute it.
    fn settle(self, cx: Cx<'gc>, value: Value<'gc>) {
        self.0.set(cx, VALUE, value);
        (STATE..self.0.len()).for_each(|slot| self.0.set(cx, slot, Value::Nil));
    }
}

/// The value of a suspension. Anything else, as other notations pass it, is its own value.
pub(crate) fn force<'gc>(m: &mut Machine<'gc>, mut value: Value<'gc>) -> Result<Step<'gc>> {
    let keep: Resume = |m, saved, value| {
        Suspension::of(saved[0]).settle(m.cx(), value);
        Ok(Step::value(value))
    };
    let restore: Unwind = |m, saved, thrown| {
        Suspension::of(saved[0]).0.set(m.cx(), STATE, saved[1]);
        Ok(m.throw(thrown))
    };
    let cx = m.cx();
    loop {
        let (None, Value::Tuple(tuple)) = (Suspension::known(cx, value), value) else {
            return Ok(Step::value(Suspension::known(cx, value).unwrap_or(value)));
        };
        let (state, rest) = (tuple.get(STATE), [0, 1, 2].map(|index| tuple.get(REST + index)));
        match state.as_int() {
            Some(UNBOUND) => return Err(Frame::of(rest[0]).too_early(cx, index(rest[1]))),
            Some(DELAYED | BOUND) => tuple.set(cx, STATE, IN_PROGRESS.into()),
            _ => return Err(needs_itself(m)),
        }
        m.guard(keep, restore, &[value, state]);
        if state.as_int() == Some(DELAYED) {
            return Ok(m.apply(rest[0], &rest[1..tuple.len() - REST]));
        }
        value = rest[0];
    }
}

/// The source text at a place, in backquotes, if it is short enough for a message.
pub(crate) fn quotation(cx: Cx<'_>, span: Span) -> Option<String> {
    let place = cx.locate(span)?;
    (place.text().len() < 40 && !place.text().contains('\n')).then(|| format!("`{}`", place.text()))
}

fn needs_itself(m: &Machine<'_>) -> Fault {
    let what = quotation(m.cx(), m.here()).unwrap_or_else(|| "a value".to_owned());
    Fault::new(Code::CYCLE, format!("{what} is needed to compute itself"))
        .note("its simplification would never end")
}
