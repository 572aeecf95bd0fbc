//! The clauses of an object in `.mq`, which `object` gets as code and `make-object` as data.

use std::rc::Rc;

use marquetry_core::{Cx, Fault, Pair, Result, Span, Symbol, Value};

use super::import::Import;
use super::shape::Selection;
use super::wording::Wording;

const FIELD: &str = "(field name value)";
const REQUIRED: &str = "(required name…)";
const IMPORT: &str = "(import trait (alias old new)… (exclude name…)…)";
const ALIAS: &str = "(alias old new)";
const KEYWORDS: [&str; 4] = ["field", "method", "required", "import"];

pub(crate) enum Clause<'gc> {
    Field(Symbol, Pair<'gc>),
    /// The name and all that follows it.
    Method(Symbol, Value<'gc>),
    Required(Vec<Symbol>),
    Import(Pair<'gc>, Import),
}

impl<'gc> Clause<'gc> {
    /// `method` is the usage of that clause.
    pub(crate) fn parse(cx: Cx<'gc>, clause: Value<'gc>, span: Span, method: &str) -> Result<Self> {
        let (keyword, operands) = (clause.car().as_symbol().map(Symbol::name), clause.cdr());
        let parse = || match keyword.as_deref() {
            Some("field") => {
                let [name, value] = cx.exactly(operands, FIELD)?;
                Ok(Self::Field(cx.name_in(name)?, value))
            }
            Some("method") => {
                let ([name, _], _) = cx.at_least(operands, method)?;
                Ok(Self::Method(cx.name_in(name)?, name.cdr()))
            }
            Some("required") => names(cx, operands, REQUIRED).map(Self::Required),
            Some("import") => {
                let ([source], options) = cx.at_least(operands, IMPORT)?;
                let selection = Rc::new(selection(cx, options)?);
                Ok(Self::Import(source, Import { selection, span, wording: Wording::Mq }))
            }
            _ => Err(Fault::syntax(format!(
                "expected a clause of an object, found {}",
                cx.brief(clause)
            ))
            .note(format!("the clauses are {FIELD}, {method}, {REQUIRED} and {IMPORT}"))
            .suggest(keyword.as_deref().unwrap_or_default(), KEYWORDS)),
        };
        parse().map_err(|fault| fault.at(span))
    }
}

fn names<'gc>(cx: Cx<'gc>, list: Value<'gc>, usage: &str) -> Result<Vec<Symbol>> {
    cx.at_least::<0>(list, usage)?.1.cells().map(|cell| cx.name_in(cell)).collect()
}

fn selection<'gc>(cx: Cx<'gc>, options: Value<'gc>) -> Result<Selection> {
    let mut selection = Selection::default();
    for cell in options.cells() {
        let (keyword, operands) = (cell.car().car(), cell.car().cdr());
        if keyword.is_symbol("alias") {
            let [old, new] =
                cx.exactly(operands, ALIAS).map_err(|fault| fault.at(cell.element_span()))?;
            selection.aliases.push((cx.name_in(old)?, cx.name_in(new)?));
        } else if keyword.is_symbol("exclude") {
            selection.excluded.extend(names(cx, operands, IMPORT)?);
        } else {
            return Err(Fault::malformed(IMPORT).at(cell.element_span()));
        }
    }
    Ok(selection)
}
