//! The names that a body takes from around it.

use indexmap::{IndexMap, IndexSet};
use marquetry_core::kit::Form;
use marquetry_core::{Cx, Library, Pair, Result, Span, Symbol, Value};

use crate::AT_HOME;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%free-names parameters body)", "", |cx, parameters, body| {
        Names::of(cx, parameters, body).map(|own| own.free.into_keys().collect::<Vec<_>>())
    });
    lib.function("(%binds? parameters body name)", "", |cx, parameters, body, name: Symbol| {
        Names::of(cx, parameters, body).map(|own| own.bound.contains(&name))
    });
}

/// A call through `self` does not count as a use of `self`. `own` and `super` count only as calls.
#[derive(Default)]
pub(crate) struct Names {
    pub(crate) free: IndexMap<Symbol, Uses>,
    bound: IndexSet<Symbol>,
}

pub(crate) struct Uses {
    pub(crate) first: Span,
    pub(crate) count: usize,
}

/// A list of expressions, with the variables around it and its depth of quasiquotation.
struct Pending<'gc> {
    expressions: Value<'gc>,
    variables: Value<'gc>,
    level: usize,
}

impl Names {
    pub(crate) fn of<'gc>(cx: Cx<'gc>, parameters: Value<'gc>, body: Value<'gc>) -> Result<Self> {
        let (mut names, mut defined) = (Self::default(), Vec::new());
        let variables = names.bind(cx, parameters, Value::Nil)?;
        let mut pending = vec![Pending { expressions: body, variables, level: 0 }];
        while let Some(Pending { expressions, variables, level }) = pending.pop() {
            for cell in expressions.cells() {
                cx.poll()?;
                let code = cell.car();
                let mut visit = |expressions, variables, level| {
                    pending.push(Pending { expressions, variables, level });
                };
                // Translated code has operators in place of their names.
                let embedded = Form::of(cx, code.car()).map(|form| form.name().into());
                let (operands, keyword) =
                    (code.cdr(), code.car().as_symbol().map(Symbol::name).or(embedded));
                let (first, rest) = (operands.car(), operands.cdr());
                let is_call = first.as_symbol().is_some();
                let is_free = |name| !variables.items().any(|own| own == name);
                match keyword.as_deref().unwrap_or_default() {
                    "quasiquote" => visit(operands, variables, level + 1),
                    "unquote" | "unquote-splicing" if level > 0 => {
                        visit(operands, variables, level - 1);
                    }
                    _ if level > 0 => visit(code, variables, level),
                    _ if code.as_pair().is_none() => {
                        if is_free(code) && !code.is_symbol("own") && !code.is_symbol("super") {
                            names.note(cell);
                        }
                    }
                    _ if !is_free(code.car()) => visit(code, variables, 0),
                    _ if code.car() == AT_HOME.get(cx) => {
                        visit(
                            cx.list([first]),
                            cx.list_onto(rest.cdr().car().items(), variables),
                            0,
                        );
                    }
                    "quote" => {}
                    "self" if is_call => visit(rest, variables, 0),
                    "own" | "super" | "other" if is_call => {
                        code.as_pair().inspect(|&head| names.note(head));
                        visit(rest, variables, 0);
                    }
                    "ask" => {
                        let kept = code.items().take(2);
                        visit(cx.list_onto(kept, rest.cdr()), variables, 0);
                    }
                    "lambda" | "catch" => visit(rest, names.bind(cx, first, variables)?, 0),
                    "define" => {
                        defined.extend(first.as_symbol().or(first.car().as_symbol()));
                        visit(rest, names.bind(cx, first, variables)?, 0);
                    }
                    kind @ ("let" | "let*" | "letrec") => {
                        let (mut inner, tail) = match is_call {
                            true => (names.bind(cx, first, variables)?, rest),
                            false => (variables, operands),
                        };
                        let mut values = Vec::new();
                        for binding in tail.car().items() {
                            values.push((
                                binding.cdr(),
                                if kind == "let" { variables } else { inner },
                            ));
                            let pattern = binding.as_pair().map_or(binding, Pair::car);
                            inner = names.bind(cx, pattern, inner)?;
                        }
                        for (value, around) in values {
                            visit(value, if kind == "letrec" { inner } else { around }, 0);
                        }
                        visit(tail.cdr(), inner, 0);
                    }
                    kind @ ("match" | "case") => {
                        visit(cx.list([first]), variables, 0);
                        for clause in rest.items() {
                            let pattern = if kind == "match" { clause.car() } else { Value::Nil };
                            visit(clause.cdr(), names.bind(cx, pattern, variables)?, 0);
                        }
                    }
                    _ => visit(code, variables, 0),
                }
            }
        }
        names.free.retain(|name, _| !defined.contains(name));
        Ok(names)
    }

    fn note(&mut self, cell: Pair<'_>) {
        if let Some(name) = cell.car().as_symbol() {
            self.free.entry(name).or_insert(Uses { first: cell.element_span(), count: 0 }).count +=
                1;
        }
    }

    /// The variables, with every name in a list of parameters or a pattern.
    fn bind<'gc>(
        &mut self,
        cx: Cx<'gc>,
        pattern: Value<'gc>,
        mut variables: Value<'gc>,
    ) -> Result<Value<'gc>> {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            cx.poll()?;
            if let Some(name) = pattern.as_symbol() {
                self.bound.insert(name);
                variables = cx.cons(pattern, variables);
            }
            let is_marked = ["quote", "quasiquote"].iter().any(|own| pattern.is_symbol(own));
            variables = if is_marked { variables.cdr() } else { variables };
            pending.extend(pattern.as_pair().into_iter().flat_map(|own| [own.car(), own.cdr()]));
        }
        Ok(variables)
    }
}
