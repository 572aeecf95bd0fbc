//! The `.mq` forms for signatures, terms, algebras and languages.

use marquetry_core::{Cx, Fault, Library, Machine, Pair, Primitive, Result, Value, code};

use super::ASSEMBLE;
use super::algebra::Algebra;
use super::signature::Signature;
use super::term::with_constructors;

const SIGNATURE: &str = "(signature clause…)";
const DEFINE_SIGNATURE: &str = "(define-signature name clause…)";
const TERM: &str = "(term signatures body…)";
const ALGEBRA: &str = "(algebra signatures [(context name…)] ((construct name…) body…)…)";
const DEFINE_ALGEBRA: &str = "(define-algebra name signatures clause…)";
const DEFINE_LANGUAGE: &str = "(define-language name [(context name…)] part…)";

pub(super) fn install(lib: Library<'_>) {
    lib.syntax(
        SIGNATURE,
        "Abstract syntax. A clause is `(sort (construct operand…)…)`, `(extends signature…)` or \
         `(desugar (construct name…) body…)`. An operand is `name` for a datum, `(sort name)` for \
         a child, or `(list sort name)`.",
        signature,
    );
    lib.syntax(DEFINE_SIGNATURE, "Defines a `signature`.", |cx, operands| {
        let ([name], clauses) = cx.at_least(operands, DEFINE_SIGNATURE)?;
        define(cx, name, signature(cx, clauses)?)
    });
    lib.syntax(
        TERM,
        "The body, with each construct of a signature, or of a list of them, bound to a function \
         that builds a term.",
        term,
    );
    lib.syntax(
        ALGEBRA,
        "Meanings for constructs. Each body sees the operands and the context, and runs a child by \
         calling it on a context. With `(eager)` in place of a context, children are values.",
        algebra,
    );
    lib.syntax(DEFINE_ALGEBRA, "Defines an `algebra`.", |cx, operands| {
        let ([name, signatures], _) = cx.at_least(operands, DEFINE_ALGEBRA)?;
        define(cx, name, algebra(cx, signatures.into())?)
    });
    lib.syntax(DEFINE_LANGUAGE, "Defines what `assemble` makes of the parts.", language);
}

fn define<'gc>(cx: Cx<'gc>, name: Pair<'gc>, value: Value<'gc>) -> Result<Value<'gc>> {
    Ok(code!(cx => (define ,{cx.name_in(name)?} ,value)))
}

/// Code for a list of signatures, from one name or a list of expressions.
fn signatures<'gc>(cx: Cx<'gc>, cell: Pair<'gc>, usage: &str) -> Result<Value<'gc>> {
    match cell.car() {
        Value::Pair(_) if cell.car().list_len().is_none() => Err(Fault::malformed(usage)),
        several @ Value::Pair(_) => Ok(code!(cx => (list . ,several))),
        _ => Ok(code!(cx => (list ,{cx.expression_in(cell)}))),
    }
}

fn signature<'gc>(cx: Cx<'gc>, clauses: Value<'gc>) -> Result<Value<'gc>> {
    let (extensions, own): (Vec<_>, Vec<_>) = clauses
        .items()
        .partition(|clause| clause.car().is_symbol("extends") && clause.list_len().is_some());
    let parents = extensions.into_iter().flat_map(|clause| clause.cdr().cells());
    let parents = parents.map(|cell| cx.expression_in(cell));
    let parse = Primitive::function(cx, "signature", Signature::parse);
    Ok(code!(cx => (,parse (quote (,@own)) (list ,@parents) (current-environment))))
}

fn term<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let build = |m: &mut Machine<'gc>, signatures, body, env| {
        let env = with_constructors(m.cx(), Signature::over(m.cx(), "term", signatures)?, env);
        Ok(m.eval_body(body, env))
    };
    let ([over], body) = cx.at_least(operands, TERM)?;
    let (build, over) = (Primitive::control(cx, "term", build), signatures(cx, over, TERM)?);
    Ok(code!(cx => (,build ,over (quote ,body) (current-environment))))
}

fn algebra<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([over], clauses) = cx.at_least(operands, ALGEBRA)?;
    let (parse, over) =
        (Primitive::function(cx, "algebra", Algebra::parse), signatures(cx, over, ALGEBRA)?);
    Ok(code!(cx => (,parse ,over (quote ,clauses) (current-environment))))
}

fn language<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], clauses) = cx.at_least(operands, DEFINE_LANGUAGE)?;
    let (context, parts) = match clauses.car().car().is_symbol("context") {
        true => (Some(cx.quote(clauses.car().cdr())), clauses.cdr()),
        false => (None, clauses),
    };
    define(cx, name, code!(cx => (,ASSEMBLE (list . ,parts) ,@context)))
}
