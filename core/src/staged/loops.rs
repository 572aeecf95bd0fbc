//! Code for `while`, in which a turn takes as few jumps and tests as it can.

use super::Node;
use super::emit::{Dest, Emitter, Label};
use super::node::Kind;
use super::op::{Op, Reg};
use crate::{Intrinsic, Value};

impl<'gc> Emitter<'gc> {
    pub(super) fn repeat(
        &mut self,
        test: &Node<'gc>,
        body: &Node<'gc>,
        operands: Value<'gc>,
        dest: Dest,
        free: usize,
    ) {
        let (start, tested, end) = (self.label(), self.label(), self.label());
        self.bind(start);
        let first = self.ops.len();
        self.branch(test, false, end, free);
        // The test jumps out, so the loop goes on in the opposite case.
        let to = start.into();
        let back = match self.ops.get(first) {
            Some(&Op::JumpLessOrEqual { a, b, .. }) => {
                Op::LoopBelow { a: b, b: a, or_equal: false, to }
            }
            Some(&Op::JumpLess { a, b, .. }) => Op::LoopBelow { a: b, b: a, or_equal: true, to },
            Some(&Op::JumpGreaterInt { a, int, .. }) if int < i64::MAX => {
                Op::LoopBelowInt { a, to, int: int + 1 }
            }
            _ => Op::Loop { to },
        };
        match &*body.kind {
            Kind::Sequence(nodes)
                if self.ops.len() == first + 1
                    && let [others @ .., last] = &nodes[..]
                    && let Some(count) = self.count(back, last, tested) =>
            {
                self.bind(tested);
                others.iter().for_each(|node| self.node(node, Dest::Discard, free));
                self.push(count);
                self.node(last, Dest::Discard, free);
            }
            _ => self.node(body, Dest::Discard, free),
        }
        if self.mode.careful && !self.mode.outline {
            let operands = self.cx.allocate(operands);
            self.push(Op::Restart { a: Reg::new(free), tail: dest == Dest::Return, operands });
        } else {
            self.push(back);
        }
        self.bind(end);
        if dest != Dest::Discard {
            self.constant(dest.register_or(free), Value::Nil);
            self.deliver(dest, dest.register_or(free));
        }
    }

    /// The one instruction for a loop's last node and its jump back, if that node adds a constant to
    /// the variable that is tested.
    fn count(&self, back: Op<'gc>, last: &Node<'gc>, tested: Label) -> Option<Op<'gc>> {
        let (Op::LoopBelow { a, b, or_equal, .. }, &Kind::Assign { depth, slot, ref value }) =
            (back, &*last.kind)
        else {
            return None;
        };
        let Kind::Primitive { primitive, args } = &*value.kind else { return None };
        let [old, step] = &args[..] else { return None };
        let by = step.as_constant()?.as_int()?.try_into().ok()?;
        let adds = primitive.properties().intrinsic == Some(Intrinsic::Add)
            && matches!(*old.kind, Kind::Variable { depth: d, slot: s } if (d, s) == (depth, slot));
        (adds && a != b && self.locate(depth).ok()? + slot == a.index()).then(|| Op::Count {
            a,
            b,
            or_equal,
            by,
            to: tested.into(),
        })
    }
}
