//! Definitions, imports and assignments.

use std::rc::Rc;

use marquetry_core::{Library, Result, Span, Symbol, Value, code};

use super::Translator;
use super::names::Use;
use super::scope::{ScopeKind, width};
use crate::mechanism::Embedded;
use crate::mechanism::define::{Batch, Definition, Role, Site, defined_twice};
use crate::mechanism::import::Import;
use crate::mechanism::library::*;
use crate::mechanism::send::Reach;
use crate::mechanism::shape::Selection;
use crate::mechanism::wording::Wording;
use crate::notation::at::global::*;
use crate::notation::at::syntax::{Defined, Expr, Kind, Name, Statement, arity};
use crate::notation::at::top_level::Purpose;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%defined-twice name places value)",
        "",
        |_, name: Symbol, Embedded::<[Span; 2]>(&[first, second]), _: Value<'gc>| -> Result<()> {
            Err(defined_twice(name, first, second))
        },
    );
}

/// Whether running a statement can do nothing but define a name.
pub(super) fn is_inert(statement: &Statement) -> bool {
    let is_literal = |value: &Expr| match &*value.kind {
        Kind::Integer(_) | Kind::Fraction(_) | Kind::Text(_) | Kind::Symbol(_) => true,
        Kind::Table(elements) => elements.is_empty(),
        _ => false,
    };
    match statement {
        Statement::Define(_, Defined::Function { annotation, .. }) => annotation.is_none(),
        Statement::Define(_, Defined::Value(value)) => value.as_ref().is_none_or(is_literal),
        _ => false,
    }
}

/// For each statement, the position that its scope is sure to have reached before a function that
/// it defines can be called. Functions that are defined in a row so need no test for each other.
pub(super) fn horizons(statements: &[Statement], first: usize) -> Vec<usize> {
    let mut horizons = vec![0; statements.len()];
    let mut end = first + statements.iter().map(width).sum::<usize>();
    let mut horizon = end;
    for (index, statement) in statements.iter().enumerate().rev() {
        horizons[index] = horizon;
        end -= width(statement);
        if !is_inert(statement) {
            horizon = end;
        }
    }
    horizons
}

