//! What the dispatch loop does out of line: making environments, and the less usual calls.
//!
//! Each function here is entered with the frame's `pc` saved.

use smallvec::SmallVec;

use super::Routine;
use super::op::{Op, Reg};
use super::routine::{Note, ScopeInfo};
use crate::heap::{Gc, Stack};
use crate::machine::{Frame, Next};
use crate::value::Body;
use crate::value::primitive::Kind;
use crate::{Cx, Env, Fault, Machine, Result, Step, Value, reference};

impl<'gc> Stack<'gc> {
    #[inline(always)]
    pub(super) fn closure_env(&self, base: usize) -> Env<'gc> {
        self.get(base - 1).as_closure().expect("a closure is below every routine").env()
    }

    /// The environment of a scope of a frame. Its variables stay in their registers.
    #[inline(always)]
    pub(super) fn environment(
        &mut self,
        cx: Cx<'gc>,
        routine: &Routine<'gc>,
        base: usize,
        scope: u32,
    ) -> Env<'gc> {
        match routine.scopes.get((scope as usize).wrapping_sub(1)) {
            None => self.closure_env(base),
            Some(info) => self
                .innermost(base + info.first)
                .unwrap_or_else(|| self.expose(cx, routine, base, info)),
        }
    }

    #[inline(never)]
    fn expose(
        &mut self,
        cx: Cx<'gc>,
        routine: &Routine<'gc>,
        base: usize,
        info: &ScopeInfo<'gc>,
    ) -> Env<'gc> {
        let env =
            self.environment(cx, routine, base, info.parent).unopened(cx, info.layout, info.len);
        self.open(env, base + info.first, info.len);
        env
    }
}

impl<'gc> Machine<'gc> {
    #[inline(always)]
    fn frame(&self) -> &Frame<'gc> {
        self.thread.frames.last().expect("staged code has a frame")
    }

    /// The innermost frame's routine and first register.
    #[inline(always)]
    pub(super) fn running(&self) -> (Gc<'gc, Routine<'gc>>, usize) {
        (self.frame().routine.expect("staged code has a routine"), self.frame().base)
    }

    #[inline(always)]
    pub(super) fn note(&self) -> Note {
        *self.running().0.note_before(self.frame().pc)
    }

    /// The environment at the last instruction.
    fn environment(&mut self) -> Env<'gc> {
        let ((routine, base), scope) = (self.running(), self.note().scope);
        self.pack();
        self.thread.stack.environment(self.cx, &routine, base, scope)
    }

    /// Makes ready to leave staged code, with the registers from `a` on as the top of the stack.
    #[inline]
    fn suspend(&mut self, a: Reg) {
        let (span, frame) = (self.note().span, *self.frame());
        self.thread.top = frame.base + a.index();
        self.cx.state.here.set(span.or(frame.origin));
    }

    /// Like `suspend`, for a step that needs the environment.
    fn suspend_in_scope(&mut self, a: Reg) {
        self.suspend(a);
        self.env = self.environment();
    }

    /// The fault of the last instruction, with the machine ready to raise it.
    #[cold]
    pub(super) fn fail(&mut self, fault: Fault) -> Result<Step<'gc>> {
        let (routine, base) = self.running();
        self.suspend(Reg::new(0));
        self.thread.top = base + routine.registers;
        Err(fault)
    }

    #[cold]
    pub(super) fn unbound(&mut self, name: Value<'gc>) -> Result<Step<'gc>> {
        let env = self.environment();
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
        self.env = if needs_env && !neutral { self.environment() } else { self.cx.sealed() };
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

    /// The call of the innermost frame's handler, if that frame waits in an [`Op::Handle`].
    pub(crate) fn catch(&mut self, error: Value<'gc>) -> Option<Step<'gc>> {
        let (routine, base) = self.running();
        let Op::Handle { a, count, tail } = routine.op_before(self.frame().pc) else { return None };
        let first = base + a.index() - usize::from(count);
        let mut args = SmallVec::<[_; 6]>::from_slice(self.thread.stack.slice(first, count.into()));
        let handler = Some(std::mem::replace(&mut args[0], error));
        // The handler's own errors are not for it.
        let handler = handler.filter(|own| *own != Value::Unset)?;
        self.thread.stack.set(first, Value::Unset);
        self.suspend(a);
        self.env = self.cx.sealed();
        if tail {
            self.leave_frame(0);
        }
        Some(self.apply(handler, &args))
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
            Op::Restart { operands, .. } => {
                self.run_unit(*operands, Body::Loop(*operands), self.env)
            }
            Op::Spread { primitive, .. } => self.call_primitive(primitive, 2),
            Op::Route { router, .. } => {
                let gap = usize::from(router.passes_subject);
                let args = SmallVec::<[_; 6]>::from_slice(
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
