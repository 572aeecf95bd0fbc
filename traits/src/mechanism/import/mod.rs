//! Rule `[import]` (Figure 11): the importer gets a copy of each field of the trait, and a
//! delegating method for each of its methods.
//!
//! This file is the rule. `plan` lays its result out in slots, and `cache` keeps that for a shape.

mod cache;
mod plan;
mod report;

use std::rc::Rc;

use marquetry_core::{Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::object::Object;
use super::shape::{Kind, Member, Selection};
use super::wording::Wording;

pub(crate) use cache::install;
pub(crate) use report::CONFLICT;

/// `import t ⟨𝒜, ℰ⟩`, without the `t`.
pub(crate) struct Import {
    pub(crate) selection: Rc<Selection>,
    pub(crate) span: Span,
    pub(crate) wording: Wording,
}

/// A member of the trait, and how far up its chain it is.
type Source<'gc> = (usize, &'gc Member);

enum Generated<'gc> {
    /// `n := v`, with the value of the field in this slot.
    Field { n: Symbol, f: Source<'gc>, slot: usize },
    /// `n(x…) = t^m(x…)`. The trait may answer `m` without a member, as it does `init`.
    Method { n: Symbol, m: Symbol, member: Option<Source<'gc>> },
}

impl Import {
    /// `ifields` and `imeths`. That no name is then defined twice is checked as they are added.
    fn generate<'gc>(&self, t: Object<'gc>) -> Vec<Generated<'gc>> {
        let mut aliases: FxHashMap<_, _> = self.selection.aliases.iter().copied().collect();
        let excluded: FxHashSet<_> = self.selection.excluded.iter().collect();
        let mut generated = Vec::with_capacity(8);
        for source @ (_, member) in t.visible_members() {
            let m = member.name;
            let alias = aliases.remove(&member.name);
            let n = alias.unwrap_or(m);
            generated.push(match (member.kind, alias, excluded.contains(&m)) {
                // Unlike in the calculus, an alias survives the exclusion of its old name.
                (_, None, true) | (Kind::Required(_), None, _) => continue,
                (Kind::Field(slot), _, false) => Generated::Field { n, f: source, slot },
                _ => Generated::Method { n, m, member: Some(source) },
            });
        }
        for &(m, _) in &self.selection.aliases {
            generated.extend(aliases.remove(&m).map(|n| Generated::Method { n, m, member: None }));
        }
        generated
    }
}
