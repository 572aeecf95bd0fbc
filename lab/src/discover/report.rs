//! Discovered laws as text, Markdown and JSON.

use marquetry_core::kit::listed;
use serde_json::{Value as Json, json};

use super::{Discovery, Found};
use crate::render::{self, Block};
use crate::search::{Name, counted};

impl Discovery {
    /// The page as a terminal shows it, with colours if asked for.
    pub fn text(&self, colour: bool) -> String {
        render::text(&self.blocks(), colour)
    }

    /// The page in Markdown.
    pub fn markdown(&self) -> String {
        render::markdown(&self.blocks())
    }

    /// Everything, as data.
    pub fn json(&self) -> Json {
        json!({
            "models": self.models.iter().map(Name::as_str).collect::<Json>(),
            "seed": self.seed,
            "cases": self.cases,
            "laws": self.laws.iter().map(|law| law.json(&self.models)).collect::<Json>(),
            "coverage": self.coverage().join(" "),
            "stopped": self.is_cut_short,
        })
    }

    fn blocks(&self) -> Vec<Block> {
        let (mut groups, mut laws) =
            (Vec::<(String, Vec<&Found>)>::new(), self.laws.iter().collect::<Vec<_>>());
        // What tells the models apart comes first.
        laws.sort_by_key(|law| {
            (
                !law.verdicts.contains(&Some(false)),
                !law.verdicts.contains(&None),
                !law.equation.conditions.is_empty(),
            )
        });
        for law in laws {
            let heading = self.heading(law);
            match groups.iter_mut().find(|own| own.0 == heading) {
                Some((_, laws)) => laws.push(law),
                None => groups.push((heading, vec![law])),
            }
        }
        let verb = if self.models.len() == 1 { "seems" } else { "seem" };
        let mut blocks =
            vec![Block::Title(format!("Laws that {} {verb} to obey", listed(&self.models)))];
        blocks.extend(groups.is_empty().then(|| Block::Paragraph("None was found.".to_owned())));
        for (heading, laws) in groups {
            let line = |law: &&Found| {
                law.equation.text()
                    + &law
                        .equation
                        .condition()
                        .map_or("\n".to_owned(), |own| format!("\n    if {own}\n"))
            };
            blocks
                .extend([Block::Paragraph(heading), Block::Code(laws.iter().map(line).collect())]);
        }
        blocks.extend(self.coverage().into_iter().map(Block::Paragraph));
        blocks
    }

    fn heading(&self, law: &Found) -> String {
        let [holding, failing, untried] =
            [Some(true), Some(false), None].map(|verdict| law.under(&self.models, verdict));
        let others = [(failing, "false under"), (untried, "not to be tried under")]
            .into_iter()
            .filter(|own| !own.0.is_empty());
        let others: Vec<_> =
            others.map(|(models, words)| format!("{words} {}", listed(models))).collect();
        match (self.models.len(), &others[..]) {
            (1, _) if law.equation.conditions.is_empty() => "Always:".to_owned(),
            (1, _) => "Under a condition:".to_owned(),
            (2, []) => "Under both:".to_owned(),
            (_, []) => "Under all:".to_owned(),
            _ => format!("Only under {}; {}:", listed(holding), others.join(", and ")),
        }
    }

    fn coverage(&self) -> Vec<String> {
        let (cases, seed) = (counted(self.cases), self.seed);
        let meaning = format!(
            "A, B and C are any parts, x and y are two names, and `(combine)` is the empty part. Both sides of a law were refused, or answered every probe alike, in {cases} cases from seed {seed}, alone and in contexts. Effects were not compared. What follows from shorter laws is left out."
        );
        let ending = [
            self.is_full.then_some("There may be longer laws than fit on this page."),
            self.is_cut_short.then_some("The search was stopped, so there may be more."),
        ];
        [meaning]
            .into_iter()
            .chain(ending.into_iter().flatten().map(str::to_owned))
            .chain(self.note.clone())
            .collect()
    }
}

impl Found {
    fn under<'a>(&self, models: &'a [Name], verdict: Option<bool>) -> Vec<&'a str> {
        models
            .iter()
            .zip(&self.verdicts)
            .filter(|own| *own.1 == verdict)
            .map(|own| own.0.as_str())
            .collect()
    }

    pub(super) fn json(&self, models: &[Name]) -> Json {
        json!({
            "equation": self.equation.text(),
            "condition": self.equation.condition(),
            "definition": self.definition,
            "scenario": self.scenario,
            "models": self.under(models, Some(true)),
            "fails": self.under(models, Some(false)),
        })
    }
}
