//! The `.mq` forms: `object`, `extend`, `share`, `send` and `delegate`.
//!
//! A bare name of a member becomes a computed name whose subject is the object that holds it, as
//! in Figure 7. Which names an import brings is known only once it has run, so the clauses after
//! one are translated then, once for each outcome that matters to them.

mod rest;

use marquetry_core::{Computed, Cx, Fault, Library, Map, Pair, Result, Span, Symbol, Value, code};
use rustc_hash::FxHashSet;

use super::clause::Clause;
use super::define::{Batch, Definition, Role, Site};
use super::library::*;

use super::send::{Reach, Selector, setter_of};
use super::shape::{Kind, Layout, Shape};
use super::wording::Wording;

const METHOD: &str = "(method name formals body…)";
const EXTEND: [&str; 2] = ["(extend parent clause…)", "(share parent clause…)"];
const SEND: &str = "(send receiver name arg…)";
const SET_SEND: &str = "(set-send receiver name value)";
const DELEGATE: &str = "(delegate target name arg…)";

/// The variable for the object that is being built, or that holds the running method.
const HOLDER: &str = "the holder";

pub(crate) fn install(lib: Library<'_>) {
    lib.syntax(
        "(object clause…)",
        "A new object. The clauses run in order: `(field name value)`, `(method name formals body…)`, `(required name…)` and `(import trait (alias old new)… (exclude name…)…)`. In them `self` is the receiver, `super` the parent, and the bare name of a member means this object's own.",
        |cx, clauses| object(cx, cx.quote(Value::Nil), clauses, true),
    );
    lib.syntax(EXTEND[0], "Like `object`, with a parent that answers what the object does not. A clone gets a clone of the parent.", extend::<0>);
    lib.syntax(EXTEND[1], "Like `extend`, but clones have the same parent.", extend::<1>);
    lib.syntax(SEND, "Calls the receiver's method, or reads its field. With arguments, it calls the function in a field.", send);
    lib.syntax(
        SET_SEND,
        "Assigns the receiver's field; also written `(set (send receiver name) value)`.",
        set_send,
    );
    lib.syntax(DELEGATE, "Calls the target's method with `self` as it is here.", delegate);
    lib.control("(%after-import object rest)", "", rest::run).sees_env();
}

fn send<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([receiver, name], args) = cx.at_least(operands, SEND)?;
    let name = message_name(cx, name, "send-message")?;
    let count = args.list_len().filter(|count| *count > 0);
    Ok(code!(cx => (,{router(cx, name, Reach::Send, count)} ,{cx.expression_in(receiver)} . ,args)))
}

fn set_send<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let [receiver, name, value] = cx.exactly(operands, SET_SEND)?;
    // `set` wraps the name, to keep its place.
    let wrapped = name.car().cdr().as_pair().filter(|_| name.car().car() == code!(cx => begin));
    let name = setter_of(message_name(cx, wrapped.unwrap_or(name), "set-object-field")?);
    let router = router(cx, name, Reach::Send, Some(1));
    Ok(code!(cx => (,router ,{cx.expression_in(receiver)} . ,value)))
}

fn delegate<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([target, name], args) = cx.at_least(operands, DELEGATE)?;
    let name = message_name(cx, name, "delegate-message")?;
    let router = router(cx, name, Reach::Delegate, args.list_len().filter(|count| *count > 0));
    Ok(code!(cx => (,router ,{cx.expression_in(target)} ,{Value::symbol("self")} . ,args)))
}

fn message_name<'gc>(cx: Cx<'gc>, cell: Pair<'gc>, function: &str) -> Result<Symbol> {
    let hint = || format!("write the name without a quote, or use `{function}` for a computed one");
    cx.name_in(cell).map_err(|fault| fault.hint(hint()))
}

fn router(cx: Cx<'_>, name: Symbol, reach: Reach, count: Option<usize>) -> Value<'_> {
    Selector::new(name, reach, count, Wording::Mq).router(cx).into()
}

fn extend<'gc, const SHARES: usize>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([parent], clauses) = cx.at_least(operands, EXTEND[SHARES])?;
    object(cx, cx.expression_in(parent), clauses, SHARES == 1)
}

