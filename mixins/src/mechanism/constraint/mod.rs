//! The constraint language of sections 4.2 and 4.5, as values that strategies compute with.
//!
//! The paper's relations hold between all pairs of two sets. Identifiers are numbered in textual
//! order, so a set is a few ranges and a constraint is two sets, however many pairs it stands for.

mod progress;
mod relation;

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use marquetry_core::{
    Cx, Fault, FromValue, Host, Library, Piece, Rest, Result, Span, Symbol, Tuple, TypeDef, Value,
};
pub(crate) use progress::{Agenda, Progress};
pub(crate) use relation::Relation;
use rustc_hash::FxHashSet;

use crate::mechanism::plan::{Binding, Definition, Plan};

/// The three sorts of identifier: for evaluation, and for access from inside and from outside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Sort {
    Ordinary,
    Internal,
    External,
}

impl Sort {
    pub(crate) const ALL: [Self; 3] = [Self::Ordinary, Self::Internal, Self::External];

    /// What a constraint writes before a name.
    pub(crate) fn prefix(self) -> &'static str {
        ["", "int ", "ext "][self as usize]
    }
}

/// Identifiers are of four kinds: defined or deferred, and core or sub-mixin.
const KINDS: usize = 4;

fn kind(binding: &Binding) -> usize {
    let defined = matches!(binding.definition, Definition::Expression(_) | Definition::Location(_));
    usize::from(!defined) + 2 * usize::from(binding.component.submixin)
}

/// The words that `only` takes, each with the kinds that it keeps, as bits.
const FILTERS: [(&str, u8); 4] =
    [("defined", 0b0101), ("deferred", 0b1010), ("core", 0b0011), ("submixin", 0b1100)];

/// The identifiers of some kinds in a range.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    ids: Range<usize>,
    kinds: u8,
    sort: Sort,
}

impl Run {
    fn new(ids: Range<usize>, sort: Sort) -> Self {
        Self { ids, kinds: u8::MAX, sort }
    }

    fn members<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = usize> + 'a {
        let ids = self.ids.start..self.ids.end.min(plan.bindings.len());
        ids.filter(|&id| self.kinds & (1 << kind(&plan.bindings[id])) != 0)
    }
}

/// An `order` or `trigger` clause of a structure, over names or the identifiers that they mean.
#[derive(Clone)]
pub(crate) struct Declared<T> {
    /// Whether the members trigger each other. Otherwise each comes before the next.
    pub(crate) trigger: bool,
    pub(crate) members: Vec<(Sort, T, Span)>,
    pub(crate) span: Span,
}

impl Declared<Symbol> {
    pub(crate) fn resolve(self, find: impl Fn(Symbol) -> Result<usize>) -> Result<Declared<usize>> {
        let member = |(sort, name, span)| Ok((sort, find(name).map_err(|own| own.at(span))?, span));
        let members = self.members.into_iter().map(member).collect::<Result<_>>()?;
        Ok(Declared { trigger: self.trigger, members, span: self.span })
    }
}

/// Who asked for a constraint.
#[derive(Clone)]
pub(crate) enum Cause {
    Declared(Span),
    Strategy(Symbol),
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Declared(_) => f.write_str("as declared"),
            Self::Strategy(name) => write!(f, "by strategy `{name}`"),
        }
    }
}

/// The root of a constraint. A span is that of the clause which declared it.
enum Clause {
    /// All pairs.
    Order(Vec<Run>, Vec<Run>, Option<Span>),
    /// The pairs whose first is written before their second.
    TextualOrder(Vec<Run>, Vec<Run>),
    Trigger(Vec<Run>, Option<Span>),
    /// The constraints in the other slots.
    Union(View),
}

/// How a union renumbers and selects what is in it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct View {
    shift: usize,
    orders: bool,
    triggers: bool,
}

const WHOLE: View = View { shift: 0, orders: true, triggers: true };

static CONSTRAINT: TypeDef = TypeDef::new("<constraint>");

/// A constraint, or `()` for the empty one.
#[derive(Clone, Copy)]
pub(crate) struct Constraint<'gc>(Value<'gc>);

