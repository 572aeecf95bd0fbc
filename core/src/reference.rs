//! The reference engine: Figures 3 to 5 of Piumarta's "Open, extensible composition models".
//!
//! The staged engine falls back on this one for whatever it has not compiled.

use crate::env::Variable;
use crate::{
    Closure, Code, Cx, Env, Fault, Machine, Pair, Primitive, Result, Rules, Step, Symbol, Tuple,
    Type, Value, list,
};

/// A longer chain of applicators than this has come back on itself.
const LONGEST_CHAIN: usize = 100_000;

impl<'gc> Machine<'gc> {
    /// Figure 3, `eval`: apply the evaluator of the expression's type.
    pub(crate) fn evaluate(&mut self, exp: Value<'gc>) -> Result<Step<'gc>> {
        let (cx, env) = (self.cx, self.env);
        self.check_nesting()?;
        match env.rule(cx, Rules::Evaluators, exp.type_of()) {
            (Value::Nil, _) => Ok(Step::value(exp)),
            (Value::Closure(rule), _) if evaluates_itself(cx, rule) => {
                Err(regress(cx, "evaluator", exp))
            }
            (rule, outside) => {
                Ok(self.at(exp.span()).within(outside).apply(rule, &[exp, env.into()]))
            }
        }
    }

    /// Figure 3, `apply`: call a primitive, or apply the applicator of the function's type.
    pub(crate) fn apply_by_rules(
        &mut self,
        mut function: Value<'gc>,
        mut args: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let cx = self.cx;
        for link in 0..LONGEST_CHAIN {
            if let Value::Primitive(primitive) = function {
                return self.call_primitive_on_list(primitive, args);
            }
            let (rule, outside) = self.env.rule(cx, Rules::Applicators, function.type_of());
            match function {
                Value::Closure(closure) if rule.is_standard_for(Type::EXPR) => {
                    return self.call_on_list(closure, args);
                }
                // A closure that is the global rule cannot apply itself, nor change the library.
                Value::Closure(closure)
                    if rule.as_closure().is_some()
                        && self.env.has_global_rule(cx, Rules::Applicators, Type::EXPR)
                        && (link > 0 && rule == function || closure.env().is_sealed()) =>
                {
                    return self.call_on_list(closure, args);
                }
                _ if rule.is_nil() => return Err(not_applicable(cx, function)),
                _ => (function, args) = (rule, list![cx, function, args, self.env]),
            }
            self.env = outside;
        }
        Err(regress(cx, "applicator", function))
    }
}

/// Figures 4 and 5: the rules that give the tables their original meaning.
pub(crate) fn install(cx: Cx<'_>) {
    // Every type that is added later starts with the evaluator of `()`.
    let itself = Primitive::function(cx, "(evaluate-constant exp env)", constant);
    cx.install_rule(Rules::Evaluators, Type::NIL, itself);
    cx.add_built_in_types();
    let symbol = Primitive::control(cx, "(evaluate-symbol exp env)", symbol);
    cx.install_rule(Rules::Evaluators, Type::SYMBOL, symbol);
    let pair = Primitive::control(cx, "(evaluate-pair exp env)", pair);
    cx.install_rule(Rules::Evaluators, Type::PAIR, pair);
    let expr = Primitive::control(cx, "(apply-expr fn args env)", expr).standard_for(Type::EXPR);
    cx.install_rule(Rules::Applicators, Type::EXPR, expr);
    let form = Primitive::control(cx, "(apply-form fn args env)", form).standard_for(Type::FORM);
    cx.install_rule(Rules::Applicators, Type::FORM, form);
    cx.install_rule(
        Rules::Applicators,
        Type::FIXED,
        Primitive::control(cx, "(apply-fixed fn args env)", fixed),
    );
}

fn constant<'gc>(_: Cx<'gc>, exp: Value<'gc>, _: Value<'gc>) -> Value<'gc> {
    exp
}

/// `evaluators[<symbol>]`: the variable's value.
pub(crate) fn symbol<'gc>(m: &mut Machine<'gc>, name: Symbol, env: Env<'gc>) -> Result<Step<'gc>> {
    Ok(match env.variable(m.cx, name) {
        Variable::Local(scope, slot) => Step::value(scope.slot(slot)),
        Variable::Global(cell) => Step::value(env.bound(cell)?),
        Variable::Computed(subject, accessor) => {
            let args = m.cx.cons(subject, accessor.extra);
            m.within(env).apply_list(accessor.getter, args)
        }
    })
}

/// `evaluators[<pair>]`: evaluate the operator, then combine it with the operands.
fn pair<'gc>(m: &mut Machine<'gc>, exp: Pair<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    if exp.cdr().list_len().is_none() {
        return Err(
            Fault::syntax("an expression cannot be a dotted or circular list").at(exp.span())
        );
    }
    m.at(exp.span())
        .within(env)
        .then(|m, exp, operator| Ok(combine(m, operator, exp[0])), &[exp.into()]);
    Ok(m.eval_in(exp, env))
}

