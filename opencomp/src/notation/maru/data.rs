//! Maru's pairs, strings, arrays and objects.
//!
//! Its strings are the kernel's byte strings and its arrays plain tuples. Most of these
//! primitives answer `()` where the kernel's would object.

use marquetry_core::library::Parameter;
use marquetry_core::staged::{Answer, Intrinsic};
use marquetry_core::value::{Bytes, Tuple, Type};
use marquetry_core::{Code, Cx, Fault, Library, Machine, Result, Step, Symbol, TypeDef, Value};

use super::environment;

/// What `allocate` makes. Slot 0 is the type's number in Maru, which programs choose freely.
pub(super) static OBJECT: TypeDef = TypeDef::new("<maru-object>");

const PAIR: i64 = 4;
const ELEMENTS: i64 = 5;
const FORM: i64 = 8;
const FIXED: i64 = 9;

/// The arguments of a primitive that looks only at the first, and takes a missing one for `()`.
pub(super) struct First<'gc>(pub(super) Value<'gc>);

impl<'gc> Parameter<'gc> for First<'gc> {
    const ARITY: (usize, usize) = (0, usize::MAX);

    fn take(_: Cx<'gc>, _: Symbol, args: &[Value<'gc>], at: usize) -> Result<Self> {
        Ok(Self(args.get(at).copied().unwrap_or_default()))
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let ty = OBJECT.get(lib.cx());
    lib.function(
        "(type-of value)",
        "The number of the value's type; 0 to 10 are built in.",
        type_of,
    );
    for (usage, number) in [
        ("(string? value)", 2),
        ("(symbol? value)", 3),
        ("(form? value)", FORM),
        ("(fixed? value)", FIXED),
    ] {
        lib.function(usage, "Whether the value has this type.", move |cx, value| {
            type_of(cx, value) == number
        });
    }
    lib.function("(form function)", "A macro with this function.", |cx, function| {
        Tuple::new(cx, Type::FORM, &[function])
    });

    lib.function("(pair? value)", "Whether the value is a pair.", |_, value: Value<'gc>| {
        value.as_pair().is_some()
    })
    .intrinsic(Intrinsic::IsPair(Answer::Truth));
    lib.function("(cons head tail)", "A new pair.", Cx::cons).intrinsic(Intrinsic::Cons);
    lib.function("(car pair)", "The head of a pair, or `()`.", |_, pair: Value<'gc>| pair.car())
        .intrinsic(Intrinsic::Car);
    lib.function("(cdr pair)", "The tail of a pair, or `()`.", |_, pair: Value<'gc>| pair.cdr())
        .intrinsic(Intrinsic::Cdr);
    lib.function("(set-car pair value)", "Replaces the head.", |cx, pair: Value<'gc>, value| {
        pair.as_pair().map(|pair| environment::set_head(cx, pair, value)).map(|()| value)
    });
    lib.function("(set-cdr pair value)", "Replaces the tail.", |cx, pair: Value<'gc>, value| {
        pair.as_pair().map(|pair| environment::set_tail(cx, pair, value)).map(|()| value)
    });

    lib.function("(string [size])", "A string of so many zero bytes.", |cx, First(own)| {
        Bytes::zeroed(cx, size(own)?)
    });
    lib.function("(string-length string)", "The number of bytes.", |_, text: Bytes<'gc>| {
        text.cells().len()
    });
    lib.function(
        "(string-at string index)",
        "A byte, from -128 to 127; `()` outside the string.",
        |_, text: Bytes<'gc>, at| Some(i64::from(text.cells().get(index(at)?)?.get() as i8)),
    );
    lib.function(
        "(set-string-at string index byte)",
        "Stores a byte, unless the index is outside the string.",
        |_, text: Bytes<'gc>, at: i64, byte: i64| {
            text.cells().get(index(at.into())?).map(|cell| cell.set(byte as u8)).map(|()| byte)
        },
    );
    lib.function(
        "(string->symbol string)",
        "The symbol with this name.",
        |cx: Cx<'gc>, First(own)| {
            let name = c_string(own).inspect(|name| cx.charge(name.len()));
            name.map(|name| Symbol::new(&String::from_utf8_lossy(&name))).or(own.as_symbol())
        },
    );
    lib.function(
        "(symbol->string symbol)",
        "A new string with the symbol's name.",
        |cx, First(own)| spelled(cx, own, own.as_symbol().map(|symbol| symbol.to_string())),
    );
    lib.function("(long->string integer)", "The integer's digits.", |cx, First(own)| {
        spelled(cx, own, own.as_int().map(|int| int.to_string()))
    });

    lib.function("(array [size])", "An array of so many `()`.", |cx, First(own)| {
        Tuple::blank(cx, Type::TUPLE, size(own)?)
    });
    lib.function("(array? value)", "Whether the value is an array.", |_, First(own)| {
        own.type_of() == Type::TUPLE
    });
    lib.function("(array-length array)", "The number of elements.", |_, array: Tuple<'gc>| {
        array.len()
    });
    lib.function(
        "(array-at array index)",
        "An element; `()` outside the array.",
        |_, array: Value<'gc>, at| Some(array.instance_of(Type::TUPLE)?.get(index(at)?)),
    )
    .intrinsic(Intrinsic::Index { ty: Type::TUPLE, first: 0, offset: 0 });
    lib.function(
        "(set-array-at array index value)",
        "Stores an element, growing the array to `index` + 1 if need be.",
        set_array_at,
    )
    .intrinsic(Intrinsic::SetIndex { ty: Type::TUPLE, first: 0, offset: 0 });

    lib.function(
        "(allocate type size)",
        "An object of any type number, with so many slots.",
        allocate,
    );
    // As a plain function it would promise to have no effect, but it can move variables.
    lib.control(
        "(oop-at object index)",
        "A slot of any value; `()` if there is none.",
        |m: &mut Machine<'gc>, object, at| {
            Ok(Step::value(oop_at(m.cx(), object, at).unwrap_or_default()))
        },
    )
    .intrinsic(Intrinsic::Index { ty, first: 0, offset: 1 });
    lib.function(
        "(set-oop-at object index value)",
        "Stores in a slot, if there is one.",
        set_oop_at,
    )
    .intrinsic(Intrinsic::SetIndex { ty, first: 0, offset: 1 });
}

