//! The dispatch loop.
//!
//! It reads instructions, registers and scopes without bounds checks. That relies on:
//!
//! - the code, which `verify` has passed before a [`Routine`](super::Routine) can hold it;
//! - room on the stack for all of a frame's registers, which `activate`, `has_room!` and
//!   `make_careful` find before a frame gets a routine, and `Stack::trim` keeps;
//! - a closure just below each frame, made for a layout like the routine's, which whoever starts
//!   the frame puts there and `verify` keeps out of every scope;
//! - a continuation below all staged frames, which `Machine::start` pushes;
//! - `Next::Execute` coming only with a staged frame innermost, since no public method returns it.
#![allow(unsafe_code)]

use std::hint::{cold_path, unreachable_unchecked};

use super::cache::Way;
use super::call::plain;
use super::floats::{add, divide, mixed, multiply, subtract};
use super::op::{Op, Pc, Reg};
use super::routine::REST;
use crate::heap::load;
use crate::machine::{Frame, Next};
use crate::staged::route::Arrival;
use crate::value::primitive::Kind;
use crate::{Closure, Float, Machine, Result, Span, Step, Tuple, Type, Value};

impl<'gc> Machine<'gc> {
    /// Runs staged frames until one needs the rest of the machine.
    pub(crate) fn execute(&mut self) -> Result<Step<'gc>> {
        if self.cx.state.assumptions.unreviewed.get() {
            self.review();
        }
        // SAFETY: the module's comment says who upholds what. The stacks move only outside it.
        unsafe { self.dispatch() }
    }

    #[allow(unsafe_op_in_unsafe_fn)]
    #[inline(never)]
    unsafe fn dispatch(&mut self) -> Result<Step<'gc>> {
        let cx = self.cx;
        let (assumptions, signal) = (&cx.state.assumptions, cx.state.meter.signal());
        let frames = self.thread.frames.as_mut_ptr();
        let last_frame = frames.add(self.thread.frame_limit.min(self.thread.frames.capacity()) - 1);
        let mut frame = frames.add(self.thread.frames.len() - 1);
        let mut pc: *const Op<'gc> = (*frame).pc.0.cast();
        let mut base: *mut Value<'gc> = self.thread.stack.as_ptr().add((*frame).base);

        macro_rules! at {
            ($register:expr) => {
                base.cast::<u64>().add(Reg::words($register)).cast::<Value<'gc>>()
            };
        }
        macro_rules! r {
            ($register:expr) => {
                *at!($register)
            };
        }
        // Brings the machine's own view of the frames up to date.
        macro_rules! save {
            () => {{
                (*frame).pc = Pc(pc.cast());
                self.thread.frames.set_len(frame.offset_from_unsigned(frames) + 1);
            }};
        }
        macro_rules! leave {
            ($step:expr) => {{
                cold_path();
                save!();
                return $step;
            }};
        }
        macro_rules! detour {
            () => {{
                cold_path();
                let routine = (*frame).routine.unwrap_unchecked();
                pc = routine.pc_at(routine.note_before(Pc(pc.cast())).detour as usize).0.cast();
                continue;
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
        // The same for an operation that may be on floats too.
        macro_rules! numeric {
            ($a:expr, $x:expr, $y:expr, $floats:expr, $on_integers:path, $on_floats:expr) => {
                match (&$x, &$y) {
                    (&Value::Int(x), &Value::Int(y)) => arithmetic!($a, $on_integers(x, y)),
                    (Value::Float(x), Value::Float(y))
                        if $floats && let Some(z) = $on_floats(float(x), float(y)) =>
                    {
                        r!($a) = f64::into(z)
                    }
                    (&x, &y) => {
                        match mixed(x, y).filter(|_| $floats).and_then(|(x, y)| $on_floats(x, y)) {
                            Some(z) => r!($a) = f64::into(z),
                            None => detour!(),
                        }
                    }
                }
            };
        }
        macro_rules! jump_ordered {
            ($a:expr, $order:tt, $b:expr, $floats:expr, $to:expr) => {
                match (r!($a), r!($b)) {
                    (Value::Int(x), Value::Int(y)) => jump_if!(x $order y, $to),
                    (Value::Float(x), Value::Float(y)) if $floats && !x.get().is_nan() && !y.get().is_nan() => {
                        jump_if!(x.get() $order y.get(), $to)
                    }
                    _ => detour!(),
                }
            };
        }
        // Jumps back, and past the test there if that is known to hold.
        macro_rules! repeat {
            ($to:expr, $holds:expr) => {{
                pc = pc.byte_offset($to as isize);
                if signal.is_raised() {
                    leave!(Ok(Step(Next::Execute)))
                }
                jump_if!($holds, size_of::<Op<'gc>>())
            }};
        }
        // A tuple of this type, and the slot for an index.
        macro_rules! element {
            ($tuple:expr, $ty:expr, $index:expr, $first:expr, $offset:expr) => {{
                let (Value::Tuple(tuple), index) = (r!($tuple), integer!($index)) else {
                    detour!()
                };
                if tuple.type_of() != $ty || index < $first.into() {
                    detour!()
                }
                (tuple, index.wrapping_add($offset.into()) as usize)
            }};
        }
        macro_rules! filled {
            ($a:expr, $value:expr) => {
                match $value {
                    None | Some(Value::Unset) => detour!(),
                    Some(value) => r!($a) = value,
                }
            };
        }
        // A closure needs no test for being a fixed, so an `Operator` that follows is skipped.
        macro_rules! member {
            ($a:expr, $value:expr, $is_callee:expr) => {
                match $value {
                    Some(closure @ Value::Closure(_)) => {
                        r!($a) = closure;
                        jump_if!($is_callee, size_of::<Op<'gc>>())
                    }
                    value => filled!($a, value),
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
                if assumptions.unreviewed.get() || signal.is_raised() {
                    leave!(Ok(Step(Next::Execute)))
                }
            };
        }
        macro_rules! finish {
            ($value:expr) => {{
                let (value, first) = ($value, (*frame).base);
                self.thread.stack.close(first);
                *base.sub(1) = value;
                frame = frame.sub(1);
                if (*frame).routine.is_none() {
                    self.thread.frames.set_len(frame.offset_from_unsigned(frames) + 1);
                    return Ok(Step::value(value));
                }
                pc = (*frame).pc.0.cast();
                base = base.sub(first - (*frame).base);
            }};
        }
        // Whether a routine whose closure is in `$a` can start without leaving the loop.
        macro_rules! has_room {
            ($routine:expr, $a:expr) => {
                (*frame).base + $a.index() + $routine.registers < self.thread.stack.len()
                    && frame < last_frame
                    && !signal.is_raised()
            };
        }
        // Starts a routine on the `$count` values after `$a`.
        macro_rules! start {
            ($routine:expr, $a:expr, $count:expr, $tail:expr) => {{
                if $tail {
                    if !$routine.template.span.is_some() {
                        // Library code has no places of its own, and shows errors at its caller's.
                        let span =
                            (*frame).routine.unwrap_unchecked().note_before(Pc(pc.cast())).span;
                        (*frame).origin = span.or((*frame).origin);
                    }
                    self.thread.stack.close((*frame).base);
                    for index in 0..$count + 1 {
                        *base.sub(1).add(index) = load(at!($a).add(index));
                    }
                    (*frame).routine = Some($routine);
                } else {
                    (*frame).pc = Pc(pc.cast());
                    let first = (*frame).base + $a.index() + 1;
                    frame = frame.add(1);
                    frame.write(Frame {
                        routine: Some($routine),
                        pc: Pc::NONE,
                        base: first,
                        origin: Span::NONE,
                    });
                    base = at!($a).add(1);
                }
                pc = $routine.entry().0.cast();
                continue;
            }};
        }
        // The routine of a closure, if it is valid and its parameters are like `$arity`.
        macro_rules! ready {
            ($template:expr, $arity:expr) => {
                ($template.ready.get() == assumptions.epoch.get() | $arity as u64)
                    .then(|| $template.routine.get().unwrap_unchecked())
            };
        }
        macro_rules! enter {
            ($closure:expr, $a:expr, $count:expr, $tail:expr) => {
                if let Some(routine) = ready!(Closure::template($closure), $count)
                    && has_room!(routine, $a)
                {
                    start!(routine, $a, $count, $tail)
                }
            };
        }
        // A call of anything but a closure that `enter!` admits.
        macro_rules! call_other {
            ($a:expr, $count:expr, $tail:expr, $neutral:expr) => {{
                if let Some(function) = plain(r!($a), $count) {
                    match function(cx, std::slice::from_raw_parts(at!($a).add(1), $count)) {
                        Ok(value) if $tail => finish!(value),
                        Ok(value) => r!($a) = value,
                        Err(fault) => leave!(self.fail(fault)),
                    }
                    reconsider!();
                    continue;
                }
                if let Value::Closure(closure) = r!($a)
                    && let (required, template) = (closure.arity().0, closure.template())
                    && let Some(routine) = ready!(template, REST | required as u64)
                    && $count >= required
                    && has_room!(routine, $a)
                {
                    let others = (1 + required..1 + $count).map(|index| load(at!($a).add(index)));
                    *at!($a).add(1 + required) =
                        others.rfold(Value::Nil, |rest, arg| cx.cons(arg, rest));
                    start!(routine, $a, required + 1, $tail)
                }
                leave!(self.call_slowly($a, $count, $tail, $neutral))
            }};
        }
        macro_rules! call {
            ($a:expr, $count:expr, $cache:expr, $tail:expr) => {{
                let mut count = usize::from($count);
                match r!($a) {
                    Value::Closure(closure) => enter!(closure, $a, count, $tail),
                    Value::Primitive(_) => {}
                    _ => {
                        let window = |index: usize| *at!($a).add(index);
                        let mut known = $cache.recall(assumptions.shortcuts.get(), window);
                        if known.is_none() {
                            save!();
                            match self.shortcut($a, count, $tail, &$cache) {
                                Some(Way::Known(found)) => known = Some(found),
                                Some(Way::Call(target, all)) => {
                                    count = all;
                                    enter!(target, $a, count, $tail);
                                }
                                None => {}
                            }
                        }
                        if let Some((target, routine)) = known {
                            if has_room!(routine, $a) {
                                if !$tail && routine.unpacked.is_some() {
                                    *at!($a).add(count + 1) = load(at!($a));
                                }
                                r!($a) = target.into();
                                start!(routine, $a, count, $tail)
                            }
                            // Trying again after the pause is better than making the environment.
                            if signal.is_raised() && !assumptions.unreviewed.get() {
                                pc = pc.sub(1);
                                leave!(Ok(Step(Next::Execute)))
                            }
                        }
                    }
                }
                call_other!($a, count, $tail, false)
            }};
        }
        macro_rules! route {
            ($a:expr, $count:expr, $tail:expr, $router:expr) => {{
                let (count, subject) = (usize::from($count), load(at!($a).add(1)));
                if $router.passes_subject {
                    *at!($a).add(2) = subject;
                }
                if let Some((closure, context)) = $router.direct_call(subject) {
                    (r!($a), *at!($a).add(1)) = (closure.into(), context);
                    enter!(closure, $a, count, $tail);
                    *at!($a).add(1) = subject;
                }
                let value = match $router
                    .follow_latest(subject)
                    .or_else(|| $router.follow_known(subject))
                {
                    Some(Arrival::Call(callee, context)) => {
                        (r!($a), *at!($a).add(1)) = (callee, context);
                        if let Value::Closure(closure) = callee {
                            enter!(closure, $a, count, $tail);
                        }
                        call_other!($a, count, $tail, true)
                    }
                    Some(Arrival::Value(value)) => value,
                    Some(Arrival::Write(tuple, slot))
                        if store(Some(tuple), slot, load(at!($a).add(count))) =>
                    {
                        load(at!($a).add(count))
                    }
                    _ => leave!(self.hand_over(*pc.sub(1))),
                };
                if $tail { finish!(value) } else { r!($a) = value }
            }};
        }
        macro_rules! jump_alike {
            ($a:expr, $b:expr, $sense:expr, $to:expr, $ty:expr) => {{
                let alike = match (r!($a), r!($b)) {
                    (Value::Int(x), Value::Int(y)) => x == y,
                    (Value::Str(x), Value::Str(y)) => x.has_text_of(y),
                    (Value::Tuple(x), y) if x.type_of() == $ty => {
                        y.as_tuple().is_some_and(|y| x.block().address() == y.block().address())
                    }
                    (Value::Symbol(x), y) => y.as_symbol() == Some(x),
                    (x @ (Value::Nil | Value::True | Value::False), y) => {
                        std::mem::discriminant(&x) == std::mem::discriminant(&y)
                    }
                    _ => detour!(),
                };
                jump_if!(alike == $sense, $to)
            }};
        }
        macro_rules! read {
            ($a:expr, $b:expr, $is_callee:expr, $router:expr) => {{
                let direct = $router.direct(r!($b));
                member!($a, direct.and_then(|(tuple, slot, _)| tuple.block().get(slot)), $is_callee)
            }};
        }
        macro_rules! set_index {
            ($op:expr) => {
                if let Op::SetIndex { a, b, c, ty, first, offset, appends } = $op {
                    let ((tuple, slot), value) = (element!(a, ty, b, first, offset), load(at!(c)));
                    if !(store(Some(tuple), slot, value) || appends && tuple.appends(slot, value)) {
                        detour!()
                    }
                }
            };
        }
        macro_rules! loop_below {
            ($a:expr, $b:expr, $or_equal:expr, $to:expr) => {
                repeat!(
                    $to,
                    matches!((r!($a), r!($b)), (Value::Int(x), Value::Int(y)) if x < y || $or_equal && x == y)
                )
            };
        }
        // Runs the next instruction at once if it is one that often follows, since a branch costs
        // less than a jump through the table.
        macro_rules! and_if {
            ($($next:pat => $run:expr),*) => {{
                $(if let $next = *pc {
                    pc = pc.add(1);
                    $run;
                    continue;
                })*
            }};
        }

        loop {
            let op = &*pc;
            pc = pc.add(1);
            match *op {
                Op::Move { a, b } => {
                    r!(a) = load(at!(b));
                    and_if!(Op::Route { a, count, tail, router } => route!(a, count, tail, router))
                }
                Op::MoveTwo { a, b, c } => (r!(a), *at!(a).add(1)) = (load(at!(b)), load(at!(c))),
                Op::Nil { a } => {
                    r!(a) = Value::Nil;
                    and_if!(
                        Op::JumpAlike { a, b, sense, to, ty } => jump_alike!(a, b, sense, to, ty),
                        op @ Op::SetIndex { .. } => set_index!(op)
                    )
                }
                Op::Int { a, int } => r!(a) = Value::Int(int),
                Op::Constant { a, value } => {
                    r!(a) = load(&*value);
                    and_if!(
                        Op::Read { a, b, is_callee, router } => read!(a, b, is_callee, router),
                        Op::JumpAlike { a, b, sense, to, ty } => jump_alike!(a, b, sense, to, ty),
                        op @ Op::SetIndex { .. } => set_index!(op)
                    )
                }
                Op::Outer { a, depth, slot } => {
                    r!(a) = load(outer(base, depth, slot));
                    and_if!(Op::Outer { a, depth, slot } => r!(a) = load(outer(base, depth, slot)))
                }
                Op::SetOuter { a, depth, slot } => *outer(base, depth, slot) = load(at!(a)),
                Op::Global { a, cell } => match cell.cdr() {
                    Value::Unset => leave!(self.unbound(cell.car())),
                    value => r!(a) = value,
                },
                Op::SetGlobal { a, define, cell } => {
                    if !define && matches!(cell.cdr(), Value::Unset) {
                        leave!(self.unbound(cell.car()))
                    }
                    cell.set_cdr(cx, load(at!(a)));
                    reconsider!();
                }
                Op::Closure { a, scope, template } => {
                    let routine = (*frame).routine.unwrap_unchecked();
                    let env = self.thread.stack.environment(cx, &routine, (*frame).base, scope);
                    r!(a) = Closure::new(cx, template, env).into();
                }
                Op::Environment { a, scope } => {
                    let routine = (*frame).routine.unwrap_unchecked();
                    r!(a) =
                        self.thread.stack.environment(cx, &routine, (*frame).base, scope).into();
                }
                Op::Close { a } => self.thread.stack.close((*frame).base + a.index()),

                Op::Operator { a, b } => operator!(a, load(at!(b))),
                Op::OperatorOuter { a, depth, slot } => {
                    operator!(a, load(outer(base, depth, slot)))
                }
                Op::OperatorGlobal { a, cell } => match cell.cdr() {
                    Value::Unset => leave!(self.unbound(cell.car())),
                    value => operator!(a, value),
                },

                Op::Add { a, b, c, floats } => {
                    numeric!(a, r!(b), r!(c), floats, i64::checked_add, add);
                    and_if!(Op::LoopBelow { a, b, or_equal, to } => loop_below!(a, b, or_equal, to))
                }
                Op::Subtract { a, b, c, floats } => {
                    numeric!(a, r!(b), r!(c), floats, i64::checked_sub, subtract)
                }
                Op::Multiply { a, b, c, floats } => {
                    numeric!(a, r!(b), r!(c), floats, i64::checked_mul, multiply)
                }
                Op::Quotient { a, b, c, floats } => {
                    numeric!(a, r!(b), r!(c), floats, i64::checked_div, divide)
                }
                Op::Remainder { a, b, c } => arithmetic!(a, integer!(b).checked_rem(integer!(c))),
                Op::AddInt { a, b, floats, int } => {
                    numeric!(a, r!(b), Value::Int(int), floats, i64::checked_add, add)
                }
                Op::MultiplyInt { a, b, floats, int } => {
                    numeric!(a, r!(b), Value::Int(int), floats, i64::checked_mul, multiply)
                }
                Op::QuotientInt { a, b, floats, int } => {
                    numeric!(a, r!(b), Value::Int(int.into()), floats, i64::checked_div, divide)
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
                Op::Walk { a, b, cdrs, car } => {
                    let cell = (1..cdrs + u8::from(car))
                        .try_fold(load(at!(b)), |list, _| Some(list.as_pair()?.cdr()));
                    filled!(
                        a,
                        cell.and_then(Value::as_pair).map(|cell| if car {
                            cell.car()
                        } else {
                            cell.cdr()
                        })
                    )
                }
                Op::Cons { a, b, c } => r!(a) = cx.cons(load(at!(b)), load(at!(c))),
                Op::TypeOf { a, b } => r!(a) = r!(b).type_of().into(),
                Op::Index { a, b, c, ty, first, offset } => {
                    let (tuple, slot) = element!(b, ty, c, first, offset);
                    filled!(a, tuple.block().get(slot))
                }
                Op::Field { a, b, is_callee, ty, slot } => {
                    member!(
                        a,
                        r!(b).instance_of(ty).and_then(|tuple| tuple.block().get(slot as usize)),
                        is_callee
                    )
                }
                op @ Op::SetIndex { .. } => set_index!(op),
                Op::SetField { a, b, ty, slot } => {
                    if !store(r!(a).instance_of(ty), slot as usize, load(at!(b))) {
                        detour!()
                    }
                }
                Op::Read { a, b, is_callee, router } => {
                    read!(a, b, is_callee, router);
                    and_if!(Op::Read { a, b, is_callee, router } => read!(a, b, is_callee, router))
                }
                Op::Write { a, b, router } => {
                    let direct = router.direct(r!(a));
                    if !direct
                        .is_some_and(|(tuple, slot, _)| store(Some(tuple), slot, load(at!(b))))
                    {
                        detour!()
                    }
                }
                Op::Boolean { a, b } => {
                    filled!(
                        a,
                        Some(load(at!(b)))
                            .filter(|value| matches!(value, Value::True | Value::False))
                    )
                }
                Op::Filled { a, b } => filled!(a, Some(load(at!(b)))),

                Op::Jump { to } => pc = pc.byte_offset(to as isize),
                Op::Loop { to } => repeat!(to, false),
                Op::LoopBelow { a, b, or_equal, to } => loop_below!(a, b, or_equal, to),
                Op::LoopBelowInt { a, to, int } => {
                    repeat!(to, matches!(r!(a), Value::Int(x) if x < int))
                }
                Op::Count { a, b, or_equal, by, to } => {
                    if let (Value::Int(x), Value::Int(y)) = (r!(a), r!(b))
                        && let Some(next) = x.checked_add(by.into())
                        && (next < y || or_equal && next == y)
                        && !signal.is_raised()
                    {
                        r!(a) = Value::Int(next);
                        jump_if!(true, to)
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
                Op::JumpLess { a, b, floats, to } => jump_ordered!(a, <, b, floats, to),
                Op::JumpLessOrEqual { a, b, floats, to } => jump_ordered!(a, <=, b, floats, to),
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
                Op::JumpAlike { a, b, sense, to, ty } => jump_alike!(a, b, sense, to, ty),
                Op::JumpIdentical { a, b, sense, to } => jump_if!((r!(a) == r!(b)) == sense, to),

                Op::Call { a, count, cache } => call!(a, count, cache, false),
                Op::TailCall { a, count, cache } => call!(a, count, cache, true),
                Op::CallPlain { a, count, primitive } => {
                    let Kind::Plain(function) = primitive.kind() else { unreachable_unchecked() };
                    match function(cx, std::slice::from_raw_parts(at!(a).add(1), count.into())) {
                        Ok(value) => r!(a) = value,
                        Err(fault) => leave!(self.fail(fault)),
                    }
                    reconsider!();
                }
                Op::Route { a, count, tail, router } => route!(a, count, tail, router),
                Op::Spread { a, tail, .. } => {
                    if let Value::Closure(closure) = *at!(a).add(1)
                        && let ((required, rest), template) = (closure.arity(), closure.template())
                        && let Some(routine) =
                            ready!(template, (REST * u64::from(rest)) | required as u64)
                        && has_room!(routine, a)
                        && spread(closure, at!(a))
                    {
                        start!(routine, a, required + usize::from(rest), tail)
                    }
                    leave!(self.hand_over(*op))
                }
                Op::Handle { a, .. } => {
                    if let Value::Closure(closure) = r!(a) {
                        enter!(closure, a, 0, false);
                    }
                    leave!(self.call_slowly(a, 0, false, true))
                }
                Op::Return { a } => finish!(load(at!(a))),
                Op::Apply { .. } | Op::Eval { .. } | Op::Combine { .. } | Op::Restart { .. } => {
                    leave!(self.hand_over(*op))
                }
            }
        }
    }
}

/// A variable of the running closure's environment.
#[inline(always)]
unsafe fn outer<'gc>(base: *mut Value<'gc>, mut depth: u32, slot: u32) -> *mut Value<'gc> {
    // SAFETY: a frame's closure is below it, `verify` found the address in its layout, and `Env`
    // makes every scope as long as its layout.
    unsafe {
        let mut env = (*base.sub(1)).as_closure().unwrap_unchecked().env();
        while depth > 0 {
            (env, depth) = (env.parent().unwrap_unchecked(), depth - 1);
            // Depths are small, so unrolling would only add work.
            std::hint::black_box(());
        }
        env.block().as_ptr().add(slot as usize)
    }
}

/// Reads a float straight into a register for floats, where the optimiser would go through one for integers.
#[inline(always)]
fn float(number: &Float) -> f64 {
    // SAFETY: it is the bits of one, and transparent.
    unsafe { std::ptr::from_ref(number).cast::<f64>().read_volatile() }
}

/// Turns the window `(_ closure list)` into the closure and its parameters, if the list fits.
#[inline(always)]
unsafe fn spread<'gc>(closure: Closure<'gc>, window: *mut Value<'gc>) -> bool {
    let (required, rest) = closure.arity();
    // SAFETY: the caller checked that the stack has room for the closure's frame.
    unsafe {
        let list = load(window.add(2));
        let (mut others, mut count) = (list, 0);
        while let (Value::Pair(cell), true) = (others, count < required) {
            count += 1;
            (*window.add(count), others) = (cell.car(), cell.cdr());
        }
        if count < required || !(rest || others.is_nil()) {
            (*window.add(1), *window.add(2)) = (closure.into(), list);
            return false;
        }
        (*window, *window.add(1 + required)) = (closure.into(), others);
    }
    true
}

#[inline(always)]
fn store<'gc>(tuple: Option<Tuple<'gc>>, slot: usize, value: Value<'gc>) -> bool {
    tuple.is_some_and(|tuple| !tuple.is_watched() && tuple.block().set(slot, value))
}
