//! The simplified form of a whole term.

use marquetry_core::Result;

use super::simplify::{Simplifier, check_depth, delta};
use super::term::{Form, Term, deeper};

/// The steps that an inner part gets to show that its recursion ends in a constant.
const TRIAL: usize = 100_000;

impl Simplifier<'_, '_> {
    /// The normal form, except that recursion inside a value stays folded unless it computes a
    /// constant: (L) could unfold a recursive function for ever.
    pub fn normalise(self, term: Term) -> Result<Term> {
        let head = self.head(term, &mut { usize::MAX })?;
        match head.stuck_on.as_ref().and_then(delta) {
            Some(Err(fault)) => Err(fault),
            _ => self.normalise_parts(head.term, 0),
        }
    }

    fn normalise_parts(self, term: Term, depth: usize) -> Result<Term> {
        check_depth(self.cx, depth)?;
        let parts = term.parts.iter().map(|part| deeper(|| self.normalise_inner(part, depth + 1)));
        Ok(term.with_parts(parts.collect::<Result<_>>()?))
    }

    fn normalise_inner(self, term: &Term, depth: usize) -> Result<Term> {
        let folding = Self { unfolds_recursion: false, ..self };
        let head = folding.head(term.clone(), &mut { usize::MAX })?;
        if head.stuck_on.is_some() {
            let trial =
                Simplifier::new(self.cx, self.known).head(head.term.clone(), &mut { TRIAL })?;
            if let Form::Constant(_) = trial.term.form {
                return Ok(self.head(head.term, &mut { usize::MAX })?.term);
            }
        }
        self.normalise_parts(head.term, depth)
    }
}
