//! Calls of values that are neither closures nor primitives, and what a call site remembers of
//! the last one.

use std::cell::Cell;

use gc_arena::{Collect, Gc};

use super::Routine;
use super::op::Reg;
use crate::heap::Mut;
use crate::rules::Origin;
use crate::{Closure, Cx, Machine, Rules, Shortcut, Tuple, Type, Value};

#[derive(Default, Collect)]
#[collect(no_drop)]
pub(super) struct CallCache<'gc> {
    /// The epoch of shortcuts in which `known` was found; none is zero.
    epoch: Cell<u64>,
    known: Mut<Option<Gc<'gc, Remembered<'gc>>>>,
    /// How often it has been replaced in this epoch.
    misses: Cell<u32>,
}

/// A site that keeps missing stops remembering, which costs less than starting again each time.
const MOST_MISSES: u32 = 8;

#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
pub(super) struct Remembered<'gc> {
    pub(super) target: Closure<'gc>,
    pub(super) routine: Gc<'gc, Routine<'gc>>,
    /// The one callee that this is right for, or `None` for all of its type.
    callee: Option<Tuple<'gc>>,
    /// The types of the callee and of the first `on` arguments.
    types: [Type; 4],
    on: usize,
}

/// How to make a call that its site did not remember.
pub(super) enum Way<'gc> {
    Known(&'gc Remembered<'gc>),
    /// The registers now hold this closure and so many arguments.
    Call(Closure<'gc>, usize),
}

impl<'gc> CallCache<'gc> {
    /// What applying the first value to the others comes down to, if that is known.
    #[inline(always)]
    pub(super) fn recall(&self, epoch: u64, window: &[Value<'gc>]) -> Option<&'gc Remembered<'gc>> {
        let known = Gc::as_ref(self.known.get().filter(|_| self.epoch.get() == epoch)?);
        let is_as_before =
            |index: usize| known.on < index || window[index].type_of() == known.types[index];
        let fits = match known.callee {
            None => is_as_before(0),
            Some(callee) => {
                window[0].as_tuple()?.block().address() == callee.block().address()
                    && is_as_before(1)
                    && is_as_before(2)
                    && is_as_before(3)
            }
        };
        fits.then_some(known)
    }

    fn is_unsteady(&self, cx: Cx<'gc>) -> bool {
        self.misses.get() >= MOST_MISSES && self.epoch.get() == cx.state.assumptions.shortcuts.get()
    }
}

impl<'gc> Machine<'gc> {
    /// Finds the call of a closure that applying the value in `a` comes down to. If it can, it tells
    /// the cache for next time.
    #[inline(never)]
    pub(super) fn shortcut(
        &mut self,
        a: Reg,
        count: usize,
        tail: bool,
        cache: &CallCache<'gc>,
    ) -> Option<Way<'gc>> {
        let (cx, (routine, base)) = (self.cx, self.running());
        let (window, outer) = (base + a.index(), self.thread.stack.closure_env(base));
        let (callee, args) =
            (self.thread.stack.get(window), self.thread.stack.slice(window + 1, count));
        let remember = |target, routine, callee, on| {
            let epoch = cx.state.assumptions.shortcuts.get();
            cache.misses.update(|misses| {
                if cache.epoch.replace(epoch) == epoch { misses.saturating_add(1) } else { 0 }
            });
            let types = std::array::from_fn(|index| {
                self.thread.stack.get(window + index.min(on)).type_of()
            });
            let known = (cache.misses.get() < MOST_MISSES)
                .then(|| cx.allocate(Remembered { target, routine, callee, types, on }))?;
            cache.known.set(Some(known));
            Some(Way::Known(Gc::as_ref(known)))
        };
        let (rule, origin) = outer.context().rule(cx, Rules::Applicators, callee.type_of());
        if let (Value::Closure(rule), Origin::Table(_)) = (rule, origin) {
            // A tail call leaves no frame from which to make the environment later.
            let unpacked = if tail { None } else { Routine::unpacked(cx, rule, count) };
            if let Some(way) = unpacked.and_then(|unpacked| remember(rule, unpacked, None, 0)) {
                return Some(way);
            }
            // An unpacked frame cannot make its own environment without leaving the loop.
            let scope = routine.unpacked.is_none().then(|| self.note().scope)?;
            let args = self.list_above(window, count);
            let env = self.thread.stack.environment(cx, &routine, base, scope);
            for (index, value) in [rule.into(), callee, args, env.into()].into_iter().enumerate() {
                self.thread.stack.set(window + index, value);
            }
            return Some(Way::Call(rule, 3));
        }
        match rule.as_primitive()?.properties().shortcut?(cx, callee, args)? {
            Shortcut::Dispatch { target, on } => {
                let target = target.as_closure()?;
                if let Value::Tuple(callee) = callee
                    && on <= count.min(3)
                    && target.arity() == (count, false)
                    && !cache.is_unsteady(cx)
                    && let Some(way) =
                        remember(target, Routine::of(cx, target.template()), Some(callee), on)
                {
                    return Some(way);
                }
                self.thread.stack.set(window, target.into());
                Some(Way::Call(target, count))
            }
            Shortcut::Prepend(target) => {
                let target = target.as_closure()?;
                for index in (window..window + count + 1).rev() {
                    self.thread.stack.set(index + 1, self.thread.stack.get(index));
                }
                self.thread.stack.set(window, target.into());
                Some(Way::Call(target, count + 1))
            }
        }
    }
}
