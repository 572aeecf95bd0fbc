//! Running every term on the same cases, and guessing equations between those that behaved alike.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::terms::{Equation, NAMES, PARTS, is_variable, size, terms};
use crate::laws::holds;
use crate::search::case::{self, Body, Case, Signature};
use crate::search::outcome::Seen;
use crate::search::survey::Surveyor;
use crate::search::vocabulary::{ABSENT, CLASH, Vocabulary};
use crate::search::{Bench, Name, Run, Sexp, Stop, Supply, Team, Trial, sexp};

const CASES_IN_CHUNK: usize = 6;

/// What a term did in a case that it did not get through.
const NOTHING: u64 = 0;

/// The fewest cases in which both sides of a guess have to have shown something.
const LEAST_EVIDENCE: usize = 6;

/// The most steps in an equation with no condition, with one and with two. Long equations under
/// long conditions are many, and say little.
const MOST_STEPS: [usize; 3] = [5, 4, 2];

pub struct Observations {
    pub vocabulary: Arc<Vocabulary>,
    terms: Vec<Sexp>,
    /// In each, `x` and `y` stand for the first two names.
    pub cases: Vec<Case>,
    /// For each case, a hash of what each term did.
    seen: Vec<Vec<u64>>,
}

/// A term or a condition, about the names that its variables stand for.
pub fn concrete(sexp: &Sexp) -> Sexp {
    sexp.substitute(&[0, 1].map(|at| (NAMES[at].into(), case::NAMES[0][at].into())))
}

impl Observations {
    pub fn make(
        team: &mut Team<'_>,
        model: &Name,
        vocabulary: &Arc<Vocabulary>,
        seed: u64,
        budget: usize,
        mut watch: impl FnMut(usize),
    ) -> Result<Self, Stop> {
        let signature = Signature {
            parts: PARTS.map(Name::from).into(),
            names: NAMES.map(Name::from).into(),
            may_use: true,
        };
        let supply = Supply::new(
            &mut team.bench,
            std::slice::from_ref(model),
            Arc::clone(vocabulary),
            Some(signature),
            seed,
            0,
        )?;
        let mut this = Self {
            vocabulary: Arc::clone(vocabulary),
            terms: terms(vocabulary),
            cases: Vec::new(),
            seen: Vec::new(),
        };
        let (model, terms): (_, Vec<_>) =
            (model.clone(), this.terms.iter().map(concrete).collect());
        let work =
            move |bench: &mut Bench<'_>, index| observe(bench, &supply, &model, &terms, index);
        team.in_order((budget / 15).clamp(48, 3000) / CASES_IN_CHUNK, work, |_, observed| {
            watch(observed.len() * this.terms.len());
            for (case, seen) in observed {
                this.cases.push(case);
                this.seen.push(seen);
            }
            Ok(true)
        })?;
        Ok(this)
    }

    /// The equations that no case has refuted, the shortest first.
    pub fn guesses(&self) -> Vec<Equation> {
        let (mut surveyor, atoms) = (Surveyor::new(&self.vocabulary), atoms());
        let met = |atom: &Sexp| {
            let atom = concrete(atom);
            self.cases
                .iter()
                .map(|case| holds(&mut surveyor, &case.definitions, &atom))
                .collect::<Vec<_>>()
        };
        let met: Vec<_> = atoms.iter().map(met).collect();
        let pairs = (0..atoms.len()).flat_map(|a| (0..a).map(move |b| vec![a, b]));
        let conditions =
            [Vec::new()].into_iter().chain((0..atoms.len()).map(|a| vec![a])).chain(pairs);
        let (mut classes, mut guesses) =
            (FxHashMap::<Vec<usize>, Vec<u64>>::default(), FxHashSet::default());
        for condition in conditions {
            let cases: Vec<_> = (0..self.cases.len())
                .filter(|&at| condition.iter().all(|&atom| met[atom][at]))
                .collect();
            let class = |term: usize| {
                cases
                    .iter()
                    .fold(0, |hash, &at| FxBuildHasher.hash_one((hash, self.seen[at][term])))
            };
            let (class, mut first): (Vec<_>, _) =
                ((0..self.terms.len()).map(class).collect(), FxHashMap::default());
            let weaker: Vec<_> = condition
                .iter()
                .map(|atom| {
                    &classes
                        [&condition.iter().copied().filter(|own| own != atom).collect::<Vec<_>>()]
                })
                .collect();
            let written: Vec<_> = condition.iter().map(|&atom| atoms[atom].clone()).collect();
            for term in 0..self.terms.len() {
                let smallest = *first.entry(class[term]).or_insert(term);
                let sides = [&self.terms[term], &self.terms[smallest]];
                let is_about =
                    |own: &Sexp| !is_variable(own) || sides.iter().any(|side| side.contains(own));
                if smallest != term
                    && weaker.iter().all(|class| class[term] != class[smallest])
                    && written.iter().flat_map(Sexp::walk).all(is_about)
                    && cases.iter().filter(|&&at| self.seen[at][term] != NOTHING).count()
                        >= LEAST_EVIDENCE
                    && sides.into_iter().map(size).sum::<usize>() <= MOST_STEPS[written.len()]
                {
                    guesses.insert(Equation::new(sides, &written));
                }
            }
            classes.insert(condition, class);
        }
        let mut guesses: Vec<_> = guesses.into_iter().collect();
        // Of two conditions for one equation, that which more cases meet is the better.
        let rarity = |own: &Equation| {
            let atoms: Vec<_> = own
                .conditions
                .iter()
                .filter_map(|own| atoms.iter().position(|atom| atom == own))
                .collect();
            (0..self.cases.len()).filter(|&at| atoms.iter().any(|&atom| !met[atom][at])).count()
        };
        guesses.sort_by_cached_key(|own| {
            (
                own.size() + own.conditions.len(),
                own.conditions.len(),
                own.text(),
                rarity(own),
                own.statement(),
            )
        });
        guesses
    }
}

