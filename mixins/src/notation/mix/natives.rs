//! The operators and functions of the ML core. Those that call back or are curried are in
//! `natives.mq`.

use std::cmp::Ordering;

use marquetry_core::{
    Answer, Code, Comparison, Cx, Fault, FromValue, Intrinsic, Library, Machine, Rest, Result,
    Step, Symbol, Tuple, Type, Value, globals, kit::Global,
};

use super::data::{REFERENCE, Record, compare, mistyped, style, unit};
use super::literal;
use crate::mechanism::structure::{MIXIN, Mixin};

globals! {
    pub(super) LIBRARY {
        TEST = "%test", FOR = "%for", NO_MATCH = "%no-match", ASSUMED = "%assumed", AS_MIXIN = "%mixin",
        RECORD = "%record", WITH = "%with", CONTENTS = "%!", ASSIGN = "%:=", SUM = "%<-", PIPE = "%|>",
        EQUAL = "%=", UNEQUAL = "%<>", LESS = "%<", AT_MOST = "%<=", GREATER = "%>", AT_LEAST = "%>=",
        SAME = "%==", NOT_SAME = "%!=", APPEND = "%@", JOIN = "%^", CONS = "%::",
        PLUS = "%+", MINUS = "%-", TIMES = "%*", QUOTIENT = "%/", REMAINDER = "%mod",
    }
}

/// The binary operators that are plain functions.
#[rustfmt::skip]
pub(super) static BINARY: [(&str, &Global); 19] = [
    (":=", ASSIGN), ("<-", SUM), ("|>", PIPE), ("=", EQUAL), ("<>", UNEQUAL), ("<", LESS),
    ("<=", AT_MOST), (">", GREATER), (">=", AT_LEAST), ("==", SAME), ("!=", NOT_SAME), ("@", APPEND),
    ("^", JOIN), ("::", CONS), ("+", PLUS), ("-", MINUS), ("*", TIMES), ("/", QUOTIENT), ("mod", REMAINDER),
];

globals! {
    /// The builtins that `natives.mq` uses. Programs cannot name them.
    pub(super) BORROWED {
        "lambda", "let", "if", "while", "set", "and", "or", "+", "-", "<", "eq", "car", "cdr", "cons",
        "null?", "length", "reverse", "append", "append-map", "map", "for-each", "filter", "fold", "sort",
        "range", "tuple", "string-join", "string-split", "substring", "error", "string-append",
    }
}

fn int<'gc>(cx: Cx<'gc>, what: &str, value: Value<'gc>) -> Result<i64> {
    value.as_int().ok_or_else(|| mistyped(cx, what, "an integer", value))
}

fn text<'gc>(cx: Cx<'gc>, what: &str, value: Value<'gc>) -> Result<&'gc str> {
    value.as_str().map(|own| own.as_str()).ok_or_else(|| mistyped(cx, what, "a string", value))
}

fn list<'gc>(cx: Cx<'gc>, what: &str, value: Value<'gc>) -> Result<Value<'gc>> {
    let is_list = matches!(value, Value::Nil | Value::Pair(_));
    is_list.then_some(value).ok_or_else(|| mistyped(cx, what, "a list", value))
}

fn cell<'gc>(cx: Cx<'gc>, what: &str, value: Value<'gc>) -> Result<Tuple<'gc>> {
    REFERENCE.instance(cx, value).ok_or_else(|| mistyped(cx, what, "a reference", value))
}

fn mixin<'gc>(cx: Cx<'gc>, what: &str, value: Value<'gc>) -> Result<Mixin<'gc>> {
    MIXIN.instance(cx, value).map(Mixin).ok_or_else(|| mistyped(cx, what, "a mixin", value))
}

fn test<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<Value<'gc>> {
    let wrong = || {
        let message = format!("expected `true` or `false`, but got {}", cx.brief_in(value, style));
        Fault::new(Code::TYPE, message)
    };
    matches!(value, Value::True | Value::False).then_some(value).ok_or_else(wrong)
}

fn overflow(what: &str) -> Fault {
    Fault::new(Code::ARITHMETIC, format!("the result of `{what}` does not fit a 64-bit integer"))
}

