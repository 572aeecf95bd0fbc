//! Type errors in words, with the places on both sides.

use marquetry_core::{Code, Fault, Span, Symbol, kit::listed};

use super::graph::{Constructor, Field, Fields, Graph, Lack, Shape, Sort, Ty, in_order};
use super::show::Writer;
use super::unify::Mismatch;
use crate::mechanism::projection::OPEN_MIXIN;

/// How much of a type a message quotes, and how many names it lists.
const BRIEF: usize = 120;
const MOST_NAMES: usize = 12;

/// A fault whose places are added one by one. A place that is already marked is not marked again.
struct Report {
    fault: Fault,
    places: Vec<Span>,
}

impl Report {
    fn new(code: Code, message: String) -> Self {
        Self { fault: Fault::new(code, message), places: Vec::new() }
    }

    fn place(self, span: Span, text: impl Into<String>) -> Self {
        let Self { fault, mut places } = self;
        let fault = match places[..] {
            _ if !span.is_some() || places.contains(&span) => return Self { fault, places },
            [] => fault.at(span).labelled(text),
            _ => fault.related(span, text),
        };
        places.push(span);
        Self { fault, places }
    }

    fn hint(self, hint: Option<impl Into<String>>) -> Self {
        Self { fault: hint.into_iter().fold(self.fault, Fault::hint), ..self }
    }

    /// Adds the expression whose typing met the fault, unless a marked place already shows it.
    fn reached(self, site: Span) -> Fault {
        let shown = self.places.iter().any(|place| are_nested(*place, site));
        if shown { self } else { self.place(site, REACHED) }.fault
    }
}

pub(crate) const REACHED: &str = "in this use";

/// Whether one of two places is inside the other.
pub(crate) fn are_nested(one: Span, other: Span) -> bool {
    let (first, second) = (one.min(other), one.max(other));
    first.to(second) == first || first.to(second) == second
}

fn names(fields: &Fields) -> String {
    let names = in_order(fields).into_iter().map(|(name, _)| name).take(MOST_NAMES);
    let more = (fields.len() > MOST_NAMES).then(|| "…".to_owned());
    listed(names.map(|name| format!("`{name}`")).chain(more)).ending(", ").to_string()
}

impl Graph {
    /// The error for a mismatch that showed while typing the expression at `site`.
    pub(crate) fn explain(&self, mismatch: Mismatch, site: Span) -> Fault {
        let mut writer = Writer::new(self, BRIEF);
        let report = match mismatch {
            Mismatch::Constructors(found, expected) => self.constructors(found, expected, site),
            Mismatch::Missing { extra, present, end } => {
                return self.missing(&extra, &present, end, site);
            }
            Mismatch::Forbidden(name, field, lack) => forbidden(name, field, lack),
            Mismatch::Operand(operator, takes, ty) => {
                let (ty, origin) = (writer.show(ty), self[self.find(ty)].origin);
                let report =
                    Report::new(Code::TYPE, format!("`{operator}` takes {takes}, not `{ty}`"));
                let hint = (operator == "+" && ty == "string").then_some("`^` joins strings");
                report.place(site, "").place(origin, format!("`{ty}` comes from here")).hint(hint)
            }
            Mismatch::Incompatible(.., why) if self.is_hidden(&why) => {
                return self.explain(*why, site);
            }
            Mismatch::Incompatible(name, one, other, why) => {
                let (this, that) = (writer.show(one.ty), writer.show(other.ty));
                let message = format!(
                    "this sum shares `{name}`, which is deferred as `{this}` and as `{that}`"
                );
                let report = Report::new(Code::TYPE, message).place(site, "summed here");
                let report = report.place(one.span, format!("deferred as `{this}`"));
                self.causes(report.place(other.span, format!("deferred as `{that}`")), &why)
            }
        };
        report.reached(site)
    }

    /// The error for `Π(X) ≠ Π′(X)` in (freeze).
    pub(crate) fn explain_freeze(
        &self,
        name: Symbol,
        [deferred, defined]: [Field; 2],
        why: Mismatch,
        site: Span,
    ) -> Fault {
        if self.is_hidden(&why) {
            return self.explain(why, site);
        }
        let mut writer = Writer::new(self, BRIEF);
        let (wanted, given) = (writer.show(deferred.ty), writer.show(defined.ty));
        let message = format!(
            "cannot freeze `{name}`: it is deferred as `{wanted}`, but defined as `{given}`"
        );
        let report = Report::new(Code::TYPE, message).place(site, "frozen here");
        let report = report.place(deferred.span, format!("deferred as `{wanted}`"));
        self.causes(report.place(defined.span, format!("defined as `{given}`")), &why).fault
    }

    /// Whether the fault lies in a side condition of (sum) or (delete), which types do not show.
    fn is_hidden(&self, why: &Mismatch) -> bool {
        match *why {
            Mismatch::Missing { end, .. } => matches!(self[end].shape, Shape::End(Sort::Summed)),
            _ => matches!(why, Mismatch::Forbidden(..)),
        }
    }

    fn causes(&self, report: Report, why: &Mismatch) -> Report {
        let Mismatch::Constructors(one, other) = *why else { return report };
        let mut writer = Writer::new(self, BRIEF);
        [one, other].into_iter().fold(report, |report, ty| {
            report.place(self[ty].origin, format!("`{}` comes from here", writer.show(ty)))
        })
    }

