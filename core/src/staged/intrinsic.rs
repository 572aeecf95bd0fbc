//! Code for calls of known primitives: one instruction for the common case, and a detour that
//! makes the call for all others.

use super::Node;
use super::emit::{Dest, Emitter, Label};
use super::node::Kind;
use super::op::{Op, Reg};
use super::routine::Note;
use crate::value::primitive::Kind as PrimitiveKind;
use crate::{Answer, Comparison, Expect, Intrinsic, Primitive, Value};

/// Instructions, each with its resumption.
type Ops<'gc> = Vec<(Op<'gc>, usize)>;

/// Where an instruction goes in the cases that it does not cover.
pub(super) struct Detour<'gc> {
    from: usize,
    note: Note,
    ops: Ops<'gc>,
}

/// A call of a primitive with its operands evaluated, or left where they are.
struct Operands<'gc> {
    id: usize,
    primitive: Primitive<'gc>,
    window: usize,
    places: Vec<Operand<'gc>>,
}

#[derive(Clone, Copy)]
enum Operand<'gc> {
    Register(usize),
    Constant(Value<'gc>),
}

/// The register of an argument. A router that passes its subject on needs a gap for it.
fn slot(primitive: Primitive<'_>, window: usize, index: usize) -> usize {
    let gap = matches!(primitive.kind(), PrimitiveKind::Router(router) if router.passes_subject);
    window + 1 + index + usize::from(gap && index > 0)
}

fn intrinsic_of<'gc>(primitive: Primitive<'gc>, args: &[Node<'gc>]) -> Option<Intrinsic> {
    use Intrinsic::*;
    let intrinsic = primitive.properties().intrinsic.filter(|_| primitive.accepts(args.len()))?;
    let fits = match intrinsic {
        Not(_) | IsPair(_) | Car | Cdr | Walk { .. } | TypeOf | Field(..) | Boolean => {
            args.len() == 1
        }
        SetIndex { .. } => args.len() == 3,
        Handle => (2..=u8::MAX.into()).contains(&args.len()),
        Filled => args
            .split_first()
            .is_some_and(|(_, others)| others.iter().all(|arg| arg.as_constant().is_some())),
        _ => args.len() == 2,
    };
    fits.then_some(intrinsic)
}

/// Whether this is arithmetic on three or more. Each step repeats the whole call in its detour, so
/// there must be few.
fn is_chain(primitive: Primitive<'_>, count: usize) -> bool {
    use Intrinsic::*;
    let own = primitive.properties();
    matches!(own.intrinsic, Some(Add | Subtract | Multiply | Quotient))
        && own.on_floats
        && matches!(primitive.kind(), PrimitiveKind::Plain(_))
        && primitive.accepts(count)
        && (3..=8).contains(&count)
}

