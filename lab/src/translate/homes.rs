//! Which file's global a name in translated code means.
//!
//! The code runs where the scenario is written, but an operation may come from a file with globals
//! of its own: its *home*. Where the two differ on a name, the code that uses it is wrapped.

use marquetry_core::env::Computed;
use marquetry_core::{Closure, Cx, Env, Library, Pair, Result, Symbol, Value, code};

use crate::scenario::Names;
use crate::{AT_HOME, GLOBAL_IN, LIBRARY, SET_GLOBAL_IN};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax("(%at-home code home names)", "", |cx, operands| {
        let [code, home, names] = cx.exactly(operands, "(%at-home code home names)")?;
        let (computed, home) = (Computed::new(cx), home.car().as_env().unwrap_or(cx.globals()));
        for name in names.car().items().filter_map(Value::as_symbol) {
            let cell = home.global(cx, name).into();
            computed.add(cx, name, GLOBAL_IN.get(cx), SET_GLOBAL_IN.get(cx), &[cell]);
        }
        Ok(code!(cx => (let-computed ,computed () ,{code.car()})))
    });
    lib.function("(%global-in subject cell)", "", |_, _: Value<'gc>, cell: Pair<'gc>| cell.cdr());
    lib.function(
        "(%set-global-in subject cell value)",
        "",
        |cx, _: Value<'gc>, cell: Pair<'gc>, value| {
            cell.set_cdr(cx, value);
            value
        },
    );
    // The built-in models embed what they use, and need no home.
    lib.function("(%home operation)", "", |cx, operation: Closure<'gc>| {
        Some(operation.env())
            .filter(|env| operation.span().is_some() && Value::from(*env) != LIBRARY.env(cx).into())
    });
    lib.function("(%lent code parameters caller home)", "", lent);
    lib.function("(%returned code operands caller home)", "", returned);
}

/// An operand's code, in which the caller's names cannot be taken for the operation's.
fn lent<'gc>(
    cx: Cx<'gc>,
    code: Value<'gc>,
    parameters: Value<'gc>,
    caller: Env<'gc>,
    home: Env<'gc>,
) -> Result<Value<'gc>> {
    let names = Names::of(cx, parameters, cx.list([code]))?.free.into_keys();
    let is_contested =
        |name| is_foreign(cx, name, caller, home) && is_foreign(cx, name, home, caller);
    Ok(wrapped(cx, code, caller, names.filter(|&name| is_contested(name))))
}

/// An operation's code, in which the names that it has added to its operands' are its own.
fn returned<'gc>(
    cx: Cx<'gc>,
    code: Value<'gc>,
    operands: Value<'gc>,
    caller: Env<'gc>,
    home: Env<'gc>,
) -> Result<Value<'gc>> {
    let given = Names::of(cx, Value::Nil, operands)?.free;
    let added =
        Names::of(cx, Value::Nil, cx.list([code]))?.free.into_iter().filter(|(name, uses)| {
            given.get(name).is_none_or(|own| own.count < uses.count)
                && is_foreign(cx, *name, home, caller)
        });
    Ok(wrapped(cx, code, home, added.map(|(name, _)| name)))
}

/// Whether a name is a global of `owner` that means something else, or nothing, in `other`.
fn is_foreign<'gc>(cx: Cx<'gc>, name: Symbol, owner: Env<'gc>, other: Env<'gc>) -> bool {
    let [own, others] = [owner, other].map(|env| env.global(cx, name));
    let is_constant =
        own.cdr().as_closure().is_some() || LIBRARY.env(cx).lookup(cx, name) == Some(own.cdr());
    own.cdr() != Value::Unset
        && Value::from(own) != others.into()
        && !(is_constant && own.cdr() == others.cdr())
}

fn wrapped<'gc>(
    cx: Cx<'gc>,
    code: Value<'gc>,
    home: Env<'gc>,
    names: impl Iterator<Item = Symbol>,
) -> Value<'gc> {
    match cx.list(names.map(Value::from)) {
        Value::Nil => code,
        names => code!(cx => (,AT_HOME ,code ,home ,names)),
    }
}
