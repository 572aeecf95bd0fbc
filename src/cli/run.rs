//! `marquetry run`.

use std::ffi::OsString;
use std::io::Write;
use std::mem::ManuallyDrop;

use marquetry::{Kernel, Options, trace};
use marquetry_core::Tracer;

use super::input::Inputs;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop};
use super::streams::Streams;

/// The notations whose papers have a calculus to step through.
const STEPPED: [&str; 3] = ["at", "cms", "mix"];

#[derive(clap::Args)]
#[command(mut_args(files_or_arguments))]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    kernel: KernelArgs,

    /// Print each composition event on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text")]
    trace: Option<TraceFormat>,

    /// Run again whenever a program, or a file that it loads, is saved
    #[arg(long)]
    watch: bool,

    /// Print each step that its paper's calculus takes on a .at, .cms or .mix program
    #[arg(long, conflicts_with = "explore")]
    steps: bool,

    #[command(flatten)]
    explore: super::explore::Args,

    /// What a .at program finds in `system.argv`
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum TraceFormat {
    /// Indented lines
    Text,
    /// One JSON object a line
    Json,
}

fn files_or_arguments(arg: clap::Arg) -> clap::Arg {
    if arg.get_id() == "files" {
        arg.required(false).required_unless_present("arguments")
    } else {
        arg
    }
}

pub fn main(args: &Args) -> Outcome {
    if args.watch {
        return super::watch::main(&args.inputs().files, |watched| {
            let mut options = args.options();
            options.files = Box::new(watched.clone());
            let mut kernel = marquetry::kernel(options);
            watched.interrupts(kernel.interrupter());
            args.run(&mut kernel)
        });
    }
    // The process is about to end, so freeing the heap object by object would only take time.
    args.run(&mut ManuallyDrop::new(marquetry::kernel(args.options())))
}

impl Args {
    /// With no file before it, `--` only marks the end of the flags.
    fn inputs(&self) -> Inputs {
        let named = (!self.inputs.files.is_empty()).then(|| self.inputs.files.clone());
        let files = named.unwrap_or_else(|| self.arguments.iter().map(Into::into).collect());
        Inputs { files, lang: self.inputs.lang.clone() }
    }

    fn options(&self) -> Options {
        let streams = Streams::new();
        let mut options = self.kernel.options_on(&streams);
        options.settings.extend(self.steps.then(|| ("steps".to_owned(), String::new())));
        if !self.inputs.files.is_empty() {
            let each = self.arguments.iter().map(|own| format!("{}\0", own.display()));
            options.settings.insert("argv".to_owned(), each.collect());
        }
        options.tracer = self.trace.map(|format| tracer(format, streams.err()));
        options
    }

    fn run(&self, kernel: &mut Kernel) -> Outcome {
        let inputs = self.inputs();
        if let Some(outcome) = super::explore::main(&self.explore, &inputs, &self.kernel) {
            return outcome;
        }
        let inputs = inputs.read(kernel)?;
        if let Some(input) =
            inputs.iter().find(|own| self.steps && !STEPPED.contains(&own.notation))
        {
            return Err(Stop::Usage(format!(
                "`--steps` has no meaning for {}: only .at, .cms and .mix have a calculus; `--trace` shows composition events in any notation",
                input.source.name()
            )));
        }
        for input in inputs {
            kernel.run_as(input.notation, input.source)?;
        }
        Ok(())
    }
}

fn tracer(format: TraceFormat, mut stream: impl Write + 'static) -> Tracer {
    Box::new(move |event| {
        let line = match format {
            TraceFormat::Text => trace::text(&event),
            TraceFormat::Json => trace::json(&event).to_string(),
        };
        // A tracer cannot fail the run, and one that nobody reads any more must not go on for ever.
        if let Err(error) = stream.write_all((line + "\n").as_bytes()) {
            std::process::exit(Stop::unwritable(error).report().into());
        }
    })
}
