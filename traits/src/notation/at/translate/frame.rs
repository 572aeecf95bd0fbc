//! Blocks as closures, as methods, and in line.

use std::rc::Rc;

use marquetry_core::{Cx, Fault, Host, Library, Primitive, Result, Symbol, Tuple, Value, code};

use super::names::undefined;
use super::scope::{Place, ScopeKind};
use super::{Bindings, Translator};
use crate::mechanism::Embedded;
use crate::mechanism::define::{Batch, Site};
use crate::mechanism::library::*;
use crate::mechanism::wording::Wording;
use crate::notation::at::global::*;
use crate::notation::at::syntax::{Block, Mode, Name, Parameter, arity};

/// The variable for the values that optional and rest parameters have yet to take.
const OTHERS: &str = "the other values";

/// Makes the code that gives a name a value: a definition or an assignment.
type Give<'gc> = fn(&mut Translator<'gc>, Name, Value<'gc>) -> Value<'gc>;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let translate = |cx: Cx<'gc>, Embedded(Written { block, place, .. })| {
        let mut translator = Translator::new(cx, place.clone());
        let code = translator.closure(None, block);
        translator.finish(code)
    };
    let translate = Primitive::function(lib.cx(), "block", translate);
    lib.value("%closure-later", "", lib.cx().macro_of(translate));
    lib.function("(%check-count what least most taken others)", "", check_count);
}

/// A block and where it stands, for translating it while the program runs.
pub(super) struct Written {
    pub(super) kind: ScopeKind,
    pub(super) block: Rc<Block>,
    pub(super) place: Place,
}

/// The slots of a function's memo after the [`Written`]: the scope around it as an isolate's body,
/// and its four translations as an object's body.
pub(super) const ISOLATION: usize = 1;
pub(super) const CONSTRUCTORS: usize = 2;

impl Written {
    /// That of a function, and the memo that holds it.
    pub(super) fn of(function: Value<'_>) -> Option<(&Self, Tuple<'_>)> {
        let memo = function.as_closure()?.body().as_pair()?.recall([Value::Nil; 2])?.as_tuple()?;
        Some((memo.get(0).host()?, memo))
    }
}

fn check_count(
    _: Cx<'_>,
    what: &str,
    least: usize,
    most: i64,
    taken: usize,
    others: Value<'_>,
) -> Result<()> {
    let (most, count) = (most as usize, taken + others.cells().count());
    (least..=most)
        .contains(&count)
        .then_some(())
        .ok_or_else(|| Fault::arity(what, (least, most), count))
}

