//! What one step did under one model.

use marquetry_core::{Code, Diagnostic, Value};

use super::expectation::Expected;
use super::verification::Verdict;
use crate::{fields, text, texts};

#[derive(Clone, Debug)]
pub struct Cell {
    pub(super) outcome: Outcome,
    /// The lines that it printed.
    pub(super) effects: Vec<String>,
    /// The scenario's definitions that ran, as `Part.member`.
    pub(super) ran: Vec<String>,
    pub(super) expected: Option<Expected>,
    /// What the real language says to it.
    pub(super) verdict: Option<Verdict>,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Outcome {
    Ok,
    Value(String),
    Error {
        code: String,
        message: String,
    },
    /// The model has no such step.
    Inexpressible(String),
    /// An earlier step failed.
    Skipped,
}

impl Cell {
    /// From a cell of `column.mq`.
    pub fn read(cell: Value<'_>) -> Self {
        let [effects, ran, outcome, rest @ ..] = fields::<6>(cell);
        let [shown, code, message] = rest.map(|own| text(own).unwrap_or_default());
        let outcome = match text(outcome).as_deref() {
            Some("ok") => Outcome::Ok,
            Some("value") => Outcome::Value(shown),
            Some("error") => Outcome::Error { code, message },
            Some("inexpressible") => Outcome::Inexpressible(shown),
            _ => Outcome::Skipped,
        };
        Self { outcome, effects: texts(effects), ran: texts(ran), expected: None, verdict: None }
    }

    pub fn skipped() -> Self {
        Self::read(Value::Nil)
    }

    /// The same recording, ended by an error that no program can catch.
    pub fn stopped_by(self, error: &Diagnostic) -> Self {
        let (code, message) = (error.code.to_string(), error.message.clone());
        Self { outcome: Outcome::Error { code, message }, ..self }
    }

    /// Whether a user could tell them apart, other than by the wording of an error.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let same = match (&self.outcome, &other.outcome) {
            (Outcome::Skipped, _) | (_, Outcome::Skipped) => return false,
            (Outcome::Error { code, .. }, Outcome::Error { code: other, .. }) => {
                same_code(code, other)
            }
            (own, other) => own == other,
        };
        !same || self.effects != other.effects
    }
}

/// The modules have different codes for asking an instance for what it does not have.
pub(super) fn same_code(one: &str, other: &str) -> bool {
    let is_absence = |code| [Code::NO_METHOD.name(), Code::UNKNOWN_NAME.name()].contains(&code);
    one == other || is_absence(one) && is_absence(other)
}

impl Outcome {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Value(_) => "value",
            Self::Error { .. } => "error",
            Self::Inexpressible(_) => "inexpressible",
            Self::Skipped => "skipped",
        }
    }

    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Error { code, .. } if code == Code::LIMIT.name())
    }

    pub fn text(&self) -> String {
        match self {
            Self::Ok => "ok".to_owned(),
            Self::Value(value) => value.clone(),
            Self::Error { code, .. } => format!("error[{code}]"),
            Self::Inexpressible(step) => format!("cannot express {step}"),
            Self::Skipped => "–".to_owned(),
        }
    }
}
