//! The one search behind `differ`, `laws` and `discover`.
//!
//! A [`Supply`] has the cases: all the smallest (`enumerate`), then larger ones (`random`), of what
//! the models can express (`vocabulary`). Their probes follow from their text (`survey`). A
//! [`Team`] shares them out among kernels, each a [`Bench`], where the pieces that cases have in
//! common are translated once (`runner`). Runs are compared (`outcome`), and what is found is made
//! as small as it can be (`shrink`).

mod bench;
pub mod case;
mod enumerate;
pub mod outcome;
pub mod random;
mod runner;
mod sexp;
pub mod shrink;
pub mod supply;
pub mod survey;
mod team;
pub mod vocabulary;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use bench::{Bench, WIDTH, host};
use marquetry_core::diagnostic::Failure;
use marquetry_core::{Code, Fault, Library};
pub use outcome::{Observed, Row, Run};
pub use runner::Trial;
pub(crate) use sexp::sexp;
pub use sexp::{Name, Sexp};
pub use supply::Supply;
pub use team::Team;

use crate::Lab;

pub(super) fn install(lib: Library<'_>) {
    runner::LIBRARY.bind(lib);
    lib.source(include_str!("pieces.mq"));
}

/// Makes another laboratory like the caller's, on the thread that calls it.
pub type Setup = Arc<dyn Fn() -> Result<Lab, Failure> + Send + Sync>;

/// How to search. Start from [`Search::default`] and assign fields.
#[non_exhaustive]
pub struct Search<'a> {
    /// The same seed gives the same cases.
    pub seed: u64,
    /// The budget, if not the usual one; with a `time`, there is then none.
    pub cases: Option<usize>,
    /// When to stop, whatever is left of the budget.
    pub time: Option<Duration>,
    /// How many more threads to search on, and how each gets its laboratory.
    pub others: Option<(usize, Setup)>,
    /// Once this is set, the search ends with what it has.
    pub stop: Arc<AtomicBool>,
    /// Is told how the search goes.
    pub watch: Box<dyn FnMut(Progress) + 'a>,
}

/// News of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// So many cases are done, of so many if there is a budget.
    Cases(usize, Option<usize>),
    /// A difference or a law, as the report's JSON will have it.
    Found(serde_json::Value),
}

impl Default for Search<'_> {
    fn default() -> Self {
        Self {
            seed: 1,
            cases: None,
            time: None,
            others: None,
            stop: Arc::default(),
            watch: Box::new(drop),
        }
    }
}

/// A budget that no search uses up.
pub const ENDLESS: usize = 1 << 48;

impl Search<'_> {
    pub(crate) fn budget(&self, usual: usize) -> usize {
        self.cases.unwrap_or(if self.time.is_some() { ENDLESS } else { usual }).min(ENDLESS)
    }

    /// Does a search with a team. If a model turns out to translate a piece differently in different
    /// scenarios, it starts again with everything translated afresh, on a smaller budget.
    pub(crate) fn with_team<T>(
        &mut self,
        lab: &mut Lab,
        usual: usize,
        mut work: impl FnMut(&mut Self, &mut Team<'_>, usize) -> Result<T, Stop>,
    ) -> Result<(T, Option<String>), Failure> {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let halt = Halt { stop: Arc::clone(&self.stop), given_up: Arc::default(), deadline };
        let mut team = Team::new(Bench::new(lab, halt), self.others.as_ref());
        let (mut note, mut budget) = (None, self.budget(usual));
        loop {
            match work(self, &mut team, budget) {
                Ok(report) => {
                    let given_up = team.bench.halt.given_up.load(Ordering::Relaxed);
                    let gave_up = "The search stopped early, since case after case took all the time or memory there is.";
                    return Ok((report, given_up.then(|| gave_up.to_owned()).or(note)));
                }
                Err(Stop::Impure(model)) => {
                    (team.bench.is_plain, budget) = (true, self.budget(usual.div_ceil(20)));
                    note = Some(format!(
                        "What {model} makes of a piece depends on what it has translated or run before, so every case was translated afresh, which is slower."
                    ));
                }
                Err(Stop::Halted) => return Err(Failure::Interrupted),
                Err(Stop::Failed(failure)) => return Err(failure),
            }
        }
    }
}

/// Why a search ends before its budget does.
#[derive(Clone, Default)]
pub struct Halt {
    stop: Arc<AtomicBool>,
    given_up: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Halt {
    pub fn is_due(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
            || self.given_up.load(Ordering::Relaxed)
            || self.is_out_of_time()
    }

    pub fn is_out_of_time(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The same, with one of so many equal shares of the time that is left.
    pub fn share(&self, count: usize) -> Self {
        let now = Instant::now();
        let deadline = self
            .deadline
            .map(|deadline| now + deadline.saturating_duration_since(now) / count as u32);
        Self { deadline, ..self.clone() }
    }

    /// One that heeds neither the time nor the user.
    fn calm(&self) -> Self {
        Self { given_up: Arc::clone(&self.given_up), ..Self::default() }
    }

    fn give_up(&self) {
        self.given_up.store(true, Ordering::Relaxed);
    }
}

pub enum Stop {
    /// Time is up, or the user has had enough. What has been found still stands.
    Halted,
    /// A model's pieces cannot be shared between cases.
    Impure(Name),
    Failed(Failure),
}

impl Stop {
    /// The error for a finding that does not come again when its case is run again.
    pub fn unrepeatable(model: &str) -> Self {
        let message = format!(
            "what {model} makes of a scenario changes from run to run, so it cannot be searched"
        );
        Fault::new(Code::RAISED, message)
            .hint("a model should keep nothing from one scenario to the next")
            .into()
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        if let Failure::Interrupted = failure { Self::Halted } else { Self::Failed(failure) }
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault.into())
    }
}

/// Whether some work came to its end, rather than being halted.
pub fn completed(ending: Result<(), Stop>) -> Result<bool, Stop> {
    match ending {
        Err(Stop::Halted) => Ok(false),
        other => other.map(|()| true),
    }
}

/// A number with commas between its thousands.
pub fn counted(count: usize) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}
