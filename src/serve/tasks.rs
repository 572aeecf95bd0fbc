//! The library call behind each route.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use marquetry::lab::{self, Choice, Lab, Target};
use marquetry::{Example, Failure, Options};
use serde_json::{Value, json};

use super::jobs::Job;
use super::news::News;
use super::order::Order;
use super::report::{self, Report};

/// The most events of a trace that are kept.
const MAX_EVENTS: usize = 5000;

pub type Task = fn(&Order, &Job) -> Report;

/// What there is to choose from.
pub fn catalogue() -> String {
    let examples = Example::all().iter().map(|example| {
        json!({
            "file": example.source().name(),
            "topic": example.topic(),
            "summary": example.summary(),
            "text": example.text(),
        })
    });
    let mut kernel = marquetry::kernel(Options::default());
    let builtins = kernel.enter(|cx| cx.help()).into_iter().map(|help| {
        json!({
            "name": help.name,
            "notation": help.notation,
            "section": help.section,
            "usage": help.usage,
            "text": help.text(),
        })
    });
    let models = Lab::new(Options::default()).models();
    let catalogue = json!({
        "examples": examples.collect::<Value>(),
        "strategies": kernel.enter(marquetry_mixins::strategies),
        "languages": models.iter().filter(|own| Target::of_model(own).is_some()).collect::<Vec<_>>(),
        "models": models,
        "builtins": builtins.collect::<Value>(),
        "tutorial": include_str!("../../docs/tutorial.md"),
    });
    catalogue.to_string()
}

pub fn run(order: &Order, job: &Job) -> Report {
    let (News { stdout, stderr, .. }, mut options) = (&job.news, order.options());
    (options.stdout, options.stderr) = (Box::new(stdout.clone()), Box::new(stderr.clone()));
    let trace = Rc::new((RefCell::new(Vec::new()), Cell::new(0_u64)));
    if order.trace {
        let trace = trace.clone();
        options.tracer = Some(Box::new(move |event| match trace.0.borrow_mut() {
            mut events if events.len() < MAX_EVENTS => events.push(report::event(event)),
            _ => trace.1.update(|omitted| omitted + 1),
        }));
    }
    let mut kernel = marquetry::kernel(options);
    job.runs_on(kernel.interrupter());
    let report = Report::new(kernel.run(order.source()).err().as_ref(), job)
        .with("stdout", stdout.lock().text())
        .with("stderr", stderr.lock().text())
        .with("strategies", kernel.enter(marquetry_mixins::strategies));
    match order.trace {
        true => report.with("events", trace.0.take()).with("omitted", trace.1.get()),
        false => report,
    }
}

/// An expectation that is not met is an error, beside the table.
pub fn compare(order: &Order, job: &Job) -> Report {
    let mut exports = None;
    let report = tabulate(order, job, "comparison", |lab| {
        let table = lab.compare(&order.models)?;
        let json = table.json();
        exports = order.export.then(|| export(lab, &json)).transpose()?;
        Ok((json, table.failure()))
    });
    exports.into_iter().fold(report, |report, exports| report.with("exports", exports))
}

/// Each scenario as a program, for each of its columns that stands for a real language.
fn export(lab: &mut Lab, comparison: &Value) -> Result<Vec<Value>, Failure> {
    let mut exports = Vec::new();
    for (index, scenario) in comparison["scenarios"].as_array().into_iter().flatten().enumerate() {
        for model in scenario["models"].as_array().into_iter().flatten() {
            let Some(target) = model.as_str().and_then(Target::of_model) else { continue };
            let (text, error) = match lab
                .export(target, Choice { scenario: Some(index + 1), composition: None })
            {
                Ok(export) => (Some(export.text), None),
                Err(failure) => {
                    (None, Some(failure.diagnostics().first().map(report::error).ok_or(failure)?))
                }
            };
            exports.push(json!({
                "scenario": index,
                "model": model,
                "extension": target.extension(),
                "text": text,
                "error": error,
            }));
        }
    }
    Ok(exports)
}

/// Loads the program, and puts what comes of it under `key`. That can come with a failure.
pub fn tabulate(
    order: &Order,
    job: &Job,
    key: &str,
    table: impl FnOnce(&mut Lab) -> Result<(Value, Option<Failure>), Failure>,
) -> Report {
    let mut lab = Lab::new(order.options());
    job.runs_on(lab.interrupter());
    let table = lab.load(order.source()).and_then(|()| table(&mut lab));
    let report = Report::new(table.as_ref().map_or_else(Some, |(_, own)| own.as_ref()), job)
        .with("models", lab.models());
    table.into_iter().fold(report, |report, (table, _)| report.with(key, table))
}

pub fn explain(order: &Order, job: &Job) -> Report {
    let started = |kernel| job.runs_on(kernel);
    let (source, options) = (order.source(), order.options());
    let explanation = match order.scenarios {
        true => lab::explain_with_scenarios(source, None, options, &order.models, started),
        false => lab::explain_interruptibly(source, None, options, started),
    };
    match explanation {
        Ok(found) => Report::new(found.failure(), job)
            .with("explanation", found.json())
            .with("svg", found.svg()),
        Err(failure) => Report::new(Some(&failure), job),
    }
}
