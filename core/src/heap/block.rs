//! The storage of tuples and scopes.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error, realloc};
use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use super::{Gc, Heap, Marker, Trace, VALUE_BYTES, load};
use crate::{Cx, Value};

/// A header and a growable run of values, which start out in the same allocation.
///
/// `values` points to the room that follows the block, to an allocation of its own (`SPILLED`), or, for
/// an open scope, into the [`Stack`](super::Stack).
#[repr(C)]
pub(crate) struct Block<'gc, H> {
    pub(crate) head: H,
    pub(super) values: Cell<NonNull<Value<'gc>>>,
    pub(super) len: Cell<u32>,
    capacity: Cell<u32>,
}

const SPILLED: u32 = 1 << 31;

/// The most values that are in a block's own room.
const MOST_ROOM: usize = 28;

// SAFETY: traces the head and the `len` values, wherever they are.
unsafe impl<H: Trace> Trace for Block<'_, H> {
    fn trace(&self, marker: &mut Marker) {
        self.head.trace(marker);
        if self.is_spilled() {
            marker.bytes += self.capacity() * VALUE_BYTES;
        }
        // SAFETY: the first `len` values are initialised, and nothing changes during a collection.
        unsafe { std::slice::from_raw_parts(self.as_ptr(), self.len()) }.trace(marker);
    }
}

/// A pointer to a [`Block`], whatever the size of its room.
pub(crate) struct BlockRef<'gc, H: 'gc>(Gc<'gc, Block<'gc, H>>);

impl<H> Clone for BlockRef<'_, H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H> Copy for BlockRef<'_, H> {}

// SAFETY: reaches the block.
unsafe impl<H: Trace> Trace for BlockRef<'_, H> {
    #[inline]
    fn trace(&self, marker: &mut Marker) {
        self.0.trace(marker);
    }
}

impl<'gc, H> Deref for BlockRef<'gc, H> {
    type Target = Block<'gc, H>;
    #[inline(always)]
    fn deref(&self) -> &Block<'gc, H> {
        &self.0
    }
}

