//! The variables that a function gets from the `define`s in its body.

use rustc_hash::FxHashSet;

use super::walk::{Form, Role};
use crate::env::{Address, Layout};
use crate::heap::Gc;
use crate::{Cx, Pair, Symbol, Value, code};

impl<'gc> Cx<'gc> {
    /// A function's body, with the names that it defines as local variables. `lambda` does this by
    /// itself, but does not look inside the bindings that an expansion puts around a body.
    pub fn with_definitions(self, formals: Value<'gc>, body: Value<'gc>) -> Value<'gc> {
        match locals(self, formals, body, |_| {})[..] {
            [] => body,
            ref names => within(self, names, body),
        }
    }
}

/// The body of the `lambda` with these operands. `read` is told of each cell that this depends on.
pub(crate) fn function_body<'gc>(
    cx: Cx<'gc>,
    operands: Pair<'gc>,
    outer: Gc<'gc, Layout<'gc>>,
    read: impl FnMut(Pair<'gc>),
) -> Value<'gc> {
    let key @ [formals, body] = [operands.car(), operands.cdr()];
    let names = locals(cx, formals, body, read);
    if names.is_empty() || !matches!(outer.resolve(Symbol::new("define")), Address::Global) {
        return body;
    }
    // Closures of one `lambda` share a template only if they share the body.
    let is_current = |known: &Value<'gc>| {
        let variables = known.car().cdr().car().items().map(Value::car);
        variables.eq(names.iter().map(|&name| Value::from(name)))
    };
    operands.recall(key).filter(is_current).unwrap_or_else(|| {
        let body = within(cx, &names, body);
        operands.remember(cx, key, body);
        body
    })
}

fn within<'gc>(cx: Cx<'gc>, names: &[Symbol], body: Value<'gc>) -> Value<'gc> {
    code!(cx => ((let (,@{names.iter().map(|&name| code!(cx => (,name)))}) . ,body)))
}

/// The names that a body defines and that are no parameters, once each.
fn locals<'gc>(
    cx: Cx<'gc>,
    formals: Value<'gc>,
    body: Value<'gc>,
    read: impl FnMut(Pair<'gc>),
) -> Vec<Symbol> {
    let mut names = defined_in(cx, body, read);
    if names.is_empty() {
        return names;
    }
    let Ok((parameters, _)) = crate::value::parameters(cx, formals) else { return Vec::new() };
    let mut known: FxHashSet<_> = parameters.into_iter().collect();
    if known.contains(&Symbol::new("define")) {
        return Vec::new();
    }
    names.retain(|&name| known.insert(name));
    names
}

/// What any form but the kernel's own does with its operands cannot be known before it runs.
pub(crate) fn defined_in<'gc>(
    cx: Cx<'gc>,
    body: Value<'gc>,
    mut read: impl FnMut(Pair<'gc>),
) -> Vec<Symbol> {
    // Code is data, so it can be deep, shared or cyclic.
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: smallvec::SmallVec<[_; 8]> = body.cells().collect();
    let (define, mut next) = (Symbol::new("define"), 0);
    while let Some(&cell) = pending.get(next) {
        next += 1;
        let mut car = |list: Value<'gc>| {
            list.as_pair().into_iter().for_each(&mut read);
            list.car()
        };
        let exp = car(cell.into());
        let Value::Symbol(operator) = car(exp) else { continue };
        if operator == define {
            let target = car(exp.cdr());
            names.extend(target.as_symbol().or(car(target).as_symbol()));
        } else if let Some(form) = Form::named(operator).filter(|_| seen.insert(exp.address())) {
            form.walk(cx, exp, &mut read, &mut |cell, role, bound| {
                pending
                    .extend((role == Role::Statement && !bound.contains(&define)).then_some(cell));
                Some(cell.car())
            });
        }
    }
    names
}
