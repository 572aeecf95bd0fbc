//! Calls of values that are neither closures nor primitives, and what a call site remembers of
//! the last few.

use std::cell::Cell;

use super::Routine;
use super::op::Reg;
use crate::env::Origin;
use crate::heap::{Gc, Trace};
use crate::{Closure, Cx, Machine, Rules, Shortcut, Tuple, Value};

#[derive(Default, Trace)]
pub(super) struct CallCache<'gc> {
    /// The epoch of shortcuts in which the rest was found; none is zero.
    epoch: Cell<u64>,
    /// The one callee that it is right for, or `None` for all of its type.
    callee: Cell<Option<Tuple<'gc>>>,
    /// The types of the callee and of the first `on` arguments, as indices.
    types: [Cell<u32>; 4],
    on: Cell<u32>,
    target: Cell<Option<Target<'gc>>>,
    /// For a site that sees several kinds of call, the next one.
    next: Cell<Option<Gc<'gc, Self>>>,
}

/// How many kinds of call one site remembers.
const MOST_KINDS: usize = 6;

/// A closure, and the routine to start it with.
pub(super) type Target<'gc> = (Closure<'gc>, Gc<'gc, Routine<'gc>>);

/// How to make a call that its site did not remember.
pub(super) enum Way<'gc> {
    Known(Target<'gc>),
    /// The registers now hold this closure and so many arguments.
    Call(Closure<'gc>, usize),
}

impl<'gc> CallCache<'gc> {
    /// What a call comes down to, if that is known. `window` gives the callee and the arguments.
    #[inline(always)]
    pub(super) fn recall(
        &self,
        epoch: u64,
        window: impl Fn(usize) -> Value<'gc> + Copy,
    ) -> Option<Target<'gc>> {
        let mut entry = self;
        loop {
            if let Some(target) = entry.own(epoch, window) {
                return Some(target);
            }
            std::hint::cold_path();
            entry = Gc::as_ref(entry.next.get()?);
        }
    }

    /// The entry to fill next: one that is out of date, a new one, or else the last.
    fn vacancy(&self, cx: Cx<'gc>) -> &Self {
        let mut entry = self;
        for _ in 1..MOST_KINDS {
            if entry.epoch.get() != cx.state.assumptions.shortcuts.get() {
                break;
            }
            let next = entry.next.get().unwrap_or_else(|| cx.allocate(Self::default()));
            entry.next.set(Some(next));
            entry = Gc::as_ref(next);
        }
        entry
    }

    #[inline(always)]
    fn own(&self, epoch: u64, window: impl Fn(usize) -> Value<'gc>) -> Option<Target<'gc>> {
        macro_rules! is_as_before {
            ($index:literal) => {
                window($index).type_of().index() == self.types[$index].get() as usize
            };
        }
        let on = self.on.get();
        let fits = self.epoch.get() == epoch
            && match self.callee.get() {
                None => is_as_before!(0),
                Some(callee) => {
                    window(0).as_tuple()?.block().address() == callee.block().address()
                        && match on {
                            1 => is_as_before!(1),
                            2 => is_as_before!(1) && is_as_before!(2),
                            _ => {
                                std::hint::cold_path();
                                on == 0 || is_as_before!(1) && is_as_before!(2) && is_as_before!(3)
                            }
                        }
                }
            };
        if fits { self.target.get() } else { None }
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
        let remember = |target, callee, on: usize| {
            let cache = cache.vacancy(cx);
            for (index, ty) in cache.types[..=on].iter().enumerate() {
                ty.set(self.thread.stack.get(window + index).type_of().index() as u32);
            }
            cache.epoch.set(cx.state.assumptions.shortcuts.get());
            cache.callee.set(callee);
            cache.on.set(on as u32);
            cache.target.set(Some(target));
            Some(Way::Known(target))
        };
        let (rule, origin) = outer.context().rule(cx, Rules::Applicators, callee.type_of());
        if let (Value::Closure(rule), Origin::Table(_)) = (rule, origin) {
            // A tail call leaves no frame from which to make the environment later.
            if !tail && let Some(unpacked) = Routine::unpacked(cx, rule, count) {
                return remember((rule, unpacked), None, 0);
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
                {
                    return remember(
                        (target, Routine::of(cx, target.template())),
                        Some(callee),
                        on,
                    );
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
