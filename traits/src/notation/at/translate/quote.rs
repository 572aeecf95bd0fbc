//! Quotation: kernel code that builds the tree as a value. `lower` is the way back.

use marquetry_core::kit::deeper;
use marquetry_core::{Fault, Span, Symbol, Value, code};

use super::Translator;
use crate::mechanism::send::field_of;
use crate::notation::at::global::*;
use crate::notation::at::natives::code::Form;
use crate::notation::at::syntax::{
    Block, Defined, Expr, Kind, Link, Manner, Message, Mode, Name, Operation, Parameter, Statement,
};

impl<'gc> Translator<'gc> {
    /// Code for `` `(code) ``.
    pub(super) fn quotation(&mut self, code: &Expr) -> Value<'gc> {
        let mut quoter = Quoter { translator: self, fills: true, names: Vec::new() };
        let whole = quoter.expression(code);
        quoter.single(whole, code.span)
    }

    /// Code for a list of a block's parameters and its body.
    pub(super) fn source(&mut self, block: &Block) -> Value<'gc> {
        let parts = Quoter { translator: self, fills: false, names: Vec::new() }.block(block);
        code!(self.cx => (list ,@parts))
    }

    /// Every name in a block.
    pub(super) fn mentioned(&mut self, block: &Block) -> Vec<Symbol> {
        let mut quoter = Quoter { translator: self, fills: false, names: Vec::new() };
        quoter.block(block);
        quoter.names
    }
}

struct Quoter<'a, 'gc> {
    translator: &'a mut Translator<'gc>,
    /// Whether holes are filled. Those of an inner quotation stay holes.
    fills: bool,
    names: Vec<Symbol>,
}

