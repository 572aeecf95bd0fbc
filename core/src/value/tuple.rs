//! The paper's one aggregate: a typed, growing run of values (section 3.1).

use std::cell::Cell;

use crate::heap::{BlockRef, Trace, VALUE_BYTES};
use crate::{Cx, Result, Type, Value};

/// A plain tuple, or an instance of a defined type.
#[derive(Clone, Copy, Trace)]
pub struct Tuple<'gc>(BlockRef<'gc, Head>);

#[derive(Trace)]
pub(crate) struct Head {
    ty: Type,
    /// Whether the engines depend on the content, as they do on a rule table's.
    watched: Cell<bool>,
    /// Whether it is a library's operator, which no program may change. It is watched too.
    sealed: Cell<bool>,
    key: Cell<Key>,
}

/// What an inline cache knows a value by. Values with one key must be laid out alike, as far
/// as any [`Route`](crate::Route) can tell. A tuple starts with the key of its type.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Trace)]
pub struct Key(pub(crate) u64);

impl Key {
    /// The key of no value.
    pub(crate) const NONE: Self = Self(u64::MAX);
}

impl From<Type> for Key {
    #[inline(always)]
    fn from(ty: Type) -> Self {
        Self(ty.index() as u64)
    }
}

impl Head {
    fn new(ty: Type) -> Self {
        Self { ty, watched: Cell::new(false), sealed: Cell::new(false), key: Cell::new(ty.into()) }
    }
}

impl<'gc> Tuple<'gc> {
    /// A tuple of this type with these values.
    #[inline]
    pub fn new(cx: Cx<'gc>, ty: Type, values: &[Value<'gc>]) -> Self {
        Self(BlockRef::new(cx, Head::new(ty), values))
    }

    /// An empty rule table.
    pub(crate) fn table(heap: &crate::heap::Heap) -> Self {
        let table = Self(BlockRef::in_heap(heap, Head::new(Type::TUPLE)));
        table.watch();
        table
    }

    /// An empty tuple that can grow to `capacity` values without moving them.
    #[inline]
    pub fn with_capacity(cx: Cx<'gc>, ty: Type, capacity: usize) -> Self {
        Self(BlockRef::with_capacity(cx, Head::new(ty), capacity))
    }

    /// A tuple of `len` times `()`, if the heap limit allows it.
    #[inline]
    pub fn blank(cx: Cx<'gc>, ty: Type, len: usize) -> Result<Self> {
        cx.reserve(len.saturating_mul(VALUE_BYTES))?;
        let tuple = Self::with_capacity(cx, ty, len);
        tuple.0.resize(cx, len);
        Ok(tuple)
    }

    /// A new tuple with the same type, key and values.
    #[inline]
    pub fn duplicate(self, cx: Cx<'gc>) -> Self {
        let copy = Self(self.0.duplicate(cx, Head::new(self.type_of())));
        copy.set_key(self.key());
        copy
    }

    /// The tuple's type.
    #[inline(always)]
    pub fn type_of(self) -> Type {
        self.0.head.ty
    }

    /// What inline caches know this tuple by.
    #[inline(always)]
    pub fn key(self) -> Key {
        self.0.head.key.get()
    }

    /// Changes the key, after which no route cached under the old one applies to this tuple.
    #[inline(always)]
    pub fn set_key(self, key: Key) {
        self.0.head.key.set(key);
    }

    /// The number of values.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.len()
    }

    /// Whether there are no values.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The value at an index, or `()` past the end.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value<'gc> {
        self.0.get(index).unwrap_or_default()
    }

    /// Stores a value, growing the tuple to `index + 1` values if it is shorter. Check an index
    /// that a program chose with [`Tuple::resize`] first.
    #[inline]
    pub fn set(self, cx: Cx<'gc>, index: usize, value: Value<'gc>) {
        if self.is_sealed() {
            return;
        }
        if !self.0.set(index, value) {
            self.0.resize(cx, index + 1);
            self.0.set(index, value);
        }
        if self.is_watched() {
            cx.slot_changed(self, index);
        }
    }

    /// Appends a value.
    #[inline(always)]
    pub fn push(self, cx: Cx<'gc>, value: Value<'gc>) {
        if self.is_watched() || !self.0.push_within_capacity(value) {
            self.push_slowly(cx, value);
        }
    }

    /// Stores a value just past the end of a tuple, if that takes no more than storing it.
    #[inline(always)]
    pub(crate) fn appends(self, index: usize, value: Value<'gc>) -> bool {
        index == self.len() && !self.is_watched() && self.0.push_within_capacity(value)
    }

    #[cold]
    fn push_slowly(self, cx: Cx<'gc>, value: Value<'gc>) {
        self.set(cx, self.len(), value);
    }

    /// Grows with `()` or shrinks to `len` values, if the heap limit allows it.
    pub fn resize(self, cx: Cx<'gc>, len: usize) -> Result<()> {
        if self.is_sealed() {
            return Ok(());
        }
        if len > self.0.capacity() {
            cx.reserve(len.saturating_mul(VALUE_BYTES))?;
        }
        if self.is_watched() {
            (len..self.len()).for_each(|index| cx.slot_changed(self, index));
        }
        self.0.resize(cx, len);
        Ok(())
    }

    /// The values, in order.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value<'gc>> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.get(index))
    }

    #[inline(always)]
    pub(crate) fn is_watched(self) -> bool {
        self.0.head.watched.get()
    }

    #[inline(always)]
    pub(crate) fn is_sealed(self) -> bool {
        self.0.head.sealed.get()
    }

    /// Seals a fixed, and the form in it.
    pub(crate) fn seal_operator(self) {
        for own in std::iter::once(self).chain(self.get(0).instance_of(Type::FORM)) {
            own.watch();
            own.0.head.sealed.set(true);
        }
    }

    pub(crate) fn watch(self) {
        self.0.head.watched.set(true);
    }

    #[inline(always)]
    pub(crate) fn block(self) -> BlockRef<'gc, Head> {
        self.0
    }
}
