//! Types and rows, as nodes of one graph.

use marquetry_core::{Cx, Result, Span, Symbol};

use super::constraint::Constraint;
use super::table::Table;
use crate::mechanism::held::Held;

/// A type or a row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Ty(usize);

pub(crate) type Fields = Table<Field>;

#[derive(Clone)]
pub(crate) enum Shape {
    Unknown(Unknown),
    /// An unknown that has been solved.
    Link(Ty),
    Applied(Constructor, Vec<Ty>),
    /// Some components, and the row of the others.
    Row(Fields, Ty),
    /// The empty row.
    End(Sort),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Constructor {
    Int,
    Bool,
    Str,
    Function,
    Computation,
    Ref,
    Record,
    Mixin,
}

/// What a row is the row of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Record,
    Deferred,
    Defined,
    /// The `∅` of (doall).
    Doall,
    /// The definitions of a mixin that is summed with itself.
    Summed,
}

#[derive(Clone, Default)]
pub(crate) struct Unknown {
    /// The names that a row cannot have.
    pub lacks: Table<Lack>,
    /// The constraints to look at again once this is solved.
    pub watchers: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub ty: Ty,
    pub span: Span,
    /// The operation that asks for the component, if no definition of it is known.
    pub wanted: Option<&'static str>,
}

/// Why a row cannot have a name.
#[derive(Clone, Copy)]
pub(crate) enum Lack {
    /// The name is split off at this place, and the row is what remains.
    Taken(Span),
    /// The row is summed with one that has the name.
    Summed { other: Span, sum: Span },
}

#[derive(Clone)]
pub(crate) struct Node {
    pub shape: Shape,
    /// The innermost `let` that can reach the node; no part of it has a higher level.
    pub level: u32,
    /// The expression that gave the node its shape.
    pub origin: Span,
    _held: Held,
}

#[derive(Clone, Default)]
pub(crate) struct Graph {
    nodes: im::Vector<Node>,
    /// How many `let` bindings are being inferred.
    pub level: u32,
    /// `None` once solved or moved into a scheme.
    pub constraints: im::Vector<Option<Constraint>>,
    pub woken: Vec<usize>,
}

impl std::ops::Index<Ty> for Graph {
    type Output = Node;

    fn index(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0]
    }
}

impl std::ops::IndexMut<Ty> for Graph {
    fn index_mut(&mut self, ty: Ty) -> &mut Node {
        &mut self.nodes[ty.0]
    }
}

impl Shape {
    pub(crate) fn children(&self) -> Vec<Ty> {
        match self {
            Self::Unknown(_) | Self::End(_) => Vec::new(),
            Self::Link(ty) => vec![*ty],
            Self::Applied(_, arguments) => arguments.clone(),
            Self::Row(fields, rest) => {
                fields.iter().map(|(_, own)| own.ty).chain([*rest]).collect()
            }
        }
    }
}

/// Components in the order of the source, so that nothing shown depends on a hash.
pub(crate) fn in_order(fields: &Fields) -> Vec<(Symbol, Field)> {
    let mut fields: Vec<_> = fields.iter().collect();
    fields.sort_by_cached_key(|(name, field)| (field.span, name.name()));
    fields
}

/// The names that two rows share, in time that follows the smaller.
pub(crate) fn shared(left: &Fields, right: &Fields) -> Vec<(Symbol, Field, Field)> {
    let smaller = if left.len() <= right.len() { left } else { right };
    let both = |(name, _)| Some((name, left.get(name)?, right.get(name)?));
    in_order(smaller).into_iter().filter_map(both).collect()
}

impl Graph {
    /// Fails if the run is out of time or memory.
    pub(crate) fn poll(&self, cx: Cx<'_>) -> Result<()> {
        // A constraint has a copy in a scheme, and watchers.
        Held::check(cx, self.constraints.len() * 3 * size_of::<Constraint>())
    }

    pub(crate) fn add(&mut self, shape: Shape, origin: Span) -> Ty {
        let _held = Held::new(size_of::<Node>() + 64);
        self.nodes.push_back(Node { shape, level: self.level, origin, _held });
        Ty(self.nodes.len() - 1)
    }

    pub(crate) fn unknown(&mut self) -> Ty {
        self.add(Shape::Unknown(Unknown::default()), Span::NONE)
    }

    pub(crate) fn applied(
        &mut self,
        constructor: Constructor,
        arguments: &[Ty],
        origin: Span,
    ) -> Ty {
        self.add(Shape::Applied(constructor, arguments.to_vec()), origin)
    }

    pub(crate) fn row(&mut self, fields: Fields, rest: Ty) -> Ty {
        if fields.is_empty() { rest } else { self.add(Shape::Row(fields, rest), Span::NONE) }
    }

    pub(crate) fn closed_row(&mut self, fields: Fields, sort: Sort, origin: Span) -> Ty {
        let end = self.add(Shape::End(sort), origin);
        self.row(fields, end)
    }

    /// A row with these components and any others, and the row of the others.
    pub(crate) fn open_row(&mut self, fields: Fields) -> (Ty, Ty) {
        let lacks = fields.iter().map(|(name, field)| (name, Lack::Taken(field.span))).collect();
        let rest = self.add(Shape::Unknown(Unknown { lacks, watchers: Vec::new() }), Span::NONE);
        (self.row(fields, rest), rest)
    }

    pub(crate) fn find(&self, mut ty: Ty) -> Ty {
        while let Shape::Link(next) = self[ty].shape {
            ty = next;
        }
        ty
    }

    pub(crate) fn constructor(&self, ty: Ty) -> Option<(Constructor, &[Ty])> {
        match &self[self.find(ty)].shape {
            Shape::Applied(constructor, arguments) => Some((*constructor, arguments)),
            _ => None,
        }
    }

    pub(crate) fn is_unknown(&self, ty: Ty) -> bool {
        matches!(self[self.find(ty)].shape, Shape::Unknown(_))
    }

    /// The known components of a row, and its end: an unknown or the empty row.
    pub(crate) fn flatten(&self, row: Ty) -> (Fields, Ty) {
        let (mut all, mut rest) = (Fields::default(), self.find(row));
        while let Shape::Row(fields, next) = &self[rest].shape {
            all = all.merged(fields.clone());
            rest = self.find(*next);
        }
        (all, rest)
    }

    /// Like `flatten`, and keeps the result, so that a row which grows by a name at a time is not
    /// walked from its start each time.
    pub(crate) fn compact(&mut self, row: Ty) -> (Fields, Ty) {
        let (row, (fields, rest)) = (self.find(row), self.flatten(row));
        if row != rest {
            self[row].shape = Shape::Row(fields.clone(), rest);
        }
        (fields, rest)
    }

    /// Keeps a type from being generalised by any `let` inside `level`.
    pub(crate) fn lower(&mut self, ty: Ty, level: u32) {
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            if self[ty].level > level {
                self[ty].level = level;
                pending.extend(self[ty].shape.children());
            }
        }
    }
}
