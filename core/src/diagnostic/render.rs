//! Diagnostics as text.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Label};

/// How much of a very long line is shown on each side of a place.
const CONTEXT: usize = 400;

pub(super) fn render(diagnostics: &[Diagnostic], colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let texts: Vec<_> = diagnostics.iter().map(|own| renderer.render(&[group(own)])).collect();
    texts.join("\n\n")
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
fn snippets(labels: &[Label]) -> Vec<Snippet<'_, annotate_snippets::Annotation<'_>>> {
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
    groups.iter().map(|group| snippet(group)).collect()
}

fn snippet<'a>(labels: &[(usize, &'a Label)]) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let source = labels[0].1.location.source();
    let text = source.text();
    let ranges: Vec<_> = labels.iter().map(|(_, label)| first_line(label)).collect();
    let first = ranges.iter().map(|range| range.start).min().unwrap_or_default();
    let last = ranges.iter().map(|range| range.end).max().unwrap_or_default();
    let (line, Range { start, .. }) = source.line_at(first);
    let end = text.floor_char_boundary(source.line_at(last).1.end.min(last + CONTEXT));
    let annotations = labels.iter().zip(ranges).map(|((index, label), range)| {
        let kind = if *index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let words = Some(label.text.as_str()).filter(|words| !words.is_empty());
        kind.span(range.start - start..range.end - start).label(words)
    });
    Snippet::source(&text[start..end])
        .line_start(line + 1)
        .path(source.name())
        .annotations(annotations)
}

/// An expression is known by its first line; underlining the rest only adds noise.
fn first_line(label: &Label) -> Range<usize> {
    let (source, range) = (label.location.source(), label.location.range());
    let end = range.end.min(source.line_at(range.start).1.end).min(range.start + CONTEXT);
    range.start..source.text().floor_char_boundary(end)
}
