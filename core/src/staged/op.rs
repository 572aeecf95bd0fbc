//! The instructions of staged code.

use super::cache::CallCache;
use crate::heap::{Gc, Trace};
use crate::staged::route::RouteCache;
use crate::value::Template;
use crate::{Pair, Primitive, Type, Value};

/// A register of the current frame, stored in words so that one addressing mode reaches it.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Trace)]
pub(super) struct Reg(u16);

impl Reg {
    pub(super) const COUNT: usize = 1 << 15;

    /// The emitter discards code in which an index reaches [`Reg::COUNT`].
    pub(super) fn new(index: usize) -> Self {
        Self((index % Self::COUNT * 2) as u16)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.words() / 2
    }

    #[inline(always)]
    pub(super) fn words(self) -> usize {
        self.0.into()
    }
}

/// The address of an instruction in a frame's routine.
#[derive(Clone, Copy, Trace)]
pub(crate) struct Pc(#[untraced] pub(super) *const ());

impl Pc {
    pub(crate) const NONE: Self = Self(std::ptr::null());
}

/// One instruction. `a` is the destination, or the register of a callee, which its arguments
/// follow and its result replaces. `to` counts bytes from the next instruction.
///
/// An instruction that meets a case it does not cover jumps to its *detour*, code at the end of
/// the routine that calls the primitive it stands for.
#[derive(Clone, Copy, Trace)]
#[rustfmt::skip]
pub(super) enum Op<'gc> {
    Move { a: Reg, b: Reg },
    /// Moves `b` to `a`, and `c` to the register after it.
    MoveTwo { a: Reg, b: Reg, c: Reg },
    Nil { a: Reg },
    Int { a: Reg, int: i64 },
    Constant { a: Reg, value: Gc<'gc, Value<'gc>> },
    Outer { a: Reg, depth: u32, slot: u32 },
    SetOuter { a: Reg, depth: u32, slot: u32 },
    Global { a: Reg, cell: Pair<'gc> },
    SetGlobal { a: Reg, define: bool, cell: Pair<'gc> },
    Closure { a: Reg, scope: u32, template: Gc<'gc, Template<'gc>> },
    Environment { a: Reg, scope: u32 },
    /// Ends the scopes from register `a` up.
    Close { a: Reg },

    // These load a callee, and detour if it is a fixed.
    Operator { a: Reg, b: Reg },
    OperatorOuter { a: Reg, depth: u32, slot: u32 },
    OperatorGlobal { a: Reg, cell: Pair<'gc> },

    Add { a: Reg, b: Reg, c: Reg, floats: bool },
    Subtract { a: Reg, b: Reg, c: Reg, floats: bool },
    Multiply { a: Reg, b: Reg, c: Reg, floats: bool },
    Quotient { a: Reg, b: Reg, c: Reg, floats: bool },
    Remainder { a: Reg, b: Reg, c: Reg },
    AddInt { a: Reg, b: Reg, floats: bool, int: i64 },
    MultiplyInt { a: Reg, b: Reg, floats: bool, int: i64 },
    QuotientInt { a: Reg, b: Reg, floats: bool, int: u32 },
    RemainderInt { a: Reg, b: Reg, int: u32 },
    Car { a: Reg, b: Reg },
    Cdr { a: Reg, b: Reg },
    Walk { a: Reg, b: Reg, cdrs: u8, car: bool },
    Cons { a: Reg, b: Reg, c: Reg },
    TypeOf { a: Reg, b: Reg },
    Index { a: Reg, b: Reg, c: Reg, ty: Type, first: i8, offset: i8 },
    SetIndex { a: Reg, b: Reg, c: Reg, ty: Type, first: i8, offset: i8, appends: bool },
    Field { a: Reg, b: Reg, is_callee: bool, ty: Type, slot: u32 },
    SetField { a: Reg, b: Reg, ty: Type, slot: u32 },
    Read { a: Reg, b: Reg, is_callee: bool, router: Gc<'gc, RouteCache<'gc>> },
    Write { a: Reg, b: Reg, router: Gc<'gc, RouteCache<'gc>> },
    Boolean { a: Reg, b: Reg },
    Filled { a: Reg, b: Reg },

    Jump { to: i32 },
    /// A jump back, at which the machine can pause.
    Loop { to: i32 },
    /// A `Loop` that skips the test at its target if `a` is an integer below `b`.
    LoopBelow { a: Reg, b: Reg, or_equal: bool, to: i32 },
    LoopBelowInt { a: Reg, to: i32, int: i64 },
    /// The increment, jump and test that follow, at once, if all are of integers and the loop goes on.
    Count { a: Reg, b: Reg, or_equal: bool, by: i32, to: i32 },
    JumpTrue { a: Reg, to: i32 },
    JumpFalse { a: Reg, to: i32 },
    JumpBoolean { a: Reg, sense: bool, to: i32 },
    JumpPair { a: Reg, sense: bool, to: i32 },
    JumpLess { a: Reg, b: Reg, floats: bool, to: i32 },
    JumpLessOrEqual { a: Reg, b: Reg, floats: bool, to: i32 },
    JumpEqual { a: Reg, b: Reg, sense: bool, to: i32 },
    JumpAlike { a: Reg, b: Reg, sense: bool, to: i32, ty: Type },
    JumpIdentical { a: Reg, b: Reg, sense: bool, to: i32 },
    JumpLessInt { a: Reg, to: i32, int: i64 },
    JumpGreaterInt { a: Reg, to: i32, int: i64 },
    JumpEqualInt { a: Reg, sense: bool, to: i32, int: i64 },

    Call { a: Reg, count: u16, cache: Gc<'gc, CallCache<'gc>> },
    TailCall { a: Reg, count: u16, cache: Gc<'gc, CallCache<'gc>> },
    CallPlain { a: Reg, count: u16, primitive: Primitive<'gc> },
    Route { a: Reg, count: u16, tail: bool, router: Gc<'gc, RouteCache<'gc>> },
    /// `apply` of the value after `a` to the list after that.
    Spread { a: Reg, tail: bool, primitive: Primitive<'gc> },
    /// Calls the thunk in `a`. Until it returns, the `count` registers below hold the handler of
    /// errors and its other arguments.
    Handle { a: Reg, count: u8, tail: bool },
    Return { a: Reg },

    // These hand over to the reference engine.
    Apply { a: Reg, count: u16, tail: bool },
    Eval { a: Reg, tail: bool, improvable: bool, exp: Gc<'gc, Value<'gc>> },
    /// Combines the fixed in `a` with the operands of `exp`.
    Combine { a: Reg, tail: bool, improvable: bool, exp: Gc<'gc, Value<'gc>> },
    /// Starts a `while` afresh.
    Restart { a: Reg, tail: bool, operands: Gc<'gc, Value<'gc>> },
}

impl Op<'_> {
    pub(super) fn is_loop(&self) -> bool {
        matches!(self, Self::Loop { .. } | Self::LoopBelow { .. } | Self::LoopBelowInt { .. })
    }

    /// Whether it can make the scopes around it into values, which then have to be closed.
    pub(super) fn exposes(&self) -> bool {
        use Op::*;
        matches!(self, Closure { .. } | Environment { .. } | Call { .. } | Spread { .. })
            || matches!(self, Apply { .. } | Eval { .. } | Combine { .. } | Restart { .. })
    }

    pub(super) fn target(&mut self) -> Option<&mut i32> {
        match self {
            Self::Jump { to }
            | Self::Loop { to }
            | Self::LoopBelow { to, .. }
            | Self::LoopBelowInt { to, .. }
            | Self::Count { to, .. }
            | Self::JumpTrue { to, .. }
            | Self::JumpFalse { to, .. }
            | Self::JumpBoolean { to, .. }
            | Self::JumpPair { to, .. }
            | Self::JumpLess { to, .. }
            | Self::JumpLessOrEqual { to, .. }
            | Self::JumpEqual { to, .. }
            | Self::JumpAlike { to, .. }
            | Self::JumpIdentical { to, .. }
            | Self::JumpLessInt { to, .. }
            | Self::JumpGreaterInt { to, .. }
            | Self::JumpEqualInt { to, .. } => Some(to),
            _ => None,
        }
    }
}

#[test]
fn an_instruction_is_two_words() {
    assert_eq!(size_of::<Op<'static>>(), 16);
}
