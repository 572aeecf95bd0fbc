//! Sum, rename, hide and delete. Each takes open and closed mixins alike.

use marquetry_core::{Code, Fault, Machine, Result, Symbol};

use super::interface::{Interface, Member, in_words};
use super::structure::{Change, Mixin, Operator};

/// Sharing lets a few sums describe more identifiers than could ever be instantiated.
const MOST_IDENTIFIERS: usize = 1 << 28;

/// `(old, new)` pairs, for deferred components and for exports.
type Renaming<'a> = [&'a [(Symbol, Symbol)]; 2];

impl<'gc> Mixin<'gc> {
    /// Rule (2), sum. It is associative, and commutative up to textual order. Deferred components
    /// of one name share it; defined ones clash.
    pub(crate) fn sum(self, m: &Machine<'gc>, other: Self) -> Result<Self> {
        let (cx, left, right) = (m.cx(), self.interface(), other.interface());
        if left.size + right.size > MOST_IDENTIFIERS {
            let message =
                format!("this sum has more components than the limit of {MOST_IDENTIFIERS}");
            return Err(Fault::new(Code::LIMIT, message).hint("this limit is fixed"));
        }
        let changes = left.entries().min(right.entries());
        cx.reserve(changes * 256)?;
        let interface = Interface::sum(left, right)?;
        cx.trace("sum", || format!("{} ← {}", cx.brief(self.into()), cx.brief(other.into())));
        let operands = [self.term().into(), other.term().into()];
        Ok(Self::derived(m, (interface, changes), Operator::Sum, &operands))
    }

    /// Rule (3), rename, by pairs that apply all at once. Several deferred names may become one,
    /// and one export may get several names. Other names stay.
    pub(crate) fn rename(self, m: &Machine<'gc>, [deferred, exports]: Renaming) -> Result<Self> {
        let (before, pairs) = (self.interface(), || deferred.iter().chain(exports));
        let mut after = before.clone();
        for &(old, _) in deferred {
            if after.hole(old).is_empty() && !before.hole(old).is_empty() {
                let message = format!("deferred `{old}` is renamed twice");
                return Err(Fault::new(Code::NAME_CLASH, message)
                    .hint("a deferred component has one name; only an export can get several"));
            }
            after.holes.remove(old);
        }
        exports.iter().for_each(|&(old, _)| after.exports.remove(old));
        if !before.types.is_empty() {
            pairs().for_each(|(old, _)| _ = after.types.remove(old));
            let renamed = |(old, new): &(_, _)| Some((*new, before.types.get(old)?.clone()));
            after.types.extend(pairs().filter_map(renamed));
        }

        let (mut holes, mut outputs) = (Vec::new(), Vec::new());
        for &(old, new) in deferred {
            let members = before.hole(old);
            if members.is_empty() && !before.types.contains_key(&old) {
                return Err(before.no_hole("rename deferred", old));
            }
            for member in members {
                after.holes.add(new, member);
                holes.push(Change { id: member.id, old, new });
            }
        }
        for &(old, new) in exports {
            let member = match before.export(old) {
                Some(member) => member,
                None if before.types.contains_key(&old) => continue,
                None => return Err(before.no_export("rename", old)),
            };
            if let Some(other) = after.add_export(new, member).filter(|own| own.id != member.id) {
                return Err(renamed_onto(old, new, member, other));
            }
            outputs.push(Change { id: member.id, old, new });
        }
        m.cx().trace("rename", || {
            pairs().map(|(old, new)| format!("`{old}` to `{new}`")).collect::<Vec<_>>().join(", ")
        });
        let changes = deferred.len() + exports.len() + holes.len();
        let operator = Operator::Rename { deferred: holes, exports: outputs };
        Ok(Self::derived(m, (after, changes), operator, &[self.term().into()]))
    }

    /// Rule (4), hide: the names go, and the bindings stay.
    pub(crate) fn hide(self, m: &Machine<'gc>, names: &[Symbol]) -> Result<Self> {
        self.restrict(m, names, Operator::Hide(Vec::new()))
    }

    /// Rule (D) of CMS, delete: the names go, and so do their definitions with their effects,
    /// unless a freeze or another name holds on to them.
    pub(crate) fn delete(self, m: &Machine<'gc>, names: &[Symbol]) -> Result<Self> {
        self.restrict(m, names, Operator::Delete(Vec::new()))
    }

    /// Removes exports, and lists them in the operator.
    fn restrict(self, m: &Machine<'gc>, names: &[Symbol], mut operator: Operator) -> Result<Self> {
        let (before, rule) = (self.interface(), operator.name());
        let mut after = before.clone();
        for &name in names {
            match (before.export(name), &mut operator) {
                (Some(own), Operator::Hide(all) | Operator::Delete(all)) => {
                    all.push((name, own.id))
                }
                _ if before.types.contains_key(&name) => {}
                _ => return Err(before.no_export(rule, name)),
            }
            after.exports.remove(name);
            after.types.remove(&name);
        }
        m.cx().trace(rule, || in_words(names));
        Ok(Self::derived(m, (after, names.len()), operator, &[self.term().into()]))
    }
}

fn renamed_onto(old: Symbol, new: Symbol, member: Member, other: Member) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("renaming `{old}` defines `{new}` twice"))
        .labelled("renamed here")
        .related(member.span, format!("this would become `{new}`"))
        .related(other.span, format!("this is `{new}` too"))
        .hint("`hide` the other one first, or rename it as well")
}
