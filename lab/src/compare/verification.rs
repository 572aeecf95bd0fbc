//! Cells against what the real languages did.

use super::cell::{Cell, Outcome};
use super::{Comparison, Row, Scenario, Step};
use crate::render::{listed, shortened};
use crate::{Reply, Target};

/// What there is to judge a composition by.
pub enum Verification<'a> {
    /// With a flag for each probe that the program has, which is set if it only stands in for it.
    Ran(&'a Reply, &'a [bool]),
    /// Why nothing was run.
    Impossible(&'a str),
}

/// Each but the first says what happened.
#[derive(Clone, PartialEq, Debug)]
pub(super) enum Verdict {
    Confirmed,
    Contradicted(String),
    /// The program neither ran nor was refused.
    Failed(String),
    Unchecked(String),
}

impl Verdict {
    pub(super) fn parts(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Confirmed => ("confirmed", None),
            Self::Contradicted(detail) => ("contradicted", Some(detail)),
            Self::Failed(detail) => ("failed", Some(detail)),
            Self::Unchecked(detail) => ("unchecked", Some(detail)),
        }
    }
}

impl Comparison {
    /// Whether [`Lab::verify`](crate::Lab::verify) has found a language to contradict a cell, or
    /// a program to fail for another reason than a refusal.
    pub fn is_in_doubt(&self) -> bool {
        let mut cells = self.0.iter().flat_map(|own| &own.rows).flat_map(|row| &row.cells);
        cells
            .any(|cell| matches!(cell.verdict, Some(Verdict::Contradicted(_) | Verdict::Failed(_))))
    }

    /// The indices of the scenarios that have a column for a language.
    pub(crate) fn scenarios_with(&self, target: Target) -> Vec<usize> {
        (0..self.0.len()).filter(|&own| !self.0[own].columns_of(target).is_empty()).collect()
    }

    pub(crate) fn verify(
        &mut self,
        index: usize,
        composition: usize,
        target: Target,
        by: &Verification<'_>,
    ) {
        let scenario = &mut self.0[index];
        let columns = scenario.columns_of(target);
        let mut groups = scenario.rows.chunk_by_mut(|_, next| next.step != Step::Compose);
        let Some(rows) = groups.nth(composition) else { return };
        for column in columns {
            let cells: Vec<_> = rows.iter().map(|row| &row.cells[column]).collect();
            let verdicts = verdicts(&cells, by);
            for (row, verdict) in rows.iter_mut().zip(verdicts) {
                let cell = &mut row.cells[column];
                let says_something =
                    !matches!(cell.outcome, Outcome::Skipped | Outcome::Inexpressible(_));
                cell.verdict = says_something.then_some(verdict);
            }
        }
    }
}

