//! `marquetry run --explore`.

use super::input::Inputs;
use super::kernel_args::KernelArgs;
use super::outcome::Outcome;

#[derive(clap::Args)]
#[group(id = "exploration")]
pub struct Args {}

/// Explores the programs, if the flags ask for that.
pub fn main(_: &Args, _: &Inputs, _: &KernelArgs) -> Option<Outcome> {
    None
}
