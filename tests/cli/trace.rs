//! `marquetry run --trace`.

use std::process::Stdio;

use serde_json::Value;

use crate::sandbox::Sandbox;

const TRAIT: &str = "def T := object: { def m() { 1 } };\ndef o := object: { import T };\no.m()";
const LAZY: &str =
    "mixin M = { val a : int  let b = a }\nlet main = close(freeze*(M <- { let a = 1 })).b";

const SELECTORS: &str = "\
(define-selector inner) (define-method inner <number> () self)
(define-selector outer) (define-method outer <number> () (+ (inner self) (inner self)))
(outer 1)
(list (list (list (list (list (inner 2))))))";

fn events(name: &str, program: &str) -> Vec<Value> {
    let sandbox = Sandbox::with(&[(name, program)]);
    let ran = sandbox.run(&["run", "--trace=json", name]).says(0, &[]);
    assert_eq!(ran.stdout, sandbox.run(&["run", name]).output());
    let text = sandbox.run(&["run", "--trace", name]).stderr;
    assert_eq!(text.lines().count(), ran.stderr.lines().count());
    ran.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_mechanism_reports_its_rules_with_their_places() {
    let cases: [(_, _, &[_]); 4] = [
        ("a.at", TRAIT, &[("import", 2), ("delegate", 3)]),
        ("a.mix", LAZY, &[("sum", 2), ("freeze", 2), ("close", 2), ("location", 2)]),
        ("a.cms", "M = mix export A <= ret(1) end\nmain = doall(M)", &[("A", 2)]),
        ("a.mq", SELECTORS, &[("dispatch", 3)]),
    ];
    for (name, program, expected) in cases {
        let events = events(name, program);
        for &(rule, line) in expected {
            let is_it =
                |own: &Value| own["rule"] == rule && own["line"] == line && own["file"] == name;
            assert!(events.iter().any(is_it), "no {rule} in {events:#?}");
        }
    }
}

#[test]
fn only_an_event_in_progress_holds_others() {
    let depths: Vec<_> = events("a.mq", SELECTORS).iter().map(|own| own["depth"].clone()).collect();
    assert_eq!(depths, [0, 1, 1, 0]);
}

#[test]
fn a_deep_recursion_keeps_its_lines_short() {
    let program = "(define-selector down)
        (define-method down <number> () (if (> self 0) (+ 1 (down (- self 1))) 0)) (down 500)";
    let ran = Sandbox::with(&[]).pipe(&["run", "--trace", "-"], program);
    assert!(ran.says(0, &["  500: [dispatch]"]).stderr.lines().all(|line| line.len() < 200));
}

#[test]
fn a_closed_pipe_ends_the_trace_quietly() {
    let sandbox = Sandbox::with(&[("a.mq", &format!("{SELECTORS} (while t (inner 1))"))]);
    let mut child =
        sandbox.command(&["run", "--trace", "a.mq"]).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stderr.take());
    assert!(child.wait().unwrap().success());
}
