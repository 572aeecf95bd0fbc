//! Evaluating a location: rules (19) to (24), of which (8) and (9) are the case without
//! constraints. Every strategy runs through this one mechanism.

use std::cell::{OnceCell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;

use marquetry_core::{Code, Fault, Machine, Result, Resume, Step, Thrown, Value};

use super::constraint::{Agenda, Sort};
use super::cycle::{Link, Reason, cycle};
use super::derivation::{Derivation, Rule};
use super::explore::Schedule;
use super::instance::{Discipline, Instance};

/// One of the three locations that rule (17) makes for an identifier.
#[derive(Clone, Copy)]
pub(crate) struct Location<'gc> {
    pub(crate) instance: Instance<'gc>,
    pub(crate) sort: Sort,
    pub(crate) id: usize,
}

impl<'gc> Location<'gc> {
    pub(crate) fn new(instance: Instance<'gc>, sort: Sort, id: usize) -> Self {
        // Without constraints the three cannot be told apart.
        let constrained = instance.state().progress.borrow().is_some();
        Self { instance, sort: if constrained { sort } else { Sort::Ordinary }, id }
    }

    fn value(self) -> Option<Value<'gc>> {
        let value = self.instance.value(self.id)?;
        let progress = self.instance.state().progress.borrow();
        progress.as_ref().is_none_or(|own| own.is_done(self.sort, self.id)).then_some(value)
    }

    fn index(self) -> usize {
        self.id * Sort::ALL.len() + self.sort as usize
    }

    /// What [`Self::mark`] would write now. A mark on an access lapses when a trigger set is
    /// discharged, because the demanded component is not under evaluation while its set runs.
    fn stamp(self) -> u32 {
        if self.sort == Sort::Ordinary {
            return 1;
        }
        1 + self.instance.state().progress.borrow().as_ref().map_or(0, |own| own.discharged())
    }

    /// Maps the location to `error`, or restores it.
    fn mark(self, error: bool) {
        let stamp = if error { self.stamp() } else { 0 };
        self.instance.state().marks.borrow_mut()[self.index()] = stamp;
    }

    pub(crate) fn is_error(self) -> bool {
        self.instance.state().marks.borrow()[self.index()] == self.stamp()
    }

    fn finish(self) {
        if let Some(progress) = &mut *self.instance.state().progress.borrow_mut() {
            progress.finish(self.sort, self.id);
        }
    }

    fn derivation(self) -> Option<&'gc Derivation> {
        self.instance.state().demands.derivation.get()
    }

    /// Says which rule applies, to a derivation if there is one.
    fn apply(self, rule: Rule, first: Option<(usize, Sort)>) {
        self.derivation().inspect(|derivation| derivation.apply(self, rule, first));
    }

    fn link(self, reason: Reason) -> Link {
        let instance = Value::from(self.instance).address();
        let plan = Rc::clone(self.instance.planned().plan());
        Link { instance, plan, sort: self.sort, id: self.id, reason }
    }
}

/// The demands in progress in one kernel, outermost first.
#[derive(Default)]
pub(crate) struct Demands {
    stack: RefCell<Vec<Demand>>,
    /// Set while a program is being explored.
    pub(crate) schedule: RefCell<Option<Schedule>>,
    /// Set under `--steps`.
    pub(crate) derivation: OnceCell<Derivation>,
}

struct Demand {
    link: Link,
    phase: Phase,
    /// How many goals of the derivation enclose it.
    goals: usize,
}

enum Phase {
    Fresh,
    /// Rule (22): the members of a trigger set.
    Triggering(Box<Agenda>),
    /// Rule (23): what has to be evaluated first.
    Waiting(Box<Agenda>),
    /// Rule (24): the location's own expression.
    Evaluating,
}

/// Evaluates a location.
pub(crate) fn demand<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
    reason: Reason,
) -> Result<Step<'gc>> {
    match enter(m, location, reason)? {
        Some(value) => Ok(Step::value(value)),
        None => pursue(m, location),
    }
}

