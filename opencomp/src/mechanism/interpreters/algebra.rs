//! Algebras: a meaning for constructs of a signature, over one carrier (section 2.2).

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Env, Fault, Host, Library, Map, Result, Span, Symbol, Tuple, TypeDef, Value, newtype,
};

use super::carrier::{Carrier, unknown_sort};
use super::construct::Construct;
use super::signature::Signature;
use super::{fusion, replaced};

/// The signature, the carrier, and a map from each construct's key to its *chain*: the list of its
/// case and of those that this can reach by `call-replaced`, one after the other.
static ALGEBRA: TypeDef = TypeDef::new("<algebra>").shown_by(|_, tuple| {
    let algebra = Algebra(tuple);
    let carrier = algebra.carrier().describe(&algebra.signature().sorts());
    vec![format!("<algebra {} over {carrier}>", super::as_list(&algebra.names())).into()]
});

const CLAUSES: &str = "write ((construct name…) body…), after one `(context name…)` or `(eager)`";

/// What a case says as it was written, which no lifting changes.
pub(super) struct Definition {
    pub(super) construct: Rc<Construct>,
    pub(super) parameters: Vec<Symbol>,
    pub(super) carrier: Rc<Carrier>,
    pub(super) calls_replaced: bool,
    /// Its header, and its algebra's `context` clause.
    pub(super) span: Span,
    pub(super) context_span: Span,
}

pub(super) struct State {
    pub(super) definition: Rc<Definition>,
    pub(super) carrier: Rc<Carrier>,
    /// Whether it is lifted by wrapping, not by fusion.
    pub(super) wraps: bool,
}

/// The meaning of one construct over some carrier: a tuple that programs never see.
#[derive(Clone, Copy)]
pub(super) struct Case<'gc>(pub(super) Tuple<'gc>);

impl<'gc> Case<'gc> {
    const STATE: usize = 0;
    const BODY: usize = 1;
    const ENV: usize = 2;
    /// The code of the factory method, if it is not to be made from the body.
    pub(super) const CODE: usize = 3;
    /// The factory method, once a term has needed it.
    pub(super) const FACTORY: usize = 4;

    /// The same definition in another state.
    pub(super) fn with(
        self,
        cx: Cx<'gc>,
        carrier: &Rc<Carrier>,
        wraps: bool,
        code: Value<'gc>,
    ) -> Self {
        let definition = Rc::clone(&self.state().definition);
        let state = Host::new(cx, State { definition, carrier: Rc::clone(carrier), wraps });
        Self(cx.tuple(&[state.into(), self.body(), self.env().into(), code]))
    }

    pub(super) fn state(self) -> &'gc State {
        self.0.get(Self::STATE).host().expect("every case has one")
    }

    pub(super) fn definition(self) -> &'gc Definition {
        &self.state().definition
    }

    pub(super) fn construct(self) -> &'gc Construct {
        &self.definition().construct
    }

    pub(super) fn body(self) -> Value<'gc> {
        self.0.get(Self::BODY)
    }

    pub(super) fn env(self) -> Env<'gc> {
        self.0.get(Self::ENV).as_env().expect("every case has one")
    }
}

#[derive(Clone, Copy)]
pub(super) struct Algebra<'gc>(pub(super) Tuple<'gc>);
newtype!(Algebra, ALGEBRA, "an algebra");

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&ALGEBRA, "The type of algebras, which includes assembled languages.");
    lib.function(
        "(context-of algebra [sort])",
        "The names of the parameters that denotations of a sort take, in order. The sort is by \
         default the signature's first.",
        |_, algebra: Algebra<'gc>, sort: Option<Symbol>| {
            let sorts = algebra.signature().sorts();
            match sort.or(sorts.first().copied()) {
                Some(sort) if !sorts.contains(&sort) => Err(unknown_sort(sort, &sorts)),
                sort => Ok(sort.map(|sort| algebra.carrier().context(sort).to_vec())),
            }
        },
    );
}

impl<'gc> Algebra<'gc> {
    const SIGNATURE: usize = 0;
    const CARRIER: usize = 1;
    const CHAINS: usize = 2;

    /// An algebra with no cases yet.
    pub(super) fn new(cx: Cx<'gc>, signature: Signature<'gc>, carrier: &Rc<Carrier>) -> Self {
        let carrier = Host::new(cx, Rc::clone(carrier));
        Self(ALGEBRA.make(cx, &[signature.into(), carrier.into(), Map::new(cx).into()]))
    }

