//! What keeps fused code equal to the body as it was written, whatever its operators turn out to be.
//!
//! Fusion leaves out the wrappers of children and rewrites their calls. Two things could tell:
//!
//! - An operator that takes its operands as code. So a rewritten expression keeps its original,
//!   which runs instead unless the operator is still what fusion took it for.
//! - Code that names a child out of sight, as through `eval`. So the names stay in scope, and make
//!   their wrappers when they are first used. From then on the case runs as it was written.

use marquetry_core::{
    Computed, Cx, Env, Machine, Node, Pair, Primitive, Result, Resume, Root, Stage, Step, Symbol,
    Type, TypeDef, Value, code,
};

/// The environment of a case, its [`Guards::asked`], and `(name . value)` for each global that
/// fused code relies on.
static PREMISES: TypeDef = TypeDef::new("<premises>");
/// The special form `(guarded premises fused original)`.
static GUARDED: Root = Root::new();
/// The special form `(call fused plain)`. `plain` is the original with a variable for its operator,
/// which must not be evaluated twice.
static CALL: Root = Root::new();

/// The guards of one fused case.
#[derive(Clone, Copy)]
pub(super) struct Guards<'gc> {
    cx: Cx<'gc>,
    env: Env<'gc>,
    /// Its tail is `()` until a wrapper that was left out is asked for.
    asked: Pair<'gc>,
}

impl<'gc> Guards<'gc> {
    pub(super) fn new(cx: Cx<'gc>, env: Env<'gc>) -> Self {
        Self { cx, env, asked: Pair::new(cx, Value::Nil, Value::Nil) }
    }

    /// `fused` while these globals have their present values and no wrapper has been asked for.
    pub(super) fn while_bound(
        self,
        globals: &[Symbol],
        fused: Value<'gc>,
        original: Value<'gc>,
    ) -> Value<'gc> {
        let cx = self.cx;
        let operator = GUARDED.get_or(cx, || {
            cx.fixed(Primitive::special(cx, "guarded", guarded).stager(stage_guarded))
        });
        let present = |&name: &Symbol| cx.cons(name.into(), self.env.global(cx, name).cdr());
        let premises = [self.env.into(), self.asked.into(), cx.list(globals.iter().map(present))];
        let premises = PREMISES.make(cx, &premises);
        cx.at(original.span(), code!(cx => (,operator ,premises ,fused ,original)))
    }

    /// The call `fused`, unless its operator turns out to be a fixed.
    pub(super) fn unless_fixed(self, fused: Value<'gc>, original: Value<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let operator =
            CALL.get_or(cx, || cx.fixed(Primitive::special(cx, "call", call).stager(stage_call)));
        let plain = code!(cx => (,{Symbol::fresh("operator")} . ,{original.cdr()}));
        cx.at(original.span(), code!(cx => (,operator ,fused ,{cx.at(original.span(), plain)})))
    }

    /// Names whose `wrappers`, which are bindings, are made on demand and kept in the variable
    /// `made`. The result goes in a `let-computed`.
    pub(super) fn on_demand(self, made: Symbol, wrappers: &[Value<'gc>]) -> Value<'gc> {
        let cx = self.cx;
        let bindings = cx.list(wrappers.iter().copied());
        let scope = code!(cx => (or ,made (set ,made (let ,bindings (current-environment)))));
        let (names, access) =
            (Computed::variables(cx), Primitive::control(cx, "operand", access).sees_env().into());
        for name in wrappers.iter().filter_map(|binding| binding.car().as_symbol()) {
            names.add(cx, name, access, access, &[self.asked.into(), scope, name.into()]);
        }
        names.into()
    }
}

/// The cells of the premises, if they all hold.
fn upheld<'gc>(cx: Cx<'gc>, premises: Value<'gc>) -> Option<Vec<Value<'gc>>> {
    let premises = PREMISES.instance(cx, premises)?;
    let (env, asked, globals) = (premises.get(0).as_env()?, premises.get(1), premises.get(2));
    let holding = |global: Value<'gc>| {
        let cell = env.global(cx, global.car().as_symbol()?);
        (cell.cdr() == global.cdr()).then_some(cell.into())
    };
    globals.items().map(holding).chain([asked.cdr().is_nil().then_some(asked)]).collect()
}

fn guarded<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let [premises, fused, original] = m.cx().exactly(operands, "guarded")?;
    let holds = upheld(m.cx(), premises.car()).is_some();
    Ok(m.eval_in(if holds { fused } else { original }, env))
}

fn stage_guarded<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let [premises, fused, original] = stage.cx().exactly(operands, "guarded").ok()?;
    let assumed = upheld(stage.cx(), premises.car())
        .is_some_and(|cells| cells.into_iter().all(|cell| stage.assume_list(cell).is_some()));
    Some(stage.expr_in(if assumed { fused } else { original }))
}

fn call<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let choose: Resume = |m, calls, operator| {
        let (cx, env, fused, plain) = (m.cx(), m.env(), calls[0], calls[1]);
        Ok(match plain.car() {
            Value::Symbol(name) if operator.type_of() == Type::FIXED => {
                m.eval(plain, env.extend(cx, &[(name, operator)]))
            }
            _ => m.at(fused.span()).eval(code!(cx => ((quote ,operator) . ,{fused.cdr()})), env),
        })
    };
    let [fused, plain] = m.cx().exactly(operands, "call")?.map(Pair::car);
    let ([operator], _) = m.cx().at_least(fused, "call")?;
    Ok(m.then(choose, &[fused, plain]).eval_in(operator, env))
}

fn stage_call<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let [fused, plain] = stage.cx().exactly(operands, "call").ok()?.map(Pair::car);
    let mut nodes = stage.each(fused).into_iter();
    Some(stage.combination(nodes.next()?, nodes.collect(), plain))
}

/// Reads a name that is made on demand, or assigns it a value.
fn access<'gc>(
    m: &mut Machine<'gc>,
    _subject: Value<'gc>,
    asked: Pair<'gc>,
    scope: Value<'gc>,
    name: Value<'gc>,
    value: Option<Value<'gc>>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    asked.set_cdr(cx, Value::True);
    let access = value.map_or(name, |value| code!(cx => (set ,name (quote ,value))));
    Ok(m.eval(code!(cx => (eval (quote ,access) ,scope)), m.env()))
}
