//! Functions written in Rust.

use std::cell::Cell;

use crate::heap::{ControlFn, Gc, Native, PlainFn, Trace};
use crate::staged::route::RouteCache;
use crate::{
    Code, Control, Cx, Env, Fault, Function, Intrinsic, Machine, Result, Shortcutter, Stager, Step,
    Symbol, Tuple, Type, Value,
};

/// A function written in Rust. Applying one is the only step that no rule can change.
#[derive(Clone, Copy, Trace)]
pub struct Primitive<'gc>(Gc<'gc, PrimitiveData<'gc>>);

#[derive(Trace)]
struct PrimitiveData<'gc> {
    kind: Kind<'gc>,
    name: Symbol,
    usage: &'static str,
    arity: (usize, usize),
    #[untraced]
    properties: Cell<Properties>,
}

#[derive(Trace)]
pub(crate) enum Kind<'gc> {
    Plain(Native<PlainFn<'gc>>),
    Control(Native<ControlFn<'gc>>),
    Special(#[untraced] Special),
    Syntax(#[untraced] Syntax),
    Router(Gc<'gc, RouteCache<'gc>>),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Properties {
    pub(crate) intrinsic: Option<Intrinsic>,
    pub(crate) on_floats: bool,
    /// Whether its [`Intrinsic::SetIndex`] also appends, at the slot just past the end.
    pub(crate) appends: bool,
    pub(crate) sees_env: bool,
    pub(crate) stager: Option<Stager>,
    pub(crate) shortcut: Option<Shortcutter>,
    /// The type whose standard applicator this is. The engines apply such rules inline.
    pub(crate) standard_for: Option<Type>,
}

/// A special form: it gets its operands unevaluated, as a proper list, and the caller's
/// environment.
pub type Special = for<'gc> fn(&mut Machine<'gc>, Value<'gc>, Env<'gc>) -> Result<Step<'gc>>;

/// A macro: it gets its operands, as a proper list, and returns the code that they stand for.
/// It must have no effect, because the staged engine may run it early.
pub type Syntax = for<'gc> fn(Cx<'gc>, Value<'gc>) -> Result<Value<'gc>>;

/// The name in a usage line such as `(cons head tail)`.
pub(crate) fn name_in(usage: &str) -> &str {
    match usage.strip_prefix('(') {
        Some(call) => call.split([' ', ')', '\n']).next().unwrap_or(call),
        None => usage,
    }
}

impl<'gc> Primitive<'gc> {
    pub(crate) fn new(
        cx: Cx<'gc>,
        name: Symbol,
        usage: &'static str,
        arity: (usize, usize),
        kind: Kind<'gc>,
    ) -> Self {
        Self(cx.allocate(PrimitiveData { kind, name, usage, arity, properties: Cell::default() }))
    }

    /// A function that returns a value. `usage` is a sample call, such as `(cons head tail)`,
    /// or only a name. The Rust signature gives the arity and the argument checks.
    pub fn function<A: 'gc, F: Function<'gc, A> + 'static>(
        cx: Cx<'gc>,
        usage: &'static str,
        function: F,
    ) -> Self {
        Self::named(cx, name_in(usage).into(), usage, function)
    }

    pub(crate) fn named<A: 'gc, F: Function<'gc, A> + 'static>(
        cx: Cx<'gc>,
        name: Symbol,
        usage: &'static str,
        function: F,
    ) -> Self {
        Self::new(cx, name, usage, F::ARITY, Kind::Plain(Native::plain(name, function)))
    }

    /// A function that can call back, evaluate or raise, by telling the [`Machine`] what to do
    /// next.
    pub fn control<A: 'gc, F: Control<'gc, A> + 'static>(
        cx: Cx<'gc>,
        usage: &'static str,
        function: F,
    ) -> Self {
        let name = name_in(usage).into();
        Self::new(cx, name, usage, F::ARITY, Kind::Control(Native::control(name, function)))
    }

    /// The function of a special form; see [`Cx::fixed`].
    pub fn special(cx: Cx<'gc>, usage: &'static str, special: Special) -> Self {
        Self::new(cx, name_in(usage).into(), usage, (0, usize::MAX), Kind::Special(special))
            .sees_env()
    }

    /// The function of a macro; see [`Cx::macro_of`].
    pub fn syntax(cx: Cx<'gc>, usage: &'static str, syntax: Syntax) -> Self {
        Self::new(cx, name_in(usage).into(), usage, (0, usize::MAX), Kind::Syntax(syntax))
    }

    /// Lets the staged engine do the common cases inline.
    pub fn intrinsic(self, intrinsic: Intrinsic) -> Self {
        self.change(|own| own.intrinsic = Some(intrinsic))
    }

    /// Extends the promise of an arithmetic [`Intrinsic`], or of one that orders, to floats: to the
    /// operation of IEEE 754 with an integer converted, a quotient by anything but zero, and the
    /// exact order of any two numbers that have one. Arithmetic on more must go from left to right.
    pub fn on_floats(self) -> Self {
        self.change(|own| own.on_floats = true)
    }

    /// Makes [`Machine::env`] the caller's environment. Without this it is that of the
    /// builtins, and staged callers need not build theirs.
    pub fn sees_env(self) -> Self {
        self.change(|own| own.sees_env = true)
    }

    /// Gives an evaluator or special form its stager.
    pub fn stager(self, stager: Stager) -> Self {
        self.change(|own| own.stager = Some(stager))
    }

    /// Gives an applicator its stager.
    pub fn shortcut(self, shortcut: Shortcutter) -> Self {
        self.change(|own| own.shortcut = Some(shortcut))
    }

    pub(crate) fn appending(self) -> Self {
        self.change(|own| own.appends = true)
    }

    pub(crate) fn standard_for(self, ty: Type) -> Self {
        self.change(|own| own.standard_for = Some(ty))
    }

    fn change(self, change: impl FnOnce(&mut Properties)) -> Self {
        let mut properties = self.properties();
        change(&mut properties);
        self.0.properties.set(properties);
        self
    }

    /// The name.
    pub fn name(self) -> Symbol {
        self.0.name
    }

    #[inline(always)]
    pub(crate) fn properties(self) -> Properties {
        self.0.properties.get()
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> &'gc Kind<'gc> {
        &Gc::as_ref(self.0).kind
    }

    #[inline(always)]
    pub(crate) fn accepts(self, count: usize) -> bool {
        (self.0.arity.0..=self.0.arity.1).contains(&count)
    }

    #[cold]
    pub(crate) fn wrong_arity(self, count: usize) -> Fault {
        let fault = Fault::arity(&format!("`{}`", self.name()), self.0.arity, count);
        if self.0.usage.starts_with('(') {
            fault.hint(format!("use it as {}", self.0.usage))
        } else {
            fault
        }
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}

impl Fault {
    /// The error for calling `what` with `given` arguments. The largest `most` means no limit.
    pub fn arity(what: &str, (least, most): (usize, usize), given: usize) -> Self {
        let count = |n| if n == 1 { "1 argument".to_owned() } else { format!("{n} arguments") };
        let takes = match most {
            usize::MAX => format!("at least {}", count(least)),
            _ if most == least => count(least),
            _ => format!("{least} to {most} arguments"),
        };
        Self::new(Code::ARITY, format!("{what} takes {takes}, but got {given}"))
    }
}

impl<'gc> Value<'gc> {
    /// Whether this is the applicator that the kernel starts with for a type.
    #[inline]
    pub(crate) fn is_standard_for(self, ty: Type) -> bool {
        matches!(self, Value::Primitive(rule) if rule.properties().standard_for == Some(ty))
    }
}

impl<'gc> Cx<'gc> {
    /// An operator that hands `function` its operands unevaluated.
    pub fn fixed(self, function: impl Into<Value<'gc>>) -> Value<'gc> {
        Tuple::new(self, Type::FIXED, &[function.into()]).into()
    }

    /// A macro: a form inside a fixed (section 4.1).
    pub fn macro_of(self, function: impl Into<Value<'gc>>) -> Value<'gc> {
        self.fixed(Tuple::new(self, Type::FORM, &[function.into()]))
    }
}
