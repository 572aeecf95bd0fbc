//! `/api/compare`, `/api/laws` and `/api/explain`.

use marquetry::lab::Lab;
use marquetry::{Example, Options};
use serde_json::{Value, json};

use crate::client::{RUNAWAY, Server, assert_failed};

const ROUTES: [&str; 5] = ["compare", "laws", "differ", "discover", "explain"];

fn order(example: &str) -> Value {
    let example = Example::named(example).unwrap();
    json!({ "file": example.source().name(), "text": example.text() })
}

#[test]
fn a_comparison_is_the_librarys() {
    let (server, name) = (Server::start(), "compare/missing-requirement.mq");
    let mut lab = Lab::new(Options::default());
    lab.load(Example::named(name).unwrap().source()).unwrap();
    for models in [vec![], vec!["mixins:eager".to_owned(), "traits".to_owned()]] {
        let mut order = order(name);
        order["models"] = json!(models);
        let answer = server.ask("compare", order);
        assert_eq!(answer["comparison"], lab.compare(&models).unwrap().json());
        assert_eq!(answer["models"], json!(lab.models()));
    }
}

#[test]
fn a_table_that_cannot_be_made_says_why_and_still_names_the_models() {
    let server = Server::start();
    let answer = server.ask("compare", json!({ "file": "a.mq", "text": "" }));
    assert_failed(&answer, "unknown-name", "no scenario");
    let answer = server.ask("laws", json!({ "file": "a.mq", "text": "", "models": ["trait"] }));
    assert_failed(&answer, "unknown-name", "`trait`");
    assert_eq!((answer.get("laws"), &answer["models"][0]), (None, &json!("traits")));
}

#[test]
fn a_counterexample_from_the_laws_runs_as_a_scenario() {
    let (server, mut order) = (Server::start(), order("operators/jigsaw.mq"));
    order["cases"] = 100.into();
    let answer = server.ask("laws", order.clone());
    assert_eq!(answer["laws"]["models"], json!(["jigsaw"]));
    let laws = answer["laws"]["laws"].as_array().unwrap();
    let found = laws.iter().find_map(|law| law["results"][0]["counterexample"].as_str()).unwrap();
    order["text"] = format!("{}{found}", order["text"].as_str().unwrap()).into();
    let answer = server.ask("compare", order);
    assert_eq!(answer["comparison"]["scenarios"][1]["models"], json!(["jigsaw"]));
}

#[test]
fn what_a_failing_program_built_is_explained_with_its_names_escaped() {
    let text = "(define m (sum (mixin (export <script>&x 1)) (mixin (export y 2)))) (car 1 2 3)";
    let answer = Server::start().ask("explain", json!({ "file": "a.mq", "text": text }));
    assert_eq!(answer["errors"][0]["code"], "arity");
    assert_eq!(answer["explanation"]["composites"][0]["members"][0]["name"], "<script>&x");
    let svg = answer["svg"].as_str().unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;x") && !svg.contains("<script"), "{svg}");
}

#[test]
fn no_route_reaches_the_disk() {
    let server = Server::start();
    let order = json!({ "file": "a.mq", "text": r#"(load "benches/programs/lisp/fib.mq")"# });
    for route in ROUTES {
        assert_failed(&server.ask(route, order.clone()), "unknown-name", "only the examples");
    }
}

#[test]
fn every_route_can_be_stopped_and_runs_out_of_time() {
    let (patient, hasty) = (Server::start(), Server::with(&["--timeout", "200ms"]));
    let order = json!({ "id": "a", "file": "a.mq", "text": RUNAWAY });
    for route in ROUTES {
        let running = patient.post(route, &order);
        patient.stop("a");
        assert_eq!(running.answer()["ending"], "stopped", "{route}");
        assert_failed(&hasty.ask(route, order.clone()), "limit", "took longer");
    }
}

#[test]
fn the_cells_of_a_table_share_one_allowance() {
    // Each scenario has a column that takes a whole second before it is given up.
    let text = r#"(scenario "Loop" (part A (init (while 't ()))) (compose A))"#;
    let order = json!({ "file": "a.mq", "text": text.repeat(7) });
    let answer = Server::with(&["--timeout", "1"]).ask("compare", order);
    assert_failed(&answer, "limit", "the table took longer than the limit of 6 s");
}

#[test]
fn an_answer_is_limited_in_size() {
    let double = "(set text (string text text))".repeat(23);
    let text = format!(r#"(define text "xxx") {double} (error text)"#);
    assert_failed(&Server::start().run(&text), "limit", "larger than the limit of 16 MiB");
}

#[test]
fn a_column_of_a_real_language_comes_with_its_program_or_the_reason_why_not() {
    let text = r#"(scenario "Plain" (part A (method a () 1)) (compose A) (probe (self a)))
        (scenario "Odd" (part A (method a () (make-map))) (compose A) (probe (self a)))"#;
    let order =
        json!({ "file": "a.mq", "text": text, "models": ["traits", "ruby"], "export": true });
    let answer = Server::start().ask("compare", order);
    let [plain, odd] = &answer["exports"].as_array().unwrap()[..] else { panic!("{answer}") };
    assert!(plain["text"].as_str().unwrap().contains("module A"), "{plain}");
    assert_eq!((&odd["scenario"], &odd["error"]["code"]), (&json!(1), &json!("unsupported")));
    assert_eq!(answer["ending"], "finished");
}
