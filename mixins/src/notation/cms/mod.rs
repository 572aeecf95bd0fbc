//! The `.cms` notation: read, check the types, translate. [`calculus`] and [`types`] are the
//! paper's tables.

mod calculus;
mod lexer;
mod natives;
mod parser;
mod resolve;
mod steps;
mod survey;
mod translate;
mod types;
// These look inside the steps, so they are compiled with the crate.
#[cfg(test)]
#[path = "../../../tests/theorems/mod.rs"]
mod theorems;

use std::cell::RefCell;
use std::ops::Range;

use marquetry_core::notation::{Binder, TokenKind};
use marquetry_core::{
    Checked, Code, Cx, Fault, Host, Library, Notation, Program, Result, Root, Source, Symbol,
    Value, code,
};

use self::calculus::compute::Configuration;
use self::calculus::recursion::warnings;
use self::calculus::simplify::Known;
use self::calculus::term::{Primitive, Term, Var};
use self::natives::{ANSWER, DONE, FORCE, PRINTLN, REVEAL, REWRITE, SHOW};
use self::parser::{Configured, Entry, Parsed};
use self::resolve::{Resolver, Scope};
use self::steps::Rewriting;
use self::translate::{Globals, Translator};
use self::types::Inference;
use crate::mechanism::held::Held;

static ENVIRONMENT: Root = Root::new();
/// The value of the last interactive expression, paired with its [`Answer`].
static ANSWERED: Root = Root::new();

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    natives::install(lib);
    lib.function("(%rewrite main)", "", steps::rewrite);
    lib.function("(%answer text value)", "", |cx: Cx<'gc>, text: &'gc str, value: Value<'gc>| {
        ANSWERED.set(cx, cx.cons(value, Answer::value(cx, text.to_owned())));
        value
    });
    lib.cx().add_notation(Cms);
}

struct Cms;

/// What a kernel knows of the definitions that it has read. Later entries can use them.
#[derive(Clone, Default)]
pub(crate) struct Definitions {
    scope: Scope,
    globals: Globals,
    pub types: Inference,
    pub known: Known,
}

/// The text to show for an interactive entry.
struct Answer(String);

impl Answer {
    fn value(cx: Cx<'_>, text: String) -> Value<'_> {
        let bytes = text.len();
        Host::new(cx, Self(text)).weigh(cx, bytes).into()
    }
}

/// The well-typed definitions of one source.
pub(crate) struct Unit {
    pub vars: Vec<Var>,
    pub terms: Vec<Term>,
    /// Where `main` starts if that is not at the beginning, and the variables that are pending.
    start: Option<(Configuration, Vec<Var>)>,
}

impl Definitions {
    /// Reads and checks a source, and adds its definitions. Only an `entry` sees earlier ones.
    pub(crate) fn add(&mut self, cx: Cx<'_>, source: &Source, entry: bool) -> Result<Unit> {
        let Parsed { definitions, configured } = parser::parse(cx, source, entry)?;
        let (vars, terms): (Vec<_>, Vec<_>) = definitions.into_iter().unzip();
        let scope = if entry { self.scope.clone() } else { Scope::default() };
        let mut terms = Resolver::new(cx, scope).definitions(&vars, &terms)?;
        self.types.define(cx, &vars, &terms)?;
        let start = configured.map(|own| self.configure(&mut terms[own.index], &own));
        self.known.define(&vars, &terms);
        self.scope.extend(
            vars.iter().filter(|var| !var.is_wildcard()).map(|var| (var.name.symbol, *var)),
        );
        self.globals.extend(vars.iter().map(|var| (*var, Symbol::fresh(&var.name.symbol.name()))));
        Ok(Unit { vars, terms, start })
    }

    /// Takes the `with` clause off a term.
    fn configure(&mut self, main: &mut Term, configured: &Configured) -> (Configuration, Vec<Var>) {
        let body = if configured.entries.is_empty() { &*main } else { main.body() };
        let mut start = Configuration {
            locations: configured.locations,
            ..Configuration::initial(body.clone())
        };
        let (mut bound, mut pending) = ((Vec::new(), Vec::new()), Vec::new());
        for ((entry, var), term) in
            configured.entries.iter().zip(main.form.binders()).zip(&main.parts)
        {
            match *entry {
                Entry::Stored(index) => drop(start.store.insert(index, term.body().clone())),
                Entry::Bound => bound.extend([(var, term.clone())]),
                Entry::Pending => pending.push(var),
                Entry::Unknown => {}
            }
        }
        self.known.define(&bound.0, &bound.1);
        *main = start.fragment.clone();
        (start, pending)
    }

    /// A line for each definition, with its type.
    fn signatures(&self, cx: Cx<'_>, unit: &Unit) -> Result<String> {
        unit.vars.iter().try_fold(String::new(), |text, var| {
            Held::check(cx, 2 * text.len())?;
            Ok(text + &format!("{} : {}\n", var.name.symbol, self.types.show(*var)))
        })
    }

