//! Mutable maps that keep their insertion order.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};

use crate::heap::{Gc, Table, Trace};
use crate::{Cx, Value};

/// A mutable map. Numbers, symbols and strings are keys by value, as `=` compares them, and all
/// else by identity.
#[derive(Clone, Copy, Trace)]
pub struct Map<'gc>(Gc<'gc, RefCell<Table<MapKey<'gc>, Value<'gc>>>>);

#[derive(Trace)]
struct MapKey<'gc>(Value<'gc>);

impl PartialEq for MapKey<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Symbol(a), Value::Symbol(b)) => a == b,
            (Value::Str(a), Value::Str(b)) if a.address() == b.address() => true,
            (a, b) => is_same_key(a, b),
        }
    }
}

#[inline(never)]
fn is_same_key<'gc>(a: Value<'gc>, b: Value<'gc>) -> bool {
    match (a, b) {
        (Value::Str(a), Value::Str(b)) => a.as_str() == b.as_str(),
        (a @ Value::Float(_), b) | (b, a @ Value::Float(_)) => {
            a == b || a.compare_numbers(b) == Some(std::cmp::Ordering::Equal)
        }
        (a, b) => a == b,
    }
}

impl Eq for MapKey<'_> {}

impl Hash for MapKey<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Value::Int(number) => number.hash(state),
            Value::Symbol(symbol) => symbol.hash(state),
            Value::Str(text) => text.text_hash().hash(state),
            other => rare_hash(other).hash(state),
        }
    }
}

/// A whole float has the hash of its integer.
#[inline(never)]
fn rare_hash(key: Value<'_>) -> i64 {
    match key {
        Value::Float(number) => number.to_int().unwrap_or(number.get().to_bits() as i64),
        _ => key.address().unwrap_or_default() as i64,
    }
}

/// What one entry adds to the heap.
const ENTRY_BYTES: usize = 64;

impl<'gc> Map<'gc> {
    /// An empty map.
    pub fn new(cx: Cx<'gc>) -> Self {
        Self(cx.allocate(RefCell::default()))
    }

    /// The value under a key.
    #[inline]
    pub fn get(self, key: Value<'gc>) -> Option<Value<'gc>> {
        self.0.borrow().get(&MapKey(key)).copied()
    }

    /// Stores a value under a key. A new key goes last.
    pub fn set(self, cx: Cx<'gc>, key: Value<'gc>, value: Value<'gc>) {
        if self.0.borrow_mut().insert(MapKey(key), value).is_none() {
            cx.charge(ENTRY_BYTES);
        }
    }

    /// Removes a key and returns its value. The last entry takes its place in the order.
    pub fn remove(self, key: Value<'gc>) -> Option<Value<'gc>> {
        self.0.borrow_mut().swap_remove(&MapKey(key))
    }

    /// The number of entries.
    pub fn len(self) -> usize {
        self.0.borrow().len()
    }

    /// Whether there are no entries.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// A copy of the entries, in order.
    pub fn entries(self) -> Vec<(Value<'gc>, Value<'gc>)> {
        self.0.borrow().iter().map(|(key, value)| (key.0, *value)).collect()
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}
