//! The `.mix` notation: Lyre's surface syntax over a call-by-value ML core.
//!
//! The top level of a file is itself a structure, closed without constraints. That makes its
//! bindings lazy and mutually recursive under every strategy, and the closed mixin is the file's
//! value.

mod data;
mod lexer;
mod literal;
mod natives;
mod parser;
mod pattern;
mod reader;
mod steps;
mod survey;
mod syntax;
mod translate;

use std::ops::Range;

use marquetry_core::notation::{Binder, TokenKind};
use marquetry_core::{
    Checked, Computed, Cx, Machine, Notation, Primitive, Program, Result, Root, Source, Span, Step,
    Symbol, Value, code,
};

use self::reader::{Entry, Reader};
use self::syntax::File;
use self::translate::Translator;
use crate::mechanism::close::close;
use crate::mechanism::constraint::Sort;
use crate::mechanism::cycle::Reason;
use crate::mechanism::derivation::Derivation;
use crate::mechanism::location::{Location, demand};
use crate::mechanism::projection::project;
use crate::mechanism::strategy::{self, Strategy};
use crate::mechanism::structure::{Mixin, Role, index};

/// A map from each name that an earlier file or entry defined to the top level that has it.
static EARLIER: Root = Root::new();
/// The strategy that an entry of an interactive session asked for.
static SESSION_STRATEGY: Root = Root::new();

pub(crate) fn install(cx: Cx<'_>) {
    natives::install(cx.sealed_dialect("mix"));
    cx.add_notation(Mix);
}

struct Mix;

impl Notation for Mix {
    fn name(&self) -> &'static str {
        "mix"
    }

    fn extension(&self) -> &'static str {
        "mix"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        let file = Reader::new(cx, source, &|| cx.poll())?.file()?;
        definitions(cx, &file, None)
    }

    /// A strategy may come from a `.mq` file that has not run, so an unknown one is a warning.
    fn check(&self, cx: Cx<'_>, source: &Source) -> Result<Checked> {
        let (file, mut checked) =
            (Reader::new(cx, source, &|| cx.poll())?.file()?, Checked::default());
        definitions(cx, &file, None)?;
        let unknown =
            |(name, span)| strategy::require(cx, name).err().map(|own| own.at(span).warning());
        checked.warnings.extend(file.strategy.and_then(unknown));
        Ok(checked)
    }

    fn read_entry<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        let session = SESSION_STRATEGY.get(cx).as_symbol();
        let entry = Reader::new(cx, source, &|| cx.poll())?.entry()?;
        match entry {
            Entry::Definitions(file) => {
                if let Some((name, span)) = file.strategy {
                    strategy::require(cx, name).map_err(|fault| fault.at(span))?;
                    SESSION_STRATEGY.set(cx, name.into());
                }
                // Definitions are lazy, so there is no value to show yet.
                let Program { forms, env } = definitions(cx, &file, session)?;
                Ok(Program { forms: cx.list(forms.items().chain([cx.quote(Value::Unset)])), env })
            }
            Entry::Expression(expr) => {
                translate(cx, strategy::chosen(cx, session), |own| Ok(cx.list([own.expr(&expr)?])))
            }
        }
    }

    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        cx.show(value, data::style)
    }

    fn tokens(&self, _: Cx<'_>, source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        lexer::lexemes(source.text()).map(super::token::kind).collect()
    }

    fn binders(&self, cx: Cx<'_>, source: &Source) -> Result<Vec<Binder>> {
        Ok(survey::binders(&Reader::new(cx, source, &|| cx.poll())?.file()?))
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        globals(cx).iter().map(ToString::to_string).collect()
    }
}

/// The names that a program starts with.
fn globals(cx: Cx<'_>) -> Vec<Symbol> {
    let library = cx.help().into_iter().filter(|help| help.notation == "mix");
    let earlier = EARLIER.map(cx).entries().into_iter().filter_map(|(name, _)| name.as_symbol());
    library.map(|help| Symbol::new(help.name)).chain(earlier).collect()
}