impl<'gc, H: 'gc> BlockRef<'gc, H> {
    /// The longest run that a block can hold.
    pub(crate) const MAX_LEN: usize = SPILLED as usize - 1;

    /// An empty block with space for `capacity` values.
    #[inline(always)]
    pub(crate) fn with_capacity(cx: Cx<'gc>, head: H, capacity: usize) -> Self {
        let room = if capacity <= MOST_ROOM { capacity } else { 0 };
        let block = Self::in_slot(cx.slot(Self::bytes(room)), head, room);
        if capacity > room {
            block.spill(cx, capacity);
        }
        block
    }

    #[inline]
    pub(crate) fn new(cx: Cx<'gc>, head: H, values: &[Value<'gc>]) -> Self {
        let block = Self::with_capacity(cx, head, values.len());
        for (index, value) in values.iter().enumerate() {
            // SAFETY: the capacity was just reserved.
            unsafe { block.values.get().add(index).write(load(value)) };
        }
        block.len.set(values.len() as u32);
        block
    }

    /// A block with the same values, under another head.
    #[inline]
    pub(crate) fn duplicate(self, cx: Cx<'gc>, head: H) -> Self {
        // SAFETY: the first `len` values are initialised, and `new` changes no other block.
        Self::new(cx, head, unsafe { std::slice::from_raw_parts(self.as_ptr(), self.len()) })
    }

    /// An empty block, for use before there is a [`Cx`]. Only that heap's roots may hold it.
    pub(crate) fn in_heap(heap: &Heap, head: H) -> Self {
        Self::in_slot(heap.slot(Self::bytes(0), drop), head, 0)
    }

    #[inline(always)]
    fn bytes(room: usize) -> usize {
        const { assert!(!std::mem::needs_drop::<H>() && align_of::<Block<'gc, H>>() == 8) };
        size_of::<Block<'gc, H>>() + room * VALUE_BYTES
    }

    #[inline(always)]
    fn in_slot(slot: NonNull<u8>, head: H, room: usize) -> Self {
        let (slot, capacity) = (slot.cast::<Block<'gc, H>>(), Cell::new(room as u32));
        // SAFETY: both callers have a free slot for the block, and the room after it.
        unsafe {
            let values = Cell::new(slot.add(1).cast());
            slot.write(Block { head, values, len: Cell::new(0), capacity });
        }
        Self(Gc(slot, PhantomData))
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }

    /// Grows with nil or shrinks to `len` values. Never called on a scope.
    #[inline]
    pub(crate) fn resize(self, cx: Cx<'gc>, len: usize) {
        let capacity = self.capacity();
        if len > capacity {
            self.spill(cx, len.max((capacity * 2).clamp(4, Self::MAX_LEN)));
        }
        for index in self.len()..len {
            // SAFETY: within the capacity.
            unsafe { self.values.get().add(index).write(Value::Nil) };
        }
        self.len.set(len as u32);
    }

    /// Appends a value, if there is room for it. Never called on a scope.
    #[inline(always)]
    pub(crate) fn push_within_capacity(self, value: Value<'gc>) -> bool {
        let len = self.len.get();
        let has_room = len < self.capacity.get() & !SPILLED;
        if has_room {
            // SAFETY: within the capacity.
            unsafe { self.values.get().add(len as usize).write(value) };
            self.len.set(len + 1);
        }
        has_room
    }

    #[cold]
    fn spill(self, cx: Cx<'gc>, capacity: usize) {
        assert!(capacity <= Self::MAX_LEN, "callers reserve before they grow a block");
        cx.charge(capacity * VALUE_BYTES);
        let layout = run_of(capacity);
        // Growing in place keeps a large run from being resident twice.
        // SAFETY: no run that spills is empty, and a spilled one was made here with that layout.
        let fresh = unsafe {
            match self.is_spilled() {
                true => realloc(self.as_ptr().cast(), run_of(self.capacity()), layout.size()),
                false => alloc(layout),
            }
        };
        let fresh = NonNull::new(fresh).unwrap_or_else(|| handle_alloc_error(layout)).cast();
        if !self.is_spilled() {
            // SAFETY: the old run has `len` values and the fresh one has space for more.
            unsafe { self.values.get().copy_to_nonoverlapping(fresh, self.len()) };
            // SAFETY: it is called on this block, and follows no collected pointer.
            unsafe {
                cx.state
                    .heap
                    .on_death(self.0.0.cast(), |own| own.cast::<Block<'_, H>>().as_ref().release())
            };
        }
        self.values.set(fresh);
        self.capacity.set(capacity as u32 | SPILLED);
    }
}

impl<'gc, H> Block<'gc, H> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len.get() as usize
    }

    #[inline(always)]
    pub(crate) fn capacity(&self) -> usize {
        (self.capacity.get() & !SPILLED) as usize
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<Value<'gc>> {
        // SAFETY: the first `len` values are initialised.
        (index < self.len()).then(|| unsafe { load(self.as_ptr().add(index)) })
    }

    /// Stores a value, unless the index is out of range.
    #[inline(always)]
    pub(crate) fn set(&self, index: usize, value: Value<'gc>) -> bool {
        if index < self.len() {
            // SAFETY: in range, and no reference to the run is ever handed out.
            unsafe { self.values.get().add(index).write(value) };
        }
        index < self.len()
    }

    /// The start of the run, for the dispatch loop.
    #[inline(always)]
    pub(crate) fn as_ptr(&self) -> *mut Value<'gc> {
        self.values.get().as_ptr()
    }

    fn is_spilled(&self) -> bool {
        self.capacity.get() & SPILLED != 0
    }

    fn release(&self) {
        if self.is_spilled() {
            // SAFETY: `spill` made the run with this layout.
            unsafe { dealloc(self.as_ptr().cast(), run_of(self.capacity())) };
        }
    }
}

fn run_of(capacity: usize) -> Layout {
    Layout::array::<Value<'_>>(capacity).expect("callers reserve before they grow a block")
}
