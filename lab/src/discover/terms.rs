//! Small compositions over variables, and equations between them.

use marquetry_core::kit::listed;

use crate::search::vocabulary::{Role, Vocabulary, fixed_and_repeated, role, usual_repeats};
use crate::search::{Sexp, sexp};

pub const PARTS: [&str; 3] = ["A", "B", "C"];
pub const NAMES: [&str; 2] = ["x", "y"];

/// Past this many, the larger terms are left out.
const MOST_TERMS: usize = 700;

pub fn is_part(sexp: &Sexp) -> bool {
    PARTS.contains(&sexp.word())
}

pub fn is_variable(sexp: &Sexp) -> bool {
    is_part(sexp) || NAMES.contains(&sexp.word())
}

/// The number of steps. The empty part counts as one.
pub fn size(term: &Sexp) -> usize {
    let inner: usize = term.items().iter().map(size).sum();
    inner + usize::from(inner > 0 || term.head() == "combine" || term.items().iter().any(is_part))
}

/// Each way to write a step with its usual number of operands, with `_` for each composition.
fn forms(kinds: &[Sexp]) -> Vec<Vec<Sexp>> {
    let (fixed, repeated) = fixed_and_repeated(kinds);
    let repeats =
        repeated.into_iter().flat_map(|kind| std::iter::repeat_n(kind, usual_repeats(fixed, kind)));
    fixed.iter().chain(repeats).fold(vec![Vec::new()], |starts, kind| {
        let options: Vec<Sexp> = match role(kind) {
            Ok(Role::Composition) => vec!["_".into()],
            Ok(Role::Datum) => kind.after(1).iter().take(2).cloned().collect(),
            Ok(_) => NAMES.map(Sexp::from).into(),
            Err(kinds) => forms(kinds).into_iter().map(Sexp::list).collect(),
        };
        starts
            .iter()
            .flat_map(|start| {
                options.iter().map(|own| [&start[..], std::slice::from_ref(own)].concat())
            })
            .collect()
    })
}

fn blanks(term: &Sexp) -> usize {
    term.walk().filter(|own| own.word() == "_").count()
}

/// The term with its blanks filled in order.
fn filled(term: &Sexp, fillings: impl IntoIterator<Item = Sexp>) -> Sexp {
    let mut fillings = fillings.into_iter();
    term.replace(&mut |own| (own.word() == "_").then(|| fillings.next()).flatten())
}

/// The terms of up to two steps, smallest first, and those that put one step on both operands of
/// another. A part stands once in each, or else twice in a single step.
pub fn terms(vocabulary: &Vocabulary) -> Vec<Sexp> {
    let repeats_name = |form: &Sexp| {
        NAMES.iter().any(|name| form.walk().filter(|own| own.word() == *name).count() > 1)
    };
    let steps = vocabulary
        .steps
        .iter()
        .flat_map(|step| forms(step.after(1)).into_iter().map(|own| sexp![step.at(0); own]));
    let steps: Vec<_> = steps.filter(|form| !repeats_name(form) && blanks(form) > 0).collect();
    let with = |outer: &Sexp, at: usize, inner: &Sexp| {
        filled(outer, (0..).map(|index| if index == at { inner.clone() } else { "_".into() }))
    };
    let (joining, single): (Vec<_>, Vec<_>) = steps.iter().partition(|step| blanks(step) > 1);
    let mut shapes = vec![Sexp::from("_"), "B".into()];
    shapes.extend(steps.iter().cloned());
    shapes.extend(joining.iter().map(|step| filled(step, std::iter::repeat("A".into()))));
    for empty in vocabulary.step("combine").map(|_| sexp!["combine"]).iter() {
        shapes.extend(
            joining.iter().flat_map(|step| (0..blanks(step)).map(|at| with(step, at, empty))),
        );
    }
    for outer in &steps {
        shapes.extend(
            (0..blanks(outer)).flat_map(|at| steps.iter().map(move |inner| with(outer, at, inner))),
        );
    }
    shapes.extend(joining.iter().flat_map(|outer| {
        single.iter().map(|&inner| filled(outer, std::iter::repeat(inner.clone())))
    }));
    let orders: [&[&str]; 4] =
        [&[""], &["A"], &["AB", "BA"], &["ABC", "ACB", "BAC", "BCA", "CAB", "CBA"]];
    let named = |shape: &Sexp| {
        let each = orders.get(blanks(shape)).copied().unwrap_or_default().iter();
        each.map(|order| filled(shape, order.split_inclusive(|_| true).map(Sexp::from)))
            .collect::<Vec<_>>()
    };
    shapes.iter().flat_map(named).take(MOST_TERMS).collect()
}

