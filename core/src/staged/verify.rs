//! The check that code passes before the dispatch loop may run it without checks of its own.
//!
//! It trusts neither the emitter nor the stagers, which any safe code can write.

use super::op::{Op, Reg};
use super::routine::{Note, ScopeInfo};
use crate::env::Layout;
use crate::heap::Gc;
use crate::value::Template;
use crate::value::primitive::Kind;

/// A routine that is not yet known to be safe.
pub(super) struct Code<'a, 'gc> {
    pub(super) ops: &'a [Op<'gc>],
    pub(super) notes: &'a [Note],
    pub(super) scopes: &'a [ScopeInfo<'gc>],
    pub(super) registers: usize,
    pub(super) unpacked: Option<usize>,
    pub(super) template: &'a Template<'gc>,
}

/// Where control can go from an instruction, besides its jump.
#[derive(Clone, Copy, Default)]
struct Flow {
    next: bool,
    detour: bool,
    /// Whether it can skip the next instruction.
    skips: bool,
    /// Whether it can make the scopes around it into values, which then have to be closed.
    exposes: bool,
}

const STOPS: Flow = Flow { next: false, detour: false, skips: false, exposes: false };
const PLAIN: Flow = Flow { next: true, ..STOPS };
const PARTIAL: Flow = Flow { detour: true, ..PLAIN };
const EXPOSES: Flow = Flow { exposes: true, ..PLAIN };

