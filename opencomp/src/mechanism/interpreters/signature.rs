//! Signatures: the abstract syntax of a language fragment (sections 2.2, 4.6 and 4.7).

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Env, Fault, FromValue, Host, Library, Map, Pair, Result, Span, Symbol, Tuple,
    TypeDef, Value,
};

use super::algebra::Algebra;
use super::{listed, term};

static SIGNATURE: TypeDef = TypeDef::new("<signature>")
    .shown_by(|_, tuple| vec![format!("<signature {}>", listed(&Signature(tuple).names())).into()]);

const CONSTRUCT: &str = "(sort (construct operand…)…)";
const DESUGAR: &str = "(desugar (construct name…) body…)";

/// What one operand of a construct is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operand {
    /// Any value, such as a number or a name.
    Datum,
    Child(Symbol),
    Children(Symbol),
}

impl Operand {
    pub(super) fn sort(self) -> Option<Symbol> {
        match self {
            Self::Datum => None,
            Self::Child(sort) | Self::Children(sort) => Some(sort),
        }
    }
}

/// A factory method's declaration.
pub(super) struct Construct {
    pub(super) name: Symbol,
    pub(super) sort: Symbol,
    pub(super) operands: Vec<Operand>,
    /// The declaration as it was written.
    pub(super) text: String,
    pub(super) span: Span,
}

impl Construct {
    /// Its own sort, then those of its children.
    pub(super) fn sorts(&self) -> impl Iterator<Item = Symbol> {
        std::iter::once(self.sort).chain(self.operands.iter().filter_map(|own| own.sort()))
    }

    /// Two declarations of one name are of one construct if they agree in everything.
    pub(super) fn agree(&self, other: &Self) -> Result<()> {
        if (self.sort, &self.operands) == (other.sort, &other.operands) {
            return Ok(());
        }
        let message = format!("the construct `{}` is declared in two different ways", self.name);
        Err(Fault::new(Code::NAME_CLASH, message)
            .related(self.span, "one declaration")
            .related(other.span, "the other")
            .hint("constructs are not overloaded, so give one of them another name"))
    }

    fn parse<'gc>(cx: Cx<'gc>, sort: Symbol, cell: Pair<'gc>) -> Result<Self> {
        let ([name], operands) = cx.at_least(cell.car(), CONSTRUCT).map_err(|_| {
            Fault::syntax(format!("expected a construct, found {}", cx.brief(cell.car())))
                .at(cell.element_span())
                .hint(format!("write a clause as {CONSTRUCT}"))
        })?;
        let operand = |cell: Pair<'gc>| {
            match cell.car().items().take(4).collect::<Vec<_>>()[..] {
            [] if cell.car().as_symbol().is_some() => Ok(Operand::Datum),
            [Value::Symbol(sort), Value::Symbol(_)] => Ok(Operand::Child(sort)),
            [list, Value::Symbol(sort), Value::Symbol(_)] if list.is_symbol("list") => {
                Ok(Operand::Children(sort))
            }
            _ => Err(Fault::syntax(format!("{} is not an operand", cx.brief(cell.car())))
                .at(cell.element_span())
                .hint("write `name` for a datum, `(sort name)` for a child, `(list sort name)` for a list of children")),
        }
        };
        Ok(Self {
            name: cx.name_in(name)?,
            sort,
            operands: operands.cells().map(operand).collect::<Result<_>>()?,
            text: cx.dump(cell.car())?,
            span: cell.element_span(),
        })
    }

    /// The names that the header `(construct name…)` of a definition gives the operands.
    pub(super) fn parameters<'gc>(&self, cx: Cx<'gc>, header: Value<'gc>) -> Result<Vec<Symbol>> {
        if header.list_len() != Some(1 + self.operands.len()) {
            let message =
                format!("{} does not name each operand of `{}`", cx.brief(header), self.name);
            return Err(Fault::new(Code::ARITY, message)
                .at(header.span())
                .related(self.span, "its declaration"));
        }
        header.cdr().cells().map(|cell| cx.name_in(cell)).collect()
    }
}

