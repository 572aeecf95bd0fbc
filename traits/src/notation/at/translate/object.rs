//! `object:`, `extend:with:` and `share:with:`.

use std::iter::Peekable;

use marquetry_core::{Code, Fault, Library, Machine, Result, Span, Step, Symbol, Value, code};

use super::Translator;
use super::frame::{CONSTRUCTORS, Written};
use super::names::Use;
use super::routers;
use super::scope::{Scope, ScopeKind};
use super::statement::{horizons, is_inert};
use crate::mechanism::define::{Batch, Definition, Role, Site};
use crate::mechanism::library::*;
use crate::mechanism::wording::Wording;
use crate::notation::at::global::*;
use crate::notation::at::natives::{mismatch, tags};
use crate::notation::at::syntax::{Block, Defined, Expr, Kind, Mode, Parameter, Statement};

/// The most steps of a body that are nested as calls, and the most definitions in one step.
const MOST_NESTED: usize = 16;
const MOST_DEFINITIONS: usize = 100;

pub(super) fn install(lib: Library<'_>) {
    lib.control("(%constructor closure shares isolates)", "", constructor);
}

/// A function of a parent and tags that makes an object, with a closure's block as its body.
fn constructor<'gc>(
    m: &mut Machine<'gc>,
    value: Value<'gc>,
    shares: bool,
    isolates: bool,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let closure = value.as_closure().ok_or_else(|| mismatch(cx, "object:", "a block", value))?;
    let Some((Written { kind: ScopeKind::Closure, block, place }, memo)) = Written::of(value)
    else {
        return Err(Fault::new(
            Code::TYPE,
            "the body of an object must be a block, and not a method",
        ));
    };
    let mut translator = Translator::new(cx, place.clone());
    let (outer, env) = match isolates {
        true => translator.isolation(block, memo, closure.env()),
        false => (place.clone(), closure.env()),
    };
    let slot = CONSTRUCTORS + usize::from(shares) + 2 * usize::from(isolates);
    if memo.get(slot).is_nil() {
        let (parent, tags) = (Value::symbol("the parent"), Value::symbol("the tags"));
        let mut scope = outer.inner(ScopeKind::Object);
        scope.is_deferred = true;
        let code = translator.object(scope, block, parent, Some(tags), shares);
        memo.set(cx, slot, translator.finish(code!(cx => (lambda (,parent ,tags) ,code)))?);
    }
    Ok(m.eval(memo.get(slot), env))
}

/// Definitions that no code can run between, with the code for their values.
#[derive(Default)]
struct Pending<'gc> {
    definitions: Vec<Definition>,
    values: Vec<Value<'gc>>,
}

impl<'gc> Pending<'gc> {
    fn push(&mut self, (definition, value): (Definition, Value<'gc>)) {
        self.definitions.push(definition);
        self.values.push(value);
    }
}

/// A step of a body, after the first.
enum Part<'gc> {
    /// A call that lacks its first argument, the object, and returns that.
    Chained(Value<'gc>),
    Other(Value<'gc>),
}

impl<'gc> Translator<'gc> {
    pub(super) fn literal_object(
        &mut self,
        parent: Option<&Expr>,
        body: &Expr,
        tags: Option<&Expr>,
        shares: bool,
    ) -> Option<Value<'gc>> {
        let Kind::Block(block) = &*body.kind else { return None };
        let scope = self.place.inner(ScopeKind::Object);
        if parent.is_none() && tags.is_none() {
            return Some(self.object(scope, block, Value::Nil, None, shares));
        }
        // A tag or the parent can make it an isolate, whose body means something else.
        let cx = self.cx;
        let parent = parent.map_or(Value::Nil, |parent| self.expression(parent));
        let tags = tags.map(|tags| self.expression(tags));
        let (bindings, variables) = self.temporaries([parent].into_iter().chain(tags).collect());
        let (parent, tags) = (variables[0], variables.get(1).copied());
        let isolates = match tags {
            Some(tags) => code!(self.cx => (,ISOLATES ,parent ,tags)),
            None => code!(cx => (,{routers::is_tagged(cx, "Isolate".into())} ,parent)),
        };
        let closure = self.closure_later(block);
        let table = tags.unwrap_or(code!(cx => (tuple)));
        let isolate =
            code!(self.cx => (,CONSTRUCT ,parent ,closure ,table ,{Value::boolean(shares)}));
        let ordinary = self.object(scope, block, parent, tags, shares);
        Some(self.bind(bindings, [code!(cx => (if ,isolates ,isolate ,ordinary))]))
    }

    fn object(
        &mut self,
        scope: Scope,
        block: &Block,
        parent: Value<'gc>,
        tags: Option<Value<'gc>>,
        shares: bool,
    ) -> Value<'gc> {
        let field = |name: Symbol, span| Definition::new(name, span, Role::Field);
        let mut first = Pending::default();
        if let Some(code) = tags {
            first
                .push((field(tags::FIELD.into(), Span::NONE), code!(self.cx => (,TAG_LIST ,code))));
        }
        // `object: { |a, b := e| … }` starts with a copy of the variable `a`, and the value of `e`.
        for Parameter { name, mode } in &block.parameters {
            let value = match mode {
                Mode::Optional(default) => self.expression(default),
                _ => self.cx.at(name.span, self.name(name.symbol, Use::Read)),
            };
            first.push((field(name.symbol, name.span), value));
        }
        let outer_sends = std::mem::take(&mut self.self_sends);
        let code = self.within(scope.declaring(&block.parameters, &block.body), |this| {
            this.place.position = block.parameters.len();
            if this.place.scope.file.vocabulary.evaluates {
                first.push(this.witness(block.span));
            }
            this.object_body(&block.body, first, parent, shares)
        });
        self.self_sends = outer_sends;
        code
    }

