//! The forms and builtins of `.mq`.

crate::cases! {
    integers_and_floats_compare_exactly:
        "(define big 9007199254740993) (define near 9007199254740992.0) (define top 9223372036854775807)
         (list (= big near) (> big near) (= (- big 1) near) (< top 9223372036854775808.0) (equal? big near) (max near big)
               (sort (list big near)) (< -1 -0.5 0 0.5 1) (< top (* 1e308 10)) (<= 0 (sqrt -1)))"
        => "(() t t t () 9007199254740993 (9007199254740992.0 9007199254740993) t t ())";
    numbers_are_keys_as_they_compare:
        "(define m (make-map 1 'one 9007199254740993 'big 0.0 'zero))
         (map (lambda (key) (map-at m key)) '(1.0 1.5 9007199254740992.0 0 -0.0))" => "(one () () zero zero)";
    double_splice: "(define a '(1 2)) (define b '(3)) (define names '(a b)) (list (eval ``(,@,@names 4)) (eval ``(,,@names 4)))" => "((1 2 3 4) ((1 2) (3) 4))";
    double_splice_of_nothing: "(define none ()) (list (eval ``(0 ,@,@none)) (eval ``(0 ,,@none)))" => "((0) (0))";
    marked_tails_count_their_level: "(define x 1) (list `(a . `(,x ,,x)) ``(a . ,@,x))"
        => "((a quasiquote ((unquote x) (unquote 1))) (quasiquote (a unquote-splicing 1)))";
    splice_as_a_tail: "`(a . ,@'(1))" => "error[syntax]: `,@` has no quasiquoted list around it @ `(a . ,@'(1))";
    text_outside_ascii_is_indexed_anywhere:
        r#"(define s (string-join (map (lambda (i) (code->string (+ 100 (* i i)))) (range 100))))
           (list (every (lambda (i) (= (string-at s i) (+ 100 (* i i)))) (range 100)) (length (substring s 31 100)) (substring s 100))"# => r#"(t 69 "")"#;
    global_rule_for_closures:
        "(set-tuple-at applicators <expr> (lambda (fn args env) (eval (<expr>-body fn) (pairlis (<expr>-formals fn) args env))))
         (define (show) x) (list ((lambda (x) (show)) 3) (map - '(1 2)))" => "(3 (-1 -2))";
    empty_program: "" => "()";
    let_binds_in_parallel: "(define x 1) (let ((x 2) (y x) (z)) (list x y z))" => "(2 1 ())";
    let_star_binds_in_order: "(let* ((x 2) (y (* x x))) y)" => "4";
    letrec_is_recursive: "(letrec ((ev (lambda (n) (or (= n 0) (od (- n 1))))) (od (lambda (n) (and (!= n 0) (ev (- n 1)))))) (ev 10))" => "t";
    named_let_loops: "(let next ((i 0) (all ())) (if (< i 3) (next (+ i 1) (cons i all)) all))" => "(2 1 0)";
    define_in_a_function_is_local:
        "(define (counter) (define n 0) (define (next) (set n (+ n 1))) next)
         (define one (counter)) (define two (counter)) (print (one) (one) (two)) n"
        => "121error[unbound]: `n` is not defined @ n";
    local_definitions_see_each_other:
        "(define (f n) (define (ev n) (or (= n 0) (od (- n 1)))) (define (od n) (and (!= n 0) (ev (- n 1)))) (ev n)) (list (f 10) (f 7))" => "(t ())";
    local_definitions_reach_through_control_forms:
        "(define x 'global)
         (define (f k) (cond ((= k 0) (let* ((a 1)) (when t (try (raise 1) (catch e (define x a))))))) x)
         (list (f 0) (f 1) x)" => "(1 () global)";
    a_try_is_no_function: "(try (define a 1) (raise 0) (catch e (define b 2)) (finally (define c 3))) (list a b c)" => "(1 2 3)";
    define_assigns_a_parameter: "(define x 1) (list ((lambda (x) (define x (+ x 1)) x) 5) x)" => "(6 1)";
    an_inner_function_keeps_its_definitions:
        "(define x 1) (define (f) ((lambda () (define x 2))) (let loop () (define x 3)) '(define x 4) x) (f)" => "1";
    a_variable_may_be_called_define:
        "(define x 1) (define (f define) (define x 2)) (define (g) (let ((define +)) (define x 3)))
         (list (f +) (g) (let ((define +)) ((lambda () (define x 4)))))" => "(3 4 5)";
    a_macro_in_a_function_defines_a_global: "((lambda () (define-form (two) 2) (eval '(define x 1)))) (list x (two))" => "(1 2)";
    local_definitions_keep_tail_calls: "(define (f n) (define m (- n 1)) (if (= m 0) 'done (f m))) (f 1100000)" => "done";
    a_cyclic_body_can_be_closed_over: "(define e (list 'begin 0)) (set-car (cdr e) e) (expr? (eval (list 'lambda () e)))" => "t";
    define_outside_a_function_is_global: "(let ((n 1)) (define (counter) (set n (+ n 1)))) (counter) (counter)" => "3";
    if_takes_many_alternatives: "(if () 1 (print 2) 3)" => "23";
    cond_clause_without_body: "(list (cond (() 1) (7)) (cond) (cond (() 1) (else 2 3)))" => "(7 () 3)";
    and_or_of_nothing: "(list (and) (or))" => "(t ())";
    set_place: "(define p (list 1 2)) (set (car (cdr p)) 5) p" => "(1 5)";
    set_unbound: "(set nowhere 1)" => "error[unbound]: `nowhere` is not defined @ (set nowhere 1)";
    each_iteration_has_its_own_variable:
        "(let ((i 0) (all ())) (while (< i 3) (let ((j i)) (set all (cons (lambda () j) all))) (set i (+ i 1))) (map (lambda (f) (f)) all))" => "(2 1 0)";
    quasiquote_splices: "(let ((x 1) (y '(2 3))) `(a ,x ,@y ,@y . ,x))" => "(a 1 2 3 2 3 . 1)";
    quasiquote_nests: "(let ((x 1)) `(a `(b ,(c ,x))))" => "(a (quasiquote (b (unquote (c 1)))))";
    quasiquote_ignores_a_local_list: "(let ((list 1) (append 2)) `(,list ,@'(0) ,append))" => "(1 0 2)";
    stray_comma: "(list 1, 2)" => "error[syntax]: `,` has no quasiquoted list around it @ , 2";
    malformed_form: "(println 1) (if)" => "1\nerror[syntax]: malformed `if` @ (if)";
    malformed_form_that_never_runs: "(define (f) (let x) (cond 1)) 'fine" => "fine";
    bare_form_evaluates_its_arguments: "(let ((x 5)) ((form (lambda (name) (list '+ name 1))) 'x))" => "6";
    figure_5_in_user_code:
        "(define-type <form> (function))
         (set-tuple-at *applicators* <form> (lambda (fn args env) (eval (apply (<form>-function fn) args env) env)))
         (define swap (fixed (new <form> (lambda (f a b) (list f b a)))))
         (swap - 1 10)" => "9";
    figure_4_in_user_code:
        "(with-applicator <expr> (lambda (fn args env) (print '>) (eval (<expr>-body fn) (pairlis (<expr>-formals fn) args (<expr>-environment fn))))
           (with-evaluator <symbol> (lambda (exp env) (cdr (assoc exp env)))
             ((lambda (x . y) (print x) (cons x y)) 1 2)))" => ">>>>1>>>(1 2)";
    built_in_types_are_made_like_others: "(define q (new <fixed>)) (set (<fixed>-function q) identity) (list (q (a b)) (new <pair> 1 2))" => "((a b) (1 . 2))";
    global_pair_rule_that_needs_itself:
        "(set-tuple-at evaluators <pair> (lambda (exp env) (car exp))) (a)"
        => "error[limit]: the evaluator of <pair> needs itself, so calls would nest without limit @ (a)";
    library_is_sealed: "(define reverse 1) (set car 2) (set-tuple-at evaluators <number> (lambda (e env) 0)) (sort (map - '(1 2)))" => "(-2 -1)";
    applicator_assigns_in_the_caller:
        "(set-tuple-at applicators <string> (lambda (fn args env) (eval `(set x ,(car args)) env))) (let ((x 1)) (\"\" 2) x)" => "2";
    assignment_through_assoc:
        "(set-tuple-at applicators <string> (lambda (fn args env) (set (cdr (assoc 'x env)) (car args))))
         (define x 0) (list (let ((x 1)) (\"\" 2) x) (\"\" 3) x)" => "(2 3 3)";
    environment_outlives_its_call: "(define e ((lambda (x) (current-environment)) 1)) (eval '(set x 2) e) (eval 'x e)" => "2";
    computed_names:
        "(let-computed (computed-names (list (list 'head car set-car) (list 'tail cdr ()))) (list 1 2) (set head 5) (print head tail) (set tail 1))"
        => "5(2)error[type]: `tail` cannot be assigned @ (set tail 1)";

    accessor_checks_the_type: "(define-type <p> (x)) (<p>-x 1)" => "error[type]: `<p>-x` expects a <p>, but got 1 @ (<p>-x 1)";
    instance_prints_its_fields: "(define-type <p> (x y)) (new <p> \"a\")" => "<p \"a\" ()>";
    opaque_types_stay_closed: "(tuple-at (try (car 1) (catch e e)) 0)"
        => "error[type]: `tuple-at` expects a tuple or an instance of a defined type, but got <error type: `car` expects a pair, but got 1> @ (tuple-at (try (car 1) (catch e e)) 0)";
    negative_index: "(tuple-at (tuple) -1)" => "error[index]: the index -1 is negative @ (tuple-at (tuple) -1)";
    cyclic_values_print: "(define p (list 1 2)) (set-cdr (cdr p) p) (define u (tuple p)) (set-tuple-at u 1 u) u" => "[(1 2 …) …]";
    cyclic_values_compare: "(define (ring) (let ((p (list 1))) (set-cdr p p) p)) (equal? (ring) (ring))" => "t";
    deep_values_print_and_compare: "(define (nest) (fold (lambda (all n) (list all)) () (range 100000))) (list (length (string (nest))) (equal? (nest) (nest)))" => "(200002 t)";

    arithmetic: "(list (+) (- 3) (- 7 1 2) (/ -7 2) (% -7 2) (mod -7 2) (* 2 1.5) (expt 2 10) (expt 2 -1) (max 1 2.5) (round 2.5))" => "(0 -3 4 -3 -1 1 3.0 1024 0.5 2.5 3)";
    overflow: "(+ 9223372036854775807 1)" => "error[arithmetic]: `+` of 9223372036854775807 and 1 overflows a 64-bit integer @ (+ 9223372036854775807 1)";
    overflow_at_the_edges:
        "(define least -9223372036854775808)
         (map (lambda (f) (try (f) (catch e (error-code e))))
              (list (lambda () (- least)) (lambda () (/ least -1)) (lambda () (% least -1)) (lambda () (abs least)) (lambda () (<< 1 63))
                    (lambda () (- 0 -9223372036854775808)) (lambda () (* least 2)) (lambda () (floor 1e30)) (lambda () (mod 1 0))))"
        => "(arithmetic arithmetic 0 arithmetic arithmetic arithmetic arithmetic arithmetic arithmetic)";
    division_by_zero: "(/ 1 0)" => "error[arithmetic]: division of 1 by zero @ (/ 1 0)";
    comparison: "(list (< 1 2 3) (< 1 3 2) (= 1 1.0) (= \"a\" \"a\") (eq '(1) '(1)) (equal? '(1 (2)) '(1 (2))) (< \"a\" \"b\"))" => "(t () t t () t t)";
    wrong_argument: "(+ 1 \"2\")" => "error[type]: `+` expects a number as argument 2, but got \"2\" @ (+ 1 \"2\")";
    wrong_count: "(define (f a . b) a) (f)" => "error[arity]: `f` takes at least 1 argument, but got 0 @ (f)";
    not_a_function: "(1 2)" => "error[type]: 1 is not a function @ (1 2)";
    library_error_is_shown_at_a_tail_call: "(define (f) (map car 5)) (f)" => "error[type]: `map` expects a list, but got 5 @ (map car 5)";

    lists: "(list (append '(1) () '(2) 3) (take '(1 2 3) 2) (drop '(1 2 3) 2) (member 2 '(1 2)) (assoc \"b\" '((\"b\" . 1))) (last '(1 2)) (list-at '(4 5) 1))"
        => "((1 2 . 3) (1 2) (3) (2) (\"b\" . 1) 2 5)";
    higher_order: "(list (map + '(1 2) '(3 4 5)) (filter odd? (range 5)) (fold-right cons () '(1 2)) (any even? '(1 2)) (every odd? '(1 2)) (find even? '(1 4)))"
        => "((4 6) (1 3) (1 2) t () 4)";
    sort_is_stable: "(sort '((1 a) (0 b) (1 c) (0 d)) (lambda (x y) (< (car x) (car y))))" => "((0 b) (0 d) (1 a) (1 c))";
    strings_count_characters: "(list (length \"größe\") (substring \"größe\" 2 4) (string-index \"größe\" \"e\") (string-split \"a,b\" \",\") (string 1 'a \"b\"))"
        => "(5 \"öß\" 4 (\"a\" \"b\") \"1ab\")";
    maps_keep_order: "(define m (make-map 'z 1 \"k\" 2)) (set (map-at m \"k\") 3) (list (map->list m) (map-at m 'none 0))" => "(((z . 1) (\"k\" . 3)) 0)";
    gensym_is_fresh: "(let ((g (gensym))) (list g (eq g 'g1)))" => "(g1 ())";

    catch_and_finally: "(try (raise '(1)) (catch e (print (error-code e)) (error-value e)) (finally (print '-)))" => "raised-(1)";
    raising_again_keeps_the_place: "(try (car 1) (catch e (raise e)))" => "error[type]: `car` expects a pair, but got 1 @ (car 1)";
    escape_runs_cleanups: "(call-with-escape (lambda (k) (try (k 1) (catch e 2) (finally (print 'left)))))" => "left1";
    expired_escape: "((call-with-escape identity) 1)"
        => "error[raised]: this escape was called after the call that it leaves had ended @ ((call-with-escape identity) 1)";
    fail_with_a_code: "(fail 'name-clash 'x \" twice\")" => "error[name-clash]: x twice @ (fail 'name-clash 'x \" twice\")";
    assertion: "(assert (= 1 2))" => "error[raised]: assertion failed: (= 1 2) @ (assert (= 1 2))";
    exit_stops: "(print 1) (try (exit 3) (catch e 0)) (print 2)" => "1exit status 3";
}
