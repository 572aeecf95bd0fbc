//! Constructs: the declarations of factory methods, which may be overloaded (Figure 12).

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Code, Cx, Fault, Pair, Result, Span, Symbol, Value};
use rustc_hash::FxHashMap;

pub(super) const CONSTRUCT: &str = "(sort (construct operand…)…)";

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

    /// An operand as it is written, with its name.
    fn parse<'gc>(cx: Cx<'gc>, cell: Pair<'gc>) -> Result<(Self, Symbol)> {
        match (cell.car(), &cell.car().items().take(4).collect::<Vec<_>>()[..]) {
            (Value::Symbol(name), _) => Ok((Self::Datum, name)),
            (_, &[Value::Symbol(sort), Value::Symbol(name)]) => Ok((Self::Child(sort), name)),
            (_, &[list, Value::Symbol(sort), Value::Symbol(name)]) if list.is_symbol("list") => {
                Ok((Self::Children(sort), name))
            }
            _ => Err(Fault::syntax(format!("{} is not an operand", cx.brief(cell.car())))
                .at(cell.element_span())
                .hint(
                    "write `name` for a datum, `(sort name)` for a child, `(list sort name)` for \
                     a list of children",
                )),
        }
    }
}

/// A factory method's declaration.
pub(super) struct Construct {
    pub(super) name: Symbol,
    /// The same for all declarations with this name and these operands, and for no other.
    pub(super) key: Symbol,
    pub(super) sort: Symbol,
    pub(super) operands: Vec<Operand>,
    /// The declaration as it was written.
    pub(super) text: String,
    pub(super) span: Span,
}

/// For each name, the operands that it has been declared with anywhere, and their keys.
#[derive(Default)]
struct Overloads(RefCell<FxHashMap<Symbol, Vec<Overload>>>);

struct Overload {
    operands: Vec<Operand>,
    key: Symbol,
}

/// The keys that a construct of this name can have.
pub(super) fn keys(cx: Cx<'_>, name: Symbol) -> Vec<Symbol> {
    let all = cx.extension::<Overloads>();
    all.0.borrow().get(&name).into_iter().flatten().map(|own| own.key).collect()
}

fn key(cx: Cx<'_>, name: Symbol, operands: &[Operand]) -> Symbol {
    let all = cx.extension::<Overloads>();
    let mut all = all.0.borrow_mut();
    let known = all.entry(name).or_default();
    known.iter().find(|own| own.operands == operands).map(|own| own.key).unwrap_or_else(|| {
        let key = Symbol::fresh(&name.name());
        known.push(Overload { operands: operands.to_vec(), key });
        key
    })
}

impl Construct {
    pub(super) fn parse<'gc>(cx: Cx<'gc>, sort: Symbol, cell: Pair<'gc>) -> Result<Self> {
        let ([name], operands) = cx.at_least(cell.car(), CONSTRUCT).map_err(|_| {
            Fault::syntax(format!("expected a construct, found {}", cx.brief(cell.car())))
                .at(cell.element_span())
                .hint(format!("write a clause as {CONSTRUCT}"))
        })?;
        let name = cx.name_in(name)?;
        let operands = operands.cells().map(|cell| Ok(Operand::parse(cx, cell)?.0));
        let operands = operands.collect::<Result<Vec<_>>>()?;
        let (text, span) = (cx.dump(cell.car())?, cell.element_span());
        Ok(Self { name, key: key(cx, name, &operands), sort, operands, text, span })
    }

    /// Its own sort, then those of its children.
    pub(super) fn sorts(&self) -> impl Iterator<Item = Symbol> {
        std::iter::once(self.sort).chain(self.operands.iter().filter_map(|own| own.sort()))
    }

    /// Two declarations with one key are of one construct if they make the same sort.
    pub(super) fn agree(&self, other: &Self) -> Result<()> {
        if self.sort == other.sort {
            return Ok(());
        }
        let message = format!("the construct `{}` is declared in two different ways", self.name);
        Err(Fault::new(Code::NAME_CLASH, message)
            .related(self.span, "one declaration")
            .related(other.span, "the other")
            .hint("constructs of one name must differ in their operands, not only in their sort"))
    }

    /// Whether it takes a child wherever the other does, so that the other admits all that it does.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.operands.iter().zip(&other.operands).all(|(a, b)| a == b || *b == Operand::Datum)
    }
}

/// The overload that the header `(construct name…)` of a definition means, and the names that it
/// gives the operands. A child may be written as in its declaration, and must be where that decides.
pub(super) fn defined_by<'a, 'gc>(
    cx: Cx<'gc>,
    header: Value<'gc>,
    overloads: &[&'a Rc<Construct>],
) -> Result<(&'a Rc<Construct>, Vec<Symbol>)> {
    let written = header.cdr().cells().map(|cell| Operand::parse(cx, cell));
    let (kinds, names): (Vec<_>, Vec<_>) = written.collect::<Result<_>>()?;
    let fits = |own: &&Rc<Construct>| {
        header.list_len() == Some(1 + own.operands.len())
            && own.operands.iter().zip(&kinds).all(|(a, b)| a == b || *b == Operand::Datum)
    };
    let mut fitting: Vec<_> = overloads.iter().copied().filter(fits).collect();
    if fitting.iter().any(|own| own.operands == kinds) {
        fitting.retain(|own| own.operands == kinds);
    }
    let (text, name) = (cx.brief(header), cx.brief(header.car()));
    let fault = match fitting[..] {
        [construct] => return Ok((construct, names)),
        [] => {
            let message = format!("{text} does not name each operand of `{name}`");
            declared(Fault::new(Code::ARITY, message), overloads)
        }
        _ => {
            let message = format!("{text} fits {} declarations of `{name}`", fitting.len());
            declared(Fault::new(Code::AMBIGUOUS, message), &fitting)
                .hint("write each child as it is declared, such as `(sort name)`")
        }
    };
    Err(fault.at(header.span()))
}

/// The fault, pointing at these declarations.
pub(super) fn declared(fault: Fault, overloads: &[&Rc<Construct>]) -> Fault {
    let label = if overloads.len() == 1 { "its declaration" } else { "one declaration" };
    overloads.iter().fold(fault, |fault, own| fault.related(own.span, label))
}
