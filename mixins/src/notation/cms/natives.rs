//! The primitives that translated code calls, where the kernel's own do not fit.

use marquetry_core::{
    Answer, Code, Comparison, Cx, Fault, FromValue, Intrinsic, Library, Machine, Piece, Result,
    Step, Symbol, Value, globals,
};

use super::calculus::print::quoted;
use crate::mechanism::structure::Mixin;

globals! {
    pub(super) LIBRARY {
        DELAY = "%delay", FORCE = "%force", RECORD = "%record", VARIABLE = "%variable", DONE = "%done",
        NEW = "%new", GET = "%get", SET = "%set", DOALL = "%doall", PRINT = "%print", NOT = "%not",
        FREEZE = "%freeze", DELETE = "%delete", PLUS = "%+", QUOTIENT = "/", REMAINDER = "%",
        EQUAL = "%==", UNEQUAL = "%!=", LESS = "%<", AT_MOST = "%<=", GREATER = "%>", AT_LEAST = "%>=",
        JOIN = "string-append", PRINTLN = "println", REVEAL = "%reveal", SHOW = "%show",
        REWRITE = "%rewrite", ANSWER = "%answer", NO_STORE = "%no-store", TRACE_LET = "%trace-let",
    }
}

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    LIBRARY.bind(lib);
    lib.source(include_str!("natives.mq"));
    lib.control("(%+ a b)", "", plus).intrinsic(Intrinsic::Add);
    lib.control("(%freeze mixin name)", "", |m: &mut Machine<'gc>, mixin, name: Symbol| {
        m.cx().trace("F", || format!("freeze {name}"));
        Mixin::freeze_names(mixin, m, &[name]).map(Step::value)
    });
    lib.control("(%delete mixin name)", "", |m: &mut Machine<'gc>, mixin, name: Symbol| {
        m.cx().trace("D", || format!("delete {name}"));
        Mixin::delete(mixin, m, &[name]).map(Step::value)
    });
    let inline = |comparison| Intrinsic::Compare(comparison, Answer::Boolean);
    for (usage, comparison, holds) in [
        ("(%< a b)", Comparison::Less, i64::lt as fn(&i64, &i64) -> bool),
        ("(%<= a b)", Comparison::LessOrEqual, i64::le),
        ("(%> a b)", Comparison::Greater, i64::gt),
        ("(%>= a b)", Comparison::GreaterOrEqual, i64::ge),
    ] {
        lib.function(usage, "", move |_, a: i64, b: i64| Value::boolean(holds(&a, &b)))
            .intrinsic(inline(comparison));
    }
    for (usage, comparison) in
        [("(%== a b)", Comparison::Equal), ("(%!= a b)", Comparison::NotEqual)]
    {
        let compare = move |cx: Cx<'gc>, a, b| {
            Ok(Value::boolean(cx.equal(a, b)? == (comparison == Comparison::Equal)))
        };
        lib.function(usage, "", compare).intrinsic(inline(comparison));
    }
    lib.function("(%not a)", "", |_, holds: bool| Value::boolean(!holds))
        .intrinsic(Intrinsic::Not(Answer::Boolean));
    lib.function("(%print-line value)", "", |cx: Cx<'gc>, value: Value<'gc>| {
        let text =
            value.as_str().map_or_else(|| show(cx, value), |text| Ok(text.as_str().to_owned()))?;
        cx.print(text + "\n")
    });
    lib.function("(%no-store)", "", |_| -> Result<()> {
        Err(Fault::new(Code::UNBOUND, "this location exists only while its own `main` is run"))
    });
    lib.function("(%show value)", "", show);
    lib.function("(%trace-let names)", "", |cx: Cx<'gc>, names: &'gc str| {
        cx.trace("L", || format!("let {names}"))
    });
}

fn plus<'gc>(m: &mut Machine<'gc>, a: Value<'gc>, b: Value<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return a.checked_add(b).map(Step::value).ok_or_else(|| Fault::arithmetic("+", a, b));
    }
    let mixin = |value| {
        Mixin::from_value(cx, value)
            .ok_or_else(|| cx.wrong_type("+", "two integers or two mixins", value))
    };
    cx.trace("S", || format!("{} + {}", cx.brief(a), cx.brief(b)));
    mixin(a)?.sum(m, mixin(b)?).map(Step::value)
}

/// A value, as far as it is evaluated.
pub(crate) fn show<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
    cx.show(value, |cx, value| {
        let text = match value {
            Value::Str(text) => quoted(text.as_str()).into(),
            Value::Closure(_) => Piece::from("<function>"),
            _ => Mixin::from_value(cx, value).map(|_| "<mixin>")?.into(),
        };
        Some(vec![text])
    })
}
