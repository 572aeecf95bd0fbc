//! `marquetry compare`, and the flags that it shares with the searches.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use marquetry::lab::{Lab, Setup, Target};

use super::input;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop, colours, print, remark};
use super::verify;

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10").help(TIMEOUT)))]
pub struct Args {
    /// The scenarios, and any programs that define models for them; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Also print the program that each model ran
    #[arg(long)]
    show_code: bool,

    /// Check the columns of the atlas against the real languages that are installed
    #[arg(long)]
    verify: bool,

    #[command(flatten)]
    lab: LabArgs,
}

const TIMEOUT: &str = "The longest time for a file or a cell, in seconds or with a unit";

#[derive(clap::Args)]
pub struct LabArgs {
    /// The models: traits, mixins, mixins:STRATEGY, cms, a language, the group `atlas`, or those that the files define
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    pub models: Vec<String>,

    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub format: Format,

    /// The notation of the files, whatever their extensions say
    #[arg(long, value_name = "NOTATION")]
    lang: Option<String>,

    #[command(flatten)]
    kernel: KernelArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Markdown,
    Json,
}

impl LabArgs {
    /// A laboratory that has run the files, and has all the models that are asked for.
    pub fn load(&self, files: &[PathBuf]) -> Result<Lab, Stop> {
        self.load_repeatably(files).map(|(lab, _)| lab)
    }

    /// The same, with a way to make more like it. Those keep quiet, since the first has had its say.
    pub fn load_repeatably(&self, files: &[PathBuf]) -> Result<(Lab, Setup), Stop> {
        let mut kernel = marquetry::kernel(self.kernel.options());
        let inputs = files.iter().map(|path| input::read(&mut kernel, path, self.lang.as_deref()));
        let (inputs, flags) = (inputs.collect::<Result<Vec<_>, _>>()?, self.kernel.clone());
        let load = move |options| {
            let mut lab = Lab::new(options);
            inputs.iter().try_for_each(|input| lab.load_as(input.notation, input.copy()))?;
            Ok(lab)
        };
        let mut lab = load(flags.options())?;
        let setup = move || {
            let mut options = flags.options();
            options.stderr = Box::new(io::sink());
            load(options)
        };
        let known = lab.models();
        let is_known = |name: &String| known.contains(name) || Target::of_model(name).is_some();
        match lab.expand_models(&self.models).into_iter().find(|name| !is_known(name)) {
            None => Ok((lab, Arc::new(setup))),
            Some(name) => Err(Stop::Usage(format!(
                "no model is called `{name}`; the models are {}",
                known.join(", ")
            ))),
        }
    }
}

pub fn main(args: &Args) -> Outcome {
    let mut lab = args.lab.load(&args.files)?;
    let mut comparison = lab.compare(&args.lab.models)?;
    if args.verify {
        let (timeout, mut is_idle) = (args.lab.kernel.options().limits.time, true);
        lab.verify(&mut comparison, |target, exports| {
            is_idle = false;
            let replies = verify::run(target, exports, timeout.unwrap_or(Duration::MAX));
            replies.inspect_err(|why| {
                remark(format!("warning: {} is not checked: {why}", target.name()))
            })
        })?;
        if is_idle {
            remark("warning: no column stands for a real language; add --models atlas");
        }
    }
    print(match args.lab.format {
        Format::Table => comparison.text(colours(&io::stdout())),
        Format::Markdown => comparison.markdown(),
        Format::Json => format!("{:#}\n", comparison.json()),
    })?;
    if args.show_code && args.lab.format != Format::Json {
        print(format!("\n{}", comparison.code(args.lab.format == Format::Markdown)))?;
    }
    match comparison.failure() {
        Some(failure) => Err(failure.into()),
        None if comparison.is_in_doubt() => Err(Stop::quietly(1)),
        None => Ok(()),
    }
}
