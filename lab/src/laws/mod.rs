//! Which laws each model obeys, by what it does with generated parts.

mod law;
mod report;
mod search;
mod trial;

use marquetry_core::diagnostic::Failure;
use marquetry_core::kit::listed;
use marquetry_core::value::Tuple;
use marquetry_core::{Code, Cx, Fault, Library, Machine, Result, Step, Value, code};

use crate::render::Layout;
use crate::search::random::Random;
use crate::search::{ENDLESS, Name, Progress, Search, Sexp, Stop, Team, host, sexp};
use crate::{Lab, fields, print_report, text};
pub(crate) use law::{Law, holds};
pub(crate) use search::{Limits, Supplies, check};

const DEFINE: &str = "(define-law name (variable…) statement body…)";

/// The usual budget for each law and model.
const CASES: usize = 2000;

/// The cases that the cells of `check-laws` share. A program has to end in the time that a test has.
const TABLE_CASES: usize = 16 * CASES;

/// The fewest that one of them gets.
const CELL_CASES: usize = 300;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    law::LIBRARY.bind(lib);
    lib.syntax(
        DEFINE,
        "Adds a law. The body is an equation `(= left right)` between compositions, perhaps with `(where condition…)`. Or else it sees each generated part as its list of members, and returns the clauses of a scenario with two compositions that should behave alike, or `()` if the law does not apply.",
        expand,
    );
    lib.function("(%random generator bound)", "", |cx, generator: Tuple<'gc>, bound: usize| {
        let mut random = Random(generator.get(0).as_int().unwrap_or_default() as u64);
        let drawn = random.below(bound);
        generator.set(cx, 0, Value::Int(random.0 as i64));
        drawn
    });
    lib.control("(%law-table models laws cases findings)", "", second_look);
    lib.function("(%print-report text)", "", |cx, report: &str| print_report(cx, report));
    lib.source(include_str!("table.mq"));
    lib.source(include_str!("laws.mq"));
    lib.source(include_str!("sample/check.mq"));
    lib.source(include_str!("sample/generate.mq"));
    lib.source(include_str!("sample/shrink.mq"));
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, variables, statement], body) = cx.at_least(operands, DEFINE)?;
    if variables.car().list_len().is_none_or(|count| count == 0)
        || statement.car().as_str().is_none()
    {
        return Err(Fault::malformed(DEFINE));
    }
    variables.car().cells().try_for_each(|cell| cx.name_in(cell).map(drop))?;
    let (name, statement) = (cx.name_in(name)?, statement.car());
    let body = if body.items().any(|clause| clause.car().is_symbol("=")) {
        Law::read(&Sexp::read(cx, code!(cx => (,name ,statement ,{variables.car()} ,body)))?)
            .check()?;
        cx.quote(body)
    } else {
        cx.lambda(Some(name), variables.element_span(), variables.car(), body)
    };
    Ok(code!(cx => (,{law::DEFINE} (quote ,name) ,statement (quote ,{variables.car()}) ,body)))
}

