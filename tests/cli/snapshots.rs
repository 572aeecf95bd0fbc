//! What a snapshot tells apart, and the snapshots of format 1.

use std::fs;

use crate::sandbox::Sandbox;
use crate::test::accepted;

#[test]
fn any_change_of_output_fails() {
    for (name, before, after) in [
        ("a.l", r#"(print "caf\351\n")"#, r#"(print "caf\350\n")"#),
        ("a.l", r#"(print "\377\n")"#, r#"(print "\\xff\n")"#),
        ("a.l", r#"(print "\377\n")"#, "(print \"\u{fffd}\\n\")"),
        ("a.mq", r#"(println "a\n----- stderr -----\nb")"#, r#"(println "a") (warn "b")"#),
        ("a.mq", r#"(println "a\n\n")"#, r#"(println "a")"#),
        ("a.mq", r#"(println "a")"#, r#"(println "a\n")"#),
        ("a.mq", r#"(println "a")"#, r#"(print "a")"#),
        ("a.mq", r#"(println "a")"#, r#"(println "a ")"#),
        ("a.mq", r#"(println "a\nb")"#, r#"(println "a\r\nb")"#),
        ("a.mq", r#"(println "a") (warn "b")"#, r#"(print "a") (warn "b")"#),
        ("a.mq", r#"(warn "a")"#, r#"(warn "a\n")"#),
        ("a.mq", "(println)", "(println) (println)"),
    ] {
        let sandbox = accepted(&[(name, before)]);
        assert_eq!(sandbox.run(&["test"]).output(), "1 passed, 0 failed\n", "{before}");
        sandbox.write(name, after);
        sandbox.run(&["test"]).says(1, &["it differs from its snapshot", "\n@@ "]);
    }
}

#[test]
fn only_awkward_lines_are_quoted_and_insta_reads_them() {
    let program = r#"(print "C:\\new \"木\"\t \n\ncaf\351 \"\\\n----- stderr -----\nend\n\n")"#;
    let sandbox = accepted(&[("a.l", program)]);
    let lines = [
        "exit status: 0",
        "----- stdout -----",
        "C:\\new \"木\"\t ",
        "",
        r#"\ "caf\xe9 \"\\\n""#,
        r#"\ "----- stderr -----\n""#,
        "end",
        r#"\ "\n""#,
    ];
    let stored = insta::Snapshot::from_file(&sandbox.path("snapshots/a.l.snap")).unwrap();
    assert_eq!(stored.as_text().unwrap().to_string(), lines.join("\n"));
}

/// A copy of the programs in `format-1`, with the snapshots that version 0.1.0 stored for them.
fn first_format() -> Sandbox {
    let (sandbox, samples) = (Sandbox::with(&[]), "tests/cli/format-1");
    for entry in walkdir::WalkDir::new(samples).into_iter().map(Result::unwrap) {
        let name = entry.path().strip_prefix(samples).unwrap().to_str().unwrap();
        fs::read(entry.path()).into_iter().for_each(|content| sandbox.write(name, content));
    }
    sandbox
}

#[test]
fn snapshots_of_format_1_pass_unchanged() {
    let sandbox = first_format();
    let before = sandbox.read("snapshots/blank-end.mq.snap");
    let ran = sandbox.run(&["test"]).says(0, &["12 passed", "blank-end.mq is of format 1"]);
    assert!(!ran.stdout.contains("plain.mq"));
    assert_eq!(sandbox.read("snapshots/blank-end.mq.snap"), before);
    sandbox.write("plain.mq", r#"(println "planks: 43")"#);
    sandbox.run(&["test"]).says(1, &["11 passed, 1 failed"]);
}

#[test]
fn accepting_makes_them_exact() {
    let sandbox = first_format();
    sandbox.run(&["test", "--accept"]).says(0, &["Converted 12 snapshots", "12 passed"]);
    assert_eq!(sandbox.run(&["test", "--accept"]).output(), "12 passed, 0 failed\n");
    sandbox.write("plain.mq", r#"(println "planks: 42\n")"#);
    sandbox.write("blank-end.mq", r#"(println "text")"#);
    sandbox.run(&["test"]).says(1, &["10 passed, 2 failed"]);
}

#[test]
fn output_past_the_limit_is_never_stored_but_passes_where_it_was() {
    let line = "x".repeat((1 << 16) - 1);
    let sandbox =
        Sandbox::with(&[("a.mq", &format!("(define s \"{line}\")\n(while t (println s))"))]);
    let refusal = ["FAILED a.mq", "the output grew past the limit of 16 MiB", "0 passed"];
    let ran = sandbox.run(&["test", "--accept", "--timeout", "10min"]).says(1, &refusal);
    assert!(!sandbox.path("snapshots").exists());

    let error = ran.stdout.strip_prefix("FAILED a.mq\n").unwrap().split("\n\n").next().unwrap();
    let output = format!("{line}\n").repeat(256);
    let text = format!("exit status: 1\n----- stdout -----\n{output}----- stderr -----\n{error}");
    sandbox.write("snapshots/a.mq.snap", format!("---\nsource: \"a.mq\"\n---\n{text}\n"));
    sandbox.run(&["test", "--timeout", "10min"]).says(0, &["1 passed"]);
}