impl<'gc> FromValue<'gc> for Constraint<'gc> {
    fn expected() -> String {
        "a constraint".to_owned()
    }

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        (value.is_nil() || CONSTRAINT.instance(cx, value).is_some()).then_some(Self(value))
    }
}

fn make<'gc>(cx: Cx<'gc>, clause: Clause) -> Tuple<'gc> {
    let runs = match &clause {
        Clause::Order(before, after, _) | Clause::TextualOrder(before, after) => {
            before.capacity() + after.capacity()
        }
        Clause::Trigger(members, _) => members.capacity(),
        Clause::Union(_) => 0,
    };
    let bytes = size_of::<Clause>() + runs * size_of::<Run>();
    CONSTRAINT.make(cx, &[Host::new(cx, clause).weigh(cx, bytes).into()])
}

fn view<'gc>(cx: Cx<'gc>, view: View, parts: &[Value<'gc>]) -> Value<'gc> {
    let mut parts = parts.iter().copied().filter(|part| !part.is_nil());
    match (parts.clone().count(), view) {
        (0, _) | (1, WHOLE) => parts.next().unwrap_or_default(),
        _ => {
            let union = make(cx, Clause::Union(view));
            parts.for_each(|part| union.push(cx, part));
            union.into()
        }
    }
}

pub(crate) fn union<'gc>(cx: Cx<'gc>, parts: &[Value<'gc>]) -> Value<'gc> {
    view(cx, WHOLE, parts)
}

/// The constraint of a mixin whose identifiers now start at `shift`.
pub(crate) fn shifted<'gc>(cx: Cx<'gc>, constraint: Value<'gc>, shift: usize) -> Value<'gc> {
    view(cx, View { shift, ..WHOLE }, &[constraint])
}

/// The clauses of a structure whose identifiers start at `base`.
pub(crate) fn declared<'gc>(cx: Cx<'gc>, clauses: &[Declared<usize>], base: usize) -> Value<'gc> {
    let run = |&(sort, id, _): &(Sort, usize, Span)| Run::new(base + id..base + id + 1, sort);
    let mut parts = Vec::new();
    for Declared { trigger, members, span } in clauses {
        if *trigger {
            parts.push(Clause::Trigger(members.iter().map(run).collect(), Some(*span)));
        } else {
            let pair =
                |pair: &[_]| Clause::Order(vec![run(&pair[0])], vec![run(&pair[1])], Some(*span));
            parts.extend(members.windows(2).map(pair));
        }
    }
    union(cx, &parts.into_iter().map(|clause| make(cx, clause).into()).collect::<Vec<_>>())
}

static IDENTIFIERS: TypeDef = TypeDef::new("<identifiers>").shown_by(show);

/// A set of identifiers. A list of sets stands for their union.
#[derive(Clone, Default)]
struct Set {
    plan: Option<Rc<Plan>>,
    runs: Vec<Run>,
}

impl Set {
    fn value(self, cx: Cx<'_>) -> Value<'_> {
        let bytes = size_of::<Self>() + self.runs.capacity() * size_of::<Run>();
        IDENTIFIERS.make(cx, &[Host::new(cx, self).weigh(cx, bytes).into()]).into()
    }

    fn change(mut self, change: impl Fn(&mut Run)) -> Self {
        self.runs.iter_mut().for_each(change);
        self
    }

    /// In textual order.
    fn members(&self) -> BTreeSet<(usize, Sort)> {
        let Some(plan) = &self.plan else { return BTreeSet::new() };
        let mut members = BTreeSet::new();
        members.extend(self.runs.iter().flat_map(|run| run.members(plan).map(|id| (id, run.sort))));
        members
    }

    fn name(&self, id: usize) -> Option<Symbol> {
        self.plan.as_ref().map(|plan| plan.bindings[id].component.name)
    }
}

impl<'gc> FromValue<'gc> for Set {
    fn expected() -> String {
        "a set of identifiers, or a list of such sets".to_owned()
    }

    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        let single = |value| IDENTIFIERS.instance(cx, value)?.get(0).host::<Self>();
        if value.list_len().is_none() {
            return single(value).cloned();
        }
        // Without repeats, no union is larger than what has been paid for.
        let mut seen = FxHashSet::default();
        value.items().try_fold(Self::default(), |mut union, item| {
            let set = single(item)?;
            union.plan = union.plan.or(set.plan.clone());
            union.runs.extend(set.runs.iter().filter(|&run| seen.insert(run)).cloned());
            Some(union)
        })
    }
}

