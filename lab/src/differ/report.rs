//! Differences as text, Markdown and JSON.

use marquetry_core::kit::listed;
use serde_json::{Value as Json, json};

use super::Differences;
use super::pair::{Difference, Pair};
use crate::render::{self, Block, Line, Table, TableRow, Tone};
use crate::search::{Name, counted};

impl Differences {
    /// The report as a terminal shows it, with colours if asked for.
    pub fn text(&self, colour: bool) -> String {
        render::text(&self.blocks(), colour)
    }

    /// The report in Markdown.
    pub fn markdown(&self) -> String {
        render::markdown(&self.blocks())
    }

    /// Everything, as data.
    pub fn json(&self) -> Json {
        let differences = self
            .pairs
            .iter()
            .flat_map(|pair| pair.differences.iter().map(|own| own.json(&pair.models)));
        let unshared = self
            .models
            .iter()
            .zip(&self.unshared)
            .map(|(model, own)| (model.to_string(), json!(own)));
        let closest =
            |model: &Name| Some((model.to_string(), json!(names(self.closest(model)?.0))));
        json!({
            "models": names(&self.models),
            "seed": self.seed,
            "observed": self.observed(),
            "tried": self.pairs.iter().map(|pair| pair.tried).sum::<usize>(),
            "differences": differences.collect::<Json>(),
            "coverage": self.coverage().join(" "),
            "unshared": unshared.collect::<serde_json::Map<_, _>>(),
            "pairs": self.pairs.iter().map(Pair::json).collect::<Json>(),
            "closest": self.own.iter().filter_map(closest).collect::<serde_json::Map<_, _>>(),
        })
    }

    fn observed(&self) -> Vec<&'static str> {
        let own = self.observed;
        let all = [
            (own.values, "values"),
            (own.refusals, "refusals"),
            (own.effects, "effects"),
            (own.codes, "codes"),
        ];
        all.into_iter().filter_map(|(counts, name)| counts.then_some(name)).collect()
    }

    fn blocks(&self) -> Vec<Block> {
        let mut blocks = match &self.pairs[..] {
            [pair] if self.models.len() == 2 => pair.blocks(),
            _ => self.blocks_of_many(),
        };
        blocks.extend(self.coverage().into_iter().map(Block::Paragraph));
        let unshared = self.models.iter().zip(&self.unshared).filter(|own| !own.1.is_empty());
        let unshared: Vec<_> =
            unshared.map(|(model, own)| format!("{model}: {}", listed(own).quoted())).collect();
        let lead = "What only some of the models have is not counted as a difference:";
        blocks.extend((!unshared.is_empty()).then(|| Block::List(lead.to_owned(), unshared)));
        blocks
    }

    /// What was looked at, as paragraphs.
    fn coverage(&self) -> Vec<String> {
        let how =
            format!("The search compared {}, from seed {}.", listed(self.observed()), self.seed);
        let covered = match &self.pairs[..] {
            [pair] if self.models.len() == 2 => {
                format!("{} {how} Never exercised: {}.", pair.coverage(), listed(&pair.unexercised))
            }
            pairs => {
                let tried = counted(pairs.iter().map(|pair| pair.tried).sum());
                format!(
                    "{how} It ran {tried} scenarios, each under one pair, and of what both of those can express."
                )
            }
        };
        [covered].into_iter().chain(self.note.clone()).collect()
    }

    /// The models that agree most often with this one, and the pair with the first of them.
    fn closest(&self, model: &Name) -> Option<(Vec<&Name>, &Pair)> {
        let pairs =
            || self.pairs.iter().filter(|pair| pair.models.contains(model) && pair.tried > 0);
        let best = pairs()
            .filter(|_| pairs().count() > 1)
            .min_by_key(|pair| std::cmp::Reverse(pair.share()))?;
        let others =
            pairs().filter(|pair| pair.share() == best.share()).flat_map(|pair| &pair.models);
        Some((others.filter(|other| *other != model).collect(), best))
    }

    fn blocks_of_many(&self) -> Vec<Block> {
        // One scenario often tells many pairs apart.
        let mut shown: Vec<(&Difference, Vec<&Pair>)> = Vec::new();
        for pair in &self.pairs {
            let Some(found) = pair.differences.first() else { continue };
            match shown.iter_mut().find(|(known, _)| known.clauses() == found.clauses()) {
                Some((_, pairs)) => pairs.push(pair),
                None => shown.push((found, vec![pair])),
            }
        }
        let number = |pair: &Pair| {
            Some(
                1 + shown
                    .iter()
                    .position(|(_, pairs)| pairs.iter().any(|own| own.models == pair.models))?,
            )
        };
        let cell = |a: &Name, b: &Name| {
            let pair = self
                .pairs
                .iter()
                .find(|pair| pair.models.contains(a) && pair.models.contains(b) && a != b);
            vec![match pair.and_then(number) {
                Some(number) => Line::words(number.to_string(), Tone::Plain),
                None if pair.is_some_and(|pair| pair.tried > 0) => {
                    Line::words("=".to_owned(), Tone::Good)
                }
                None => Line::words(if a == b { "" } else { "?" }.to_owned(), Tone::Faint),
            }]
        };
        let row = |(index, a): (usize, &Name)| TableRow {
            starts_group: index == 0,
            marked: false,
            label: vec![Line::words(a.to_string(), Tone::Plain)],
            cells: self.models.iter().map(|b| cell(a, b)).collect(),
        };
        let mut blocks = vec![
            Block::Title(format!("How {} differ", listed(&self.models))),
            Block::Table(Table { columns: names(&self.models), rows: self.models.iter().enumerate().map(row).collect() }),
            Block::Paragraph("A number is that of a smallest scenario that tells the two apart, and = says that none was found.".to_owned()),
        ];
        let alike = self.pairs.iter().filter(|pair| pair.differences.is_empty() && pair.tried > 0);
        let alike: Vec<_> =
            alike.map(|pair| format!("{}. {}", listed(&pair.models), pair.coverage())).collect();
        blocks.extend(
            (!alike.is_empty())
                .then(|| Block::List("Alike, as far as was tried:".to_owned(), alike)),
        );
        for (model, (others, pair)) in
            self.own.iter().filter_map(|model| Some((model, self.closest(model)?)))
        {
            let (agreed, tried, nearest) =
                (counted(pair.agreed), counted(pair.tried), listed(&others));
            let parting = number(pair)
                .map(|number| format!(", and scenario {number} tells them apart"))
                .unwrap_or_default();
            blocks.push(Block::Paragraph(format!("Closest to {model}: {nearest}. It agrees with {} on {agreed} of {tried} scenarios{parting}.", others[0])));
        }
        for (number, (found, pairs)) in (1..).zip(&shown) {
            let mut models: Vec<_> = self.models.iter().map(Name::as_str).collect();
            models.retain(|model| {
                pairs.iter().any(|pair| pair.models.iter().any(|own| own == model))
            });
            let sentences = pairs.iter().map(|pair| pair.differences[0].sentence.clone());
            blocks.push(Block::Code(format!(
                "(scenario \"Scenario {number}\"\n  (models {})\n{}",
                models.join(" "),
                found.clauses()
            )));
            blocks
                .push(Block::List(format!("Scenario {number} tells apart:"), sentences.collect()));
        }
        blocks
    }
}

