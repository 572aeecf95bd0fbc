//! Mixins as plain lists: their members, and where each came from.

use marquetry_core::{Cx, Library, Result, Span, Symbol, Value, list};
use rustc_hash::FxHashMap;

use super::freeze::Target;
use super::plan::Planned;
use super::structure::{Change, MIXIN, Mixin, Operator, Role, Term};

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.predicate("(mixin? value)", "Whether it is a mixin.", &MIXIN);
    lib.function(
        "(mixin-closed? mixin)",
        "Whether all of it has been closed.",
        |_, mixin: Mixin<'gc>| mixin.is_closed(),
    );
    lib.function(
        "(mixin-exports mixin)",
        "The exported names, in textual order.",
        |_, mixin: Mixin<'gc>| mixin.interface().exports.names(),
    );
    lib.function(
        "(mixin-holes mixin)",
        "The deferred names, in textual order.",
        |_, mixin: Mixin<'gc>| mixin.holes(),
    );
    lib.function(
        "(mixin-types mixin)",
        "The type components of a `.mix` structure, as `(name . text)`, sorted by name.",
        |cx: Cx<'gc>, mixin: Mixin<'gc>| -> Vec<_> {
            let mut types: Vec<_> = mixin.interface().types.iter().collect();
            types.sort_by_key(|(name, _)| name.name());
            types.into_iter().map(|(&name, text)| cx.cons(name.into(), cx.string(text))).collect()
        },
    );
    lib.function(
        "(mixin-members mixin)",
        "An association list for each component, with its declared `name`, `role`, `place`, `status`, present `names`, `computational` and `type`.",
        members,
    );
    lib.function(
        "(mixin-origin mixin name)",
        "The steps that an export, or else a hole, came by, oldest first: each is `(operator place detail…)`.",
        origin,
    );
    lib.function(
        "(mixin-history mixin)",
        "How the mixin was built, as a tree of `(operator place details operand…)`.",
        history,
    );
}

/// `"file:line:column"`, or `()`.
fn place(cx: Cx<'_>, span: Span) -> Value<'_> {
    cx.locate(span).map_or(Value::Nil, |location| cx.string(&location.to_string()))
}

fn role<'gc>(role: Role) -> Value<'gc> {
    Value::symbol(match role {
        Role::Deferred => "deferred",
        Role::Export => "export",
        Role::Local => "local",
    })
}

fn members<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>) -> Result<Vec<Value<'gc>>> {
    let bindings = &Planned::of(cx, mixin)?.plan().bindings;
    let mut names = vec![Vec::new(); bindings.len()];
    mixin.exports().into_iter().for_each(|(name, id)| names[id].push(name.into()));
    for name in mixin.holes() {
        mixin.interface().hole(name).iter().for_each(|member| names[member.id].push(name.into()));
    }
    let member = |(binding, names): (&super::plan::Binding, Vec<Value<'gc>>)| {
        cx.poll()?;
        let own = &binding.component;
        let status = match (own.role, names.is_empty()) {
            (Role::Deferred, false) => "open",
            (Role::Deferred, true) => "tied",
            (Role::Local, _) => "local",
            (Role::Export, false) => "exported",
            (Role::Export, true) if binding.dropped => "deleted",
            (Role::Export, true) => "hidden",
        };
        let entries = [
            ("name", own.name.into()),
            ("role", role(own.role)),
            ("place", place(cx, own.span)),
            ("status", Value::symbol(status)),
            ("names", cx.list(names)),
            ("computational", cx.truth(own.computational)),
            ("type", own.annotation.as_ref().map_or(Value::Nil, |text| cx.string(text))),
        ];
        Ok(cx.list(entries.map(|(key, value)| cx.cons(Value::symbol(key), value))))
    };
    bindings.iter().zip(names).map(member).collect()
}

fn origin<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>, mut name: Symbol) -> Result<Value<'gc>> {
    let interface = mixin.interface();
    let mut id = interface.member(name).ok_or_else(|| interface.no_export("trace", name))?.id;
    let (mut term, mut steps) = (mixin.term(), Value::Nil);
    loop {
        cx.poll()?;
        let node = term.node();
        let mut step = |span, details| {
            let step = list![cx, Symbol::new(node.operator.name()), place(cx, span); details];
            steps = cx.cons(step, steps);
        };
        let mut operand = 0;
        match &node.operator {
            Operator::Structure(shape) => {
                step(shape.components[id].span, list![cx, name]);
                return Ok(steps);
            }
            Operator::Sum => {
                step(node.span, Value::Nil);
                if let Some(within) = id.checked_sub(term.operand(0).node().size) {
                    (id, operand) = (within, 1);
                }
            }
            Operator::Rename { deferred, exports } => {
                let own = |change: &&Change| (change.id, change.new) == (id, name);
                if let Some(change) = deferred.iter().chain(exports).find(own) {
                    step(node.span, list![cx, change.old, name]);
                    name = change.old;
                }
            }
            Operator::Freeze(ties) => {
                let users = ties.iter().filter(|tie| tie.target.uses().contains(&id));
                let users = cx.list(users.map(|tie| tie.name.into()));
                if !users.is_nil() {
                    step(node.span, users);
                }
            }
            Operator::Close => step(node.span, Value::Nil),
            Operator::Hide(_) | Operator::Delete(_) => {}
        }
        term = term.operand(operand);
    }
}

fn details<'gc>(cx: Cx<'gc>, operator: &Operator) -> Value<'gc> {
    match operator {
        Operator::Structure(shape) => {
            cx.list(shape.components.iter().map(|own| list![cx, role(own.role), own.name]))
        }
        Operator::Rename { deferred, exports } => {
            let sides = [(Role::Deferred, deferred), (Role::Export, exports)];
            cx.list(sides.into_iter().flat_map(|(side, changes)| {
                let runs = changes.chunk_by(|a, b| (a.old, a.new) == (b.old, b.new));
                runs.map(move |run| list![cx, role(side), run[0].old, run[0].new])
            }))
        }
        Operator::Hide(names) | Operator::Delete(names) => {
            cx.list(names.iter().map(|&(name, _)| name.into()))
        }
        Operator::Freeze(ties) => cx.list(ties.iter().map(|tie| match tie.target {
            Target::Export(export, _) => list![cx, tie.name, export],
            _ => list![cx, tie.name],
        })),
        Operator::Sum | Operator::Close => Value::Nil,
    }
}

/// An operand that was used twice is the same list twice.
fn history<'gc>(cx: Cx<'gc>, mixin: Mixin<'gc>) -> Result<Value<'gc>> {
    let key = |term: Term<'gc>| Value::from(term).address();
    let (mut trees, mut pending) = (FxHashMap::default(), vec![mixin.term()]);
    while let Some(&term) = pending.last() {
        cx.poll()?;
        if let Some(operand) = term.operands().find(|&own| !trees.contains_key(&key(own))) {
            pending.push(operand);
            continue;
        }
        let (node, operands) = (term.node(), cx.list(term.operands().map(|own| trees[&key(own)])));
        let (name, details) = (Symbol::new(node.operator.name()), details(cx, &node.operator));
        trees.insert(key(term), list![cx, name, place(cx, node.span), details; operands]);
        pending.pop();
    }
    Ok(trees[&key(mixin.term())])
}
