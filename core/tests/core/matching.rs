//! `match`, `case`, patterns in `let`, and the functions that go with them.

crate::cases! {
    first_clause_that_fits: "(map (lambda (x) (match x (() 'none) ((a) a) ((a b . more) (list b a more)) (_ 'atom))) '(() (1) (1 2) (1 2 3) 4))"
        => "(none 1 (2 1 ()) (2 1 (3)) atom)";
    literals: r#"(map (lambda (x) (match x (1 'one) ("s" 'text) ('s 'name) ('(1 2) 'list) (_ 'other))) '(1.0 "s" s (1 2) t))"#
        => "(one text name list other)";
    long_list: "(match (range 8) ((a b c d e f g) 'short) ((a b c d e f g h) (list h g f e d c b a)))" => "(7 6 5 4 3 2 1 0)";
    quasi_pattern: "(match '(method m (x) 1 2) (`(field ,n ,v) 'no) (`(method ,n ,(p) ,@body) (list n p body)))" => "(m x (1 2))";
    quasi_pattern_with_a_dotted_tail: "(match '(a b c) (`(a . ,rest) rest))" => "(b c)";
    quoted_tail: "(match '(1 . end) ((a . 'other) 'no) ((a . 'end) a))" => "1";
    constructors: "(match '(1 2 3) ((list a b) 'no) ((cons a (list b c)) (+ a b c)))" => "6";
    guard_sees_the_variables: "(map (lambda (x) (match x ((a b) (when (< a b)) 'up) ((a b) 'down))) '((1 2) (2 1)))" => "(up down)";
    a_when_with_a_body_is_no_guard: "(match 1 (x (when () 2)) (_ 3))" => "()";
    record: "(define-type <p> (x y)) (map (lambda (v) (match v ((<p> 0 y) y) ((<p> x (a . _)) (+ x a)) ((<p>) 'any) ((<pair> h _) h) (_ 'no)))
               (list (new <p> 0 5) (new <p> 1 '(2)) (new <p> 1 1) '(7) 3))" => "(5 3 any 7 no)";
    record_with_too_few_fields: "(define-type <p> (x y)) (match (new <p>) ((<p> x) x))" => "error[arity]: the pattern has 1 fields, but <p> has 2 @ (<p> x)";
    an_opaque_type_shows_no_fields: "(match (try (car 1) (catch e e)) ((<error> x) x))" => "error[arity]: the pattern has 1 fields, but <error> has 0 @ (<error> x)";
    predicates_and_alternatives: "(map (lambda (v) (match v ((? symbol? s) s) ((or (_ n) (n)) n) ((and all (_ . _)) all))) '(a (1 2) (3) (4 5 6)))" => "(a 2 3 (4 5 6))";
    value_is_evaluated_once: "(match (begin (print 'x) '(1 2)) ((a) 0) ((a b) (match b (2 (list a b)))))" => "x(1 2)";
    no_name_is_captured: "(let ((car 1) (if 2) (subject 3)) (match '(4) ((pair?) (list car if subject pair?))))" => "(1 2 3 4)";
    nothing_fits: "(match '(1 2) ((a) a))" => "error[type]: no pattern fits (1 2) @ (match '(1 2) ((a) a))";
    variable_twice: "(match 1 ((a a) a))" => "error[syntax]: this pattern binds `a` twice @ (a a)";
    alternatives_bind_alike: "(match 1 ((or a b) 1))" => "error[syntax]: the alternatives of `or` must bind the same names @ (or a b)";
    splice_in_the_middle: "(match 1 (`(,@a b) 1))" => "error[syntax]: in a pattern, `,@` can only end a list @ ,@a";
    bodies_are_in_tail_position: "(define (f n) (match n (0 'done) (_ (f (- n 1))))) (f 1100000)" => "done";
    definitions_in_bodies_are_local: "(define x 0) (define (f) (match 1 (n (define x n))) (case 1 ((1) (define x (+ x 1)))) x) (list (f) x)" => "(2 0)";

    let_takes_values_apart: "(let ((a 1)) (let (((a b . c) (list 2 a 3)) (d a) (`(k ,e) '(k 4))) (list a b c d e)))" => "(2 1 (3) 1 4)";
    let_star_takes_values_apart: "(let* (((a . b) '(1 2)) ((c) b)) (+ a c))" => "3";
    let_pattern_that_does_not_fit: "(let (((a b) '(1))) a)" => "error[type]: no pattern fits (1) @ (a b)";
    case_by_data: r#"(map (lambda (x) (case x ((1 2) 'small) ((a "a") 'letter) (else x))) '(2 a "a" z))"# => "(small letter letter z)";
    case_without_a_fit: "(case 3 ((1) 'one))" => "()";
    case_with_a_quoted_datum: "(case 'a ('a 1))" => "error[syntax]: malformed `case` @ ('a 1)";

    sets: "(list (union '(a b a) '((1) b) '((1) c)) (intersection '(c a b a) '(a c) '(c a z)) (difference '(c a b c) '(a) '(z)))" => "((a b (1) c) (c a) (c b))";
    large_sets: "(list (length (union (range 50000) (range 100 60000))) (difference (range 30) (map float (range 1 30))))" => "(60000 (0))";
    parts_of_strings: r#"(list (string-prefix? "before.m" "before.") (string-prefix? 'a "ab") (string-suffix? 'a.b ".b") (string-contains? "abc" "b"))"# => "(t () t t)";
    macroexpand_stops_at_a_function: "(define-form (a x) `(b ,x 1)) (define-form (b x y) `(+ (a ,x) ,y)) (list (macroexpand '(a 2)) (macroexpand 3))" => "((+ (a 2) 1) 3)";
    own_error_code: "(print (try (fail 'no-order 1) (catch e (error-code e)))) (fail 'no-order 2)" => "no-ordererror[no-order]: 2 @ (fail 'no-order 2)";
    slip_in_an_error_code: "(fail 'name-clsh 1)" => "error[type]: `fail` expects an error code, but got name-clsh @ (fail 'name-clsh 1)";
}
