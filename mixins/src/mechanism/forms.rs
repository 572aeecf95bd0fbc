//! Mixins in `.mq`: a form for each operator, and a function for names computed at run time.

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Fault, Library, Machine, Pair, Primitive, Rest, Result, Root, Span, Step, Symbol,
    Value, code, kit::Global, list,
};

use super::constraint::{Declared, Sort};
use super::freeze::Tying;
use super::structure::{Component, MIXIN, Mixin, Role, Shape};
use super::{MIXIN_DELETE, MIXIN_HIDE, MIXIN_RENAME, frame, projection};

const MIXIN_FORM: &str = "(mixin (deferred name…) (export name value) (local name value) …)";
const FREEZE: &str = "(freeze mixin name… (name value)…)";
const RENAME: &str = "(rename mixin (deferred old new)… (export old new)…)";
const HIDE: &str = "(hide mixin name…)";
const DELETE: &str = "(delete mixin name…)";
const PROJECT: &str = "(project mixin name)";

/// The clauses that define a component.
const DEFINITIONS: [&str; 5] = ["export", "local", "submixin", "export-do", "local-do"];

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&MIXIN, "The type of open and closed mixins.");
    lib.syntax(
        MIXIN_FORM,
        "An open mixin, whose values see the components by bare name. The other clauses are `submixin`, `export-do`, `local-do`, `order` and `trigger`.",
        |cx, clauses| parse(cx, clauses, Span::NONE)?.code(cx),
    );
    lib.control(
        "(make-mixin clauses)",
        "Like `mixin`, from a list of clauses that has a function `(lambda (self) …)` for each value.",
        make_mixin,
    );
    lib.control(
        "(sibling self name)",
        "The component of this name, for a function given to `make-mixin` or `mixin-freeze`.",
        frame::sibling,
    );
    lib.control(
        "(sum mixin…)",
        "The components of all the mixins. It ties nothing, and no name may be exported twice.",
        sum,
    );
    lib.syntax(
        FREEZE,
        "Ties each deferred name to the export of that name, or to a value that sees the exports by name.",
        freeze_form,
    );
    lib.control(
        "(mixin-freeze mixin ties)",
        "Like `freeze`. A tie is a name, a list of a name and an export's, or a list of a name and a `(lambda (self) …)`.",
        freeze_function,
    );
    lib.control(
        "(freeze* mixin)",
        "Ties every deferred name that is also exported, and hides those exports.",
        |m: &mut Machine<'gc>, mixin: Mixin<'gc>| mixin.freeze_all(m).map(Step::value),
    );
    lib.syntax(RENAME, "Renames deferred components and exports, all at once.", rename_form);
    lib.control(
        "(mixin-rename mixin deferred exports)",
        "Like `rename`, with two lists of `(old new)`.",
        rename_function,
    );
    lib.syntax(
        HIDE,
        "Removes exports. Their bindings stay, with their effects.",
        |cx, operands| with_names(cx, operands, HIDE, MIXIN_HIDE),
    );
    lib.control(
        "(mixin-hide mixin names)",
        "Like `hide`, with a list of names.",
        |m: &mut Machine<'gc>, mixin: Mixin<'gc>, names: Vec<Symbol>| {
            mixin.hide(m, &names).map(Step::value)
        },
    );
    lib.syntax(
        DELETE,
        "Removes exports, and their definitions and effects too unless they have been frozen.",
        |cx, operands| with_names(cx, operands, DELETE, MIXIN_DELETE),
    );
    lib.control(
        "(mixin-delete mixin names)",
        "Like `delete`, with a list of names.",
        |m: &mut Machine<'gc>, mixin: Mixin<'gc>, names: Vec<Symbol>| {
            mixin.delete(m, &names).map(Step::value)
        },
    );
    lib.syntax(PROJECT, "The value of a closed mixin's export.", project_form);
    lib.control(
        "(mixin-project mixin name)",
        "Like `project`, with a computed name.",
        projection::project,
    );
}

/// A structure expression, as it is being read.
#[derive(Default)]
pub(crate) struct Clauses<'gc> {
    pub(crate) components: Vec<Component>,
    /// The expression of each component. That of a deferred one is ignored.
    values: Vec<Value<'gc>>,
    pub(crate) declared: Vec<Declared<Symbol>>,
    pub(crate) types: Vec<(Symbol, Rc<str>)>,
}

