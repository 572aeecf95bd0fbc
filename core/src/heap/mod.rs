//! The collector's building blocks. With the dispatch loop, this is all the crate's `unsafe`.
//!
//! Everything here rests on one invariant: the kernel runs only whole collections, between two
//! slices of the program. No object is ever half marked while the program runs, so writes need
//! no barrier.
#![allow(unsafe_code)]

mod block;
mod stack;

use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;
use std::ops::Deref;

use gc_arena::Collect;
use gc_arena::collect::Trace;

pub(crate) use block::BlockRef;
pub(crate) use stack::Stack;

use crate::{Cx, Symbol, Value};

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
