//! The storage of tuples and scopes.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr::{self, NonNull};

use gc_arena::collect::Trace;
use gc_arena::{Collect, Gc, Mutation};

use super::{VALUE_BYTES, load, tally};
use crate::{Cx, Value};

/// A header and a growable run of values, which start out in the same allocation.
///
/// `values` points to the room that follows the block, to a boxed slice (`SPILLED`), or, for
/// an open scope, into the [`Stack`](super::Stack).
#[repr(C)]
pub(crate) struct Block<'gc, H> {
    pub(crate) head: H,
    pub(super) values: Cell<NonNull<Value<'gc>>>,
    pub(super) len: Cell<u32>,
    capacity: Cell<u32>,
}

const SPILLED: u32 = 1 << 31;

#[repr(C)]
struct WithRoom<'gc, H, const N: usize> {
    block: Block<'gc, H>,
    room: std::cell::UnsafeCell<[MaybeUninit<Value<'gc>>; N]>,
}

// SAFETY: traces the head and the `len` values, wherever they are.
unsafe impl<'gc, H: Collect<'gc>, const N: usize> Collect<'gc> for WithRoom<'gc, H, N> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        cc.trace(&self.block.head);
        tally(self.block.capacity() * VALUE_BYTES);
        for index in 0..self.block.len() {
            cc.trace(&self.block.get(index));
        }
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

// SAFETY: the collector traces the pointee by the type it was allocated with.
unsafe impl<'gc, H> Collect<'gc> for BlockRef<'gc, H> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        cc.trace_gc(Gc::erase(self.0));
    }
}

impl<'gc, H> Deref for BlockRef<'gc, H> {
    type Target = Block<'gc, H>;
    #[inline(always)]
    fn deref(&self) -> &Block<'gc, H> {
        &self.0
    }
}

impl<'gc, H: Collect<'gc> + 'gc> BlockRef<'gc, H> {
    /// The longest run that a block can hold.
    pub(crate) const MAX_LEN: usize = SPILLED as usize - 1;

    /// An empty block with space for `capacity` values.
    #[inline]
    pub(crate) fn with_capacity(cx: Cx<'gc>, head: H, capacity: usize) -> Self {
        match capacity {
            0 | 1 => Self::allocate::<1>(cx, head),
            2 => Self::allocate::<2>(cx, head),
            3 => Self::allocate::<3>(cx, head),
            4 => Self::allocate::<4>(cx, head),
            5 | 6 => Self::allocate::<6>(cx, head),
            7 | 8 => Self::allocate::<8>(cx, head),
            9..=12 => Self::allocate::<12>(cx, head),
            13..=20 => Self::allocate::<20>(cx, head),
            _ => {
                let block = Self::allocate::<0>(cx, head);
                block.spill(cx, capacity);
                block
            }
        }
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

    #[inline(always)]
    fn allocate<const N: usize>(cx: Cx<'gc>, head: H) -> Self {
        cx.charge(size_of::<WithRoom<'gc, H, N>>() + 16);
        Self::uncharged::<N>(cx.mutation, head)
    }

    /// An empty block with room for `N` values, for use before there is a [`Cx`].
    #[inline(always)]
    pub(crate) fn uncharged<const N: usize>(mutation: &Mutation<'gc>, head: H) -> Self {
        let values = Cell::new(NonNull::dangling());
        let block = Block { head, values, len: Cell::new(0), capacity: Cell::new(N as u32) };
        let room = [MaybeUninit::uninit(); N].into();
        // SAFETY: `WithRoom` is `repr(C)` and starts with the block.
        let this = Self(unsafe { Gc::cast(Gc::new(mutation, WithRoom::<H, N> { block, room })) });
        this.values.set(this.room());
        this
    }

    #[inline(always)]
    fn room(self) -> NonNull<Value<'gc>> {
        // SAFETY: the room follows the block, with the same alignment, and objects never move.
        unsafe { NonNull::new_unchecked(Gc::as_ptr(self.0).add(1).cast_mut().cast()) }
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        Gc::as_ptr(self.0).addr()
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

    fn spill(self, cx: Cx<'gc>, capacity: usize) {
        assert!(capacity <= Self::MAX_LEN, "callers reserve before they grow a block");
        cx.charge(capacity * VALUE_BYTES);
        let fresh =
            NonNull::from(Box::leak(Box::<[Value<'gc>]>::new_uninit_slice(capacity))).cast();
        // SAFETY: the old run has `len` values and the fresh one has space for more.
        unsafe { self.values.get().copy_to_nonoverlapping(fresh, self.len()) };
        self.release();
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

    fn release(&self) {
        if self.capacity.get() & SPILLED != 0 {
            let capacity = self.capacity();
            let start = self.as_ptr().cast::<MaybeUninit<Value<'gc>>>();
            // SAFETY: `spill` leaked exactly this box.
            drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(start, capacity)) });
        }
    }
}

impl<H> Drop for Block<'_, H> {
    fn drop(&mut self) {
        self.release();
    }
}
