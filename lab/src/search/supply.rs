//! The cases of a search, in chunks: the smallest first, and then larger ones at random.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::case::{Body, Case, HOLE, NAMES, Signature, arity_of};
use super::enumerate::Enumeration;
use super::random::{Pool, Random};
use super::survey::{Facts, Surveyor, bit};
use super::vocabulary::{ABSENT, CLASH, Vocabulary};
use super::{Bench, Name, Sexp, Stop, Trial, sexp};

/// However long a search goes on, it holds no more cases than this.
const MOST_ENUMERATED: usize = 100_000;

/// The share of the larger cases that are taken as they come, however likely a refusal is.
const UNSTEERED: usize = 12;

pub struct Supply {
    pub vocabulary: Arc<Vocabulary>,
    pub signature: Option<Signature>,
    pub smallest: Enumeration,
    pub budget: usize,
    seed: u64,
    /// The cases in a chunk, and the variants of each part in a pool. Translating a part costs as
    /// much as running several cases, so a long search draws more of those from each pool.
    chunk: usize,
    variants: usize,
    /// Whether all the models accept a name that is defined twice, and one that is missing.
    accepts_clashes: bool,
    accepts_holes: bool,
}

impl Supply {
    pub fn new(
        bench: &mut Bench<'_>,
        models: &[Name],
        vocabulary: Arc<Vocabulary>,
        signature: Option<Signature>,
        seed: u64,
        budget: usize,
    ) -> Result<Self, Stop> {
        let mut accepts = |definitions: Vec<Sexp>, composition: Sexp| -> Result<bool, Stop> {
            let trial = |model: &Name| {
                Trial::new(
                    model,
                    Case { definitions: definitions.clone(), composition: composition.clone() },
                    &sexp![],
                )
            };
            Ok(bench
                .run(models.iter().map(trial).collect())?
                .iter()
                .all(|run| run.refusal().is_none()))
        };
        let part =
            |name: &str, body: Sexp| sexp!["part", name, sexp!["method", "a", sexp![], body]];
        let accepts_clashes = accepts(
            vec![part("A", Sexp::Int(1)), part("B", Sexp::Int(2))],
            sexp!["combine", "A", "B"],
        )?;
        let accepts_holes = accepts(vec![part("A", sexp!["self", "b"])], "A".into())?;
        let smallest =
            Enumeration::new(&vocabulary, signature.as_ref(), (budget / 2).min(MOST_ENUMERATED));
        let (chunk, variants) = match budget {
            ..5_000 => (250, 3),
            5_000..100_000 => (250, 5),
            _ => (1000, 8),
        };
        Ok(Self {
            vocabulary,
            signature,
            smallest,
            budget,
            seed,
            chunk,
            variants,
            accepts_clashes,
            accepts_holes,
        })
    }

    fn small_chunks(&self) -> usize {
        self.smallest.cases.len().div_ceil(self.chunk)
    }

    pub fn chunks(&self) -> usize {
        self.small_chunks() + (self.budget - self.smallest.cases.len()).div_ceil(self.chunk)
    }

    pub fn chunk(&self, index: usize) -> Chunk<'_> {
        if let Some(cases) = self.smallest.cases.chunks(self.chunk).nth(index) {
            return Chunk::Smallest(cases);
        }
        let index = index - self.small_chunks();
        let left = self.budget - self.smallest.cases.len() - index * self.chunk;
        Chunk::Larger(Box::new(self.source(index, self.variants)), left.min(self.chunk))
    }

    /// One stream of larger cases, from pools with so many variants of each part.
    pub fn source(&self, index: usize, variants: usize) -> Source<'_> {
        Source {
            supply: self,
            random: Random::stream(self.seed, index),
            variants,
            pool: None,
            drawn: 0,
            seen: FxHashSet::default(),
        }
    }
}

pub enum Chunk<'a> {
    Smallest(&'a [Case]),
    /// Where to draw them from, and how many to keep.
    Larger(Box<Source<'a>>, usize),
}

pub struct Source<'a> {
    supply: &'a Supply,
    pub random: Random,
    variants: usize,
    pool: Option<Pool>,
    drawn: usize,
    seen: FxHashSet<Case>,
}

