//! Sends from library code, and methods and messages as values.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Machine, Primitive, Result, Rules, Span, Step, Symbol,
    Value, code,
};

use super::{mismatch, tags};
use crate::mechanism::object::{OBJECT, Object};
use crate::mechanism::send::{Answer, Found, Reach, Selector, lookup};
use crate::mechanism::shape::{Kind, Member};
use crate::mechanism::wording::Wording;
use crate::notation::at::print;
use crate::notation::at::translate::routers;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    lib.syntax("(%send receiver name arg…)", "", |cx, operands| {
        let ([receiver, name], args) = cx.at_least(operands, "(%send receiver name arg…)")?;
        let selector = Selector::new(cx.name_in(name)?, Reach::Send, args.list_len(), Wording::At);
        Ok(code!(cx => (,{selector.router(cx)} ,{receiver.car()} . ,args)))
    });
    lib.syntax("(%test value)", "", |cx, operands| Ok(routers::test(cx, operands.car())));
    for (usage, reach) in [
        ("(%send-list receiver name args)", Reach::Send),
        ("(%call-list holder name args)", Reach::Lexical),
    ] {
        lib.control(usage, "", move |m: &mut Machine<'gc>, to, name, args| {
            perform(m, reach, &[to], name, args)
        });
    }
    lib.control("(%delegate-list target self name args)", "", |m: &mut _, to, this, name, args| {
        perform(m, Reach::Delegate, &[to, this], name, args)
    });
    lib.function("(%field? target name)", "", |cx, target, name| {
        let absent =
            || Selector::new(name, Reach::Send, None, Wording::At).not_understood(cx, target);
        let answer = lookup(cx, target, name, true).answer.ok_or_else(absent);
        answer.map(|own| matches!(own, Answer::Member(Member { kind: Kind::Field(_), .. })))
    });
    lib.function("(%selected closure)", "", selected);
    lib.function("(%own-function target name)", "", |cx, target: Value<'gc>, name: Symbol| {
        method(cx, target, name).map(|(_, function)| function)
    });
    lib.function("(%function-name function)", "", |_, function: Value<'gc>| {
        let written = function.as_closure().filter(|own| own.span().is_some());
        written.and_then(|own| own.name()).unwrap_or("lambda".into())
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

/// The method that answers a message: the object that holds it, and its function.
fn method<'gc>(cx: Cx<'gc>, target: Value<'gc>, name: Symbol) -> Option<(Value<'gc>, Value<'gc>)> {
    let Found { path, answer: Some(Answer::Member(member)) } = lookup(cx, target, name, true)
    else {
        return None;
    };
    let reached =
        path.iter().try_fold(target.as_tuple()?, |own, &(slot, _)| own.get(slot).as_tuple())?;
    match member.kind {
        Kind::Method(body) | Kind::Required(body) => Some((reached.into(), reached.get(body.slot))),
        Kind::Delegating { target, body, .. } => {
            Some((reached.get(target), reached.get(body?.slot)))
        }
        Kind::Field(_) => None,
    }
}

/// If `%select` made a closure of a method: its `name`, `function`, `holder` and `receiver`, as an
/// association list.
fn selected<'gc>(cx: Cx<'gc>, closure: Value<'gc>) -> Option<Value<'gc>> {
    let env = closure.as_closure().filter(|own| own.span() == Span::NONE)?.env();
    let [target, receiver, name] =
        ["target", "receiver", "name"].map(|own| env.lookup(cx, own.into()));
    let (holder, function) = method(cx, target?, name?.as_symbol()?)?;
    let parts =
        [("name", name?), ("function", function), ("holder", holder), ("receiver", receiver?)];
    Some(cx.list(parts.map(|(key, value)| cx.cons(Value::symbol(key), value))))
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
    perform(m, Reach::Send, &[object.into()], "apply".into(), code!(cx => (,{cx.tuple(&args)})))
}
