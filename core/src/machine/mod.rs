//! The stack machine that both engines run on.
//!
//! Nothing here recurses on the Rust stack. A primitive that needs a value from the program
//! leaves a continuation and returns the [`Step`] that will compute it. That gives proper tail
//! calls, exact depth limits, and a moment between steps when the collector can run.

mod apply;
mod backtrace;
mod unwind;

use std::num::NonZeroUsize;

use smallvec::SmallVec;

pub(crate) use unwind::fault_of;
pub use unwind::{Raised, Thrown, Unwind};

use crate::heap::{Gc, Stack, Trace};
use crate::staged::{Pc, Routine};
use crate::value::Template;
use crate::{Cx, Engine, Env, Fault, Pair, Result, Span, Value};

/// What a control primitive or continuation tells the machine to do next.
#[derive(Clone, Copy, Trace)]
#[must_use]
pub struct Step<'gc>(pub(crate) Next<'gc>);

#[derive(Clone, Copy, Trace)]
pub(crate) enum Next<'gc> {
    Return(Value<'gc>),
    Eval(Value<'gc>),
    /// Evaluate as the top level does.
    Run(Value<'gc>),
    /// The function and this many arguments are on top of the stack.
    Apply(usize),
    /// The function and the list of arguments are on top of the stack.
    ApplyList,
    /// Go on with the innermost frame, which is staged. Only the machine's own loop may get this
    /// step: a module could push a frame before it returned it.
    Execute,
    /// What is thrown is on top of the stack.
    Throw,
    Done(Value<'gc>),
    Failed(Raised<'gc>),
}

impl<'gc> Step<'gc> {
    /// Returns a value.
    #[inline]
    pub fn value(value: impl Into<Value<'gc>>) -> Self {
        Self(Next::Return(value.into()))
    }
}

/// A continuation: it gets the values saved with it, and the result that it waited for.
pub type Resume = for<'gc> fn(&mut Machine<'gc>, &[Value<'gc>], Value<'gc>) -> Result<Step<'gc>>;

/// The running machine, as control primitives see it.
///
/// Push any continuations first, with [`then`](Self::then), and make the step last:
/// `Ok(m.then(next, &[saved]).apply(function, &[argument]))`.
pub struct Machine<'gc> {
    pub(crate) cx: Cx<'gc>,
    pub(crate) thread: Thread<'gc>,
    pub(crate) env: Env<'gc>,
}

/// The machine's state, which outlives a pause for the collector.
#[derive(Default, Trace)]
pub(crate) struct Thread<'gc> {
    pub(crate) stack: Stack<'gc>,
    /// The first free register, whenever staged code is not running.
    pub(crate) top: usize,
    pub(crate) frames: Vec<Frame<'gc>>,
    /// One for each frame that has no routine.
    waiting: Vec<Waiting<'gc>>,
    /// The number of frames at which a call is too deep. Continuations raise it.
    pub(crate) frame_limit: usize,
    paused: Option<(Step<'gc>, Env<'gc>)>,
}

#[derive(Clone, Copy, Trace)]
pub(crate) struct Frame<'gc> {
    pub(crate) routine: Option<Gc<'gc, Routine<'gc>>>,
    pub(crate) pc: Pc,
    /// The first register. A routine's closure is just below it, and so is its result.
    pub(crate) base: usize,
    /// The expression that made the frame, where the frame below cannot tell.
    pub(crate) origin: Span,
}

#[derive(Clone, Copy, Trace)]
enum Waiting<'gc> {
    /// A call that the reference engine is evaluating.
    Activation(Gc<'gc, Template<'gc>>),
    Continuation {
        #[untraced]
        resume: Resume,
        #[untraced]
        unwind: Option<Unwind>,
        saved: u32,
        /// How many continuations there are since the last call.
        run: u32,
        /// The call that it waits for. The frame of that call may have been replaced since.
        call: Span,
        /// The limit on frames around it, if it has a lower one of its own.
        #[untraced]
        outer_limit: Option<NonZeroUsize>,
        env: Env<'gc>,
    },
}

