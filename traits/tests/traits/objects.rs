//! The `.mq` forms and functions.

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Options, Source};

const TRAIT: &str = "(define lamp (object (field watts 40) (required room)
                                          (method shine () (send self colour))
                                          (method rating () watts)))";

crate::cases! { "mq", |text: &str| format!("{TRAIT} {text}");
    an_initialiser_sees_the_outer_variable: "(let ((x 1)) (print (send (object (field x (+ x 1))) x)))" => "2";
    an_initialiser_sees_earlier_members: "(print (object (import lamp) (field twice (* 2 (rating)))))"
        => "<object watts=40 shine() rating() twice=80>";
    a_method_sees_later_members: "(print (send (object (method a () (+ (b) c)) (method b () 1) (field c 2)) a))" => "3";
    a_definition_in_a_method_is_local: "(define b 1) (print (send (object (field c 2) (method a (n) (define n (+ n c)) (define b n) b)) a 3) b)" => "51";
    a_method_sees_a_later_import: "(let ((watts 1)) (print (send (object (method a () watts) (import lamp)) a)))" => "40";
    one_place_resolves_by_what_was_imported: "(define watts 1)
        (define (make part) (object (import part) (method a () watts)))
        (print (send (make lamp) a) (send (make (object)) a) (send (make lamp) a))" => "40140";
    a_nested_object_sees_the_outer_one: "(define o (object (field n 1) (method inner () (object (method up () (set n (+ n 1)))))))
        (send (send o inner) up) (print (send o n))" => "2";
    a_parameter_hides_a_member: "(print (send (object (field x 1) (method m (x) x)) m 2))" => "2";
    a_bare_call_binds_self_to_the_holder: "(define a (object (field id 1) (method who () (send self id)) (method ask () (who))))
        (print (send (extend a (field id 2)) ask) (send (extend a (field id 2)) who))" => "12";
    a_bare_method_is_a_function: "(print (send (object (method twice (n) (* 2 n)) (method all () (map twice '(1 2)))) all))" => "(2 4)";
    a_clone_has_its_own_fields: "(define copy (clone lamp)) (set (send copy watts) 60) (print (send copy rating) (send lamp rating))" => "6040";
    clones_share_only_a_shared_parent: "(for-each (lambda (o) (print (eq (object-parent (clone o)) lamp))) (list (extend lamp) (share lamp)))" => "()t";
    a_field_may_hold_a_function: "(print (send (object (field f +)) f 1 2) (send (object (field f +)) f))" => "3<subr +>";
    a_method_cannot_be_assigned: "(set (send lamp shine) 1)" => "error[no-method]";
    arguments_are_counted: "(send lamp shine 1)" => "error[arity]";
    only_objects_are_imported: "(object (import 5))" => "error[type]";
    a_name_is_defined_once: "(object (field a 1) (method a () 2))" => "error[name-clash]";
    a_failed_import_changes_nothing: "(define o (object (field watts 1)))
        (try (add-members o `((import ,lamp))) (catch e ()))
        (print (add-members o '((field volts 2))))" => "<object watts=1 volts=2>";
    a_cyclic_object_prints: "(print (object (field me self)))" => "<object me=…>";
    a_cyclic_chain_ends: "(define o (extend lamp)) (set (send o super) o) (clone o) (send o shine)" => "error[no-method]";
    computed_members: "(define o (make-object `((import ,lamp (alias shine glow)) (method colour ,(lambda (self) 'red)))))
        (set-object-field o 'watts 5)
        (print (send-message o 'glow) (send-message o 'watts) (delegate-message lamp o 'shine ()))" => "red5red";
    members_and_kinds: "(define o (extend lamp (field age 1)))
        (print (object-members o) (object-all-members o) (map (lambda (name) (object-member-kind o name)) '(age room shine x)))"
        => "(age)(age watts room shine rating)(field required method ())";
    origins_follow_aliases_and_parents: "(define o (extend (object (import (object (import lamp (alias shine glow))) (alias glow beam)))))
        (print (map (lambda (step) (list (car step) (caddr step))) (object-member-origin o 'beam)) (cadddr (last (object-member-origin o 'beam))))"
        => "((inherited beam) (imported beam) (imported glow) (defined shine))test.mq:2:43";
    imports_are_listed: "(print (take (cdar (object-imports (object (import lamp (alias shine glow) (exclude watts))))) 2))" => "(((shine glow)) (watts))";
    requirements_shrink_as_they_are_met: "(print (object-requirements (object (import lamp))) (object-requirements (object (import lamp) (field room 1))))"
        => "(room colour)(colour)";
}

#[test]
fn events_carry_the_names_of_the_rules() {
    let rules = Rc::new(RefCell::new(Vec::new()));
    let (mut options, seen) = (Options::default(), rules.clone());
    options.tracer = Some(Box::new(move |event| seen.borrow_mut().push(event.rule)));
    let program = "(define t (object (method m () (set (send self x) (send self x)))))
                   (send (object (field x 1) (import t)) m)";
    crate::kernel(options).0.run(Source::new("test.mq", program)).unwrap();
    assert_eq!(*rules.borrow(), ["object", "object", "import", "send", "delegate", "get", "set"]);
}

#[test]
fn one_place_serves_traits_that_bring_different_names() {
    // With many names in its methods, a body is translated for each shape instead.
    for padding in [String::new(), (0..30).map(|index| format!("'n{index} ")).collect()] {
        let program = format!(
            "(define x 'outer)
             (define (make part) (object (method early () {padding} x) (import part) (method late () x)))
             (define (kind value) (if (expr? value) (value) value))
             (for-each (lambda (part) (print (kind (send (make part) early)) \",\" (kind (send (make part) late)) \" \"))
                       (list (object) (object (field x 1)) (object (method x () 2)) (object (field y 0) (field x 3)) (object (field y 0))))"
        );
        assert_eq!(crate::run("mq", &program), "outer,outer 1,1 2,2 3,3 outer,outer ");
    }
}

#[test]
fn caches_stay_small_over_many_shapes() {
    let program = "(define (combine a b) (object (import a) (import b) (method all () (list x y))))
        (define (part name) (make-object `((field ,name 1))))
        (let ((count 0))
          (while (< (set count (+ count 1)) 10000)
            (send-message (combine (part 'x) (extend (part 'y))) 'all)))";
    let mut options = marquetry_core::embed::Options::default();
    options.limits.memory = 3 << 20;
    crate::kernel(options).0.run(marquetry_core::Source::new("test.mq", program)).unwrap();
}