    /// Code that does what `main` says, hands the text of the result to `report`, and returns the
    /// result itself unless it was only rewritten.
    fn main<'gc>(
        &self,
        cx: Cx<'gc>,
        unit: &Unit,
        (var, term): (Var, &Term),
        report: impl Fn(Value<'gc>) -> Value<'gc>,
    ) -> Result<[Value<'gc>; 2]> {
        let (is_computation, shows_steps) =
            (self.types.is_computation(var), cx.setting("steps").is_some());
        let (mut translator, main) = (Translator::new(cx, &self.globals), var.at(term.span));
        if shows_steps || unit.start.is_some() || !(is_computation || self.types.is_data(var)) {
            let initial = || (Configuration::initial(term.clone()), Vec::new());
            let (start, pending) = unit.start.clone().unwrap_or_else(initial);
            let rewriting = Rewriting {
                known: self.known.clone(),
                start,
                pending,
                is_computation,
                shows_steps,
            };
            let text = code!(cx => (,REWRITE (quote ,{Host::new(cx, rewriting)})));
            let value = if is_computation || unit.start.is_some() {
                cx.quote(Value::Nil)
            } else {
                translator.value(&main)?
            };
            return Ok([cx.at(term.span, report(text)), value]);
        }
        let value = if is_computation {
            code!(cx => (,FORCE (,DONE ,{translator.run(&main)?})))
        } else {
            translator.value(&main)?
        };
        let result = Value::from(Symbol::fresh("main"));
        let shown = code!(cx => (,SHOW (,REVEAL (define ,result ,value) (quote ()))));
        Ok([cx.at(term.span, report(shown)), result])
    }
}

impl Unit {
    pub(crate) fn find(&self, name: &str) -> Option<(Var, &Term)> {
        self.vars.iter().copied().zip(&self.terms).find(|(var, _)| var.name.symbol.is(name))
    }

    /// A file may be empty, but one that defines anything has a `main`.
    fn main(&self) -> Result<Option<(Var, &Term)>> {
        match (self.find("main"), self.vars.last()) {
            (None, Some(last)) => Err(Fault::new(Code::UNBOUND, "the file does not define `main`")
                .at(last.name.span)
                .labelled("this is its last definition")
                .hint("add `main = …`: a computation to run, or any other term to simplify")),
            (main, _) => Ok(main),
        }
    }
}

/// Translates a source. Its definitions are kept only if nothing is wrong with it.
fn read<'gc>(cx: Cx<'gc>, source: &Source, entry: bool) -> Result<Program<'gc>> {
    let kept = cx.extension::<RefCell<Definitions>>();
    let mut definitions = kept.borrow().clone();
    let unit = definitions.add(cx, source, entry)?;
    let mut translator = Translator::new(cx, &definitions.globals);
    let each =
        unit.vars.iter().zip(&unit.terms).map(|(var, term)| translator.definition(*var, term));
    let mut forms = each.collect::<Result<Vec<_>>>()?;
    if !entry {
        let print = |text: Value<'gc>| code!(cx => (,PRINTLN (quote "main = ") ,text));
        if let Some(main) = unit.main()? {
            forms.extend(definitions.main(cx, &unit, main, print)?);
        }
    } else if let Some(main) = unit.find("_").or_else(|| unit.find("main")) {
        forms.push(code!(cx => (,ANSWER ,@{definitions.main(cx, &unit, main, |text| text)?})));
    } else if !unit.vars.is_empty() {
        forms.push(
            cx.quote(Answer::value(cx, definitions.signatures(cx, &unit)?.trim_end().to_owned())),
        );
    }
    kept.replace(definitions);
    let env = ENVIRONMENT.get_or(cx, || cx.dialect("cms").env().into());
    Ok(Program { forms: cx.list(forms), env: env.as_env().expect("it was stored as one") })
}

impl Notation for Cms {
    fn name(&self) -> &'static str {
        "cms"
    }

    fn extension(&self) -> &'static str {
        "cms"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        read(cx, source, false)
    }

    fn read_entry<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        read(cx, source, true)
    }

    fn check(&self, cx: Cx<'_>, source: &Source) -> Result<Checked> {
        let (mut definitions, mut checked) = (Definitions::default(), Checked::default());
        let unit = definitions.add(cx, source, false)?;
        checked.report = definitions.signatures(cx, &unit)?;
        checked.warnings = warnings(cx, &definitions.known, &unit.terms)?;
        checked.warnings.extend(unit.main().err().map(Fault::warning));
        Ok(checked)
    }

    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        let last = ANSWERED.get(cx).as_pair().filter(|last| last.car() == value);
        let value = last.map_or(value, |last| last.cdr());
        value.host().map_or_else(|| natives::show(cx, value), |Answer(text)| Ok(text.clone()))
    }

    fn tokens(&self, _: Cx<'_>, source: &Source) -> Vec<(TokenKind, Range<usize>)> {
        lexer::lexemes(source.text()).map(super::token::kind).collect()
    }

    fn binders(&self, cx: Cx<'_>, source: &Source) -> Result<Vec<Binder>> {
        survey::binders(cx, source)
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        let primitives = Primitive::ALL.iter().map(|own| own.text());
        let built_in = lexer::LEXICON.keywords.iter().copied().chain(primitives);
        let mut names: Vec<_> = built_in.map(str::to_owned).collect();
        let definitions = cx.extension::<RefCell<Definitions>>();
        names.extend(definitions.borrow().scope.keys().map(Symbol::to_string));
        names.sort();
        names
    }
}
