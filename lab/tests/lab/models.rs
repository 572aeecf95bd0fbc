//! What a model is given, what it can declare, and what becomes of its slips.

use marquetry_core::{Capture, Code, Options, Source};
use marquetry_lab::Sampling;
use serde_json::json;

use crate::driver::{assert_as_expected, column, lab, lab_with, table};
use crate::scenarios::{TABLES, failure};

/// Its instances are what it was given, and every call returns that.
const MIRROR: &str = "
    (define-model mirror
      (with super)
      (member before (like method) attaches)
      (member secret (like private-field))
      (annotation :weak (on field method))
      (annotation :rank (on field) (values 1 2))
      (step nest new-name composition (datum 1))
      (step grant composition (name new-name) ...)
      (part (name members)
        `(list ',name ,@(map (lambda (m) (if (= (car m) 'uses) `(list 'uses ,@(cdr m)) `',m)) members)))
      (combine parts `(list 'all ,@parts))
      (nest (name part datum) `(list ',name ,part ',datum))
      (grant (part . pairs) `(list ,part ',pairs))
      (instantiate (part) part)
      (call (instance name args) instance))";

#[test]
fn a_model_gets_names_members_and_operands_as_written() {
    assert_as_expected(&[
        MIRROR,
        r#"(scenario "Mirror" (models mirror)
        (part A) (part B)
        (part C (field f (default 1) :weak (:rank 2)) (uses A B) (before m (x) (super m x)) (method m () :weak 1)
                (before m () 2) (secret s 0) (uses (combine A)))
        (compose C)
        (expect (self it) '(C (uses (A) (B) (all (A))) (field f (default 1) :weak (:rank 2))
                              (before m (x) (super m x)) (method m () :weak 1) (before m () 2) (secret s 0)))
        (compose (combine A (combine) B)) (expect (self it) '(all (A) (all) (B)))
        (compose (nest A A (A B))) (expect (self it) '(A (A) (A B)))
        (compose (grant A (n count) (A B))) (expect (self it) '((A) ((n count) (A B)))))"#,
    ]);
}

#[test]
fn a_model_cannot_express_what_it_has_not_declared() {
    let scenario = r#"(define-model bare (extends mixins) (without private-field init own nested-parts))
        (scenario "Lacking"
          (part A (before m () 1)) (part B (field f 1 :weak)) (part C (private-field p 1))
          (part D (init)) (part E (method m () (own m))) (part F (part G))
          (compose A) (compose B) (compose C) (compose D) (compose E) (compose F) (compose (grant (combine))))"#;
    let table = table(&[MIRROR, scenario], &["bare"]);
    let texts: Vec<_> = column(&table, 0, "text").into_iter().step_by(2).cloned().collect();
    let lacking = ["before", ":weak", "private-field", "init", "own", "nested-parts", "grant"];
    assert_eq!(texts, lacking.map(|own| json!(format!("cannot express {own}"))));
}

#[test]
fn declarations_are_checked_and_so_are_their_uses() {
    let uses = [
        "(compose (nest (A) A 1))",
        "(compose (nest A A))",
        "(compose (nest A Z 1))",
        "(compose (grant A (n)))",
        "(part B (field f 1 :rank))",
        "(part B (field f 1 (:weak 1)))",
        "(part B (method m () (:rank 1) 1))",
        "(part B (field f 1 :waek))",
        "(part B (before m 1))",
        "(part B (secret s 1) (method s ()))",
    ];
    for clause in uses {
        failure(&[MIRROR, &format!("(scenario \"Bad\" (part A) {clause} (compose A))")]);
    }
    let declarations = [
        "(with supper)",
        "(step s compositon) (s (a) a)",
        "(step s ... name) (s (a) a)",
        "(step absent name)",
        "(step alias name)",
        "(member m (like init))",
        "(member method (like field))",
        "(member m field)",
        "(annotation a (on field))",
        "(annotation :a (on nothing))",
    ];
    for clause in declarations {
        let model = Source::new("m.mq", format!("(define-model m (extends mixins) {clause})"));
        assert!(lab(&[]).load(model).is_err(), "{clause}");
    }
}

#[test]
fn a_step_may_still_have_the_name_of_a_declaration() {
    assert_as_expected(&[r#"
        (define-model m (extends mixins)
          (with parts (car parts)) (member (part name) part) (step all `(sum ,@all)) (annotation none '(mixin))
          (super (a b) a))
        (scenario "Steps" (models m) (part A (method x () 1))
          (compose (super (step (member (with A) x) (annotation)) A)) (expect (self x) 1))"#]);
}

