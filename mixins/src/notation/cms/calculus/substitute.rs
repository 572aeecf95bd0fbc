//! Parallel substitution `e{ρ}`, and α-conversion.

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Result};

use super::term::{Form, Term, Var};

#[derive(Clone, Default)]
pub(crate) struct Substitution {
    terms: im::OrdMap<Var, Replacement>,
    /// The variables that a binder on the way would capture.
    exposed: im::OrdSet<Var>,
}

#[derive(Clone)]
enum Replacement {
    Term(Term),
    /// Each occurrence keeps its place in the source.
    Renamed(Var),
}

impl Substitution {
    pub(crate) fn of(pairs: impl IntoIterator<Item = (Var, Term)>) -> Self {
        let mut substitution = Self::default();
        for (var, term) in pairs {
            substitution.exposed.extend(term.free().iter().copied());
            substitution.terms.insert(var, Replacement::Term(term));
        }
        substitution
    }

    fn rename(&mut self, old: Var, new: Var) -> Var {
        self.exposed.insert(new);
        self.terms.insert(old, Replacement::Renamed(new));
        new
    }

    pub(crate) fn apply(&self, cx: Cx<'_>, term: &Term) -> Result<Term> {
        let free = term.free();
        let affected = if free.len() < self.terms.len() {
            free.iter().any(|var| self.terms.contains_key(var))
        } else {
            self.terms.keys().any(|var| free.contains(var))
        };
        if !affected {
            return Ok(term.clone());
        }
        term.poll(cx)?;
        if let Form::Var(var) = term.form {
            return Ok(match &self.terms[&var] {
                Replacement::Term(replacement) => replacement.clone(),
                Replacement::Renamed(new) => new.at(term.span),
            });
        }
        let mut inner = self.clone();
        let form = term.form.rebound(|var| {
            inner.terms.remove(&var);
            if self.exposed.contains(&var) { inner.rename(var, Var::fresh(var.name)) } else { var }
        });
        Ok(Term::new(form, deeper(|| inner.apply_all(cx, &term.parts))?, term.span))
    }

    pub(crate) fn apply_all(&self, cx: Cx<'_>, terms: &[Term]) -> Result<Vec<Term>> {
        terms.iter().map(|term| self.apply(cx, term)).collect()
    }
}

impl Term {
    /// The same term with its outermost binders renamed, to variables that are not free in it.
    pub(crate) fn renamed(&self, cx: Cx<'_>, mut rename: impl FnMut(Var) -> Var) -> Result<Self> {
        let mut renaming = Substitution::default();
        let form = self.form.rebound(|old| renaming.rename(old, rename(old)));
        Ok(Self::new(form, renaming.apply_all(cx, &self.parts)?, self.span))
    }

    /// The same term with new variables for its outermost binders.
    pub(crate) fn refreshed(&self, cx: Cx<'_>) -> Result<Self> {
        self.renamed(cx, |var| Var::fresh(var.name))
    }
}
