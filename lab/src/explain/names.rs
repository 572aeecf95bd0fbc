//! Objects and mixins have no names, so each is called after the top-level definition that it is
//! written in. In every notation such a definition starts a line.

use std::cell::RefCell;
use std::collections::HashMap;

use marquetry_core::{Cx, Library, Symbol, Value};

#[derive(Default)]
struct Definitions {
    sources: usize,
    /// For each file, its rank, and the lines that start something, with the name that each defines.
    files: HashMap<String, (usize, Vec<Start>)>,
    places: HashMap<String, String>,
    /// The clauses of scenarios, by their places.
    called: HashMap<String, String>,
}

type Start = (usize, Option<String>);

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%definition-at place)", "", |cx, place: &'gc str| definition_at(cx, place));
    lib.function("(%place-of form)", "", place_of);
    // Gives a form a name in place of its top-level definition's, and returns its place.
    lib.function("(%call-place form name)", "", |cx: Cx<'gc>, form, name: &'gc str| {
        let (place, all) = (place_of(cx, form)?, cx.extension::<RefCell<Definitions>>());
        all.borrow_mut().called.insert(place.clone(), name.to_owned());
        Some(place)
    });
    lib.function("(%placed code form)", "", placed);
    lib.function("(%place-of-definition name)", "", |cx, name: Symbol| {
        with_definitions(cx, |all| all.places.get(&*name.name()).cloned())
    });
    lib.function("(%rank place)", "", |cx, place: &'gc str| {
        let (file, line) = parse(place)?;
        with_definitions(cx, |all| Some(((all.files.get(file)?.0 as i64) << 32) + line as i64))
    });
}

pub(super) fn definition_at(cx: Cx<'_>, place: &str) -> Option<String> {
    let (file, line) = parse(place)?;
    with_definitions(cx, |all| {
        all.called.get(place).cloned().or_else(|| {
            let starts = &all.files.get(file)?.1;
            let (line, name) = starts[..starts.partition_point(|own| own.0 <= line)].last()?;
            Some(name.clone().unwrap_or_else(|| format!("line {line}")))
        })
    })
}

fn place_of<'gc>(cx: Cx<'gc>, form: Value<'gc>) -> Option<String> {
    cx.locate(form.span()).map(|place| place.to_string())
}

/// A model's code, with all of it that has no place put at the form that it was made from.
fn placed<'gc>(cx: Cx<'gc>, code: Value<'gc>, form: Value<'gc>) -> Value<'gc> {
    let (span, mut pending) = (form.span(), vec![code]);
    while let Some(code) = pending.pop() {
        for cell in code.cells().take_while(|cell| span.is_some() && !cell.element_span().is_some())
        {
            cell.set_spans(cx, span, span);
            pending.push(cell.car());
        }
    }
    code
}

/// The file and line of `file:line:column`.
fn parse(place: &str) -> Option<(&str, usize)> {
    let (file, line) = place.rsplit_once(':')?.0.rsplit_once(':')?;
    Some((file, line.parse().ok()?))
}

fn with_definitions<T>(cx: Cx<'_>, function: impl FnOnce(&Definitions) -> T) -> T {
    let all = cx.extension::<RefCell<Definitions>>();
    let mut all = all.borrow_mut();
    for source in &cx.sources()[all.sources..] {
        let lines = (1..).zip(source.text().lines()).filter(|(_, line)| starts_something(line));
        let starts: Vec<Start> = lines.map(|(number, line)| (number, defined_by(line))).collect();
        for (line, name) in &starts {
            all.places
                .extend(name.clone().map(|name| (name, format!("{}:{line}:1", source.name()))));
        }
        all.sources += 1;
        let rank = all.sources;
        all.files.insert(source.name().to_owned(), (rank, starts));
    }
    function(&all)
}

fn starts_something(line: &str) -> bool {
    let first = line.split([' ', ';', ')']).next().unwrap_or_default();
    line.starts_with(|own: char| own.is_alphabetic() || own == '(')
        && !line.starts_with("(*")
        && !["end", "in"].contains(&first)
}

/// The name in `(define x`, `(define (f`, `def x`, `mixin X`, `let rec f` or `X =`.
fn defined_by(line: &str) -> Option<String> {
    let keywords = ["(define ", "def ", "mixin ", "let rec ", "let "];
    let after = keywords.iter().find_map(|keyword| line.strip_prefix(keyword));
    let rest = after.unwrap_or(line).trim_start_matches([' ', '(']);
    let ends: &[char] =
        if line.starts_with('(') { &[' ', '\t', '(', ')'] } else { &[' ', '\t', '(', ':', '='] };
    let (name, tail) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
    let defines = after.is_some() || !line.starts_with('(') && tail.trim_start().starts_with('=');
    (defines && !["", "_", ")"].contains(&name)).then(|| name.to_owned())
}
