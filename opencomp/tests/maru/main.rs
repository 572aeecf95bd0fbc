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

// So are these: an environment is its association list, whoever made it.
cases! {
    an_entry_assigns_its_variable: "(dump ((lambda (x) (set-cdr (car (current-environment)) 9) x) 1))" => "9";
    an_entry_follows_its_variable: "(dump (let ((x 1)) (let ((entry (car (current-environment)))) (set x 2) entry)))" => "(x . 2)";
    an_assignment_may_ask_for_its_own_list: "(let ((e 0)) (set e (current-environment)) (dump (= e (cdr (car e)))))" => "t";
    an_assignment_waits_for_a_callee_that_asks: "(define peek (lambda (f) (define seen (oop-at f 1)) 5)) (let ((x 1)) (set x (peek (lambda () x))) (dump x (car seen)))" => "5(x . 5)";
    an_operand_is_read_before_its_variable_moves: "(let ((x 1)) (let ((f (lambda () x))) (dump (car (cons x (oop-at f 1))) x)))" => "11";
    the_list_is_always_the_same_one: "(let ((x 1)) (dump (= (current-environment) (current-environment)) (let ((outer (current-environment))) (= outer (cdr (current-environment))))))" => "tt";
    an_assignment_finds_its_entry_first: "(define x 1) (define f (lambda (y) (set x (+ (define x 2) 1)) (set y (let ((e (current-environment))) (set-car e (cons 'y 4)) 5)) (dump x y))) (f 0)" => "24";
    closures_share_entries: "(define p (let ((n 0)) (cons (lambda () (set n (+ n 1))) (lambda () n)))) ((car p)) (define entry (car (oop-at (cdr p) 1))) ((car p)) (dump entry) (set-cdr entry 10) (dump ((car p)) ((cdr p)))" => "(n . 2)1111";
    a_shadowed_entry_is_live_too: "(let ((x 1)) (let ((x 2)) (set-cdr (car (cdr (current-environment))) 3) (dump x)) (dump x))" => "23";
    a_loop_sees_its_variable_move: "(let ((i 0) (n 0)) (while (< i 100) (if (= i 50) (set-cdr (car (current-environment)) 1000)) (set n (+ n 1)) (set i (+ i 1))) (dump n))" => "1050";
    eval_assigns_a_list_made_by_hand: "(define e (cons (cons 'x 1) *globals*)) (eval '(set x (+ x 1)) e) (dump (car e))" => "(x . 2)";
    a_closure_follows_a_list_made_by_hand: "(define y 0) (define e (cons (cons 'x 1) *globals*)) (define f (eval '(lambda () (cons x y)) e)) (set-cdr (car e) 2) (dump (f)) (set-cdr e (cons (cons 'y 3) (cdr e))) (dump (f) y (= e (oop-at f 1)))" => "(2 . 0)(2 . 3)0t";
    a_list_made_by_hand_is_the_current_one: "(define e (cons 'junk (cons (cons 'x 1) *globals*))) (dump (= e (eval '(current-environment) e)) (= e (cdr (eval '(let ((z 1)) (current-environment)) e))))" => "tt";
    a_list_need_not_end_in_the_globals: "(dump (eval '(plus x x) (cons (cons 'plus +) (cons (cons 'x 4) ()))))" => "8";
    a_list_made_by_hand_can_hold_a_form: "(dump (eval '(m a) (cons (cons 'm (form (lambda (x) (cons 'quote (cons x ()))))) *globals*)))" => "a";
    a_list_made_by_hand_can_hide_a_primitive: "(dump (eval '(car '(1 2)) (cons (cons 'car cdr) *globals*)))" => "(2)";
    a_local_can_be_spliced_in: "(define y 0) (define f (lambda (x) (let ((e (cdr (cons () (current-environment))))) (set-cdr e (cons (cons 'y 5) (cdr e))) (set y (+ y x)) y))) (dump (f 1) y)" => "60";
    a_global_can_be_spliced_in: "(define get (lambda () z)) (set-cdr *globals* (cons (cons 'z 1) (cdr *globals*))) (dump (get)) (define z 2) (dump (get))" => "12";
    a_global_can_be_cut_out: "(define get (lambda () y)) (define y 1) (define y 2) (dump (get)) (set-cdr *globals* (cdr (cdr *globals*))) (dump (get))" => "21";
    a_variable_can_be_renamed: "(define x 0) (dump (let ((x 1)) (set-car (car (current-environment)) 'y) (cons x y)))" => "(0 . 1)";
    an_entry_can_be_replaced: "(dump (let ((x 1)) (set-oop-at (current-environment) 0 (cons 'x 2)) x))" => "2";
    a_second_definition_leaves_the_first_entry: "(define y 1) (define old (cdr *globals*)) (define get (eval '(lambda () y) old)) (define now (lambda () y)) (dump (now)) (define y 2) (set y 3) (dump (car old) (get) (now))" => "1(y . 1)13";
    a_hook_is_its_first_entry: "(define *expanders* (array)) (set-array-at *expanders* 1 (lambda (n) 0)) (dump 7)" => "7";
    an_encoder_can_keep_notes_in_entries: "(set *encoders* (array)) (set-array-at *encoders* 1 (lambda (n e) (let ((last (cdr (car e)))) (set-cdr (car e) n) (or last n)))) (dump ((lambda (x) (cons 1 2)) ()))" => "(1 . 1)";
    apply_takes_a_list_for_a_special_form: "(define e (cons (cons 'x 1) ())) (apply set '(x 2) e) (dump e)" => "((x . 2))";
    the_remainder_and_shifts_at_the_limits: "(dump (% -9223372036854775807 -1) (>> -9223372036854775808 63) (<< -1 63) (oop-at (allocate 11 1) 0x7fffffff) (array-at (array 1) -9223372036854775807))" => "0-1-9223372036854775808()()";
}

