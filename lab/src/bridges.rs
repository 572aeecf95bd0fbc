//! Traits as mixins and mixins as traits. The bridges are in `bridges.mq`; this lets what they
//! make keep the places of the definitions that it stands for.

use marquetry_core::{Cx, Library, Pair, Span, Value};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%at place list)", "", |cx, place: Value<'gc>, list: Pair<'gc>| {
        let span = place.as_str().and_then(|place| span_of(cx, place.as_str()));
        list.set_spans(cx, Span::NONE, span.unwrap_or_default());
        list
    });
    lib.source(include_str!("bridges.mq"));
}

/// The word at `file:line:column`.
fn span_of(cx: Cx<'_>, place: &str) -> Option<Span> {
    let (rest, column) = place.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    let [line, column] = [line, column].map(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let source = cx.sources().into_iter().rfind(|source| source.name() == file)?;
    let text = source.text();
    let line: usize = text.split_inclusive('\n').take(line?).map(str::len).sum();
    let start = line + text[line..].char_indices().nth(column?)?.0;
    let word = text[start..].split(|own: char| own.is_whitespace() || own == '(').next()?;
    Some(source.span(start..start + word.len()))
}
