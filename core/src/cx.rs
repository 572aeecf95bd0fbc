//! The handle through which Rust code reaches a kernel's heap and services.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::embed::Meter;
use crate::embed::World;
use crate::env::Context;
use crate::env::{Kind, Namespace};
use crate::heap::{Heap, OBJECT_BYTES, Trace};
use crate::notation::Sources;
use crate::staged::Assumptions;
use crate::value::TypeInfo;
use crate::{
    Engine, Env, Help, Key, Notation, Options, Pair, Result, Span, Str, Symbol, Tuple, Type, Value,
};

/// Access to one kernel. It is `Copy`; pass it by value.
///
/// A first module needs [`library`](Self::library) to install things, [`list`](Self::list),
/// [`cons`](Self::cons) and [`string`](Self::string) to make values, [`brief`](Self::brief) and
/// [`wrong_type`](Self::wrong_type) for its errors, and [`poll`](Self::poll) in any long loop.
#[derive(Clone, Copy)]
pub struct Cx<'gc> {
    pub(crate) state: &'gc State<'gc>,
}

#[derive(Trace)]
pub(crate) struct State<'gc> {
    #[untraced]
    pub(crate) heap: Heap,
    #[untraced]
    pub(crate) meter: Meter,
    #[untraced]
    pub(crate) assumptions: Assumptions,
    pub(crate) rules: [Tuple<'gc>; 2],
    /// The tables as Rust code filled them, which sealed code follows.
    pub(crate) installed_rules: [Tuple<'gc>; 2],
    /// The sealed environment of the builtins, and the one in which `.mq` programs run.
    pub(crate) environments: Cell<Option<[Env<'gc>; 2]>>,
    pub(crate) roots: RefCell<Vec<Value<'gc>>>,
    pub(crate) result: Cell<Value<'gc>>,
    /// The expression being evaluated.
    pub(crate) here: Cell<Span>,
    pub(crate) truth: Symbol,
    /// The length at which a value's text is cut short.
    pub(crate) abridged: Cell<usize>,
    /// Empty, but with the room of the last short string that was written.
    #[untraced]
    pub(crate) scratch: Cell<String>,
    last_key: Cell<u64>,
    #[untraced]
    pub(crate) engine: Cell<Engine>,
    #[untraced]
    pub(crate) types: RefCell<Vec<TypeInfo>>,
    #[untraced]
    pub(crate) notations: RefCell<Vec<Rc<dyn Notation>>>,
    #[untraced]
    pub(crate) help: RefCell<Vec<Help>>,
    #[untraced]
    pub(crate) sources: RefCell<Sources>,
    #[untraced]
    extensions: RefCell<FxHashMap<TypeId, Rc<dyn Any>>>,
    #[untraced]
    pub(crate) world: World,
}

impl<'gc> State<'gc> {
    pub(crate) fn new(heap: Heap, options: Options) -> Self {
        let table = || Tuple::table(&heap);
        // Events need every step to go through the rules, which only the reference engine does.
        let engine = if options.tracer.is_some() { Engine::Reference } else { options.engine };
        Self {
            meter: Meter::new(options.limits),
            assumptions: Assumptions::default(),
            rules: [table(), table()],
            installed_rules: [table(), table()],
            environments: Cell::new(None),
            roots: RefCell::default(),
            result: Cell::default(),
            here: Cell::default(),
            truth: Symbol::new("t"),
            abridged: Cell::new(usize::MAX),
            scratch: Cell::default(),
            last_key: Cell::new(u32::MAX.into()),
            engine: Cell::new(engine),
            types: RefCell::default(),
            notations: RefCell::default(),
            help: RefCell::default(),
            sources: RefCell::default(),
            extensions: RefCell::default(),
            world: World::new(options),
            heap,
        }
    }
}

/// # Making values
impl<'gc> Cx<'gc> {
    pub(crate) fn make_environments(self) {
        let builtins = Namespace::new(self, None, Kind::Library);
        let programs = Namespace::new(self, Some(builtins), Kind::Program);
        let top = |namespace, sealed| Env::top(self, Context::new(self, namespace, sealed));
        self.state.environments.set(Some([top(builtins, true), top(programs, false)]));
    }

    /// The engine that this kernel runs on.
    pub fn engine(self) -> Engine {
        self.state.engine.get()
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
    #[inline]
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

    /// Like [`Cx::list_onto`], for as many items as a program chose: it keeps to the limits.
    #[inline]
    pub fn long_list(
        self,
        items: impl IntoIterator<Item = Value<'gc>>,
        tail: Value<'gc>,
    ) -> Result<Value<'gc>> {
        let (items, mut within) = (items.into_iter(), Ok(()));
        self.reserve(items.size_hint().0.saturating_mul(OBJECT_BYTES))?;
        let items = items.take_while(|_| self.poll().map_err(|fault| within = Err(fault)).is_ok());
        let list = self.list_onto(items, tail);
        within.map(|()| list)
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
