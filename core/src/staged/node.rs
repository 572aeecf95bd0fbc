//! The tree that stagers build and the emitter reads.

use crate::env::Layout;
use crate::heap::{Gc, Trace};
use crate::value::Template;
use crate::{Pair, Primitive, Span, Value};

/// A compiled expression. The methods of [`Stage`](crate::Stage) make them.
#[derive(Trace)]
pub struct Node<'gc> {
    pub(super) kind: Gc<'gc, Kind<'gc>>,
    pub(super) span: Span,
    /// The expression that this node is the meaning of, as long as the assumptions hold.
    pub(super) source: Option<Value<'gc>>,
    /// Whether running it is sure to change no variable, rule or operator.
    pub(super) quiet: bool,
}

#[derive(Trace)]
pub(super) enum Kind<'gc> {
    Constant(Value<'gc>),
    /// A variable, so many scopes out.
    Variable {
        depth: usize,
        slot: usize,
    },
    Assign {
        depth: usize,
        slot: usize,
        value: Node<'gc>,
    },
    Global(Pair<'gc>),
    AssignGlobal {
        cell: Pair<'gc>,
        value: Node<'gc>,
        define: bool,
    },
    If([Node<'gc>; 3]),
    Sequence(Vec<Node<'gc>>),
    /// `or` stops at the first true value and `and` at the first false one. Never empty.
    Until {
        truth: bool,
        operands: Vec<Node<'gc>>,
    },
    /// A `while`, with its operands so that it can be started afresh.
    Loop {
        test: Node<'gc>,
        body: Node<'gc>,
        operands: Value<'gc>,
    },
    Let {
        layout: Gc<'gc, Layout<'gc>>,
        values: Vec<Node<'gc>>,
        body: Node<'gc>,
    },
    Lambda(Gc<'gc, Template<'gc>>),
    Environment,
    /// A call. If it has an expression, the callee may turn out to be a fixed.
    Call {
        callee: Node<'gc>,
        args: Vec<Node<'gc>>,
        exp: Option<Value<'gc>>,
        improvable: bool,
    },
    Primitive {
        primitive: Primitive<'gc>,
        args: Vec<Node<'gc>>,
    },
    /// An expression left to the reference engine. It is *improvable* if staging it again after
    /// it has run would do better, as for a macro that has not been expanded yet.
    Eval {
        exp: Value<'gc>,
        improvable: bool,
    },
}

impl<'gc> Node<'gc> {
    /// The value, if it is known while staging.
    pub fn as_constant(&self) -> Option<Value<'gc>> {
        if let Kind::Constant(value) = *self.kind { Some(value) } else { None }
    }

    /// Whether running it is sure to change no variable, rule or operator.
    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    /// What the two versions of a routine know this node by.
    pub(super) fn id(&self) -> usize {
        Gc::address(self.kind)
    }
}
