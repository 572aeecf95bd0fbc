//! Text on its way in: sources, their spans, and the notations that read them.

mod decode;
mod lexer;
mod load;
mod require;
pub mod sexp;
mod source;
mod stray;
mod survey;
mod tokens;

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

pub(crate) use decode::decode;
pub(crate) use lexer::{number, read};
pub(crate) use load::load;
pub(crate) use require::install as install_require;
pub(crate) use source::Sources;
pub use source::{Location, Source, Span};
pub use survey::{Binder, BinderKind, TokenKind};

use crate::{Code, Cx, Env, Fault, Result, Value};

/// A way of writing programs. It translates text to kernel code.
pub trait Notation {
    /// The name that `--lang` takes.
    fn name(&self) -> &'static str;

    /// The file extension, without its dot.
    fn extension(&self) -> &'static str;

    /// Translates a source. This runs nothing.
    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>>;

    /// Checks a source without running it. By default it is only read.
    fn check(&self, cx: Cx<'_>, source: &Source) -> Result<Checked> {
        self.read(cx, source).map(|_| Checked::default())
    }

    /// Translates one entry of an interactive session, which may use the earlier ones.
    fn read_entry<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        self.read(cx, source)
    }

    /// A value as an interactive session shows it.
    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        cx.dump(value)
    }

    /// The names that an interactive session can complete.
    fn names(&self, _cx: Cx<'_>) -> Vec<String> {
        Vec::new()
    }

    /// The tokens of any text, in order, with their bytes. Whatever lies between them and is not
    /// blank is a comment.
    fn tokens(&self, _cx: Cx<'_>, _source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        Vec::new()
    }

    /// The names that a source binds, if it can be parsed. This runs nothing and keeps nothing.
    fn binders(&self, _cx: Cx<'_>, _source: &Source) -> Result<Vec<Binder>> {
        Ok(Vec::new())
    }
}

/// Kernel code, ready to run.
#[derive(Clone, Copy)]
pub struct Program<'gc> {
    /// The list of top-level expressions. The program's value is that of the last.
    pub forms: Value<'gc>,
    /// The environment in which they run.
    pub env: Env<'gc>,
}

/// What a successful check found.
#[derive(Default)]
#[non_exhaustive]
pub struct Checked {
    /// Text for standard output, such as the types of the definitions.
    pub report: String,
    /// Likely faults that do not keep the program from running.
    pub warnings: Vec<Fault>,
}

/// The kernel language.
pub(crate) struct Mq;

impl Notation for Mq {
    fn name(&self) -> &'static str {
        "mq"
    }

    fn extension(&self) -> &'static str {
        "mq"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        Ok(Program { forms: crate::notation::read(cx, source)?, env: cx.globals() })
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        cx.globals().names().iter().map(ToString::to_string).collect()
    }

    fn tokens(&self, cx: Cx<'_>, source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        lexer::tokens(cx, source).map(|(token, range)| (token.kind(), range)).collect()
    }
}

/// # Notations
impl Cx<'_> {
    /// Installs a notation.
    pub fn add_notation(self, notation: impl Notation + 'static) {
        self.state.notations.borrow_mut().push(Rc::new(notation));
    }

    /// The installed notations, `.mq` first.
    pub fn notations(self) -> Vec<Rc<dyn Notation>> {
        self.state.notations.borrow().clone()
    }

    /// The notation with this name.
    pub fn notation(self, name: &str) -> Option<Rc<dyn Notation>> {
        self.notations().into_iter().find(|notation| notation.name() == name)
    }

    /// The notation of a file, by its extension in any case.
    pub fn notation_of(self, path: &Path) -> Result<Rc<dyn Notation>> {
        let is_its = |notation: &Rc<dyn Notation>| {
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(notation.extension()))
        };
        self.notations().into_iter().find(is_its).ok_or_else(|| {
            let known: Vec<_> = self
                .notations()
                .iter()
                .map(|notation| format!(".{}", notation.extension()))
                .collect();
            Fault::new(
                Code::UNKNOWN_NAME,
                format!("the extension of {} names no notation", path.display()),
            )
            .note(format!("the extensions are {}", known.join(" ")))
        })
    }
}