impl<'gc> Clauses<'gc> {
    pub(crate) fn add(&mut self, component: Component, value: Value<'gc>) {
        self.components.push(component);
        self.values.push(value);
    }

    /// The code that makes the mixin.
    pub(crate) fn code(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        let mut shape = Shape::new(self.components, self.declared)?;
        shape.interface.types.extend(self.types);
        let names = frame::sibling_names(cx, &shape);
        let functions = shape.components.iter().zip(self.values).map(|(component, value)| {
            if component.role == Role::Deferred {
                return cx.quote(Value::Nil);
            }
            let Component { name, span, .. } = *component;
            frame::function_of_frame(cx, name, span, names, named(cx, name, value))
        });
        let functions = cx.list(functions);
        static MAKE: Root = Root::new();
        let make = MAKE.get_or(cx, || Primitive::control(cx, "mixin", from_shape).into());
        Ok(code!(cx => (,make (quote ,{shape.value(cx)}) . ,functions)))
    }
}

/// Reads the clauses of a structure. Those without a place of their own are at `here`.
fn parse<'gc>(cx: Cx<'gc>, clauses: Value<'gc>, here: Span) -> Result<Clauses<'gc>> {
    let mut all = Clauses::default();
    for clause in clauses.cells() {
        let span = clause.element_span().or(here);
        let place = |cell: Pair<'gc>| cell.element_span().or(span);
        let ([keyword], rest) =
            cx.at_least(clause.car(), MIXIN_FORM).map_err(|own| own.at(span))?;
        let keyword = cx.name_in(keyword)?.name();
        let word = keyword.as_str();
        if DEFINITIONS.contains(&word) {
            let role = if word.starts_with("local") { Role::Local } else { Role::Export };
            let (computational, submixin) = (word.ends_with("-do"), word == "submixin");
            let malformed = |_| Fault::malformed(&format!("({keyword} name value)")).at(span);
            let [name, value] = cx.exactly(rest, "").map_err(malformed)?;
            let component = Component::new(role, cx.name_in(name)?, place(name));
            let value = if here.is_some() { value.car() } else { cx.expression_in(value) };
            all.add(Component { computational, submixin, ..component }, value);
        } else if word == "deferred" {
            for cell in rest.cells() {
                let [identifier, name] = match cell.car() {
                    pair @ Value::Pair(_) => cx.exactly(pair, "(deferred (variable name))"),
                    _ => Ok([cell, cell]),
                }
                .map_err(|own| own.at(place(cell)))?;
                let component = Component::new(Role::Deferred, cx.name_in(name)?, place(cell));
                let identifier = Some(cx.name_in(identifier)?);
                all.add(Component { identifier, ..component }, Value::Nil);
            }
        } else if word == "order" || word == "trigger" {
            let member = |cell: Pair<'gc>| match cell.car() {
                pair @ Value::Pair(_) if word == "order" => {
                    let malformed =
                        || Fault::malformed("(order name (int name) (ext name) …)").at(span);
                    let [sort, name] = cx.exactly(pair, "").map_err(|_| malformed())?;
                    let sorts = [("int", Sort::Internal), ("ext", Sort::External)];
                    let sort = sorts.iter().find(|own| sort.car().is_symbol(own.0));
                    Ok((sort.ok_or_else(malformed)?.1, cx.name_in(name)?, place(cell)))
                }
                _ => Ok((Sort::Ordinary, cx.name_in(cell)?, place(cell))),
            };
            let members = rest.cells().map(member).collect::<Result<_>>()?;
            all.declared.push(Declared { trigger: word == "trigger", members, span });
        } else {
            let known = [&DEFINITIONS[..], &["deferred", "order", "trigger"]].concat();
            return Err(Fault::syntax(format!("a mixin has no `{keyword}` clause"))
                .at(span)
                .note(format!("the clauses are {}", known.join(", ")))
                .suggest(word, known));
        }
    }
    Ok(all)
}

