//! Driving a laboratory from a test. The tests of the examples share this file.

use marquetry_core::{Capture, Kernel, Options, Source};
use marquetry_lab::{Explanation, Lab, Sampling};
use serde_json::Value as Json;

/// A laboratory that has loaded these programs.
#[track_caller]
pub fn lab_with(options: Options, programs: &[&str]) -> Lab {
    let mut lab = Lab::new(options);
    for (index, text) in programs.iter().enumerate() {
        lab.load(Source::new(format!("{index}.mq"), *text)).unwrap_or_else(|own| panic!("{own}"));
    }
    lab
}

#[track_caller]
pub fn lab(programs: &[&str]) -> Lab {
    lab_with(Options::default(), programs)
}

pub fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// What a program that succeeds prints.
#[track_caller]
pub fn output(program: &str) -> String {
    let (mut kernel, stdout) = captured(Options::default());
    kernel.run(Source::new("test.mq", program)).unwrap_or_else(|own| panic!("{own}"));
    stdout.take()
}

/// A kernel with the laboratory, and what it prints.
pub fn captured(mut options: Options) -> (Kernel, Capture) {
    let stdout = Capture::default();
    options.stdout = Box::new(stdout.clone());
    (marquetry_lab::kernel(options), stdout)
}

pub fn table(programs: &[&str], models: &[&str]) -> Json {
    lab(programs).compare(&names(models)).unwrap().json()["scenarios"][0].take()
}

/// One field of every cell of a model.
pub fn column<'a>(table: &'a Json, model: usize, field: &str) -> Vec<&'a Json> {
    table["rows"].as_array().unwrap().iter().map(|row| &row["cells"][model][field]).collect()
}

/// A line for each composite and for each of its members.
pub fn facts(explanation: &Explanation) -> Vec<String> {
    let (json, mut lines) = (explanation.json(), Vec::new());
    let word = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    for composite in json["composites"].as_array().unwrap() {
        lines.push(format!("{}: {}", word(&composite["name"]), word(&composite["kind"])));
        for own in composite["members"].as_array().unwrap() {
            let path: Vec<_> = own["path"].as_array().unwrap().iter().map(word).collect();
            let [name, status, origin, original] =
                ["name", "status", "origin", "original"].map(|key| word(&own[key]));
            lines.push(format!("{name} {status} {origin}.{original} [{}]", path.join(", ")));
        }
    }
    lines
}

pub fn check(lab: &mut Lab, model: &str, seed: u64, cases: usize) -> Json {
    let mut sampling = Sampling::default();
    (sampling.seed, sampling.cases) = (seed, cases);
    lab.laws(&names(&[model]), sampling).unwrap().json()
}

/// Asserts that `compare` runs a counterexample and marks a difference in it.
#[track_caller]
pub fn assert_shows_a_difference(models: &str, counterexample: &Json) {
    let text = counterexample.as_str().unwrap();
    let comparison = lab(&[&format!("{models}\n"), text]).compare(&[]).unwrap().json();
    assert!(!comparison["scenarios"][0]["first_difference"].is_null(), "{text}");
}

/// Asserts that the programs' scenarios have expectations, and meet them.
#[track_caller]
pub fn assert_as_expected(programs: &[&str]) {
    let comparison = lab(programs).compare(&[]).unwrap_or_else(|own| panic!("{own}"));
    let text = comparison.text(false);
    assert!(comparison.failure().is_none() && text.contains(" met."), "{text}");
}
