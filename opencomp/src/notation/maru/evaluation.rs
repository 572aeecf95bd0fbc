//! `eval`, `apply`, and the four hooks. The passes before evaluation are in `passes.mq`.

use marquetry_core::{
    Code, Cx, Env, Fault, Intrinsic, Library, Machine, Pair, Primitive, Rest, Result, Root, Rules,
    Shortcut, Source, Span, Step, Symbol, Type, Value, globals,
};

use super::data::{First, OBJECT, c_string, type_of};
use super::environment::{self, Place};
use super::{lexer, print};

globals! {
    pub(super) PASSES { EVAL = "%eval", RUN = "%run" }
}

/// The cells of three hooks.
static ENCODERS: Root = Root::new();
static EVALUATORS: Root = Root::new();
static APPLICATORS: Root = Root::new();
/// What `(read)` has not returned yet, after one cell that marks the input as read.
static UNREAD: Root = Root::new();

/// Returns the environment of Maru's top level.
pub(super) fn install<'gc>(lib: Library<'gc>) -> Env<'gc> {
    let cx = lib.cx();
    for (hook, doc) in [
        (
            "*expanders*",
            "`()`, or an array by type of functions that replace atoms during expansion.",
        ),
        ("*encoders*", "The same for encoding; each gets the atom and the environment."),
        (
            "*evaluators*",
            "The same for evaluating an object; it takes the place of the argument list.",
        ),
        ("*applicators*", "The same for applying a value; each gets the value and the arguments."),
        ("*backtrace*", "Exists, but is never called: errors are reported as in every notation."),
    ] {
        lib.value(hook, doc, Value::Nil);
    }
    lib.control(
        "(eval exp [env])",
        "Expands, encodes and evaluates, by default in the caller's environment.",
        eval,
    )
    .sees_env();
    lib.control("(apply fn [args] [env])", "Applies a value to a list of arguments.", apply)
        .sees_env()
        .intrinsic(Intrinsic::Apply);
    lib.control(
        "(current-environment)",
        "The caller's variables, as an association list.",
        |m: &mut Machine<'gc>, _: Rest<Value<'gc>>| {
            Ok(Step::value(environment::list_of(m.cx(), m.env())))
        },
    )
    .sees_env();
    lib.function("(read [path])", "The list of a file's expressions, or `()` if there is none; without a path, the next one of standard input.", read);
    lib.function("(exit [status])", "Ends the program.", |_, First(status)| -> Result<()> {
        Err(Fault::exit(status.as_int().unwrap_or(0) as u8))
    });
    lib.function(
        "(abort)",
        "Ends the program with `error[raised]`.",
        |_, _: First| -> Result<()> { Err(Fault::new(Code::RAISED, "aborted")) },
    );
    install_passes(lib);

    ENCODERS.set(cx, lib.env().global(cx, "*encoders*".into()).into());
    EVALUATORS.set(cx, lib.env().global(cx, "*evaluators*".into()).into());
    APPLICATORS.set(cx, lib.env().global(cx, "*applicators*".into()).into());
    let evaluator = Primitive::control(cx, "(maru-evaluator exp env)", evaluator).into();
    let applicator = Primitive::control(cx, "(maru-applicator fn args env)", applicator)
        .shortcut(shortcut)
        .into();
    let (objects, mut env) = ([OBJECT.get(cx), Type::TUPLE, Type::FORM], lib.env());
    for ty in
        [&objects[..], &[Type::NIL, Type::NUMBER, Type::BYTES, Type::SYMBOL, Type::PAIR]].concat()
    {
        env = env.with_rule(cx, Rules::Applicators, ty, applicator);
    }
    let evaluated = objects.into_iter().chain([Type::EXPR]);
    evaluated.fold(env, |env, ty| env.with_rule(cx, Rules::Evaluators, ty, evaluator))
}

fn install_passes<'gc>(maru: Library<'gc>) {
    let (cx, lib) = (maru.cx(), maru.cx().library("Maru"));
    for (private, name) in [("%let", "let"), ("%lambda", "lambda"), ("%quote", "quote")] {
        lib.value(private, "", maru.get(name));
    }
    for (private, name) in [("%expanders", "*expanders*"), ("%encoders", "*encoders*")] {
        lib.value(private, "", maru.env().global(cx, name.into()));
    }
    lib.function("%hook", "", hook);
    lib.function("%list-of", "", environment::list_of);
    lib.function("%bound", "", |cx, name: Value<'gc>, env: Env<'gc>| {
        environment::find(cx, name.as_symbol()?, env).map(Place::get)
    });
    lib.function("%shadow", "", shadow);
    lib.function("%like", "", like);
    lib.function("%place", "", place);
    lib.function("%setter", "", |_, getter: Symbol| Symbol::new(&format!("set-{getter}")));
    lib.source(include_str!("passes.mq"));
    PASSES.bind(lib);
}

