//! `marquetry test`: snapshot testing of programs.

mod case;
mod diff;
mod report;
mod snapshot;
mod suite;
mod tally;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use marquetry::{Failure, Kernel, Options};

use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop, print};
use super::watch::{self, Watched};
use case::{Case, Verdict};
use report::Report;
use suite::Suite;
use tally::{Entry, Fate, Tally};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |timeout| timeout.default_value("10")))]
pub struct Args {
    /// Programs, or folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,

    /// Store each result that differs from its snapshot, or has none
    #[arg(long)]
    accept: bool,

    /// Show each such result, and ask whether to store it
    #[arg(long, conflicts_with_all = ["accept", "format"])]
    review: bool,

    /// Test again whenever a program, a file that it loads or a snapshot is saved
    #[arg(long, conflicts_with_all = ["accept", "review", "prune"])]
    watch: bool,

    /// Fail if a snapshot has no program
    #[arg(long)]
    fail_stale: bool,

    /// Delete the snapshots that have no program
    #[arg(long)]
    prune: bool,

    /// The form of the report on standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Test only the programs whose path contains this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// How many programs run at once [default: one for each processor]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZero<usize>>,

    #[command(flatten)]
    kernel: KernelArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    /// Diffs and counts, as they come
    Text,
    /// One JSON object
    Json,
    /// JUnit's XML, which CI services read
    Junit,
}

pub fn main(args: &Args) -> Outcome {
    if args.watch {
        // A mistyped path ends the command, as it does without a watch.
        args.find(&Watched::default())?;
        return watch::repeat(|disk| args.test(disk));
    }
    if args.accept || args.review {
        snapshot::finish_writing_on_ctrl_c();
    }
    args.test(&Watched::default())
}

impl Args {
    fn find(&self, disk: &Watched) -> Result<Suite, Stop> {
        Suite::find(&self.paths, self.filter.as_deref(), self.watch.then_some(disk))
    }

    fn test(&self, disk: &Watched) -> Outcome {
        let suite = self.find(disk)?;
        let report = Report::new(suite.cases.len(), self.format != Format::Text);
        let (mut tally, mut settled) = (Tally::default(), BTreeSet::new());
        let (may_store, mut reviewing) = (self.accept || self.review, self.review);
        self.judge(&suite.cases, disk, marquetry::kernel, &report, |case, mut verdict, time| {
            if let (true, Verdict::Differs(change)) = (reviewing, &verdict) {
                let answer = report.review(case, change);
                reviewing = answer.is_some();
                verdict = if answer == Some(true) { case.accept(verdict) } else { verdict };
                report.reviewed(case, &verdict);
            } else {
                let was_loose = matches!(verdict, Verdict::PassedLoosely(_));
                verdict = if self.accept { case.accept(verdict) } else { verdict };
                tally.converted += usize::from(was_loose && matches!(verdict, Verdict::Passed));
                report.add(case, &verdict);
            }
            settled.extend((may_store && !verdict.is_failure()).then(|| case.snapshot()));
            tally.entries.push(Entry::new(case, &verdict, time, self.format != Format::Text));
        })?;

        if may_store || self.prune {
            settled.extend(suite.stale.iter().map(|own| own.path.clone()));
            snapshot::sweep(&settled)?;
        }
        let stale = suite.stale.iter().filter(|own| own.exists);
        tally.stale = stale.map(|own| own.shown.clone()).collect();
        if self.prune {
            suite.stale.iter().try_for_each(suite::Stale::prune)?;
            tally.fate = Fate::Pruned;
        } else if self.fail_stale {
            tally.fate = Fate::Failed;
        }
        self.conclude(&report, &tally)
    }

    /// Runs the programs side by side, and hands over the verdicts in the order of the names.
    fn judge(
        &self,
        cases: &[Case],
        disk: &Watched,
        kernel: fn(Options) -> Kernel,
        report: &Report,
        mut receive: impl FnMut(&Case, Verdict, Duration),
    ) -> Outcome {
        let jobs = self.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let next = &AtomicUsize::new(0);
        thread::scope(|scope| {
            let (sender, verdicts) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, jobs.min(cases.len())) {
                let work = move || {
                    let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    indices.take_while(|index| *index < cases.len()).try_for_each(|index| {
                        let start = Instant::now();
                        let verdict = cases[index].judge(self.kernel.options(), disk, kernel);
                        sender.send((index, (verdict, start.elapsed()))).ok()
                    })
                };
                let builder = thread::Builder::new().stack_size(super::KERNEL_STACK);
                let started = builder.spawn_scoped(scope, work);
                started.map_err(|error| Stop::cannot("start", "a thread", &error))?;
            }
            let mut early = BTreeMap::new();
            for (index, case) in cases.iter().enumerate() {
                while !early.contains_key(&index) {
                    report.progress(index + early.len(), case);
                    early.extend([verdicts.recv().expect("every case is judged")]);
                }
                if disk.is_outdated() {
                    report.replace_progress("");
                    return Err(Failure::Interrupted.into());
                }
                let (verdict, time) = early.remove(&index).expect("just received");
                receive(case, verdict, time);
            }
            Ok(())
        })
    }

    fn conclude(&self, report: &Report, tally: &Tally) -> Outcome {
        if tally.entries.is_empty() {
            let which = self.filter.as_ref().map(|text| format!(" with `{text}` in their path"));
            Stop::Usage(format!("found no programs{}", which.unwrap_or_default())).report();
        }
        report.close(tally, !self.review);
        let printed = match self.format {
            Format::Text => Ok(()),
            Format::Json => print(tally.json()),
            Format::Junit => print(tally.junit()),
        };
        match printed {
            // A closed pipe must not hide a failure.
            Err(Stop::Usage(_)) => printed,
            _ if tally.is_good() => Ok(()),
            _ => Err(Stop::quietly(1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args as _, FromArgMatches};

    use super::*;
    use crate::cli::outcome::tests::panicky;

    #[test]
    fn a_panic_fails_its_program_alone_and_is_never_stored() {
        let folder = tempfile::tempdir().unwrap();
        for (name, program) in [("a.mq", "(panic)"), ("b.panicky", ""), ("c.mq", "(println 1)")] {
            std::fs::write(folder.path().join(name), program).unwrap();
        }
        let cases = ["a.mq", "b.panicky", "c.mq"]
            .map(|name| Case::new(folder.path(), name.as_ref(), name.into()));
        let command = Args::augment_args(clap::Command::new("test"));
        let args = Args::from_arg_matches(&command.get_matches_from(["test", "-j1"])).unwrap();
        let verdicts = |kernel| {
            let mut verdicts = Vec::new();
            let (disk, report) = (Watched::default(), Report::new(3, true));
            let receive = |case: &Case, verdict, _| verdicts.push(case.accept(verdict));
            args.judge(&cases, &disk, kernel, &report, receive).unwrap();
            verdicts
        };
        let is_panic = |own: &Verdict| matches!(own, Verdict::Broken(reason) if reason.starts_with("error[internal]"));

        let found = verdicts(panicky);
        assert!(found[..2].iter().all(is_panic) && matches!(found[2], Verdict::Stored(_)));
        assert_eq!(cases.each_ref().map(|case| case.snapshot().exists()), [false, false, true]);
        assert!(verdicts(|_| panic!("while installing")).iter().all(is_panic));
    }
}
