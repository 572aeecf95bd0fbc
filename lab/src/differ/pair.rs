//! The search for what tells two models apart.

use std::sync::Arc;

use super::causes::Causes;
use crate::compare::Scenario;
use crate::search::case::Case;
use crate::search::outcome::{Symptom, place, symptoms, told_lines};
use crate::search::random::Random;
use crate::search::shrink::{shrink, shrink_probes};
use crate::search::supply::Chunk;
use crate::search::survey::Surveyor;
use crate::search::vocabulary::{Features, Vocabulary};
use crate::search::{
    Bench, ENDLESS, Name, Observed, Progress, Run, Search, Sexp, Stop, Supply, Team, Trial,
    completed,
};

/// The most cases that are shrunk to see whether they show anything new.
const MOST_LEADS: usize = 150;

/// The share of the larger cases that end by replacing one name.
const POINTED: usize = 20;

#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) observed: Observed,
    /// Whether to go on after the first difference.
    pub(super) all: bool,
    /// The cases to try in any case.
    pub(super) least: usize,
    pub(super) budget: usize,
    /// The cases that other pairs have had, if there are others.
    pub(super) earlier: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Difference {
    pub(super) scenario: String,
    pub(super) sentence: String,
    pub(super) constructs: Vec<String>,
    pub(super) table: Scenario,
}

#[derive(Clone, Default, Debug)]
pub(super) struct Pair {
    pub(super) models: [Name; 2],
    pub(super) differences: Vec<Difference>,
    /// The cases that ran under both to their end, and those of them on which the two agreed.
    pub(super) tried: usize,
    pub(super) agreed: usize,
    /// The largest size of which every case was taken, and how many of those were tried.
    pub(super) size: Option<usize>,
    pub(super) smallest: usize,
    /// The cases that passed a limit, and those that one model could not express.
    pub(super) set_aside: usize,
    pub(super) inexpressible: usize,
    pub(super) unexercised: Vec<String>,
    /// Whether it was ended from outside, rather than by its budget or its time.
    pub(super) was_stopped: bool,
    /// Whether there were more cases that might show something new than were looked into.
    pub(super) has_more: bool,
}

/// A case in which the two differ.
struct Lead {
    case: Case,
    symptom: Symptom,
    features: Features,
}

#[derive(Default)]
struct Tally {
    /// For each case, whether it was tried.
    tried: Vec<bool>,
    agreed: usize,
    set_aside: usize,
    inexpressible: usize,
    exercised: Features,
    /// The first of each sort.
    leads: Vec<Lead>,
}

/// The two runs of a case, and each symptom with its row.
type Shown = (Vec<Run>, Vec<(Symptom, usize)>);

struct Context {
    models: [Name; 2],
    observed: Observed,
    wants_all: bool,
    supply: Supply,
}

impl Pair {
    pub(super) fn search(
        search: &mut Search<'_>,
        team: &mut Team<'_>,
        models: [Name; 2],
        vocabularies: [&Sexp; 2],
        wanted: Wanted,
    ) -> Result<Self, Stop> {
        let vocabulary = Arc::new(Vocabulary::common(&vocabularies));
        let supply = team.bench.calmly(|bench| {
            Supply::new(bench, &models, Arc::clone(&vocabulary), None, search.seed, wanted.budget)
        })?;
        let context = Arc::new(Context {
            models: models.clone(),
            observed: wanted.observed,
            wants_all: wanted.all,
            supply,
        });
        let (mut pair, shared) = (Self { models, ..Self::default() }, Arc::clone(&context));
        let (mut taken, mut exercised, mut causes, mut leads) = (0, 0, Causes::default(), 0);
        let ending = team.in_order(
            context.supply.chunks(),
            move |bench, index| shared.tally(bench, index),
            |bench, tally| {
                for tried in tally.tried {
                    (taken, pair.tried) = (taken + 1, pair.tried + usize::from(tried));
                    if let Some(size) =
                        context.supply.smallest.ends.iter().rposition(|end| *end == taken)
                    {
                        (pair.size, pair.smallest) = (Some(size), pair.tried);
                    }
                }
                pair.agreed += tally.agreed;
                pair.set_aside += tally.set_aside;
                pair.inexpressible += tally.inexpressible;
                exercised |= tally.exercised;
                for lead in tally.leads {
                    if causes.explain(&vocabulary, &lead.symptom, lead.features)
                        || !wanted.all && !pair.differences.is_empty()
                    {
                        continue;
                    }
                    leads += 1;
                    pair.has_more = leads > MOST_LEADS;
                    if !pair.has_more
                        && let Some(found) = bench.calmly(|bench| {
                            context.follow(bench, lead, &mut causes, pair.differences.len())
                        })?
                    {
                        (search.watch)(Progress::Found(found.json(&pair.models)));
                        pair.differences.push(found);
                    }
                }
                let total =
                    (wanted.earlier.is_none() && wanted.budget < ENDLESS).then_some(wanted.budget);
                (search.watch)(Progress::Cases(wanted.earlier.unwrap_or(0) + taken, total));
                Ok(wanted.all || pair.differences.is_empty() || taken < wanted.least)
            },
        );
        let mut kept = causes.plainest().into_iter();
        pair.differences.retain(|_| kept.next() != Some(false));
        for (number, found) in (1..).zip(&mut pair.differences) {
            let old = std::mem::replace(&mut found.table.title, title(number));
            found.scenario = found.scenario.replacen(&old, &found.table.title, 1);
        }
        pair.was_stopped = !completed(ending)? && !team.bench.halt.is_out_of_time();
        pair.unexercised = vocabulary.unexercised(exercised);
        Ok(pair)
    }
}

