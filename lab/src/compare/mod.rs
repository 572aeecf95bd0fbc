//! A scenario under several models, as one table.

mod cell;
mod difference;
mod expectation;
mod report;
mod verification;

use marquetry_core::{Cx, Failure, Library, Raised, Result, Value};

use super::render::Layout;
use super::{entry, fields, print_report, text, texts};
pub(super) use cell::{Cell, Outcome};
use difference::Difference;
use expectation::{EXPECTATION, Expectation};
pub(super) use verification::Verification;

/// The widths at which a row's label and a model's program are broken into lines.
const LABEL_WIDTH: usize = 40;
const CODE_WIDTH: usize = 88;

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.cx().add_code(EXPECTATION);
    lib.function(
        "(%print-comparison plan cells)",
        "",
        |cx: Cx<'gc>, plan: Value<'gc>, cells: Value<'gc>| {
            let cells =
                cells.items().map(|column| column.items().map(Cell::read).collect()).collect();
            let comparison = Comparison(vec![Scenario::read(cx, plan, cells)?]);
            print_report(cx, &comparison.text(false))?;
            comparison.0[0].verdict()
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
    pub(crate) title: String,
    models: Vec<String>,
    rows: Vec<Row>,
    first_difference: Option<Difference>,
    /// The program that each model ran.
    code: Vec<String>,
    /// The expectations that are not met.
    failure: Option<Failure>,
}

#[derive(Clone, Debug)]
struct Row {
    step: Step,
    /// The composition or the probe, perhaps on several lines.
    label: String,
    cells: Vec<Cell>,
    expectations: Vec<Expectation>,
    differs: bool,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Step {
    Compose,
    Instantiate,
    Probe,
}

impl Comparison {
    /// An error for each of the scenarios' expectations that is not met, if there is any.
    pub fn failure(&self) -> Option<Failure> {
        let failures = self.0.iter().filter_map(|own| own.failure.as_ref());
        let all: Vec<_> = failures.flat_map(Failure::diagnostics).cloned().collect();
        (!all.is_empty()).then_some(Failure::Errors(all))
    }
}

impl Scenario {
    /// From a plan of `compare.mq` that has been run, and the cells of each of its columns.
    pub(super) fn read<'gc>(
        cx: Cx<'gc>,
        plan: Value<'gc>,
        columns: Vec<Vec<Cell>>,
    ) -> Result<Self> {
        let label = |code| Layout::of(cx, code).map(|layout| layout.within(LABEL_WIDTH));
        let row = |(index, row): (usize, Value<'gc>)| {
            let [step, code] = fields(row);
            let (step, label) = match text(step).as_deref() {
                Some("compose") => (Step::Compose, label(code)?),
                Some("instantiate") => (Step::Instantiate, "instantiate".to_owned()),
                _ => (Step::Probe, label(code)?),
            };
            let cells = columns.iter().map(|column| column[index].clone()).collect();
            let expectations = row.items().skip(2).map(Expectation::read).collect();
            Ok(Row { step, label, cells, expectations, differs: false })
        };
        let programs = entry(plan, "columns").items().map(|own| program(cx, entry(own, "program")));
        let mut scenario = Self {
            title: text(entry(plan, "title")).unwrap_or_default(),
            models: texts(entry(plan, "models")),
            rows: entry(plan, "rows").items().enumerate().map(row).collect::<Result<_>>()?,
            first_difference: None,
            code: programs.collect::<Result<_>>()?,
            failure: None,
        };
        scenario.find_differences();
        scenario.judge();
        scenario.failure = scenario.verdict().err().map(|fault| cx.failure(fault));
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