    /// The value of an `algebra` form.
    pub(super) fn parse(
        cx: Cx<'gc>,
        signatures: Vec<Value<'gc>>,
        clauses: Vec<Value<'gc>>,
        env: Env<'gc>,
    ) -> Result<Value<'gc>> {
        let signature = Signature::over(cx, "algebra", signatures)?;
        let (carrier, context_span, clauses) = match &clauses[..] {
            [first, rest @ ..] if first.car().is_symbol("context") => {
                (Carrier::parse(cx, first.cdr(), &signature.sorts())?, first.span(), rest)
            }
            [first, rest @ ..] if first.car().is_symbol("eager") && first.cdr().is_nil() => {
                (Carrier::eager(), first.span(), rest)
            }
            all => (Carrier::default(), Span::NONE, all),
        };
        let algebra = Self::new(cx, signature, &Rc::new(carrier));
        for &clause in clauses {
            cx.poll()?;
            let case = algebra.parse_case(cx, clause, context_span, env)?;
            if let Some(&other) = algebra.chain(case.construct().key).first() {
                return Err(defined_twice(other, case).hint("remove one of them"));
            }
            fusion::check_calls(cx, case)?;
            algebra.set(cx, &[case]);
        }
        Ok(algebra.into())
    }

    fn parse_case(
        self,
        cx: Cx<'gc>,
        clause: Value<'gc>,
        context_span: Span,
        env: Env<'gc>,
    ) -> Result<Case<'gc>> {
        let (header, carrier) = (clause.car(), Rc::clone(self.carrier()));
        let (Value::Pair(first), Some(_)) = (header, clause.list_len()) else {
            let message = format!("{} is not a case of an algebra", cx.brief(clause));
            return Err(Fault::syntax(message).at(clause.span()).hint(CLAUSES));
        };
        let (construct, parameters) = self.signature().defined_by(cx, first)?;
        let context = carrier.context(construct.sort);
        for (index, name) in parameters.iter().enumerate() {
            let other = match () {
                () if context.contains(name) => "a context parameter",
                () if parameters[..index].contains(name) => "another operand",
                () => continue,
            };
            let message = format!("`{name}` names both an operand and {other}");
            return Err(Fault::new(Code::NAME_CLASH, message).at(header.span()));
        }
        let definition = Definition {
            construct: Rc::clone(construct),
            calls_replaced: replaced::is_named_in(clause.cdr(), &[&parameters, context].concat()),
            parameters,
            carrier: carrier.clone(),
            span: header.span(),
            context_span,
        };
        let state = Host::new(cx, State { definition: Rc::new(definition), carrier, wraps: false });
        Ok(Case(cx.tuple(&[state.into(), clause.cdr(), env.into()])))
    }

    pub(super) fn signature(self) -> Signature<'gc> {
        Signature::of(self.0.get(Self::SIGNATURE))
    }

    pub(super) fn carrier(self) -> &'gc Rc<Carrier> {
        self.0.get(Self::CARRIER).host().expect("programs cannot change the slots")
    }

    fn map(self) -> Map<'gc> {
        self.0.get(Self::CHAINS).as_map().expect("programs cannot change the slots")
    }

    /// Empty if the construct has no case.
    pub(super) fn chain(self, key: Symbol) -> Vec<Case<'gc>> {
        cases_in(self.map().get(key.into()).unwrap_or_default())
    }

    pub(super) fn chains(self) -> impl Iterator<Item = Vec<Case<'gc>>> {
        self.map().entries().into_iter().map(|(_, chain)| cases_in(chain))
    }

    /// Adds or replaces a chain, while the algebra is being made.
    pub(super) fn set(self, cx: Cx<'gc>, chain: &[Case<'gc>]) {
        let cases = cx.list(chain.iter().map(|case| case.0.into()));
        self.map().set(cx, chain[0].construct().key.into(), cases);
    }

    /// Every case that can run.
    pub(super) fn cases(self) -> impl Iterator<Item = Case<'gc>> {
        self.chains().flatten()
    }

    /// The names of the constructs that have a case.
    pub(super) fn names(self) -> Vec<Symbol> {
        self.chains().map(|chain| chain[0].construct().name).collect()
    }
}

fn cases_in(chain: Value<'_>) -> Vec<Case<'_>> {
    chain.items().filter_map(Value::as_tuple).map(Case).collect()
}

pub(super) fn defined_twice(first: Case<'_>, second: Case<'_>) -> Fault {
    let message = format!("the construct `{}` is defined twice", first.construct().name);
    Fault::new(Code::NAME_CLASH, message)
        .related(first.definition().span, "one definition")
        .related(second.definition().span, "the other")
}
