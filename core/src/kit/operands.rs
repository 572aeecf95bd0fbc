//! Taking a form's operands apart, with errors that show how it is written.

use crate::{Cx, Fault, Pair, Result, Symbol, Value};

/// # Reading code
impl<'gc> Cx<'gc> {
    /// The first `N` operands of a form and the list of the others, or an error that shows
    /// `usage`.
    pub fn at_least<const N: usize>(
        self,
        operands: Value<'gc>,
        usage: &str,
    ) -> Result<([Pair<'gc>; N], Value<'gc>)> {
        let first: smallvec::SmallVec<[_; 4]> = operands.cells().take(N).collect();
        let rest = first.last().map_or(operands, |last| last.cdr());
        match (first[..].try_into(), rest.list_len()) {
            (Ok(first), Some(_)) => Ok((first, rest)),
            _ => Err(Fault::malformed(usage)),
        }
    }

    /// The operands of a form that takes exactly `N`, or an error that shows `usage`.
    pub fn exactly<const N: usize>(
        self,
        operands: Value<'gc>,
        usage: &str,
    ) -> Result<[Pair<'gc>; N]> {
        match self.at_least(operands, usage)? {
            (cells, Value::Nil) => Ok(cells),
            _ => Err(Fault::malformed(usage)),
        }
    }

    /// The name that a cell of code holds, or an error that points at it.
    pub fn name_in(self, cell: Pair<'gc>) -> Result<Symbol> {
        cell.car().as_symbol().ok_or_else(|| {
            Fault::syntax(format!("expected a name, found {}", self.brief(cell.car())))
                .at(cell.element_span())
        })
    }

    /// The expression that a cell of code holds, with its place kept when it is moved elsewhere.
    pub fn expression_in(self, cell: Pair<'gc>) -> Value<'gc> {
        match cell.car() {
            name @ Value::Symbol(_) if cell.element_span().is_some() => {
                self.at(cell.element_span(), name)
            }
            other => other,
        }
    }
}

impl Fault {
    /// The error for a form that does not look like `usage`.
    pub fn malformed(usage: &str) -> Self {
        Self::syntax(format!("malformed `{}`", crate::value::primitive::name_in(usage)))
            .hint(format!("write it as {usage}"))
    }
}
