//! From a term to its denotation in an algebra: the steps of the fold in `denotation.mq`.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Library, Machine, Result, Resume, Step, Symbol, Value,
};

use super::algebra::{Algebra, Case};
use super::construct::{Construct, Operand};
use super::term::{Term, of_sort};
use super::{as_list, lifting, replaced};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%check function term algebra)", "", check);
    lib.control("(%factory algebra term level)", "", factory);
    lib.function("(%calls-replaced? algebra term level)", "", |_, algebra, term, level| {
        case_at(algebra, term, level).is_some_and(|case| case.definition().calls_replaced)
    });
    lib.function(
        "(%standing-for term denotations folded done)",
        "",
        |cx, term: Term<'gc>, denotations: Vec<Value<'gc>>, folded, done| {
            term.standing_for(cx, &denotations, folded, done)
        },
    );
    lib.control("(%desugar algebra term)", "", desugar);
    lib.function("(%arguments algebra term context)", "", arguments);
    lib.function("(%eager? algebra)", "", |_, algebra: Algebra<'gc>| algebra.carrier().eager);
    lib.function("(%kinds term)", "", |_, term: Term<'gc>| {
        let name = |kind: &Operand| match kind {
            Operand::Datum => Symbol::new("datum"),
            Operand::Child(_) => Symbol::new("child"),
            Operand::Children(_) => Symbol::new("children"),
        };
        term.construct().operands.iter().map(name).collect::<Vec<_>>()
    });
    lib.source(include_str!("../../library/denotation.mq"));
}

fn check<'gc>(cx: Cx<'gc>, function: Symbol, term: Value<'gc>, algebra: Value<'gc>) -> Result<()> {
    let wrong = |expected, got| cx.wrong_type(&function.name(), expected, got);
    Term::from_value(cx, term).ok_or_else(|| wrong("a term as argument 1", term))?;
    Algebra::from_value(cx, algebra).ok_or_else(|| wrong("an algebra as argument 2", algebra))?;
    Ok(())
}

/// The case for the term's construct that so many others have replaced.
fn case_at<'gc>(algebra: Algebra<'gc>, term: Term<'gc>, level: usize) -> Option<Case<'gc>> {
    algebra.chain(term.construct().key).get(level).copied()
}

/// The factory method of that case, or `()` if there is none.
fn factory<'gc>(
    m: &mut Machine<'gc>,
    algebra: Algebra<'gc>,
    term: Term<'gc>,
    level: usize,
) -> Result<Step<'gc>> {
    let construct = term.construct();
    algebra.signature().get(construct.key).map_or(Ok(()), |own| own.agree(construct))?;
    let Some(case) = case_at(algebra, term, level) else { return Ok(Step::value(Value::Nil)) };
    Ok(match case.0.get(Case::FACTORY) {
        Value::Nil => {
            let code = lifting::factory(m.cx(), case);
            m.then_store(case.0.into(), Value::Int(Case::FACTORY as i64)).eval(code, case.env())
        }
        method => Step::value(method),
    })
}

/// Section 4.7: the term that this one stands for, by the algebra's signature or else by its own.
fn desugar<'gc>(m: &mut Machine<'gc>, algebra: Algebra<'gc>, term: Term<'gc>) -> Result<Step<'gc>> {
    let checked: Resume = |m, sugar, plain| {
        let construct = Term::of(sugar[0]).construct();
        let what = || format!("the desugaring of `{}`", construct.name);
        let plain = of_sort(m.cx(), construct.sort, plain, what);
        plain.map(Step::value).map_err(|fault| fault.related(construct.span, "its declaration"))
    };
    let (cx, &Construct { name, key, .. }) = (m.cx(), term.construct());
    let known = algebra.signature().desugaring(key).or(term.signature().desugaring(key));
    let Some(desugaring) = known else {
        if let Some(last) = algebra.chain(key).pop() {
            return Err(replaced::nothing_replaced(name, last.definition().span));
        }
        let (name, defined) = (algebra.signature().naming(term.construct()), algebra.names());
        let message = format!("the algebra does not define the construct `{name}`");
        return Err(Fault::new(Code::UNRESOLVED, message)
            .related(term.span(), "used here")
            .note(format!("it defines {}", as_list(&defined))));
    };
    cx.trace("desugar", || name.to_string());
    let call: Resume = |m, operands, function| Ok(m.apply_list(function, operands[0]));
    m.then(checked, &[term.into()]).then(call, &[term.operand_list(cx)]);
    Ok(m.eval(desugaring.code(), m.env()))
}

/// The values in a list of names and values, in the order that the term's denotation takes them.
fn arguments<'gc>(
    cx: Cx<'gc>,
    algebra: Algebra<'gc>,
    term: Term<'gc>,
    given: Vec<Value<'gc>>,
) -> Result<Vec<Value<'gc>>> {
    let context = algebra.carrier().context(term.construct().sort);
    let expected = |fault: Fault| fault.note(format!("its context is {}", as_list(context)));
    let mut values = vec![None; context.len()];
    for entry in given.chunks(2) {
        let &[Value::Symbol(name), value] = entry else {
            let what = "a name and a value for each context parameter";
            return Err(expected(cx.wrong_type("interpret", what, cx.list(entry.iter().copied()))));
        };
        let Some(index) = context.iter().position(|&own| own == name) else {
            let message = format!("the term takes no context `{name}` in this algebra");
            return Err(expected(Fault::new(Code::UNKNOWN_NAME, message)).suggest(name, context));
        };
        if values[index].replace(value).is_some() {
            let message = format!("the context `{name}` is given twice");
            return Err(Fault::new(Code::NAME_CLASH, message));
        }
    }
    let present = |(value, name): (Option<_>, _)| {
        value.ok_or_else(|| {
            expected(Fault::new(Code::UNRESOLVED, format!("the context `{name}` is missing")))
                .hint(format!("give it as `'{name} value`"))
        })
    };
    values.into_iter().zip(context).map(present).collect()
}
