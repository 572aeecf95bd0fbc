//! From a tree of nodes to instructions.
//!
//! Which registers a node uses depends only on its place in the tree: it gets the first `free`
//! one, and its operands the following ones. So the fast and the careful version agree on what
//! every register holds whenever a call returns, and a frame can move from one to the other.

use super::intrinsic::Detour;
use super::node::Kind;
use super::op::{Op, Reg};
use super::routine::{Note, ScopeInfo, Version};
use super::verify::Code;
use super::{Node, Routine};
use crate::env::Layout;
use crate::heap::{Gc, Weight};
use crate::value::{Body, Template};
use crate::{Cx, Value};

/// Where a node's value goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dest {
    Register(usize),
    Discard,
    Return,
}

#[derive(Clone, Copy)]
pub(super) struct Label(usize);

/// Which version of a tree's code is wanted.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    pub(super) careful: bool,
    /// Whether closures have their standard applicator.
    pub(super) usual_calls: bool,
    /// Whether careful code is to run from its start, and so needs no way in for other frames.
    pub(super) outline: bool,
    /// The number of arguments that an applicator gets in registers.
    pub(super) unpacked: Option<usize>,
}

pub(super) struct Emitter<'gc> {
    pub(super) cx: Cx<'gc>,
    template: Gc<'gc, Template<'gc>>,
    pub(super) mode: Mode,
    /// Whether unpacked code turned out to need what it does not get.
    pub(super) needs_list: bool,
    pub(super) ops: Vec<Op<'gc>>,
    pub(super) notes: Vec<Note>,
    /// The span and scope of the next instruction.
    pub(super) note: Note,
    labels: Vec<usize>,
    scopes: Vec<ScopeInfo<'gc>>,
    pub(super) detours: Vec<Detour<'gc>>,
    /// The index of the last instruction that a jump can reach.
    joined: usize,
    registers: usize,
}

impl<'gc> Emitter<'gc> {
    /// For a tree that needs too many registers: every expression goes to the reference engine.
    pub(super) const OUTLINE: Mode = Mode { outline: true, ..Self::careful(None) };

    pub(super) fn fast(usual_calls: bool, unpacked: Option<usize>) -> Mode {
        Mode { careful: false, usual_calls, outline: false, unpacked }
    }

    pub(super) const fn careful(unpacked: Option<usize>) -> Mode {
        Mode { careful: true, usual_calls: false, outline: false, unpacked }
    }

    pub(super) fn emit(
        cx: Cx<'gc>,
        template: Gc<'gc, Template<'gc>>,
        tree: &Node<'gc>,
        mode: Mode,
    ) -> Self {
        let emitter = Self {
            cx,
            template,
            mode,
            needs_list: false,
            ops: Vec::new(),
            notes: Vec::new(),
            note: Note::default(),
            labels: Vec::new(),
            scopes: Vec::new(),
            detours: Vec::new(),
            joined: 0,
            registers: 0,
        };
        emitter.routine(tree)
    }

    fn routine(mut self, tree: &Node<'gc>) -> Self {
        let free = self
            .template
            .parameters
            .map_or(0, |layout| self.open_scope(layout, self.mode.unpacked.unwrap_or(0)));
        if let Body::TopLevel(_) = self.template.body {
            self.node(tree, Dest::Register(free), free);
            self.deliver(Dest::Return, free);
        } else {
            self.node(tree, Dest::Return, free);
        }
        for detour in std::mem::take(&mut self.detours) {
            self.detour(detour);
        }
        for index in 0..self.ops.len() {
            if let Op::Jump { to } = self.ops[index]
                && let Some(&exit @ Op::Return { .. }) = self.ops.get(self.labels[to as usize])
            {
                self.ops[index] = exit;
            }
        }
        for (index, op) in self.ops.iter_mut().enumerate() {
            if let Some(to) = op.target() {
                *to = (self.labels[*to as usize] as i32 - index as i32 - 1)
                    * size_of::<Op<'gc>>() as i32;
            }
        }
        self
    }