/// The variables stand for any parts, and for names that differ.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Equation {
    pub sides: [Sexp; 2],
    pub conditions: Vec<Sexp>,
}

impl std::fmt::Debug for Equation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.statement())
    }
}

impl Equation {
    /// The one way to write it: the larger side first, and the variables in order.
    pub fn new([a, b]: [&Sexp; 2], conditions: &[Sexp]) -> Self {
        let written = |sides: [&Sexp; 2]| {
            let (mut parts, mut names, mut pairs) =
                (PARTS.iter(), NAMES.iter(), Vec::<(Sexp, Sexp)>::new());
            for variable in sides.into_iter().flat_map(Sexp::walk).filter(|own| is_variable(own)) {
                if pairs.iter().all(|pair| pair.0 != *variable) {
                    let next = if is_part(variable) { parts.next() } else { names.next() };
                    pairs.extend(next.map(|&next| (variable.clone(), next.into())));
                }
            }
            let ordered = |own: Sexp| match own.after(1) {
                [a, b] if own.head() == "disjoint" && a.word() > b.word() => sexp![own.at(0), b, a],
                _ => own,
            };
            let mut conditions: Vec<_> =
                conditions.iter().map(|own| ordered(own.substitute(&pairs))).collect();
            conditions.sort_by_cached_key(|own| (own.head() == "not", own.to_string()));
            Self { sides: sides.map(|side| side.substitute(&pairs)), conditions }
        };
        let rank = |own: &Self| (std::cmp::Reverse(size(&own.sides[0])), own.statement());
        std::cmp::min_by_key(written([a, b]), written([b, a]), rank)
    }

    pub fn size(&self) -> usize {
        self.sides.iter().map(size).sum()
    }

    pub fn text(&self) -> String {
        format!("{} = {}", self.sides[0], self.sides[1])
    }

    /// The conditions in words.
    pub fn condition(&self) -> Option<String> {
        let told = |condition: &Sexp| {
            let (own, negated) = if condition.head() == "not" {
                (condition.at(1), true)
            } else {
                (condition, false)
            };
            let (verb, a, b) = (own.head(), own.at(1), own.at(2));
            match verb {
                "disjoint" => format!("{a} and {b} share no name"),
                _ if negated => format!("{a} does not {} {b}", verb.trim_end_matches('s')),
                _ => format!("{a} {verb} {b}"),
            }
        };
        (!self.conditions.is_empty()).then(|| listed(self.conditions.iter().map(told)).to_string())
    }

    pub fn statement(&self) -> String {
        self.text() + &self.condition().map(|own| format!(", if {own}")).unwrap_or_default()
    }

    pub fn variables(&self) -> Sexp {
        let all = PARTS.into_iter().chain(NAMES).map(Sexp::from);
        Sexp::list(all.filter(|own| self.sides.iter().any(|side| side.contains(own))))
    }

    /// The body of its `define-law`.
    pub fn clauses(&self) -> Vec<Sexp> {
        let distinct = self
            .variables()
            .contains(&NAMES[1].into())
            .then(|| sexp!["distinct"; NAMES.map(Sexp::from)]);
        let conditions: Vec<_> = self.conditions.iter().cloned().chain(distinct).collect();
        [sexp!["="; self.sides.clone()]]
            .into_iter()
            .chain((!conditions.is_empty()).then(|| sexp!["where"; conditions]))
            .collect()
    }

    pub fn definition(&self, number: usize) -> Sexp {
        let (name, statement) =
            (format!("discovered-{number}"), Sexp::Text((self.statement() + ".").into()));
        sexp!["define-law", &*name, self.variables(), statement; self.clauses()]
    }
}
