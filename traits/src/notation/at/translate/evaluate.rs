//! Running code that a program has put together, and finding the source and scope of a function.
//!
//! Names are resolved when code is translated, so a scope at run time is a function that was
//! written in it, its *witness*: that has the translator's place, and the kernel's environment.

use std::rc::Rc;

use marquetry_core::{
    Cx, FromValue, Library, Machine, Result, Source, Span, Step, Symbol, TypeDef, Value, list,
};

use super::Translator;
use super::frame::Written;
use super::lower::lower;
use super::scope::{File, Place, Scope, ScopeKind};
use crate::mechanism::define::{Definition, Role};
use crate::mechanism::functions::define;
use crate::mechanism::object::Object;
use crate::mechanism::shape::Kind;
use crate::notation::at::natives::unsupported;
use crate::notation::at::syntax::{Block, Vocabulary};
use crate::notation::at::top_level::{Purpose, TopLevel};
use crate::notation::at::{globals, parser};

/// The scope of a call. It holds a closure that was made there.
static FRAME: TypeDef = TypeDef::new("<callframe>").shown_by(|_, _| vec!["<callframe>".into()]);

/// The private method of an object that may have no other to be its witness.
const WITNESS: &str = "%scope";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.control("(%evaluate code scope self)", "", evaluate);
    lib.control("(%read text)", "", read);
    lib.control("(%source function)", "", |m: &mut Machine<'gc>, function: Value<'gc>| {
        let (Written { block, place, .. }, env) = written(function)?;
        let code = Translator::new(m.cx(), place.clone()).source(block);
        Ok(m.eval(code, env))
    });
    lib.function("(%annotations-of function)", "", |cx: Cx<'gc>, function: Value<'gc>| {
        let (Written { place, .. }, env) = written(function).ok()?;
        env.lookup(cx, place.scope.annotations())
    });
    lib.predicate("(%frame? value)", "", &FRAME);
    lib.function("(%scope-and-self closure)", "", scope_and_self);
}

fn written(function: Value<'_>) -> Result<(&Written, marquetry_core::Env<'_>)> {
    let found = Written::of(function).zip(function.as_closure());
    let found = found.map(|((written, _), closure)| (written, closure.env()));
    found.ok_or_else(|| unsupported("the code or scope of a function that is not written in `.at`"))
}

impl<'gc> Translator<'gc> {
    pub(super) fn witness(&mut self, span: Span) -> (Definition, Value<'gc>) {
        let block = Rc::new(Block { parameters: Vec::new(), body: Vec::new(), span });
        (witness_definition(), self.method(WITNESS.into(), &block).0)
    }
}

fn witness_definition() -> Definition {
    Definition::new(WITNESS.into(), Span::NONE, Role::Method((0, 0)))
}

/// A function that was written directly in the body of an object.
fn witness_of(object: Object<'_>) -> Option<Value<'_>> {
    let layout = object.layout();
    layout.member(WITNESS.into()).into_iter().chain(layout.members()).find_map(|member| {
        let (Kind::Method(body) | Kind::Required(body)) = member.kind else { return None };
        let function = object.0.get(body.slot);
        (Written::of(function)?.0.place.scope.kind != ScopeKind::Host).then_some(function)
    })
}

/// Where a closure was made: the object or the frame, and the receiver.
fn scope_and_self<'gc>(cx: Cx<'gc>, closure: Value<'gc>) -> Result<Value<'gc>> {
    let (Written { place, .. }, env) = written(closure)?;
    let translator = Translator::new(cx, place.clone());
    let holder =
        (!place.scope.is_frame()).then(|| translator.value_in(env, translator.own_holder()));
    if let Some(object) = holder.and_then(|holder| Object::from_value(cx, holder))
        && witness_of(object).is_none()
    {
        define(cx, object, witness_definition(), closure)?;
    }
    let scope = holder.unwrap_or_else(|| FRAME.make(cx, &[closure]).into());
    Ok(list![cx, scope, translator.value_in(env, translator.receiver(place))])
}

/// What code has in common that belongs to no file, but to the place that is running.
fn file_here(m: &Machine<'_>, vocabulary: Vocabulary) -> File {
    let folder = m.cx().path_from(m.here(), "");
    File { vocabulary, folder, purpose: Purpose::Module, top: TopLevel::FIRST }
}

fn nowhere(file: File) -> Place {
    Scope::new(ScopeKind::Isolation, None, Rc::new(file)).declaring(&[], &[])
}

fn read<'gc>(m: &mut Machine<'gc>, text: &'gc str) -> Result<Step<'gc>> {
    let cx = m.cx();
    let unit = parser::parse(cx, &*cx.add_source(Source::new("<read>", text))?)?;
    let block = Block { parameters: Vec::new(), body: unit.statements, span: Span::NONE };
    let code = Translator::new(cx, nowhere(file_here(m, unit.vocabulary))).source(&block);
    Ok(m.eval(code, globals(cx)))
}

fn evaluate<'gc>(
    m: &mut Machine<'gc>,
    code: Value<'gc>,
    target: Value<'gc>,
    receiver: Value<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let object = Object::from_value(cx, target);
    let frame = FRAME.instance(cx, target);
    let witness = object.and_then(witness_of).or(frame.map(|frame| frame.get(0)));
    let (place, env) = match witness.map(written).transpose()? {
        Some((written, env)) => (written.place.clone(), env),
        None => (nowhere(file_here(m, Vocabulary::default())), globals(cx)),
    };
    // The new scope stands for the object, or lies within the frame. It shares the holder of a
    // frame that has one; what it defines in any other is lost with it.
    let replaces = !place.scope.is_frame();
    let shares = place.scope.is_frame() && place.scope.first_import.is_some();
    let outer = if replaces { place.scope.outer.clone() } else { Some(place.clone()) };
    let kind = if object.is_some() { ScopeKind::Object } else { ScopeKind::Inline };
    let mut scope = Scope::new(kind, outer, place.scope.file.clone());
    let holder = match object {
        Some(_) => target,
        None if shares => env.lookup(cx, place.scope.holder()).unwrap_or_default(),
        None => Object::empty(cx).into(),
    };
    let variable: Symbol = scope.variable("the values");
    let (unit, values) = lower(cx, code, variable)?;
    let File { folder, top, .. } = &*place.scope.file;
    let vocabulary = unit.vocabulary;
    let folder = folder.clone();
    scope.file = Rc::new(File { vocabulary, folder, purpose: Purpose::Module, top: *top });
    (scope.is_evaluation, scope.is_deferred, scope.first_import) =
        (true, true, (!shares).then_some(0));
    let bindings =
        [(scope.holder(), holder), (scope.variable("self"), receiver), (variable, values.into())];
    let mut translator = Translator::new(cx, Place { scope: Rc::new(scope), position: 1 });
    let body = translator.statements(&unit.statements);
    let code = translator.bind(Vec::new(), [Value::Nil].into_iter().chain(body));
    m.run(translator.finish(code)?, env.extend(cx, &bindings))
}
