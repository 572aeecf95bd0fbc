//! The input and output assignments of a mixin: all that an operator needs to look at.

use std::rc::Rc;

use marquetry_core::{Code, Fault, Result, Symbol, kit::listed};
use smallvec::SmallVec;

use super::assignment::Assignment;
pub(crate) use super::assignment::Member;

/// Identifiers are numbered in textual order, left operand first.
#[derive(Clone, Default)]
pub(crate) struct Interface {
    /// The number of identifiers.
    pub(crate) size: usize,
    /// The output assignment o.
    pub(crate) exports: Assignment,
    /// The input assignment ι, from each name to the identifiers that share it.
    pub(crate) holes: Assignment,
    /// Type components as they were written. They never clash and are never holes.
    pub(crate) types: im::GenericOrdMap<Symbol, Rc<str>, im::shared_ptr::RcK>,
}

impl Interface {
    pub(crate) fn export(&self, name: Symbol) -> Option<Member> {
        self.exports.any(name)
    }

    /// The identifiers that are deferred under a name.
    pub(crate) fn hole(&self, name: Symbol) -> SmallVec<[Member; 2]> {
        self.holes.all(name)
    }

    pub(crate) fn has_holes(&self) -> bool {
        self.holes.len() > 0
    }

    /// The export of a name, or else its first hole.
    pub(crate) fn member(&self, name: Symbol) -> Option<Member> {
        self.export(name).or_else(|| self.hole(name).first().copied())
    }

    /// Adds an export, unless the name is taken: then it returns the one that has it.
    pub(crate) fn add_export(&mut self, name: Symbol, member: Member) -> Option<Member> {
        let before = self.export(name);
        if before.is_none() {
            self.exports.add(name, member);
        }
        before
    }

    /// How many entries it has, which is what a sum with a larger one costs.
    pub(crate) fn entries(&self) -> usize {
        self.exports.len() + self.holes.len() + self.types.len()
    }

    /// Whether it has no memory but its own.
    pub(crate) fn is_flat(&self) -> bool {
        self.exports.is_flat() && self.holes.is_flat() && self.types.is_empty()
    }

    /// `ι₁ + ι₂` and `o₁ + o₂`, in time for the smaller operand.
    pub(crate) fn sum(left: &Self, right: &Self) -> Result<Self> {
        let (mut sum, smaller, shift) = if left.entries() >= right.entries() {
            (left.clone(), right, left.size)
        } else {
            let mut sum = right.clone();
            for side in [&mut sum.exports, &mut sum.holes] {
                side.shift += left.size;
            }
            (sum, left, 0)
        };
        sum.size = left.size + right.size;
        let (moved, mut is_clash) = (|own: Member| Member { id: own.id + shift, ..own }, false);
        smaller
            .exports
            .for_each(|name, own| is_clash |= sum.add_export(name, moved(own)).is_some());
        if is_clash {
            return Err(clashes(left, right));
        }
        smaller.holes.for_each(|name, own| sum.holes.add(name, moved(own)));
        if !smaller.types.is_empty() {
            sum.types = left.types.clone().union(right.types.clone());
        }
        Ok(sum)
    }

    /// The error for an operator that names an export which is not there.
    pub(crate) fn no_export(&self, verb: &str, name: Symbol) -> Fault {
        let fault = absent(verb, name, "exports", || self.exports.names());
        match self.hole(name).first() {
            Some(hole) => fault.related(hole.span, format!("`{name}` is deferred, not defined")),
            None => fault,
        }
    }

    /// The error for an operator that names a deferred component which is not there.
    pub(crate) fn no_hole(&self, verb: &str, name: Symbol) -> Fault {
        let fault = absent(verb, name, "defers", || self.holes.names());
        match self.export(name) {
            Some(export) => {
                fault.related(export.span, format!("`{name}` is defined, not deferred"))
            }
            None => fault,
        }
    }
}

fn absent(verb: &str, name: Symbol, has: &str, present: impl Fn() -> Vec<Symbol>) -> Fault {
    let message = format!("cannot {verb} `{name}`: the mixin {has} no such name");
    Fault::new(Code::UNKNOWN_NAME, message).details(|fault| {
        fault.note(format!("it {has} {}", in_words(&present()))).suggest(name, present())
    })
}

fn clashes(left: &Interface, right: &Interface) -> Fault {
    let mut names = left.exports.names();
    names.retain(|&name| right.export(name).is_some());
    let message = format!("both operands of this sum define {}", in_words(&names));
    Fault::new(Code::NAME_CLASH, message).details(|mut fault| {
        for &name in names.iter().take(MOST_NAMES) {
            for (operand, side) in [(left, "left"), (right, "right")] {
                let span = operand.export(name).map(|member| member.span).unwrap_or_default();
                fault = fault.related(span, format!("the {side} operand's `{name}`"));
            }
        }
        fault
            .labelled("summed here")
            .hint("`hide` or `rename` the name in one operand before the sum")
    })
}

/// How many names a message lists.
pub(crate) const MOST_NAMES: usize = 20;

/// Names for a message.
pub(crate) fn in_words(names: &[Symbol]) -> String {
    match names {
        [only] => ["`", &only.name(), "`"].concat(),
        [one, other] => ["`", &one.name(), "` and `", &other.name(), "`"].concat(),
        _ => listed(names).quoted().at_most(MOST_NAMES).to_string(),
    }
}
