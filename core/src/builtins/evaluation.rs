//! The evaluator's own vocabulary.

use crate::env::Variable;
use crate::value::parameters;
use crate::{
    Computed, Cx, Env, Fault, Intrinsic, Library, Machine, Pair, Result, Rules, Step, Tuple, Type,
    Value, reference,
};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let [evaluators, applicators] =
        [Rules::Evaluators, Rules::Applicators].map(|table| lib.cx().state.rules[table as usize]);
    lib.value(
        "evaluators",
        "The tuple of evaluators, by type. Each is called as `(rule exp env)`.",
        evaluators,
    );
    lib.value(
        "applicators",
        "The tuple of applicators, by type. Each is called as `(rule fn args env)`.",
        applicators,
    );
    lib.value(
        "*evaluators*",
        "The same tuple as `evaluators`; the paper uses both names.",
        evaluators,
    );
    lib.value("*applicators*", "The same tuple as `applicators`.", applicators);
    lib.value("t", "The symbol `t`, which predicates return for true.", lib.cx().truth(true));
    lib.control(
        "(eval exp [env])",
        "The value of an expression, by default in the caller's environment.",
        eval,
    )
    .sees_env();
    lib.control("(apply fn args [env])", "Applies a value to a list of arguments.", apply)
        .sees_env()
        .intrinsic(Intrinsic::Apply);
    lib.control("(evlis exps env)", "The list of the expressions' values.", evlis);
    lib.function("(pairlis formals args env)", "The environment extended as by a call.", pairlis);
    lib.control("(assoc key env-or-list)", "The `(key . value)` pair of a variable or of an association list, or `()`. Replacing its tail assigns a variable; a local one's pair does not follow other assignments.", assoc);
    lib.control(
        "(current-environment)",
        "The caller's live environment.",
        |m: &mut Machine<'gc>| Ok(Step::value(m.env())),
    )
    .sees_env();
    lib.function("(global-environment)", "The environment of the top level.", Cx::globals);
    lib.function(
        "(fixed function)",
        "An operator that hands `function` its operands unevaluated.",
        |cx: Cx<'gc>, function: Value<'gc>| cx.fixed(function),
    );
    lib.function(
        "(form function)",
        "A function that evaluates what `function` returns in the caller's environment.",
        form,
    );
    lib.function("(computed-names entries)", "Names for `let-computed`. An entry `(name getter setter extra…)` reads as `(getter subject extra…)` and assigns as `(setter subject extra… value)`.", computed_names);
    lib.control(
        "(load path)",
        "Runs a file of any notation, relative to the loading file, and returns its value.",
        crate::notation::load,
    );
    crate::notation::install_require(lib);
    lib.control(
        "(macroexpand exp [env])",
        "The code that a use of a macro stands for, expanded until its operator is no macro.",
        |m: &mut Machine<'gc>, exp, env: Option<Env<'gc>>| {
            macroexpand(m.within(env.unwrap_or(m.env())), exp, 0)
        },
    )
    .sees_env();
}

fn eval<'gc>(m: &mut Machine<'gc>, exp: Value<'gc>, env: Option<Env<'gc>>) -> Result<Step<'gc>> {
    Ok(m.eval(exp, env.unwrap_or(m.env())))
}

fn apply<'gc>(
    m: &mut Machine<'gc>,
    function: Value<'gc>,
    args: Value<'gc>,
    env: Option<Env<'gc>>,
) -> Result<Step<'gc>> {
    Ok(m.within(env.unwrap_or(m.env())).apply_list(function, args))
}

fn macroexpand<'gc>(m: &mut Machine<'gc>, exp: Value<'gc>, count: i64) -> Result<Step<'gc>> {
    let operator =
        exp.car().as_symbol().map_or(Some(exp.car()), |name| m.env().lookup(m.cx(), name));
    let form =
        operator.and_then(|own| own.instance_of(Type::FIXED)?.get(0).instance_of(Type::FORM));
    let Some(form) = form else { return Ok(Step::value(exp)) };
    if count as usize > m.cx().limits().depth {
        return Err(m.cx().state.meter.too_deep());
    }
    m.then(
        |m, count, code| macroexpand(m, code, count[0].as_int().unwrap_or(0) + 1),
        &[count.into()],
    );
    Ok(m.apply_list(form.get(0), exp.cdr()))
}

fn evlis<'gc>(m: &mut Machine<'gc>, exps: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    exps.list_len().ok_or_else(|| m.cx().wrong_type("evlis", "a list", exps))?;
    Ok(reference::evlis(m.within(env), exps, Value::Nil))
}

fn pairlis<'gc>(
    cx: Cx<'gc>,
    formals: Value<'gc>,
    args: Vec<Value<'gc>>,
    env: Env<'gc>,
) -> Result<Env<'gc>> {
    let (names, rest) = parameters(cx, formals)?;
    let required = names.len() - usize::from(rest);
    if args.len() < required || (args.len() > required && !rest) {
        return Err(Fault::arity(
            "the function",
            (required, if rest { usize::MAX } else { required }),
            args.len(),
        ));
    }
    let values =
        args[..required].iter().copied().chain([cx.list(args[required..].iter().copied())]);
    Ok(env.extend(cx, &names.into_iter().zip(values).collect::<Vec<_>>()))
}

fn assoc<'gc>(m: &mut Machine<'gc>, key: Value<'gc>, within: Value<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    match (key, within) {
        (Value::Symbol(name), Value::Env(env)) => match env.variable(cx, name) {
            Variable::Global(cell) => {
                Ok(Step::value(if cell.cdr() == Value::Unset { Value::Nil } else { cell.into() }))
            }
            Variable::Local(scope, slot) => {
                Ok(Step::value(Pair::for_variable(cx, name, scope, slot)))
            }
            Variable::Computed(..) => reference::symbol(
                m.then(|m, key, value| Ok(Step::value(m.cx().cons(key[0], value))), &[key]),
                name,
                env,
            ),
        },
        _ => {
            within.list_len().ok_or_else(|| {
                cx.wrong_type("assoc", "a list, or an environment and a symbol", within)
            })?;
            for entry in within.items().filter_map(Value::as_pair) {
                if cx.equal(key, entry.car())? {
                    return Ok(Step::value(entry));
                }
            }
            Ok(Step::value(Value::Nil))
        }
    }
}

fn form<'gc>(cx: Cx<'gc>, function: Value<'gc>) -> Tuple<'gc> {
    Tuple::new(cx, Type::FORM, &[function])
}

fn computed_names<'gc>(cx: Cx<'gc>, entries: Vec<Vec<Value<'gc>>>) -> Result<Value<'gc>> {
    let names = Computed::new(cx);
    for entry in entries {
        let [Value::Symbol(name), getter, setter, ref extra @ ..] = entry[..] else {
            return Err(cx.wrong_type(
                "computed-names",
                "entries like `(name getter setter)`",
                cx.list(entry),
            ));
        };
        names.add(cx, name, getter, setter, extra);
    }
    Ok(names.into())
}
