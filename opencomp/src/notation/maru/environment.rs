//! Environments as Maru has them: association lists that end in `*globals*`.
//!
//! The entry of a global is the kernel's own cell for it. A local variable stays in the kernel's
//! scope until a program asks for the list. Then it *moves* into an entry, and leaves behind its
//! place in the list, from which every search goes on by `assq`.
//!
//! [`find`] defines what a name means. Staged code goes straight to the kernel's variable instead,
//! for as long as the name's *watch* says that this is the same.

use marquetry_core::env::Local;
use marquetry_core::{
    Cx, Env, Fault, Library, Node, Pair, Primitive, Result, Root, Rules, Stage, Symbol, Type,
    TypeDef, Value,
};

/// The top level, and the same with no name ever staged.
static TOP_LEVEL: Root = Root::new();
static SEARCHED: Root = Root::new();
/// The first cell of `*globals*`.
static GLOBALS: Root = Root::new();
/// For each name, a list of one element: whether it must be searched for.
static WATCHES: Root = Root::new();
/// Whether a program has added, removed or renamed an entry by hand.
static REARRANGED: Root = Root::new();
/// What a variable holds once it has moved.
static MOVED: TypeDef = TypeDef::new("<maru-variable>");
/// The list from its place on, and the entry that it moved into.
const LIST: usize = 0;
const ENTRY: usize = 1;

/// What a pair is to an environment, as the key under which it remembers so.
#[derive(Clone, Copy)]
enum Role {
    /// A cell of the list. It remembers the environment that starts there, if there is one.
    Link,
    Entry,
}

impl Role {
    fn key<'gc>(self) -> [Value<'gc>; 2] {
        [Value::True, Value::Int(self as i64)]
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>, env: Env<'gc>) {
    let cx = lib.cx();
    let rule = || Primitive::function(cx, "(maru-variable exp env)", value_of);
    let with = |rule: Primitive<'gc>| {
        env.with_rule(cx, Rules::Evaluators, Type::SYMBOL, rule.into()).into()
    };
    TOP_LEVEL.set(cx, with(rule().stager(stage_variable)));
    SEARCHED.set(cx, with(rule()));
    let globals = env.names().into_iter().map(|name| env.global(cx, name));
    let newest_first = globals.fold(Value::Nil, |rest, entry| link(cx, entry, rest, Value::Nil));
    GLOBALS.set(cx, link(cx, env.global(cx, "*globals*".into()), newest_first, TOP_LEVEL.get(cx)));
    lib.value(
        "*globals*",
        "The globals, as a list of `(name . value)`: itself first, then the newest.",
        GLOBALS.get(cx),
    );
}

/// The environment of the top level.
pub(super) fn globals(cx: Cx<'_>) -> Env<'_> {
    TOP_LEVEL.get(cx).as_env().expect("set on installation")
}

pub(super) fn is_globals<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> bool {
    value == GLOBALS.get(cx)
}

/// Where the value of a name is kept.
#[derive(Clone, Copy)]
pub(super) enum Place<'gc> {
    Scope(Local<'gc>),
    Entry(Pair<'gc>),
}

impl<'gc> Place<'gc> {
    pub(super) fn get(self) -> Value<'gc> {
        match self {
            Self::Scope(variable) => variable.get(),
            Self::Entry(entry) => entry.cdr(),
        }
    }
}

/// Maru's `(assq name env)`.
pub(super) fn find<'gc>(cx: Cx<'gc>, name: Symbol, env: Env<'gc>) -> Option<Place<'gc>> {
    let mut list = GLOBALS.get(cx);
    for variable in env.variables() {
        if let Some(moved) = MOVED.instance(cx, variable.get()) {
            list = moved.get(LIST);
            break;
        }
        if variable.name() == name {
            return Some(Place::Scope(variable));
        }
    }
    for cell in list.cells() {
        if is_globals(cx, cell.into()) && REARRANGED.get(cx).is_nil() {
            let is_bound = globals(cx).lookup(cx, name).is_some();
            return is_bound.then(|| Place::Entry(globals(cx).global(cx, name)));
        }
        if cell.car().car() == name.into() {
            return cell.car().as_pair().map(Place::Entry);
        }
    }
    None
}

fn value_of<'gc>(cx: Cx<'gc>, name: Symbol, env: Env<'gc>) -> Result<Value<'gc>> {
    find(cx, name, env).map(Place::get).ok_or_else(|| unbound(name, env))
}

fn stage_variable<'gc>(stage: &mut Stage<'gc>, name: Value<'gc>) -> Option<Node<'gc>> {
    let watch = Value::from(watch(stage.cx(), name));
    (!watch.car().is_true()).then(|| stage.assume_list(watch))??;
    Some(stage.variable(name.as_symbol()?))
}

/// Assigns the variable of a scope that has this name, even if it has moved, or else `entry`.
pub(super) fn assign<'gc>(
    cx: Cx<'gc>,
    env: Env<'gc>,
    name: Value<'gc>,
    entry: Value<'gc>,
    value: Value<'gc>,
) {
    let variable = env.variables().find(|own| name == own.name().into());
    match variable.map(|own| (own, MOVED.instance(cx, own.get()))) {
        Some((variable, None)) => variable.set(cx, value),
        found => {
            let entry = found.and_then(|(_, moved)| moved).map_or(entry, |moved| moved.get(ENTRY));
            entry.as_pair().inspect(|entry| entry.set_cdr(cx, value));
        }
    }
}

