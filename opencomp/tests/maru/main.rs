//! The corners of the Maru dialect, on both engines.

use marquetry_core::{Capture, Engine, Kernel, Options, Source};

/// What the programs print, followed by the code of any error.
fn run(programs: &[(&str, &str)]) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
        let (output, mut options) = (Capture::default(), Options::default());
        (options.engine, options.stdout) = (engine, Box::new(output.clone()));
        let mut kernel = Kernel::new(options);
        kernel.enter(marquetry_opencomp::install);
        let ending =
            programs.iter().try_for_each(|&(name, text)| kernel.run(Source::new(name, text)));
        let code =
            ending.err().and_then(|failure| failure.code()).map(|code| format!("error[{code}]"));
        output.take() + &code.unwrap_or_default()
    });
    assert_eq!(staged, reference);
    staged
}

macro_rules! cases {
    ($($name:ident: $program:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(run(&[("test.l", $program)]), $expected);
        }
    )*};
}

// These outputs are those of Maru 1.0.
cases! {
    octal_and_hexadecimal: "(dump '(010 08 -017 0x 0xffffffffffffffff 1+ a,b a?b))" => "(8 0 -15 0 -1 1 + a,b a?b)";
    a_leading_dot_is_a_symbol: "(dump '(. a) '.)" => "(. a).";
    a_zero_byte_ends_a_string: r#"(define s (string 3)) (set-string-at s 0 ?a) (set-string-at s 2 ?c) (dump s (= s "a") (string-length "a\0b"))"# => r#""a"t1"#;
    bytes_are_signed: r#"(dump (string-at "\xe9" 0))"# => "-23";
    missing_operands_are_nil: "(define x) (dump x (if) (if 1) (quote) (let) (set x) (let (skipped) 1))" => "()()()()()()1";
    lenient_primitives: "(dump (car 1) (cdr 'a) (set-car 1 2) (array?) (string) (allocate 'a 1) (set-array-at 1 2 3) (apply print))" => r#"()()()()""()()()"#;
    locals_read_as_a_list: "(dump ((lambda (a b) (current-environment)) 1 2))" => "((b . 2) (a . 1) <globals> . <globals>)";
    eval_assigns_through_a_saved_environment: "(dump (let ((x 1)) (eval '(set x 2) (current-environment)) x))" => "2";
    eval_in_an_extended_list: "(define y 2) (dump (eval '(+ x y) (cons (cons 'x 1) *globals*)))" => "3";
    eval_in_a_tail_of_the_globals: "(define y 1) (define y 2) (dump (eval 'y (cdr (cdr *globals*)))) (eval '(set y 3) (cdr *globals*)) (dump y)" => "13";
    a_global_is_assigned_through_its_entry: "(define get (lambda () y)) (define y 1) (set-cdr (car (cdr *globals*)) 5) (dump (get))" => "5";
    a_closure_shows_its_environment: "(dump (car (oop-at (let ((n 4)) (lambda () n)) 1)))" => "(n . 4)";
    a_parameter_shadows_a_primitive: "(dump ((lambda (car) (car 1 2)) cons) (let ((if +)) (if 1 2)))" => "(1 . 2)3";
    a_special_form_is_a_value: "(dump (apply if '(() 1 2)) ((lambda (choose) (choose () 1 2)) if) (oop-at if 0))" => "22if";
    apply_shares_the_tail: "(define l (cons 1 (cons 2 ()))) (apply (lambda (a . rest) (set-car rest 9)) l) (dump l)" => "(1 9)";
    a_form_made_by_allocate: "(define m (allocate 8 1)) (set-oop-at m 0 (lambda (x) (cons 'quote (cons x ())))) (dump (m (a b)))" => "(a b)";
    a_form_can_be_applicable: "(set *applicators* (array)) (set-array-at *applicators* 8 (lambda (f x) x)) (define g (lambda () (late 1))) (define late (form car)) (dump (g))" => "1";
    an_applicator_changes_in_mid_loop: "(set *applicators* (array)) (set-array-at *applicators* 20 (lambda (o) 1)) (let ((o (allocate 20 0)) (i 0) (n 0)) (while (< i 100) (if (= i 50) (set-array-at *applicators* 20 (lambda (o) 2))) (set n (+ n (o))) (set i (+ i 1))) (dump n))" => "150";
    the_evaluator_gets_the_object_for_arguments: "(set *evaluators* (array)) (set-array-at *evaluators* 20 (lambda self (oop-at self 0))) (define o (allocate 20 1)) (set-oop-at o 0 'inside) (dump (eval o))" => "inside";
    unused_code_is_not_checked: r#"(define f (lambda () (car) (nowhere) (if))) (dump (read "no such file"))"# => "()";
}

// Here Maru crashes, wraps round or has its own way of reporting.
cases! {
    overflow: "(* 0x7fffffffffffffff 2)" => "error[arithmetic]";
    division_by_zero: "(% 1 0)" => "error[arithmetic]";
    negative_index: "(set-array-at (array) -1 0)" => "error[index]";
    huge_object: "(allocate 11 0x7fffffffffffffff)" => "error[limit]";
    not_applicable: "((allocate 11 0))" => "error[type]";
    abort: "(print 1) (abort)" => "1error[raised]";
    mismatched_bracket: "(print 1]" => "error[syntax]";
    closures_are_immutable: "(set-oop-at (lambda () 1) 0 ())" => "error[unsupported]";
    a_variable_without_a_value: "(dump (let ((a 1) (b)) b))" => "()";
    cyclic_array: "(define a (array 1)) (set-array-at a 0 a) (dump a)" => "Array(…)";
}

#[test]
fn maru_and_the_kernel_language_keep_their_own_globals_and_rules() {
    let kernel = "(define x 1) (set-tuple-at evaluators <number> (lambda (exp env) (- exp)))";
    assert_eq!(
        run(&[("a.mq", kernel), ("b.l", "(define x 2) (print x 3)"), ("c.mq", "(print x)")]),
        "231"
    );
}
