//! The `.mq` forms that define selectors, generic functions, methods and subtypes.

use marquetry_core::{Code, Cx, Fault, Library, Pair, Primitive, Rest, Result, Root, Value, list};

use super::dispatcher::Dispatcher;
use super::hierarchy::ANY;
use super::next;

const SELECTOR: &str = "(define-selector name)";
const GENERIC: &str = "(define-generic name)";
const METHOD: &str = "(define-method selector <type> (arg…) body…)";
const MULTIMETHOD: &str = "(define-multimethod generic ((<type> arg)…) body…)";
const DEFAULT: &str = "(define-default-method fn formals body…)";
const SUBTYPE: &str = "(define-subtype <name> (<supertype>…) (field…))";

/// The environment in which the forms find the library's private functions.
static LIBRARY: Root = Root::new();

pub(super) fn install<'gc>(lib: Library<'gc>) {
    LIBRARY.set(lib.cx(), lib.env().into());
    lib.syntax(
        SELECTOR,
        "Defines a function that dispatches on its first argument.",
        |cx, operands| define(cx, operands, SELECTOR, "make-selector"),
    );
    lib.syntax(METHOD, "Adds a method to the type's dictionary. `self` is the receiver.", method);
    lib.syntax(
        GENERIC,
        "Defines a function that dispatches on all its arguments.",
        |cx, operands| define(cx, operands, GENERIC, "make-generic"),
    );
    lib.syntax(
        MULTIMETHOD,
        "Adds a method. A parameter without a type admits anything, as does a rest parameter.",
        multimethod,
    );
    lib.syntax(
        DEFAULT,
        "Adds the method that comes after all others. `formals` takes all the arguments.",
        default_method,
    );
    lib.syntax(
        SUBTYPE,
        "Like `define-type`, below other types. Their fields come first, and their accessors work \
         on its instances.",
        subtype,
    );
    for (usage, doc) in [
        (
            "(call-next-method arg…)",
            "In a method, calls the next closest one: on these arguments, or with none on the \
             method's own.",
        ),
        ("(next-method?)", "In a method, whether another comes after it."),
    ] {
        lib.function(usage, doc, |_, _: Rest<Value<'gc>>| -> Result<()> {
            Err(Fault::new(Code::NO_METHOD, "there is no next method outside a method")
                .hint("write this name in the body of the method itself, not in a macro it uses"))
        });
    }
}

fn define<'gc>(cx: Cx<'gc>, operands: Value<'gc>, usage: &str, make: &str) -> Result<Value<'gc>> {
    let [name] = cx.exactly(operands, usage)?;
    let name = cx.name_in(name)?;
    Ok(cx.form("define", [name.into(), cx.form(make, [cx.quote(name)])]))
}

fn method<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    fn receiver<'gc>(_: Cx<'gc>, owner: Dispatcher<'gc>) -> Result<Value<'gc>> {
        if owner.is_selector() {
            return Ok(owner.0.into());
        }
        Err(Fault::new(
            Code::TYPE,
            format!("`{}` is a generic function, not a selector", owner.name()),
        )
        .hint(format!("write it as {MULTIMETHOD}")))
    }
    let ([selector, ty, formals], body) = cx.at_least(operands, METHOD)?;
    let owner =
        list![cx, Primitive::function(cx, "define-method", receiver), cx.expression_in(selector)];
    let all = cx.cons(Value::symbol("self"), formals.car());
    Ok(addition(
        cx,
        owner,
        cx.expression_in(ty),
        Text { name: selector, at: ty, formals: all, body },
    ))
}

fn multimethod<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    fn generic<'gc>(_: Cx<'gc>, owner: Dispatcher<'gc>) -> Result<Value<'gc>> {
        if !owner.is_selector() {
            return Ok(owner.0.into());
        }
        Err(Fault::new(
            Code::TYPE,
            format!("`{}` is a selector, not a generic function", owner.name()),
        )
        .hint(format!("write it as {METHOD}")))
    }
    let ([name, parameters], body) = cx.at_least(operands, MULTIMETHOD)?;
    let (any, mut cells) = (Value::from(ANY.get(cx)), parameters.car().cells());
    let (mut types, mut names) = (Vec::new(), Vec::new());
    for cell in cells.by_ref() {
        let (ty, name) = match cell.car() {
            Value::Symbol(_) => (any, cell),
            typed => {
                let [ty, name] = cx
                    .exactly(typed, MULTIMETHOD)
                    .map_err(|fault| fault.at(cell.element_span()))?;
                (cx.expression_in(ty), name)
            }
        };
        types.push(ty);
        names.push(cx.name_in(name)?.into());
    }
    let rest = if cells.rest().is_nil() { cx.quote(Value::Nil) } else { any };
    let signature = cx.form("append", [cx.form("list", types), rest]);
    let owner =
        list![cx, Primitive::function(cx, "define-multimethod", generic), cx.expression_in(name)];
    let formals = cx.list_onto(names, cells.rest());
    Ok(addition(cx, owner, signature, Text { name, at: parameters, formals, body }))
}

fn default_method<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, formals], body) = cx.at_least(operands, DEFAULT)?;
    let text = Text { name, at: formals, formals: formals.car(), body };
    Ok(addition(cx, cx.expression_in(name), ANY.get(cx).into(), text))
}

fn subtype<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let [name, supertypes, fields] = cx.exactly(operands, SUBTYPE)?;
    supertypes
        .car()
        .list_len()
        .and(fields.car().list_len())
        .ok_or_else(|| Fault::malformed(SUBTYPE))?;
    let define = LIBRARY.get(cx).as_env().and_then(|env| env.lookup(cx, "%define-subtype".into()));
    Ok(list![
        cx,
        define.expect("installed with this form"),
        cx.quote(cx.name_in(name)?),
        cx.cons(cx.builtin("list"), supertypes.car()),
        cx.quote(fields.car()),
        cx.form("current-environment", [])
    ])
}

/// A method as it was written.
struct Text<'gc> {
    name: Pair<'gc>,
    at: Pair<'gc>,
    formals: Value<'gc>,
    body: Value<'gc>,
}

/// Code that adds a method. Only a body that names the next method pays for having one.
fn addition<'gc>(
    cx: Cx<'gc>,
    owner: Value<'gc>,
    signature: Value<'gc>,
    text: Text<'gc>,
) -> Value<'gc> {
    let Text { name, at, formals, body } = text;
    let function =
        |formals, body| cx.lambda(name.car().as_symbol(), at.element_span(), formals, body);
    if !next::is_named_in(body) {
        return cx.form("add-method", [owner, signature, function(formals, body)]);
    }
    let maker = next::maker(cx, name.car(), formals, body, function);
    cx.form("add-chained-method", [owner, signature, maker])
}
