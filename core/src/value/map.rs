//! Mutable maps that keep their insertion order.

use std::hash::{Hash, Hasher};

use gc_arena::{Collect, Gc};

use crate::heap::{MutRef, Table};
use crate::{Cx, Value};

/// A mutable map. Numbers, symbols and strings are keys by value, as `=` compares them, and all
/// else by identity.
#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
pub struct Map<'gc>(Gc<'gc, MutRef<Table<MapKey<'gc>, Value<'gc>>>>);

#[derive(Collect)]
#[collect(no_drop)]
struct MapKey<'gc>(Value<'gc>);

impl PartialEq for MapKey<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Value::Str(a), Value::Str(b)) => {
                a.address() == b.address() || a.as_str() == b.as_str()
            }
            (a @ Value::Float(_), b) | (b, a @ Value::Float(_)) => {
                a == b || a.compare_numbers(b) == Some(std::cmp::Ordering::Equal)
            }
            (a, b) => a == b,
        }
    }
}

impl Eq for MapKey<'_> {}

impl Hash for MapKey<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Value::Int(number) => number.hash(state),
            Value::Float(number) if let Some(int) = number.to_int() => int.hash(state),
            Value::Float(number) => number.hash(state),
            Value::Symbol(symbol) => symbol.hash(state),
            Value::Str(text) => text.as_str().hash(state),
            other => other.address().hash(state),
        }
    }
}

/// What one entry adds to the heap.
const ENTRY_BYTES: usize = 64;

impl<'gc> Map<'gc> {
    /// An empty map.
    pub fn new(cx: Cx<'gc>) -> Self {
        Self(cx.allocate(MutRef::default()))
    }

    /// The value under a key.
    pub fn get(self, key: Value<'gc>) -> Option<Value<'gc>> {
        self.0.borrow().0.get(&MapKey(key)).copied()
    }

    /// Stores a value under a key. A new key goes last.
    pub fn set(self, cx: Cx<'gc>, key: Value<'gc>, value: Value<'gc>) {
        if self.0.borrow_mut().0.insert(MapKey(key), value).is_none() {
            cx.charge(ENTRY_BYTES);
        }
    }

    /// Removes a key and returns its value. The last entry takes its place in the order.
    pub fn remove(self, key: Value<'gc>) -> Option<Value<'gc>> {
        self.0.borrow_mut().0.swap_remove(&MapKey(key))
    }

    /// The number of entries.
    pub fn len(self) -> usize {
        self.0.borrow().0.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// A copy of the entries, in order.
    pub fn entries(self) -> Vec<(Value<'gc>, Value<'gc>)> {
        self.0.borrow().0.iter().map(|(key, value)| (key.0, *value)).collect()
    }

    pub(crate) fn address(self) -> usize {
        Gc::as_ptr(self.0).addr()
    }
}
