//! Arithmetic, and the comparison of values.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use crate::{
    Answer, Code, Comparison, Cx, Fault, FromValue, Intrinsic, Library, Rest, Result, Value,
};

/// An integer stays one until it meets a float.
#[derive(Clone, Copy)]
enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    fn float(self) -> f64 {
        match self {
            Self::Int(int) => int as f64,
            Self::Float(float) => float,
        }
    }

    fn value<'gc>(self) -> Value<'gc> {
        match self {
            Self::Int(int) => int.into(),
            Self::Float(float) => float.into(),
        }
    }

    #[inline(always)]
    fn compare(self, other: Self) -> Option<Ordering> {
        self.value().compare_numbers(other.value())
    }
}

impl<'gc> FromValue<'gc> for Number {
    fn expected() -> String {
        "a number".to_owned()
    }

    #[inline]
    fn from_value(_: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        match value {
            Value::Int(int) => Some(Self::Int(int)),
            Value::Float(float) => Some(Self::Float(float.get())),
            _ => None,
        }
    }
}

impl Fault {
    /// The error for an integer operation that has no result: overflow, or division by zero.
    #[cold]
    pub fn arithmetic(operator: &str, left: i64, right: i64) -> Self {
        match right {
            0 => Self::new(Code::ARITHMETIC, format!("division of {left} by zero")),
            _ => Self::new(
                Code::ARITHMETIC,
                format!("`{operator}` of {left} and {right} overflows a 64-bit integer"),
            ),
        }
    }
}

