//! `marquetry run`.

use std::io::Write;
use std::mem::ManuallyDrop;

use marquetry::{Kernel, Options, trace};
use marquetry_core::Tracer;

use super::input::Inputs;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop};
use super::streams::Streams;

#[derive(clap::Args)]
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

    /// Print each simplification and computation step of a .cms program
    #[arg(long)]
    steps: bool,

    #[command(flatten)]
    explore: super::explore::Args,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum TraceFormat {
    /// Indented lines
    Text,
    /// One JSON object a line
    Json,
}

pub fn main(args: &Args) -> Outcome {
    if args.watch {
        return super::watch::main(&args.inputs.files, |watched| {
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
    fn options(&self) -> Options {
        let streams = Streams::new();
        let mut options = self.kernel.options_on(&streams);
        options.settings.extend(self.steps.then(|| ("steps".to_owned(), String::new())));
        options.tracer = self.trace.map(|format| tracer(format, streams.err()));
        options
    }

    fn run(&self, kernel: &mut Kernel) -> Outcome {
        if let Some(outcome) = super::explore::main(&self.explore, &self.inputs, &self.kernel) {
            return outcome;
        }
        for input in self.inputs.read(kernel)? {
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
