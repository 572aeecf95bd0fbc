//! Errors: [`Fault`] inside a kernel, [`Failure`] once it has left one.

mod fault;
mod render;

use std::fmt;

pub(crate) use fault::Frame;
pub use fault::{Code, Fault, nearest};

use crate::{Cx, Location};

/// The result of anything that a program can make fail.
pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// How a run ended, if not by reaching its end. It prints as the command line shows it.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// One or more errors.
    #[error("{}", render::render(.0, false))]
    Errors(Vec<Diagnostic>),
    /// The program asked to stop with this status, or its output was closed.
    #[error("exit status {0}")]
    Exit(u8),
    /// An [`Interrupter`](crate::Interrupter) stopped it.
    #[error("interrupted")]
    Interrupted,
}

impl Failure {
    /// The errors, in order.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        if let Self::Errors(diagnostics) = self { diagnostics } else { &[] }
    }

    /// The code of the first error.
    pub fn code(&self) -> Option<Code> {
        self.diagnostics().first().map(|first| first.code)
    }

    /// Whether the source only stops too early, so that more lines could mend it.
    pub fn is_incomplete(&self) -> bool {
        self.code().is_some() && self.diagnostics().iter().all(|own| own.incomplete)
    }

    /// The text to show, with terminal colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Errors(diagnostics) => render::render(diagnostics, colour),
            other => other.to_string(),
        }
    }
}

/// One error or warning, with its places resolved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The kind of fault.
    pub code: Code,
    /// Whether the program may run all the same.
    pub warning: bool,
    /// What went wrong, on one line.
    pub message: String,
    /// The places involved; the first is where it went wrong.
    pub labels: Vec<Label>,
    /// Further facts.
    pub notes: Vec<String>,
    /// Ways out.
    pub hints: Vec<String>,
    /// The innermost calls in progress, one line each.
    pub backtrace: Vec<String>,
    incomplete: bool,
}

/// A place in a [`Diagnostic`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Label {
    /// Where it is.
    pub location: Location,
    /// What it is; may be empty.
    pub text: String,
}

impl Diagnostic {
    /// The text to show, with terminal colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        render::render(std::slice::from_ref(self), colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl From<Fault> for Failure {
    /// For a fault that has no place in a source; see [`Cx::failure`].
    fn from(fault: Fault) -> Self {
        fault.resolve(&|_| None)
    }
}

/// The codes that modules have added.
#[derive(Default)]
struct Codes(std::cell::RefCell<Vec<Code>>);

/// # Errors
impl Cx<'_> {
    /// Makes a module's code known to programs.
    pub fn add_code(self, code: Code) {
        self.extension::<Codes>().0.borrow_mut().push(code);
    }

    /// Every code that this kernel knows.
    pub fn codes(self) -> Vec<Code> {
        [Code::BUILT_IN, &self.extension::<Codes>().0.borrow()].concat()
    }

    /// A fault with its places resolved, so that it can leave the kernel.
    pub fn failure(self, fault: Fault) -> Failure {
        fault.resolve(&|span| self.locate(span))
    }
}