// Here Maru crashes, wraps round or has its own way of reporting.
cases! {
    overflow: "(* 0x7fffffffffffffff 2)" => "error[arithmetic]";
    the_least_integer: "(dump (% -9223372036854775808 -1) (>> -8 0x7fffffffffffffff) (<< 0 0x7fffffffffffffff)) (/ -9223372036854775808 -1)" => "0-10error[arithmetic]";
    negating_the_least_integer: "(- -9223372036854775808)" => "error[arithmetic]";
    counting_to_the_largest_integer: "(let ((i 0x7ffffffffffffffd)) (while (<= i 0x7fffffffffffffff) (dump (& i 3)) (set i (+ i 1))))" => "123error[arithmetic]";
    the_largest_index: "(let ((o (allocate 11 1)) (i 0x7fffffffffffffff)) (dump (oop-at o i) (set-oop-at o i 1) (oop-at o -1) (array-at (array 1) i)) (set-array-at (array) i 0))" => "()()()()error[limit]";
    a_list_without_the_globals_has_none: "(eval '(car x) (cons (cons 'x ()) ()))" => "error[unbound]";
    a_circular_environment: "(define e (cons (cons 'x 1) ())) (set-cdr e e) (dump (eval 'x e)) (eval 'y e)" => "1error[unbound]";
    division_by_zero: "(% 1 0)" => "error[arithmetic]";
    negative_index: "(set-array-at (array) -1 0)" => "error[index]";
    huge_object: "(allocate 11 0x7fffffffffffffff)" => "error[limit]";
    not_applicable: "((allocate 11 0))" => "error[type]";
    abort: "(print 1) (abort)" => "1error[raised]";
    mismatched_bracket: "(print 1]" => "error[syntax]";
    closures_are_immutable: "(set-oop-at (lambda () 1) 0 ())" => "error[unsupported]";
    a_variable_without_a_value: "(dump (let ((a 1) (b)) b))" => "()";
    so_are_the_operators_shared_with_the_kernel: "(set-oop-at lambda 0 ())" => "error[unsupported]";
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

#[test]
fn a_closure_of_another_notation_keeps_its_variables() {
    let mut kernel = Kernel::default();
    kernel.enter(marquetry_opencomp::install);
    kernel.run(Source::new("a.l", "(lambda (f) (car (oop-at f 1)))")).unwrap();
    kernel.enter(|cx| cx.globals().define(cx, "peek".into(), cx.result()));
    kernel.run(Source::new("b.mq", "(let ((x 1)) (list (peek (lambda () x)) x))")).unwrap();
    assert_eq!(kernel.enter(|cx| cx.brief(cx.result())), "((x . 1) 1)");
}
