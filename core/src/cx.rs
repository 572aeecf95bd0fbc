//! The handle through which Rust code reaches a kernel's heap and services.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use gc_arena::{Collect, Gc, Mutation};
use rustc_hash::FxHashMap;

use crate::embed::Meter;
use crate::embed::World;
use crate::env::Context;
use crate::env::{Kind, Namespace};
use crate::heap::{Mut, MutRef};
use crate::notation::Sources;
use crate::staged::Assumptions;
use crate::value::TypeInfo;
use crate::{
    Engine, Env, Help, Key, Notation, Options, Pair, Span, Str, Symbol, Tuple, Type, Value,
};

/// Access to one kernel. It is `Copy`; pass it by value.
///
/// A first module needs [`library`](Self::library) to install things, [`list`](Self::list),
/// [`cons`](Self::cons) and [`string`](Self::string) to make values, [`brief`](Self::brief) and
/// [`wrong_type`](Self::wrong_type) for its errors, and [`poll`](Self::poll) in any long loop.
#[derive(Clone, Copy)]
pub struct Cx<'gc> {
    pub(crate) mutation: &'gc Mutation<'gc>,
    pub(crate) state: &'gc State<'gc>,
}

#[derive(Collect)]
#[collect(no_drop)]
pub(crate) struct State<'gc> {
    #[collect(require_static)]
    pub(crate) meter: Meter,
    #[collect(require_static)]
    pub(crate) assumptions: Assumptions,
    pub(crate) rules: [Tuple<'gc>; 2],
    /// The tables as Rust code filled them, which sealed code follows.
    pub(crate) installed_rules: [Tuple<'gc>; 2],
    /// The sealed environment of the builtins, and the one in which `.mq` programs run.
    pub(crate) environments: Mut<Option<[Env<'gc>; 2]>>,
    pub(crate) roots: MutRef<Vec<Value<'gc>>>,
    pub(crate) result: Mut<Value<'gc>>,
    /// The expression being evaluated.
    pub(crate) here: Cell<Span>,
    pub(crate) truth: Symbol,
    /// The length at which a value's text is cut short.
    pub(crate) abridged: Cell<usize>,
    last_key: Cell<u64>,
    #[collect(require_static)]
    pub(crate) engine: Engine,
    #[collect(require_static)]
    pub(crate) types: RefCell<Vec<TypeInfo>>,
    #[collect(require_static)]
    pub(crate) notations: RefCell<Vec<Rc<dyn Notation>>>,
    #[collect(require_static)]
    pub(crate) help: RefCell<Vec<Help>>,
    #[collect(require_static)]
    pub(crate) sources: RefCell<Sources>,
    #[collect(require_static)]
    extensions: RefCell<FxHashMap<TypeId, Rc<dyn Any>>>,
    #[collect(require_static)]
    pub(crate) world: World,
}

impl<'gc> State<'gc> {
    pub(crate) fn new(mutation: &'gc Mutation<'gc>, options: Options) -> Gc<'gc, Self> {
        let table = || Tuple::table(mutation);
        // Events need every step to go through the rules, which only the reference engine does.
        let engine = if options.tracer.is_some() { Engine::Reference } else { options.engine };
        let state = Gc::new(
            mutation,
            Self {
                meter: Meter::new(options.limits),
                assumptions: Assumptions::default(),
                rules: [table(), table()],
                installed_rules: [table(), table()],
                environments: Mut::new(None),
                roots: MutRef::default(),
                result: Mut::default(),
                here: Cell::default(),
                truth: Symbol::new("t"),
                abridged: Cell::new(usize::MAX),
                last_key: Cell::new(u32::MAX.into()),
                engine,
                types: RefCell::default(),
                notations: RefCell::default(),
                help: RefCell::default(),
                sources: RefCell::default(),
                extensions: RefCell::default(),
                world: World::new(options),
            },
        );
        let cx = Cx { mutation, state: Gc::as_ref(state) };
        let builtins = Namespace::new(cx, None, Kind::Library);
        let programs = Namespace::new(cx, Some(builtins), Kind::Program);
        let top = |namespace, sealed| Env::top(cx, Context::new(cx, namespace, sealed));
        state.environments.set(Some([top(builtins, true), top(programs, false)]));
        state
    }
}

/// # Making values
impl<'gc> Cx<'gc> {
    #[inline(always)]
    pub(crate) fn allocate<T: Collect<'gc>>(self, object: T) -> Gc<'gc, T> {
        self.charge(size_of::<T>() + 16);
        Gc::new(self.mutation, object)
    }

    /// The engine that this kernel runs on.
    pub fn engine(self) -> Engine {
        self.state.engine
    }

    /// The global environment of `.mq` programs, or of the file that is being required.
    pub fn globals(self) -> Env<'gc> {
        self.environments()[1]
    }

    pub(crate) fn set_globals(self, env: Env<'gc>) {
        self.state.environments.set(Some([self.sealed(), env]));
    }

    /// The environment of the builtins, which no program can change.
    #[inline]
    pub(crate) fn sealed(self) -> Env<'gc> {
        self.environments()[0]
    }

    #[inline]
    fn environments(self) -> [Env<'gc>; 2] {
        self.state.environments.get().expect("set when the state is made")
    }

    /// A builtin as it was installed, whatever programs have done to its name. Expansions embed
    /// these in place of names, which makes them hygienic.
    ///
    /// # Panics
    /// If nothing of this name is installed.
    pub fn builtin(self, name: &str) -> Value<'gc> {
        self.sealed().lookup(self, name.into()).unwrap_or_else(|| panic!("no builtin `{name}`"))
    }

    /// The value of the last program or call that finished.
    pub fn result(self) -> Value<'gc> {
        self.state.result.get()
    }

    /// `t` or `()`, as the kernel's predicates answer.
    #[inline(always)]
    pub fn truth(self, holds: bool) -> Value<'gc> {
        if holds { Value::Symbol(self.state.truth) } else { Value::Nil }
    }

    /// A string value.
    pub fn string(self, text: &str) -> Value<'gc> {
        Str::new(self, text).into()
    }

    /// A plain tuple.
    pub fn tuple(self, values: &[Value<'gc>]) -> Tuple<'gc> {
        Tuple::new(self, Type::TUPLE, values)
    }

    /// A new list cell.
    #[inline(always)]
    pub fn cons(self, car: Value<'gc>, cdr: Value<'gc>) -> Value<'gc> {
        Pair::new(self, car, cdr).into()
    }

    /// A new list.
    #[inline]
    pub fn list(self, items: impl IntoIterator<Item = Value<'gc>>) -> Value<'gc> {
        self.list_onto(items, Value::Nil)
    }

    /// A new list that ends in `tail`.
    #[inline]
    pub fn list_onto(
        self,
        items: impl IntoIterator<Item = Value<'gc>>,
        tail: Value<'gc>,
    ) -> Value<'gc> {
        let mut items = items.into_iter();
        let Some(first) = items.next() else { return tail };
        let head = Pair::new(self, first, tail);
        items.fold(head, |last, item| {
            let cell = Pair::new(self, item, tail);
            last.set_cdr(self, cell.into());
            cell
        });
        head.into()
    }

    /// A key that no value has had.
    pub fn fresh_key(self) -> Key {
        self.state.last_key.update(|last| last + 1);
        Key(self.state.last_key.get())
    }

    /// This kernel's one `T`, made on first use: a place for a module's Rust-side state.
    pub fn extension<T: Any + Default>(self) -> Rc<T> {
        let mut extensions = self.state.extensions.borrow_mut();
        let entry = extensions.entry(TypeId::of::<T>()).or_insert_with(|| Rc::new(T::default()));
        Rc::clone(entry).downcast().expect("stored under its own type")
    }
}
