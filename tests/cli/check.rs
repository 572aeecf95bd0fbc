//! `marquetry check`.

use crate::notations::{NOTATIONS, Sample};
use crate::sandbox::Sandbox;

#[test]
fn nothing_is_run() {
    let sandbox = Sandbox::with(&[("a.mq", "(println 1) (exit 3)")]);
    assert_eq!(sandbox.run(&["check", "a.mq"]).output(), "");
}

#[test]
fn every_file_is_checked_and_the_worst_status_wins() {
    let sandbox = Sandbox::with(&[("a.mq", "(a"), ("b.l", "b)"), ("c.mq", "c")]);
    sandbox.run(&["check", "a.mq", "b.l", "c.mq"]).says(1, &["a.mq:1:1", "b.l:1:2"]);
    sandbox.run(&["check", "absent.mq", "a.mq"]).says(2, &["absent.mq", "a.mq:1:1"]);
}

#[test]
fn every_notation_is_checked() {
    for Sample { extension, greeting, .. } in NOTATIONS {
        let check =
            |text: &str| Sandbox::with(&[]).pipe(&["check", "--lang", extension, "-"], text);
        assert!(!check(greeting).output().contains('木'));
        check(&format!("{greeting} (")).says(1, &["error[syntax]"]);
    }
}

#[test]
fn types_are_reported_under_the_name_of_their_file() {
    let sandbox = Sandbox::with(&[
        ("a.cms", "main = 1"),
        ("b.cms", "x = true"),
        ("c.cms", "main = 1 + true"),
    ]);
    let ran = sandbox.run(&["check", "a.cms", "b.cms"]).says(0, &["warning[unbound]"]);
    assert_eq!(ran.stdout, "a.cms:\nmain : int\nb.cms:\nx : bool\n");
    sandbox.run(&["check", "c.cms"]).says(1, &["error[type]"]);
}

#[test]
fn scenarios_are_checked_against_the_models_that_a_file_loads() {
    let twisted = "(scenario \"s\" (part A) (compose (twist (combine A))))";
    let sandbox = Sandbox::with(&[
        ("wrong.mq", "(scenario \"s\" (part A) (compose B))"),
        ("own.mq", "(scenario \"s\" (part A (init (own m))) (compose A))"),
        ("alone.mq", twisted),
        ("whole.mq", &format!("(load \"lib/all.mq\") {twisted}")),
        ("lib/all.mq", "(exit 3) (require \"m.mq\") (load \"../whole.mq\")"),
        ("lib/m.mq", "(define-model m (extends mixins) (twist (part) part))"),
    ]);
    sandbox.run(&["check", "wrong.mq"]).says(1, &["error[unbound]: no part is called `B`"]);
    sandbox.run(&["check", "own.mq"]).says(1, &["error[unknown-name]"]);
    sandbox.run(&["check", "alone.mq"]).says(0, &["warning[unknown-name]", "`twist`"]);
    assert_eq!(sandbox.run(&["check", "whole.mq"]).output(), "");
}
