//! One kernel as the search sees it.

use std::sync::mpsc::{Receiver, Sender, channel};

use marquetry_core::diagnostic::Failure;
use marquetry_core::kit::Global;
use marquetry_core::{Code, Cx, Fault, Machine, Result, Step, Value};

use super::case::NAMES;
use super::outcome::Run;
use super::runner::{self, Trial, VOCABULARY, runner};
use super::vocabulary::BODY;
use super::{Halt, Name, Sexp, Stop, sexp};
use crate::Lab;
use crate::render::Layout;

/// The width of a scenario's text.
pub const WIDTH: usize = 88;

/// The garbage that may gather. With none to spare, much of a search's time goes to collecting.
const GARBAGE: usize = 24 << 20;

/// After so many cases that each took all the time or memory there is, the search gives up.
const MOST_EXHAUSTIONS: usize = 3;

type Start = Box<dyn for<'gc> FnOnce(&mut Machine<'gc>) -> Result<Step<'gc>> + Send>;
type Finish = Box<dyn for<'gc> FnOnce(Cx<'gc>, Value<'gc>) -> Result<()> + Send>;
type Job = (Start, Finish);

enum Host<'a> {
    Lab(&'a mut Lab),
    /// The kernel of a running program, on another thread.
    Program(Sender<Job>),
}

pub struct Bench<'a> {
    host: Host<'a>,
    pub halt: Halt,
    /// Whether to translate every trial afresh.
    pub is_plain: bool,
    exhaustions: usize,
}

impl Drop for Bench<'_> {
    fn drop(&mut self) {
        self.lab().into_iter().for_each(|lab| lab.kernel().collect_seldom(0));
    }
}

impl<'a> Bench<'a> {
    pub fn new(lab: &'a mut Lab, halt: Halt) -> Self {
        lab.kernel().collect_seldom(GARBAGE);
        Self { host: Host::Lab(lab), halt, is_plain: false, exhaustions: 0 }
    }

    pub fn lab(&mut self) -> Option<&mut Lab> {
        if let Host::Lab(lab) = &mut self.host { Some(lab) } else { None }
    }

    /// Does a short piece of work that has to be finished even if time is up.
    pub fn calmly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let calm = self.halt.calm();
        let halt = std::mem::replace(&mut self.halt, calm);
        let result = work(self);
        self.halt = halt;
        result
    }

    /// Takes a step in the kernel, and reads the value that it comes to.
    fn ask<T: Send + 'static>(
        &mut self,
        start: impl for<'gc> FnOnce(&mut Machine<'gc>) -> Result<Step<'gc>> + Send + 'static,
        read: for<'gc> fn(Cx<'gc>, Value<'gc>) -> Result<T>,
    ) -> Result<T, Stop> {
        let (reply, replied) = channel();
        match &mut self.host {
            Host::Lab(lab) => {
                lab.kernel().drive(start)?;
                return lab
                    .kernel()
                    .enter(|cx| read(cx, cx.result()).map_err(|fault| cx.failure(fault).into()));
            }
            Host::Program(jobs) => {
                let finish: Finish =
                    Box::new(move |cx, value| read(cx, value).map(|own| drop(reply.send(own))));
                jobs.send((Box::new(start), finish)).map_err(|_| Stop::Halted)?;
            }
        }
        replied.recv().map_err(|_| Stop::Halted)
    }

    /// The value of one of the library's functions.
    pub fn call(&mut self, function: &'static Global, args: Sexp) -> Result<Sexp, Stop> {
        self.ask(move |m| Ok(m.apply_list(function.get(m.cx()), args.value(m.cx()))), Sexp::read)
    }

    pub fn vocabulary(&mut self, model: &Name) -> Result<Sexp, Stop> {
        self.call(
            VOCABULARY,
            sexp![model, Sexp::list(NAMES[0].iter().map(|&own| own.into())), BODY],
        )
    }

    /// Code as it would be laid out in a file.
    pub fn text(&mut self, code: Sexp) -> Result<String, Stop> {
        self.ask(
            move |m| Ok(Step::value(code.value(m.cx()))),
            |cx, code| Ok(Layout::of(cx, code)?.within(WIDTH) + "\n"),
        )
    }

    /// What comes of each trial. A slip in a model is an error.
    pub fn run(&mut self, mut trials: Vec<Trial>) -> Result<Vec<Run>, Stop> {
        trials.iter_mut().for_each(|trial| trial.is_plain |= self.is_plain);
        let (mut runs, mut suspects) = (Vec::with_capacity(trials.len()), Vec::new());
        while runs.len() < trials.len() {
            let (rest, halt) = (trials[runs.len()..].to_vec(), self.halt.clone());
            let start = move |m: &mut Machine<'_>| {
                let shared = runner(m.cx());
                let mut own = shared.borrow_mut();
                (own.trials, own.runs, own.halt) = (rest.into(), Vec::new(), halt);
            };
            let taken = |cx: Cx<'_>, _: Value<'_>| {
                let shared = runner(cx);
                let mut own = shared.borrow_mut();
                Ok((std::mem::take(&mut own.runs), std::mem::take(&mut own.suspects)))
            };
            let ran = self.ask(
                |m| {
                    start(m);
                    runner::start(m)
                },
                taken,
            );
            let (more, suspected) = match (ran, &mut self.host) {
                (Err(Stop::Failed(failure)), Host::Lab(lab)) => lab.kernel().enter(|cx| {
                    let shared = runner(cx);
                    shared.borrow_mut().forget(cx);
                    let limit = failure.diagnostics().first().filter(|own| own.code == Code::LIMIT);
                    let limit = limit.ok_or_else(|| failure.clone())?.message.clone();
                    // The limits hold for a whole run, so only a trial that had one to itself is to blame.
                    if shared.borrow().runs.is_empty() {
                        shared.borrow_mut().finish(Some(limit));
                        self.exhaustions += 1;
                    }
                    taken(cx, Value::Nil).map_err(|fault: Fault| Failure::from(fault))
                })?,
                (ran, _) => ran?,
            };
            if self.exhaustions >= MOST_EXHAUSTIONS {
                self.halt.give_up();
            }
            if self.halt.is_due() {
                return Err(Stop::Halted);
            }
            suspects.extend(suspected.into_iter().map(|index| runs.len() + index));
            runs.extend(more);
        }
        // Only a whole scenario shows whose mistake an error is.
        let suspects = suspects.into_iter().filter_map(|index| trials.get(index));
        let suspects: Vec<_> =
            suspects.map(|own| Trial { is_plain: true, ..own.clone() }).collect();
        if !suspects.is_empty() {
            self.run(suspects)?;
        }
        Ok(runs)
    }

    /// Like [`Bench::run`], for the chunk with this index. Now and then it audits the last few.
    pub fn run_audited(&mut self, trials: Vec<Trial>, index: usize) -> Result<Vec<Run>, Stop> {
        let first =
            trials.len().saturating_sub(if index < 4 || index.is_multiple_of(8) { 2 } else { 0 });
        let (last, runs) = (trials[first..].to_vec(), self.run(trials)?);
        self.audit(&last, &runs[first..]).map(|()| runs)
    }

    /// Fails unless the trials come to the same when they are translated afresh.
    pub fn audit(&mut self, trials: &[Trial], runs: &[Run]) -> Result<(), Stop> {
        let fresh =
            self.run(trials.iter().map(|own| Trial { is_plain: true, ..own.clone() }).collect())?;
        for ((trial, run), fresh) in trials.iter().zip(runs).zip(fresh) {
            let is_comparable =
                [run, &fresh].iter().all(|own| own.limit.is_none() && own.lack().is_none());
            let is_refused = [run, &fresh].iter().all(|own| own.refusal().is_some());
            let rows = run.expressed().zip(fresh.expressed());
            let agrees = |(a, b): (&super::Row, &super::Row)| {
                (a.seen, &a.text) == (b.seen, &b.text) && a.printed.lines().eq(b.printed.lines())
            };
            if is_comparable
                && !is_refused
                && !{ rows }.all(agrees)
                && !trial.is_plain
                && !self.is_plain
            {
                return Err(Stop::Impure(trial.model.clone()));
            }
        }
        Ok(())
    }
}