    fn constructors(&self, found: Ty, expected: Ty, site: Span) -> Report {
        use Constructor::{Computation, Mixin, Record};
        let head = |ty| self.constructor(ty).map(|(own, _)| own);
        for (mixin, record) in [(found, expected), (expected, found)] {
            if let (Some(Mixin), Some((Record, &[row]))) = (head(mixin), self.constructor(record))
                && let Some((name, field)) = in_order(&self.flatten(row).0).first()
                && field.wanted.is_some()
            {
                let hint =
                    format!("`doall` makes a record of it: mdo r <= doall(…) in ret(r.{name})");
                return Report::new(OPEN_MIXIN, format!("cannot select `{name}` from a mixin"))
                    .place(field.span, "selected here")
                    .place(self[mixin].origin, "this is a mixin, not a record")
                    .hint(Some(hint));
            }
        }
        let mut writer = Writer::new(self, BRIEF);
        let (is, should) = (writer.show(found), writer.show(expected));
        let mut report = Report::new(Code::TYPE, format!("expected `{should}`, found `{is}`"));
        let sides = [(self[found].origin, is), (self[expected].origin, should)];
        let [first, second] = sides.map(|(origin, ty)| (origin, format!("`{ty}` comes from here")));
        // The site comes first, with its label if it has one.
        let own = [&first, &second].into_iter().find(|(origin, _)| *origin == site);
        report = report.place(site, own.map_or("", |(_, label)| label));
        let hint = match (head(found), head(expected)) {
            (Some(Mixin), Some(Computation)) => Some("`doall(…)` makes a computation of a mixin"),
            (_, Some(Computation)) => Some("`ret(…)` makes a computation of a value"),
            (Some(Computation), _) => {
                Some("`mdo x <= … in …` gives a name to a computation's result")
            }
            _ => None,
        };
        report.place(first.0, first.1).place(second.0, second.1).hint(hint)
    }

    fn missing(&self, extra: &Fields, present: &Fields, end: Ty, site: Span) -> Fault {
        let (fields, origin) = (in_order(extra), self[end].origin);
        let (name, field) = fields[0];
        let (owner, kind) = match self[end].shape {
            Shape::End(Sort::Doall) => {
                let verb = if extra.len() == 1 { "is" } else { "are" };
                let message = format!(
                    "`doall` needs a mixin without holes, but {} {verb} deferred",
                    names(extra)
                );
                let report = Report::new(Code::UNRESOLVED, message).place(origin, "");
                let report =
                    fields.iter().take(MOST_NAMES).fold(report, |report, (name, field)| {
                        report.place(field.span, format!("`{name}` is deferred here"))
                    });
                let hint = format!(
                    "once the mixin also defines `{name}`, connect the two with `! {name}`"
                );
                return report.reached(site).hint(hint);
            }
            Shape::End(Sort::Summed) => {
                let lack = Lack::Summed { other: field.span, sum: origin };
                return self.explain(Mismatch::Forbidden(name, field, lack), site);
            }
            Shape::End(Sort::Record) => ("record", "component"),
            Shape::End(Sort::Deferred) => ("mixin", "deferred component"),
            Shape::End(Sort::Defined) => ("mixin", "defined component"),
            // Both rows end in the same unknown, so neither can grow to fit the other.
            _ => return unequal("component", name, field, site).fault,
        };
        let report = match field.wanted {
            Some(verb) => {
                let message = format!("cannot {verb} `{name}`: the {owner} has no such {kind}");
                Report::new(Code::UNKNOWN_NAME, message).place(field.span, "")
            }
            None => unequal(kind, name, field, site),
        };
        let note = match present.len() {
            0 => format!("it has no {kind}s"),
            _ => format!("its {kind}s are {}", names(present)),
        };
        let report = report.place(origin, format!("this {owner} lacks it"));
        report.reached(site).note(note).suggest(name, present.iter().map(|(name, _)| name))
    }
}

fn unequal(kind: &str, name: Symbol, field: Field, site: Span) -> Report {
    let message = format!("two types must be equal, but only one has the {kind} `{name}`");
    Report::new(Code::TYPE, message).place(site, "").place(field.span, format!("this has `{name}`"))
}

fn forbidden(name: Symbol, field: Field, lack: Lack) -> Report {
    match lack {
        Lack::Summed { other, sum } => {
            let first = if other == field.span {
                "this definition is on both sides"
            } else {
                "one definition"
            };
            Report::new(Code::NAME_CLASH, format!("this sum defines `{name}` twice"))
                .place(sum, "summed here")
                .place(other, first)
                .place(field.span, "the other")
                .hint(Some(format!("to override one of them, delete it first with `\\ {name}`")))
        }
        Lack::Taken(taken) => {
            let (code, message) = match field.wanted {
                Some(verb) => {
                    (Code::UNKNOWN_NAME, format!("cannot {verb} `{name}`, which is gone by then"))
                }
                None => (
                    Code::TYPE,
                    format!("two types must be equal, but only one still has `{name}`"),
                ),
            };
            Report::new(code, message).place(field.span, "").place(taken, "it is taken away here")
        }
    }
}