fn object<'gc>(
    cx: Cx<'gc>,
    parent: Value<'gc>,
    clauses: Value<'gc>,
    shares: bool,
) -> Result<Value<'gc>> {
    let start = Site::start(cx, Batch::new(Vec::new(), Wording::Mq), shares);
    let (declared, mentions) = (Map::new(cx), Map::new(cx));
    for cell in clauses.cells() {
        match parse(cx, cell)? {
            Clause::Field(name, _) => declared.set(cx, name.into(), Value::True),
            Clause::Method(name, rest) => {
                declared.set(cx, name.into(), Value::False);
                for mentioned in Mentions::of(rest).names {
                    let others = mentions.get(mentioned.into()).unwrap_or_default();
                    mentions.set(cx, mentioned.into(), cx.cons(cell.into(), others));
                }
            }
            Clause::Required(_) | Clause::Import(..) => {}
        }
    }
    let body = Body { cx, start, declared, mentions, layout: Shape::empty(cx, shares).layout() };
    let made = code!(cx => (,MAKE_OBJECT ,start ,parent));
    Ok(code!(cx => (let ((,{Value::symbol(HOLDER)} ,made)) ,{body.from(clauses, Vec::new())?})))
}

fn parse<'gc>(cx: Cx<'gc>, cell: Pair<'gc>) -> Result<Clause<'gc>> {
    Clause::parse(cx, cell.car(), cell.element_span(), METHOD)
}

/// The body of an object, at its start or just after an import.
struct Body<'gc> {
    cx: Cx<'gc>,
    start: Site<'gc, Batch>,
    /// The names that its clauses define, each with whether it is a field.
    declared: Map<'gc>,
    /// For each name, the cells of the method clauses in which it occurs.
    mentions: Map<'gc>,
    /// What the object has so far.
    layout: &'gc Layout,
}

