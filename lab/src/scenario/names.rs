//! The names that a body takes from around it.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use marquetry_core::kit::{Form, atoms};
use marquetry_core::{Cx, Library, Pair, Result, Span, Symbol, Value};

use crate::{AT_HOME, LIBRARY};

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

/// The cell of an expression, with the variables around it and its depth of quasiquotation.
type Pending<'gc> = (Pair<'gc>, Value<'gc>, usize);

impl Names {
    pub(crate) fn of<'gc>(cx: Cx<'gc>, parameters: Value<'gc>, body: Value<'gc>) -> Result<Self> {
        let (mut names, mut defined) = (Self::default(), Vec::new());
        let each = |list: Value<'gc>, variables, level| {
            list.cells().map(move |own| (own, variables, level))
        };
        let variables = names.bind(cx, atoms(parameters), Value::Nil);
        let mut pending: VecDeque<Pending<'gc>> = each(body, variables, 0).collect();
        while let Some((cell, variables, level)) = pending.pop_front() {
            cx.poll()?;
            let (code, is_free) = (cell.car(), |name| !variables.items().any(|own| own == name));
            let (head, operands) = (code.car(), code.cdr());
            let (first, rest) = (operands.car(), operands.cdr());
            let (word, is_call) = (head.as_symbol().map(Symbol::name), first.as_symbol().is_some());
            match word.as_deref().unwrap_or_default() {
                "quasiquote" => pending.extend(each(operands, variables, level + 1)),
                "unquote" | "unquote-splicing" if level > 0 => {
                    pending.extend(each(operands, variables, level - 1));
                }
                _ if level > 0 => pending.extend(each(code, variables, level)),
                _ if code.as_pair().is_none() => {
                    if is_free(code) && !code.is_symbol("own") && !code.is_symbol("super") {
                        names.note(cell);
                    }
                }
                "self" if is_call => pending.extend(each(rest, variables, 0)),
                _ if !is_free(head) => pending.extend(each(code, variables, 0)),
                "own" | "super" | "other" if is_call => {
                    code.as_pair().inspect(|&head| names.note(head));
                    pending.extend(each(rest, variables, 0));
                }
                "ask" => pending.extend(each(code, variables, 0).take(2).chain(each(
                    rest.cdr(),
                    variables,
                    0,
                ))),
                "define" => {
                    defined.extend(first.as_symbol().or(first.car().as_symbol()));
                    pending.extend(each(rest, names.bind(cx, atoms(first), variables), 0));
                }
                _ if head == AT_HOME.get(cx) => {
                    let variables = cx.list_onto(rest.cdr().car().items(), variables);
                    pending.extend(each(operands, variables, 0).take(1));
                }
                _ => {
                    // Translated code has operators in place of their names.
                    let operator =
                        head.as_symbol().and_then(|name| LIBRARY.env(cx).lookup(cx, name));
                    let walked = Form::of(cx, operator.unwrap_or(head)).and_then(|form| {
                        form.map(cx, code, |cell, bound| {
                            let bound = bound.iter().map(|&name| name.into());
                            pending.push_back((cell, names.bind(cx, bound, variables), 0));
                            cell.car()
                        })
                    });
                    pending.extend(each(code, variables, 0).take_while(|_| walked.is_none()));
                }
            }
        }
        names.free.retain(|name, _| !defined.contains(name));
        Ok(names)
    }

    fn note(&mut self, cell: Pair<'_>) {
        if let Some(name) = cell.car().as_symbol() {
            let first = cell.element_span();
            self.free.entry(name).or_insert(Uses { first, count: 0 }).count += 1;
        }
    }

    /// The variables, with more of them.
    fn bind<'gc>(
        &mut self,
        cx: Cx<'gc>,
        more: impl Iterator<Item = Value<'gc>>,
        variables: Value<'gc>,
    ) -> Value<'gc> {
        let more = more.inspect(|name| self.bound.extend(name.as_symbol()));
        cx.list_onto(more, variables)
    }
}
