//! Composition models: each is a table of operations that translate a scenario's steps to code.

use marquetry_core::{Code, Cx, Fault, Library, Pair, Result, Symbol, Value, list};

use super::function;

const DEFINE: &str =
    "(define-model name (extends model) (without step…) (operation (parameter…) body…)…)";

/// The operations whose parameters are fixed, as they are written.
const OPERATIONS: [&str; 10] = [
    "(part (members) body…)",
    "(combine (left right) body…)",
    "(override (base top) body…)",
    "(alias (part old new) body…)",
    "(rename (part old new) body…)",
    "(share (part) body…)",
    "(instantiate (part) body…)",
    "(call (instance name args) body…)",
    "(assign (instance name value) body…)",
    "(vary (name body) body…)",
];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax(
        DEFINE,
        "Defines a composition model. Each operation returns the code for a step of a scenario, given the code for its operands, and sees the model in use as `model`.",
        expand,
    );
    lib.function("(%no-model name names)", "", |_, name: Value<'gc>, names: Vec<Symbol>| {
        Err::<(), _>(no_model(&super::text(name).unwrap_or_default(), &names))
    });
    lib.source(include_str!("model.mq"));
    lib.source(include_str!("operators.mq"));
    lib.source(include_str!("traits.mq"));
    lib.source(include_str!("mixins.mq"));
}

fn no_model(name: &str, names: &[Symbol]) -> Fault {
    let known: Vec<_> = names.iter().map(Symbol::to_string).collect();
    Fault::new(Code::UNKNOWN_NAME, format!("no model is called `{name}`"))
        .note(format!("the models are {}", known.join(", ")))
        .suggest(name, known)
        .hint("a .mq file that runs first can add one with `define-model`")
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name], clauses) = cx.at_least(operands, DEFINE)?;
    let (mut parent, mut operations) = (Value::Nil, Vec::new());
    for cell in clauses.cells() {
        clause(cx, cell, &mut parent, &mut operations)
            .map_err(|own| own.at(cell.element_span()))?;
    }
    let (name, operations) = (cx.quote(cx.name_in(name)?), cx.form("list", operations));
    Ok(list![cx, function(cx, "%define-model"), name, cx.quote(parent), operations])
}

fn clause<'gc>(
    cx: Cx<'gc>,
    cell: Pair<'gc>,
    parent: &mut Value<'gc>,
    operations: &mut Vec<Value<'gc>>,
) -> Result<()> {
    let ([keyword, first], body) = cx.at_least(cell.car(), DEFINE)?;
    let keyword = cx.name_in(keyword)?;
    if keyword.is("extends") {
        *parent = cx.name_in(cx.exactly::<1>(first.into(), "(extends model)")?[0])?.into();
    } else if keyword.is("without") {
        for step in Value::from(first).cells() {
            operations.push(cx.quote(list![cx, cx.name_in(step)?]));
        }
    } else {
        let usage = OPERATIONS.iter().find(|usage| usage.starts_with(&format!("({keyword} ")));
        let count = |usage: &str| usage.split(' ').count() - 2;
        if let Some(usage) = usage.filter(|usage| first.car().list_len() != Some(count(usage))) {
            return Err(Fault::malformed(usage));
        }
        let formals = cx.cons(Value::symbol("model"), first.car());
        let operation = cx.lambda(Some(keyword), first.element_span(), formals, body);
        operations.push(cx.form("cons", [cx.quote(keyword), operation]));
    }
    Ok(())
}
