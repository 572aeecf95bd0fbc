//! Control structures on literal blocks, compiled to the kernel's `if` and `while`.
//!
//! They mean what the functions and methods in `natives` do. Where the receiver may be an object
//! with a method of its own, a test comes first, and the other branch sends the message.

use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Symbol, Type, Value, code};

use super::{Translator, routers};
use crate::notation::at::global::*;
use crate::notation::at::natives::root;
use crate::notation::at::syntax::{Block, Expr, Kind, Link, Manner, Message, Operation, Statement};

/// The name and arguments of a link that is an ordinary send.
fn sent(link: &Link) -> Option<(Symbol, &[Expr])> {
    match &link.operation {
        Operation::Send(Message { name, args: Some(args), manner: Manner::Send, .. }) => {
            Some((name.symbol, args))
        }
        _ => None,
    }
}

fn is_spliced(args: &[Expr]) -> bool {
    args.iter().any(|arg| matches!(*arg.kind, Kind::Splice(_)))
}

impl<'gc> Translator<'gc> {
    /// A call of one of the lexical root's functions.
    pub(super) fn call_in_line(&mut self, name: Symbol, args: &[Expr]) -> Option<Value<'gc>> {
        if !root::has_function(name) || is_spliced(args) || !self.is_built_in(name) {
            return None;
        }
        Some(match (&*name.name(), args) {
            ("if:then:", [test, yes]) => self.branch(test, Some(yes.block(0)?), None),
            ("if:then:else:", [test, yes, no]) => {
                self.branch(test, Some(yes.block(0)?), Some(no.block(0)?))
            }
            ("unless:then:", [test, no]) => self.branch(test, None, Some(no.block(0)?)),
            ("do:if:", [yes, test]) => self.branch(test, Some(yes.block(0)?), None),
            ("do:unless:", [no, test]) => self.branch(test, None, Some(no.block(0)?)),
            ("while:do:", [test, body]) => self.repeat(test.block(0)?, body.block(0)?),
            ("foreach:in:", [body, table]) => {
                let body = body.block(1)?;
                let table = self.expression(table);
                self.each(table, body)
            }
            ("-", [operand]) => match self.expression(operand) {
                Value::Int(number) if number != i64::MIN => Value::Int(-number),
                Value::Float(number) => (0.0 - number.get()).into(),
                operand => self.send(Value::Int(0), name, vec![operand]),
            },
            ("!", [operand]) => {
                let operand = self.expression(operand);
                self.send(operand, "not", Vec::new())
            }
            ("object:", [body]) => self.literal_object(None, body, None, true)?,
            ("object:taggedAs:", [body, tags]) => {
                self.literal_object(None, body, Some(tags), true)?
            }
            ("extend:with:", [parent, body]) => {
                self.literal_object(Some(parent), body, None, false)?
            }
            ("extend:with:taggedAs:", [parent, body, tags]) => {
                self.literal_object(Some(parent), body, Some(tags), false)?
            }
            ("share:with:", [parent, body]) => {
                self.literal_object(Some(parent), body, None, true)?
            }
            ("share:with:taggedAs:", [parent, body, tags]) => {
                self.literal_object(Some(parent), body, Some(tags), true)?
            }
            _ => return None,
        })
    }

    /// A message that a boolean, number or table would answer by running a literal block.
    pub(super) fn send_in_line(
        &mut self,
        receiver: Value<'gc>,
        name: Symbol,
        args: &[Expr],
    ) -> Option<Value<'gc>> {
        if is_spliced(args) {
            return None;
        }
        Some(match (&*name.name(), args) {
            ("ifTrue:", [yes]) => self.choose(receiver, name, [Some(yes.block(0)?), None]),
            ("ifFalse:", [no]) => self.choose(receiver, name, [None, Some(no.block(0)?)]),
            ("ifTrue:ifFalse:", [yes, no]) => {
                self.choose(receiver, name, [Some(yes.block(0)?), Some(no.block(0)?)])
            }
            ("and:", [yes]) => self.choose(receiver, name, [Some(yes.block(0)?), None]),
            ("or:", [no]) => self.choose(receiver, name, [None, Some(no.block(0)?)]),
            ("each:", [body]) => self.each(receiver, body.block(1)?),
            ("to:do:", [last, body]) => {
                let body = body.block(1)?;
                let last = self.expression(last);
                self.count(receiver, last, body, |this, [first, last, body]| {
                    this.send(first, name, vec![last, body])
                })
            }
            ("doTimes:", [body]) => {
                self.count(Value::Int(1), receiver, body.block(1)?, |this, [_, times, body]| {
                    this.send(times, name, vec![body])
                })
            }
            _ => return None,
        })
    }

    /// `{ test }.whileTrue: { body }`
    pub(super) fn while_true(&mut self, head: &Expr, link: &Link) -> Option<Value<'gc>> {
        let (_, [body]) = sent(link).filter(|(name, _)| name.is("whileTrue:"))? else {
            return None;
        };
        Some(self.repeat(head.block(0)?, body.block(0)?))
    }

    fn branch(
        &mut self,
        test: &Expr,
        yes: Option<&Rc<Block>>,
        no: Option<&Rc<Block>>,
    ) -> Value<'gc> {
        let test = self.condition(test);
        let [yes, no] =
            [yes, no].map(|block| block.map_or(Value::Nil, |block| self.in_line(block, &[])));
        code!(self.cx => (if ,test ,yes ,no))
    }

    fn repeat(&mut self, test: &Rc<Block>, body: &Rc<Block>) -> Value<'gc> {
        code!(self.cx => (while ,{self.block_condition(test)} ,{self.in_line(body, &[])}))
    }

    fn choose(
        &mut self,
        receiver: Value<'gc>,
        name: Symbol,
        blocks: [Option<&Rc<Block>>; 2],
    ) -> Value<'gc> {
        let (bindings, [receiver]) = self.named([receiver]);
        let is_connective = !name.name().starts_with("if");
        let closures = blocks.iter().flatten().map(|block| self.closure_later(block)).collect();
        let mut code = self.send(receiver, name, closures);
        for (block, value) in blocks.into_iter().zip([Value::True, Value::False]) {
            let branch = match (block, is_connective) {
                (Some(block), true) => routers::test(self.cx, self.in_line(block, &[])),
                (Some(block), false) => self.in_line(block, &[]),
                (None, true) => value,
                (None, false) => Value::Nil,
            };
            code = code!(self.cx => (if (= ,value ,receiver) ,branch ,code));
        }
        self.bind(bindings, [code])
    }

    fn count(
        &mut self,
        first: Value<'gc>,
        last: Value<'gc>,
        body: &Rc<Block>,
        send: impl FnOnce(&Self, [Value<'gc>; 3]) -> Value<'gc>,
    ) -> Value<'gc> {
        let (bindings, [last, index]) = self.named([last, first]);
        let turns = self.turns(index, last, |this| this.in_line(body, &[index]));
        let otherwise = send(self, [index, last, self.closure_later(body)]);
        self.bind(bindings, [code!(self.cx => (if (,COUNTABLE ,index ,last) ,turns ,otherwise))])
    }

    fn each(&mut self, receiver: Value<'gc>, body: &Rc<Block>) -> Value<'gc> {
        let cx = self.cx;
        let (bindings, [table, index, last]) = self.named([receiver, Value::Int(1), Value::Nil]);
        let element = self.send(table, "at", vec![index]);
        let turns = self.turns(index, last, |this| this.in_line(body, &[element]));
        let turns = code!(cx => (begin (set ,last (,TUPLE_LENGTH ,table)) ,turns));
        let otherwise = self.send(table, "each:", vec![self.closure_later(body)]);

        self.bind(
            bindings,
            [code!(cx => (if (= (type-of ,table) ,{Type::TUPLE}) ,turns ,otherwise))],
        )
    }

    fn turns(
        &mut self,
        index: Value<'gc>,
        last: Value<'gc>,
        body: impl FnOnce(&mut Self) -> Value<'gc>,
    ) -> Value<'gc> {
        let cx = self.cx;
        let step = code!(cx => (set ,index (+ ,index 1)));
        code!(cx => (while (<= ,index ,last) ,{body(self)} ,step))
    }

    /// Code that the kernel's `if` can test.
    fn condition(&mut self, test: &Expr) -> Value<'gc> {
        deeper(|| match &*test.kind {
            Kind::Call(name, args)
                if let ([operand], true) = (&args[..], self.negates(name.symbol, args)) =>
            {
                code!(self.cx => (not ,{self.condition(operand)}))
            }
            Kind::Chain(head, links) => self.chain_condition(head, links),
            _ => {
                let code = self.expression(test);
                self.cx.at(test.span, routers::test(self.cx, code))
            }
        })
    }

    fn negates(&self, name: Symbol, args: &[Expr]) -> bool {
        name.is("!") && !is_spliced(args) && self.is_built_in(name)
    }

    fn chain_condition(&mut self, head: &Expr, links: &[Link]) -> Value<'gc> {
        let Some((last, before)) = links.split_last() else { return self.condition(head) };
        match sent(last) {
            Some((name, [right]))
                if let (Some(right), true) =
                    (right.block(0), name.is("and:") || name.is("or:"))
                    && is_comparison(before) =>
            {
                let left = deeper(|| self.chain_condition(head, before));
                let connective =
                    if name.is("and:") { code!(self.cx => and) } else { code!(self.cx => or) };
                code!(self.cx => (,connective ,left ,{self.block_condition(right)}))
            }
            _ => {
                let code = self.chain(head, links);
                self.cx.at(last.span, routers::test(self.cx, code))
            }
        }
    }

    fn block_condition(&mut self, block: &Rc<Block>) -> Value<'gc> {
        match &block.body[..] {
            [Statement::Expression(test)] => self.condition(test),
            _ => self.cx.at(block.span, routers::test(self.cx, self.in_line(block, &[]))),
        }
    }
}

/// Whether a chain ends in a comparison, perhaps joined with others, and so gives a boolean.
fn is_comparison(links: &[Link]) -> bool {
    let mut names = links.iter().rev().map(|link| sent(link).map(|(name, _)| name.name()));
    let first = names.find(|name| !matches!(name.as_deref(), Some("and:" | "or:")));
    matches!(first.flatten().as_deref(), Some("<" | "<=" | ">" | ">=" | "=" | "==" | "!="))
}
