//! The library call behind each route.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use marquetry::lab::{self, Lab, Sampling};
use marquetry::{Capture, Example, Failure, Options};
use serde_json::{Value, json};

use super::jobs::Job;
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
    let strategies = marquetry::kernel(Options::default()).enter(marquetry_mixins::strategies);
    json!({ "examples": examples.collect::<Vec<_>>(), "strategies": strategies }).to_string()
}

pub fn run(order: &Order, job: &Job) -> Report {
    let (stdout, stderr, mut options) = (Capture::default(), Capture::default(), order.options());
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
        .with("stdout", stdout.take())
        .with("stderr", stderr.take())
        .with("strategies", kernel.enter(marquetry_mixins::strategies));
    match order.trace {
        true => report.with("events", trace.0.take()).with("omitted", trace.1.get()),
        false => report,
    }
}

pub fn compare(order: &Order, job: &Job) -> Report {
    tabulate(order, job, "comparison", |lab| Ok(lab.compare(&order.models)?.json()))
}

pub fn laws(order: &Order, job: &Job) -> Report {
    tabulate(order, job, "laws", |lab| Ok(lab.laws(&order.models, Sampling::default())?.json()))
}

fn tabulate(
    order: &Order,
    job: &Job,
    key: &str,
    table: impl FnOnce(&mut Lab) -> Result<Value, Failure>,
) -> Report {
    let mut lab = Lab::new(order.options());
    job.runs_on(lab.interrupter());
    let table = lab.load(order.source()).and_then(|()| table(&mut lab));
    let report = Report::new(table.as_ref().err(), job).with("models", lab.models());
    table.into_iter().fold(report, |report, table| report.with(key, table))
}

pub fn explain(order: &Order, job: &Job) -> Report {
    let started = |kernel| job.runs_on(kernel);
    match lab::explain_interruptibly(order.source(), None, order.options(), started) {
        Ok(found) => Report::new(found.failure(), job)
            .with("explanation", found.json())
            .with("svg", found.svg()),
        Err(failure) => Report::new(Some(&failure), job),
    }
}
