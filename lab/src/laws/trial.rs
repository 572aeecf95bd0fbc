//! Trying one law on one model.

use std::sync::Arc;

use super::law::{Instance, Law};
use crate::search::case::{Case, HOLE, NAMES, scenario};
use crate::search::outcome::{Symptom, place, symptoms, told_lines};
use crate::search::random::Random;
use crate::search::shrink::{is_sound, shrink, shrink_probes};
use crate::search::supply::Chunk;
use crate::search::survey::{Facts, Surveyor};
use crate::search::vocabulary::Features;
use crate::search::{Bench, Name, Observed, Run, Sexp, Stop, Supply, Trial};

/// The share of the larger cases whose context only replaces one name.
const POINTED: usize = 40;

pub struct Task {
    pub law: Law,
    pub model: Name,
    pub supply: Arc<Supply>,
}

/// What came of some cases.
#[derive(Default)]
pub struct Tally {
    pub taken: usize,
    pub exercised: usize,
    pub features: Features,
    /// The first case that exercised the law.
    pub witness: Option<Case>,
    pub set_aside: usize,
    /// The first case that passed a limit, and that limit.
    pub runaway: Option<(Case, String)>,
    /// What kept the first idle case from showing anything.
    pub obstacle: Option<String>,
    /// The first construct of the law that the model lacks.
    pub lack: Option<Name>,
    /// The first case in which the sides differ by themselves, and the first in a context.
    pub alone: Option<Case>,
    pub in_context: Option<Case>,
}

/// A case that refutes a law, as small as it gets.
pub struct Counterexample {
    pub scenario: String,
    pub reason: String,
    pub is_in_context: bool,
}

/// Both sides of a law in their context.
struct Sides {
    trials: [Trial; 2],
    definitions: Vec<Sexp>,
    facts: [Facts; 2],
    is_about_effects: bool,
}

impl Sides {
    fn with_probes(&self, probes: &Sexp) -> Vec<Trial> {
        self.trials.iter().map(|own| Trial { probes: probes.clone(), ..own.clone() }).collect()
    }

    fn has_shown_anything(&self, run: &Run) -> bool {
        if self.is_about_effects { run.lines().len() > 1 } else { run.has_value() }
    }

    /// How the two runs differ, in words.
    fn difference(&self, runs: &[Run], probes: &Sexp) -> Option<String> {
        let ([a, b], [left, right]) =
            ([&runs[0], &runs[1]], self.trials.each_ref().map(|own| &own.composition));
        if [a, b].iter().any(|run| run.lack().is_some() || run.limit.is_some()) {
            return None;
        }
        if self.is_about_effects {
            let differs = a.refusal().or(b.refusal()).is_none() && a.lines() != b.lines();
            return differs.then(|| {
                format!(
                    "`{left}` prints {}, but `{right}` prints {}.",
                    told_lines(a.lines()),
                    told_lines(b.lines())
                )
            });
        }
        let (symptom, row) = symptoms([a, b], Observed { effects: false, ..Observed::default() })
            .into_iter()
            .next()?;
        Some(match symptom {
            Symptom::Refuses(side, code) => {
                format!(
                    "`{}` fails with error[{code}], but `{}` does not.",
                    [left, right][side],
                    [right, left][side]
                )
            }
            _ => format!(
                "{} {} in `{left}`, but {} in `{right}`.",
                place(row, probes),
                a.rows[row].told(),
                b.rows[row].told()
            ),
        })
    }
}

impl Task {
    fn facts(
        &self,
        surveyor: &mut Surveyor,
        case: &Case,
        instance: &Instance,
    ) -> (Vec<Sexp>, [Sexp; 2], [Facts; 2]) {
        let definitions = [&case.definitions[..], &instance.definitions].concat();
        let compositions = instance.sides.each_ref().map(|side| case.around(side));
        let facts = compositions.each_ref().map(|own| surveyor.facts(&definitions, own));
        (definitions, compositions, facts)
    }

    fn sides(&self, surveyor: &mut Surveyor, case: &Case, instance: &Instance) -> Sides {
        let (definitions, compositions, facts) = self.facts(surveyor, case, instance);
        let probes = surveyor.probes(&definitions, &compositions.each_ref(), &facts);
        let probes = match instance.probes[..] {
            [] => probes,
            _ => Sexp::list(probes.items().iter().chain(&instance.probes).cloned()),
        };
        let is_plain = instance.needs_whole(case);
        let trials = compositions.map(|composition| {
            let whole = Case { definitions: definitions.clone(), composition };
            Trial {
                is_plain,
                ..Trial::new(&self.model, if is_plain { whole } else { whole.pruned() }, &probes)
            }
        });
        Sides { trials, definitions, facts, is_about_effects: instance.is_about_effects }
    }

