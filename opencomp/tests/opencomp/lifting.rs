//! Fused lifting against the paper's wrapping, which is its meaning.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::{check, run, seeded};

const CONTEXTS: [&str; 3] = ["p", "q", "r"];

/// The leaves print all the context that reaches them. `nest` changes all of it and enters its
/// child again. The case under test overrides `replaced`.
const PRELUDE: &str = "
(define-signature Tree
  (exp (leaf n) (nest (exp e)) (node n k (exp a) (tag b) (list exp cs)))
  (tag (mark)))
(define-algebra leaves Tree
  (context p q r)
  ((leaf n) (print n (list p q r)) n)
  ((mark) (print 'mark (list p q r)) 'mark)
  ((nest e) (list (e p q r) (e 'p2 'q2 'r2))))
(define-algebra replaced Tree
  (context (exp r))
  ((node n k a b cs) (list 'replaced (a (if (eq n 1) 'r5 r)) (b) (map (lambda (c) (c r)) cs))))
(define (tree k)
  (term Tree (nest (node 1 k (node 2 k (leaf 3) (mark) ()) (mark) (list (leaf 4) (leaf 5))))))
(define-form (both form) (list begin form form))
(define-form (hiding form) `(let ((a list) (c list)) ,form))
(define-form (anaphoric . ignored) '(list (eq a a) (length cs)))
(define verbatim (fixed list))
(define assignment '(begin (set a (lambda all 'assigned)) 0))
(define definition '(begin (define a (lambda all 'defined)) 0))
(define-type <spy> ())
(set-tuple-at applicators <spy> (lambda (fn args env) (eval (car args) env)))
(define originals (list when))
(define (define-globally name value) (eval (list define name (list quote value)) (global-environment)))
(define (later other)
  (set late other) (set when other) (set each other) (set size other)
  'later)
(define (settle value)
  (cond ((pair? value) (map settle value))
        ((expr? value) (list (string value) (or (<expr>-formals value) (settle (value)))))
        (else value)))
(define p ()) (define q ()) (define r ())
(define (outcome subject k other)
  (define-globally 'late list) (define-globally 'when (car originals))
  (define-globally 'each map) (define-globally 'size length)
  (define-globally 'change (lambda () (later other)))
  (set p 'global-p) (set q 'global-q) (set r 'global-r)
  (println (try (settle (interpret (tree k) (union subject leaves) 'p 'p1 'q 'q1 'r 'r1))
                (catch e (error-code e)))))";

/// What the operand `k` is, and what `(change)` turns `late`, `when`, `each` and `size` into.
const OPERATORS: [&str; 10] = [
    "list",
    "eval",
    "verbatim",
    "both",
    "hiding",
    "anaphoric",
    "begin",
    "(form identity)",
    "(new <spy>)",
    "(fixed (lambda (e . more) (list 'saw e)))",
];

/// Bodies for `node`. `A` and `B` stand for arguments that fit the two sorts of children.
fn body() -> impl Strategy<Value = String> {
    let leaves = [
        "n",
        "p",
        "q",
        "r",
        "(a A)",
        "(a A)",
        "(b B)",
        "(length cs)",
        "(set n (list n))",
        "'(a A)",
        "(map (lambda (c) (c A)) cs)",
        "(fold (lambda (all a) (cons (a A) all)) () cs)",
        "(map (lambda (c) (lambda () (c A))) cs)",
        "(map (lambda (c) ((identity c) A)) cs)",
        "(and cs ((car cs) A))",
        "(apply a (list A))",
        "(eq a a)",
        "(eval '(a A))",
        "`(,(b B))",
        "(begin (set a list) 0)",
        "(begin (set cs (cdr cs)) 0)",
        "(change)",
        "(change)",
        "(k (a A))",
        "(k '(a A))",
        "(late '(b B))",
        "(k '(set n (list n)))",
        "(list (a A) (run assignment) (a A))",
        "(list (run definition) (a A))",
        "((call-replaced n k a b cs) A)",
        "((call-replaced 'other k a b (reverse cs)) A)",
        "((call-replaced 2 k (lambda all (a A)) b ()) A)",
        "((call-replaced n k (call-replaced n k a b cs) b cs) A)",
        "(size cs)",
        "(each (lambda (c) (c A)) cs)",
        "(map (lambda (c) (list (k '(c A)) (c A))) cs)",
        "(map (lambda (c) (list (change) (late (c A)))) cs)",
    ];
    let shapes = [
        "(list X Y)",
        "(list X Y)",
        "(begin X Y)",
        "(if X Y n)",
        "(cond (X) (else Y))",
        "(lambda () X)",
        "(let ((a list) (x X)) (list x Y))",
        "(let* ((b list) (x X)) (list x Y))",
        "(letrec ((x (lambda () X)) (a list)) (list (x) Y))",
        "(let ((p X) (q 'q3)) Y)",
        "(let b ((x X)) (list x))",
        "((lambda (a . cs) X) list)",
        "(begin (set q X) Y)",
        "(try (begin X (raise 1)) (catch p Y) (finally (print 'f)))",
        "(both X)",
        "(let ((map (lambda (f cs) (length cs)))) X)",
        "(let ((quote list)) X)",
        "((lambda () (define (map f cs) (print (f list))) X))",
        "((lambda () (define q X) Y))",
        "(map (lambda (a n) X) cs '(7 8))",
        "(list X Y X)",
        "(match (list list X) ((a x) (list x Y)))",
        "(let (((b . x) (list list X))) (list x Y))",
        "(case n ((1) X) (else Y))",
        "(k X)",
        "(k X)",
        "((car (list k)) X)",
        "(around X)",
        "(late X)",
        "(when X Y)",
        "(list (change) (late X))",
        "(list (lambda () (late X)) Y)",
        "(letrec ((f (lambda () X))) f)",
        "(let ((m (fixed (lambda (e) e)))) (m X))",
        "(let ((m (fixed (form (lambda () '(a A)))))) (list X (m)))",
        "((lambda () (define m k) (m X)))",
    ];
    select(leaves.to_vec()).prop_map(str::to_owned).prop_recursive(4, 12, 2, move |inner| {
        (select(shapes.to_vec()), inner.clone(), inner)
            .prop_map(|(shape, x, y)| shape.replace('X', &x).replace('Y', &y))
    })
}

#[test]
fn fused_and_wrapped_behave_alike() {
    let context = || subsequence(CONTEXTS.to_vec(), 0..=2).prop_shuffle();
    let arguments =
        Just(vec!["q", "(begin (print 'x) (set q 'q4))", "(begin (print 'y) 'y)"]).prop_shuffle();
    let inputs = (
        body(),
        context(),
        context(),
        Just(CONTEXTS.to_vec()).prop_shuffle(),
        arguments,
        0..4usize,
        [select(OPERATORS.to_vec()), select(OPERATORS.to_vec())],
    );
    let completed = std::cell::Cell::new(0);
    let outcome =
        seeded(400).run(&inputs, |(body, exp, tag, order, arguments, lifts, [k, other])| {
            let body = body
                .replace('A', &arguments[..exp.len()].join(" "))
                .replace('B', &arguments[..tag.len()].join(" "));
            let lifted = |base: &str| {
                (1..=lifts).fold(base.to_owned(), |inner, count| {
                    let known = |name: &&&str| {
                        exp.contains(name) || tag.contains(name) || order[..count].contains(name)
                    };
                    let names: Vec<_> = order.iter().filter(known).copied().collect();
                    format!("(lift {inner} '({}))", names.join(" "))
                })
            };
            let output = run(&format!(
                "{PRELUDE}
            (define late list) (define each map) (define size length)
            (define subject
              (let ((around {other}) (run (new <spy>)))
                (algebra Tree (context (exp {}) (tag {})) ((node n k a b cs) {body}))))
            (outcome (override replaced {}) {k} {other})
            (outcome (override (wrapped replaced) {}) {k} {other})
            'end",
                exp.join(" "),
                tag.join(" "),
                lifted("subject"),
                lifted("(wrapped subject)"),
            ));
            let [fused, wrapped, "end"] = output.lines().collect::<Vec<_>>()[..] else {
                return Err(TestCaseError::fail(output));
            };
            prop_assert_eq!(fused, wrapped);
            completed
                .update(|count| count + usize::from(fused.ends_with(')') && fused.contains("p2")));
            Ok(())
        });
    outcome.unwrap();
    assert!(completed.get() > 100, "only {} cases passed any context on", completed.get());
}

#[test]
fn a_definition_in_a_case_is_local() {
    let prelude = "
        (define-signature S (exp (end) (f (exp a))))
        (define x 'global)
        (define-algebra base S
          (context env)
          ((end) env)
          ((f a) (define env (+ env 1)) (define x (a env)) (list env x)))
        (define (outcome subject) (list (interpret (term S (f (f (end)))) subject 'env 0 'out 0) x))";
    check(
        prelude,
        &[
            ("(outcome (lift base '(out env)))", "((1 (2 2)) global)"),
            ("(outcome (lift (wrapped base) '(out env)))", "((1 (2 2)) global)"),
        ],
    );
}

/// The fused denotation is a closure, whose body shows what fusion made.
#[test]
fn fusion_leaves_no_wrappers() {
    let prelude = "
        (define-signature S (exp (end) (f (exp a) (list exp cs))))
        (define-form (fused . body)
          `(<expr>-body
             (denotation (term S (f (end) ()))
                         (lift (lift (algebra S (context env) ((end) 0) ((f a cs) ,@body))
                                     '(store env))
                               '(store env out)))))
        (define (tidy code)
          (cond ((atom? code) (if (or (fixed? code) (expr? code)) '_ code))
                ((eq (type-name (type-of (cadr code))) '<premises>) (tidy (caddr code)))
                (else (map tidy code))))";
    check(
        prelude,
        &[
            (
                "(tidy (fused (if (a env) (a 1) 2)))",
                "(_ ((wrappers)) (if (a store env out) (a store 1 out) 2))",
            ),
            (
                "(last (tidy (fused (any (lambda (c) (c env)) cs))))",
                "(any (_ (c) (_ ((wrappers)) (_ <computed> () (c store env out)))) cs)",
            ),
            ("(tidy (fused a))", "(_ ((wrappers) (a (_ (env) (a store env out)))) a)"),
        ],
    );
}

#[test]
fn a_body_too_deep_to_walk_is_wrapped() {
    let body = format!("{}(a){}", "(car (list ".repeat(200), "))".repeat(200));
    let program = format!(
        "{PRELUDE} (interpret (term Tree (node 0 list (leaf 1) (mark) ()))
                              (union leaves (algebra Tree ((node n k a b cs) {body}))) 'p 1 'q 2 'r 3)"
    );
    assert_eq!(run(&program), "1(1 2 3)1");
}

#[test]
fn an_operator_sees_the_case_as_it_was_written() {
    let prelude = "
        (define-signature S (exp (end) (f k (exp a))))
        (define ends (algebra S (context env) ((end) env)))
        (define (late x) x)
        (define-form (meaning k . body)
          `(denotation (term S (f ,k (end))) (union ends (algebra S ((f k a) ,@body)))))";
    check(
        prelude,
        &[
            ("((meaning 0 (let ((q (fixed (lambda (e) e)))) (q (a)))) 7)", "(a)"),
            ("((meaning 0 (let ((m (fixed (form (lambda () '(a)))))) (m))) 7)", "7"),
            ("((meaning quote (k (a))) 7)", "(a)"),
            ("((meaning eval (list (a) (k '(a)) (k '(eq a a)))) 7)", "(7 7 t)"),
            ("((meaning eval (k '(set a list)) (a)) 7)", "()"),
            ("(define code '(define a list)) ((meaning eval (k code) (a)) 7)", "()"),
            (
                "(define run (meaning 0 (late (a)))) (list (run 7) (begin (set late quote) (run 7)))",
                "(7 (a))",
            ),
            ("(define kept ((meaning 0 (lambda () (late (a)))) 7)) (set late quote) (kept)", "(a)"),
            ("(eval '(a) (<expr>-environment ((meaning 0 (lambda () (a))) 7)))", "7"),
            // An operand is bound afresh for each evaluation.
            (
                "(define run (meaning eval (list (subr? k) (k '(set k 0))))) (list (run 7) (run 7))",
                "((t 0) (t 0))",
            ),
        ],
    );
}