/// The text of the table of `check-laws`. The search has the last word on a law that it refutes,
/// and the only one on an equation.
fn second_look<'gc>(
    m: &mut Machine<'gc>,
    models: Value<'gc>,
    laws: Value<'gc>,
    cases: usize,
    first: Vec<Value<'gc>>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let (models, laws) = (Sexp::read(cx, models)?, Sexp::read(cx, laws)?);
    let first =
        first.into_iter().map(|own| own.is_true().then(|| Finding::read(cx, own)).transpose());
    let mut findings = first.collect::<Result<Vec<_>>>()?;
    host(m, move |bench| {
        let models: Vec<_> = models.items().iter().filter_map(Sexp::name).cloned().collect();
        let laws: Vec<_> = laws.items().iter().map(Law::read).collect();
        let share = (TABLE_CASES / findings.len().max(1)).clamp(CELL_CASES, CASES);
        let (mut team, budget) = (Team::new(bench, None), cases.clamp(share, ENDLESS));
        let places = laws.iter().flat_map(|law| models.iter().map(move |model| (law, model)));
        let mut supplies = Supplies::new(1, budget);
        for ((law, model), finding) in places.zip(&mut findings) {
            if finding.as_ref().is_none_or(|own| own.verdict != Verdict::Fails) {
                let mut search = |team: &mut Team<'_>| {
                    let task = supplies.task(&mut team.bench, law, model)?;
                    check(team, vec![task], Limits::default(), drop)
                };
                let found = match search(&mut team) {
                    Err(Stop::Impure(_)) => {
                        team.bench.is_plain = true;
                        search(&mut team)
                    }
                    found => found,
                };
                let found = found?
                    .findings
                    .pop()
                    .filter(|own| own.verdict == Verdict::Fails || finding.is_none());
                *finding = found.or(finding.take());
            }
        }
        let table = LawTable::new(
            Sampling { seed: 1, cases },
            &models,
            &laws,
            findings.into_iter().flatten().collect(),
        );
        Ok(Sexp::Text(table.text(false).into()))
    })
}

/// Which cases the laws are tried on. Start from [`Sampling::default`] and assign fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sampling {
    /// The same seed gives the same cases.
    pub seed: u64,
    /// The number of cases for each law and model.
    pub cases: usize,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { seed: 1, cases: CASES }
    }
}

impl Lab {
    /// Checks every law on these models. Without any, it takes those that the programs define,
    /// or else the built-in three.
    pub fn laws(&mut self, models: &[String], sampling: Sampling) -> Result<LawTable, Failure> {
        self.check_laws(
            models,
            &[],
            Search { seed: sampling.seed, cases: Some(sampling.cases), ..Search::default() },
        )
    }

    /// Like [`Lab::laws`], with all the means of a search, and of only the laws with these names if
    /// there are any. Unless the search has a time, each law and model has the kernel's.
    pub fn check_laws(
        &mut self,
        models: &[String],
        only: &[String],
        mut search: Search<'_>,
    ) -> Result<LawTable, Failure> {
        let (models, _) = self.searched_models(models, 1)?;
        let time = self.kernel().enter(|cx| cx.limits().time).filter(|_| search.time.is_none());
        let (table, note) = search.with_team(self, CASES, |search, team, budget| {
            let mut laws: Vec<_> = team
                .bench
                .call(law::DESCRIPTIONS, sexp![])?
                .items()
                .iter()
                .map(Law::read)
                .collect();
            let names = || laws.iter().map(|law| law.name.as_str());
            if let Some(unknown) = only.iter().find(|name| !names().any(|own| own == *name)) {
                let fault = Fault::new(Code::UNKNOWN_NAME, format!("no law is called `{unknown}`"));
                return Err(fault
                    .note(format!("the laws are {}", listed(names())))
                    .suggest(unknown, names())
                    .into());
            }
            laws.retain(|law| only.is_empty() || only.iter().any(|name| law.name == *name));
            let (mut supplies, mut tasks) = (Supplies::new(search.seed, budget), Vec::new());
            for (law, model) in
                laws.iter().flat_map(|law| models.iter().map(move |model| (law, model)))
            {
                tasks.push(supplies.task(&mut team.bench, law, model)?);
            }
            let vocabularies: Vec<_> = tasks
                .iter()
                .take(models.len())
                .map(|task| task.supply.vocabulary.clone())
                .collect();
            let total = budget.checked_mul(tasks.len()).filter(|_| budget < ENDLESS);
            let limits = Limits { time, ..Limits::default() };
            let outcome =
                check(team, tasks, limits, |done| (search.watch)(Progress::Cases(done, total)))?;
            let mut table = LawTable::new(
                Sampling { seed: search.seed, cases: budget },
                &models,
                &laws,
                outcome.findings,
            );
            for (index, vocabulary) in vocabularies.iter().enumerate() {
                let exercised = outcome
                    .features
                    .iter()
                    .skip(index)
                    .step_by(models.len())
                    .fold(0, |all, own| all | own);
                table.unexercised.push(vocabulary.unexercised(exercised));
            }
            Ok(table)
        })?;
        Ok(LawTable { note, ..table })
    }
}

