//! The dispatch loop.
//!
//! It reads instructions and registers without bounds checks, which is sound because the emitter
//! ends every path in a return, keeps every jump inside the routine and counts every register,
//! and because a frame is pushed only once the stack has room for all of them.
#![allow(unsafe_code)]

use std::hint::{cold_path, unreachable_unchecked};

use super::call::plain;
use super::op::{Op, Pc, Reg};
use crate::machine::{Frame, Next};
use crate::primitive::Kind;
use crate::route::Arrival;
use crate::{Closure, Env, Machine, Result, Span, Step, Type, Value};

/// The `ready` word of a template has this bit set if there is a rest parameter.
const REST: u64 = 1 << 31;

impl<'gc> Machine<'gc> {
    /// Runs staged frames until one needs the rest of the machine.
    pub(crate) fn execute(&mut self) -> Result<Step<'gc>> {
        if self.cx.state.assumptions.unreviewed.get() {
            self.review();
        }
        // SAFETY: see the module's comment. The stack moves only outside this function.
        unsafe { self.dispatch() }
    }

    #[inline(always)]
    unsafe fn frame(&mut self) -> &mut Frame<'gc> {
        // SAFETY: staged code always has a frame.
        unsafe { self.thread.frames.last_mut().unwrap_unchecked() }
    }

    #[allow(unsafe_op_in_unsafe_fn)]
    unsafe fn dispatch(&mut self) -> Result<Step<'gc>> {
        let cx = self.cx;
        let mut pc: *const Op<'gc> = self.frame().pc.0.cast();
        let mut base: *mut Value<'gc> = self.thread.stack.as_ptr().add(self.frame().base);

        macro_rules! r {
            ($register:expr) => {
                *base.cast::<u64>().add(Reg::words($register)).cast::<Value<'gc>>()
            };
        }
        macro_rules! window {
            ($a:expr) => {
                base.cast::<u64>().add(Reg::words($a)).cast::<Value<'gc>>()
            };
        }
        macro_rules! save {
            () => {
                self.frame().pc = Pc(pc.cast())
            };
        }
        macro_rules! routine {
            () => {
                self.frame().routine.unwrap_unchecked()
            };
        }
        macro_rules! detour {
            () => {{
                cold_path();
                let routine = routine!();
                pc = routine.pc_at(routine.note_before(Pc(pc.cast())).detour as usize).0.cast();
                continue;
            }};
        }
        macro_rules! leave {
            ($step:expr) => {{
                cold_path();
                save!();
                return $step;
            }};
        }
        macro_rules! jump_if {
            ($condition:expr, $to:expr) => {
                if $condition {
                    pc = pc.byte_offset($to as isize);
                    // A real branch lets the processor run ahead, where a conditional move would not.
                    std::hint::black_box(());
                }
            };
        }
        macro_rules! integer {
            ($register:expr) => {
                match r!($register) {
                    Value::Int(int) => int,
                    _ => detour!(),
                }
            };
        }
        macro_rules! arithmetic {
            ($a:expr, $result:expr) => {
                match $result {
                    Some(int) => r!($a) = Value::Int(int),
                    None => detour!(),
                }
            };
        }
        macro_rules! filled {
            ($a:expr, $value:expr) => {
                match $value {
                    None | Some(Value::Unset) => detour!(),
                    Some(value) => r!($a) = value,
                }
            };
        }
        macro_rules! operator {
            ($a:expr, $value:expr) => {{
                let value = $value;
                r!($a) = value;
                if value.instance_of(Type::FIXED).is_some() {
                    detour!()
                }
            }};
        }
        // Anything that can change a rule or an operator is followed by this.
        macro_rules! reconsider {
            () => {
                if cx.state.assumptions.unreviewed.get() | cx.state.meter.is_signalled() {
                    leave!(Ok(Step(Next::Execute)))
                }
            };
        }
        macro_rules! finish {
            ($value:expr) => {{
                let value = $value;
                let first = self.frame().base;
                self.thread.stack.close(first);
                *base.sub(1) = value;
                self.thread.frames.set_len(self.thread.frames.len() - 1);
                let caller = self.frame();
                if caller.routine.is_none() {
                    return Ok(Step::value(value));
                }
                pc = caller.pc.0.cast();
                base = base.sub(first - caller.base);
            }};
        }
        // Starts a closure whose template is ready for `$count` arguments, if the limits allow.
        macro_rules! start {
            ($template:expr, $a:expr, $count:expr, $tail:expr) => {{
                let template = $template;
                let routine = template.routine.get().unwrap_unchecked();
                let first = self.frame().base;
                if $tail {
                    if first + routine.registers <= self.thread.stack.len() {
                        if !template.span.is_some() {
                            // Library code has no places of its own, and shows errors at its caller's.
                            let span = routine!().note_before(Pc(pc.cast())).span;
                            self.frame().origin = span.or(self.frame().origin);
                        }
                        self.thread.stack.close(first);
                        for index in 0..=$count {
                            // Volatile, or the loop becomes a call of `memmove`.
                            *base.sub(1).add(index) = read_parts(window!($a).add(index));
                        }
                        self.frame().routine = Some(routine);
                        pc = routine.entry().0.cast();
                        continue;
                    }
                } else {
                    let (first, depth) = (first + $a.index() + 1, self.thread.frames.len());
                    if first + routine.registers <= self.thread.stack.len()
                        && depth < self.thread.frame_limit
                        && depth < self.thread.frames.capacity()
                    {
                        save!();
                        let frame = Frame { routine: Some(routine), pc: Pc::NONE, base: first, origin: Span::NONE };
                        self.thread.frames.as_mut_ptr().add(depth).write(frame);
                        self.thread.frames.set_len(depth + 1);
                        base = window!($a).add(1);
                        pc = routine.entry().0.cast();
                        continue;
                    }
                }
            }};
        }
        macro_rules! enter {
            ($closure:expr, $a:expr, $count:expr, $tail:expr) => {{
                let template = Closure::template($closure);
                if template.ready.get() == cx.state.assumptions.epoch.get() | $count as u64
                    && !cx.state.meter.is_signalled()
                {
                    start!(template, $a, $count, $tail);
                }
            }};
        }
        // A call of anything but a closure that `enter!` admits.
        macro_rules! call_other {
            ($a:expr, $count:expr, $tail:expr, $neutral:expr) => {{
                save!();
                if let Some(function) = plain(r!($a), $count) {
                    match function(cx, std::slice::from_raw_parts(window!($a).add(1), $count)) {
                        Ok(value) if $tail => finish!(value),
                        Ok(value) => r!($a) = value,
                        Err(fault) => return self.fail(fault),
                    }
                    reconsider!();
                    continue;
                }
                if let Value::Closure(closure) = r!($a)
                    && let template = closure.template()
                    && template.ready.get()
                        == cx.state.assumptions.epoch.get() | REST | template.required as u64
                    && $count >= template.required
                    && self.has_room(closure, $a)
                {
                    let others = std::slice::from_raw_parts(
                        window!($a).add(1 + template.required),
                        $count - template.required,
                    );
                    *window!($a).add(1 + template.required) =
                        others.iter().rfold(Value::Nil, |rest, &arg| cx.cons(arg, rest));
                    start!(template, $a, template.required + 1, $tail);
                    unreachable_unchecked();
                }
                return self.call_slowly($a, $count, $tail, $neutral);
            }};
        }
        macro_rules! call {
            ($a:expr, $count:expr, $cache:expr, $tail:expr) => {{
                let mut count = usize::from($count);
                match r!($a) {
                    Value::Closure(closure) => enter!(closure, $a, count, $tail),
                    Value::Primitive(_) => {}
                    callee => {
                        let known = routine!().caches.get_unchecked($cache as usize).get().filter(
                            |known| {
                                callee.as_tuple().is_some_and(|own| {
                                    own.block().address() == known.callee.block().address()
                                }) && known.epoch == cx.state.assumptions.shortcuts.get()
                                    && (known.on < 1
                                        || (*window!($a).add(1)).type_of() == known.types[0])
                                    && (known.on < 2
                                        || (*window!($a).add(2)).type_of() == known.types[1])
                                    && (known.on < 3
                                        || (*window!($a).add(3)).type_of() == known.types[2])
                            },
                        );
                        if let Some(known) = known {
                            r!($a) = known.target.into();
                            enter!(known.target, $a, count, $tail);
                        } else if let Some((target, all)) = self.shortcut($a, count, $cache) {
                            count = all;
                            enter!(target, $a, count, $tail);
                        }
                    }
                }
                call_other!($a, count, $tail, false)
            }};
        }

        loop {
            let op = &*pc;
            pc = pc.add(1);
            match *op {
                Op::Move { a, b } => r!(a) = r!(b),
                Op::Nil { a } => r!(a) = Value::Nil,
                Op::Int { a, int } => r!(a) = Value::Int(int),
                Op::Constant { a, value } => r!(a) = *value,
                Op::Outer { a, depth, slot } => r!(a) = *outer_place(base, depth, slot),
                Op::SetOuter { a, depth, slot } => *outer_place(base, depth, slot) = r!(a),
                Op::Global { a, cell } => match cell.cdr() {
                    Value::Unset => leave!(self.unbound(cell.car())),
                    value => r!(a) = value,
                },
                Op::SetGlobal { a, define, cell } => {
                    if !define && matches!(cell.cdr(), Value::Unset) {
                        leave!(self.unbound(cell.car()))
                    }
                    cell.set_cdr(cx, r!(a));
                    reconsider!();
                }
                Op::Closure { a, scope, template } => {
                    r!(a) = Closure::new(cx, template, self.environment(scope)).into()
                }
                Op::Environment { a, scope } => r!(a) = self.environment(scope).into(),
                Op::Close { a } => {
                    let first = self.frame().base;
                    self.thread.stack.close(first + a.index());
                }

                Op::Operator { a, b } => operator!(a, r!(b)),
                Op::OperatorOuter { a, depth, slot } => {
                    operator!(a, *outer_place(base, depth, slot))
                }
                Op::OperatorGlobal { a, cell } => match cell.cdr() {
                    closure @ Value::Closure(_) => r!(a) = closure,
                    Value::Unset => leave!(self.unbound(cell.car())),
                    value => operator!(a, value),
                },

                Op::Add { a, b, c } => arithmetic!(a, integer!(b).checked_add(integer!(c))),
                Op::Subtract { a, b, c } => arithmetic!(a, integer!(b).checked_sub(integer!(c))),
                Op::Multiply { a, b, c } => arithmetic!(a, integer!(b).checked_mul(integer!(c))),
                Op::Quotient { a, b, c } => arithmetic!(a, integer!(b).checked_div(integer!(c))),
                Op::Remainder { a, b, c } => arithmetic!(a, integer!(b).checked_rem(integer!(c))),
                Op::AddInt { a, b, int } => arithmetic!(a, integer!(b).checked_add(int)),
                Op::MultiplyInt { a, b, int } => arithmetic!(a, integer!(b).checked_mul(int)),
                Op::QuotientInt { a, b, int } => {
                    arithmetic!(a, integer!(b).checked_div(int.into()))
                }
                Op::RemainderInt { a, b, int } => {
                    arithmetic!(a, integer!(b).checked_rem(int.into()))
                }
                Op::Car { a, b } => match r!(b) {
                    Value::Pair(pair) => r!(a) = pair.car(),
                    Value::Nil => r!(a) = Value::Nil,
                    _ => detour!(),
                },
                Op::Cdr { a, b } => match r!(b) {
                    Value::Pair(pair) => r!(a) = pair.cdr(),
                    Value::Nil => r!(a) = Value::Nil,
                    _ => detour!(),
                },
                Op::Cons { a, b, c } => r!(a) = cx.cons(r!(b), r!(c)),
                Op::TypeOf { a, b } => r!(a) = r!(b).type_of().into(),
                Op::Index { a, b, c, ty, first, offset } => {
                    let slot = slot_of(integer!(c), first, offset);
                    filled!(a, r!(b).instance_of(ty).and_then(|tuple| tuple.block().get(slot)))
                }
                Op::Field { a, b, ty, slot } => {
                    filled!(
                        a,
                        r!(b).instance_of(ty).and_then(|tuple| tuple.block().get(slot as usize))
                    )
                }
                Op::SetIndex { a, b, c, ty, first, offset } => {
                    if !store(r!(a).instance_of(ty), slot_of(integer!(b), first, offset), r!(c)) {
                        detour!()
                    }
                }
                Op::SetField { a, b, ty, slot } => {
                    if !store(r!(a).instance_of(ty), slot as usize, r!(b)) {
                        detour!()
                    }
                }
                Op::Read { a, b, router } => {
                    let (key, slot) = router.direct.get();
                    filled!(
                        a,
                        r!(b)
                            .as_tuple()
                            .filter(|tuple| tuple.key() == key)
                            .and_then(|tuple| tuple.block().get(slot))
                    )
                }
                Op::Write { a, b, router } => {
                    let (key, slot) = router.direct.get();
                    if !store(r!(a).as_tuple().filter(|tuple| tuple.key() == key), slot, r!(b)) {
                        detour!()
                    }
                }
                Op::Boolean { a, b } => filled!(
                    a,
                    Some(r!(b)).filter(|value| matches!(value, Value::True | Value::False))
                ),
                Op::Filled { a, b } => filled!(a, Some(r!(b))),

                Op::Jump { to } => pc = pc.byte_offset(to as isize),
                Op::Loop { to } => {
                    pc = pc.byte_offset(to as isize);
                    if cx.state.meter.is_signalled() {
                        leave!(Ok(Step(Next::Execute)))
                    }
                }
                Op::JumpTrue { a, to } => jump_if!(r!(a).is_true(), to),
                Op::JumpFalse { a, to } => jump_if!(!r!(a).is_true(), to),
                Op::JumpBoolean { a, sense, to } => match r!(a) {
                    Value::True => jump_if!(sense, to),
                    Value::False => jump_if!(!sense, to),
                    _ => detour!(),
                },
                Op::JumpPair { a, sense, to } => {
                    jump_if!(matches!(r!(a), Value::Pair(_)) == sense, to)
                }
                Op::JumpLess { a, b, to } => jump_if!(integer!(a) < integer!(b), to),
                Op::JumpLessOrEqual { a, b, to } => jump_if!(integer!(a) <= integer!(b), to),
                Op::JumpLessInt { a, to, int } => jump_if!(integer!(a) < int, to),
                Op::JumpGreaterInt { a, to, int } => jump_if!(integer!(a) > int, to),
                Op::JumpEqualInt { a, sense, to, int } => {
                    jump_if!((integer!(a) == int) == sense, to)
                }
                Op::JumpEqual { a, b, sense, to } => {
                    let equal = match (r!(a), r!(b)) {
                        (Value::Int(x), Value::Int(y)) => x == y,
                        (Value::Symbol(x), y) => y.as_symbol() == Some(x),
                        (x @ (Value::Nil | Value::True | Value::False), y) => {
                            std::mem::discriminant(&x) == std::mem::discriminant(&y)
                        }
                        _ => detour!(),
                    };
                    jump_if!(equal == sense, to)
                }
                Op::JumpIdentical { a, b, sense, to } => jump_if!((r!(a) == r!(b)) == sense, to),

                Op::Call { a, count, cache } => call!(a, count, cache, false),
                Op::TailCall { a, count, cache } => call!(a, count, cache, true),
                Op::CallPlain { a, count, primitive } => {
                    let Kind::Plain(function) = primitive.kind() else { unreachable_unchecked() };
                    match function(cx, std::slice::from_raw_parts(window!(a).add(1), count.into()))
                    {
                        Ok(value) => r!(a) = value,
                        Err(fault) => leave!(self.fail(fault)),
                    }
                    reconsider!();
                }
                Op::Route { a, count, tail, router } => {
                    let (count, subject) = (usize::from(count), *window!(a).add(1));
                    if router.passes_subject {
                        *window!(a).add(2) = subject;
                    }
                    let value = match router
                        .follow_latest(subject)
                        .or_else(|| router.follow_known(subject))
                    {
                        Some(Arrival::Call(callee, context)) => {
                            (r!(a), *window!(a).add(1)) = (callee, context);
                            if let Value::Closure(closure) = callee {
                                enter!(closure, a, count, tail);
                            }
                            call_other!(a, count, tail, true)
                        }
                        Some(Arrival::Value(value)) => value,
                        Some(Arrival::Write(tuple, slot))
                            if store(Some(tuple), slot, *window!(a).add(count)) =>
                        {
                            *window!(a).add(count)
                        }
                        _ => leave!(self.hand_over(*op)),
                    };
                    if tail { finish!(value) } else { r!(a) = value }
                }
                Op::Spread { a, tail, .. } => {
                    if let Value::Closure(closure) = *window!(a).add(1)
                        && let template = closure.template()
                        && template.ready.get() & !REST
                            == cx.state.assumptions.epoch.get() | template.required as u64
                        && self.has_room(closure, a)
                        && spread(closure, window!(a))
                    {
                        start!(template, a, template.required + usize::from(template.rest), tail);
                        unreachable_unchecked();
                    }
                    leave!(self.hand_over(*op))
                }
                Op::Return { a } => finish!(r!(a)),
                Op::Apply { .. } | Op::Eval { .. } | Op::Combine { .. } | Op::Restart { .. } => {
                    leave!(self.hand_over(*op))
                }
            }
        }
    }

    /// Whether a call of a closure that has code is sure to start without leaving the loop.
    #[inline(always)]
    fn has_room(&self, closure: Closure<'gc>, a: Reg) -> bool {
        let thread = &self.thread;
        let registers =
            closure.template().routine.get().map_or(usize::MAX / 2, |routine| routine.registers);
        thread
            .frames
            .last()
            .is_some_and(|frame| frame.base + a.index() + 1 + registers <= thread.stack.len())
            && thread.frames.len() < thread.frame_limit.min(thread.frames.capacity())
            && !self.cx.state.meter.is_signalled()
    }
}

