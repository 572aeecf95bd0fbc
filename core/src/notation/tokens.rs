//! Holding a text's tokens, for a parser that needs them all, within the limits.

use std::ops::Range;

use crate::{Cx, Fault, MAX_NESTING, Result, Source};

/// About what a token takes by the time that it is a node of a syntax tree and then code. The
/// collector sees little of that memory, so it is counted in advance.
const TOKEN_BYTES: usize = 512;

/// Reading on past this many errors would only take time.
const MOST_FAULTS: usize = 100;

impl Cx<'_> {
    /// The tokens that a lexer yields and the bytes of each, or the errors among them.
    ///
    /// It stops as soon as brackets nest too deep, time is up, or the program could not be read
    /// within the heap limit. So the lexer should be lazy, as [`scan`](crate::sexp::scan) is.
    pub fn gather_tokens<T>(
        self,
        source: &Source,
        lexer: impl Iterator<Item = (Result<T>, Range<usize>)>,
    ) -> Result<(Vec<T>, Vec<Range<usize>>)> {
        let (mut tokens, mut ranges, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        let mut depth = 0_usize;
        for (token, range) in lexer {
            let span = source.span(range.clone());
            self.poll()?;
            self.reserve(tokens.len() * TOKEN_BYTES)
                .map_err(|fault| fault.at(span).labelled("the source is too long from here on"))?;
            match &source.text()[range.clone()] {
                "(" | "[" | "{" if depth == MAX_NESTING => return Err(Fault::too_nested().at(span)),
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            match token {
                Ok(token) => {
                    tokens.push(token);
                    ranges.push(range);
                }
                Err(_) if faults.len() == MOST_FAULTS => break,
                Err(fault) => faults.push(fault.at(span)),
            }
        }
        Fault::all(faults).map(|()| (tokens, ranges))
    }
}

impl Fault {
    /// The syntax error for finding something else than what could come next. `found` is `None`
    /// at the end of the text.
    pub fn expected(alternatives: &[String], found: Option<&str>) -> Self {
        let expected = match alternatives {
            [] => "something else".to_owned(),
            _ => crate::kit::listed(alternatives).ending(" or ").to_string(),
        };
        match found {
            Some(found) => Self::syntax(format!("expected {expected}, found {found}")),
            None => Self::syntax(format!("expected {expected}, but the text ends")).incomplete(),
        }
    }
}
