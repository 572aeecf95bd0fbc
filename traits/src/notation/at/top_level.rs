//! The outermost scope of a file, which is an object like any other (section 5.2).
//!
//! Every file has its own. A name that a file does not define is sought in those of the programs
//! that ran before it, so several files on one command line work as one program.

use std::cell::Cell;

use marquetry_core::{Cx, FromValue, Root, Symbol, Tuple, Value};

use crate::mechanism::object::Object;
use crate::mechanism::send::lookup;

/// Every top level, and those that other files can see.
static ALL: Root = Root::new();
static VISIBLE: Root = Root::new();

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Purpose {
    #[default]
    Program,
    /// Reached by a path such as `~.x`. Only its value is seen outside.
    Module,
    /// Typed in a session. All entries have one top level, and may redefine its members.
    Entry,
}

#[derive(Default)]
struct Reading {
    next: Cell<Purpose>,
    session: Cell<Option<TopLevel>>,
}

impl Purpose {
    pub(super) fn of_next_file(cx: Cx<'_>) -> Self {
        cx.extension::<Reading>().next.take()
    }

    pub(super) fn announce(self, cx: Cx<'_>) {
        cx.extension::<Reading>().next.set(self);
    }
}

/// The number of a top level, by which Rust data can refer to it.
#[derive(Clone, Copy)]
pub(super) struct TopLevel(usize);

fn all(cx: Cx<'_>) -> Tuple<'_> {
    ALL.get_or(cx, || cx.tuple(&[]).into()).as_tuple().expect("stored just now")
}

impl TopLevel {
    /// That of the first program.
    pub(super) const FIRST: Self = Self(0);

    pub(super) fn new(cx: Cx<'_>, purpose: Purpose) -> Self {
        let reading = cx.extension::<Reading>();
        if let (Purpose::Entry, Some(session)) = (purpose, reading.session.get()) {
            return session;
        }
        let top = Self(all(cx).len());
        let object = Object::empty(cx).into();
        all(cx).push(cx, object);
        if purpose != Purpose::Module {
            VISIBLE.set(cx, cx.cons(object, VISIBLE.get(cx)));
        }
        if purpose == Purpose::Entry {
            reading.session.set(Some(top));
        }
        top
    }

    pub(super) fn object(self, cx: Cx<'_>) -> Value<'_> {
        all(cx).get(self.0)
    }
}

/// The latest visible top level that has this name.
pub(super) fn holder_of(cx: Cx<'_>, name: Symbol) -> Option<Value<'_>> {
    VISIBLE.get(cx).items().find(|&top| lookup(cx, top, name, false).answer.is_some())
}

pub(super) fn names(cx: Cx<'_>) -> Vec<Symbol> {
    let tops = VISIBLE.get(cx).items().filter_map(|top| Object::from_value(cx, top));
    tops.flat_map(|top| top.layout().members()).map(|member| member.name).collect()
}
