//! The `.mq` forms that define selectors, generic functions, methods and subtypes.

use marquetry_core::kit::Global;
use marquetry_core::{
    Code, Cx, Fault, Library, Pair, Primitive, Rest, Result, Value, code, globals,
};

use super::dispatcher::Dispatcher;
use super::hierarchy::ANY;
use super::next;

const SELECTOR: &str = "(define-selector name)";
const GENERIC: &str = "(define-generic name)";
const METHOD: &str = "(define-method selector <type> (arg…) body…)";
const MULTIMETHOD: &str = "(define-multimethod generic ((<type> arg)…) body…)";
const DEFAULT: &str = "(define-default-method fn formals body…)";
const SUBTYPE: &str = "(define-subtype <name> (<supertype>…) (field…))";

globals! {
    LIBRARY {
        MAKE_SELECTOR = "make-selector", MAKE_GENERIC = "make-generic", ADD_METHOD = "add-method",
        ADD_CHAINED_METHOD = "add-chained-method", DEFINE_SUBTYPE = "%define-subtype",
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    LIBRARY.bind(lib);
    lib.syntax(
        SELECTOR,
        "Defines a function that dispatches on its first argument.",
        |cx, operands| define(cx, operands, SELECTOR, MAKE_SELECTOR),
    );
    lib.syntax(METHOD, "Adds a method to the type's dictionary. `self` is the receiver.", method);
    lib.syntax(
        GENERIC,
        "Defines a function that dispatches on all its arguments.",
        |cx, operands| define(cx, operands, GENERIC, MAKE_GENERIC),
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

fn define<'gc>(
    cx: Cx<'gc>,
    operands: Value<'gc>,
    usage: &str,
    make: &'static Global,
) -> Result<Value<'gc>> {
    let [name] = cx.exactly(operands, usage)?;
    let name = cx.name_in(name)?;
    Ok(code!(cx => (define ,name (,make (quote ,name)))))
}

/// Code for the value of `cell`, checked to be a selector or else a generic function.
fn owner<'gc>(cx: Cx<'gc>, cell: Pair<'gc>, is_selector: bool) -> Value<'gc> {
    let (form, found, usage) = match is_selector {
        true => ("define-method", "a generic function, not a selector", MULTIMETHOD),
        false => ("define-multimethod", "a selector, not a generic function", METHOD),
    };
    let check = move |_, owner: Dispatcher<'gc>| {
        (owner.is_selector() == is_selector).then_some(owner.0).ok_or_else(|| {
            let message = format!("`{}` is {found}", owner.name());
            Fault::new(Code::TYPE, message).hint(format!("write it as {usage}"))
        })
    };
    code!(cx => (,{Primitive::function(cx, form, check)} ,{cx.expression_in(cell)}))
}

fn method<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, ty, formals], body) = cx.at_least(operands, METHOD)?;
    let text = Text { name, at: ty, formals: cx.cons(Value::symbol("self"), formals.car()), body };
    Ok(text.addition(cx, owner(cx, name, true), cx.expression_in(ty)))
}

fn multimethod<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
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
    let signature = code!(cx => (append (list ,@types) ,rest));
    let text = Text { name, at: parameters, formals: cx.list_onto(names, cells.rest()), body };
    Ok(text.addition(cx, owner(cx, name, false), signature))
}

fn default_method<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, formals], body) = cx.at_least(operands, DEFAULT)?;
    let text = Text { name, at: formals, formals: formals.car(), body };
    Ok(text.addition(cx, cx.expression_in(name), ANY.get(cx).into()))
}

fn subtype<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let [name, supertypes, fields] = cx.exactly(operands, SUBTYPE)?;
    let (supertypes, fields) = (supertypes.car(), fields.car());
    supertypes.list_len().and(fields.list_len()).ok_or_else(|| Fault::malformed(SUBTYPE))?;
    let name = cx.name_in(name)?;
    Ok(
        code!(cx => (,DEFINE_SUBTYPE (quote ,name) (list . ,supertypes) (quote ,fields) (current-environment))),
    )
}

/// A method as it was written.
struct Text<'gc> {
    name: Pair<'gc>,
    at: Pair<'gc>,
    formals: Value<'gc>,
    body: Value<'gc>,
}

impl<'gc> Text<'gc> {
    /// Code that adds the method. Only a body that names the next method pays for having one.
    fn addition(self, cx: Cx<'gc>, owner: Value<'gc>, signature: Value<'gc>) -> Value<'gc> {
        let Self { name, at, formals, body } = self;
        let function =
            |formals, body| cx.lambda(name.car().as_symbol(), at.element_span(), formals, body);
        if !next::is_named_in(body) {
            return code!(cx => (,ADD_METHOD ,owner ,signature ,{function(formals, body)}));
        }
        let maker = next::maker(cx, name.car(), formals, body, function);
        code!(cx => (,ADD_CHAINED_METHOD ,owner ,signature ,maker))
    }
}
