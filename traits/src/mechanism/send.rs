//! Rules `[get]`, `[set]`, `[send]` and `[delegate]` (Figure 5), and look-up along `super`.
//!
//! Each place in the code that sends is a router, which keeps what [`lookup`] found for a shape.

use marquetry_core::{
    Action, Code, Cx, Expect, Fault, FromValue, Host, Key, Library, Machine, Map, Place, Primitive,
    Rest, Result, Root, Route, Router, Span, Step, Symbol, Value,
};
use rustc_hash::FxHashSet;

use super::Embedded;
use super::library::*;
use super::object::Object;
use super::shape::{Arity, Body, Kind, Member, PARENT};
use super::wording::{Wording, quoted};
use crate::notation::at::natives;

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    let refuse = |cx, Embedded::<Selector>(selector), receiver, _: Rest<Value<'gc>>| {
        Result::<()>::Err(selector.not_understood(cx, receiver))
    };
    lib.function("(%not-understood selector receiver arg…)", "", refuse);
    lib.control("(%call-member holder name args)", "", |m: &mut _, holder, name, args: Vec<_>| {
        let selector = Selector::new(name, Reach::Lexical, Some(args.len()), Wording::Mq);
        Ok(selector.perform(m, &[holder], &args))
    });
}

/// Where a look-up starts and what `self` becomes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// `(router receiver arg…)`
    Send,
    /// `(router target self arg…)`
    Delegate,
    /// `(router holder arg…)`, for a bare name: the holder's parents are not searched.
    Lexical,
}

/// All that a place in the code knows about the message that it sends.
#[derive(Clone, Copy)]
pub(crate) struct Selector {
    name: Symbol,
    reach: Reach,
    /// The number of arguments. `None` is `o.x`, which reads a field even if it holds a function.
    count: Option<usize>,
    wording: Wording,
}

/// The name of the method that assigning a field calls.
pub(crate) fn setter_of(field: Symbol) -> Symbol {
    format!("{field}:=").as_str().into()
}

pub(crate) fn field_of(setter: Symbol) -> Option<Symbol> {
    setter.name().strip_suffix(":=").map(Symbol::new)
}

/// What answers a message.
pub(crate) enum Answer<'gc> {
    Member(&'gc Member),
    /// The field in this slot, being assigned.
    Assignment(usize),
    /// A method of a value that is no object, called as `(f name self arg…)`.
    Native(Symbol, Value<'gc>),
}

pub(crate) struct Found<'gc> {
    /// The slots that lead from the receiver to what answers, with the keys of their contents.
    pub(crate) path: Vec<(usize, Key)>,
    pub(crate) answer: Option<Answer<'gc>>,
}

/// Follows parents and delegating methods to what answers a message.
pub(crate) fn lookup<'gc>(
    cx: Cx<'gc>,
    receiver: Value<'gc>,
    name: Symbol,
    inherits: bool,
) -> Found<'gc> {
    let mut value = receiver;
    let mut name = name;
    let mut inherits = inherits;
    let (mut path, mut seen) = (Vec::new(), FxHashSet::default());
    let answer = loop {
        let Some(object) = Object::from_value(cx, value) else {
            break natives::method(cx, value, name).map(|method| Answer::Native(name, method));
        };
        let layout = object.layout();
        let slot = match layout.member(name) {
            Some(&Member {
                kind: Kind::Delegating { target, name: theirs, body: None }, ..
            }) => {
                (name, inherits) = (theirs, true);
                target
            }
            Some(member) => break Some(Answer::Member(member)),
            None => match field_of(name).and_then(|field| layout.member(field)) {
                Some(&Member { kind: Kind::Field(slot), .. }) => {
                    break Some(Answer::Assignment(slot));
                }
                _ if inherits => PARENT,
                _ => break None,
            },
        };
        value = object.0.get(slot);
        path.push((slot, value.key()));
        // Assigning `super` can make a cycle.
        if path.len() > 32 && !seen.insert((value.address(), name)) {
            break None;
        }
    };
    Found { path, answer }
}

