//! Sends from library code, and methods and messages as values.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Machine, Primitive, Result, Rules, Step, Symbol, Value,
    list,
};

use super::{mismatch, tags};
use crate::mechanism::object::{OBJECT, Object};
use crate::mechanism::send::{Answer, Reach, Selector, lookup};
use crate::mechanism::shape::{Kind, Member};
use crate::mechanism::wording::Wording;
use crate::notation::at::print;
use crate::notation::at::translate::routers;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    lib.syntax("(%send receiver name arg…)", "", |cx, operands| {
        let ([receiver, name], args) = cx.at_least(operands, "(%send receiver name arg…)")?;
        let selector = Selector::new(cx.name_in(name)?, Reach::Send, args.list_len(), Wording::At);
        Ok(list![cx, selector.router(cx), receiver.car(); args])
    });
    lib.syntax("(%test value)", "", |cx, operands| Ok(cx.cons(routers::condition(cx), operands)));
    lib.control(
        "(%send-list receiver name args)",
        "",
        |m: &mut Machine<'gc>, receiver: Value<'gc>, name: Symbol, args: Value<'gc>| {
            perform(m, Reach::Send, &[receiver], name, args)
        },
    );
    lib.control(
        "(%call-list holder name args)",
        "",
        |m: &mut Machine<'gc>, holder: Value<'gc>, name: Symbol, args: Value<'gc>| {
            perform(m, Reach::Lexical, &[holder], name, args)
        },
    );
    lib.control(
        "(%delegate-list target self name args)",
        "",
        |m: &mut Machine<'gc>,
         target: Value<'gc>,
         receiver: Value<'gc>,
         name: Symbol,
         args: Value<'gc>| { perform(m, Reach::Delegate, &[target, receiver], name, args) },
    );
    lib.function("(%field? target name)", "", |cx, target: Value<'gc>, name: Symbol| match lookup(
        cx, target, name, true,
    )
    .answer
    {
        Some(answer) => Ok(matches!(answer, Answer::Member(Member { kind: Kind::Field(_), .. }))),
        None => Err(Selector::new(name, Reach::Send, None, Wording::At).not_understood(cx, target)),
    });
    lib.function("(%owner value)", "", |cx, value: Value<'gc>| {
        Object::from_value(cx, value)
            .ok_or_else(|| mismatch(cx, "def", "an object to add the member to", value))
    });
    lib.function(
        "(%instance context prototype)",
        "",
        |cx, _: Value<'gc>, prototype: Object<'gc>| prototype.duplicate(cx),
    );
    cx.install_rule(
        Rules::Applicators,
        OBJECT.get(cx),
        Primitive::control(cx, "(apply-object object args env)", apply),
    );
    lib.source(include_str!("messages.mq"));
}

/// `args` is a list, or `false` for a message without parentheses.
fn perform<'gc>(
    m: &mut Machine<'gc>,
    reach: Reach,
    first: &[Value<'gc>],
    name: Symbol,
    args: Value<'gc>,
) -> Result<Step<'gc>> {
    let selector = Selector::new(name, reach, args.list_len(), Wording::At);
    Ok(selector.perform(m, first, &args.items().collect::<Vec<_>>()))
}

/// An object that is tagged as a closure is called through its `apply`.
fn apply<'gc>(
    m: &mut Machine<'gc>,
    object: Object<'gc>,
    args: Vec<Value<'gc>>,
    _: Value<'gc>,
) -> Result<Step<'gc>> {
    let cx: Cx<'gc> = m.cx();
    if !tags::is_tagged(cx, object.into(), "Closure".into()) {
        return Err(Fault::new(
            Code::TYPE,
            format!("{} is not a function", cx.brief_in(object.into(), print::style)),
        ));
    }
    perform(m, Reach::Send, &[object.into()], "apply".into(), list![cx, cx.tuple(&args)])
}
