//! Compiled bodies: making them, checking them, and giving them up while they run.

use std::cell::Cell;

use super::assume::Assumption;
use super::emit::Emitter;
use super::op::{Op, Pc};
use super::unpack::MOST_UNPACKED;
use crate::env::Layout;
use crate::heap::{Gc, Table, Trace, Weight};
use crate::machine::Frame;
use crate::value::{Body, Template};
use crate::{Cx, Machine, Node, Span, Stage, Type, Value};

/// How often improvable expressions run before their routine is staged again.
const WARM: u32 = 8;

/// The `ready` word of a template has this bit set if there is a rest parameter.
pub(super) const REST: u64 = 1 << 31;

/// The code of one body.
#[derive(Trace)]
pub(crate) struct Routine<'gc> {
    pub(super) ops: Box<[Op<'gc>]>,
    pub(crate) registers: usize,
    pub(super) notes: Box<[Note]>,
    pub(super) scopes: Box<[ScopeInfo<'gc>]>,
    /// For an applicator's routine, the number of arguments that it gets in registers.
    pub(super) unpacked: Option<usize>,
    pub(super) usual_calls: bool,
    pub(crate) template: Gc<'gc, Template<'gc>>,
    pub(super) version: Version<'gc>,
    pub(super) weight: Weight,
}

#[derive(Trace)]
pub(super) enum Version<'gc> {
    Fast {
        tree: Gc<'gc, Node<'gc>>,
        assumptions: Vec<Assumption<'gc>>,
        /// The last epoch in which they were found to hold.
        checked: Cell<u64>,
        heat: Cell<u32>,
        careful: Cell<Maybe<'gc>>,
        /// By number of arguments: nothing yet, or whatever `Routine::unpacked` found.
        unpacked: [Cell<Option<Maybe<'gc>>>; MOST_UNPACKED + 1],
    },
    /// The same tree with the same use of registers, and where each of its calls returns to.
    Careful { resumptions: Table<usize, usize> },
}

type Maybe<'gc> = Option<Gc<'gc, Routine<'gc>>>;

/// What is seldom needed about an instruction.
#[derive(Clone, Copy, Default, Trace)]
pub(crate) struct Note {
    pub(crate) span: Span,
    /// The innermost scope, counted from 1; zero if there is only the closure's.
    pub(super) scope: u32,
    /// The index of its detour.
    pub(super) detour: u32,
    /// For an instruction that can run other code: what both versions know its return by.
    pub(super) resumption: usize,
}

#[derive(Clone, Copy, Trace)]
pub(super) struct ScopeInfo<'gc> {
    pub(super) layout: Gc<'gc, Layout<'gc>>,
    pub(super) first: usize,
    pub(super) len: usize,
    pub(super) parent: u32,
}

impl ScopeInfo<'_> {
    /// A scope and those around it, each with its number.
    pub(super) fn chain(scopes: &[Self], scope: u32) -> impl Iterator<Item = (u32, &Self)> {
        let numbered = |scope: u32| Some((scope, scopes.get((scope as usize).wrapping_sub(1))?));
        std::iter::successors(numbered(scope), move |(_, info)| numbered(info.parent))
    }
}

impl<'gc> Version<'gc> {
    pub(super) fn fast(
        cx: Cx<'gc>,
        tree: Gc<'gc, Node<'gc>>,
        assumptions: Vec<Assumption<'gc>>,
        watched: bool,
    ) -> Self {
        let checked = Cell::new(if watched { cx.state.assumptions.epoch.get() } else { 0 });
        Self::Fast {
            tree,
            assumptions,
            checked,
            heat: Cell::new(0),
            careful: Cell::new(None),
            unpacked: Default::default(),
        }
    }
}

