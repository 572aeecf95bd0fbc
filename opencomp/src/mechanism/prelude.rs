//! The vocabulary under which the figures of "Open, extensible composition models" run as printed.
//!
//! They differ from plain `.mq` in three ways. Figure 2 allocates types by counting. Figures 6 and 7
//! give an applicator `(self . arguments)`. And Figures 1, 3 and 4 are written in the language that
//! they define, so they run only once they are *grounded* (section 5.1).

use marquetry_core::env::{Env, Rules};
use marquetry_core::library::{Rest, Root};
use marquetry_core::value::{Closure, Primitive, Type};
use marquetry_core::{
    Code, Cx, Fault, Machine, Result, Step, Symbol, TypeDef, Value, code, globals,
};

globals! {
    LIBRARY { EVALUATORS = "evaluators", APPLICATORS = "applicators", IDENTITY = "identity", NEW = "new" }
}

/// A closure that runs under the kernel's original rules, and its [`Calling`] as a number.
static GROUNDED: TypeDef = TypeDef::new("<grounded>")
    .shown_by(|_, own| vec!["<grounded ".into(), own.get(0).into(), ">".into()]);

/// The value of `number-of-builtin-types`, once the prelude has been asked for.
static LAST_TYPE: Root = Root::new();
/// How many types after that one are kept for programs to count through.
const COUNTED: i64 = 1000;

/// The rules that the body of a grounded closure needs, and the list of their originals.
const GROUND: [(Rules, Type); 8] = [
    (Rules::Evaluators, Type::NIL),
    (Rules::Evaluators, Type::NUMBER),
    (Rules::Evaluators, Type::STRING),
    (Rules::Evaluators, Type::SYMBOL),
    (Rules::Evaluators, Type::PAIR),
    (Rules::Applicators, Type::EXPR),
    (Rules::Applicators, Type::FORM),
    (Rules::Applicators, Type::FIXED),
];
static ORIGINALS: Root = Root::new();

/// What a grounded closure is called on.
#[derive(Clone, Copy)]
enum Calling {
    AsGiven,
    /// `(self . arguments)`, in place of an applicator's `(fn args env)`.
    Spread,
    /// The caller's environment too, if the last argument is left out.
    WithEnvironment,
}

pub(crate) fn install(cx: Cx<'_>) {
    let lib = cx.library("The open-composition paper");
    LIBRARY.bind(lib);
    let original =
        |(rules, ty): (Rules, Type)| table(cx, rules).as_tuple().map(|own| own.get(ty.index()));
    ORIGINALS.set(cx, cx.list(GROUND.into_iter().filter_map(original)));
    lib.function(
        "(use-open-composition)",
        "Defines the globals under which the figures of \"Open, extensible composition models\" run \
         as printed: types by counting, grounded rules, and applicators of `(self . arguments)`.",
        define_globals,
    );
}

fn table(cx: Cx<'_>, rules: Rules) -> Value<'_> {
    (if rules == Rules::Evaluators { EVALUATORS } else { APPLICATORS }).get(cx)
}

fn define_globals<'gc>(cx: Cx<'gc>) {
    let last_type = LAST_TYPE.get_or(cx, || {
        let rule = Primitive::control(cx, "(apply-grounded fn args env)", apply);
        cx.install_rule(Rules::Applicators, GROUNDED.get(cx), rule);
        let reserve = || cx.define_type(Symbol::new("<counted>"), &[]);
        let last = reserve();
        (0..COUNTED).for_each(|_| _ = reserve());
        last.into()
    });
    let is_subr = |cx: Cx<'gc>, value: Value<'gc>| {
        value.as_primitive().is_some() || GROUNDED.instance(cx, value).is_some()
    };
    for (name, value) in [
        ("number-of-builtin-types", last_type),
        ("new", Primitive::control(cx, "(new type value…)", new).into()),
        ("set-tuple-at", Primitive::control(cx, "(set-tuple-at tuple index value)", store).into()),
        ("define", cx.macro_of(Primitive::syntax(cx, "(define name value)", define))),
        ("subr?", Primitive::function(cx, "(subr? value)", is_subr).into()),
        // The figures' `{call (<subr>-implementation fn) args env}`.
        ("<subr>-implementation", IDENTITY.get(cx)),
        ("call", code!(cx => apply)),
    ] {
        cx.globals().define(cx, name.into(), value);
    }
}

