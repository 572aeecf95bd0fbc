//! The form `define-model`.

use marquetry_core::kit::atoms;
use marquetry_core::{Code, Cx, Fault, Library, Pair, Result, Symbol, Value, code, list};

use super::kinds;
use crate::{DEFINE_MODEL, WARN_OF_NEAR_MISS};

const DEFINE: &str =
    "(define-model name (extends model) (without step…) (operation (parameter…) body…)…)";

/// The operations whose parameters are fixed, as they are written, with the numbers that they take.
const OPERATIONS: [(&str, &[usize]); 10] = [
    ("(part (members) body…)", &[1, 2]),
    ("(combine (left right) body…)", &[2]),
    ("(override (base top) body…)", &[2]),
    ("(alias (part old new) body…)", &[3]),
    ("(rename (part old new) body…)", &[3]),
    ("(share (part) body…)", &[1]),
    ("(instantiate (part) body…)", &[1]),
    ("(call (instance name args) body…)", &[3]),
    ("(assign (instance name value) body…)", &[3]),
    ("(vary (name body) body…)", &[2]),
];
/// The other words that a clause can start with, and that a slip of the pen would make a new step.
const WORDS: [&str; 5] = ["exclude", "freeze", "hide", "extends", "without"];

const MEMBER: &str = "(member kind (like built-in-kind) [attaches])";
const ANNOTATION: &str = "(annotation :key (on kind…) [(values sample…)])";
const MEMBERS: [&str; 4] = ["method", "field", "private-method", "private-field"];
const FORMS: [&str; 6] = ["super", "uses", "requires", "init", "own", "nested-parts"];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax(
        DEFINE,
        "Defines a composition model. Each operation returns the code for a step of a scenario, given the code for its operands, and sees the model in use as `model`. The clauses `step`, `member`, `annotation` and `with` declare what scenarios may write.",
        expand,
    );
    lib.function("(%warn-of-near-miss clause word)", "", |cx, clause: Pair<'gc>, word: Symbol| {
        let name = Cx::name_in(cx, clause)?;
        let fault = Fault::new(Code::UNKNOWN_NAME, format!("`{name}` becomes a new step"))
            .at(clause.element_span())
            .hint(format!("did you mean `{word}`?"))
            .hint(format!("if it is a step, declare it: (step {name} kind…)"));
        cx.warn(format!("{}\n", cx.failure(fault.warning())))
    });
}

#[derive(Default)]
struct Definition<'gc> {
    parent: Value<'gc>,
    /// The code for each `(name . function)`.
    operations: Vec<Value<'gc>>,
    declarations: Vec<Value<'gc>>,
    /// The clauses of the operations that are not built in.
    steps: Vec<Value<'gc>>,
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let (name, model) = Definition::read(cx, operands)?;
    let warnings = model.steps.iter().filter_map(|&own| model.warning(cx, own));
    let (parent, operations) = (model.parent, model.operations.iter().copied());
    let declarations = cx.list(model.declarations.iter().copied());
    Ok(code!(cx => (begin ,@warnings
        (,DEFINE_MODEL (quote ,name) (quote ,parent) (list ,@operations) (quote ,declarations)))))
}