fn translate<'gc>(
    cx: Cx<'gc>,
    strategy: Symbol,
    forms: impl FnOnce(&mut Translator<'gc>) -> Result<Value<'gc>>,
) -> Result<Program<'gc>> {
    let mut translator = Translator::new(cx, strategy, globals(cx));
    let forms = forms(&mut translator)?;
    translator.finish()?;
    let getter =
        |m: &mut Machine<'gc>, _: Value<'gc>, top: Mixin<'gc>, name: Symbol| project(m, top, name);
    let (names, getter) = (Computed::new(cx), Primitive::control(cx, "project", getter).into());
    for (name, top) in EARLIER.map(cx).entries() {
        name.as_symbol().inspect(|&own| names.add(cx, own, getter, Value::Nil, &[top, name]));
    }
    // The library borrows from the kernel only now, to keep start-up short.
    let library = natives::LIBRARY.env(cx);
    natives::BORROWED.lend(cx, library);
    Ok(Program { forms, env: library.with_computed(cx, names, Value::Nil) })
}

fn definitions<'gc>(cx: Cx<'gc>, file: &File, otherwise: Option<Symbol>) -> Result<Program<'gc>> {
    let name = strategy::chosen(cx, file.strategy.map(|own| own.0).or(otherwise));
    let span = file.strategy.filter(|own| own.0 == name).map_or(Span::NONE, |own| own.1);
    translate(cx, name, |own| {
        let (top, figure) = (own.structure(&file.items)?, own.figure);
        let start = move |m: &mut Machine<'gc>, top: Mixin<'gc>| {
            strategy::require(m.cx(), name).map_err(|fault| fault.at(span))?;
            figure.inspect(|&figure| Derivation::begin(m.cx(), figure, data::style));
            // In a step of its own, so that a trace shows the `close` as over when the run starts.
            m.then(|m, _, top| run(m, top), &[]);
            m.then(|m, _, top| close(m, Mixin::of(top), Strategy::lazy(m.cx())), &[]);
            Ok(Step::value(top))
        };
        Ok(code!(cx => ((,{Primitive::control(cx, "run", start)} ,top))))
    })
}

fn run<'gc>(m: &mut Machine<'gc>, top: Value<'gc>) -> Result<Step<'gc>> {
    for (name, _) in Mixin::of(top).exports() {
        EARLIER.map(m.cx()).set(m.cx(), name.into(), top);
    }
    effects(m, Mixin::of(top), 0)
}

/// Runs each `let _` from an identifier on, and then `main`.
fn effects<'gc>(m: &mut Machine<'gc>, top: Mixin<'gc>, next: usize) -> Result<Step<'gc>> {
    let instance = top.term().instance();
    let components = instance.bindings().iter().map(|binding| &binding.component);
    let mut rest = components.enumerate().skip(next);
    if let Some((id, own)) =
        rest.find(|(_, own)| own.role == Role::Local && own.identifier.is_none())
    {
        let saved = [top.into(), Value::Int(id as i64 + 1)];
        m.then(|m, saved, _| effects(m, Mixin::of(saved[0]), index(saved[1])), &saved).at(own.span);
        return demand(m, Location::new(instance, Sort::Ordinary, id), Reason::Forward);
    }
    let Some(main) = top.interface().export("main".into()) else { return Ok(Step::value(top)) };
    m.then(report, &[top.into()]).at(main.span);
    demand(m, Location::new(instance, Sort::Ordinary, main.id), Reason::Forward)
}

fn report<'gc>(m: &mut Machine<'gc>, top: &[Value<'gc>], main: Value<'gc>) -> Result<Step<'gc>> {
    if main != data::unit(m.cx()) {
        m.cx().print(format!("main = {}\n", m.cx().show(main, data::style)?))?;
    }
    Ok(Step::value(top[0]))
}
