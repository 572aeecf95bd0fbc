//! The ways in which models differ, each as a smallest scenario.

mod causes;
mod pair;
mod report;

use marquetry_core::diagnostic::Failure;
use marquetry_core::{Code, Fault};

use crate::Lab;
use crate::search::vocabulary::entries;
use crate::search::{Name, Observed, Search, Sexp};
use pair::{Pair, Wanted};

/// The usual budget for two models, and for each pair of more.
const CASES: usize = 40_000;
const CASES_OF_MANY: usize = 10_000;

/// The cases on which a program's model is measured against each of several others.
const MEASURE: usize = 2000;

/// What to look for. Start from [`Question::default`] and assign fields.
#[derive(Clone, Copy, Default, Debug)]
#[non_exhaustive]
pub struct Question {
    /// What counts as a difference.
    pub observed: Observed,
    /// Whether one difference is enough.
    pub first: bool,
}

/// How some models differ, and what was covered.
#[derive(Clone, Debug)]
pub struct Differences {
    models: Vec<Name>,
    /// Those of the models that programs have defined.
    own: Vec<Name>,
    /// For each model, the constructs that it has and another lacks.
    unshared: Vec<Vec<String>>,
    seed: u64,
    observed: Observed,
    pairs: Vec<Pair>,
    note: Option<String>,
}

impl Lab {
    /// Searches for scenarios that tell these models apart. Without any, it takes those that the
    /// programs define, and the built-in three if those are fewer than two.
    pub fn differ(
        &mut self,
        models: &[String],
        question: Question,
        mut search: Search<'_>,
    ) -> Result<Differences, Failure> {
        let (models, own) = self.searched_models(models, 2)?;
        if models.len() < 2 {
            let fault =
                Fault::new(Code::ARITY, format!("{} has no other model to differ from", models[0]));
            return Err(fault.hint("name two or more, as in `--models traits,mixins`").into());
        }
        let is_many = models.len() > 2;
        let (report, note) = search.with_team(
            self,
            if is_many { CASES_OF_MANY } else { CASES },
            |search, team, budget| {
                let vocabularies = models
                    .iter()
                    .map(|model| team.bench.vocabulary(model))
                    .collect::<Result<Vec<_>, _>>()?;
                let all: Vec<_> = (0..models.len())
                    .flat_map(|a| (a + 1..models.len()).map(move |b| [a, b]))
                    .collect();
                let (mut pairs, halt) = (Vec::<Pair>::new(), team.bench.halt.clone());
                for (done, indices) in all.iter().enumerate() {
                    let names = indices.map(|index| models[index].clone());
                    let is_measured =
                        is_many && !question.first && names.iter().any(|name| own.contains(name));
                    let wanted = Wanted {
                        observed: question.observed,
                        all: !is_many && !question.first,
                        least: if is_measured { MEASURE } else { 0 },
                        budget,
                        earlier: is_many.then(|| pairs.iter().map(|pair| pair.tried).sum()),
                    };
                    team.bench.halt = halt.share(all.len() - done);
                    let pair = pairs.push_mut(Pair::search(
                        search,
                        team,
                        names,
                        indices.map(|index| &vocabularies[index]),
                        wanted,
                    )?);
                    if question.first && !pair.differences.is_empty() {
                        break;
                    }
                }
                let unshared =
                    vocabularies.iter().map(|own| unshared(own, &vocabularies)).collect();
                let (models, own, seed, observed) =
                    (models.clone(), own.clone(), search.seed, question.observed);
                Ok(Differences { models, own, unshared, seed, observed, pairs, note: None })
            },
        )?;
        Ok(Differences { note, ..report })
    }

    /// So many scenarios of the sort that [`Lab::differ`] tries on all these models, as a program.
    pub fn sample(
        &mut self,
        models: &[String],
        count: usize,
        mut search: Search<'_>,
    ) -> Result<String, Failure> {
        let (models, _) = self.searched_models(models, 1)?;
        search
            .with_team(self, count, |search, team, _| {
                pair::sample(&mut team.bench, &models, search.seed, count)
            })
            .map(|own| own.0)
    }
}

/// The steps, members, annotations and forms of one vocabulary that not all have.
fn unshared(own: &Sexp, all: &[Sexp]) -> Vec<String> {
    let of = |key| {
        let lacked =
            move |entry: &&Sexp| all.iter().any(|other| !entries(other, key).contains(entry));
        entries(own, key)
            .iter()
            .filter(lacked)
            .map(|entry| if entry.is_list() { entry.head() } else { entry.word() })
    };
    let words = ["steps", "members", "annotations", "forms"].into_iter().flat_map(of);
    words.map(|word| if word == "share" { "instance" } else { word }.to_owned()).collect()
}

impl Differences {
    /// Whether any difference was found.
    pub fn any(&self) -> bool {
        self.pairs.iter().any(|pair| !pair.differences.is_empty())
    }

    /// Whether each pair of models either differs or agreed on scenarios until the budget or the
    /// time was used up. It is false if the search was stopped, or had nothing to try.
    pub fn is_conclusive(&self) -> bool {
        self.pairs
            .iter()
            .all(|pair| !pair.differences.is_empty() || pair.tried > 0 && !pair.was_stopped)
    }
}
