//! Isolates: objects that have no scope around them but the lexical root.
//!
//! One with parameters starts with those as fields, as any object does. One without them gets
//! private copies of the variables and fields that its body mentions, but not of methods.

use marquetry_core::{Env, FromValue, Host, Span, Symbol, Tuple, Value};

use super::Translator;
use super::frame::ISOLATION;
use super::names::undefined;
use super::scope::{Place, ScopeKind, View};
use crate::mechanism::object::Object;
use crate::mechanism::shape::Kind;
use crate::notation::at::natives::root;
use crate::notation::at::syntax::{Block, Name};

/// Why a name cannot be seen from an isolated place.
pub(super) fn hidden(place: &Place) -> &'static str {
    match place.views().last().is_some_and(|outermost| outermost.scope.outer.is_some()) {
        true => {
            "an isolate sees only the variables that it lists, or else copies of those that it mentions, and no outer method"
        }
        false => "this code is evaluated in a value that has not kept the scopes around it",
    }
}

impl<'gc> Translator<'gc> {
    /// The scope around an isolate with this body, and `env` with the copies that it holds.
    pub(super) fn isolation(
        &mut self,
        body: &Block,
        memo: Tuple<'gc>,
        env: Env<'gc>,
    ) -> (Place, Env<'gc>) {
        let cx = self.cx;
        let place = memo.get(ISOLATION).host::<Place>().cloned().unwrap_or_else(|| {
            let mut scope = self.place.inner(ScopeKind::Isolation);
            let mentioned =
                if body.parameters.is_empty() { self.mentioned(body) } else { Vec::new() };
            for symbol in mentioned.into_iter().filter(|name| !root::has_name(*name)) {
                scope.declare(Name { symbol, span: Span::NONE }, 0, false);
            }
            let place = scope.declaring(&[], &[]);
            memo.set(cx, ISOLATION, Host::new(cx, place.clone()).into());
            place
        });
        let copy = |&name: &Symbol| (place.scope.variable(name), self.current_value(name, env));
        let copies: Vec<_> = place.scope.names.iter().map(copy).collect();
        (place, env.extend(cx, &copies))
    }

    /// What a bare name holds in the environment of this place, if it is a variable or a field.
    fn current_value(&self, name: Symbol, env: Env<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let member = |holder: Value<'gc>| {
            let holder = Object::from_value(cx, holder)?;
            Some(match holder.layout().member(name)?.kind {
                Kind::Field(slot) => holder.0.get(slot),
                _ => undefined(cx),
            })
        };
        let in_scope = |view: View<'_>| {
            let scope = view.scope;
            let is_frame = view.scope.is_frame();
            let variable =
                (is_frame && scope.declared.contains_key(&name)).then(|| scope.variable(name));
            let value =
                variable.and_then(|own| env.lookup(cx, own)).filter(|own| *own != undefined(cx));
            let has_holder =
                scope.kind != ScopeKind::Host && (!is_frame || scope.first_import.is_some());
            value.or_else(|| member(self.value_in(env, has_holder.then(|| self.holder(&view))?)))
        };
        let outside = || member(self.place.holder_outside(cx, name)?);
        self.place.views().find_map(in_scope).or_else(outside).unwrap_or(undefined(cx))
    }

    /// The value of the code for a holder or for `self`, which is a variable or a constant.
    pub(super) fn value_in(&self, env: Env<'gc>, code: Value<'gc>) -> Value<'gc> {
        code.as_symbol().map_or(code, |variable| env.lookup(self.cx, variable).unwrap_or_default())
    }
}
