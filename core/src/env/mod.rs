//! First-class environments: a chain of scopes that ends in a namespace.

mod layout;
mod namespace;
mod rules;

pub use layout::Computed;
pub(crate) use layout::{Accessor, Address, Layout};
pub(crate) use namespace::{Kind, Namespace, Unread};
pub use rules::Rules;
pub(crate) use rules::{Context, Origin};

use crate::heap::{BlockRef, Gc, Trace};
use crate::{Code, Cx, Fault, Pair, Result, Symbol, Value};

/// A live environment. Assigning through it changes the variable that the code sees.
#[derive(Clone, Copy, Trace)]
pub struct Env<'gc>(BlockRef<'gc, Scope<'gc>>);

#[derive(Trace)]
pub(crate) struct Scope<'gc> {
    layout: Gc<'gc, Layout<'gc>>,
    parent: Option<Env<'gc>>,
    context: Gc<'gc, Context<'gc>>,
}

/// One plain local variable.
#[derive(Clone, Copy)]
pub struct Local<'gc> {
    name: Symbol,
    scope: Env<'gc>,
    slot: usize,
}

impl<'gc> Local<'gc> {
    /// Its name.
    pub fn name(self) -> Symbol {
        self.name
    }

    /// Its value.
    pub fn get(self) -> Value<'gc> {
        self.scope.slot(self.slot)
    }

    /// Assigns it.
    pub fn set(self, _: Cx<'gc>, value: Value<'gc>) {
        self.scope.block().set(self.slot, value);
    }
}

impl Fault {
    /// The error for changing a library's globals, code or operators.
    pub(crate) fn sealed() -> Self {
        Self::new(Code::TYPE, "this belongs to a library, which a program cannot change")
            .hint("`define` at the program's top level replaces a builtin for that program")
    }
}

