//! Maru's special forms, as the kernel forms that they come down to.
//!
//! Maru takes a missing operand for `()` and ignores a surplus one, where the kernel would object.

use marquetry_core::{
    Cx, Env, Library, Machine, Node, Pair, Primitive, Result, Resume, Root, Stage, Step, Symbol,
    Value, code,
};

use super::environment::{self, Place};

const SET: &str = "(set name value)";

/// The special form `(store name global value)` that ends a staged `set`, and the value's variable.
static STORE: Root = Root::new();
static HELD: Root = Root::new();

/// Defines a special form by a function from its operands to kernel code.
macro_rules! rewriting {
    ($lib:ident, $usage:literal, $doc:literal, $rewrite:expr) => {
        $lib.special($usage, $doc, |m, operands, env| Ok(m.eval($rewrite(m.cx(), operands)?, env)))
            .stager(|stage, operands| {
                let code = $rewrite(stage.cx(), operands).ok()?;
                Some(stage.expr(code))
            })
    };
}

pub(super) fn install(lib: Library<'_>) {
    let cx = lib.cx();
    lib.value("(lambda formals body…)", "A closure.", code!(cx => lambda));
    lib.value("(and test…)", "The first `()`, or else the last value.", code!(cx => and));
    lib.value("(or test…)", "The first value that is not `()`.", code!(cx => or));
    lib.value(
        "(while test body…)",
        "Repeats the body as long as the test is not `()`.",
        code!(cx => while),
    );
    rewriting!(lib, "(quote datum)", "The datum itself.", quote);
    rewriting!(
        lib,
        "(if test then else…)",
        "`then` unless the test is `()`, or else the remaining expressions.",
        conditional
    );
    rewriting!(
        lib,
        "(let ((name value…)…) body…)",
        "The body with local variables, bound all at once.",
        bind
    );
    let doc = "Assigns a variable. `(set (f x…) value)` expands to `(set-f x… value)`.";
    lib.special(SET, doc, set).stager(stage_set);
    STORE.set(cx, cx.fixed(Primitive::special(cx, "store", store).stager(stage_store)));
    HELD.set(cx, Symbol::fresh("value").into());
    rewriting!(
        lib,
        "(define name value)",
        "Adds a global, even if one of this name exists.",
        define
    );
}

fn quote<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    Ok(cx.quote(operands.car()))
}

fn conditional<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    Ok(match operands.cdr() {
        Value::Nil => code!(cx => (if ,{operands.car()} ())),
        _ => code!(cx => (if . ,operands)),
    })
}

fn bind<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let binding = |binding: Pair<'gc>| match binding.cdr().list_len() {
        Some(0 | 1) => binding.into(),
        _ => code!(cx => (,{binding.car()} (begin . ,{binding.cdr()}))),
    };
    let bindings = cx.list(operands.car().items().filter_map(Value::as_pair).map(binding));
    Ok(code!(cx => (let ,bindings . ,{operands.cdr()})))
}

/// As in Maru, the variable is found before the value is computed.
fn set<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let ([target], rest) = cx.at_least(operands, SET)?;
    let name = cx.name_in(target)?;
    let place = match environment::find(cx, name, env) {
        Some(Place::Scope(_)) => [name.into(), Value::Nil],
        Some(Place::Entry(entry)) => [Value::Nil, entry.into()],
        None => return Err(environment::unbound(name, env).at(target.element_span())),
    };
    Ok(assign(m, place, first_expression(cx, rest), env))
}

fn assign<'gc>(
    m: &mut Machine<'gc>,
    place: [Value<'gc>; 2],
    value: Value<'gc>,
    env: Env<'gc>,
) -> Step<'gc> {
    let store: Resume = |m, place, value| {
        environment::assign(m.cx(), m.env(), place[0], place[1], value);
        Ok(Step::value(value))
    };
    m.then(store, &place).eval(value, env)
}

fn stage_set<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let (cx, name) = (stage.cx(), operands.car().as_symbol()?);
    // A name that is read by a search is assigned by one.
    let found = Some(stage.expr_in(operands.as_pair()?)).filter(Node::is_quiet)?;
    let value = stage.expr(first_expression(cx, operands.cdr()));
    let assignment = if value.is_quiet() {
        stage.assign(name, value)
    } else {
        // Computing the value may move the variable, so storing it is an expression of its own.
        let (global, held) = (environment::globals(cx).global(cx, name), HELD.get(cx));
        let store = code!(cx => (,{STORE.get(cx)} ,name ,global ,held));
        stage.bind(&[held.as_symbol()?], vec![value], |stage| stage.expr(store))
    };
    Some(stage.sequence(vec![found, assignment?]))
}

fn store<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let [name, global, value] = m.cx().exactly(operands, "store")?.map(Pair::car);
    Ok(assign(m, [name, global], value, env))
}

fn stage_store<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let [name, _, value] = stage.cx().exactly(operands, "store").ok()?.map(Pair::car);
    stage.assign(name.as_symbol()?, stage.variable(value.as_symbol()?))
}

fn define<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], rest) = cx.at_least(operands, "(define name value)")?;
    let name = cx.name_in(name)?;
    let value = match rest.car().cdr() {
        Value::Pair(function) if rest.car().car() == code!(cx => lambda) => {
            cx.lambda(Some(name), function.element_span(), function.car(), function.cdr())
        }
        _ => first_expression(cx, rest),
    };
    let define = Primitive::function(cx, "define", environment::define);
    Ok(code!(cx => (,define (quote ,name) ,value)))
}

fn first_expression<'gc>(cx: Cx<'gc>, exps: Value<'gc>) -> Value<'gc> {
    exps.as_pair().map_or(Value::Nil, |cell| cx.expression_in(cell))
}
