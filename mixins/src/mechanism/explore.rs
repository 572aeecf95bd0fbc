//! Every outcome that the constraints permit, found by running a program once for each way of
//! making the choices that rules (22) and (23) leave open.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hash::Hash;
use std::rc::Rc;

use marquetry_core::Cx;

use super::location::Demands;

/// The choices of one run. [`explore`] hands these out.
#[derive(Clone, Default)]
pub struct Schedule(Rc<RefCell<Choices>>);

#[derive(Default)]
struct Choices {
    /// Each choice and the number of its alternatives. Past the end, a run takes the first.
    script: Vec<(usize, usize)>,
    made: usize,
    /// Whether to skip choices that only matter if the run meets a cycle.
    reduced: bool,
    met_cycle: bool,
    /// Whether a reduced run could have gone differently.
    skipped: bool,
    stopped: bool,
}

impl Schedule {
    /// Makes a kernel follow this schedule.
    pub fn install(&self, cx: Cx<'_>) {
        cx.extension::<Demands>().schedule.replace(Some(self.clone()));
    }

    /// Ends the exploration with this run, which does not count: it was cut short from outside,
    /// so what it did is no outcome of the program.
    pub fn stop(&self) {
        self.0.borrow_mut().stopped = true;
    }

    pub(crate) fn bytes(&self) -> usize {
        2 * size_of_val(&self.0.borrow().script[..])
    }

    pub(crate) fn choose(&self, alternatives: usize) -> usize {
        let mut choices = self.0.borrow_mut();
        if alternatives < 2 {
            return 0;
        }
        let made = choices.made;
        choices.made += 1;
        if made == choices.script.len() {
            choices.script.push((0, alternatives));
        }
        choices.script[made].0.min(alternatives - 1)
    }

    pub(crate) fn is_reduced(&self) -> bool {
        self.0.borrow().reduced
    }

    pub(crate) fn note_skip(&self) {
        self.0.borrow_mut().skipped = true;
    }

    /// The run demanded a location that is mapped to `error`.
    pub(crate) fn note_cycle(&self) {
        self.0.borrow_mut().met_cycle = true;
    }

    /// Moves on to the next schedule, depth first, if there is one.
    fn advance(&self) -> bool {
        let choices = &mut *self.0.borrow_mut();
        choices.script.truncate(std::mem::take(&mut choices.made));
        if choices.reduced && choices.met_cycle && choices.skipped {
            *choices = Choices::default();
            return true;
        }
        while choices.script.pop_if(|(choice, count)| *choice + 1 == *count).is_some() {}
        choices.script.last_mut().map(|(choice, _)| *choice += 1).is_some()
    }
}

/// What [`explore`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration<T> {
    /// The distinct outcomes. The first is that of an ordinary run.
    pub outcomes: Vec<T>,
    /// How many times the program ran.
    pub runs: usize,
    /// Whether every schedule was tried, so that there is no other outcome.
    pub complete: bool,
}

impl<T> Exploration<T> {
    /// Whether the program has one outcome only; `None` if the search ended too soon to tell.
    pub fn is_deterministic(&self) -> Option<bool> {
        (self.complete || self.outcomes.len() > 1).then_some(self.outcomes.len() == 1)
    }
}

/// Calls `run` once for each schedule, at least once and at most `bound` times. It must run the
/// same program in a fresh kernel in which it has installed the schedule.
///
/// ```
/// use marquetry_core::{Capture, Kernel, Options, Source};
///
/// let program = "(project (close (mixin (export a (print 1)) (export b (print 2)) (trigger a b))) a)";
/// let found = marquetry_mixins::explore(100, |schedule| {
///     let (output, mut options) = (Capture::default(), Options::default());
///     options.stdout = Box::new(output.clone());
///     let mut kernel = Kernel::new(options);
///     kernel.enter(marquetry_mixins::install);
///     kernel.enter(|cx| schedule.install(cx));
///     kernel.run(Source::new("both.mq", program)).ok().map(|()| output.take())
/// });
/// assert_eq!(found.outcomes, [Some("12".to_owned()), Some("21".to_owned())]);
/// ```
pub fn explore<T: Clone + Eq + Hash>(
    bound: usize,
    mut run: impl FnMut(&Schedule) -> T,
) -> Exploration<T> {
    let schedule = Schedule::default();
    schedule.0.borrow_mut().reduced = true;
    let mut found = Exploration { outcomes: Vec::new(), runs: 0, complete: false };
    let mut seen = HashSet::new();
    while !found.complete && found.runs < bound.max(1) {
        let outcome = run(&schedule);
        if schedule.0.borrow().stopped {
            break;
        }
        if seen.insert(outcome.clone()) {
            found.outcomes.push(outcome);
        }
        found.runs += 1;
        found.complete = !schedule.advance();
    }
    found
}
