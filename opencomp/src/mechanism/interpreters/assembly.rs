//! Union, overriding and lifting of whole algebras, with the liftings inferred (section 9.2).

use std::rc::Rc;

use marquetry_core::library::{FromValue, Parameter, Rest};
use marquetry_core::{Code, Cx, Fault, Library, Machine, Result, Step, Symbol, Value};

use super::algebra::{Algebra, Case, defined_twice};
use super::carrier::Carrier;
use super::signature::Signature;
use super::{LIST_UNION, as_list, fusion, lifting, replaced};

/// What a language is assembled from. A signature brings declarations and desugarings only.
#[derive(Clone, Copy)]
pub(super) struct Part<'gc> {
    signature: Signature<'gc>,
    algebra: Option<Algebra<'gc>>,
}

impl<'gc> FromValue<'gc> for Part<'gc> {
    fn expected() -> String {
        "an algebra or a signature".to_owned()
    }

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let algebra = Algebra::from_value(cx, value);
        Some(Self { signature: Signature::from_value(cx, value)?, algebra })
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    // The kernel's is fetched before this one takes its name.
    LIST_UNION.get(lib.cx());
    lib.control(
        "(union part…)",
        "The algebra with the cases of all these algebras, each lifted to the least carrier that \
         serves them all. A signature among them adds its constructs and desugarings. If the first \
         is a list, this is the `union` of lists.",
        union_of_any,
    );
    lib.function(
        "(override algebra other)",
        "Like `union`, but the cases and desugarings of `other` replace those of `algebra`, which they \
         can reach by `call-replaced`. If `other` is a signature, its desugarings replace cases too.",
        replace,
    );
    lib.function(
        "(lift algebra [context])",
        "The algebra over a larger carrier. `context` lists all the parameters in their new \
         order, as a `context` clause does. An eager algebra becomes a delayed one.",
        lift,
    );
    lib.function(
        "(assemble parts [context])",
        "The `union` of a list of parts, lifted to `context`, and checked to be a whole language.",
        assemble,
    );
    lib.function(
        "(wrapped algebra)",
        "The same algebra, whose liftings from now on are the paper's wrappers, not fused code.",
        |cx: Cx<'gc>, algebra: Algebra<'gc>| {
            let copy = Algebra::new(cx, algebra.signature(), algebra.carrier());
            let wrap =
                |own: Case<'gc>| own.with(cx, &own.state().carrier, true, own.0.get(Case::CODE));
            for chain in algebra.chains() {
                copy.set(cx, &chain.into_iter().map(wrap).collect::<Vec<_>>());
            }
            copy.0
        },
    );
}

/// Cases that have been brought together, each still over its own carrier.
struct Gathered<'gc> {
    cases: Algebra<'gc>,
    /// What the parts need between them.
    needs: Carrier,
}

impl<'gc> Gathered<'gc> {
    /// The needs of the algebras, with none of their cases yet.
    fn new(cx: Cx<'gc>, signature: Signature<'gc>, algebras: &[Algebra<'gc>]) -> Result<Self> {
        let mut needs = Carrier::eager();
        for algebra in algebras {
            needs.eager &= algebra.carrier().eager;
            for (sort, name) in algebra.carrier().parameters() {
                cx.poll()?;
                needs.add(sort, name);
            }
        }
        Ok(Self { cases: Algebra::new(cx, signature, &Rc::default()), needs })
    }

    /// The algebra over the least carrier that has the sorts which `context` mentions as it says.
    fn lifted(mut self, cx: Cx<'gc>, context: Option<Value<'gc>>) -> Result<Algebra<'gc>> {
        self.needs.eager &= context.is_none();
        let stated = context.map(|own| Carrier::parse(cx, own, &self.cases.signature().sorts()));
        let carrier = Rc::new(self.infer(cx, &stated.transpose()?.unwrap_or_default())?);
        let algebra = Algebra::new(cx, self.cases.signature(), &carrier);
        for chain in self.cases.chains() {
            cx.poll()?;
            let lifted = chain.into_iter().map(|case| lifting::lift(cx, case, &carrier));
            algebra.set(cx, &lifted.collect::<Vec<_>>());
        }
        Ok(algebra)
    }

