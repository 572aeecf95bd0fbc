//! Random programs cannot tell the two engines apart, even while they change rules, rebind
//! operators, edit their own code and reach into their callers' environments.

use std::cell::Cell;

use marquetry_core::{Cx, Engine, Kernel, Machine, Options, Raised, Source, Value};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::Run;

/// Rules written as closures are made under the original rules, so that they do not need
/// themselves.
const PRELUDE: &str = r#"
(define rules (lambda (table) (list->tuple (tuple->list table))))
(define old-evaluators (rules evaluators))
(define old-applicators (rules applicators))
(define-type <poke> ())
(define-type <seven> ())
(define-type <relay> (to))
(define poke (new <poke>))
(define-form (seven) (new <seven>))
(define-form (twice e) (print "x") `(+ ,e ,e))
(define-form (bump v) `(set ,v (+ ,v 1)))
(define second (fixed (lambda (p q) (print "?") 2)))
(define a 1) (define b 2) (define c 3) (define kept (lambda () 0))
(define code (list '+ 'a 1))
(define edited (eval (list 'lambda '(a) code)))
(with-evaluator <pair> (tuple-at old-evaluators <pair>)
 (with-evaluator <symbol> (tuple-at old-evaluators <symbol>)
  (with-evaluator <number> (tuple-at old-evaluators <number>)
   (with-applicator <expr> (tuple-at old-applicators <expr>)
    (let ((+ +) (if if) (let let) (* *) (set set))
     (define doubling (lambda (exp env) (* exp 2)))
     (define noisy (lambda (exp env)
       (if (eq exp 'b) (print "b"))
       (apply (tuple-at old-evaluators <symbol>) (list exp env))))
     (define backwards (lambda (exp env)
       (let ((fn (eval (car exp) env)))
         (if (fixed? fn)
             (apply (tuple-at old-evaluators <pair>) (list (cons (list quote fn) (cdr exp)) env))
           (apply fn (reverse (evlis (reverse (cdr exp)) env)) env)))))
     (define counting (lambda (fn args env)
       (print ".")
       (eval (<expr>-body fn) (pairlis (<expr>-formals fn) args (<expr>-environment fn)))))
     (define poking (lambda (fn args env) (eval (list set 'a (list + 'a (list quote 100))) env)))
     (define peeking (lambda (fn args env) (eval 'b env)))
     (define sevens (lambda (exp env) 7))
     (define swapped-if (fixed (form (lambda (test yes no) (print "i") (list if test no yes)))))
     (define minus (lambda (p q) (print "-") (- p q)))
     (define first-only (fixed (form (lambda (p . rest) p))))
     (define restore (lambda (table old type) (set-tuple-at table type (tuple-at old type)))))))))
(set-tuple-at applicators <poke> poking)
(set-tuple-at evaluators <seven> sevens)
(define old+ +) (define old-if if) (define old< <) (define old-twice twice)
(define f (lambda (a b) (+ a b)))
(define g f)
(define relay (new <relay> (lambda (p . rest) (+ p (length rest)))))
(define inspect (lambda (p) p))
(define seen (current-environment))
(set-tuple-at applicators <relay> (lambda (fn args env)
  (if (cdr args)
      (+ (g (car args) (cadr args)) (if (< (car args) 3) (fn (car args)) (inspect (cadr args))) (car args))
    (apply (<relay>-to fn) args))))
"#;

const CHANGES: &[&str] = &[
    "(set-tuple-at evaluators <number> doubling)",
    "(restore evaluators old-evaluators <number>)",
    "(set-tuple-at evaluators <symbol> noisy)",
    "(restore evaluators old-evaluators <symbol>)",
    "(set-tuple-at evaluators <pair> backwards)",
    "(restore evaluators old-evaluators <pair>)",
    "(set-tuple-at applicators <expr> counting)",
    "(restore applicators old-applicators <expr>)",
    "(set-tuple-at applicators <poke> peeking)",
    "(set-tuple-at applicators <poke> poking)",
    "(set-tuple-at evaluators <seven> (tuple-at old-evaluators <number>))",
    "(set + -)",
    "(set + minus)",
    "(define + first-only)",
    "(set + old+)",
    "(set < >)",
    "(set < old<)",
    "(set if swapped-if)",
    "(set if old-if)",
    "(set g second)",
    "(set g first-only)",
    "(set g f)",
    "(set inspect (fixed (form (lambda (e) '(begin (set-car args 50) (eval '(bump b) env))))))",
    "(set inspect poke)",
    "(set (<relay>-to relay) (fixed (form (lambda (p) '(length args)))))",
    "(define-form (twice e) (print \"y\") e)",
    "(set twice old-twice)",
    "(set (<form>-function (<fixed>-function old-twice)) (lambda (e) (list 'bump 'c)))",
    "(set-car code '*)",
    "(set-car (cdr code) 'b)",
    "(set inspect (fixed (form (lambda (e) '(begin (set env (marker)) (set seen (current-environment)) 1)))))",
    "(set inspect (fixed (form (lambda (e) '(begin (set args (list 1 2)) (set env seen) (eval 'b env))))))",
    "(set-cdr (or (assoc 'args seen) (list 0)) '(3 4))",
    "(set-cdr (or (assoc 'env seen) (list 0)) (marker))",
    "(try (eval '(set car cdr) (<expr>-environment map)) (catch e ()))",
    "(try (set-car (<expr>-body map) 'begin) (catch e ()))",
];

/// Every expression yields an integer, so that most programs run to their end.
fn expression(calls: &'static [&'static str]) -> BoxedStrategy<String> {
    let variable = || prop::sample::select(&["a", "b", "c"][..]);
    let leaf = prop_oneof![
        30 => (-3..12i64).prop_map(|int| int.to_string()),
        30 => variable().prop_map(str::to_owned),
        8 => prop::sample::select(CHANGES).prop_map(|change| format!("(begin {change} (changed))")),
        3 => variable().prop_map(|name| format!("(bump {name})")),
        6 => prop::sample::select(&["(poke)", "(kept)", "(eval 'a)", "(seven)", "(edited c)", "'5"][..]).prop_map(str::to_owned),
    ];
    leaf.prop_recursive(5, 60, 3, move |inner| {
        let shapes = vec![
            "(+ A B)", "(+ A B)", "(- A B)", "(* A B)", "(+ A B C)", "(- A 1 B C)", "(floor (* A 0.5 B))", "(% A (+ 7 (abs B)))",
            "(if (< A B) C V)", "(if (not (= A 2)) B C)", "(if (and (>= A 0) (or (> V B) (!= C 1))) V 4)",
            "(or (and (<= A V) B) C)", "(cond ((eq A V) B) (else C))", "(begin (println A) B)",
            "(begin (println (< A B) (pair? V) (not C)) V)", "(set V A)", "(let ((V A)) B)",
            "(let ((a A) (b B)) (println a b c) C)", "(let ((+ -)) A)", "(let ((g second)) A)",
            "(begin (while (tick) (set V A) (println V)) B)",
            "(begin (while (and (tick) (< A 1000)) (let ((V B)) (set kept (lambda () (bump V))) C)) (kept))",
            "(let ((V A)) (set kept (lambda () (set V (+ V 1)))) (+ V (kept) B))",
            "((lambda () (define V 1) (when (< A 5) (define V B)) (+ V C)))", "(begin (define V 2) (define V A))",
            "((lambda (V) A) B)", "((lambda (V . rest) (+ V (length rest) A)) B C)", "(apply (lambda (a b) A) (list B C))",
            "(twice A)", "(relay A B)", "(+ (relay A V) (relay B))", "(cadr (list A B))", "(car (cons A B))", "(tuple-at (tuple A B) 1)", "(try (/ A B) (catch e (println (error-code e)) C))",
            "(let ((env (current-environment))) (+ A (eval '(set V 9) env) V))",
            "(with-evaluator <number> doubling A)", "(with-evaluator <pair> backwards (+ A B))",
            "(with-applicator <expr> counting ((lambda (V) A) B))", "(call-with-escape (lambda (k) (+ A (k B))))",
            "(eval 'V (<expr>-environment (let ((V A)) (lambda () B))))", "(let ((V A)) (set seen (current-environment)) B)",
            "(let ((k (lambda (V) A))) (eval (<expr>-body k) (pairlis (<expr>-formals k) (list B) (<expr>-environment k))))",
            "(let ((V A)) (set-cdr (assoc 'V (current-environment)) B) V)", "(begin (eval '(set V 4) seen) A)",
            "(let ((V A)) (eval (cadr (macroexpand '(when (+ V 1) 0)))))", "(eval (macroexpand '(twice A)))",
            "(match (list A B) ((0 V) V) ((V _) (when (< V 3)) C) (_ 1))", "(let (((V . _) (list A))) B)",
            "(if (< A 11) B (car V))", "(try (+ A (raise B)) (catch e (+ C (error-value e))))",
            "(try (try (if (< A 4) (car V) B) (catch e (/ C V))) (catch e 6) (finally (println V)))",
            "(let ((V 0) (end 3)) (while (< V end) (or (tick) (raise 0)) (println A) (set V (+ V 1))) V)",
            "(let ((all (tuple))) (set-tuple-at all 0 A) (set-tuple-at all 1 B) (tuple-at all 1))",
            "(let loop ((V A)) (old-if (tick) (loop B) V))", "(fold old+ A (map (lambda (V) B) (list C 1)))",
            "(+ (staged (lambda () A)) B)", "(begin (staged (lambda () (let ((V A)) (set kept (lambda () (bump V)))))) B)",
        ];
        let shape = prop::sample::select([shapes, calls.to_vec()].concat());
        (shape, variable(), [inner.clone(), inner.clone(), inner]).prop_map(|(shape, name, [a, b, c])| {
            let fill = |letter| match letter {
                'A' => a.clone(),
                'B' => b.clone(),
                'C' => c.clone(),
                'V' => name.to_owned(),
                _ => letter.to_string(),
            };
            shape.chars().map(fill).collect()
        })
    })
    .boxed()
}

fn program() -> impl Strategy<Value = String> {
    let (inner, outer) =
        (expression(&["(g A B)"; 3]), expression(&["(g A B)", "(h A B)", "(h A B)", "(h A B)"]));
    (inner, outer.clone(), outer).prop_map(|(h, body, last)| {
        format!(
            "(define (h a b) {h})\n(define (main c) {body})\n\
             (for-each (lambda (n) (println (try (main n) (catch e (describe e))))) (range 12))\n{last}"
        )
    })
}

/// `tick` ends every loop whatever the program has done to its operators.
fn install<'gc>(cx: Cx<'gc>) {
    let (lib, ticks) = (cx.library("Test"), Cell::new(0));
    lib.function("(tick)", "", move |_| {
        ticks.update(|count| count + 1);
        ticks.get() < 200 && ticks.get() % 13 != 0
    });
    lib.function("(changed)", "", |cx: Cx<'_>| cx.print("!").map(|()| 1i64));
    lib.control("(staged thunk)", "", |m: &mut Machine<'gc>, thunk: Value<'gc>| {
        Ok(m.staged().apply_list(thunk, Value::Nil))
    });
    lib.function("(marker)", "", |_| Value::Unset);
    lib.function("(describe error)", "", |cx: Cx<'gc>, error: Raised<'gc>| {
        cx.failure(error.fault().clone()).to_string()
    });
}

/// Runs so many programs, or as many as the variable `PROPTEST_CASES` says, on both engines.
/// Returns the shares of them that changed a rule or operator, and that ran to their end.
fn agree(cases: u32, restless: bool) -> [f64; 2] {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 20_000, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let (changing, finishing) = (Cell::new(0), Cell::new(0));
    let outcome = runner.run(&program(), |program| {
        let run = |engine, restless| {
            let mut options = Options::default();
            options.limits.depth = 2000;
            let prepare = |kernel: &mut Kernel| {
                kernel.enter(install);
                kernel.run(Source::new("prelude.mq", PRELUDE)).unwrap();
                if restless {
                    kernel.collect_at_every_step();
                }
            };
            Run::prepared(engine, options, prepare, &program)
        };
        let reference = run(Engine::Reference, false);
        // Marking an ever deeper stack at each step takes quadratic time.
        let staged = run(Engine::Staged, restless && !reference.ran_away());
        // Where exactly a runaway program is stopped is no part of its meaning.
        if !(staged.ran_away() && reference.ran_away()) {
            prop_assert_eq!(staged.transcript(), reference.transcript());
        }
        prop_assert!(!staged.transcript().contains("error[internal]"));
        changing.update(|count| count + u32::from(staged.output.contains('!')));
        finishing.update(|count| count + u32::from(staged.ending.is_ok()));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    [changing, finishing].map(|count| f64::from(count.get()) / f64::from(cases))
}

#[test]
fn the_engines_agree_on_random_programs() {
    let [changing, finishing] = agree(400, false);
    assert!(changing > 0.5, "only {changing} of the programs changed a rule or operator");
    assert!(finishing > 0.4, "only {finishing} of the programs ran to their end");
}

#[test]
fn collecting_at_every_step_changes_nothing() {
    let [changing, _] = agree(24, true);
    assert!(changing > 0.0);
}
