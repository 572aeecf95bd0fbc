//! `--steps`: the derivation that a run builds, printed as it grows.
//!
//! A goal is a line `E ⇓ ?`. Its premises follow, indented, and then its conclusion, under the
//! number of its rule. [`state`](super::state) writes the heap and the constraints between them.

use std::cell::{Cell, RefCell};

use marquetry_core::{Cx, FromValue, Result, Style, Value};

use super::constraint::Sort;
use super::location::{Demands, Location};
use super::structure::Mixin;

/// Which of the paper's three semantics a program needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(crate) enum Figure {
    /// Figure 3.
    #[default]
    Plain,
    /// Figure 4.
    Ordered,
    /// Figure 5.
    Triggered,
}

/// A rule, as its numbers in each [`Figure`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Rule([&'static str; 3]);

impl Rule {
    pub(crate) const STRUCTURE: Self = Self(["1", "12", "12"]);
    pub(crate) const SUM: Self = Self(["2", "13", "13"]);
    pub(crate) const RENAME: Self = Self(["3", "14", "14"]);
    pub(crate) const HIDE: Self = Self(["4", "15", "15"]);
    pub(crate) const FREEZE: Self = Self(["5", "16", "16"]);
    pub(crate) const FREEZE_ALL: Self = Self(["5, 4", "16, 15", "16, 15"]);
    pub(crate) const CLOSE: Self = Self(["6", "17", "25"]);
    pub(crate) const PROJECTION: Self = Self(["7", "18", "18"]);
    pub(crate) const KNOWN: Self = Self(["8", "19", "19"]);
    pub(crate) const EVALUATE: Self = Self(["9", "21", "24"]);
    pub(crate) const BY_NAME: Self = Self(["10"; 3]);
    pub(crate) const CLOSE_EAGERLY: Self = Self(["11"; 3]);
    pub(crate) const WAIT: Self = Self(["20", "20", "23"]);
    pub(crate) const TRIGGER: Self = Self(["22"; 3]);

    /// The rules that only pass a value on, and so do not spell out a mixin.
    const PASSING: [Self; 6] =
        [Self::PROJECTION, Self::KNOWN, Self::EVALUATE, Self::BY_NAME, Self::WAIT, Self::TRIGGER];
}

/// A pair of Θ that rule (20) has taken out: an instance's number, and two of its locations.
pub(crate) type Taken = (usize, (usize, Sort), (usize, Sort));

struct Goal {
    subject: String,
    rule: Option<Rule>,
    /// Whether its first line has been written. A goal without premises has only a conclusion.
    shown: bool,
    taken: Option<Taken>,
}

/// Past this depth a line says how deep it is, and is indented no further.
const MOST_INDENTS: usize = 30;

pub(crate) struct Derivation {
    figure: Cell<Figure>,
    pub(crate) style: Style,
    goals: RefCell<Vec<Goal>>,
    /// How many instances have a [`Label`](super::state::Label).
    pub(crate) instances: Cell<usize>,
}

impl Derivation {
    /// From now on, this kernel prints its derivation.
    pub(crate) fn begin(cx: Cx<'_>, figure: Figure, style: Style) {
        let (own, goals, instances) = Default::default();
        let demands = cx.extension::<Demands>();
        demands
            .derivation
            .get_or_init(|| Self { figure: own, style, goals, instances })
            .need(figure);
    }

    pub(crate) fn need(&self, figure: Figure) {
        self.figure.update(|own| own.max(figure));
    }

    /// Starts a goal, and returns how many enclose it.
    pub(crate) fn open(&self, subject: String, rule: Option<Rule>) -> usize {
        let mut goals = self.goals.borrow_mut();
        goals.push(Goal { subject, rule, shown: false, taken: None });
        goals.len() - 1
    }

    /// Changes the rule of the innermost goal, if that is as expected.
    pub(crate) fn decide(&self, expected: Option<Rule>, rule: Rule) -> bool {
        let mut goals = self.goals.borrow_mut();
        let goal = goals.last_mut().filter(|goal| goal.rule == expected);
        goal.map(|goal| goal.rule = Some(rule)).is_some()
    }

    /// Applies a rule to the location that is demanded. Rules (20) and (22) have that location
    /// again as their last premise, so a further rule is for a further goal.
    pub(crate) fn apply(&self, location: Location<'_>, rule: Rule, first: Option<(usize, Sort)>) {
        let number = self.label(location.instance).number;
        if !self.decide(None, rule) {
            self.open(self.name(location), Some(rule));
        }
        if let Some(goal) = self.goals.borrow_mut().last_mut() {
            goal.taken = first.map(|first| (number, first, (location.id, location.sort)));
        }
    }

    /// Ends the goals from a depth on, which all have this value. One without a rule is a step of
    /// the core language, and is written only if it has premises.
    pub(crate) fn conclude<'gc>(&self, cx: Cx<'gc>, depth: usize, value: Value<'gc>) -> Result<()> {
        while self.goals.borrow().len() > depth {
            let Some(Goal { subject, rule, shown, .. }) = self.goals.borrow_mut().pop() else {
                break;
            };
            let value = match (rule, Mixin::from_value(cx, value)) {
                (None, _) if !shown => continue,
                (Some(own), Some(mixin)) if !Rule::PASSING.contains(&own) => {
                    self.mixin(cx, mixin)?
                }
                _ => cx.brief_in(value, self.style),
            };
            let number = rule.map_or("core", |rule| rule.0[self.figure.get() as usize]);
            self.line(cx, &format!("({number}) {subject} ⇓ {value}"))?;
        }
        Ok(())
    }

    /// Leaves the goals from a depth on without a conclusion, after an error.
    pub(crate) fn abandon(&self, cx: Cx<'_>, depth: usize) {
        // The error that is on its way says more than a failure to write would.
        let _ = self.show_goals(cx);
        self.goals.borrow_mut().truncate(depth);
    }

    pub(crate) fn taken(&self) -> Vec<Taken> {
        self.goals.borrow().iter().filter_map(|goal| goal.taken).collect()
    }

    /// Writes a line among the premises of the innermost goal.
    pub(crate) fn line(&self, cx: Cx<'_>, text: &str) -> Result<()> {
        self.show_goals(cx)?;
        write(cx, self.goals.borrow().len(), text)
    }

    pub(crate) fn show_goals(&self, cx: Cx<'_>) -> Result<()> {
        let mut goals = self.goals.borrow_mut();
        let first = goals.iter().rposition(|goal| goal.shown).map_or(0, |last| last + 1);
        for (depth, goal) in goals.iter_mut().enumerate().skip(first) {
            goal.shown = true;
            write(cx, depth, &format!("{} ⇓ ?", goal.subject))?;
        }
        Ok(())
    }
}

fn write(cx: Cx<'_>, depth: usize, text: &str) -> Result<()> {
    let more = if depth > MOST_INDENTS { format!("[{depth}] ") } else { String::new() };
    cx.print(format!("{}{more}{text}\n", "│ ".repeat(depth.min(MOST_INDENTS))))
}
