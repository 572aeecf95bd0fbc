//! The Maru 1.0 dialect: Piumarta's own language, as a front end and primitives on the kernel.
//!
//! Maru expands and encodes each top-level expression, and what comes out is kernel code. Its
//! hooks, `*evaluators*` and `*applicators*`, are consulted by rules that are scoped to its
//! environment, so they and the tables of `.mq` leave each other alone.

mod data;
mod environment;
mod evaluation;
mod lexer;
mod numbers;
mod print;
mod special;

use std::ops::Range;

use marquetry_core::notation::TokenKind;
use marquetry_core::{Cx, Notation, Pair, Program, Result, Source, Value, code};

use evaluation::RUN;

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.dialect("maru");
    special::install(lib);
    numbers::install(lib);
    data::install(lib);
    print::install(lib);
    let env = evaluation::install(lib);
    environment::install(lib, env);
    cx.add_notation(Maru);
}

struct Maru;

impl Notation for Maru {
    fn name(&self) -> &'static str {
        "maru"
    }

    fn extension(&self) -> &'static str {
        "l"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        let env = environment::globals(cx);
        let each = |cell: Pair<'gc>| {
            cx.at(cell.element_span(), code!(cx => (,RUN (quote ,{cell.car()}) ,env)))
        };
        Ok(Program { forms: cx.list(lexer::read(cx, source)?.cells().map(each)), env })
    }

    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        cx.show(value, print::dumped)
    }

    fn tokens(&self, cx: Cx<'_>, source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        lexer::tokens(cx, source).map(|(token, range)| (token.kind(), range)).collect()
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        environment::globals(cx).names().iter().map(ToString::to_string).collect()
    }
}
