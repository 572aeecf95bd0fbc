//! The kernel, as the program that embeds it sees it.

use std::path::Path;
use std::rc::Rc;

use crate::heap::Arena;
use crate::machine::Pause;
use crate::{
    Code, Cx, Failure, Fault, Interrupter, Machine, Notation, Options, Result, Source, Step, Value,
};

/// One world of types, rules and globals, with its heap. It stays on the thread that made it.
///
/// ```
/// use marquetry_core::{Kernel, Source};
///
/// let mut kernel = Kernel::default();
/// kernel.run(Source::new("answer.mq", "(* 6 7)"))?;
/// assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(42));
/// # Ok::<(), marquetry_core::Failure>(())
/// ```
pub struct Kernel {
    arena: Arena,
}

impl Default for Kernel {
    fn default() -> Self {
        Self::new(Options::default())
    }
}

impl Kernel {
    /// A kernel with the `.mq` notation and its builtins, and no module.
    pub fn new(options: Options) -> Self {
        let mut kernel = Self { arena: Arena::new(options) };
        kernel.enter(|cx| {
            cx.make_environments();
            crate::reference::install(cx);
            crate::staged::install(cx);
            crate::builtins::install(cx);
            cx.add_notation(crate::notation::Mq);
        });
        kernel
    }

    /// Gives a function access to the kernel: to install a module, or to look at a result.
    pub fn enter<T>(&mut self, function: impl for<'gc> FnOnce(Cx<'gc>) -> T) -> T {
        self.arena.enter(|cx, _| function(cx))
    }

    /// Runs a program in the notation that the extension of its name says. Its value is then
    /// [`Cx::result`].
    pub fn run(&mut self, source: Source) -> Result<(), Failure> {
        self.drive(|m| {
            let notation = m.cx().notation_of(Path::new(source.name()))?;
            m.run_source(source, |cx, source| notation.read(cx, source))
        })
    }

    /// Like [`Kernel::run`], but what a `.mq` program defines again is its own from then on, and
    /// the code of earlier programs keeps the earlier definition. All other globals are shared.
    pub fn run_apart(&mut self, source: Source) -> Result<(), Failure> {
        let notation = self.enter(|cx| cx.notation_of(Path::new(source.name())))?;
        self.run_apart_as(notation.name(), source)
    }

    /// Like [`Kernel::run_apart`], in the notation with this name.
    pub fn run_apart_as(&mut self, notation: &str, source: Source) -> Result<(), Failure> {
        let notation = self.notation(notation)?;
        self.drive(|m| m.run_source(source, |cx, source| Ok(notation.read(cx, source)?.apart(cx))))
    }

    /// Runs a program in the notation with this name.
    pub fn run_as(&mut self, notation: &str, source: Source) -> Result<(), Failure> {
        let notation = self.notation(notation)?;
        self.drive(|m| m.run_source(source, |cx, source| notation.read(cx, source)))
    }

    /// Runs one entry of an interactive session; see [`Notation::read_entry`]. The result is
    /// [`Value::Unset`] if the entry has no value to show, as a comment has none.
    pub fn run_entry(&mut self, notation: &str, source: Source) -> Result<(), Failure> {
        let notation = self.notation(notation)?;
        let mut empty = false;
        self.drive(|m| {
            m.run_source(source, |cx, source| {
                notation.read_entry(cx, source).inspect(|entry| empty = entry.forms.is_nil())
            })
        })?;
        if empty {
            self.enter(|cx| cx.state.result.set(Value::Unset));
        }
        Ok(())
    }

    fn notation(&mut self, name: &str) -> Result<Rc<dyn Notation>> {
        let unknown = || Fault::new(Code::UNKNOWN_NAME, format!("no notation is called `{name}`"));
        self.enter(|cx| cx.notation(name)).ok_or_else(unknown)
    }

    /// Runs the step that `first` makes, such as the application of a program's function, and
    /// all that follows from it. The value is then [`Cx::result`]. A panic in a primitive ends
    /// the run with [`Code::INTERNAL`], and the kernel can go on.
    pub fn drive(
        &mut self,
        first: impl for<'gc> FnOnce(&mut Machine<'gc>) -> Result<Step<'gc>>,
    ) -> Result<(), Failure> {
        let _clock = self.enter(|cx| cx.state.meter.start());
        self.arena.enter(|cx, thread| Machine::start(cx, thread, first));
        let mut pending = None;
        loop {
            match self.arena.enter(|cx, thread| Machine::resume(cx, thread, pending.take())) {
                Pause::Collect => pending = self.collect().err(),
                Pause::Finished(outcome) => {
                    return self.enter(|cx| {
                        outcome.and(cx.state.world.flush()).map_err(|fault| cx.failure(fault))
                    });
                }
            }
        }
    }

    fn collect(&mut self) -> Result<()> {
        let live = self.arena.collect();
        self.arena.enter(|cx, thread| {
            let fits = cx.state.meter.collected(live + thread.bytes(), cx.state.heap.gaps());
            cx.state.heap.keep_room_for(cx.state.meter.room());
            fits
        })
    }

    /// Lets this many bytes of garbage gather between collections, as far as the memory limit allows.
    /// It is for long work on a small heap, which would otherwise be traced again and again.
    #[doc(hidden)]
    pub fn collect_seldom(&mut self, bytes: usize) {
        self.enter(|cx| cx.state.meter.leeway.set(bytes));
    }

    /// Makes the collector run at every step, so that a test finds what it does not trace.
    #[doc(hidden)]
    pub fn collect_at_every_step(&mut self) {
        self.enter(|cx| cx.state.meter.restless.set(true));
    }

    /// A handle that can stop this kernel's runs from elsewhere.
    pub fn interrupter(&mut self) -> Interrupter {
        self.enter(|cx| cx.state.meter.interrupter())
    }
}