#[test]
fn a_model_with_super_rewrites_it_and_refuses_with_its_own_code() {
    assert_as_expected(&[r#"
        (define-model up (extends mixins) (with super)
          (part (name members)
            (if (= name 'Bad)
                `(fail 'inconsistent-mro "no order for " ',name)
              (translate-step 'mixins 'part
                (rewrite-calls members (lambda (who name args) `(,who ,name ,@args)) list
                               (lambda (name args) `(list 'up ',name ,@args)))))))
        (scenario "Up" (models up)
          (part A (method x () `((super x) ,(super y 1)))) (part Bad)
          (part Shadow (method x (super) (super x)))
          (compose A) (expect (self x) '((super x) (up y 1)))
          (compose Bad) (expect-refusal inconsistent-mro)
          (compose Shadow) (expect-refusal cannot-express))"#]);
}

#[test]
fn the_record_has_every_body_under_any_model() {
    let scenario = r#"(define-model edited (extends mixins)
          (part (members) (translate-step 'mixins 'part (map (lambda (m) (append m ())) members))))
        (scenario "Ran" (part A (method x () 1) (method y () (define z 2) (self x)))
          (compose A) (probe (self y) (try z (catch e 'local))))"#;
    let table = table(&[TABLES, scenario], &[]);
    for model in 0..5 {
        assert_eq!(column(&table, model, "ran")[2], &json!(["A.y", "A.x"]), "{model}");
        assert_eq!(column(&table, model, "text")[3], "local");
    }
}

#[test]
fn a_near_miss_of_a_built_in_operation_is_warned_of_unless_declared() {
    let warnings = |clauses: &str| {
        let (stderr, mut options) = (Capture::default(), Options::default());
        options.stderr = Box::new(stderr.clone());
        lab_with(options, &[&format!("(define-model m (extends mixins) {clauses})")]);
        stderr.take()
    };
    assert!(warnings("(combin (a b) a)").contains("did you mean `combine`?"));
    assert!(warnings("(hdie (a . b) a)").contains("did you mean `hide`?"));
    assert_eq!(
        warnings("(step side composition) (side (a) a) (hide (a . b) a) (defrost (a) a)"),
        ""
    );
}

const TWO_PARTS: &str = r#"(scenario "Two" (models mine) (part A (method x () 1)) (part B)
    (compose (combine A B)) (probe (self x)))"#;

#[test]
fn a_slip_in_a_model_is_an_error_at_its_line() {
    let slips = [
        ("(define (join a b) (summ a b))", "(combine (a b) `(join ,a ,b))", Code::UNBOUND),
        ("(define (join a) a)", "(combine (a b) `(join ,a ,b))", Code::ARITY),
        ("(define (join a b) (mixin-hide a))", "(combine (a b) `(join ,a ,b))", Code::ARITY),
        ("(define (join a b) (define (f) a) (f b))", "(combine (a b) `(join ,a ,b))", Code::ARITY),
        ("", "(combine (a b) `(joyn ,a ,b))", Code::UNBOUND),
        ("", "(combine (a b) `(sum ,a (list ,b)))", Code::TYPE),
        ("", "(combine (a b) `(let 1))", Code::SYNTAX),
        ("", "(combine (a b) (joyn a b))", Code::UNBOUND),
        ("", "(combine (a b) (a b))", Code::TYPE),
        ("", "(call (o name args) `(projekt ,o ,name))", Code::UNBOUND),
    ];
    let wrong_part = "(define-model mine (extends mixins) (combine (a b) `(list ,a ,b)))";
    assert_eq!(failure(&[wrong_part, TWO_PARTS]).code(), Some(Code::TYPE));
    for (helper, operation, code) in slips {
        let model = format!("{helper} (define-model mine (extends mixins) {operation})");
        let laws = lab(&[&model]).laws(&[], Sampling::default()).unwrap_err();
        for failure in [failure(&[&model, TWO_PARTS]), laws] {
            let text = failure.to_string();
            assert_eq!(failure.code(), Some(code), "{text}");
            assert!(
                text.contains("0.mq:1:") && text.contains("slip in the model `mine`"),
                "{text}"
            );
        }
    }
}

#[test]
fn a_scenarios_own_mistakes_and_a_models_refusals_are_findings() {
    let scenario = r#"(define (twice n) (cons n (car n)))
        (define-model picky (extends mixins)
          (call (o name args) (if (= name 'no) (fail 'type "not that") (translate-step 'mixins 'call o name args)))
          (pair (a b) a))
        (scenario "Mistakes"
          (part A (method name (x) x) (method a () (self name)) (method b () (car 5))
                  (method c () (twice 5)) (method d () nowhere) (method e () (map cdr '(1))))
          (compose A)
          (expect (self name) (refused arity)) (expect (self a) (refused arity))
          (expect (self b) (refused type)) (expect (self c) (refused type))
          (expect (self d) (refused unbound)) (expect (self e) (refused type))
          (expect (self no) (refused)) (expect (/ 1 0) (refused arithmetic))
          (compose (pair A)) (expect-refusal arity (models picky)))"#;
    assert_as_expected(&[TABLES, scenario]);
}

#[test]
fn under_inheritance_super_is_the_next_definition_below() {
    assert_as_expected(&[r#"(scenario "Stack" (models inheritance)
        (part A (field early (self late)) (method m (x) (list 'A x)) (method n () 'A.n) (init (set (own p) 1))
                (private-field p 0) (private-method q () (own p)) (method mine () (list (own m 0) (own q))))
        (part B (uses A) (field late 5) (method m (x) (list 'B (super m x) (super n))) (method n () 'B.n)
                (method top () (super top)) (method me () self))
        (part Loop (field a (self a)))
        (compose B)
        (expect (self m 1) '(B (A 1) A.n)) (expect (self mine) '((A 0) 1)) (expect (self early) 5)
        (expect (self top) (refused no-method)) (expect (self q) (refused no-method))
        (expect (list (set (self late) 6) (self late) (other late) (other me)) '(6 6 5 <other>))
        (compose Loop) (expect-refusal cycle))"#]);
}

/// A model whose `combine` adds a method that tells which file's `helper` it has used.
fn helped(model: &str, parent: &str) -> String {
    format!(
        "(define uses 0) (define (helper _) '{model}) (define top 'global)
         (define-model {model} (extends {parent})
           (combine (a b)
             (translate-step '{parent} 'combine a
               `(sum ,b (mixin (export {model} (lambda () (set uses (+ uses 1)) (car (map helper '(1))))))))))"
    )
}

const HELPED: &str = r#"(define (helper _) 'scenario)
    (scenario "Helpers" (models one two three)
      (part A (method x () (helper 1))) (part B (method y (helper) (helper 1)))
      (compose (override A B))
      (expect (self x) 'scenario) (expect (self y list) '(1))
      (expect (self one) (refused) (models two) 'one)
      (expect (self two) 'two (models two) (refused))
      (expect (self three) 'three (models three) (refused)))"#;

#[test]
fn models_with_helpers_of_one_name_keep_their_own() {
    let [one, two] = ["one", "two"].map(|name| helped(name, "mixins"));
    assert_as_expected(&[&one, &two, &helped("three", "one"), HELPED]);
}

#[test]
fn a_helper_of_part_or_call_is_not_the_scenarios_of_that_name() {
    let scenario = r#"(define (lookup) 'scenario)
        (scenario "Lookup" (models wrapping) (part A (method x (y) (list y (lookup))) (method lookup2 () 1))
          (compose A) (expect (self x (lookup)) '(model (scenario scenario))))"#;
    let model = "(define (lookup value) (if (mixin? value) value (list 'model value)))
        (define-model wrapping (extends mixins)
          (part (members) `(lookup ,(translate-step 'mixins 'part members)))
          (call (o name args) `(lookup ,(translate-step 'mixins 'call o name args))))";
    assert_as_expected(&[model, scenario]);
}

#[test]
fn a_later_file_sees_an_earlier_ones_globals_and_the_other_way_round() {
    let model =
        "(define (early) 1) (define-model m (extends mixins) (combine (a b) `(late ,a ,b)))";
    assert_as_expected(&[
        model,
        r#"(define late sum)
        (scenario "Shared" (models m) (part A (method x () (early))) (compose (combine A (combine)))
          (expect (self x) 1))"#,
    ]);
}

#[test]
fn a_program_that_has_not_run_is_checked_against_its_own_models() {
    let codes = |text: &str| {
        marquetry_lab::kernel(Options::default()).enter(|cx| {
            let read = |text: &str| {
                cx.notation("mq").unwrap().read(cx, &Source::new("a.mq", text)).unwrap().forms
            };
            let checked = marquetry_lab::check(cx, read(text), &[read(MIRROR)]);
            let failure = checked.err().map(|fault| cx.failure(fault));
            failure.iter().flat_map(|own| own.diagnostics()).map(|own| own.code).collect::<Vec<_>>()
        })
    };
    let fine = r#"(define-model m (twist (a) a)) (define (expect) 1)
        (scenario "Fine" (part A (before m () 1) (field f 1 :weak)) (compose (twist (grant A (a b))))
          (probe (expect)) (expect 1 1 (models elsewhere)))"#;
    assert_eq!(codes(fine), []);
    let wrong = r#"(scenario "1" (part A (after m () 1)) (compose A)) (scenario "2" (compose B))
        (scenario "3" (compose (turn))) (scenario "4" (compose (grant (combine) x)))"#;
    assert_eq!(codes(wrong), [Code::UNKNOWN_NAME, Code::UNBOUND, Code::UNKNOWN_NAME, Code::SYNTAX]);
}