/// The set 𝒳 that a strategy's function is given.
pub(crate) fn identifiers<'gc>(cx: Cx<'gc>, plan: &Rc<Plan>, ids: Range<usize>) -> Value<'gc> {
    Set { plan: Some(Rc::clone(plan)), runs: vec![Run::new(ids, Sort::Ordinary)] }.value(cx)
}

fn show<'gc>(cx: Cx<'gc>, tuple: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let set = Set::from_value(cx, tuple.into()).unwrap_or_default();
    let names = set.members().into_iter().filter_map(|(id, sort)| {
        let name = set.name(id)?;
        Some(match sort {
            Sort::Ordinary => format!(" {name}"),
            Sort::Internal => format!(" (int {name})"),
            Sort::External => format!(" (ext {name})"),
        })
    });
    vec![format!("<identifiers{}>", names.collect::<String>()).into()]
}

fn only<'gc>(cx: Cx<'gc>, set: Set, words: Rest<Symbol>) -> Result<Value<'gc>> {
    let kinds = words.iter().try_fold(u8::MAX, |kinds, &word| -> Result<_, Fault> {
        let expected = "`defined`, `deferred`, `core` or `submixin`";
        let found = FILTERS.iter().find(|(name, _)| word.is(name));
        Ok(kinds & found.ok_or_else(|| cx.wrong_type("only", expected, word.into()))?.1)
    })?;
    Ok(set.change(|run| run.kinds &= kinds).value(cx))
}

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(only ids kind…)",
        "The identifiers that are of every kind given: `defined`, `deferred`, `core`, `submixin`.",
        only,
    );
    lib.function(
        "(internal ids)",
        "The internal identifiers, which stand for access from inside the mixin.",
        |cx, set: Set| set.change(|run| run.sort = Sort::Internal).value(cx),
    );
    lib.function(
        "(external ids)",
        "The external identifiers, which stand for access by projection.",
        |cx, set: Set| set.change(|run| run.sort = Sort::External).value(cx),
    );
    lib.function(
        "(identifiers ids)",
        "A list of one-identifier sets, in textual order. Any list of sets counts as their union.",
        |cx: Cx<'gc>, set: Set| -> Result<Vec<Value<'gc>>> {
            let single =
                |(id, sort)| Set { plan: set.plan.clone(), runs: vec![Run::new(id..id + 1, sort)] };
            set.members()
                .into_iter()
                .map(|member| cx.poll().map(|()| single(member).value(cx)))
                .collect()
        },
    );
    lib.function(
        "(identifier-name ids)",
        "The name under which the set's first identifier was declared, or `()` for an empty set.",
        |_, set: Set| set.members().first().and_then(|&(id, _)| set.name(id)),
    );
    lib.function(
        "(order before after)",
        "The constraint that each identifier of one set is evaluated before each of the other.",
        |cx, before: Set, after: Set| make(cx, Clause::Order(before.runs, after.runs, None)),
    );
    lib.function(
        "(textual-order before after)",
        "Like `order`, but only for the pairs that are written in that order.",
        |cx, before: Set, after: Set| make(cx, Clause::TextualOrder(before.runs, after.runs)),
    );
    lib.function(
        "(trigger ids)",
        "The constraint that the first demand for any of the identifiers evaluates them all.",
        |cx, set: Set| make(cx, Clause::Trigger(set.runs, None)),
    );
    let unions = [
        ("(constraints constraint…)", "The union of constraints. `()` is the empty one.", WHOLE),
        (
            "(orders-of constraint…)",
            "The union of the constraints, without their trigger sets.",
            View { triggers: false, ..WHOLE },
        ),
        (
            "(triggers-of constraint…)",
            "The trigger sets of the constraints.",
            View { orders: false, ..WHOLE },
        ),
    ];
    for (usage, doc, selection) in unions {
        lib.function(usage, doc, move |cx, parts: Rest<Constraint<'gc>>| {
            view(cx, selection, &parts.iter().map(|part| part.0).collect::<Vec<_>>())
        });
    }
}