fn holds(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl<'gc> Code<'_, 'gc> {
    pub(super) fn verify(&self) -> Option<()> {
        holds(self.ops.len() == self.notes.len() && !self.ops.is_empty())?;
        self.verify_scopes()?;
        let mut exposed = vec![false; self.scopes.len() + 1];
        let mut flows = Vec::with_capacity(self.ops.len());
        for (op, note) in self.ops.iter().zip(self.notes) {
            holds(note.scope as usize <= self.scopes.len())?;
            let flow = self.flow(*op, note.scope)?;
            for (scope, _) in ScopeInfo::chain(self.scopes, note.scope) {
                if !flow.exposes || std::mem::replace(&mut exposed[scope as usize], true) {
                    break;
                }
            }
            flows.push(flow);
        }
        // A frame of the other version can arrive after any call.
        let calls = (0..self.ops.len()).filter(|&at| self.notes[at].resumption != 0);
        let (mut pending, mut seen): (Vec<_>, _) =
            (calls.chain([0]).collect(), vec![false; self.ops.len()]);
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut seen[at], true) {
                for next in self.successors(at, flows[at]).into_iter().flatten() {
                    self.verify_edge(at, next, &exposed)?;
                    pending.push(next);
                }
            }
        }
        Some(())
    }

    /// Each scope lies above the one around it, within the registers, and extends its layout.
    fn verify_scopes(&self) -> Option<()> {
        let (first, len) = (self.unpacked.unwrap_or(0), self.template.required);
        holds(first + len + usize::from(self.template.rest) < self.registers)?;
        self.scopes.iter().zip(1..).try_for_each(|(info, scope)| {
            holds(info.parent < scope && info.len == info.layout.len())?;
            holds(
                self.end_of(info.parent) <= info.first && info.first + info.len <= self.registers,
            )?;
            holds(info.len > 0 && Layout::alike(info.layout.parent?, self.layout_of(info.parent)))
        })
    }

    fn info(&self, scope: u32) -> Option<&ScopeInfo<'gc>> {
        self.scopes.get((scope as usize).wrapping_sub(1))
    }

    /// The first register above a scope.
    fn end_of(&self, scope: u32) -> usize {
        self.info(scope).map_or(0, |info| info.first + info.len)
    }

    fn layout_of(&self, scope: u32) -> Gc<'gc, Layout<'gc>> {
        self.info(scope).map_or(self.template.outer, |info| info.layout)
    }

    fn successors(&self, at: usize, flow: Flow) -> [Option<usize>; 4] {
        let size = size_of::<Op<'gc>>() as i32;
        let jump = { self.ops[at] }.target().map(|&mut to| match to % size {
            0 => (at + 1).wrapping_add_signed((to / size) as isize),
            _ => usize::MAX,
        });
        let detour = flow.detour.then_some(self.notes[at].detour as usize);
        let skipped = match self.ops[at] {
            Op::LoopBelow { .. } | Op::LoopBelowInt { .. } => {
                jump.map(|test| test.saturating_add(1))
            }
            _ => flow.skips.then_some(at + 2),
        };
        [flow.next.then_some(at + 1), skipped, detour, jump]
    }

    /// Control stays in the routine, and leaves no scope that may be open without closing it.
    fn verify_edge(&self, from: usize, to: usize, exposed: &[bool]) -> Option<()> {
        let (scope, next) = (self.notes[from].scope, self.notes.get(to)?.scope);
        let stays = |own| ScopeInfo::chain(self.scopes, next).any(|(around, _)| around == own);
        let mut left = ScopeInfo::chain(self.scopes, scope).take_while(|(own, _)| !stays(*own));
        holds(left.all(|(own, info)| {
            !exposed[own as usize]
                || matches!(self.ops[from], Op::Close { a } if a.index() <= info.first)
        }))
    }

    /// Checks the operands of an instruction.
    #[rustfmt::skip]
    fn flow(&self, op: Op<'gc>, scope: u32) -> Option<Flow> {
        let within = |registers: &[Reg]| holds(registers.iter().all(|own| own.index() + 1 < self.registers));
        let using = |registers: &[Reg], flow: Flow| within(registers).map(|()| flow);
        // The callee's frame starts at `a`, so no scope may reach it. A call can gain three arguments.
        let call = |a: Reg, count: u16, flow: Flow| {
            holds(self.end_of(scope) <= a.index() && a.index() + usize::from(count) + 3 < self.registers)
                .map(|()| flow)
        };
        let ending = |tail: bool, flow: Flow| if tail { STOPS } else { flow };
        let outer = |depth: u32, slot: u32| {
            let mut layouts = std::iter::successors(Some(self.template.outer), |own| own.parent);
            holds((slot as usize) < layouts.nth(depth as usize)?.len())
        };
        match op {
            Op::Jump { .. } | Op::Loop { .. } => Some(STOPS),
            Op::Return { a } | Op::LoopBelowInt { a, .. } => using(&[a], STOPS),
            Op::LoopBelow { a, b, .. } => using(&[a, b], STOPS),
            Op::Nil { a } | Op::Int { a, .. } | Op::Constant { a, .. } | Op::Global { a, .. }
            | Op::SetGlobal { a, .. } | Op::Close { a } | Op::JumpTrue { a, .. }
            | Op::JumpFalse { a, .. } | Op::JumpPair { a, .. } => using(&[a], PLAIN),
            Op::Move { a, b } | Op::TypeOf { a, b } | Op::Count { a, b, .. }
            | Op::JumpIdentical { a, b, .. } => using(&[a, b], PLAIN),
            Op::MoveTwo { a, b, c } | Op::Cons { a, b, c } => using(&[a, b, c], PLAIN),
            Op::Outer { a, depth, slot } | Op::SetOuter { a, depth, slot } => outer(depth, slot).and(using(&[a], PLAIN)),
            Op::OperatorOuter { a, depth, slot } => outer(depth, slot).and(using(&[a], PARTIAL)),
            Op::Environment { a, scope: own } => holds(own == scope).and(using(&[a], EXPOSES)),
            Op::Closure { a, scope: own, template } => {
                holds(own == scope && Layout::alike(template.outer, self.layout_of(scope))).and(using(&[a], EXPOSES))
            }
            Op::OperatorGlobal { a, .. } | Op::JumpBoolean { a, .. } | Op::JumpLessInt { a, .. }
            | Op::JumpGreaterInt { a, .. } | Op::JumpEqualInt { a, .. } => using(&[a], PARTIAL),
            Op::Operator { a, b } | Op::AddInt { a, b, .. } | Op::MultiplyInt { a, b, .. }
            | Op::QuotientInt { a, b, .. } | Op::RemainderInt { a, b, .. } | Op::Car { a, b }
            | Op::Cdr { a, b } | Op::Walk { a, b, .. } | Op::SetField { a, b, .. } | Op::Write { a, b, .. }
            | Op::Boolean { a, b } | Op::Filled { a, b } | Op::JumpLess { a, b, .. }
            | Op::JumpLessOrEqual { a, b, .. } | Op::JumpEqual { a, b, .. }
            | Op::JumpAlike { a, b, .. } => using(&[a, b], PARTIAL),
            Op::Add { a, b, c, .. } | Op::Subtract { a, b, c, .. } | Op::Multiply { a, b, c, .. }
            | Op::Quotient { a, b, c, .. } | Op::Remainder { a, b, c } | Op::Index { a, b, c, .. }
            | Op::SetIndex { a, b, c, .. } => using(&[a, b, c], PARTIAL),
            Op::Field { a, b, is_callee, .. } | Op::Read { a, b, is_callee, .. } => {
                using(&[a, b], Flow { skips: is_callee, ..PARTIAL })
            }
            Op::CallPlain { a, count, primitive } => {
                holds(matches!(primitive.kind(), Kind::Plain(_))).and(call(a, count, PLAIN))
            }
            Op::Handle { a, count, .. } => {
                holds(count > 0 && a.index() >= self.end_of(scope) + usize::from(count))
                    .and(call(a, 0, PLAIN))
            }
            Op::Call { a, count, .. } => call(a, count, EXPOSES),
            Op::TailCall { a, count, .. } => call(a, count, STOPS),
            Op::Route { a, count, tail, router } => {
                holds(count > router.passes_subject.into()).and(call(a, count, ending(tail, PLAIN)))
            }
            Op::Apply { a, count, tail } => call(a, count, ending(tail, EXPOSES)),
            Op::Spread { a, tail, .. } => call(a, 2, ending(tail, EXPOSES)),
            Op::Eval { a, tail, .. } | Op::Combine { a, tail, .. } | Op::Restart { a, tail, .. } => {
                call(a, 0, ending(tail, EXPOSES))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::staged::Routine;
    use crate::{Kernel, Source};

    /// Whether the code of a function still passes after each of its instructions is spoilt.
    fn passes(spoil: impl for<'gc> Fn(Op<'gc>) -> Op<'gc>) -> bool {
        let text = "(let ((n 1)) (lambda (f x) (while (f n) (let ((y x)) (f (lambda () y))))
                      (call-with-handler f x) (while (< x f) (f) (set x (+ x 1))) x))";
        let mut kernel = Kernel::default();
        kernel.run(Source::new("test.mq", text)).unwrap();
        kernel.enter(|cx| {
            let template = cx.result().as_closure().unwrap().template();
            let routine = Routine::of(cx, template);
            let ops: Vec<_> = routine.ops.iter().copied().map(spoil).collect();
            let (notes, scopes, registers) = (&routine.notes, &routine.scopes, routine.registers);
            let code =
                Code { ops: &ops, notes, scopes, registers, unpacked: None, template: &template };
            code.verify().is_some()
        })
    }

    macro_rules! refused {
        ($($name:ident: $before:pat => $after:expr;)*) => {$(
            #[test]
            fn $name() {
                assert!(!passes(|op| if let $before = op { $after } else { op }));
            }
        )*};
    }

    #[test]
    fn emitted_code_passes() {
        assert!(passes(|op| op));
    }

    refused! {
        register_beyond_the_frame: Op::Return { .. } => Op::Return { a: Reg::new(99) };
        slot_beyond_the_scope: Op::Outer { a, depth, .. } => Op::Outer { a, depth, slot: 1 };
        depth_beyond_the_chain: Op::Outer { a, slot, .. } => Op::Outer { a, depth: 2, slot };
        jump_out_of_the_routine: Op::Loop { .. } => Op::Loop { to: -1600 };
        jump_into_an_instruction: Op::Loop { to } => Op::Loop { to: to + 8 };
        scope_left_open: Op::Close { a } => Op::Nil { a };
        call_inside_a_scope: Op::Call { count, cache, .. } => Op::Call { a: Reg::new(1), count, cache };
        too_many_arguments: Op::Call { a, cache, .. } => Op::Call { a, count: 50, cache };
        handler_inside_a_scope: Op::Handle { a, tail, .. } => Op::Handle { a, count: 2, tail };
        no_handler: Op::Handle { a, tail, .. } => Op::Handle { a, count: 0, tail };
        counter_beyond_the_frame: Op::Count { a, or_equal, by, to, .. } => Op::Count { a, b: Reg::new(99), or_equal, by, to };
        closure_of_another_scope: Op::Closure { a, template, .. } => Op::Closure { a, scope: 1, template };
    }
}
