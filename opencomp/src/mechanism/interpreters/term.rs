//! Terms: programs written once against a signature, for every algebra over it.
//!
//! The paper's terms are generic functions of an algebra. A tree that is folded is the same
//! thing, and its sorts can be checked as it is built, where the paper has Scala's types.

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Env, Fault, FromValue, Host, Library, Machine, Map, Piece, Primitive, Result, Rules,
    Span, Step, Symbol, Tuple, TypeDef, Value, newtype,
};

use super::construct::{Construct, Operand, declared};
use super::signature::Signature;

/// The signature, a [`Node`], then the operands.
static TERM: TypeDef = TypeDef::new("<term>").shown_by(|_, tuple| {
    let (term, name) = (Term(tuple), Term(tuple).construct().name);
    Piece::enclosed("(", [name.into()].into_iter().chain(term.operands()), " ", ")")
});

const SIGNATURE: usize = 0;
const NODE: usize = 1;
const NAME: usize = 1;
const FIRST_OPERAND: usize = 2;

/// The [`SIGNATURE`], and the [`NAME`] of some of its constructs.
static CONSTRUCTOR: TypeDef = TypeDef::new("<constructor>")
    .shown_by(|_, tuple| vec!["<constructor ".into(), tuple.get(NAME).into(), ">".into()]);

struct Node {
    construct: Rc<Construct>,
    span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Term<'gc>(Tuple<'gc>);
newtype!(Term, TERM, "a term");

impl<'gc> Term<'gc> {
    fn node(self) -> &'gc Node {
        self.0.get(NODE).host().expect("programs cannot change the slots")
    }

    pub(super) fn construct(self) -> &'gc Construct {
        &self.node().construct
    }

    /// Where its constructor was called.
    pub(super) fn span(self) -> Span {
        self.node().span
    }

    /// The signature that it was written against.
    pub(super) fn signature(self) -> Signature<'gc> {
        Signature::of(self.0.get(SIGNATURE))
    }

    fn operands(self) -> impl Iterator<Item = Value<'gc>> {
        self.0.iter().skip(FIRST_OPERAND)
    }

    /// The same construct on terms that stand for these denotations, which are noted in `done`. Its
    /// own children serve where `folded` has them mean the same, so a desugaring can look at them.
    pub(super) fn standing_for(
        self,
        cx: Cx<'gc>,
        denotations: &[Value<'gc>],
        folded: Map<'gc>,
        done: Map<'gc>,
    ) -> Result<Tuple<'gc>> {
        let stand_in = |sort, denotation, own: Option<Value<'gc>>| {
            let term =
                own.filter(|&own| folded.get(own) == Some(denotation)).unwrap_or_else(|| {
                    let (name, span) = (Symbol::new("<denotation>"), Span::NONE);
                    let (operands, text) = (Vec::new(), name.to_string());
                    let construct =
                        Rc::new(Construct { name, key: name, sort, operands, text, span });
                    let node = Host::new(cx, Node { construct, span });
                    TERM.make(cx, &[self.signature().into(), node.into()]).into()
                });
            done.set(cx, term, denotation);
            term
        };
        let mut slots: Vec<_> = self.0.iter().collect();
        let places = self.construct().operands.iter().zip(&mut slots[FIRST_OPERAND..]);
        for ((kind, slot), &given) in places.zip(denotations) {
            let mut own = slot.items();
            *slot = match *kind {
                Operand::Datum => given,
                Operand::Child(sort) => stand_in(sort, given, Some(*slot)),
                Operand::Children(sort) if given.list_len().is_some() => {
                    cx.list(given.items().map(|each| stand_in(sort, each, own.next())))
                }
                Operand::Children(_) => {
                    return Err(cx.wrong_type(super::replaced::NAME, "a list of children", given));
                }
            };
        }
        Ok(TERM.make(cx, &slots))
    }

    /// The operands, with copies of the lists of children so that the term stays well sorted.
    pub(super) fn operand_list(self, cx: Cx<'gc>) -> Value<'gc> {
        let each = self.construct().operands.iter().zip(self.operands());
        cx.list(each.map(|(kind, operand)| match kind {
            Operand::Children(_) => cx.list(operand.items()),
            _ => operand,
        }))
    }
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    let cx = lib.cx();
    lib.type_def(&TERM, "The type of terms.");
    let ty = lib.type_def(&CONSTRUCTOR, "The type of the functions that build terms.");
    let rule = Primitive::control(cx, "(construct fn args env)", apply);
    cx.install_rule(Rules::Applicators, ty, rule);
    lib.control(
        "(make-term signature construct operands)",
        "A term from the name of a construct and a list of operands.",
        make,
    );
    lib.function(
        "(term-construct term)",
        "The name of the outermost construct.",
        |_, term: Term<'gc>| term.construct().name,
    );
    lib.function("(term-operands term)", "Its operands, as a list.", |cx, term: Term<'gc>| {
        term.operand_list(cx)
    });
}

