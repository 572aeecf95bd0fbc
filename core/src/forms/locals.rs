//! The variables that a function gets from the `define`s in its body.

use gc_arena::Gc;
use rustc_hash::FxHashSet;

use super::rewritten;
use crate::env::{Address, Layout};
use crate::{Cx, Pair, Result, Symbol, Value, list};

/// The forms whose operands run as part of the function around them. What any other form does with
/// its operands cannot be known before it runs.
const TRANSPARENT: [&str; 12] = [
    "begin", "if", "when", "unless", "cond", "while", "let", "let*", "letrec", "try", "catch",
    "finally",
];

impl<'gc> Cx<'gc> {
    /// A function's body, with the names that it defines as local variables. `lambda` does this by
    /// itself, but does not look inside the bindings that an expansion puts around a body.
    pub fn with_definitions(self, formals: Value<'gc>, body: Value<'gc>) -> Value<'gc> {
        let mut names = defined_in(body);
        if names.is_empty() {
            return body;
        }
        let Ok((parameters, _)) = crate::value::parameters(self, formals) else { return body };
        let mut known: FxHashSet<_> = parameters.into_iter().collect();
        let is_hidden = known.contains(&Symbol::new("define"));
        names.retain(|&name| known.insert(name));
        if is_hidden || names.is_empty() {
            return body;
        }
        let variables = self.list(names.iter().map(|&name| list![self, name]));
        list![self, list![self, self.builtin("let"), variables; body]]
    }
}

/// The body of the `lambda` with these operands.
pub(crate) fn function_body<'gc>(
    cx: Cx<'gc>,
    operands: Pair<'gc>,
    outer: Gc<'gc, Layout<'gc>>,
) -> Result<Value<'gc>> {
    let body = cx.with_definitions(operands.car(), operands.cdr());
    if body == operands.cdr() || !matches!(outer.resolve(Symbol::new("define")), Address::Global) {
        return Ok(operands.cdr());
    }
    // Closures of one `lambda` share a template only if they share the body.
    rewritten(cx, operands, || Ok(body))
}

fn defined_in(body: Value<'_>) -> Vec<Symbol> {
    // Code is data, so it can be deep, shared or cyclic.
    let (mut names, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), Vec::new());
    let mut next = Some(body);
    while let Some(exps) = next {
        for exp in exps.items() {
            let (Value::Symbol(operator), operands) = (exp.car(), exp.cdr()) else { continue };
            let (operator, target) = (operator.name(), operands.car());
            if operator == "define" {
                names.extend(target.as_symbol().or(target.car().as_symbol()));
            } else if TRANSPARENT.contains(&&*operator) && seen.insert(exp.address()) {
                match &*operator {
                    "cond" => pending.extend(operands.items()),
                    // A named `let` is a function of its own.
                    "let" if target.as_symbol().is_some() => {}
                    "let" | "let*" | "letrec" => {
                        let hides = target.items().any(|own| own.car().is_symbol("define"));
                        pending.extend((!hides).then_some(operands.cdr()));
                    }
                    _ => pending.push(operands),
                }
            }
        }
        next = pending.pop();
    }
    names
}
