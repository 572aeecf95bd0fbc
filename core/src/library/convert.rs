//! Typed Rust functions as primitives: their arguments are checked and converted for them.

use smallvec::SmallVec;

use crate::{
    Bytes, Closure, Code, Cx, Env, Fault, Machine, Map, Pair, Result, Step, Str, Symbol, Tuple,
    Type, Value,
};

/// A Rust type that a primitive can take as an argument.
pub trait FromValue<'gc>: Sized {
    /// What a type error says was expected, such as "an integer".
    fn expected() -> String;

    /// The value as this type, if it is one.
    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self>;
}

/// A Rust type that a primitive can return.
pub trait IntoValue<'gc> {
    /// The value, or the primitive's error.
    fn into_value(self, cx: Cx<'gc>) -> Result<Value<'gc>>;
}

macro_rules! from_value {
    ($($ty:ty, $expected:literal, |$cx:pat_param, $value:ident| $body:expr;)*) => {$(
        impl<'gc> FromValue<'gc> for $ty {
            fn expected() -> String {
                $expected.to_owned()
            }

            #[inline(always)]
            fn from_value($cx: Cx<'gc>, $value: Value<'gc>) -> Option<Self> {
                $body
            }
        }
    )*};
}

from_value! {
    Value<'gc>, "a value", |_, value| Some(value);
    bool, "a value", |_, value| Some(value.is_true());
    i64, "an integer", |_, value| value.as_int();
    usize, "an integer that is not negative", |_, value| value.as_int()?.try_into().ok();
    f64, "a number", |_, value| match value {
        Value::Int(number) => Some(number as f64),
        Value::Float(number) => Some(number.get()),
        _ => None,
    };
    Symbol, "a symbol", |_, value| value.as_symbol();
    Str<'gc>, "a string", |_, value| value.as_str();
    &'gc str, "a string", |_, value| value.as_str().map(Str::as_str);
    Bytes<'gc>, "a string of bytes", |_, value| value.as_bytes();
    Pair<'gc>, "a pair", |_, value| value.as_pair();
    Tuple<'gc>, "a tuple", |_, value| value.instance_of(Type::TUPLE);
    Map<'gc>, "a map", |_, value| value.as_map();
    Closure<'gc>, "a closure", |_, value| value.as_closure();
    Env<'gc>, "an environment", |_, value| value.as_env();
    Type, "a type", |cx, value| cx.type_from(value).ok();
}

impl<'gc, T: FromValue<'gc>> FromValue<'gc> for Vec<T> {
    fn expected() -> String {
        match T::expected().as_str() {
            "a value" => "a list".to_owned(),
            each => format!("a list of which each element is {each}"),
        }
    }

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let mut items = Vec::with_capacity(value.list_len()?);
        for item in value.items() {
            items.push(T::from_value(cx, item)?);
        }
        Some(items)
    }
}

macro_rules! into_value {
    ($($ty:ty, |$cx:pat_param, $this:pat_param| $body:expr;)*) => {$(
        impl<'gc> IntoValue<'gc> for $ty {
            #[inline(always)]
            fn into_value(self, $cx: Cx<'gc>) -> Result<Value<'gc>> {
                let $this = self;
                Ok($body)
            }
        }
    )*};
}

into_value! {
    Value<'gc>, |_, value| value;
    (), |_, ()| Value::Nil;
    bool, |cx, holds| cx.truth(holds);
    i64, |_, number| number.into();
    usize, |_, number| Value::Int(number as i64);
    f64, |_, number| number.into();
    Symbol, |_, symbol| symbol.into();
    String, |cx, text| Str::owning(cx, text).into();
    &str, |cx, text| cx.string(text);
    Bytes<'gc>, |_, bytes| bytes.into();
    Pair<'gc>, |_, pair| pair.into();
    Tuple<'gc>, |_, tuple| tuple.into();
    Map<'gc>, |_, map| map.into();
    Env<'gc>, |_, env| env.into();
    Type, |_, ty| ty.into();
}

impl<'gc, T: IntoValue<'gc>> IntoValue<'gc> for Result<T> {
    #[inline(always)]
    fn into_value(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        self?.into_value(cx)
    }
}

impl<'gc, T: IntoValue<'gc>> IntoValue<'gc> for Option<T> {
    #[inline(always)]
    fn into_value(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        self.map_or(Ok(Value::Nil), |inner| inner.into_value(cx))
    }
}

impl<'gc, T: IntoValue<'gc>> IntoValue<'gc> for Vec<T> {
    fn into_value(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        self.into_iter().try_rfold(Value::Nil, |rest, item| {
            cx.poll()?;
            Ok(cx.cons(item.into_value(cx)?, rest))
        })
    }
}

/// As a primitive's last parameter: all the remaining arguments.
pub struct Rest<T>(SmallVec<[T; 4]>);

impl<T> std::ops::Deref for Rest<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> IntoIterator for Rest<T> {
    type Item = T;
    type IntoIter = smallvec::IntoIter<[T; 4]>;
    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// A parameter of a primitive: a [`FromValue`] type, an `Option` of one, or a [`Rest`].
pub trait Parameter<'gc>: Sized {
    /// The least and the most arguments that it takes.
    const ARITY: (usize, usize);

