//! One kernel, and what each entry does to it.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use marquetry::{Code, Failure, Kernel, Source};
use marquetry_core::{Cx, Fault, Interrupter, Notation, Step, Value};

use super::help::{self, COMMANDS};
use crate::cli::input;
use crate::cli::kernel_args::KernelArgs;
use crate::cli::outcome::{Outcome, Stop, print};
use crate::cli::streams::Streams;

pub struct Session {
    kernel: Kernel,
    streams: Streams,
    notation: Rc<dyn Notation>,
    /// How many entries have been evaluated.
    entries: usize,
}

impl Session {
    pub fn new(
        args: &KernelArgs,
        lang: Option<&str>,
        file: Option<&PathBuf>,
    ) -> Result<Self, Stop> {
        let streams = Streams::new();
        let mut kernel = marquetry::kernel(args.options_on(&streams));
        let notation =
            notation(&mut kernel, file.map_or(Path::new("a.mq"), PathBuf::as_path), lang)?;
        Ok(Self { kernel, streams, notation, entries: 0 })
    }

    pub fn interrupter(&mut self) -> Interrupter {
        self.kernel.interrupter()
    }

    pub fn notation(&self) -> &'static str {
        self.notation.name()
    }

    /// The names of all notations.
    pub fn notations(&mut self) -> Vec<String> {
        self.kernel.enter(|cx| cx.notations().iter().map(|own| own.name().to_owned()).collect())
    }

    /// The names that an entry can use.
    pub fn names(&mut self) -> Vec<String> {
        self.kernel.enter(|cx| self.notation.names(cx))
    }

    /// Obeys a command, or evaluates an entry and prints its value.
    pub fn enter(&mut self, entry: &str) -> Outcome {
        let text = entry.trim();
        if text.is_empty() {
            return Ok(());
        }
        if !text.starts_with(':') {
            self.evaluate(entry)?;
            return self.show();
        }
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let command =
            COMMANDS.iter().find(|command| word.len() > 1 && command.name.starts_with(word));
        let Some(command) = command else {
            return Err(Stop::Usage(format!("`{word}` is no command; `:help` lists them")));
        };
        match (command.name, rest.trim()) {
            (":help", "") => {
                print(self.kernel.enter(|cx| help::overview(cx, self.notation.name())))
            }
            (":help", name) => {
                print(self.kernel.enter(|cx| help::about(cx, self.notation.name(), name))?)
            }
            (":lang", "") => {
                print(format!("{}, of {}\n", self.notation(), self.notations().join(", ")))
            }
            (":lang", name) => {
                self.notation = notation(&mut self.kernel, Path::new(""), Some(name))?;
                Ok(())
            }
            (":quit", _) => Err(Stop::quietly(0)),
            (name, "") => Err(Stop::Usage(format!("write it as `{name} {}`", command.argument))),
            (":load", path) => self.load(Path::new(path.trim_matches(['"', '\'']))),
            (_, expression) => self.explain(expression),
        }
    }

    /// Whether an entry failed only because its own text stops early.
    pub fn awaits_more(&self, failure: &Failure) -> bool {
        // A file that the entry loads can stop early too, and then the entry has already run.
        let places = failure.diagnostics().iter().flat_map(|own| own.labels.first());
        let mut names = places.map(|place| place.location.source().name()).peekable();
        failure.is_incomplete()
            && names.peek().is_some()
            && names.all(|name| name == self.entry_name())
    }

    pub fn load(&mut self, path: &Path) -> Outcome {
        let input = input::read(&mut self.kernel, path, None)?;
        let outcome = self.kernel.run_as(input.notation, input.source);
        self.settle(outcome)
    }

    fn entry_name(&self) -> String {
        format!("<entry {}>", self.entries + 1)
    }

    fn evaluate(&mut self, text: &str) -> Outcome {
        let source = Source::new(self.entry_name(), text);
        let outcome = self.kernel.run_entry(self.notation.name(), source);
        if !outcome.as_ref().is_err_and(|failure| self.awaits_more(failure)) {
            self.entries += 1;
        }
        self.settle(outcome)
    }

    fn show(&mut self) -> Outcome {
        // As a run, so that Ctrl-C and the limits can stop the printing of a huge value.
        let outcome = self.kernel.drive(|m| {
            let (cx, value) = (m.cx(), m.cx().result());
            if value != Value::Unset {
                cx.print(self.notation.show(cx, value)?)?;
            }
            Ok(Step::value(value))
        });
        self.settle(outcome)
    }

    fn explain(&mut self, expression: &str) -> Outcome {
        self.evaluate(expression)?;
        let outcome = self.kernel.drive(|m| {
            let cx = m.cx();
            match cx.result() {
                Value::Unset => Err(Fault::new(Code::TYPE, "this entry has no value to explain")),
                value => Ok(m.apply(explainer(cx)?, &[value])),
            }
        });
        self.settle(outcome)
    }

    /// Leaves the cursor at the start of a line, where a prompt cannot overwrite any output.
    fn settle(&self, outcome: Result<(), Failure>) -> Outcome {
        self.streams.end_line().map_err(Stop::unwritable)?;
        Ok(outcome?)
    }
}

fn notation(
    kernel: &mut Kernel,
    path: &Path,
    lang: Option<&str>,
) -> Result<Rc<dyn Notation>, Stop> {
    let name = input::notation(kernel, path, lang)?;
    Ok(kernel.enter(|cx| cx.notation(name)).expect("just found"))
}

/// The builtin `explain`, whatever the session has done to that name.
fn explainer(cx: Cx<'_>) -> Result<Value<'_>, Fault> {
    let installed = cx.help().iter().any(|own| (own.notation, own.name) == ("mq", "explain"));
    installed.then(|| cx.builtin("explain")).ok_or_else(|| cx.globals().unbound("explain".into()))
}
