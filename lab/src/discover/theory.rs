//! What follows from the laws found so far, by putting equals for equals.

use rustc_hash::{FxHashMap, FxHashSet};

use super::guess::{Observations, concrete};
use super::terms::{Equation, NAMES, is_part, is_variable, size};
use crate::laws::holds;
use crate::search::Sexp;
use crate::search::survey::Surveyor;
use crate::search::vocabulary::ABSENT;

/// How many terms a proof may pass through.
const MOST_STEPS: usize = 200;

type Bindings = Vec<(Sexp, Sexp)>;

pub struct Theory<'a> {
    observations: &'a Observations,
    surveyor: Surveyor,
    laws: Vec<Equation>,
    /// For each condition that has come up, the cases that meet it.
    met: FxHashMap<Sexp, Vec<bool>>,
}

impl<'a> Theory<'a> {
    pub fn new(observations: &'a Observations) -> Self {
        Self {
            observations,
            surveyor: Surveyor::new(&observations.vocabulary),
            laws: Vec::new(),
            met: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, law: Equation) {
        self.laws.push(law);
    }

    pub fn count(&self) -> usize {
        self.laws.len()
    }

    /// Whether it has the equation already, under whatever condition.
    pub fn states(&self, guess: &Equation) -> bool {
        self.laws.iter().any(|law| law.sides == guess.sides)
    }

    /// Whether the laws rewrite one side to the other. Where a law has a condition, it has to be met
    /// in every case that meets the guess's own.
    pub fn proves(&mut self, guess: &Equation) -> bool {
        let mut given = vec![true; self.observations.cases.len()];
        for condition in &guess.conditions {
            given.iter_mut().zip(self.met(condition)).for_each(|(given, met)| *given &= met);
        }
        let largest = guess.sides.iter().map(size).max().unwrap_or(0) + 1;
        let mut reached =
            guess.sides.clone().map(|side| (vec![side.clone()], FxHashSet::from_iter([side])));
        for step in 0..MOST_STEPS {
            let Some(term) = reached[step % 2].0.get(step / 2).cloned() else { continue };
            for next in
                self.rewritings(&term, &given).into_iter().filter(|own| size(own) <= largest)
            {
                if reached[1 - step % 2].1.contains(&next) {
                    return true;
                }
                let (queue, seen) = &mut reached[step % 2];
                queue.extend(seen.insert(next.clone()).then_some(next));
            }
        }
        false
    }

    /// A condition counts as met where the composition that it is about is refused anyway.
    fn met(&mut self, condition: &Sexp) -> &[bool] {
        self.met.entry(condition.clone()).or_insert_with(|| {
            let condition = concrete(condition);
            let subject =
                if condition.head() == "not" { condition.at(1).at(1) } else { condition.at(1) };
            let cases = self.observations.cases.iter().map(|case| &case.definitions);
            cases
                .map(|own| {
                    self.surveyor.facts(own, subject).features & ABSENT != 0
                        || holds(&mut self.surveyor, own, &condition)
                })
                .collect()
        })
    }

    fn rewritings(&mut self, term: &Sexp, given: &[bool]) -> Vec<Sexp> {
        let mut all = Vec::new();
        for (index, from) in (0..self.laws.len()).flat_map(|index| [(index, 0), (index, 1)]) {
            let mut bindings = Bindings::new();
            if !matches(&self.laws[index].sides[from], term, &mut bindings) {
                continue;
            }
            let law = self.laws[index].clone();
            for bindings in completions(&law.sides[1 - from], bindings) {
                let mut conditions = law.conditions.iter().map(|own| own.substitute(&bindings));
                if conditions
                    .all(|own| self.met(&own).iter().zip(given).all(|(met, given)| *met || !given))
                {
                    all.push(law.sides[1 - from].substitute(&bindings));
                }
            }
        }
        for (at, inner) in
            term.items().iter().enumerate().filter(|(_, own)| is_part(own) || size(own) > 0)
        {
            all.extend(
                self.rewritings(inner, given).into_iter().map(|own| term.spliced(at, [own])),
            );
        }
        all
    }
}

/// Whether the term is the pattern with something for each variable, and no name for two.
fn matches(pattern: &Sexp, term: &Sexp, bindings: &mut Bindings) -> bool {
    if !is_variable(pattern) {
        let mut pairs = pattern.items().iter().zip(term.items());
        return match pattern.is_list()
            && term.is_list()
            && pattern.items().len() == term.items().len()
        {
            true => pairs.all(|(pattern, term)| matches(pattern, term, bindings)),
            false => pattern == term,
        };
    }
    match bindings.iter().find(|own| own.0 == *pattern || !is_part(pattern) && own.1 == *term) {
        Some(known) => (&known.0, &known.1) == (pattern, term),
        None => {
            bindings.push((pattern.clone(), term.clone()));
            true
        }
    }
}

/// The bindings with each name that a side needs besides. A part is not made up.
fn completions(side: &Sexp, bindings: Bindings) -> Vec<Bindings> {
    let Some(free) =
        side.walk().find(|own| is_variable(own) && bindings.iter().all(|known| known.0 != **own))
    else {
        return vec![bindings];
    };
    let names = NAMES
        .into_iter()
        .map(Sexp::from)
        .filter(|name| !is_part(free) && bindings.iter().all(|own| own.1 != *name));
    names
        .flat_map(|name| completions(side, [bindings.clone(), vec![(free.clone(), name)]].concat()))
        .collect()
}
