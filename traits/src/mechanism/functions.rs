//! The operators as functions, over names that are computed at run time.

use marquetry_core::{Cx, Library, Machine, Rest, Result, Span, Step, Symbol, Value};

use super::clause::Clause;
use super::define::{Batch, Definition, Role};

use super::library::*;
use super::object::Object;
use super::send::{Reach, Selector, setter_of};
use super::shape::Shape;
use super::wording::Wording;

const METHOD: &str = "(method name function)";

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.control(
        "(make-object clauses [parent])",
        "An object from a list of clauses as in `object`, but with values in place of expressions. A method is `(method name function)`, and its function takes `self` first.",
        |m: &mut Machine<'gc>, clauses: Vec<Value<'gc>>, parent: Option<Value<'gc>>| {
            let cx = m.cx();
            /// Room for the slots of a few members.
const CAPACITY: usize = 8;
let object = Object::new(cx, Shape::empty(cx, false), parent.unwrap_or_default(), CAPACITY);
            cx.built(m.here(), object.into());
            cx.trace("object", || "a new object".to_owned());
            add_members(m, object, clauses)
        },
    );
    lib.control(
        "(add-members object clauses)",
        "Adds clauses as for `make-object` to an object, and returns it. A name that it has already is a clash.",
        add_members,
    );
    lib.control(
        "(send-message receiver name [args])",
        "`send` with a computed name and a list of arguments.",
        |m: &mut _, receiver, name, args| perform(m, Reach::Send, name, &[receiver], args),
    );
    lib.control(
        "(delegate-message target self name [args])",
        "`delegate` with a computed name and a list of arguments, and any value as `self`.",
        |m: &mut _, target, receiver, name, args| {
            perform(m, Reach::Delegate, name, &[target, receiver], args)
        },
    );
    lib.control(
        "(set-object-field object name value)",
        "Assigns the field with a computed name, which may be inherited.",
        |m: &mut _, object, name, value| {
            perform(m, Reach::Send, setter_of(name), &[object], Some(vec![value]))
        },
    );
    lib.function("(%required holder self arg…)", "", |_, _: Rest<Value<'gc>>| ());
}

fn perform<'gc>(
    m: &mut Machine<'gc>,
    reach: Reach,
    name: Symbol,
    first: &[Value<'gc>],
    args: Option<Vec<Value<'gc>>>,
) -> Result<Step<'gc>> {
    let args = args.unwrap_or_default();
    let count = (!args.is_empty()).then_some(args.len());
    Ok(Selector::new(name, reach, count, Wording::Mq).perform(m, first, &args))
}

/// The definition that `(required name)` makes. Its function is `%required`.
pub(crate) fn required(name: Symbol, span: Span) -> Definition {
    Definition::new(name, span, Role::Required((0, usize::MAX)))
}

/// Adds one member.
pub(crate) fn define<'gc>(
    cx: Cx<'gc>,
    object: Object<'gc>,
    definition: Definition,
    value: Value<'gc>,
) -> Result<()> {
    let shape = Batch::new(vec![definition], Wording::Mq).added_to(cx, object.shape())?;
    object.0.push(cx, value);
    object.set_shape(cx, shape);
    Ok(())
}

fn add_members<'gc>(
    m: &mut Machine<'gc>,
    object: Object<'gc>,
    clauses: Vec<Value<'gc>>,
) -> Result<Step<'gc>> {
    let (cx, here) = (m.cx(), m.here());
    for clause in clauses {
        cx.poll()?;
        match Clause::parse(cx, clause, here, METHOD)? {
            Clause::Field(name, value) => {
                define(cx, object, Definition::new(name, here, Role::Field), value.car())?
            }
            Clause::Method(name, rest) => {
                let function = cx.exactly::<1>(rest, METHOD)?[0].car();
                let closure = function.as_closure();
                let arity = match closure.map_or((0, true), |closure| closure.arity()) {
                    (0, false) => {
                        return Err(cx.wrong_type(
                            "method",
                            "a function that takes `self` first",
                            function,
                        ));
                    }
                    (required, true) => (required.saturating_sub(1), usize::MAX),
                    (required, false) => (required - 1, required - 1),
                };
                let span = closure.map_or(here, |closure| closure.span().or(here));
                define(cx, object, Definition::new(name, span, Role::Function(arity)), function)?;
            }
            Clause::Required(names) => {
                for name in names {
                    define(cx, object, required(name, here), REQUIRED.get(cx))?;
                }
            }
            Clause::Import(source, written) => written.run(cx, object, source.car())?,
        }
    }
    Ok(Step::value(object))
}
