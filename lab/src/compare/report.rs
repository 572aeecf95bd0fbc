//! A comparison as text, Markdown and JSON.

use serde_json::{Value as Json, json};

use super::cell::{Cell, Outcome};
use super::verification::Verdict;
use super::{Comparison, Row, Scenario, Step};
use crate::render::{self, Block, Line, Table, TableRow, Tone, listed, shortened};

/// The most effects that a cell of a table lists. JSON has them all.
const MOST_EFFECTS: usize = 12;

impl Comparison {
    /// The tables as a terminal shows them, with colours if asked for.
    pub fn text(&self, colour: bool) -> String {
        render::text(&self.blocks(), colour)
    }

    /// The tables in Markdown.
    pub fn markdown(&self) -> String {
        render::markdown(&self.blocks())
    }

    /// The program that each model ran, as text or else in Markdown.
    pub fn code(&self, markdown: bool) -> String {
        let mut blocks = Vec::new();
        for scenario in &self.0 {
            for (model, code) in scenario.models.iter().zip(&scenario.code) {
                blocks.push(Block::Title(format!("{}: what {model} ran", scenario.title)));
                blocks.push(match code.as_str() {
                    "" => Block::Paragraph("Nothing.".to_owned()),
                    _ => Block::Code(code.clone()),
                });
            }
        }
        if markdown { render::markdown(&blocks) } else { render::text(&blocks, false) }
    }

    /// Everything, as data.
    pub fn json(&self) -> Json {
        json!({ "scenarios": self.0.iter().map(Scenario::json).collect::<Json>() })
    }

    fn blocks(&self) -> Vec<Block> {
        self.0.iter().flat_map(Scenario::blocks).collect()
    }
}

impl Scenario {
    pub(crate) fn table(&self) -> Block {
        let rows = self.rows.iter().map(Row::table_row).collect();
        Block::Table(Table { columns: self.models.clone(), rows })
    }

    fn blocks(&self) -> Vec<Block> {
        let mut blocks = vec![Block::Title(self.title.clone()), self.table()];
        if self.rows.iter().flat_map(|row| &row.cells).any(|cell| !cell.effects.is_empty()) {
            blocks
                .push(Block::Paragraph("A line after » is one that the step printed.".to_owned()));
        }
        match &self.first_difference {
            Some(first) => blocks.push(Block::List(
                format!("The first difference (≠) is at {}.", self.rows[first.row].place()),
                first.explanation.clone(),
            )),
            None if self.models.len() > 1 => {
                blocks.push(Block::Paragraph("The models agree.".to_owned()));
            }
            None => {}
        }
        blocks.extend(self.expectations().map(Block::Paragraph));
        blocks.extend(self.verification().map(|(sentence, lines)| match lines.is_empty() {
            true => Block::Paragraph(sentence),
            false => Block::List(sentence, lines),
        }));
        let errors = self.errors();
        blocks.extend((!errors.is_empty()).then(|| Block::List("Errors:".to_owned(), errors)));
        blocks
    }

    fn expectations(&self) -> Option<String> {
        let cells = self.rows.iter().flat_map(|row| &row.cells);
        let met: Vec<_> = cells.filter_map(|cell| Some(cell.expected.as_ref()?.met)).collect();
        Some(match (met.iter().filter(|met| !**met).count(), met.len()) {
            (_, 0) => return None,
            (0, 1) => "The expectation is met.".to_owned(),
            (0, all) => format!("All {all} expectations are met."),
            (missed, all) => format!("Expectations that are not met (✗): {missed} of {all}."),
        })
    }

