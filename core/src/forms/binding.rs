//! Functions, variables and scoped rules.

use super::matching::{destructuring, has_patterns};
use super::rewritten;
use crate::env::{Layout, Variable};
use crate::reference::evlis;
use crate::value::LAMBDA;
use crate::{
    Closure, Code, Computed, Cx, Env, Fault, Library, Machine, Node, Pair, Result, Rules, Stage,
    Step, Symbol, Value, code, list,
};

const LET: &str = "(let ((name value)…) body…)";
const DEFINE: &str = "(define name value)";
const SET: &str = "(set name value)";
const LET_COMPUTED: &str = "(let-computed names subject body…)";
const WITH: [&str; 2] = ["(with-evaluator type rule body…)", "(with-applicator type rule body…)"];

pub(super) fn install(lib: Library<'_>) {
    lib.special(LAMBDA, "A closure. `formals` is a list of names, a name for all the arguments, or `(name… . rest)`.", lambda)
        .stager(|stage, operands| stage.lambda(operands.as_pair()?));
    lib.special(LET, "The body with local variables, bound all at once. A pattern of `match` can stand for a name. `(let loop ((name value)…) body…)` also names the body as a function of them.", bind)
        .stager(stage_bind);
    lib.special(DEFINE, "Binds a variable of the function around it, or else a global, and returns the value. `(define (name . formals) body…)` defines a function.", define)
        .stager(stage_define);
    lib.special(
        SET,
        "Assigns a variable and returns the value. `(set (f x…) value)` means `(set-f x… value)`.",
        set,
    )
    .stager(stage_set);
    lib.special(LET_COMPUTED, "The body with the `computed-names` in scope, each read and assigned by a call on the subject.", bind_computed)
        .stager(stage_bind_computed);
    lib.special(
        WITH[0],
        "The body with `rule` as the evaluator of `type`. Closures made in it keep the rule.",
        with_rule::<0>,
    );
    lib.special(
        WITH[1],
        "The body with `rule` as the applicator of `type`. Closures made in it keep the rule.",
        with_rule::<1>,
    );
}

fn lambda<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    Closure::of_lambda(m.cx(), operands, env).map(Step::value)
}

/// The names of a `let`, and the cells of their values; `()` stands for one that is left out.
pub(super) fn bindings<'gc>(
    cx: Cx<'gc>,
    list: Pair<'gc>,
    usage: &str,
) -> Result<(Vec<Symbol>, Value<'gc>)> {
    list.car().list_len().ok_or_else(|| Fault::malformed(usage).at(list.element_span()))?;
    let (mut names, mut values) = (Vec::new(), Vec::new());
    for cell in list.car().cells() {
        let (Value::Pair(binding), Some(1 | 2)) = (cell.car(), cell.car().list_len()) else {
            let message = format!("a binding must be `(name value)`, not {}", cx.brief(cell.car()));
            return Err(Fault::syntax(message)
                .at(cell.element_span())
                .hint(format!("write it as {usage}")));
        };
        names.push(cx.name_in(binding)?);
        values.push(binding.cdr().as_pair());
    }
    let values = values.into_iter().rfold(Value::Nil, |rest, value| {
        let cell = Pair::new(cx, value.map_or_else(|| cx.quote(Value::Nil), Pair::car), rest);
        cell.set_spans(cx, crate::Span::NONE, value.map(Pair::element_span).unwrap_or_default());
        cell.into()
    });
    Ok((names, values))
}

/// `(let loop ((name value)…) body…)` as a call of a recursive function.
fn named_let<'gc>(cx: Cx<'gc>, operands: Pair<'gc>, name: Symbol) -> Result<Value<'gc>> {
    rewritten(cx, operands, || {
        let ([list], body) = cx.at_least(operands.cdr(), LET)?;
        let (names, values) = bindings(cx, list, LET)?;
        let function = cx.lambda(
            Some(name),
            list.element_span(),
            cx.list(names.into_iter().map(Value::from)),
            body,
        );
        Ok(code!(cx => ((let ((,name)) (set ,name ,function)) . ,values)))
    })
}

