//! Staging: from an expression to a [`Node`], by the stager of each rule.

use super::assume::Assumption;
use super::node::Kind;
use crate::env::{Accessor, Address, Layout};
use crate::env::{Context, Origin};
use crate::heap::Gc;
use crate::value::primitive::Kind as PrimitiveKind;
use crate::value::{Body, Template};
use crate::{
    Computed, Cx, Intrinsic, Node, Pair, Primitive, Rules, Span, Symbol, Tuple, Type, Value,
};

/// Past these sizes an expression is left to the reference engine, which needs no Rust stack
/// and no registers.
const DEEPEST: usize = 150;
const MOST_NODES: usize = 200_000;
pub(super) const MOST_OPERANDS: usize = 200;

/// The compiler, as a [`Stager`](crate::Stager) sees it.
pub struct Stage<'gc> {
    cx: Cx<'gc>,
    layout: Gc<'gc, Layout<'gc>>,
    context: Gc<'gc, Context<'gc>>,
    pub(super) assumptions: Vec<Assumption<'gc>>,
    /// The rules that have been looked up and assumed.
    rules: Vec<(Rules, Type, Option<Value<'gc>>)>,
    span: Span,
    depth: usize,
    nodes: usize,
}

impl<'gc> Stage<'gc> {
    pub(super) fn new(cx: Cx<'gc>, template: &Template<'gc>) -> Self {
        Self {
            cx,
            layout: template.parameters.unwrap_or(template.outer),
            context: template.context,
            assumptions: Vec::new(),
            rules: Vec::new(),
            span: template.span,
            depth: 0,
            nodes: 0,
        }
    }

