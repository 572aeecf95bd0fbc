//! Immutable text and mutable byte strings.

use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;

use crate::heap::{Chars, Gc, Trace, Weight};
use crate::{Cx, Result, Value};

/// Immutable text.
#[derive(Clone, Copy, Trace)]
pub struct Str<'gc>(Gc<'gc, Chars<Head>>);

struct Head {
    chars: usize,
    /// Zero until it is first a key.
    hash: Cell<u64>,
    /// Where every [`STRIDE`]th character starts, once text outside ASCII has been indexed.
    #[expect(clippy::box_collection, reason = "it keeps every other string one word smaller")]
    marks: OnceCell<Box<Vec<usize>>>,
}

impl Head {
    #[inline]
    fn of(text: &str) -> Self {
        let chars = if text.is_ascii() { text.len() } else { text.chars().count() };
        Self { chars, hash: Cell::new(0), marks: OnceCell::new() }
    }
}

const STRIDE: usize = 32;

impl<'gc> Cx<'gc> {
    /// The string that a function writes. Short ones need no allocation outside the heap.
    #[inline]
    pub fn write_string(self, write: impl FnOnce(&mut String) -> Result<()>) -> Result<Value<'gc>> {
        let mut text = self.state.scratch.take();
        write(&mut text)?;
        if text.len() > Chars::<Head>::MOST_INLINE {
            return Ok(Str::owning(self, text).into());
        }
        let string = self.string(&text);
        text.clear();
        self.state.scratch.set(text);
        Ok(string)
    }
}

impl<'gc> Str<'gc> {
    /// A copy of the text. Call [`Cx::reserve`] before building text whose size a program chose.
    pub fn new(cx: Cx<'gc>, text: &str) -> Self {
        let head = Head::of(text);
        let may_have_marks = head.chars != text.len();
        Self(Chars::new(cx, head, text, may_have_marks))
    }

    /// The text, without a copy if it is long.
    pub(crate) fn owning(cx: Cx<'gc>, text: String) -> Self {
        match text.len() > Chars::<Head>::MOST_INLINE {
            true => Self(Chars::long(cx, Head::of(&text), text.into())),
            false => Self::new(cx, &text),
        }
    }

    /// The text.
    #[inline]
    pub fn as_str(self) -> &'gc str {
        Gc::as_ref(self.0).as_str()
    }

    #[inline]
    pub(crate) fn text_hash(self) -> u64 {
        let hash = &self.0.head.hash;
        if hash.get() == 0 {
            std::hint::cold_path();
            hash.set(rustc_hash::FxBuildHasher.hash_one(self.as_str()));
        }
        hash.get()
    }

    /// The number of characters, in constant time.
    #[inline]
    pub fn char_count(self) -> usize {
        self.0.head.chars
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
        if index >= self.0.head.chars {
            return (index == self.0.head.chars).then_some(text.len());
        }
        if self.0.head.chars == text.len() {
            return Some(index);
        }
        let mark = if index < STRIDE { 0 } else { self.marks()[index / STRIDE] };
        Some(mark + text[mark..].char_indices().nth(index % STRIDE)?.0)
    }

    /// The number of characters that start before a byte.
    pub fn position(self, offset: usize) -> usize {
        let (text, offset) = (self.as_str(), offset.min(self.as_str().len()));
        if self.0.head.chars == text.len() {
            return offset;
        }
        let before = self.marks().partition_point(|&mark| mark <= offset) - 1;
        let mark = self.marks()[before];
        before * STRIDE
            + text[mark..].char_indices().take_while(|own| mark + own.0 < offset).count()
    }

    fn marks(self) -> &'gc [usize] {
        let starts = || self.as_str().char_indices().step_by(STRIDE).map(|(at, _)| at);
        Gc::as_ref(self.0).head.marks.get_or_init(|| Box::new(starts().collect()))
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}

/// A mutable byte string of fixed length.
#[derive(Clone, Copy, Trace)]
pub struct Bytes<'gc>(Gc<'gc, BytesData>);

#[derive(Trace)]
struct BytesData {
    #[untraced]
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
        Gc::address(self.0)
    }
}
