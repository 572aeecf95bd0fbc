//! The functions that every `.mq` program starts with.

mod errors;
mod evaluation;
mod lists;
mod maps;
mod numbers;
mod output;
mod sets;
mod strings;
mod tuples;

pub(crate) use tuples::tuple_at;

use crate::Cx;

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.library("Special forms");
    crate::forms::install(lib);
    evaluation::install(lib.section("Evaluation"));
    tuples::install(lib.section("Types and tuples"));
    numbers::install(lib.section("Numbers and comparison"));
    lists::install(lib.section("Lists"));
    sets::install(lib.section("Lists"));
    strings::install(lib.section("Strings and symbols"));
    maps::install(lib.section("Maps"));
    errors::install(lib.section("Errors and escapes"));
    output::install(lib.section("Output"));
}
