//! The collector. With the dispatch loop, this is all the crate's `unsafe`.
//!
//! Everything here rests on one invariant: the kernel runs only whole collections, between two
//! slices of the program. No object is ever half marked while the program runs, so writes need
//! no barrier, and objects never move.
#![allow(unsafe_code)]

mod arena;
mod block;
mod chars;
mod pages;
mod stack;
mod trace;

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Deref;

pub(crate) use arena::{Arena, Gc};
pub(crate) use block::BlockRef;
pub(crate) use chars::Chars;
pub(crate) use marquetry_derive::Trace;
pub(crate) use pages::Heap;
pub(crate) use stack::Stack;
pub(crate) use trace::{Marker, NoDrop, Trace, untraced};

use crate::{Cx, Symbol, Value};

/// The size of a list cell, and about that of any small object.
pub(crate) const OBJECT_BYTES: usize = 40;
pub(crate) const VALUE_BYTES: usize = size_of::<Value<'static>>();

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

/// The same for a cell.
#[inline(always)]
pub(crate) fn read<'gc>(cell: &Cell<Value<'gc>>) -> Value<'gc> {
    // SAFETY: the cell holds a value.
    unsafe { load(cell.as_ptr()) }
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

/// A table that keeps the order of insertion.
pub(crate) type Table<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;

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