impl<'gc> Body<'gc> {
    /// Code that runs `steps` and then these clauses, and returns the object.
    fn from(&self, clauses: Value<'gc>, mut steps: Vec<Value<'gc>>) -> Result<Value<'gc>> {
        let cx = self.cx;
        let holder = Value::symbol(HOLDER);
        let mut earlier = FxHashSet::default();
        for cell in clauses.cells() {
            let span = cell.element_span();
            match parse(cx, cell)? {
                Clause::Field(name, value) => {
                    let value = self.initialiser(value, &earlier);
                    steps.push(self.define(Definition::new(name, span, Role::Field), value, false));
                    earlier.insert(name);
                }
                Clause::Method(name, rest) => {
                    steps.push(self.method(name, span, rest, false)?);
                    earlier.insert(name);
                }
                Clause::Required(names) => steps.extend(names.into_iter().map(|name| {
                    self.define(super::functions::required(name, span), REQUIRED.get(cx), false)
                })),
                Clause::Import(source, import) => {
                    let site = Site::new(cx, import, Some(self.start));
                    let source = self.initialiser(source, &earlier);
                    let imported = cx.at(span, code!(cx => (,IMPORT_INTO ,holder ,site ,source)));
                    steps.push(match cell.cdr() {
                        Value::Nil if self.mentions.is_empty() => imported,
                        clauses => {
                            code!(cx => (,AFTER_IMPORT ,imported ,{rest::new(self, clauses)}))
                        }
                    });
                    return Ok(code!(cx => (begin ,@steps)));
                }
            }
        }
        Ok(code!(cx => (begin ,@steps ,holder)))
    }

    /// Code that remakes the methods which mention a name that the latest import brought.
    fn methods_again(&self) -> Result<Vec<Value<'gc>>> {
        let Some(latest) = self.layout.imports.last() else { return Ok(Vec::new()) };
        let source =
            |name| self.layout.member(name).and_then(|member| member.via).map(|via| via.slot);
        let (mut steps, mut done) = (Vec::new(), FxHashSet::default());
        for (name, cells) in self.mentions.entries() {
            if name.as_symbol().and_then(source) != Some(latest.slot) {
                continue;
            }
            for cell in cells.items().filter_map(Value::as_pair) {
                if let Clause::Method(name, rest) = parse(self.cx, cell)?
                    && self
                        .layout
                        .member(name)
                        .is_some_and(|own| own.via.is_none() && own.span == cell.element_span())
                    && done.insert(name)
                {
                    steps.push(self.method(name, cell.element_span(), rest, true)?);
                }
            }
        }
        Ok(steps)
    }

    fn define(&self, definition: Definition, value: Value<'gc>, replaces: bool) -> Value<'gc> {
        let batch = Batch { replaces, ..Batch::new(vec![definition], Wording::Mq) };
        let site = Site::new(self.cx, batch, Some(self.start));
        code!(self.cx => (,DEFINE ,{Value::symbol(HOLDER)} ,site ,value))
    }

    /// An expression that sees `self` and the members so far, so `(field x x)` takes an outer `x`.
    fn initialiser(&self, cell: Pair<'gc>, earlier: &FxHashSet<Symbol>) -> Value<'gc> {
        let cx = self.cx;
        let exists = |name: &Symbol| earlier.contains(name) || self.layout.member(*name).is_some();
        if cell.car().as_symbol().is_some_and(|name| !name.is("self") && !exists(&name)) {
            return cx.expression_in(cell);
        }
        let names = Mentions::of(cell.car()).names.into_iter().filter(exists);
        let code = self.close_over(names, code!(cx => (,{cx.expression_in(cell)})));
        code!(cx => (let ((,{Value::symbol("self")} ,{Value::symbol(HOLDER)})) . ,code))
    }

    fn method(
        &self,
        name: Symbol,
        span: Span,
        rest: Value<'gc>,
        replaces: bool,
    ) -> Result<Value<'gc>> {
        let cx = self.cx;
        let formals = rest.car();
        let mut cells = formals.cells();
        let mut parameters =
            cells.by_ref().map(|cell| cx.name_in(cell)).collect::<Result<FxHashSet<_>>>()?;
        let required = formals.cells().count();
        let most = match cells.rest() {
            Value::Nil => required,
            Value::Symbol(_) => usize::MAX,
            _ => return Err(Fault::malformed(METHOD).at(span)),
        };
        parameters.extend(cells.rest().as_symbol());
        let Mentions { names, self_sends } = Mentions::of(rest.cdr());
        let body = cx.with_definitions(formals, rest.cdr());
        let body =
            self.close_over(names.into_iter().filter(|name| !parameters.contains(name)), body);
        let formals = code!(cx => (,{Value::symbol(HOLDER)} ,{Value::symbol("self")} . ,formals));
        let definition = Definition {
            name,
            span,
            role: Role::Method((required, most)),
            self_sends: (!self_sends.is_empty()).then(|| self_sends.into()),
        };
        Ok(self.define(definition, cx.lambda(Some(name), span, formals, body), replaces))
    }

    /// A body in which those of these names that are members mean the holder's.
    fn close_over(&self, names: impl Iterator<Item = Symbol>, body: Value<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let computed = Computed::new(cx);
        let mut any = false;
        for name in names {
            let present =
                self.layout.member(name).map(|member| matches!(member.kind, Kind::Field(_)));
            match present.or(self.declared.get(name.into()).map(Value::is_true)) {
                Some(true) => {
                    let setter = router(cx, setter_of(name), Reach::Lexical, Some(1));
                    computed.add(cx, name, router(cx, name, Reach::Lexical, None), setter, &[]);
                }
                Some(false) => {
                    computed.add(cx, name, BOUND_METHOD.get(cx), Value::Nil, &[name.into()])
                }
                None => continue,
            }
            any = true;
        }
        if !any {
            return body;
        }
        code!(cx => ((let-computed (quote ,computed) ,{Value::symbol(HOLDER)} . ,body)))
    }
}

/// What occurs in a piece of code.
#[derive(Default)]
struct Mentions {
    names: Vec<Symbol>,
    /// Each `name` of a `(send self name …)` outside nested objects.
    self_sends: Vec<Symbol>,
}

impl Mentions {
    fn of(code: Value<'_>) -> Self {
        let (mut mentions, mut pending) = (Self::default(), vec![(code, false)]);
        let (mut names, mut cells) = (FxHashSet::default(), FxHashSet::default());
        while let Some((code, nested)) = pending.pop() {
            match code {
                Value::Symbol(name) if names.insert(name) => mentions.names.push(name),
                Value::Pair(cell) if cells.insert(code.address()) => {
                    if !nested && cell.car().is_symbol("send") && cell.cdr().car().is_symbol("self")
                    {
                        mentions.self_sends.extend(cell.cdr().cdr().car().as_symbol());
                    }
                    let nested = nested || cell.car().is_symbol("method");
                    pending.extend([(cell.cdr(), nested), (cell.car(), nested)]);
                }
                _ => {}
            }
        }
        mentions
    }
}