    /// The routine, unless the registers do not suffice or the code cannot be verified, as when a
    /// stager has moved a node out of its scope.
    pub(super) fn finish(
        self,
        version: impl FnOnce() -> Version<'gc>,
    ) -> Option<Gc<'gc, Routine<'gc>>> {
        // The careful version will need a few more.
        if self.registers + if self.mode.careful { 0 } else { 64 } >= Reg::COUNT {
            return None;
        }
        // Spare registers let a call grow its arguments, and an error be placed above them.
        let registers = self.registers + 3;
        let (ops, notes, scopes) = (&self.ops[..], &self.notes[..], &self.scopes[..]);
        let unpacked = self.mode.unpacked;
        Code { ops, notes, scopes, registers, unpacked, template: &self.template }.verify()?;
        self.cx.state.assumptions.widest.update(|widest| widest.max(registers));
        Some(self.cx.allocate(Routine {
            weight: Weight::new(self.cx, size_of_val(ops) + size_of_val(notes)),
            ops: self.ops.into(),
            registers,
            notes: self.notes.into(),
            scopes: self.scopes.into(),
            unpacked,
            usual_calls: self.mode.usual_calls,
            template: self.template,
            version: version(),
        }))
    }

    pub(super) fn finish_careful(self) -> Option<Gc<'gc, Routine<'gc>>> {
        let returns = self.notes.iter().zip(1..).filter(|(note, _)| note.resumption != 0);
        let resumptions = returns.map(|(note, next)| (note.resumption, next)).collect();
        self.finish(|| Version::Careful { resumptions })
    }

    pub(super) fn node(&mut self, node: &Node<'gc>, dest: Dest, free: usize) {
        let outer = std::mem::replace(&mut self.note.span, node.span);
        self.reg(free);
        match node.source {
            Some(exp) if self.mode.careful => {
                let end = self.label();
                self.eval(exp, false, 0, dest, free);
                // What follows is reached only by a frame that was already inside the node.
                if !node.quiet && !self.mode.outline {
                    self.jump(end);
                    self.kind(node, dest, free);
                }
                self.bind(end);
            }
            _ => self.kind(node, dest, free),
        }
        self.note.span = outer;
    }

    fn kind(&mut self, node: &Node<'gc>, dest: Dest, free: usize) {
        if self.without_list(node, dest, free) {
            return;
        }
        self.needs_list |=
            matches!(*node.kind, Kind::Lambda(_) | Kind::Environment | Kind::Eval { .. });
        let target = dest.register_or(free);
        let a = self.reg(target);
        match &*node.kind {
            Kind::Constant(_) | Kind::Variable { .. } | Kind::Lambda(_)
                if dest == Dest::Discard =>
            {
                return;
            }
            Kind::Constant(value) => self.constant(target, *value),
            &Kind::Variable { depth, slot } => match self.locate(depth) {
                Ok(first) => {
                    let register = self.uses(first + slot);
                    return self.deliver(dest, register);
                }
                Err(depth) => self.push(Op::Outer { a, depth, slot: slot as u32 }),
            },
            &Kind::Assign { depth, slot, ref value } => {
                return self.assign(depth, slot, value, dest, free);
            }
            &Kind::Global(cell) => self.push(Op::Global { a, cell }),
            &Kind::AssignGlobal { cell, ref value, define } => {
                self.node(value, Dest::Register(free), free);
                self.push_call(Op::SetGlobal { a: Reg::new(free), define, cell }, node.id());
                return self.deliver(dest, free);
            }
            Kind::If(nodes) => return self.conditional(nodes, dest, free),
            Kind::Sequence(nodes) => {
                for (index, each) in nodes.iter().enumerate() {
                    self.node(
                        each,
                        if index + 1 == nodes.len() { dest } else { Dest::Discard },
                        free,
                    );
                }
                return;
            }
            Kind::Until { truth, operands } => return self.until(*truth, operands, dest, free),
            Kind::Loop { test, body, operands } => {
                return self.repeat(test, body, *operands, dest, free);
            }
            Kind::Let { layout, values, body } => {
                return self.scope(*layout, values, body, dest, free);
            }
            &Kind::Lambda(template) => {
                self.push(Op::Closure { a, scope: self.note.scope, template })
            }
            Kind::Environment => self.push(Op::Environment { a, scope: self.note.scope }),
            Kind::Call { callee, args, exp, improvable } => {
                let end = self.label();
                self.callee(
                    callee,
                    exp.map(|exp| (exp, *improvable)),
                    node.id() + 1,
                    (dest, end),
                    free,
                );
                self.arguments(args, |index| free + 1 + index);
                self.call(free, args.len(), dest == Dest::Return, node.id());
                self.bind(end);
                return self.returned(dest, free);
            }
            Kind::Primitive { primitive, args } => {
                return self.primitive(node.id(), *primitive, args, dest, free);
            }
            &Kind::Eval { exp, improvable } => {
                return self.eval(exp, improvable, node.id(), dest, free);
            }
        }
        self.deliver(dest, target);
    }

