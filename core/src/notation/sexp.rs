//! From tokens to lists with spans, for any notation that is written in brackets.
//!
//! Brackets are matched on an explicit stack. That keeps reading linear at any depth, and lets
//! an error name the bracket that was left open.

use std::ops::Range;

pub use super::lexer::scan;
use crate::{Cx, Fault, MAX_NESTING, Pair, Result, Source, Span, Value};

/// A token of an S-expression.
#[derive(Clone)]
pub enum Token<'gc> {
    /// An opening bracket, with the one that must close it.
    Open(char),
    /// A closing bracket.
    Close(char),
    /// The dot before the tail of a list.
    Dot,
    /// A mark that wraps the next datum as `(name datum)`.
    Prefix(&'static str),
    /// A complete datum.
    Atom(Value<'gc>),
    /// Something that could not be read.
    Error(Fault),
}

/// A list or prefix that waits for more data.
struct Unfinished<'gc> {
    start: Span,
    /// `None` for a prefix and for the top level.
    closer: Option<char>,
    /// The first and last cells so far.
    cells: Option<(Pair<'gc>, Pair<'gc>)>,
    /// Where the dot was, and how many data have followed it.
    dot: Option<(Span, usize)>,
}

impl<'gc> Unfinished<'gc> {
    fn new(start: Span, closer: Option<char>) -> Self {
        Self { start, closer, cells: None, dot: None }
    }

    fn push(&mut self, cx: Cx<'gc>, datum: Value<'gc>, span: Span) {
        if let (Some((_, count)), Some((_, last))) = (&mut self.dot, self.cells) {
            *count += 1;
            return last.set_cdr(cx, datum);
        }
        let cell = Pair::new(cx, datum, Value::Nil);
        cell.set_spans(cx, Span::NONE, span);
        self.cells.inspect(|(_, last)| last.set_cdr(cx, cell.into()));
        self.cells = Some((self.cells.map_or(cell, |(first, _)| first), cell));
    }

    fn finish(self, cx: Cx<'gc>, end: Span) -> (Value<'gc>, Span) {
        let span = self.start.to(end);
        let first = self
            .cells
            .map(|(first, _)| first)
            .inspect(|first| first.set_spans(cx, span, first.element_span()));
        (first.map_or(Value::Nil, Value::from), span)
    }
}

/// The list of the data that the tokens spell, or all their errors.
pub fn assemble<'gc>(
    cx: Cx<'gc>,
    source: &Source,
    tokens: impl IntoIterator<Item = (Token<'gc>, Range<usize>)>,
) -> Result<Value<'gc>> {
    let mut top = Unfinished::new(Span::NONE, None);
    let mut open: Vec<Unfinished<'gc>> = Vec::new();
    let mut faults = Vec::new();
    let expected = |what: &str, found: Option<&str>| Fault::expected(&[what.to_owned()], found);
    for (token, range) in tokens {
        let span = source.span(range);
        cx.poll()?;
        if faults.len() > 100 {
            break;
        }
        let (mut datum, mut span) = match token {
            Token::Open(_) | Token::Prefix(_) if open.len() == MAX_NESTING => {
                return Err(Fault::too_nested().at(span));
            }
            Token::Open(closer) => {
                open.push(Unfinished::new(span, Some(closer)));
                continue;
            }
            Token::Prefix(name) => {
                open.push_mut(Unfinished::new(span, None)).push(cx, Value::symbol(name), span);
                continue;
            }
            Token::Dot => {
                match open.last_mut().filter(|list| {
                    list.closer.is_some() && list.cells.is_some() && list.dot.is_none()
                }) {
                    Some(list) => list.dot = Some((span, 0)),
                    None => faults.push(expected("an expression", Some("`.`")).at(span)),
                }
                continue;
            }
            Token::Close(closer) => {
                let found = format!("`{closer}`");
                while open.pop_if(|prefix| prefix.closer.is_none()).is_some() {
                    faults.push(
                        expected("an expression after the quotation mark", Some(&found)).at(span),
                    );
                }
                let Some(list) = open.pop() else {
                    faults.push(
                        expected("an expression", Some(&found))
                            .at(span)
                            .labelled("this closes nothing"),
                    );
                    continue;
                };
                if let Some(own) = list.closer.filter(|own| *own != closer) {
                    faults.push(
                        expected(&format!("`{own}`"), Some(&found))
                            .at(span)
                            .related(list.start, "opened here"),
                    );
                }
                if let Some((dot, _)) = list.dot.filter(|(_, count)| *count != 1) {
                    faults.push(Fault::syntax("expected exactly one expression after `.`").at(dot));
                }
                list.finish(cx, span)
            }
            Token::Atom(datum) => (datum, span),
            Token::Error(fault) => {
                faults.push(fault.at(span));
                (Value::Nil, span)
            }
        };
        while let Some(mut prefix) = open.pop_if(|prefix| prefix.closer.is_none()) {
            prefix.push(cx, datum, span);
            (datum, span) = prefix.finish(cx, span);
        }
        open.last_mut().unwrap_or(&mut top).push(cx, datum, span);
    }
    // The innermost bracket left open is where the text stopped making sense.
    faults.extend(open.last().map(|list| match list.closer {
        Some(closer) => {
            expected(&format!("`{closer}`"), None).at(list.start).labelled("this is never closed")
        }
        None => expected("an expression after the quotation mark", None).at(list.start),
    }));
    Fault::all(faults).map(|()| top.finish(cx, Span::NONE).0)
}
