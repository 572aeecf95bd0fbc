//! `marquetry check`.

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
