//! Types and their instances, all made of one growing tuple (section 3.1).

use crate::library::Variadic;
use crate::{
    Code, Cx, Env, Fault, Intrinsic, Library, Machine, Primitive, Rest, Result, Step, Symbol,
    Tuple, Type, Value, code,
};

const DEFINE_TYPE: &str = "(define-type <name> (field…))";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    lib.special(
        DEFINE_TYPE,
        "Defines a new type, with `<name>-field` and `set-<name>-field` for each field.",
        define_type,
    );
    lib.function(
        "(allocate-type name fields)",
        "A new type, with nothing defined for it.",
        |cx: Cx<'gc>, name, fields: Vec<Symbol>| cx.define_type(name, &fields),
    );
    lib.function(
        "(new type value…)",
        "An instance. Fields that are given no value hold `()`.",
        new,
    );
    lib.function(
        "(type-of value)",
        "The value's type, which is a number.",
        |_, value: Value<'gc>| value.type_of(),
    )
    .intrinsic(Intrinsic::TypeOf);
    lib.function("(type-name type)", "The type's name.", Cx::type_name);
    lib.function("(type-fields type)", "The names of the type's fields.", |cx: Cx<'gc>, ty| {
        cx.type_fields(ty).map(|fields| fields.to_vec())
    });
    lib.function("(tuple value…)", "A new tuple.", Variadic(Cx::tuple));
    lib.function(
        "(tuple-at tuple index)",
        "An element of a tuple or a field of an instance, from 0; `()` past the end.",
        tuple_at,
    )
    .intrinsic(Intrinsic::Index { ty: Type::TUPLE, first: 0, offset: 0 });
    lib.function(
        "(set-tuple-at tuple index value)",
        "Stores the value, growing the tuple if need be, and returns it.",
        set_tuple_at,
    )
    .intrinsic(Intrinsic::SetIndex { ty: Type::TUPLE, first: 0, offset: 0 })
    .appending();
    lib.function("(tuple-length tuple)", "The number of elements.", |cx, tuple| {
        open(cx, "tuple-length", tuple).map(Tuple::len)
    });
    lib.function("(tuple->list tuple)", "The elements, as a list.", |cx: Cx<'gc>, tuple| {
        cx.long_list(open(cx, "tuple->list", tuple)?.iter(), Value::Nil)
    });
    lib.function(
        "(list->tuple list)",
        "The elements, as a tuple.",
        |cx: Cx<'gc>, values: Vec<Value<'gc>>| cx.tuple(&values),
    );
    for (usage, ty) in [
        ("(symbol? value)", Type::SYMBOL),
        ("(number? value)", Type::NUMBER),
        ("(string? value)", Type::STRING),
        ("(tuple? value)", Type::TUPLE),
        ("(map? value)", Type::MAP),
        ("(expr? value)", Type::EXPR),
        ("(subr? value)", Type::SUBR),
        ("(fixed? value)", Type::FIXED),
        ("(form? value)", Type::FORM),
        ("(error? value)", Type::ERROR),
    ] {
        lib.function(usage, "Whether the value has this type.", move |_, value: Value<'gc>| {
            value.type_of() == ty
        });
    }
    for ty in Type::built_in() {
        let info = cx.type_info(ty);
        cx.sealed().define(cx, info.name, ty.into());
        define_accessors(cx, cx.sealed(), ty);
    }
}

fn define_type<'gc>(
    m: &mut Machine<'gc>,
    operands: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let [name, fields] = cx.exactly(operands, DEFINE_TYPE)?;
    fields.car().list_len().ok_or_else(|| Fault::malformed(DEFINE_TYPE))?;
    let mut names = Vec::new();
    for field in fields.car().cells() {
        let name = cx.name_in(field)?;
        if names.contains(&name) {
            return Err(Fault::new(
                Code::NAME_CLASH,
                format!("the field `{name}` is listed twice"),
            )
            .at(field.element_span()));
        }
        cx.poll()?;
        names.push(name);
    }
    env.definable(cx, cx.name_in(name)?)?;
    let ty = cx.define_type(cx.name_in(name)?, &names);
    env.define(cx, cx.type_name(ty), ty.into());
    define_accessors(cx, env, ty);
    Ok(Step::value(ty))
}