type Arithmetic = (&'static str, fn(i64, i64) -> Option<i64>, Intrinsic);

const ARITHMETIC: [Arithmetic; 5] = [
    ("%+", i64::checked_add, Intrinsic::Add),
    ("%-", i64::checked_sub, Intrinsic::Subtract),
    ("%*", i64::checked_mul, Intrinsic::Multiply),
    ("%/", i64::checked_div, Intrinsic::Quotient),
    ("%mod", |a, b| (b != 0).then(|| a.wrapping_rem(b)), Intrinsic::Remainder),
];

type Ordered = (&'static str, fn(Ordering) -> bool, Comparison);

const COMPARISONS: [Ordered; 6] = [
    ("%=", Ordering::is_eq, Comparison::Equal),
    ("%<>", Ordering::is_ne, Comparison::NotEqual),
    ("%<", Ordering::is_lt, Comparison::Less),
    ("%<=", Ordering::is_le, Comparison::LessOrEqual),
    ("%>", Ordering::is_gt, Comparison::Greater),
    ("%>=", Ordering::is_ge, Comparison::GreaterOrEqual),
];

pub(super) fn install(lib: Library<'_>) {
    LIBRARY.bind(lib);
    BORROWED.bind(lib.cx().library("mix"));
    operators(lib);
    functions(lib);
    lib.source(include_str!("natives.mq"));
}

/// What translated code and `natives.mq` call. An operator's name is its mark after a `%`.
fn operators<'gc>(lib: Library<'gc>) {
    for (name, operation, intrinsic) in ARITHMETIC {
        let function = move |cx, a: Value<'gc>, b: Value<'gc>| -> Result<i64> {
            let (a, b) = (int(cx, &name[1..], a)?, int(cx, &name[1..], b)?);
            operation(a, b).ok_or_else(|| match b {
                0 => Fault::new(Code::ARITHMETIC, "division by zero"),
                _ => overflow(&name[1..]),
            })
        };
        lib.function(name, "", function).intrinsic(intrinsic);
    }
    for (name, holds, comparison) in COMPARISONS {
        let function = move |cx, a: Value<'gc>, b: Value<'gc>| {
            compare(cx, &name[1..], a, b).map(|ordering| Value::boolean(holds(ordering)))
        };
        lib.function(name, "", function).intrinsic(Intrinsic::Compare(comparison, Answer::Boolean));
    }
    lib.function("%==", "", |_, a: Value<'gc>, b: Value<'gc>| Value::boolean(a == b));
    lib.function("%!=", "", |_, a: Value<'gc>, b: Value<'gc>| Value::boolean(a != b));
    lib.function("%compare", "", |cx, a: Value<'gc>, b: Value<'gc>| {
        compare(cx, "compare", a, b).map(|ordering| ordering as i64)
    });
    lib.function("%^", "", |cx: Cx<'gc>, a: Value<'gc>, b: Value<'gc>| -> Result<String> {
        let (a, b) = (text(cx, "^", a)?, text(cx, "^", b)?);
        cx.reserve(a.len() + b.len()).map(|()| [a, b].concat())
    });
    lib.function("%::", "", |cx: Cx<'gc>, head: Value<'gc>, tail: Value<'gc>| {
        list(cx, "::", tail).map(|tail| cx.cons(head, tail))
    });
    lib.function("%!", "", |cx, own: Value<'gc>| cell(cx, "!", own).map(|own| own.get(0)));
    lib.function("%:=", "", |cx, own: Value<'gc>, value: Value<'gc>| {
        cell(cx, ":=", own).map(|own| own.set(cx, 0, value)).map(|()| unit(cx))
    });
    lib.control("%|>", "", |m: &mut Machine<'gc>, value: Value<'gc>, function: Value<'gc>| {
        Ok(m.apply(function, &[value]))
    });
    lib.control("%<-", "", |m: &mut Machine<'gc>, left: Value<'gc>, right: Value<'gc>| {
        mixin(m.cx(), "<-", left)?.sum(m, mixin(m.cx(), "<-", right)?).map(Step::value)
    });
    lib.function("%test", "", test).intrinsic(Intrinsic::Boolean);
    lib.function("%boolean", "", |_, holds: bool| Value::boolean(holds));
    lib.function("%unit", "", |cx| unit(cx));
    lib.function("%int", "", |cx, what: &'gc str, value: Value<'gc>| int(cx, what, value));
    lib.function("%list", "", |cx, what: &'gc str, value: Value<'gc>| list(cx, what, value));
    lib.function("%string", "", |cx, what: &'gc str, value: Value<'gc>| {
        text(cx, what, value).map(|_| value)
    });
    lib.function("%mixin", "", |cx, what: &'gc str, value: Value<'gc>| {
        mixin(cx, what, value).map(|_| value)
    });
    lib.function("%index", "", |_, message: &'gc str| -> Result<()> {
        Err(Fault::new(Code::INDEX, message))
    });
    lib.function("%record", "", |cx, slots: Rest<Value<'gc>>| Record::make(cx, &slots));
    lib.function("%with", "", |cx, base: Value<'gc>, changes: Value<'gc>| {
        let records = Record::from_value(cx, base).zip(Record::from_value(cx, changes));
        let (base, changes) = records.ok_or_else(|| mistyped(cx, "with", "a record", base))?;
        base.with(cx, changes)
    });
    lib.function("%assumed", "", |_, name: Symbol| -> Result<()> {
        Err(Fault::new(Code::UNRESOLVED, format!("`{name}` has a signature, but no definition"))
            .hint("define it in this file, or in one that runs before it"))
    });
    lib.function("%no-match", "", |cx: Cx<'gc>, value: Value<'gc>| -> Result<()> {
        Err(Fault::new(Code::RAISED, format!("no pattern matches {}", cx.brief_in(value, style))))
    });
}