pub(crate) fn responds_to<'gc>(cx: Cx<'gc>, receiver: Value<'gc>, name: Symbol) -> bool {
    lookup(cx, receiver, name, true).answer.is_some()
}

impl Selector {
    pub(crate) fn new(name: Symbol, reach: Reach, count: Option<usize>, wording: Wording) -> Self {
        Self { name, reach, count, wording }
    }

    /// A primitive that sends this message, with a cache of its own.
    pub(crate) fn router(self, cx: Cx<'_>) -> Primitive<'_> {
        let expects = match (self.reach, self.count) {
            (Reach::Delegate, _) => Expect::Call,
            (_, None) => Expect::Read,
            (_, Some(1)) if field_of(self.name).is_some() => Expect::Write,
            _ => Expect::Call,
        };
        let router = Router {
            name: self.name,
            resolve: |cx, selector, receiver| {
                selector.host::<Self>().map_or(Ok(None), |own| own.route(cx, receiver))
            },
            datum: Host::new(cx, self).into(),
            fallback: NOT_UNDERSTOOD.get(cx),
            passes_subject: self.reach != Reach::Delegate,
            expects,
        };
        router.build(cx)
    }

    /// Sends a message whose name was computed. `first` is what its [`Reach`] puts before the
    /// arguments. All such places share their routers.
    pub(crate) fn perform<'gc>(
        self,
        m: &mut Machine<'gc>,
        first: &[Value<'gc>],
        args: &[Value<'gc>],
    ) -> Step<'gc> {
        const MOST_NAMES: usize = 4096;
        static ROUTERS: Root = Root::new();
        let cx = m.cx();
        let known = ROUTERS.get(cx).as_map().filter(|known| known.len() < MOST_NAMES);
        let known = known.unwrap_or_else(|| Map::new(cx));
        ROUTERS.set(cx, known.into());
        let variants =
            known.get(self.name.into()).and_then(Value::as_map).unwrap_or_else(|| Map::new(cx));
        known.set(cx, self.name.into(), variants.into());
        let count = self.count.map_or(0, |count| count as i64 + 1);
        let variant = Value::Int(count << 4 | (self.reach as i64) << 2 | self.wording as i64);
        let router = variants.get(variant).unwrap_or_else(|| self.router(cx).into());
        variants.set(cx, variant, router);
        m.apply(router, &[first, args].concat())
    }

    fn route<'gc>(self, cx: Cx<'gc>, receiver: Value<'gc>) -> Result<Option<Route<'gc>>> {
        let Found { path, answer } = lookup(cx, receiver, self.name, self.reach != Reach::Lexical);
        let Some(answer) = answer else { return Ok(None) };
        if cx.is_tracing() {
            self.trace(cx, receiver, &answer);
        }
        let action = match answer {
            Answer::Assignment(slot) => {
                self.check((1, 1), Span::NONE).map(|()| Action::Write(slot))?
            }
            Answer::Native(name, method) => {
                let method =
                    if self.count.is_none() { natives::java::uncalled(cx, method) } else { method };
                if let Some((required, rest)) = method.as_closure().map(|closure| closure.arity()) {
                    let least = required.saturating_sub(2);
                    self.check((least, if rest { usize::MAX } else { least }), Span::NONE)?;
                }
                Action::Call {
                    callee: Place::Constant(method),
                    context: Place::Constant(name.into()),
                }
            }
            Answer::Member(member) => match member.kind {
                Kind::Field(slot) => self.use_field(cx, slot),
                Kind::Method(body) | Kind::Required(body) => {
                    self.invoke(cx, member, body, Place::Reached)?
                }
                Kind::Delegating { target, body, .. } => {
                    let body = body.expect("`lookup` follows the others");
                    self.invoke(cx, member, body, Place::Slot(target))?
                }
            },
        };
        Ok(Some(Route { path, action }))
    }

    fn use_field(self, cx: Cx<'_>, slot: usize) -> Action<'_> {
        let caller = match self.count {
            None => return Action::Read(Place::Slot(slot)),
            Some(0) => CALL_FIELD_0,
            Some(1) => CALL_FIELD_1,
            Some(_) => CALL_FIELD,
        };
        Action::Call { callee: Place::Constant(caller.get(cx)), context: Place::Slot(slot) }
    }

    fn invoke<'gc>(
        self,
        cx: Cx<'gc>,
        member: &Member,
        body: Body,
        holder: Place<'gc>,
    ) -> Result<Action<'gc>> {
        self.check(body.arity, member.span)?;
        let function = Place::Slot(body.slot);
        Ok(match body.takes_holder {
            true => Action::Call { callee: function, context: holder },
            false => {
                Action::Call { callee: Place::Constant(CALL_FUNCTION.get(cx)), context: function }
            }
        })
    }

