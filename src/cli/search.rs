//! What `differ`, `laws` and `discover` share: their flags, their threads and their progress.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use marquetry::lab::{Lab, Progress, Search};

use super::compare::{Format, LabArgs};
use super::outcome::{CTRL_C, Outcome, Stop, colours, print};

/// More threads than this only cost memory.
const MOST_JOBS: usize = 256;

/// The least time between two lines of progress.
const PAUSE: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct SearchArgs {
    /// Programs that define models or laws; `-` is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The same seed gives the same cases
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    seed: u64,

    /// The number of cases: for each pair of models under `differ`, and otherwise for each law
    #[arg(long, value_name = "COUNT")]
    cases: Option<NonZeroUsize>,

    /// Search for this long, in seconds or with a unit, instead of on the usual number of cases
    #[arg(long, value_name = "TIME", value_parser = super::kernel_args::time)]
    time: Option<Duration>,

    /// The number of threads, which changes no result [default: one for each core]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    pub lab: LabArgs,
}

/// A report in each format.
pub struct Report<'a> {
    pub text: &'a dyn Fn(bool) -> String,
    pub markdown: &'a dyn Fn() -> String,
    pub json: &'a dyn Fn() -> serde_json::Value,
}

impl SearchArgs {
    /// Does a search, which the first Ctrl-C ends with what it has. The second result is the
    /// outcome that the command owes to that.
    pub fn search<T>(
        &self,
        work: impl FnOnce(&mut Lab, Search<'_>) -> Result<T, marquetry::Failure>,
    ) -> Result<(T, Outcome), Stop> {
        let (mut lab, setup) = self.lab.load_repeatably(&self.files)?;
        let jobs =
            self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let mut search = Search::default();
        (search.seed, search.cases, search.time) =
            (self.seed, self.cases.map(NonZeroUsize::get), self.time);
        search.others = Some((jobs.min(MOST_JOBS) - 1, setup));
        let (stop, flag) = (Arc::clone(&search.stop), Arc::clone(&search.stop));
        let _ = ctrlc::set_handler(move || {
            if flag.swap(true, Ordering::Relaxed) {
                std::process::exit(CTRL_C);
            }
        });
        let mut line =
            io::stderr().is_terminal().then(|| Line { found: 0, due: Instant::now() + PAUSE });
        search.watch =
            Box::new(move |progress| line.iter_mut().for_each(|line| line.show(&progress)));
        let report = work(&mut lab, search)?;
        Ok((
            report,
            if stop.load(Ordering::Relaxed) { Err(Stop::quietly(CTRL_C as u8)) } else { Ok(()) },
        ))
    }

    pub fn print(&self, report: Report<'_>) -> Outcome {
        print(match self.lab.format {
            Format::Table => (report.text)(colours(&io::stdout())),
            Format::Markdown => (report.markdown)(),
            Format::Json => format!("{:#}\n", (report.json)()),
        })
    }
}

/// The line of progress on a terminal, which is wiped when the search ends.
struct Line {
    found: usize,
    due: Instant,
}

impl Line {
    fn show(&mut self, progress: &Progress) {
        match *progress {
            Progress::Found(_) => self.found += 1,
            Progress::Cases(done, total) if Instant::now() >= self.due => {
                let total = total.map(|total| format!(" of {total}")).unwrap_or_default();
                let found =
                    if self.found > 0 { format!(", {} found", self.found) } else { String::new() };
                let _ = write!(
                    io::stderr(),
                    "\r\x1b[K{done}{total} cases{found}; Ctrl-C prints what there is"
                );
                self.due = Instant::now() + PAUSE;
            }
            _ => {}
        }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
}
