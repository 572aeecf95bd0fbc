//! How the code of a component reads its siblings.

use marquetry_core::{
    Code, Computed, Cx, Fault, Intrinsic, Machine, Primitive, Result, Root, Span, Step, Symbol,
    Tuple, TypeDef, Value, code, newtype,
};

use super::constraint::Sort;
use super::cycle::Reason;
use super::freeze::Target;
use super::instance::{Instance, read, read_into};
use super::interface::in_words;
use super::location::Location;
use super::structure::{Operator, Shape, index};

pub(crate) static FRAME: TypeDef = TypeDef::new("<siblings>");

/// What the code of one part sees of its instance. Its slots are the instance, the part, and
/// each value that has become accessible, so that reading it again is one instruction.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'gc>(Tuple<'gc>);
newtype!(Frame, FRAME, "the argument of a component's function");

const INSTANCE: usize = 0;
const PART: usize = 1;
const READ: usize = 2;

impl<'gc> Frame<'gc> {
    /// The instance, the part's first identifier, and its operator or tie.
    fn part(self) -> (Instance<'gc>, usize, &'gc Operator, Option<&'gc Target>) {
        let (instance, part) = (Instance::of(self.0.get(INSTANCE)), index(self.0.get(PART)));
        let planned = instance.planned();
        let (base, operator) =
            (planned.plan().parts[part].base, &planned.term(part).node().operator);
        (instance, base, operator, planned.tie(part).map(|tie| &tie.target))
    }

    fn read(self, m: &mut Machine<'gc>, index: usize) -> Result<Step<'gc>> {
        let (instance, base, _, target) = self.part();
        let id = target.map_or(Some(index), |target| target.uses().get(index).copied());
        match (self.0.get(READ + index), id.filter(|_| READ + index < self.0.len())) {
            (_, None) => Err(Fault::new(Code::TYPE, "this is the frame of another mixin")),
            (Value::Unset, Some(id)) => {
                let location = Location::new(instance, Sort::Internal, base + id);
                read_into(m, location, Reason::Reference(m.here()), (self.0, READ + index))
            }
            (value, _) => Ok(Step::value(value)),
        }
    }
}

/// The getter of the sibling at an index of a frame.
pub(crate) fn reader<'gc>(cx: Cx<'gc>, index: usize) -> Value<'gc> {
    static FIRST: [Root; 16] = [const { Root::new() }; 16];
    let read = move |m: &mut Machine<'gc>, frame: Frame<'gc>| frame.read(m, index);
    let field = Intrinsic::Field(FRAME.get(cx), (READ + index) as u32);
    let make = || Primitive::control(cx, "sibling", read).intrinsic(field).into();
    FIRST.get(index).map_or_else(make, |shared| shared.get_or(cx, make))
}

/// The code of a function from a frame to the value of an expression that sees `names`.
pub(crate) fn function_of_frame<'gc>(
    cx: Cx<'gc>,
    name: Symbol,
    span: Span,
    names: Computed<'gc>,
    expression: Value<'gc>,
) -> Value<'gc> {
    let frame = Value::symbol("%siblings");
    let body = code!(cx => ((let-computed (quote ,names) ,frame ,expression)));
    cx.lambda(Some(name), span, code!(cx => (,frame)), body)
}

/// The bare names of a structure's components.
pub(crate) fn sibling_names<'gc>(cx: Cx<'gc>, shape: &Shape) -> Computed<'gc> {
    let names = Computed::new(cx);
    for (id, component) in shape.components.iter().enumerate() {
        if let Some(name) = component.identifier.filter(|name| shape.scope[name] == id) {
            names.add(cx, name, reader(cx, id), Value::Nil, &[]);
        }
    }
    names
}

/// Reads a sibling by a name that was computed.
pub(crate) fn sibling<'gc>(
    m: &mut Machine<'gc>,
    frame: Frame<'gc>,
    name: Symbol,
) -> Result<Step<'gc>> {
    let present: Vec<_> = match frame.part() {
        (_, _, Operator::Structure(shape), _) => match shape.scope.get(&name) {
            Some(&index) => return frame.read(m, index),
            None => shape.components.iter().filter_map(|own| own.identifier).collect(),
        },
        (instance, base, _, Some(Target::Function(operand))) => match operand.export(name) {
            Some(member) => {
                let location = Location::new(instance, Sort::Internal, base + member.id);
                return read(m, location, Reason::Reference(m.here()));
            }
            None => operand.exports.names(),
        },
        _ => Vec::new(),
    };
    Err(Fault::new(Code::UNKNOWN_NAME, format!("no sibling is called `{name}`"))
        .note(format!("this component can read {}", in_words(&present)))
        .suggest(name, present))
}
