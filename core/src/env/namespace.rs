//! Global variables.

use std::cell::RefCell;

use crate::heap::{Gc, Table, Trace};
use crate::{Cx, Env, Pair, Symbol, Value};

/// A set of globals, each a `(name . value)` cell that code can hold on to.
#[derive(Clone, Copy, Trace)]
pub(crate) struct Namespace<'gc>(Gc<'gc, Globals<'gc>>);

#[derive(Trace)]
struct Globals<'gc> {
    cells: RefCell<Table<Symbol, Pair<'gc>>>,
    /// Library definitions that nothing has asked for yet.
    unread: RefCell<Table<Symbol, Unread<'gc>>>,
    parent: Option<Namespace<'gc>>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Trace)]
pub(crate) enum Kind {
    /// A name that it lacks starts as a *copy* of its parent's, so a program that redefines `map`
    /// does not change the library's.
    Program,
    /// The same, but only Rust code can change it.
    Library,
    /// It has its parent's very cells, until it defines a name that is bound there.
    Sequel,
}

/// A definition whose text is read when its name is first asked for.
#[derive(Clone, Copy, Trace)]
pub(crate) struct Unread<'gc> {
    pub(crate) text: &'static str,
    pub(crate) env: Env<'gc>,
    pub(crate) sealed: bool,
    #[untraced]
    pub(crate) read: Reader,
}

type Reader = for<'gc> fn(Cx<'gc>, &'static str, Env<'gc>) -> Value<'gc>;

impl<'gc> Namespace<'gc> {
    pub(crate) fn new(cx: Cx<'gc>, parent: Option<Self>, kind: Kind) -> Self {
        let (cells, unread) = Default::default();
        Self(cx.allocate(Globals { cells, unread, parent, kind }))
    }

    pub(crate) fn cell(self, cx: Cx<'gc>, name: Symbol) -> Pair<'gc> {
        if let Some(cell) = self.known(name) {
            return cell;
        }
        let unread = self.0.unread.borrow_mut().swap_remove(&name);
        let value = match (unread, self.0.parent) {
            (Some(definition), _) => (definition.read)(cx, definition.text, definition.env),
            (None, Some(parent)) if self.0.kind == Kind::Sequel => return parent.cell(cx, name),
            (None, Some(parent)) => parent.cell(cx, name).cdr(),
            (None, None) => Value::Unset,
        };
        let cell = self.rebind(cx, name, value);
        if unread.is_some_and(|definition| definition.sealed) {
            cell.seal(cx);
        }
        cell
    }

    /// The cell that a definition of the name binds.
    pub(crate) fn own_cell(self, cx: Cx<'gc>, name: Symbol) -> Pair<'gc> {
        let cell = self.cell(cx, name);
        if self.known(name).is_none() && cell.cdr() != Value::Unset {
            return self.rebind(cx, name, cell.cdr());
        }
        self.0.cells.borrow_mut().insert(name, cell);
        cell
    }

    /// Gives a name a new cell.
    pub(crate) fn rebind(self, cx: Cx<'gc>, name: Symbol, value: Value<'gc>) -> Pair<'gc> {
        let cell = Pair::new(cx, name.into(), value);
        if self.0.kind == Kind::Library {
            cell.seal(cx);
        }
        self.0.cells.borrow_mut().insert(name, cell);
        cell
    }

    /// The cell of a name that has been asked for before.
    pub(crate) fn known(self, name: Symbol) -> Option<Pair<'gc>> {
        self.0.cells.borrow().get(&name).copied()
    }

    pub(crate) fn postpone(self, cx: Cx<'gc>, name: Symbol, definition: Unread<'gc>) {
        match self.known(name) {
            Some(cell) => cell.install(cx, (definition.read)(cx, definition.text, definition.env)),
            None => drop(self.0.unread.borrow_mut().insert(name, definition)),
        }
    }

    pub(crate) fn names(self) -> Vec<Symbol> {
        let mut names = self.0.parent.map(Self::names).unwrap_or_default();
        let cells = self.0.cells.borrow();
        names.extend(
            cells.iter().filter(|(_, cell)| cell.cdr() != Value::Unset).map(|(name, _)| name),
        );
        names.extend(self.0.unread.borrow().keys());
        names
    }

    pub(crate) fn is(self, other: Self) -> bool {
        Gc::ptr_eq(self.0, other.0)
    }
}
