//! Diagnostics as text.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Label};

/// How much of a very long line is shown on each side of a place.
const CONTEXT: usize = 400;
/// The most text that one snippet spans. The renderer reads all of it, even what it leaves out.
const WIDEST: usize = 64 << 10;

pub(super) fn render(diagnostics: &[Diagnostic], colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let texts: Vec<_> = diagnostics.iter().map(|own| renderer.render(&[group(own)])).collect();
    let text = texts.join("\n\n");
    text.split_inclusive('\n').filter(|line| !is_empty_origin(line)).collect()
}

/// The renderer heads a snippet with `:::` even if an [`Origin`] has just said where it is.
fn is_empty_origin(line: &str) -> bool {
    let line = line.trim_end().trim_end_matches("\x1b[0m");
    line.trim_start() == ":::" || (line.ends_with("m::: ") && !line.contains('|'))
}

fn group(diagnostic: &Diagnostic) -> Group<'_> {
    let level = if diagnostic.warning { Level::WARNING } else { Level::ERROR };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.name());
    let backtrace = (!diagnostic.backtrace.is_empty())
        .then(|| Level::NOTE.with_name("backtrace").message(diagnostic.backtrace.join("\n")));
    Group::with_title(title)
        .elements(snippets(&diagnostic.labels))
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.hints.iter().map(|hint| Level::HELP.with_name("hint").message(hint)))
        .elements(backtrace)
}

/// One snippet for each source, in the order of first mention.
fn snippets(labels: &[Label]) -> Vec<Element<'_>> {
    let mut groups: Vec<Vec<(usize, &Label)>> = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let same = |group: &&mut Vec<(usize, &Label)>| {
            std::ptr::eq(group[0].1.location.source(), label.location.source())
        };
        match groups.iter_mut().find(same) {
            Some(group) => group.push((index, label)),
            None => groups.push(vec![(index, label)]),
        }
    }
    groups.iter().flat_map(|group| excerpts(group)).collect()
}

/// The lines of one source's labels; in a huge text, only the surroundings of each.
fn excerpts<'a>(labels: &[(usize, &'a Label)]) -> Vec<Element<'a>> {
    let source = labels[0].1.location.source();
    let whole = extent(labels);
    if whole.len() <= WIDEST {
        return vec![snippet(labels, whole).path(source.name()).into()];
    }
    let apart = labels.chunks(1).flat_map(|one| {
        let (location, line) = (&one[0].1.location, extent(one));
        let near = location.range().start.saturating_sub(CONTEXT).max(line.start);
        let origin =
            Origin::path(source.name()).line(location.line()).char_column(location.column());
        [origin.into(), snippet(one, source.text().floor_char_boundary(near)..line.end).into()]
    });
    apart.collect()
}

/// From the start of the first label's line to a little past the last label.
fn extent(labels: &[(usize, &Label)]) -> Range<usize> {
    let source = labels[0].1.location.source();
    let ranges = labels.iter().map(|(_, label)| first_line(label));
    let first = ranges.clone().map(|range| range.start).min().unwrap_or_default();
    let last = ranges.map(|range| range.end).max().unwrap_or_default();
    let end = source.line_at(last).1.end.min(last + CONTEXT);
    source.line_at(first).1.start..source.text().floor_char_boundary(end)
}

fn snippet<'a>(
    labels: &[(usize, &'a Label)],
    shown: Range<usize>,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let (source, start) = (labels[0].1.location.source(), shown.start);
    let annotations = labels.iter().map(|(index, label)| {
        let kind = if *index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let words = Some(label.text.as_str()).filter(|words| !words.is_empty());
        let range = first_line(label);
        kind.span(range.start - start..range.end - start).label(words)
    });
    let line = source.line_at(start).0 + 1;
    Snippet::source(&source.text()[shown]).line_start(line).annotations(annotations)
}

/// An expression is known by its first line; underlining the rest only adds noise.
fn first_line(label: &Label) -> Range<usize> {
    let (source, range) = (label.location.source(), label.location.range());
    let end = range.end.min(source.line_at(range.start).1.end).min(range.start + CONTEXT);
    range.start..source.text().floor_char_boundary(end)
}