impl<'gc> Routine<'gc> {
    /// The valid code of a template, staged now if need be.
    #[inline]
    pub(crate) fn of(cx: Cx<'gc>, template: Gc<'gc, Template<'gc>>) -> Gc<'gc, Self> {
        let routine = template.routine.get().filter(|routine| routine.holds(cx));
        let routine = routine.unwrap_or_else(|| Self::stage(cx, template));
        template.routine.set(Some(routine));
        // Staging may itself have advanced the epoch, which only costs one more check.
        let epoch =
            if let Version::Fast { checked, .. } = &routine.version { checked.get() } else { 0 };
        template.ready.set(epoch | (REST * u64::from(template.rest)) | template.required as u64);
        routine
    }

    #[inline(never)]
    fn stage(cx: Cx<'gc>, template: Gc<'gc, Template<'gc>>) -> Gc<'gc, Self> {
        let mut stage = Stage::new(cx, &template);
        // A body that changes too often to be watched is staged as it was on entry.
        let watched = match template.body {
            Body::TopLevel(_) => true,
            body => stage.assume_list(body.source()).is_some(),
        };
        let tree = match template.body {
            Body::TopLevel(exp) => stage.expr(exp),
            Body::Loop(Value::Pair(operands)) => stage.repeat(operands),
            body => stage.body(body.source()),
        };
        let (mode, tree) =
            (Emitter::fast(stage.applies_as_usual(Type::EXPR), None), cx.allocate(tree));
        let mut assumptions = stage.assumptions;
        let mut routine = |mode| {
            Emitter::emit(cx, template, &tree, mode)
                .finish(|| Version::fast(cx, tree, std::mem::take(&mut assumptions), watched))
        };
        routine(mode).or_else(|| routine(Emitter::OUTLINE)).expect("an outline only evaluates")
    }

    #[inline]
    pub(super) fn holds(&self, cx: Cx<'gc>) -> bool {
        let Version::Fast { assumptions, checked, .. } = &self.version else { return true };
        let epoch = cx.state.assumptions.epoch.get();
        if checked.get() != epoch && checked.get() != 0 {
            checked.set(if assumptions.iter().all(|own| own.holds(cx)) { epoch } else { 0 });
        }
        checked.get() != 0
    }

    #[inline(always)]
    pub(crate) fn entry(&self) -> Pc {
        self.pc_at(0)
    }

    #[inline(always)]
    pub(super) fn pc_at(&self, index: usize) -> Pc {
        Pc(self.ops.as_ptr().wrapping_add(index).cast())
    }

    /// The registers and layouts of the scopes around the instruction that was executed last.
    fn scopes_before(&self, pc: Pc) -> impl Iterator<Item = (usize, usize)> {
        let scopes = ScopeInfo::chain(&self.scopes, self.note_before(pc).scope);
        scopes.map(|(_, info)| (info.first, Gc::address(info.layout)))
    }

    /// The index of the instruction that was executed last.
    #[inline(always)]
    fn index_before(&self, pc: Pc) -> usize {
        ((pc.0.addr() - self.ops.as_ptr().addr()) / size_of::<Op<'gc>>()).saturating_sub(1)
    }

    pub(super) fn op_before(&self, pc: Pc) -> Op<'gc> {
        self.ops[self.index_before(pc)]
    }

    #[inline(always)]
    pub(crate) fn note_before(&self, pc: Pc) -> &Note {
        &self.notes[self.index_before(pc)]
    }
}

impl<'gc> Machine<'gc> {
    /// Takes every running frame off code whose assumptions have broken.
    #[cold]
    pub(super) fn review(&mut self) {
        self.cx.state.assumptions.unreviewed.set(false);
        for index in 0..self.thread.frames.len() {
            if self.thread.frames[index].routine.is_some_and(|routine| !routine.holds(self.cx)) {
                self.make_careful(index);
            }
        }
    }

    /// Notes that the innermost frame has reached an improvable expression.
    pub(super) fn warm(&mut self) {
        let Some(routine) = self.thread.frames.last().and_then(|frame| frame.routine) else {
            return;
        };
        let Version::Fast { heat, .. } = &routine.version else { return };
        heat.update(|heat| heat.saturating_add(1));
        if heat.get() == WARM {
            routine.template.routine.set(None);
            routine.template.ready.set(0);
            self.cx.forget_shortcuts();
        }
        // Careful code starts its loops afresh, and so stages them again.
        if heat.get() >= WARM && routine.ops.iter().any(Op::is_loop) {
            self.make_careful(self.thread.frames.len() - 1);
        }
    }

    /// Moves a frame that waits for a call to the careful version of its routine.
    pub(super) fn make_careful(&mut self, index: usize) {
        let (cx, thread) = (self.cx, &mut self.thread);
        let Frame { routine: Some(routine), pc, base, .. } = thread.frames[index] else { return };
        let Version::Fast { tree, careful, .. } = &routine.version else { return };
        if careful.get().is_none() {
            // An outline does not fit, and is careful already.
            let mode = Emitter::careful(routine.unpacked);
            careful.set(Emitter::emit(cx, routine.template, tree, mode).finish_careful());
        }
        if let Some(version) = careful.get()
            && let Version::Careful { resumptions } = &version.version
            && pc.0 != routine.entry().0
            && let Some(&next) = resumptions.get(&routine.note_before(pc).resumption)
            && version.scopes_before(version.pc_at(next)).eq(routine.scopes_before(pc))
        {
            thread.stack.reserve(cx, base + version.registers);
            (thread.frames[index].routine, thread.frames[index].pc) =
                (Some(version), version.pc_at(next));
        }
    }
}
