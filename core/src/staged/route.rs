//! Inline caches for operations whose meaning depends on the layout of their first argument.

use std::cell::{Cell, RefCell};

use crate::heap::{Gc, Table, Trace};
use crate::value::primitive::Kind;
use crate::{Closure, Cx, Engine, Key, Primitive, Result, Symbol, Tuple, Value};

/// The recipe for a primitive `(router subject argument…)` that asks [`Router::resolve`] what to
/// do with a subject, and keeps the answer for all subjects with the same [`Key`].
///
/// Make one for each place in the code and embed it there. The staged engine then follows its
/// routes inline, while the reference engine resolves afresh each time.
#[derive(Clone, Copy)]
pub struct Router<'gc> {
    /// The name under which the primitive prints.
    pub name: Symbol,
    /// Finds a subject's route.
    pub resolve: Resolve,
    /// What the router is about, such as the name of a member.
    pub datum: Value<'gc>,
    /// Called as `(fallback datum subject argument…)` when there is no route, or when
    /// [`Action::Read`] finds [`Value::Unset`].
    pub fallback: Value<'gc>,
    /// Whether [`Action::Call`] passes the subject, between the context and the arguments.
    pub passes_subject: bool,
    /// The kind of route that is worth the fastest code.
    pub expects: Expect,
}

/// Finds the route for `(datum, subject)`, or `None` to call the [`Router::fallback`].
pub type Resolve = for<'gc> fn(Cx<'gc>, Value<'gc>, Value<'gc>) -> Result<Option<Route<'gc>>>;

/// The usual [`Action`] of a [`Router`].
#[derive(Clone, Copy, PartialEq, Eq, Debug, Trace)]
pub enum Expect {
    /// Reading one of the subject's own slots, with no arguments.
    Read,
    /// Writing one of the subject's own slots, with one argument.
    Write,
    /// Anything else.
    Call,
}

/// What to do with every subject of one key.
#[derive(Clone, Trace)]
pub struct Route<'gc> {
    /// The slots to follow from the subject, each with the key that its content must have.
    pub path: Vec<(usize, Key)>,
    /// What to do with the value that the path reaches.
    pub action: Action<'gc>,
}

/// The end of a [`Route`].
#[derive(Clone, Copy, Trace)]
pub enum Action<'gc> {
    /// Returns a value.
    Read(Place<'gc>),
    /// Stores the last argument in a slot, and returns it.
    Write(usize),
    /// Calls `(callee context argument…)`.
    Call {
        /// The function.
        callee: Place<'gc>,
        /// Its first argument.
        context: Place<'gc>,
    },
}

/// A value that an [`Action`] uses.
#[derive(Clone, Copy, Trace)]
pub enum Place<'gc> {
    /// The value that the path reaches.
    Reached,
    /// One of its slots.
    Slot(usize),
    /// The same value for every subject.
    Constant(Value<'gc>),
}

impl<'gc> Place<'gc> {
    #[inline(always)]
    pub(crate) fn get(&self, reached: Value<'gc>) -> Value<'gc> {
        match (self, reached) {
            (Self::Slot(slot), Value::Tuple(tuple)) => tuple.get(*slot),
            (Self::Constant(value), _) => *value,
            _ => reached,
        }
    }
}

impl<'gc> From<Action<'gc>> for Route<'gc> {
    fn from(action: Action<'gc>) -> Self {
        Self { path: Vec::new(), action }
    }
}

impl<'gc> Route<'gc> {
    #[inline(always)]
    fn reach(&self, mut value: Value<'gc>) -> Option<Value<'gc>> {
        for &(slot, key) in &self.path {
            value = Some(value.as_tuple()?.get(slot)).filter(|next| next.key() == key)?;
        }
        Some(value)
    }
}

#[derive(Trace)]
pub(crate) struct RouteCache<'gc> {
    /// The routes that are a plain [`RouteCache::expects`], by the low bits of their keys.
    #[untraced]
    direct: [Cell<Direct>; DIRECT_WAYS],
    latest: Cell<Option<(Key, Gc<'gc, Route<'gc>>)>>,
    known: RefCell<Table<Key, Gc<'gc, Route<'gc>>>>,
    #[untraced]
    resolve: Resolve,
    pub(crate) datum: Value<'gc>,
    pub(crate) fallback: Value<'gc>,
    pub(crate) passes_subject: bool,
    pub(crate) expects: Expect,
}

/// A route that needs only the subject's own slots.
#[derive(Clone, Copy)]
struct Direct {
    key: Key,
    /// The slot to read, write or call.
    slot: u32,
    /// The slot of a call's context; past the end for the subject itself.
    context: u32,
}

const DIRECT_WAYS: usize = 8;

/// How many keys one router remembers before it starts again.
const MOST_KEYS: usize = 64;