fn define_accessors<'gc>(cx: Cx<'gc>, env: Env<'gc>, ty: Type) {
    let info = cx.type_info(ty);
    for (slot, field) in info.fields.as_deref().unwrap_or_default().iter().enumerate() {
        let check = move |cx: Cx<'gc>, name: Symbol, value: Value<'gc>| match value.type_of() == ty
        {
            true => Ok(value),
            false => Err(cx.wrong_type(&name.name(), &format!("a {}", info.name), value)),
        };
        let name = Symbol::new(&format!("{}-{field}", info.name));
        let get = move |cx, value| tuple_at(cx, check(cx, name, value)?, slot as i64);
        env.define(
            cx,
            name,
            Primitive::named(cx, name, "", get).intrinsic(Intrinsic::Field(ty, slot as u32)).into(),
        );
        let name = Symbol::new(&format!("set-{name}"));
        let set = move |cx, instance, value| {
            set_tuple_at(cx, check(cx, name, instance)?, slot as i64, value)
        };
        env.define(
            cx,
            name,
            Primitive::named(cx, name, "", set)
                .intrinsic(Intrinsic::SetField(ty, slot as u32))
                .into(),
        );
    }
}

fn new<'gc>(cx: Cx<'gc>, ty: Type, values: Rest<Value<'gc>>) -> Result<Value<'gc>> {
    let Some(fields) = cx.type_info(ty).fields.filter(|_| ty != Type::EXPR) else {
        return Err(Fault::new(Code::TYPE, format!("`new` cannot make a {}", cx.type_name(ty)))
            .hint("this type has its own constructor"));
    };
    if values.len() > fields.len() && ty != Type::TUPLE {
        return Err(Fault::arity(
            &format!("`new` of {}", cx.type_name(ty)),
            (1, 1 + fields.len()),
            1 + values.len(),
        ));
    }
    let value = |index| values.get(index).copied().unwrap_or_default();
    if ty == Type::PAIR {
        return Ok(cx.cons(value(0), value(1)));
    }
    if values.len() >= fields.len() {
        return Ok(Tuple::new(cx, ty, &values).into());
    }
    let instance = Tuple::blank(cx, ty, fields.len())?;
    values.iter().enumerate().for_each(|(index, &value)| instance.set(cx, index, value));
    Ok(instance.into())
}

/// The value as a tuple that programs may look inside.
fn open<'gc>(cx: Cx<'gc>, function: &str, value: Value<'gc>) -> Result<Tuple<'gc>> {
    let tuple = value.as_tuple().filter(|tuple| cx.is_open(tuple.type_of()));
    tuple.ok_or_else(|| cx.wrong_type(function, "a tuple or an instance of a defined type", value))
}

fn position(index: i64) -> Result<usize> {
    index.try_into().map_err(|_| Fault::new(Code::INDEX, format!("the index {index} is negative")))
}

pub(crate) fn tuple_at<'gc>(cx: Cx<'gc>, tuple: Value<'gc>, index: i64) -> Result<Value<'gc>> {
    Ok(match (tuple, position(index)?) {
        (Value::Pair(pair), 0) => pair.car(),
        (Value::Pair(pair), 1) => pair.cdr(),
        (Value::Closure(closure), 0) => closure.formals(),
        // Figure 4 evaluates a body as one expression.
        (Value::Closure(closure), 1) if closure.body().list_len() == Some(1) => {
            closure.body().car()
        }
        (Value::Closure(closure), 1) => code!(cx => (begin . ,{closure.body()})),
        (Value::Closure(closure), 2) => closure.env().into(),
        // Figure 7 walks nested tuples without testing for the end.
        (Value::Nil | Value::Pair(_) | Value::Closure(_), _) => Value::Nil,
        (_, index) => open(cx, "tuple-at", tuple)?.get(index),
    })
}

fn set_tuple_at<'gc>(
    cx: Cx<'gc>,
    tuple: Value<'gc>,
    index: i64,
    value: Value<'gc>,
) -> Result<Value<'gc>> {
    match (tuple, position(index)?) {
        (Value::Pair(pair), 0) => pair.changeable()?.set_car(cx, value),
        (Value::Pair(pair), 1) => pair.changeable()?.set_cdr(cx, value),
        (Value::Closure(_), _) => {
            return Err(Fault::new(Code::TYPE, "a closure cannot be changed"));
        }
        (_, index) => {
            let tuple = open(cx, "set-tuple-at", tuple)?;
            if tuple.is_sealed() {
                return Err(Fault::sealed());
            }
            if tuple.is_watched() {
                crate::reference::remark_on_rule(cx, tuple, value)?;
            }
            tuple.resize(cx, tuple.len().max(index + 1))?;
            tuple.set(cx, index, value);
        }
    }
    Ok(value)
}