/// Maru's number for a value's type. Values of other notations get negative ones.
#[inline]
pub(super) fn type_of<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> i64 {
    match (value, value.type_of()) {
        (_, Type::BYTES) => 2,
        (_, ty) if ty <= Type::SUBR && ty != Type::MAP => ty.index() as i64,
        (Value::Tuple(object), ty) if ty == OBJECT.get(cx) => {
            object.get(0).as_int().unwrap_or_default()
        }
        (_, foreign) => -(foreign.index() as i64),
    }
}

/// The text of a string, which ends at its first zero byte.
pub(super) fn c_string(value: Value<'_>) -> Option<Vec<u8>> {
    match value {
        Value::Bytes(bytes) => Some(
            bytes.cells().iter().map(|cell| cell.get()).take_while(|byte| *byte != 0).collect(),
        ),
        Value::Str(text) => Some(text.as_str().into()),
        _ => None,
    }
}

/// A new string of the text. A value that is a string already passes through.
fn spelled<'gc>(cx: Cx<'gc>, value: Value<'gc>, text: Option<String>) -> Option<Bytes<'gc>> {
    text.map(|text| Bytes::new(cx, text.as_bytes())).or(value.as_bytes())
}

fn index(value: Value<'_>) -> Option<usize> {
    value.as_int()?.try_into().ok()
}

fn size(value: Value<'_>) -> Result<usize> {
    let size = value.as_int().unwrap_or(0);
    size.try_into().map_err(|_| {
        Fault::new(Code::INDEX, format!("{size} is negative, and so no size or index"))
    })
}

fn set_array_at<'gc>(
    cx: Cx<'gc>,
    array: Value<'gc>,
    at: Value<'gc>,
    value: Value<'gc>,
) -> Result<Value<'gc>> {
    let (Some(array), Value::Int(_)) = (array.instance_of(Type::TUPLE), at) else {
        return Ok(Value::Nil);
    };
    array.resize(cx, array.len().max(size(at)? + 1))?;
    array.set(cx, size(at)?, value);
    Ok(value)
}

fn allocate<'gc>(cx: Cx<'gc>, ty: Value<'gc>, slots: Value<'gc>) -> Result<Value<'gc>> {
    Ok(match (ty, slots) {
        (Value::Int(PAIR), Value::Int(2)) => cx.cons(Value::Nil, Value::Nil),
        (Value::Int(FORM), Value::Int(1)) => Tuple::blank(cx, Type::FORM, 1)?.into(),
        (Value::Int(FIXED), Value::Int(1)) => cx.fixed(Value::Nil),
        (Value::Int(_), Value::Int(_)) => {
            let object = Tuple::blank(cx, OBJECT.get(cx), size(slots)? + 1)?;
            object.set(cx, 0, ty);
            object.into()
        }
        _ => Value::Nil,
    })
}

/// The tuple and slot that hold a value's slot in Maru's sense.
fn slot<'gc>(cx: Cx<'gc>, object: Value<'gc>, at: usize) -> Option<(Tuple<'gc>, usize)> {
    let tuple = object.as_tuple()?;
    let slot = match tuple.type_of() {
        Type::FORM | Type::FIXED => at,
        ty => (ty == OBJECT.get(cx)).then_some(at + 1)?,
    };
    (slot < tuple.len()).then_some((tuple, slot))
}

fn oop_at<'gc>(cx: Cx<'gc>, object: Value<'gc>, at: Value<'gc>) -> Option<Value<'gc>> {
    Some(match (object, index(at)?) {
        (Value::Pair(pair), 0) => pair.car(),
        (Value::Pair(pair), 1) => pair.cdr(),
        (Value::Closure(closure), 0) => cx.cons(closure.formals(), closure.body()),
        (Value::Closure(closure), 1) => environment::list_of(cx, closure.env()),
        (Value::Bytes(text), 0) => Value::Int(text.cells().len() as i64),
        (Value::Tuple(array), 0) if array.type_of() == Type::TUPLE => OBJECT
            .make(cx, &[ELEMENTS.into()].into_iter().chain(array.iter()).collect::<Vec<_>>())
            .into(),
        (_, at) => slot(cx, object, at).map(|(tuple, slot)| tuple.get(slot))?,
    })
}

fn set_oop_at<'gc>(
    cx: Cx<'gc>,
    object: Value<'gc>,
    at: Value<'gc>,
    value: Value<'gc>,
) -> Result<Value<'gc>> {
    match (object, index(at), index(at).and_then(|at| slot(cx, object, at))) {
        (_, _, Some((tuple, slot))) => {
            tuple.set(cx, slot, value);
            if tuple.get(slot) != value {
                return Err(Fault::new(Code::UNSUPPORTED, "this operator cannot be changed"));
            }
        }
        (Value::Pair(pair), Some(0), _) => environment::set_head(cx, pair, value),
        (Value::Pair(pair), Some(1), _) => environment::set_tail(cx, pair, value),
        _ if oop_at(cx, object, at).is_some() => {
            return Err(Fault::new(
                Code::UNSUPPORTED,
                "changing the inner slots of a closure, string or array is not supported",
            ));
        }
        _ => return Ok(Value::Nil),
    }
    Ok(value)
}
