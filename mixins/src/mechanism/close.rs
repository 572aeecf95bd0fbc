//! Close: rules (6), (17) and (25), and rule (11) for the eager variant.

use std::rc::Rc;

use marquetry_core::{Host, Machine, Result, Step, Tuple, Value};

use super::constraint::{self, Relation, Sort};
use super::cycle::Reason;
use super::derivation::Rule;
use super::instance::{Discipline, Instance};
use super::location::{Location, demand};
use super::plan::Stage;
use super::strategy::{Evaluation, Hook, Strategy};
use super::structure::{Mixin, Operator, index, slot};

/// Instantiates a mixin under a strategy.
pub(crate) fn close<'gc>(
    m: &mut Machine<'gc>,
    mixin: Mixin<'gc>,
    strategy: Strategy<'gc>,
) -> Result<Step<'gc>> {
    let discipline = match strategy.evaluation() {
        Evaluation::ByName => Discipline::ByName,
        Evaluation::ByNeed | Evaluation::Eager => Discipline::ByNeed,
    };
    let instance = Instance::new(m.cx(), mixin, "close", discipline)?;
    let closing = Closing { mixin, strategy, instance };
    if !strategy.has_hooks() && !instance.planned().plan().is_constrained {
        return closing.finish(m, Value::Nil, Value::Nil);
    }
    match mixin.0.get(slot::CONSTRAINED).as_tuple().map(|known| [0, 1, 2].map(|at| known.get(at))) {
        Some([under, relation, leftover]) if under == strategy.into() => {
            closing.finish(m, relation, leftover)
        }
        _ => closing.constrain(m, m.cx().tuple(&[]), 0),
    }
}

#[derive(Clone, Copy)]
struct Closing<'gc> {
    mixin: Mixin<'gc>,
    strategy: Strategy<'gc>,
    instance: Instance<'gc>,
}

impl<'gc> Closing<'gc> {
    /// Builds the local constraint by replaying the operand's history from step `next`: the
    /// strategy's constraint for each structure, ν for each sum, and at last μ. Doing that here
    /// and not at each operator lets one open mixin be closed under several strategies.
    fn constrain(self, m: &mut Machine<'gc>, stack: Tuple<'gc>, next: usize) -> Result<Step<'gc>> {
        let (cx, planned) = (m.cx(), self.instance.planned());
        let plan = planned.plan();
        let ids = |range| constraint::identifiers(cx, plan, range);
        let mut call = |step: usize, hook, args: &[Value<'gc>]| {
            let (Self { mixin, strategy, instance }, next) = (self, Value::Int(step as i64 + 1));
            let saved = [mixin.into(), strategy.into(), instance.into(), stack.into(), next];
            Ok(m.then(add_result, &saved).apply(hook, args))
        };
        for (index, stage) in plan.steps.iter().enumerate().skip(next) {
            match stage {
                &Stage::Part(part) => {
                    let (term, base) = (planned.term(part), plan.parts[part].base);
                    let Operator::Structure(shape) = &term.node().operator else {
                        stack.push(cx, constraint::shifted(cx, term.leftover(), base));
                        continue;
                    };
                    stack.push(cx, constraint::declared(cx, &shape.declared, base));
                    if let Some(hook) = self.strategy.hook(Hook::Structure) {
                        return call(index, hook, &[ids(base..base + term.node().size)]);
                    }
                }
                Stage::Sum(left, right) => {
                    let top = stack.len() - 2;
                    let (first, second) = (stack.get(top), stack.get(top + 1));
                    stack.resize(cx, top)?;
                    let Some(nu) = self.strategy.hook(Hook::Sum) else {
                        stack.push(cx, constraint::union(cx, &[first, second]));
                        continue;
                    };
                    stack.push(cx, Value::Nil);
                    return call(
                        index,
                        nu,
                        &[ids(left.clone()), first, ids(right.clone()), second],
                    );
                }
            }
        }
        if let (Some(mu), 1) = (self.strategy.hook(Hook::Close), stack.len()) {
            stack.push(cx, Value::Nil);
            return call(plan.steps.len(), mu, &[ids(0..plan.bindings.len()), stack.get(0)]);
        }
        let relation = match Relation::new(cx, plan, stack.get(0), self.strategy.name())? {
            Some(relation) => {
                let bytes = relation.bytes();
                Host::new(cx, Rc::new(relation)).weigh(cx, bytes).into()
            }
            None => Value::Nil,
        };
        let leftover = stack.get(1);
        let known = cx.tuple(&[self.strategy.into(), relation, leftover]);
        self.mixin.0.set(cx, slot::CONSTRAINED, known.into());
        self.finish(m, relation, leftover)
    }

    /// With the compiled constraint, and what μ leaves.
    fn finish(
        self,
        m: &mut Machine<'gc>,
        relation: Value<'gc>,
        leftover: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let (cx, Self { mixin, strategy, instance }) = (m.cx(), self);
        instance.constrain(cx, relation);
        let closed = mixin.closed(m, instance, leftover);
        super::projection::prepare(cx, closed, instance.planned().plan().key)?;
        cx.trace("close", || format!("{} under `{}`", cx.brief(mixin.into()), strategy.name()));
        if let Some(derivation) = instance.state().demands.derivation.get() {
            if let Evaluation::Eager = strategy.evaluation() {
                derivation.decide(Some(Rule::CLOSE), Rule::CLOSE_EAGERLY);
            }
            derivation.state(cx, Location::new(instance, Sort::Ordinary, 0))?;
        }
        match strategy.evaluation() {
            Evaluation::Eager => evaluate_all(m, closed, 0),
            _ => Ok(Step::value(closed)),
        }
    }
}

/// Adds what one of the strategy's functions returned to the top of the stack, and goes on.
fn add_result<'gc>(
    m: &mut Machine<'gc>,
    saved: &[Value<'gc>],
    more: Value<'gc>,
) -> Result<Step<'gc>> {
    let [mixin, strategy, instance, Value::Tuple(stack), next] = *saved else {
        unreachable!("saved by `constrain`")
    };
    let (cx, strategy, top) = (m.cx(), Strategy::of(strategy), stack.len() - 1);
    strategy.check_result(cx, more)?;
    stack.set(cx, top, constraint::union(cx, &[stack.get(top), more]));
    let closing = Closing { mixin: Mixin::of(mixin), strategy, instance: Instance::of(instance) };
    closing.constrain(m, stack, index(next))
}

/// Rule (11): every location in turn, from an identifier on.
fn evaluate_all<'gc>(m: &mut Machine<'gc>, closed: Mixin<'gc>, from: usize) -> Result<Step<'gc>> {
    let (instance, span) = (closed.term().instance(), closed.term().node().span);
    let bindings = instance.bindings();
    let Some(id) = (from..bindings.len()).find(|&id| !bindings[id].dropped) else {
        return Ok(Step::value(closed));
    };
    let saved = [closed.into(), Value::Int(id as i64 + 1)];
    m.then(|m, saved, _| evaluate_all(m, Mixin::of(saved[0]), index(saved[1])), &saved);
    demand(m, Location::new(instance, Sort::Ordinary, id), Reason::Close(span))
}
