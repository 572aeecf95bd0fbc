//! How a command ends: its message and its exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;

use marquetry::Failure;
use marquetry_core::Fault;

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
            Self::Program(failure) => {
                let rendered = guarded(|| Ok(failure.render(colours(&io::stderr()))));
                (1, rendered.unwrap_or_else(|panic| panic.to_string()))
            }
            usage => (2, usage.to_string()),
        };
        remark(message);
        status
    }
}

/// Makes a panic the failure of this one piece of work. A kernel does that for its runs; this is
/// for what happens around them.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Failure::from(Fault::panicked(&*payload)).into()))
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

#[cfg(test)]
pub mod tests {
    use marquetry::{Kernel, Options, Source};
    use marquetry_core::{Cx, Notation, Program, Result, TypeDef, Value};

    /// A kernel with a function, a printer and a notation that panic.
    pub fn panicky(options: Options) -> Kernel {
        static UNPRINTABLE: TypeDef = TypeDef::new("<unprintable>").shown_by(|_, _| panic!("show"));
        fn install<'gc>(cx: Cx<'gc>) {
            let lib = cx.library("Panics");
            lib.function("(panic)", "", |_: Cx<'gc>| -> Value<'gc> { panic!("call") });
            lib.function("(unprintable)", "", |cx: Cx<'gc>| UNPRINTABLE.make(cx, &[]));
            cx.add_notation(Panicky);
        }
        let mut kernel = marquetry::kernel(options);
        kernel.enter(install);
        kernel
    }

    struct Panicky;

    impl Notation for Panicky {
        fn name(&self) -> &'static str {
            "panicky"
        }

        fn extension(&self) -> &'static str {
            "panicky"
        }

        fn read<'gc>(&self, _: Cx<'gc>, _: &Source) -> Result<Program<'gc>> {
            panic!("read")
        }

        fn names(&self, _: Cx<'_>) -> Vec<String> {
            panic!("names")
        }
    }
}
