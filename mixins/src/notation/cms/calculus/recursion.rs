//! Finding bad recursive declarations before they run, which the paper leaves as future work.
//!
//! A computation is simplified, within a bound, while the variables that are not bound yet stay
//! unknown. If it gets stuck on one of them whatever the other unknowns are, running it is (err).

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Fault, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplify::{Known, Simplifier, strict_operands};
use super::term::{Definition, Form, Primitive, Term, Var};
use crate::mechanism::effects::binding::needed_too_early;

/// The simplification steps spent on one computation, or on the operand of one `doall`.
const FUEL: usize = 2_000;

/// The search does not unfold a `let` or a `doall` of more bindings than this.
const WIDEST: usize = 1_000;

fn bounded<'a, 'gc>(cx: Cx<'gc>, known: &'a Known) -> Simplifier<'a, 'gc> {
    Simplifier { widest: WIDEST, ..Simplifier::new(cx, known) }
}

/// A warning for each computation in these terms that is certain to be (err) if it is run.
pub(crate) fn warnings(cx: Cx<'_>, known: &Known, terms: &[Term]) -> Result<Vec<Fault>> {
    let mut search = Search { cx, warnings: Vec::new(), reported: FxHashSet::default() };
    terms.iter().try_for_each(|term| search.visit(term, known))?;
    search.warnings.sort_by_key(Fault::span);
    Ok(search.warnings)
}

struct Search<'gc> {
    cx: Cx<'gc>,
    warnings: Vec<Fault>,
    reported: FxHashSet<Span>,
}

impl Search<'_> {
    fn visit(&mut self, term: &Term, known: &Known) -> Result<()> {
        term.poll(self.cx)?;
        let mut known = known.clone();
        match &term.form {
            Form::Let(vars) => known.define(vars, &term.parts),
            Form::Mdo(vars) => {
                let bindings = vars.iter().copied().zip(term.parts.iter().cloned());
                self.sequence(bindings.collect(), &mut known)?;
            }
            Form::Mixin(_, definitions) => self.mixin(definitions, &term.parts, &mut known)?,
            // Sums and freezes can put a definition after a computation that imports it.
            Form::Primitive(Primitive::Doall) => {
                let head = bounded(self.cx, &known).head(term.parts[0].clone(), &mut { FUEL })?;
                let mixin = head.term.refreshed(self.cx)?;
                if let Form::Mixin(_, definitions) = &mixin.form {
                    self.mixin(definitions, &mixin.parts, &mut known.clone())?;
                }
            }
            _ => {}
        }
        term.parts.iter().try_for_each(|part| deeper(|| self.visit(part, &known)))
    }

    fn mixin(
        &mut self,
        definitions: &[Definition],
        parts: &[Term],
        known: &mut Known,
    ) -> Result<()> {
        let bindings = |computational| {
            let all = definitions.iter().zip(parts.iter().cloned());
            all.filter(move |(own, _)| own.computational == computational)
                .map(|(own, part)| (own.local().unwrap_or_else(|| Var::fresh(own.name())), part))
        };
        let (vars, terms): (Vec<_>, Vec<_>) = bindings(false).unzip();
        known.define(&vars, &terms);
        self.sequence(bindings(true).collect(), known)
    }

    fn sequence(&mut self, bindings: Vec<(Var, Term)>, known: &mut Known) -> Result<()> {
        let mut unbound: FxHashMap<_, _> =
            bindings.iter().map(|(var, term)| (*var, var.bound_to(term))).collect();
        for (var, computation) in bindings {
            let simplifier = bounded(self.cx, known);
            let mut demand =
                Demand { simplifier, unbound: &|var| unbound.contains_key(&var), fuel: FUEL };
            if let Some((needed, at)) = demand.of(&computation, Use::Run)?
                && self.reported.insert(computation.span)
            {
                let fault =
                    needed_too_early(self.cx, unbound[&var], unbound[&needed], needed == var);
                self.warnings.push(fault.at(at).warning());
            }
            let result = simplifier.head(computation, &mut { FUEL })?.term;
            if let Form::Primitive(Primitive::Ret | Primitive::Print) = result.form {
                known.define(&[var], &result.parts);
            }
            unbound.remove(&var);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Inspect,
    Print,
    Run,
}

struct Demand<'a, 'gc> {
    simplifier: Simplifier<'a, 'gc>,
    unbound: &'a dyn Fn(Var) -> bool,
    fuel: usize,
}

/// An unbound variable, and the place that needs it.
type Needed = Result<Option<(Var, Span)>>;

impl Demand<'_, '_> {
    /// An unbound variable that this use of a term cannot do without.
    fn of(&mut self, term: &Term, usage: Use) -> Needed {
        let Some(fuel) = self.fuel.checked_sub(1) else { return Ok(None) };
        self.fuel = fuel;
        let term = self.simplifier.head(term.clone(), &mut self.fuel)?.term;
        deeper(|| match &term.form {
            Form::Var(var) => Ok((self.unbound)(*var).then_some((*var, term.span))),
            Form::Record(_) if usage == Use::Print => self.first(&term.parts, usage),
            Form::Mdo(_) if usage == Use::Run => {
                self.first(&term.refreshed(self.simplifier.cx)?.parts, usage)
            }
            Form::Primitive(Primitive::Print) if usage == Use::Run => {
                self.first(&term.parts, Use::Print)
            }
            Form::If => match self.of(&term.parts[0], Use::Inspect)? {
                None => Ok(self.of(&term.parts[2], usage)?.and(self.of(&term.parts[1], usage)?)),
                needed => Ok(needed),
            },
            form => self.first(&term.parts[..strict_operands(form)], Use::Inspect),
        })
    }

    fn first(&mut self, terms: &[Term], usage: Use) -> Needed {
        terms.iter().find_map(|term| self.of(term, usage).transpose()).transpose()
    }
}
