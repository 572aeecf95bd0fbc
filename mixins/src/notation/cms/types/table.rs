//! The persistent maps of which rows are made.

use marquetry_core::Symbol;

use crate::mechanism::held::Held;

/// A map from names, whose memory is counted.
#[derive(Clone)]
pub(crate) struct Table<T> {
    entries: im::GenericOrdMap<Symbol, (T, Held), im::shared_ptr::RcK>,
    /// A node of the tree takes its full size, however few entries it has.
    root: Option<Held>,
}

impl<T: Copy> Table<T> {
    const ENTRY: usize = size_of::<(Symbol, T, Held)>();

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn get(&self, name: Symbol) -> Option<T> {
        self.entries.get(&name).map(|(value, _)| *value)
    }

    pub(crate) fn has(&self, name: Symbol) -> bool {
        self.entries.contains_key(&name)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Symbol, T)> {
        self.entries.iter().map(|(name, (value, _))| (*name, *value))
    }

    pub(crate) fn insert(&mut self, name: Symbol, value: T) {
        self.root.get_or_insert_with(|| Held::new(16 * Self::ENTRY));
        self.entries.insert(name, (value, Held::new(2 * Self::ENTRY)));
    }

    pub(crate) fn remove(&mut self, name: Symbol) {
        self.entries.remove(&name);
    }

    /// The entries of both, with this one's for a shared name, in time that follows the smaller.
    pub(crate) fn merged(mut self, mut other: Self) -> Self {
        if self.len() < other.len() {
            self.iter().for_each(|(name, value)| other.insert(name, value));
            return other;
        }
        for (name, value) in other.iter() {
            if !self.has(name) {
                self.insert(name, value);
            }
        }
        self
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { entries: Default::default(), root: None }
    }
}

impl<T: Copy> FromIterator<(Symbol, T)> for Table<T> {
    fn from_iter<I: IntoIterator<Item = (Symbol, T)>>(entries: I) -> Self {
        let mut table = Self::default();
        entries.into_iter().for_each(|(name, value)| table.insert(name, value));
        table
    }
}