    /// The kernel.
    pub fn cx(&self) -> Cx<'gc> {
        self.cx
    }

    /// Stages an expression in the current scope.
    pub fn expr(&mut self, exp: Value<'gc>) -> Node<'gc> {
        self.expr_at(exp, exp.span())
    }

    /// Stages the element of a cell of code, so that errors point at it.
    pub fn expr_in(&mut self, cell: Pair<'gc>) -> Node<'gc> {
        self.expr_at(cell.car(), cell.car().span().or(cell.element_span()))
    }

    fn expr_at(&mut self, exp: Value<'gc>, span: Span) -> Node<'gc> {
        let outer = self.span;
        self.span = span.or(outer);
        self.depth += 1;
        self.nodes += 1;
        let staged = match self.rule(Rules::Evaluators, exp.type_of()) {
            _ if self.depth > DEEPEST || self.nodes > MOST_NODES => None,
            Some(Value::Nil) => Some(self.constant(exp)),
            Some(Value::Primitive(rule)) => {
                rule.properties().stager.and_then(|stager| stager(self, exp))
            }
            _ => None,
        };
        let mut node = staged.unwrap_or_else(|| self.unstaged(exp, false));
        node.source = Some(exp);
        self.depth -= 1;
        self.span = outer;
        node
    }

    /// Stages each expression of a list.
    pub fn each(&mut self, exps: Value<'gc>) -> Vec<Node<'gc>> {
        exps.cells().map(|cell| self.expr_in(cell)).collect()
    }

    /// Stages a list of expressions for the value of the last.
    pub fn body(&mut self, exps: Value<'gc>) -> Node<'gc> {
        let nodes = self.each(exps);
        self.sequence(nodes)
    }

    /// A value that is known now.
    pub fn constant(&self, value: impl Into<Value<'gc>>) -> Node<'gc> {
        self.node(Kind::Constant(value.into()))
    }

    /// The current environment, as a value.
    pub fn environment(&self) -> Node<'gc> {
        self.node(Kind::Environment)
    }

    /// One of two nodes, as the test is true or not.
    pub fn branch(&self, test: Node<'gc>, yes: Node<'gc>, no: Node<'gc>) -> Node<'gc> {
        self.node(Kind::If([test, yes, no]))
    }

    /// The nodes in order, for the value of the last.
    pub fn sequence(&self, mut nodes: Vec<Node<'gc>>) -> Node<'gc> {
        match nodes.len() {
            0 => self.constant(Value::Nil),
            1 => nodes.remove(0),
            _ => self.node(Kind::Sequence(nodes)),
        }
    }

    /// The callee's value applied to the arguments' values.
    pub fn call(&self, callee: Node<'gc>, args: Vec<Node<'gc>>) -> Node<'gc> {
        match callee.as_constant() {
            Some(Value::Primitive(primitive)) if callee.source.is_none() => {
                self.primitive(primitive, args)
            }
            _ => self.node(Kind::Call { callee, args, exp: None, improvable: false }),
        }
    }

    /// Like [`Stage::call`], but a callee that turns out to be a fixed gets the operands of `exp`.
    pub fn combination(
        &self,
        callee: Node<'gc>,
        args: Vec<Node<'gc>>,
        exp: Value<'gc>,
    ) -> Node<'gc> {
        self.node(Kind::Call { callee, args, exp: Some(exp), improvable: false })
    }

    /// A primitive applied to the arguments' values.
    pub fn primitive(&self, primitive: Primitive<'gc>, args: Vec<Node<'gc>>) -> Node<'gc> {
        self.node(Kind::Primitive { primitive, args })
    }

    /// A scope with these variables, and the node that `body` stages inside it.
    pub fn bind(
        &mut self,
        names: &[Symbol],
        values: Vec<Node<'gc>>,
        body: impl FnOnce(&mut Self) -> Node<'gc>,
    ) -> Option<Node<'gc>> {
        match names.len() {
            count if count != values.len() || count > MOST_OPERANDS => None,
            0 => Some(body(self)),
            _ => Some(self.scope(Layout::new(self.cx, self.layout, names), values, body)),
        }
    }

    /// A scope of computed names, and the node that `body` stages inside it.
    pub fn bind_computed(
        &mut self,
        names: Computed<'gc>,
        subject: Node<'gc>,
        body: impl FnOnce(&mut Self) -> Node<'gc>,
    ) -> Node<'gc> {
        self.scope(Layout::computed(self.cx, self.layout, names), vec![subject], body)
    }

    fn scope(
        &mut self,
        layout: Gc<'gc, Layout<'gc>>,
        values: Vec<Node<'gc>>,
        body: impl FnOnce(&mut Self) -> Node<'gc>,
    ) -> Node<'gc> {
        let outer = std::mem::replace(&mut self.layout, layout);
        let body = body(self);
        self.layout = outer;
        self.node(Kind::Let { layout, values, body })
    }

    /// The value of a variable.
    pub fn variable(&self, name: Symbol) -> Node<'gc> {
        match self.layout.resolve(name) {
            Address::Slot { depth, slot } => self.node(Kind::Variable { depth, slot }),
            Address::Computed { depth, accessor } => {
                self.access(accessor.getter, depth, accessor, None)
            }
            Address::Global => self.node(Kind::Global(self.context.namespace.cell(self.cx, name))),
        }
    }

    /// An assignment to a variable.
    pub fn assign(&self, name: Symbol, value: Node<'gc>) -> Option<Node<'gc>> {
        Some(match self.layout.resolve(name) {
            Address::Slot { depth, slot } => self.node(Kind::Assign { depth, slot, value }),
            Address::Computed { accessor, .. } if accessor.setter.is_nil() => return None,
            Address::Computed { depth, accessor } => {
                self.access(accessor.setter, depth, accessor, Some(value))
            }
            Address::Global => {
                self.assign_global(self.context.namespace.cell(self.cx, name), value, false)?
            }
        })
    }

    fn access(
        &self,
        function: Value<'gc>,
        depth: usize,
        accessor: Accessor<'gc>,
        value: Option<Node<'gc>>,
    ) -> Node<'gc> {
        let subject = self.node(Kind::Variable { depth, slot: 0 });
        let extra = accessor.extra.items().map(|extra| self.constant(extra));
        self.call(
            self.constant(function),
            std::iter::once(subject).chain(extra).chain(value).collect(),
        )
    }

    pub(crate) fn define(&self, name: Symbol, value: Node<'gc>) -> Option<Node<'gc>> {
        match self.layout.is_local(name) {
            true => self.assign(name, value),
            false => {
                self.assign_global(self.context.namespace.own_cell(self.cx, name), value, true)
            }
        }
    }

    fn assign_global(&self, cell: Pair<'gc>, value: Node<'gc>, define: bool) -> Option<Node<'gc>> {
        (!cell.is_sealed()).then(|| self.node(Kind::AssignGlobal { cell, value, define }))
    }

    pub(crate) fn until(&self, truth: bool, operands: Vec<Node<'gc>>) -> Node<'gc> {
        if operands.is_empty() {
            self.constant(self.cx.truth(!truth))
        } else {
            self.node(Kind::Until { truth, operands })
        }
    }

    pub(crate) fn repeat(&mut self, operands: Pair<'gc>) -> Node<'gc> {
        let (test, body) = (self.expr_in(operands), self.body(operands.cdr()));
        self.node(Kind::Loop { test, body, operands: operands.into() })
    }

    pub(crate) fn lambda(&mut self, operands: Pair<'gc>) -> Option<Node<'gc>> {
        self.assume_list(operands.car())?;
        let mut read = Vec::new();
        let body =
            crate::kit::function_body(self.cx, operands, self.layout, |cell| read.push(cell));
        read.into_iter().try_for_each(|cell| self.assume_cell(cell))?;
        let (formals, body) = (operands.car(), Body::Function(body));
        let template =
            Template::shared(self.cx, operands.into(), formals, body, (self.layout, self.context));
        Some(self.node(Kind::Lambda(template.ok()?)))
    }

    pub(super) fn unstaged(&self, exp: Value<'gc>, improvable: bool) -> Node<'gc> {
        self.node(Kind::Eval { exp, improvable })
    }

    /// Makes the code depend on the cells of a list staying as they are. A stager's operands are
    /// already covered, but lists inside them are not. `None` if the list changes too often.
    pub fn assume_list(&mut self, list: Value<'gc>) -> Option<()> {
        list.cells().try_for_each(|cell| self.assume_cell(cell))
    }

    pub(super) fn assume_cell(&mut self, cell: Pair<'gc>) -> Option<()> {
        self.assumptions.push(Assumption::cell(self.cx, cell)?);
        Some(())
    }

    /// The value in a slot, with the code made to depend on its staying there. `None` if it
    /// changes too often.
    pub fn assume_slot(&mut self, tuple: Tuple<'gc>, index: usize) -> Option<Value<'gc>> {
        self.assumptions.push(Assumption::slot(self.cx, tuple, index)?);
        Some(tuple.get(index))
    }

    /// The rule for a type, if the code can depend on it.
    pub(super) fn rule(&mut self, table: Rules, ty: Type) -> Option<Value<'gc>> {
        if let Some((.., rule)) = self.rules.iter().find(|known| (known.0, known.1) == (table, ty))
        {
            return *rule;
        }
        let rule = match self.context.rule(self.cx, table, ty) {
            (_, Origin::Table(tuple)) => self.assume_slot(tuple, ty.index()),
            (rule, Origin::Scope(_)) => Some(rule),
        };
        self.rules.push((table, ty, rule));
        rule
    }

    pub(super) fn applies_as_usual(&mut self, ty: Type) -> bool {
        self.rule(Rules::Applicators, ty).is_some_and(|rule| rule.is_standard_for(ty))
    }

    pub(super) fn node(&self, kind: Kind<'gc>) -> Node<'gc> {
        let all = |nodes: &[Node<'gc>]| nodes.iter().all(|node| node.quiet);
        let quiet = match &kind {
            Kind::Constant(_)
            | Kind::Variable { .. }
            | Kind::Global(_)
            | Kind::Lambda(_)
            | Kind::Environment => true,
            Kind::If(nodes) => all(nodes),
            Kind::Sequence(nodes) | Kind::Until { operands: nodes, .. } => all(nodes),
            Kind::Primitive { primitive, args } => {
                is_quiet(*primitive) && primitive.accepts(args.len()) && all(args)
            }
            _ => false,
        };
        Node { kind: self.cx.allocate(kind), span: self.span, source: None, quiet }
    }
}

/// A plain function that claims an operation without effects has none in its other cases either.
fn is_quiet(primitive: Primitive<'_>) -> bool {
    let effects = |own| matches!(own, Intrinsic::SetIndex { .. } | Intrinsic::SetField(..));
    matches!(primitive.kind(), PrimitiveKind::Plain(_))
        && primitive.properties().intrinsic.is_some_and(|own| !effects(own))
}
