//! Everything that a run shows, as one text.

use std::fmt;

use crate::{Capture, Failure, Options, Source};

/// The output, diagnostics and exit status of one program in a fresh kernel.
///
/// ```
/// use marquetry::{Options, Source, Transcript};
///
/// let source = Source::new("leave.mq", r#"(println "bye") (exit 3)"#);
/// let transcript = Transcript::of(source, Options::default());
/// assert_eq!(transcript.to_string(), "exit status: 3\n----- stdout -----\nbye");
/// ```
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
        let ending = crate::kernel(options).run(source).err().unwrap_or(Failure::Exit(0));
        let ending = Self::from(ending);
        Self { stdout: stdout.take(), stderr: stderr.take() + &ending.stderr, ..ending }
    }
}

/// The transcript of a program that fails before it prints, such as one that cannot be decoded.
impl From<Failure> for Transcript {
    fn from(failure: Failure) -> Self {
        let (status, stderr) = match failure {
            Failure::Exit(status) => (status, String::new()),
            failure => (1, format!("{failure}\n")),
        };
        Self { stdout: String::new(), stderr, status }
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
