//! Unification of types and rows. There is no occurs check: a cycle is a recursive type.

use marquetry_core::Symbol;
use rustc_hash::FxHashMap;

use super::graph::{Field, Fields, Graph, Lack, Shape, Ty, shared};
use super::table::Table;

/// Why two types cannot be equal, or a constraint cannot hold.
pub(crate) enum Mismatch {
    /// The type that was found, and the one that was expected.
    Constructors(Ty, Ty),
    /// A row has components that another, which ends in this node, has not.
    Missing { extra: Fields, present: Fields, end: Ty },
    /// A row has a component that it must lack.
    Forbidden(Symbol, Field, Lack),
    /// An operator, what it takes, and the type that it got.
    Operand(&'static str, &'static str, Ty),
    /// A component that both sides of a sum defer, at types that differ.
    Incompatible(Symbol, Field, Field, Box<Self>),
}

pub(crate) type Unified = Result<(), Mismatch>;

/// The classes of nodes that one unification takes to be equal, which ends it on cycles. They are
/// kept apart from the graph, whose nodes must stay as they are for an error to show them.
#[derive(Default)]
struct Assumed(FxHashMap<Ty, Ty>);

impl Assumed {
    /// Whether two nodes are in one class. From now on they are.
    fn already(&mut self, graph: &Graph, one: Ty, other: Ty) -> bool {
        if graph.is_unknown(one) || graph.is_unknown(other) {
            return false;
        }
        let (one, other) = (self.class(one), self.class(other));
        one == other || self.0.insert(one, other).is_some()
    }

    fn class(&mut self, ty: Ty) -> Ty {
        let way: Vec<_> = std::iter::successors(Some(ty), |own| self.0.get(own).copied()).collect();
        let class = way[way.len() - 1];
        self.0.extend(way.iter().filter(|own| **own != class).map(|own| (*own, class)));
        class
    }
}

impl Graph {
    pub(crate) fn unify(&mut self, found: Ty, expected: Ty) -> Unified {
        let (mut pending, mut assumed) = (vec![(found, expected)], Assumed::default());
        while let Some((found, expected)) = pending.pop() {
            let (found, expected) = (self.compress(found), self.compress(expected));
            if found == expected || assumed.already(self, found, expected) {
                continue;
            }
            match (&self[found].shape, &self[expected].shape) {
                (_, Shape::Unknown(_)) => self.solve(expected, found)?,
                (Shape::Unknown(_), _) => self.solve(found, expected)?,
                (Shape::Applied(one, these), Shape::Applied(other, those)) => {
                    if one != other {
                        return Err(Mismatch::Constructors(found, expected));
                    }
                    pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                }
                _ => pending.extend(self.unify_rows(found, expected)?.into_iter().rev()),
            }
        }
        Ok(())
    }

    /// Like `find`, and shortens the way for next time.
    fn compress(&mut self, mut ty: Ty) -> Ty {
        let root = self.find(ty);
        while let Shape::Link(next) = self[ty].shape {
            self[ty].shape = Shape::Link(root);
            ty = next;
        }
        root
    }

    /// Gives both rows the same names, and returns the pairs of types that must then agree.
    fn unify_rows(&mut self, found: Ty, expected: Ty) -> Result<Vec<(Ty, Ty)>, Mismatch> {
        let (left, right) = (self.compact(found), self.compact(expected));
        let common = shared(&left.0, &right.0);
        let (mut only_left, mut only_right) = (left.0.clone(), right.0.clone());
        for (name, ..) in &common {
            only_left.remove(*name);
            only_right.remove(*name);
        }
        for (extra, (present, end)) in [(&only_right, &left), (&only_left, &right)] {
            if !extra.is_empty() && (!self.is_unknown(*end) || left.1 == right.1) {
                let (extra, present) = (extra.clone(), present.clone());
                return Err(Mismatch::Missing { extra, present, end: *end });
            }
        }
        if left.1 != right.1 {
            let closed = [left.1, right.1].into_iter().find(|end| !self.is_unknown(*end));
            let rest = match closed {
                Some(end) => end,
                None if only_right.is_empty() => left.1,
                None if only_left.is_empty() => right.1,
                None => self.unknown(),
            };
            for (end, extra) in [(left.1, only_right), (right.1, only_left)] {
                if end != rest && self.is_unknown(end) {
                    let row = self.row(extra, rest);
                    self.solve(end, row)?;
                }
            }
        }
        Ok(common.into_iter().map(|(_, left, right)| (left.ty, right.ty)).collect())
    }

    fn solve(&mut self, unknown: Ty, solution: Ty) -> Unified {
        let Shape::Unknown(known) = self[unknown].shape.clone() else { return Ok(()) };
        if !known.lacks.is_empty() {
            let (fields, rest) = self.flatten(solution);
            if rest == unknown {
                return Err(Mismatch::Missing {
                    extra: fields,
                    present: Fields::default(),
                    end: rest,
                });
            }
            self.forbid(solution, known.lacks)?;
        }
        self.lower(solution, self[unknown].level);
        self[unknown].shape = Shape::Link(solution);
        self.woken.extend(known.watchers);
        Ok(())
    }

    /// Makes sure that a row never has these names.
    pub(crate) fn forbid(&mut self, row: Ty, lacks: Table<Lack>) -> Unified {
        let (fields, rest) = self.flatten(row);
        let both = |name| Some((name, fields.get(name)?, lacks.get(name)?));
        let present: Vec<_> = if lacks.len() < fields.len() {
            lacks.iter().filter_map(|(name, _)| both(name)).collect()
        } else {
            fields.iter().filter_map(|(name, _)| both(name)).collect()
        };
        let first = present.into_iter().min_by_key(|(name, field, _)| (field.span, name.name()));
        if let Some((name, field, lack)) = first {
            return Err(Mismatch::Forbidden(name, field, lack));
        }
        if let Shape::Unknown(unknown) = &mut self[rest].shape {
            unknown.lacks = std::mem::take(&mut unknown.lacks).merged(lacks);
        }
        Ok(())
    }
}
