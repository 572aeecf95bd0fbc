//! Everything that a run shows, as one text.

use std::fmt;

use crate::{Capture, Failure, Options, Source};

/// The output, diagnostics and exit status of one program in a fresh kernel.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Transcript {
    /// What it printed.
    pub stdout: String,
    /// Its warnings and errors.
    pub stderr: String,
    /// Its exit status.
    pub status: u8,
}

impl Transcript {
    /// Runs a program in the notation that its name says. The streams of `options` are not used.
    pub fn of(source: Source, mut options: Options) -> Self {
        let (stdout, stderr) = (Capture::default(), Capture::default());
        (options.stdout, options.stderr) = (Box::new(stdout.clone()), Box::new(stderr.clone()));
        let (status, message) = match crate::kernel(options).run(source) {
            Ok(()) => (0, String::new()),
            Err(Failure::Exit(status)) => (status, String::new()),
            Err(failure) => (1, format!("{failure}\n")),
        };
        Self { stdout: stdout.take(), stderr: stderr.take() + &message, status }
    }
}

/// The text of a snapshot.
impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "exit status: {}", self.status)?;
        for (name, text) in [("stdout", &self.stdout), ("stderr", &self.stderr)] {
            if !text.is_empty() {
                write!(f, "\n----- {name} -----\n{}", text.strip_suffix('\n').unwrap_or(text))?;
            }
        }
        Ok(())
    }
}
