//! The syntax of the patterns of `match` and `let`.

use crate::{Cx, Fault, MAX_NESTING, Pair, Result, Symbol, Value};

/// A pattern. Expressions in it stay in their cells.
pub(crate) enum Pattern<'gc> {
    Any,
    Name(Symbol),
    Datum(Value<'gc>),
    /// The elements, and then the tail.
    List(Vec<Self>, Box<Self>),
    /// An instance of a type, with all its fields or none.
    Record(Pair<'gc>, Vec<Self>),
    /// A value that passes a predicate.
    Test(Pair<'gc>),
    All(Vec<Self>),
    Either(Vec<Self>),
}

fn is_type_name(code: Value<'_>) -> bool {
    let name = code.as_symbol().map(Symbol::name);
    name.is_some_and(|name| name.len() > 2 && name.starts_with('<') && name.ends_with('>'))
}

/// Whether a list that starts with this is one pattern, also as the tail of another.
fn is_reserved(code: Value<'_>) -> bool {
    const WORDS: [&str; 7] =
        ["quote", "quasiquote", "unquote", "unquote-splicing", "?", "and", "or"];
    is_type_name(code) || WORDS.iter().any(|word| code.is_symbol(word))
}

impl<'gc> Pattern<'gc> {
    /// The pattern in a cell of code.
    pub(crate) fn read(cx: Cx<'gc>, cell: Pair<'gc>) -> Result<Self> {
        let read = || {
            let pattern = Reader { cx, depth: 0 }.plain(cell.car())?;
            pattern.variables().map(|_| pattern)
        };
        read().map_err(|fault: Fault| fault.at(cell.element_span()))
    }

    /// The names that it binds, each of which must stand once.
    pub(crate) fn variables(&self) -> Result<Vec<Symbol>> {
        let sorted = |mut names: Vec<Symbol>| {
            names.sort();
            names
        };
        let each = self.parts().map(Self::variables).collect::<Result<Vec<_>>>()?;
        let names = match self {
            Self::Name(name) => vec![*name],
            Self::Either(_)
                if each.iter().any(|own| sorted(own.clone()) != sorted(each[0].clone())) =>
            {
                return Err(Fault::syntax("the alternatives of `or` must bind the same names"));
            }
            Self::Either(_) => each.into_iter().next().unwrap_or_default(),
            _ => each.concat(),
        };
        match sorted(names.clone()).windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Fault::syntax(format!("this pattern binds `{}` twice", pair[0]))
                .hint("compare two variables in a guard, as in (when (equal? a b))")),
            None => Ok(names),
        }
    }

    /// Whether there is an expression anywhere in it.
    pub(crate) fn has_expressions(&self) -> bool {
        matches!(self, Self::Record(..) | Self::Test(_)) || self.parts().any(Self::has_expressions)
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let (parts, tail): (&[Self], _) = match self {
            Self::List(items, tail) => (items, Some(&**tail)),
            Self::Record(_, parts) | Self::All(parts) | Self::Either(parts) => (parts, None),
            _ => (&[], None),
        };
        parts.iter().chain(tail)
    }
}

#[derive(Clone, Copy)]
struct Reader<'gc> {
    cx: Cx<'gc>,
    depth: usize,
}

impl<'gc> Reader<'gc> {
    fn inner(self) -> Result<Self> {
        self.cx.poll()?;
        (self.depth < MAX_NESTING)
            .then_some(Self { depth: self.depth + 1, ..self })
            .ok_or_else(Fault::too_nested)
    }

    fn plain(self, code: Value<'gc>) -> Result<Pattern<'gc>> {
        let (cx, inner) = (self.cx, self.inner()?);
        let Value::Pair(first) = code else {
            return match code {
                _ if code.is_symbol("_") => Ok(Pattern::Any),
                _ if is_reserved(code) => Err(Fault::syntax(format!(
                    "`{}` cannot be a variable of a pattern",
                    cx.brief(code)
                ))
                .hint("quote a symbol to match it, and put a type in parentheses")),
                Value::Symbol(name) => Ok(Pattern::Name(name)),
                _ => Ok(Pattern::Datum(code)),
            };
        };
        let each = |list, usage| -> Result<Vec<_>> {
            cx.at_least::<0>(list, usage)?.1.items().map(|own| inner.plain(own)).collect()
        };
        let (word, operands) = (first.car().as_symbol().map(Symbol::name), first.cdr());
        let pattern = || match word.as_deref().unwrap_or_default() {
            "quote" => Ok(Pattern::Datum(cx.exactly::<1>(operands, "(quote datum)")?[0].car())),
            "quasiquote" => {
                inner.quasi(cx.exactly::<1>(operands, "(quasiquote template)")?[0].car())
            }
            "unquote" | "unquote-splicing" => {
                Err(Fault::syntax("this comma has no backquote before it"))
            }
            "and" => each(operands, "(and pattern…)").map(Pattern::All),
            "or" => each(operands, "(or pattern…)").map(Pattern::Either),
            "?" => {
                let usage = "(? predicate pattern…)";
                let ([predicate], others) = cx.at_least(operands, usage)?;
                Ok(Pattern::All(
                    [Pattern::Test(predicate)].into_iter().chain(each(others, usage)?).collect(),
                ))
            }
            "cons" => {
                let [head, tail] = cx.exactly(operands, "(cons head tail)")?;
                Ok(Pattern::List(vec![inner.plain(head.car())?], inner.plain(tail.car())?.into()))
            }
            "list" => inner.list(operands, |rest| is_reserved(rest.car()), Self::plain),
            _ if is_type_name(first.car()) => {
                Ok(Pattern::Record(first, each(operands, "(<type> field…)")?))
            }
            _ => inner.list(code, |rest| is_reserved(rest.car()), Self::plain),
        };
        pattern().map_err(|fault: Fault| fault.at(first.span()))
    }

    fn quasi(self, code: Value<'gc>) -> Result<Pattern<'gc>> {
        let inner = self.inner()?;
        let marked =
            |code: Value<'gc>, word| code.car().is_symbol(word) && code.list_len() == Some(2);
        let is_last_splice =
            |rest: Value<'gc>| marked(rest.car(), "unquote-splicing") && rest.cdr().is_nil();
        match code {
            _ if marked(code, "unquote") => inner.plain(code.cdr().car()),
            _ if is_last_splice(code) => inner.plain(code.car().cdr().car()),
            _ if marked(code, "unquote-splicing") => {
                Err(Fault::syntax("in a pattern, `,@` can only end a list").at(code.span()))
            }
            Value::Pair(_) => inner.list(
                code,
                |rest| marked(rest, "unquote") || is_last_splice(rest),
                Self::quasi,
            ),
            _ => Ok(Pattern::Datum(code)),
        }
    }

    fn list(
        self,
        code: Value<'gc>,
        is_tail: impl Fn(Value<'gc>) -> bool,
        element: fn(Self, Value<'gc>) -> Result<Pattern<'gc>>,
    ) -> Result<Pattern<'gc>> {
        let (mut cells, mut items) = (code.cells(), Vec::new());
        while let Some(cell) = cells.next() {
            items.push(element(self, cell.car())?);
            if is_tail(cells.rest()) {
                break;
            }
        }
        Ok(Pattern::List(items, element(self, cells.rest())?.into()))
    }
}