fn from_shape<'gc>(
    m: &mut Machine<'gc>,
    shape: Value<'gc>,
    code: Rest<Value<'gc>>,
) -> Result<Step<'gc>> {
    if shape.host::<Rc<Shape>>().is_none_or(|own| own.components.len() != code.len()) {
        return Err(Fault::new(Code::TYPE, "only the `mixin` form can make this call"));
    }
    Ok(Step::value(Mixin::structure(m, shape, &code)))
}

/// Gives a `lambda` the name of its component, for backtraces.
fn named<'gc>(cx: Cx<'gc>, name: Symbol, value: Value<'gc>) -> Value<'gc> {
    match value.cdr() {
        Value::Pair(formals) if value.car().is_symbol("lambda") => cx.at(
            value.span(),
            cx.lambda(Some(name), formals.element_span(), formals.car(), formals.cdr()),
        ),
        _ => value,
    }
}

fn make_mixin<'gc>(m: &mut Machine<'gc>, clauses: Value<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    clauses.list_len().ok_or_else(|| cx.wrong_type("make-mixin", "a list of clauses", clauses))?;
    let Clauses { components, values, declared, .. } = parse(cx, clauses, m.here())?;
    for (component, &function) in components.iter().zip(&values) {
        if component.role != Role::Deferred && !is_function(function) {
            let expected = format!("a function for `{}`", component.name);
            return Err(cx
                .wrong_type("make-mixin", &expected, function)
                .hint("write the value as (lambda (self) value)"));
        }
    }
    let shape = Shape::new(components, declared)?.value(cx);
    Ok(Step::value(Mixin::structure(m, shape, &values)))
}

/// Whether a value could be applied. Instances of defined types can have applicators.
fn is_function(value: Value<'_>) -> bool {
    matches!(value, Value::Closure(_) | Value::Primitive(_) | Value::Tuple(_))
}

fn sum<'gc>(m: &mut Machine<'gc>, mixins: Rest<Mixin<'gc>>) -> Result<Step<'gc>> {
    let Some((&first, others)) = mixins.split_first() else { return make_mixin(m, Value::Nil) };
    let add = |left: Mixin<'gc>, &right| m.cx().poll().and_then(|()| left.sum(m, right));
    others.iter().try_fold(first, add).map(Step::value)
}

fn freeze_form<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([mixin], ties) = cx.at_least(operands, FREEZE)?;
    let tie = |cell: Pair<'gc>| {
        let span = cell.element_span();
        let (name, value) = match cell.car() {
            pair @ Value::Pair(_) => {
                let [name, value] = cx.exactly(pair, FREEZE).map_err(|own| own.at(span))?;
                (name, Some(value.car()))
            }
            _ => (cell, None),
        };
        Ok((WrittenTie { name: cx.name_in(name)?, span, free: Vec::new() }, value))
    };
    Ok(freeze_code(cx, cx.expression_in(mixin), ties.cells().map(tie).collect::<Result<_>>()?))
}

/// One entry of a tying, as it is written.
pub(crate) struct WrittenTie {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    /// The names in its expression that have to be exports, because nothing else binds them.
    pub(crate) free: Vec<(Symbol, Span)>,
}

/// The code of a freeze, from its entries and the expression of each that has one. Which names
/// are exports is known only when it runs.
pub(crate) fn freeze_code<'gc>(
    cx: Cx<'gc>,
    mixin: Value<'gc>,
    ties: Vec<(WrittenTie, Option<Value<'gc>>)>,
) -> Value<'gc> {
    let expressions = cx.list(ties.iter().map(|(_, expression)| cx.list(*expression)));
    let ties: Vec<_> = ties.into_iter().map(|(tie, _)| tie).collect();
    let freeze = move |m: &mut Machine<'gc>, mixin: Value<'gc>, expressions: Value<'gc>| {
        let (cx, env, mixin) = (m.cx(), m.env(), m.cx().argument::<Mixin>("freeze", mixin)?);
        let interface = mixin.interface();
        let exported = |name| interface.export(name).is_some();
        let mut tyings = Vec::new();
        for (&WrittenTie { name, span, ref free }, expression) in
            ties.iter().zip(expressions.items())
        {
            let is_type = interface.types.contains_key(&name) && interface.hole(name).is_empty();
            if let Some(&(absent, span)) = free.iter().find(|own| !exported(own.0) && !is_type) {
                return Err(interface.no_export(&format!("tie `{name}` to"), absent).at(span));
            }
            let unbound = |name| env.lookup(cx, name).is_none() && !env.names().contains(&name);
            let tying = match expression.items().next() {
                None => Tying::Export(name),
                Some(Value::Symbol(other)) if exported(other) || unbound(other) => {
                    Tying::Export(other)
                }
                Some(expression) => Tying::Expression(expression, env),
            };
            tyings.push((name, span, tying));
        }
        mixin.freeze(m, &tyings).map(Step::value)
    };
    let freeze = Primitive::control(cx, "freeze", freeze).sees_env();
    code!(cx => (,freeze ,mixin (quote ,expressions)))
}

