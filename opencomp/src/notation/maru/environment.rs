//! Environments as Maru shows them: association lists that end in `*globals*`.
//!
//! The newest entry of each global is the kernel's own cell for it, so that part is live. The
//! entries of local variables are made on demand.

use marquetry_core::{Cx, Env, Library, Map, Pair, Root, Symbol, Value};

static ENVIRONMENT: Root = Root::new();
/// The first cell of `*globals*`.
static GLOBALS: Root = Root::new();
/// For each name, the cell of `*globals*` that holds its newest entry.
static PLACES: Root = Root::new();

/// Under this key a view remembers the environment that it shows.
fn viewed<'gc>() -> [Value<'gc>; 2] {
    [Value::True; 2]
}

pub(super) fn install<'gc>(lib: Library<'gc>, env: Env<'gc>) {
    let cx = lib.cx();
    ENVIRONMENT.set(cx, env.into());
    PLACES.set(cx, Map::new(cx).into());
    let names = env.names();
    GLOBALS.set(cx, cx.cons(env.global(cx, "*globals*".into()).into(), Value::Nil));
    lib.value(
        "*globals*",
        "The globals, as a list of `(name . value)`: itself first, then the newest.",
        GLOBALS.get(cx),
    );
    for name in names {
        define(cx, name, env.global(cx, name).cdr());
    }
}

/// The environment of the top level.
pub(super) fn globals(cx: Cx<'_>) -> Env<'_> {
    ENVIRONMENT.get(cx).as_env().expect("set on installation")
}

pub(super) fn is_globals<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> bool {
    value == GLOBALS.get(cx)
}

pub(super) fn define<'gc>(cx: Cx<'gc>, name: Symbol, value: Value<'gc>) -> Value<'gc> {
    let (Value::Pair(head), Value::Map(places)) = (GLOBALS.get(cx), PLACES.get(cx)) else {
        unreachable!("set on installation")
    };
    let cell = globals(cx).global(cx, name);
    // Code holds on to the cell, so it is the old value that moves to an entry of its own.
    if let Some(Value::Pair(place)) = places.get(name.into()) {
        place.set_car(cx, cx.cons(name.into(), cell.cdr()));
    }
    cell.set_cdr(cx, value);
    head.set_cdr(cx, cx.cons(cell.into(), head.cdr()));
    places.set(cx, name.into(), head.cdr());
    value
}

/// An environment as an association list.
pub(super) fn view<'gc>(cx: Cx<'gc>, env: Env<'gc>) -> Value<'gc> {
    let entries = env.locals().into_iter().map(|(name, value)| cx.cons(name.into(), value));
    let list = cx.list_onto(entries, GLOBALS.get(cx));
    if let (Value::Pair(first), false) = (list, is_globals(cx, list)) {
        first.remember(cx, viewed(), env.into());
    }
    list
}

/// The environment that an association list stands for. Entries that a program added in front of
/// a view become new variables.
pub(super) fn from_view<'gc>(cx: Cx<'gc>, list: Value<'gc>) -> Env<'gc> {
    let (mut env, mut added) = (globals(cx), Vec::new());
    for cell in list.cells().take_while(|cell| !is_globals(cx, (*cell).into())) {
        if let Some(Value::Env(known)) = cell.recall(viewed()) {
            env = known;
            break;
        }
        added
            .extend(cell.car().as_pair().and_then(|entry| Some((entry.car().as_symbol()?, entry))));
    }
    let is_live = |&(name, entry): &(Symbol, Pair<'gc>)| {
        Value::from(entry) == globals(cx).global(cx, name).into()
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let own =
        added.into_iter().filter(|(name, _)| seen.insert(*name)).filter(|entry| !is_live(entry));
    env.extend(cx, &own.map(|(name, entry)| (name, entry.cdr())).collect::<Vec<_>>())
}
