//! References from Rust to the globals of a library.

use std::cell::RefCell;

use crate::{Cx, Env, Library, Root, Value};

/// Declares the globals of one library that Rust code refers to. One that is only [lent](Globals::lend)
/// needs no Rust name.
///
/// ```
/// # use marquetry_core::{Kernel, code, globals};
/// globals! {
///     LIBRARY {
///         TWICE = "%twice",
///     }
/// }
///
/// Kernel::default().enter(|cx| {
///     let lib = cx.library("Example");
///     LIBRARY.bind(lib);
///     lib.source("\n(define (%twice x) (* 2 x))");
///     assert_eq!(cx.brief(code!(cx => (,TWICE 21))), "(<expr %twice> 21)");
///     assert!(cx.dangling_globals().is_empty());
/// });
/// ```
#[macro_export]
macro_rules! globals {
    ($(#[$doc:meta])* $vis:vis $library:ident { $($($global:ident =)? $name:literal),* $(,)? }) => {
        $(#[$doc])*
        $vis static $library: $crate::kit::Globals = $crate::kit::Globals::new(&[$($name),*]);
        $($($vis static $global: &$crate::kit::Global = {
            static GLOBAL: $crate::kit::Global = $crate::kit::Global::new(&$library, $name);
            &GLOBAL
        };)?)*
    };
}

/// The library of a [`globals!`](crate::globals) declaration.
pub struct Globals {
    names: &'static [&'static str],
    env: Root,
}

/// One global of a [`globals!`](crate::globals) declaration.
pub struct Global {
    library: &'static Globals,
    name: &'static str,
    value: Root,
}

#[derive(Default)]
struct Bound(RefCell<Vec<&'static Globals>>);

impl Globals {
    #[doc(hidden)]
    pub const fn new(names: &'static [&'static str]) -> Self {
        Self { names, env: Root::new() }
    }

    /// Says which library has the globals in this kernel. They may be defined later.
    pub fn bind(&'static self, library: Library<'_>) {
        self.env.set(library.cx(), library.env().into());
        library.cx().extension::<Bound>().0.borrow_mut().push(self);
    }

    /// The library's environment.
    ///
    /// # Panics
    /// Before [`Globals::bind`].
    pub fn env<'gc>(&'static self, cx: Cx<'gc>) -> Env<'gc> {
        self.env.get(cx).as_env().expect("the module is installed")
    }

    /// Defines the globals in a dialect too, for its `.mq` code, unless that has been done.
    pub fn lend<'gc>(&'static self, cx: Cx<'gc>, dialect: Env<'gc>) {
        let names = self.names.iter().map(|&name| name.into());
        for name in names.filter(|&name| dialect.lookup(cx, name).is_none()) {
            dialect.define(cx, name, self.env(cx).lookup(cx, name).expect("no global dangles"));
        }
    }
}

impl Global {
    #[doc(hidden)]
    pub const fn new(library: &'static Globals, name: &'static str) -> Self {
        Self { library, name, value: Root::new() }
    }

    /// The value that the global had when it was first asked for.
    ///
    /// # Panics
    /// If it is among the [`Cx::dangling_globals`].
    pub fn get<'gc>(&'static self, cx: Cx<'gc>) -> Value<'gc> {
        let found = || self.library.env(cx).lookup(cx, self.name.into());
        self.value.get_or(cx, || found().unwrap_or_else(|| panic!("no global `{}`", self.name)))
    }
}

impl Cx<'_> {
    /// The names in [`globals!`](crate::globals) that their libraries do not define, for a test.
    pub fn dangling_globals(self) -> Vec<&'static str> {
        let dangling = |library: &'static Globals| {
            let env = library.env(self);
            library.names.iter().filter(move |name| env.lookup(self, (**name).into()).is_none())
        };
        self.extension::<Bound>().0.borrow().iter().copied().flat_map(dangling).copied().collect()
    }
}