    /// The cases of a chunk to which the law applies, and how many the chunk counts for.
    fn cases(
        &self,
        bench: &mut Bench<'_>,
        surveyor: &mut Surveyor,
        index: usize,
    ) -> Result<(Vec<(Case, Instance)>, usize), Stop> {
        let mut applying = |surveyor: &mut Surveyor, cases: Vec<Case>| -> Result<Vec<_>, Stop> {
            let instances = self.law.instances(bench, &self.model, surveyor, &cases)?;
            Ok(cases
                .into_iter()
                .zip(instances)
                .filter_map(|(case, own)| Some((case, own?)))
                .collect())
        };
        let (mut source, count) = match self.supply.chunk(index) {
            Chunk::Smallest(smallest) => {
                return Ok((applying(surveyor, smallest.to_vec())?, smallest.len()));
            }
            Chunk::Larger(source, count) => (source, count),
        };
        let mut cases = Vec::new();
        for _ in 0..if self.law.is_equation() { 40 } else { 12 } {
            let drawn = (cases.len()..count)
                .map_while(|_| source.draw().map(|case| source.rename(surveyor, case)))
                .collect();
            for (case, instance) in applying(surveyor, drawn)? {
                let (definitions, compositions, _) = self.facts(surveyor, &case, &instance);
                let names = surveyor.names(&definitions, &compositions.each_ref());
                let aimed = aimed(&case, &names, &mut source.random)
                    .filter(|own| is_sound(&surveyor.vocabulary, &own.definitions));
                let (case, instance) = match aimed {
                    Some(aimed) if self.law.is_equation() => {
                        applying(surveyor, vec![aimed])?.pop().unwrap_or((case, instance))
                    }
                    aimed => (aimed.unwrap_or(case), instance),
                };
                let pointed = source.random.percent(POINTED).then(|| source.point(&case, &names));
                let case = pointed.flatten().unwrap_or(case);
                let facts = self.facts(surveyor, &case, &instance).2;
                cases.extend(source.steer(surveyor, case, &facts).map(|case| (case, instance)));
            }
            if cases.len() == count {
                break;
            }
        }
        Ok((cases, count))
    }

    pub fn tally(&self, bench: &mut Bench<'_>, index: usize) -> Result<Tally, Stop> {
        let mut surveyor = Surveyor::new(&self.supply.vocabulary);
        let (cases, taken) = self.cases(bench, &mut surveyor, index)?;
        let mut tally = Tally { taken, ..Tally::default() };
        self.judge(bench, &mut surveyor, &cases, index, &mut tally)?;
        // To say that a law holds alone, every case has to be tried alone.
        if tally.in_context.is_some() && tally.alone.is_none() {
            let bare = |(case, instance): (Case, Instance)| {
                Some((Case { composition: case.hole()?.clone(), ..case }.pruned(), instance))
            };
            let cases: Vec<_> =
                cases.into_iter().filter(|own| own.0.is_in_context()).filter_map(bare).collect();
            self.judge(bench, &mut surveyor, &cases, index, &mut tally)?;
        }
        Ok(tally)
    }

    fn judge(
        &self,
        bench: &mut Bench<'_>,
        surveyor: &mut Surveyor,
        cases: &[(Case, Instance)],
        index: usize,
        tally: &mut Tally,
    ) -> Result<(), Stop> {
        let all: Vec<_> =
            cases.iter().map(|(case, instance)| self.sides(surveyor, case, instance)).collect();
        let runs =
            bench.run_audited(all.iter().flat_map(|own| own.trials.clone()).collect(), index)?;
        for (((case, _), sides), runs @ [a, b]) in cases.iter().zip(&all).zip(runs.as_chunks().0) {
            if let Some(lack) = a.lack().or(b.lack()) {
                tally.lack.get_or_insert_with(|| lack.clone());
            } else if let Some(limit) = a.limit.as_ref().or(b.limit.as_ref()) {
                tally.set_aside += 1;
                tally.runaway.get_or_insert_with(|| (case.clone(), limit.clone()));
            } else if sides.difference(runs, &sides.trials[0].probes).is_some() {
                let found =
                    if case.is_in_context() { &mut tally.in_context } else { &mut tally.alone };
                found.get_or_insert_with(|| case.clone());
            } else if let Some((_, refusal)) = a.refusal().or(b.refusal()) {
                tally.obstacle.get_or_insert_with(|| {
                    format!("Both sides are refused, with error[{}].", refusal.text)
                });
            } else if sides.has_shown_anything(a) {
                tally.exercised += usize::from(tally.alone.is_none() && tally.in_context.is_none());
                tally.witness.get_or_insert_with(|| case.clone());
                tally.features |= sides.facts[0].features | sides.facts[1].features;
            }
        }
        Ok(())
    }