    /// Section 4.6: context propagates outwards. A construct must be given whatever its children
    /// need and it does not pass them itself.
    fn infer(&self, cx: Cx<'gc>, stated: &Carrier) -> Result<Carrier> {
        let mut carrier = stated.clone();
        carrier.eager = self.needs.eager;
        for (sort, name) in self.needs.parameters() {
            if carrier.add(sort, name) && stated.mentions(sort) {
                return Err(self.missing(stated, sort, name));
            }
        }
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for case in self.cases.cases() {
                cx.poll()?;
                let construct = case.construct();
                for child in construct.sorts().skip(1) {
                    for name in carrier.added_to(&case.state().carrier, child) {
                        let added = carrier.add(construct.sort, name);
                        if added && stated.mentions(construct.sort) {
                            let text = format!("this passes it on to its `{child}`");
                            let fault = self.missing(stated, construct.sort, name);
                            return Err(fault.related(case.definition().span, text));
                        }
                        growing |= added;
                    }
                }
            }
        }
        Ok(carrier)
    }

    fn missing(&self, stated: &Carrier, sort: Symbol, name: Symbol) -> Fault {
        let given = stated.context(sort);
        let message = format!("the sort `{sort}` needs the context `{name}`, which is missing");
        let fault = Fault::new(Code::UNRESOLVED, message)
            .note(format!("the context given for it is {}", as_list(given)))
            .hint(format!("add `{name}`, or leave the context out to have it inferred"));
        let mut definitions = self.cases.cases().map(Case::definition);
        match definitions.find(|own| own.carrier.parameters().any(|(_, own)| own == name)) {
            Some(definition) => fault.related(definition.context_span, "declared here"),
            None => fault,
        }
    }
}

fn union_of_any<'gc>(m: &mut Machine<'gc>, args: Rest<Value<'gc>>) -> Result<Step<'gc>> {
    let cx = m.cx();
    if let Some(Value::Nil | Value::Pair(_)) = args.first() {
        return Ok(m.apply(LIST_UNION.get(cx), &args));
    }
    let parts = Rest::<Part<'gc>>::take(cx, "union".into(), &args, 0)?;
    Ok(Step::value(union(cx, &parts)?.lifted(cx, None)?))
}

fn union<'gc>(cx: Cx<'gc>, parts: &[Part<'gc>]) -> Result<Gathered<'gc>> {
    let signature =
        Signature::union(cx, &parts.iter().map(|own| own.signature).collect::<Vec<_>>())?;
    let algebras: Vec<_> = parts.iter().filter_map(|part| part.algebra).collect();
    let (gathered, mut clashes) = (Gathered::new(cx, signature, &algebras)?, Vec::new());
    for chain in algebras.into_iter().flat_map(Algebra::chains) {
        cx.poll()?;
        let known = gathered.cases.chain(chain[0].construct().key);
        // One definition that arrives by two ways is not two.
        let differ = |(a, b): &(&Case, &Case)| !std::ptr::eq(a.definition(), b.definition());
        if let Some((&known, &case)) = known.iter().zip(&chain).find(differ) {
            let hint = "to replace one with the other, use `override`";
            clashes.push(defined_twice(known, case).hint(hint));
        } else if known.len() < chain.len() {
            gathered.cases.set(cx, &chain);
        }
    }
    Fault::all(clashes)?;
    cx.trace("union", || as_list(&signature.names()));
    Ok(gathered)
}

fn replace<'gc>(cx: Cx<'gc>, base: Algebra<'gc>, other: Part<'gc>) -> Result<Value<'gc>> {
    let (old, desugars) = (base.signature(), other.algebra.is_none());
    let signature = old.overridden(cx, other.signature, desugars)?;
    let gathered = Gathered::new(cx, signature, &[&[base], other.algebra.as_slice()].concat())?;
    let is_desugared = |key| desugars && other.signature.desugaring(key).is_some();
    for chain in base.chains().filter(|chain| !is_desugared(chain[0].construct().key)) {
        gathered.cases.set(cx, &chain);
    }
    if desugars {
        let replaced: Vec<_> = old.constructs().filter(|own| is_desugared(own.key)).collect();
        if replaced.is_empty() {
            let message = "the signature desugars no construct of the algebra";
            return Err(Fault::new(Code::UNKNOWN_NAME, message).hint("`union` adds constructs"));
        }
        replaced.into_iter().for_each(|own| cx.trace("override", || own.name.to_string()));
    }
    for mut chain in other.algebra.into_iter().flat_map(Algebra::chains) {
        let (construct, span) = (chain[0].construct(), chain[0].definition().span);
        if old.get(construct.key).is_none() {
            let message = format!("the signature has no construct `{}`", construct.text);
            let fault = old.overloads(cx, construct.name).err();
            return Err(fault
                .unwrap_or_else(|| Fault::new(Code::UNKNOWN_NAME, message))
                .related(span, "this has nothing to override")
                .hint("`union` adds constructs"));
        }
        cx.trace("override", || construct.name.to_string());
        if chain.last().is_some_and(|last| last.definition().calls_replaced) {
            chain.extend(base.chain(construct.key));
        }
        gathered.cases.set(cx, &chain);
    }
    Ok(gathered.lifted(cx, None)?.into())
}