/// The conditions of which a guess can have one or two.
fn atoms() -> Vec<Sexp> {
    let about = |(part, name): (&str, &str)| {
        let not = |verb: &str| sexp!["not", sexp![verb, part, name]];
        [sexp!["provides", part, name], not("provides"), not("requires"), not("mentions")]
    };
    let pairs = PARTS[..2].iter().flat_map(|&part| NAMES.map(|name| (part, name)));
    let disjoint = [(0, 1), (0, 2), (1, 2)].map(|(a, b)| sexp!["disjoint", PARTS[a], PARTS[b]]);
    pairs.flat_map(about).chain(disjoint).collect()
}

fn observe(
    bench: &mut Bench<'_>,
    supply: &Supply,
    model: &Name,
    terms: &[Sexp],
    index: usize,
) -> Result<Vec<(Case, Vec<u64>)>, Stop> {
    let mut surveyor = Surveyor::new(&supply.vocabulary);
    let (mut cases, mut trials) = (Vec::new(), Vec::new());
    for number in index * CASES_IN_CHUNK..(index + 1) * CASES_IN_CHUNK {
        let mut source = supply.source(number, 1);
        let Some(case) = (0..200).find_map(|_| {
            let case = source.draw()?;
            with_first_names(source.rename(&mut surveyor, case))
                .filter(|case| is_promising(&mut surveyor, case, number))
        }) else {
            continue;
        };
        let names = surveyor.names(&case.definitions, &[&case.composition]);
        let case = source.point(&case, &names).filter(|_| number % 4 > 1).unwrap_or(case);
        let case = if number % 3 > 0 { over_defaults(&mut surveyor, case) } else { case };
        let facts = surveyor.facts(&case.definitions, &case.composition);
        let probes = surveyor.probes(&case.definitions, &[&case.composition], &[facts]);
        // The term is a piece of its own, and so is translated once for all the contexts.
        let composition = case.around(&"Term".into());
        trials.extend(terms.iter().map(|term| {
            let definitions =
                case.definitions.iter().cloned().chain([sexp!["define", "Term", term]]).collect();
            Trial::new(model, Case { definitions, composition: composition.clone() }, &probes)
        }));
        cases.push(case);
    }
    let hash =
        |run: &Run| match run.refusal().is_none() && run.limit.is_none() && run.lack().is_none() {
            true => FxBuildHasher.hash_one(
                run.expressed()
                    .map(|row| (row.seen == Seen::Value).then_some(&row.text))
                    .collect::<Vec<_>>(),
            ),
            false => NOTHING,
        };
    let runs = bench.run(trials)?;
    Ok(cases
        .into_iter()
        .zip(runs.chunks(terms.len()).map(|runs| runs.iter().map(hash).collect()))
        .collect())
}

/// The case with its names swapped so that the variables stand for the first two, if they differ.
fn with_first_names(mut case: Case) -> Option<Case> {
    for at in 0..2 {
        let names = case.hole()?.after(PARTS.len() + 1);
        let (old, new) = (
            Some(names[at].clone()).filter(|_| names[0] != names[1])?,
            Sexp::from(case::NAMES[0][at]),
        );
        case = case.substitute(&[(old.clone(), new.clone()), (new, old)]);
    }
    Some(case)
}

/// Most terms work on a name of `A`, so most cases have one, and no context that is refused anyway.
fn is_promising(surveyor: &mut Surveyor, case: &Case, number: usize) -> bool {
    let provides = concrete(&sexp!["provides", PARTS[0], NAMES[number % 2]]);
    let around = surveyor.facts(&case.definitions, &case.around(&PARTS[0].into()));
    around.features & (ABSENT | CLASH) == 0
        && (number.is_multiple_of(5) || holds(surveyor, &case.definitions, &provides))
}

/// The case over a part that has every name, so that a term is not refused for leaving one out.
fn over_defaults(surveyor: &mut Surveyor, mut case: Case) -> Case {
    let (vocabulary, names) =
        (Arc::clone(&surveyor.vocabulary), surveyor.names(&case.definitions, &[&case.composition]));
    if let (Some(kind), Some(_)) = (vocabulary.kind("method"), vocabulary.step("override")) {
        let members = names
            .iter()
            .filter(|name| !name.contains('.'))
            .map(|name| Body::new("Defaults", name).member(kind, name, Vec::new()));
        case.definitions.push(sexp!["part", "Defaults"; members]);
        case.composition = sexp!["override", "Defaults", &case.composition];
    }
    case
}
