//! Values that Rust code keeps between calls.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Cx, Value};

/// A `static` that names one value in each kernel and keeps it alive. It starts as `()`.
#[derive(Default)]
pub struct Root(AtomicUsize);

impl Root {
    /// A root, to be stored in a `static`.
    pub const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// The value in this kernel.
    #[inline]
    pub fn get<'gc>(&'static self, cx: Cx<'gc>) -> Value<'gc> {
        // Index zero is never written, so a root that no kernel has set reads as `()`.
        cx.state.roots.borrow().get(self.0.load(Ordering::Relaxed)).copied().unwrap_or_default()
    }

    /// Replaces the value in this kernel.
    pub fn set<'gc>(&'static self, cx: Cx<'gc>, value: Value<'gc>) {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let claim = |index| (index == 0).then(|| NEXT.fetch_add(1, Ordering::Relaxed));
        let _ = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, claim);
        let index = self.0.load(Ordering::Relaxed);
        let mut roots = cx.state.roots.borrow_mut();
        if roots.len() <= index {
            roots.resize(index + 1, Value::Nil);
        }
        roots[index] = value;
    }

    /// The value in this kernel, made on first use.
    #[inline]
    pub fn get_or<'gc>(
        &'static self,
        cx: Cx<'gc>,
        make: impl FnOnce() -> Value<'gc>,
    ) -> Value<'gc> {
        if self.get(cx).is_nil() {
            self.set(cx, make());
        }
        self.get(cx)
    }
}