fn lift<'gc>(
    cx: Cx<'gc>,
    algebra: Algebra<'gc>,
    context: Option<Value<'gc>>,
) -> Result<Value<'gc>> {
    let mut gathered = Gathered::new(cx, algebra.signature(), &[algebra])?;
    algebra.chains().for_each(|chain| gathered.cases.set(cx, &chain));
    gathered.needs.eager = false;
    Ok(gathered.lifted(cx, context)?.into())
}

fn assemble<'gc>(
    cx: Cx<'gc>,
    parts: Vec<Part<'gc>>,
    context: Option<Value<'gc>>,
) -> Result<Value<'gc>> {
    let language = union(cx, &parts)?.lifted(cx, context)?;
    Fault::all(holes(language).chain(undeclared_contexts(cx, language)))?;
    Ok(language.into())
}

/// Constructs without a meaning, and children that no term could fill.
fn holes(language: Algebra<'_>) -> impl Iterator<Item = Fault> {
    let signature = language.signature();
    let made: Vec<_> = signature.constructs().map(|construct| construct.sort).collect();
    signature.constructs().filter_map(move |construct| {
        let (name, last) =
            (construct.name, language.chain(construct.key).pop().map(Case::definition));
        let is_open = last.is_none_or(|last| last.calls_replaced);
        let fault = if is_open && signature.desugaring(construct.key).is_none() {
            let named = signature.naming(construct);
            match last {
                Some(last) => replaced::nothing_replaced(name, last.span),
                None => Fault::new(
                    Code::UNRESOLVED,
                    format!("no algebra defines the construct `{named}`"),
                )
                .hint("add an algebra with a case for it, or a signature that desugars it"),
            }
        } else {
            let sort = construct.sorts().find(|sort| !made.contains(sort))?;
            let message = format!("`{name}` takes the sort `{sort}`, which no construct makes");
            Fault::new(Code::UNRESOLVED, message).suggest(sort, &made)
        };
        Some(fault.related(construct.span, "declared here"))
    })
}

/// Cases that use a context of the language which their own algebra does not declare.
fn undeclared_contexts<'gc>(cx: Cx<'gc>, language: Algebra<'gc>) -> impl Iterator<Item = Fault> {
    let is_context = move |name| language.carrier().parameters().any(|(_, own)| own == name);
    language.cases().filter_map(move |case| {
        let mut free = fusion::free_names(cx, case).into_iter();
        let (name, span) =
            free.find(|&(name, _)| is_context(name) && !case.env().names().contains(&name))?;
        let construct = case.construct().name;
        let message = format!("`{construct}` uses the context `{name}`, which it does not declare");
        Some(
            Fault::new(Code::UNBOUND, message)
                .related(span, "used here")
                .hint(format!("add `{name}` to the `context` clause of that algebra")),
        )
    })
}
