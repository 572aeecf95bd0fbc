//! Several things in one sentence.

use std::fmt;

/// The items as `a, b and c`, or `nothing`.
///
/// ```
/// # use marquetry_core::kit::listed;
/// assert_eq!(listed(1..=3).to_string(), "1, 2 and 3");
/// assert_eq!(listed(1..=9).quoted().at_most(2).to_string(), "`1`, `2` and 7 more");
/// assert_eq!(listed(["this", "that"]).ending(" or ").to_string(), "this or that");
/// ```
pub fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> Listed {
    Listed { items: items.into_iter().map(|item| item.to_string()).collect(), last: " and " }
}

/// What [`listed`] returns.
pub struct Listed {
    items: Vec<String>,
    last: &'static str,
}

impl Listed {
    /// With each item so far in backquotes.
    pub fn quoted(mut self) -> Self {
        self.items.iter_mut().for_each(|item| *item = ["`", item, "`"].concat());
        self
    }

    /// With a count in place of the items beyond so many.
    pub fn at_most(mut self, most: usize) -> Self {
        if self.items.len() > most {
            let more = self.items.drain(most..).count();
            self.items.push(format!("{more} more"));
        }
        self
    }

    /// With another separator before the last item.
    pub fn ending(self, last: &'static str) -> Self {
        Self { last, ..self }
    }
}

impl fmt::Display for Listed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.items[..] {
            [] => f.write_str("nothing"),
            [only] => f.write_str(only),
            [others @ .., last] => write!(f, "{}{}{last}", others.join(", "), self.last),
        }
    }
}
