//! The equations that a model's steps seem to obey, found as QuickSpec finds those of functions.
//!
//! Small compositions (`terms`) are run on the same cases and grouped by what they did, on all the
//! cases or on those that meet a condition (`guess`). An equation that does not follow from shorter
//! ones (`theory`) is then tried as `laws` would try it, on other cases, and kept if it holds.

mod guess;
mod report;
mod terms;
mod theory;

use std::sync::Arc;

use marquetry_core::diagnostic::Failure;

use crate::Lab;
use crate::laws::{self, Finding, Law, Supplies, Verdict};
use crate::search::vocabulary::Vocabulary;
use crate::search::{Name, Progress, Search, Sexp, Stop, Team, completed, sexp};
use guess::Observations;
use terms::Equation;
use theory::Theory;

/// The usual budget for each law and model.
const CASES: usize = 1500;

/// The most laws that are reported for a model by itself, and for each of several.
const MOST_LAWS: [usize; 2] = [20, 14];

/// After so many false guesses, the longer ones that are left are not tried.
const MOST_REFUTED: usize = 40;

/// The equations that some models were found to obey.
#[derive(Clone, Debug)]
pub struct Discovery {
    models: Vec<Name>,
    seed: u64,
    cases: usize,
    laws: Vec<Found>,
    /// Whether the search ended with guesses left to try, for lack of time or of room.
    is_cut_short: bool,
    is_full: bool,
    note: Option<String>,
}

#[derive(Clone, Debug)]
struct Found {
    equation: Equation,
    /// For each model, whether it holds there; `None` if that could not be tried.
    verdicts: Vec<Option<bool>>,
    definition: String,
    /// A counterexample under one of the models, or else a smallest case of it.
    scenario: Option<String>,
}

impl Lab {
    /// Searches for the equations that these models obey. Without any, it takes those that the
    /// programs define, or else `mixins`.
    pub fn discover(
        &mut self,
        models: &[String],
        mut search: Search<'_>,
    ) -> Result<Discovery, Failure> {
        let (mut searched, own) = self.searched_models(models, 1)?;
        if models.is_empty() && own.is_empty() {
            searched = vec!["mixins".into()];
        }
        // More time buys more cases for each law, but they are still a number.
        let scale = search
            .time
            .map_or(1, |time| (time.as_secs() as usize / (12 * searched.len())).clamp(1, 1000));
        search.cases.get_or_insert(scale * CASES);
        let (report, note) = search.with_team(self, 0, |search, team, budget| {
            let cases = if team.bench.is_plain { budget.div_ceil(20) } else { budget };
            let (models, seed) = (searched.clone(), search.seed);
            let mut report = Discovery {
                models,
                seed,
                cases,
                laws: Vec::new(),
                is_cut_short: false,
                is_full: false,
                note: None,
            };
            let mut explorer = Explorer {
                search,
                team,
                supplies: Supplies::new(!seed, cases),
                done: 0,
                report: &mut report,
            };
            let ending = (0..searched.len()).try_for_each(|model| explorer.explore(model));
            report.is_cut_short = !completed(ending)?;
            Ok(report)
        })?;
        Ok(Discovery { note, ..report })
    }
}

struct Explorer<'a, 'b, 'c> {
    search: &'a mut Search<'b>,
    team: &'a mut Team<'c>,
    supplies: Supplies,
    done: usize,
    report: &'a mut Discovery,
}

impl Explorer<'_, '_, '_> {
    fn explore(&mut self, model: usize) -> Result<(), Stop> {
        let name = self.report.models[model].clone();
        let vocabulary = Arc::new(Vocabulary::common(&[&self.team.bench.vocabulary(&name)?]));
        let (watch, done) = (&mut self.search.watch, &mut self.done);
        let observations = Observations::make(
            self.team,
            &name,
            &vocabulary,
            self.report.seed,
            self.report.cases,
            |more| {
                *done += more;
                watch(Progress::Cases(*done, None));
            },
        )?;
        let mut theory = Theory::new(&observations);
        let inherited = self.report.laws.iter().filter(|own| own.verdicts[model] == Some(true));
        inherited.for_each(|own| theory.add(own.equation.clone()));
        let mut refuted: Vec<Equation> = Vec::new();
        for guess in observations.guesses() {
            // An equation that has failed under several conditions is seldom mended by another.
            let is_tired = refuted.iter().filter(|own| own.sides == guess.sides).count() >= 3;
            if is_tired || theory.states(&guess) || theory.proves(&guess) {
                continue;
            }
            let most = MOST_LAWS[usize::from(self.report.models.len() > 1)];
            if theory.count() >= most || refuted.len() >= MOST_REFUTED {
                self.report.is_full = true;
                break;
            }
            let number = self.report.laws.len() + 1;
            let law = Law::read(&sexp![
                &*format!("discovered-{number}"),
                "",
                guess.variables(),
                Sexp::list(guess.clauses())
            ]);
            let own = self.findings(&law, model..model + 1, true)?;
            if self.verdict(&own[0]) != Some(true) {
                refuted.push(guess);
                continue;
            }
            let before = self.findings(&law, 0..model, false)?;
            let after = self.findings(&law, model + 1..self.report.models.len(), false)?;
            let all = [before, own, after].concat();
            let refuting = all.iter().filter(|own| own.verdict == Verdict::Fails);
            let scenarios = refuting.map(|own| &own.counterexample).chain([&all[model].example]);
            let found = Found {
                equation: guess.clone(),
                verdicts: all.iter().map(|own| self.verdict(own)).collect(),
                definition: self.team.bench.text(guess.definition(number))?,
                scenario: scenarios.flatten().next().cloned(),
            };
            (self.search.watch)(Progress::Found(found.json(&self.report.models)));
            self.report.laws.push(found);
            theory.add(guess);
        }
        Ok(())
    }

    /// What a law comes to under each of some models.
    fn findings(
        &mut self,
        law: &Law,
        models: std::ops::Range<usize>,
        is_verdict_enough: bool,
    ) -> Result<Vec<Finding>, Stop> {
        let tasks = self.report.models[models]
            .iter()
            .map(|model| self.supplies.task(&mut self.team.bench, law, model));
        let (tasks, before) = (tasks.collect::<Result<_, _>>()?, self.done);
        let limits = laws::Limits { is_verdict_enough, time: None };
        let outcome = laws::check(self.team, tasks, limits, |done| {
            self.done = before + done;
            (self.search.watch)(Progress::Cases(self.done, None));
        })?;
        match outcome.findings.iter().any(|own| own.is_cut_short && own.verdict != Verdict::Fails) {
            true if self.team.bench.halt.is_due() => Err(Stop::Halted),
            _ => Ok(outcome.findings),
        }
    }

    fn verdict(&self, finding: &Finding) -> Option<bool> {
        match finding.verdict {
            Verdict::Fails => Some(false),
            // Another seed has to find cases that exercise it too.
            Verdict::Holds if finding.exercised >= self.report.cases / 50 => Some(true),
            _ => None,
        }
    }
}
