//! Telling a slip in a model from what a scenario comes to under it.
//!
//! A model's code and a scenario's bodies run as one program, mostly without places, and either can
//! misuse a function. So an error is put down to whichever of the two writes the name that it is
//! about. Where that leaves doubt, it is the scenario's.

use std::collections::HashSet;

use marquetry_core::{
    Code, Cx, Env, Fault, Library, Machine, Map, Raised, Result, Span, Step, Symbol, Type, Value,
};

use crate::variable;

/// The errors that nobody means to cause. Any other code is a verdict.
pub(crate) const MISTAKES: [Code; 6] =
    [Code::UNBOUND, Code::ARITY, Code::TYPE, Code::SYNTAX, Code::INDEX, Code::ARITHMETIC];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%slip? error model written env)", "", |cx, error, model, written, env| {
        slip(cx, error, model, written, env).map(|place| place.is_some())
    });
    lib.control(
        "(%raise-slip error model written env)",
        "",
        |m: &mut Machine<'gc>, error: Raised<'gc>, model: Map<'gc>, written, env| {
            let (cx, fault) = (m.cx(), error.fault().clone());
            let fault = match slip(cx, error, model, written, env)? {
                Some(place) if place.is_some() && fault.span().or(place) != place => {
                    fault.related(place, "the model has it here")
                }
                place => fault.at(place.unwrap_or_default()),
            };
            let operations = model.entries().into_iter().filter_map(|(_, own)| own.as_closure());
            let fault = fault.at(operations.map(|own| own.span()).max().unwrap_or_default());
            let name = cx.brief(model.get(cx.string("name")).unwrap_or_default());
            Err::<Step<'gc>, _>(fault.note(format!("this is a slip in the model `{name}`")))
        },
    );
}

/// Where the model has slipped, if it has. `written` is the scenario's text, which runs in `env`.
fn slip<'gc>(
    cx: Cx<'gc>,
    error: Raised<'gc>,
    model: Map<'gc>,
    written: Value<'gc>,
    env: Env<'gc>,
) -> Result<Option<Span>> {
    let fault = error.fault();
    let operations = model.entries().into_iter().filter_map(|(_, own)| own.as_closure());
    let operations: Vec<_> = operations.filter(|own| own.span().is_some()).collect();
    if !MISTAKES.contains(&fault.code()) || operations.is_empty() {
        return Ok(None);
    }
    let (place, culprit) = (cx.locate(fault.span()), culprit(fault));
    let text = place.as_ref().map_or("", |own| own.text());
    let word = text.trim_start_matches('(').split([' ', '\n', ')']).next().unwrap_or_default();
    if word == "fail" {
        return Ok(None);
    }
    let of_scenario = || Mentions::find(cx, vec![(written, env)], culprit, fault.span(), true);
    if variable(cx, "mistranslation") == error.into() {
        // A step that is not declared can be given too many operands, or too few.
        let is_step = culprit.is_some_and(|name| model.get(name.into()).is_some());
        let is_misused = fault.code() == Code::ARITY && is_step && of_scenario()?.first.is_some();
        return Ok((!is_misused).then_some(fault.span()));
    }
    let roots = operations.iter().map(|own| (own.body(), own.env())).collect();
    let in_model = Mentions::find(cx, roots, culprit, fault.span(), false)?;
    let is_exact = match culprit {
        Some(name) => name.is(word),
        None => [Code::INDEX, Code::ARITHMETIC].contains(&fault.code()) && word == "list-at",
    };
    if is_exact {
        return Ok((in_model.has_place && !of_scenario()?.has_place).then_some(fault.span()));
    }
    // A model passes a method's arguments on to its local functions, however many they are. And it
    // can hand the wrong thing to an operation that it inherits.
    let is_suspect = match fault.code() {
        Code::ARITY => in_model.is_global,
        code => in_model.first.is_some() || code == Code::TYPE && culprit.is_some(),
    };
    let is_innocent =
        |own: Mentions| own.first.is_none() && (in_model.first.is_some() || !own.asks);
    Ok((is_suspect && is_innocent(of_scenario()?)).then(|| in_model.first.unwrap_or_default()))
}

/// The variable, function or form that an error is about.
fn culprit(fault: &Fault) -> Option<Symbol> {
    let message = fault.message();
    let quoted = message.strip_prefix("malformed ").unwrap_or(message).strip_prefix('`')?;
    Some(Symbol::new(quoted.split_once('`')?.0))
}

/// What some code, and the functions that it names, have to do with an error.
#[derive(Default)]
struct Mentions {
    /// Where the culprit is first written.
    first: Option<Span>,
    /// Whether it names a value there.
    is_global: bool,
    /// Whether the error's place is in the code.
    has_place: bool,
    /// Whether the code gives values of its own to a model's operations.
    asks: bool,
}

impl Mentions {
    fn find<'gc>(
        cx: Cx<'gc>,
        mut pending: Vec<(Value<'gc>, Env<'gc>)>,
        culprit: Option<Symbol>,
        place: Span,
        through_library: bool,
    ) -> Result<Self> {
        let (mut found, mut seen) = (Self::default(), HashSet::new());
        while let Some((code, env)) = pending.pop() {
            cx.poll()?;
            for cell in code.cells().take_while(|&own| seen.insert(Value::from(own).address())) {
                found.has_place |= place.is_some() && cell.element_span() == place;
                let Some(name) = cell.car().as_symbol() else {
                    pending.push((cell.car(), env));
                    continue;
                };
                let value = env.lookup(cx, name);
                found.asks |= name.is("ask") || name.is("instantiate");
                if Some(name) == culprit {
                    found.first.get_or_insert(cell.element_span());
                    found.is_global |= value.is_some();
                }
                let function = value.and_then(|own| inside_macro(own).as_closure());
                let function = function.filter(|own| through_library || own.span().is_some());
                pending.extend(function.map(|own| (own.body(), own.env())));
            }
        }
        Ok(found)
    }
}

/// The function of a special form or macro, and any other value itself.
pub(crate) fn inside_macro(value: Value<'_>) -> Value<'_> {
    let inside = |value: Value<'_>, ty| value.instance_of(ty).is_some();
    [Type::FIXED, Type::FORM].into_iter().fold(value, |value, ty| {
        value.as_tuple().filter(|_| inside(value, ty)).map_or(value, |own| own.get(0))
    })
}