impl<'gc> Translator<'gc> {
    fn written(&self, kind: ScopeKind, block: &Rc<Block>) -> Value<'gc> {
        // A later translation may need any holder that is in scope, other than a method's own.
        for view in self.place.views().skip(usize::from(kind == ScopeKind::Method)) {
            view.scope.holder_is_used.update(|used| used || !view.from_method);
        }
        Host::new(self.cx, Written { kind, block: block.clone(), place: self.place.clone() }).into()
    }

    /// A closure for a block that is also compiled in line. It is translated only if it is ever
    /// made; translating both at once would double the code at every level of nesting.
    pub(super) fn closure_later(&self, block: &Rc<Block>) -> Value<'gc> {
        code!(self.cx => (,CLOSURE_LATER ,{self.written(ScopeKind::Closure, block)}))
    }

    pub(super) fn closure(&mut self, name: Option<Symbol>, block: &Rc<Block>) -> Value<'gc> {
        self.function(ScopeKind::Closure, name, block)
    }

    /// The function of a method of the current scope, and what it sends to `self`.
    pub(super) fn method(&mut self, name: Symbol, block: &Rc<Block>) -> (Value<'gc>, Rc<[Symbol]>) {
        let outer = std::mem::take(&mut self.self_sends);
        let code = self.function(ScopeKind::Method, Some(name), block);
        (code, std::mem::replace(&mut self.self_sends, outer).into())
    }

    fn function(&mut self, kind: ScopeKind, name: Option<Symbol>, block: &Rc<Block>) -> Value<'gc> {
        // `object: closure` and `closure.method` need the block.
        let memo = self.cx.tuple(&[self.written(kind, block)]);
        let cx = self.cx;
        let holder = self.place.scope.holder();
        let (least, most) = arity(&block.parameters);
        self.within(self.place.inner(kind).declaring(&block.parameters, &block.body), |this| {
            let scope = this.place.scope.clone();
            let hidden = (kind == ScopeKind::Method).then(|| [holder, scope.variable("self")]);
            let required =
                block.parameters[..least].iter().map(|own| scope.variable(own.name.symbol));
            let formals = hidden.into_iter().flatten().chain(required).map(Value::from);
            let formals = cx
                .list_onto(formals, if most > least { Value::symbol(OTHERS) } else { Value::Nil });
            // A send has checked the number of a method's arguments.
            let check = (kind == ScopeKind::Closure && (least + 1..usize::MAX).contains(&most))
                .then(|| {
                    let what = name.map_or("the block".to_owned(), |name| format!("`{name}`"));
                    cx.at(block.span, this.check_count(&what, &block.parameters, least))
                });
            let body = this.frame(block, least, Vec::new());
            let body = cx.list(check.into_iter().chain([body]));
            body.as_pair().inspect(|body| body.remember(cx, [Value::Nil; 2], memo.into()));
            cx.lambda(name, block.span, formals, body)
        })
    }

    /// A block that runs here, on these arguments.
    pub(super) fn in_line(&mut self, block: &Block, args: &[Value<'gc>]) -> Value<'gc> {
        let place = self.place.inner(ScopeKind::Inline).declaring(&block.parameters, &block.body);
        let variables = block.parameters.iter().map(|own| place.scope.variable(own.name.symbol));
        let bindings = variables.map(Value::from).zip(args.iter().copied()).collect();
        self.within(place, |this| this.frame(block, args.len(), bindings))
    }

    /// The body of the current scope, whose first `bound` parameters have their values.
    fn frame(&mut self, block: &Block, bound: usize, mut bindings: Bindings<'gc>) -> Value<'gc> {
        let (cx, scope) = (self.cx, self.place.scope.clone());
        let (given, others) = block.parameters.split_at(bound);
        let variables = scope.names.iter().skip(bound).map(|&name| scope.variable(name));
        bindings.extend(variables.map(|own| (own.into(), undefined(cx))));
        let mut body = Vec::new();
        if scope.first_import.is_some() {
            let site = Site::start(cx, Batch::new(Vec::new(), Wording::At), true);
            bindings.push((scope.holder().into(), code!(self.cx => (,MAKE_OBJECT ,site ()))));
            body.extend(given.iter().map(|own| self.add_field(own.name, Value::Nil)));
        }
        self.place.position = bound;
        body.extend(self.take_values(others, Self::define_next));
        body.extend(self.statements(&block.body));
        body.extend(block.body.is_empty().then_some(Value::Nil));
        self.bind(bindings, body)
    }

    fn check_count(&self, what: &str, parameters: &[Parameter], taken: usize) -> Value<'gc> {
        let (least, most) = arity(parameters);
        let numbers = [least, most, taken].map(|own| own as i64);
        let others = Value::symbol(OTHERS);
        code!(self.cx => (,CHECK_COUNT ,what ,@numbers ,others))
    }

    /// Code that gives the parameters the remaining values.
    fn take_values(&mut self, parameters: &[Parameter], give: Give<'gc>) -> Vec<Value<'gc>> {
        let cx = self.cx;
        let others = Value::symbol(OTHERS);
        let mut steps = Vec::new();
        for Parameter { name, mode } in parameters {
            let value = match mode {
                Mode::Required => code!(cx => (car ,others)),
                Mode::Optional(default) => {
                    code!(cx => (if ,others (car ,others) ,{self.expression(default)}))
                }
                Mode::Rest => code!(cx => (,LIST_TO_TUPLE ,others)),
            };
            steps.extend([give(self, *name, value), code!(cx => (set ,others (cdr ,others)))]);
        }
        steps
    }

    /// Code that gives the elements of a table to a list of variables, and returns the table.
    pub(super) fn destructure(
        &mut self,
        parameters: &[Parameter],
        table: Value<'gc>,
        give: Give<'gc>,
    ) -> Value<'gc> {
        let (whole, others) = (Value::symbol("the table"), Value::symbol(OTHERS));
        let mut body = vec![
            code!(self.cx => (set ,others (,SPLICE ,whole))),
            self.check_count("this list of variables", parameters, 0),
        ];
        body.extend(self.take_values(parameters, give));
        self.bind(vec![(whole, table), (others, Value::Nil)], body.into_iter().chain([whole]))
    }
}
