//! The collector's building blocks. With the dispatch loop, this is all the crate's `unsafe`.
//!
//! Everything here rests on one invariant: the kernel runs only whole collections, between two
//! slices of the program. No object is ever half marked while the program runs, so writes need
//! no barrier.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr::{self, NonNull};

use gc_arena::collect::Trace;
use gc_arena::{Collect, Gc, Mutation};

use crate::{Cx, Env, Symbol, Value};

/// What the heap limit counts for one collected object, before its variable part.
pub(crate) const OBJECT_BYTES: usize = 56;
pub(crate) const VALUE_BYTES: usize = size_of::<Value<'static>>();

thread_local! {
    /// The variable-sized parts of the objects traced so far; the collector counts only objects.
    static TALLY: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn take_tally() -> usize {
    TALLY.take()
}

fn tally(bytes: usize) {
    TALLY.set(TALLY.get() + bytes);
}

/// Reads a value word by word. Values are written that way, and a processor stalls when one
/// wide load has to wait for two narrow stores, which is what the optimiser would choose.
///
/// # Safety
/// `place` must point to a value.
#[inline(always)]
pub(crate) unsafe fn load<'gc>(place: *const Value<'gc>) -> Value<'gc> {
    #[repr(C)]
    struct Words(MaybeUninit<u64>, MaybeUninit<u64>);
    let words = place.cast::<MaybeUninit<u64>>();
    // SAFETY: `MaybeUninit` carries any bytes, pointers included.
    unsafe { std::mem::transmute(Words(words.read_volatile(), words.add(1).read_volatile())) }
}

/// A traced `Cell`.
#[derive(Default)]
pub(crate) struct Mut<T>(Cell<T>);

impl<T> Mut<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Cell::new(value))
    }
}

impl<'gc> Mut<Value<'gc>> {
    #[inline(always)]
    pub(crate) fn load(&self) -> Value<'gc> {
        // SAFETY: the cell holds a value.
        unsafe { load(self.0.as_ptr()) }
    }
}

impl<T> Deref for Mut<T> {
    type Target = Cell<T>;
    #[inline(always)]
    fn deref(&self) -> &Cell<T> {
        &self.0
    }
}

// SAFETY: traces the content; barriers are not needed, by the module's invariant.
unsafe impl<'gc, T: Collect<'gc> + Copy> Collect<'gc> for Mut<T> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        cc.trace(&self.0.get());
    }
}

/// A traced `RefCell`.
#[derive(Default)]
pub(crate) struct MutRef<T>(RefCell<T>);

impl<T> Deref for MutRef<T> {
    type Target = RefCell<T>;
    #[inline(always)]
    fn deref(&self) -> &RefCell<T> {
        &self.0
    }
}

// SAFETY: as for `Mut`.
unsafe impl<'gc, T: Collect<'gc>> Collect<'gc> for MutRef<T> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        cc.trace(&*self.0.borrow());
    }
}

/// Memory that an object owns outside the collector's view, counted whenever it is traced.
#[derive(Default)]
pub(crate) struct Weight(Cell<usize>);

impl Weight {
    pub(crate) fn new(cx: Cx<'_>, bytes: usize) -> Self {
        cx.charge(bytes);
        Self(Cell::new(bytes))
    }

    pub(crate) fn set(&self, cx: Cx<'_>, bytes: usize) {
        cx.charge(bytes.saturating_sub(self.0.replace(bytes)));
    }
}

// SAFETY: holds no pointer.
unsafe impl<'gc> Collect<'gc> for Weight {
    fn trace<C: Trace<'gc>>(&self, _: &mut C) {
        tally(self.0.get());
    }
}

/// An insertion-ordered table of values under keys that are traced too.
pub(crate) struct Table<K, V>(pub(crate) indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>);

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(Default::default())
    }
}

// SAFETY: traces every key and value.
unsafe impl<'gc, K: Collect<'gc>, V: Collect<'gc>> Collect<'gc> for Table<K, V> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        tally(self.0.capacity() * (size_of::<(K, V)>() + 16));
        for (key, value) in &self.0 {
            cc.trace(key);
            cc.trace(value);
        }
    }
}

/// A Rust closure whose type mentions `'gc` although it holds no collected pointer.
pub(crate) struct Native<F: ?Sized>(Box<F>);

pub(crate) type PlainFn<'gc> = dyn Fn(Cx<'gc>, &[Value<'gc>]) -> crate::Result<Value<'gc>> + 'gc;
pub(crate) type ControlFn<'gc> =
    dyn Fn(&mut crate::Machine<'gc>, &[Value<'gc>]) -> crate::Result<crate::Step<'gc>> + 'gc;

impl<'gc> Native<PlainFn<'gc>> {
    pub(crate) fn plain<A: 'gc, F>(name: Symbol, function: F) -> Self
    where
        F: crate::Function<'gc, A> + 'static,
    {
        Self(Box::new(move |cx, args| function.invoke(cx, name, args)))
    }
}

impl<'gc> Native<ControlFn<'gc>> {
    pub(crate) fn control<A: 'gc, F>(name: Symbol, function: F) -> Self
    where
        F: crate::Control<'gc, A> + 'static,
    {
        Self(Box::new(move |machine, args| function.invoke(machine, name, args)))
    }
}

impl<F: ?Sized> Deref for Native<F> {
    type Target = F;
    fn deref(&self) -> &F {
        &self.0
    }
}

