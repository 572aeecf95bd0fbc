//! Files that come with an order.

use serde_json::{Value, json};

use crate::client::{Server, assert_failed};

const EXAMPLE: &str = "examples/kernel/new-expression.mq";

fn run(server: &Server, text: &str, files: Value) -> Value {
    server.ask("run", json!({ "file": "main.mq", "text": text, "files": files }))
}

#[test]
fn files_load_and_require_each_other_and_the_answer_says_which() {
    let files = json!({
        "lib/a.mq": r#"(provide a) (define a (load "../b.mq"))"#,
        "./b.mq": "42",
        "unused.mq": "(",
    });
    let answer = run(&Server::start(), r#"(require "lib/a.mq") (println a)"#, files);
    assert_eq!(answer["stdout"], "42\n");
    assert_eq!(answer["loaded"], json!(["b.mq", "lib/a.mq"]));
}

#[test]
fn a_module_of_ambienttalk_is_found_in_its_folder() {
    let files = json!({ "lib/answer.at": "42" });
    let order = json!({ "file": "a.at", "text": "system.println(~.lib.answer)", "files": files });
    assert_eq!(Server::start().ask("run", order)["stdout"], "42\n");
}

#[test]
fn a_file_hides_the_example_of_its_name_even_without_a_text() {
    let (server, text) = (Server::start(), format!("(load {EXAMPLE:?})"));
    assert_eq!(run(&server, &text, json!({ EXAMPLE: "(print 'mine)" }))["stdout"], "mine");
    assert_failed(&run(&server, &text, json!({ EXAMPLE: null })), "unknown-name", "too large");
    assert_eq!(run(&server, &text, json!({}))["loaded"], json!([EXAMPLE]));
}

#[test]
fn files_open_no_way_to_the_disk() {
    let text = r#"(load "benches/programs/lisp/fib.mq")"#;
    let answer = run(&Server::start(), text, json!({ "benches/a.mq": "" }));
    assert_failed(&answer, "unknown-name", "no program or example has this name");
}
