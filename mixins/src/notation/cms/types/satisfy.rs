//! Whether the constraints that still wait have a solution. A typing exists only if they do.
//!
//! Reduction leaves one question open: which operand of a sum has a name that its result needs.
//! Once none is left, `int` for each unknown type and `∅` for each unknown row is a solution.

use marquetry_core::{Cx, Fault, Result, Span, Symbol};
use rustc_hash::FxHashSet;

use super::constraint::{Constraint, Relation};
use super::graph::{Field, Fields, Graph, Ty, in_order};

/// A name that the result of a sum has, and neither operand is known to have.
#[derive(Clone)]
struct Choice {
    name: Symbol,
    field: Field,
    sum: Span,
    /// The operands that have not been tried, last first.
    operands: Vec<Ty>,
}

/// The choices, by sum and name, that have been a dead end.
type Hard = FxHashSet<(Span, Symbol)>;

impl Graph {
    /// The constraints from `first` on that are not solved.
    pub(crate) fn waiting(&self, first: usize) -> impl Iterator<Item = (usize, Constraint)> {
        (first..self.constraints.len()).filter_map(|index| Some((index, self.constraints[index]?)))
    }

    /// Fails unless the constraints from `first` on have a solution.
    ///
    /// The search is depth first. At a new dead end it starts again with that choice in front,
    /// so it takes exponential time only in the choices that really conflict.
    pub(crate) fn satisfy(&self, cx: Cx<'_>, first: usize) -> Result<()> {
        let mut hard = Hard::default();
        loop {
            let Some(choice) = self.choice(first, &hard) else { return Ok(()) };
            let (mut path, mut failure) = (vec![(self.clone(), choice)], None);
            while let Some((graph, choice)) = path.last_mut() {
                let Some(operand) = choice.operands.pop() else {
                    let Choice { name, sum, .. } = *choice;
                    if hard.insert((sum, name)) {
                        break;
                    }
                    path.pop();
                    if let Some(fault) = failure.take_if(|_| path.is_empty()) {
                        return Err(unsatisfiable(fault, name, sum));
                    }
                    continue;
                };
                let mut graph = graph.clone();
                match graph.give(cx, operand, choice) {
                    Err(fault) if fault.is_fatal() => return Err(fault),
                    Err(fault) => failure = failure.or(Some(fault)),
                    Ok(()) => match graph.choice(first, &hard) {
                        Some(next) => path.push((graph, next)),
                        None => return Ok(()),
                    },
                }
            }
        }
    }

    /// The first hard choice, or else the first of all.
    fn choice(&self, first: usize, hard: &Hard) -> Option<Choice> {
        let on_rows =
            |own: &Constraint| matches!(own.relation, Relation::Union | Relation::Disjoint);
        let mut all = self.waiting(first).map(|(_, own)| own).filter(on_rows).flat_map(|own| {
            let [left, right, result] = own.types.map(|ty| self.flatten(ty).0);
            let open = [own.types[1], own.types[0]].into_iter();
            let operands: Vec<_> = open.filter(|&ty| self.is_unknown(self.flatten(ty).1)).collect();
            in_order(&result)
                .into_iter()
                .filter(move |&(name, _)| !left.has(name) && !right.has(name))
                .map(move |(name, field)| Choice {
                    name,
                    field,
                    sum: own.span,
                    operands: operands.clone(),
                })
        });
        let is_hard = |own: &Choice| hard.contains(&(own.sum, own.name));
        let head = all.next()?;
        Some(if hard.is_empty() || is_hard(&head) {
            head
        } else {
            all.find(is_hard).unwrap_or(head)
        })
    }

    fn give(&mut self, cx: Cx<'_>, operand: Ty, choice: &Choice) -> Result<()> {
        let (row, _) = self.open_row(Fields::from_iter([(choice.name, choice.field)]));
        self.unify(row, operand).map_err(|why| self.explain(why, choice.sum))?;
        self.settle(cx, Span::NONE)
    }
}

fn unsatisfiable(first: Fault, name: Symbol, sum: Span) -> Fault {
    first.related(sum, format!("an operand of this sum must have `{name}`")).note(
        "no choice of the operands' components gives a typing; this is how the first one fails",
    )
}
