//! Where an import puts what the rule generates, and which names then clash.

use std::rc::Rc;

use marquetry_core::{Code, Cx, Fault, FromValue, Result, Symbol, Value};
use rustc_hash::FxHashMap;

use super::{Generated, Import};
use crate::mechanism::inspect::declared_required;
use crate::mechanism::object::Object;
use crate::mechanism::shape::{Body, Imported, Kind, Layout, Member, Shape, Via};
use crate::notation::at::natives::equality;

pub(super) struct Plan {
    /// The slots that the importer gains after the trait itself: how far up the trait's chain
    /// each is copied from, and from which slot.
    copies: Vec<(usize, usize)>,
    conflicts: Vec<Conflict>,
}

/// A name that would be defined twice.
pub(super) struct Conflict {
    pub(super) first: Member,
    pub(super) second: Member,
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

impl Plan {
    /// Gives an object the new slots and shape, unless a name clashes.
    #[inline]
    pub(super) fn apply<'gc: 'a, 'a>(
        &self,
        cx: Cx<'gc>,
        import: impl Fn() -> &'a Import,
        object: Object<'gc>,
        shape: Shape<'gc>,
        source: Object<'gc>,
    ) -> Result<()> {
        let len = object.0.len();
        object.0.push(cx, source.into());
        if source.parent().is_nil() {
            self.copies.iter().for_each(|&(_, slot)| object.0.push(cx, source.0.get(slot)));
        } else {
            let chain: Vec<_> = source.chain().collect();
            for &(depth, slot) in &self.copies {
                object.0.push(cx, chain.get(depth).unwrap_or(&source).0.get(slot));
            }
        }
        let is_real = |conflict: &&Conflict| conflict.is_real(cx, object);
        if self.conflicts.iter().any(|conflict| is_real(&conflict)) {
            let fault = import().clash(self.conflicts.iter().filter(is_real).collect());
            return object.0.resize(cx, len).and(Err(fault));
        }
        object.set_shape(cx, shape);
        cx.trace("import", || import().describe(cx, object, source, len));
        Ok(())
    }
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
    /// The trait, unless it is no object.
    #[inline]
    pub(super) fn source<'gc: 'a, 'a>(
        cx: Cx<'gc>,
        import: impl Fn() -> &'a Self,
        value: Value<'gc>,
    ) -> Result<Object<'gc>> {
        Object::from_value(cx, value).ok_or_else(|| {
            let got = import().wording.brief(cx, value);
            Fault::new(Code::TYPE, format!("`import` expects an object, but got {got}"))
        })
    }

    /// Imports once, and keeps no plan.
    pub(crate) fn run<'gc>(
        &self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        source: Value<'gc>,
    ) -> Result<()> {
        let source = Self::source(cx, || self, source)?;
        let (shape, plan) = self.plan(cx, object, source)?;
        plan.apply(cx, || self, object, shape, source)
    }

    /// The importer's next shape, and the way there.
    pub(super) fn plan<'gc>(
        &self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        source: Object<'gc>,
    ) -> Result<(Shape<'gc>, Plan)> {
        self.check_names(cx, source)?;
        let mut layout = object.layout().successor();
        let span = self.span;
        let slot = layout.next_slot();
        let selection = self.selection.clone();
        let required = declared_required(source);
        layout.has_required |= !required.is_empty();
        layout.imports.push_back(Rc::new(Imported { slot, span, selection, required }));
        let plan = Plan { copies: Vec::with_capacity(8), conflicts: Vec::new() };
        let mut planner = Planner { layout, plan, source: slot, targets: FxHashMap::default() };
        for generated in self.generate(source) {
            let (name, old, kind, member) = match generated {
                Generated::Field { n, f: (depth, f), slot } => {
                    (n, f.name, Kind::Field(planner.copy(depth, slot)), Some(f))
                }
                Generated::Method { n, m, member } => {
                    let own = member.filter(|(depth, _)| *depth == 0).map(|(_, own)| own.kind);
                    (n, m, planner.delegating(m, own), member.map(|(_, member)| member))
                }
            };
            let via = Some(Via { slot, name: old, span });
            planner.add(match member {
                Some(member) if name == old => Member { kind, via, ..member.clone() },
                _ => {
                    equality::notice(cx, name);
                    let self_sends = member.and_then(|own| own.self_sends.clone());
                    Member {
                        via,
                        self_sends,
                        ..Member::new(name, kind, member.map_or(span, |own| own.span))
                    }
                }
            });
        }
        Ok((Shape::new(cx, planner.layout, planner.plan.copies.len()), planner.plan))
    }
}
