//! Rule `[import]` (Figure 11): the importer gets a copy of each field of the trait, and a
//! delegating method for each of its methods.
//!
//! What an import does depends only on shapes, so it is worked out once, as a [`Plan`].

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Fault, FromValue, Host, Library, Map, Result, Span, Symbol, Tuple, TypeDef, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::define::{MOST_SHAPES, Site, Step};
use super::object::Object;
use super::send::responds_to;
use super::shape::{Body, Imported, Kind, Layout, Member, Selection, Shape, Via};
use super::wording::{Wording, listed};

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%import object site trait)",
        "",
        |cx, object: Object<'gc>, site: Site<'gc, Import>, source: Value<'gc>| {
            import(cx, site, object, source).map(|()| object)
        },
    );
}

/// How the message of a clash starts.
pub(crate) const CONFLICT: &str = "this import defines";

/// An import as it is written.
pub(crate) struct Import {
    pub(crate) selection: Rc<Selection>,
    pub(crate) span: Span,
    pub(crate) wording: Wording,
}

static IMPORT: TypeDef = TypeDef::new("<import>");

impl Step for Import {
    const SITE: &'static TypeDef = &IMPORT;
}

#[derive(Default)]
struct Plan {
    /// The slots that the importer gains after the trait itself: how far up the trait's chain
    /// each is copied from, and from which slot.
    copies: Vec<(usize, usize)>,
    conflicts: Vec<Conflict>,
}

/// A name that would be defined twice.
struct Conflict {
    first: Member,
    second: Member,
    /// Two slots of the importer. If they hold the same object, one method has come by two paths.
    unless_same: Option<(usize, usize)>,
}

impl Conflict {
    #[inline]
    fn is_real<'gc>(&self, cx: Cx<'gc>, importer: Object<'gc>) -> bool {
        let is_inherited = matches!(self.second.kind, Kind::Delegating { body: None, .. });
        self.unless_same.is_none_or(|(a, b)| {
            let target = importer.0.get(a);
            target != importer.0.get(b) || is_inherited && !self.retraces(cx, importer, target)
        })
    }

    /// Whether the second path leads through the trait that brought the first. Only then does the
    /// original recognise a method that `target` inherits.
    #[cold]
    fn retraces<'gc>(&self, cx: Cx<'gc>, importer: Object<'gc>, target: Value<'gc>) -> bool {
        let start = self.second.via.map(|via| (importer.0.get(via.slot), via.name));
        let mut path = std::iter::successors(start, |&(source, name)| {
            let holder = Object::from_value(cx, source).filter(|_| source != target)?;
            let via = holder.layout().member(name)?.via?;
            Some((holder.0.get(via.slot), via.name))
        });
        let first = self.first.via.map(|via| importer.0.get(via.slot));
        path.any(|(source, _)| Some(source) == first)
    }
}

#[inline]
pub(crate) fn import<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Import>,
    object: Object<'gc>,
    source: Value<'gc>,
) -> Result<()> {
    let Some(source) = Object::from_value(cx, source) else {
        let got = site.step().wording.brief(cx, source);
        return Err(Fault::new(Code::TYPE, format!("`import` expects an object, but got {got}")));
    };
    let latest = site.latest(object).and_then(Value::as_tuple);
    let (planned, ancestors) = match latest {
        Some(planned) if planned.key() == source.0.key() && source.parent().is_nil() => {
            (planned, Vec::new())
        }
        _ => (planned(cx, site, object, source)?, source.chain()),
    };
    let plan: &Plan = planned.get(1).host().expect("stored by `planned`");
    let len = object.0.len();
    object.0.push(cx, source.into());
    for &(depth, slot) in &plan.copies {
        object.0.push(cx, ancestors.get(depth).unwrap_or(&source).0.get(slot));
    }
    let is_real = |conflict: &&Conflict| conflict.is_real(cx, object);
    if plan.conflicts.iter().any(|conflict| is_real(&conflict)) {
        let fault = site.step().clash(plan.conflicts.iter().filter(is_real).collect());
        return object.0.resize(cx, len).and(Err(fault));
    }
    object.set_shape(cx, Shape::stored(planned.get(0)));
    cx.trace("import", || site.step().describe(cx, object, source, len));
    Ok(())
}