    /// The kernel's own check would count the holder and `self` as arguments.
    fn check(self, arity: Arity, definition: Span) -> Result<()> {
        let count = self.count.unwrap_or(0);
        if (arity.0..=arity.1).contains(&count) {
            return Ok(());
        }
        let fault = Fault::arity(&format!("`{}`", self.name), arity, count)
            .related(definition, "its definition");
        let marker = if self.reach == Reach::Lexical { "&" } else { ".&" };
        Err(match (self.count, self.wording) {
            (None, Wording::At) => fault.hint(format!(
                "naming a method calls it; `{marker}{}` gives it as a closure",
                self.name
            )),
            _ => fault,
        })
    }

    fn trace<'gc>(self, cx: Cx<'gc>, receiver: Value<'gc>, answer: &Answer<'gc>) {
        let name = self.name;
        let to = self.wording.brief(cx, receiver);
        match answer {
            Answer::Native(..) => {}
            Answer::Assignment(_) => {
                cx.trace("set", || format!("`{}` of {to}", field_of(name).unwrap_or(name)))
            }
            Answer::Member(Member { kind: Kind::Field(_), .. }) => {
                cx.trace("get", || format!("`{name}` of {to}"))
            }
            Answer::Member(member) => {
                let rule = if self.reach == Reach::Delegate { "delegate" } else { "send" };
                cx.trace(rule, || format!("`{name}` to {to}"));
                let holder = Object::from_value(cx, receiver).and_then(|object| object.find(name));
                if let (Kind::Delegating { target, name, .. }, Some((holder, _))) =
                    (member.kind, holder)
                {
                    cx.trace("delegate", || {
                        format!("`{name}` to {}", self.wording.brief(cx, holder.0.get(target)))
                    });
                }
            }
        }
    }

    pub(crate) fn not_understood<'gc>(self, cx: Cx<'gc>, receiver: Value<'gc>) -> Fault {
        let field = field_of(self.name);
        let object = Object::from_value(cx, receiver);
        let name = field.unwrap_or(self.name);
        if self.reach == Reach::Lexical {
            return match object.and_then(|holder| holder.layout().member(name)) {
                Some(method) => unassignable(name).related(method.span, "this defines a method"),
                None => not_yet_defined(name),
            };
        }
        let what = if field.is_some() { "has no field" } else { "does not understand" };
        let fault = Fault::new(
            Code::NO_METHOD,
            format!("{} {what} `{name}`", self.wording.brief(cx, receiver)),
        );
        fault.details(|fault| {
            let Some(object) = object else {
                return fault.suggest(name, natives::names(cx, receiver));
            };
            let names = object.visible_names();
            let fault = fault.note(format!("it has {}", quoted(&names))).suggest(name, names);
            super::inspect::explain_absence(object, name, fault)
        })
    }
}

pub(crate) fn not_yet_defined(name: Symbol) -> Fault {
    Fault::new(Code::UNBOUND, format!("`{name}` is not defined yet"))
        .hint("a body runs from top to bottom, and a name exists once its definition has run")
}

/// How the message of [`unassignable`] starts.
pub(crate) const UNASSIGNABLE: &str = "there is no variable";

pub(crate) fn unassignable(name: Symbol) -> Fault {
    Fault::new(Code::UNBOUND, format!("{UNASSIGNABLE} `{name}` to assign"))
}
