//! A scenario as a program of another language.
//!
//! [`read`] takes the scenario to a [`program::Program`] with the target's identifiers. Each target
//! then lays out the parts in its own way, and leaves the bodies to [`syntax`].

mod ambienttalk;
mod clos;
mod java;
mod jsonnet;
mod mix;
mod moose;
mod names;
mod php;
mod program;
mod python;
mod racket;
pub(super) mod read;
mod ruby;
mod scala;
mod syntax;

use std::fmt;

use program::{Action, Program};
use syntax::Language;

/// A language that a scenario can be exported to.
#[derive(Clone, Copy)]
pub struct Target(&'static Language);

impl Target {
    /// The nine of the atlas, and then the papers' notations.
    pub const ALL: [Self; 11] = [
        Self(&python::PYTHON),
        Self(&ruby::RUBY),
        Self(&clos::CLOS),
        Self(&scala::SCALA),
        Self(&jsonnet::JSONNET),
        Self(&java::JAVA),
        Self(&php::PHP),
        Self(&moose::MOOSE),
        Self(&racket::RACKET),
        Self(&ambienttalk::AMBIENTTALK),
        Self(&mix::MIX),
    ];

    /// The target with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.name() == name)
    }

    /// The real language that a model of this name stands for.
    pub fn of_model(model: &str) -> Option<Self> {
        let name = model.strip_prefix("atlas:").unwrap_or(model);
        Self::named(name).filter(|own| own.0.model.starts_with("atlas:"))
    }

    /// Its name on the command line, such as `python`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        self.0.extension
    }

    /// The built-in model that says what a scenario is in it.
    pub(super) fn model(self) -> &'static str {
        self.0.model
    }
}

impl PartialEq for Target {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// An exported program.
///
/// It prints a line for each probe: the value as the table has it, or `error`. A line that the
/// scenario prints comes after `» `.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The program.
    pub text: String,
    /// For each probe, whether the model expects it to fail. A language that cannot catch an error
    /// does not run those unasked.
    pub failing: Vec<bool>,
}

impl Export {
    /// `package` keeps a program for the JVM apart from others that are compiled with it.
    pub(super) fn of(mut program: Program, target: Target, package: Option<String>) -> Self {
        let actions = program.runs.iter().flat_map(|run| &run.actions);
        let failing = actions.filter_map(|action| match action {
            Action::Probe { fails, .. } => Some(*fails),
            Action::Line(_) => Some(false),
            Action::Instantiate(_) => None,
        });
        let failing = failing.collect();
        program.package = package;
        (target.0.prepare)(&mut program);
        Self { text: (target.0.program)(&syntax::Writer::new(target.0, &program)), failing }
    }
}
