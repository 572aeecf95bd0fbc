//! Errors as primitives and readers build them.

use std::cell::Cell;
use std::fmt;

use super::{Diagnostic, Failure, Label};
use crate::{Location, Span, Symbol};

/// The kind of a fault, as it stands in `error[CODE]`. One fault has one code in all notations.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Code(&'static str);

impl Code {
    /// A module's own code. [`Cx::add_code`](crate::Cx::add_code) lets programs raise it too.
    pub const fn new(name: &'static str) -> Self {
        Self(name)
    }

    /// The name.
    pub fn name(self) -> &'static str {
        self.0
    }
}

macro_rules! codes {
    ($($(#[$doc:meta])* $constant:ident $name:literal,)*) => {
        impl Code {
            $($(#[$doc])* pub const $constant: Self = Self($name);)*

            pub(crate) const BUILT_IN: &[Self] = &[$(Self::$constant),*];
        }
    };
}

codes! {
    /// The text or expression is malformed.
    SYNTAX "syntax",
    /// There is no such variable.
    UNBOUND "unbound",
    /// Nothing answers a call.
    NO_METHOD "no-method",
    /// Several methods fit equally.
    AMBIGUOUS "ambiguous",
    /// A composition defines a name twice.
    NAME_CLASH "name-clash",
    /// An operator names something absent.
    UNKNOWN_NAME "unknown-name",
    /// Something is instantiated with holes left.
    UNRESOLVED "unresolved",
    /// Initialisation is ill-founded.
    CYCLE "cycle",
    /// A value has the wrong type.
    TYPE "type",
    /// A call has the wrong number of arguments.
    ARITY "arity",
    /// Overflow, or division by zero.
    ARITHMETIC "arithmetic",
    /// An index is out of range.
    INDEX "index",
    /// The program's own error.
    RAISED "raised",
    /// A feature of an original language is outside the subset.
    UNSUPPORTED "unsupported",
    /// Source text cannot be decoded.
    ENCODING "encoding",
    /// A limit was passed.
    LIMIT "limit",
    /// Rust code panicked: a fault of Marquetry or of a module, not of the program.
    INTERNAL "internal",
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// An error on its way up. Unless [`Fault::at`] says otherwise, the machine places it at the
/// expression that was being evaluated.
#[derive(Clone, Debug, thiserror::Error)]
#[error("error[{}]: {}", .0.code, .0.message)]
#[must_use]
pub struct Fault(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    code: Code,
    kind: Kind,
    message: String,
    span: Span,
    label: String,
    related: Vec<(Span, String)>,
    notes: Vec<String>,
    hints: Vec<String>,
    backtrace: Option<(Vec<Frame>, bool)>,
    others: Vec<Fault>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Kind {
    Error,
    Warning,
    Incomplete,
    Exit(u8),
    Interrupted,
    TooDeep,
}

/// A call in progress: the function's name, and where it has got to.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Frame {
    pub(crate) name: Option<Symbol>,
    pub(crate) top_level: bool,
    pub(crate) span: Span,
}

/// More errors than this in one run help nobody.
const MOST_ERRORS: usize = 20;

thread_local! {
    static IS_TERSE: Cell<bool> = const { Cell::new(false) };
}

impl Fault {
    /// Has this thread's errors go without their [`details`](Self::details), suggestions and
    /// backtraces, or not. It is for a search, which fails by the million and reads only the codes.
    #[doc(hidden)]
    pub fn keep_terse(is_terse: bool) {
        IS_TERSE.set(is_terse);
    }

    /// Adds places, notes and hints that are costly to find, unless nobody will read them.
    pub fn details(self, add: impl FnOnce(Self) -> Self) -> Self {
        if IS_TERSE.get() && !self.is_fatal() { self } else { add(self) }
    }

    /// An error. The message starts in lower case and has no full stop.
    #[cold]
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self(Box::new(Report {
            code,
            kind: Kind::Error,
            message: message.into(),
            span: Span::NONE,
            label: String::new(),
            related: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
            backtrace: None,
            others: Vec::new(),
        }))
    }

    /// An `error[syntax]`.
    pub fn syntax(message: impl Into<String>) -> Self {
        Self::new(Code::SYNTAX, message)
    }

    /// Ends the run with an exit status and no message.
    pub fn exit(status: u8) -> Self {
        Self::new(Code::LIMIT, "exit").of_kind(Kind::Exit(status))
    }

    /// The error for a panic, from what `catch_unwind` returns.
    pub fn panicked(payload: &(dyn std::any::Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Self::new(Code::INTERNAL, format!("Rust code panicked: {text}"))
            .note("this is a fault of Marquetry or of a module, not of the program")
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(Code::LIMIT, "interrupted").of_kind(Kind::Interrupted)
    }

    /// Makes this a warning.
    pub fn warning(self) -> Self {
        self.of_kind(Kind::Warning)
    }

    /// Marks a syntax error that more lines of input could mend.
    pub fn incomplete(self) -> Self {
        self.of_kind(Kind::Incomplete)
    }

    fn of_kind(mut self, kind: Kind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Says where it went wrong, unless that is already known.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span = self.0.span.or(span);
        self
    }

    /// Adds words to the place where it went wrong.
    pub fn labelled(mut self, text: impl Into<String>) -> Self {
        self.0.label = text.into();
        self
    }

    /// Shows another place that is involved.
    pub fn related(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.related.push((span, text.into()));
        self
    }

    /// Adds a fact.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    /// Adds a way out.
    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.0.hints.push(text.into());
        self
    }

    /// Hints at the candidate that is nearest to a mistaken name, if any is near.
    pub fn suggest<S: ToString>(
        self,
        name: impl ToString,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        self.details(|fault| match nearest(&name.to_string(), candidates) {
            Some(candidate) => fault.hint(format!("did you mean `{candidate}`?")),
            None => fault,
        })
    }

    /// Reports a second error together with this one.
    pub fn and(mut self, mut other: Self) -> Self {
        let more = std::mem::take(&mut other.0.others);
        self.0.others.extend(std::iter::once(other).chain(more));
        self.0.others.truncate(MOST_ERRORS - 1);
        self
    }

    /// Fails with all these errors together, if there are any.
    pub fn all(faults: impl IntoIterator<Item = Self>) -> Result<(), Self> {
        faults.into_iter().take(MOST_ERRORS).reduce(Self::and).map_or(Ok(()), Err)
    }

    /// The kind of fault.
    pub fn code(&self) -> Code {
        self.0.code
    }

    /// What went wrong, on one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Whether it ends the run whatever handlers there are.
    pub fn is_fatal(&self) -> bool {
        matches!(self.0.code, Code::LIMIT | Code::INTERNAL)
    }

    /// Whether calls have nested too deep; see [`Machine::confine`](crate::Machine::confine).
    pub fn is_too_deep(&self) -> bool {
        self.0.kind == Kind::TooDeep
    }

    pub(crate) fn too_deep(self) -> Self {
        self.of_kind(Kind::TooDeep)
    }

    /// Records the calls in progress, unless this error has been raised before.
    pub(crate) fn raised(
        mut self,
        at: Span,
        backtrace: impl FnOnce() -> (Vec<Frame>, bool),
    ) -> Self {
        self = self.details(|mut fault| {
            fault.0.backtrace.get_or_insert_with(backtrace);
            fault
        });
        self.0.others.iter_mut().for_each(|other| other.0.span = other.0.span.or(at));
        self.at(at)
    }

    pub(super) fn resolve(mut self, locate: &dyn Fn(Span) -> Option<Location>) -> Failure {
        match self.0.kind {
            Kind::Exit(status) => Failure::Exit(status),
            Kind::Interrupted => Failure::Interrupted,
            _ => {
                let others = std::mem::take(&mut self.0.others);
                let all = std::iter::once(self).chain(others);
                Failure::Errors(all.map(|fault| fault.0.diagnostic(locate)).collect())
            }
        }
    }
}

impl Report {
    fn diagnostic(self, locate: &dyn Fn(Span) -> Option<Location>) -> Diagnostic {
        let places = std::iter::once((self.span, self.label)).chain(self.related);
        let labels =
            places.filter_map(|(span, text)| Some(Label { location: locate(span)?, text }));
        let (frames, omitted) = self.backtrace.unwrap_or_default();
        Diagnostic {
            code: self.code,
            warning: self.kind == Kind::Warning,
            message: self.message,
            labels: labels.collect(),
            notes: self.notes,
            hints: self.hints,
            backtrace: backtrace(&frames, omitted, locate),
            incomplete: self.kind == Kind::Incomplete,
        }
    }
}

/// One line for each run of equal frames. The top level alone says nothing new.
fn backtrace(
    frames: &[Frame],
    omitted: bool,
    locate: &dyn Fn(Span) -> Option<Location>,
) -> Vec<String> {
    if frames.iter().all(|frame| frame.top_level) && frames.len() < 2 {
        return Vec::new();
    }
    let line = |run: &[Frame]| {
        let place = match (run[0].top_level, run[0].name) {
            (true, _) => "at the top level".to_owned(),
            (_, Some(name)) => format!("in `{name}`"),
            (_, None) => "in an unnamed function".to_owned(),
        };
        let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { String::new() };
        Some(format!("{place}, {}{times}", locate(run[0].span)?))
    };
    let more = omitted.then(|| "and further out".to_owned());
    frames.chunk_by(|a, b| a == b).filter_map(line).chain(more).collect()
}

/// The candidate that a name is most likely a slip for, if any is near.
pub fn nearest(name: &str, candidates: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    let tolerance = (name.chars().count() / 3).min(3);
    let near = candidates
        .into_iter()
        .map(|candidate| candidate.to_string())
        .filter(|candidate| *candidate != name && name.len() < 200)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * tolerance)
        .filter(|own| tolerance > 0 || !name.is_ascii() || own.eq_ignore_ascii_case(name))
        .map(|candidate| {
            (strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase()), candidate)
        })
        .filter(|(distance, _)| *distance <= tolerance);
    near.min().map(|(_, candidate)| candidate)
}