/// `new`, which first tells the kernel what Figure 2's tables say of a counted type.
fn new<'gc>(m: &mut Machine<'gc>, number: i64, values: Rest<Value<'gc>>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let recorded = |name: &str| {
        let table = cx.globals().lookup(cx, name.into())?.instance_of(Type::TUPLE)?;
        Some(table.get(number.try_into().ok()?))
    };
    let name = recorded("%type-names").and_then(Value::as_symbol);
    match number.saturating_sub(LAST_TYPE.get(cx).as_int().unwrap_or(0)) {
        1..=COUNTED => {
            let fields = recorded("%type-fields").unwrap_or_default();
            let fields: Vec<_> = fields.items().filter_map(Value::as_symbol).collect();
            let name = name.unwrap_or_else(|| "<counted>".into());
            cx.describe_type(cx.type_from(number.into())?, name, &fields);
        }
        count if count > COUNTED && name.is_some() => {
            let message = format!("the prelude has room for {COUNTED} counted types");
            return Err(Fault::new(Code::LIMIT, message).hint("`define-type` has no such limit"));
        }
        _ => {}
    }
    Ok(m.apply_list(NEW.get(cx), code!(cx => (,number ,@values))))
}

/// `set-tuple-at`, which grounds a closure that it stores as a rule.
fn store<'gc>(
    m: &mut Machine<'gc>,
    tuple: Value<'gc>,
    index: Value<'gc>,
    value: Value<'gc>,
) -> Result<Step<'gc>> {
    let (cx, store) = (m.cx(), code!(m.cx() => set-tuple-at));
    let is_table = |rules| tuple == table(cx, rules);
    let (closure, calling) = match value {
        Value::Closure(rule) if is_table(Rules::Applicators) && rule.arity() != (3, false) => {
            (rule, Calling::Spread)
        }
        Value::Closure(rule) if is_table(Rules::Applicators) || is_table(Rules::Evaluators) => {
            (rule, Calling::AsGiven)
        }
        _ => return Ok(m.apply(store, &[tuple, index, value])),
    };
    m.then(|m, call, rule| Ok(m.apply(call[0], &[call[1], call[2], rule])), &[store, tuple, index]);
    Ok(ground(m, closure, calling))
}

/// `define`, which grounds a closure that it makes `eval` or `apply`.
fn define<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let definition = code!(cx => (define . ,operands));
    let name = operands.car().as_pair().map_or(operands.car(), |header| header.car());
    if !name.is_symbol("eval") && !name.is_symbol("apply") {
        return Ok(definition);
    }
    let grounded = Primitive::control(cx, "define", |m: &mut Machine<'gc>, value: Value<'gc>| {
        Ok(value
            .as_closure()
            .map_or(Step::value(value), |own| ground(m, own, Calling::WithEnvironment)))
    });
    Ok(code!(cx => (define ,name (,grounded ,definition))))
}

/// Makes the closure again, under the original rules.
fn ground<'gc>(m: &mut Machine<'gc>, closure: Closure<'gc>, calling: Calling) -> Step<'gc> {
    let cx = m.cx();
    let rules = GROUND.into_iter().zip(ORIGINALS.get(cx).items());
    let env =
        rules.fold(closure.env(), |env, ((table, ty), rule)| env.with_rule(cx, table, ty, rule));
    m.then(
        |m, calling, closure| Ok(Step::value(GROUNDED.make(m.cx(), &[closure, calling[0]]))),
        &[Value::Int(calling as i64)],
    );
    m.eval(cx.lambda(closure.name(), closure.span(), closure.formals(), closure.body()), env)
}

/// `applicators[<grounded>]`.
fn apply<'gc>(
    m: &mut Machine<'gc>,
    function: Value<'gc>,
    mut args: Vec<Value<'gc>>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let (closure, calling) = GROUNDED
        .instance(cx, function)
        .and_then(|own| own.get(0).as_closure().zip(own.get(1).as_int()))
        .ok_or_else(|| cx.wrong_type("apply", "a <grounded> for this rule", function))?;
    m.within(closure.env());
    match args[..] {
        [function, arguments, _] if calling == Calling::Spread as i64 => {
            return Ok(m.apply_list(closure.into(), cx.cons(function, arguments)));
        }
        _ if calling == Calling::WithEnvironment as i64 && args.len() + 1 == closure.arity().0 => {
            args.push(env.into());
        }
        _ => {}
    }
    Ok(m.apply(closure.into(), &args))
}