fn title(number: usize) -> String {
    format!("Difference {number}")
}

fn probes_of(surveyor: &mut Surveyor, case: &Case) -> (Sexp, Features) {
    let facts = surveyor.facts(&case.definitions, &case.composition);
    (surveyor.probes(&case.definitions, &[&case.composition], &[facts]), facts.features)
}

/// The cases of a chunk.
fn cases(supply: &Supply, surveyor: &mut Surveyor, index: usize) -> Vec<Case> {
    let (mut source, count) = match supply.chunk(index) {
        Chunk::Smallest(cases) => return cases.to_vec(),
        Chunk::Larger(source, count) => (source, count),
    };
    let larger = (0..50 * count).map_while(|_| {
        let mut case = source.draw()?;
        if source.random.percent(POINTED) {
            let names = surveyor.names(&case.definitions, &[&case.composition]);
            case = source.point(&case, &names).unwrap_or(case);
        }
        let facts = surveyor.facts(&case.definitions, &case.composition);
        let is_larger = surveyor.size(&case) >= supply.smallest.ends.len();
        Some(is_larger.then(|| source.steer(surveyor, case, &[facts])).flatten())
    });
    larger.flatten().take(count).collect()
}

fn scenario(title: &str, models: &[Name], case: &Case, probes: &Sexp) -> Sexp {
    crate::search::case::scenario(
        title,
        models,
        case.definitions.clone(),
        &[&case.composition],
        probes,
    )
}

/// The text of some cases, from all over the search.
pub(super) fn sample(
    bench: &mut Bench<'_>,
    models: &[Name],
    seed: u64,
    count: usize,
) -> Result<String, Stop> {
    let vocabularies =
        models.iter().map(|model| bench.vocabulary(model)).collect::<Result<Vec<_>, _>>()?;
    let vocabulary = Arc::new(Vocabulary::common(&vocabularies.iter().collect::<Vec<_>>()));
    let supply = Supply::new(bench, models, Arc::clone(&vocabulary), None, seed, super::CASES)?;
    let (mut surveyor, mut random, mut text) =
        (Surveyor::new(&vocabulary), Random(seed), String::new());
    for number in 1..=count {
        let chunk = cases(&supply, &mut surveyor, random.below(supply.chunks()));
        if let Some(case) = chunk.get(random.below(chunk.len())) {
            let title = format!("Sample {number} from seed {seed}");
            text +=
                &bench.text(scenario(&title, models, case, &probes_of(&mut surveyor, case).0))?;
        }
    }
    Ok(text)
}

impl Context {
    fn trials(&self, case: &Case, probes: &Sexp) -> [Trial; 2] {
        self.models.each_ref().map(|model| Trial::new(model, case.clone(), probes))
    }

    fn tally(&self, bench: &mut Bench<'_>, index: usize) -> Result<Tally, Stop> {
        let mut surveyor = Surveyor::new(&self.supply.vocabulary);
        let cases = cases(&self.supply, &mut surveyor, index);
        let surveys: Vec<_> = cases.iter().map(|case| probes_of(&mut surveyor, case)).collect();
        // One model after the other, whose code then stays in the processor's caches.
        let mut run = |model| {
            let trials = cases
                .iter()
                .zip(&surveys)
                .map(|(case, own)| Trial::new(model, case.clone(), &own.0));
            bench.run_audited(trials.collect(), index)
        };
        let (runs, mut tally) = ([run(&self.models[0])?, run(&self.models[1])?], Tally::default());
        for ((case, (_, features)), (a, b)) in
            cases.into_iter().zip(surveys).zip(runs[0].iter().zip(&runs[1]))
        {
            let (is_lacking, is_runaway) =
                (a.lack().or(b.lack()).is_some(), a.limit.is_some() || b.limit.is_some());
            tally.inexpressible += usize::from(is_lacking);
            tally.set_aside += usize::from(is_runaway && !is_lacking);
            if *tally.tried.push_mut(!is_lacking && !is_runaway) {
                tally.exercised |=
                    if a.refusal().and(b.refusal()).is_none() { features } else { 0 };
                let found = symptoms([a, b], self.observed);
                tally.agreed += usize::from(found.is_empty());
                for (symptom, _) in found {
                    if !tally
                        .leads
                        .iter()
                        .any(|own| (own.features, &own.symptom) == (features, &symptom))
                    {
                        tally.leads.push(Lead { case: case.clone(), symptom, features });
                    }
                }
            }
        }
        Ok(tally)
    }