    /// Converts the arguments of `function` from index `at` on.
    fn take(cx: Cx<'gc>, function: Symbol, args: &[Value<'gc>], at: usize) -> Result<Self>;
}

impl<'gc, T: FromValue<'gc>> Parameter<'gc> for T {
    const ARITY: (usize, usize) = (1, 1);

    #[inline(always)]
    fn take(cx: Cx<'gc>, function: Symbol, args: &[Value<'gc>], at: usize) -> Result<Self> {
        T::from_value(cx, args[at]).ok_or_else(|| mismatch(cx, function, T::expected, args, at))
    }
}

#[cold]
fn mismatch<'gc>(
    cx: Cx<'gc>,
    function: Symbol,
    expected: fn() -> String,
    args: &[Value<'gc>],
    at: usize,
) -> Fault {
    let place = if args.len() > 1 { format!(" as argument {}", at + 1) } else { String::new() };
    cx.wrong_type(&function.name(), &(expected() + &place), args[at])
}

impl<'gc, T: FromValue<'gc>> Parameter<'gc> for Option<T> {
    const ARITY: (usize, usize) = (0, 1);

    #[inline(always)]
    fn take(cx: Cx<'gc>, function: Symbol, args: &[Value<'gc>], at: usize) -> Result<Self> {
        (at < args.len()).then(|| T::take(cx, function, args, at)).transpose()
    }
}

impl<'gc, T: FromValue<'gc>> Parameter<'gc> for Rest<T> {
    const ARITY: (usize, usize) = (0, usize::MAX);

    #[inline(always)]
    fn take(cx: Cx<'gc>, function: Symbol, args: &[Value<'gc>], at: usize) -> Result<Self> {
        let mut rest = SmallVec::new();
        for at in at..args.len() {
            rest.push(T::take(cx, function, args, at)?);
        }
        Ok(Self(rest))
    }
}

/// A Rust function from a [`Cx`] and up to six [`Parameter`]s to an [`IntoValue`].
pub trait Function<'gc, Parameters> {
    /// The least and the most arguments that it takes.
    const ARITY: (usize, usize);

    /// Calls it on a number of arguments that it takes.
    fn invoke(&self, cx: Cx<'gc>, name: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>>;
}

/// A Rust function from a [`Machine`] and up to six [`Parameter`]s to the next [`Step`].
pub trait Control<'gc, Parameters> {
    /// The least and the most arguments that it takes.
    const ARITY: (usize, usize);

    /// Calls it on a number of arguments that it takes.
    fn invoke(
        &self,
        machine: &mut Machine<'gc>,
        name: Symbol,
        args: &[Value<'gc>],
    ) -> Result<Step<'gc>>;
}

/// A function of all the arguments where they lie, which spares copying them into a [`Rest`].
pub(crate) struct Variadic<F>(pub(crate) F);

impl<'gc, R: IntoValue<'gc>, F: Fn(Cx<'gc>, &[Value<'gc>]) -> R> Function<'gc, ()> for Variadic<F> {
    const ARITY: (usize, usize) = (0, usize::MAX);

    #[inline(always)]
    fn invoke(&self, cx: Cx<'gc>, _: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>> {
        self.0(cx, args).into_value(cx)
    }
}

macro_rules! signatures {
    ($(($($parameter:ident $at:literal)*))*) => {$(
        #[allow(unused_variables)]
        impl<'gc, R, F, $($parameter),*> Function<'gc, ($($parameter,)*)> for F
        where
            F: Fn(Cx<'gc>, $($parameter),*) -> R,
            R: IntoValue<'gc>,
            $($parameter: Parameter<'gc>,)*
        {
            const ARITY: (usize, usize) =
                (0 $(+ $parameter::ARITY.0)*, 0usize $(.saturating_add($parameter::ARITY.1))*);

            #[inline(always)]
            fn invoke(&self, cx: Cx<'gc>, name: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>> {
                self(cx, $($parameter::take(cx, name, args, $at)?),*).into_value(cx)
            }
        }

        #[allow(unused_variables)]
        impl<'gc, F, $($parameter),*> Control<'gc, ($($parameter,)*)> for F
        where
            F: Fn(&mut Machine<'gc>, $($parameter),*) -> Result<Step<'gc>>,
            $($parameter: Parameter<'gc>,)*
        {
            const ARITY: (usize, usize) =
                (0 $(+ $parameter::ARITY.0)*, 0usize $(.saturating_add($parameter::ARITY.1))*);

            #[inline(always)]
            fn invoke(&self, machine: &mut Machine<'gc>, name: Symbol, args: &[Value<'gc>]) -> Result<Step<'gc>> {
                let cx = machine.cx();
                self(machine, $($parameter::take(cx, name, args, $at)?),*)
            }
        }
    )*};
}

signatures! {
    () (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 G 5)
}

impl<'gc> Cx<'gc> {
    /// The error for giving `function` something else than it expects.
    #[cold]
    pub fn wrong_type(self, function: &str, expected: &str, got: Value<'gc>) -> Fault {
        Fault::new(
            Code::TYPE,
            format!("`{function}` expects {expected}, but got {}", self.brief(got)),
        )
    }
}
