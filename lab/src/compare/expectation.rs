//! What a scenario says that its rows will give, and whether they do.

use marquetry_core::{Code, Fault, Result, Span, Value};

use super::cell::{Outcome, same_code};
use super::{Scenario, Step};
use crate::render::shortened;
use crate::{fields, text, texts};

/// A scenario does not do what it says.
pub const EXPECTATION: Code = Code::new("expectation");

#[derive(Clone, Debug)]
pub(super) struct Expectation {
    span: Span,
    /// The models that it is for; all of them if it names none.
    models: Vec<String>,
    wanted: Wanted,
}

#[derive(Clone, Debug)]
enum Wanted {
    /// As it is printed.
    Value(String),
    /// With any code, or with this one.
    Refusal(Option<String>),
}

/// An expectation, as one cell has met or missed it.
#[derive(Clone, Debug)]
pub(super) struct Expected {
    pub(super) text: String,
    pub(super) met: bool,
    span: Span,
}

impl Expectation {
    /// From `(form models outcome text)`.
    pub(super) fn read(expectation: Value<'_>) -> Self {
        let [form, models, outcome, shown] = fields(expectation);
        let wanted = match outcome.is_symbol("value") {
            true => Wanted::Value(text(shown).unwrap_or_default()),
            false => Wanted::Refusal(text(shown)),
        };
        Self { span: form.span(), models: texts(models), wanted }
    }

    fn judge(&self, outcome: &Outcome) -> Expected {
        let met = match (&self.wanted, outcome) {
            (Wanted::Value(wanted), Outcome::Value(value)) => wanted == value,
            (Wanted::Refusal(None), Outcome::Error { code, .. }) => code != Code::LIMIT.name(),
            (Wanted::Refusal(Some(wanted)), Outcome::Error { code, .. }) => same_code(wanted, code),
            (Wanted::Refusal(Some(wanted)), Outcome::Inexpressible(_)) => {
                wanted == "cannot-express"
            }
            _ => false,
        };
        let text = match &self.wanted {
            Wanted::Value(value) => value.clone(),
            Wanted::Refusal(None) => "a refusal".to_owned(),
            Wanted::Refusal(Some(code)) if code == "cannot-express" => "cannot express".to_owned(),
            Wanted::Refusal(Some(code)) => format!("error[{code}]"),
        };
        Expected { text, met, span: self.span }
    }
}

impl Scenario {
    /// Gives each cell the first expectation of its row that is for its model.
    pub(super) fn judge(&mut self) {
        for rows in self.rows.chunk_by_mut(|_, next| next.step != Step::Compose) {
            for (column, model) in self.models.iter().enumerate() {
                for index in 0..rows.len() {
                    let is_for =
                        |own: &&Expectation| own.models.is_empty() || own.models.contains(model);
                    let Some(expectation) = rows[index].expectations.iter().find(is_for).cloned()
                    else {
                        continue;
                    };
                    // A composition can be refused as late as its instantiation.
                    let is_later = index == 0 && rows[0].cells[column].outcome == Outcome::Ok;
                    let cell = &mut rows[index + usize::from(is_later)].cells[column];
                    cell.expected = Some(expectation.judge(&cell.outcome));
                    // What is to be refused has no probes.
                    if index == 0 {
                        break;
                    }
                }
            }
        }
    }

    /// Fails with an error for each expectation that is not met.
    pub(super) fn verdict(&self) -> Result<()> {
        let mut faults = Vec::new();
        for rows in self.rows.chunk_by(|_, next| next.step != Step::Compose) {
            for (row, (model, cell)) in rows
                .iter()
                .flat_map(|row| self.models.iter().zip(&row.cells).map(move |column| (row, column)))
            {
                let Some(expected) = cell.expected.as_ref().filter(|own| !own.met) else {
                    continue;
                };
                let subject = match row.step {
                    Step::Probe => format!("`{}` of `{}`", row.name(), rows[0].name()),
                    _ => format!("`{}`", rows[0].name()),
                };
                let outcome = match &cell.outcome {
                    Outcome::Ok => "is accepted".to_owned(),
                    Outcome::Value(value) => format!("gives {}", shortened(value)),
                    Outcome::Error { code, .. } => format!("fails with error[{code}]"),
                    Outcome::Inexpressible(what) => format!("cannot be written without `{what}`"),
                    Outcome::Skipped => "is not reached".to_owned(),
                };
                let fault = Fault::new(EXPECTATION, format!("under {model}, {subject} {outcome}"));
                let label = format!("expected {}", shortened(&expected.text));
                faults.push(fault.at(expected.span).labelled(label));
            }
        }
        Fault::all(faults)
    }
}
