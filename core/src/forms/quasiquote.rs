//! Quasiquotation, as a macro over `list` and `append`.

use crate::{Cx, Fault, Library, MAX_NESTING, Result, Value};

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

/// The operand of `(keyword operand)`.
fn marked<'gc>(template: Value<'gc>, keyword: &str) -> Option<crate::Pair<'gc>> {
    template
        .cdr()
        .as_pair()
        .filter(|operand| operand.cdr().is_nil() && template.car().is_symbol(keyword))
}

/// `level` counts the quasiquotes inside the outermost one.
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
    let unquoted = marked(template, "unquote");
    let level = match (unquoted.or(marked(template, "unquote-splicing")), level) {
        (Some(operand), 0) => {
            return unquoted.map(|_| cx.expression_in(operand)).ok_or_else(|| outside(",@"));
        }
        (Some(_), _) => level - 1,
        _ => level + usize::from(marked(template, "quasiquote").is_some()),
    };
    if template.as_pair().is_none() {
        return Ok(cx.quote(template));
    }
    let (mut parts, mut run) = (Vec::new(), Vec::new());
    let mut cells = template.cells();
    while let Some(cell) = cells.next() {
        match marked(cell.car(), "unquote-splicing").filter(|_| level == 0) {
            Some(operand) => {
                parts.extend([cx.form("list", run.drain(..)), cx.expression_in(operand)])
            }
            None => run.push(expand(cx, cell.car(), level, depth + 1)?),
        }
        // `(a . ,b)` reads as `(a unquote b)`.
        if marked(cells.rest(), "unquote").is_some() {
            break;
        }
    }
    if parts.is_empty() && cells.rest().is_nil() {
        return Ok(cx.form("list", run));
    }
    parts.extend([cx.form("list", run), expand(cx, cells.rest(), level, depth + 1)?]);
    Ok(cx.form("append", parts))
}
