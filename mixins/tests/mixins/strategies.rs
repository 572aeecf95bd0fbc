//! Constraints, and strategies built in and defined.

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Engine, Kernel, Options, Source};

use crate::{check, kernel, mq, outcome, run};

const FOUR: &str = "(define (say x) (print x) x)
(define left (mixin (export a (say 1)) (export b (say 2))))
(define right (mixin (export c (say 3)) (export d (say 4)) (export e (say 5))))
(define (try-out strategy) (project (close (sum left right) strategy) d))";

#[test]
fn each_built_in_strategy_has_its_order() {
    check(
        FOUR,
        &[
            ("(try-out 'lazy)", "44"),
            ("(try-out 'by-name)", "44"),
            ("(try-out 'eager)", "123454"),
            ("(try-out 'top-down)", "344"),
            ("(try-out 'lazy-record)", "123454"),
            ("(try-out 'modules)", "123454"),
            ("(try-out 'trigger)", "123454"),
            ("(try-out 'objects)", "123454"),
            ("(try-out 'lasy)", "error[unknown-name]"),
        ],
    );
}

#[test]
fn a_program_defines_a_strategy() {
    let definitions = format!(
        "{FOUR}
        (define-strategy backwards
          (structure (xs) (let ((each (identifiers xs))) (apply constraints (map order (cdr each) each))))
          (sum (xs l ys r) (constraints l r (order ys xs))))
        (define-strategy sticky (close (xs own) (trigger xs)))
        (define-strategy broken (structure (xs) 1))"
    );
    check(
        &definitions,
        &[
            ("(project (close (sum left right) 'backwards) a)", "543211"),
            ("(begin (use-strategy 'backwards) (project (close right) d))", "544"),
            ("(drop (strategies) 8)", "(backwards sticky broken)"),
            ("(project (close right 'sticky) d)", "44"),
            ("(project (close (sum left (close right 'sticky))) d)", "3454"),
            ("(close left 'broken)", "error[type]"),
        ],
    );
    let program = format!("{definitions} (use-strategy 'eager) (project (close left) a)");
    assert_eq!(run("test.mq", &program, Some("backwards")), "21");
}

#[test]
fn a_defined_strategy_and_loaded_mixins_cross_notations() {
    let (mut kernel, output) = kernel(Engine::Staged, None);
    let sources = [
        ("mine.mq", "(define-strategy all-at-once (structure (xs) (trigger xs)))"),
        (
            "parts.mix",
            "strategy all-at-once mixin P = { let a = print 1 let b = print 2 } let main = close(P).a",
        ),
    ];
    for (name, text) in sources {
        kernel.run(Source::new(name, text)).unwrap();
    }
    kernel.enter(|cx| cx.globals().define(cx, "parts".into(), cx.result()));
    let result = kernel.run(Source::new("use.mq", "(project (close (project parts P)) b)"));
    assert_eq!(outcome(&output, result), "1 2 main = 1 2");
}

#[test]
fn events_carry_the_names_of_the_rules() {
    let (rules, mut options) = (Rc::new(RefCell::new(Vec::new())), Options::default());
    let sink = Rc::clone(&rules);
    options.tracer = Some(Box::new(move |event| sink.borrow_mut().push(event.rule)));
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_mixins::install);
    let program = "(project (close (hide (freeze (sum (mixin (deferred a) (export b a)) (mixin (export a 1))) a) a)) b)";
    kernel.run(Source::new("traced.mq", program)).unwrap();
    rules.borrow_mut().dedup();
    let expected = ["mixin structure", "sum", "freeze", "hide", "close", "projection", "location"];
    assert_eq!(*rules.borrow(), expected);
}

#[test]
fn a_structure_declares_constraints() {
    let with = |clauses| {
        mq(&format!(
            "(project (close (mixin (export a (print 1)) (export b (begin a (print 2))) (export c (print 3)) {clauses})) b)"
        ))
    };
    assert_eq!(with(""), "12");
    assert_eq!(with("(order c b)"), "312");
    assert_eq!(with("(order c (int a))"), "312");
    assert_eq!(with("(order c (ext a))"), "12");
    assert_eq!(with("(trigger b c)"), "123");
    assert_eq!(with("(order b a)"), "error[cycle]");
    assert_eq!(with("(order (ext b) (ext b))"), "error[cycle]");
    assert_eq!(with("(order a z)"), "error[unknown-name]");
}
