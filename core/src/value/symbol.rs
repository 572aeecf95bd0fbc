//! Interned names.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

/// A name. Symbols hold no collected pointer, so plain Rust data can be keyed by them.
///
/// The table is per thread, like a kernel. Symbols are hashed and ordered by when the thread
/// first saw them, so output must never follow the order of a map keyed by symbols.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(usize, PhantomData<*const ()>);

#[derive(Default)]
struct Interner {
    names: Vec<SmolStr>,
    indices: FxHashMap<SmolStr, usize>,
    bytes: usize,
}

impl Interner {
    fn push(&mut self, name: SmolStr) -> usize {
        self.bytes += 64 + name.len();
        self.names.push(name);
        self.names.len() - 1
    }
}

thread_local! {
    static INTERNER: RefCell<Interner> = RefCell::default();
}

impl Symbol {
    /// The symbol with this name.
    pub fn new(name: &str) -> Self {
        INTERNER.with_borrow_mut(|table| {
            let index = table.indices.get(name).copied().unwrap_or_else(|| {
                let name = SmolStr::new(name);
                let index = table.push(name.clone());
                table.indices.insert(name, index);
                index
            });
            Self(index, PhantomData)
        })
    }

    /// A symbol that prints as `name` and equals no other.
    pub fn fresh(name: &str) -> Self {
        Self(INTERNER.with_borrow_mut(|table| table.push(name.into())), PhantomData)
    }

    /// The symbol's name.
    pub fn name(self) -> SmolStr {
        INTERNER.with_borrow(|table| table.names[self.0].clone())
    }

    /// Whether the symbol prints as `name`.
    pub fn is(self, name: &str) -> bool {
        INTERNER.with_borrow(|table| table.names[self.0] == name)
    }

    /// The size of this thread's table. Symbols are never freed, so it counts as heap.
    pub(crate) fn table_bytes() -> usize {
        INTERNER.with_borrow(|table| table.bytes)
    }
}

impl From<&str> for Symbol {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
