//! `marquetry test`: snapshot testing of programs.

mod case;
mod report;
mod snapshot;
mod suite;

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop};
use report::Report;
use suite::Suite;

#[derive(clap::Args)]
#[command(mut_arg("timeout", |timeout| timeout.default_value("10")))]
pub struct Args {
    /// Programs, or folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,

    /// Store each result that differs from its snapshot, or has none
    #[arg(long)]
    accept: bool,

    /// Test only the programs whose path contains this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// How many programs run at once [default: one for each processor]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZero<usize>>,

    #[command(flatten)]
    kernel: KernelArgs,
}

pub fn main(args: &Args) -> Outcome {
    let Suite { cases, orphans } = Suite::find(&args.paths, args.filter.as_deref())?;
    let jobs = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let mut report = Report::new(cases.len());
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, verdicts) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, jobs.min(cases.len())) {
            let (cases, next) = (&cases, &next);
            let work = move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                indices.take_while(|index| *index < cases.len()).try_for_each(|index| {
                    sender.send((index, cases[index].judge(args.kernel.options(), args.accept)))
                })
            };
            let started =
                thread::Builder::new().stack_size(super::KERNEL_STACK).spawn_scoped(scope, work);
            started.map_err(|error| Stop::cannot("start", "a thread", &error))?;
        }
        // The report is in the order of the names, however the threads interleave.
        let mut early = BTreeMap::new();
        for (index, case) in cases.iter().enumerate() {
            while !early.contains_key(&index) {
                report.progress(index + early.len(), case);
                early.extend([verdicts.recv().expect("every case is judged")]);
            }
            report.add(case, &early.remove(&index).expect("just received"));
        }
        Ok::<_, Stop>(())
    })?;
    report.close(&orphans, args.filter.as_deref())
}
