//! The tasks that search, and tell of their progress and findings as they go.

use std::sync::Arc;

use marquetry::Failure;
use marquetry::lab::{Lab, Progress, Question, Search};
use serde_json::{Value, json};

use super::jobs::Job;
use super::order::Order;
use super::report::Report;
use super::tasks::tabulate;

/// The most threads of one search. Each has a kernel, with a heap of its own.
const MAX_THREADS: usize = 4;
/// The cases for each law and model unless the order says otherwise: a table is waited for.
const LAW_CASES: usize = 1000;

pub fn differ(order: &Order, job: &Job) -> Report {
    search(order, job, "differ", |lab, search| {
        Ok(lab.differ(&order.models, Question::default(), search)?.json())
    })
}

pub fn discover(order: &Order, job: &Job) -> Report {
    search(order, job, "discover", |lab, search| Ok(lab.discover(&order.models, search)?.json()))
}

pub fn laws(order: &Order, job: &Job) -> Report {
    search(order, job, "laws", |lab, mut search| {
        search.cases.get_or_insert(LAW_CASES);
        Ok(lab.check_laws(&order.models, &[], search)?.json())
    })
}

fn search(
    order: &Order,
    job: &Job,
    key: &str,
    work: impl FnOnce(&mut Lab, Search<'_>) -> Result<Value, Failure>,
) -> Report {
    tabulate(order, job, key, |lab| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let own = order.clone();
        let another = move || {
            let mut lab = Lab::new(own.options());
            lab.load(own.source()).map(|()| lab)
        };
        let mut search = Search::default();
        (search.cases, search.stop) = (order.cases, job.searches());
        search.others = Some((threads - 1, Arc::new(another)));
        search.watch = Box::new(|progress| match progress {
            Progress::Cases(tried, of) => {
                *job.news.progress.lock() = Some(json!({ "tried": tried, "of": of }));
            }
            Progress::Found(finding) if order.stream => job.news.findings.lock().push(finding),
            _ => {}
        });
        Ok((work(lab, search)?, job.cause().map(|_| Failure::Interrupted)))
    })
}