// SAFETY: both constructors capture only `'static` data.
unsafe impl<'gc, F: ?Sized> Collect<'gc> for Native<F> {
    const NEEDS_TRACE: bool = false;
}

/// A header and a growable run of values, which start out in the same allocation.
///
/// `values` points to the room that follows the block, to a boxed slice (`SPILLED`), or, for
/// an open scope, into the [`Stack`].
#[repr(C)]
pub(crate) struct Block<'gc, H> {
    pub(crate) head: H,
    values: Cell<NonNull<Value<'gc>>>,
    len: Cell<u32>,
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
        tally((self.block.capacity.get() & !SPILLED) as usize * VALUE_BYTES);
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
        let capacity = (self.capacity.get() & !SPILLED) as usize;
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
            let capacity = (self.capacity.get() & !SPILLED) as usize;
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

/// The machine's registers, and the scopes that are still views of them.
///
/// A scope is *open* while its variables live in a running frame. Closing it copies them into
/// the scope's own room, so closures and first-class environments see the same variables
/// before and after.
#[derive(Default)]
pub(crate) struct Stack<'gc> {
    values: Vec<Value<'gc>>,
    /// Open scopes with their first register and their own storage, innermost last.
    open: Vec<(usize, Env<'gc>, NonNull<Value<'gc>>)>,
    /// One more than the innermost open scope's first register; zero if none is open.
    open_end: usize,
}

// SAFETY: traces every register and every open scope.
unsafe impl<'gc> Collect<'gc> for Stack<'gc> {
    fn trace<C: Trace<'gc>>(&self, cc: &mut C) {
        tally(self.values.len() * VALUE_BYTES);
        cc.trace(&self.values);
        for (_, scope, _) in &self.open {
            cc.trace(scope);
        }
    }
}

impl<'gc> Stack<'gc> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub(crate) fn as_ptr(&mut self) -> *mut Value<'gc> {
        self.values.as_mut_ptr()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Value<'gc> {
        // SAFETY: `slice` checks the index.
        unsafe { load(self.slice(index, 1).as_ptr()) }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, value: Value<'gc>) {
        assert!(index < self.len());
        // SAFETY: in range. A reference to the whole vector would invalidate the open scopes.
        unsafe { self.as_ptr().add(index).write(value) };
    }

    /// Temporaries, which no open scope covers.
    #[inline(always)]
    pub(crate) fn slice(&self, start: usize, len: usize) -> &[Value<'gc>] {
        assert!(start + len <= self.len());
        // SAFETY: in range.
        unsafe { std::slice::from_raw_parts(self.values.as_ptr().add(start), len) }
    }

    #[inline(always)]
    pub(crate) fn reserve(&mut self, cx: Cx<'gc>, len: usize) {
        if len > self.len() {
            self.grow(cx, len);
        }
    }

    #[cold]
    fn grow(&mut self, cx: Cx<'gc>, len: usize) {
        let len = len.max(self.len() + self.len() / 2).max(256);
        cx.charge((len - self.len()) * VALUE_BYTES);
        self.values.resize(len, Value::Nil);
        self.repoint();
    }

    /// Forgets the values from `live` on, and the space far beyond `needed`.
    pub(crate) fn trim(&mut self, live: usize, needed: usize) {
        self.close(live);
        let len = self.len().min(2 * needed + 256);
        self.values.truncate(live);
        self.values.resize(len, Value::Nil);
        self.values.shrink_to(2 * len);
        self.repoint();
    }

    fn repoint(&mut self) {
        let start = self.as_ptr();
        for (first, scope, _) in &self.open {
            assert!(first + scope.block().len() <= self.values.len());
            // SAFETY: in range, as just checked.
            scope.block().values.set(unsafe { NonNull::new_unchecked(start.add(*first)) });
        }
    }

    /// The open scope that starts at register `first`, if it is the innermost.
    #[inline(always)]
    pub(crate) fn innermost(&self, first: usize) -> Option<Env<'gc>> {
        (self.open_end == first + 1).then(|| self.open[self.open.len() - 1].1)
    }

    /// Makes an empty scope a view of `len` registers.
    #[inline]
    pub(crate) fn open(&mut self, scope: Env<'gc>, first: usize, len: usize) {
        let block = scope.block();
        assert!(first + len <= self.len() && len <= (block.capacity.get() & !SPILLED) as usize);
        // SAFETY: in range, as just checked.
        let view = unsafe { NonNull::new_unchecked(self.as_ptr().add(first)) };
        self.open.push((first, scope, block.values.replace(view)));
        block.len.set(len as u32);
        self.open_end = first + 1;
    }

    /// Closes every scope that starts at or above register `from`.
    #[inline(always)]
    pub(crate) fn close(&mut self, from: usize) {
        if self.open_end > from {
            self.close_slowly(from);
        }
    }

    #[inline(never)]
    fn close_slowly(&mut self, from: usize) {
        while let Some((_, scope, own)) = self.open.pop_if(|(first, ..)| *first >= from) {
            let block = scope.block();
            let view = block.values.replace(own);
            for index in 0..block.len() {
                // SAFETY: `open` checked that the scope's own storage is large enough.
                unsafe { own.add(index).write(load(view.add(index).as_ptr())) };
            }
        }
        self.open_end = self.open.last().map_or(0, |(first, ..)| first + 1);
    }
}
