//! List cells, and what the engines remember about the cells that are code.

use std::cell::Cell;

use super::Template;
use crate::heap::{Gc, Trace, read};
use crate::staged::Watch;
use crate::{Cx, Env, Fault, Result, Span, Symbol, Value};

/// A mutable list cell.
#[derive(Clone, Copy, Trace)]
pub struct Pair<'gc>(Gc<'gc, PairData<'gc>>);

#[derive(Trace)]
struct PairData<'gc> {
    car: Cell<Value<'gc>>,
    cdr: Cell<Value<'gc>>,
    site: Cell<Option<Gc<'gc, Site<'gc>>>>,
}

/// The extra data of a cell that was read from source, evaluated or staged.
#[derive(Default, Trace)]
pub(crate) struct Site<'gc> {
    /// The list that starts at this cell.
    span: Cell<Span>,
    /// The cell's element.
    element: Cell<Span>,
    pub(crate) watch: Watch,
    /// Whether it is a library's code or global, which no program may change.
    sealed: Cell<bool>,
    /// For the operands of a `lambda`: the name to show in backtraces.
    pub(crate) name: Cell<Option<Symbol>>,
    /// For the operands of a `lambda` or `while`: the code made from them so far.
    pub(crate) template: Cell<Option<Gc<'gc, Template<'gc>>>>,
    memo: Cell<Option<Gc<'gc, Memo<'gc>>>>,
}