impl Drop for Machine<'_> {
    /// No scope may outlive the registers that it is a view of, not even in a panic.
    fn drop(&mut self) {
        self.thread.stack.close(0);
    }
}

/// Why the machine stopped.
pub(crate) enum Pause {
    Collect,
    Finished(Result<()>),
}

impl<'gc> Thread<'gc> {
    pub(crate) fn bytes(&self) -> usize {
        self.frames.len() * size_of::<Frame<'gc>>() + self.waiting.len() * size_of::<Waiting<'gc>>()
    }
}

impl<'gc> Machine<'gc> {
    /// The kernel.
    #[inline]
    pub fn cx(&self) -> Cx<'gc> {
        self.cx
    }

    /// The environment of the current application; see [`Primitive::sees_env`](crate::Primitive::sees_env).
    /// In a continuation it is as it was when the continuation was pushed.
    #[inline]
    pub fn env(&self) -> Env<'gc> {
        self.env
    }

    /// Has `resume` called with the next step's result and a copy of `saved`.
    #[inline]
    pub fn then(&mut self, resume: Resume, saved: &[Value<'gc>]) -> &mut Self {
        self.wait(resume, None, saved)
    }

    /// Like [`then`](Self::then), but `unwind` is called instead if the next step throws.
    pub fn guard(&mut self, resume: Resume, unwind: Unwind, saved: &[Value<'gc>]) -> &mut Self {
        self.wait(resume, Some(unwind), saved)
    }

    /// Like [`guard`](Self::guard), for a step in which calls may nest only so deep. Passing that
    /// limit ends the step and no more: `unwind` gets the error, and the run goes on from there.
    pub fn confine(
        &mut self,
        depth: usize,
        resume: Resume,
        unwind: Unwind,
        saved: &[Value<'gc>],
    ) -> &mut Self {
        let thread = &mut self.guard(resume, unwind, saved).thread;
        if let Some(Waiting::Continuation { outer_limit, .. }) = thread.waiting.last_mut() {
            *outer_limit = NonZeroUsize::new(thread.frame_limit);
        }
        thread.frame_limit = thread.frame_limit.min(thread.frames.len().saturating_add(depth));
        self
    }

    /// Has the calls and loops of the next step run on the staged engine, whichever the kernel has.
    #[doc(hidden)]
    pub fn staged(&mut self) -> &mut Self {
        if self.cx.state.engine.replace(Engine::Staged) == Engine::Staged {
            return self;
        }
        self.guard(
            |m, _, value| {
                m.cx.state.engine.set(Engine::Reference);
                Ok(Step::value(value))
            },
            |m, _, thrown| {
                m.cx.state.engine.set(Engine::Reference);
                Ok(m.throw(thrown))
            },
            &[],
        )
    }

    /// Makes `env` the environment of the next application and of later continuations.
    #[inline]
    pub fn within(&mut self, env: Env<'gc>) -> &mut Self {
        self.env = env;
        self
    }

    /// Shows errors of the next step at `span`, if that is a real place.
    #[inline]
    pub fn at(&mut self, span: Span) -> &mut Self {
        self.cx.state.here.update(|here| span.or(here));
        self
    }

    /// Evaluates an expression.
    #[inline]
    pub fn eval(&mut self, exp: Value<'gc>, env: Env<'gc>) -> Step<'gc> {
        self.env = env;
        Step(Next::Eval(exp))
    }

    /// Evaluates the element of a cell of code, so that errors point at it.
    #[inline]
    pub fn eval_in(&mut self, cell: Pair<'gc>, env: Env<'gc>) -> Step<'gc> {
        self.at(cell.element_span()).eval(cell.car(), env)
    }

    /// Evaluates a list of expressions for the value of the last.
    pub fn eval_body(&mut self, body: Value<'gc>, env: Env<'gc>) -> Step<'gc> {
        let Value::Pair(first) = body else { return Step::value(Value::Nil) };
        if !first.cdr().is_nil() {
            self.within(env).then(|m, rest, _| Ok(m.eval_body(rest[0], m.env)), &[first.cdr()]);
        }
        self.eval_in(first, env)
    }

    /// Applies a function to arguments.
    #[inline]
    pub fn apply(&mut self, function: Value<'gc>, args: &[Value<'gc>]) -> Step<'gc> {
        self.place(0, &[function]);
        self.place(1, args);
        Step(Next::Apply(args.len()))
    }

    /// Applies a function to a list of arguments, whose tail a rest parameter shares.
    #[inline]
    pub fn apply_list(&mut self, function: Value<'gc>, args: Value<'gc>) -> Step<'gc> {
        self.place(0, &[function, args]);
        Step(Next::ApplyList)
    }

    /// Writes values above the top of the stack.
    #[inline]
    pub(crate) fn place(&mut self, offset: usize, values: &[Value<'gc>]) {
        let start = self.thread.top + offset;
        self.thread.stack.reserve(self.cx, start + values.len() + 1);
        for (index, &value) in values.iter().enumerate() {
            self.thread.stack.set(start + index, value);
        }
    }

    #[inline]
    fn wait(&mut self, resume: Resume, unwind: Option<Unwind>, saved: &[Value<'gc>]) -> &mut Self {
        let run = match self.innermost_waiting() {
            Some(Waiting::Continuation { run, .. }) => run.saturating_add(1),
            _ => 1,
        };
        self.place(0, saved);
        let waiting = Waiting::Continuation {
            resume,
            unwind,
            saved: saved.len() as u32,
            run,
            call: Span::NONE,
            outer_limit: None,
            env: self.env,
        };
        self.push_waiting(waiting, self.cx.state.here.get());
        self.thread.top += saved.len();
        self.thread.frame_limit += 1;
        self
    }

    #[inline]
    fn push_waiting(&mut self, waiting: Waiting<'gc>, origin: Span) {
        let thread = &mut self.thread;
        if thread.waiting.len() == thread.waiting.capacity() {
            self.cx.charge(thread.bytes());
        }
        thread.waiting.push(waiting);
        thread.frames.push(Frame { routine: None, pc: Pc::NONE, base: thread.top, origin });
    }

    #[inline]
    fn innermost_waiting(&self) -> Option<Waiting<'gc>> {
        self.thread.frames.last().filter(|frame| frame.routine.is_none())?;
        self.thread.waiting.last().copied()
    }

    /// Pops the innermost frame, which has no routine, and goes back to where it was pushed.
    #[inline]
    fn pop_waiting(&mut self) -> Waiting<'gc> {
        let thread = &mut self.thread;
        let (frame, waiting) =
            thread.frames.pop().zip(thread.waiting.pop()).expect("a frame is waiting");
        thread.top = frame.base;
        self.cx.state.world.nesting.returned(thread.frames.len());
        self.cx.state.here.set(frame.origin);
        if let Waiting::Continuation { env, outer_limit, .. } = waiting {
            thread.frame_limit = outer_limit.map_or(thread.frame_limit, NonZeroUsize::get) - 1;
            self.env = env;
        }
        waiting
    }

    /// A copy of values on top of the stack.
    #[inline]
    fn copy(&self, offset: usize, count: usize) -> SmallVec<[Value<'gc>; 6]> {
        SmallVec::from_slice(self.thread.stack.slice(self.thread.top + offset, count))
    }

    /// Hands a value to the innermost frame.
    #[inline]
    fn give(&mut self, value: Value<'gc>) -> Result<Step<'gc>> {
        if self.innermost_waiting().is_none() {
            self.thread.stack.set(self.thread.top, value);
            return Ok(Step(Next::Execute));
        }
        match self.pop_waiting() {
            Waiting::Activation(_) => Ok(Step::value(value)),
            Waiting::Continuation { resume, saved, .. } => {
                let saved = self.copy(0, saved as usize);
                resume(self, &saved, value)
            }
        }
    }

    /// Starts a run with the step that `first` makes.
    pub(crate) fn start(
        cx: Cx<'gc>,
        thread: &mut Thread<'gc>,
        first: impl FnOnce(&mut Self) -> Result<Step<'gc>>,
    ) {
        // The top level is one call, which the program's own depth does not include.
        let frame_limit = cx.limits().depth.min(usize::MAX / 2) + 1;
        let mut machine =
            Self { cx, thread: Thread { frame_limit, ..Thread::default() }, env: cx.globals() };
        cx.state.here.set(Span::NONE);
        machine.then(|_, _, value| Ok(Step(Next::Done(value))), &[]);
        let step =
            machine.surviving(first).unwrap_or_else(|fault| machine.raise(fault, Value::Nil));
        thread.stack.close(0);
        *thread = machine.pause(step);
    }

    /// Runs until the collector is needed or the run ends. `pending` is raised first.
    pub(crate) fn resume(cx: Cx<'gc>, thread: &mut Thread<'gc>, pending: Option<Fault>) -> Pause {
        let (mut step, env) = thread.paused.take().expect("the run was started");
        let mut machine = Self { cx, thread: std::mem::take(thread), env };
        if let Some(fault) = pending {
            step = machine.abandon(step, fault);
        }
        loop {
            match machine.surviving(|machine| Ok(machine.steps(step))) {
                Ok(Step(Next::Done(value))) => {
                    cx.state.result.set(value);
                    return Pause::Finished(Ok(()));
                }
                Ok(Step(Next::Failed(raised))) => {
                    return Pause::Finished(Err(raised.fault().clone()));
                }
                Ok(step) => {
                    *thread = machine.pause(step);
                    return Pause::Collect;
                }
                Err(fault) => step = machine.raise(fault, Value::Nil),
            }
        }
    }

    /// Takes steps, and returns the one that ends the run or has to wait for the collector.
    fn steps(&mut self, mut step: Step<'gc>) -> Step<'gc> {
        let (cx, meter) = (self.cx, &self.cx.state.meter);
        let restless = meter.restless.get();
        loop {
            if meter.is_signalled()
                && !matches!(step.0, Next::Throw | Next::Done(_) | Next::Failed(_))
            {
                if meter.wants_collection() {
                    return step;
                }
                if let Err(fault) = cx.poll() {
                    step = self.abandon(step, fault);
                }
            }
            let next = match step.0 {
                Next::Return(value) => self.give(value),
                Next::Eval(exp) => self.evaluate(exp),
                Next::Run(exp) => self.run_top_level(exp),
                Next::Apply(count) => self.apply_on_stack(count),
                Next::ApplyList => self.apply_list_on_stack(),
                Next::Execute => self.execute(),
                Next::Throw => self.unwind(),
                Next::Done(_) | Next::Failed(_) => return step,
            };
            step = next.unwrap_or_else(|fault| self.raise(fault, Value::Nil));
            if restless {
                cx.request_collection();
            }
        }
    }

    /// The end of the registers that a step still needs.
    fn live(&self, step: Step<'gc>) -> usize {
        match (step.0, self.thread.frames.last()) {
            (Next::Execute, Some(Frame { routine: Some(routine), base, .. })) => {
                base + routine.registers
            }
            (Next::Apply(count), _) => self.thread.top + 1 + count,
            (Next::ApplyList | Next::Throw, _) => self.thread.top + 2,
            _ => self.thread.top,
        }
    }

    /// Raises a fault instead of taking a step.
    fn abandon(&mut self, step: Step<'gc>, fault: Fault) -> Step<'gc> {
        if let Next::Execute = step.0 {
            self.thread.top = self.live(step);
            self.cx.state.here.set(Span::NONE);
        }
        self.raise(fault, Value::Nil)
    }

    fn pause(mut self, step: Step<'gc>) -> Thread<'gc> {
        let live = self.live(step);
        self.thread.stack.reserve(self.cx, live + 1);
        self.thread.stack.trim(live, live + self.cx.state.assumptions.widest.get());
        self.thread.paused = Some((step, self.env));
        std::mem::take(&mut self.thread)
    }
}