/// The search of a running program, which has to wait for it.
#[derive(Default)]
struct Guest(std::cell::RefCell<Vec<(Receiver<Job>, Option<Finish>)>>);

/// Does a search from within a program, on that program's kernel, for the list that it makes. The
/// search has a thread to itself, and the machine does what it asks. It does so on the staged engine,
/// since on the other a search outlasts the time that a test has.
pub fn host<'gc>(
    m: &mut Machine<'gc>,
    search: impl FnOnce(Bench<'static>) -> Result<Sexp, Stop> + Send + 'static,
) -> Result<Step<'gc>> {
    fn serve<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], value: Value<'gc>) -> Result<Step<'gc>> {
        let guests = m.cx().extension::<Guest>();
        let (jobs, finish) = guests.0.borrow_mut().pop().expect("a search is waiting");
        finish.map_or(Ok(()), |finish| finish(m.cx(), value))?;
        let Ok((start, finish)) = jobs.recv() else { return Ok(Step::value(value)) };
        guests.0.borrow_mut().push((jobs, Some(finish)));
        let leave: marquetry_core::machine::Unwind = |m, _, thrown| {
            m.cx().extension::<Guest>().0.borrow_mut().pop();
            Ok(m.throw(thrown))
        };
        start(m.guard(serve, leave, &[]))
    }
    let (jobs, received) = channel();
    let work = move || {
        let bench = |jobs| Bench {
            host: Host::Program(jobs),
            halt: Halt::default(),
            is_plain: false,
            exhaustions: 0,
        };
        let ending =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| search(bench(jobs.clone()))));
        let last = match ending {
            Ok(Ok(result)) => Ok(result),
            Ok(Err(Stop::Failed(failure))) => Err(failure),
            Ok(Err(_)) => Ok(Sexp::list([])),
            Err(panic) => Err(Fault::panicked(&*panic).into()),
        };
        let raised = |failure: Failure| {
            let message = failure.diagnostics().first().map_or("", |own| &own.message);
            Fault::new(failure.code().unwrap_or(Code::RAISED), message)
        };
        let _ = bench(jobs)
            .ask(move |m| Ok(Step::value(last.map_err(raised)?.value(m.cx()))), |_, _| Ok(()));
    };
    let spawned = std::thread::Builder::new().stack_size(super::team::STACK).spawn(work);
    spawned
        .map_err(|error| Fault::new(Code::LIMIT, format!("cannot start the search: {error}")))?;
    m.cx().extension::<Guest>().0.borrow_mut().push((received, None));
    serve(m.staged(), &[], Value::Nil)
}