    /// The runs and the row in which a case has the symptom, if it has.
    fn showing(
        &self,
        bench: &mut Bench<'_>,
        case: &Case,
        probes: &Sexp,
        symptom: &Symptom,
    ) -> Result<Option<(Vec<Run>, usize)>, Stop> {
        let (runs, found) = self.symptoms(bench, case, probes)?;
        Ok(found.into_iter().find(|own| own.0 == *symptom).map(|(_, row)| (runs, row)))
    }

    /// A case that could not be tried has none.
    fn symptoms(&self, bench: &mut Bench<'_>, case: &Case, probes: &Sexp) -> Result<Shown, Stop> {
        let runs = bench.run(self.trials(case, probes).into())?;
        let mut found = symptoms([&runs[0], &runs[1]], self.observed);
        found.retain(|_| runs.iter().all(|run| run.lack().is_none() && run.limit.is_none()));
        Ok((runs, found))
    }

    /// Shrinks a lead, and tells the difference unless it comes down to a known one.
    fn follow(
        &self,
        bench: &mut Bench<'_>,
        lead: Lead,
        causes: &mut Causes,
        earlier: usize,
    ) -> Result<Option<Difference>, Stop> {
        let (vocabulary, Lead { case, mut symptom, features: as_found }) =
            (&self.supply.vocabulary, lead);
        let mut surveyor = Surveyor::new(vocabulary);
        let case = shrink(vocabulary, case, |case| {
            let (_, found) = self.symptoms(bench, case, &probes_of(&mut surveyor, case).0)?;
            // Where one difference is enough, a smaller case may show it in another way.
            let kept = found.iter().find(|own| own.0 == symptom);
            let shown = kept.or(found.first().filter(|_| !self.wants_all));
            Ok(shown.map(|own| symptom = own.0.clone()).is_some())
        })?;
        let (probes, features) = probes_of(&mut surveyor, &case);
        if !causes.note(vocabulary, &symptom, as_found, features) {
            return Ok(None);
        }
        let probes = shrink_probes(probes, |probes| {
            Ok(self.showing(bench, &case, probes, &symptom)?.is_some())
        })?;
        // A difference that does not come again depends on what the model has run in between.
        let Some((runs, row)) = self.showing(bench, &case, &probes, &symptom)? else {
            let models = self.models.join(" or ");
            return Err(if bench.is_plain {
                Stop::unrepeatable(&models)
            } else {
                Stop::Impure(models.into())
            });
        };
        bench.audit(&self.trials(&case, &probes), &runs)?;
        let written = scenario(&title(earlier + 1), &self.models, &case, &probes);
        Ok(Some(Difference {
            sentence: self.sentence(&symptom, &runs, row, &probes),
            constructs: vocabulary.describe(features),
            table: bench.lab().ok_or(Stop::Halted)?.table(&written)?,
            scenario: bench.text(written)?,
        }))
    }

    fn sentence(&self, symptom: &Symptom, runs: &[Run], row: usize, probes: &Sexp) -> String {
        let ([a, b], at) = (&self.models, place(row, probes));
        match (symptom, runs[0].refusal().zip(runs[1].refusal())) {
            (Symptom::Refuses(side, code), _) => {
                let (refusing, other) = (&self.models[*side], &self.models[1 - side]);
                format!("Under {refusing} it is refused with error[{code}], but not under {other}.")
            }
            (_, Some(((first, own), (second, other)))) => {
                let (first, second) = (place(first, probes), place(second, probes));
                format!(
                    "Under {a} it {} at {first}, but under {b} it {} at {second}.",
                    own.told(),
                    other.told()
                )
            }
            (Symptom::Fails(..) | Symptom::Value | Symptom::Codes(..), _) => {
                format!(
                    "Under {a} {at} {}, but under {b} it {}.",
                    runs[0].rows[row].told(),
                    runs[1].rows[row].told()
                )
            }
            _ => {
                let [first, second] = [0, 1].map(|side| {
                    let is_late = *symptom == Symptom::PrintsMore(1 - side)
                        && runs[0].lines() == runs[1].lines();
                    let later = if is_late { " until later" } else { "" };
                    told_lines(runs[side].rows[row].printed.lines()) + later
                });
                format!("Under {a} {at} prints {first}, but under {b} it prints {second}.")
            }
        }
    }
}
