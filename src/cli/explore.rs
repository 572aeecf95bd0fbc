//! `marquetry run --explore`.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use marquetry::{Capture, Failure, Source};
use marquetry_core::{Code, Fault, Interrupter};
use marquetry_mixins::{Exploration, Schedule};

use super::input::{Input, Inputs};
use super::kernel_args::KernelArgs;
use super::outcome::Outcome;

#[derive(clap::Args)]
#[group(id = "exploration")]
pub struct Args {
    /// List every outcome that the constraints on mixins permit, and not only the first
    #[arg(long)]
    explore: bool,

    /// The most runs that --explore makes
    #[arg(long, value_name = "RUNS", default_value_t = 1000, requires = "explore")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    max_runs: u32,
}

/// What one run printed, and how it ended if that was not normally.
type Run = Rc<(String, Option<String>)>;

/// Explores the programs, if the flags ask for that.
pub fn main(args: &Args, inputs: &Inputs, kernel: &KernelArgs) -> Option<Outcome> {
    args.explore.then(|| {
        let inputs = inputs.read(&mut marquetry::kernel(kernel.options()))?;
        let limits = kernel.options().limits;
        let (start, clock) = (Instant::now(), limits.time.map(clock));
        let (mut kept, mut bytes) = (HashSet::new(), 0);
        let (mut silent_failure, mut cut) = (None, None);
        let found = marquetry_mixins::explore(args.max_runs as usize, |schedule| {
            let (output, failure) = run(&inputs, kernel, schedule, clock.as_ref());
            let is_late = limits.time.is_some_and(|time| start.elapsed() >= time);
            let ending =
                failure.as_ref().filter(|_| !is_late).map(|failure| match failure.diagnostics() {
                    [first, ..] => format!("error[{}]: {}", first.code, first.message),
                    [] => failure.to_string(),
                });
            silent_failure = failure.filter(|_| output.is_empty());
            let run = Rc::new((output, ending));
            if kept.insert(Rc::clone(&run)) {
                bytes += 128 + run.0.capacity();
            }
            let limit = match limits.time {
                Some(time) if is_late => Some(too_long(time)),
                _ => (bytes > limits.memory / 2).then(too_much),
            };
            cut = limit.inspect(|_| schedule.stop()).map(|fault| (Rc::clone(&run), fault));
            run
        });
        // A program that fails before it prints or chooses anything has nothing to explore.
        if let (Some(failure), 1, true) = (silent_failure, found.runs, found.complete) {
            return Err(failure.into());
        }
        // A closed pipe ends the run quietly.
        let _ = report(&found, cut.as_ref().map(|(run, _)| run));
        cut.map_or(Ok(()), |(_, fault)| Err(Failure::from(fault).into()))
    })
}

fn too_long(time: Duration) -> Fault {
    let message = format!("the exploration took longer than the limit of {} s", time.as_secs_f64());
    Fault::new(Code::LIMIT, message).hint("`--timeout` raises the limit")
}

fn too_much() -> Fault {
    Fault::new(Code::LIMIT, "the outcomes take more than half of the memory that is allowed")
        .hint("`--max-memory` raises the limit")
}

/// One clock for all the runs. Once time is up, it interrupts each kernel that it is sent.
fn clock(time: Duration) -> Sender<Interrupter> {
    let (sender, kernels) = mpsc::channel::<Interrupter>();
    let start = Instant::now();
    std::thread::spawn(move || {
        let mut current = None;
        loop {
            // A kernel forgets an interruption when it starts a file, so this one is repeated.
            let wait = time.saturating_sub(start.elapsed()).max(Duration::from_millis(1));
            match kernels.recv_timeout(wait) {
                Ok(kernel) => current = Some(kernel),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            current.iter().filter(|_| start.elapsed() >= time).for_each(Interrupter::interrupt);
        }
    });
    sender
}

fn run(
    inputs: &[Input],
    args: &KernelArgs,
    schedule: &Schedule,
    clock: Option<&Sender<Interrupter>>,
) -> (String, Option<Failure>) {
    let (output, mut options) = (Capture::default(), args.options());
    (options.stdout, options.stderr) = (Box::new(output.clone()), Box::new(output.clone()));
    options.limits.output = Some((16 << 20).min(options.limits.memory / 4));
    options.limits.time = None;
    let mut kernel = marquetry::kernel(options);
    clock.inspect(|clock| _ = clock.send(kernel.interrupter()));
    kernel.enter(|cx| schedule.install(cx));
    let result = inputs.iter().try_for_each(|Input { source, notation }| {
        let copy = Source::new(source.name(), source.text());
        kernel.run_as(notation, source.path().into_iter().fold(copy, Source::at_path))
    });
    (output.take(), result.err().filter(|failure| !matches!(failure, Failure::Exit(0))))
}

/// `cut` is the run at which a limit ended the search.
fn report(found: &Exploration<Run>, cut: Option<&Run>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let titled =
        found.outcomes.iter().zip(1..).map(|(run, number)| (format!("outcome {number}"), run));
    for (title, run) in titled.chain(cut.map(|run| ("the run that was stopped".to_owned(), run))) {
        let (output, ending) = &**run;
        writeln!(out, "{title}:")?;
        output.lines().chain(ending.as_deref()).try_for_each(|line| writeln!(out, "  {line}"))?;
    }
    let count = |n: usize, noun| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
    let (outcomes, runs) = (count(found.outcomes.len(), "outcome"), count(found.runs, "run"));
    let verdict = match found.is_deterministic() {
        Some(true) => "the program is deterministic",
        Some(false) => "the program is not deterministic",
        None => "the program may or may not be deterministic",
    };
    match (found.complete, cut) {
        (true, _) => {
            writeln!(out, "{outcomes} in {runs}, covering every permitted order: {verdict}")
        }
        (_, Some(_)) => {
            writeln!(
                out,
                "at least {outcomes}: {verdict}\nstopped at a limit, with {runs} finished"
            )
        }
        (_, None) => writeln!(
            out,
            "at least {outcomes}: {verdict}\nstopped at the bound of {runs}; `--max-runs` raises it"
        ),
    }?;
    out.flush()
}