    fn assign(&mut self, depth: usize, slot: usize, value: &Node<'gc>, dest: Dest, free: usize) {
        let place = self.locate(depth);
        let target = place.map_or(free, |first| self.uses(first + slot));
        self.node(value, Dest::Register(target), free);
        if let Err(depth) = place {
            self.push(Op::SetOuter { a: Reg::new(free), depth, slot: slot as u32 });
        }
        self.deliver(dest, target);
    }

    fn conditional(&mut self, [test, yes, no]: &[Node<'gc>; 3], dest: Dest, free: usize) {
        let (otherwise, end) = (self.label(), self.label());
        self.branch(test, false, otherwise, free);
        self.node(yes, dest, free);
        let nothing_else =
            dest == Dest::Discard && no.as_constant().is_some() && !self.mode.careful;
        if dest != Dest::Return && !nothing_else {
            self.jump(end);
        }
        self.bind(otherwise);
        self.node(no, dest, free);
        self.bind(end);
    }

    fn until(&mut self, truth: bool, operands: &[Node<'gc>], dest: Dest, free: usize) {
        let (decided, end) = (self.label(), self.label());
        let Some((last, others)) = operands.split_last() else { return };
        for operand in others {
            if dest == Dest::Discard {
                self.branch(operand, truth, end, free);
            } else {
                self.node(operand, Dest::Register(free), free);
                self.jump_if(free, truth, decided);
            }
        }
        self.node(last, dest, free);
        if matches!(dest, Dest::Register(register) if register != free) {
            self.jump(end);
        }
        self.bind(decided);
        self.deliver(dest, free);
        self.bind(end);
    }

    fn scope(
        &mut self,
        layout: Gc<'gc, Layout<'gc>>,
        values: &[Node<'gc>],
        body: &Node<'gc>,
        dest: Dest,
        free: usize,
    ) {
        // The variables start above `free`, so that the result cannot overwrite one.
        self.arguments(values, |index| free + 1 + index);
        let outer = self.note.scope;
        let above = self.open_scope(layout, free + 1);
        let (start, detours) = (self.ops.len(), self.detours.len());
        self.node(body, dest, above);
        let exposed = self.mode.careful
            || self.ops[start..].iter().any(Op::exposes)
            || self.detours[detours..].iter().any(Detour::exposes);
        if dest != Dest::Return && exposed {
            let (a, is_alone) = (Reg::new(free + 1), self.joined == self.ops.len());
            match self.ops.last_mut() {
                Some(Op::Close { a: inner }) if !is_alone => *inner = a,
                _ => self.push(Op::Close { a }),
            }
        }
        self.note.scope = outer;
    }

    /// Starts a scope at a register, and returns the first one above it.
    fn open_scope(&mut self, layout: Gc<'gc, Layout<'gc>>, first: usize) -> usize {
        self.scopes.push(ScopeInfo { layout, first, len: layout.len(), parent: self.note.scope });
        self.note.scope = self.scopes.len() as u32;
        first + layout.len()
    }

    /// The first register of the scope at this depth, or its depth in the closure's environment.
    pub(super) fn locate(&self, mut depth: usize) -> Result<usize, u32> {
        let mut scope = self.note.scope;
        while let Some(info) = self.scopes.get((scope as usize).wrapping_sub(1)) {
            if depth == 0 {
                return Ok(info.first);
            }
            (depth, scope) = (depth - 1, info.parent);
        }
        Err(depth as u32)
    }

    pub(super) fn arguments(&mut self, args: &[Node<'gc>], slot: impl Fn(usize) -> usize) {
        for (index, arg) in args.iter().enumerate() {
            self.node(arg, Dest::Register(slot(index)), slot(index));
        }
    }

    /// Loads the callee of a call. If that may be a fixed, a detour combines it with `exp`.
    fn callee(
        &mut self,
        callee: &Node<'gc>,
        exp: Option<(Value<'gc>, bool)>,
        id: usize,
        (dest, end): (Dest, Label),
        free: usize,
    ) {
        let Some((exp, improvable)) = exp else {
            return self.node(callee, Dest::Register(free), free);
        };
        let (a, call_span) = (Reg::new(free), self.note.span);
        let load = match *callee.kind {
            _ if self.mode.careful => None,
            Kind::Global(cell) => Some(Op::OperatorGlobal { a, cell }),
            Kind::Variable { depth, slot } => Some(match self.locate(depth) {
                Ok(first) => Op::Operator { a, b: Reg::new(self.uses(first + slot)) },
                Err(depth) => Op::OperatorOuter { a, depth, slot: slot as u32 },
            }),
            _ => None,
        };
        if load.is_none() {
            self.node(callee, Dest::Register(free), free);
            if let Some(Op::Field { a: own, is_callee, .. } | Op::Read { a: own, is_callee, .. }) =
                self.ops.last_mut()
            {
                *is_callee = *own == a;
            }
        }
        self.note.span = callee.span;
        self.push(load.unwrap_or(Op::Operator { a, b: a }));
        self.note.span = call_span;
        let (tail, exp) = (dest == Dest::Return, self.cx.allocate(exp));
        self.add_detour(vec![
            (Op::Combine { a, tail, improvable, exp }, id),
            (Op::Jump { to: end.into() }, 0),
        ]);
    }

    pub(super) fn call_op(&mut self, window: usize, count: usize, tail: bool) -> Op<'gc> {
        let (a, count, cache) =
            (Reg::new(window), count as u16, self.cx.allocate(Default::default()));
        match tail {
            _ if !self.mode.usual_calls => Op::Apply { a, count, tail },
            true => Op::TailCall { a, count, cache },
            false => Op::Call { a, count, cache },
        }
    }

    pub(super) fn call(&mut self, window: usize, count: usize, tail: bool, id: usize) {
        let op = self.call_op(window, count, tail);
        self.push_call(op, id);
    }

    fn eval(&mut self, exp: Value<'gc>, improvable: bool, id: usize, dest: Dest, free: usize) {
        let (tail, exp) = (dest == Dest::Return, self.cx.allocate(exp));
        self.push_call(Op::Eval { a: Reg::new(free), tail, improvable, exp }, id);
        self.returned(dest, free);
    }

    /// Jumps to `label` if the node's truth is `sense`.
    pub(super) fn branch(&mut self, node: &Node<'gc>, sense: bool, label: Label, free: usize) {
        let outer = std::mem::replace(&mut self.note.span, node.span);
        self.reg(free);
        if self.mode.careful || !self.fused_branch(node, sense, label, free) {
            let register = self.operand(node, free, true);
            self.jump_if(register, sense, label);
        }
        self.note.span = outer;
    }

    fn fused_branch(&mut self, node: &Node<'gc>, sense: bool, label: Label, free: usize) -> bool {
        let end = self.label();
        match &*node.kind {
            _ if let Some(truth) =
                node.as_constant().map(Value::is_true).or(self.unpacked_truth(node)) =>
            {
                if truth == sense {
                    self.jump(label);
                }
            }
            Kind::Until { truth, operands } => {
                for (index, operand) in operands.iter().enumerate() {
                    match index + 1 == operands.len() || *truth == sense {
                        true => self.branch(operand, sense, label, free),
                        false => self.branch(operand, *truth, end, free),
                    }
                }
            }
            Kind::If([test, yes, no]) => {
                let otherwise = self.label();
                self.branch(test, false, otherwise, free);
                self.branch(yes, sense, label, free);
                self.jump(end);
                self.bind(otherwise);
                self.branch(no, sense, label, free);
            }
            Kind::Primitive { primitive, args } => {
                return self.test(node.id(), *primitive, args, sense, label, free);
            }
            _ => return false,
        }
        self.bind(end);
        true
    }

    /// A register with the node's value: `slot`, or if `in_place`, a variable's own.
    pub(super) fn operand(&mut self, node: &Node<'gc>, slot: usize, in_place: bool) -> usize {
        self.reg(slot);
        if let (&Kind::Variable { depth, slot }, true) =
            (&*node.kind, in_place && !self.mode.careful)
            && let Ok(first) = self.locate(depth)
        {
            return self.uses(first + slot);
        }
        if let Some(register) = self.unpacked_argument(node).filter(|_| in_place) {
            return register;
        }
        self.node(node, Dest::Register(slot), slot);
        slot
    }

    pub(super) fn constant_op(&mut self, target: usize, value: Value<'gc>) -> Op<'gc> {
        let a = self.reg(target);
        match value {
            Value::Nil => Op::Nil { a },
            Value::Int(int) => Op::Int { a, int },
            _ => Op::Constant { a, value: self.cx.allocate(value) },
        }
    }

    pub(super) fn constant(&mut self, target: usize, value: Value<'gc>) {
        let op = self.constant_op(target, value);
        self.push(op);
    }

    /// Sends the value in a register to its destination.
    pub(super) fn deliver(&mut self, dest: Dest, source: usize) {
        let b = self.reg(source);
        match dest {
            Dest::Register(target) if target != source => self.copy(Reg::new(target), b),
            Dest::Return => self.push(Op::Return { a: b }),
            _ => {}
        }
    }

    /// A move, which joins the one before it if they fill neighbouring registers.
    fn copy(&mut self, target: Reg, source: Reg) {
        let is_alone = self.joined == self.ops.len();
        match self.ops.last_mut() {
            Some(last @ &mut Op::Move { a, b })
                if !is_alone && target.index() == a.index() + 1 && source != a =>
            {
                *last = Op::MoveTwo { a, b, c: source };
            }
            _ => self.push(Op::Move { a: target, b: source }),
        }
    }

    /// Delivers the result of a call, which has none in tail position.
    pub(super) fn returned(&mut self, dest: Dest, window: usize) {
        if dest != Dest::Return {
            self.deliver(dest, window);
        }
    }

    pub(super) fn reg(&mut self, index: usize) -> Reg {
        self.registers = self.registers.max(index + 1);
        Reg::new(index)
    }

    pub(super) fn push(&mut self, op: Op<'gc>) {
        self.push_call(op, 0);
    }

    /// Adds an instruction after which a frame may have to change versions.
    pub(super) fn push_call(&mut self, op: Op<'gc>, resumption: usize) {
        self.ops.push(op);
        self.notes.push(Note { resumption, ..self.note });
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    pub(super) fn bind(&mut self, label: Label) {
        (self.labels[label.0], self.joined) = (self.ops.len(), self.ops.len());
    }

    pub(super) fn jump(&mut self, label: Label) {
        self.push(Op::Jump { to: label.into() });
    }

    fn jump_if(&mut self, register: usize, sense: bool, label: Label) {
        self.push(Op::jump_if(Reg::new(register), sense, label));
    }
}

impl Op<'_> {
    pub(super) fn jump_if(a: Reg, sense: bool, label: Label) -> Self {
        if sense {
            Op::JumpTrue { a, to: label.into() }
        } else {
            Op::JumpFalse { a, to: label.into() }
        }
    }
}

/// Until the routine is complete, a jump holds the number of its label.
impl From<Label> for i32 {
    fn from(label: Label) -> Self {
        label.0 as i32
    }
}

impl Dest {
    pub(super) fn register_or(self, free: usize) -> usize {
        if let Self::Register(register) = self { register } else { free }
    }
}