/// Reads a value in a way that the optimiser will not merge into a block copy.
#[inline(always)]
unsafe fn read_parts<'gc>(place: *const Value<'gc>) -> Value<'gc> {
    // SAFETY: the caller passes a register.
    unsafe { place.read_volatile() }
}

/// A variable of the running closure's environment.
#[inline(always)]
unsafe fn outer_place<'gc>(base: *mut Value<'gc>, depth: u32, slot: u32) -> *mut Value<'gc> {
    // SAFETY: a frame's closure is below it, and staging resolved the address in its layout.
    unsafe {
        let mut env: Env<'gc> = (*base.sub(1)).as_closure().unwrap_unchecked().env();
        for _ in 0..depth {
            env = env.parent().unwrap_unchecked();
        }
        env.block().as_ptr().add(slot as usize)
    }
}

/// Turns the window `(_ closure list)` into the closure and its parameters, if the list fits.
#[inline(always)]
unsafe fn spread<'gc>(closure: Closure<'gc>, window: *mut Value<'gc>) -> bool {
    let (required, rest) = closure.arity();
    // SAFETY: the caller checked that the stack has room for the closure's frame.
    unsafe {
        let list = *window.add(2);
        let mut others = list;
        for index in 1..=required {
            let Value::Pair(cell) = others else {
                (*window.add(1), *window.add(2)) = (closure.into(), list);
                return false;
            };
            (*window.add(index), others) = (cell.car(), cell.cdr());
        }
        if !rest && !others.is_nil() {
            (*window.add(1), *window.add(2)) = (closure.into(), list);
            return false;
        }
        (*window, *window.add(1 + required)) = (closure.into(), others);
    }
    true
}

#[inline(always)]
fn slot_of(index: i64, first: i8, offset: i8) -> usize {
    if index < first.into() { usize::MAX } else { index.wrapping_add(offset.into()) as usize }
}

#[inline(always)]
fn store<'gc>(tuple: Option<crate::Tuple<'gc>>, slot: usize, value: Value<'gc>) -> bool {
    tuple.is_some_and(|tuple| !tuple.is_watched() && tuple.block().set(slot, value))
}
