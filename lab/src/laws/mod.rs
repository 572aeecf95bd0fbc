//! Which laws each model obeys, by what it does with generated parts.

mod report;

use marquetry_core::{Cx, Diagnostic, Fault, Library, Result, Tuple, Value, list};

use super::render::Layout;
use super::{fields, function, print_report, text, texts};

const DEFINE: &str = "(define-law name (part…) statement body…)";

/// The width of a counterexample's text.
const WIDTH: usize = 88;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax(
        DEFINE,
        "Adds a law. The body sees each generated part as its list of members, and returns the clauses of a scenario with two compositions that should behave alike, or `()` if the law does not apply.",
        expand,
    );
    lib.function("(%random generator bound)", "", random);
    lib.function(
        "(%print-laws plan seed cases findings)",
        "",
        |cx, plan: Value<'gc>, seed: i64, cases: usize, findings: Vec<Value<'gc>>| {
            let mut table = LawTable::empty(plan, Sampling { seed: seed as u64, cases });
            for ((law, _), finding) in table.places().into_iter().zip(findings) {
                table.record(law, Finding::read(cx, finding)?);
            }
            print_report(cx, &table.text(false))
        },
    );
    lib.source(include_str!("laws.mq"));
    lib.source(include_str!("check.mq"));
    lib.source(include_str!("generate.mq"));
    lib.source(include_str!("shrink.mq"));
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([name, parts, statement], body) = cx.at_least(operands, DEFINE)?;
    if parts.car().list_len().is_none_or(|count| count == 0) || statement.car().as_str().is_none() {
        return Err(Fault::malformed(DEFINE));
    }
    let name = cx.name_in(name)?;
    let instance = cx.lambda(Some(name), parts.element_span(), parts.car(), body);
    let (name, parts) = (cx.quote(name), cx.quote(parts.car()));
    Ok(list![cx, function(cx, "%define-law"), name, statement.car(), parts, instance])
}

/// SplitMix64 on the first slot of a tuple. It is written out because a seed has to give the same
/// cases in every version.
fn random<'gc>(cx: Cx<'gc>, generator: Tuple<'gc>, bound: usize) -> usize {
    let state =
        (generator.get(0).as_int().unwrap_or_default() as u64).wrapping_add(0x9e3779b97f4a7c15);
    generator.set(cx, 0, Value::Int(state as i64));
    let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d049bb133111eb);
    ((mixed ^ (mixed >> 31)) % bound.max(1) as u64) as usize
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
        Self { seed: 1, cases: 100 }
    }
}

impl Sampling {
    pub(super) fn values<'gc>(self) -> [Value<'gc>; 2] {
        [self.seed as i64, self.cases.try_into().unwrap_or(i64::MAX)].map(Value::Int)
    }
}

/// What each law came to under each model.
#[derive(Clone, Debug)]
pub struct LawTable {
    sampling: Sampling,
    models: Vec<String>,
    laws: Vec<Law>,
}

#[derive(Clone, Debug)]
struct Law {
    name: String,
    statement: String,
    /// One for each model.
    findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub(super) struct Finding {
    verdict: Verdict,
    /// The cases in which both sides could be observed and agreed.
    exercised: usize,
    reason: Option<String>,
    counterexample: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Verdict {
    Holds,
    Fails,
    Untested,
    /// A case passed one of the kernel's limits.
    Stopped,
}

impl LawTable {
    /// The table for a plan of `check.mq`, with no findings yet.
    pub(super) fn empty(plan: Value<'_>, sampling: Sampling) -> Self {
        let [models, laws] = fields(plan);
        let law = |law| {
            let [name, statement] = fields(law).map(|own| text(own).unwrap_or_default());
            Law { name, statement, findings: Vec::new() }
        };
        Self { sampling, models: texts(models), laws: laws.items().map(law).collect() }
    }

    /// Each law's index with each model's, in the order in which to record them.
    pub(super) fn places(&self) -> Vec<(usize, usize)> {
        let models = |law| (0..self.models.len()).map(move |model| (law, model));
        (0..self.laws.len()).flat_map(models).collect()
    }

    pub(super) fn record(&mut self, law: usize, finding: Finding) {
        self.laws[law].findings.push(finding);
    }
}

impl Finding {
    /// From `(exercised reason counterexample)`.
    pub(super) fn read<'gc>(cx: Cx<'gc>, finding: Value<'gc>) -> Result<Self> {
        let [exercised, reason, scenario] = fields(finding);
        let exercised = exercised.as_int().unwrap_or_default() as usize;
        let (verdict, counterexample) = match scenario {
            Value::Nil if exercised == 0 => (Verdict::Untested, None),
            Value::Nil => (Verdict::Holds, None),
            _ => (Verdict::Fails, Some(Layout::of(cx, scenario)?.within(WIDTH) + "\n")),
        };
        let reason = text(reason).filter(|_| verdict != Verdict::Holds);
        Ok(Self { verdict, exercised, reason, counterexample })
    }

    pub(super) fn stopped_by(self, error: &Diagnostic) -> Self {
        Self { verdict: Verdict::Stopped, reason: Some(error.message.clone()), ..self }
    }
}
