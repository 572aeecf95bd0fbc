//! The `.at` notation: AmbientTalk's sequential core, on the objects that `.mq` uses.
//!
//! `lexer` and `parser` build the tree of `syntax`, which `translate` turns into kernel code.
//! `natives` holds what numbers, texts, tables and the lexical root understand.

mod calculus;
mod global;
mod lexer;
pub(crate) mod natives;
mod parser;
pub(crate) mod print;
mod syntax;
mod top_level;
mod translate;

use std::ops::Range;

use marquetry_core::notation::TokenKind;
use marquetry_core::{Cx, Env, Library, Notation, Program, Result, Root, Source, Value};

use top_level::Purpose;

/// The globals of translated code.
static GLOBALS: Root = Root::new();

pub(crate) fn install(lib: Library<'_>) {
    let dialect = lib.cx().dialect("at");
    GLOBALS.set(lib.cx(), dialect.env().into());
    global::NATIVES.bind(lib);
    natives::install(lib, dialect);
    translate::install(lib);
    calculus::install(lib);
    lib.cx().add_notation(AmbientTalk);
}

fn globals(cx: Cx<'_>) -> Env<'_> {
    GLOBALS.get(cx).as_env().expect("set by `install`")
}

struct AmbientTalk;

fn read<'gc>(cx: Cx<'gc>, source: &Source, purpose: Purpose) -> Result<Program<'gc>> {
    let unit = parser::parse(cx, source)?;
    let forms = match (purpose, cx.setting("steps")) {
        (Purpose::Program, Some(_)) => cx.list([calculus::steps(cx, &unit)?]),
        _ => translate::unit(cx, source, unit, purpose)?,
    };
    Ok(Program { forms, env: globals(cx) })
}

impl Notation for AmbientTalk {
    fn name(&self) -> &'static str {
        "at"
    }

    fn extension(&self) -> &'static str {
        "at"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        read(cx, source, Purpose::of_next_file(cx))
    }

    fn read_entry<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        read(cx, source, Purpose::Entry)
    }

    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        cx.show(value, print::style)
    }

    fn tokens(&self, _: Cx<'_>, source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        lexer::kinds(source.text())
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        let names = top_level::names(cx).into_iter().chain(natives::root::names());
        names.map(|name| name.to_string()).collect()
    }
}
