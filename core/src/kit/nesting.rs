//! Recursion over source text, within the limits.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use chumsky::extra::ParserExtra;
use chumsky::prelude::*;

use crate::{Fault, MAX_NESTING, Result, Span};

/// Does one level of a recursive walk, on a new piece of stack if little is left.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

/// Stops a parser once it nests deeper than [`MAX_NESTING`] or passes another limit.
pub struct Nesting<'a> {
    poll: &'a dyn Fn() -> Result<()>,
    depth: Cell<usize>,
    passed: RefCell<Option<Fault>>,
}

impl<'a> Nesting<'a> {
    /// `poll` is [`Cx::poll`](crate::Cx::poll).
    pub fn new(poll: &'a dyn Fn() -> Result<()>) -> Self {
        Self { poll, depth: Cell::new(0), passed: RefCell::new(None) }
    }

    /// A rule that counts as a level of nesting, unless it is the outermost. `place` gives the
    /// span of an empty range of the input. Once a limit is passed, every such rule fails.
    pub fn level<'s, I, T: 's, E>(
        &'s self,
        place: impl Fn(Range<usize>) -> Span + Clone + 's,
        rule: impl Parser<'s, I, T, E> + 's,
    ) -> Boxed<'s, 's, I, T, E>
    where
        I: chumsky::input::ValueInput<'s, Span = SimpleSpan>,
        E: ParserExtra<'s, I> + 's,
    {
        let enter = custom(move |input| {
            let here: SimpleSpan = input.span_since(&input.cursor());
            let too_nested = (self.depth.get() > MAX_NESTING).then(Fault::too_nested);
            let passed = too_nested.map(|own| own.at(place(here.end..here.end)));
            let mut earlier = self.passed.borrow_mut();
            *earlier = earlier.take().or(passed).or_else(|| (self.poll)().err());
            self.depth.update(|depth| depth + usize::from(earlier.is_none()));
            Ok(earlier.is_none())
        });
        let leave = custom(move |_| {
            self.depth.update(|depth| depth - 1);
            Ok(())
        });
        // Running the rule inside `custom` would lose how far it got, and with that the best error.
        let failed = leave.then(empty().not()).map(|_| None);
        let counted = rule.map(Some).then_ignore(leave).or(failed);
        enter.filter(|admitted| *admitted).ignore_then(counted).unwrapped().boxed()
    }

    /// Fails if a limit was passed. Ask this before looking at the parser's own errors.
    pub fn finish(&self) -> Result<()> {
        self.passed.take().map_or(Ok(()), Err)
    }
}
