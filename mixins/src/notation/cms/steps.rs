//! What rewriting shows of `main`: its simplified form, and under `--steps` every step.

use std::cell::RefCell;
use std::collections::BTreeMap;

use marquetry_core::{Cx, Result, Value};
use rustc_hash::FxHashSet;

use super::calculus::compute::{Configuration, Effect, Store, no_rule, no_value};
use super::calculus::print::Printer;
use super::calculus::simplify::{Known, Simplifier};
use super::calculus::term::{Form, Term, Var};
use crate::mechanism::held::Held;

/// A `main` to rewrite when the program runs.
pub(crate) struct Rewriting {
    pub known: Known,
    pub start: Configuration,
    /// The variables that a `with` clause says have no result yet.
    pub pending: Vec<Var>,
    pub is_computation: bool,
    pub shows_steps: bool,
}

/// The text of the result of a [`Rewriting`].
pub(crate) fn rewrite<'gc>(cx: Cx<'gc>, rewriting: Value<'gc>) -> Result<String> {
    let wrong = || cx.wrong_type("%rewrite", "a .cms program", rewriting);
    let rewriting: &Rewriting = rewriting.host().ok_or_else(wrong)?;
    let (steps, mut configuration) = (Steps::new(cx, rewriting), rewriting.start.clone());
    let observer = |rule, before: &Term, after: &Term| {
        steps.show(rule, before, || match rule {
            "err" => Ok("↦ err".to_owned()),
            _ => Ok(format!("→ {}", steps.program(after, None)?)),
        })
    };
    let simplifier = Simplifier { observer: &observer, ..Simplifier::new(cx, &rewriting.known) };
    if !rewriting.is_computation {
        let head = simplifier.head(configuration.fragment, &mut { usize::MAX })?;
        if let Some(stuck) = &head.stuck_on
            && let Form::Var(var) = stuck.form
            && rewriting.pending.contains(&var)
        {
            return Err(no_value(var).at(stuck.span));
        }
        return Printer::block(cx, &simplifier.normalise(head.term)?);
    }
    loop {
        let redex = configuration.expose(simplifier, &configuration.fragment)?;
        configuration.fragment = redex.clone();
        let transition = configuration.step(simplifier)?.ok_or_else(|| no_rule(&redex))?;
        steps.show(transition.rule, &redex, || {
            steps.store.replace(configuration.store.clone());
            let bound = match &transition.effect {
                Effect::Done(_) => return Ok("↦ done".to_owned()),
                Effect::Bound(var, term) if !var.is_wildcard() => Some((*var, term)),
                _ => None,
            };
            Ok(format!("↦ {}", steps.program(&configuration.fragment, bound)?))
        })?;
        match transition.effect {
            Effect::Done(result) => return configuration.show(simplifier, &result, true),
            Effect::Printed(text) => cx.print(text + "\n")?,
            _ => {}
        }
    }
}

struct Steps<'a, 'gc> {
    cx: Cx<'gc>,
    rewriting: &'a Rewriting,
    /// The store as it is at the side of a step that is being written.
    store: RefCell<Store>,
    /// The top-level definitions, and their names.
    globals: FxHashSet<Var>,
    names: FxHashSet<String>,
}

impl<'a, 'gc> Steps<'a, 'gc> {
    fn new(cx: Cx<'gc>, rewriting: &'a Rewriting) -> Self {
        let globals: FxHashSet<_> = rewriting.known.vars().collect();
        let names = globals.iter().map(|var| var.name.symbol.to_string()).collect();
        Self { cx, rewriting, store: RefCell::new(rewriting.start.store.clone()), globals, names }
    }

    fn show(
        &self,
        rule: &'static str,
        before: &Term,
        after: impl FnOnce() -> Result<String>,
    ) -> Result<()> {
        self.cx.trace(rule, || Printer::line(self.cx, before).unwrap_or_default());
        if !self.rewriting.shows_steps {
            return Ok(());
        }
        let before = self.program(before, None)?;
        self.cx.print(format!("{:<8}{before}\n      {}\n", format!("({rule})"), after()?))
    }

    /// A term as a `main`: with a clause for the variable that was just `bound`, for the locations
    /// that it can reach, and for its variables that have no value.
    fn program(&self, term: &Term, bound: Option<(Var, &Term)>) -> Result<String> {
        let (mut printer, mut open, mut size) = (Printer::new(self.cx), BTreeMap::new(), 0);
        let mut text = |printer: &mut Printer<'_>, term: &Term| {
            // The top level has the first claim to a name.
            let (globals, locals): (Vec<Var>, Vec<Var>) =
                term.free().iter().partition(|var| self.globals.contains(var));
            globals.into_iter().for_each(|var| _ = printer.declare(var, true, |_| true));
            for var in locals {
                open.insert(var, printer.declare(var, false, |name| !self.names.contains(name)));
            }
            let text = printer.text(term)?;
            size += 4 * text.len();
            Held::check(self.cx, size).map(|()| text)
        };
        let body = text(&mut printer, term)?;
        let result =
            bound.map(|(var, term)| text(&mut printer, term).map(|own| (var, own))).transpose()?;
        let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
        for next in 0.. {
            let Some(&index) = printer.locations.get(next) else { break };
            if let Some(content) = self.store.borrow().get(&index).filter(|_| seen.insert(index)) {
                entries.push(format!("@{} := {}", index + 1, text(&mut printer, content)?));
            }
        }
        if let Some((var, result)) = result {
            let name = open.remove(&var).unwrap_or_else(|| printer.declare(var, false, |_| true));
            entries.insert(0, format!("{name} := {result}"));
        }
        for (var, name) in open {
            let is_pending = self.rewriting.is_computation || self.rewriting.pending.contains(&var);
            entries.push(format!("{name} {} □", if is_pending { "<=" } else { ":=" }));
        }
        Ok(if entries.is_empty() { body } else { format!("{body}   with {}", entries.join(", ")) })
    }
}
