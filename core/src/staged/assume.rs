//! What staged code takes for granted, and how it learns that it no longer can.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use crate::heap::{Gc, Trace};
use crate::value::Site;
use crate::{Cx, Pair, Rules, Tuple};

/// Something that has broken staged code this often is not assumed again.
const PATIENCE: u32 = 32;

/// Counts the changes to one thing while staged code depends on it.
#[derive(Default, Trace)]
pub(crate) struct Watch {
    armed: Cell<bool>,
    changes: Cell<u32>,
}

impl Watch {
    fn arm(&self) -> Option<u32> {
        self.armed.set(self.changes.get() < PATIENCE);
        self.armed.get().then(|| self.changes.get())
    }

    #[inline]
    pub(crate) fn touch(&self, cx: Cx<'_>) {
        if self.armed.replace(false) {
            self.changes.update(|changes| changes + 1);
            let assumptions = &cx.state.assumptions;
            assumptions.epoch.update(|epoch| epoch.wrapping_add(EPOCH).max(EPOCH));
            assumptions.unreviewed.set(true);
            cx.forget_shortcuts();
        }
    }
}

/// Epochs count in the high half of a word, and leave the low half to an argument count.
const EPOCH: u64 = 1 << 32;

pub(crate) struct Assumptions {
    /// Advances whenever an assumption breaks. Code is checked again on its next call.
    pub(crate) epoch: Cell<u64>,
    /// Whether running frames have yet to be checked.
    pub(crate) unreviewed: Cell<bool>,
    /// Advances whenever call sites must forget their shortcuts.
    pub(crate) shortcuts: Cell<u64>,
    /// The most registers that any routine needs.
    pub(crate) widest: Cell<usize>,
    /// The watched slots of tuples, by address and index.
    slots: RefCell<FxHashMap<(usize, usize), Watch>>,
}

impl Default for Assumptions {
    fn default() -> Self {
        Self {
            epoch: EPOCH.into(),
            unreviewed: false.into(),
            shortcuts: 1.into(),
            widest: 0.into(),
            slots: RefCell::default(),
        }
    }
}

/// That something has not changed since it had changed this often.
#[derive(Clone, Copy, Trace)]
pub(crate) enum Assumption<'gc> {
    /// A cell of code, or a global.
    Cell(Gc<'gc, Site<'gc>>, u32),
    /// A rule, or the function of a fixed or form.
    Slot(Tuple<'gc>, usize, u32),
}

impl<'gc> Assumption<'gc> {
    pub(crate) fn cell(cx: Cx<'gc>, cell: Pair<'gc>) -> Option<Self> {
        let site = cell.site_or_new(cx);
        Some(Self::Cell(site, site.watch.arm()?))
    }

    pub(crate) fn slot(cx: Cx<'gc>, tuple: Tuple<'gc>, index: usize) -> Option<Self> {
        tuple.watch();
        let mut slots = cx.state.assumptions.slots.borrow_mut();
        Some(Self::Slot(
            tuple,
            index,
            slots.entry((tuple.block().address(), index)).or_default().arm()?,
        ))
    }

    pub(crate) fn holds(&self, cx: Cx<'gc>) -> bool {
        match *self {
            Self::Cell(site, changes) => site.watch.changes.get() == changes,
            Self::Slot(tuple, index, changes) => {
                cx.state.assumptions.slots.borrow()[&(tuple.block().address(), index)].changes.get()
                    == changes
            }
        }
    }
}

impl<'gc> Cx<'gc> {
    #[cold]
    pub(crate) fn slot_changed(self, tuple: Tuple<'gc>, index: usize) {
        let address = tuple.block().address();
        if address == self.state.rules[Rules::Applicators as usize].block().address() {
            self.forget_shortcuts();
        }
        if let Some(watch) = self.state.assumptions.slots.borrow().get(&(address, index)) {
            watch.touch(self);
        }
    }

    /// Makes every call site ask again what a [`Shortcut::Dispatch`](crate::Shortcut) told it.
    pub fn forget_shortcuts(self) {
        self.state.assumptions.shortcuts.update(|epoch| epoch + 1);
    }
}