fn bind<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    fn enter<'gc>(
        m: &mut Machine<'gc>,
        saved: &[Value<'gc>],
        values: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let names: Vec<_> = saved[0].items().filter_map(Value::as_symbol).collect();
        let values: Vec<_> = values.items().collect();
        let env = m.env().enter(m.cx(), Layout::new(m.cx(), m.env().layout(), &names), &values);
        Ok(m.eval_body(saved[1], env))
    }
    let cx = m.cx();
    let ([list], body) = cx.at_least(operands, LET)?;
    match list.car() {
        Value::Nil => Ok(m.eval_body(body, env)),
        Value::Symbol(name) => Ok(m.eval(named_let(cx, list, name)?, env)),
        own if has_patterns(own) => {
            Ok(m.eval(rewritten(cx, list, || destructuring(cx, list, LET))?, env))
        }
        _ => {
            let (names, values) = bindings(cx, list, LET)?;
            m.then(enter, &[cx.list(names.into_iter().map(Value::from)), body]);
            Ok(evlis(m, values, Value::Nil))
        }
    }
}

fn stage_bind<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let cx = stage.cx();
    let ([list], body) = cx.at_least(operands, LET).ok()?;
    if let Value::Symbol(name) = list.car() {
        return Some(stage.expr(named_let(cx, list, name).ok()?));
    }
    stage.assume_list(list.car())?;
    list.car().items().try_for_each(|binding| stage.assume_list(binding))?;
    if has_patterns(list.car()) {
        return Some(stage.expr(rewritten(cx, list, || destructuring(cx, list, LET)).ok()?));
    }
    let (names, values) = bindings(cx, list, LET).ok()?;
    let values = stage.each(values);
    stage.bind(&names, values, |stage| stage.body(body))
}

/// The name that a `define` binds, and the cell of the value's expression.
fn definition<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<(Symbol, Pair<'gc>)> {
    let ([target], body) = cx.at_least(operands, DEFINE)?;
    if let Value::Pair(header) = target.car() {
        let name = cx.name_in(header)?;
        let function =
            || Ok(list![cx, cx.lambda(Some(name), target.element_span(), header.cdr(), body)]);
        let [value] = cx.exactly(rewritten(cx, target, function)?, DEFINE)?;
        return Ok((name, value));
    }
    let ([value], name) = (cx.exactly(body, DEFINE)?, cx.name_in(target)?);
    // If the value is a `lambda`, this is where its closures find their name.
    if let Value::Pair(operands) = value.car().cdr() {
        operands.site_or_new(cx).name.update(|known| known.or(Some(name)));
    }
    Ok((name, value))
}

fn define<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    fn store<'gc>(
        m: &mut Machine<'gc>,
        cell: &[Value<'gc>],
        value: Value<'gc>,
    ) -> Result<Step<'gc>> {
        cell[0].as_pair().inspect(|cell| cell.set_cdr(m.cx(), value));
        Ok(Step::value(value))
    }
    let (name, value) = definition(m.cx(), operands)?;
    if env.layout().is_local(name) {
        return Ok(m.then(assign, &[name.into()]).eval_in(value, env));
    }
    let cell = env.definable(m.cx(), name)?;
    Ok(m.then(store, &[cell.into()]).eval_in(value, env))
}

fn stage_define<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let (name, value) = definition(stage.cx(), operands).ok()?;
    let value = stage.expr_in(value);
    stage.define(name, value)
}

