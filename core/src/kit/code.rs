//! Building kernel code from Rust, for macros and for the readers of other notations.

use crate::{Cx, Fault, Pair, Result, Span, Symbol, Value};

/// A list of anything that converts to a [`Value`], with an optional tail after a semicolon.
///
/// ```
/// # use marquetry_core::{Kernel, list};
/// Kernel::default().enter(|cx| {
///     let code = list![cx, 1, cx.string("two"); list![cx, 3.5]];
///     assert_eq!(cx.brief(code), r#"(1 "two" 3.5)"#);
/// });
/// ```
#[macro_export]
macro_rules! list {
    ($cx:expr $(, $item:expr)* $(,)?) => {
        $cx.list([$($crate::Value::from($item)),*])
    };
    ($cx:expr $(, $item:expr)* ; $tail:expr) => {
        $cx.list_onto([$($crate::Value::from($item)),*], $tail)
    };
}

/// # Building and reading code
impl<'gc> Cx<'gc> {
    /// Code that evaluates to `value`.
    pub fn quote(self, value: impl Into<Value<'gc>>) -> Value<'gc> {
        list![self, self.builtin("quote"), value.into()]
    }

    /// Code that applies a [builtin](Cx::builtin) to operands.
    pub fn form(self, builtin: &str, operands: impl IntoIterator<Item = Value<'gc>>) -> Value<'gc> {
        self.cons(self.builtin(builtin), self.list(operands))
    }

    /// Code for a `lambda` that backtraces show under this name. `body` is a list.
    pub fn lambda(
        self,
        name: Option<Symbol>,
        span: Span,
        formals: Value<'gc>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        let operands = Pair::new(self, formals, body);
        operands.set_spans(self, Span::NONE, span);
        operands.site_or_new(self).name.set(name);
        self.cons(self.builtin("lambda"), operands.into())
    }

    /// The same code, with its errors shown at `span` unless a part of it has its own.
    pub fn at(self, span: Span, code: Value<'gc>) -> Value<'gc> {
        let cell = code
            .as_pair()
            .unwrap_or_else(|| Pair::new(self, self.builtin("begin"), list![self, code]));
        cell.set_spans(self, cell.span().or(span), cell.element_span());
        cell.into()
    }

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
