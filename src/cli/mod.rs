//! The command line: one file for each command.

mod explore;
mod input;
mod kernel_args;
mod outcome;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A playground for composition mechanisms: mixins, traits and generic functions on one open kernel
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run programs, in order, in one kernel
    Run(run::Args),
}

pub fn main() -> ExitCode {
    outcome::finish(match Cli::parse().command {
        Command::Run(args) => run::main(&args),
    })
}