/// What a name stands for in an environment.
#[derive(Clone, Copy)]
pub(crate) enum Variable<'gc> {
    Local(Env<'gc>, usize),
    Computed(Value<'gc>, Accessor<'gc>),
    Global(Pair<'gc>),
}

impl<'gc> Env<'gc> {
    /// The environment that holds only a namespace's globals.
    pub(crate) fn top(cx: Cx<'gc>, context: Gc<'gc, Context<'gc>>) -> Self {
        let layout = cx.allocate(Layout::TOP);
        Self(BlockRef::new(cx, Scope { layout, parent: None, context }, &[]))
    }

    /// This environment with more variables: the paper's `pairlis`.
    pub fn extend(self, cx: Cx<'gc>, bindings: &[(Symbol, Value<'gc>)]) -> Self {
        if bindings.is_empty() {
            return self;
        }
        let (names, values): (Vec<_>, Vec<_>) = bindings.iter().copied().unzip();
        self.enter(cx, Layout::new(cx, self.layout(), &names), &values)
    }

    /// This environment with names computed from `subject`.
    pub fn with_computed(self, cx: Cx<'gc>, names: Computed<'gc>, subject: Value<'gc>) -> Self {
        self.enter(cx, Layout::computed(cx, self.layout(), names), &[subject])
    }

    pub(crate) fn enter(
        self,
        cx: Cx<'gc>,
        layout: Gc<'gc, Layout<'gc>>,
        values: &[Value<'gc>],
    ) -> Self {
        assert_eq!(values.len(), layout.len(), "staged code reads scopes unchecked");
        Self(BlockRef::new(
            cx,
            Scope { layout, parent: Some(self), context: self.context() },
            values,
        ))
    }

    /// A scope that has room for its variables and does not hold them yet.
    #[inline]
    pub(crate) fn unopened(self, cx: Cx<'gc>, layout: Gc<'gc, Layout<'gc>>, len: usize) -> Self {
        let scope = Scope { layout, parent: Some(self), context: self.context() };
        Self(BlockRef::with_capacity(cx, scope, len))
    }

    pub(crate) fn with_context(self, cx: Cx<'gc>, context: Gc<'gc, Context<'gc>>) -> Self {
        // A scope without variables is replaced, so that look-ups need not walk through it.
        let (layout, parent) = match self.layout().len() {
            0 => (self.layout(), self.parent()),
            _ => (Layout::new(cx, self.layout(), &[]), Some(self)),
        };
        Self(BlockRef::new(cx, Scope { layout, parent, context }, &[]))
    }

    pub(crate) fn variable(self, cx: Cx<'gc>, name: Symbol) -> Variable<'gc> {
        let scope = |depth| self.scopes().nth(depth).expect("layouts mirror scopes");
        match self.layout().resolve(name) {
            Address::Slot { depth, slot } => Variable::Local(scope(depth), slot),
            Address::Computed { depth, accessor } => {
                Variable::Computed(scope(depth).slot(0), accessor)
            }
            Address::Global => Variable::Global(self.global(cx, name)),
        }
    }

    /// The value of a plain variable; `None` if the name is unbound or computed.
    pub fn lookup(self, cx: Cx<'gc>, name: Symbol) -> Option<Value<'gc>> {
        match self.variable(cx, name) {
            Variable::Local(scope, slot) => Some(scope.slot(slot)),
            Variable::Global(cell) => Some(cell.cdr()).filter(|value| *value != Value::Unset),
            Variable::Computed(..) => None,
        }
    }

    /// The `(name . value)` cell of a global. The value is [`Value::Unset`] while it is unbound.
    pub fn global(self, cx: Cx<'gc>, name: Symbol) -> Pair<'gc> {
        self.namespace().cell(cx, name)
    }

    /// Binds a global.
    pub fn define(self, cx: Cx<'gc>, name: Symbol, value: Value<'gc>) {
        self.namespace().own_cell(cx, name).install(cx, value);
    }

    /// Gives a global a new cell. Code that holds the old one keeps it.
    pub fn rebind(self, cx: Cx<'gc>, name: Symbol, value: Value<'gc>) -> Pair<'gc> {
        self.namespace().rebind(cx, name, value)
    }

    /// The cell that a program's definition of a global binds.
    pub(crate) fn definable(self, cx: Cx<'gc>, name: Symbol) -> Result<Pair<'gc>> {
        self.namespace().own_cell(cx, name).changeable()
    }

    /// The plain local variables, innermost and latest first.
    pub fn locals(self) -> Vec<(Symbol, Value<'gc>)> {
        self.variables().map(|local| (local.name, local.get())).collect()
    }

    /// The same variables, hidden ones too, to read or assign.
    pub fn variables(self) -> impl Iterator<Item = Local<'gc>> {
        self.scopes().flat_map(|scope| {
            let names = Gc::as_ref(scope.layout()).names.iter().enumerate().rev();
            names.map(move |(slot, &name)| Local { name, scope, slot })
        })
    }

    /// Every name that is bound here, sorted.
    pub fn names(self) -> Vec<Symbol> {
        let mut names = self.namespace().names();
        for scope in self.scopes() {
            names.extend(&scope.layout().names);
            let computed = scope.layout().computed.map(|names| names.accessors().entries());
            names.extend(computed.iter().flatten().filter_map(|(name, _)| name.as_symbol()));
        }
        names.sort_by_cached_key(|name| name.name());
        names.dedup();
        names
    }

    /// The error for a name that is not bound here.
    pub fn unbound(self, name: Symbol) -> Fault {
        Fault::new(Code::UNBOUND, format!("`{name}` is not defined"))
            .details(|fault| fault.suggest(name, self.names()))
    }

    /// The value of a global's cell, or the error for its being unbound.
    pub(crate) fn bound(self, cell: Pair<'gc>) -> Result<Value<'gc>> {
        match (cell.car(), cell.cdr()) {
            (Value::Symbol(name), Value::Unset) => Err(self.unbound(name)),
            (_, value) => Ok(value),
        }
    }

    fn scopes(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |scope| scope.parent())
    }

    pub(crate) fn slot(self, slot: usize) -> Value<'gc> {
        self.0.get(slot).unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn parent(self) -> Option<Self> {
        self.0.head.parent
    }

    pub(crate) fn layout(self) -> Gc<'gc, Layout<'gc>> {
        self.0.head.layout
    }

    #[inline(always)]
    pub(crate) fn context(self) -> Gc<'gc, Context<'gc>> {
        self.0.head.context
    }

    /// What staged code is specialised to.
    pub(crate) fn shape(self) -> (Gc<'gc, Layout<'gc>>, Gc<'gc, Context<'gc>>) {
        (self.layout(), self.context())
    }

    pub(crate) fn namespace(self) -> Namespace<'gc> {
        self.context().namespace
    }

    #[inline(always)]
    pub(crate) fn block(self) -> BlockRef<'gc, Scope<'gc>> {
        self.0
    }
}
