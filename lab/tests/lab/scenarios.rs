//! What scenarios can say. Most of these state their own expectations.

use marquetry_core::{Code, Failure};
use serde_json::json;

use crate::driver::{assert_as_expected, column, lab, output, table};

/// A model on no module, whose bodies do not call the instance `self`.
pub const TABLES: &str = "
    (define (lookup table name args) `((cdr (assq ',name ,table)) ,table ,@args))
    (define-model tables
      (part (members)
        `(list ,@(map (lambda (method)
                        `(cons ',(cadr method)
                               (lambda (this ,@(caddr method))
                                 ,@(rewrite-calls (cdddr method) (lambda (_ name args) (lookup 'this name args)) list))))
                      (clauses-of members 'method))))
      (combine (left right) `(append ,left ,right))
      (instantiate (part) `(map identity ,part))
      (call (instance name args) (lookup instance name args)))";

pub fn failure(programs: &[&str]) -> Failure {
    lab(programs).compare(&[]).unwrap_err()
}

#[test]
fn the_built_in_models_cannot_express_super() {
    let table = table(&[r#"(scenario "S" (part A (method x () (super x))) (compose A))"#], &[]);
    for model in 0..3 {
        assert_eq!(column(&table, model, "text"), ["cannot express super", "–"]);
    }
}

#[test]
fn a_programs_own_super_other_and_expect_keep_their_meaning() {
    assert_as_expected(&[r#"
        (scenario "Local"
          (part A (method x (super) (let ((n 2)) (super n)))
                  (method y () (let ((super list) (n 3)) (super n)))
                  (method z () (define (super n) n) (define n 4) (super n))
                  (method data () `((super x) ,'(super y))))
          (compose A)
          (expect (self x list) '(2)) (expect (self y) '(3)) (expect (self z) 4)
          (expect (self data) '((super x) (super y)))
          (expect (let ((other list) (n 1)) (other n)) '(1)))"#]);
    assert_as_expected(&[r#"
        (define n 1) (define (other n) (+ n 1)) (define (super n) (+ n 2)) (define (ask a b) b)
        (scenario "Global" (models mixins cms)
          (part A (method x () (list (super n) (ask 0 n))))
          (compose A)
          (expect (self x) '(3 1)) (expect (other n) 2))"#]);
    let own = r#"(define expect list) (scenario "E" (compose (combine)) (probe (expect 1 2)))"#;
    assert_eq!(column(&table(&[own], &["cms"]), 0, "text")[2], "(1 2)");
}

#[test]
fn bare_self_is_the_instance() {
    let scenario = r#"(scenario "Self"
        (part A (method me () self) (method same? (o) (eq o self)) (method later () (lambda () self)))
        (part B (method b () (list self)))
        (compose (combine A B))
        (expect (self me) '<self>) (expect (self b) '(<self>))
        (expect (self same? self) t) (expect ((self later)) '<self>))"#;
    assert_as_expected(&[TABLES, scenario]);
}

#[test]
fn a_second_instance_shows_what_instances_share() {
    assert_as_expected(&[r#"(scenario "Two"
        (part A (private-field n 0) (field f 0)
                (method tick () (set (own n) (+ (own n) 1)))
                (method me () self) (method later () (lambda () self))
                (method gap (o) (- (self f) (ask o f))))
        (compose A)
        (expect (self tick) 1)
        (expect (other tick) 2 (models traits) 1)
        (expect (set (other f) 5) 5)
        (expect (list (self gap other) (other gap self)) '(-5 5))
        (expect (list (other me) ((other later)) (self me)) '(<other> <other> <self>))
        (expect (begin (set (ask other f) 6) (other f)) 6))"#]);
}

#[test]
fn a_model_that_does_not_bind_self_never_gives_the_wrong_instance() {
    let scenario = r#"(scenario "Two" (models tables) (part A (method me () self)) (compose A)
        (expect (other me) (refused cannot-express)))"#;
    assert_as_expected(&[TABLES, scenario]);
}

#[test]
fn a_parts_name_in_a_body_is_that_part_in_every_composition() {
    assert_as_expected(&[r#"(scenario "Names"
        (part Outer (field inner Inner) (method twin () (instantiate Outer))
                    (method hidden (Inner) Inner) (method x () 0))
        (part Inner (method x () 1))
        (part Both (uses Inner) (method y () (ask (instantiate Inner) x)))
        (compose Outer) (compose (combine Outer (exclude Both x))) (compose Outer)
        (expect (ask (instantiate (self inner)) x) 1)
        (expect (ask (self twin) x) 0) (expect (list (self twin)) '(<instance>))
        (expect (self hidden 3) 3)
        (expect (ask (instantiate Both) y) 1))"#]);
}

#[test]
fn a_nested_part_is_a_late_bound_member_that_sees_its_owner() {
    assert_as_expected(&[r#"(scenario "Nested"
        (part Shop (method rate () 2)
                   (part Item (method price () (* 10 (ask outer rate))))
                   (method quote-one () (ask (instantiate (self Item)) price)))
        (part Dear (method rate () 3))
        (part Free (part Item (method price () 0)))
        (compose Shop) (expect (self quote-one) 20)
        (compose (override Shop Dear)) (expect (self quote-one) 30)
        (compose (override Shop Free)) (expect (self quote-one) 0)
        (compose (combine Shop Free)) (expect-refusal name-clash))"#]);
    let bare = r#"(scenario "Bare" (part A (part B) (field b B)) (compose A))"#;
    assert!(failure(&[bare]).to_string().contains("write (self B)"));
}

#[test]
fn every_way_to_miss_an_expectation_is_reported() {
    let parts = "(models mixins) (part A (method x () 1)) (part Open (requires y))";
    let cases = [
        ("(compose A) (expect (self x) 2)", "gives 1"),
        ("(compose A) (probe (expect (self x) \"1\"))", "gives 1"),
        ("(compose A) (expect (self y) 1)", "fails with error[unknown-name]"),
        ("(compose A) (expect (self x) (refused))", "gives 1"),
        ("(compose A) (expect (self y) (refused arity))", "fails with"),
        ("(compose A) (expect-refusal)", "is accepted"),
        ("(compose Open) (expect-refusal name-clash)", "fails with error[unresolved]"),
        ("(compose Open) (expect (self x) 1)", "is not reached"),
        ("(part S (init (super x))) (compose S) (expect-refusal)", "cannot be written"),
    ];
    for (clauses, told) in cases {
        let comparison = lab(&[&format!("(scenario \"Miss\" {parts} {clauses})")]).compare(&[]);
        let (comparison, text) = comparison.map(|own| (own.clone(), own.text(false))).unwrap();
        let failure = comparison.failure().unwrap_or_else(|| panic!("{text}"));
        assert_eq!(failure.code(), Some(Code::new("expectation")));
        assert!(failure.to_string().contains(told) && text.contains("✗ expected"), "{failure}");
    }
}

#[test]
fn an_expectation_can_be_for_some_models() {
    let scenario = r#"(scenario "Some" (part A (method x () 1) (method y () (self z))) (compose A)
        (expect-refusal unresolved (models mixins cms))
        (expect (self x) 1) (expect (self y) (refused no-method)) (expect (self x) 9 (models cms)))"#;
    assert_as_expected(&[scenario]);
    let expected = json!({"text": "error[unresolved]", "met": true});
    assert_eq!(column(&table(&[scenario], &[]), 1, "expected")[1], &expected);
}

#[test]
fn malformed_expectations_are_errors() {
    let clauses = [
        "(expect (self x))",
        "(expect (self x) 1 2)",
        "(expect (self x) (models traits))",
        "(expect (self x) 1 (models))",
        "(expect (self x) 1 (models mixins:eager))",
        "(probe (expect (own x) 1))",
        "(expect 1 (refused 1))",
        "(expect-refusal 1)",
        "(expect-refusal a b)",
    ];
    for clause in clauses {
        let failure = failure(&[&format!("(scenario \"Bad\" (compose (combine)) {clause})")]);
        assert!([Code::SYNTAX, Code::UNKNOWN_NAME].contains(&failure.code().unwrap()), "{clause}");
    }
}

#[test]
fn the_models_clause_means_the_same_when_run_and_compared() {
    let program = r#"(define-model a (extends mixins)) (define-model b (extends traits))
        (scenario "Only a" (models a) (compose (combine)))"#;
    assert_eq!(table(&[program], &[])["models"], json!(["a"]));
    assert_eq!(output(program), lab(&[program]).compare(&[]).unwrap().text(false));
}
