//! Constraints, and strategies built in and defined.

use crate::{check, mq, run};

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
