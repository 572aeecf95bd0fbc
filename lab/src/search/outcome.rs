//! What a model made of a case, and the ways in which two such runs can differ.

use smol_str::SmolStr;

use super::Sexp;
use crate::render::shortened;

/// The rows of composing and instantiating come before those of the probes.
pub const BEFORE_PROBES: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Seen {
    /// With the value's text, which is empty before the probes.
    Value,
    /// With the error's code.
    Error,
    /// With what the model lacks.
    Inexpressible,
}

#[derive(Clone, PartialEq)]
pub struct Row {
    pub seen: Seen,
    pub text: SmolStr,
    pub printed: SmolStr,
}

/// The rows end after a refusal.
#[derive(Clone, Default)]
pub struct Run {
    pub rows: Vec<Row>,
    /// The limit that it passed.
    pub limit: Option<String>,
}

/// What counts as a difference. Start from [`Observed::default`] and assign fields.
#[derive(Clone, Copy, PartialEq, Debug)]
#[non_exhaustive]
pub struct Observed {
    /// What each probe gives, or that it fails.
    pub values: bool,
    /// Whether composing or instantiating fails.
    pub refusals: bool,
    /// What each step prints.
    pub effects: bool,
    /// The code of each error, and the step at which a refusal comes.
    pub codes: bool,
}

impl Default for Observed {
    fn default() -> Self {
        Self { values: true, refusals: true, effects: true, codes: false }
    }
}

/// A way in which two runs differ. A number says which of the two.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Symptom {
    Refuses(usize, SmolStr),
    Fails(usize, SmolStr),
    Value,
    Codes(SmolStr, SmolStr),
    /// Of the first step at which they print other lines.
    PrintsMore(usize),
    PrintsOtherwise,
}

impl Run {
    pub fn refusal(&self) -> Option<(usize, &Row)> {
        self.rows.iter().take(BEFORE_PROBES).enumerate().find(|(_, row)| row.seen == Seen::Error)
    }

    /// What the model lacks for composing and instantiating.
    pub fn lack(&self) -> Option<&SmolStr> {
        self.rows
            .iter()
            .take(BEFORE_PROBES)
            .find(|row| row.seen == Seen::Inexpressible)
            .map(|row| &row.text)
    }

    /// The rows up to a probe that the model cannot express, after which its state is another.
    pub fn expressed(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().take_while(|row| row.seen != Seen::Inexpressible)
    }

    pub fn has_value(&self) -> bool {
        self.expressed().skip(BEFORE_PROBES).any(|row| row.seen == Seen::Value)
    }

    pub fn lines(&self) -> Vec<&str> {
        self.rows.iter().flat_map(|row| row.printed.lines()).collect()
    }
}

/// The modules have different codes for asking an instance for what it does not have.
fn kind_of(code: &SmolStr) -> SmolStr {
    if code == "no-method" { "unknown-name".into() } else { code.clone() }
}

/// Each way in which two complete runs differ, with the first row that shows it.
pub fn symptoms(runs: [&Run; 2], observed: Observed) -> Vec<(Symptom, usize)> {
    match runs.map(Run::refusal) {
        [None, None] => {}
        [Some((at, a)), Some((other, b))] => {
            let differs = observed.codes && (at, kind_of(&a.text)) != (other, kind_of(&b.text));
            return differs
                .then(|| (Symptom::Codes(a.text.clone(), b.text.clone()), at.min(other)))
                .into_iter()
                .collect();
        }
        [Some((at, row)), _] | [_, Some((at, row))] => {
            let symptom = Symptom::Refuses(runs[0].refusal().is_none().into(), row.text.clone());
            return observed.refusals.then_some((symptom, at)).into_iter().collect();
        }
    }
    let rows = || runs[0].expressed().zip(runs[1].expressed());
    let mut found = Vec::new();
    for (at, (a, b)) in rows().enumerate() {
        let symptom = match (a.seen, b.seen) {
            (Seen::Error, Seen::Error)
                if observed.codes && kind_of(&a.text) != kind_of(&b.text) =>
            {
                Symptom::Codes(a.text.clone(), b.text.clone())
            }
            (Seen::Error, Seen::Value) if observed.values => Symptom::Fails(0, kind_of(&a.text)),
            (Seen::Value, Seen::Error) if observed.values => Symptom::Fails(1, kind_of(&b.text)),
            (Seen::Value, Seen::Value) if observed.values && a.text != b.text => Symptom::Value,
            _ => continue,
        };
        // What follows a first difference in the values may only follow from it.
        if found.iter().all(|(known, _)| matches!(known, Symptom::Codes(..)) && *known != symptom) {
            found.push((symptom, at));
        }
    }
    if let Some((at, (a, b))) =
        rows().enumerate().find(|(_, (a, b))| observed.effects && a.printed != b.printed)
    {
        let symptom = match a.printed.lines().count().cmp(&b.printed.lines().count()) {
            std::cmp::Ordering::Equal => Symptom::PrintsOtherwise,
            order => Symptom::PrintsMore(order.is_lt().into()),
        };
        if found.iter().all(|(_, earlier)| at < *earlier) {
            found.push((symptom, at));
        }
    }
    found
}

impl Row {
    /// What a probe did, as a sentence says it.
    pub fn told(&self) -> String {
        match self.seen {
            Seen::Value => format!("gives `{}`", shortened(&self.text)),
            _ => format!("fails with error[{}]", self.text),
        }
    }
}

pub fn told_lines<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let lines: Vec<_> = lines.into_iter().map(|line| format!("`{}`", shortened(line))).collect();
    if lines.is_empty() { "nothing".to_owned() } else { lines.join(", ") }
}

/// A row, as a sentence refers to it.
pub fn place(row: usize, probes: &Sexp) -> String {
    match row {
        0 => "composition".to_owned(),
        1 => "instantiation".to_owned(),
        _ => format!("`{}`", probes.at(row - BEFORE_PROBES)),
    }
}