fn freeze_function<'gc>(
    m: &mut Machine<'gc>,
    mixin: Mixin<'gc>,
    ties: Vec<Value<'gc>>,
) -> Result<Step<'gc>> {
    let (cx, here) = (m.cx(), m.here());
    let tying = |tie: Value<'gc>| match (tie, tie.car(), tie.cdr().car(), tie.list_len()) {
        (Value::Symbol(name), ..) => Ok((name, here, Tying::Export(name))),
        (_, Value::Symbol(name), Value::Symbol(to), Some(2)) => Ok((name, here, Tying::Export(to))),
        (_, Value::Symbol(name), to, Some(2)) if is_function(to) => {
            Ok((name, here, Tying::Function(to)))
        }
        _ => Err(cx.wrong_type("mixin-freeze", "a name, (name export) or (name function)", tie)),
    };
    let tyings: Vec<_> = ties.into_iter().map(tying).collect::<Result<_>>()?;
    mixin.freeze(m, &tyings).map(Step::value)
}

fn rename_form<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([mixin], clauses) = cx.at_least(operands, RENAME)?;
    let mut lists = [Vec::new(), Vec::new()];
    for clause in clauses.cells() {
        let malformed = || Fault::malformed(RENAME).at(clause.element_span());
        let [side, old, new] = cx.exactly(clause.car(), RENAME).map_err(|_| malformed())?;
        let side = ["deferred", "export"].iter().position(|own| side.car().is_symbol(own));
        lists[side.ok_or_else(malformed)?].push(list![cx, cx.name_in(old)?, cx.name_in(new)?]);
    }
    let ([deferred, exports], mixin) = (lists, cx.expression_in(mixin));
    Ok(code!(cx => (,MIXIN_RENAME ,mixin (quote (,@deferred)) (quote (,@exports)))))
}

fn rename_function<'gc>(
    m: &mut Machine<'gc>,
    mixin: Mixin<'gc>,
    deferred: Vec<Value<'gc>>,
    exports: Vec<Value<'gc>>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let pair = |pair: Value<'gc>| {
        let names = pair.car().as_symbol().zip(pair.cdr().car().as_symbol());
        let names = names.filter(|_| pair.list_len() == Some(2));
        names.ok_or_else(|| cx.wrong_type("mixin-rename", "lists of (old new)", pair))
    };
    let pairs = |list: Vec<_>| list.into_iter().map(pair).collect::<Result<Vec<_>>>();
    mixin.rename(m, [&pairs(deferred)?, &pairs(exports)?]).map(Step::value)
}

fn with_names<'gc>(
    cx: Cx<'gc>,
    operands: Value<'gc>,
    usage: &str,
    function: &'static Global,
) -> Result<Value<'gc>> {
    let ([mixin], names) = cx.at_least(operands, usage)?;
    names.cells().try_for_each(|cell| cx.name_in(cell).map(drop))?;
    Ok(code!(cx => (,function ,{cx.expression_in(mixin)} (quote ,names))))
}

fn project_form<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let [mixin, name] = cx.exactly(operands, PROJECT)?;
    let fallback = |m: &mut Machine<'gc>, name: Symbol, subject: Value<'gc>| {
        projection::project(m, m.cx().argument("project", subject)?, name)
    };
    let fallback = Primitive::control(cx, "project", fallback).into();
    let site = projection::site(cx, cx.name_in(name)?, projection::route, fallback);
    Ok(code!(cx => (,site ,{cx.expression_in(mixin)})))
}
