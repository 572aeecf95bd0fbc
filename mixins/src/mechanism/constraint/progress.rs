//! What is left of the global constraint Π for one instance, and what to evaluate next.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;
use std::rc::Rc;

use marquetry_core::{Cx, Result};
use rustc_hash::FxHashMap;

use super::{Relation, Sort};
use crate::mechanism::cycle::Reason;
use crate::mechanism::explore::Schedule;
use crate::mechanism::held::Held;
use crate::mechanism::plan::Binding;

pub(crate) struct Progress {
    relation: Rc<Relation>,
    /// A union-find forest in which each position leads to the next that is not evaluated.
    skip: Vec<u32>,
    /// Whether each group is evaluated or, if it is a trigger set, discharged.
    spent: Vec<bool>,
    /// How many leading groups of a node are spent, for orders and for triggers.
    passed: [FxHashMap<usize, usize>; 2],
    discharged: u32,
}

/// The locations that one demand has to evaluate first.
pub(crate) struct Agenda {
    /// Disjoint intervals, the one that starts with the earliest in the text on top.
    cursors: BinaryHeap<Reverse<Cursor>>,
    groups: Vec<usize>,
    trigger: bool,
    _held: Held,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    location: (usize, Sort),
    position: usize,
    end: usize,
    group: usize,
}

impl Progress {
    pub(crate) fn new(relation: &Rc<Relation>, bindings: &[Binding]) -> Self {
        let mut progress = Self {
            relation: Rc::clone(relation),
            skip: (0..=relation.len() as u32).collect(),
            spent: vec![false; relation.groups.len()],
            passed: Default::default(),
            discharged: 0,
        };
        for (id, _) in bindings.iter().enumerate().filter(|(_, binding)| binding.dropped) {
            Sort::ALL.into_iter().for_each(|sort| progress.finish(sort, id));
        }
        progress
    }

    /// Roughly how much memory it can come to take, beside the relation that it shares.
    pub(crate) fn bytes(&self) -> usize {
        4 * self.skip.len()
            + self.spent.len()
            + 32 * (self.relation.orders.len() + self.relation.triggers.len())
    }

    pub(crate) fn is_done(&self, sort: Sort, id: usize) -> bool {
        let position = self.relation.position(sort, id);
        self.skip[position] as usize != position
    }

    pub(crate) fn finish(&mut self, sort: Sort, id: usize) {
        let position = self.relation.position(sort, id);
        self.skip[position] = self.skip[position].max(position as u32 + 1);
    }

    /// How many trigger sets have been discharged.
    pub(crate) fn discharged(&self) -> u32 {
        self.discharged
    }

    /// Rule (22): takes a trigger set that holds the location out of Δ.
    pub(crate) fn discharge(
        &mut self,
        sort: Sort,
        id: usize,
        schedule: Option<&Schedule>,
    ) -> Option<Box<Agenda>> {
        let sets = self.groups_on(self.relation.position(sort, id), true);
        let set = *sets.get(schedule.map_or(0, |own| own.choose(sets.len())))?;
        self.spent[set] = true;
        self.discharged += 1;
        Some(self.agenda(vec![set], true))
    }

    /// Rule (23): every `l′` with `(l′, l) ∈ Θ`.
    pub(crate) fn predecessors(&mut self, sort: Sort, id: usize) -> Option<Box<Agenda>> {
        let groups = self.groups_on(self.relation.position(sort, id), false);
        (!groups.is_empty()).then(|| self.agenda(groups, false))
    }

    /// The next location of an agenda: the first in the text, unless a schedule chooses.
    pub(crate) fn next(
        &mut self,
        cx: Cx<'_>,
        agenda: &mut Agenda,
        schedule: Option<&Schedule>,
    ) -> Result<Option<(Sort, usize, Reason)>> {
        Held::check(cx, schedule.map_or(0, Schedule::bytes))?;
        while let Some(&Reverse(mut cursor)) = agenda.cursors.peek() {
            let position = self.unevaluated(cursor.position);
            if position != cursor.position {
                agenda.cursors.pop();
                agenda.cursors.extend(self.cursor(position..cursor.end, cursor.group));
                continue;
            }
            if let Some(schedule) = schedule {
                let choices = self.choices(cx, agenda, schedule)?;
                cursor = choices[schedule.choose(choices.len())];
            }
            let cause = self.relation.groups[cursor.group].cause.clone();
            let reason = if agenda.trigger { Reason::Trigger(cause) } else { Reason::Order(cause) };
            return Ok(Some((cursor.location.1, cursor.location.0, reason)));
        }
        agenda.groups.iter().for_each(|&group| self.spent[group] = true);
        Ok(None)
    }

