//! Let-polymorphism: generalising a type with its constraints, and making instances of it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Constraint;
use super::graph::{Graph, Shape, Ty, Unknown};

/// A type in which the nodes above `level` are copied for each use.
#[derive(Clone)]
pub(crate) struct Scheme {
    pub ty: Ty,
    level: u32,
    pub constraints: im::Vector<Constraint>,
}

impl Scheme {
    /// The type of a variable that no `let` binds.
    pub(crate) fn monomorphic(ty: Ty) -> Self {
        Self { ty, level: u32::MAX, constraints: im::Vector::new() }
    }
}

impl Graph {
    /// The schemes of bindings that were inferred one level further in, with the constraints
    /// from `first` on.
    pub(crate) fn generalise(&mut self, types: &[Ty], first: usize) -> Vec<Scheme> {
        let level = self.level;
        let mut own: Vec<_> = (first..self.constraints.len())
            .filter_map(|index| Some((index, self.constraints[index]?)))
            .collect();
        // Operands determine the result, so a constraint on outer types belongs outside.
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, own.len()) != own.len() {
            own.retain(|(_, constraint)| {
                let generic = self.is_generic(&constraint.types[..2]);
                if !generic {
                    constraint.types.into_iter().for_each(|ty| self.lower(ty, level));
                }
                generic
            });
        }
        let (mut constraints, mut seen) = (im::Vector::new(), FxHashSet::default());
        for (index, constraint) in own {
            self.constraints[index] = None;
            if seen.insert((constraint.relation, constraint.types.map(|ty| self.find(ty)))) {
                constraints.push_back(constraint);
            }
        }
        // A type without variables is shared by its uses, however large it is.
        if constraints.is_empty() && !self.is_generic(types) {
            types.iter().for_each(|&ty| self.lower(ty, level));
        }
        types.iter().map(|&ty| Scheme { ty, level, constraints: constraints.clone() }).collect()
    }

    fn is_generic(&self, types: &[Ty]) -> bool {
        let (mut pending, mut seen) = (types.to_vec(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if self[ty].level > self.level && seen.insert(ty) {
                if let Shape::Unknown(_) = self[ty].shape {
                    return true;
                }
                pending.extend(self[ty].shape.children());
            }
        }
        false
    }

    pub(crate) fn instantiate(&mut self, scheme: &Scheme) -> Ty {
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
            let mut shape = self[node].shape.clone();
            let mut replace = |ty: &mut Ty| *ty = copy(self, &mut unfilled, *ty);
            match &mut shape {
                Shape::Unknown(Unknown { watchers, .. }) => watchers.clear(),
                Shape::Applied(_, arguments) => arguments.iter_mut().for_each(replace),
                Shape::Row(fields, rest) => {
                    fields.iter_mut().for_each(|(_, field)| replace(&mut field.ty));
                    replace(rest);
                }
                Shape::Link(_) | Shape::End(_) => {}
            }
            self[node].shape = shape;
        }
        instance
    }
}
