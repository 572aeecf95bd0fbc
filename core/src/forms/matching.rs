//! `match`, `case` and patterns in `let`, as the tests and accessors that one would write by hand.

use crate::kit::Pattern;
use crate::staged::{Action, Expect, Place, Route, Router};
use crate::{Code, Cx, Fault, Library, Pair, Primitive, Result, Root, Symbol, Type, Value, code};

const MATCH: &str = "(match value (pattern [(when test)] body…)…)";
const CASE: &str = "(case value ((datum…) body…)… (else body…))";

pub(super) fn install(lib: Library<'_>) {
    lib.syntax(MATCH, "The body of the first clause whose pattern fits the value and whose test is true, with the pattern's variables bound.", matching);
    lib.syntax(CASE, "The body of the first clause that lists the value, or `()`.", case);
}

/// A variable that no program can name. Inner forms hide those of outer ones, which are not
/// needed there.
fn temporary(cx: Cx<'_>, index: usize) -> Value<'_> {
    static NAMES: Root = Root::new();
    let names = NAMES.get_or(cx, || cx.tuple(&[]).into()).as_tuple().expect("set just now");
    while names.len() <= index {
        names.push(cx, Symbol::fresh("subject").into());
    }
    names.get(index)
}

fn matching<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let (([value], clauses), subject) = (cx.at_least(operands, MATCH)?, temporary(cx, 0));
    let clauses: Vec<_> = clauses.cells().collect();
    let tests = clauses.into_iter().try_rfold(misfit(cx, subject), |otherwise, clause| {
        let ([pattern], mut body) =
            cx.at_least(clause.car(), MATCH).map_err(|fault| fault.at(clause.element_span()))?;
        let mut fit = Fit::of(cx, &Pattern::read(cx, pattern)?, subject);
        if let (true, Ok([_, test])) =
            (body.car().car().is_symbol("when"), cx.exactly(body.car(), ""))
        {
            fit.tests.push(fit.around(code!(cx => (,{cx.expression_in(test)}))));
            body = body.cdr();
        }
        Ok::<_, Fault>(fit.choose(body, otherwise))
    })?;
    Ok(code!(cx => (let ((,subject ,{cx.expression_in(value)})) ,tests)))
}

fn case<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let (([value], clauses), subject) = (cx.at_least(operands, CASE)?, temporary(cx, 0));
    let clauses: Vec<_> = clauses.cells().collect();
    let tests = clauses.into_iter().try_rfold(cx.quote(Value::Nil), |otherwise, clause| {
        let at = |fault: Fault| fault.at(clause.element_span());
        let ([data], body) = cx.at_least(clause.car(), CASE).map_err(at)?;
        let pattern = match data.car() {
            word if word.is_symbol("else") => Pattern::Any,
            list if list.list_len().is_some()
                && !(list.car().is_symbol("quote") && list.list_len() == Some(2)) =>
            {
                Pattern::Either(list.items().map(Pattern::Datum).collect())
            }
            _ => {
                return Err(at(
                    Fault::malformed(CASE).note("the data are in a list, and are not quoted")
                ));
            }
        };
        Ok(Fit::of(cx, &pattern, subject).choose(body, otherwise))
    })?;
    Ok(code!(cx => (let ((,subject ,{cx.expression_in(value)})) ,tests)))
}

/// Whether any of the bindings of a `let` has a pattern in place of a name.
pub(super) fn has_patterns(bindings: Value<'_>) -> bool {
    bindings.items().any(|binding| binding.as_pair().is_some() && binding.car().as_pair().is_some())
}

/// The same `let` with names only. The values are all evaluated before any is taken apart.
pub(super) fn destructuring<'gc>(
    cx: Cx<'gc>,
    bindings: Pair<'gc>,
    usage: &str,
) -> Result<Value<'gc>> {
    let (mut values, mut checks, mut fit) = (Vec::new(), Vec::new(), Fit::new(cx));
    for (index, binding) in cx.at_least::<0>(bindings.car(), usage)?.1.cells().enumerate() {
        let at = |fault: Fault| fault.at(binding.element_span());
        let (([pattern], value), subject) =
            (cx.at_least(binding.car(), usage).map_err(at)?, temporary(cx, index));
        values.push(cx.at(binding.element_span(), cx.cons(subject, value)));
        fit.add(&Pattern::read(cx, pattern)?, subject);
        let misfit = cx.at(pattern.element_span(), misfit(cx, subject));
        checks.push(code!(cx => (or (and ,@{fit.tests.drain(..)}) ,misfit)));
    }
    Ok(code!(cx => (let (,@values) ,@checks ,{fit.around(bindings.cdr())})))
}

fn misfit<'gc>(cx: Cx<'gc>, subject: Value<'gc>) -> Value<'gc> {
    static MISFIT: Root = Root::new();
    let fail = |cx: Cx<'gc>, value: Value<'gc>| -> Result<()> {
        Err(Fault::new(Code::TYPE, format!("no pattern fits {}", cx.brief(value))))
    };
    code!(cx => (,{MISFIT.get_or(cx, || Primitive::function(cx, "misfit", fail).into())} ,subject))
}

/// The code that tests whether a value fits, and that which finds each variable's part of it.
struct Fit<'gc> {
    cx: Cx<'gc>,
    tests: Vec<Value<'gc>>,
    bindings: Vec<(Symbol, Value<'gc>)>,
}

