//! The side conditions that unification cannot state: those of (sum), and overloading.

use marquetry_core::{Cx, Span};

use super::graph::{Constructor, Fields, Graph, Lack, Shape, Sort, Ty, shared};
use super::mismatch::{REACHED, are_nested};
use super::unify::{Mismatch, Unified};

#[derive(Clone, Copy)]
pub(crate) struct Constraint {
    pub relation: Relation,
    /// The two operands and the result.
    pub types: [Ty; 3],
    /// The operator that asks for it.
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    /// `+`, on integers or on mixins.
    Plus,
    /// `Π₁, Π₂` for deferred components, which must be compatible.
    Union,
    /// `Π′₁, Π′₂` for defined components, which must be disjoint.
    Disjoint,
    /// `==` can compare the first operand.
    Equality,
}

impl Graph {
    pub(crate) fn require(&mut self, relation: Relation, types: [Ty; 3], span: Span) {
        self.woken.push(self.constraints.len());
        self.constraints.push_back(Some(Constraint { relation, types, span }));
    }

    /// Reduces the constraints that are new, or whose types have just become better known.
    pub(crate) fn settle(&mut self, cx: Cx<'_>, site: Span) -> marquetry_core::Result<()> {
        while let Some(index) = self.woken.pop() {
            self.poll(cx)?;
            self.reduce(index).map_err(|(why, operator)| {
                let fault = self.explain(why, operator);
                if are_nested(operator, site) { fault } else { fault.related(site, REACHED) }
            })?;
        }
        self.poll(cx)
    }

    /// Takes a constraint as far as the types known so far allow.
    fn reduce(&mut self, index: usize) -> Result<(), (Mismatch, Span)> {
        let Some(constraint) = self.constraints[index].take() else { return Ok(()) };
        let outcome = match constraint.relation {
            Relation::Plus => self.plus(constraint),
            Relation::Union => self.union(constraint),
            Relation::Disjoint => self.disjoint(constraint),
            Relation::Equality => self.equality(constraint),
        };
        if !outcome.map_err(|mismatch| (mismatch, constraint.span))? {
            self.constraints[index] = Some(constraint);
            for ty in constraint.types {
                let end = self.flatten(ty).1;
                if let Shape::Unknown(unknown) = &mut self[end].shape
                    && unknown.watchers.last() != Some(&index)
                {
                    unknown.watchers.push(index);
                }
            }
        }
        Ok(())
    }

    // Each of these says whether the constraint is solved, or replaced by simpler ones.

    fn equality(
        &mut self,
        Constraint { types: [ty, ..], .. }: Constraint,
    ) -> Result<bool, Mismatch> {
        use Constructor::{Bool, Int, Ref, Str};
        match self.constructor(ty) {
            None => Ok(false),
            Some((Int | Bool | Str | Ref, _)) => Ok(true),
            _ => Err(Mismatch::Operand("==", "integers, booleans, strings or locations", ty)),
        }
    }

    /// (sum), or the addition of integers.
    fn plus(&mut self, Constraint { types, span, .. }: Constraint) -> Result<bool, Mismatch> {
        let Some(known) = types.into_iter().find(|ty| !self.is_unknown(*ty)) else {
            return Ok(false);
        };
        match self.constructor(known) {
            Some((Constructor::Int, _)) => {
                let int = self.applied(Constructor::Int, &[], span);
                types.into_iter().try_for_each(|ty| self.unify(ty, int))?;
            }
            Some((Constructor::Mixin, _)) => {
                let rows = [(); 2].map(|()| types.map(|_| self.unknown()));
                for (index, ty) in types.into_iter().enumerate() {
                    let mixin = self.applied(Constructor::Mixin, &rows.map(|own| own[index]), span);
                    self.unify(ty, mixin)?;
                }
                self.require(Relation::Union, rows[0], span);
                self.require(Relation::Disjoint, rows[1], span);
            }
            _ => return Err(Mismatch::Operand("+", "integers or mixins", known)),
        }
        Ok(true)
    }

