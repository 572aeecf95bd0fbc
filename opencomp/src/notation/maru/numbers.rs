//! Maru's operators on integers, and its equality.

use marquetry_core::{Answer, Comparison, Cx, Fault, Intrinsic, Library, Result, Value};

use super::data::c_string;

pub(super) fn install(lib: Library<'_>) {
    let checked = |usage: &'static str, doc, operator: fn(i64, i64) -> Option<i64>| {
        let name = &usage[1..usage.len() - " a b)".len()];
        lib.function(usage, doc, move |_, a, b| {
            operator(a, b).ok_or_else(|| Fault::arithmetic(name, a, b))
        })
    };
    checked("(+ a b)", "The sum.", i64::checked_add).intrinsic(Intrinsic::Add);
    checked("(* a b)", "The product.", i64::checked_mul).intrinsic(Intrinsic::Multiply);
    checked("(/ a b)", "The quotient, rounded towards zero.", i64::checked_div)
        .intrinsic(Intrinsic::Quotient);
    checked("(% a b)", "The remainder of `/`.", |a, b| (b != 0).then(|| a.wrapping_rem(b)))
        .intrinsic(Intrinsic::Remainder);
    checked("(<< a b)", "`a` shifted left.", |a, b| {
        (i128::from(a) << u32::try_from(b.min(64)).ok()?).try_into().ok()
    });
    checked("(>> a b)", "`a` shifted right.", |a, b| Some(a >> u32::try_from(b.min(63)).ok()?));
    lib.function("(- a [b])", "The difference, or the negation of one integer.", subtract)
        .intrinsic(Intrinsic::Subtract);
    lib.function("(& a b)", "Bitwise and.", |_, a: i64, b: i64| a & b);
    lib.function("(| a b)", "Bitwise or.", |_, a: i64, b: i64| a | b);
    lib.function("(^ a b)", "Bitwise exclusive or.", |_, a: i64, b: i64| a ^ b);
    lib.function("(~ a)", "Bitwise complement.", |_, a: i64| !a);

    let inline = |comparison| Intrinsic::Compare(comparison, Answer::Truth);
    let doc = "Whether the integers are in this order.";
    lib.function("(< a b)", doc, |_, a: i64, b: i64| a < b).intrinsic(inline(Comparison::Less));
    lib.function("(<= a b)", doc, |_, a: i64, b: i64| a <= b)
        .intrinsic(inline(Comparison::LessOrEqual));
    lib.function("(> a b)", doc, |_, a: i64, b: i64| a > b).intrinsic(inline(Comparison::Greater));
    lib.function("(>= a b)", doc, |_, a: i64, b: i64| a >= b)
        .intrinsic(inline(Comparison::GreaterOrEqual));
    lib.function(
        "(= a b)",
        "Whether they are the same integer, the same text, or else the same object.",
        same,
    )
    .intrinsic(inline(Comparison::Equal));
    lib.function("(!= a b)", "The opposite of `=`.", |cx, a, b| !same(cx, a, b))
        .intrinsic(inline(Comparison::NotEqual));
    lib.function("(not value)", "Whether the value is `()`.", |_, holds: bool| !holds)
        .intrinsic(Intrinsic::Not(Answer::Truth));
}

fn subtract(_: Cx<'_>, a: i64, b: Option<i64>) -> Result<i64> {
    let (a, b) = b.map_or((0, a), |b| (a, b));
    a.checked_sub(b).ok_or_else(|| Fault::arithmetic("-", a, b))
}

fn same<'gc>(_: Cx<'gc>, a: Value<'gc>, b: Value<'gc>) -> bool {
    a == b || c_string(a).is_some_and(|text| Some(text) == c_string(b))
}
