//! Strategies: a constraint for each structure, and the functions μ and ν (section 4.3).

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Machine, Primitive, Rest, Result, Root, Step, Symbol,
    Tuple, Value, code, globals, kit::Global, newtype,
};

use super::close::close;
use super::constraint::Constraint;
use super::interface::in_words;
use super::structure::{Mixin, index};

globals! {
    LIBRARY {
        LAZY = "%lazy", BY_NAME = "%by-name", EAGER = "%eager", TOP_DOWN = "%top-down",
        LAZY_RECORD = "%lazy-record", MODULES = "%modules", TRIGGER = "%trigger", OBJECTS = "%objects",
    }
}

/// Each with the function of `strategies.mq` that defines it.
#[rustfmt::skip]
static BUILT_IN: [(&str, &Global); 8] = [
    ("lazy", LAZY), ("by-name", BY_NAME), ("eager", EAGER), ("top-down", TOP_DOWN),
    ("lazy-record", LAZY_RECORD), ("modules", MODULES), ("trigger", TRIGGER), ("objects", OBJECTS),
];

fn built_in(name: Symbol) -> Option<&'static Global> {
    BUILT_IN.iter().find(|(own, _)| name.is(own)).map(|&(_, definition)| definition)
}

const DEFINE: &str = "(define-strategy name (structure (xs) body…) (sum (xs left ys right) body…) (close (xs constraint) body…) (evaluation how))";

/// A map from names to the strategies that have been defined.
static DEFINED: Root = Root::new();
/// The name that `use-strategy` gave.
static CURRENT: Root = Root::new();

#[derive(Clone, Copy)]
pub(crate) enum Evaluation {
    ByNeed,
    ByName,
    Eager,
}

const EVALUATIONS: [(&str, Evaluation); 3] = [
    ("by-need", Evaluation::ByNeed),
    ("by-name", Evaluation::ByName),
    ("eager", Evaluation::Eager),
];

/// The functions of a strategy.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    Structure,
    /// ν; by default the union of the operands' constraints.
    Sum,
    /// μ; by default the empty constraint.
    Close,
}

/// The clause and the number of parameters of each [`Hook`].
const HOOKS: [(&str, usize); 3] = [("structure", 1), ("sum", 4), ("close", 2)];

/// The slots of a strategy: its name, an index into [`EVALUATIONS`], and its hooks.
const NAME: usize = 0;
const EVALUATION: usize = 1;
const FIRST_HOOK: usize = 2;

#[derive(Clone, Copy)]
pub(crate) struct Strategy<'gc>(Tuple<'gc>);
newtype!(Strategy);

impl<'gc> Strategy<'gc> {
    /// The strategy without constraints, whatever a program has called `lazy`.
    pub(crate) fn lazy(cx: Cx<'gc>) -> Self {
        Self(cx.tuple(&[Value::symbol("lazy"), Value::Int(0)]))
    }

    pub(crate) fn name(self) -> Symbol {
        self.0.get(NAME).as_symbol().expect("a strategy starts with its name")
    }

    pub(crate) fn evaluation(self) -> Evaluation {
        EVALUATIONS[index(self.0.get(EVALUATION))].1
    }

    pub(crate) fn hook(self, hook: Hook) -> Option<Value<'gc>> {
        Some(self.0.get(FIRST_HOOK + hook as usize)).filter(|function| !function.is_nil())
    }

    pub(crate) fn has_hooks(self) -> bool {
        (FIRST_HOOK..self.0.len()).any(|slot| !self.0.get(slot).is_nil())
    }

    pub(crate) fn check_result(self, cx: Cx<'gc>, result: Value<'gc>) -> Result<()> {
        Constraint::from_value(cx, result).map(drop).ok_or_else(|| {
            let (name, result) = (self.name(), cx.brief(result));
            Fault::new(Code::TYPE, format!("strategy `{name}` returned {result}, not a constraint"))
                .hint("build one with `order`, `trigger` and `constraints`; `()` is the empty one")
        })
    }
}

/// The names of the strategies that a kernel knows: the built-in ones, then its programs' own.
pub fn strategies(cx: Cx<'_>) -> Vec<String> {
    let own = DEFINED.map(cx).entries().into_iter().filter_map(|(name, _)| name.as_symbol());
    let own = own.filter(|&name| built_in(name).is_none()).map(|name| name.to_string());
    BUILT_IN.iter().map(|&(name, _)| name.to_owned()).chain(own).collect()
}

