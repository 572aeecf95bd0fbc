//! `marquetry run`.

use std::mem::ManuallyDrop;

use super::input::Inputs;
use super::kernel_args::KernelArgs;
use super::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    kernel: KernelArgs,

    /// Print each simplification and computation step of a .cms program
    #[arg(long)]
    steps: bool,

    #[command(flatten)]
    explore: super::explore::Args,
}

pub fn main(args: &Args) -> Outcome {
    if let Some(outcome) = super::explore::main(&args.explore, &args.inputs, &args.kernel) {
        return outcome;
    }
    let mut options = args.kernel.options();
    options.settings.extend(args.steps.then(|| ("steps".to_owned(), String::new())));
    // The process is about to end, so freeing the heap object by object would only take time.
    let mut kernel = ManuallyDrop::new(marquetry::kernel(options));
    for input in args.inputs.read(&mut kernel)? {
        kernel.run_as(input.notation, input.source)?;
    }
    Ok(())
}
