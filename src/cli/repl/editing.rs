//! What the line editor asks while an entry is typed: is it finished, and what could come next?

use std::time::Duration;

use marquetry::{Kernel, Options, Source};
use marquetry_core::{Step, Value};
use rustyline::Context;
use rustyline::completion::{Completer, Pair};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::completion::Completion;
use super::help;
use crate::cli::outcome::guarded;

/// Ctrl-C cannot stop a reading here. What takes longer is left to the session, where it can.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Editing {
    pub completion: Completion,
    pub notation: &'static str,
    pub kernel: fn(Options) -> Kernel,
}

impl Editing {
    /// Reading an entry can define its names, so this asks a kernel of its own.
    fn is_unfinished(&self, entry: &str) -> bool {
        let text = match help::command(entry) {
            None => entry,
            Some(Ok((command, expression))) if command.name == ":explain" => expression,
            Some(_) => return false,
        };
        let mut options = Options::default();
        options.limits.time = Some(PATIENCE);
        let read = || {
            let read = (self.kernel)(options).drive(|m| {
                let (cx, source) = (m.cx(), Source::new("entry", text));
                let notation = cx.notation(self.notation).expect("the session has it too");
                notation.read_entry(cx, &*cx.add_source(source)?)?;
                Ok(Step::value(Value::Nil))
            });
            Ok(read.is_err_and(|failure| failure.is_incomplete()))
        };
        !text.trim().is_empty() && guarded(read).unwrap_or(false)
    }
}

/// An unfinished entry stays in the editor, so that all its lines can still be changed.
impl Validator for Editing {
    fn validate(&self, typed: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(match can_edit() && self.is_unfinished(typed.input()) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

/// On these terminals the editor only reads lines, so further ones are better off with a prompt.
fn can_edit() -> bool {
    let name = std::env::var("TERM").unwrap_or_default().to_lowercase();
    !["dumb", "cons25", "emacs"].contains(&name.as_str())
}

/// What an empty last line shows, since the editor has no prompt for further lines.
pub struct Awaiting;

impl Hint for Awaiting {
    fn display(&self) -> &str {
        "... "
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Editing {
    type Hint = Awaiting;

    fn hint(&self, entry: &str, _: usize, _: &Context<'_>) -> Option<Awaiting> {
        entry.ends_with('\n').then_some(Awaiting)
    }
}

impl Completer for Editing {
    type Candidate = Pair;

    fn complete(
        &self,
        entry: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        self.completion.at(entry, cursor)
    }
}

impl rustyline::Helper for Editing {}
impl rustyline::highlight::Highlighter for Editing {}
