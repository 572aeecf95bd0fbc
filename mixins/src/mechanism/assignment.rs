//! Names with the identifiers that they stand for: one side of an interface.

use marquetry_core::{Span, Symbol};
use smallvec::SmallVec;

/// An identifier, and the place that gave it its name.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) id: usize,
    pub(crate) span: Span,
}

/// Most mixins are small, and so many entries are copied faster than a tree is changed.
const FEW: usize = 6;

/// A persistent relation from names to members.
#[derive(Default)]
pub(crate) struct Assignment {
    /// Added to every stored identifier, so that a sum renumbers its larger operand for free.
    pub(crate) shift: usize,
    /// The entries are in `few` until they no longer fit, and then all in `many`.
    few: SmallVec<[(Symbol, Member); FEW]>,
    /// A B-tree, because a change copies a third of what it would in a hash trie.
    many: im::GenericOrdMap<(Symbol, usize), Span, im::shared_ptr::RcK>,
}

impl Clone for Assignment {
    fn clone(&self) -> Self {
        Self { shift: self.shift, few: SmallVec::from_slice(&self.few), many: self.many.clone() }
    }
}

impl Assignment {
    pub(crate) fn len(&self) -> usize {
        self.few.len() + self.many.len()
    }

    /// Whether it has no memory but its own.
    pub(crate) fn is_flat(&self) -> bool {
        self.many.is_empty()
    }

    fn member(&self, id: usize, span: Span) -> Member {
        Member { id: id.wrapping_add(self.shift), span }
    }

    /// One of the members that have a name.
    pub(crate) fn any(&self, name: Symbol) -> Option<Member> {
        if self.is_flat() {
            let (_, own) = self.few.iter().find(|(own, _)| *own == name)?;
            return Some(self.member(own.id, own.span));
        }
        let (&(own, id), &span) = self.many.get_next(&(name, 0))?;
        (own == name).then(|| self.member(id, span))
    }

    /// The members that have a name, in textual order.
    pub(crate) fn all(&self, name: Symbol) -> SmallVec<[Member; 2]> {
        let mut members = SmallVec::<[Member; 2]>::new();
        for (_, own) in self.few.iter().filter(|(own, _)| *own == name) {
            members.push(self.member(own.id, own.span));
        }
        if !self.is_flat() {
            let entries = self.many.range((name, 0)..=(name, usize::MAX));
            members.extend(entries.map(|(&(_, id), &span)| self.member(id, span)));
        }
        members.sort_unstable_by_key(|member| member.id);
        members
    }

    /// Visits the entries, in no particular order.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(Symbol, Member)) {
        self.few.iter().for_each(|&(name, own)| visit(name, self.member(own.id, own.span)));
        if !self.is_flat() {
            self.many.iter().for_each(|(&(name, id), &span)| visit(name, self.member(id, span)));
        }
    }

    /// Each name with its first identifier, in textual order.
    pub(crate) fn firsts(&self) -> Vec<(Symbol, usize)> {
        let mut entries: Vec<(Symbol, usize)> = Vec::with_capacity(self.len());
        self.for_each(|name, member| {
            // A tree keeps the entries of one name together.
            let near = if self.is_flat() { 0 } else { entries.len().saturating_sub(1) };
            match entries[near..].iter_mut().find(|(own, _)| *own == name) {
                Some((_, first)) => *first = member.id.min(*first),
                None => entries.push((name, member.id)),
            }
        });
        entries.sort_unstable_by(|a, b| a.1.cmp(&b.1).then_with(|| a.0.name().cmp(&b.0.name())));
        entries
    }

    /// The names, in textual order.
    pub(crate) fn names(&self) -> Vec<Symbol> {
        self.firsts().iter().map(|&(name, _)| name).collect()
    }

    pub(crate) fn add(&mut self, name: Symbol, member: Member) {
        let id = member.id.wrapping_sub(self.shift);
        if self.is_flat() && self.few.len() < FEW {
            return self.few.push((name, Member { id, ..member }));
        }
        self.many.extend(self.few.drain(..).map(|(name, own)| ((name, own.id), own.span)));
        self.many.insert((name, id), member.span);
    }

    pub(crate) fn remove(&mut self, name: Symbol) {
        self.few.retain(|(own, _)| *own != name);
        while let Some((&key, _)) =
            self.many.get_next(&(name, 0)).filter(|((own, _), _)| *own == name)
        {
            self.many.remove(&key);
        }
    }
}
