//! Macros that stand for the special forms.

use super::binding::bindings;
use crate::{Cx, Fault, Library, Result, Symbol, Value, code};

const COND: &str = "(cond (test body…)… (else body…))";
const WHEN: &str = "(when test body…)";
const UNLESS: &str = "(unless test body…)";
const LET_STAR: &str = "(let* ((name value)…) body…)";
const LETREC: &str = "(letrec ((name value)…) body…)";
const DEFINE_FORM: &str = "(define-form (name . formals) body…)";
const TRY: &str = "(try body… (catch name handler…) (finally cleanup…))";

pub(super) fn install(lib: Library<'_>) {
    lib.syntax(COND, "The body of the first clause whose test is true.", cond);
    lib.syntax(WHEN, "The body if the test is true.", when);
    lib.syntax(UNLESS, "The body if the test is false.", unless);
    lib.syntax(LET_STAR, "Like `let`, but each value sees the variables before it.", let_star);
    lib.syntax(
        LETREC,
        "Like `let`, but each value sees all the variables; for local functions.",
        letrec,
    );
    lib.syntax(
        DEFINE_FORM,
        "Defines a macro: `(fixed (form (lambda formals body…)))`.",
        define_form,
    );
    lib.syntax(TRY, "The body, or the handler with the error bound to `name`; then the cleanup in any case. Either clause may be left out.", attempt);
}

fn cond<'gc>(cx: Cx<'gc>, clauses: Value<'gc>) -> Result<Value<'gc>> {
    let clauses: Vec<_> = clauses.cells().collect();
    clauses.into_iter().try_rfold(cx.quote(Value::Nil), |otherwise, clause| {
        let ([test], body) =
            cx.at_least(clause.car(), COND).map_err(|fault| fault.at(clause.element_span()))?;
        Ok(match (body, cx.expression_in(test)) {
            _ if test.car().is_symbol("else") => code!(cx => (begin . ,body)),
            (Value::Nil, test) => code!(cx => (or ,test ,otherwise)),
            (_, test) => code!(cx => (if ,test (begin . ,body) ,otherwise)),
        })
    })
}

fn when<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([test], body) = cx.at_least(operands, WHEN)?;
    Ok(code!(cx => (if ,{cx.expression_in(test)} (begin . ,body))))
}

fn unless<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([test], body) = cx.at_least(operands, UNLESS)?;
    Ok(code!(cx => (if ,{cx.expression_in(test)} (quote ()) . ,body)))
}

fn let_star<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([list], body) = cx.at_least(operands, LET_STAR)?;
    if !super::matching::has_patterns(list.car()) || list.car().list_len().is_none() {
        bindings(cx, list, LET_STAR)?;
    }
    let each: Vec<_> = list.car().items().collect();
    let body = code!(cx => (begin . ,body));
    Ok(each.into_iter().rfold(body, |inner, binding| code!(cx => (let (,binding) ,inner))))
}

fn letrec<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([list], body) = cx.at_least(operands, LETREC)?;
    let (names, values) = bindings(cx, list, LETREC)?;
    let assignments = names.iter().zip(values.cells()).map(|(&name, value)| {
        if let Value::Pair(operands) = value.car().cdr() {
            operands.site_or_new(cx).name.update(|known| known.or(Some(name)));
        }
        code!(cx => (set ,name ,{cx.expression_in(value)}))
    });
    let variables = names.iter().map(|&name| code!(cx => (,name)));
    Ok(code!(cx => (let (,@variables) ,@assignments (begin . ,body))))
}

fn define_form<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([header], body) = cx.at_least(operands, DEFINE_FORM)?;
    let name = cx.name_in(header.car().as_pair().ok_or_else(|| Fault::malformed(DEFINE_FORM))?)?;
    let function = cx.lambda(Some(name), header.element_span(), header.car().cdr(), body);
    Ok(code!(cx => (define ,name (fixed (form ,function)))))
}

fn attempt<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let mut cells: Vec<_> = operands.cells().collect();
    let mut clause =
        |keyword| cells.pop_if(|last| last.car().car().is_symbol(keyword)).map(|cell| cell.car());
    let (cleanup, handler) = (clause("finally"), clause("catch"));
    if cleanup.is_none() && handler.is_none() {
        return Err(Fault::malformed(TRY));
    }
    // The `begin` is no symbol, so a `define` under it belongs to the code around the `try`.
    let function = |name: &str, formals, body: Value<'gc>| {
        cx.lambda(
            Some(Symbol::new(name)),
            crate::Span::NONE,
            formals,
            code!(cx => ((begin . ,body))),
        )
    };
    let mut body = cx.list(cells.into_iter().map(|cell| cx.expression_in(cell)));
    if let Some(handler) = handler {
        let ([name], response) = cx.at_least(handler.cdr(), TRY)?;
        let handler = function("catch", code!(cx => (,{cx.name_in(name)?})), response);
        body = code!(cx => ((call-with-handler ,{function("try", Value::Nil, body)} ,handler)));
    }
    if let Some(cleanup) = cleanup {
        let cleanup = function("finally", Value::Nil, cleanup.cdr());
        body = code!(cx => ((call-with-cleanup ,{function("try", Value::Nil, body)} ,cleanup)));
    }
    Ok(body.car())
}
