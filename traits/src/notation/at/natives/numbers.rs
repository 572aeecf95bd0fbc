//! Whole numbers and fractions.

use std::cell::Cell;
use std::cmp::Ordering;

use marquetry_core::{Code, Cx, Fault, FromValue, Library, Result, Tuple, Type, Value};

use super::define;
use crate::notation::at::print;

#[derive(Clone, Copy)]
enum Number {
    Whole(i64),
    Fraction(f64),
}

use Number::{Fraction, Whole};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    define(lib, "%number.+", |_, a: Number, b| a.combine(b, i64::checked_add, |a, b| a + b));
    define(lib, "%number.-", |_, a: Number, b| a.combine(b, i64::checked_sub, |a, b| a - b));
    define(lib, "%number.*", |_, a: Number, b| a.combine(b, i64::checked_mul, |a, b| a * b));
    define(lib, "%number./", |_, a: f64, b: f64| if b == 0.0 { Err(by_zero()) } else { Ok(a / b) });
    define(lib, "%number./-", |_, a: i64, b: i64| divide(a, b, i64::checked_div));
    define(lib, "%number.%", |_, a: i64, b: i64| divide(a, b, |a, b| Some(a.wrapping_rem(b))));
    define(lib, "%number.inc", |_, a: Number| a.combine(Whole(1), i64::checked_add, |a, b| a + b));
    define(lib, "%number.dec", |_, a: Number| a.combine(Whole(1), i64::checked_sub, |a, b| a - b));
    define(lib, "%number.abs", |_, a: Number| a.combine(a, |a, _| a.checked_abs(), |a, _| a.abs()));

    let order = |a: Number, b: Number| compare(a.into(), b.into()).unwrap_or(Ordering::Equal);
    define(lib, "%number.<", move |_, a, b| Value::boolean(order(a, b).is_lt()));
    define(lib, "%number.<=", move |_, a, b| Value::boolean(order(a, b).is_le()));
    define(lib, "%number.>", move |_, a, b| Value::boolean(order(a, b).is_gt()));
    define(lib, "%number.>=", move |_, a, b| Value::boolean(order(a, b).is_ge()));
    define(lib, "%number.=", move |_, a, b| Value::boolean(order(a, b).is_eq()));
    define(lib, "%number.<=>", move |_, a, b| order(a, b) as i64);

    define(lib, "%number.floor", |_, a: Number| a.whole(f64::floor));
    define(lib, "%number.ceiling", |_, a: Number| a.whole(f64::ceil));
    define(lib, "%number.round", |_, a: Number| {
        a.whole(|a| if a - a.floor() < 0.5 { a.floor() } else { a.ceil() })
    });
    define(lib, "%number.sqrt", |_, a: f64| a.sqrt());
    define(lib, "%number.sin", |_, a: f64| a.sin());
    define(lib, "%number.cos", |_, a: f64| a.cos());
    define(lib, "%number.tan", |_, a: f64| a.tan());
    define(lib, "%number.log", |_, a: f64| a.ln());
    define(lib, "%number.expt", |_, a: f64, b: f64| a.powf(b));
    define(lib, "%number.??", |cx, low: f64, high: f64| low + random(cx) * (high - low));

    define(lib, "%number.**", |cx, first: i64, end: i64| range(cx, first, end, 0));
    define(lib, "%number.***", |cx, first: i64, last: i64| range(cx, first, last, 1));
    define(lib, "%number.millisec", |_, count: i64| count);
    define(lib, "%number.seconds", |_, count: i64| count.checked_mul(1000).ok_or_else(overflow));
    define(lib, "%number.minutes", |_, count: i64| count.checked_mul(60_000).ok_or_else(overflow));
    define(lib, "%number.toText", |cx, number: Value<'gc>| {
        print::plain(cx, number).map(String::from)
    });

    define(lib, "%whole-numbers", |_, receiver: i64, _: i64| receiver);
    lib.function("(%countable? first last)", "", |_, first: Value<'gc>, last: Value<'gc>| {
        Value::boolean(
            matches!((first, last), (Value::Int(_), Value::Int(last)) if last < i64::MAX),
        )
    });
    lib.function("(%advance index step sign)", "", |_, index: i64, step: i64, sign: i64| {
        // A step past the limit that a loop heads for is past its bound too, and gives `()`.
        let next = i128::from(index) + i128::from(step) * i128::from(sign);
        i64::try_from(next).map(Some).or_else(|_| if step > 0 { Ok(None) } else { Err(overflow()) })
    });
    lib.source(include_str!("numbers.mq"));
}

