//! Programs that reach too far or run too long.

use std::sync::mpsc;

use serde_json::json;

use crate::client::{RUNAWAY, Server, assert_failed, eventually};

#[test]
fn each_run_has_a_fresh_kernel() {
    let server = Server::start();
    assert_eq!(server.run("(define kept 1) (println kept)")["stdout"], "1\n");
    assert_failed(&server.run("(println kept)"), "unbound", "kept");
}

#[test]
fn only_the_embedded_examples_can_be_loaded() {
    let server = Server::start();
    let loaded = server.run(r#"(load "examples/kernel/new-expression.mq")"#);
    assert!(loaded["stdout"].as_str().unwrap().starts_with("walnut"));

    let folder = tempfile::tempdir().unwrap();
    let private = folder.path().join("private.mq");
    std::fs::write(&private, r#"(println "read")"#).unwrap();
    let beside = folder.path().join("test.mq");
    let attempts = [
        json!({ "file": "test.mq", "text": format!("(load {private:?})") }),
        json!({ "file": beside, "text": r#"(load "private.mq")"# }),
        json!({ "file": "test.mq", "text": r#"(load "examples/../benches/programs/lisp/fib.mq")"# }),
    ];
    for order in attempts {
        assert_failed(&server.ask("run", order), "unknown-name", "only the examples can be loaded");
    }
}

#[test]
fn time_is_limited_and_the_output_so_far_is_kept() {
    let answer = Server::with(&["--timeout", "1"]).run(RUNAWAY);
    assert_failed(&answer, "limit", "longer than the limit of 1 s");
    assert_eq!(answer["stdout"], "started\n");
}

#[test]
fn heap_depth_and_output_are_limited() {
    let server = Server::with(&["--timeout", "600", "--max-memory", "8M", "--max-depth", "1000"]);
    let hoard = "(define all ()) (while 't (set all (cons all all)))";
    assert_failed(&server.run(hoard), "limit", "the heap grew past the limit of 8 MiB");
    assert_failed(&server.run("(define (f) (+ 1 (f))) (f)"), "limit", "the limit of 1000");
    assert_failed(&server.run(&"(".repeat(100_000)), "limit", "nests deeper");

    let flood = server.run(&format!("(while 't (print {:?}))", "x".repeat(1000)));
    assert_failed(&flood, "limit", "the output grew past the limit of 1 MiB");
    assert_eq!(flood["stdout"].as_str().unwrap().len(), 1 << 20);
}

#[test]
fn a_trace_keeps_its_first_events_and_counts_the_rest() {
    let text = "(define n 0) (while (< n 5010) (set n (+ n 1)) (mixin (export x 1)))";
    let answer = Server::start().ask("run", json!({ "file": "a.mq", "text": text, "trace": true }));
    assert_eq!(answer["events"].as_array().unwrap().len(), 5000);
    assert_eq!(answer["omitted"], 10);
}

#[test]
fn stop_ends_the_named_run_and_no_other() {
    let server = Server::start();
    let start = |id| server.post("run", json!({ "id": id, "file": "a.mq", "text": RUNAWAY }));
    let (first, second) = (start("first"), start("second"));
    assert_eq!(server.run("(println 1)")["stdout"], "1\n");
    server.stop("first");
    assert_eq!(first.answer()["ending"], "stopped");
    assert_eq!(server.ask("stop", json!({ "id": "first" }))["stopped"], false);
    server.stop("second");
    assert_eq!(second.answer()["ending"], "stopped");
}

#[test]
fn a_stopped_run_brings_its_output() {
    let server = Server::start();
    // A stop may come before the program has printed, and is then tried again.
    eventually("a stopped run has printed", || {
        let running = server.post("run", json!({ "id": "a", "file": "a.mq", "text": RUNAWAY }));
        server.run("");
        server.stop("a");
        running.answer()["stdout"] == "started\n"
    });
}

#[test]
fn runaway_programs_make_room_for_the_next() {
    let server = Server::start();
    let (sender, endings) = mpsc::channel();
    let waiters = [(); 5].map(|()| {
        let running = server.post("run", json!({ "id": "a", "file": "a.mq", "text": RUNAWAY }));
        let sender = sender.clone();
        std::thread::spawn(move || sender.send(running.answer()["ending"].clone()).unwrap())
    });
    drop(sender);
    // Four run at once, so the fifth displaces one, and the next program another.
    assert_eq!(endings.recv().unwrap(), "displaced");
    assert_eq!(server.get("/").status, 200);
    assert_eq!(server.run("(println 1)")["stdout"], "1\n");
    assert_eq!(endings.recv().unwrap(), "displaced");
    server.stop("a");
    assert_eq!(endings.iter().collect::<Vec<_>>(), ["stopped"; 3]);
    waiters.into_iter().for_each(|waiter| waiter.join().unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn a_client_that_leaves_takes_its_run_along() {
    let server = Server::start();
    let idle = server.threads();
    let running = server.post("run", json!({ "file": "a.mq", "text": RUNAWAY }));
    eventually("the run has a thread", || server.threads() > idle);
    drop(running);
    eventually("its thread is gone", || server.threads() == idle);
}