/// What is left to do once a route has been followed.
pub(crate) enum Arrival<'gc> {
    Value(Value<'gc>),
    Write(Tuple<'gc>, usize),
    Call(Value<'gc>, Value<'gc>),
    Fallback,
}

impl<'gc> Router<'gc> {
    /// The primitive, with an empty cache.
    pub fn build(self, cx: Cx<'gc>) -> Primitive<'gc> {
        let cache = cx.allocate(RouteCache {
            direct: std::array::from_fn(|_| {
                Cell::new(Direct { key: Key::NONE, slot: 0, context: 0 })
            }),
            latest: Cell::new(None),
            known: RefCell::default(),
            resolve: self.resolve,
            datum: self.datum,
            fallback: self.fallback,
            passes_subject: self.passes_subject,
            expects: self.expects,
        });
        Primitive::new(cx, self.name, "", (1, usize::MAX), Kind::Router(cache))
    }
}

impl<'gc> RouteCache<'gc> {
    /// The subject, with the slot and context of its [`Direct`] route if that is at hand.
    #[inline(always)]
    pub(crate) fn direct(&self, subject: Value<'gc>) -> Option<(Tuple<'gc>, usize, usize)> {
        let subject = subject.as_tuple()?;
        let Direct { key, slot, context } =
            self.direct[subject.key().0 as usize % DIRECT_WAYS].get();
        (key == subject.key()).then_some((subject, slot as usize, context as usize))
    }

    /// The callee and context of a direct call.
    #[inline(always)]
    pub(crate) fn direct_call(&self, subject: Value<'gc>) -> Option<(Closure<'gc>, Value<'gc>)> {
        let (tuple, slot, context) =
            self.direct(subject).filter(|_| self.expects == Expect::Call)?;
        Some((
            tuple.block().get(slot)?.as_closure()?,
            tuple.block().get(context).unwrap_or(subject),
        ))
    }

    /// Follows the latest route, if it is the subject's.
    #[inline(always)]
    pub(crate) fn follow_latest(&self, subject: Value<'gc>) -> Option<Arrival<'gc>> {
        let (_, route) = self.latest.get().filter(|(key, _)| *key == subject.key())?;
        arrive(&route, subject)
    }

    /// Follows any route that is known for the subject.
    #[inline]
    pub(crate) fn follow_known(&self, subject: Value<'gc>) -> Option<Arrival<'gc>> {
        let route = *self.known.borrow().get(&subject.key())?;
        self.prefer(subject.key(), route);
        arrive(&route, subject)
    }

    pub(crate) fn follow(&self, cx: Cx<'gc>, subject: Value<'gc>) -> Result<Arrival<'gc>> {
        if let Some(arrival) = self.follow_latest(subject).or_else(|| self.follow_known(subject)) {
            return Ok(arrival);
        }
        let Some(route) = (self.resolve)(cx, self.datum, subject)? else {
            return Ok(Arrival::Fallback);
        };
        let arrival = arrive(&route, subject).unwrap_or(Arrival::Fallback);
        if cx.engine() == Engine::Staged {
            let (route, mut known) = (cx.allocate(route), self.known.borrow_mut());
            if known.len() == MOST_KEYS {
                known.clear();
            }
            known.insert(subject.key(), route);
            self.prefer(subject.key(), route);
        }
        Ok(arrival)
    }

    #[inline]
    fn prefer(&self, key: Key, route: Gc<'gc, Route<'gc>>) {
        self.latest.set(Some((key, route)));
        let (slot, context) = match (self.expects, route.action) {
            _ if !route.path.is_empty() => return,
            (Expect::Read, Action::Read(Place::Slot(slot)))
            | (Expect::Write, Action::Write(slot)) => (slot, 0),
            (Expect::Call, Action::Call { callee: Place::Slot(slot), context }) => match context {
                Place::Slot(context) => (slot, context),
                Place::Reached => (slot, u32::MAX as usize),
                Place::Constant(_) => return,
            },
            _ => return,
        };
        if let (Ok(slot), Ok(context)) = (slot.try_into(), context.try_into()) {
            self.direct[key.0 as usize % DIRECT_WAYS].set(Direct { key, slot, context });
        }
    }
}

#[inline(always)]
fn arrive<'gc>(route: &Route<'gc>, subject: Value<'gc>) -> Option<Arrival<'gc>> {
    let reached = route.reach(subject)?;
    Some(match &route.action {
        Action::Call { callee, context } => {
            Arrival::Call(callee.get(reached), context.get(reached))
        }
        Action::Read(place) => match place.get(reached) {
            Value::Unset => Arrival::Fallback,
            value => Arrival::Value(value),
        },
        Action::Write(slot) => Arrival::Write(reached.as_tuple()?, *slot),
    })
}
