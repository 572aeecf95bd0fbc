//! Immutable text and mutable byte strings.

use std::cell::Cell;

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
    text: SmolStr,
    chars: usize,
    weight: Weight,
}

impl<'gc> Str<'gc> {
    /// A copy of the text. Call [`Cx::reserve`] before building text whose size a program chose.
    pub fn new(cx: Cx<'gc>, text: &str) -> Self {
        let weight = Weight::new(cx, text.len());
        Self(cx.allocate(StrData { text: text.into(), chars: text.chars().count(), weight }))
    }

    /// The text.
    #[inline]
    pub fn as_str(self) -> &'gc str {
        &Gc::as_ref(self.0).text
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

    /// The characters from `start` up to `end`; in constant time if the text is ASCII.
    pub fn slice(self, start: usize, end: usize) -> Option<&'gc str> {
        let text = self.as_str();
        if self.0.chars == text.len() {
            return text.get(start..end);
        }
        let offset = |n| text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(n);
        text.get(offset(start)?..offset(end)?)
    }

    pub(crate) fn address(self) -> usize {
        Gc::as_ptr(self.0).addr()
    }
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
