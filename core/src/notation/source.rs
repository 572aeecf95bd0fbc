//! Source texts and positions in them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::embed::bytes;
use crate::{Code, Cx, Fault, MAX_SOURCE, Result};

/// A stretch of one of a kernel's sources. All of them share one space of offsets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Debug)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The span of what was not read from a program.
    pub const NONE: Self = Self { start: 0, end: 0 };

    /// Whether this is a real place.
    #[inline]
    pub fn is_some(self) -> bool {
        self.start != 0
    }

    /// This span, or else the other.
    #[inline]
    pub fn or(self, other: Self) -> Self {
        if self.is_some() { self } else { other }
    }

    /// From the start of this span to the end of a later one in the same source.
    pub fn to(self, last: Self) -> Self {
        if self.is_some() { Self { start: self.start, end: last.end.max(self.end) } } else { last }
    }
}

/// The decoded text of a program.
#[derive(Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    text: String,
    /// The offset of the text in its kernel; zero for text that gives no spans.
    base: u32,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// A text with the name to show in diagnostics. Line ends become `\n`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { name: name.into(), path: None, text, base: 0, line_starts: OnceLock::new() }
    }

    /// Decodes the bytes of a file: UTF-8, or UTF-16 with a byte-order mark.
    pub fn decode(name: impl Into<String>, content: &[u8]) -> Result<Self> {
        let name = name.into();
        if content.len() > MAX_SOURCE {
            return Err(too_large(&name));
        }
        let text = crate::notation::decode(&name, content)?;
        Ok(Self::new(name, text))
    }

    /// Records the file that the text came from, which `load` starts from.
    pub fn at_path(mut self, path: impl Into<PathBuf>) -> Self {
        self.path = Some(path.into());
        self
    }

    /// The name shown in diagnostics.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that the text came from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The span of a range of bytes in the text.
    pub fn span(&self, range: Range<usize>) -> Span {
        let offset = |at: usize| self.base + at.min(self.text.len()) as u32;
        let (start, end) = (offset(range.start), offset(range.end.max(range.start)));
        if self.base == 0 { Span::NONE } else { Span { start, end } }
    }

    /// The line that holds an offset, counted from zero, and its range without the line end.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, starts[line]..starts.get(line + 1).map_or(self.text.len(), |next| next - 1))
    }
}

fn too_large(name: &str) -> Fault {
    Fault::new(Code::LIMIT, format!("{name} is larger than the limit of {}", bytes(MAX_SOURCE)))
        .hint("this limit is fixed; split the program into several files")
}

/// A [`Span`] together with its source. It prints as `name:line:column`.
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Location {
    /// The source.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The bytes of [`Source::text`] that are meant.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text that is meant.
    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.source.line_at(self.range.start).0 + 1
    }

    /// The character at which it starts, from 1.
    pub fn column(&self) -> usize {
        let line = self.source.line_at(self.range.start).1;
        self.source.text[line.start..self.range.start].chars().count() + 1
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A kernel's sources, in the order of their offsets.
pub(crate) type Sources = Vec<Arc<Source>>;

/// # Sources
impl Cx<'_> {
    /// Gives a source its place in this kernel, after which it has real spans.
    pub fn add_source(self, mut source: Source) -> Result<Arc<Source>> {
        if source.text.len() > MAX_SOURCE {
            return Err(too_large(&source.name));
        }
        let mut sources = self.state.sources.borrow_mut();
        let base = sources.last().map_or(1, |last| last.base as usize + last.text.len() + 1);
        let end = base + source.text.len();
        if end >= u32::MAX as usize {
            return Err(Fault::new(Code::LIMIT, "the sources together passed the limit of 4 GiB"));
        }
        // Sources are kept for diagnostics, so together they have to fit in the heap.
        self.reserve(end + sources.len() * size_of::<Source>())?;
        source.base = base as u32;
        let source = Arc::new(source);
        sources.push(Arc::clone(&source));
        Ok(source)
    }

    /// The sources that have been added, oldest first.
    pub fn sources(self) -> Vec<Arc<Source>> {
        self.state.sources.borrow().clone()
    }

    /// The source and range of a span.
    pub fn locate(self, span: Span) -> Option<Location> {
        let sources = self.state.sources.borrow();
        let source =
            &sources[sources.partition_point(|own| own.base <= span.start).checked_sub(1)?];
        let offset = |at: u32| source.text.floor_char_boundary((at - source.base) as usize);
        Some(Location { source: Arc::clone(source), range: offset(span.start)..offset(span.end) })
    }
}
