//! The answer to an order: how its program ended, and what came of it.

use marquetry::trace::{self, Event};
use marquetry::{Code, Diagnostic, Failure};
use marquetry_core::{Fault, Location};
use serde_json::{Value, json};

use super::jobs::{Cause, Job};

/// The largest answer, in bytes. The limit on output does not bound tables and messages.
const MAX_ANSWER: usize = 16 << 20;
/// The longest detail of an event, in bytes.
const MAX_DETAIL: usize = 400;

pub struct Report(Value);

impl Report {
    pub fn new(failure: Option<&Failure>, job: &Job) -> Self {
        match (failure, job.cause()) {
            (None, _) => Self::ending("finished", 0, &[]),
            (Some(Failure::Exit(status)), _) => Self::ending("finished", *status, &[]),
            (Some(Failure::Interrupted), Some(Cause::Overdue(time))) => {
                let seconds = time.as_secs_f64();
                let message = format!("the table took longer than the limit of {seconds} s");
                Self::fault(Fault::new(Code::LIMIT, message).hint("`--timeout` raises the limit"))
            }
            (Some(Failure::Interrupted), Some(Cause::Displaced)) => {
                Self::ending("displaced", 1, &[])
            }
            (Some(Failure::Interrupted), _) => Self::ending("stopped", 1, &[]),
            (Some(failure), _) => Self::ending("failed", 1, failure.diagnostics()),
        }
    }

    fn ending(ending: &str, status: u8, errors: &[Diagnostic]) -> Self {
        let errors: Vec<_> = errors.iter().map(error).collect();
        Self(json!({ "ending": ending, "status": status, "errors": errors }))
    }

    pub fn fault(fault: Fault) -> Self {
        Self::ending("failed", 1, Failure::from(fault).diagnostics())
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0[key] = value.into();
        self
    }

    pub fn text(self) -> String {
        let text = self.0.to_string();
        if text.len() <= MAX_ANSWER {
            return text;
        }
        let message = format!("the answer is larger than the limit of {} MiB", MAX_ANSWER >> 20);
        let fault = Fault::new(Code::LIMIT, message).hint("the command line has no such limit");
        Self::fault(fault).0.to_string()
    }
}

pub fn error(diagnostic: &Diagnostic) -> Value {
    let labels = diagnostic.labels.iter().map(|label| {
        let place = &label.location;
        let (file, line, column) = (place.source().name(), place.line(), place.column());
        let label = json!({ "text": label.text, "file": file, "line": line, "column": column });
        with_range(label, Some(place))
    });
    json!({
        "code": diagnostic.code.to_string(),
        "message": diagnostic.message,
        "text": diagnostic.render(false),
        "labels": labels.collect::<Vec<_>>(),
    })
}

pub fn event(mut event: Event) -> Value {
    if event.detail.len() > MAX_DETAIL {
        event.detail.truncate(event.detail.floor_char_boundary(MAX_DETAIL));
        event.detail.push('…');
    }
    with_range(trace::json(&event), event.location.as_ref())
}

fn with_range(mut object: Value, place: Option<&Location>) -> Value {
    object["start"] = place.map(|place| place.range().start).into();
    object["end"] = place.map(|place| place.range().end).into();
    object
}
