//! One kernel, and what each entry does to it.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use marquetry::{Code, Failure, Kernel, Options, Source};
use marquetry_core::{Cx, Fault, Interrupter, Notation, Root, Step, Value};

use super::completion::Completion;
use super::editing::Editing;
use super::help;
use crate::cli::input;
use crate::cli::kernel_args::KernelArgs;
use crate::cli::outcome::{Outcome, Stop, guarded, print};
use crate::cli::streams::Streams;

/// How much of a value is printed unasked: about a screen.
const MOST_CHARACTERS: usize = 4000;
const MOST_LINES: usize = 50;

/// The last value that was printed.
static LAST: Root = Root::new();

pub struct Session {
    kernel: Kernel,
    make_kernel: fn(Options) -> Kernel,
    streams: Streams,
    notation: Rc<dyn Notation>,
    /// The notation in which [`LAST`] was printed.
    last_shown_in: Option<Rc<dyn Notation>>,
    /// How many entries have been evaluated.
    entries: usize,
}

impl Session {
    pub fn new(
        make_kernel: fn(Options) -> Kernel,
        args: &KernelArgs,
        lang: Option<&str>,
        file: Option<&PathBuf>,
    ) -> Result<Self, Stop> {
        let streams = Streams::new();
        let mut kernel = make_kernel(args.options_on(&streams));
        let notation =
            notation(&mut kernel, file.map_or(Path::new("a.mq"), PathBuf::as_path), lang)?;
        Ok(Self { kernel, make_kernel, streams, notation, last_shown_in: None, entries: 0 })
    }

    pub fn interrupter(&mut self) -> Interrupter {
        self.kernel.interrupter()
    }

    pub fn notation(&self) -> &'static str {
        self.notation.name()
    }

    /// The names of all notations.
    fn notations(&mut self) -> Vec<String> {
        self.kernel.enter(|cx| cx.notations().iter().map(|own| own.name().to_owned()).collect())
    }

    /// The names that an entry can use.
    fn names(&mut self) -> Vec<String> {
        guarded(|| Ok(self.kernel.enter(|cx| self.notation.names(cx)))).unwrap_or_default()
    }

    /// What the line editor needs for the next entry.
    pub fn editing(&mut self) -> Editing {
        let completion = Completion { names: self.names(), notations: self.notations() };
        Editing { completion, notation: self.notation(), kernel: self.make_kernel }
    }

    /// Obeys a command, or evaluates an entry and prints its value.
    pub fn enter(&mut self, entry: &str) -> Outcome {
        guarded(|| match (help::command(entry), help::plea(entry)) {
            (Some(command), _) => command.and_then(|(own, argument)| self.obey(own, argument)),
            (None, Some(topic)) if !self.names().iter().any(|name| name == "help") => {
                self.enter(&format!(":help {topic}"))
            }
            _ if entry.trim().is_empty() => Ok(()),
            _ => self.evaluate(entry).and_then(|()| self.show()),
        })
    }

    fn obey(&mut self, command: &help::Command, argument: &str) -> Outcome {
        match (command.name, argument) {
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
            (":all", "") => self.show_all(),
            (":all", expression) => {
                Err(Stop::Usage(format!("enter `{expression}` first, and then `:all`")))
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
        let input = guarded(|| input::read(&mut self.kernel, path, None))?;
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
                LAST.set(cx, value);
                self.last_shown_in = Some(Rc::clone(&self.notation));
                let most = MOST_CHARACTERS * char::MAX.len_utf8();
                cx.print(abridged(cx.abridging(most, || self.notation.show(cx, value))?))?;
            }
            Ok(Step::value(value))
        });
        self.settle(outcome)
    }

    fn show_all(&mut self) -> Outcome {
        let none = || Stop::Usage("no value has been printed yet".to_owned());
        let notation = self.last_shown_in.as_ref().ok_or_else(none)?;
        let outcome = self.kernel.drive(|m| {
            m.cx().print(notation.show(m.cx(), LAST.get(m.cx()))?)?;
            Ok(Step::value(Value::Nil))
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

fn abridged(text: String) -> String {
    let by_length = text.char_indices().nth(MOST_CHARACTERS).map(|(at, _)| at);
    let by_height = text.trim_end().match_indices('\n').nth(MOST_LINES - 1).map(|(at, _)| at);
    match by_length.into_iter().chain(by_height).min() {
        Some(end) => format!("{}…\n[cut short; `:all` prints the whole value]", &text[..end]),
        None => text,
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

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::*;
    use crate::cli::outcome::tests::panicky;

    #[test]
    fn a_panic_costs_one_entry() {
        let matches =
            KernelArgs::augment_args(clap::Command::new("repl")).get_matches_from(["repl"]);
        let args = KernelArgs::from_arg_matches(&matches).unwrap();
        let mut session = Session::new(panicky, &args, None, None).unwrap();
        session.enter("(begin (define x 41) ())").unwrap();
        let entries = [
            ("mq", "(let ((y 1)) (map (lambda (z) (panic)) (list y)))"),
            ("mq", "(unprintable)"),
            ("mq", ":all"),
            ("mq", ":explain (panic)"),
            ("panicky", "anything"),
        ];
        for (notation, entry) in entries {
            session.enter(&format!(":lang {notation}")).unwrap();
            let Err(Stop::Program(failure)) = session.enter(entry) else { panic!("{entry}") };
            assert_eq!(failure.code(), Some(Code::INTERNAL), "{entry}");
        }
        assert!(session.editing().completion.names.is_empty());
        session.enter(":lang mq").and_then(|()| session.enter("(+ x 1)")).unwrap();
        assert_eq!(session.kernel.enter(|cx| cx.result().as_int()), Some(42));
    }
}