fn functions<'gc>(lib: Library<'gc>) {
    lib.function(
        "(print value)",
        "Prints a line and returns the value. A string prints without quotes.",
        |cx: Cx<'gc>, value: Value<'gc>| -> Result<Value<'gc>> {
            let line =
                if value.as_str().is_some() { cx.display(value) } else { cx.show(value, style) };
            cx.print(line? + "\n").map(|()| value)
        },
    );
    lib.function(
        "(print_string string)",
        "Prints a string, with no line end.",
        |cx: Cx<'gc>, value: Value<'gc>| {
            cx.print(text(cx, "print_string", value)?).map(|()| unit(cx))
        },
    );
    lib.function("(ref value)", "A new reference, for `!` and `:=`.", |cx, value: Value<'gc>| {
        REFERENCE.make(cx, &[value])
    });
    for (usage, doc, by) in
        [("incr", "Adds one to a reference.", 1), ("decr", "Takes one from a reference.", -1)]
    {
        lib.function(usage, doc, move |cx, own: Value<'gc>| -> Result<Value<'gc>> {
            let own = cell(cx, usage, own)?;
            let next =
                int(cx, usage, own.get(0))?.checked_add(by).ok_or_else(|| overflow(usage))?;
            own.set(cx, 0, next.into());
            Ok(unit(cx))
        });
    }
    for (index, (usage, doc)) in
        [("fst", "The first of a pair."), ("snd", "The second of a pair.")].into_iter().enumerate()
    {
        lib.function(usage, doc, move |cx, value: Value<'gc>| {
            let pair = value.instance_of(Type::TUPLE).filter(|own| own.len() == 2);
            pair.map(|own| own.get(index)).ok_or_else(|| mistyped(cx, usage, "a pair", value))
        });
    }
    lib.function("(string_of_int n)", "The integer in decimal.", |cx, value: Value<'gc>| {
        int(cx, "string_of_int", value).map(|number| number.to_string())
    });
    lib.function(
        "(int_of_string string)",
        "The integer that a string spells.",
        |cx, value: Value<'gc>| {
            let wrong = || mistyped(cx, "int_of_string", "the digits of an integer", value);
            literal::signed(text(cx, "int_of_string", value)?).ok_or_else(wrong)
        },
    );
    type Change = fn(&str) -> String;
    let changes: [(&str, &str, Change); 3] = [
        ("String.uppercase_ascii", "The string in upper case.", str::to_ascii_uppercase),
        ("String.lowercase_ascii", "The string in lower case.", str::to_ascii_lowercase),
        ("String.trim", "The string without blanks at its ends.", |own| own.trim().to_owned()),
    ];
    for (name, doc, change) in changes {
        lib.function(name, doc, move |cx, value: Value<'gc>| text(cx, name, value).map(change));
    }
    lib.function("(String.length string)", "The number of characters.", |cx, value: Value<'gc>| {
        text(cx, "String.length", value).map(|own| own.chars().count())
    });
}
