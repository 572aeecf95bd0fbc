//! `marquetry run`.

use std::io::Read;
use std::process::Stdio;

use crate::sandbox::Sandbox;

#[test]
fn programs_share_one_kernel() {
    let sandbox = Sandbox::with(&[("a.mq", "(define x 6)")]);
    assert_eq!(sandbox.pipe(&["run", "a.mq", "-"], "(println (* x 7))").output(), "42\n");
}

#[test]
fn the_notation_can_be_named() {
    let sandbox = Sandbox::with(&[("a.txt", "(print ?a)")]);
    for name in ["maru", "l", ".L"] {
        assert_eq!(sandbox.run(&["run", "--lang", name, "a.txt"]).output(), "97");
    }
    sandbox.run(&["run", "--lang", "cobol", "a.txt"]).says(2, &["`cobol`", "maru (.l)"]);
}

#[test]
fn what_cannot_be_read_is_reported_before_anything_runs() {
    let sandbox = Sandbox::with(&[("a.mq", "(println 1)"), ("b.txt", ""), ("c.mq/d", "")]);
    for (name, message) in [
        ("absent.mq", "cannot read absent.mq: no such file"),
        ("b.txt", "the extension of b.txt names no notation"),
        ("c.mq", "cannot read c.mq: it is a directory"),
    ] {
        assert_eq!(sandbox.run(&["run", "a.mq", name]).says(2, &[message]).stdout, "");
    }
}

#[test]
fn a_load_cycle_is_spelled_out() {
    let sandbox = Sandbox::with(&[("a.mq", r#"(load "b.mq")"#), ("b.mq", r#"(load "./a.mq")"#)]);
    sandbox.run(&["run", "a.mq"]).says(1, &["error[cycle]", "a.mq loads b.mq loads ./a.mq"]);
}

#[test]
fn joined_streams_keep_their_order() {
    let sandbox = Sandbox::with(&[("a.mq", "(println 1) (warn 2) (println 3) (car 4)")]);
    let (mut reader, writer) = std::io::pipe().unwrap();
    let mut command = sandbox.command(&["run", "a.mq"]);
    command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
    drop(command);
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    assert!(text.starts_with("1\n2\n3\nerror[type]"), "{text}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::with(&[("a.mq", "(while t (println 1))")]);
    let mut command = sandbox.command(&["run", "a.mq"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn watching_needs_files() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run(&["run", "--watch", "-"]).says(2, &["not standard input"]);
    sandbox.run(&["run", "--watch", "absent.mq"]).says(2, &["cannot read absent.mq"]);
}

#[test]
fn arguments_follow_two_dashes() {
    let sandbox = Sandbox::with(&[("-a.at", "system.print(system.argv, system.getArgv().length)")]);
    let ran = sandbox.run(&["run", "./-a.at", "--", "x y", "", "--steps"]);
    assert_eq!(ran.output(), r#"["x y", "", "--steps"]3"#);
    assert_eq!(sandbox.run(&["run", "--", "-a.at"]).output(), "[]0");
    sandbox.run(&["run", "--"]).says(2, &["FILE"]);
}

#[test]
fn steps_need_a_calculus() {
    let sandbox = Sandbox::with(&[("a.at", "object: { }"), ("b.mq", "(print 1)"), ("c.l", "")]);
    assert!(sandbox.run(&["run", "--steps", "a.at"]).output().contains("[object]"));
    for other in ["b.mq", "c.l"] {
        sandbox
            .run(&["run", "--steps", "a.at", other])
            .says(2, &["`--steps` has no meaning", other]);
    }
}