    /// What is left of Θ: each location that has to wait, after those that it waits for.
    pub(crate) fn orders(&mut self) -> impl Iterator<Item = (Vec<(usize, Sort)>, (usize, Sort))> {
        let ids = 0..self.relation.len() / Sort::ALL.len();
        Sort::ALL
            .into_iter()
            .flat_map(move |sort| ids.clone().map(move |id| (id, sort)))
            .filter_map(|(id, sort)| {
                let agenda = self.predecessors(sort, id).filter(|_| !self.is_done(sort, id))?;
                let before: Vec<_> = self.pending(&agenda).iter().map(|own| own.location).collect();
                (!before.is_empty()).then_some((before, (id, sort)))
            })
    }

    /// What is left of Δ, if there ever was a trigger set.
    pub(crate) fn trigger_sets(&self) -> Option<impl Iterator<Item = BTreeSet<(usize, Sort)>>> {
        let groups: BTreeSet<_> = self.relation.triggers.values().flatten().copied().collect();
        let members = |group: usize| {
            let positions = self.relation.groups[group].intervals.iter().cloned().flatten();
            positions.map(|position| self.relation.location(position)).collect()
        };
        (!groups.is_empty())
            .then(|| groups.into_iter().filter(|&group| !self.spent[group]).map(members))
    }

    /// The groups that apply to a position and are not spent, oldest first.
    fn groups_on(&mut self, position: usize, triggers: bool) -> Vec<usize> {
        let index = if triggers { &self.relation.triggers } else { &self.relation.orders };
        let mut groups = Vec::new();
        for node in self.relation.nodes(position) {
            let Some(all) = index.get(&node) else { continue };
            let passed = self.passed[usize::from(triggers)].entry(node).or_default();
            *passed += all[*passed..].iter().take_while(|&&group| self.spent[group]).count();
            groups.extend(all[*passed..].iter().filter(|&&group| !self.spent[group]));
        }
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    fn agenda(&self, groups: Vec<usize>, trigger: bool) -> Box<Agenda> {
        let of = |&group: &usize| {
            self.relation.groups[group].intervals.iter().map(move |own| (own.start, group, own.end))
        };
        let mut intervals: Vec<_> = groups.iter().flat_map(of).collect();
        intervals.sort_unstable();
        let mut covered = 0;
        let cursors = intervals.into_iter().filter_map(|(start, group, end)| {
            let fresh = start.max(covered)..end;
            covered = covered.max(end);
            self.cursor(fresh, group)
        });
        let cursors: BinaryHeap<_> = cursors.collect();
        let _held = Held::new(
            cursors.capacity() * size_of::<Cursor>()
                + size_of_val(&groups[..])
                + size_of::<Agenda>(),
        );
        Box::new(Agenda { cursors, groups, trigger, _held })
    }

    fn cursor(&self, interval: Range<usize>, group: usize) -> Option<Reverse<Cursor>> {
        let Range { start: position, end } = interval;
        let cursor = || Cursor { location: self.relation.location(position), position, end, group };
        (position < end).then(cursor).map(Reverse)
    }

    /// The first position from this one on that is not evaluated.
    fn unevaluated(&mut self, mut position: usize) -> usize {
        while self.skip[position] as usize != position {
            self.skip[position] = self.skip[self.skip[position] as usize];
            position = self.skip[position] as usize;
        }
        position
    }

    /// Every location of an agenda that is not evaluated, in textual order.
    fn pending(&mut self, agenda: &Agenda) -> Vec<Cursor> {
        let mut pending = Vec::new();
        for Reverse(cursor) in &agenda.cursors {
            let mut position = self.unevaluated(cursor.position);
            while let Some(Reverse(next)) = self.cursor(position..cursor.end, cursor.group) {
                pending.push(next);
                position = self.unevaluated(position + 1);
            }
        }
        pending.sort_unstable();
        pending
    }

    /// What an agenda could evaluate next. A reduced schedule leaves out each location that would
    /// only go on to demand earlier entries: choosing those instead leads to the same runs.
    fn choices(&mut self, cx: Cx<'_>, agenda: &Agenda, schedule: &Schedule) -> Result<Vec<Cursor>> {
        let pending = self.pending(agenda);
        if !schedule.is_reduced() || self.discharged as usize != self.relation.trigger_sets {
            return Ok(pending);
        }
        let mut choices = Vec::new();
        for (index, &cursor) in pending.iter().enumerate() {
            cx.poll()?;
            let before = self.predecessors(cursor.location.1, cursor.location.0);
            let before = before.map(|agenda| self.pending(&agenda)).unwrap_or_default();
            let listed = |own: &Cursor| {
                pending[..index].binary_search_by_key(&own.location, |other| other.location).is_ok()
            };
            if before.is_empty() || !before.iter().all(listed) {
                choices.push(cursor);
            } else {
                schedule.note_skip();
            }
        }
        Ok(choices)
    }
}
