//! Reading `.mq` text, and the parts of that which other readers share.

mod decode;
mod lexer;
pub mod sexp;
mod stray;
mod tokens;

pub(crate) use decode::decode;
pub(crate) use lexer::number;

use crate::{Cx, Fault, Result, Source, Value};

/// The list of the expressions in a text.
pub(crate) fn read<'gc>(cx: Cx<'gc>, source: &Source) -> Result<Value<'gc>> {
    sexp::assemble(cx, source, lexer::tokens(cx, source))
}

impl Fault {
    /// The syntax error for finding something else than what could come next. `found` is `None`
    /// at the end of the text.
    pub fn expected(alternatives: &[String], found: Option<&str>) -> Self {
        let expected = match alternatives {
            [] => "something else".to_owned(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        };
        match found {
            Some(found) => Self::syntax(format!("expected {expected}, found {found}")),
            None => Self::syntax(format!("expected {expected}, but the text ends")).incomplete(),
        }
    }
}
