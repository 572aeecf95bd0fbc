//! `require`, and programs that run apart.

use std::io;
use std::path::Path;

use marquetry_core::{Files, Kernel, Options, Source};

struct Shelf;

impl Files for Shelf {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = match path.to_str().unwrap() {
            "one.mq" => {
                "(provide one) (print 'loading) (define (helper) 1) (define (one) (helper)) (unless (required?) (print 'demo))"
            }
            "two.mq" => {
                r#"(provide two) (require "one.mq") (define (helper) (+ (one) 1)) (define (two) (helper))"#
            }
            "other.mq" => "(provide one) (define one 'other)",
            "lacking.mq" => "(provide absent)",
            "peeking.mq" => "secret",
            "circle.mq" => r#"(require "circle.mq")"#,
            "loading.mq" => r#"(provide inner) (load "inner.mq")"#,
            "inner.mq" => "(define inner 1) (define stray 2)",
            _ => return Err(io::ErrorKind::NotFound.into()),
        };
        Ok(text.into())
    }
}

fn run(program: &str) -> String {
    let options = || {
        let mut options = Options::default();
        options.files = Box::new(Shelf);
        options
    };
    crate::run_with(options, |_| (), program)
}

#[test]
fn a_file_runs_once_and_keeps_its_helpers() {
    let program = r#"(define (helper) 0) (require "one.mq") (require "two.mq") (require "one.mq") (list (helper) (one) (two))"#;
    assert_eq!(run(program), "loading(0 1 2)");
    assert_eq!(run(r#"(load "one.mq") (helper)"#), "loadingdemo1");
}

#[test]
fn a_prefix_settles_a_clash() {
    let clash = run(r#"(require "one.mq") (require "other.mq")"#);
    assert!(clash.starts_with("loadingerror[name-clash]: `one` is defined already"), "{clash}");
    let program = r#"(require "one.mq") (require "other.mq" (prefix my-)) (list (one) my-one)"#;
    assert_eq!(run(program), "loading(1 other)");
}

#[test]
fn a_file_sees_no_globals_of_its_user_and_leaves_none() {
    assert_eq!(
        run(r#"(define secret 1) (require "peeking.mq")"#),
        "error[unbound]: `secret` is not defined @ secret"
    );
    assert_eq!(
        run(r#"(require "loading.mq") (print inner) stray"#),
        "1error[unbound]: `stray` is not defined @ stray"
    );
}

#[test]
fn a_failure_leaves_the_program_as_it_was() {
    for (file, code) in
        [("lacking.mq", "unbound"), ("circle.mq", "cycle"), ("none.mq", "unknown-name")]
    {
        let program = format!(
            r#"(define x 1) (print (try (require "{file}") (catch e (error-code e))))
               (list (required?) (eval 'x (global-environment)))"#
        );
        assert_eq!(run(&program), format!("{code}(() 1)"));
    }
}

#[test]
fn programs_that_run_apart_share_all_but_what_they_define_again() {
    let mut kernel = Kernel::default();
    for text in [
        "(define n 0) (define (helper) 'first) (define (first) (list (helper) (later) n (last '(1 2))))",
        "(define (second) (helper)) (second) (define (helper) 'second) (define (later) 'later) (define last car) (set n 1)",
        "(list (first) (second) (helper))",
    ] {
        kernel.run_apart(Source::new("test.mq", text)).unwrap();
    }
    assert_eq!(kernel.enter(|cx| cx.brief(cx.result())), "((first later 1 2) second second)");
}