/// Fails unless a strategy has this name.
pub(crate) fn require(cx: Cx<'_>, name: Symbol) -> Result<()> {
    if built_in(name).is_some() || DEFINED.map(cx).get(name.into()).is_some() {
        return Ok(());
    }
    let known: Vec<_> = strategies(cx).iter().map(|name| Symbol::new(name)).collect();
    Err(Fault::new(Code::UNKNOWN_NAME, format!("no strategy is called `{name}`"))
        .note(format!("the strategies are {}", in_words(&known)))
        .suggest(name, known)
        .hint("a .mq file that runs first can add one with `define-strategy`"))
}

/// The strategy of a program that asks for `wanted`, which `--strategy` overrides.
pub(crate) fn chosen(cx: Cx<'_>, wanted: Option<Symbol>) -> Symbol {
    let setting = cx.setting("strategy").map(|name| Symbol::new(&name));
    setting.or(wanted).or(CURRENT.get(cx).as_symbol()).unwrap_or_else(|| Symbol::new("lazy"))
}

/// Closes a mixin under the strategy of a name, or under the program's.
fn close_as<'gc>(
    m: &mut Machine<'gc>,
    mixin: Mixin<'gc>,
    name: Option<Symbol>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let name = name.unwrap_or_else(|| chosen(cx, None));
    if let Some(strategy) = DEFINED.map(cx).get(name.into()) {
        return close(m, mixin, Strategy::of(strategy));
    }
    require(cx, name)?;
    let definition = built_in(name).map_or(Value::Nil, |own| own.get(cx));
    m.then(|m, saved, name| close_as(m, Mixin::of(saved[0]), name.as_symbol()), &[mixin.into()]);
    Ok(m.apply(definition, &[]))
}

fn define_strategy<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], clauses) = cx.at_least(operands, DEFINE)?;
    let mut slots = [cx.quote(Value::Nil); FIRST_HOOK + HOOKS.len()];
    (slots[NAME], slots[EVALUATION]) = (cx.quote(cx.name_in(name)?), Value::Int(0));
    let mut seen = Vec::new();
    for cell in clauses.cells() {
        let malformed = || Fault::malformed(DEFINE).at(cell.element_span());
        let ([keyword, first], body) = cx.at_least(cell.car(), DEFINE).map_err(|_| malformed())?;
        let keyword = cx.name_in(keyword)?;
        if seen.contains(&keyword) {
            let message = format!("this strategy has two `{keyword}` clauses");
            return Err(Fault::syntax(message).at(cell.element_span()));
        }
        seen.push(keyword);
        match HOOKS.iter().position(|(own, _)| keyword.is(own)) {
            Some(hook) if first.car().list_len() == Some(HOOKS[hook].1) => {
                slots[FIRST_HOOK + hook] =
                    cx.lambda(Some(keyword), first.element_span(), first.car(), body);
            }
            None if keyword.is("evaluation") && body.is_nil() => {
                let found = EVALUATIONS.iter().position(|(own, _)| first.car().is_symbol(own));
                let unknown = || {
                    Fault::syntax("an evaluation is `by-need`, `by-name` or `eager`")
                        .at(first.element_span())
                };
                slots[EVALUATION] = Value::Int(found.ok_or_else(unknown)? as i64);
            }
            _ => return Err(malformed()),
        }
    }
    Ok(code!(cx => (,{Primitive::function(cx, "define-strategy", register)} ,@slots)))
}

fn register<'gc>(cx: Cx<'gc>, name: Symbol, evaluation: usize, hooks: Rest<Value<'gc>>) -> Symbol {
    let strategy = cx.tuple(&[name.into(), Value::Int((evaluation % EVALUATIONS.len()) as i64)]);
    hooks.into_iter().for_each(|hook| strategy.push(cx, hook));
    DEFINED.map(cx).set(cx, name.into(), strategy.into());
    name
}

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    LIBRARY.bind(lib);
    lib.section("Mixins").control(
        "(close mixin [strategy])",
        "A fresh instance of a mixin without holes, under the strategy of that name or else the program's.",
        close_as,
    );
    lib.syntax(
        DEFINE,
        "Defines a strategy by the constraint of a structure, of a sum (ν) and of a closed mixin (μ). `how` is `by-need`, `by-name` or `eager`. Any clause may be left out.",
        define_strategy,
    );
    lib.function(
        "(use-strategy name)",
        "Makes this the strategy of every later `close` that names none, unless `--strategy` is given.",
        |cx: Cx<'gc>, name: Symbol| require(cx, name).map(|()| CURRENT.set(cx, name.into())),
    );
    lib.function("(strategies)", "The names of the strategies.", |cx: Cx<'gc>| -> Vec<_> {
        strategies(cx).iter().map(|name| Symbol::new(name)).collect()
    });
    lib.source(include_str!("../library/strategies.mq"));
}
