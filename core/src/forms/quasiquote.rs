//! Quasiquotation, as a macro over `list` and `append`.

use crate::{Cx, Fault, Library, MAX_NESTING, Pair, Result, Value, code};

const QUASIQUOTE: &str = "(quasiquote template)";

pub(super) fn install(lib: Library<'_>) {
    lib.syntax(QUASIQUOTE, "The template, written `` `template ``, with each `,x` replaced by the value of `x` and each `,@x` by its elements.", |cx, operands| {
        let [template] = cx.exactly(operands, QUASIQUOTE)?;
        expand(cx, template.car(), 0, 0)
    });
    lib.syntax("(unquote x)", "Written `,x`; only inside a quasiquote.", |_, _| Err(outside(",")));
    lib.syntax(
        "(unquote-splicing x)",
        "Written `,@x`; only in a list inside a quasiquote.",
        |_, _| Err(outside(",@")),
    );
}

fn outside(mark: &str) -> Fault {
    Fault::syntax(format!("`{mark}` has no quasiquoted list around it"))
        .hint("start the template with a backquote, not a quote; arguments are separated by spaces, not commas")
}

/// The cells of the operands of `(keyword operand…)`.
fn marked<'gc>(template: Value<'gc>, keyword: &str) -> Option<Vec<Pair<'gc>>> {
    let is_marked = template.car().is_symbol(keyword) && template.list_len().is_some();
    is_marked.then(|| template.cdr().cells().collect())
}

/// Whether the rest of a list is a marked tail: `(a . ,b)` reads as `(a unquote b)`.
fn is_marked_tail(rest: Value<'_>) -> bool {
    let has_one_operand = rest.cdr().as_pair().is_some_and(|operand| operand.cdr().is_nil());
    has_one_operand
        && ["unquote", "unquote-splicing", "quasiquote"].iter().any(|own| rest.car().is_symbol(own))
}

/// `level` counts the quasiquotes inside the outermost one. An inner `,@` can leave an outer mark
/// with any number of operands, each of which then counts.
fn expand<'gc>(
    cx: Cx<'gc>,
    template: Value<'gc>,
    level: usize,
    depth: usize,
) -> Result<Value<'gc>> {
    if depth > MAX_NESTING {
        return Err(Fault::too_nested());
    }
    cx.poll()?;
    let (unquoted, spliced) = (marked(template, "unquote"), marked(template, "unquote-splicing"));
    let level = match (unquoted.as_deref(), spliced.as_deref(), level) {
        (Some(&[operand]), _, 0) => return Ok(cx.expression_in(operand)),
        (Some([_, _, ..]), _, 0) => return Err(outside(",")),
        (_, Some([_, ..]), 0) => return Err(outside(",@")),
        (Some(_), _, 1..) | (_, Some(_), 1..) => level - 1,
        _ => level + usize::from(marked(template, "quasiquote").is_some_and(|own| own.len() == 1)),
    };
    if template.as_pair().is_none() {
        return Ok(cx.quote(template));
    }
    let (mut parts, mut run) = (Vec::new(), Vec::new());
    let mut cells = template.cells();
    while let Some(cell) = cells.next() {
        let operands = |keyword| marked(cell.car(), keyword).filter(|_| level == 0);
        let code = |operands: Vec<Pair<'gc>>| operands.into_iter().map(|own| cx.expression_in(own));
        if let Some(operands) = operands("unquote-splicing") {
            parts.push(code!(cx => (list ,@{run.drain(..)})));
            parts.extend(code(operands));
        } else if let Some(operands) = operands("unquote") {
            run.extend(code(operands));
        } else {
            run.push(expand(cx, cell.car(), level, depth + 1)?);
        }
        if is_marked_tail(cells.rest()) {
            break;
        }
    }
    if parts.is_empty() && cells.rest().is_nil() {
        return Ok(code!(cx => (list ,@run)));
    }
    let tail = expand(cx, cells.rest(), level, depth + 1)?;
    Ok(code!(cx => (append ,@parts (list ,@run) ,tail)))
}