/// A tuple of two maps by name: the constructs, and the desugarings as `(lambda . env)`.
#[derive(Clone, Copy)]
pub(super) struct Signature<'gc>(pub(super) Tuple<'gc>);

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
    /// The values that a form was given as its signatures.
    pub(super) fn each(cx: Cx<'gc>, form: &str, values: Vec<Value<'gc>>) -> Result<Vec<Self>> {
        let wrong = |value| cx.wrong_type(form, "a signature", value);
        values.into_iter().map(|own| Self::from_value(cx, own).ok_or_else(|| wrong(own))).collect()
    }

    /// The signature with all the constructs and desugarings of others.
    pub(super) fn union(cx: Cx<'gc>, parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let whole = Self(SIGNATURE.make(cx, &[Map::new(cx).into(), Map::new(cx).into()]));
        for part in parts {
            whole.inherit(cx, part, Map::new(cx))?;
        }
        Ok(whole)
    }

    /// Takes over all of `part`, but for desugarings of the names in `except`.
    fn inherit(self, cx: Cx<'gc>, part: Self, except: Map<'gc>) -> Result<()> {
        cx.poll()?;
        part.constructs().try_for_each(|construct| self.declare(cx, construct))?;
        let desugarings = part.map(1).entries().into_iter();
        for (name, desugaring) in desugarings.filter(|(name, _)| except.get(*name).is_none()) {
            if let Some(other) = self.map(1).get(name).filter(|other| *other != desugaring) {
                return Err(desugared_twice(cx, name, other.span(), desugaring.span()));
            }
            self.map(1).set(cx, name, desugaring);
        }
        Ok(())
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
        let (signature, own) = (Self::union(cx, [])?, Map::new(cx));
        for clause in sugar {
            let malformed = || Fault::malformed(DESUGAR).at(clause.span());
            let name = clause.cdr().car().as_pair().ok_or_else(malformed)?.car();
            if let Some(other) = own.get(name) {
                return Err(desugared_twice(cx, name, other.span(), clause.span()));
            }
            own.set(cx, name, clause);
        }
        for parent in Self::each(cx, "extends", parents)? {
            signature.inherit(cx, parent, own)?;
        }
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
        for (name, clause) in own.entries() {
            let ([header], body) = cx.at_least(clause.cdr(), DESUGAR)?;
            let construct = signature.construct_of(cx, header.car())?;
            construct.parameters(cx, header.car())?;
            let span = header.element_span();
            let lambda = cx.lambda(Some(construct.name), span, header.car().cdr(), body);
            signature.map(1).set(cx, name, cx.at(clause.span(), cx.cons(lambda, env.into())));
        }
        Ok(signature.0.into())
    }

    fn map(self, slot: usize) -> Map<'gc> {
        self.0.get(slot).as_map().expect("programs cannot change the slots")
    }

    fn declare(self, cx: Cx<'gc>, construct: &Rc<Construct>) -> Result<()> {
        if let Some(known) = self.get(construct.name) {
            return known.agree(construct);
        }
        self.map(0).set(cx, construct.name.into(), Host::new(cx, Rc::clone(construct)).into());
        Ok(())
    }

    pub(super) fn get(self, name: Symbol) -> Option<&'gc Rc<Construct>> {
        self.map(0).get(name.into())?.host()
    }

    /// The construct of this name, or an error.
    pub(super) fn construct(self, name: Symbol) -> Result<&'gc Rc<Construct>> {
        self.get(name).ok_or_else(|| {
            Fault::new(Code::UNKNOWN_NAME, format!("the signature has no construct `{name}`"))
                .note(format!("its constructs are {}", listed(&self.names())))
                .suggest(name, self.names())
        })
    }

    /// The construct that a header `(construct name…)` is about.
    pub(super) fn construct_of(
        self,
        cx: Cx<'gc>,
        header: Value<'gc>,
    ) -> Result<&'gc Rc<Construct>> {
        let name = header.as_pair().expect("checked with the clause");
        self.construct(cx.name_in(name)?).map_err(|fault| fault.at(name.element_span()))
    }

    pub(super) fn constructs(self) -> impl Iterator<Item = &'gc Rc<Construct>> {
        self.map(0).entries().into_iter().filter_map(|(_, construct)| construct.host())
    }

    pub(super) fn names(self) -> Vec<Symbol> {
        self.constructs().map(|construct| construct.name).collect()
    }

    /// Every sort that a construct makes or takes, in the order of first mention.
    pub(super) fn sorts(self) -> Vec<Symbol> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.constructs().flat_map(|own| own.sorts()).filter(|&sort| seen.insert(sort)).collect()
    }

    /// The `lambda` that rewrites a construct, and where to evaluate it.
    pub(super) fn desugaring(self, name: Symbol) -> Option<(Value<'gc>, Env<'gc>)> {
        let desugaring = self.map(1).get(name.into())?;
        Some((desugaring.car(), desugaring.cdr().as_env()?))
    }
}

fn desugared_twice<'gc>(cx: Cx<'gc>, name: Value<'gc>, first: Span, second: Span) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("the construct `{}` has two desugarings", cx.brief(name)))
        .related(first, "one desugaring")
        .related(second, "the other")
        .hint("a signature that extends both can choose, with a `desugar` clause of its own")
}
