//! The heap locations of one instantiation of a mixin.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Fault, Host, Machine, Result, Step, Tuple, Type, TypeDef, Value, code, newtype,
};
use smallvec::{SmallVec, smallvec};

use super::constraint::{Progress, Relation, Sort};
use super::cycle::Reason;
use super::frame::FRAME;
use super::interface::{MOST_NAMES, in_words};
use super::location::{Demands, Location, demand};
use super::plan::{Binding, Definition, Planned};
use super::state::Label;
use super::structure::{Mixin, Operator};

/// Reads the component with this identifier.
pub(crate) type Read = for<'gc> fn(&mut Machine<'gc>, Instance<'gc>, usize) -> Result<Step<'gc>>;

/// What reading a component does.
#[derive(Clone, Copy)]
pub(crate) enum Discipline {
    /// Rules (8) and (9): evaluate once, and remember.
    ByNeed,
    /// Rule (10): evaluate every time.
    ByName,
    /// Another calculus decides.
    Custom(Read),
}

pub(crate) struct State {
    pub(crate) discipline: Discipline,
    /// For each location, zero unless the heap maps it to `error`.
    pub(crate) marks: RefCell<SmallVec<[u32; 24]>>,
    /// This instance's part of the global constraint Π.
    pub(crate) progress: RefCell<Option<Box<Progress>>>,
    pub(crate) demands: Rc<Demands>,
    pub(crate) label: OnceCell<Box<Label>>,
}

static INSTANCE: TypeDef = TypeDef::new("<instance>");

/// Its slots are the state, the plan, the relation, the values and the frame of each part.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'gc>(Tuple<'gc>);
newtype!(Instance, INSTANCE, "an instance of a mixin");

const STATE: usize = 0;
const PLAN: usize = 1;
/// Kept only so that its weight counts for as long as the state shares it.
const RELATION: usize = 2;
const VALUES: usize = 3;

impl<'gc> Instance<'gc> {
    /// Fresh locations for a mixin without holes. `verb` is the operator, for the error.
    pub(crate) fn new(
        cx: Cx<'gc>,
        mixin: Mixin<'gc>,
        verb: &str,
        discipline: Discipline,
    ) -> Result<Self> {
        if mixin.interface().has_holes() {
            return Err(unresolved(mixin, verb));
        }
        let planned = Planned::of(cx, mixin)?;
        let plan = planned.plan();
        let size = plan.bindings.len();
        let state = State {
            discipline,
            marks: RefCell::new(smallvec![0; Sort::ALL.len() * size]),
            progress: RefCell::new(None),
            demands: cx.extension(),
            label: OnceCell::new(),
        };
        let state = Host::new(cx, state).weigh(cx, size_of::<State>() + 12 * size);
        let slots = [state.into(), planned.0.into(), Value::Nil];
        Ok(Self(unset(cx, INSTANCE.get(cx), &slots, size + plan.parts.len())))
    }

