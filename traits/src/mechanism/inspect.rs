//! What an object has and where it came from, as plain lists.

use marquetry_core::{Code, Cx, Fault, FromValue, Library, Result, Span, Symbol, Value, list};
use rustc_hash::FxHashSet;

use super::object::Object;
use super::send::responds_to;
use super::shape::{Kind, Member};
use super::wording::quoted;

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(responds-to? receiver name)",
        "Whether a message of this name would be understood.",
        |cx, receiver: Value<'gc>, name: Symbol| responds_to(cx, receiver, name),
    );
    lib.function("(object-parent object)", "The parent, or `()`.", |_, object: Object<'gc>| {
        object.parent()
    });
    lib.function(
        "(object-members object)",
        "The names of the object's own and imported members, in the order of their definition.",
        |_, object: Object<'gc>| {
            object.layout().members().map(|member| member.name).collect::<Vec<_>>()
        },
    );
    lib.function(
        "(object-all-members object)",
        "Like `object-members`, followed by the inherited names.",
        |_, object: Object<'gc>| object.visible_names(),
    );
    lib.function(
        "(object-member-kind object name)",
        "`field`, `method` or `required`; `()` if the object has no such member, not even by inheritance.",
        |_, object: Object<'gc>, name: Symbol| object.find(name).map(|(_, member)| Symbol::new(kind(member))),
    );
    lib.function(
        "(object-member-origin object name)",
        "The path by which a member came, as a list of `(how object name place)`. `how` is `imported` or `inherited`, from the object of the next step, and in the last step `defined`. A place is `\"file:line:column\"` or `()`.",
        origin,
    );
    lib.function(
        "(object-imports object)",
        "The object's imports, in order, each as `(trait ((old new)…) (excluded…) place)`.",
        imports,
    );
    lib.function(
        "(object-requirements object)",
        "The names that the object's methods send to `self` or declare as required, and that it does not provide.",
        requirements,
    );
    lib.function(
        "(object-self-sends object)",
        "The names that the object's methods send to `self`, whether it provides them or not.",
        self_sends,
    );
    lib.function(
        "(object-member-arity object name)",
        "The least number of arguments that a method takes; `()` for a field or an absent name.",
        |_, object: Object<'gc>, name: Symbol| match object.find(name)?.1.kind {
            Kind::Field(_) => None,
            Kind::Method(body) | Kind::Required(body) => Some(body.arity.0),
            Kind::Delegating { body, .. } => Some(body.map_or(0, |body| body.arity.0)),
        },
    );
}

fn kind(member: &Member) -> &'static str {
    match member.kind {
        Kind::Field(_) => "field",
        Kind::Required(_) => "required",
        Kind::Method(_) | Kind::Delegating { .. } => "method",
    }
}

fn place(cx: Cx<'_>, span: Span) -> Value<'_> {
    cx.locate(span).map_or(Value::Nil, |location| cx.string(&location.to_string()))
}

fn origin<'gc>(cx: Cx<'gc>, object: Object<'gc>, name: Symbol) -> Result<Vec<Value<'gc>>> {
    if object.find(name).is_none() {
        let names = object.visible_names();
        let fault = Fault::new(Code::UNKNOWN_NAME, format!("the object has no member `{name}`"));
        return Err(fault.note(format!("it has {}", quoted(&names))).suggest(name, names));
    }
    let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
    let mut next = Some((object, name));
    while let Some((object, name)) =
        next.filter(|&(object, name)| seen.insert((Value::from(object).address(), name)))
    {
        let (how, span, from) = match object.layout().member(name) {
            Some(Member { via: Some(via), .. }) => {
                ("imported", via.span, Some((object.0.get(via.slot), via.name)))
            }
            Some(member) => ("defined", member.span, None),
            None => ("inherited", Span::NONE, Some((object.parent(), name))),
        };
        steps.push(list![cx, Value::symbol(how), object, name, place(cx, span)]);
        next = from.and_then(|(from, name)| Some((Object::from_value(cx, from)?, name)));
    }
    Ok(steps)
}

fn imports<'gc>(cx: Cx<'gc>, object: Object<'gc>) -> Vec<Value<'gc>> {
    let each = object.layout().imports.iter().map(|import| {
        let aliases =
            cx.list(import.selection.aliases.iter().map(|&(old, new)| list![cx, old, new]));
        let excluded = cx.list(import.selection.excluded.iter().map(|&name| name.into()));
        list![cx, object.0.get(import.slot), aliases, excluded, place(cx, import.span)]
    });
    each.collect()
}

/// The names that an object, its parents or their traits declare as required.
pub(crate) fn declared_required(object: Object<'_>) -> Vec<Symbol> {
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    for layout in object.chain().map(Object::layout).filter(|own| own.has_required) {
        let own = layout.members().filter(|member| matches!(member.kind, Kind::Required(_)));
        names.extend(own.map(|member| member.name));
        names.extend(layout.imports.iter().flat_map(|import| &import.required));
    }
    names.retain(|name| seen.insert(*name));
    names
}

fn self_sends<'gc>(_: Cx<'gc>, object: Object<'gc>) -> Vec<Symbol> {
    let members = object.visible_members();
    let mut seen = FxHashSet::default();
    let sent = members.flat_map(|(_, member)| member.self_sends().iter().copied());
    sent.filter(|name| seen.insert(*name)).collect()
}

fn requirements<'gc>(cx: Cx<'gc>, object: Object<'gc>) -> Vec<Symbol> {
    let mut names = declared_required(object);
    names.extend(self_sends(cx, object));
    let provides = |name| match object.find(name) {
        Some((_, member)) => !matches!(member.kind, Kind::Required(_)),
        None => responds_to(cx, object.into(), name),
    };
    let mut seen = FxHashSet::default();
    names.retain(|name| seen.insert(*name) && !provides(*name));
    names
}

/// Adds to a failed send what the object's imports have to do with it.
pub(crate) fn explain_absence(object: Object<'_>, name: Symbol, fault: Fault) -> Fault {
    for holder in object.chain() {
        for import in &holder.layout().imports {
            if let Some((_, new)) = import.selection.aliases.iter().rfind(|(old, _)| *old == name) {
                return fault
                    .related(import.span, format!("this import renames `{name}` to `{new}`"));
            } else if import.selection.excluded.contains(&name) {
                return fault.related(import.span, format!("this import excludes `{name}`"));
            }
        }
        let mut members = holder.layout().members();
        if let Some(via) =
            members.find_map(|member| member.via.filter(|_| member.self_sends().contains(&name)))
        {
            return fault.related(via.span, format!("this trait requires `{name}`"));
        }
    }
    fault
}
