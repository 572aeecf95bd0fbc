//! `marquetry run --explore`.

use std::io::Write;

use marquetry::{Capture, Failure, Source};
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
type Run = (String, Option<String>);

/// Explores the programs, if the flags ask for that.
pub fn main(args: &Args, inputs: &Inputs, kernel: &KernelArgs) -> Option<Outcome> {
    args.explore.then(|| {
        let inputs = inputs.read(&mut marquetry::kernel(kernel.options()))?;
        let mut silent_failure = None;
        let found = marquetry_mixins::explore(args.max_runs as usize, |schedule| {
            let (output, failure) = run(&inputs, kernel, schedule);
            let ending = failure.as_ref().map(|failure| match failure.diagnostics() {
                [first, ..] => format!("error[{}]: {}", first.code, first.message),
                [] => failure.to_string(),
            });
            silent_failure = failure.filter(|_| output.is_empty());
            (output, ending)
        });
        // A program that fails before it prints or chooses anything has nothing to explore.
        if let (Some(failure), 1, true) = (silent_failure, found.runs, found.complete) {
            return Err(failure.into());
        }
        // A closed pipe ends the run quietly.
        let _ = std::io::stdout().write_all(report(&found).as_bytes());
        Ok(())
    })
}

fn run(inputs: &[Input], args: &KernelArgs, schedule: &Schedule) -> (String, Option<Failure>) {
    let (output, mut options) = (Capture::default(), args.options());
    (options.stdout, options.stderr) = (Box::new(output.clone()), Box::new(output.clone()));
    options.limits.output = options.limits.output.or(Some(16 << 20));
    let mut kernel = marquetry::kernel(options);
    kernel.enter(|cx| schedule.install(cx));
    let result = inputs.iter().try_for_each(|Input { source, notation }| {
        let copy = Source::new(source.name(), source.text());
        kernel.run_as(notation, source.path().into_iter().fold(copy, Source::at_path))
    });
    (output.take(), result.err().filter(|failure| !matches!(failure, Failure::Exit(0))))
}

fn report(found: &Exploration<Run>) -> String {
    let mut text = String::new();
    for (index, (output, ending)) in found.outcomes.iter().enumerate() {
        text += &format!("outcome {}:\n", index + 1);
        output.lines().chain(ending.as_deref()).for_each(|line| text += &format!("  {line}\n"));
    }
    let count = |n: usize, noun| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
    let (outcomes, runs) = (count(found.outcomes.len(), "outcome"), count(found.runs, "run"));
    let verdict = match found.is_deterministic() {
        Some(true) => "the program is deterministic",
        Some(false) => "the program is not deterministic",
        None => "the program may or may not be deterministic",
    };
    text + &match found.complete {
        true => format!("{outcomes} in {runs}, covering every permitted order: {verdict}\n"),
        false => format!(
            "at least {outcomes}: {verdict}\nstopped at the bound of {runs}; `--max-runs` raises it\n"
        ),
    }
}
