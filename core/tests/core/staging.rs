//! Staged code gives its assumptions up at the very moment that they break.

crate::cases! {
    floats_inline:
        "(define (all a b) (list (+ a b) (- a b) (* a b) (/ a b) (+ a 1) (- a 0) (* a 2) (/ a 2) (< a b) (if (<= a b) 'y 'n) (if (> a b) 'y 'n)))
         (list (all 1.5 0.5) (all 3 2.0) (all -0.0 4) (cddr (cdddr (cdddr (all (sqrt -1) 1.0)))) (try (all 1.0 0.0) (catch e (error-code e))))"
        => "((2.0 1.0 0.75 3.0 2.5 1.5 3.0 0.75 () n y) (5.0 1.0 6.0 1.5 4 3 6 1 () n y) (4.0 -4.0 -0.0 -0.0 1.0 -0.0 -0.0 -0.0 t y n) (() n n) arithmetic)";
    arithmetic_on_many:
        "(define (all a b c) (set a (- a b c 1)) (list a (+ 1 a b c) (* a 2 b 0.5) (/ 120 b c 2) (+ b (set b 1) b)))
         (list (all 20 3 4) (all 20 3 4.0) (all 20.5 3 4))" => "((12 20 36.0 5 5) (12.0 20.0 36.0 5.0 5) (12.5 20.5 37.5 5 5))";
    arithmetic_on_many_fails_as_one_call:
        "(define (f a b c) (try (+ a b (begin (print '-) c)) (catch e (error-message e))))
         (define top 9223372036854775807)
         (println (f top 1 -1)) (println (f top -1 1)) (println (f top 1 'x)) 'end"
        => "-`+` of 9223372036854775807 and 1 overflows a 64-bit integer\n-9223372036854775807\n-`+` expects a number as argument 3, but got x\nend";
    loops_with_their_test_at_the_end:
        "(define (count from to) (let ((i from) (j from) (k from) (n 0))
           (while (< i to) (set i (+ i 1)) (set n (+ n 1))) (while (<= j to) (set j (+ j 1)) (set n (+ n 10)))
           (while (and (<= k 3) (!= k 9)) (set k (+ k 1)) (set n (+ n 100))) n))
         (list (count 0 3) (count 0.5 3) (count 4 3))" => "(443 333 0)";
    counting_loops_leave_the_integers:
        "(define (count i to change) (let ((n 0)) (while (<= i to) (set n (+ n 1)) (if (= n 2) (eval change)) (set i (+ i 2))) (list n i)))
         (define top 9223372036854775807)
         (list (count 0 6 ()) (count 0 6 '(set i 2.5)) (count 0 6 '(set to 9.5)) (count 0 6 '(set i 9))
               (try (count (- top 4) top ()) (catch e (error-code e))) (count 1 6 '(set + *)))"
        => "((4 8) (3 6.5) (5 10) (2 11) arithmetic (2 12))";
    a_handler_is_not_its_own:
        "(define (f) (try (try (car 1) (catch e (raise 'inner))) (catch e (error-value e))))
         (define (g) (list (try (try (car 1) (catch e (cdr 2))) (catch e 'outer)) (try 1 (catch e 2))))
         (list (f) (g))" => "(inner (outer 1))";
    a_handler_ends_with_its_body:
        "(define (f x) (try 1 (catch e 'caught)) (car x)) (f 2)" => "error[type]: `car` expects a pair, but got 2 @ (car x)";
    a_handler_outlives_the_assumptions:
        "(define (f) (+ 10 (try (begin (set + -) (car 1)) (catch e (+ 5 3))))) (list (f) (f))" => "(12 8)";
    a_handler_takes_any_thunk:
        "(map (lambda (thunk) (call-with-handler thunk error-code)) (list list car 5 (lambda (x) x)))" => "(() arity type arity)";
    a_handler_gets_further_arguments:
        "(map (lambda (thunk) (call-with-handler thunk (lambda (e . rest) (cons (error-code e) rest)) 1 (+ 1 1))) (list list car))" => "(() (arity 1 2))";
    also_when_it_is_applied_to_a_list:
        "(apply call-with-handler (list car (lambda (e a b) (list a b)) 1 2))" => "(1 2)";
    and_does_not_handle_its_own_error:
        "(try (call-with-handler car (lambda (e x) (raise x)) 7) (catch e (error-value e)))" => "7";
    an_escape_passes_a_handler: "(call-with-escape (lambda (k) (list (try (k 1) (catch e 2)))))" => "1";
    a_tuple_grows_by_assignment:
        "(define (fill n step) (let ((all (tuple)) (i 0)) (while (< i n) (set-tuple-at all i i) (set i (+ i step))) all))
         (list (fill 6 1) (fill 5 2) (fold + 0 (tuple->list (fill 1000 1))))" => "([0 1 2 3 4 5] [0 () 2 () 4] 499500)";
    backtrace_in_a_loop_that_starts_afresh:
        r#"(define (f c) (set < (lambda (a b) t)) (let ((i 0)) (while (< i 2) (+ 1 c) (set i (+ i 1))) 1)) (println (f "x"))"#
        => r#"error[type]: `+` expects a number as argument 2, but got "x" @ (+ 1 c)"#;
    backtrace_in_a_loop_under_a_scoped_rule:
        "(define usual (tuple-at evaluators <pair>)) (with-evaluator <pair> (lambda (x env) (usual x env)) (while (absent)))"
        => "error[unbound]: `absent` is not defined @ absent";
    operator_rebound_in_mid_loop:
        "(let ((i 0) (sum 0)) (while (< i 100) (if (= i 50) (set * +)) (set sum (- sum (* i 2))) (set i (- i -1))) sum)" => "-6275";
    operator_is_evaluated_before_its_operands: "(define (f) (+ (begin (set + -) 5) (+ 3 1))) (list (f) (f))" => "(7 3)";
    rule_reaches_the_rest_of_an_expression:
        "(define (change) (set-tuple-at evaluators <number> (lambda (exp env) (- exp))) '0) (define (f) (list 1 (change) 2)) (f)" => "(1 0 -2)";
    rule_reaches_frames_far_below:
        "(define (down n) (if (= n 0) (begin (set + *) 1) (let ((below (down (- n 1)))) (+ below 2)))) (down 10)" => "1024";
    function_becomes_a_fixed: "(define (g x) x) (define (f y) (g (* y 2))) (print (f 1)) (set g (fixed identity)) (f 1)" => "2(* y 2)";
    macro_defined_after_its_use_ran: "(define (f x) (if x (later x))) (f ()) (define-form (later v) `(set ,v 0)) (map f (range 1 20))" => "(0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0)";
    macro_expands_once_and_in_its_turn:
        "(define-form (m) (print 'expanding) 1) (define (f) (print 'a) (m)) (for-each (lambda (n) (f)) (range 12))" => "aexpandingaaaaaaaaaaa()";
    macro_expands_again_when_redefined:
        "(define-form (m) 1) (define (f) (m)) (define before (fold + 0 (map (lambda (n) (f)) (range 20)))) (define-form (m) 2) (list before (f))" => "(20 2)";
    operator_that_keeps_changing:
        "(define op +) (let ((i 0) (sum 0)) (while (< i 200) (set op (if (odd? i) + -)) (set sum (op sum i)) (set i (+ i 1))) sum)" => "100";
    edited_definitions:
        "(define x 'global) (define y 'global) (define part (list 'begin 0))
         (define make (eval (list 'lambda () (list 'lambda () part '(list x y)))))
         (define (after code) (set-car (cdr part) code) (print ((make))))
         (after 0) (after '(define x 1)) (after '(define y 2)) (after 0) (list x y)"
        => "(global global)(1 global)(global 2)(global global)(global global)";
    edited_code: "(define code (list '+ 1 2)) (define f (eval (list 'lambda () code))) (print (f)) (set-car code '-) (f)" => "3-1";
    variable_assigned_by_a_later_operand: "(let ((x 1)) (+ x (begin (eval '(set x 10)) x)))" => "11";
    open_scope_survives_a_growing_stack:
        "(define (deep n) (if (= n 0) 0 (+ 1 (deep (- n 1))))) (let* ((x 1) (bump (lambda () (set x (+ x 1))))) (bump) (deep 50000) (bump) x)" => "3";
    scope_is_closed_by_an_error: "(define get ()) (try (let ((x 5)) (set get (lambda () x)) (car x)) (catch e (list 1 2 3 4 5 6))) (get)" => "5";
    callee_in_a_field:
        "(define-type <box> (f)) (define (caller box) (lambda () ((<box>-f box) (+ 1 2))))
         (map (lambda (f) ((caller (new <box> f)))) (list (lambda (x) x) - (fixed identity)))" => "(3 -3 (+ 1 2))";
    too_many_registers:
        format!("(define (f) {}1{}) (f)", format!("(+ {}", "0 ".repeat(199)).repeat(140) + &format!("(let ({}) ", "(x 1)".repeat(199)).repeat(5), ")".repeat(145)) => "1";
    long_conditional: format!("(define (f x) (cond {})) (f 999)", (0..1000).map(|n| format!("((= x {n}) {n})")).collect::<String>()) => "999";
}