impl<'gc> Quoter<'_, 'gc> {
    fn splices(&self, code: Value<'gc>) -> bool {
        code.car() == SPLICE.get(self.translator.cx)
    }

    fn single(&mut self, part: Value<'gc>, span: Span) -> Value<'gc> {
        if self.splices(part) {
            let fault = Fault::syntax("`#@` needs a list to splice into").at(part.span().or(span));
            let hint = "it can stand among arguments, elements, parameters or statements";
            self.translator.faults.push(fault.hint(hint));
        }
        part
    }

    fn node(&mut self, form: Form, span: Span, parts: &[Value<'gc>]) -> Value<'gc> {
        let cx = self.translator.cx;
        let parts = parts.iter().map(|&part| self.single(part, span));
        cx.at(span, code!(cx => (,MAKE_CODE ,{form.at(cx, span)} ,@parts)))
    }

    fn table<T>(&mut self, items: &[T], quote: impl Fn(&mut Self, &T) -> Value<'gc>) -> Value<'gc> {
        let cx = self.translator.cx;
        let parts: Vec<_> = items.iter().map(|item| quote(self, item)).collect();
        if !parts.iter().any(|part| self.splices(*part)) {
            return code!(cx => (tuple ,@parts));
        }
        let lists = parts
            .into_iter()
            .map(|part| if self.splices(part) { part } else { code!(cx => (list ,part)) });
        code!(cx => (,LIST_TO_TUPLE (append ,@lists)))
    }

    fn name(&mut self, name: Symbol) -> Value<'gc> {
        let cx = self.translator.cx;
        let file = self.translator.place.scope.file.clone();
        let Some(hole) = file.vocabulary.holes.get(&name) else {
            self.names.push(name);
            return cx.quote(name);
        };
        if !self.fills {
            let form = if hole.splices { Form::UnquoteSplice } else { Form::Unquote };
            let operand = self.expression(&hole.operand);
            return self.node(form, hole.operand.span, &[operand]);
        }
        match self.translator.expression(&hole.operand) {
            table if hole.splices => cx.at(hole.operand.span, code!(cx => (,SPLICE ,table))),
            value => value,
        }
    }

    fn is_hole(&self, name: Symbol) -> bool {
        self.translator.place.scope.file.vocabulary.holes.contains_key(&name)
    }

    /// What is left out of `def x` and the like.
    fn or_nil(&mut self, value: Option<&Expr>) -> Value<'gc> {
        value.map_or(self.translator.cx.quote(Value::symbol("nil")), |value| self.expression(value))
    }

    fn annotation(&mut self, annotation: Option<&Expr>) -> Value<'gc> {
        annotation.map_or(code!(self.translator.cx => (tuple)), |own| self.expression(own))
    }

    fn expression(&mut self, expr: &Expr) -> Value<'gc> {
        deeper(|| self.unnested(expr))
    }

    fn unnested(&mut self, expr: &Expr) -> Value<'gc> {
        let (cx, span) = (self.translator.cx, expr.span);
        let (form, parts): (_, &[_]) = match &*expr.kind {
            Kind::Integer(_) | Kind::Fraction(_) | Kind::Text(_) | Kind::Value(..) => {
                return self.translator.expression(expr);
            }
            Kind::Receiver => return cx.quote(Value::symbol("self")),
            Kind::Variable(name) => return self.name(*name),
            Kind::Table(elements) => return self.table(elements, Self::expression),
            Kind::Begin(block) => return self.body(block),
            Kind::Message(message) => return self.message(message),
            Kind::Default(name, value) => return self.assignment(name.symbol, value, span),
            Kind::Chain(head, links) => {
                return links.iter().fold(self.expression(head), |all, own| self.link(all, own));
            }
            Kind::Block(block) => {
                let parts = self.block(block);
                return self.node(Form::Closure, block.span, &parts);
            }
            Kind::Symbol(name) => (Form::Quote, &[cx.quote(*name)]),
            Kind::Quote(code) => {
                let fills = std::mem::replace(&mut self.fills, false);
                let code = self.expression(code);
                self.fills = fills;
                (Form::Quote, &[code])
            }
            Kind::Lookup(name) => {
                self.names.extend(field_of(*name));
                (Form::Lookup, &[self.name(*name)])
            }
            Kind::Call(name, args) => {
                (Form::Application, &[self.name(name.symbol), self.table(args, Self::expression)])
            }
            Kind::Splice(table) => (Form::Splice, &[self.expression(table)]),
        };
        self.node(form, span, parts)
    }

    fn assignment(&mut self, name: Symbol, value: &Expr, span: Span) -> Value<'gc> {
        let parts = [self.name(name), self.expression(value)];
        self.node(Form::AssignVariable, span, &parts)
    }

    fn message(&mut self, Message { name, args, manner, annotation }: &Message) -> Value<'gc> {
        let form = match (manner, args) {
            (Manner::Delegate, _) => Form::Delegation,
            (Manner::Asynchronous, _) => Form::AsyncMessage,
            (_, Some(_)) => Form::Invocation,
            (_, None) => Form::FieldSelection,
        };
        let args = args.as_deref().unwrap_or_default();
        let parts = [
            self.name(name.symbol),
            self.table(args, Self::expression),
            self.annotation(annotation.as_ref()),
        ];
        self.node(form, name.span, &parts)
    }

    fn link(&mut self, target: Value<'gc>, link: &Link) -> Value<'gc> {
        let (form, parts): (_, &[_]) = match &link.operation {
            Operation::Apply(args) => (Form::Application, &[self.table(args, Self::expression)]),
            Operation::Select(name) => (Form::Selection, &[self.name(*name)]),
            Operation::SendValue(message) => (Form::Send, &[self.expression(message)]),
            Operation::Send(message) => {
                match (message.manner, message.args.as_deref(), field_of(message.name.symbol)) {
                    (Manner::Index, Some([at]), _) => (Form::Tabulation, &[self.expression(at)]),
                    (Manner::Index, Some([at, value]), _) => {
                        (Form::AssignTable, &[self.expression(at), self.expression(value)])
                    }
                    (Manner::Send, Some([value]), Some(field)) => {
                        (Form::AssignField, &[self.name(field), self.expression(value)])
                    }
                    _ => (Form::Send, &[self.message(message)]),
                }
            }
        };
        self.node(form, link.span, &[&[target], parts].concat())
    }

    fn parameter(&mut self, Parameter { name, mode }: &Parameter) -> Value<'gc> {
        match mode {
            Mode::Required => self.name(name.symbol),
            Mode::Optional(default) => self.assignment(name.symbol, default, name.span),
            Mode::Rest => {
                let rest = self.name(name.symbol);
                self.node(Form::Splice, name.span, &[rest])
            }
        }
    }

    fn block(&mut self, block: &Block) -> [Value<'gc>; 2] {
        [self.table(&block.parameters, Self::parameter), self.body(block)]
    }

    fn body(&mut self, block: &Block) -> Value<'gc> {
        let statements = deeper(|| self.table(&block.body, Self::statement));
        self.node(Form::Begin, block.span, &[statements])
    }

    fn statement(&mut self, statement: &Statement) -> Value<'gc> {
        let cx = self.translator.cx;
        match statement {
            Statement::Expression(expr) => self.expression(expr),
            Statement::Assign(name, value) => self.assignment(name.symbol, value, name.span),
            Statement::Define(name, defined) => self.definition(None, *name, defined),
            Statement::External(owner, name, defined) => {
                let owner = self.expression(owner);
                self.definition(Some(owner), *name, defined)
            }
            Statement::DefineAll(names, table) => {
                let parameters = self.table(names, Self::parameter);
                let (table, span) = match table {
                    Some(table) => (self.expression(table), table.span),
                    None => (self.table(names, |this, _| this.or_nil(None)), Span::NONE),
                };
                self.node(Form::DefineAll, span, &[parameters, table])
            }
            Statement::AssignAll(names, table) => {
                let parts = [self.table(names, Self::parameter), self.expression(table)];
                self.node(Form::AssignAll, table.span, &parts)
            }
            Statement::Import(source, selection, span) => {
                let source = self.expression(source);
                let aliases = match &selection.aliases[..] {
                    &[(hole, same)] if hole == same && self.is_hole(hole) => self.name(hole),
                    pairs => self.table(pairs, |this, &(old, new)| {
                        code!(cx => (tuple ,{this.name(old)} ,{this.name(new)}))
                    }),
                };
                let excluded = match &selection.excluded[..] {
                    &[hole] if self.is_hole(hole) => self.name(hole),
                    names => self.table(names, |this, &name| this.name(name)),
                };
                self.node(Form::Import, *span, &[source, aliases, excluded])
            }
        }
    }

    fn definition(&mut self, owner: Option<Value<'gc>>, name: Name, what: &Defined) -> Value<'gc> {
        let mut parts = Vec::from_iter(owner.into_iter().chain([self.name(name.symbol)]));
        let form = match what {
            Defined::Value(value) => {
                parts.push(self.or_nil(value.as_ref()));
                if owner.is_some() { Form::ExternalField } else { Form::DefineField }
            }
            Defined::Function { block, annotation } => {
                parts.extend(self.block(block));
                parts.push(self.annotation(annotation.as_ref()));
                if owner.is_some() { Form::ExternalMethod } else { Form::DefineFunction }
            }
            Defined::Table { .. } if owner.is_some() => {
                return self.translator.unsupported("`def o.t[n] { … }` as data");
            }
            Defined::Table { size, element } => {
                parts.extend([self.expression(size), self.body(element)]);
                Form::DefineTable
            }
            Defined::TypeTag(parents) => {
                parts.push(self.table(parents, Self::expression));
                Form::DefineType
            }
        };
        self.node(form, name.span, &parts)
    }
}