/// `(set (f x…) value)` as `(set-f x… value)`.
fn setter_call<'gc>(cx: Cx<'gc>, target: Pair<'gc>, place: Pair<'gc>) -> Result<Value<'gc>> {
    rewritten(cx, target, || {
        let setter = Value::symbol(&format!("set-{}", cx.name_in(place)?));
        let args =
            cx.list_onto(place.cdr().cells().map(|cell| cx.expression_in(cell)), target.cdr());
        Ok(cx.cons(cx.at(place.element_span(), setter), args))
    })
}

fn set<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let [target, value] = cx.exactly(operands, SET)?;
    match target.car() {
        Value::Pair(place) => Ok(m.eval(setter_call(cx, target, place)?, env)),
        _ => Ok(m.then(assign, &[cx.name_in(target)?.into()]).eval_in(value, env)),
    }
}

fn assign<'gc>(m: &mut Machine<'gc>, name: &[Value<'gc>], value: Value<'gc>) -> Result<Step<'gc>> {
    let (cx, env, name) = (m.cx(), m.env(), name[0].as_symbol().expect("a name was saved"));
    match env.variable(cx, name) {
        Variable::Local(scope, slot) => drop(scope.block().set(slot, value)),
        Variable::Global(cell) => env.bound(cell).and(cell.changeable())?.set_cdr(cx, value),
        Variable::Computed(_, accessor) if accessor.setter.is_nil() => {
            return Err(Fault::new(Code::TYPE, format!("`{name}` cannot be assigned")));
        }
        Variable::Computed(subject, accessor) => {
            let args = cx.cons(subject, cx.list(accessor.extra.items().chain([value])));
            return Ok(m.apply_list(accessor.setter, args));
        }
    }
    Ok(Step::value(value))
}

fn stage_set<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let [target, value] = stage.cx().exactly(operands, SET).ok()?;
    if let Value::Pair(place) = target.car() {
        return Some(stage.expr(setter_call(stage.cx(), target, place).ok()?));
    }
    let value = stage.expr_in(value);
    stage.assign(target.car().as_symbol()?, value)
}

/// Evaluates the first two operands for `enter`, which finds the others saved.
fn with_two<'gc>(
    m: &mut Machine<'gc>,
    operands: Value<'gc>,
    usage: &str,
    enter: crate::Resume,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let ([first, second], body) = cx.at_least(operands, usage)?;
    m.then(enter, &[body]);
    let both = [second, first].into_iter().fold(Value::Nil, |rest, cell| {
        let copy = Pair::new(cx, cell.car(), rest);
        copy.set_spans(cx, crate::Span::NONE, cell.element_span());
        copy.into()
    });
    Ok(evlis(m, both, Value::Nil))
}

fn bind_computed<'gc>(
    m: &mut Machine<'gc>,
    operands: Value<'gc>,
    _: Env<'gc>,
) -> Result<Step<'gc>> {
    with_two(m, operands, LET_COMPUTED, |m, body, values| {
        let wrong =
            || m.cx().wrong_type("let-computed", "the result of `computed-names`", values.car());
        let names = Computed::from_value(values.car()).ok_or_else(wrong)?;
        Ok(m.eval_body(body[0], m.env().with_computed(m.cx(), names, values.cdr().car())))
    })
}

fn stage_bind_computed<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let ([names, subject], body) = stage.cx().at_least(operands, LET_COMPUTED).ok()?;
    let names = Computed::from_value(stage.expr_in(names).as_constant()?)?;
    let subject = stage.expr_in(subject);
    Some(stage.bind_computed(names, subject, |stage| stage.body(body)))
}

fn with_rule<'gc, const TABLE: usize>(
    m: &mut Machine<'gc>,
    operands: Value<'gc>,
    _: Env<'gc>,
) -> Result<Step<'gc>> {
    with_two(m, operands, WITH[TABLE], |m, body, values| {
        let (cx, table) = (m.cx(), [Rules::Evaluators, Rules::Applicators][TABLE]);
        let env = m.env().with_rule(cx, table, cx.type_from(values.car())?, values.cdr().car());
        Ok(m.eval_body(body[0], env))
    })
}
