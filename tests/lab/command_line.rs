use marquetry::Example;
use serde_json::Value as Json;

use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    let text = |name| Example::named(name).unwrap().text();
    Sandbox::with(&[
        ("jigsaw.mq", text("operators/jigsaw.mq")),
        ("clash.mq", text("compare/name-clash.mq")),
        ("plain.mq", "(println \"noise\")\n(define m (sum (mixin (deferred x)) (mixin)))"),
    ])
}

#[test]
fn compare_has_three_formats_and_no_noise() {
    let sandbox = sandbox();
    let run = |more: &[&str]| {
        let start = ["compare", "plain.mq", "jigsaw.mq", "clash.mq", "--models", "jigsaw,cms"];
        sandbox.run(&[&start, more].concat()).output()
    };
    assert!(run(&[]).starts_with("A name clash\n") && !run(&[]).contains("Laws"));
    assert!(run(&["--format", "markdown"]).contains("|  | jigsaw | cms |\n"));
    assert!(run(&["--show-code"]).contains("(jigsaw-override (Circle) (Border))"));
    let json: Json = serde_json::from_str(&run(&["--format", "json", "--show-code"])).unwrap();
    assert_eq!(json["scenarios"][0]["rows"][0]["differs"], true);
}

#[test]
fn wrong_usage_and_faults_have_their_statuses() {
    let sandbox = sandbox();
    sandbox
        .run(&["compare", "clash.mq", "--models", "trait"])
        .says(2, &["`trait`", "mixins:eager"]);
    sandbox.run(&["compare", "absent.mq"]).says(2, &["cannot read absent.mq"]);
    sandbox.run(&["compare", "plain.mq"]).says(1, &["no scenario"]);
    sandbox.run(&["laws", "--cases", "0"]).says(2, &["--cases"]);
    sandbox.run(&["explain", "plain.mq", "--only", "n"]).says(1, &["the composites are m"]);
    sandbox
        .pipe(&["explain", "-"], "(close (sum (mixin (deferred x))))")
        .says(1, &["open", "unresolved"]);
}

#[test]
fn a_counterexample_of_laws_runs_under_compare() {
    let sandbox = sandbox();
    let table = sandbox.run(&["laws", "jigsaw.mq", "--cases", "10", "--format", "json"]).output();
    let table: Json = serde_json::from_str(&table).unwrap();
    let scenario = table["laws"][1]["results"][0]["counterexample"].as_str().unwrap();
    let ran = sandbox.pipe(&["compare", "jigsaw.mq", "-"], scenario);
    ran.says(0, &["A counterexample to commutativity", "The first difference"]);
    let markdown = sandbox.run(&["laws", "--cases", "2", "--format", "markdown"]).output();
    assert!(markdown.contains("|  | traits | mixins | cms |\n"));
}

#[test]
fn what_is_expected_of_a_search_decides_the_status() {
    let sandbox = sandbox();
    let differ = |models, expected| {
        sandbox.run(&["differ", "--models", models, "--expect", expected, "--cases", "300"])
    };
    differ("traits,mixins", "same").says(1, &["error[expectation]"]);
    differ("traits,mixins", "different").says(0, &["differences between traits and mixins"]);
    differ("mixins,mixins:lazy", "same").says(0, &["no difference among all"]);
    let values =
        ["differ", "--models", "mixins,mixins:eager", "--cases", "100", "--expect", "same"];
    sandbox.run(&values).says(1, &["prints"]);
    sandbox
        .run(&[&values[..], &["--observe", "values"]].concat())
        .says(0, &["compared values, from"]);
    let laws = |law| {
        sandbox.run(&[
            "laws",
            "--models",
            "traits",
            "--cases",
            "250",
            "--only",
            "identity",
            "--require",
            law,
        ])
    };
    laws("identity").says(0, &["holds"]);
    laws("idempotence").says(1, &["`idempotence` has to hold"]);
    laws("rename-inverse").says(1, &["traits (no rename)"]);
    laws("idempotense").says(1, &["did you mean `idempotence`?"]);
}

#[test]
fn a_sample_of_the_search_runs_under_compare() {
    let sandbox = sandbox();
    let sample = sandbox.run(&["differ", "--models", "mixins,cms", "--sample", "20"]).output();
    let tables = sandbox.pipe(&["compare", "-", "--max-depth", "1000"], &sample).output();
    assert_eq!(tables.matches("Sample ").count(), 20);
}

#[test]
fn explain_prints_text_or_a_diagram_and_is_in_the_repl() {
    let sandbox = sandbox();
    assert!(sandbox.run(&["explain", "plain.mq"]).output().starts_with("m: open mixin"));
    assert!(sandbox.run(&["explain", "plain.mq", "--format", "svg"]).output().starts_with("<svg "));
    let session = "(define a (mixin (export x 1)))\n:explain (hide a x)\n";
    sandbox.pipe(&["repl"], session).says(0, &["hidden", "a.x"]);
}
