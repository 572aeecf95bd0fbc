//! `/api/run`.

use marquetry::{Example, ExampleFiles, Options, Transcript};
use serde_json::{Value, json};

use crate::client::{Server, assert_failed};

const UNUSED: &str = r#"
mixin M = close({ let unused = print "evaluated"  let answer = 42 })
let main = M.answer"#;

fn quoted<'a>(text: &'a str, place: &Value) -> &'a str {
    let offset = |key: &str| place[key].as_u64().unwrap() as usize;
    &text[offset("start")..offset("end")]
}

#[test]
fn the_extension_picks_the_notation() {
    let server = Server::start();
    let programs = [
        ("a.mq", "(println (* 6 7))", "42\n"),
        ("a.l", "(print (* 6 7))", "42"),
        ("a.at", "system.println(6 * 7)", "42\n"),
        ("a.mix", "let main = 6 * 7", "main = 42\n"),
        ("a.CMS", "main = ret(6 * 7)", "main = 42\n"),
    ];
    for (file, text, printed) in programs {
        let answer = server.ask("run", json!({ "file": file, "text": text }));
        assert_eq!((&answer["ending"], &answer["stdout"]), (&json!("finished"), &json!(printed)));
    }
    let unknown = server.ask("run", json!({ "file": "a.py", "text": "" }));
    assert_failed(&unknown, "unknown-name", "names no notation");
}

#[test]
fn an_example_loads_its_neighbours_and_prints_what_the_library_does() {
    let example = Example::named("interpreters/desugared-let.mq").unwrap();
    assert!(example.text().contains("(load "));
    let mut options = Options::default();
    options.files = Box::new(ExampleFiles);
    let order = json!({ "file": example.source().name(), "text": example.text() });
    let answer = Server::start().ask("run", order);
    assert_eq!(answer["ending"], "finished");
    assert_eq!(answer["stdout"], Transcript::of(example.source(), options).stdout);
}

#[test]
fn an_error_has_its_place_in_bytes_and_in_lines() {
    let text = "(println \"é\")\n(println \"ü\" missing)";
    let answer = Server::start().run(text);
    assert_failed(&answer, "unbound", "missing");
    assert_eq!((&answer["stdout"], &answer["status"]), (&json!("é\n"), &json!(1)));
    let (error, place) = (&answer["errors"][0], &answer["errors"][0]["labels"][0]);
    assert!(error["text"].as_str().unwrap().contains("--> test.mq:2:14"), "{error}");
    assert_eq!((&place["line"], &place["column"]), (&json!(2), &json!(14)));
    assert_eq!(quoted(text, place), "missing");
}

#[test]
fn exit_ends_the_program_and_not_the_server() {
    let server = Server::start();
    let answer = server.run("(exit 3)");
    assert_eq!((&answer["ending"], &answer["status"]), (&json!("finished"), &json!(3)));
    assert_eq!(server.run("(println 1)")["status"], 0);
}

#[test]
fn a_strategy_can_be_chosen() {
    let server = Server::start();
    let under = |strategy: Option<&str>| {
        server.ask("run", json!({ "file": "a.mix", "text": UNUSED, "strategy": strategy }))
    };
    assert_eq!(under(None)["stdout"], "main = 42\n");
    assert_eq!(under(Some("eager"))["stdout"], "evaluated\nmain = 42\n");
    assert_failed(&under(Some("eagre")), "unknown-name", "no strategy is called `eagre`");
}

#[test]
fn the_answer_names_a_programs_own_strategies() {
    let answer = Server::start().run("(define-strategy mine (evaluation eager))");
    assert_eq!(answer["strategies"].as_array().unwrap().last().unwrap(), "mine");
}

#[test]
fn events_come_on_request_with_their_places() {
    let server = Server::start();
    let text = "(define m (mixin (export x 1)))\n(close (sum m (mixin)))";
    assert_eq!(server.run(text).get("events"), None);
    let answer = server.ask("run", json!({ "file": "a.mq", "text": text, "trace": true }));
    let events = answer["events"].as_array().unwrap();
    let places: Vec<_> = events.iter().map(|event| quoted(text, event)).collect();
    assert_eq!(places[2..], ["(sum m (mixin))", "(close (sum m (mixin)))"]);
    assert_eq!(answer["omitted"], 0);
}
