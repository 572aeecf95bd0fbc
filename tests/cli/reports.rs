//! `marquetry test --format`.

use std::fs;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;
use crate::test::accepted;

/// One program that passes, one that differs, one that never ends, and a stale snapshot.
fn project() -> Sandbox {
    let sandbox = accepted(&[("a.mq", ""), ("b <&'.mq", ""), ("gone.mq", "")]);
    fs::remove_file(sandbox.path("gone.mq")).unwrap();
    sandbox.write("b <&'.mq", r#"(println "]]></failure> & \"\u{ffff}") (println "\0\u{1b}")"#);
    sandbox.write("c.mq", "(define s \"x\") (while t (print s) (set s (string s s)))");
    sandbox
}

#[test]
fn json_is_all_that_is_printed() {
    let sandbox = project();
    let report = |flags: &[&str], status| -> Value {
        let ran = sandbox.run(&[&["test", "--format", "json"], flags].concat()).says(status, &[]);
        serde_json::from_str(&ran.stdout).unwrap()
    };
    let statuses = |report: &Value| -> Value {
        report["programs"].as_array().unwrap().iter().map(|own| own["status"].clone()).collect()
    };
    let first = report(&[], 1);
    assert_eq!(statuses(&first), json!(["passed", "failed", "failed"]));
    assert_eq!(json!([first["ok"], first["passed"], first["failed"]]), json!([false, 1, 2]));
    assert_eq!(first["stale"], json!(["snapshots/gone.mq.snap"]));
    assert_eq!(first["programs"][1]["path"], "b <&'.mq");
    assert!(first["programs"][1]["diff"].as_str().unwrap().contains("\n+]]></failure> & \""));
    assert!(first["programs"][2]["reason"].as_str().unwrap().starts_with("error[limit]"));

    sandbox.write("c.mq", "(car 1)");
    let second = report(&["--accept", "--prune"], 0);
    assert_eq!(statuses(&second), json!(["passed", "stored", "stored"]));
    assert!(second["programs"][2]["error"].as_str().unwrap().starts_with("error[type]"));
    assert_eq!((&second["stale"], &second["pruned"]), (&json!([]), &first["stale"]));
    assert_eq!(report(&["--filter", "nothing"], 1)["ok"], false);
}

#[test]
fn junit_is_well_formed_whatever_a_program_prints() {
    let ran = project().run(&["test", "--format", "junit", "--fail-stale"]).says(1, &[]);
    let document = roxmltree::Document::parse(&ran.stdout).unwrap();
    let named = |name| document.descendants().filter(move |own| own.has_tag_name(name));
    let suite = named("testsuite").next().unwrap();
    let counts = ["tests", "failures", "errors"].map(|name| suite.attribute(name).unwrap());
    assert_eq!(counts, ["4", "2", "1"]);
    let cases: Vec<_> = named("testcase")
        .map(|own| {
            (
                own.attribute("name").unwrap(),
                own.first_element_child().map(|own| own.tag_name().name()),
            )
        })
        .collect();
    let (failure, stale) = (Some("failure"), "snapshots/gone.mq.snap");
    assert_eq!(
        cases,
        [("a.mq", None), ("b <&'.mq", failure), ("c.mq", Some("error")), (stale, failure)]
    );
    let diff = named("failure").next().unwrap().text().unwrap();
    assert!(diff.contains("+]]></failure> & \"\\u{ffff}\n+\\ \"\\u{0}\\u{1b}\\n\""), "{diff}");
}
