//! `differ` against mechanical changes to the built-in models. Every mutant is either told from its
//! model, or is explained in `survivors.txt`.
//!
//! It needs an optimised binary: `MARQUETRY=target/release/marquetry cargo test --test mutation -- --ignored`.

use std::io::Write;
use std::process::{Command, Output, Stdio};

const MUTATE: &str = "tests/mutation/mutate.mq";

/// An eighth of the usual budget.
const CASES: &str = "5000";

fn marquetry(args: &[&str], program: &str) -> Output {
    let binary = std::env::var("MARQUETRY").unwrap_or(env!("CARGO_BIN_EXE_marquetry").to_owned());
    let mut command = Command::new(binary);
    command
        .args(args)
        .args([MUTATE, "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

/// Whether `differ` finds a difference from the model that a program defines, or `None` if that
/// model is too broken to search.
fn differs(base: &str, program: &str) -> Option<bool> {
    let models = format!("{base},mutant");
    let ran = marquetry(
        &["differ", "--models", &models, "--first", "--cases", CASES, "--format", "json"],
        program,
    );
    let report: serde_json::Value = serde_json::from_slice(&ran.stdout).ok()?;
    Some(!report["differences"].as_array()?.is_empty())
}

#[test]
#[ignore = "takes minutes without an optimised binary"]
fn every_mutant_is_killed_or_explained() {
    let (mut survivors, mut killed, mut broken) = (Vec::new(), 0, 0);
    for base in ["traits", "mixins", "cms"] {
        assert_eq!(differs(base, &format!("(define-unchanged '{base})")), Some(false), "{base}");
        let listing = marquetry(
            &["run"],
            &format!("(for-each (lambda (own) (println (car own))) (mutants '{base}))"),
        );
        for (index, change) in String::from_utf8(listing.stdout).unwrap().lines().enumerate() {
            match differs(base, &format!("(define-mutant '{base} {index})")) {
                Some(true) => killed += 1,
                Some(false) => survivors.push(change.to_owned()),
                None => broken += 1,
            }
        }
    }
    println!("{killed} killed, {} survived, {broken} too broken to search", survivors.len());
    let explained = include_str!("survivors.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with(';'));
    assert_eq!(survivors.join("\n"), explained.collect::<Vec<_>>().join("\n"));
    assert!(killed > 4 * survivors.len());
}