impl<'gc> Fit<'gc> {
    fn new(cx: Cx<'gc>) -> Self {
        Self { cx, tests: Vec::new(), bindings: Vec::new() }
    }

    fn of(cx: Cx<'gc>, pattern: &Pattern<'gc>, path: Value<'gc>) -> Self {
        let mut fit = Self::new(cx);
        fit.add(pattern, path);
        fit
    }

    /// `path` is the code that reaches the value.
    fn add(&mut self, pattern: &Pattern<'gc>, path: Value<'gc>) {
        let cx = self.cx;
        match pattern {
            Pattern::Any => {}
            Pattern::Name(name) => self.bindings.push((*name, path)),
            &Pattern::Datum(datum) => self.tests.push(match datum.type_of() {
                Type::NIL | Type::SYMBOL => code!(cx => (eq ,path (quote ,datum))),
                Type::NUMBER | Type::STRING => code!(cx => (= ,path (quote ,datum))),
                _ => code!(cx => (equal? ,path (quote ,datum))),
            }),
            Pattern::List(items, tail) => {
                for (index, item) in items.iter().enumerate() {
                    self.tests.push(code!(cx => (pair? ,{rest(cx, path, index)})));
                    self.add(item, element(cx, path, index));
                }
                self.add(tail, rest(cx, path, items.len()));
            }
            Pattern::Record(ty, fields) => {
                self.tests.push(code!(cx => (eq (type-of ,path) ,{cx.expression_in(*ty)})));
                for (index, field) in fields.iter().enumerate() {
                    let reader = field_reader(cx, index, fields.len());
                    self.add(field, cx.at(ty.span(), code!(cx => (,reader ,path))));
                }
            }
            Pattern::Test(test) => self.tests.push(code!(cx => (,{cx.expression_in(*test)} ,path))),
            Pattern::All(parts) => parts.iter().for_each(|part| self.add(part, path)),
            Pattern::Either(parts) => {
                self.add_either(parts.iter().map(|part| Self::of(cx, part, path)).collect())
            }
        }
    }

    fn add_either(&mut self, alternatives: Vec<Self>) {
        let cx = self.cx;
        self.tests.push(code!(cx => (or ,@{alternatives.iter().map(Self::test)})));
        let Some((last, others)) = alternatives.split_last() else { return };
        self.bindings.extend(last.bindings.iter().map(|&(name, path)| {
            let choose = |otherwise, fit: &Self| {
                let own = fit.bindings.iter().find(|own| own.0 == name).map_or(path, |own| own.1);
                code!(cx => (if ,{fit.test()} ,own ,otherwise))
            };
            (name, others.iter().rfold(path, choose))
        }));
    }

    fn test(&self) -> Value<'gc> {
        code!(self.cx => (and ,@{self.tests.iter().copied()}))
    }

    /// A body with the variables bound.
    fn around(&self, body: Value<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let bindings = self.bindings.iter().map(|&(name, path)| code!(cx => (,name ,path)));
        code!(cx => (let (,@bindings) . ,body))
    }

    fn choose(&self, body: Value<'gc>, otherwise: Value<'gc>) -> Value<'gc> {
        match self.tests[..] {
            [] => self.around(body),
            _ => code!(self.cx => (if ,{self.test()} ,{self.around(body)} ,otherwise)),
        }
    }
}

fn rest<'gc>(cx: Cx<'gc>, list: Value<'gc>, count: usize) -> Value<'gc> {
    let list = (0..count / 3).fold(list, |list, _| code!(cx => (cdddr ,list)));
    match count % 3 {
        0 => list,
        1 => code!(cx => (cdr ,list)),
        _ => code!(cx => (cddr ,list)),
    }
}

fn element<'gc>(cx: Cx<'gc>, list: Value<'gc>, index: usize) -> Value<'gc> {
    let list = rest(cx, list, index - index % 3);
    match index % 3 {
        0 => code!(cx => (car ,list)),
        1 => code!(cx => (cadr ,list)),
        _ => code!(cx => (caddr ,list)),
    }
}

/// Reads one of so many fields. The type is known only when the code runs, so this is a router.
fn field_reader<'gc>(cx: Cx<'gc>, index: usize, count: usize) -> Primitive<'gc> {
    fn index_in<'gc>(cx: Cx<'gc>, place: Value<'gc>, record: Value<'gc>) -> Result<i64> {
        let (ty, count) = (record.type_of(), place.cdr().as_int().unwrap_or(0));
        let fields = cx.type_fields(ty).unwrap_or_default();
        let len = if ty == Type::TUPLE { count } else { fields.len() as i64 };
        place.car().as_int().filter(|_| len == count).ok_or_else(|| {
            let message =
                format!("the pattern has {count} fields, but {} has {len}", cx.type_name(ty));
            Fault::new(Code::ARITY, message)
                .note(format!("its fields are {}", crate::kit::listed(&*fields).quoted()))
        })
    }
    let fallback =
        |cx, place, record| crate::builtins::tuple_at(cx, record, index_in(cx, place, record)?);
    Router {
        name: "field".into(),
        resolve: |cx, place, record| {
            let slot = Place::Slot(index_in(cx, place, record)? as usize);
            Ok(record.as_tuple().map(|_| Route::from(Action::Read(slot))))
        },
        datum: cx.cons(Value::Int(index as i64), Value::Int(count as i64)),
        fallback: Primitive::function(cx, "field", fallback).into(),
        passes_subject: false,
        expects: Expect::Read,
    }
    .build(cx)
}
