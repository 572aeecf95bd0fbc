//! The register stack.

use std::ptr::NonNull;

use super::{Marker, Trace, VALUE_BYTES, load};
use crate::{Cx, Env, Value};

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
unsafe impl Trace for Stack<'_> {
    fn trace(&self, marker: &mut Marker) {
        marker.bytes += self.values.len() * VALUE_BYTES;
        self.values.trace(marker);
        self.open.iter().for_each(|(_, scope, _)| scope.trace(marker));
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

    /// Whether an open scope starts at this register.
    pub(crate) fn is_open(&self, first: usize) -> bool {
        self.open.iter().rev().find(|own| own.0 <= first).is_some_and(|own| own.0 == first)
    }

    /// Makes an empty scope a view of `len` registers, above all that are open.
    #[inline]
    pub(crate) fn open(&mut self, scope: Env<'gc>, first: usize, len: usize) {
        let block = scope.block();
        assert!(self.open_end <= first && first + len <= self.len() && len <= block.capacity());
        // SAFETY: in range, as just checked. `repoint` follows the vector when it moves, and the
        // machine and the kernel close every scope before they drop the stack.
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
