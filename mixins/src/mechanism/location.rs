//! Evaluating a location: rules (19) to (24), of which (8) and (9) are the case without
//! constraints. Every strategy runs through this one mechanism.

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Code, Fault, Machine, Result, Step, Thrown, Value};

use super::constraint::{Agenda, Sort};
use super::cycle::{Link, Reason, cycle};
use super::explore::Schedule;
use super::instance::{Discipline, Instance};

/// One of the three locations that rule (17) makes for an identifier.
#[derive(Clone, Copy)]
pub(crate) struct Location<'gc> {
    pub(crate) instance: Instance<'gc>,
    sort: Sort,
    pub(crate) id: usize,
}

impl<'gc> Location<'gc> {
    pub(crate) fn new(instance: Instance<'gc>, sort: Sort, id: usize) -> Self {
        // Without constraints the three cannot be told apart.
        let constrained = instance.state().progress.borrow().is_some();
        Self { instance, sort: if constrained { sort } else { Sort::Ordinary }, id }
    }

    fn value(self) -> Option<Value<'gc>> {
        let progress = self.instance.state().progress.borrow();
        let reached = progress.as_ref().is_none_or(|own| own.is_done(self.sort, self.id));
        self.instance.value(self.id).filter(|_| reached)
    }

    fn index(self) -> usize {
        self.id * Sort::ALL.len() + self.sort as usize
    }

    /// What [`Self::mark`] would write now. A mark on an access lapses when a trigger set is
    /// discharged, because the demanded component is not under evaluation while its set runs.
    fn stamp(self) -> u32 {
        match &*self.instance.state().progress.borrow() {
            Some(progress) if self.sort != Sort::Ordinary => 1 + progress.discharged(),
            _ => 1,
        }
    }

    /// Maps the location to `error`, or restores it.
    fn mark(self, error: bool) {
        let stamp = if error { self.stamp() } else { 0 };
        self.instance.state().marks.borrow_mut()[self.index()] = stamp;
    }

    fn is_error(self) -> bool {
        self.instance.state().marks.borrow()[self.index()] == self.stamp()
    }

    fn finish(self) {
        if let Some(progress) = &mut *self.instance.state().progress.borrow_mut() {
            progress.finish(self.sort, self.id);
        }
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
}

struct Demand {
    link: Link,
    phase: Phase,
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
    if let Some(value) = location.value() {
        return Ok(Some(value));
    }
    let (state, link) = (location.instance.state(), location.link(reason));
    let mut stack = state.demands.stack.borrow_mut();
    if location.is_error() {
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
    stack.push(Demand { link, phase: Phase::Fresh });
    Ok(None)
}

/// Goes on with the innermost demand, which is for `location`.
fn pursue<'gc>(m: &mut Machine<'gc>, mut location: Location<'gc>) -> Result<Step<'gc>> {
    loop {
        m.guard(resume, unwind, &[location.instance.into()]);
        m.cx().poll()?;
        let (next, reason) = match prerequisite(m, location)? {
            Some(first) => first,
            None if location.sort != Sort::Ordinary => {
                (Location { sort: Sort::Ordinary, ..location }, Reason::Forward)
            }
            None => match (location.value(), location.instance.forward(location.id)) {
                (Some(value), _) => return Ok(Step::value(value)),
                (_, Some(target)) => target,
                (_, None) => return location.instance.evaluate(m, location.id),
            },
        };
        if let Some(value) = enter(m, next, reason)? {
            return Ok(Step::value(value));
        }
        location = next;
    }
}

/// The next location that a trigger set or a constraint puts before this one's expression.
fn prerequisite<'gc>(
    m: &mut Machine<'gc>,
    location: Location<'gc>,
) -> Result<Option<(Location<'gc>, Reason)>> {
    let (cx, state) = (m.cx(), location.instance.state());
    let mut stack = state.demands.stack.borrow_mut();
    let Demand { link, phase } = stack.last_mut().expect("a demand is in progress");
    let schedule = state.demands.schedule.borrow();
    while matches!(phase, Phase::Triggering(_)) || location.value().is_none() {
        let mut constraint = state.progress.borrow_mut();
        let Some(progress) = &mut *constraint else { break };
        match phase {
            Phase::Triggering(agenda) | Phase::Waiting(agenda) => {
                if let Some((sort, id, reason)) = progress.next(cx, agenda, schedule.as_ref())? {
                    let first = Location { sort, id, ..location };
                    cx.trace("location", || link.explain(&first.link(reason.clone())));
                    return Ok(Some((first, reason)));
                }
                if let Phase::Waiting(_) = phase {
                    break;
                }
                *phase = Phase::Fresh;
            }
            _ => match progress.discharge(location.sort, location.id, schedule.as_ref()) {
                Some(agenda) => *phase = Phase::Triggering(agenda),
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
    // An access only forwards, so a cycle through it is found at the component itself.
    location.mark(!by_name && location.sort == Sort::Ordinary);
    if by_name {
        location.finish();
    }
    if location.sort == Sort::Ordinary && location.value().is_none() {
        cx.trace("location", || format!("evaluate `{}`", link.name()));
    }
    Ok(None)
}

fn innermost(instance: Value<'_>) -> (Location<'_>, bool) {
    let instance = Instance::of(instance);
    let stack = instance.state().demands.stack.borrow();
    let Demand { link, phase } = stack.last().expect("a demand is in progress");
    (Location { instance, sort: link.sort, id: link.id }, matches!(phase, Phase::Evaluating))
}

fn leave(location: Location<'_>) {
    location.instance.state().demands.stack.borrow_mut().pop();
    location.mark(false);
}

fn resume<'gc>(m: &mut Machine<'gc>, saved: &[Value<'gc>], value: Value<'gc>) -> Result<Step<'gc>> {
    let (location, evaluated) = innermost(saved[0]);
    if !evaluated {
        return pursue(m, location);
    }
    leave(location);
    location.finish();
    if let Discipline::ByNeed = location.instance.state().discipline {
        location.instance.set_value(m.cx(), location.id, value);
    }
    Ok(Step::value(value))
}

/// A component that fails goes back to being unevaluated, so a handler may demand it again.
fn unwind<'gc>(
    m: &mut Machine<'gc>,
    saved: &[Value<'gc>],
    thrown: Thrown<'gc>,
) -> Result<Step<'gc>> {
    leave(innermost(saved[0]).0);
    Ok(m.throw(thrown))
}
