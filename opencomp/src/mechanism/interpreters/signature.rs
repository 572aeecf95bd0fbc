//! Signatures: the abstract syntax of a language fragment (sections 2.2, 4.6 and 4.7).

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Env, Fault, FromValue, Host, Library, Map, Pair, Result, Span, Symbol, Tuple,
    TypeDef, Value, code, newtype,
};
use rustc_hash::FxHashSet;

use super::algebra::Algebra;
use super::construct::{self, CONSTRUCT, Construct};
use super::{as_list, replaced, term};

static SIGNATURE: TypeDef = TypeDef::new("<signature>").shown_by(|_, tuple| {
    vec![format!("<signature {}>", as_list(&Signature(tuple).names())).into()]
});

const DESUGAR: &str = "(desugar (construct name…) body…)";

/// What a construct stands for: a tuple that programs never see.
#[derive(Clone, Copy)]
pub(super) struct Desugaring<'gc>(Tuple<'gc>);

impl<'gc> Desugaring<'gc> {
    /// Code, for any environment, for the function from operands to a term.
    const CODE: usize = 0;
    /// The list of the inherited ones that it replaces.
    const REPLACED: usize = 1;

    pub(super) fn code(self) -> Value<'gc> {
        self.0.get(Self::CODE)
    }

    fn span(self) -> Span {
        self.code().span()
    }

    /// Whether it is the other, or replaces that by way of `extends`.
    fn descends_from(self, other: Self) -> bool {
        let (mut pending, mut seen) = (vec![self.0], FxHashSet::default());
        while let Some(own) = pending.pop() {
            let replaced = own.get(Self::REPLACED).items().filter_map(Value::as_tuple);
            pending.extend(replaced.filter(|&own| seen.insert(Value::from(own).address())));
        }
        self.is(other) || seen.contains(&Value::from(other.0).address())
    }

    fn is(self, other: Self) -> bool {
        Value::from(self.0) == other.0.into()
    }
}

/// A tuple of two maps from the keys of constructs.
#[derive(Clone, Copy)]
pub(super) struct Signature<'gc>(Tuple<'gc>);
newtype!(Signature);

const CONSTRUCTS: usize = 0;
const DESUGARINGS: usize = 1;

/// An algebra stands for its signature.
impl<'gc> FromValue<'gc> for Signature<'gc> {
    fn expected() -> String {
        "a signature".to_owned()
    }

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let own = SIGNATURE.instance(cx, value).map(Self);
        own.or_else(|| Algebra::from_value(cx, value).map(Algebra::signature))
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&SIGNATURE, "The type of signatures.");
    lib.function(
        "(constructs-of signature)",
        "The names of the constructs that a signature declares. An algebra stands for its own.",
        |_, signature: Signature<'gc>| signature.names(),
    );
}

impl<'gc> Signature<'gc> {
    /// The union of the values that a form was given as its signatures.
    pub(super) fn over(cx: Cx<'gc>, form: &str, values: Vec<Value<'gc>>) -> Result<Self> {
        Self::union(cx, &Self::each(cx, form, values)?)
    }

    fn each(cx: Cx<'gc>, form: &str, values: Vec<Value<'gc>>) -> Result<Vec<Self>> {
        values.into_iter().map(|own| cx.argument(form, own)).collect()
    }

    /// The signature with all the constructs of others, and no desugarings yet.
    fn declaring(cx: Cx<'gc>, parts: &[Self]) -> Result<Self> {
        let whole = Self(SIGNATURE.make(cx, &[Map::new(cx).into(), Map::new(cx).into()]));
        for part in parts {
            cx.poll()?;
            part.constructs().try_for_each(|construct| whole.declare(cx, construct))?;
        }
        Ok(whole)
    }

    /// The signature with all the constructs and desugarings of others.
    pub(super) fn union(cx: Cx<'gc>, parts: &[Self]) -> Result<Self> {
        Self::declaring(cx, parts)?.inheriting(cx, parts)
    }

