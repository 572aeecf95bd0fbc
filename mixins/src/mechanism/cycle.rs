//! Why each location was demanded, and the error when that goes round in a circle.

use std::rc::Rc;

use marquetry_core::{Code, Fault, Span, Symbol};

use super::constraint::{Cause, Sort};
use super::plan::Plan;

/// Why one location demands another.
#[derive(Clone)]
pub(crate) enum Reason {
    Reference(Span),
    Projection(Span),
    Tie(Span),
    /// It stands for the other: it is an access to it, or it was summed in closed.
    Forward,
    Order(Cause),
    Trigger(Cause),
    /// It closes a mixin eagerly.
    Close(Span),
}

/// A demand for a location.
pub(crate) struct Link {
    pub(crate) instance: Option<usize>,
    pub(crate) plan: Rc<Plan>,
    pub(crate) sort: Sort,
    pub(crate) id: usize,
    pub(crate) reason: Reason,
}

impl Link {
    pub(crate) fn is_of(&self, other: &Self) -> bool {
        (self.instance, self.sort, self.id) == (other.instance, other.sort, other.id)
    }

    /// Whether the next demand is only for the component that this location stands for.
    fn only_reaches(&self, next: &Self) -> bool {
        let own = (self.instance, self.id) == (next.instance, next.id);
        matches!(next.reason, Reason::Forward)
            || own && self.sort != Sort::Ordinary && next.sort == Sort::Ordinary
    }

    pub(crate) fn name(&self) -> Symbol {
        self.plan.bindings[self.id].component.name
    }

    /// Says why this location demanded the next.
    pub(crate) fn explain(&self, next: &Self) -> String {
        let (from, to) = (self.name(), next.name());
        match &next.reason {
            Reason::Reference(_) => format!("`{from}` refers to `{to}`"),
            Reason::Projection(_) => format!("`{from}` projects `{to}`"),
            Reason::Tie(_) => format!("deferred `{from}` is tied to `{to}`"),
            Reason::Forward => format!("`{from}` stands for `{to}`"),
            Reason::Close(_) => format!("`{from}` closes a mixin, which evaluates `{to}` at once"),
            Reason::Trigger(cause) => format!("`{from}` triggers `{to}`, {cause}"),
            Reason::Order(cause) => {
                let waits = match self.sort {
                    Sort::Ordinary => "waits for",
                    Sort::Internal => "is accessible inside only after",
                    Sort::External => "is accessible outside only after",
                };
                let (first, second) = (next.sort.prefix(), self.sort.prefix());
                format!("`{from}` {waits} `{to}`: `{first}{to} < {second}{from}`, {cause}")
            }
        }
    }

    /// The source of the reason. A strategy's constraint has none but the component that it is on.
    fn span(&self) -> Span {
        let own = self.plan.bindings[self.id].component.span;
        match &self.reason {
            Reason::Reference(span)
            | Reason::Projection(span)
            | Reason::Tie(span)
            | Reason::Close(span) => span.or(own),
            Reason::Order(Cause::Declared(span)) | Reason::Trigger(Cause::Declared(span)) => *span,
            _ => own,
        }
    }
}

/// How many links at each end of a long chain are shown in the source, and how many at all.
const QUOTED: usize = 25;
const ENDS: usize = 500;

/// The error for a chain of demands whose last is for the same location as its first.
pub(crate) fn cycle(chain: &[&Link]) -> Fault {
    let name = chain[0].name();
    let message = match chain[0].sort {
        Sort::Ordinary => format!("`{name}` is needed for its own initialisation"),
        Sort::Internal => format!("`{name}` is needed before it is accessible inside its mixin"),
        Sort::External => format!("`{name}` is needed before it is accessible outside its mixin"),
    };
    let links: Vec<_> = chain.windows(2).filter(|pair| !pair[0].only_reaches(pair[1])).collect();
    let omitted = links.len().saturating_sub(2 * ENDS);
    let (mut fault, mut names) = (Fault::new(Code::CYCLE, message), vec![name.to_string()]);
    for (index, pair) in links.iter().enumerate() {
        if (ENDS..ENDS + omitted).contains(&index) {
            names.extend((index == ENDS).then(|| format!("({omitted} more)")));
            continue;
        }
        names.push(pair[1].name().to_string());
        let (span, text) = (pair[1].span(), format!("{}. {}", index + 1, pair[0].explain(pair[1])));
        fault = match index + 1 == links.len() {
            _ if !span.is_some() || index.min(links.len() - 1 - index) >= QUOTED => {
                fault.note(text)
            }
            true => fault.at(span).labelled(text),
            false => fault.related(span, text),
        };
    }
    let constrained = links.iter().any(|pair| matches!(pair[1].reason, Reason::Order(_)));
    fault.note(format!("the chain is {}", names.join(" → "))).hint(if constrained {
        "drop a constraint on the chain, choose a laxer strategy, or delay a use inside a function"
    } else {
        "delay one of these uses by putting it inside a function"
    })
}
