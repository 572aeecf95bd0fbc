//! Expressions.

use marquetry_core::kit::deeper;
use marquetry_core::{Fault, Span, Symbol, Value, code};

use super::names::Use;
use super::order::Effect;
use super::{Translator, routers};
use crate::mechanism::send::{Reach, Selector};
use crate::mechanism::wording::Wording;
use crate::notation::at::global::*;
use crate::notation::at::natives::equality;
use crate::notation::at::syntax::{Expr, Kind, Link, Manner, Message, Operation};

const ASYNCHRONOUS: &str = "asynchronous messages";

/// Code for the arguments of a call.
#[derive(Clone)]
pub(super) struct Arguments<'gc> {
    pub(super) codes: Vec<Value<'gc>>,
    /// Whether there is one code, for the list of them all, because some are spliced.
    pub(super) is_list: bool,
}

impl<'gc> Arguments<'gc> {
    pub(super) fn plain(codes: Vec<Value<'gc>>) -> Self {
        Self { codes, is_list: false }
    }
}

impl<'gc> Translator<'gc> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Value<'gc> {
        let code = deeper(|| self.unplaced(expr));
        if code.as_pair().is_some() { self.cx.at(expr.span, code) } else { code }
    }

    fn unplaced(&mut self, expr: &Expr) -> Value<'gc> {
        let cx = self.cx;
        match &*expr.kind {
            Kind::Integer(number) => (*number).into(),
            Kind::Fraction(number) => (*number).into(),
            Kind::Text(text) => cx.string(text),
            Kind::Symbol(name) => cx.quote(*name),
            Kind::Receiver => self.receiver(&self.place),
            Kind::Variable(name) => self.name(*name, Use::Read),
            Kind::Lookup(name) => self.name(*name, Use::Lookup),
            Kind::Call(name, args) => self.call_in_line(name.symbol, args).unwrap_or_else(|| {
                let args = self.arguments(args);
                self.name(name.symbol, Use::Call(args))
            }),
            Kind::Table(elements) => self.table(elements),
            Kind::Block(block) => self.closure(None, block),
            Kind::Message(Message { manner: Manner::Asynchronous, .. }) => {
                self.unsupported(ASYNCHRONOUS)
            }
            Kind::Message(Message { name, args, manner, .. }) => {
                let args = args.as_ref().map_or(Value::False, |args| self.table(args));
                let name = cx.quote(name.symbol);
                let sender = self.receiver(&self.place);
                match manner {
                    Manner::Delegate => code!(self.cx => (,DELEGATION ,name ,args ,sender)),
                    _ => code!(self.cx => (,MESSAGE ,name ,args)),
                }
            }
            Kind::Chain(head, links) => self.chain(head, links),
            Kind::Quote(code) => self.quotation(code),
            Kind::Begin(block) => self.in_line(block, &[]),
            &Kind::Value(values, slot) => {
                code!(cx => (tuple-at ,values ,{Value::Int(slot as i64)}))
            }
            Kind::Splice(_) | Kind::Default(..) => {
                let message = "an assignment is a statement, and cannot be an element of a table";
                self.faults.push(Fault::syntax(message).at(expr.span));
                Value::Nil
            }
        }
    }

    pub(super) fn arguments(&mut self, args: &[Expr]) -> Arguments<'gc> {
        if !args.iter().any(|arg| matches!(*arg.kind, Kind::Splice(_))) {
            return Arguments::plain(args.iter().map(|arg| self.expression(arg)).collect());
        }
        let cx = self.cx;
        let parts = args.iter().map(|arg| match &*arg.kind {
            Kind::Splice(table) => {
                cx.at(arg.span, code!(cx => (,SPLICE ,{self.expression(table)})))
            }
            _ => code!(cx => (list ,{self.expression(arg)})),
        });
        Arguments { codes: vec![code!(cx => (append ,@parts))], is_list: true }
    }

    pub(super) fn table(&mut self, elements: &[Expr]) -> Value<'gc> {
        let Arguments { codes, is_list } = self.arguments(elements);
        match is_list {
            true => code!(self.cx => (,LIST_TO_TUPLE ,@codes)),
            false => code!(self.cx => (tuple ,@codes)),
        }
    }

    pub(super) fn apply(&self, function: Value<'gc>, args: &Arguments<'gc>) -> Value<'gc> {
        match args.is_list {
            true => code!(self.cx => (apply ,function ,{args.codes[0]})),
            false => code!(self.cx => (,function ,@{args.codes.iter().copied()})),
        }
    }

    /// A send, delegation or lexical call. `first` is what its [`Reach`] puts before the arguments.
    pub(super) fn dispatch(
        &self,
        reach: Reach,
        first: &[Value<'gc>],
        name: Symbol,
        args: Option<Arguments<'gc>>,
    ) -> Value<'gc> {
        let cx = self.cx;
        let first = first.iter().copied();
        if let Some(Arguments { codes, is_list: true }) = &args {
            let function = match reach {
                Reach::Send => SEND_LIST,
                Reach::Delegate => DELEGATE_LIST,
                Reach::Lexical => CALL_LIST,
            };
            return code!(cx => (,function ,@first (quote ,name) ,{codes[0]}));
        }
        let count = args.as_ref().map(|args| args.codes.len());
        let codes = args.map(|args| args.codes).unwrap_or_default();
        let mut router = Selector::new(name, reach, count, Wording::At).router(cx);
        if let (Reach::Send, Some(intrinsic)) = (reach, routers::intrinsic(name, &codes)) {
            router = router.intrinsic(intrinsic);
            if !name.is("/-") {
                router = router.on_floats();
            }
        }
        code!(cx => (,router ,@first ,@codes))
    }

    pub(super) fn send(
        &self,
        receiver: Value<'gc>,
        name: impl Into<Symbol>,
        args: Vec<Value<'gc>>,
    ) -> Value<'gc> {
        self.dispatch(Reach::Send, &[receiver], name.into(), Some(Arguments::plain(args)))
    }

    pub(super) fn chain(&mut self, head: &Expr, links: &[Link]) -> Value<'gc> {
        if let (Kind::Receiver, Some(Operation::Send(message))) =
            (&*head.kind, links.first().map(|link| &link.operation))
        {
            self.self_sends.push(message.name.symbol);
        }
        let (mut code, mut effect, links) = match links.split_first() {
            Some((first, others)) if let Some(code) = self.while_true(head, first) => {
                (code, Effect::Acts, others)
            }
            _ => (self.expression(head), self.effect(head), links),
        };
        for link in links {
            code = self.cx.at(link.span, self.operation(code, effect, link));
            effect = self.effect_after(effect, &link.operation);
        }
        code
    }

    fn operation(&mut self, target: Value<'gc>, effect: Effect, link: &Link) -> Value<'gc> {
        match &link.operation {
            Operation::Apply(args) => {
                let args = self.arguments(args);
                self.apply(target, &args)
            }
            Operation::Send(Message { manner: Manner::Asynchronous, .. }) => {
                self.bind(Vec::new(), [target, self.unsupported(ASYNCHRONOUS)])
            }
            Operation::Send(message) => self.message(target, effect, message, link.span),
            Operation::Select(name) => code!(self.cx => (,SELECT_OWN ,target (quote ,{*name}))),
            Operation::SendValue(message) => {
                let (message, sender) = (self.expression(message), self.receiver(&self.place));
                code!(self.cx => (,SEND_VALUE ,message ,target ,sender))
            }
        }
    }

    fn message(
        &mut self,
        target: Value<'gc>,
        effect: Effect,
        message: &Message,
        span: Span,
    ) -> Value<'gc> {
        let cx = self.cx;
        let name = message.name.symbol;
        if let (Some(args), Manner::Send) = (&message.args, message.manner)
            && let Some(code) = self.send_in_line(target, name, args)
        {
            return code;
        }
        let (mut args, mut bindings) =
            (message.args.as_ref().map(|args| self.arguments(args)), Vec::new());
        if let Some(args) = args.as_mut().filter(|_| self.runs_first(message, effect)) {
            (bindings, args.codes) = self.temporaries(std::mem::take(&mut args.codes));
        }
        let code = match args {
            args if message.manner == Manner::Delegate => {
                self.dispatch(Reach::Delegate, &[target, self.receiver(&self.place)], name, args)
            }
            Some(Arguments { codes, is_list: false }) if name.is("new") => {
                self.instantiate(target, codes)
            }
            Some(Arguments { codes, is_list: false })
                if let &[right] = &codes[..]
                    && let Some(code) = equality::comparison(cx, name, target, right) =>
            {
                code
            }
            args => self.dispatch(Reach::Send, &[target], name, args),
        };
        self.bind(bindings, [cx.at(span, code)])
    }

    /// The standard `new` in line, which gives each place its own cache for `init`.
    fn instantiate(&self, prototype: Value<'gc>, args: Vec<Value<'gc>>) -> Value<'gc> {
        let cx = self.cx;
        let (bindings, variables) = self.temporaries([vec![Value::Nil, prototype], args].concat());
        let (instance, prototype, args) = (variables[0], variables[1], variables[2..].to_vec());
        let made = code!(cx => (set ,instance (,{routers::instantiate(cx)} ,prototype)));
        let standard = code!(cx => (begin ,{self.send(instance, "init", args.clone())} ,instance));
        self.bind(
            bindings,
            [made, code!(cx => (if ,instance ,standard ,{self.send(prototype, "new", args)}))],
        )
    }
}