/// The new shape and the plan, in a tuple with the trait's key. A site finds them by the shapes of
/// the importer and of the trait's whole chain.
#[inline(never)]
fn planned<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Import>,
    object: Object<'gc>,
    source: Object<'gc>,
) -> Result<Tuple<'gc>> {
    let mut known = site.known(cx);
    for each in std::iter::once(object).chain(source.chain()) {
        let next = known.get(each.shape().into()).and_then(Value::as_map);
        let next = next.filter(|next| next.len() < MOST_SHAPES).unwrap_or_else(|| Map::new(cx));
        known.set(cx, each.shape().into(), next.into());
        known = next;
    }
    let planned = match known.get(Value::Nil).and_then(Value::as_tuple) {
        Some(planned) => planned,
        None => {
            let (layout, plan) = site.step().plan(cx, object, source)?;
            let shape = Shape::new(cx, layout, plan.copies.len());
            let planned = cx.tuple(&[shape.into(), Host::new(cx, plan).into()]);
            planned.set_key(source.0.key());
            known.set(cx, Value::Nil, planned.into());
            site.make_room(cx, shape);
            planned
        }
    };
    if source.parent().is_nil() {
        site.remember(cx, object, planned.into());
    }
    Ok(planned)
}

/// A plan in the making.
struct Planner {
    layout: Layout,
    plan: Plan,
    /// The importer's slot for the trait.
    source: usize,
    /// The importer's slots for the targets of the trait's own delegating methods.
    targets: FxHashMap<usize, usize>,
}

impl Planner {
    fn copy(&mut self, depth: usize, slot: usize) -> usize {
        self.plan.copies.push((depth, slot));
        self.layout.next_slot()
    }

    fn copy_body(&mut self, body: Body) -> Body {
        Body { slot: self.copy(0, body.slot), ..body }
    }

    /// `n(x…) = t^m(x…)`. If `m` itself only delegates, this goes straight to where it does.
    fn delegating(&mut self, name: Symbol, own: Option<Kind>) -> Kind {
        match own {
            Some(Kind::Method(body)) => {
                Kind::Delegating { target: self.source, name, body: Some(self.copy_body(body)) }
            }
            Some(Kind::Delegating { target: theirs, name, body }) => {
                let target =
                    self.targets.get(&theirs).copied().unwrap_or_else(|| self.copy(0, theirs));
                self.targets.insert(theirs, target);
                Kind::Delegating { target, name, body: body.map(|body| self.copy_body(body)) }
            }
            _ => Kind::Delegating { target: self.source, name, body: None },
        }
    }

    fn add(&mut self, second: Member) {
        let Some(first) = self.layout.member(second.name) else {
            return self.layout.insert(second);
        };
        let unless_same = match (first.kind, second.kind) {
            (
                Kind::Delegating { target: a, name, .. },
                Kind::Delegating { target: b, name: other, .. },
            ) if name == other => Some((a, b)),
            _ => None,
        };
        self.plan.conflicts.push(Conflict { first: first.clone(), second, unless_same });
    }
}

