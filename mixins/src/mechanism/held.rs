//! Memory outside the kernel's heap, which counts towards its limit all the same.

use std::cell::Cell;

use marquetry_core::{Cx, Result};

thread_local! {
    static HELD: Cell<usize> = const { Cell::new(0) };
}

/// Stands for some bytes for as long as it lives. A clone stands for as many again, so inside a
/// persistent structure it counts just what is not shared.
pub(crate) struct Held(usize);

impl Held {
    pub(crate) fn new(bytes: usize) -> Self {
        HELD.set(HELD.get() + bytes);
        Self(bytes)
    }

    /// Fails if the run is out of time, or if what is held and `more` bytes pass the heap limit.
    pub(crate) fn check(cx: Cx<'_>, more: usize) -> Result<()> {
        cx.poll()?;
        cx.reserve(HELD.get().saturating_add(more))
    }
}

impl Clone for Held {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        HELD.set(HELD.get() - self.0);
    }
}