/// The environment with each construct's name bound to its constructor.
pub(super) fn with_constructors<'gc>(
    cx: Cx<'gc>,
    signature: Signature<'gc>,
    env: Env<'gc>,
) -> Env<'gc> {
    let bind = |name: Symbol| (name, CONSTRUCTOR.make(cx, &[signature.into(), name.into()]).into());
    env.extend(cx, &signature.names().into_iter().map(bind).collect::<Vec<_>>())
}

fn apply<'gc>(
    m: &mut Machine<'gc>,
    constructor: Value<'gc>,
    operands: Vec<Value<'gc>>,
    _: Env<'gc>,
) -> Result<Step<'gc>> {
    match CONSTRUCTOR.instance(m.cx(), constructor).map(|own| (own.get(SIGNATURE), own.get(NAME))) {
        Some((signature, Value::Symbol(name))) => make(m, Signature::of(signature), name, operands),
        _ => Err(m.cx().wrong_type("apply", "a <constructor> for this rule", constructor)),
    }
}

fn make<'gc>(
    m: &mut Machine<'gc>,
    signature: Signature<'gc>,
    name: Symbol,
    operands: Vec<Value<'gc>>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let construct = Rc::clone(closest(cx, name, signature.overloads(cx, name)?, &operands)?);
    let declared = |fault: Fault| fault.note(format!("it is declared as {}", construct.text));
    let count = construct.operands.len();
    if operands.len() != count {
        return Err(declared(Fault::arity(&format!("`{name}`"), (count, count), operands.len())));
    }
    let mut slots = vec![signature.into(), Value::Nil];
    for (index, (kind, operand)) in construct.operands.iter().zip(operands).enumerate() {
        let check = |sort, child| {
            of_sort(cx, sort, child, || format!("operand {} of `{name}`", index + 1))
                .map_err(declared)
        };
        slots.push(match *kind {
            Operand::Datum => operand,
            Operand::Child(sort) => check(sort, operand)?,
            Operand::Children(sort) if operand.list_len().is_some() => cx
                .list(operand.items().map(|child| check(sort, child)).collect::<Result<Vec<_>>>()?),
            Operand::Children(_) => {
                let expected = format!("a list of terms as operand {}", index + 1);
                return Err(declared(cx.wrong_type(&name.name(), &expected, operand)));
            }
        });
    }
    slots[NODE] = Host::new(cx, Node { construct, span: m.here() }).into();
    Ok(Step::value(TERM.make(cx, &slots)))
}

/// The overload that admits the operands, and takes a child wherever any such one does.
fn closest<'gc>(
    cx: Cx<'gc>,
    name: Symbol,
    overloads: Vec<&'gc Rc<Construct>>,
    operands: &[Value<'gc>],
) -> Result<&'gc Rc<Construct>> {
    if let [only] = overloads[..] {
        return Ok(only);
    }
    let is =
        |sort, value| Term::from_value(cx, value).is_some_and(|own| own.construct().sort == sort);
    let admits = |(kind, &operand): (&Operand, &Value<'gc>)| match *kind {
        Operand::Datum => true,
        Operand::Child(sort) => is(sort, operand),
        Operand::Children(sort) => {
            operand.list_len().is_some() && operand.items().all(|own| is(sort, own))
        }
    };
    let mut fitting = overloads.clone();
    fitting.retain(|own| {
        own.operands.len() == operands.len() && own.operands.iter().zip(operands).all(admits)
    });
    let closest = fitting.iter().find(|own| fitting.iter().all(|other| own.is_within(other)));
    closest.copied().ok_or_else(|| {
        let given = cx.brief(cx.list(operands.iter().copied()));
        if fitting.is_empty() {
            let message = format!("no declaration of `{name}` takes the operands {given}");
            return declared(Fault::new(Code::TYPE, message), &overloads);
        }
        let message = format!("{} declarations of `{name}` fit {given} equally", fitting.len());
        declared(Fault::new(Code::AMBIGUOUS, message), &fitting)
            .hint("build this term against a signature that has only one of them")
    })
}

/// The value, if it is a term of this sort.
pub(super) fn of_sort<'gc>(
    cx: Cx<'gc>,
    sort: Symbol,
    value: Value<'gc>,
    what: impl FnOnce() -> String,
) -> Result<Value<'gc>> {
    let found = match Term::from_value(cx, value).map(|term| term.construct().sort) {
        Some(own) if own == sort => return Ok(value),
        Some(own) => format!("is of sort `{own}`"),
        None => "is not a term".to_owned(),
    };
    let message = format!("{} must be of sort `{sort}`, but {} {found}", what(), cx.brief(value));
    Err(Fault::new(Code::TYPE, message))
}
