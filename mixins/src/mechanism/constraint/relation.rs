//! A local constraint, indexed so that a location finds what constrains it in logarithmic time.
//!
//! Locations are laid out by sort, then kind, then textual order, so every [`Run`] is a few
//! intervals of *positions*.

use std::ops::Range;

use marquetry_core::{Cx, Result, Span, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cause, Clause, KINDS, Run, Sort, View, WHOLE, kind};
use crate::mechanism::plan::Plan;

/// Locations that are evaluated together: the left side of an order, or a trigger set.
pub(super) struct Group {
    pub(super) intervals: Vec<Range<usize>>,
    pub(super) cause: Cause,
}

/// A segment tree over positions: the groups that apply to each node's whole interval.
pub(super) type Index = FxHashMap<usize, Vec<usize>>;

#[derive(Default)]
pub(crate) struct Relation {
    /// The identifiers, by kind and then in textual order.
    ids: Vec<usize>,
    /// The inverse of `ids`.
    ranks: Vec<usize>,
    /// Where each kind starts in `ids`.
    starts: [usize; KINDS + 1],
    pub(super) groups: Vec<Group>,
    /// θ: what comes before each position.
    pub(super) orders: Index,
    /// δ: the trigger sets that hold each position.
    pub(super) triggers: Index,
    pub(super) trigger_sets: usize,
    /// The number of intervals in the groups, and of groups in the indices.
    entries: usize,
}

impl Relation {
    /// `None` if the constraint constrains nothing.
    pub(crate) fn new<'gc>(
        cx: Cx<'gc>,
        plan: &Plan,
        constraint: Value<'gc>,
        strategy: Symbol,
    ) -> Result<Option<Self>> {
        let Value::Tuple(root) = constraint else { return Ok(None) };
        let mut relation = Self::empty(plan);
        let cause = |span: &Option<Span>| span.map_or(Cause::Strategy(strategy), Cause::Declared);
        let (mut pending, mut seen) = (vec![(root, WHOLE)], FxHashSet::default());
        while let Some((node, view)) = pending.pop() {
            cx.poll()?;
            cx.reserve(relation.bytes())?;
            let moved = |runs: &[Run]| -> Vec<_> {
                let ids = |run: &Run| run.ids.start + view.shift..run.ids.end + view.shift;
                runs.iter().map(|run| Run { ids: ids(run), ..*run }).collect()
            };
            match node.get(0).host().expect("a constraint starts with its clause") {
                _ if !seen.insert((Value::from(node).address(), view)) => {}
                Clause::Union(inner) => {
                    let view = View {
                        shift: view.shift + inner.shift,
                        orders: view.orders && inner.orders,
                        triggers: view.triggers && inner.triggers,
                    };
                    let parts = node.iter().skip(1).rev().filter_map(Value::as_tuple);
                    pending.extend(parts.map(|part| (part, view)));
                }
                Clause::Order(before, after, span) if view.orders => {
                    relation.add(&moved(before), Some(&moved(after)), cause(span));
                }
                Clause::TextualOrder(before, after) if view.orders => {
                    let before = moved(before);
                    for run in moved(after) {
                        for id in run.members(plan) {
                            cx.poll()?;
                            cx.reserve(relation.bytes())?;
                            let clip =
                                |own: &Run| Run { ids: own.ids.start..own.ids.end.min(id), ..*own };
                            let earlier: Vec<_> = before.iter().map(clip).collect();
                            let target = [Run::new(id..id + 1, run.sort)];
                            relation.add(&earlier, Some(&target), cause(&None));
                        }
                    }
                }
                Clause::Trigger(members, span) if view.triggers => {
                    relation.add(&moved(members), None, cause(span));
                }
                _ => {}
            }
        }
        Ok(Some(relation).filter(|own| !own.groups.is_empty()))
    }

    fn empty(plan: &Plan) -> Self {
        let kind_of = |id: usize| kind(&plan.bindings[id]);
        let of_kind = |kind| (0..plan.bindings.len()).filter(move |&id| kind_of(id) == kind);
        let ids: Vec<_> = (0..KINDS).flat_map(of_kind).collect();
        let mut ranks = vec![0; ids.len()];
        ids.iter().enumerate().for_each(|(rank, &id)| ranks[id] = rank);
        let starts = std::array::from_fn(|kind| ids.partition_point(|&id| kind_of(id) < kind));
        Self { ids, ranks, starts, ..Self::default() }
    }

    /// Adds a group that comes before `targets`, or else is a trigger set.
    fn add(&mut self, members: &[Run], targets: Option<&[Run]>, cause: Cause) {
        let (intervals, affected) =
            (self.intervals(members), self.intervals(targets.unwrap_or(members)));
        if intervals.is_empty() || affected.is_empty() {
            return;
        }
        let (leaves, group) = (self.len(), self.groups.len());
        let index = if targets.is_some() { &mut self.orders } else { &mut self.triggers };
        for interval in affected {
            let (mut low, mut high) = (leaves + interval.start, leaves + interval.end);
            while low < high {
                let edges = [(low % 2 == 1).then_some(low), (high % 2 == 1).then_some(high - 1)];
                for node in edges.into_iter().flatten() {
                    index.entry(node).or_default().push(group);
                    self.entries += 1;
                }
                (low, high) = (low.div_ceil(2), high / 2);
            }
        }
        self.trigger_sets += usize::from(targets.is_none());
        self.entries += intervals.len();
        self.groups.push(Group { intervals, cause });
    }

    fn intervals(&self, runs: &[Run]) -> Vec<Range<usize>> {
        let each = runs.iter().flat_map(|run| {
            (0..KINDS).filter(|kind| run.kinds & (1 << kind) != 0).map(move |kind| {
                let lane = &self.ids[self.starts[kind]..self.starts[kind + 1]];
                let base = run.sort as usize * self.ids.len() + self.starts[kind];
                let at = |bound: usize| base + lane.partition_point(|&id| id < bound);
                at(run.ids.start)..at(run.ids.end)
            })
        });
        each.filter(|interval| !interval.is_empty()).collect()
    }

    /// The number of positions.
    pub(super) fn len(&self) -> usize {
        Sort::ALL.len() * self.ids.len()
    }

    pub(super) fn position(&self, sort: Sort, id: usize) -> usize {
        sort as usize * self.ids.len() + self.ranks[id]
    }

    pub(super) fn location(&self, position: usize) -> (usize, Sort) {
        (self.ids[position % self.ids.len()], Sort::ALL[position / self.ids.len()])
    }

    /// The nodes of an [`Index`] whose intervals hold a position.
    pub(super) fn nodes(&self, position: usize) -> impl Iterator<Item = usize> + use<> {
        std::iter::successors(Some(self.len() + position), |&node| (node > 1).then_some(node / 2))
    }

    /// Roughly how much memory it takes.
    pub(crate) fn bytes(&self) -> usize {
        16 * self.ids.len() + 256 * self.groups.len() + 32 * self.entries
    }
}
