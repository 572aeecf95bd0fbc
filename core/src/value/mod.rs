//! The values that programs compute with.

mod closure;
mod host;
mod map;
mod pair;
pub(crate) mod primitive;
mod print;
mod symbol;
mod text;
mod tuple;
mod types;

use std::cmp::Ordering;

pub use closure::Closure;
pub(crate) use closure::{Body, LAMBDA, Template, parameters};
pub use host::Host;
pub use map::Map;
pub(crate) use pair::Site;
pub use pair::{Items, Pair};
pub use primitive::{Primitive, Special, Syntax};
pub use print::{Piece, Style};
pub use symbol::Symbol;
pub use text::{Bytes, Str};
pub use tuple::{Key, Tuple};
pub(crate) use types::TypeInfo;
pub use types::{Show, Type, TypeDef};

use crate::Env;
use crate::heap::Trace;

/// Any value: two words, freely copied. `'gc` ties it to the kernel whose heap it points into.
///
/// `==` is identity, with numbers and symbols compared by value.
#[derive(Clone, Copy, Default, Trace)]
#[non_exhaustive]
pub enum Value<'gc> {
    /// `()`: the empty list, and false.
    #[default]
    Nil,
    /// False, for notations that tell it from `()`. Conditionals treat the two alike.
    False,
    /// True, for notations that have booleans. The kernel's predicates return the symbol `t`.
    True,
    /// Marks a variable or slot that has no value yet. Programs should never get hold of it.
    Unset,
    /// A 64-bit integer.
    Int(i64),
    /// A floating-point number.
    Float(Float),
    /// A name.
    Symbol(Symbol),
    /// Immutable text.
    Str(Str<'gc>),
    /// A mutable byte string of fixed length.
    Bytes(Bytes<'gc>),
    /// A list cell.
    Pair(Pair<'gc>),
    /// A growing run of values with a type: a plain tuple, or an instance of any defined type.
    Tuple(Tuple<'gc>),
    /// A mutable map.
    Map(Map<'gc>),
    /// A closure, the paper's `<expr>`.
    Closure(Closure<'gc>),
    /// A function written in Rust, the paper's `<subr>`.
    Primitive(Primitive<'gc>),
    /// A first-class environment.
    Env(Env<'gc>),
    /// Rust data that holds no values.
    Host(Host<'gc>),
}

/// An `f64`, stored as its bits so that a [`Value`] travels in two integer registers.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Trace)]
#[repr(transparent)]
pub struct Float(u64);

impl Float {
    /// The number.
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The integer that has exactly this value.
    pub fn to_int(self) -> Option<i64> {
        let int = self.get() as i64;
        (self.compare_to(int) == Some(Ordering::Equal)).then_some(int)
    }

    /// Converting the integer would round it, so the float's whole part is converted instead.
    fn compare_to(self, int: i64) -> Option<Ordering> {
        let fraction = (self.get() - self.get().trunc()).partial_cmp(&0.0);
        let whole = (!self.get().is_nan()).then(|| (self.get() as i128).cmp(&int.into()))?;
        Some(whole.then(fraction.unwrap_or(Ordering::Equal)))
    }
}

impl<'gc> Value<'gc> {
    /// The symbol with this name.
    pub fn symbol(name: &str) -> Self {
        Self::Symbol(Symbol::new(name))
    }

    /// [`Value::True`] or [`Value::False`].
    #[inline]
    pub fn boolean(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }

    /// Whether a conditional takes its first branch on this value.
    #[inline(always)]
    pub fn is_true(self) -> bool {
        !matches!(self, Self::Nil | Self::False)
    }

    /// Whether this is `()`.
    #[inline(always)]
    pub fn is_nil(self) -> bool {
        matches!(self, Self::Nil)
    }

    /// Whether this is the symbol with this name.
    pub fn is_symbol(self, name: &str) -> bool {
        matches!(self, Self::Symbol(symbol) if symbol.is(name))
    }

    /// The exact order of two numbers, integers or floats. `None` if either is NaN or no number.
    #[inline]
    pub fn compare_numbers(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(&b)),
            (Self::Float(a), Self::Float(b)) => a.get().partial_cmp(&b.get()),
            (Self::Float(a), Self::Int(b)) => a.compare_to(b),
            (Self::Int(a), Self::Float(b)) => b.compare_to(a).map(Ordering::reverse),
            _ => None,
        }
    }

    /// The type under which this value's rules are found.
    #[inline(always)]
    pub fn type_of(self) -> Type {
        if let Self::Tuple(tuple) = self {
            return tuple.type_of();
        }
        // Numbering the variants in order costs nothing, where a direct match becomes a jump table.
        const TYPES: [Type; 16] = {
            use Type as T;
            [
                T::NIL,
                T::BOOLEAN,
                T::BOOLEAN,
                T::NIL,
                T::NUMBER,
                T::NUMBER,
                T::SYMBOL,
                T::STRING,
                T::BYTES,
                T::PAIR,
                T::TUPLE,
                T::MAP,
                T::EXPR,
                T::SUBR,
                T::ENVIRONMENT,
                T::HOST,
            ]
        };
        TYPES[self.variant()]
    }

    #[inline(always)]
    fn variant(self) -> usize {
        match self {
            Self::Nil => 0,
            Self::False => 1,
            Self::True => 2,
            Self::Unset => 3,
            Self::Int(_) => 4,
            Self::Float(_) => 5,
            Self::Symbol(_) => 6,
            Self::Str(_) => 7,
            Self::Bytes(_) => 8,
            Self::Pair(_) => 9,
            Self::Tuple(_) => 10,
            Self::Map(_) => 11,
            Self::Closure(_) => 12,
            Self::Primitive(_) => 13,
            Self::Env(_) => 14,
            Self::Host(_) => 15,
        }
    }

    /// What inline caches know this value by: a tuple's own key, or else its type.
    #[inline(always)]
    pub fn key(self) -> Key {
        match self {
            Self::Tuple(tuple) => tuple.key(),
            _ => self.type_of().into(),
        }
    }

    /// The tuple, if this is one of the given type.
    #[inline(always)]
    pub fn instance_of(self, ty: Type) -> Option<Tuple<'gc>> {
        match self {
            Self::Tuple(tuple) if tuple.type_of() == ty => Some(tuple),
            _ => None,
        }
    }

    /// A number that two live values share exactly if they are the same heap object. It differs
    /// from run to run, so it must not reach a program's output.
    pub fn address(self) -> Option<usize> {
        match self {
            Self::Str(text) => Some(text.address()),
            Self::Bytes(bytes) => Some(bytes.address()),
            Self::Pair(pair) => Some(pair.address()),
            Self::Tuple(tuple) => Some(tuple.block().address()),
            Self::Map(map) => Some(map.address()),
            Self::Closure(closure) => Some(closure.address()),
            Self::Primitive(primitive) => Some(primitive.address()),
            Self::Env(env) => Some(env.block().address()),
            Self::Host(host) => Some(host.address()),
            _ => None,
        }
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b,
            (Self::Symbol(a), Self::Symbol(b)) => a == b,
            (a, b) => {
                std::mem::discriminant(&a) == std::mem::discriminant(&b)
                    && a.address() == b.address()
            }
        }
    }
}

impl Eq for Value<'_> {}

impl From<f64> for Value<'_> {
    #[inline]
    fn from(number: f64) -> Self {
        Self::Float(Float(number.to_bits()))
    }
}

macro_rules! variants {
    ($($variant:ident($ty:ty) $accessor:ident,)*) => {
        $(impl<'gc> From<$ty> for Value<'gc> {
            #[inline(always)]
            fn from(inner: $ty) -> Self {
                Self::$variant(inner)
            }
        })*

        impl<'gc> Value<'gc> {
            $(#[doc = concat!("The content, if this is a [`Value::", stringify!($variant), "`].")]
            #[inline(always)]
            pub fn $accessor(self) -> Option<$ty> {
                if let Self::$variant(inner) = self { Some(inner) } else { None }
            })*
        }
    };
}

variants! {
    Int(i64) as_int,
    Symbol(Symbol) as_symbol,
    Str(Str<'gc>) as_str,
    Bytes(Bytes<'gc>) as_bytes,
    Pair(Pair<'gc>) as_pair,
    Tuple(Tuple<'gc>) as_tuple,
    Map(Map<'gc>) as_map,
    Closure(Closure<'gc>) as_closure,
    Primitive(Primitive<'gc>) as_primitive,
    Env(Env<'gc>) as_env,
    Host(Host<'gc>) as_host,
}

#[test]
fn a_value_is_two_words() {
    assert_eq!(size_of::<Value<'static>>(), 16);
    assert_eq!(size_of::<crate::Result<Value<'static>>>(), 16);
}
