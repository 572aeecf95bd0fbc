//! Answers that come line by line.

use serde_json::json;

use crate::client::{RUNAWAY, Server};

#[test]
fn output_comes_while_the_program_runs() {
    let server = Server::start();
    let mut news = server.news("run", json!({ "id": "a", "file": "a.mq", "text": RUNAWAY }));
    assert!(news.next().unwrap()["stdout"].as_str().unwrap().starts_with("started"));
    server.stop("a");
    let answer = &news.last().unwrap()["answer"];
    assert_eq!((&answer["ending"], &answer["stdout"]), (&json!("stopped"), &json!("started\n")));
}

#[test]
fn the_news_adds_up_to_the_plain_answer() {
    let text = r#"(define n 0) (while (< n 20000) (println "é" n) (set n (+ n 1))) (car 1 2)"#;
    let (server, order) = (Server::start(), json!({ "file": "a.mq", "text": text }));
    let news: Vec<_> = server.news("run", order.clone()).collect();
    let printed: String = news.iter().filter_map(|item| item["stdout"].as_str()).collect();
    let answer = server.ask("run", order);
    assert_eq!(news.last().unwrap()["answer"], answer);
    assert_eq!(answer["stdout"], printed);
}

#[cfg(target_os = "linux")]
#[test]
fn a_listener_that_leaves_takes_its_run_along() {
    let server = Server::start();
    let idle = server.threads();
    let mut news = server.news("run", json!({ "file": "a.mq", "text": RUNAWAY }));
    news.next().unwrap();
    assert!(server.threads() > idle);
    drop(news);
    crate::client::eventually("its thread is gone", || server.threads() == idle);
}
