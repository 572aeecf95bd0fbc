//! Making, changing and inspecting selectors and generic functions at run time.

use marquetry_core::{Code, Cx, Fault, Library, Machine, Result, Step, Type, Value};

use super::dispatcher::{Dispatcher, dictionary};
use super::method::{Header, Method, take_closest};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(make-selector name)", "A new selector, with no methods.", Dispatcher::selector);
    lib.function(
        "(make-generic name)",
        "A new generic function, with no methods.",
        Dispatcher::generic,
    );
    lib.control(
        "(add-method fn signature function)",
        "Adds or replaces a method. A selector's signature is a type. A generic function's is a \
         list of types, which ends in `. <any>` if more arguments may follow. `<any>` alone is \
         the signature of the default method.",
        add::<false>,
    );
    lib.control(
        "(add-chained-method fn signature maker)",
        "Like `add-method`, but the method is `(maker next)`, where `next` is the next closest \
         method or `()`. The maker is called again for other argument types.",
        add::<true>,
    );
    lib.function("(remove-method fn signature)", "Removes the method with this signature.", remove);
    lib.function(
        "(method-signatures fn)",
        "The signatures of the methods of a selector or generic function.",
        |cx: Cx<'gc>, dispatcher: Dispatcher<'gc>| {
            dispatcher.signatures(cx, dispatcher.methods(cx))
        },
    );
    lib.function(
        "(applicable-signatures fn types)",
        "The signatures of the methods that admit arguments of these types, the closest first.",
        applicable,
    );
    lib.function(
        "(type-selectors type)",
        "The selectors in the type's own method dictionary.",
        |cx: Cx<'gc>, ty| {
            dictionary(cx, ty).map(|own| cx.list(own.entries().into_iter().map(|entry| entry.0)))
        },
    );
}

fn add<'gc, const CHAINED: bool>(
    m: &mut Machine<'gc>,
    dispatcher: Dispatcher<'gc>,
    signature: Value<'gc>,
    function: Value<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let signature = dispatcher.signature_from(cx, signature)?;
    let span = function.as_closure().map(|closure| closure.span()).unwrap_or_default().or(m.here());
    dispatcher.add(cx, Method::new(cx, Header { signature, chained: CHAINED, span }, function));
    Ok(Step::value(dispatcher.0))
}

fn remove<'gc>(
    cx: Cx<'gc>,
    dispatcher: Dispatcher<'gc>,
    signature: Value<'gc>,
) -> Result<Value<'gc>> {
    let signature = dispatcher.signature_from(cx, signature)?;
    if dispatcher.remove(cx, &signature) {
        return Ok(dispatcher.0.into());
    }
    let (name, signature) = (dispatcher.name(), dispatcher.describe(cx, &signature));
    Err(Fault::new(Code::NO_METHOD, format!("`{name}` has no method for {signature} to remove"))
        .note(dispatcher.present(cx)))
}

fn applicable<'gc>(
    cx: Cx<'gc>,
    dispatcher: Dispatcher<'gc>,
    types: Vec<Type>,
) -> Result<Value<'gc>> {
    let (mut others, mut ordered) = (dispatcher.admissible(cx, &types), Vec::new());
    while !others.is_empty() {
        ordered.extend(take_closest(cx, &mut others)?);
    }
    Ok(dispatcher.signatures(cx, ordered))
}
