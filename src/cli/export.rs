//! `marquetry export`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use marquetry::lab::{Choice, Lab, Target};

use super::input;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, print};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10")))]
pub struct Args {
    /// The scenario; `-` is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// The language to write it in
    #[arg(long, value_name = "LANGUAGE", value_parser = targets())]
    to: Target,

    /// Which scenario, counted from 1, if the file has several
    #[arg(long, value_name = "NUMBER")]
    scenario: Option<usize>,

    /// Only this composition, counted from 1
    #[arg(long, value_name = "NUMBER")]
    compose: Option<usize>,

    #[command(flatten)]
    kernel: KernelArgs,
}

fn targets() -> impl TypedValueParser<Value = Target> {
    let value = |target: Target| match target.name() {
        "ambienttalk" => clap::builder::PossibleValue::new("ambienttalk").aliases(["at", ".at"]),
        "mix" => clap::builder::PossibleValue::new("mix").alias(".mix"),
        name => name.into(),
    };
    PossibleValuesParser::new(Target::ALL.map(value)).try_map(|name| {
        let by_extension = |own: &Target| own.extension() == name.trim_start_matches('.');
        Target::named(&name)
            .or(Target::ALL.into_iter().find(by_extension))
            .ok_or("no such language")
    })
}

pub fn main(args: &Args) -> Outcome {
    let input = input::read(&mut marquetry::kernel(args.kernel.options()), &args.file, None)?;
    let mut lab = Lab::new(args.kernel.options());
    lab.load_as(input.notation, input.source)?;
    let choice = Choice { scenario: args.scenario, composition: args.compose };
    print(lab.export(args.to, choice)?.text)
}
