//! Running the grammar over a source: places, the limit on nesting, and errors.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use chumsky::prelude::*;
use marquetry_core::kit::{Nesting, alternatives};
use marquetry_core::{Cx, Fault, Result, Source, Span};
use rustc_hash::FxHashSet;

use super::lexer::{is_capitalised, starts_line, tokens, unsupported};
use super::parser;
use super::syntax::{Expr, File, Item};
use crate::notation::token::{Rule, Token};

/// The state of one reading. The parser's own spans count tokens from `start`.
pub(super) struct Reader<'s> {
    source: &'s Source,
    tokens: Vec<Token>,
    ranges: Vec<Range<usize>>,
    start: Cell<usize>,
    pub(super) is_entry: Cell<bool>,
    nesting: Nesting<'s>,
    /// Where an operand failed. Trying it again from each enclosing rule would be exponential.
    failed: RefCell<FxHashSet<(usize, bool)>>,
}

/// An entry of an interactive session.
pub(super) enum Entry {
    Definitions(File),
    Expression(Expr),
}

impl<'s> Reader<'s> {
    /// `poll` is [`Cx::poll`].
    pub(super) fn new(
        cx: Cx<'_>,
        source: &'s Source,
        poll: &'s dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        let ((tokens, ranges), (start, is_entry, failed)) =
            (tokens(cx, source)?, Default::default());
        Ok(Self { source, tokens, ranges, start, is_entry, nesting: Nesting::new(poll), failed })
    }

    /// After an error it starts again at the next definition that begins a line.
    pub(super) fn file(&'s self) -> Result<File> {
        let (rule, mut faults) = (parser::file(self), Vec::new());
        let mut start = Some(0);
        while let Some(from) = start.filter(|_| faults.len() < 20) {
            match self.parse(&rule, from) {
                Ok(file) => return Fault::all(faults).map(|()| file),
                Err((at, fault)) => {
                    faults.push(fault);
                    start = (at + 1..self.tokens.len()).find(|&own| self.starts_definition(own));
                }
            }
        }
        Err(Fault::all(faults).expect_err("the loop ends after an error"))
    }

    pub(super) fn entry(&'s self) -> Result<Entry> {
        self.is_entry.set(true);
        let first = match self.parse(&parser::file(self), 0) {
            Ok(mut file) => {
                let is_alone = file.strategy.is_none() && file.items.len() == 1;
                return Ok(
                    match file.items.pop_if(|own| is_alone && matches!(own, Item::Expression(_))) {
                        Some(Item::Expression(expr)) => Entry::Expression(expr),
                        _ => Entry::Definitions(file),
                    },
                );
            }
            Err(error) => error,
        };
        let expression = self.parse(&parser::expression(self), 0).map(Entry::Expression);
        expression.map_err(|second| if first.0 > second.0 { first.1 } else { second.1 })
    }

    fn starts_definition(&self, index: usize) -> bool {
        matches!(self.tokens[index], Token::Mark("let" | "mixin" | "type"))
            && starts_line(self.source, &self.ranges[index])
    }

    /// An error comes with the index of its token.
    fn parse<T>(&'s self, rule: &Rule<'s, T>, start: usize) -> Result<T, (usize, Fault)> {
        self.start.set(start);
        self.failed.borrow_mut().clear();
        let result = rule.parse(&self.tokens[start..]).into_result();
        self.nesting.finish().map_err(|fault| (self.tokens.len(), fault))?;
        result.map_err(|errors| (start + errors[0].span().start, self.fault(&errors[0])))
    }

    fn fault(&self, error: &Rich<'s, Token>) -> Fault {
        let mut expected = alternatives(error, |token| match token {
            Some(Token::Mark(mark)) if !mark.is_empty() => Some(format!("`{mark}`")),
            Some(_) => None,
            None => Some("the end of the text".to_owned()),
        });
        // After a complete expression, the ways to make it longer are noise.
        if expected.iter().any(|own| own == "an operator") {
            let longer =
                ["an operator", "an expression", "`.`", "`;`", "`;;`", "`and`", "`|`", "`:`"];
            expected.retain(|own| !longer.contains(&own.as_str()));
        }
        let (index, at) = (self.start.get() + error.span().start, error.span().start);
        let Some(token) = self.tokens.get(index) else {
            return Fault::expected(&expected, None).at(self.span(at.saturating_sub(1)..at));
        };
        let (text, span) = (self.text(at..at + 1), self.span(at..at + 1));
        let fault = Fault::expected(&expected, Some(&format!("`{text}`"))).at(span);
        let is_try = |token: &Token| matches!(token, Token::Name(name) if name.is("try"));
        match (token, index.checked_sub(1).map(|before| &self.tokens[before])) {
            (Token::Mark("order" | "trigger"), Some(Token::Mark("let" | "val" | "." | "fun"))) => {
                fault.hint(format!("`{text}` is a keyword; choose another name"))
            }
            (Token::Mark("with"), _) if self.tokens[..index].iter().any(is_try) => {
                unsupported("exceptions").at(span)
            }
            (Token::Name(name), _)
                if ["module", "exception", "open"].iter().any(|own| name.is(own)) =>
            {
                unsupported(&format!("`{name}` declarations")).at(span)
            }
            (_, Some(Token::Name(name)))
                if is_capitalised(*name) && expected.iter().any(|own| own == "`when`") =>
            {
                unsupported("variants").at(self.span(at.saturating_sub(1)..at))
            }
            _ => fault,
        }
    }

    fn bytes(&self, tokens: Range<usize>) -> Range<usize> {
        let ranges =
            self.ranges.get(self.start.get() + tokens.start..self.start.get() + tokens.end);
        let ends = ranges.and_then(|own| own.first().zip(own.last()));
        ends.map_or(0..0, |(first, last)| first.start..last.end)
    }

    pub(super) fn span(&self, tokens: Range<usize>) -> Span {
        self.source.span(self.bytes(tokens))
    }

    pub(super) fn text(&self, tokens: Range<usize>) -> &'s str {
        &self.source.text()[self.bytes(tokens)]
    }

    /// A rule that counts as a level of nesting. `pattern` tells the two such rules apart.
    pub(super) fn nested<T: 's>(&'s self, pattern: bool, rule: Rule<'s, T>) -> Rule<'s, T> {
        // Only `try_map` is certain to run where the parser has no use for the output.
        let is_new =
            move |(), span: SimpleSpan| Ok(!self.failed.borrow().contains(&(span.start, pattern)));
        let fail =
            move |(), span: SimpleSpan| Ok(self.failed.borrow_mut().insert((span.start, pattern)));
        let never = just(Token::Mark("")).map(|_| unreachable!("no token is empty"));
        let rule = self.nesting.level(|at| self.span(at.start.saturating_sub(1)..at.start), rule);
        let admit = empty().try_map(is_new).filter(|is_new| *is_new);
        admit.ignore_then(rule).or(empty().try_map(fail).ignore_then(never)).boxed()
    }
}
