//! Building kernel code from Rust, for macros and for the readers of other notations.

use crate::{Cx, Pair, Root, Span, Symbol, Value};

/// Kernel code, written as in a quasiquote.
///
/// | Written | Is |
/// |---|---|
/// | `if`, `let*`, `pair?`, `type-of` | that builtin itself, which no program can capture |
/// | `,x` and `,{f(x)}` | a Rust value: a [`Global`](crate::kit::Global), a `&str`, or whatever converts to a [`Value`] |
/// | `,@x` and `,@{f(x)}` | each value of a Rust iterator |
/// | `(a . ,x)` | a list that ends in `x` |
/// | `'name` | the symbol |
/// | `1`, `"text"` | a number, a string |
///
/// Only the common forms and functions can be named, and any other name does not compile.
///
/// ```
/// # use marquetry_core::{Kernel, Value, code};
/// let mut kernel = Kernel::default();
/// kernel.drive(|m| {
///     let (cx, numbers) = (m.cx(), [2, 3].map(Value::Int));
///     let all = code!(cx => (let (('x 1)) (list 'x ,@numbers "four")));
///     Ok(m.eval(all, cx.globals()))
/// })?;
/// assert_eq!(kernel.enter(|cx| cx.brief(cx.result())), r#"(1 2 3 "four")"#);
/// # Ok::<(), marquetry_core::Failure>(())
/// ```
#[macro_export]
macro_rules! code {
    (@each $cx:ident $items:ident) => {};
    (@each $cx:ident $items:ident . $($tail:tt)+) => {
        $items.end_in($crate::code!(@one $cx $($tail)+))
    };
    (@each $cx:ident $items:ident , @ $many:tt $($rest:tt)*) => {{
        $items.extend($crate::code!(@rust $many));
        $crate::code!(@each $cx $items $($rest)*);
    }};
    (@each $cx:ident $items:ident , $value:tt $($rest:tt)*) => {
        $crate::code!(@push $cx $items [, $value] $($rest)*)
    };
    (@each $cx:ident $items:ident $word:ident $($rest:tt)*) => {
        $crate::code!(@word $cx $items [$word] $($rest)*)
    };
    (@each $cx:ident $items:ident $item:tt $($rest:tt)*) => {
        $crate::code!(@push $cx $items [$item] $($rest)*)
    };
    (@word $cx:ident $items:ident [$($word:tt)+] - $more:ident $($rest:tt)*) => {
        $crate::code!(@word $cx $items [$($word)+ - $more] $($rest)*)
    };
    (@word $cx:ident $items:ident [$($word:tt)+] ? $($rest:tt)*) => {
        $crate::code!(@push $cx $items [$($word)+ ?] $($rest)*)
    };
    (@word $cx:ident $items:ident [let] * $($rest:tt)*) => {
        $crate::code!(@push $cx $items [let *] $($rest)*)
    };
    (@word $cx:ident $items:ident $word:tt $($rest:tt)*) => {
        $crate::code!(@push $cx $items $word $($rest)*)
    };
    (@push $cx:ident $items:ident [$($item:tt)+] $($rest:tt)*) => {{
        $items.push($crate::code!(@one $cx $($item)+));
        $crate::code!(@each $cx $items $($rest)*);
    }};
    (@rust {$value:expr}) => { $value };
    (@rust $value:tt) => { $value };
    (@one $cx:ident , $value:tt) => { $crate::kit::ToCode::to_code($crate::code!(@rust $value), $cx) };
    (@one $cx:ident ()) => { $crate::Value::Nil };
    (@one $cx:ident ($($each:tt)+)) => {{
        let mut items = $crate::kit::Items::default();
        $crate::code!(@each $cx items $($each)+);
        items.list($cx)
    }};
    (@one $cx:ident $symbol:lifetime) => { $crate::Value::symbol(&stringify!($symbol)[1..]) };
    (@one $cx:ident -) => { $crate::code!(@builtin $cx -) };
    (@one $cx:ident $literal:literal) => { $crate::kit::ToCode::to_code($literal, $cx) };
    (@one $cx:ident $($word:tt)+) => { $crate::code!(@builtin $cx $($word)+) };
    (@builtin $cx:ident $($word:tt)+) => {{
        const INDEX: usize = $crate::kit::word_index(concat!($(stringify!($word)),+));
        $crate::kit::word($cx, INDEX)
    }};
    ($cx:expr => $($code:tt)+) => {{
        let cx: $crate::Cx<'_> = $cx;
        $crate::code!(@one cx $($code)+)
    }};
}

