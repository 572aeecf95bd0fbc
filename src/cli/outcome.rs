//! How a command ends: its message and its exit status.

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use marquetry::Failure;

/// Why a command stopped early.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    /// A fault in the program.
    #[error(transparent)]
    Program(#[from] Failure),
    /// Wrong usage, or a file that cannot be read.
    #[error("error: {0}")]
    Usage(String),
}

pub type Outcome = Result<(), Stop>;

/// Whether to use colour on a stream.
pub fn colours(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn finish(outcome: Outcome) -> ExitCode {
    let (status, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Stop::Program(Failure::Exit(status))) => return status.into(),
        Err(Stop::Program(failure)) => (1, failure.render(colours(&std::io::stderr()))),
        Err(usage) => (2, usage.to_string()),
    };
    // There is nowhere left to report a failure to report.
    let _ = writeln!(std::io::stderr(), "{message}");
    status.into()
}