/// What each law came to under each model.
#[derive(Clone, Debug)]
pub struct LawTable {
    sampling: Sampling,
    models: Vec<String>,
    laws: Vec<Row>,
    /// For each model, the constructs that no case which exercised a law had.
    unexercised: Vec<Vec<String>>,
    note: Option<String>,
}

#[derive(Clone, Debug)]
struct Row {
    name: String,
    statement: String,
    /// One for each model.
    findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) verdict: Verdict,
    /// The cases in which both sides could be observed and agreed.
    pub(crate) exercised: usize,
    /// Whether the search ended before its budget did.
    pub(crate) is_cut_short: bool,
    /// Whether it fails only inside a larger composition.
    is_in_context: bool,
    set_aside: usize,
    /// The step or form of the law that the model does not have.
    lack: Option<String>,
    reason: Option<String>,
    pub(crate) counterexample: Option<String>,
    /// A smallest case that exercised it, if it holds.
    pub(crate) example: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Verdict {
    Holds,
    Fails,
    Untested,
    /// No case showed anything, and some passed a limit.
    Stopped,
}

impl LawTable {
    /// `findings` has those of each law in turn.
    fn new(sampling: Sampling, models: &[Name], laws: &[Law], findings: Vec<Finding>) -> Self {
        let row = |(law, findings): (&Law, &[Finding])| Row {
            name: law.name.to_string(),
            statement: law.statement.clone(),
            findings: findings.to_vec(),
        };
        let laws = laws.iter().zip(findings.chunks(models.len().max(1))).map(row).collect();
        Self {
            sampling,
            models: models.iter().map(Name::to_string).collect(),
            laws,
            unexercised: Vec::new(),
            note: None,
        }
    }

    /// An error for each of these laws that does not hold under a model, if there is any.
    pub fn failure(&self, required: &[String]) -> Option<Failure> {
        let broken = |name: &String| {
            let Some(law) = self.laws.iter().find(|law| law.name == *name) else {
                let fault = Fault::new(Code::UNKNOWN_NAME, format!("no law is called `{name}`"));
                return Some(fault.suggest(name, self.laws.iter().map(|law| &law.name)));
            };
            let others =
                self.models.iter().zip(&law.findings).filter(|own| own.1.verdict != Verdict::Holds);
            let others: Vec<_> =
                others.map(|(model, own)| format!("{model} ({})", own.text())).collect();
            let message = format!("`{name}` has to hold, but does not for {}", listed(&others));
            (!others.is_empty()).then(|| Fault::new(Code::new("expectation"), message))
        };
        Fault::all(required.iter().filter_map(broken)).err().map(Failure::from)
    }
}

impl Finding {
    fn new(verdict: Verdict) -> Self {
        let (lack, reason, counterexample, example) = Default::default();
        Self {
            verdict,
            exercised: 0,
            is_cut_short: false,
            is_in_context: false,
            set_aside: 0,
            lack,
            reason,
            counterexample,
            example,
        }
    }

    /// From the `(exercised reason counterexample)` of a first look.
    fn read<'gc>(cx: Cx<'gc>, finding: Value<'gc>) -> Result<Self> {
        let [exercised, reason, scenario] = fields(finding);
        let exercised = exercised.as_int().unwrap_or_default() as usize;
        let (verdict, counterexample) = match scenario {
            Value::Nil if exercised == 0 => (Verdict::Untested, None),
            Value::Nil => (Verdict::Holds, None),
            _ => (
                Verdict::Fails,
                Some(Layout::of(cx, scenario)?.within(crate::search::WIDTH) + "\n"),
            ),
        };
        let reason = text(reason).filter(|_| verdict != Verdict::Holds);
        Ok(Self { exercised, reason, counterexample, ..Self::new(verdict) })
    }
}
