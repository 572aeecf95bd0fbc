//! The difference between a snapshot and a result.

use std::ops::Range;
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

use super::case::Change;

/// How much of one diff is shown.
const MOST_LINES: usize = 200;
const MOST_COLUMNS: usize = 1000;
/// How many lines are compared, from the first that differs. Comparing takes far more memory than
/// the lines themselves.
const WINDOW: usize = 20_000;
const CONTEXT: usize = 3;

/// A unified diff, cut short if it is long.
pub fn unified(change: &Change) -> String {
    let texts = [change.old.as_deref().unwrap_or_default(), &change.new.content];
    let same = texts[0].lines().zip(texts[1].lines()).take_while(|(old, new)| old == new).count();
    let skipped = same.saturating_sub(CONTEXT);
    let [old, new] = texts.map(|own| own.lines().skip(skipped).take(WINDOW).collect::<Vec<_>>());
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_slices(&old, &new);

    let mut lines = vec!["--- snapshot".to_owned(), "+++ result".to_owned()];
    for hunk in diff.grouped_ops(CONTEXT) {
        let (first, last) = (hunk[0], hunk[hunk.len() - 1]);
        let before = place(skipped, first.old_range().start..last.old_range().end);
        let after = place(skipped, first.new_range().start..last.new_range().end);
        lines.push(format!("@@ -{before} +{after} @@"));
        for operation in &hunk {
            let (_, removed, added) = operation.as_tag_tuple();
            let (removed, added) = (&old[removed], &new[added]);
            for (index, own) in diff.iter_changes(operation).enumerate() {
                let other = match own.tag() {
                    ChangeTag::Equal => None,
                    ChangeTag::Delete => added.get(index),
                    ChangeTag::Insert => removed.get(index - removed.len()),
                };
                lines.push(format!("{}{}", own.tag(), excerpt(own.value(), other.copied())));
            }
        }
    }
    let hidden = lines.len().saturating_sub(MOST_LINES);
    lines.truncate(MOST_LINES);
    if old.len().max(new.len()) == WINDOW {
        lines.push("… and more lines, too many to compare".to_owned());
    } else if hidden > 0 {
        lines.push(format!("… and {hidden} more lines"));
    }
    lines.join("\n") + "\n"
}

/// Lines as the heading of a hunk names them.
fn place(skipped: usize, lines: Range<usize>) -> String {
    match (skipped + lines.start, lines.len()) {
        (before, 0) => format!("{before},0"),
        (before, 1) => format!("{}", before + 1),
        (before, count) => format!("{},{count}", before + 1),
    }
}

/// A long line is shown from shortly before it first differs from the line in its place.
fn excerpt(line: &str, other: Option<&str>) -> String {
    let same = line.bytes().zip(other.unwrap_or_default().bytes()).take_while(|(a, b)| a == b);
    let same = Some(same.count()).filter(|same| *same >= MOST_COLUMNS - 100);
    let start = line.floor_char_boundary(same.map_or(0, |same| same - 100));
    let end = line.floor_char_boundary(start + MOST_COLUMNS);
    let mark = |is_cut| if is_cut { "…" } else { "" };
    format!("{}{}{}", mark(start > 0), &line[start..end], mark(end < line.len()))
}
