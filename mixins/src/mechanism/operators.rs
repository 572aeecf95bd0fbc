//! Sum, rename, hide and delete. Each takes open and closed mixins alike.

use marquetry_core::{Code, Cx, Fault, Result, Span, Symbol};

pub(crate) use super::freeze::freeze_names;
use super::interface::{Interface, Member, in_words};
use super::structure::{Change, Mixin, Operator};

/// Sharing lets a few sums describe more identifiers than could ever be instantiated.
const MOST_IDENTIFIERS: usize = 1 << 28;

/// Rule (2), sum. It is associative, and commutative up to textual order. Deferred components
/// of one name share it; defined ones clash.
pub(crate) fn sum<'gc>(
    cx: Cx<'gc>,
    span: Span,
    left: Mixin<'gc>,
    right: Mixin<'gc>,
) -> Result<Mixin<'gc>> {
    if left.interface().size + right.interface().size > MOST_IDENTIFIERS {
        let message = format!("this sum has more components than the limit of {MOST_IDENTIFIERS}");
        return Err(Fault::new(Code::LIMIT, message).hint("this limit is fixed"));
    }
    let changes = left.interface().entries().min(right.interface().entries());
    cx.reserve(changes * 256)?;
    let interface = Interface::sum(left.interface(), right.interface())?;
    cx.trace("sum", || format!("{} ← {}", cx.brief(left.into()), cx.brief(right.into())));
    let operands = [left.term().into(), right.term().into()];
    Ok(Mixin::derived(cx, span, (interface, changes), Operator::Sum, &operands))
}

/// Rule (3), rename, by `(old, new)` pairs that apply all at once. Several deferred names may
/// become one, and one export may get several names. Other names stay.
pub(crate) fn rename<'gc>(
    cx: Cx<'gc>,
    span: Span,
    mixin: Mixin<'gc>,
    deferred: &[(Symbol, Symbol)],
    exports: &[(Symbol, Symbol)],
) -> Result<Mixin<'gc>> {
    let before = mixin.interface();
    let mut after = before.clone();
    for &(old, _) in deferred {
        if after.hole(old).is_empty() && !before.hole(old).is_empty() {
            return Err(Fault::new(Code::NAME_CLASH, format!("deferred `{old}` is renamed twice"))
                .hint("a deferred component has one name; only an export can get several"));
        }
        after.remove_hole(old);
    }
    exports.iter().for_each(|&(old, _)| after.remove_export(old));
    let is_type = rename_types(before, &mut after, deferred.iter().chain(exports));

    let (mut holes, mut outputs) = (Vec::new(), Vec::new());
    for &(old, new) in deferred {
        let members = before.hole(old);
        if members.is_empty() && !is_type(old) {
            return Err(before.no_hole("rename deferred", old));
        }
        for member in members {
            after.add_hole(new, member);
            holes.push(Change { id: member.id, old, new });
        }
    }
    for &(old, new) in exports {
        let member = match before.export(old) {
            Some(member) => member,
            None if is_type(old) => continue,
            None => return Err(before.no_export("rename", old)),
        };
        if let Some(other) = after.add_export(new, member).filter(|own| own.id != member.id) {
            return Err(renamed_onto(old, new, member, other));
        }
        outputs.push(Change { id: member.id, old, new });
    }
    cx.trace("rename", || {
        let pairs = deferred.iter().chain(exports).map(|(old, new)| format!("`{old}` to `{new}`"));
        pairs.collect::<Vec<_>>().join(", ")
    });
    let changes = deferred.len() + exports.len() + holes.len();
    let operator = Operator::Rename { deferred: holes, exports: outputs };
    Ok(Mixin::derived(cx, span, (after, changes), operator, &[mixin.term().into()]))
}

/// Renames the type components, and returns the test for one.
fn rename_types<'a>(
    before: &'a Interface,
    after: &mut Interface,
    pairs: impl Iterator<Item = &'a (Symbol, Symbol)> + Clone,
) -> impl Fn(Symbol) -> bool + 'a {
    for (old, _) in pairs.clone() {
        after.types.remove(old);
    }
    if !before.types.is_empty() {
        after
            .types
            .extend(pairs.filter_map(|(old, new)| Some((*new, before.types.get(old)?.clone()))));
    }
    |name| before.types.contains_key(&name)
}

fn renamed_onto(old: Symbol, new: Symbol, member: Member, other: Member) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("renaming `{old}` defines `{new}` twice"))
        .labelled("renamed here")
        .related(member.span, format!("this would become `{new}`"))
        .related(other.span, format!("this is `{new}` too"))
        .hint("`hide` the other one first, or rename it as well")
}

/// Rule (4), hide: the names go, and the bindings stay.
pub(crate) fn hide<'gc>(
    cx: Cx<'gc>,
    span: Span,
    mixin: Mixin<'gc>,
    names: &[Symbol],
) -> Result<Mixin<'gc>> {
    restrict(cx, span, mixin, names, "hide", Operator::Hide)
}

/// Rule (D) of CMS, delete: the names go, and so do their definitions with their effects,
/// unless a freeze or another name holds on to them.
pub(crate) fn delete<'gc>(
    cx: Cx<'gc>,
    span: Span,
    mixin: Mixin<'gc>,
    names: &[Symbol],
) -> Result<Mixin<'gc>> {
    restrict(cx, span, mixin, names, "delete", Operator::Delete)
}

fn restrict<'gc>(
    cx: Cx<'gc>,
    span: Span,
    mixin: Mixin<'gc>,
    names: &[Symbol],
    rule: &'static str,
    operator: fn(Vec<(Symbol, usize)>) -> Operator,
) -> Result<Mixin<'gc>> {
    let before = mixin.interface();
    let (mut after, mut removed) = (before.clone(), Vec::new());
    for &name in names {
        match before.export(name) {
            Some(member) => removed.push((name, member.id)),
            None if before.types.contains_key(&name) => {}
            None => return Err(before.no_export(rule, name)),
        }
        after.remove_export(name);
        after.types.remove(&name);
    }
    cx.trace(rule, || in_words(names));
    Ok(Mixin::derived(cx, span, (after, names.len()), operator(removed), &[mixin.term().into()]))
}
