//! Collected pointers, and the owner of all that they can point to.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use super::pages::{LARGEST, WORD};
use super::{Heap, Marker, Trace};
use crate::cx::State;
use crate::machine::Thread;
use crate::{Cx, Options};

/// A pointer that is valid for one slice of the program, and longer if the roots reach it.
///
/// `'gc` is invariant, and [`Arena::enter`] makes a new one for each slice. So a pointer can be
/// neither kept on the Rust stack across a collection, nor stored in another kernel.
pub(crate) struct Gc<'gc, T>(pub(super) NonNull<T>, pub(super) PhantomData<Cell<&'gc ()>>);

impl<T> Clone for Gc<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<'_, T> {}

impl<T> Deref for Gc<'_, T> {
    type Target = T;
    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: nothing is freed during a slice, and what the roots reach not even between them.
        unsafe { self.0.as_ref() }
    }
}

// SAFETY: reaches the one object.
unsafe impl<T: Trace> Trace for Gc<'_, T> {
    #[inline]
    fn trace(&self, marker: &mut Marker) {
        // SAFETY: by `'gc`, it is of the heap whose roots have led here.
        unsafe { marker.reach(self.0) }
    }
}

impl<'gc, T> Gc<'gc, T> {
    #[inline(always)]
    pub(crate) fn as_ref(this: Self) -> &'gc T {
        // SAFETY: as for `deref`.
        unsafe { this.0.as_ref() }
    }

    #[inline(always)]
    pub(crate) fn address(this: Self) -> usize {
        this.0.addr().get()
    }

    #[inline(always)]
    pub(crate) fn ptr_eq(this: Self, other: Self) -> bool {
        this.0 == other.0
    }
}

impl<'gc> Cx<'gc> {
    #[inline(always)]
    pub(crate) fn allocate<T: Trace + 'gc>(self, object: T) -> Gc<'gc, T> {
        const { assert!(align_of::<T>() == WORD && size_of::<T>() > 0 && size_of::<T>() <= LARGEST) };
        let slot = self.slot(size_of::<T>());
        // SAFETY: the slot is free and fits. By `Trace`, no destructor follows a collected pointer.
        unsafe {
            slot.cast().write(object);
            if std::mem::needs_drop::<T>() {
                self.state.heap.on_death(slot, |own| own.cast::<T>().drop_in_place());
            }
        }
        Gc(slot.cast(), PhantomData)
    }

    #[inline(always)]
    pub(super) fn slot(self, size: usize) -> NonNull<u8> {
        self.state.heap.slot(size, move |bytes| self.charge(bytes))
    }
}

/// A heap with its roots. `'static` stands for whichever `'gc` there will be.
pub(crate) struct Arena {
    thread: Thread<'static>,
    state: Box<State<'static>>,
}

impl Arena {
    pub(crate) fn new(options: Options) -> Self {
        let state = Box::new(State::new(Heap::default(), options));
        Self { thread: Thread::default(), state }
    }

    /// Runs one slice of the program.
    pub(crate) fn enter<T>(
        &mut self,
        slice: impl for<'gc> FnOnce(Cx<'gc>, &mut Thread<'gc>) -> T,
    ) -> T {
        // SAFETY: the slice works for any `'gc`, so only the roots can keep what has that lifetime.
        slice(Cx { state: unsafe { &*std::ptr::from_ref(&*self.state) } }, &mut self.thread)
    }

    /// Frees what the roots do not reach, and returns the bytes that are left.
    pub(crate) fn collect(&mut self) -> usize {
        let mut marker = Marker::default();
        let mark_all = || {
            self.state.trace(&mut marker);
            self.thread.trace(&mut marker);
            marker.finish();
        };
        // SAFETY: `&mut self` shows that no slice is running, so the roots are all there is.
        (unsafe { self.state.heap.collect(mark_all) }) + marker.bytes
    }
}

impl Drop for Arena {
    /// A panic in a host's destructor leaves a run paused, with scopes that are views of its stack.
    fn drop(&mut self) {
        self.thread.stack.close(0);
    }
}