/// A fixed operator gets the operands as they are, and any other their values.
pub(crate) fn combine<'gc>(
    m: &mut Machine<'gc>,
    operator: Value<'gc>,
    exp: Value<'gc>,
) -> Step<'gc> {
    let Some(function) = operator.instance_of(Type::FIXED).map(|fixed| fixed.get(0)) else {
        m.then(|m, operator, args| Ok(m.apply_list(operator[0], args)), &[operator]);
        return evlis(m, exp.cdr(), Value::Nil);
    };
    let usual = m.env.rule(m.cx, Rules::Applicators, Type::FORM).0.is_standard_for(Type::FORM);
    match (function.instance_of(Type::FORM), exp) {
        (Some(form), Value::Pair(site)) if usual => expand(m, site, [operator, form.get(0)]),
        _ => m.apply_list(function, exp.cdr()),
    }
}

/// Applies a macro as `form` would, but expands it only once for each call site and operator.
fn expand<'gc>(m: &mut Machine<'gc>, site: Pair<'gc>, key: [Value<'gc>; 2]) -> Step<'gc> {
    fn expanded<'gc>(
        m: &mut Machine<'gc>,
        saved: &[Value<'gc>],
        code: Value<'gc>,
    ) -> Result<Step<'gc>> {
        if let [Value::Pair(site), operator, function] = *saved {
            site.remember(m.cx, [operator, function], code);
        }
        Ok(m.eval(code, m.env))
    }
    match site.recall(key) {
        Some(code) => m.eval(code, m.env),
        None => m.then(expanded, &[site.into(), key[0], key[1]]).apply_list(key[1], site.cdr()),
    }
}

/// The values of the expressions, after those in `done`, which is reversed.
pub(crate) fn evlis<'gc>(m: &mut Machine<'gc>, exps: Value<'gc>, done: Value<'gc>) -> Step<'gc> {
    let Value::Pair(first) = exps else {
        // Nothing else has those cells, so they can be turned round.
        return Step::value(done.cells().fold(Value::Nil, |rest, cell| {
            cell.set_cdr(m.cx, rest);
            cell.into()
        }));
    };
    let env = m.env;
    m.then(
        |m, saved, value| Ok(evlis(m, saved[0], m.cx.cons(value, saved[1]))),
        &[first.cdr(), done],
    )
    .eval_in(first, env)
}

/// `applicators[<expr>]`: evaluate the body with the parameters bound.
fn expr<'gc>(
    m: &mut Machine<'gc>,
    closure: Closure<'gc>,
    args: Value<'gc>,
    _: Env<'gc>,
) -> Result<Step<'gc>> {
    m.call_on_list(closure, args)
}

/// `applicators[<form>]`, Figure 5: apply the function, then evaluate its result.
fn form<'gc>(
    m: &mut Machine<'gc>,
    form: Value<'gc>,
    args: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let function = function_of(m.cx, form, Type::FORM)?;
    Ok(m.within(env).then(|m, _, code| Ok(m.eval(code, m.env)), &[]).apply_list(function, args))
}

/// `applicators[<fixed>]`: `apply` has no operands left to withhold.
fn fixed<'gc>(
    m: &mut Machine<'gc>,
    fixed: Value<'gc>,
    args: Value<'gc>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let function = function_of(m.cx, fixed, Type::FIXED)?;
    Ok(m.within(env).apply_list(function, args))
}

fn function_of<'gc>(cx: Cx<'gc>, wrapper: Value<'gc>, ty: Type) -> Result<Value<'gc>> {
    let wrong =
        || cx.wrong_type("apply", &format!("a {} for this rule", cx.type_name(ty)), wrapper);
    Ok(wrapper.instance_of(ty).ok_or_else(wrong)?.get(0))
}

/// Whether the first thing that a rule does is to need itself.
fn evaluates_itself<'gc>(cx: Cx<'gc>, rule: Closure<'gc>) -> bool {
    let Value::Pair(body) = rule.body() else { return false };
    rule.env().rule(cx, Rules::Evaluators, body.car().type_of()).0 == rule.into()
}

/// Warns of an applicator that is written as in Figures 6 and 7, and so would take the list of
/// arguments for the first argument.
pub(crate) fn remark_on_rule<'gc>(cx: Cx<'gc>, table: Tuple<'gc>, rule: Value<'gc>) -> Result<()> {
    let applicators = cx.state.rules[Rules::Applicators as usize];
    let Some(rule) = rule.as_closure().filter(|rule| {
        Value::from(table) == applicators.into()
            && rule.arity() == (1, true)
            && rule.formals().car().is_symbol("self")
    }) else {
        return Ok(());
    };
    let warning =
        Fault::new(Code::ARITY, "an applicator gets `(fn args env)`, not the arguments one by one")
            .at(rule.span())
            .labelled("the rest parameter will hold `(args env)`")
            .hint("write `(lambda (self arguments env) …)`")
            .hint("or start with `(use-open-composition)`, under which this runs as in the paper");
    cx.warn(format!("{}\n", cx.failure(warning.warning()).to_string().trim_end()))
}

fn regress<'gc>(cx: Cx<'gc>, kind: &str, subject: Value<'gc>) -> Fault {
    let ty = cx.type_name(subject.type_of());
    Fault::new(
        Code::LIMIT,
        format!("the {kind} of {ty} needs itself, so calls would nest without limit"),
    )
    .hint(format!(
        "bind it with `with-{kind}`, which runs a rule under the rules outside its scope"
    ))
}

fn not_applicable<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Fault {
    Fault::new(Code::TYPE, format!("{} is not a function", cx.brief(value)))
        .note(format!("`applicators` has no rule for {}", cx.type_name(value.type_of())))
}