    /// The messages that the table has no room for, and that the first difference does not give.
    fn errors(&self) -> Vec<String> {
        let (told, mut lines) = (self.first_difference.as_ref().map(|own| own.row), Vec::new());
        for (_, row) in self.rows.iter().enumerate().filter(|(index, _)| Some(*index) != told) {
            let mut messages: Vec<(&str, Vec<&str>)> = Vec::new();
            for (model, cell) in self.models.iter().zip(&row.cells) {
                let Outcome::Error { message, .. } = &cell.outcome else { continue };
                match messages.iter_mut().find(|(known, _)| known == message) {
                    Some((_, models)) => models.push(model),
                    None => messages.push((message, vec![model])),
                }
            }
            for (message, models) in messages {
                let line = format!("{}, at {}: {message}", listed(&models), row.place());
                lines.extend((!lines.contains(&line)).then_some(line));
            }
        }
        lines
    }

    pub(crate) fn json(&self) -> Json {
        let first = self.first_difference.as_ref();
        json!({
            "title": self.title,
            "models": self.models,
            "rows": self.rows.iter().map(Row::json).collect::<Json>(),
            "first_difference": first.map(|own| json!({"row": own.row, "explanation": own.explanation})),
            "code": self.code,
        })
    }
}

impl Row {
    fn table_row(&self) -> TableRow {
        let line = |text| match self.step {
            Step::Compose => Line::code(text, Tone::Plain),
            Step::Instantiate => Line::words(format!("  {text}"), Tone::Plain),
            Step::Probe => Line::code(format!("  {text}"), Tone::Plain),
        };
        TableRow {
            starts_group: self.step == Step::Compose,
            marked: self.differs,
            label: self.label.lines().map(str::to_owned).map(line).collect(),
            cells: self.cells.iter().map(Cell::lines).collect(),
        }
    }

    fn json(&self) -> Json {
        let step = match self.step {
            Step::Compose => "compose",
            Step::Instantiate => "instantiate",
            Step::Probe => "probe",
        };
        let cells: Json = self.cells.iter().map(Cell::json).collect();
        json!({"step": step, "label": self.name(), "differs": self.differs, "cells": cells})
    }
}

impl Cell {
    fn lines(&self) -> Vec<Line> {
        let effect = |text: &str| Line::words(format!("» {}", shortened(text)), Tone::Effect);
        let mut lines: Vec<_> =
            self.effects.iter().take(MOST_EFFECTS).map(|own| effect(own)).collect();
        lines.extend((self.effects.len() > MOST_EFFECTS).then(|| effect("…")));
        let text = shortened(&self.outcome.text());
        lines.push(match self.outcome {
            Outcome::Ok => Line::words(text, Tone::Plain),
            Outcome::Value(_) => Line::code(text, Tone::Plain),
            Outcome::Error { .. } => Line::code(text, Tone::Bad),
            Outcome::Inexpressible(_) | Outcome::Skipped => Line::words(text, Tone::Faint),
        });
        lines.extend(self.verdict.iter().map(|verdict| match verdict {
            Verdict::Confirmed => Line::words("✓ confirmed".to_owned(), Tone::Good),
            Verdict::Contradicted(_) => Line::words("✗ contradicted".to_owned(), Tone::Bad),
            Verdict::Failed(_) => Line::words("? failed".to_owned(), Tone::Bad),
            Verdict::Unchecked(_) => Line::words("? unchecked".to_owned(), Tone::Faint),
        }));
        let missed = self.expected.iter().filter(|own| !own.met);
        lines.extend(
            missed
                .map(|own| Line::words(format!("✗ expected {}", shortened(&own.text)), Tone::Bad)),
        );
        lines
    }

    fn json(&self) -> Json {
        let (code, message) = match &self.outcome {
            Outcome::Error { code, message } => (Some(code), Some(message)),
            _ => (None, None),
        };
        let mut cell = json!({
            "outcome": self.outcome.name(),
            "text": self.outcome.text(),
            "code": code,
            "message": message,
            "effects": self.effects,
            "ran": self.ran,
        });
        if let Some(expected) = &self.expected {
            cell["expected"] = json!({"text": expected.text, "met": expected.met});
        }
        if let Some((verdict, detail)) = self.verdict.as_ref().map(Verdict::parts) {
            cell["verified"] = json!({"verdict": verdict, "detail": detail});
        }
        cell
    }
}