#[derive(Trace)]
enum Memo<'gc> {
    /// What [`Pair::remember`] attached.
    Keyed { key: [Value<'gc>; 2], value: Value<'gc> },
    /// The local variable that the cell's tail stands for.
    Variable { scope: Env<'gc>, slot: usize },
}

impl<'gc> Pair<'gc> {
    /// A new cell.
    #[inline(always)]
    pub fn new(cx: Cx<'gc>, car: Value<'gc>, cdr: Value<'gc>) -> Self {
        Self(cx.allocate(PairData {
            car: Cell::new(car),
            cdr: Cell::new(cdr),
            site: Cell::new(None),
        }))
    }

    /// The element.
    #[inline(always)]
    pub fn car(self) -> Value<'gc> {
        read(&self.0.car)
    }

    /// The rest of the list.
    #[inline(always)]
    pub fn cdr(self) -> Value<'gc> {
        read(&self.0.cdr)
    }

    /// Replaces the element, unless the cell is a library's code or global.
    #[inline]
    pub fn set_car(self, cx: Cx<'gc>, value: Value<'gc>) {
        if !self.is_sealed() {
            self.0.car.set(value);
            self.touch(cx);
        }
    }

    /// Replaces the rest of the list, unless the cell is a library's code or global.
    #[inline]
    pub fn set_cdr(self, cx: Cx<'gc>, value: Value<'gc>) {
        if !self.is_sealed() {
            self.install(cx, value);
        }
    }

    /// Replaces the rest even of a sealed cell, as defining a library's global does.
    #[inline]
    pub(crate) fn install(self, cx: Cx<'gc>, value: Value<'gc>) {
        self.0.cdr.set(value);
        if let Some(site) = self.site() {
            site.watch.touch(cx);
            if let Some(&Memo::Variable { scope, slot }) = site.memo.get().as_deref() {
                scope.block().set(slot, value);
            }
        }
    }

    #[inline]
    pub(crate) fn is_sealed(self) -> bool {
        self.site().is_some_and(|site| site.sealed.get())
    }

    pub(crate) fn seal(self, cx: Cx<'gc>) {
        self.site_or_new(cx).sealed.set(true);
    }

    /// The cell, if a program may change it.
    #[inline]
    pub(crate) fn changeable(self) -> Result<Self> {
        if self.is_sealed() { Err(Fault::sealed()) } else { Ok(self) }
    }

    /// The `(name . value)` cell of a local variable. Replacing its tail assigns the variable.
    pub(crate) fn for_variable(cx: Cx<'gc>, name: Symbol, scope: Env<'gc>, slot: usize) -> Self {
        let cell = Self::new(cx, name.into(), scope.slot(slot));
        cell.site_or_new(cx).memo.set(Some(cx.allocate(Memo::Variable { scope, slot })));
        cell
    }

    /// Tells staged code that relied on this cell to give up.
    #[inline]
    pub(crate) fn touch(self, cx: Cx<'gc>) {
        if let Some(site) = self.site() {
            site.watch.touch(cx);
        }
    }

    /// Where the list that starts here was written.
    pub fn span(self) -> Span {
        self.site().map_or(Span::NONE, |site| site.span.get())
    }

    /// Where this cell's element was written.
    pub fn element_span(self) -> Span {
        self.site().map_or(Span::NONE, |site| site.element.get())
    }

    /// Records where the list that starts here, and its first element, were written.
    pub fn set_spans(self, cx: Cx<'gc>, list: Span, element: Span) {
        if list.is_some() || element.is_some() {
            let site = self.site_or_new(cx);
            site.span.set(list);
            site.element.set(element);
        }
    }

    /// Attaches a value to this cell under a key, in place of any earlier one. The engines
    /// keep a form's expansion here.
    pub fn remember(self, cx: Cx<'gc>, key: [Value<'gc>; 2], value: Value<'gc>) {
        let memo = cx.allocate(Memo::Keyed { key, value });
        if self.site_or_new(cx).memo.replace(Some(memo)).is_some() {
            self.touch(cx);
        }
    }

    /// What [`Pair::remember`] attached under this key.
    pub fn recall(self, key: [Value<'gc>; 2]) -> Option<Value<'gc>> {
        match *self.site()?.memo.get()? {
            Memo::Keyed { key: own, value } if own == key => Some(value),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn site(self) -> Option<Gc<'gc, Site<'gc>>> {
        self.0.site.get()
    }

    pub(crate) fn site_or_new(self, cx: Cx<'gc>) -> Gc<'gc, Site<'gc>> {
        let site = self.site().unwrap_or_else(|| cx.allocate(Site::default()));
        self.0.site.set(Some(site));
        site
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}

/// The cells of a list. It ends at the first value that is not a cell, or on noticing a cycle.
#[derive(Clone)]
pub struct Items<'gc> {
    rest: Value<'gc>,
    /// Brent's cycle test: the cell that was current at the last power of two.
    landmark: usize,
    count: usize,
}

impl<'gc> Items<'gc> {
    /// What is left: `()` after a proper list, a cell after a circular one.
    pub fn rest(&self) -> Value<'gc> {
        self.rest
    }
}

impl<'gc> Iterator for Items<'gc> {
    type Item = Pair<'gc>;

    #[inline]
    fn next(&mut self) -> Option<Pair<'gc>> {
        let cell = self.rest.as_pair().filter(|cell| cell.address() != self.landmark)?;
        self.count += 1;
        if self.count.is_power_of_two() {
            self.landmark = cell.address();
        }
        self.rest = cell.cdr();
        Some(cell)
    }
}

impl<'gc> Value<'gc> {
    /// The cells of this list.
    #[inline]
    pub fn cells(self) -> Items<'gc> {
        Items { rest: self, landmark: 0, count: 0 }
    }

    /// The elements of this list.
    #[inline]
    pub fn items(self) -> impl Iterator<Item = Value<'gc>> + Clone {
        self.cells().map(Pair::car)
    }

    /// The length, if this is a finite list that ends in `()`.
    #[inline]
    pub fn list_len(self) -> Option<usize> {
        let mut cells = self.cells();
        let len = cells.by_ref().count();
        cells.rest().is_nil().then_some(len)
    }

    /// The first element, or `()` if this is not a cell.
    #[inline]
    pub fn car(self) -> Value<'gc> {
        self.as_pair().map_or(Value::Nil, Pair::car)
    }

    /// The rest of the list, or `()` if this is not a cell.
    #[inline]
    pub fn cdr(self) -> Value<'gc> {
        self.as_pair().map_or(Value::Nil, Pair::cdr)
    }

    /// Seals all the cells of a library's code.
    pub(crate) fn seal_code(self, cx: Cx<'gc>) {
        for cell in self.cells().take_while(|cell| !cell.is_sealed()) {
            cell.seal(cx);
            cell.car().seal_code(cx);
        }
    }

    /// Where this list was written.
    pub fn span(self) -> Span {
        self.as_pair().map_or(Span::NONE, Pair::span)
    }
}