/// The builtins that `code!` can name.
#[rustfmt::skip]
const WORDS: &[&str] = &[
    "quote", "if", "begin", "and", "or", "while", "lambda", "let", "let*", "letrec", "define", "set",
    "let-computed", "when", "unless", "fixed", "form", "eval", "apply", "current-environment",
    "call-with-handler", "call-with-cleanup", "call-with-escape", "list", "append", "cons", "car",
    "cdr", "cadr", "cddr", "caddr", "cdddr", "cadddr", "map", "pair?", "null?", "not", "eq", "equal?",
    "tuple", "tuple-at", "set-tuple-at", "type-of", "=", "<", "<=", ">", "+", "-", "*",
];

/// Where a builtin is among those that `code!` can name.
pub const fn word_index(word: &str) -> usize {
    let mut index = 0;
    while !WORDS[index].eq_ignore_ascii_case(word) {
        index += 1;
        assert!(index < WORDS.len(), "`code!` cannot name this builtin; use `globals!`");
    }
    index
}

/// The builtin with this index.
pub fn word(cx: Cx<'_>, index: usize) -> Value<'_> {
    static VALUES: [Root; WORDS.len()] = [const { Root::new() }; WORDS.len()];
    VALUES[index].get_or(cx, || cx.builtin(WORDS[index]))
}

/// What can follow a comma in `code!`.
pub trait ToCode<'gc> {
    /// The value.
    fn to_code(self, cx: Cx<'gc>) -> Value<'gc>;
}

impl<'gc, T: Into<Value<'gc>>> ToCode<'gc> for T {
    fn to_code(self, _: Cx<'gc>) -> Value<'gc> {
        self.into()
    }
}

impl<'gc> ToCode<'gc> for &'static super::Global {
    fn to_code(self, cx: Cx<'gc>) -> Value<'gc> {
        self.get(cx)
    }
}

impl<'gc> ToCode<'gc> for &str {
    fn to_code(self, cx: Cx<'gc>) -> Value<'gc> {
        cx.string(self)
    }
}

/// A list that `code!` is building.
#[derive(Default)]
pub struct Items<'gc> {
    items: smallvec::SmallVec<[Value<'gc>; 4]>,
    tail: Value<'gc>,
}

#[allow(missing_docs)]
impl<'gc> Items<'gc> {
    pub fn push(&mut self, item: Value<'gc>) {
        self.items.push(item);
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = impl Into<Value<'gc>>>) {
        self.items.extend(items.into_iter().map(Into::into));
    }

    pub fn end_in(&mut self, tail: Value<'gc>) {
        self.tail = tail;
    }

    pub fn list(self, cx: Cx<'gc>) -> Value<'gc> {
        cx.list_onto(self.items, self.tail)
    }
}

/// A list of anything that converts to a [`Value`], with an optional tail after a semicolon.
///
/// ```
/// # use marquetry_core::{Kernel, list};
/// Kernel::default().enter(|cx| {
///     let code = list![cx, 1, cx.string("two"); list![cx, 3.5]];
///     assert_eq!(cx.brief(code), r#"(1 "two" 3.5)"#);
/// });
/// ```
#[macro_export]
macro_rules! list {
    ($cx:expr $(, $item:expr)* $(,)?) => {
        $cx.list([$($crate::Value::from($item)),*])
    };
    ($cx:expr $(, $item:expr)* ; $tail:expr) => {
        $cx.list_onto([$($crate::Value::from($item)),*], $tail)
    };
}

/// # Building code
impl<'gc> Cx<'gc> {
    /// Code that evaluates to `value`.
    pub fn quote(self, value: impl Into<Value<'gc>>) -> Value<'gc> {
        code!(self => (quote ,{value.into()}))
    }

    /// Code that applies a [builtin](Cx::builtin) to operands.
    pub fn form(self, builtin: &str, operands: impl IntoIterator<Item = Value<'gc>>) -> Value<'gc> {
        self.cons(self.builtin(builtin), self.list(operands))
    }

    /// Code for a `lambda` that backtraces show under this name. `body` is a list.
    pub fn lambda(
        self,
        name: Option<Symbol>,
        span: Span,
        formals: Value<'gc>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        let operands = Pair::new(self, formals, body);
        operands.set_spans(self, Span::NONE, span);
        operands.site_or_new(self).name.set(name);
        code!(self => (lambda . ,operands))
    }

    /// The same code, with its errors shown at `span` unless a part of it has its own.
    pub fn at(self, span: Span, code: Value<'gc>) -> Value<'gc> {
        let cell = code
            .as_pair()
            .unwrap_or_else(|| Pair::new(self, code!(self => begin), list![self, code]));
        cell.set_spans(self, cell.span().or(span), cell.element_span());
        cell.into()
    }
}

#[test]
fn every_word_is_a_builtin() {
    crate::Kernel::default()
        .enter(|cx| assert!((0..WORDS.len()).all(|index| word(cx, index).is_true())));
}
