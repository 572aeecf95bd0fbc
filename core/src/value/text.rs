//! Immutable text and mutable byte strings.

use std::cell::{Cell, OnceCell};

use gc_arena::{Collect, Gc};
use smol_str::SmolStr;

use crate::heap::Weight;
use crate::{Cx, Result};

/// Immutable text.
#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
pub struct Str<'gc>(Gc<'gc, StrData>);

#[derive(Collect)]
#[collect(no_drop)]
struct StrData {
    #[collect(require_static)]
    text: Text,
    chars: usize,
    /// Where every [`STRIDE`]th character starts, once text outside ASCII has been indexed.
    #[collect(require_static)]
    #[expect(clippy::box_collection, reason = "it keeps every other string one word smaller")]
    marks: OnceCell<Box<Vec<usize>>>,
    weight: Weight,
}

enum Text {
    Short(SmolStr),
    Long(Box<str>),
}

/// The longest text that needs no allocation of its own.
const SHORT: usize = 23;
const STRIDE: usize = 32;

impl<'gc> Str<'gc> {
    /// A copy of the text. Call [`Cx::reserve`] before building text whose size a program chose.
    #[inline]
    pub fn new(cx: Cx<'gc>, text: &str) -> Self {
        let chars = count_chars(text);
        match text.len() {
            ..=SHORT => Self::holding(cx, Text::Short(SmolStr::new_inline(text)), chars, 0),
            len => Self::holding(cx, Text::Long(text.into()), chars, len),
        }
    }

    /// The text, without a copy.
    pub(crate) fn owning(cx: Cx<'gc>, text: String) -> Self {
        let (chars, len) = (count_chars(&text), text.len());
        if len <= SHORT {
            Self::new(cx, &text)
        } else {
            Self::holding(cx, Text::Long(text.into()), chars, len)
        }
    }

    #[inline]
    fn holding(cx: Cx<'gc>, text: Text, chars: usize, bytes: usize) -> Self {
        let weight = Weight::new(cx, bytes);
        Self(cx.allocate(StrData { text, chars, marks: OnceCell::new(), weight }))
    }

    /// The text.
    #[inline]
    pub fn as_str(self) -> &'gc str {
        match &Gc::as_ref(self.0).text {
            Text::Short(text) => text,
            Text::Long(text) => text,
        }
    }

    /// The number of characters, in constant time.
    #[inline]
    pub fn char_count(self) -> usize {
        self.0.chars
    }

    /// Whether the two have the same characters. Most that differ do so in the first.
    #[inline]
    pub(crate) fn has_text_of(self, other: Self) -> bool {
        match (self.as_str().as_bytes(), other.as_str().as_bytes()) {
            ([a, these @ ..], [b, those @ ..]) => {
                a == b && (these.is_empty() && those.is_empty() || these == those)
            }
            (these, those) => these.len() == those.len(),
        }
    }

    /// The characters from `start` up to `end`, in constant time.
    #[inline]
    pub fn slice(self, start: usize, end: usize) -> Option<&'gc str> {
        self.as_str().get(self.offset(start)?..self.offset(end)?)
    }

    /// The byte at which a character starts, or the length for the end; in constant time.
    #[inline]
    pub fn offset(self, index: usize) -> Option<usize> {
        let text = self.as_str();
        if index >= self.0.chars {
            return (index == self.0.chars).then_some(text.len());
        }
        if self.0.chars == text.len() {
            return Some(index);
        }
        let mark = if index < STRIDE { 0 } else { self.marks()[index / STRIDE] };
        Some(mark + text[mark..].char_indices().nth(index % STRIDE)?.0)
    }

    /// The number of characters that start before a byte.
    pub fn position(self, offset: usize) -> usize {
        let (text, offset) = (self.as_str(), offset.min(self.as_str().len()));
        if self.0.chars == text.len() {
            return offset;
        }
        let before = self.marks().partition_point(|&mark| mark <= offset) - 1;
        let mark = self.marks()[before];
        before * STRIDE
            + text[mark..].char_indices().take_while(|own| mark + own.0 < offset).count()
    }

    fn marks(self) -> &'gc [usize] {
        let starts = || self.as_str().char_indices().step_by(STRIDE).map(|(at, _)| at);
        Gc::as_ref(self.0).marks.get_or_init(|| Box::new(starts().collect()))
    }

    pub(crate) fn address(self) -> usize {
        Gc::as_ptr(self.0).addr()
    }
}

#[inline]
fn count_chars(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

/// A mutable byte string of fixed length.
#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
pub struct Bytes<'gc>(Gc<'gc, BytesData>);

#[derive(Collect)]
#[collect(no_drop)]
struct BytesData {
    #[collect(require_static)]
    bytes: Box<[Cell<u8>]>,
    weight: Weight,
}

impl<'gc> Bytes<'gc> {
    /// A copy of the bytes.
    pub fn new(cx: Cx<'gc>, bytes: &[u8]) -> Self {
        Self::holding(cx, bytes.iter().copied().map(Cell::new).collect())
    }

    /// `len` zeros, if the heap limit allows it.
    pub fn zeroed(cx: Cx<'gc>, len: usize) -> Result<Self> {
        cx.reserve(len)?;
        Ok(Self::holding(cx, vec![Cell::new(0); len].into()))
    }

    fn holding(cx: Cx<'gc>, bytes: Box<[Cell<u8>]>) -> Self {
        Self(cx.allocate(BytesData { weight: Weight::new(cx, bytes.len()), bytes }))
    }

    /// The bytes, to read or change.
    #[inline]
    pub fn cells(self) -> &'gc [Cell<u8>] {
        &Gc::as_ref(self.0).bytes
    }

    /// A copy of the bytes.
    pub fn to_vec(self) -> Vec<u8> {
        self.cells().iter().map(Cell::get).collect()
    }

    pub(crate) fn address(self) -> usize {
        Gc::as_ptr(self.0).addr()
    }
}
