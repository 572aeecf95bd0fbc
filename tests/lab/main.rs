//! The laboratory: scenarios, models, laws, explanations and bridges.

mod bridges;
mod command_line;
mod compare;
mod explain;
mod laws;
#[allow(dead_code)]
#[path = "../cli/sandbox.rs"]
mod sandbox;

use marquetry::lab::Lab;
use marquetry::{Example, ExampleFiles, Options, Source, Transcript};

fn options() -> Options {
    let mut options = Options::default();
    options.files = Box::new(ExampleFiles);
    options
}

/// A laboratory that has loaded these programs.
#[track_caller]
fn lab_with(options: Options, programs: &[&str]) -> Lab {
    let mut lab = Lab::new(options);
    for (index, text) in programs.iter().enumerate() {
        lab.load(Source::new(format!("{index}.mq"), *text)).unwrap_or_else(|own| panic!("{own}"));
    }
    lab
}

#[track_caller]
fn lab(programs: &[&str]) -> Lab {
    lab_with(options(), programs)
}

fn examples(topic: &str) -> Vec<Example> {
    let all: Vec<_> =
        Example::all().iter().copied().filter(|example| example.topic() == topic).collect();
    assert!(!all.is_empty());
    all
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// What a program that succeeds prints.
#[track_caller]
fn output(program: &str) -> String {
    let transcript = Transcript::of(Source::new("test.mq", program), options());
    assert_eq!(transcript.status, 0, "{transcript}");
    transcript.stdout
}
