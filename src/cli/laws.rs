//! `marquetry laws`.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use marquetry::lab::Sampling;

use super::compare::{Format, LabArgs};
use super::outcome::{Outcome, colours, print};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10").help(TIMEOUT)))]
pub struct Args {
    /// Programs that define models or laws; `-` is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The same seed gives the same cases
    #[arg(long, value_name = "NUMBER", default_value_t = Sampling::default().seed)]
    seed: u64,

    /// The number of cases for each law and model
    #[arg(long, value_name = "COUNT", default_value_t = default_cases())]
    cases: NonZeroUsize,

    #[command(flatten)]
    lab: LabArgs,
}

const TIMEOUT: &str = "The longest time for a file or a model's law, in seconds or with a unit";

fn default_cases() -> NonZeroUsize {
    NonZeroUsize::new(Sampling::default().cases).unwrap_or(NonZeroUsize::MIN)
}

/// A law that fails is a finding, and no fault.
pub fn main(args: &Args) -> Outcome {
    let mut sampling = Sampling::default();
    (sampling.seed, sampling.cases) = (args.seed, args.cases.get());
    let table = args.lab.load(&args.files)?.laws(&args.lab.models, sampling)?;
    print(match args.lab.format {
        Format::Table => table.text(colours(&io::stdout())),
        Format::Markdown => table.markdown(),
        Format::Json => format!("{:#}\n", table.json()),
    })
}
