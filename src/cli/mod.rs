//! The command line: one file for each command.

pub mod check;
mod compare;
mod differ;
mod discover;
mod examples;
mod explain;
mod explore;
mod export;
mod input;
mod kernel_args;
mod laws;
pub mod outcome;
mod repl;
mod run;
mod search;
mod serve;
mod streams;
mod test;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use outcome::Outcome;

/// The stack of a thread that runs a kernel: that of a main thread on Linux.
const KERNEL_STACK: usize = 8 << 20;

/// A playground for composition mechanisms: mixins, traits and generic functions on one open kernel
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run programs, in order, in one kernel
    Run(run::Args),
    /// Evaluate entries one by one; also what a bare `marquetry` does
    Repl(repl::Args),
    /// Parse and check programs without running them
    Check(check::Args),
    /// Compare programs with their snapshots
    Test(test::Args),
    /// Serve the playground to a browser on this machine
    Serve(serve::Args),
    /// Serve an editor: errors as you type, hover, completion and more
    Lsp(crate::lsp::Args),
    /// Run scenarios under several composition models, side by side
    Compare(compare::Args),
    /// Write a scenario as a program of another language
    Export(export::Args),
    /// Find the smallest scenarios that tell models apart
    Differ(differ::Args),
    /// Check which algebraic laws each model's operators obey
    Laws(laws::Args),
    /// Find the equations that a model seems to obey
    Discover(discover::Args),
    /// Show where each member of a program's composites came from
    Explain(explain::Args),
    /// List the example programs, or print one
    Examples(examples::Args),
    /// Print a script that makes a shell complete this command
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    outcome::finish(dispatch(Cli::parse()))
}

fn dispatch(cli: Cli) -> Outcome {
    let Some(command) = cli.command else {
        return dispatch(Cli::parse_from(["marquetry", "repl"]));
    };
    match command {
        Command::Run(args) => run::main(&args),
        Command::Repl(args) => repl::main(&args),
        Command::Check(args) => check::main(&args),
        Command::Test(args) => test::main(&args),
        Command::Serve(args) => serve::main(&args),
        Command::Lsp(args) => crate::lsp::main(&args),
        Command::Compare(args) => compare::main(&args),
        Command::Export(args) => export::main(&args),
        Command::Differ(args) => differ::main(&args),
        Command::Discover(args) => discover::main(&args),
        Command::Laws(args) => laws::main(&args),
        Command::Explain(args) => explain::main(&args),
        Command::Examples(args) => examples::main(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "marquetry", &mut script);
            outcome::print(script)
        }
    }
}