/// An operator on integers and on floats.
#[derive(Clone, Copy)]
struct Operator(&'static str, fn(i64, i64) -> Option<i64>, fn(f64, f64) -> f64);

impl Operator {
    #[inline(always)]
    fn on(self, a: Number, b: Number) -> Result<Number> {
        match (a, b) {
            (Number::Int(a), Number::Int(b)) => {
                self.1(a, b).map(Number::Int).ok_or_else(|| Fault::arithmetic(self.0, a, b))
            }
            _ if b.float() == 0.0 && matches!(self.0, "/" | "%" | "mod") => {
                Err(Fault::new(Code::ARITHMETIC, format!("division of {:?} by zero", a.float())))
            }
            _ => Ok(Number::Float(self.2(a.float(), b.float()))),
        }
    }

    /// From left to right. With fewer than two numbers, `unit` goes first.
    #[inline(always)]
    fn fold<'gc>(self, unit: i64, numbers: &[Number]) -> Result<Value<'gc>> {
        let (first, rest) = if let [first, rest @ ..] = numbers
            && !rest.is_empty()
        {
            (*first, rest)
        } else {
            (Number::Int(unit), numbers)
        };
        rest.iter().try_fold(first, |a, &b| self.on(a, b)).map(Number::value)
    }
}

const ADD: Operator = Operator("+", i64::checked_add, |a, b| a + b);
const SUBTRACT: Operator = Operator("-", i64::checked_sub, |a, b| a - b);
const MULTIPLY: Operator = Operator("*", i64::checked_mul, |a, b| a * b);
const DIVIDE: Operator = Operator("/", i64::checked_div, |a, b| a / b);
const REMAINDER: Operator = Operator("%", |a, b| (b != 0).then(|| a.wrapping_rem(b)), |a, b| a % b);
const MODULO: Operator = Operator(
    "mod",
    |a, b| {
        REMAINDER.1(a, b)
            .map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
    },
    |a, b| a - b * (a / b).floor(),
);
const POWER: Operator = Operator("expt", |a, b| a.checked_pow(b.try_into().ok()?), f64::powf);

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(+ number…)",
        "The sum. Integers have 64 bits, and overflow is an error.",
        |_, all: Rest<Number>| ADD.fold(0, &all),
    )
    .intrinsic(Intrinsic::Add)
    .on_floats();
    lib.function(
        "(- number…)",
        "The difference, or the negation of one number.",
        |_, all: Rest<Number>| SUBTRACT.fold(0, &all),
    )
    .intrinsic(Intrinsic::Subtract)
    .on_floats();
    lib.function("(* number…)", "The product.", |_, all: Rest<Number>| MULTIPLY.fold(1, &all))
        .intrinsic(Intrinsic::Multiply)
        .on_floats();
    lib.function(
        "(/ number…)",
        "The quotient; that of integers is rounded towards zero.",
        |_, all: Rest<Number>| DIVIDE.fold(1, &all),
    )
    .intrinsic(Intrinsic::Quotient)
    .on_floats();
    lib.function("(% a b)", "The remainder of `/`, with the sign of `a`.", |_, a, b| {
        REMAINDER.on(a, b).map(Number::value)
    })
    .intrinsic(Intrinsic::Remainder);
    lib.function("(mod a b)", "The remainder with the sign of `b`.", |_, a, b| {
        MODULO.on(a, b).map(Number::value)
    });
    lib.function("(expt base exponent)", "The power.", power);
    lib.function("(abs number)", "The absolute value.", |_, n: Number| {
        if n.float() < 0.0 { SUBTRACT.fold(0, &[n]) } else { Ok(n.value()) }
    });
    lib.function("(min number…)", "The least.", |_, first, others: Rest<Number>| {
        extreme(first, &others, Ordering::Less)
    });
    lib.function("(max number…)", "The greatest.", |_, first, others: Rest<Number>| {
        extreme(first, &others, Ordering::Greater)
    });
    for (usage, round) in [
        ("(floor number)", f64::floor as fn(f64) -> f64),
        ("(ceiling number)", f64::ceil),
        ("(round number)", f64::round),
        ("(truncate number)", f64::trunc),
    ] {
        lib.function(usage, "The number rounded this way to an integer.", move |_, number| {
            rounded(number, round)
        });
    }
    lib.function("(float number)", "The number as a float.", |_, number: f64| number);
    for (usage, function) in [
        ("(sqrt number)", f64::sqrt as fn(f64) -> f64),
        ("(exp number)", f64::exp),
        ("(log number)", f64::ln),
        ("(sin number)", f64::sin),
        ("(cos number)", f64::cos),
        ("(atan number)", f64::atan),
    ] {
        lib.function(usage, "The usual function, as a float.", move |_, number| function(number));
    }
    lib.function("(& a b)", "Bitwise and.", |_, a: i64, b: i64| a & b);
    lib.function("(| a b)", "Bitwise or.", |_, a: i64, b: i64| a | b);
    lib.function("(^ a b)", "Bitwise exclusive or.", |_, a: i64, b: i64| a ^ b);
    lib.function("(~ a)", "Bitwise complement.", |_, a: i64| !a);
    lib.function("(<< a count)", "`a` times a power of two.", shift_left);
    lib.function(
        "(>> a count)",
        "`a` divided by a power of two, rounded down.",
        |_, a: i64, count: usize| a >> count.min(63),
    );
    lib.function(
        "(integer? value)",
        "Whether the value is an integer. Integers and floats are both of type `<number>`.",
        |_, value: Value<'gc>| value.as_int().is_some(),
    );
    lib.function("(float? value)", "Whether the value is a float.", |_, value| {
        matches!(value, Value::Float(_))
    });
    lib.function("(zero? number)", "Whether the number is zero.", |_, number: f64| number == 0.0);
    lib.function("(even? integer)", "Whether the integer is even.", |_, int: i64| int % 2 == 0);
    lib.function("(odd? integer)", "Whether the integer is odd.", |_, int: i64| int % 2 != 0);

    let inline = |comparison| Intrinsic::Compare(comparison, Answer::Truth);
    for (usage, comparison, holds) in [
        ("(< a b…)", Comparison::Less, Ordering::is_lt as fn(Ordering) -> bool),
        ("(<= a b…)", Comparison::LessOrEqual, Ordering::is_le),
        ("(> a b…)", Comparison::Greater, Ordering::is_gt),
        ("(>= a b…)", Comparison::GreaterOrEqual, Ordering::is_ge),
    ] {
        let compare = move |cx, first, second, others: Rest<Value<'gc>>| {
            let (mut left, mut all) = (first, true);
            for right in std::iter::once(second).chain(others.iter().copied()) {
                all &= order(cx, usage, std::mem::replace(&mut left, right), right)?
                    .is_some_and(holds);
            }
            Ok(all)
        };
        lib.function(usage, "Whether numbers, strings or symbols are in this order.", compare)
            .intrinsic(inline(comparison))
            .on_floats();
    }
    lib.function(
        "(= a b)",
        "Whether they are the same number, the same text, or else the same object.",
        same,
    )
    .intrinsic(inline(Comparison::Equal));
    lib.function("(!= a b)", "The opposite of `=`.", |cx, a, b| !same(cx, a, b))
        .intrinsic(inline(Comparison::NotEqual));
    lib.function(
        "(eq a b)",
        "Whether they are the same object.",
        |_, a: Value<'gc>, b: Value<'gc>| a == b,
    )
    .intrinsic(inline(Comparison::Identical));
    lib.function(
        "(equal? a b)",
        "Like `=`, but compares lists, tuples, instances and maps by their content.",
        Cx::equal,
    );
    lib.function("(not value)", "Whether the value is false.", |_, holds: bool| !holds)
        .intrinsic(Intrinsic::Not(Answer::Truth));
}

