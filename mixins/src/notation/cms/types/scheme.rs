//! Let-polymorphism: generalising a type with its constraints, and making instances of it.

use std::rc::Rc;

use marquetry_core::{Cx, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Constraint;
use super::graph::{Field, Graph, Shape, Ty, Unknown};

/// A type in which the nodes above `level` are copied for each use.
#[derive(Clone)]
pub(crate) struct Scheme {
    pub ty: Ty,
    level: u32,
    pub constraints: Rc<[Constraint]>,
}

impl Scheme {
    /// The type of a variable that no `let` binds.
    pub(crate) fn monomorphic(ty: Ty) -> Self {
        Self { ty, level: u32::MAX, constraints: Rc::default() }
    }
}

impl Graph {
    /// The schemes of bindings that were inferred one level further in, with the constraints
    /// from `first` on.
    pub(crate) fn generalise(
        &mut self,
        cx: Cx<'_>,
        types: &[Ty],
        first: usize,
    ) -> Result<Vec<Scheme>> {
        let level = self.level;
        let mut own: Vec<_> = self.waiting(first).collect();
        // Operands determine the result, so a constraint on outer types belongs outside.
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, own.len()) != own.len() {
            own.retain(|(_, constraint)| {
                let generic = cx.poll().is_err() || self.is_generic(&constraint.types[..2]);
                if !generic {
                    constraint.types.into_iter().for_each(|ty| self.lower(ty, level));
                }
                generic
            });
            cx.poll()?;
        }
        let (mut constraints, mut seen) = (Vec::new(), FxHashSet::default());
        for (index, constraint) in own {
            self.constraints[index] = None;
            if seen.insert((constraint.relation, constraint.types.map(|ty| self.find(ty)))) {
                constraints.push(constraint);
            }
        }
        // A type without variables is shared by its uses, however large it is.
        if constraints.is_empty() && !self.is_generic(types) {
            types.iter().for_each(|&ty| self.lower(ty, level));
        }
        let constraints = Rc::from(constraints);
        Ok(types
            .iter()
            .map(|&ty| Scheme { ty, level, constraints: Rc::clone(&constraints) })
            .collect())
    }

    /// Makes sure that a binding has a typing, where no use of it will. If that depends on types
    /// outside it, its constraints stay outside too, and wait for those.
    pub(crate) fn witness(&mut self, cx: Cx<'_>, first: usize) -> Result<()> {
        let types: Vec<_> = self.waiting(first).flat_map(|(_, own)| own.types).collect();
        if !self.has_unknown(&types, |_| true, |level| level <= self.level) {
            return self.satisfy(cx, first);
        }
        types.into_iter().for_each(|ty| self.lower(ty, self.level));
        Ok(())
    }

    fn is_generic(&self, types: &[Ty]) -> bool {
        self.has_unknown(types, |level| level > self.level, |_| true)
    }

    /// Whether an unknown at a `wanted` level is reached through nodes at levels that are `open`.
    fn has_unknown(
        &self,
        types: &[Ty],
        open: impl Fn(u32) -> bool,
        wanted: impl Fn(u32) -> bool,
    ) -> bool {
        let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if open(self[ty].level) && seen.insert(ty) {
                if matches!(self[ty].shape, Shape::Unknown(_)) && wanted(self[ty].level) {
                    return true;
                }
                pending.extend(self[ty].shape.children());
            }
        }
        false
    }

    pub(crate) fn instantiate(&mut self, cx: Cx<'_>, scheme: &Scheme) -> Result<Ty> {
        let (mut copies, mut unfilled) = (FxHashMap::default(), Vec::new());
        let mut copy = |graph: &mut Self, unfilled: &mut Vec<_>, ty: Ty| {
            let ty = graph.find(ty);
            if graph[ty].level <= scheme.level {
                return ty;
            }
            *copies.entry(ty).or_insert_with(|| {
                *unfilled.push_mut(graph.add(graph[ty].shape.clone(), graph[ty].origin))
            })
        };
        let instance = copy(self, &mut unfilled, scheme.ty);
        for constraint in scheme.constraints.iter().rev() {
            let types = constraint.types.map(|ty| copy(self, &mut unfilled, ty));
            self.require(constraint.relation, types, constraint.span);
        }
        while let Some(node) = unfilled.pop() {
            self.poll(cx)?;
            let mut shape = self[node].shape.clone();
            let mut copied = |ty| copy(self, &mut unfilled, ty);
            match &mut shape {
                Shape::Unknown(Unknown { watchers, .. }) => watchers.clear(),
                Shape::Applied(_, arguments) => {
                    arguments.iter_mut().for_each(|ty| *ty = copied(*ty))
                }
                Shape::Row(fields, rest) => {
                    let field =
                        |(name, own): (_, Field)| (name, Field { ty: copied(own.ty), ..own });
                    *fields = fields.iter().map(field).collect();
                    *rest = copied(*rest);
                }
                Shape::Link(_) | Shape::End(_) => {}
            }
            self[node].shape = shape;
        }
        Ok(instance)
    }
}