/// Rule (19) if the location has a value. Otherwise this starts a demand.
fn enter<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
    reason: Reason,
) -> Result<Option<Value<'gc>>> {
    let goal = location.derivation().map(|own| (own, own.open(own.name(location), None)));
    if let Some(value) = location.value() {
        if let Some((derivation, depth)) = goal {
            location.apply(Rule::KNOWN, None);
            derivation.conclude(m.cx(), depth, value)?;
        }
        return Ok(Some(value));
    }
    let (state, link) = (location.instance.state(), location.link(reason));
    let mut stack = state.demands.stack.borrow_mut();
    if location.is_error() {
        if let Some((derivation, _)) = goal {
            derivation.line(m.cx(), "no rule applies: the heap maps it to error")?;
        }
        state.demands.schedule.borrow().iter().for_each(Schedule::note_cycle);
        let first = stack.iter().rposition(|own| own.link.is_of(&link)).unwrap_or_default();
        let chain: Vec<_> = stack[first..].iter().map(|own| &own.link).chain([&link]).collect();
        return Err(cycle(&chain));
    }
    // Call-by-name detects no cycle, and one made only of ties involves no call.
    let limit = m.cx().limits().depth;
    if matches!(state.discipline, Discipline::ByName) && stack.len() > limit {
        let message = format!("components depend on each other deeper than the limit of {limit}");
        return Err(Fault::new(Code::LIMIT, message).hint("`--max-depth` raises the limit"));
    }
    stack.push(Demand { link, phase: Phase::Fresh, goals: goal.map_or(0, |(_, depth)| depth) });
    Ok(None)
}

/// Goes on with the innermost demand, which is for `location`.
fn pursue<'gc>(m: &mut Machine<'gc>, mut location: Location<'gc>) -> Result<Step<'gc>> {
    loop {
        m.guard(resume, unwind, &[location.instance.into()]);
        if m.cx().is_tracing() {
            return Ok(trace(m, location));
        }
        match advance(m, location)? {
            ControlFlow::Break(step) => return Ok(step),
            ControlFlow::Continue(next) => location = next,
        }
    }
}

/// An event lasts as long as the frame that was on top when the machine last gave up control.
/// So why a location is demanded gets a frame that ends at once, and its evaluation the guard.
fn trace<'gc>(m: &mut Machine<'gc>, location: Location<'gc>) -> Step<'gc> {
    let go_on: Resume = |m, saved, _| match advance(m, innermost(saved[0]).0)? {
        ControlFlow::Break(step) => Ok(step),
        ControlFlow::Continue(next) => pursue(m, next),
    };
    let explain: Resume = |m, saved, nothing| {
        if let [.., outer, Demand { link, phase: Phase::Fresh, .. }] =
            &Instance::of(saved[0]).state().demands.stack.borrow()[..]
            && matches!(link.reason, Reason::Order(_) | Reason::Trigger(_))
        {
            m.cx().trace("location", || outer.link.explain(link));
        }
        Ok(Step::value(nothing))
    };
    let saved = [location.instance.into()];
    m.then(go_on, &saved).then(explain, &saved);
    Step::value(Value::Nil)
}

/// The next step of the innermost demand, or the location that it has demanded in turn.
fn advance<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
) -> Result<ControlFlow<Step<'gc>, Location<'gc>>> {
    m.cx().poll()?;
    let first = prerequisite(m, location)?;
    if let Some(derivation) = location.derivation() {
        derivation.state(m.cx(), location)?;
        if location.value().is_none() {
            derivation.show_goals(m.cx())?;
        }
    }
    let (next, reason) = match first {
        Some(first) => first,
        None if let Some(value) = location.value() => {
            return Ok(ControlFlow::Break(Step::value(value)));
        }
        None if location.sort != Sort::Ordinary => {
            (Location { sort: Sort::Ordinary, ..location }, Reason::Forward)
        }
        None => match location.instance.forward(location.id) {
            Some(target) => target,
            None => return location.instance.evaluate(m, location.id).map(ControlFlow::Break),
        },
    };
    let known = enter(m, next, reason)?;
    Ok(known.map_or(ControlFlow::Continue(next), |value| ControlFlow::Break(Step::value(value))))
}

