//! `marquetry explain`.

use std::path::PathBuf;

use marquetry::lab::explain_with_scenarios;

use super::input;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    /// The program, in any notation; `-` is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Explain only the composites of these names
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    only: Vec<String>,

    /// The models under which to explain scenarios, if not their own
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    models: Vec<String>,

    /// The notation, whatever the extension says: mq, maru, at, mix or cms
    #[arg(long, value_name = "NOTATION")]
    lang: Option<String>,

    #[command(flatten)]
    kernel: KernelArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Text,
    Svg,
    Json,
}

/// A program that fails has what it built until then explained, and then its error reported.
pub fn main(args: &Args) -> Outcome {
    let mut kernel = marquetry::kernel(args.kernel.options());
    let input = input::read(&mut kernel, &args.file, args.lang.as_deref())?;
    let options = args.kernel.options();
    let mut explanation =
        explain_with_scenarios(input.source, Some(input.notation), options, &args.models, drop)?;
    if !args.only.is_empty() {
        explanation = explanation.only(&args.only)?;
    }
    print(match args.format {
        Format::Text => explanation.text(),
        Format::Svg => explanation.svg(),
        Format::Json => format!("{:#}\n", explanation.json()),
    })?;
    explanation.failure().map_or(Ok(()), |failure| Err(failure.clone().into()))
}