fn names<'a>(models: impl IntoIterator<Item = &'a Name>) -> Vec<String> {
    models.into_iter().map(Name::to_string).collect()
}

fn so_many(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", counted(count), if count == 1 { one } else { many })
}

impl Pair {
    /// The share of the scenarios on which the two agreed, in millionths.
    fn share(&self) -> usize {
        self.agreed * 1_000_000 / self.tried.max(1)
    }

    fn blocks(&self) -> Vec<Block> {
        let title = match self.differences.len() {
            0 => format!("No difference was found between {}", listed(&self.models)),
            count => format!(
                "{} between {}",
                so_many(count, "difference", "differences"),
                listed(&self.models)
            ),
        };
        let told = |(number, found): (usize, &Difference)| {
            [
                Block::Paragraph(format!("{number}. {}", found.sentence)),
                Block::Code(found.scenario.clone()),
                found.table.table(),
            ]
        };
        [Block::Title(title)]
            .into_iter()
            .chain((1..).zip(&self.differences).flat_map(told))
            .collect()
    }

    fn coverage(&self) -> String {
        let larger = counted(self.tried - self.smallest);
        let all = match self.size {
            _ if self.tried == 0 => "any scenario, since none was run under both".to_owned(),
            Some(size) => format!(
                "all {} up to size {size}, and {larger} larger ones",
                so_many(self.smallest, "scenario", "scenarios")
            ),
            None => so_many(self.tried, "scenario", "scenarios"),
        };
        let stopped = if self.was_stopped { ", when it was stopped" } else { "" };
        let mut sentences = vec![match self.differences[..] {
            [] => format!("There was no difference among {all}{stopped}."),
            _ => format!("That comes from {all}{stopped}."),
        }];
        if self.set_aside > 0 {
            sentences.push(format!(
                "Another {} set aside for passing a limit.",
                so_many(self.set_aside, "was", "were")
            ));
        }
        if self.inexpressible > 0 {
            sentences.push(format!(
                "One of the two could not express another {}.",
                counted(self.inexpressible)
            ));
        }
        sentences.extend(
            self.has_more
                .then(|| "There may be more differences than were looked into.".to_owned()),
        );
        sentences.join(" ")
    }

    fn json(&self) -> Json {
        json!({
            "models": names(&self.models),
            "alike": self.differences.is_empty() && self.tried > 0,
            "tried": self.tried,
            "agreed": self.agreed,
            "size": self.size,
            "smallest": self.smallest,
            "larger": self.tried - self.smallest,
            "set_aside": self.set_aside,
            "inexpressible": self.inexpressible,
            "unexercised": self.unexercised,
            "stopped": self.was_stopped,
        })
    }
}

impl Difference {
    /// The scenario after its title and its models, which have a line each.
    fn clauses(&self) -> &str {
        self.scenario.splitn(3, '\n').nth(2).unwrap_or_default()
    }

    pub(super) fn json(&self, models: &[Name; 2]) -> Json {
        json!({
            "models": names(models),
            "scenario": self.scenario,
            "sentence": self.sentence,
            "constructs": self.constructs,
            "table": self.table.json(),
        })
    }
}