    fn object_body(
        &mut self,
        body: &[Statement],
        mut first: Pending<'gc>,
        parent: Value<'gc>,
        shares: bool,
    ) -> Value<'gc> {
        let cx = self.cx;
        let mut rest = body.iter().zip(horizons(body, self.place.position)).peekable();
        self.gather(&mut first, &mut rest);
        let start = Site::start(cx, Batch::new(first.definitions, Wording::At), shares);
        let made = code!(self.cx => (,MAKE_OBJECT ,start ,parent ,@{first.values}));
        let mut parts = Vec::new();
        while let Some((statement, horizon)) = rest.next() {
            parts.push(match statement {
                Statement::Define(name, defined)
                    if !matches!(defined, Defined::Function { annotation: Some(_), .. }) =>
                {
                    let mut pending = Pending::default();
                    pending.push(self.member(*name, defined, horizon));
                    self.place.position += 1;
                    self.gather(&mut pending, &mut rest);
                    let site =
                        Site::new(cx, Batch::new(pending.definitions, Wording::At), Some(start));
                    Part::Chained(code!(self.cx => (,DEFINE () ,site ,@{pending.values})))
                }
                Statement::Import(source, selection, span) => {
                    let code = self.import(Value::Nil, source, selection, *span, Some(start));
                    self.place.position += 1;
                    Part::Chained(code)
                }
                _ => Part::Other(self.statement(statement, horizon)),
            });
        }
        self.assemble(made, parts)
    }

    /// Adds the definitions that come next, as far as they can run no code.
    fn gather<'a>(
        &mut self,
        pending: &mut Pending<'gc>,
        rest: &mut Peekable<impl Iterator<Item = (&'a Statement, usize)>>,
    ) {
        while pending.values.len() < MOST_DEFINITIONS
            && let Some((Statement::Define(name, defined), horizon)) =
                rest.next_if(|(next, _)| is_inert(next))
        {
            pending.push(self.member(*name, defined, horizon));
            self.place.position += 1;
        }
    }

    /// Where nothing but its methods refers to the object, the steps are nested calls. That saves
    /// a scope, which the methods would keep alive.
    fn assemble(&self, made: Value<'gc>, parts: Vec<Part<'gc>>) -> Value<'gc> {
        let on = |object, part| match part {
            Part::Chained(call) => {
                call.cdr().as_pair().inspect(|first| first.set_car(self.cx, object));
                call
            }
            Part::Other(code) => code,
        };
        let scope = &self.place.scope;
        let all_chained = parts.iter().all(|part| matches!(part, Part::Chained(_)));
        if all_chained && parts.len() <= MOST_NESTED && !scope.holder_is_used.get() {
            return parts.into_iter().fold(made, on);
        }
        let holder = scope.holder().into();
        self.bind(
            vec![(holder, made)],
            parts.into_iter().map(|part| on(holder, part)).chain([holder]),
        )
    }
}
