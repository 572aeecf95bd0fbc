//! What the dispatch loop does out of line: making environments, and the less usual calls.
//!
//! Each function here is entered with the frame's `pc` saved.

use gc_arena::Gc;

use super::Routine;
use super::op::{Op, Reg};
use super::routine::{Dispatched, Note};
use crate::machine::{Frame, Next};
use crate::primitive::Kind;
use crate::{
    Closure, Env, Fault, Machine, Result, Rules, Shortcut, Step, Type, Value, forms, reference,
};

impl<'gc> Machine<'gc> {
    #[inline(always)]
    fn running(&self) -> (Gc<'gc, Routine<'gc>>, &Frame<'gc>) {
        let frame = self.thread.frames.last().expect("staged code has a frame");
        (frame.routine.expect("staged code has a routine"), frame)
    }

    #[inline(always)]
    fn note(&self) -> Note {
        let (routine, frame) = self.running();
        *routine.note_before(frame.pc)
    }

    #[inline(always)]
    fn closure_env(&self) -> Env<'gc> {
        self.thread
            .stack
            .get(self.running().1.base - 1)
            .as_closure()
            .expect("below every routine")
            .env()
    }

    /// The environment of a scope of the running frame. Its variables stay in their registers.
    #[inline]
    pub(super) fn environment(&mut self, scope: u32) -> Env<'gc> {
        let (routine, &Frame { base, .. }) = self.running();
        let Some(&info) = routine.scopes.get((scope as usize).wrapping_sub(1)) else {
            return self.closure_env();
        };
        if let Some(open) = self.thread.stack.innermost(base + info.first) {
            return open;
        }
        let parent =
            if info.parent == 0 { self.closure_env() } else { self.environment(info.parent) };
        let env = parent.unopened(self.cx, info.layout, info.len);
        self.thread.stack.open(env, base + info.first, info.len);
        env
    }

    /// Makes ready to leave staged code, with the registers from `a` on as the top of the stack.
    #[inline]
    fn suspend(&mut self, a: Reg) {
        let (span, frame) = (self.note().span, *self.running().1);
        self.thread.top = frame.base + a.index();
        self.cx.state.here.set(span.or(frame.origin));
    }

    /// Like `suspend`, for a step that needs the environment.
    fn suspend_in_scope(&mut self, a: Reg) {
        self.suspend(a);
        self.env = self.environment(self.note().scope);
    }

    /// The fault of the last instruction, with the machine ready to raise it.
    #[cold]
    pub(super) fn fail(&mut self, fault: Fault) -> Result<Step<'gc>> {
        let (routine, &Frame { base, .. }) = self.running();
        self.suspend(Reg::new(0));
        self.thread.top = base + routine.registers;
        Err(fault)
    }

    #[cold]
    pub(super) fn unbound(&mut self, name: Value<'gc>) -> Result<Step<'gc>> {
        let env = self.environment(self.note().scope);
        self.fail(env.unbound(name.as_symbol().unwrap_or_else(|| "?".into())))
    }

    /// Calls the value in `a`, which the dispatch loop could not. `neutral` calls come from a
    /// router, and have the builtins' environment.
    #[inline(never)]
    pub(super) fn call_slowly(
        &mut self,
        a: Reg,
        count: usize,
        tail: bool,
        neutral: bool,
    ) -> Result<Step<'gc>> {
        self.suspend(a);
        let callee = self.thread.stack.get(self.thread.top);
        let needs_env = match callee {
            Value::Closure(_) => false,
            Value::Primitive(primitive) => primitive.properties().sees_env,
            _ => true,
        };
        self.env = if needs_env && !neutral {
            self.environment(self.note().scope)
        } else {
            self.cx.sealed()
        };
        if let Value::Closure(closure) = callee {
            // An error is reported from the caller's frame, even in tail position.
            let (required, rest) = closure.arity();
            if tail && (count == required || rest && count > required) {
                self.leave_frame(count + 1);
            }
            return self.call(closure, count);
        }
        if tail {
            self.leave_frame(count + 1);
        }
        self.apply_on_stack(count)
    }

    /// Asks the applicator of the value in `a` for a shortcut, and sets up the call that it names.
    #[inline(never)]
    pub(super) fn shortcut(
        &mut self,
        a: Reg,
        count: usize,
        cache: u32,
    ) -> Option<(Closure<'gc>, usize)> {
        let (cx, (routine, frame)) = (self.cx, self.running());
        let window = frame.base + a.index();
        let (callee, args) =
            (self.thread.stack.get(window), self.thread.stack.slice(window + 1, count));
        let rule = routine.template.context.rule(cx, Rules::Applicators, callee.type_of()).0;
        match rule.as_primitive()?.properties().shortcut?(cx, callee, args)? {
            Shortcut::Dispatch { target, on } => {
                let (target, mut types) = (target.as_closure()?, [Type::NIL; 3]);
                if let (Value::Tuple(callee), true) = (callee, on <= types.len().min(count)) {
                    types.iter_mut().zip(args).for_each(|(ty, arg)| *ty = arg.type_of());
                    let epoch = cx.state.assumptions.shortcuts.get();
                    routine.caches[cache as usize].set(Some(Dispatched {
                        callee,
                        target,
                        epoch,
                        on: on as u32,
                        types,
                    }));
                }
                self.thread.stack.set(window, target.into());
                Some((target, count))
            }
            Shortcut::Prepend(target) => {
                let target = target.as_closure()?;
                for index in (window..=window + count).rev() {
                    self.thread.stack.set(index + 1, self.thread.stack.get(index));
                }
                self.thread.stack.set(window, target.into());
                Some((target, count + 1))
            }
        }
    }

    /// Runs an instruction that always leaves the dispatch loop.
    #[inline(never)]
    pub(super) fn hand_over(&mut self, op: Op<'gc>) -> Result<Step<'gc>> {
        let (a, tail, kept) = match op {
            Op::Apply { a, count, tail } => (a, tail, usize::from(count) + 1),
            Op::Route { a, count, tail, .. } => (a, tail, usize::from(count) + 1),
            Op::Spread { a, tail, .. } => (a, tail, 3),
            Op::Combine { a, tail, .. } => (a, tail, 1),
            Op::Eval { a, tail, .. } | Op::Restart { a, tail, .. } => (a, tail, 0),
            _ => unreachable!("the dispatch loop runs all others"),
        };
        if let Op::Route { .. } = op {
            self.suspend(a);
            self.env = self.cx.sealed();
        } else {
            self.suspend_in_scope(a);
        }
        if let Op::Eval { improvable: true, .. } | Op::Combine { improvable: true, .. } = op {
            self.warm();
        }
        if tail {
            self.leave_frame(kept);
        }
        let top = self.thread.top;
        match op {
            Op::Eval { exp, .. } => Ok(Step(Next::Eval(*exp))),
            Op::Combine { exp, .. } => {
                Ok(reference::combine(self, self.thread.stack.get(top), *exp))
            }
            Op::Restart { operands, .. } => forms::repeat(self, *operands, self.env),
            Op::Spread { primitive, .. } => self.call_primitive(primitive, 2),
            Op::Route { router, .. } => {
                let gap = usize::from(router.passes_subject);
                let args = smallvec::SmallVec::<[_; 6]>::from_slice(
                    self.thread.stack.slice(top + 1 + gap, kept - 1 - gap),
                );
                self.call_router(&router, &args)
            }
            _ => self.apply_on_stack(kept - 1),
        }
    }
}

/// The function of a primitive that needs nothing but its arguments.
#[inline(always)]
pub(super) fn plain<'gc>(
    callee: Value<'gc>,
    count: usize,
) -> Option<&'gc crate::heap::PlainFn<'gc>> {
    match callee.as_primitive().filter(|primitive| primitive.accepts(count))?.kind() {
        Kind::Plain(function) => Some(&**function),
        _ => None,
    }
}
