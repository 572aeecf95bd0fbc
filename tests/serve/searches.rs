//! `/api/differ` and `/api/discover`.

use marquetry::Options;
use marquetry::lab::{Lab, Question, Search};
use serde_json::{Value, json};

use crate::client::{Server, assert_failed};

fn order(models: &[&str], cases: u64) -> Value {
    json!({ "id": "a", "file": "a.mq", "text": "", "models": models, "cases": cases })
}

#[test]
fn the_differences_are_the_librarys_and_each_comes_as_news() {
    let models = ["traits", "mixins"];
    let news: Vec<_> = Server::start().news("differ", order(&models, 200)).collect();
    let mut search = Search::default();
    search.cases = Some(200);
    let own =
        Lab::new(Options::default()).differ(&models.map(String::from), Question::default(), search);
    let report = &news.last().unwrap()["answer"]["differ"];
    assert_eq!(*report, own.unwrap().json());
    // The report can leave out a finding that a later one explains.
    let was_told = |own: &Value| news.iter().any(|it| it["finding"]["sentence"] == own["sentence"]);
    let differences = report["differences"].as_array().unwrap();
    assert!(!differences.is_empty() && differences.iter().all(was_told));
    assert!(news.iter().any(|item| item["progress"]["of"] == 200));
}

#[test]
fn a_stopped_search_says_so_and_reports_what_it_has() {
    let server = Server::start();
    let mut news = server.news("differ", order(&["mixins", "mixins:lazy"], 1 << 40));
    news.find(|item| item.get("progress").is_some()).unwrap();
    server.stop("a");
    let answer = &news.last().unwrap()["answer"];
    assert_eq!(answer["ending"], "stopped");
    assert_eq!(answer["differ"]["pairs"][0]["stopped"], true);
}

#[test]
fn a_search_has_the_allowance_of_a_table() {
    let endless = order(&["mixins", "mixins:lazy"], 1 << 40);
    let answer = Server::with(&["--timeout", "1"]).ask("differ", endless);
    assert_failed(&answer, "limit", "longer than the limit of");
}
