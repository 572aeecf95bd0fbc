//! Errors and escapes on their way to a handler.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Next, Waiting};
use crate::heap::Trace;
use crate::{Cx, Fault, FromValue, Host, Machine, Result, Step, Tuple, Type, Value};

/// An error as programs see it: a [`Fault`], and the value that was raised with it.
#[derive(Clone, Copy, Trace)]
pub struct Raised<'gc>(Tuple<'gc>);

impl<'gc> Raised<'gc> {
    /// The fault, with its place and backtrace.
    pub fn fault(self) -> &'gc Fault {
        self.0.get(0).host().expect("programs cannot change the slots of this type")
    }

    /// The value that the program raised; `()` for the errors of builtins.
    pub fn payload(self) -> Value<'gc> {
        self.0.get(1)
    }
}

impl<'gc> From<Raised<'gc>> for Value<'gc> {
    fn from(raised: Raised<'gc>) -> Self {
        raised.0.into()
    }
}

impl<'gc> FromValue<'gc> for Raised<'gc> {
    fn expected() -> String {
        "an error".to_owned()
    }

    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        value.instance_of(Type::ERROR).map(Self)
    }
}

pub(crate) fn fault_of(value: Value<'_>) -> Option<&Fault> {
    value.instance_of(Type::ERROR).map(|error| Raised(error).fault())
}

/// What is unwinding the stack.
#[derive(Clone, Copy)]
pub enum Thrown<'gc> {
    /// An error.
    Error(Raised<'gc>),
    /// A jump to the handler that knows `tag`, which is not `()`.
    Escape {
        /// Where to.
        tag: Value<'gc>,
        /// With what.
        value: Value<'gc>,
    },
}

impl<'gc> Thrown<'gc> {
    /// The same as two values, to be saved with a continuation.
    pub fn to_values(self) -> [Value<'gc>; 2] {
        match self {
            Self::Error(raised) => [Value::Nil, raised.into()],
            Self::Escape { tag, value } => [tag, value],
        }
    }

    /// The opposite of [`Thrown::to_values`].
    pub fn from_values(tag: Value<'gc>, value: Value<'gc>) -> Self {
        match (tag, value.instance_of(Type::ERROR)) {
            (Value::Nil, Some(error)) => Self::Error(Raised(error)),
            _ => Self::Escape { tag, value },
        }
    }
}

/// A handler: it gets the values saved with it and what was thrown, and either deals with that
/// or passes it on with [`Machine::throw`].
///
/// For a [fatal](Fault::is_fatal) error it is called too, so that it can tidy up, but the step
/// that it returns is not taken.
pub type Unwind = for<'gc> fn(&mut Machine<'gc>, &[Value<'gc>], Thrown<'gc>) -> Result<Step<'gc>>;

impl<'gc> Machine<'gc> {
    /// Raises a fault here, with a value for handlers. Returning `Err` does this with `()`.
    #[cold]
    pub fn raise(&mut self, fault: Fault, payload: Value<'gc>) -> Step<'gc> {
        let fault =
            Host::new(self.cx, fault.raised(self.here(), || self.backtrace())).weigh(self.cx, 512);
        self.throw(Thrown::Error(Raised(Tuple::new(
            self.cx,
            Type::ERROR,
            &[fault.into(), payload],
        ))))
    }

    /// Unwinds to the next handler.
    pub fn throw(&mut self, thrown: Thrown<'gc>) -> Step<'gc> {
        self.place(0, &thrown.to_values());
        Step(Next::Throw)
    }

    pub(super) fn unwind(&mut self) -> Result<Step<'gc>> {
        let top = self.thread.top;
        let thrown =
            Thrown::from_values(self.thread.stack.get(top), self.thread.stack.get(top + 1));
        let fatal = matches!(thrown, Thrown::Error(raised) if raised.fault().is_fatal());
        let too_deep = matches!(thrown, Thrown::Error(raised) if raised.fault().is_too_deep());
        while let Some(frame) = self.thread.frames.last().copied() {
            if let (Thrown::Error(error), false, Some(_)) = (thrown, fatal, frame.routine)
                && let Some(step) = self.catch(error.into())
            {
                return Ok(step);
            }
            self.thread.stack.close(frame.base);
            if frame.routine.is_some() {
                self.thread.frames.pop();
            } else if let Waiting::Continuation {
                unwind: Some(unwind), saved, outer_limit, ..
            } = self.pop_waiting()
            {
                let (depth, saved) = (self.thread.frames.len(), self.copy(0, saved as usize));
                let step = unwind(self, &saved, thrown);
                if !fatal || too_deep && outer_limit.is_some() {
                    return step;
                }
                self.discard_down_to(depth);
            }
        }
        self.thread.top = 0;
        match thrown {
            Thrown::Error(raised) => Ok(Step(Next::Failed(raised))),
            Thrown::Escape { .. } => {
                Err(Fault::new(crate::Code::RAISED, "an escape has nowhere to go"))
            }
        }
    }

    /// Does some work, and turns a panic in it into a fault that the machine is ready to raise.
    pub(super) fn surviving<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|payload| {
            // The dispatch loop may not have saved its frames, so they go without being read.
            while let Some(frame) = self.thread.frames.pop_if(|frame| frame.routine.is_some()) {
                self.thread.stack.close(frame.base);
                self.thread.top = frame.base;
            }
            self.cx.state.meter.stop_excusing();
            Err(Fault::panicked(&*payload))
        })
    }

    fn discard_down_to(&mut self, depth: usize) {
        while self.thread.frames.len() > depth {
            match self.innermost_waiting() {
                Some(_) => drop(self.pop_waiting()),
                None => drop(self.thread.frames.pop()),
            }
        }
    }
}
