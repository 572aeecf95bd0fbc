//! A module's data in tuples and maps.

use crate::{Cx, FromValue, Library, Machine, Map, Result, Resume, Root, Step, TypeDef, Value};

/// The conversions of a `struct Name<'gc>(Tuple<'gc>)`: into a [`Value`], and `Name::of` for the way
/// back. With a [`TypeDef`] and what errors call an instance, it is [`FromValue`] too.
#[macro_export]
macro_rules! newtype {
    ($name:ident $(, $ty:ident, $expected:literal)?) => {
        impl<'gc> $name<'gc> {
            /// For a value that no program can have replaced.
            #[allow(dead_code)]
            pub(crate) fn of(value: $crate::Value<'gc>) -> Self {
                Self(value.as_tuple().expect("it was stored as a tuple"))
            }
        }

        impl<'gc> From<$name<'gc>> for $crate::Value<'gc> {
            fn from(own: $name<'gc>) -> Self {
                own.0.into()
            }
        }

        $(impl<'gc> $crate::FromValue<'gc> for $name<'gc> {
            fn expected() -> String {
                $expected.to_owned()
            }

            fn from_value(cx: $crate::Cx<'gc>, value: $crate::Value<'gc>) -> Option<Self> {
                $ty.instance(cx, value).map(Self)
            }
        })?
    };
}

impl<'gc> Cx<'gc> {
    /// The value as a `T`, or the error that `function` expects one.
    pub fn argument<T: FromValue<'gc>>(self, function: &str, value: Value<'gc>) -> Result<T> {
        T::from_value(self, value).ok_or_else(|| self.wrong_type(function, &T::expected(), value))
    }
}

impl Library<'_> {
    /// Defines the test for instances of a type.
    pub fn predicate(self, usage: &'static str, doc: &'static str, ty: &'static TypeDef) {
        self.function(usage, doc, |cx, value| ty.instance(cx, value).is_some());
    }
}

impl Root {
    /// The map in this kernel, which starts empty.
    pub fn map<'gc>(&'static self, cx: Cx<'gc>) -> Map<'gc> {
        self.get_or(cx, || Map::new(cx).into()).as_map().expect("the root holds a map")
    }
}

impl<'gc> Machine<'gc> {
    /// Has the next step's value stored at an index of a tuple, or under a key of a map.
    #[inline]
    pub fn then_store(&mut self, place: Value<'gc>, key: Value<'gc>) -> &mut Self {
        let store: Resume = |m, saved, value| {
            match *saved {
                [Value::Tuple(tuple), Value::Int(slot)] => tuple.set(m.cx(), slot as usize, value),
                [Value::Map(map), key] => map.set(m.cx(), key, value),
                _ => {}
            }
            Ok(Step::value(value))
        };
        self.then(store, &[place, key])
    }
}