    pub(crate) fn state(self) -> &'gc State {
        self.0.get(STATE).host().expect("an instance starts with its state")
    }

    /// Gives it its part of the global constraint: a [`Relation`] on the heap, or `()` for none.
    pub(crate) fn constrain(self, cx: Cx<'gc>, relation: Value<'gc>) {
        if let (Some(own), Some(state)) =
            (relation.host::<Rc<Relation>>(), self.0.get(STATE).as_host())
        {
            let progress = Progress::new(own, self.bindings());
            state.weigh(cx, size_of::<State>() + 12 * self.bindings().len() + progress.bytes());
            self.state().progress.replace(Some(Box::new(progress)));
            self.0.set(cx, RELATION, relation);
        }
    }

    pub(crate) fn planned(self) -> Planned<'gc> {
        Planned(self.0.get(PLAN).as_tuple().expect("an instance has a plan"))
    }

    /// One for each identifier, in textual order.
    pub(crate) fn bindings(self) -> &'gc [Binding] {
        &self.planned().plan().bindings
    }

    pub(crate) fn value(self, id: usize) -> Option<Value<'gc>> {
        Some(self.0.get(VALUES + id)).filter(|value| !matches!(value, Value::Unset))
    }

    pub(crate) fn set_value(self, cx: Cx<'gc>, id: usize, value: Value<'gc>) {
        self.0.set(cx, VALUES + id, value);
    }

    /// The location that a binding only forwards to, if it does.
    pub(crate) fn forward(self, id: usize) -> Option<(Location<'gc>, Reason)> {
        match self.bindings()[id].definition {
            Definition::Alias(target, span) => {
                Some((Location::new(self, Sort::Internal, target), Reason::Tie(span)))
            }
            Definition::Location(part) => {
                Some((self.planned().location(part, id), Reason::Forward))
            }
            _ => None,
        }
    }

    /// Runs the defining expression of an identifier.
    pub(crate) fn evaluate(self, m: &mut Machine<'gc>, id: usize) -> Result<Step<'gc>> {
        if let Some((location, reason)) = self.forward(id) {
            return read(m, location, reason);
        }
        let (Definition::Expression(part) | Definition::Tied(part)) =
            self.bindings()[id].definition
        else {
            unreachable!("an instance has no holes")
        };
        let (cx, planned) = (m.cx(), self.planned());
        let (term, place, frame) =
            (planned.term(part), planned.plan().parts[part], self.frame(cx, part));
        let code = match term.node().operator {
            Operator::Freeze(_) => term.get(place.tie + 1),
            _ => term.get(id - place.base),
        };
        Ok(match code.cdr() {
            Value::Env(env) => m.eval(code!(cx => (,{code.car()} (quote ,frame))), env),
            _ => m.apply(code, &[frame]),
        })
    }

    fn frame(self, cx: Cx<'gc>, part: usize) -> Value<'gc> {
        let slot = VALUES + self.bindings().len() + part;
        if matches!(self.0.get(slot), Value::Unset) {
            let whole = self.planned().term(part).node().size;
            let size = self.planned().tie(part).map_or(whole, |tie| tie.target.uses().len());
            let frame = unset(cx, FRAME.get(cx), &[self.into(), Value::Int(part as i64)], size);
            self.0.set(cx, slot, frame.into());
        }
        self.0.get(slot)
    }
}

fn unset<'gc>(cx: Cx<'gc>, ty: Type, head: &[Value<'gc>], count: usize) -> Tuple<'gc> {
    let tuple = Tuple::with_capacity(cx, ty, head.len() + count);
    head.iter().for_each(|&value| tuple.push(cx, value));
    (0..count).for_each(|_| tuple.push(cx, Value::Unset));
    tuple
}

fn unresolved(mixin: Mixin<'_>, verb: &str) -> Fault {
    let message = format!("cannot `{verb}` a mixin that still defers {}", in_words(&mixin.holes()));
    Fault::new(Code::UNRESOLVED, message).details(|fault| explain_holes(mixin, fault))
}

fn explain_holes(mixin: Mixin<'_>, mut fault: Fault) -> Fault {
    let (interface, holes) = (mixin.interface(), mixin.holes());
    let members =
        holes.iter().flat_map(|&name| interface.hole(name).into_iter().map(move |own| (name, own)));
    for (name, hole) in members.take(MOST_NAMES) {
        let declared = mixin.term().component(hole.id).name;
        let alias = if declared == name { String::new() } else { format!(", as `{declared}`") };
        fault =
            fault.related(hole.span, ["`", &name.name(), "` is declared here", &alias].concat());
    }
    let (defined, missing): (Vec<_>, Vec<_>) =
        holes.iter().partition(|&&name| interface.export(name).is_some());
    let hints = [
        ("it defines ", defined, " too, but a sum ties nothing: `freeze` does"),
        ("sum it with a mixin that defines ", missing, " and then `freeze`"),
    ];
    for (before, names, after) in hints.into_iter().filter(|(_, names, _)| !names.is_empty()) {
        fault = fault.hint([before, &in_words(&names), after].concat());
    }
    fault
}

/// Reads a location as its instance's discipline says.
pub(crate) fn read<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
    reason: Reason,
) -> Result<Step<'gc>> {
    match location.instance.state().discipline {
        Discipline::Custom(read) => read(m, location.instance, location.id),
        _ => demand(m, location, reason),
    }
}

/// Reads a location, and stores its value in a slot if every later read would give the same.
pub(crate) fn read_into<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
    reason: Reason,
    (cache, slot): (Tuple<'gc>, usize),
) -> Result<Step<'gc>> {
    // A derivation shows every read.
    let state = location.instance.state();
    if let (Discipline::ByNeed, None) = (state.discipline, state.demands.derivation.get()) {
        m.then_store(cache.into(), Value::Int(slot as i64));
    }
    read(m, location, reason)
}