impl Import {
    fn plan<'gc>(
        &self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        source: Object<'gc>,
    ) -> Result<(Layout, Plan)> {
        self.check_names(cx, source)?;
        let mut aliases: FxHashMap<_, _> = self.selection.aliases.iter().copied().collect();
        let excluded: FxHashSet<_> = self.selection.excluded.iter().collect();
        let mut layout = object.layout().clone();
        let slot = layout.next_slot();
        let mut planner =
            Planner { layout, plan: Plan::default(), source: slot, targets: FxHashMap::default() };
        let via = |name| Some(Via { slot, name, span: self.span });
        for (depth, member) in source.visible_members() {
            let (old, alias) = (member.name, aliases.remove(&member.name));
            let kind = match (member.kind, alias, excluded.contains(&old)) {
                (_, None, true) | (Kind::Required(_), None, _) => continue,
                (Kind::Field(slot), _, false) => Kind::Field(planner.copy(depth, slot)),
                (kind, ..) => planner.delegating(old, (depth == 0).then_some(kind)),
            };
            planner.add(Member {
                name: alias.unwrap_or(old),
                kind,
                via: via(old),
                ..member.clone()
            });
        }
        // What is left are messages that the trait answers without a member, such as `init`.
        for (old, _) in &self.selection.aliases {
            if let Some(name) = aliases.remove(old) {
                let kind = planner.delegating(*old, None);
                planner.add(Member {
                    name,
                    kind,
                    span: self.span,
                    via: via(*old),
                    self_sends: [].into(),
                });
            }
        }
        let (selection, required) =
            (self.selection.clone(), super::inspect::declared_required(source));
        planner.layout.imports.push_back(Rc::new(Imported {
            slot,
            span: self.span,
            selection,
            required,
        }));
        Ok((planner.layout, planner.plan))
    }

    fn check_names<'gc>(&self, cx: Cx<'gc>, source: Object<'gc>) -> Result<()> {
        let aliased = self.selection.aliases.iter().map(|&(old, _)| (old, "alias"));
        let named = aliased.chain(self.selection.excluded.iter().map(|&name| (name, "exclude")));
        let absent = named.filter(|(name, _)| !responds_to(cx, source.into(), *name));
        Fault::all(absent.map(|(name, verb)| {
            let present: Vec<_> =
                source.visible_members().iter().map(|(_, own)| own.name).collect();
            Fault::new(Code::UNKNOWN_NAME, format!("the trait has no `{name}` to {verb}"))
                .at(self.span)
                .note(format!("it has {}", listed(&present)))
                .suggest(name, present)
        }))
    }

    #[cold]
    fn clash(&self, conflicts: Vec<&Conflict>) -> Fault {
        /// More places than this make the report unreadable; the message and hint still name all.
        const MOST_SHOWN: usize = 12;
        let names = listed(conflicts.iter().map(|conflict| conflict.second.name));
        let mut fault = Fault::new(Code::NAME_CLASH, format!("{CONFLICT} {names} a second time"))
            .at(self.span)
            .labelled("this import brings the definitions together");
        for Conflict { first, second, .. } in conflicts.iter().take(MOST_SHOWN) {
            let name = first.name;
            if first.span == second.span {
                fault = fault
                    .related(first.span, format!("both definitions of `{name}` come from here"));
            } else {
                fault = fault
                    .related(first.span, format!("`{name}` is first defined here"))
                    .related(second.span, format!("the trait's `{name}` is defined here"));
            }
            if let Some(via) = first.via.filter(|via| via.span != self.span) {
                fault =
                    fault.related(via.span, format!("this import brought in the first `{name}`"));
            }
        }
        let twins = |field| {
            conflicts.iter().any(|Conflict { first, second, .. }| {
                first.span == second.span && matches!(first.kind, Kind::Field(_)) == field
            })
        };
        if twins(true) {
            fault = fault.note("each import copies a field, so a field clashes even with itself");
        }
        if twins(false) {
            fault = fault.note("a method may arrive twice only from the very same object, and not from a second instance, a clone or an heir");
        }
        let olds = conflicts
            .iter()
            .filter_map(|conflict| Some((conflict.second.via?.name, conflict.second.name)));
        let (plain, aliased): (Vec<_>, Vec<_>) = olds.partition(|(old, new)| old == new);
        if !plain.is_empty() {
            let names: Vec<_> = plain.iter().map(|(old, _)| *old).collect();
            let (exclude, alias) = (self.wording.exclude(&names), self.wording.alias(&names));
            fault =
                fault.hint(format!("add `{exclude}` to this import, or `{alias}` to keep both"));
        }
        if !aliased.is_empty() {
            fault = fault
                .hint(format!("give {} another alias", listed(aliased.iter().map(|(old, _)| old))));
        }
        fault
    }

    fn describe<'gc>(
        &self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        source: Object<'gc>,
        slot: usize,
    ) -> String {
        let members = object.layout().members().into_iter();
        let gained =
            members.filter_map(|member| match member.via.filter(|via| via.slot == slot)? {
                via if via.name == member.name => Some(via.name.to_string()),
                via => Some(format!("{}` as `{}", via.name, member.name)),
            });
        let mut detail =
            format!("{} from {}", listed(gained), self.wording.brief(cx, source.into()));
        if !self.selection.excluded.is_empty() {
            detail += &format!(", excluding {}", listed(&self.selection.excluded));
        }
        detail
    }
}
