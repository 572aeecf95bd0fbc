//! The collector keeps all that is reachable, and drops the rest once.

use std::rc::Rc;

use marquetry_core::{Cx, Host, Kernel, Source, Value};

crate::cases! {
    // Every size of slot, and the sizes at which a string or tuple moves out of its slot.
    objects_of_every_size_survive:
        r#"(define (text n letter) (string-join (map (lambda (_) letter) (range n))))
           (define (made n) (list (text n "a") (text n "é") (list->tuple (range n))))
           (define sizes (range 0 530))
           (define kept (map (lambda (n) (made n) (made n)) sizes))
           (equal? kept (map made sizes))"# => "t";
    a_tuple_keeps_what_it_has_grown_by:
        "(define all (tuple 0))
         (for-each (lambda (n) (range 50) (set-tuple-at all n (list n))) (range 5000))
         (fold + 0 (map car (tuple->list all)))" => "12497500";
    keys_outlive_their_makers:
        r#"(define all (make-map))
           (for-each (lambda (n) (range 50) (set-map-at all (string "key " n) (list n))) (range 5000))
           (fold + 0 (map (lambda (n) (car (map-at all (string "key " n)))) (range 5000)))"# => "12497500";
}

#[test]
fn host_data_is_dropped_when_it_dies_or_the_kernel_does() {
    let (mut kernel, token) = (Kernel::default(), Rc::new(()));
    let weak = Rc::downgrade(&token);
    kernel.enter(|cx| {
        let hold = move |cx| Value::from(Host::new(cx, weak.upgrade()));
        Cx::library(cx, "Test").function("(hold)", "", hold);
    });
    let program = "(define kept (list (hold) (hold))) (for-each (lambda (n) (hold)) (range 100))
                   (for-each (lambda (n) (range 1000)) (range 100))";
    kernel.run(Source::new("test.mq", program)).unwrap();
    assert_eq!(Rc::strong_count(&token), 3);
    drop(kernel);
    assert_eq!(Rc::strong_count(&token), 1);
}
