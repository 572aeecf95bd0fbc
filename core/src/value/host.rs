//! Rust data on the collected heap.

use std::any::Any;

use crate::heap::{Gc, Trace, Weight};
use crate::{Cx, Value};

/// Rust data that holds no values: a shape, a map of names, a compiled pattern. Keep it in one
/// slot of a tuple, and the values that it describes in the others.
#[derive(Clone, Copy, Trace)]
pub struct Host<'gc>(Gc<'gc, HostData>);

#[derive(Trace)]
struct HostData {
    #[untraced]
    data: Box<dyn Any>,
    weight: Weight,
}

impl<'gc> Host<'gc> {
    /// Moves the data onto the heap.
    pub fn new<T: Any>(cx: Cx<'gc>, data: T) -> Self {
        let weight = Weight::new(cx, size_of::<T>());
        Self(cx.allocate(HostData { data: Box::new(data), weight }))
    }

    /// Tells the heap limit roughly how many bytes the data owns.
    pub fn weigh(self, cx: Cx<'gc>, bytes: usize) -> Self {
        self.0.weight.set(cx, bytes);
        self
    }

    /// The data, if it has this type.
    #[inline]
    pub fn get<T: Any>(self) -> Option<&'gc T> {
        Gc::as_ref(self.0).data.downcast_ref()
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}

impl<'gc> Value<'gc> {
    /// The Rust data, if this is a [`Host`] that holds this type.
    #[inline]
    pub fn host<T: Any>(self) -> Option<&'gc T> {
        self.as_host()?.get()
    }
}
