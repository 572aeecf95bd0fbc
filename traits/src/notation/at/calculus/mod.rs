//! `--steps`: a program reduced by the calculus of section 5, with each step printed.
//!
//! This is rewriting, for a reader to follow. Without the flag, programs run on the kernel.

mod print;
mod read;
mod reduce;
mod term;

use marquetry_core::embed::MAX_NESTING;
use marquetry_core::value::Host;
use marquetry_core::{Code, Cx, Fault, Library, Result, Value, code};

use super::syntax::Unit;
use crate::mechanism::Embedded;
use crate::notation::at::global::*;
use reduce::Store;
use term::Term;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%reduce program)",
        "",
        |cx: Cx<'gc>, Embedded::<(Term, Vec<String>)>((term, departures))| {
            cx.print(format!("{:11}{term:#}\n", "program"))?;
            departures.iter().try_for_each(|own| line(cx, "note:", own))?;
            line(cx, "value", reduce(cx, term.clone())?)
        },
    );
}

/// Code that shows the reductions of a program, if that is within the calculus.
pub(super) fn steps<'gc>(cx: Cx<'gc>, unit: &Unit) -> Result<Value<'gc>> {
    Ok(code!(cx => (,REDUCE ,{Host::new(cx, read::term(unit)?)})))
}

fn line(cx: Cx<'_>, label: &str, text: impl std::fmt::Display) -> Result<()> {
    cx.print(format!("{label:11}{text}\n"))
}

fn reduce(cx: Cx<'_>, mut term: Term) -> Result<Term> {
    let (mut store, mut bytes) = (Store::default(), 0);
    while !term.is_value() {
        cx.poll()?;
        let (hole, depth) = term.redex();
        if depth > MAX_NESTING {
            let message =
                format!("the evaluation context nests deeper than the limit of {MAX_NESTING}");
            return Err(Fault::new(Code::LIMIT, message).hint("look for recursion that never ends"));
        }
        let redex = std::mem::replace(hole, Term::Hole);
        let outcome = store.reduce(redex.clone());
        let label = outcome.as_ref().map_or("stuck".to_owned(), |(rule, _)| format!("[{rule}]"));
        line(cx, &label, &redex)?;
        if let Ok((rule, result)) = &outcome {
            line(cx, "         ↪", result)?;
            let changed = match (&redex, *rule) {
                (_, "object") => Some(store.records.len() - 1),
                (Term::Set(o, ..), _) if let Term::Oid(o) = **o => Some(o),
                _ => None,
            };
            if let Some(o) = changed {
                line(cx, "      with", format_args!("{} ↦ {}", Term::Oid(o), store.records[o]))?;
            }
            if *rule == "object" {
                // Roughly what a term takes for each character of its text.
                bytes += 64 * format!("{redex:#}").len();
                cx.reserve(bytes)?;
            }
        }
        if depth > 0 {
            line(cx, "        in", &term)?;
        }
        store.departures.drain(..).try_for_each(|own| line(cx, "     note:", own))?;
        let stuck =
            "no rule of the calculus applies; the language has more, so try without `--steps`";
        *term.redex().0 = outcome.map_err(|fault| fault.note(stuck))?.1;
        if let Term::Print(values) = &redex {
            cx.print(values.iter().map(printed).collect::<String>() + "\n")?;
        }
    }
    Ok(term)
}

/// A text prints without its quotes.
fn printed(value: &Term) -> String {
    match value {
        Term::Constant(text) if text.starts_with('"') => text[1..text.len() - 1].to_owned(),
        _ => value.to_string(),
    }
}
