//! A scenario under several models, as one table.

mod cell;
mod difference;
mod report;

use marquetry_core::{Cx, Library, Raised, Result, Value};

use super::render::Layout;
use super::{fields, print_report, text, texts};
pub(super) use cell::Cell;
use difference::Difference;

/// The widths at which a row's label and a model's program are broken into lines.
const LABEL_WIDTH: usize = 40;
const CODE_WIDTH: usize = 88;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%print-comparison plan cells)",
        "",
        |cx: Cx<'gc>, plan: Value<'gc>, cells: Value<'gc>| {
            let cells =
                cells.items().map(|column| column.items().map(Cell::read).collect()).collect();
            print_report(cx, &Comparison(vec![Scenario::read(cx, plan, cells)?]).text(false))
        },
    );
    lib.function("(%placed-message error)", "", placed_message);
    lib.source(include_str!("column.mq"));
    lib.source(include_str!("compare.mq"));
}

/// An error's message, with its place if that is in a program's own function. A model's code has
/// no place, so its errors are at the form that ran it, which says nothing.
fn placed_message<'gc>(cx: Cx<'gc>, error: Raised<'gc>) -> String {
    let (message, place) = (error.fault().message(), cx.locate(error.fault().span()));
    let runs_models =
        |text: &str| ["(scenario", "(check-laws"].iter().any(|own| text.starts_with(own));
    match place.filter(|place| !runs_models(place.text())) {
        Some(place) => format!("{message} ({place})"),
        None => message.to_owned(),
    }
}

/// What each model made of each scenario.
#[derive(Clone, Debug)]
pub struct Comparison(pub(super) Vec<Scenario>);

#[derive(Clone, Debug)]
pub(super) struct Scenario {
    title: String,
    models: Vec<String>,
    rows: Vec<Row>,
    first_difference: Option<Difference>,
    /// The program that each model ran.
    code: Vec<String>,
}

#[derive(Clone, Debug)]
struct Row {
    step: Step,
    /// The composition or the probe, perhaps on several lines.
    label: String,
    cells: Vec<Cell>,
    differs: bool,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Step {
    Compose,
    Instantiate,
    Probe,
}

impl Scenario {
    /// From a plan of `compare.mq` that has been run, and the cells of each of its columns.
    pub(super) fn read<'gc>(
        cx: Cx<'gc>,
        plan: Value<'gc>,
        columns: Vec<Vec<Cell>>,
    ) -> Result<Self> {
        let [title, experiments, models, programs] = fields(plan);
        let label = |code| Layout::of(cx, code).map(|layout| layout.within(LABEL_WIDTH));
        let mut steps = Vec::new();
        for experiment in experiments.items() {
            steps.push((Step::Compose, label(experiment.car())?));
            steps.push((Step::Instantiate, "instantiate".to_owned()));
            for probe in experiment.cdr().items() {
                steps.push((Step::Probe, label(probe)?));
            }
        }
        let row = |(index, (step, label)): (usize, _)| {
            let cells = columns.iter().map(|column| column[index].clone()).collect();
            Row { step, label, cells, differs: false }
        };
        let mut scenario = Self {
            title: text(title).unwrap_or_default(),
            models: texts(models),
            rows: steps.into_iter().enumerate().map(row).collect(),
            first_difference: None,
            code: programs
                .items()
                .map(|column| program(cx, column.car()))
                .collect::<Result<_>>()?,
        };
        scenario.find_differences();
        Ok(scenario)
    }
}

fn program<'gc>(cx: Cx<'gc>, newest_first: Value<'gc>) -> Result<String> {
    let forms =
        newest_first.items().map(|form| Ok(Layout::of(cx, form)?.within(CODE_WIDTH) + "\n"));
    Ok(forms.collect::<Result<Vec<_>>>()?.into_iter().rev().collect())
}

impl Row {
    /// The label on one line.
    fn name(&self) -> String {
        self.label.lines().map(str::trim_start).collect::<Vec<_>>().join(" ")
    }
}
