//! Where the models part, and the first such place told from what the run recorded.

use super::cell::{Cell, Outcome};
use super::{Row, Scenario, Step};
use crate::render::{listed, shortened};

#[derive(Clone, Debug)]
pub(super) struct Difference {
    pub(super) row: usize,
    pub(super) explanation: Vec<String>,
}

/// One side of a difference: a cell, and the rest of its composition's column.
struct Side<'a> {
    name: String,
    model: usize,
    /// The rows of its composition.
    rows: &'a [Row],
    at: usize,
}

impl Scenario {
    /// Compares the models. A single model has each composition compared with the one before, if
    /// the probes are the same, as in the counterexample to a law.
    pub(super) fn find_differences(&mut self) {
        let experiments: Vec<_> =
            self.rows.chunk_by(|_, next| next.step != Step::Compose).collect();
        let (mut marks, mut first) = (Vec::new(), None);
        for (index, &rows) in experiments.iter().enumerate() {
            let twin = index.checked_sub(1).map(|before| experiments[before]).filter(|twin| {
                let label = |row: &Row| row.label.clone();
                twin[1..].iter().map(label).eq(rows[1..].iter().map(label))
            });
            for at in 0..rows.len() {
                let sides: Vec<_> = match twin.filter(|_| self.models.len() == 1) {
                    Some(twin) => [twin, rows]
                        .map(|rows| Side {
                            name: format!("`{}`", rows[0].name()),
                            model: 0,
                            rows,
                            at,
                        })
                        .into(),
                    None => (self.models.iter().cloned().enumerate())
                        .map(|(model, name)| Side { name, model, rows, at })
                        .collect(),
                };
                let parts =
                    |side: &Side| sides.iter().any(|own| own.cell().differs_from(side.cell()));
                let differs = sides.iter().any(parts);
                if differs && first.is_none() {
                    first = Some(Difference { row: marks.len(), explanation: explain(&sides) });
                }
                marks.push(differs);
            }
        }
        self.rows.iter_mut().zip(marks).for_each(|(row, differs)| row.differs = differs);
        self.first_difference = first;
    }
}

fn explain(sides: &[Side]) -> Vec<String> {
    let sides: Vec<_> = sides.iter().filter(|own| own.cell().outcome != Outcome::Skipped).collect();
    let mut stories: Vec<(Vec<&str>, String)> = Vec::new();
    for side in &sides {
        let story = side.story(&sides);
        match stories.iter_mut().find(|(_, known)| *known == story) {
            Some((names, _)) => names.push(&side.name),
            None => stories.push((vec![&side.name], story)),
        }
    }
    let tell = |(names, story): (Vec<_>, _)| format!("Under {} it {story}.", listed(names));
    let mut sentences: Vec<_> = stories.into_iter().map(tell).collect();
    let first = sides[0].cell();
    let alike = |side: &&Side| {
        let cell = side.cell();
        matches!(cell.outcome, Outcome::Value(_))
            && (&cell.ran, &cell.effects) == (&first.ran, &first.effects)
    };
    if sides.iter().all(alike) && !first.ran.is_empty() {
        sentences.push("The same definitions ran, so they met different state.".to_owned());
    }
    sentences
}

impl Side<'_> {
    fn cell(&self) -> &Cell {
        &self.rows[self.at].cells[self.model]
    }

    /// What happened here, and what became of the things that happened here on other sides.
    fn story(&self, sides: &[&Side]) -> String {
        let cell = self.cell();
        let mut story = match &cell.outcome {
            Outcome::Inexpressible(step) => {
                return format!("cannot be written: there is no `{step}`");
            }
            Outcome::Error { code, message } => {
                let within = cell.ran.last().map(|own| format!(" after starting `{own}`"));
                return format!(
                    "fails{} with error[{code}]: {message}",
                    within.unwrap_or_default()
                );
            }
            Outcome::Value(value) => format!("gives `{}`", shortened(value)),
            _ => "succeeds".to_owned(),
        };
        if !cell.ran.is_empty() {
            story += &format!(", running {}", quoted(&cell.ran));
        }
        if sides.iter().any(|side| side.cell().effects != cell.effects) {
            story += &match &cell.effects[..] {
                [] => ", and prints nothing".to_owned(),
                effects => format!(", and prints {}", quoted(effects)),
            };
            let more = sides.iter().map(|side| &side.cell().effects);
            let more = more.filter(|theirs| cell.effects.iter().all(|own| theirs.contains(own)));
            if let Some(missing) = more.flatten().find(|effect| !cell.effects.contains(effect)) {
                story += &self.fate_of(missing);
            }
        }
        let fails = |cell: &Cell| matches!(cell.outcome, Outcome::Error { .. });
        let later = self.rows[self.at + 1..].iter().find(|row| fails(&row.cells[self.model]));
        if let Some(row) = later.filter(|_| sides.iter().any(|side| fails(side.cell()))) {
            let failure = row.cells[self.model].outcome.text();
            story += &format!("; {failure} comes only at {}", row.place());
        }
        story
    }

    /// When this side prints a line that another prints here.
    fn fate_of(&self, effect: &String) -> String {
        let row = self.rows.iter().find(|row| row.cells[self.model].effects.contains(effect));
        let effect = shortened(effect);
        match row {
            Some(row) => format!("; `{effect}` is printed at {}", row.place()),
            None => format!("; `{effect}` is never printed"),
        }
    }
}

impl Row {
    /// The row, as a sentence refers to it.
    pub(super) fn place(&self) -> String {
        match self.step {
            Step::Instantiate => "instantiation".to_owned(),
            _ => format!("`{}`", self.name()),
        }
    }
}

/// The first few of some program texts, in order.
fn quoted(texts: &[String]) -> String {
    const MOST: usize = 6;
    let shown = texts.iter().take(MOST).map(|text| format!("`{}`", shortened(text)));
    listed(shown.chain((texts.len() > MOST).then(|| "more".to_owned()))).to_string()
}