impl Number {
    fn real(self) -> f64 {
        match self {
            Whole(number) => number as f64,
            Fraction(number) => number,
        }
    }

    #[inline]
    fn combine<'gc>(
        self,
        other: Self,
        whole: impl Fn(i64, i64) -> Option<i64>,
        real: impl Fn(f64, f64) -> f64,
    ) -> Result<Value<'gc>> {
        match (self, other) {
            (Whole(a), Whole(b)) => whole(a, b).map(Value::Int).ok_or_else(overflow),
            _ => Ok(real(self.real(), other.real()).into()),
        }
    }

    fn whole(self, round: impl Fn(f64) -> f64) -> Result<i64> {
        match self {
            Whole(number) => Ok(number),
            Fraction(number) if (i64::MIN as f64..i64::MAX as f64).contains(&number) => {
                Ok(round(number) as i64)
            }
            Fraction(_) => Err(overflow()),
        }
    }
}

/// The exact order of two values, if both are numbers. As in the original, what is neither less nor
/// greater is equal.
pub(super) fn compare<'gc>(a: Value<'gc>, b: Value<'gc>) -> Option<Ordering> {
    let are_numbers = a.type_of() == Type::NUMBER && b.type_of() == Type::NUMBER;
    are_numbers.then(|| a.compare_numbers(b).unwrap_or(Ordering::Equal))
}

fn overflow() -> Fault {
    Fault::new(Code::ARITHMETIC, "the result does not fit a 64-bit integer")
}

fn by_zero() -> Fault {
    Fault::new(Code::ARITHMETIC, "division by zero")
}

fn divide(a: i64, b: i64, operation: fn(i64, i64) -> Option<i64>) -> Result<i64> {
    if b == 0 { Err(by_zero()) } else { operation(a, b).ok_or_else(overflow) }
}

/// The numbers from `first` towards `end`, and `extra` more.
fn range(cx: Cx<'_>, first: i64, end: i64, extra: u64) -> Result<Tuple<'_>> {
    let len = usize::try_from(first.abs_diff(end).saturating_add(extra)).unwrap_or(usize::MAX);
    let table = Tuple::blank(cx, Type::TUPLE, len)?;
    let step = if first <= end { 1 } else { -1 };
    (0..len).for_each(|index| table.set(cx, index, (first + step * index as i64).into()));
    Ok(table)
}

/// SplitMix64 from a fixed seed, so that a program prints the same on every run.
fn random(cx: Cx<'_>) -> f64 {
    #[derive(Default)]
    struct Seed(Cell<u64>);
    let seed = &cx.extension::<Seed>().0;
    seed.update(|state| state.wrapping_add(0x9e37_79b9_7f4a_7c15));
    let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)]
        .into_iter()
        .fold(seed.get(), |bits, (shift, factor)| (bits ^ bits >> shift).wrapping_mul(factor));
    (mixed >> 11) as f64 / (1u64 << 53) as f64
}

impl<'gc> FromValue<'gc> for Number {
    fn expected() -> String {
        "a number".to_owned()
    }

    #[inline]
    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        match value {
            Value::Int(number) => Some(Whole(number)),
            Value::Float(number) => Some(Fraction(number.get())),
            _ => None,
        }
    }
}

impl From<Number> for Value<'_> {
    #[inline]
    fn from(number: Number) -> Self {
        match number {
            Whole(number) => number.into(),
            Fraction(number) => number.into(),
        }
    }
}
