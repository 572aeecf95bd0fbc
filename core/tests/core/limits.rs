//! Every runaway ends in `error[limit]`, which no handler sees.

use std::time::Duration;

use marquetry_core::{Kernel, Options, Source};

/// The message with which a program ends under small limits.
#[track_caller]
fn ending(program: &str) -> String {
    let options = || {
        let mut options = Options::default();
        (options.limits.depth, options.limits.memory, options.limits.output) =
            (1000, 4 << 20, Some(100));
        options
    };
    // The engines may be at different expressions when a limit is noticed.
    let [staged, reference] = [marquetry_core::Engine::Staged, marquetry_core::Engine::Reference]
        .map(|engine| {
            let summary = crate::Run::new(engine, options(), |_| (), program).summary();
            summary.split(" @ ").next().unwrap().to_owned()
        });
    assert_eq!(staged, reference);
    staged
}

const DEPTH: &str = "error[limit]: calls nest deeper than the limit of 1000";
const HEAP: &str = "error[limit]: the heap grew past the limit of 4 MiB";

#[test]
fn the_depth_limit_is_exact() {
    let depth = |n| ending(&format!("(define (f n) (if (= n 1) 1 (+ 1 (f (- n 1))))) (f {n})"));
    assert_eq!([depth(1000), depth(1001)], ["1000", DEPTH]);
}

#[test]
fn tail_calls_do_not_count() {
    let through = |call| {
        ending(&format!(
            "(define (f n) (cond ((= n 0) 'done) (else (let ((m (- n 1))) (and t {call}))))) (f 5000)"
        ))
    };
    let retry = "(try (raise m) (catch e (f m)))";
    for call in
        ["(f m)", "(apply f (list m))", "(eval '(f m))", "((lambda all (f (car all))) m)", retry]
    {
        assert_eq!(through(call), "done");
    }
}

#[test]
fn runaway_recursion_cannot_be_caught() {
    assert_eq!(
        ending("(define (f) (+ 1 (f))) (try (f) (catch e 'caught) (finally (print 'cleaned)))"),
        DEPTH
    );
}

#[test]
fn pages_that_a_few_objects_hold_on_to_count() {
    // Each round makes tuples of one length, and keeps every twentieth.
    let rounds = |lengths| {
        ending(&format!(
            "(define (round length)
               (let* ((items (range length)) (i 0)
                      (all (map (lambda (_) (list->tuple items)) (range 7000))))
                 (filter (lambda (_) (= 0 (% (set i (+ i 1)) 20))) all)))
             (length (map round '{lengths}))"
        ))
    };
    assert_eq!(rounds("(8 8 8 8 8 8 8 8 8)"), "9");
    assert_eq!(rounds("(3 4 5 6 7 8 9 10 11)"), HEAP);
}

#[test]
fn a_macro_that_never_ends_is_stopped() {
    assert!(ending("(define-form (m) '(+ 1 (m))) (m)").starts_with("error[limit]"));
}

#[test]
fn runaway_allocation() {
    for program in [
        "(let ((all ())) (while t (set all (cons 1 all))))",
        "(let ((text \"ab\")) (while t (set text (string text text))))",
        "(let ((all (make-map)) (i 0)) (while t (set-map-at all (set i (+ i 1)) i)))",
        "(let ((all '(1))) (while t (set all (append all all all all all all all all))))",
        "(let ((all '(1))) (while t (set all `(,@all ,@all ,@all ,@all ,@all ,@all ()))))",
        "(while t (gensym))",
        "(set-tuple-at (tuple) 1000000000000 1)",
        "(range 9223372036854775807)",
        "(string (fold (lambda (half n) (cons half half)) 1 (range 100)))",
    ] {
        assert_eq!(ending(program), HEAP, "{program}");
    }
}

#[test]
fn cyclic_garbage_is_collected() {
    let program = "(let ((i 0)) (while (< i 100000) (letrec ((self (tuple (lambda () self)))) self) (set i (+ i 1))) i)";
    assert_eq!(ending(program), "100000");
}

#[test]
fn output_is_limited() {
    assert_eq!(
        ending("(while t (print 'abc))")[96..],
        *"abcaerror[limit]: the output grew past the limit of 100 bytes"
    );
}

#[test]
fn time_is_limited() {
    let options = || {
        let mut options = Options::default();
        options.limits.time = Some(Duration::from_millis(20));
        options
    };
    for engine in [marquetry_core::Engine::Staged, marquetry_core::Engine::Reference] {
        for program in ["(while t)", "(define (f) (f)) (f)"] {
            let summary = crate::Run::new(engine, options(), |_| (), program).summary();
            assert!(
                summary.starts_with("error[limit]: the run took longer than the limit of 0.02 s"),
                "{summary}"
            );
        }
    }
}

#[test]
fn each_run_of_a_kernel_has_its_own_time() {
    let mut options = Options::default();
    options.limits.time = Some(Duration::from_millis(20));
    let mut kernel = Kernel::new(options);
    for _ in 0..3 {
        let failure = kernel.run(Source::new("test.mq", "(while t)")).unwrap_err();
        assert!(failure.to_string().contains("took longer"), "{failure}");
    }
}

#[test]
fn nesting_in_source_is_limited() {
    for program in
        ["(".repeat(100_000), "(".repeat(100_000) + &")".repeat(100_000), "'".repeat(100_000) + "a"]
    {
        assert_eq!(
            ending(&program),
            "error[limit]: the source nests deeper than the limit of 1000"
        );
    }
}

#[test]
fn a_library_function_can_be_first_needed_after_the_run_is_stopped() {
    let mut kernel = Kernel::default();
    kernel.interrupter().interrupt();
    kernel.enter(|cx| {
        assert_eq!(cx.brief(cx.builtin("append-map")), "<expr append-map>");
        assert!(cx.poll().is_err());
    });
}