    /// Like [`Self::union`], but the desugarings of `other` win. Unless they `must`, they do not
    /// undo one that was written to replace them.
    pub(super) fn overridden(self, cx: Cx<'gc>, other: Self, must: bool) -> Result<Self> {
        let whole = Self::declaring(cx, &[self, other])?;
        for (key, new) in other.desugarings() {
            if must || !self.desugaring(key).is_some_and(|old| old.descends_from(new)) {
                whole.desugar(cx, key, new);
            }
        }
        whole.inheriting(cx, &[self])
    }

    /// Takes over the desugarings of `parts` for the constructs that have none here.
    fn inheriting(self, cx: Cx<'gc>, parts: &[Self]) -> Result<Self> {
        let own: FxHashSet<_> = self.desugarings().map(|(key, _)| key).collect();
        for (key, desugaring) in parts.iter().flat_map(|part| part.desugarings()) {
            match self.desugaring(key) {
                None => self.desugar(cx, key, desugaring),
                Some(known) if own.contains(&key) || known.is(desugaring) => {}
                Some(known) => return Err(desugared_twice(key, known.span(), desugaring.span())),
            }
        }
        Ok(self)
    }

    /// The value of a `signature` form, given its other clauses and the signatures it extends.
    pub(super) fn parse(
        cx: Cx<'gc>,
        clauses: Vec<Value<'gc>>,
        parents: Vec<Value<'gc>>,
        env: Env<'gc>,
    ) -> Result<Value<'gc>> {
        let (sugar, sorts): (Vec<_>, Vec<_>) =
            clauses.into_iter().partition(|clause| clause.car().is_symbol("desugar"));
        let parents = Self::each(cx, "extends", parents)?;
        let signature = Self::declaring(cx, &parents)?;
        for clause in sorts {
            let ([sort], constructs) = cx.at_least(clause, CONSTRUCT).map_err(|_| {
                Fault::syntax(format!("{} is not a clause of a signature", cx.brief(clause)))
                    .at(clause.span())
                    .hint(format!("write {CONSTRUCT}, (extends signature…) or {DESUGAR}"))
            })?;
            for cell in constructs.cells() {
                signature.declare(cx, &Rc::new(Construct::parse(cx, cx.name_in(sort)?, cell)?))?;
            }
        }
        let env = term::with_constructors(cx, signature, env);
        for clause in sugar {
            signature.parse_desugaring(cx, clause, &parents, env)?;
        }
        Ok(signature.inheriting(cx, &parents)?.into())
    }

    fn parse_desugaring(
        self,
        cx: Cx<'gc>,
        clause: Value<'gc>,
        parents: &[Self],
        env: Env<'gc>,
    ) -> Result<()> {
        let ([header], body) =
            cx.at_least(clause.cdr(), DESUGAR).map_err(|fault| fault.at(clause.span()))?;
        let first =
            header.car().as_pair().ok_or_else(|| Fault::malformed(DESUGAR).at(clause.span()))?;
        let (construct, names) = self.defined_by(cx, first)?;
        let (name, key, span) = (construct.name, construct.key, header.element_span());
        if let Some(other) = self.desugaring(key) {
            return Err(desugared_twice(name, other.span(), clause.span()));
        }
        let inherited: Vec<_> = parents.iter().filter_map(|own| own.desugaring(key)).collect();
        let mut code =
            cx.lambda(Some(name), span, cx.list(names.iter().map(|&own| own.into())), body);
        if replaced::is_named_in(body, &names) {
            let first = inherited.first().ok_or_else(|| replaced::nothing_replaced(name, span))?;
            if let Some(other) = inherited.iter().find(|own| !own.is(*first)) {
                let fault = desugared_twice(name, first.span(), other.span());
                return Err(fault.related(span, "this cannot tell which to call"));
            }
            code = code!(cx => (let ((,{Symbol::new(replaced::NAME)} ,{first.code()})) ,code));
        }
        let code = cx.at(clause.span(), code!(cx => (eval (quote ,code) (quote ,env))));
        let inherited = cx.list(inherited.into_iter().map(|own| own.0.into()));
        self.desugar(cx, key, Desugaring(cx.tuple(&[code, inherited])));
        Ok(())
    }

    fn map(self, slot: usize) -> Map<'gc> {
        self.0.get(slot).as_map().expect("programs cannot change the slots")
    }

    fn declare(self, cx: Cx<'gc>, construct: &Rc<Construct>) -> Result<()> {
        if let Some(known) = self.get(construct.key) {
            return known.agree(construct);
        }
        let declaration = Host::new(cx, Rc::clone(construct));
        self.map(CONSTRUCTS).set(cx, construct.key.into(), declaration.into());
        Ok(())
    }

    fn desugar(self, cx: Cx<'gc>, key: Symbol, desugaring: Desugaring<'gc>) {
        self.map(DESUGARINGS).set(cx, key.into(), desugaring.0.into());
    }

    pub(super) fn get(self, key: Symbol) -> Option<&'gc Rc<Construct>> {
        self.map(CONSTRUCTS).get(key.into())?.host()
    }

    /// The constructs of this name, or an error if there is none.
    pub(super) fn overloads(self, cx: Cx<'gc>, name: Symbol) -> Result<Vec<&'gc Rc<Construct>>> {
        let all: Vec<_> =
            construct::keys(cx, name).into_iter().filter_map(|own| self.get(own)).collect();
        if all.is_empty() {
            let message = format!("the signature has no construct `{name}`");
            return Err(Fault::new(Code::UNKNOWN_NAME, message)
                .note(format!("its constructs are {}", as_list(&self.names())))
                .suggest(name, self.names()));
        }
        Ok(all)
    }

    /// The construct that a header `(construct name…)` is about, and the names.
    pub(super) fn defined_by(
        self,
        cx: Cx<'gc>,
        header: Pair<'gc>,
    ) -> Result<(&'gc Rc<Construct>, Vec<Symbol>)> {
        let overloads = self.overloads(cx, cx.name_in(header)?);
        let overloads = overloads.map_err(|fault| fault.at(header.element_span()))?;
        construct::defined_by(cx, header.into(), &overloads)
    }

    /// How a message names a construct: by its declaration, if its name would not tell.
    pub(super) fn naming(self, construct: &Construct) -> String {
        let is_other = |own: &Rc<Construct>| own.name == construct.name && own.key != construct.key;
        match self.constructs().any(is_other) {
            true => construct.text.clone(),
            false => construct.name.to_string(),
        }
    }

    pub(super) fn constructs(self) -> impl Iterator<Item = &'gc Rc<Construct>> {
        self.map(CONSTRUCTS).entries().into_iter().filter_map(|(_, construct)| construct.host())
    }

    pub(super) fn names(self) -> Vec<Symbol> {
        let mut seen = FxHashSet::default();
        self.constructs().map(|own| own.name).filter(|&name| seen.insert(name)).collect()
    }

    /// Every sort that a construct makes or takes, in the order of first mention.
    pub(super) fn sorts(self) -> Vec<Symbol> {
        let mut seen = FxHashSet::default();
        self.constructs().flat_map(|own| own.sorts()).filter(|&sort| seen.insert(sort)).collect()
    }

    pub(super) fn desugaring(self, key: Symbol) -> Option<Desugaring<'gc>> {
        self.map(DESUGARINGS).get(key.into())?.as_tuple().map(Desugaring)
    }

    pub(super) fn desugarings(self) -> impl Iterator<Item = (Symbol, Desugaring<'gc>)> {
        let all = self.map(DESUGARINGS).entries().into_iter();
        all.filter_map(|(key, own)| Some((key.as_symbol()?, Desugaring(own.as_tuple()?))))
    }
}

fn desugared_twice(name: Symbol, first: Span, second: Span) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("the construct `{name}` has two desugarings"))
        .related(first, "one desugaring")
        .related(second, "the other")
        .hint("choose with `override`, or with a `desugar` clause in a signature that extends both")
}
