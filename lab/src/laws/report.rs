//! A law table as text, Markdown and JSON.

use serde_json::{Value as Json, json};

use super::{Finding, LawTable, Row, Sampling, Verdict};
use crate::render::{self, Block, Line, Table, TableRow, Tone, listed};
use crate::search::{ENDLESS, counted};

impl LawTable {
    /// The table and its counterexamples as a terminal shows them, with colours if asked for.
    pub fn text(&self, colour: bool) -> String {
        render::text(&self.blocks(), colour)
    }

    /// The table and its counterexamples in Markdown.
    pub fn markdown(&self) -> String {
        render::markdown(&self.blocks())
    }

    /// Everything, as data.
    pub fn json(&self) -> Json {
        let law = |law: &Row| {
            let results: Json = law.findings.iter().map(Finding::json).collect();
            json!({"name": law.name, "statement": law.statement, "results": results})
        };
        json!({
            "seed": self.sampling.seed,
            "cases": (self.sampling.cases < ENDLESS).then_some(self.sampling.cases),
            "models": self.models,
            "laws": self.laws.iter().map(law).collect::<Json>(),
            "unexercised": self.unexercised,
            "note": self.note,
        })
    }

    fn blocks(&self) -> Vec<Block> {
        let row = |(index, law): (usize, &Row)| TableRow {
            starts_group: index == 0,
            marked: law.findings.windows(2).any(|pair| pair[0].verdict != pair[1].verdict),
            label: vec![Line::words(law.name.clone(), Tone::Plain)],
            cells: law
                .findings
                .iter()
                .map(|own| vec![Line::words(own.text(), own.tone())])
                .collect(),
        };
        let Sampling { seed, cases } = self.sampling;
        let budget = if cases < ENDLESS {
            format!("on {cases} cases each")
        } else {
            "for the time given".to_owned()
        };
        let rows = self.laws.iter().enumerate().map(row).collect();
        let mut blocks = vec![
            Block::Title(format!("Laws, {budget} from seed {seed}")),
            Block::Table(Table { columns: self.models.clone(), rows }),
            Block::Paragraph("In brackets: the cases that exercised the law.".to_owned()),
        ];
        blocks.extend(self.laws.iter().flat_map(|law| law.details(&self.models)));
        if blocks.iter().any(|block| matches!(block, Block::Code(_))) {
            let how =
                "`marquetry compare` runs a counterexample, after any file that defines its model.";
            blocks.push(Block::Paragraph(how.to_owned()));
        }
        blocks.extend(self.coverage().into_iter().map(Block::Paragraph));
        blocks
    }

    /// What the search did not get to, as paragraphs.
    fn coverage(&self) -> Vec<String> {
        let mut groups: Vec<(&Vec<String>, Vec<&String>)> = Vec::new();
        for (model, gaps) in self.models.iter().zip(&self.unexercised) {
            match groups.iter_mut().find(|own| own.0 == gaps) {
                Some((_, models)) => models.push(model),
                None => groups.push((gaps, vec![model])),
            }
        }
        let gaps = groups.iter().map(|(gaps, models)| {
            format!("Never exercised under {}: {}.", listed(models), listed(*gaps))
        });
        let set_aside: usize =
            self.laws.iter().flat_map(|law| &law.findings).map(|own| own.set_aside).sum();
        let set_aside = (set_aside > 0 && !groups.is_empty()).then(|| {
            format!("Cases that passed a limit and were set aside: {}.", counted(set_aside))
        });
        gaps.chain(set_aside).chain(self.note.clone()).collect()
    }
}

impl Row {
    /// Why the law does not hold, once for all the models that it fails in the same way.
    fn details(&self, models: &[String]) -> Vec<Block> {
        let mut groups: Vec<(&Finding, Vec<&String>)> = Vec::new();
        for (model, finding) in models.iter().zip(&self.findings) {
            match groups.iter_mut().find(|(known, _)| known.essence() == finding.essence()) {
                Some((_, models)) => models.push(model),
                None => groups.push((finding, vec![model])),
            }
        }
        let mut blocks = Vec::new();
        for (finding, models) in groups {
            let verb = match finding.verdict {
                Verdict::Holds => continue,
                Verdict::Untested if finding.lack.is_some() => continue,
                Verdict::Fails if finding.is_in_context => {
                    "held wherever it was tried alone, but fails in a context"
                }
                Verdict::Fails => "fails",
                Verdict::Untested => "is untested",
                Verdict::Stopped => "was stopped",
            };
            let lead = format!("`{}` {verb} for {}.", self.name, listed(&models));
            let facts = [Some(format!("The law: {}", self.statement)), finding.reason.clone()];
            blocks.push(Block::List(lead, facts.into_iter().flatten().collect()));
            blocks.extend(finding.counterexample.clone().map(Block::Code));
        }
        blocks
    }
}

impl Verdict {
    fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Untested => "untested",
            Self::Stopped => "stopped",
        }
    }
}

impl Finding {
    /// All that it says, but for the model's name on the counterexample's second line.
    fn essence(&self) -> (Verdict, Option<&str>, Option<&str>) {
        let clauses = self.counterexample.as_ref().and_then(|text| text.splitn(3, '\n').nth(2));
        (self.verdict, self.reason.as_deref(), clauses)
    }

    pub(super) fn text(&self) -> String {
        match self.verdict {
            Verdict::Holds if self.is_cut_short => format!("holds ({} so far)", self.exercised),
            Verdict::Fails if self.is_in_context => "fails in a context".to_owned(),
            Verdict::Untested if let Some(lack) = &self.lack => format!("no {lack}"),
            Verdict::Holds => format!("holds ({})", self.exercised),
            other => other.name().to_owned(),
        }
    }

    fn tone(&self) -> Tone {
        match self.verdict {
            Verdict::Holds => Tone::Good,
            Verdict::Untested => Tone::Faint,
            Verdict::Fails | Verdict::Stopped => Tone::Bad,
        }
    }

    fn json(&self) -> Json {
        json!({
            "verdict": self.verdict.name(),
            "text": self.text(),
            "exercised": self.exercised,
            "reason": self.reason,
            "counterexample": self.counterexample,
            "in_context": self.is_in_context,
            "so_far": self.is_cut_short,
            "set_aside": self.set_aside,
        })
    }
}
