//! Places in a text as the protocol counts them: lines, and UTF-16 units within a line.

use std::ops::Range;

use marquetry::Source;
use serde_json::{Value, json};

pub struct Text {
    /// As a kernel reads it: every line end is `\n`, and there is no byte-order mark.
    content: String,
    /// Whether the editor counts a byte-order mark at the start.
    is_marked: bool,
    line_starts: Vec<usize>,
    /// The end of each character outside ASCII, in bytes and in units.
    wide: Vec<(usize, usize)>,
}

impl Text {
    pub fn new(sent: &str) -> Self {
        let content = Source::new("", sent).text().to_owned();
        let ends = content.match_indices('\n').map(|(at, _)| at + 1);
        let (mut wide, mut units) = (Vec::new(), 0);
        for (at, character) in content.char_indices() {
            units += character.len_utf16();
            wide.extend((!character.is_ascii()).then(|| (at + character.len_utf8(), units)));
        }
        let line_starts = std::iter::once(0).chain(ends).collect();
        Self { content, is_marked: sent.starts_with('\u{feff}'), line_starts, wide }
    }

    pub fn as_str(&self) -> &str {
        &self.content
    }

    fn units_before(&self, offset: usize) -> usize {
        let before = &self.wide[..self.wide.partition_point(|(end, _)| *end <= offset)];
        before.last().map_or(offset, |(end, units)| units + offset - end)
    }

    /// The line and the unit within it, both from zero.
    pub fn place(&self, offset: usize) -> (usize, usize) {
        let offset = self.content.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|start| *start <= offset) - 1;
        let mark = usize::from(line == 0 && self.is_marked);
        (line, mark + self.units_before(offset) - self.units_before(self.line_starts[line]))
    }

    pub fn range(&self, bytes: &Range<usize>) -> Value {
        let [start, end] = [bytes.start, bytes.end].map(|offset| {
            let (line, character) = self.place(offset);
            json!({ "line": line, "character": character })
        });
        json!({ "start": start, "end": end })
    }

    /// The offset of a position. One past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, wanted) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let Some(&start) = self.line_starts.get(line as usize) else {
            return Some(self.content.len());
        };
        let mut units = u64::from(line == 0 && self.is_marked);
        let length = self.content[start..].find(|own: char| {
            units += own.len_utf16() as u64;
            own == '\n' || units > wanted
        });
        Some(length.map_or(self.content.len(), |length| start + length))
    }

    pub fn line_start(&self, offset: usize) -> usize {
        self.line_starts[self.place(offset).0]
    }
}