fn power<'gc>(_: Cx<'gc>, base: Number, exponent: Number) -> Result<Value<'gc>> {
    let exponent = if exponent.float() < 0.0 { Number::Float(exponent.float()) } else { exponent };
    POWER.on(base, exponent).map(Number::value)
}

#[inline(always)]
fn extreme<'gc>(first: Number, others: &[Number], beyond: Ordering) -> Value<'gc> {
    others
        .iter()
        .fold(first, |best, &next| if next.compare(best) == Some(beyond) { next } else { best })
        .value()
}

fn rounded(number: Number, round: fn(f64) -> f64) -> Result<i64> {
    match number {
        Number::Int(int) => Ok(int),
        Number::Float(float) if (i64::MIN as f64..i64::MAX as f64).contains(&round(float)) => {
            Ok(round(float) as i64)
        }
        Number::Float(float) => {
            Err(Fault::new(Code::ARITHMETIC, format!("{float:?} does not fit a 64-bit integer")))
        }
    }
}

fn shift_left(_: Cx<'_>, a: i64, count: usize) -> Result<i64> {
    (i128::from(a) << count.min(64))
        .try_into()
        .map_err(|_| Fault::arithmetic("<<", a, count as i64))
}

fn order<'gc>(cx: Cx<'gc>, usage: &str, a: Value<'gc>, b: Value<'gc>) -> Result<Option<Ordering>> {
    match (a, b, Number::from_value(cx, a), Number::from_value(cx, b)) {
        (_, _, Some(a), Some(b)) => Ok(a.compare(b)),
        (Value::Str(a), Value::Str(b), ..) => Ok(Some(a.as_str().cmp(b.as_str()))),
        (Value::Symbol(a), Value::Symbol(b), ..) => Ok(Some(a.name().cmp(&b.name()))),
        _ => {
            let (name, a, b) = (crate::value::primitive::name_in(usage), cx.brief(a), cx.brief(b));
            Err(Fault::new(Code::TYPE, format!("`{name}` cannot compare {a} with {b}")))
        }
    }
}

fn same<'gc>(cx: Cx<'gc>, a: Value<'gc>, b: Value<'gc>) -> bool {
    match (a, b, Number::from_value(cx, a), Number::from_value(cx, b)) {
        (_, _, Some(a), Some(b)) => a.compare(b) == Some(Ordering::Equal),
        (Value::Str(a), Value::Str(b), ..) => a.as_str() == b.as_str(),
        (Value::Bytes(a), Value::Bytes(b), ..) => a.cells() == b.cells(),
        (Value::Bytes(bytes), Value::Str(text), ..)
        | (Value::Str(text), Value::Bytes(bytes), ..) => bytes.to_vec() == text.as_str().as_bytes(),
        _ => a == b,
    }
}

impl<'gc> Cx<'gc> {
    /// Whether two values have the same content, as `equal?` says. It ends on cyclic values too.
    pub fn equal(self, a: Value<'gc>, b: Value<'gc>) -> Result<bool> {
        if let Value::Symbol(_) = a {
            return Ok(a == b);
        }
        let (mut pending, mut assumed, mut steps) =
            (smallvec::SmallVec::<[_; 8]>::from_slice(&[(a, b)]), FxHashSet::default(), 0);
        while let Some((a, b)) = pending.pop() {
            steps += 1;
            // Small values are done before it is worth remembering where we have been.
            if same(self, a, b)
                || steps > 256
                    && a.address().is_some()
                    && !assumed.insert((a.address(), b.address()))
            {
                continue;
            }
            self.poll()?;
            match (a, b) {
                (Value::Pair(a), Value::Pair(b)) => {
                    pending.extend([(a.cdr(), b.cdr()), (a.car(), b.car())])
                }
                (Value::Tuple(a), Value::Tuple(b))
                    if (a.type_of(), a.len()) == (b.type_of(), b.len())
                        && self.is_open(a.type_of()) =>
                {
                    pending.extend(a.iter().zip(b.iter()));
                }
                (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
                    for (key, value) in a.entries() {
                        let Some(other) = b.get(key) else { return Ok(false) };
                        pending.push((value, other));
                    }
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