    fn union(&mut self, constraint: Constraint) -> Result<bool, Mismatch> {
        let Constraint { types: [left, right, result], span, .. } = constraint;
        let ((these, left_end), (those, right_end)) = (self.flatten(left), self.flatten(right));
        let common = shared(&these, &those);
        for &(name, one, other) in &common {
            let incompatible = |why| Mismatch::Incompatible(name, one, other, Box::new(why));
            self.unify(other.ty, one.ty).map_err(incompatible)?;
        }
        // With recursive types, that may have extended the operands themselves.
        if [left_end, right_end].into_iter().any(|end| self.find(end) != end) {
            self.require(Relation::Union, constraint.types, span);
            return Ok(true);
        }
        let (left_closed, right_closed) = (!self.is_unknown(left_end), !self.is_unknown(right_end));
        let (has, end) = self.flatten(result);
        let adds_nothing = |fields: &Fields, closed| fields.len() == common.len() && closed;
        if adds_nothing(&those, right_closed || left_end == right_end) {
            self.unify(left, result)?;
        } else if adds_nothing(&these, left_closed) {
            self.unify(right, result)?;
        } else if left_closed && right_closed {
            let both = self.closed_row(these.merged(those), Sort::Deferred, span);
            self.unify(both, result)?;
        } else if has.is_empty() && !self.is_unknown(end) {
            [left, right].into_iter().try_for_each(|side| self.unify(side, result))?;
        } else {
            // What is still unknown of either side may repeat a name, so the constraint stays.
            let known = these.merged(those);
            let common = shared(&known, &has);
            let grows = common.len() < known.len();
            if grows {
                let (at_least, _) = self.open_row(known);
                self.unify(at_least, result)?;
            } else {
                common.into_iter().try_for_each(|(_, one, other)| self.unify(one.ty, other.ty))?;
            }
            let changed = |end| self.find(end) != end;
            if !grows && !changed(left_end) && !changed(right_end) && !changed(end) {
                return Ok(false);
            }
            self.require(Relation::Union, constraint.types, span);
        }
        Ok(true)
    }

    fn disjoint(&mut self, constraint: Constraint) -> Result<bool, Mismatch> {
        let Constraint { types: [left, right, result], span, .. } = constraint;
        let ((these, left_end), (those, right_end)) = (self.flatten(left), self.flatten(right));
        if let Some(&(name, one, other)) = shared(&these, &those).first() {
            return Err(Mismatch::Forbidden(
                name,
                other,
                Lack::Summed { other: one.span, sum: span },
            ));
        }
        self.keep_out(left_end, &those, span)?;
        self.keep_out(right_end, &these, span)?;
        let known = these.merged(those);
        let row = match (self.is_unknown(left_end), self.is_unknown(right_end)) {
            (true, true) if left_end != right_end && known.is_empty() => return Ok(false),
            (true, true) if left_end != right_end => {
                let (row, rest) = self.open_row(known);
                self.require(Relation::Disjoint, [left_end, right_end, rest], span);
                row
            }
            (true, false) => self.row(known, left_end),
            (false, true) => self.row(known, right_end),
            // Only the empty row is disjoint from itself.
            (true, true) => {
                let empty = self.add(Shape::End(Sort::Summed), span);
                self.unify(left_end, empty)?;
                self.row(known, empty)
            }
            (false, false) => self.closed_row(known, Sort::Defined, span),
        };
        self.unify(row, result).map(|()| true)
    }

    fn keep_out(&mut self, end: Ty, fields: &Fields, sum: Span) -> Unified {
        if !self.is_unknown(end) {
            return Ok(());
        }
        let lacks = fields.iter().map(|(name, own)| (name, Lack::Summed { other: own.span, sum }));
        self.forbid(end, lacks.collect())
    }
}
