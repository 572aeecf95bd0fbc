//! The simplified form of a whole term.

use marquetry_core::Result;
use marquetry_core::kit::deeper;

use super::simplify::{Simplifier, awaited, check_depth, delta};
use super::term::{Form, Term};
use crate::mechanism::held::Held;

/// The steps that an inner part gets to show that its recursion ends in a constant.
const TRIAL: usize = 100_000;

impl Simplifier<'_, '_> {
    /// The normal form, except that recursion inside a value stays folded unless it computes a
    /// constant: (L) could unfold a recursive function for ever.
    pub(crate) fn normalise(self, term: Term) -> Result<Term> {
        let head = self.head(term, &mut { usize::MAX })?;
        match head.stuck_on.as_ref().and_then(delta) {
            Some(Err(fault)) => Err(fault),
            _ => self.normalise_parts(&head.term, false, 0),
        }
    }

    /// If the term waits for a variable, so does the operand that it waits for, which then needs
    /// no second look at its head.
    fn normalise_parts(self, term: &Term, waits: bool, depth: usize) -> Result<Term> {
        check_depth(self.cx, depth)?;
        let _stack = Held::new(2048);
        let awaited = awaited(term).filter(|_| waits);
        let normalised = |(index, part)| match awaited {
            Some(own) if own == index => deeper(|| self.normalise_parts(part, true, depth + 1)),
            _ => deeper(|| self.normalise_inner(part, depth + 1)),
        };
        Ok(term.with_parts(term.parts.iter().enumerate().map(normalised).collect::<Result<_>>()?))
    }

    fn normalise_inner(self, term: &Term, depth: usize) -> Result<Term> {
        let folding = Self { unfolds_recursion: false, ..self };
        let mut term = term.clone();
        loop {
            let head = folding.head(term, &mut { usize::MAX })?;
            let is_folded = |stuck: &Term| self.contract(stuck).map(|step| step.is_some());
            if head.stuck_on.as_ref().map(is_folded).transpose()? != Some(true) {
                return self.normalise_parts(&head.term, true, depth);
            }
            let silent = Simplifier::new(self.cx, self.known);
            if let Form::Constant(_) = silent.head(head.term.clone(), &mut { TRIAL })?.term.form {
                return Ok(self.head(head.term, &mut { usize::MAX })?.term);
            }
            // A part that turned out to be a constant may let a rule apply to the whole.
            term = self.normalise_parts(&head.term, false, depth)?;
            if awaited(&term).is_some() || folding.contract(&term)?.is_none() {
                return Ok(term);
            }
        }
    }
}