/// The entry for a value's type in the array that a hook's cell holds, or `()`.
#[inline]
fn hook<'gc>(cx: Cx<'gc>, cell: Value<'gc>, value: Value<'gc>) -> Value<'gc> {
    let entry =
        || Some(cell.cdr().instance_of(Type::TUPLE)?.get(type_of(cx, value).try_into().ok()?));
    entry().unwrap_or_default()
}

/// The environment with `()` bound to the names of a parameter or binding list.
fn shadow<'gc>(cx: Cx<'gc>, names: Value<'gc>, env: Env<'gc>) -> Env<'gc> {
    let mut cells = names.cells();
    let mut all: Vec<_> =
        cells.by_ref().map(|cell| cell.car().as_pair().unwrap_or(cell).car()).collect();
    all.push(cells.rest());
    let names = all.into_iter().filter_map(Value::as_symbol);
    let encoders = ENCODERS.get(cx).cdr().instance_of(Type::TUPLE);
    if encoders.is_none_or(|all| all.iter().all(Value::is_nil)) {
        return env.extend(cx, &names.map(|name| (name, Value::Nil)).collect::<Vec<_>>());
    }
    // An encoder will ask for the list. Variables that moved there would slow their namesakes.
    let add = |list, name: Symbol| cx.cons(cx.cons(name.into(), Value::Nil), list);
    environment::from_list(cx, names.fold(environment::list_of(cx, env), add))
}

/// A new cell that errors show where the old one was written.
fn like<'gc>(cx: Cx<'gc>, old: Pair<'gc>, head: Value<'gc>, tail: Value<'gc>) -> Pair<'gc> {
    let cell = Pair::new(cx, head, tail);
    cell.set_spans(cx, old.span(), old.element_span());
    cell
}

/// The expansion of a form, shown where the form was used rather than where it was defined.
fn place<'gc>(cx: Cx<'gc>, call: Value<'gc>, expansion: Value<'gc>) -> Value<'gc> {
    if let (Value::Pair(cell), true) = (expansion, call.span().is_some()) {
        cell.set_spans(cx, call.span(), Span::NONE);
    }
    expansion
}

/// The environment that an optional argument names, or else the caller's.
fn chosen<'gc>(m: &Machine<'gc>, list: Option<&Value<'gc>>) -> Env<'gc> {
    list.filter(|list| !list.is_nil()).map_or(m.env(), |&list| environment::from_list(m.cx(), list))
}

fn eval<'gc>(m: &mut Machine<'gc>, args: Rest<Value<'gc>>) -> Result<Step<'gc>> {
    let (exp, env) = (args.first().copied().unwrap_or_default(), chosen(m, args.get(1)));
    Ok(m.apply(EVAL.get(m.cx()), &[exp, env.into()]))
}

fn apply<'gc>(m: &mut Machine<'gc>, args: Rest<Value<'gc>>) -> Result<Step<'gc>> {
    let [function, list] = [0, 1].map(|index| args.get(index).copied().unwrap_or_default());
    Ok(m.within(chosen(m, args.get(2))).apply_list(function, list))
}

fn evaluator<'gc>(m: &mut Machine<'gc>, exp: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    Ok(match hook(m.cx(), EVALUATORS.get(m.cx()), exp) {
        Value::Nil => Step::value(exp),
        rule => m.within(env).apply_list(rule, exp),
    })
}

fn applicator<'gc>(
    m: &mut Machine<'gc>,
    function: Value<'gc>,
    args: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    match hook(cx, APPLICATORS.get(cx), function) {
        Value::Nil => Err(Fault::new(
            Code::TYPE,
            format!("{} is not a function", cx.brief_in(function, print::dumped)),
        )
        .note(format!("`*applicators*` has no entry for type {}", type_of(cx, function)))),
        rule => Ok(m.within(env).apply_list(rule, cx.cons(function, args))),
    }
}

fn shortcut<'gc>(cx: Cx<'gc>, function: Value<'gc>, _: &[Value<'gc>]) -> Option<Shortcut<'gc>> {
    Some(Shortcut::Prepend(hook(cx, APPLICATORS.get(cx), function)))
}

fn read<'gc>(cx: Cx<'gc>, path: Option<Value<'gc>>) -> Result<Value<'gc>> {
    let expressions = |path: &str| match cx.read_file(path.as_ref()) {
        Ok(content) => lexer::read(cx, &*cx.add_source(Source::decode(path, &content)?)?),
        Err(_) => Ok(Value::Nil),
    };
    if let Some(path) = path {
        let name = c_string(path).ok_or_else(|| cx.wrong_type("read", "a string", path))?;
        return expressions(&String::from_utf8_lossy(&name));
    }
    let unread = match UNREAD.get(cx) {
        Value::Nil => expressions("/dev/stdin")?,
        marked => marked.cdr(),
    };
    UNREAD.set(cx, cx.cons(Value::Nil, unread.cdr()));
    Ok(unread.car())
}
