//! What a primitive can tell the staged engine about itself.

use crate::{Cx, Node, Stage, Type, Value};

/// Compiles what a primitive would do. As an evaluator's it gets the expression, and as a
/// special form's the operands. Where it returns `None`, the primitive itself runs.
pub type Stager = for<'gc> fn(&mut Stage<'gc>, Value<'gc>) -> Option<Node<'gc>>;

/// The stager of an applicator. It gets the value being applied and the arguments, and names
/// the closure that the applicator would call. Where it returns `None`, the applicator runs.
pub type Shortcutter = for<'gc> fn(Cx<'gc>, Value<'gc>, &[Value<'gc>]) -> Option<Shortcut<'gc>>;

/// What applying a value comes down to.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Shortcut<'gc> {
    /// A call of the target on the same arguments, whenever the same value is applied to as many
    /// arguments and the first `on` have the same types. Call sites keep this answer until
    /// [`Cx::forget_shortcuts`].
    Dispatch {
        /// The closure to call.
        target: Value<'gc>,
        /// How many leading arguments decided it.
        on: usize,
    },
    /// This once, a call of the closure on the applied value followed by the arguments.
    Prepend(Value<'gc>),
}

/// An operation that the staged engine does inline. A primitive that claims one promises to
/// behave so in the cases described; in every other case it is called as usual.
#[derive(Clone, Copy, PartialEq, Debug)]
#[non_exhaustive]
pub enum Intrinsic {
    /// The sum of two integers, if it fits.
    Add,
    /// The difference of two integers, if it fits.
    Subtract,
    /// The product of two integers, if it fits.
    Multiply,
    /// The quotient of two integers, rounded towards zero, if it exists.
    Quotient,
    /// The remainder of [`Intrinsic::Quotient`].
    Remainder,
    /// A comparison of two values.
    Compare(Comparison, Answer),
    /// Whether the argument is false.
    Not(Answer),
    /// Whether the argument is a pair.
    IsPair(Answer),
    /// The element of a pair, or `()` for `()`.
    Car,
    /// The rest of a pair, or `()` for `()`.
    Cdr,
    /// So many times the rest of a list, at least once, and then perhaps its element, if there are
    /// pairs all the way.
    Walk {
        /// How often.
        cdrs: u8,
        /// Whether to take the element.
        car: bool,
    },
    /// A new pair.
    Cons,
    /// The type of any value.
    TypeOf,
    /// `(f tuple i)` is slot `i + offset` of a tuple of the type, if `i >= first`, the slot exists
    /// and it is not [`Value::Unset`].
    Index {
        /// The tuple's type.
        ty: Type,
        /// The lowest index.
        first: i8,
        /// The slot of index zero.
        offset: i8,
    },
    /// `(f tuple i value)` stores in the slot of [`Intrinsic::Index`], and returns the value.
    SetIndex {
        /// The tuple's type.
        ty: Type,
        /// The lowest index.
        first: i8,
        /// The slot of index zero.
        offset: i8,
    },
    /// `(f tuple)` is this slot of a tuple of this type, if it exists and is not [`Value::Unset`].
    Field(Type, u32),
    /// `(f tuple value)` stores in the slot of [`Intrinsic::Field`], and returns the value.
    SetField(Type, u32),
    /// The argument itself, if it is [`Value::True`] or [`Value::False`].
    Boolean,
    /// The first argument itself, unless it is [`Value::Unset`]. Any others must be constants.
    Filled,
    /// `(f closure list)` calls the closure on the list's elements, if the caller's environment
    /// has the standard applicator for closures.
    Apply,
    /// `(f thunk handler others…)` calls the thunk, and in its place the handler on an error that
    /// is not fatal and on the others, both under the rules of the builtins.
    Handle,
}

/// What [`Intrinsic::Compare`] compares, and in which cases.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Comparison {
    /// `<` on two integers.
    Less,
    /// `<=` on two integers.
    LessOrEqual,
    /// `>` on two integers.
    Greater,
    /// `>=` on two integers.
    GreaterOrEqual,
    /// Identity, on two integers or when the first is `()`, a boolean or a symbol.
    Equal,
    /// The opposite of [`Comparison::Equal`].
    NotEqual,
    /// Like [`Comparison::Equal`], but also identity when the first is a tuple of this type, and
    /// sameness of text on two strings.
    Alike(Type),
    /// The opposite of [`Comparison::Alike`].
    Unlike(Type),
    /// Identity, on any two values.
    Identical,
}

/// How a predicate answers.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Answer {
    /// `t` or `()`.
    Truth,
    /// [`Value::True`] or [`Value::False`].
    Boolean,
}
