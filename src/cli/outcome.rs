//! How a command ends: its message and its exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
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

/// The status that shells report for a process ended by Ctrl-C.
pub const CTRL_C: i32 = 130;

impl Stop {
    /// Ends with this status, everything having been said.
    pub fn quietly(status: u8) -> Self {
        Failure::Exit(status).into()
    }

    /// The system refused to do something to a file.
    pub fn cannot(verb: &str, file: impl Display, error: &io::Error) -> Self {
        let reason = error.to_string().to_lowercase();
        let reason = match error.kind() {
            io::ErrorKind::IsADirectory => "it is a directory, not a file",
            _ => reason.split(" (os error").next().unwrap_or_default(),
        };
        Self::Usage(format!("cannot {verb} {file}: {reason}"))
    }

    /// A failure to write the output. A closed pipe is no error.
    pub fn unwritable(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::quietly(0),
            _ => Self::cannot("write", "the output", &error),
        }
    }

    /// Says on standard error what happened, and returns the exit status for it.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Program(Failure::Exit(status)) => return status,
            Self::Program(failure) => (1, failure.render(colours(&io::stderr()))),
            usage => (2, usage.to_string()),
        };
        remark(message);
        status
    }
}

/// Whether to use colour on a stream.
pub fn colours(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes to standard output, without the panic of `print!` when that fails.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(Stop::unwritable)
}

/// Writes a line to standard error.
pub fn remark(line: impl Display) {
    // There is nowhere left to report a failure to report.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn finish(outcome: Outcome) -> ExitCode {
    outcome.map_or_else(Stop::report, |()| 0).into()
}
