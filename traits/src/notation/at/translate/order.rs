//! The order of evaluation in a send: the arguments run before the receiver.
//!
//! The kernel goes from left to right, so the arguments are put in variables first. That is done
//! only where a program could tell.

use marquetry_core::kit::deeper;
use marquetry_core::{Symbol, Value};

use super::Translator;
use super::names::Use;
use crate::mechanism::send::field_of;
use crate::notation::at::syntax::{Expr, Kind, Manner, Message, Operation};

/// The most that evaluating something may do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    /// It gives the same whenever it runs.
    None,
    Reads,
    Acts,
}

impl Translator<'_> {
    /// Whether a message's arguments have to be moved before a receiver with this effect.
    pub(super) fn runs_first(&self, message: &Message, receiver: Effect) -> bool {
        // `t[i]` and `o.x := e` do run from left to right.
        let is_send = message.manner != Manner::Index && field_of(message.name.symbol).is_none();
        is_send && receiver != Effect::None && {
            let args = self.effect_of_all(message.args.as_deref().unwrap_or_default());
            args != Effect::None && args.max(receiver) == Effect::Acts
        }
    }

    pub(super) fn effect(&self, expr: &Expr) -> Effect {
        deeper(|| match &*expr.kind {
            Kind::Integer(_) | Kind::Fraction(_) | Kind::Text(_) | Kind::Symbol(_) => Effect::None,
            Kind::Receiver | Kind::Block(_) | Kind::Lookup(_) | Kind::Value(..) => Effect::None,
            Kind::Variable(name) => self.effect_of_name(*name),
            Kind::Table(elements) => self.effect_of_all(elements),
            Kind::Splice(table) => self.effect(table).max(Effect::Reads),
            Kind::Call(name, args) if self.only_reads(name.symbol, true) => {
                self.effect_of_all(args)
            }
            Kind::Chain(head, links) => links
                .iter()
                .fold(self.effect(head), |effect, link| self.effect_after(effect, &link.operation)),
            _ => Effect::Acts,
        })
    }

    /// The effect of a chain that goes on with this operation.
    pub(super) fn effect_after(&self, before: Effect, operation: &Operation) -> Effect {
        match operation {
            Operation::Send(Message { name, args, manner, .. })
                if before != Effect::Acts
                    && *manner != Manner::Asynchronous
                    && self.only_reads(name.symbol, args.is_some()) =>
            {
                self.effect_of_all(args.as_deref().unwrap_or_default()).max(Effect::Reads)
            }
            _ => Effect::Acts,
        }
    }

    fn effect_of_all(&self, exprs: &[Expr]) -> Effect {
        exprs.iter().map(|expr| self.effect(expr)).max().unwrap_or(Effect::None)
    }

    fn effect_of_name(&self, name: Symbol) -> Effect {
        let is_assigned = self.place.scope.file.vocabulary.may_assign(name);
        match self.name(name, Use::Read) {
            Value::Pair(_) if !self.only_reads(name, false) => Effect::Acts,
            Value::Pair(_) => Effect::Reads,
            _ if is_assigned => Effect::Reads,
            _ => Effect::None,
        }
    }

    /// A name without parentheses is taken for a field, and an operator for the built-in one,
    /// unless this text has a method of that name.
    fn only_reads(&self, name: Symbol, has_arguments: bool) -> bool {
        let is_operator = || name.name().starts_with(|first| "+-*/%<=>!~".contains(first));
        (!has_arguments || name.is("at") || name.is("length") || is_operator())
            && !self.place.scope.file.vocabulary.may_have_function(name)
    }
}