/// The next location that a trigger set or a constraint puts before this one's expression.
fn prerequisite<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
) -> Result<Option<(Location<'gc>, Reason)>> {
    let (cx, state) = (m.cx(), location.instance.state());
    let mut stack = state.demands.stack.borrow_mut();
    let Demand { link, phase, .. } = stack.last_mut().expect("a demand is in progress");
    let (schedule, is_constrained) =
        (state.demands.schedule.borrow(), state.progress.borrow().is_some());
    while is_constrained && (matches!(phase, Phase::Triggering(_)) || location.value().is_none()) {
        let mut constraint = state.progress.borrow_mut();
        let Some(progress) = &mut *constraint else { break };
        match phase {
            Phase::Triggering(agenda) | Phase::Waiting(agenda) => {
                if let Some((sort, id, reason)) = progress.next(cx, agenda, schedule.as_ref())? {
                    if let Reason::Order(_) = reason {
                        location.apply(Rule::WAIT, Some((id, sort)));
                    }
                    return Ok(Some((Location { sort, id, ..location }, reason)));
                }
                if let Phase::Waiting(_) = phase {
                    break;
                }
                *phase = Phase::Fresh;
            }
            _ => match progress.discharge(location.sort, location.id, schedule.as_ref()) {
                Some(agenda) => {
                    location.apply(Rule::TRIGGER, None);
                    *phase = Phase::Triggering(agenda);
                }
                None => {
                    let Some(agenda) = progress.predecessors(location.sort, location.id) else {
                        break;
                    };
                    *phase = Phase::Waiting(agenda);
                    drop(constraint);
                    location.mark(true);
                }
            },
        }
    }
    *phase = Phase::Evaluating;
    let by_name = matches!(state.discipline, Discipline::ByName);
    let rule = if by_name { Rule::BY_NAME } else { Rule::EVALUATE };
    let is_known = location.value().is_some();
    location.apply(if is_known { Rule::KNOWN } else { rule }, None);
    // An access only forwards, so a cycle through it is found at the component itself.
    location.mark(!by_name && !is_known && location.sort == Sort::Ordinary);
    if by_name {
        location.finish();
    }
    if location.sort == Sort::Ordinary && !is_known {
        cx.trace("location", || format!("evaluate `{}`", link.name()));
    }
    Ok(None)
}

fn innermost(instance: Value<'_>) -> (Location<'_>, bool) {
    let instance = Instance::of(instance);
    let stack = instance.state().demands.stack.borrow();
    let Demand { link, phase, .. } = stack.last().expect("a demand is in progress");
    (Location { instance, sort: link.sort, id: link.id }, matches!(phase, Phase::Evaluating))
}

/// Ends the innermost demand, and returns how many goals enclose it.
fn leave(location: Location<'_>) -> usize {
    location.mark(false);
    location.instance.state().demands.stack.borrow_mut().pop().map_or(0, |own| own.goals)
}

fn resume<'gc>(m: &mut Machine<'gc>, saved: &[Value<'gc>], value: Value<'gc>) -> Result<Step<'gc>> {
    let (location, evaluated) = innermost(saved[0]);
    if !evaluated {
        return pursue(m, location);
    }
    let goals = leave(location);
    location.finish();
    if let Discipline::ByNeed = location.instance.state().discipline {
        location.instance.set_value(m.cx(), location.id, value);
    }
    if let Some(derivation) = location.derivation() {
        derivation.conclude(m.cx(), goals, value)?;
        derivation.state(m.cx(), location)?;
    }
    Ok(Step::value(value))
}

/// A component that fails goes back to being unevaluated, so a handler may demand it again.
fn unwind<'gc>(
    m: &mut Machine<'gc>,
    saved: &[Value<'gc>],
    thrown: Thrown<'gc>,
) -> Result<Step<'gc>> {
    let location = innermost(saved[0]).0;
    let goals = leave(location);
    location.derivation().inspect(|derivation| derivation.abandon(m.cx(), goals));
    Ok(m.throw(thrown))
}
