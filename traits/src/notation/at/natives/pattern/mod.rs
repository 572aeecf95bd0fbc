//! Regular expressions, as Java 17 reads and matches them.
//!
//! `parse` builds a tree, with the sets of `class`; `compile` turns it into instructions, which
//! `search` runs by backtracking. No crate would do: Java's results depend on the order in which it
//! backtracks, and a search has to stop for the clock, Ctrl-C and the heap limit.

mod class;
mod compile;
mod parse;
mod search;

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Cx, Result};
use rustc_hash::FxHashMap;

pub(super) use parse::MALFORMED;
pub(super) use search::Search;

/// A compiled regular expression.
pub(crate) struct Pattern {
    code: Vec<compile::Op>,
    /// How many groups there are, the whole match included.
    groups: usize,
    names: FxHashMap<String, usize>,
    /// Two for each group's bounds, and then those of `code`.
    registers: usize,
}

impl Pattern {
    /// The pattern that a text spells. The latest small ones are kept.
    pub(super) fn of(cx: Cx<'_>, text: &str) -> Result<Rc<Self>> {
        const MOST_KEPT: usize = 64;
        const LONGEST_KEPT: usize = 1024;
        let known = cx.extension::<RefCell<FxHashMap<String, Rc<Self>>>>();
        let mut known = known.borrow_mut();
        if let Some(pattern) = known.get(text) {
            return Ok(pattern.clone());
        }
        let pattern = Rc::new(compile::compile(parse::parse(cx, text)?));
        if known.len() == MOST_KEPT {
            known.clear();
        }
        known.extend((text.len() <= LONGEST_KEPT).then(|| (text.to_owned(), pattern.clone())));
        Ok(pattern)
    }
}

impl<'a> Search<'a, '_> {
    /// A replacement for the latest match, in pieces: `$1` and `${name}` are groups, and a
    /// backslash quotes. `None` if it is malformed.
    pub(super) fn expand(&self, mut rest: &'a str) -> Option<Vec<&'a str>> {
        let mut pieces = Vec::new();
        while let Some(at) = rest.find(['$', '\\']) {
            let after = &rest[at + 1..];
            let (piece, len) = if rest[at..].starts_with('$') {
                let (group, len) = self.pattern.group_in(after)?;
                (self.group(group).unwrap_or_default(), len)
            } else {
                let len = after.chars().next()?.len_utf8();
                (&after[..len], len)
            };
            pieces.extend([&rest[..at], piece]);
            rest = &after[len..];
        }
        pieces.push(rest);
        Some(pieces)
    }
}

impl Pattern {
    /// The group that a text starts by naming, and how long that start is. It takes as many digits
    /// as still number a group.
    fn group_in(&self, text: &str) -> Option<(usize, usize)> {
        if let Some(braced) = text.strip_prefix('{') {
            let (name, _) = braced.split_once('}')?;
            return Some((*self.names.get(name)?, name.len() + 2));
        }
        let numbers = text.chars().map_while(|own| own.to_digit(10)).scan(0, |number, digit| {
            *number = *number * 10 + digit as usize;
            (*number < self.groups).then_some(*number)
        });
        numbers.zip(1..).last()
    }
}