    fn sides_in(&self, bench: &mut Bench<'_>, case: &Case) -> Result<Option<Sides>, Stop> {
        let mut surveyor = Surveyor::new(&self.supply.vocabulary);
        let instance = self
            .law
            .instances(bench, &self.model, &mut surveyor, std::slice::from_ref(case))?
            .pop()
            .flatten();
        Ok(instance.map(|instance| self.sides(&mut surveyor, case, &instance)))
    }

    fn refutes(&self, bench: &mut Bench<'_>, case: &Case) -> Result<bool, Stop> {
        let Some(sides) = self.sides_in(bench, case)? else { return Ok(false) };
        Ok(sides.difference(&bench.run(sides.trials.to_vec())?, &sides.trials[0].probes).is_some())
    }

    /// Shrinks a case that refutes the law, and confirms it as `compare` would run it.
    pub fn counterexample(
        &self,
        bench: &mut Bench<'_>,
        case: Case,
    ) -> Result<Counterexample, Stop> {
        // A law need not make sense of parts that were not generated.
        let case = shrink(&self.supply.vocabulary, case, |case| match self.refutes(bench, case) {
            Err(Stop::Failed(_)) => Ok(false),
            other => other,
        })?;
        let impure = || Stop::Impure(self.model.clone());
        let sides = self.sides_in(bench, &case)?.ok_or_else(impure)?;
        let probes = shrink_probes(sides.trials[0].probes.clone(), |probes| {
            Ok(sides.difference(&bench.run(sides.with_probes(probes))?, probes).is_some())
        })?;
        let runs = bench.run(sides.with_probes(&probes))?;
        bench.audit(&sides.with_probes(&probes), &runs)?;
        let reason = match sides.difference(&runs, &probes) {
            None if bench.is_plain => return Err(Stop::unrepeatable(&self.model)),
            reason => reason.ok_or_else(impure)?,
        };
        let scenario = self.scenario(
            bench,
            &format!("A counterexample to {}", self.law.name),
            &sides,
            &probes,
        )?;
        Ok(Counterexample { scenario, reason, is_in_context: case.is_in_context() })
    }

    /// The text of a case as it was generated.
    pub fn as_generated(
        &self,
        bench: &mut Bench<'_>,
        title: &str,
        case: &Case,
    ) -> Result<Option<String>, Stop> {
        self.sides_in(bench, case)?
            .map(|sides| self.scenario(bench, title, &sides, &sides.trials[0].probes))
            .transpose()
    }

    fn scenario(
        &self,
        bench: &mut Bench<'_>,
        title: &str,
        sides: &Sides,
        probes: &Sexp,
    ) -> Result<String, Stop> {
        let is_used =
            |own: &&Sexp| sides.trials.iter().any(|trial| trial.definitions.contains(own));
        let (definitions, compositions) = (
            sides.definitions.iter().filter(is_used).cloned().collect(),
            sides.trials.each_ref().map(|own| &own.composition),
        );
        bench.text(scenario(
            title,
            std::slice::from_ref(&self.model),
            definitions,
            &compositions,
            probes,
        ))
    }
}

/// The case with its context about a name that the law has brought in, or a private one.
fn aimed(case: &Case, names: &[Name], random: &mut Random) -> Option<Case> {
    let is_made_up = |name: &&Name| NAMES.iter().any(|own| own.contains(&name.as_str()));
    let (made_up, others): (Vec<_>, Vec<_>) = names.iter().partition(is_made_up);
    if made_up.is_empty() || others.is_empty() || !case.is_in_context() || !random.percent(35) {
        return None;
    }
    let pair =
        [(made_up[random.below(made_up.len())].into(), others[random.below(others.len())].into())];
    let hole = case.hole()?;
    let renamed = |own: &Sexp| {
        if hole.items().contains(own.at(1)) { own.clone() } else { own.substitute(&pair) }
    };
    let composition = case.composition.replace(&mut |own| match own.head() {
        HOLE => Some(own.clone()),
        _ => (*own == pair[0].0).then(|| pair[0].1.clone()),
    });
    Some(Case { definitions: case.definitions.iter().map(renamed).collect(), composition })
}
