//! The stagers of the rules in `reference`.

use super::node::Kind;
use super::stage::MOST_OPERANDS;
use crate::value::primitive::Kind as PrimitiveKind;
use crate::{Cx, Node, Pair, Rules, Stage, Stager, Tuple, Type, Value};

/// Gives the evaluators that `reference` has installed their stagers.
pub(crate) fn install(cx: Cx<'_>) {
    let evaluators = cx.state.installed_rules[Rules::Evaluators as usize];
    for (ty, stager) in
        [(Type::NIL, constant as Stager), (Type::SYMBOL, symbol), (Type::PAIR, pair)]
    {
        evaluators.get(ty.index()).as_primitive().map(|rule| rule.stager(stager));
    }
}

fn constant<'gc>(stage: &mut Stage<'gc>, exp: Value<'gc>) -> Option<Node<'gc>> {
    Some(stage.constant(exp))
}

fn symbol<'gc>(stage: &mut Stage<'gc>, exp: Value<'gc>) -> Option<Node<'gc>> {
    Some(stage.variable(exp.as_symbol()?))
}

fn pair<'gc>(stage: &mut Stage<'gc>, exp: Value<'gc>) -> Option<Node<'gc>> {
    let (site, count) = (exp.as_pair()?, exp.cdr().list_len()?);
    stage.assume_list(exp)?;
    let callee = stage.expr_in(site);
    let is_operator = |value: Value<'gc>| matches!(value.type_of(), Type::SUBR | Type::FIXED);
    let (known, improvable) = match *callee.kind {
        Kind::Constant(value) => (Some(value), false),
        Kind::Global(cell) if is_operator(cell.cdr()) => {
            (stage.assume_cell(cell).map(|()| cell.cdr()), false)
        }
        // The global may yet become a macro.
        Kind::Global(_) => (None, true),
        _ => (None, false),
    };
    if let Some(fixed) = known.and_then(|value| value.instance_of(Type::FIXED)) {
        return self::fixed(stage, fixed, site);
    }
    let args = (count <= MOST_OPERANDS).then(|| stage.each(exp.cdr()))?;
    Some(match known {
        Some(Value::Primitive(primitive)) => stage.primitive(primitive, args),
        _ => {
            stage.node(Kind::Call { callee, args, exp: known.is_none().then_some(exp), improvable })
        }
    })
}

fn fixed<'gc>(stage: &mut Stage<'gc>, fixed: Tuple<'gc>, site: Pair<'gc>) -> Option<Node<'gc>> {
    let function = stage.assume_slot(fixed, 0)?;
    if let Value::Primitive(special) = function {
        return special.properties().stager?(stage, site.cdr());
    }
    let form = function.instance_of(Type::FORM).filter(|_| stage.applies_as_usual(Type::FORM))?;
    let key = [fixed.into(), stage.assume_slot(form, 0)?];
    if let (None, Value::Primitive(expander)) = (site.recall(key), key[1])
        && let PrimitiveKind::Syntax(syntax) = expander.kind()
    {
        // An error is left for the reference engine to raise, if the code is ever reached.
        site.remember(stage.cx(), key, syntax(stage.cx(), site.cdr()).ok()?);
    }
    // A macro written in the kernel language may have effects, so it waits for its turn to run.
    Some(
        site.recall(key)
            .map(|code| stage.expr(code))
            .unwrap_or_else(|| stage.unstaged(site.into(), true)),
    )
}