impl Source<'_> {
    /// A case that this source has not given before, unless it seems to have no more.
    pub fn draw(&mut self) -> Option<Case> {
        let Supply { vocabulary, signature, .. } = self.supply;
        (0..1000).find_map(|_| {
            if self.drawn.is_multiple_of(4 * self.variants.pow(3)) {
                self.pool = Some(Pool::new(
                    vocabulary,
                    signature.as_ref(),
                    &mut self.random,
                    self.variants,
                ));
            }
            self.drawn += 1;
            Some(self.pool.as_ref()?.draw(&mut self.random))
                .filter(|case| self.seen.insert(case.clone()))
        })
    }

    /// Often gives a law's variables other names, which its parts really provide and call. Left to
    /// chance, they would seldom meet.
    pub fn rename(&mut self, surveyor: &mut Surveyor, case: Case) -> Case {
        let signature = self.supply.signature.as_ref().filter(|own| !own.names.is_empty());
        let Some((signature, hole)) = signature.zip(case.hole()) else { return case };
        let parts = &hole.after(1)[..signature.parts.len()];
        let facts: Vec<_> =
            parts.iter().map(|own| surveyor.facts(&case.definitions, own)).collect();
        if facts.is_empty() || self.random.percent(30) {
            return case;
        }
        let (mut operands, mut arity) = (parts.to_vec(), None);
        for old in hole.after(1 + parts.len()) {
            let facts = if self.random.percent(70) { facts[0] } else { self.random.pick(&facts) };
            let wanted = match self.random.below(if arity.is_some() { 5 } else { 1 }) {
                0 => facts.provides,
                1 | 2 => facts.unmet(),
                3 => facts.needs,
                _ => !facts.provides & !facts.needs,
            };
            let names = arity.map_or(NAMES.concat(), |arity: usize| NAMES[arity].to_vec());
            let names = names.into_iter().filter(|name| wanted & bit(name) != 0).map(Sexp::from);
            let names: Vec<_> = names.filter(|name| !operands.contains(name)).take(4).collect();
            let new = if names.is_empty() { old.clone() } else { self.random.pick(&names) };
            arity.get_or_insert(arity_of(new.word()));
            operands.push(new);
        }
        Case { composition: case.around(&sexp![HOLE; operands]), ..case }
    }

    /// The case, or else the hole that it has, in one of the contexts that tell most: one of these
    /// names is overridden or excluded, which shows who had been bound to it.
    pub fn point(&mut self, case: &Case, names: &[Name]) -> Option<Case> {
        let (vocabulary, hole) =
            (&self.supply.vocabulary, case.hole().unwrap_or(&case.composition));
        let own: Vec<_> = names.iter().filter(|name| hole.contains(&(*name).into())).collect();
        let name = match own.is_empty() || self.random.percent(35) {
            true => names.get(self.random.below(names.len()))?,
            false => self.random.pick(&own),
        };
        let mut definitions = case.definitions.clone();
        let composition = if vocabulary.step("exclude").is_some() && self.random.percent(30) {
            sexp!["exclude", hole, name]
        } else {
            let step = vocabulary.step("override").or(vocabulary.step("combine"))?;
            let method = Body::new("Later", name).member(vocabulary.kind("method")?, name, vec![]);
            definitions.push(sexp!["part", "Later", method]);
            sexp![step.at(0), hole, "Later"]
        };
        Some(Case { definitions, composition }.pruned())
    }

    /// Mostly drops a case whose compositions would all simply be refused, or gives it the
    /// members that they lack.
    pub fn steer(&mut self, surveyor: &mut Surveyor, case: Case, facts: &[Facts]) -> Option<Case> {
        let faults = ABSENT | if self.supply.accepts_clashes { 0 } else { CLASH };
        let hopeful = facts.iter().find(|own| own.features & faults == 0);
        let Some(&facts) = hopeful else {
            return self.random.percent(UNSTEERED / 3).then_some(case);
        };
        if facts.unmet() == 0
            || self.random.percent(if self.supply.accepts_holes { 40 } else { UNSTEERED })
        {
            return Some(case);
        }
        surveyor.filled(&case, facts, "Rest".into()).or(Some(case))
    }
}
