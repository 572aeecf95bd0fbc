//! Where a chain of scopes keeps each name.

use crate::heap::{Gc, Table, Trace};
use crate::{Cx, Map, Symbol, Tuple, Type, Value};

/// The names of a scope, and of the scopes around it. Staged code is made for a layout and runs
/// in any environment that has it.
#[derive(Trace)]
pub(crate) struct Layout<'gc> {
    pub(crate) names: Vec<Symbol>,
    /// The positions of the names, if there are too many to search.
    index: Option<Box<Table<Symbol, usize>>>,
    pub(super) computed: Option<Computed<'gc>>,
    pub(crate) parent: Option<Gc<'gc, Layout<'gc>>>,
}

/// Names that stand for something computed from one value, the *subject*: reading such a name
/// calls its getter, and assigning it calls its setter. `let-computed` brings them into scope.
#[derive(Clone, Copy, Trace)]
pub struct Computed<'gc>(Tuple<'gc>);

impl<'gc> Computed<'gc> {
    /// No names yet. Add them all before the first use.
    pub fn new(cx: Cx<'gc>) -> Self {
        Self(Tuple::new(cx, Type::COMPUTED, &[Map::new(cx).into()]))
    }

    /// Like [`Computed::new`], but `define` assigns these names as it does local variables.
    pub fn variables(cx: Cx<'gc>) -> Self {
        Self(Tuple::new(cx, Type::COMPUTED, &[Map::new(cx).into(), Value::True]))
    }

    /// Makes `name` read as `(getter subject extra…)` and assign as
    /// `(setter subject extra… value)`. With `()` for a setter, assignment is an error.
    pub fn add(
        self,
        cx: Cx<'gc>,
        name: Symbol,
        getter: Value<'gc>,
        setter: Value<'gc>,
        extra: &[Value<'gc>],
    ) {
        let accessor = cx.cons(getter, cx.cons(setter, cx.list(extra.iter().copied())));
        self.accessors().set(cx, name.into(), accessor);
    }

    pub(crate) fn from_value(value: Value<'gc>) -> Option<Self> {
        value.instance_of(Type::COMPUTED).map(Self)
    }

    pub(super) fn accessors(self) -> Map<'gc> {
        self.0.get(0).as_map().expect("programs cannot change the slots of this type")
    }
}

impl<'gc> From<Computed<'gc>> for Value<'gc> {
    fn from(computed: Computed<'gc>) -> Self {
        computed.0.into()
    }
}

/// How one computed name is read and assigned.
#[derive(Clone, Copy)]
pub(crate) struct Accessor<'gc> {
    pub(crate) getter: Value<'gc>,
    pub(crate) setter: Value<'gc>,
    pub(crate) extra: Value<'gc>,
    is_variable: bool,
}

/// Where a layout keeps a name.
#[derive(Clone, Copy)]
pub(crate) enum Address<'gc> {
    Slot { depth: usize, slot: usize },
    Computed { depth: usize, accessor: Accessor<'gc> },
    Global,
}

impl<'gc> Layout<'gc> {
    pub(super) const TOP: Self =
        Self { names: Vec::new(), index: None, computed: None, parent: None };

    pub(crate) fn new(cx: Cx<'gc>, parent: Gc<'gc, Self>, names: &[Symbol]) -> Gc<'gc, Self> {
        let index = (names.len() > 16).then(|| Box::new(names.iter().copied().zip(0..).collect()));
        cx.allocate(Self { names: names.into(), index, computed: None, parent: Some(parent) })
    }

    /// A scope of one unnamed variable, the subject of the computed names.
    pub(crate) fn computed(
        cx: Cx<'gc>,
        parent: Gc<'gc, Self>,
        names: Computed<'gc>,
    ) -> Gc<'gc, Self> {
        cx.allocate(Self {
            names: [].into(),
            index: None,
            computed: Some(names),
            parent: Some(parent),
        })
    }

    /// The number of variables in this scope.
    pub(crate) fn len(&self) -> usize {
        self.names.len() + usize::from(self.computed.is_some())
    }

    pub(crate) fn resolve(&self, name: Symbol) -> Address<'gc> {
        let layouts = std::iter::successors(Some(self), |layout| layout.parent.map(Gc::as_ref));
        for (depth, layout) in layouts.enumerate() {
            let slot = match &layout.index {
                Some(index) => index.get(&name).copied(),
                None => layout.names.iter().rposition(|&own| own == name),
            };
            if let Some(slot) = slot {
                return Address::Slot { depth, slot };
            }
            if let Some(entry) =
                layout.computed.and_then(|names| names.accessors().get(name.into()))
            {
                let (getter, setter, extra) = (entry.car(), entry.cdr().car(), entry.cdr().cdr());
                let is_variable = layout.computed.is_some_and(|names| names.0.get(1).is_true());
                return Address::Computed {
                    depth,
                    accessor: Accessor { getter, setter, extra, is_variable },
                };
            }
        }
        Address::Global
    }

    /// Whether a name is a variable of this scope or of one around it.
    pub(crate) fn is_local(&self, name: Symbol) -> bool {
        matches!(
            self.resolve(name),
            Address::Slot { .. }
                | Address::Computed { accessor: Accessor { is_variable: true, .. }, .. }
        )
    }

    /// Whether every name has the same address in both.
    pub(crate) fn alike(mut a: Gc<'gc, Self>, mut b: Gc<'gc, Self>) -> bool {
        while !Gc::ptr_eq(a, b) {
            if a.names != b.names || a.computed.map(Value::from) != b.computed.map(Value::from) {
                return false;
            }
            match (a.parent, b.parent) {
                (Some(x), Some(y)) => (a, b) = (x, y),
                (x, y) => return x.is_none() && y.is_none(),
            }
        }
        true
    }
}
