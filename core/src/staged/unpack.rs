//! Applicators that get their arguments in registers.
//!
//! The rule of an applicable type takes `(fn args env)`, so each call would have to build a list
//! and an environment. Most rules only take the list apart or pass it to `apply`, and never use the
//! environment. Such a rule gets a second routine for each number of arguments. Those lie below
//! its parameters, and `args` and `env` are filled in only when something asks for the rule's own
//! environment, through which it could see them. So a frame has them exactly if its scope is open.

use super::Node;
use super::emit::{Dest, Emitter};
use super::node::Kind;
use super::routine::{Routine, Version};
use crate::heap::Gc;
use crate::{Closure, Cx, Intrinsic, Machine};

/// Calls with more arguments than this build the list.
pub(super) const MOST_UNPACKED: usize = 5;

impl<'gc> Routine<'gc> {
    /// The routine of an applicator for `count` arguments in registers, if it can have one.
    pub(super) fn unpacked(cx: Cx<'gc>, rule: Closure<'gc>, count: usize) -> Option<Gc<'gc, Self>> {
        let packed = (rule.arity() == (3, false)).then(|| Routine::of(cx, rule.template()))?;
        let Version::Fast { tree, assumptions, unpacked, .. } = &packed.version else {
            return None;
        };
        let known = unpacked.get(count).filter(|_| packed.holds(cx) && packed.usual_calls)?;
        if known.get().is_none() {
            let emitted =
                Some(Emitter::emit(cx, packed.template, tree, Emitter::fast(true, Some(count))));
            let version = || Version::fast(cx, *tree, assumptions.clone(), true);
            known.set(Some(
                emitted.filter(|own| !own.needs_list).and_then(|own| own.finish(version)),
            ));
        }
        known.get()?
    }
}

impl<'gc> Emitter<'gc> {
    /// If the node is `args` without its first few, how many are gone.
    fn dropped(&self, node: &Node<'gc>) -> Option<usize> {
        let count = self.mode.unpacked.filter(|_| !self.mode.careful && node.source.is_some())?;
        match &*node.kind {
            &Kind::Variable { depth, slot } => {
                (self.locate(depth).ok()? + slot == count + 1).then_some(0)
            }
            _ => self.walked(node, false),
        }
    }

    /// If the node takes the rest of `args` so often, and then an element as `car` says, how often.
    fn walked(&self, node: &Node<'gc>, car: bool) -> Option<usize> {
        let Kind::Primitive { primitive, args } = &*node.kind else { return None };
        let cdrs = match primitive.properties().intrinsic? {
            Intrinsic::Car if car => 0,
            Intrinsic::Cdr if !car => 1,
            Intrinsic::Walk { cdrs, car: own } if own == car => cdrs.into(),
            _ => return None,
        };
        let [list] = &args[..] else { return None };
        Some(self.dropped(list)? + cdrs)
    }

    /// Whether the node is a part of `args` that has elements.
    pub(super) fn unpacked_truth(&self, node: &Node<'gc>) -> Option<bool> {
        Some(self.dropped(node)? < self.mode.unpacked?)
    }

    /// The register of the argument that the node takes from `args`.
    pub(super) fn unpacked_argument(&self, node: &Node<'gc>) -> Option<usize> {
        self.walked(node, true).filter(|&index| Some(index) < self.mode.unpacked)
    }

    /// Emits a node that uses `args` in a way that needs no list. False if it is no such node.
    pub(super) fn without_list(&mut self, node: &Node<'gc>, dest: Dest, free: usize) -> bool {
        if let Some(register) = self.unpacked_argument(node) {
            self.deliver(dest, register);
            return true;
        }
        // Only after a tail call can nobody notice that a rest parameter did not share the list.
        if let (Kind::Primitive { primitive, args }, Dest::Return) = (&*node.kind, dest)
            && let (Some(Intrinsic::Apply), [function, list]) =
                (primitive.properties().intrinsic, &args[..])
            && let (Some(first), Some(count), true) =
                (self.dropped(list), self.mode.unpacked, function.quiet)
        {
            self.node(function, Dest::Register(free), free);
            for (slot, register) in (free + 1..).zip(first..count) {
                self.reg(slot);
                self.deliver(Dest::Register(slot), register);
            }
            self.call(free, count.saturating_sub(first), true, node.id());
            return true;
        }
        false
    }

    /// Notes a use of a local variable, which may be `args` or `env`.
    pub(super) fn uses(&mut self, register: usize) -> usize {
        self.needs_list |=
            self.mode.unpacked.is_some_and(|count| (count + 1..=count + 2).contains(&register));
        register
    }
}

impl Machine<'_> {
    /// Gives the innermost frame its `args` and `env`, if it is unpacked and lacks them. That needs
    /// its caller's environment, and so on.
    #[inline]
    pub(super) fn pack(&mut self) {
        let lacking = self.thread.frames.iter().rev().take_while(|frame| {
            let count = frame.routine.and_then(|routine| routine.unpacked);
            count.is_some_and(|count| !self.thread.stack.is_open(frame.base + count))
        });
        for index in self.thread.frames.len() - lacking.count()..self.thread.frames.len() {
            self.pack_frame(index);
        }
    }

    #[cold]
    fn pack_frame(&mut self, index: usize) {
        let (cx, [caller, frame]) =
            (self.cx, [index - 1, index].map(|index| self.thread.frames[index]));
        let (Some(outer), Some(routine)) = (caller.routine, frame.routine) else { return };
        let Some(count) = routine.unpacked else { return };
        let env = self.thread.stack.environment(
            cx,
            &outer,
            caller.base,
            outer.note_before(caller.pc).scope,
        );
        self.thread.stack.set(frame.base + count + 1, self.list_above(frame.base - 1, count));
        self.thread.stack.set(frame.base + count + 2, env.into());
        // The list can be changed from now on, so the registers no longer stand for it.
        self.make_careful(index);
        if let Some(Version::Fast { unpacked, .. }) =
            routine.template.routine.get().map(|packed| &Gc::as_ref(packed).version)
        {
            unpacked[count].set(Some(None));
            cx.forget_shortcuts();
        }
    }
}