/// A verdict for each cell of a composition. A program does not tell composing from instantiating,
/// so those two rows are judged together, and what they print comes before the first probe's.
fn verdicts(cells: &[&Cell], by: &Verification<'_>) -> Vec<Verdict> {
    let all = |verdict: Verdict| vec![verdict; cells.len()];
    let (printed, complaint, probes) = match by {
        Verification::Impossible(why) => return all(Verdict::Unchecked((*why).to_owned())),
        Verification::Ran(Reply::Failed(why), _) => return all(Verdict::Failed(why.clone())),
        Verification::Ran(Reply::Printed(printed), probes) => (printed, None, probes),
        Verification::Ran(Reply::Refused { printed, complaint }, probes) => {
            (printed, Some(complaint), probes)
        }
    };
    if cells[..2].iter().any(|cell| cell.outcome.is_limit()) {
        return all(Verdict::Unchecked("the model passes a limit".to_owned()));
    }
    let mut lines = printed.lines().peekable();
    let effects = |most: usize, lines: &mut std::iter::Peekable<std::str::Lines<'_>>| {
        let next = || Some(lines.next_if(|line| line.starts_with("» "))?["» ".len()..].to_owned());
        std::iter::from_fn(next).take(most).collect::<Vec<_>>()
    };
    let early: Vec<_> = cells[..2].iter().flat_map(|cell| cell.effects.clone()).collect();
    let is_alone = complaint.is_some() || probes.is_empty();
    let real = effects(if is_alone { usize::MAX } else { early.len() }, &mut lines);
    let making = match (complaint, cells[1].outcome == Outcome::Ok) {
        (Some(complaint), true) => Verdict::Contradicted(format!("is refused: {complaint}")),
        (None, false) => Verdict::Contradicted("is accepted".to_owned()),
        _ if real != early => Verdict::Contradicted(printing(&real)),
        _ => Verdict::Confirmed,
    };
    let mut verdicts = vec![making.clone(), making];
    for (index, cell) in cells[2..].iter().enumerate() {
        let (real, value) = (effects(usize::MAX, &mut lines), lines.next());
        let expected = match &cell.outcome {
            Outcome::Error { .. } => "error".to_owned(),
            outcome => outcome.text(),
        };
        let unchecked = |why: &str| Verdict::Unchecked(why.to_owned());
        verdicts.push(match (probes.get(index), value) {
            _ if complaint.is_some() => unchecked("the language refuses the composition"),
            (None, _) => {
                unchecked("this or an earlier probe cannot be exported, or passes a limit")
            }
            (Some(true), _) => unchecked("the language cannot express this probe"),
            (_, None) => Verdict::Contradicted("gives nothing".to_owned()),
            (_, Some("error")) if expected != "error" => Verdict::Contradicted("fails".to_owned()),
            (_, Some(value)) if value != expected => {
                Verdict::Contradicted(format!("gives {value}"))
            }
            _ if real != cell.effects => Verdict::Contradicted(printing(&real)),
            _ => Verdict::Confirmed,
        });
    }
    verdicts
}

fn printing(lines: &[String]) -> String {
    format!("prints {}", if lines.is_empty() { "nothing".to_owned() } else { lines.join(", ") })
}

impl Scenario {
    fn columns_of(&self, target: Target) -> Vec<usize> {
        (0..self.models.len())
            .filter(|&own| Target::of_model(&self.models[own]) == Some(target))
            .collect()
    }

    /// For each composition, the label of each row and the outcome in its first column.
    pub(crate) fn outcomes(&self) -> Vec<Vec<(String, Outcome)>> {
        let row = |row: &Row| (row.name(), row.cells[0].outcome.clone());
        let groups = self.rows.chunk_by(|_, next| next.step != Step::Compose);
        groups.map(|rows| rows.iter().map(row).collect()).collect()
    }

    /// A sentence on the verdicts, and a line for each reason why a cell is not confirmed.
    pub(super) fn verification(&self) -> Option<(String, Vec<String>)> {
        let (mut counts, mut lines) =
            (indexmap::IndexMap::<_, usize>::new(), indexmap::IndexSet::new());
        for rows in self.rows.chunk_by(|_, next| next.step != Step::Compose) {
            for (row, (model, cell)) in rows
                .iter()
                .flat_map(|row| self.models.iter().zip(&row.cells).map(move |own| (row, own)))
            {
                let Some(verdict) = &cell.verdict else { continue };
                *counts.entry(verdict.parts().0).or_default() += 1;
                let subject = if row.step == Step::Probe { row } else { &rows[0] }.name();
                lines.extend(match verdict {
                    Verdict::Confirmed => None,
                    Verdict::Contradicted(how) => {
                        Some(format!("In the real {model}, `{subject}` {}", shortened(how)))
                    }
                    Verdict::Failed(why) => {
                        Some(format!("The program for {model} failed: {}", shortened(why)))
                    }
                    Verdict::Unchecked(why) => Some(format!("Not checked for {model}: {why}")),
                });
            }
        }
        let counts: Vec<_> =
            counts.iter().map(|(verdict, count)| format!("{count} {verdict}")).collect();
        let sentence = format!("Cells against the real languages: {}.", listed(&counts));
        (!counts.is_empty()).then(|| (sentence, lines.into_iter().collect()))
    }
}
