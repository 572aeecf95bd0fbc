//! The input and output assignments of a mixin: all that an operator needs to look at.

use std::rc::Rc;

use marquetry_core::{Code, Fault, Result, Span, Symbol, kit::listed};

/// A B-tree, because a change copies a third of what it would in a hash trie.
type Table<T> = im::GenericOrdMap<Symbol, T, im::shared_ptr::RcK>;

/// An identifier, and the place that gave it its name.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) id: usize,
    pub(crate) span: Span,
}

impl Member {
    fn shifted(self, by: usize) -> Self {
        Self { id: self.id.wrapping_add(by), ..self }
    }
}

/// Identifiers are numbered in textual order, left operand first.
#[derive(Clone, Default)]
pub(crate) struct Interface {
    /// The number of identifiers.
    pub(crate) size: usize,
    /// Added to every stored identifier, so that a sum renumbers its larger operand for free.
    shift: usize,
    /// The output assignment o.
    exports: Table<Member>,
    /// The input assignment ι, from each name to the identifiers that share it.
    holes: Table<im::Vector<Member>>,
    /// The number of identifiers in `holes`.
    deferred: usize,
    /// Type components as they were written. They never clash and are never holes.
    pub(crate) types: Table<Rc<str>>,
}

impl Interface {
    pub(crate) fn export(&self, name: Symbol) -> Option<Member> {
        self.exports.get(&name).map(|member| member.shifted(self.shift))
    }

    /// The identifiers that are deferred under a name.
    pub(crate) fn hole(&self, name: Symbol) -> Vec<Member> {
        let members = self.holes.get(&name).into_iter().flatten();
        let mut members: Vec<_> = members.map(|member| member.shifted(self.shift)).collect();
        members.sort_by_key(|member| member.id);
        members
    }

    pub(crate) fn has_holes(&self) -> bool {
        self.deferred > 0
    }

    /// The exports, in textual order.
    pub(crate) fn exports(&self) -> Vec<(Symbol, usize)> {
        let all = self.exports.iter().map(|(&name, own)| (name, own.shifted(self.shift).id));
        let mut exports: Vec<_> = all.collect();
        exports.sort_by(|a, b| a.1.cmp(&b.1).then_with(|| a.0.name().cmp(&b.0.name())));
        exports
    }

    pub(crate) fn export_names(&self) -> Vec<Symbol> {
        self.exports().into_iter().map(|(name, _)| name).collect()
    }

    /// The deferred names, in textual order.
    pub(crate) fn holes(&self) -> Vec<Symbol> {
        let mut names: Vec<_> = self.holes.keys().copied().collect();
        names.sort_by_cached_key(|&name| self.hole(name)[0].id);
        names
    }

    /// Adds an export, and returns the one that had the name before.
    pub(crate) fn add_export(&mut self, name: Symbol, member: Member) -> Option<Member> {
        let before = self.exports.insert(name, member.shifted(self.shift.wrapping_neg()));
        before.map(|member| member.shifted(self.shift))
    }

    pub(crate) fn add_hole(&mut self, name: Symbol, member: Member) {
        self.holes.entry(name).or_default().push_back(member.shifted(self.shift.wrapping_neg()));
        self.deferred += 1;
    }

    pub(crate) fn remove_export(&mut self, name: Symbol) {
        self.exports.remove(&name);
    }

    pub(crate) fn remove_hole(&mut self, name: Symbol) {
        self.deferred -= self.holes.remove(&name).map_or(0, |members| members.len());
    }

    /// How many entries it has, which is what a sum with a larger one costs.
    pub(crate) fn entries(&self) -> usize {
        self.exports.len() + self.deferred + self.types.len()
    }

    /// `ι₁ + ι₂` and `o₁ + o₂`, in time for the smaller operand.
    pub(crate) fn sum(left: &Self, right: &Self) -> Result<Self> {
        let (mut sum, smaller, shift) = if left.entries() >= right.entries() {
            (left.clone(), right, right.shift.wrapping_add(left.size))
        } else {
            (Self { shift: right.shift.wrapping_add(left.size), ..right.clone() }, left, left.shift)
        };
        sum.size = left.size + right.size;
        for (&name, member) in &smaller.exports {
            if sum.add_export(name, member.shifted(shift)).is_some() {
                return Err(clashes(left, right));
            }
        }
        for (&name, members) in &smaller.holes {
            members.iter().for_each(|member| sum.add_hole(name, member.shifted(shift)));
        }
        sum.types = left.types.clone().union(right.types.clone());
        Ok(sum)
    }

    /// The error for an operator that names an export which is not there.
    pub(crate) fn no_export(&self, verb: &str, name: Symbol) -> Fault {
        let fault = absent(verb, name, "exports", self.export_names());
        match self.hole(name).first() {
            Some(hole) => fault.related(hole.span, format!("`{name}` is deferred, not defined")),
            None => fault,
        }
    }

    /// The error for an operator that names a deferred component which is not there.
    pub(crate) fn no_hole(&self, verb: &str, name: Symbol) -> Fault {
        let fault = absent(verb, name, "defers", self.holes());
        match self.export(name) {
            Some(export) => {
                fault.related(export.span, format!("`{name}` is defined, not deferred"))
            }
            None => fault,
        }
    }
}

fn absent(verb: &str, name: Symbol, has: &str, present: Vec<Symbol>) -> Fault {
    Fault::new(Code::UNKNOWN_NAME, format!("cannot {verb} `{name}`: the mixin {has} no such name"))
        .note(format!("it {has} {}", in_words(&present)))
        .suggest(name, present)
}

fn clashes(left: &Interface, right: &Interface) -> Fault {
    let mut names = left.export_names();
    names.retain(|&name| right.export(name).is_some());
    let message = format!("both operands of this sum define {}", in_words(&names));
    let fault = Fault::new(Code::NAME_CLASH, message).labelled("summed here");
    let sides = names.iter().take(MOST_NAMES).flat_map(|&name| {
        [(left, "left"), (right, "right")].map(|(operand, side)| {
            let span = operand.export(name).map(|member| member.span).unwrap_or_default();
            (span, format!("the {side} operand's `{name}`"))
        })
    });
    sides
        .fold(fault, |fault, (span, text)| fault.related(span, text))
        .hint("`hide` or `rename` the name in one operand before the sum")
}

/// How many names a message lists.
pub(crate) const MOST_NAMES: usize = 20;

/// Names for a message.
pub(crate) fn in_words(names: &[Symbol]) -> String {
    listed(names).quoted().at_most(MOST_NAMES).to_string()
}