impl<'gc> Emitter<'gc> {
    pub(super) fn primitive(
        &mut self,
        id: usize,
        primitive: Primitive<'gc>,
        args: &[Node<'gc>],
        dest: Dest,
        free: usize,
    ) {
        if let (Some(Intrinsic::Handle), [thunk, handler @ ..]) =
            (intrinsic_of(primitive, args), args)
        {
            let (above, count) = (free + handler.len(), handler.len() as u8);
            self.node(thunk, Dest::Register(above), above);
            for (index, arg) in handler.iter().enumerate() {
                self.node(arg, Dest::Register(free + index), above + 1);
            }
            self.push_call(
                Op::Handle { a: Reg::new(above), count, tail: dest == Dest::Return },
                id,
            );
            return self.deliver(dest, above);
        }
        let inline = match (primitive.kind(), intrinsic_of(primitive, args)) {
            _ if self.mode.careful => false,
            _ if is_chain(primitive, args.len()) => true,
            (PrimitiveKind::Router(router), None) => {
                matches!((router.expects, args.len()), (Expect::Read, 1) | (Expect::Write, 2))
            }
            (_, intrinsic) => intrinsic.is_some_and(|own| own != Intrinsic::Apply),
        };
        if !inline {
            self.arguments(args, |index| slot(primitive, free, index));
            for (op, resumption) in
                self.call_ops(id, primitive, free, args.len(), dest == Dest::Return)
            {
                self.push_call(op, resumption);
            }
            return self.returned(dest, free);
        }
        let (target, done) = (dest.register_or(free), self.label());
        if let Some(Intrinsic::Not(answer) | Intrinsic::IsPair(answer)) =
            intrinsic_of(primitive, args)
        {
            let no = self.label();
            self.test(id, primitive, args, false, no, free);
            self.answer(answer, target, no, done);
        } else {
            let mut operands = self.operands(id, primitive, args, free);
            if let Some(Intrinsic::Compare(comparison, answer)) = intrinsic_of(primitive, args) {
                let no = self.label();
                self.compare(comparison, &mut operands, false, no);
                self.detour_for_value(&operands, dest, done);
                self.answer(answer, target, no, done);
            } else if is_chain(primitive, args.len()) {
                self.chain(&operands, dest, done);
            } else {
                let (op, result) = self.operation(&mut operands, target);
                self.push(op);
                self.detour_for_value(&operands, dest, done);
                if dest != Dest::Discard {
                    self.deliver(Dest::Register(target), result);
                }
            }
        }
        self.bind(done);
        self.deliver(dest, target);
    }

    /// Takes the operands two at a time. The total so far lies below them, so that any step can
    /// still make the call.
    fn chain(&mut self, all: &Operands<'gc>, dest: Dest, done: Label) {
        let mut total = all.places[0];
        for (index, &next) in all.places[1..].iter().enumerate() {
            let is_last = index + 2 == all.places.len();
            let target = if is_last { dest.register_or(all.window) } else { all.window };
            let mut two =
                Operands { window: all.window + index, places: vec![total, next], ..*all };
            let (op, _) = self.operation(&mut two, target);
            self.push(op);
            self.detour_for_value(all, dest, done);
            total = Operand::Register(target);
        }
    }

    fn answer(&mut self, answer: Answer, target: usize, no: Label, done: Label) {
        let cx = self.cx;
        let value =
            |holds| if answer == Answer::Truth { cx.truth(holds) } else { Value::boolean(holds) };
        self.constant(target, value(true));
        self.jump(done);
        self.bind(no);
        self.constant(target, value(false));
    }

    /// The instruction for an operation that is no test, and the register of its result.
    fn operation(&mut self, operands: &mut Operands<'gc>, target: usize) -> (Op<'gc>, usize) {
        use Intrinsic::*;
        let (a, b) = (self.reg(target), self.register(operands, 0));
        let intrinsic = match (operands.primitive.kind(), operands.primitive.properties().intrinsic)
        {
            (&PrimitiveKind::Router(router), _) if router.expects == Expect::Read => {
                return (Op::Read { a, b, is_callee: false, router }, target);
            }
            (&PrimitiveKind::Router(router), _) if router.expects == Expect::Write => {
                let value = self.register(operands, 1);
                return (Op::Write { a: b, b: value, router }, value.index());
            }
            (_, intrinsic) => intrinsic.expect("only routers and intrinsics are inlined"),
        };
        let (int, floats) = (operands.int(1), operands.primitive.properties().on_floats);
        let divisor = int.and_then(|int| u32::try_from(int).ok()).filter(|int| *int > 0);
        let field = |first: i8, offset: i8| {
            u32::try_from(int.filter(|int| *int >= first.into())?.checked_add(offset.into())?).ok()
        };
        let op = match (intrinsic, int, divisor) {
            (Add, Some(int), _) => Op::AddInt { a, b, floats, int },
            // Adding zero would change the sign of a negative one.
            (Subtract, Some(int), _) if ![0, i64::MIN].contains(&int) => {
                Op::AddInt { a, b, floats, int: -int }
            }
            (Multiply, Some(int), _) => Op::MultiplyInt { a, b, floats, int },
            (Quotient, _, Some(int)) => Op::QuotientInt { a, b, floats, int },
            (Remainder, _, Some(int)) => Op::RemainderInt { a, b, int },
            (Add, ..) => Op::Add { a, b, c: self.register(operands, 1), floats },
            (Subtract, ..) => Op::Subtract { a, b, c: self.register(operands, 1), floats },
            (Multiply, ..) => Op::Multiply { a, b, c: self.register(operands, 1), floats },
            (Quotient, ..) => Op::Quotient { a, b, c: self.register(operands, 1), floats },
            (Remainder, ..) => Op::Remainder { a, b, c: self.register(operands, 1) },
            (Cons, ..) => Op::Cons { a, b, c: self.register(operands, 1) },
            (Car, ..) => Op::Car { a, b },
            (Cdr, ..) => Op::Cdr { a, b },
            (Walk { cdrs, car }, ..) => Op::Walk { a, b, cdrs, car },
            (TypeOf, ..) => Op::TypeOf { a, b },
            (Boolean, ..) => Op::Boolean { a, b },
            (Filled, ..) => Op::Filled { a, b },
            (Field(ty, slot), ..) => Op::Field { a, b, is_callee: false, ty, slot },
            (Index { ty, first, offset }, ..) => match field(first, offset) {
                Some(slot) => Op::Field { a, b, is_callee: false, ty, slot },
                None => Op::Index { a, b, c: self.register(operands, 1), ty, first, offset },
            },
            (SetField(ty, slot), ..) => {
                let value = self.register(operands, 1);
                return (Op::SetField { a: b, b: value, ty, slot }, value.index());
            }
            (SetIndex { ty, first, offset }, ..) => {
                let value = self.register(operands, 2);
                let op = match field(first, offset) {
                    Some(slot) => Op::SetField { a: b, b: value, ty, slot },
                    None => Op::SetIndex {
                        a: b,
                        b: self.register(operands, 1),
                        c: value,
                        ty,
                        first,
                        offset,
                        appends: operands.primitive.properties().appends,
                    },
                };
                return (op, value.index());
            }
            (Compare(..) | Not(_) | IsPair(_) | Apply | Handle, ..) => {
                unreachable!("emitted elsewhere")
            }
        };
        (op, target)
    }

    /// Jumps on a predicate without making its answer. False if the primitive is none.
    pub(super) fn test(
        &mut self,
        id: usize,
        primitive: Primitive<'gc>,
        args: &[Node<'gc>],
        sense: bool,
        label: Label,
        free: usize,
    ) -> bool {
        let (to, done) = (label.into(), self.label());
        let mut detour = match intrinsic_of(primitive, args) {
            Some(Intrinsic::Not(_)) => {
                self.branch(&args[0], !sense, label, free + 1);
                return true;
            }
            Some(Intrinsic::IsPair(_)) => {
                let a = Reg::new(self.operand(&args[0], free + 1, true));
                self.push(Op::JumpPair { a, sense, to });
                return true;
            }
            Some(Intrinsic::Compare(comparison, _)) => {
                let mut operands = self.operands(id, primitive, args, free);
                self.compare(comparison, &mut operands, sense, label);
                self.detour_ops(&operands, false)
            }
            Some(Intrinsic::Boolean) => match &*args[0].kind {
                // The common cases of a comparison need no check that they are booleans.
                Kind::Primitive { primitive: inner, args: pair }
                    if let Some(Intrinsic::Compare(comparison, Answer::Boolean)) =
                        intrinsic_of(*inner, pair) =>
                {
                    self.note.span = args[0].span;
                    let mut operands = self.operands(args[0].id(), *inner, pair, free + 1);
                    self.compare(comparison, &mut operands, sense, label);
                    [
                        self.detour_ops(&operands, false),
                        self.call_ops(id, primitive, free, 1, false),
                    ]
                    .concat()
                }
                _ => {
                    let mut operands = self.operands(id, primitive, args, free);
                    let a = self.register(&mut operands, 0);
                    self.push(Op::JumpBoolean { a, sense, to });
                    self.detour_ops(&operands, false)
                }
            },
            _ => return false,
        };
        detour.extend([
            (Op::jump_if(Reg::new(free), sense, label), 0),
            (Op::Jump { to: done.into() }, 0),
        ]);
        self.add_detour(detour);
        self.bind(done);
        true
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        operands: &mut Operands<'gc>,
        sense: bool,
        label: Label,
    ) {
        use Comparison::*;
        let (a, to) = (self.register(operands, 0), label.into());
        let floats = operands.primitive.properties().on_floats;
        // Jumping unless `a < b` is jumping if `a >= b`, since NaN takes the detour.
        let (comparison, sense) = match (comparison, sense) {
            (Less, false) => (GreaterOrEqual, true),
            (LessOrEqual, false) => (Greater, true),
            (Greater, false) => (LessOrEqual, true),
            (GreaterOrEqual, false) => (Less, true),
            (NotEqual, _) => (Equal, !sense),
            (Unlike(ty), _) => (Alike(ty), !sense),
            unchanged => unchanged,
        };
        let op =
            match (comparison, operands.int(1).filter(|int| ![i64::MIN, i64::MAX].contains(int))) {
                (Less, Some(int)) => Op::JumpLessInt { a, to, int },
                (LessOrEqual, Some(int)) => Op::JumpLessInt { a, to, int: int + 1 },
                (Greater, Some(int)) => Op::JumpGreaterInt { a, to, int },
                (GreaterOrEqual, Some(int)) => Op::JumpGreaterInt { a, to, int: int - 1 },
                (Equal | Alike(_), Some(int)) => Op::JumpEqualInt { a, sense, to, int },
                _ => {
                    let b = self.register(operands, 1);
                    match comparison {
                        Less => Op::JumpLess { a, b, floats, to },
                        LessOrEqual => Op::JumpLessOrEqual { a, b, floats, to },
                        Greater => Op::JumpLess { a: b, b: a, floats, to },
                        GreaterOrEqual => Op::JumpLessOrEqual { a: b, b: a, floats, to },
                        Equal | NotEqual => Op::JumpEqual { a, b, sense, to },
                        Alike(ty) | Unlike(ty) => Op::JumpAlike { a, b, sense, to, ty },
                        Identical => Op::JumpIdentical { a, b, sense, to },
                    }
                }
            };
        self.push(op);
    }

    /// Evaluates the arguments. Constants and variables stay where they are, unless a later
    /// argument could change what they mean.
    fn operands(
        &mut self,
        id: usize,
        primitive: Primitive<'gc>,
        args: &[Node<'gc>],
        window: usize,
    ) -> Operands<'gc> {
        self.reg(slot(primitive, window, args.len()));
        let place = |(index, arg): (usize, &Node<'gc>)| {
            let in_place = args[index + 1..].iter().all(|later| later.quiet);
            match arg.as_constant().filter(|_| in_place) {
                Some(value) => Operand::Constant(value),
                None => {
                    Operand::Register(self.operand(arg, slot(primitive, window, index), in_place))
                }
            }
        };
        Operands { id, primitive, window, places: args.iter().enumerate().map(place).collect() }
    }

    /// The register of an operand, which is loaded now if it is a constant.
    fn register(&mut self, operands: &mut Operands<'gc>, index: usize) -> Reg {
        let register = match operands.places[index] {
            Operand::Register(register) => register,
            Operand::Constant(value) => {
                let register = slot(operands.primitive, operands.window, index);
                self.constant(register, value);
                register
            }
        };
        operands.places[index] = Operand::Register(register);
        Reg::new(register)
    }

    /// The instructions that call a primitive on arguments that are in their registers.
    fn call_ops(
        &mut self,
        id: usize,
        primitive: Primitive<'gc>,
        window: usize,
        count: usize,
        tail: bool,
    ) -> Ops<'gc> {
        self.reg(slot(primitive, window, count));
        let a = Reg::new(window);
        let spreads = primitive.properties().intrinsic == Some(Intrinsic::Apply)
            && count == 2
            && self.mode.usual_calls;
        match *primitive.kind() {
            PrimitiveKind::Plain(_) if primitive.accepts(count) => {
                let call = (Op::CallPlain { a, count: count as u16, primitive }, id);
                std::iter::once(call).chain(tail.then_some((Op::Return { a }, 0))).collect()
            }
            PrimitiveKind::Router(router) if count > 0 => {
                let count = (count + usize::from(router.passes_subject)) as u16;
                vec![(Op::Route { a, count, tail, router }, id)]
            }
            _ if spreads => vec![(Op::Spread { a, tail, primitive }, id)],
            _ => vec![
                (self.constant_op(window, primitive.into()), 0),
                (self.call_op(window, count, tail), id),
            ],
        }
    }

    /// The instructions that put the operands in their registers and make the call.
    fn detour_ops(&mut self, operands: &Operands<'gc>, tail: bool) -> Ops<'gc> {
        let Operands { id, primitive, window, .. } = *operands;
        let mut ops = Vec::new();
        for (index, place) in operands.places.iter().enumerate() {
            let target = slot(primitive, window, index);
            match *place {
                Operand::Register(source) if source == target => {}
                Operand::Register(source) => {
                    ops.push((Op::Move { a: Reg::new(target), b: Reg::new(source) }, 0))
                }
                Operand::Constant(value) => ops.push((self.constant_op(target, value), 0)),
            }
        }
        ops.extend(self.call_ops(id, primitive, window, operands.places.len(), tail));
        ops
    }

    fn detour_for_value(&mut self, operands: &Operands<'gc>, dest: Dest, done: Label) {
        let mut ops = self.detour_ops(operands, dest == Dest::Return);
        if dest != Dest::Return {
            let (a, b) = (Reg::new(dest.register_or(operands.window)), Reg::new(operands.window));
            ops.extend((a != b).then_some((Op::Move { a, b }, 0)));
            ops.push((Op::Jump { to: done.into() }, 0));
        }
        self.add_detour(ops);
    }

    /// Gives the last instruction its detour.
    pub(super) fn add_detour(&mut self, ops: Ops<'gc>) {
        self.detours.push(Detour { from: self.ops.len() - 1, note: self.note, ops });
    }

    pub(super) fn detour(&mut self, detour: Detour<'gc>) {
        self.notes[detour.from].detour = self.ops.len() as u32;
        self.note = detour.note;
        for (op, resumption) in detour.ops {
            self.push_call(op, resumption);
        }
    }
}

impl Operands<'_> {
    fn int(&self, index: usize) -> Option<i64> {
        if let Some(Operand::Constant(Value::Int(int))) = self.places.get(index) {
            Some(*int)
        } else {
            None
        }
    }
}

impl Detour<'_> {
    pub(super) fn exposes(&self) -> bool {
        self.ops.iter().any(|(op, _)| op.exposes())
    }
}
