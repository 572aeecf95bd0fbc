//! Finding the objects that are alive.

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use super::pages::mark;

/// What can hold collected pointers. Derive it.
///
/// # Safety
/// `trace` must reach each of them and never panic, and no destructor may follow one.
pub(crate) unsafe trait Trace {
    fn trace(&self, marker: &mut Marker);
}

/// Deriving [`Trace`] implements this, which conflicts with a `Drop`.
#[allow(dead_code, reason = "it is there to conflict")]
pub(crate) trait NoDrop {}

#[expect(drop_bounds)]
impl<T: Drop> NoDrop for T {}

/// Compiles only for what holds no collected pointer.
pub(crate) fn untraced<T: 'static>(_: &T) {}

/// A marked object whose type has been forgotten, with the function that traces it.
type Pending = (NonNull<u8>, unsafe fn(NonNull<u8>, &mut Marker));

#[derive(Default)]
pub(crate) struct Marker {
    /// The objects that are marked and not traced yet, so that depth costs no Rust stack.
    pending: Vec<Pending>,
    /// What the traced objects own outside the pages.
    pub(super) bytes: usize,
}

impl Marker {
    /// # Safety
    /// The pointer must be to a live object of the heap that is being collected.
    #[inline(always)]
    pub(super) unsafe fn reach<T: Trace>(&mut self, object: NonNull<T>) {
        unsafe fn trace<T: Trace>(object: NonNull<u8>, marker: &mut Marker) {
            // SAFETY: it is stored with a pointer to a live `T`.
            unsafe { object.cast::<T>().as_ref() }.trace(marker);
        }
        if mark(object.cast()) {
            self.pending.push((object.cast(), trace::<T>));
        }
    }

    pub(super) fn finish(&mut self) {
        while let Some((object, trace)) = self.pending.pop() {
            // SAFETY: `reach` has paired them.
            unsafe { trace(object, self) };
        }
    }
}

macro_rules! traces {
    ($([$($generics:tt)*] $ty:ty: |$this:pat_param, $marker:pat_param| $body:expr;)*) => {$(
        // SAFETY: each reaches all that it holds.
        unsafe impl<$($generics)*> Trace for $ty {
            #[inline]
            fn trace(&self, $marker: &mut Marker) {
                let $this = self;
                $body
            }
        }
    )*};
    ($($plain:ty),*) => {
        traces! { $([] $plain: |_, _| ();)* }
    };
}

traces!(bool, u8, i8, u16, u32, i32, u64, i64, usize, &'static str);
traces!(crate::Symbol, crate::Span);

traces! {
    [T: Trace] [T]: |items, marker| items.iter().for_each(|item| item.trace(marker));
    [T: Trace, const N: usize] [T; N]: |items, marker| items[..].trace(marker);
    [T: Trace] Vec<T>: |items, marker| items[..].trace(marker);
    [T: Trace] Option<T>: |own, marker| own.as_slice().trace(marker);
    [T: Trace + ?Sized] Box<T>: |own, marker| T::trace(own, marker);
    [T: Trace + Copy] Cell<T>: |own, marker| own.get().trace(marker);
    // SAFETY: no borrow outlives a slice of the program, so none can be in use now.
    [T: Trace] RefCell<T>: |own, marker| unsafe { &*own.as_ptr() }.trace(marker);
    [A: Trace, B: Trace] (A, B): |(a, b), marker| {
        a.trace(marker);
        b.trace(marker)
    };
    [K: Trace, V: Trace] super::Table<K, V>: |table, marker| {
        marker.bytes += table.capacity() * (size_of::<(K, V)>() + 16);
        for (key, value) in table {
            key.trace(marker);
            value.trace(marker);
        }
    };
    [] super::Weight: |weight, marker| marker.bytes += weight.0.get();
    // Both constructors capture only `'static` data.
    [F: ?Sized] super::Native<F>: |_, _| ();
}