pub(super) fn unbound(name: Symbol, env: Env<'_>) -> Fault {
    match env.names().contains(&name) {
        true => env.unbound(name).note("the list that is the environment here has no entry for it"),
        false => env.unbound(name),
    }
}

/// Adds an entry to `*globals*`, and leaves any older one of the name as it is.
pub(super) fn define<'gc>(cx: Cx<'gc>, name: Symbol, value: Value<'gc>) -> Value<'gc> {
    let (env, head) = (globals(cx), GLOBALS.get(cx).as_pair().expect("set on installation"));
    if env.lookup(cx, name).is_some() {
        env.rebind(cx, name, value);
        let watch = watch(cx, name.into());
        watch.set_car(cx, watch.car());
    }
    env.define(cx, name, value);
    head.set_cdr(cx, link(cx, env.global(cx, name), head.cdr(), Value::Nil));
    value
}

/// An environment as its association list.
pub(super) fn list_of<'gc>(cx: Cx<'gc>, env: Env<'gc>) -> Value<'gc> {
    // Code in another notation would not look for its variables in the list, so that gets copies.
    let first = |env: Env<'gc>| Value::from(env.global(cx, "*globals*".into()));
    if first(env) != first(globals(cx)) {
        let copies = env.locals().into_iter().map(|(name, value)| cx.cons(name.into(), value));
        return cx.list_onto(copies, GLOBALS.get(cx));
    }
    let moved = |variable: &Local<'gc>| MOVED.instance(cx, variable.get());
    let staying: Vec<_> = env.variables().take_while(|own| moved(own).is_none()).collect();
    let outer = env.variables().find_map(|own| moved(&own));
    let mut list = outer.map_or(GLOBALS.get(cx), |moved| moved.get(LIST));
    for (index, variable) in staying.into_iter().enumerate().rev() {
        let entry = Pair::new(cx, variable.name().into(), variable.get());
        list = link(cx, entry, list, if index == 0 { env.into() } else { Value::Nil });
        variable.set(cx, MOVED.make(cx, &[list, entry.into()]).into());
        watch(cx, entry.car()).set_car(cx, Value::True);
    }
    list
}

/// The environment that any list stands for, whoever made it and whatever becomes of it.
pub(super) fn from_list<'gc>(cx: Cx<'gc>, list: Value<'gc>) -> Env<'gc> {
    static HOLDER: Root = Root::new();
    let known = list.as_pair().and_then(|cell| cell.recall(Role::Link.key())?.as_env());
    known.unwrap_or_else(|| {
        let holder = HOLDER.get_or(cx, || Symbol::fresh("list").into()).as_symbol();
        let (searched, holder) = SEARCHED.get(cx).as_env().zip(holder).expect("both are set");
        searched.extend(cx, &[(holder, MOVED.make(cx, &[list]).into())])
    })
}

/// `set-car`, which can rename a variable or replace its entry.
pub(super) fn set_head<'gc>(cx: Cx<'gc>, pair: Pair<'gc>, value: Value<'gc>) {
    notice(cx, pair, &[Role::Link, Role::Entry]);
    pair.set_car(cx, value);
}

/// `set-cdr`, which can add variables or cut them off.
pub(super) fn set_tail<'gc>(cx: Cx<'gc>, pair: Pair<'gc>, value: Value<'gc>) {
    notice(cx, pair, &[Role::Link]);
    pair.set_cdr(cx, value);
}

/// Once a list has been rearranged, any name may be anywhere.
#[inline]
fn notice<'gc>(cx: Cx<'gc>, pair: Pair<'gc>, roles: &[Role]) {
    if roles.iter().any(|role| pair.recall(role.key()).is_some()) && REARRANGED.get(cx).is_nil() {
        REARRANGED.set(cx, Value::True);
        let all = WATCHES.map(cx).entries().into_iter().filter_map(|(_, watch)| watch.as_pair());
        all.for_each(|watch| watch.set_car(cx, Value::True));
    }
}

fn link<'gc>(cx: Cx<'gc>, entry: Pair<'gc>, rest: Value<'gc>, env: Value<'gc>) -> Value<'gc> {
    let cell = Pair::new(cx, entry.into(), rest);
    entry.remember(cx, Role::Entry.key(), Value::Nil);
    cell.remember(cx, Role::Link.key(), env);
    cell.into()
}

fn watch<'gc>(cx: Cx<'gc>, name: Value<'gc>) -> Pair<'gc> {
    WATCHES.map(cx).get(name).and_then(Value::as_pair).unwrap_or_else(|| {
        let watch = Pair::new(cx, REARRANGED.get(cx), Value::Nil);
        WATCHES.map(cx).set(cx, name, watch.into());
        watch
    })
}
