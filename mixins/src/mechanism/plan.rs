//! The local bindings ρ of a mixin, spelled out from its term once and then kept with it.

use std::ops::Range;
use std::rc::Rc;

use marquetry_core::{Cx, Host, Key, Result, Span, Tuple, Type, Value};
use smallvec::{SmallVec, smallvec};

use super::constraint::Sort;
use super::freeze::{Target, Tie};
use super::location::Location;
use super::structure::{Component, Mixin, Operator, Role, Term, slot};

pub(crate) struct Plan {
    /// One for each identifier.
    pub(crate) bindings: Vec<Binding>,
    pub(crate) parts: SmallVec<[Part; 4]>,
    /// The structures, closed mixins and sums, operands first.
    pub(crate) steps: SmallVec<[Stage; 4]>,
    /// Whether any part comes with a constraint of its own.
    pub(crate) is_constrained: bool,
    /// Shared by everything closed from this plan, so that one projection site suits them all.
    pub(crate) key: Key,
}

pub(crate) struct Binding {
    pub(crate) component: Component,
    pub(crate) definition: Definition,
    /// Deleted, with nothing holding on to it: no strategy runs it of its own accord.
    pub(crate) dropped: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Definition {
    Hole,
    /// An expression of this part, which is a structure.
    Expression(usize),
    /// An external location of this part, which is a closed mixin.
    Location(usize),
    /// Tied to another identifier.
    Alias(usize, Span),
    /// Tied to the code of this part.
    Tied(usize),
}

/// A structure, a closed mixin, or one tie of a freeze.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    /// The number of its first identifier.
    pub(crate) base: usize,
    /// Which tie of the freeze it is.
    pub(crate) tie: usize,
}

pub(crate) enum Stage {
    Part(usize),
    Sum(Range<usize>, Range<usize>),
}

/// A plan, followed by the term of each of its parts.
#[derive(Clone, Copy)]
pub(crate) struct Planned<'gc>(pub(crate) Tuple<'gc>);

impl<'gc> Planned<'gc> {
    pub(crate) fn plan(self) -> &'gc Rc<Plan> {
        self.0.get(0).host().expect("it starts with its plan")
    }

    pub(crate) fn term(self, part: usize) -> Term<'gc> {
        Term::of(self.0.get(part + 1))
    }

    /// The external location for an identifier of a part that is a closed mixin.
    pub(crate) fn location(self, part: usize, id: usize) -> Location<'gc> {
        Location::new(self.term(part).instance(), Sort::External, id - self.plan().parts[part].base)
    }

    /// The tie that a part is, if it is one.
    pub(crate) fn tie(self, part: usize) -> Option<&'gc Tie> {
        match &self.term(part).node().operator {
            Operator::Freeze(ties) => ties.get(self.plan().parts[part].tie),
            _ => None,
        }
    }

    pub(crate) fn of(cx: Cx<'gc>, mixin: Mixin<'gc>) -> Result<Self> {
        if let Value::Tuple(known) = mixin.0.get(slot::PLAN) {
            return Ok(Self(known));
        }
        let root = mixin.term().node();
        let bytes = root.size.saturating_add(root.operators).saturating_mul(size_of::<Binding>());
        cx.reserve(bytes)?;
        let plan = Plan {
            bindings: Vec::with_capacity(root.size),
            parts: SmallVec::new(),
            steps: SmallVec::new(),
            is_constrained: false,
            key: cx.fresh_key(),
        };
        let terms = Tuple::with_capacity(cx, Type::TUPLE, 1 + root.operators.min(4));
        terms.push(cx, Value::Nil);
        let mut planner = Planner { cx, plan, terms, held: smallvec![false; root.size] };
        let mut pending: SmallVec<[_; 16]> = smallvec![(mixin.term(), None)];
        while let Some((term, base)) = pending.pop() {
            cx.poll()?;
            match (base, &term.node().operator) {
                (Some(base), _) => planner.operator(term, base),
                (None, Operator::Structure(_) | Operator::Close) => planner.leaf(term),
                (None, _) => {
                    pending.push((term, Some(planner.plan.bindings.len())));
                    term.operands().rev().for_each(|operand| pending.push((operand, None)));
                }
            }
        }
        let Planner { mut plan, mut held, .. } = planner;
        if plan.bindings.iter().any(|binding| binding.dropped) {
            mixin.exports().into_iter().for_each(|(_, id)| held[id] = true);
            plan.bindings.iter_mut().zip(held).for_each(|(own, held)| own.dropped &= !held);
        }
        terms.set(cx, 0, Host::new(cx, Rc::new(plan)).weigh(cx, size_of::<Plan>() + bytes).into());
        mixin.0.set(cx, slot::PLAN, terms.into());
        Ok(Self(terms))
    }
}

struct Planner<'gc> {
    cx: Cx<'gc>,
    plan: Plan,
    terms: Tuple<'gc>,
    /// Whether each identifier outlives the deletion of one of its names.
    held: SmallVec<[bool; 16]>,
}

impl<'gc> Planner<'gc> {
    fn part(&mut self, term: Term<'gc>, base: usize, tie: usize) -> usize {
        self.terms.push(self.cx, term.into());
        self.plan.parts.push(Part { base, tie });
        self.plan.parts.len() - 1
    }

    fn leaf(&mut self, term: Term<'gc>) {
        let part = self.part(term, self.plan.bindings.len(), 0);
        self.plan.steps.push(Stage::Part(part));
        if let Operator::Structure(shape) = &term.node().operator {
            self.plan.is_constrained |= !shape.declared.is_empty();
            self.plan.bindings.extend(shape.components.iter().map(|component| Binding {
                component: component.clone(),
                definition: match component.role {
                    Role::Deferred => Definition::Hole,
                    _ => Definition::Expression(part),
                },
                dropped: false,
            }));
        } else {
            self.plan.is_constrained |= !term.leftover().is_nil();
            let inner = term.instance().bindings();
            self.plan.bindings.extend(inner.iter().map(|binding| Binding {
                component: binding.component.clone(),
                definition: Definition::Location(part),
                dropped: binding.dropped,
            }));
        }
    }

    fn operator(&mut self, term: Term<'gc>, base: usize) {
        match &term.node().operator {
            Operator::Sum => {
                let middle = base + term.operand(0).node().size;
                self.plan.steps.push(Stage::Sum(base..middle, middle..base + term.node().size));
            }
            Operator::Hide(names) => names.iter().for_each(|(_, id)| self.held[base + id] = true),
            Operator::Delete(names) => {
                names.iter().for_each(|(_, id)| self.plan.bindings[base + id].dropped = true);
            }
            Operator::Freeze(ties) => {
                for (index, tie) in ties.iter().enumerate() {
                    tie.target.uses().iter().for_each(|id| self.held[base + id] = true);
                    let definition = match tie.target {
                        Target::Export(_, id) => Definition::Alias(base + id, tie.span),
                        _ => Definition::Tied(self.part(term, base, index)),
                    };
                    for id in &tie.ids {
                        self.plan.bindings[base + id].definition = definition;
                    }
                }
            }
            Operator::Structure(_) | Operator::Rename { .. } | Operator::Close => {}
        }
    }
}