/// What these uses of `define-model` add to the built-in kinds of member, as far as their text
/// says, in the shape of `%vocabulary`.
pub(crate) fn written_vocabulary<'gc>(
    cx: Cx<'gc>,
    models: impl Iterator<Item = Value<'gc>>,
) -> Value<'gc> {
    let models: Vec<_> = models.filter_map(|own| Some(Definition::read(cx, own).ok()?.1)).collect();
    let declared = |word| {
        let all = models.iter().flat_map(|own| own.declarations.iter().copied());
        all.filter(move |own| own.car().is_symbol(word)).map(Value::cdr)
    };
    let undeclared = models.iter().flat_map(|model| {
        let steps = model.steps.iter().map(|own| own.car());
        steps.filter(|&name| !model.declares(name)).map(|name| code!(cx => (,name 'unknown)))
    });
    let built_in = MEMBERS.map(Symbol::new).map(|kind| code!(cx => (,kind ,kind 'defines)));
    code!(cx => (('steps ,@{declared("step")} ,@undeclared)
                 ('members ,@built_in ,@{declared("member")})
                 ('annotations ,@{declared("annotation")})))
}

fn word_of(usage: &str) -> &str {
    usage[1..].split(' ').next().unwrap_or_default()
}

/// A step may have any name, and take all its operands in one parameter. So a clause is a
/// declaration only if, read as such an operation, it would neither use them nor build code.
fn is_declaration<'gc>(first: Value<'gc>, rest: Value<'gc>) -> bool {
    let is_declared = |item: &Value<'gc>| {
        ["like", "on", "values", "datum"].iter().any(|own| item.car().is_symbol(own))
    };
    let is_code =
        |atom: Value<'gc>| atom == first || atom.is_symbol("quote") || atom.is_symbol("quasiquote");
    first.as_symbol().is_some()
        && !rest.items().filter(|item| !is_declared(item)).flat_map(atoms).any(is_code)
}

impl<'gc> Definition<'gc> {
    fn read(cx: Cx<'gc>, operands: Value<'gc>) -> Result<(Symbol, Self)> {
        let (([name], clauses), mut model) = (cx.at_least(operands, DEFINE)?, Self::default());
        for cell in clauses.cells() {
            model.clause(cx, cell).map_err(|own| own.at(cell.element_span()))?;
        }
        Ok((cx.name_in(name)?, model))
    }

    fn declares(&self, step: Value<'gc>) -> bool {
        self.declarations.iter().any(|own| own.car().is_symbol("step") && own.cdr().car() == step)
    }

    fn clause(&mut self, cx: Cx<'gc>, cell: Pair<'gc>) -> Result<()> {
        let ([keyword, first], rest) = cx.at_least(cell.car(), DEFINE)?;
        let (word, operands) = (cx.name_in(keyword)?.name(), Value::from(first));
        let declaration = match &*word {
            "extends" => {
                self.parent = cx.name_in(cx.exactly::<1>(operands, "(extends model)")?[0])?.into();
                return Ok(());
            }
            "without" => {
                for cell in operands.cells() {
                    self.operations.push(cx.quote(list![cx, cx.name_in(cell)?]));
                    self.declarations.push(list![cx, keyword.car(), cell.car()]);
                }
                return Ok(());
            }
            "with" if is_declaration(first.car(), rest) => {
                for cell in operands.cells() {
                    let form = one_of(cx, cell, "form that a model can have", &FORMS)?;
                    self.declarations.push(list![cx, keyword.car(), form]);
                }
                return Ok(());
            }
            "step" if is_declaration(first.car(), rest) => step(cx, first)?,
            "member" if is_declaration(first.car(), rest) => member(cx, operands)?,
            "annotation" if is_declaration(first.car(), rest) => annotation(cx, operands)?,
            _ => return self.operation(cx, keyword, first, rest),
        };
        self.declarations.push(cx.cons(keyword.car(), declaration));
        Ok(())
    }

    fn operation(
        &mut self,
        cx: Cx<'gc>,
        keyword: Pair<'gc>,
        formals: Pair<'gc>,
        body: Value<'gc>,
    ) -> Result<()> {
        let name = cx.name_in(keyword)?;
        match OPERATIONS.iter().find(|(usage, _)| name.is(word_of(usage))) {
            None => self.steps.push(keyword.into()),
            Some((usage, counts)) => {
                let takes_all = (name.is("combine") || name.is("override"))
                    && formals.car().cells().count() <= 2;
                if !formals.car().list_len().map_or(takes_all, |count| counts.contains(&count)) {
                    return Err(Fault::malformed(usage));
                }
            }
        }
        let all = cx.cons(Value::symbol("model"), formals.car());
        let function = cx.lambda(Some(name), formals.element_span(), all, body);
        self.operations.push(code!(cx => (cons (quote ,name) ,function)));
        Ok(())
    }

    /// Code that warns of a step that is not declared, and is one slip from a built-in word.
    fn warning(&self, cx: Cx<'gc>, clause: Value<'gc>) -> Option<Value<'gc>> {
        let name = clause.car().as_symbol()?.name();
        let mut words = OPERATIONS.iter().map(|(usage, _)| word_of(usage)).chain(WORDS);
        let near = words.find(|word| name.len() < 20 && strsim::osa_distance(word, &name) == 1)?;
        (!WORDS.contains(&&*name) && !self.declares(clause.car()))
            .then(|| code!(cx => (,WARN_OF_NEAR_MISS (quote ,clause) (quote ,{Symbol::new(near)}))))
    }
}

fn one_of<'gc>(cx: Cx<'gc>, cell: Pair<'gc>, what: &str, words: &[&str]) -> Result<Symbol> {
    let name = cx.name_in(cell)?;
    words.iter().any(|own| name.is(own)).then_some(name).ok_or_else(|| {
        Fault::syntax(format!("`{name}` is no {what}"))
            .at(cell.element_span())
            .note(format!("those are {}", words.join(", ")))
            .suggest(name, words)
    })
}

fn taken(name: Pair<'_>, word: &str) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("`{word}` is built in, and cannot be declared"))
        .at(name.element_span())
}

/// `(name kind…)`.
fn step<'gc>(cx: Cx<'gc>, name: Pair<'gc>) -> Result<Value<'gc>> {
    let mut words = OPERATIONS.iter().map(|(usage, _)| word_of(usage)).chain(WORDS);
    match words.find(|word| name.car().is_symbol(word)) {
        Some(word) => Err(taken(name, word)),
        None => Ok(cx.cons(name.car(), kinds::read(cx, name.cdr(), 0)?)),
    }
}

/// `(kind like role)`.
fn member<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, like], rest) = cx.at_least(operands, MEMBER)?;
    let mut words = MEMBERS.into_iter().chain(["uses", "requires", "init"]);
    if let Some(word) = words.find(|word| name.car().is_symbol(word)) {
        return Err(taken(name, word));
    }
    let [keyword, like] = cx.exactly(like.car(), MEMBER)?;
    let attaches = rest.car().is_symbol("attaches") && rest.cdr().is_nil();
    if !keyword.car().is_symbol("like") || !(attaches || rest.is_nil()) {
        return Err(Fault::malformed(MEMBER));
    }
    let like = match name.car().is_symbol("part") {
        true => one_of(cx, like, "kind that a nested part can be like", &["field"])?,
        false => one_of(cx, like, "built-in kind of member", &MEMBERS)?,
    };
    Ok(list![cx, name.car(), like, Symbol::new(if attaches { "attaches" } else { "defines" })])
}

/// `(key (kind…) sample…)`.
fn annotation<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([key, on], rest) = cx.at_least(operands, ANNOTATION)?;
    let is_clause = |clause: Value<'gc>, word| {
        clause.car().is_symbol(word) && clause.list_len().is_some_and(|count| count > 1)
    };
    let is_complete = rest.is_nil() || is_clause(rest.car(), "values") && rest.cdr().is_nil();
    if !(cx.name_in(key)?.name().starts_with(':') && is_clause(on.car(), "on") && is_complete) {
        return Err(Fault::malformed(ANNOTATION));
    }
    Ok(list![cx, key.car(), on.car().cdr(); rest.car().cdr()])
}