impl<'gc> Translator<'gc> {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Vec<Value<'gc>> {
        let each = statements.iter().zip(horizons(statements, self.place.position));
        each.map(|(statement, horizon)| self.statement(statement, horizon)).collect()
    }

    /// Code for a statement and its value. The place moves on past it.
    pub(super) fn statement(&mut self, statement: &Statement, horizon: usize) -> Value<'gc> {
        let cx = self.cx;
        let next = self.place.position + width(statement);
        if let Err(limit) = cx.poll() {
            self.faults.push(limit);
            return Value::Nil;
        }
        let code = match statement {
            Statement::Define(name, defined) => {
                cx.at(name.span, self.definition(*name, defined, horizon))
            }
            Statement::External(owner, name, defined) => {
                cx.at(name.span, self.external(owner, *name, defined))
            }
            Statement::DefineAll(names, table) => {
                let blank = (code!(cx => (tuple ,@{names.iter().map(|_| Value::Nil)})), Span::NONE);
                let (code, span) =
                    table.as_ref().map_or(blank, |own| (self.expression(own), own.span));
                cx.at(span, self.destructure(names, code, Self::define_next))
            }
            Statement::Import(source, selection, span) => {
                code!(cx => (begin ,{self.import(self.own_holder(), source, selection, *span, None)} ()))
            }
            Statement::Assign(name, value) => {
                let value = self.expression(value);
                self.assign(*name, value)
            }
            Statement::AssignAll(names, table) => {
                let code = self.expression(table);
                cx.at(table.span, self.destructure(names, code, Self::assign))
            }
            Statement::Expression(expr) => self.expression(expr),
        };
        self.place.position = next;
        code
    }

    fn assign(&mut self, name: Name, value: Value<'gc>) -> Value<'gc> {
        self.cx.at(name.span, self.name(name.symbol, Use::Assign(value)))
    }

    /// Code that imports into an object, and returns that.
    pub(super) fn import(
        &mut self,
        object: Value<'gc>,
        source: &Expr,
        selection: &Rc<Selection>,
        span: Span,
        start: Option<Site<'gc, Batch>>,
    ) -> Value<'gc> {
        let import = Import { selection: selection.clone(), span, wording: Wording::At };
        let site = Site::new(self.cx, import, start);
        let source = self.expression(source);
        self.cx.at(span, code!(self.cx => (,IMPORT_INTO ,object ,site ,source)))
    }

    /// What a definition adds to the current scope, and the code for its value or function.
    pub(super) fn member(
        &mut self,
        name: Name,
        defined: &Defined,
        horizon: usize,
    ) -> (Definition, Value<'gc>) {
        let mut definition = Definition::new(name.symbol, name.span, Role::Field);
        let code = match defined {
            Defined::Value(value) => {
                value.as_ref().map_or(Value::Nil, |value| self.expression(value))
            }
            Defined::Function { block, .. } => {
                let place = super::Place { position: horizon, ..self.place.clone() };
                self.within(place, |this| {
                    if this.place.scope.is_frame() {
                        return this.closure(Some(name.symbol), block);
                    }
                    let (code, self_sends) = this.method(name.symbol, block);
                    (definition.role, definition.self_sends) =
                        (Role::Method(arity(&block.parameters)), Some(self_sends));
                    code
                })
            }
            Defined::Table { size, element } => {
                let (count, element) = (self.expression(size), self.closure(None, element));
                self.cx.at(size.span, code!(self.cx => (,TABULATE ,count ,element)))
            }
            Defined::TypeTag(parents) => {
                let parents = self.table(parents);
                self.cx.at(name.span, code!(self.cx => (,TYPE_TAG (quote ,{name.symbol}) ,parents)))
            }
        };
        (definition, code)
    }

    fn definition(&mut self, name: Name, defined: &Defined, horizon: usize) -> Value<'gc> {
        self.annotated(defined, |this, is_required| {
            let (definition, value) = this.member(name, defined, horizon);
            if definition.role == Role::Field {
                return this.define(name, value);
            }
            let code = this.add(this.own_holder(), definition, is_required, value);
            code!(this.cx => (,SELECT_OWN ,code (quote ,{name.symbol})))
        })
    }

    /// Code for a definition, which gets code for whether it is of a required method. A function's
    /// annotations stay in a variable around it.
    fn annotated(
        &mut self,
        defined: &Defined,
        define: impl FnOnce(&mut Self, Option<Value<'gc>>) -> Value<'gc>,
    ) -> Value<'gc> {
        let Defined::Function { annotation: Some(annotation), .. } = defined else {
            return define(self, None);
        };
        let tags = self.place.scope.annotations().into();
        let code = self.expression(annotation);
        let bindings =
            vec![(tags, self.cx.at(annotation.span, code!(self.cx => (,ANNOTATIONS ,code))))];
        let code = define(self, Some(code!(self.cx => (,REQUIRES ,tags))));
        self.bind(bindings, [code!(self.cx => (,ANNOTATE ,code ,tags))])
    }

    /// Code that adds one member to an object, and returns that.
    fn add(
        &self,
        object: Value<'gc>,
        definition: Definition,
        is_required: Option<Value<'gc>>,
        value: Value<'gc>,
    ) -> Value<'gc> {
        let scope = &self.place.scope;
        let replaces = scope.kind == ScopeKind::TopLevel && scope.file.purpose == Purpose::Entry;
        let site = |role| {
            let batch = Batch::new(vec![Definition { role, ..definition.clone() }], Wording::At);
            Site::new(self.cx, Batch { replaces, ..batch }, None).into()
        };
        let site = match (is_required, definition.role) {
            (Some(test), Role::Method(arity)) => {
                code!(self.cx => (if ,test ,{site(Role::Required(arity))} ,{site(definition.role)}))
            }
            _ => site(definition.role),
        };
        code!(self.cx => (,DEFINE ,object ,site ,value))
    }

    /// Code that defines a variable or field of the current scope, and returns its value.
    fn define(&self, name: Name, value: Value<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let scope = &self.place.scope;
        if !scope.is_frame() || scope.is_evaluation {
            let (bindings, [value]) = self.named([value]);
            return self.bind(bindings, [self.add_field(name, value), value]);
        }
        let first = scope.declared[&name.symbol];
        let variable = Value::from(scope.variable(name.symbol));
        if first.position != self.place.position {
            let places = marquetry_core::Host::new(cx, [first.span, name.span]);
            return code!(self.cx => (,DEFINED_TWICE (quote ,{name.symbol}) ,places ,value));
        }
        let code = code!(cx => (set ,variable ,value));
        let Some(_) = scope.first_import else { return code };
        code!(cx => (begin ,code ,{self.add_field(name, Value::Nil)} ,variable))
    }

    /// The same, for one of several names that a statement or parameter list defines in turn.
    pub(super) fn define_next(&mut self, name: Name, value: Value<'gc>) -> Value<'gc> {
        let code = self.define(name, value);
        self.place.position += 1;
        code
    }

    /// Code that adds a field to the holder of the current scope. A frame enters each variable
    /// among its imports so, in order that the two can clash.
    pub(super) fn add_field(&self, name: Name, value: Value<'gc>) -> Value<'gc> {
        let field = Definition::new(name.symbol, name.span, Role::Field);
        self.add(self.own_holder(), field, None, value)
    }

    /// `def owner.name …`. A method keeps this scope, but its `super` is the owner's parent.
    fn external(&mut self, owner: &Expr, name: Name, defined: &Defined) -> Value<'gc> {
        let owner = self.expression(owner);
        let owner = code!(self.cx => (,OWNER ,owner));
        let quoted = self.cx.quote(name.symbol);
        if !matches!(defined, Defined::Function { .. }) {
            let (definition, value) = self.member(name, defined, 0);
            let owner = self.add(owner, definition, None, value);
            return self.dispatch(Reach::Send, &[owner], name.symbol, None);
        }
        self.annotated(defined, |this, is_required| {
            this.within(this.place.inner(ScopeKind::Host).declaring(&[], &[]), |this| {
                let (definition, value) = this.member(name, defined, 0);
                let owner = this.add(owner, definition, is_required, value);
                code!(this.cx => (,SELECT_OWN ,owner ,quoted))
            })
        })
    }
}
