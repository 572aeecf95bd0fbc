//! No primitive of this crate panics, whatever it is given.

use std::collections::HashSet;
use std::path::Path;

use marquetry_core::{Capture, Cx, Files, Kernel, Options, Root, Source, Type, Value};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::seeded;

static PRIMITIVES: Root = Root::new();
static SAMPLES: Root = Root::new();

/// Values of every type of the crate, and code in which its forms put their own primitives.
const KERNEL: &str = "
(define-signature S (exp (lit n) (add (exp l) (list exp r)) (same (exp e))) (desugar (same e) e))
(define-algebra A S ((lit n) n) ((add l r) (cons (l) (map (lambda (c) (c)) r))))
(define-type <point> (x y))
(define-subtype <pixel> (<point>) (colour))
(define-selector selector)
(define-method selector <point> () (call-next-method))
(define-generic generic)
(define-multimethod generic ((<number> a) . more) a)
(define circle (list 'x))
(set-cdr circle circle)
(define (expansion operator . operands) (apply (<form>-function (<fixed>-function operator)) operands))
(use-open-composition)
(define (eval exp env) exp)
(define code
  (list interpret new set-tuple-at subr? (expansion define 'eval 0)
        (tuple-at applicators (type-of eval))
        (denotation (term S (add (lit 1) ())) (lift A '(env)))
        (expansion signature) (expansion term 'S) (expansion algebra 'S)
        (expansion define-method 's 't ()) (expansion define-multimethod 'g ())
        (expansion define-subtype '<a> () ())
        (tuple-at applicators <selector>) (tuple-at applicators <constructor>)))
(list code () 0 -1 9223372036854775807 -9223372036854775808 0.5 'x 'lit \"text\" circle '(1 . 2) '(x y)
      '((lit n) n) '((exp (lit a b))) '((desugar (x))) (list S) (list <point>) (tuple) (make-map)
      <point> <pixel> <selector> <any> (new <pixel>) (new <fixed>) (new <form>) selector generic
      eval S A (wrapped A) (term S lit) (term S (same (lit 1))) identity (current-environment))";

const MARU: &str = "
(cons (allocate 4 0) (cons (allocate -1 1) (cons (array 1) (cons (string 2)
  (cons (let ((x 1)) (lambda () x)) (let ((x 1)) (cons (current-environment) ())))))))";

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

/// The crate's primitives among these values, in their code, and private to their libraries.
fn primitives<'gc>(
    cx: Cx<'gc>,
    mut pending: Vec<Value<'gc>>,
    kernel: &[Value<'gc>],
) -> Vec<Value<'gc>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    while let Some(value) = pending.pop() {
        match value {
            _ if !seen.insert(value.address()) => {}
            Value::Pair(pair) => pending.extend([pair.car(), pair.cdr()]),
            Value::Tuple(wrapper) if matches!(wrapper.type_of(), Type::FIXED | Type::FORM) => {
                pending.push(wrapper.get(0));
            }
            Value::Closure(closure) => {
                let env = closure.env();
                let private = env.names().into_iter().filter(|name| name.name().starts_with('%'));
                pending.extend(private.filter_map(|name| env.lookup(cx, name)));
                pending.push(closure.body());
            }
            // These two would never return.
            Value::Primitive(own) if own.name().is("while") || own.name().is("exit") => {}
            Value::Primitive(_) if !kernel.contains(&value) => found.push(value),
            _ => {}
        }
    }
    found
}

#[test]
fn every_primitive_survives_wrong_arguments() {
    let mut options = Options::default();
    (options.stdout, options.stderr) = (Box::new(Capture::default()), Box::new(Capture::default()));
    options.files = Box::new(NoFiles);
    options.limits.depth = 200;
    let mut kernel = Kernel::new(options);
    let builtins: Vec<_> = kernel.enter(|cx| cx.help().iter().map(|help| help.name).collect());
    kernel.enter(marquetry_opencomp::install);
    for (name, text) in [("samples.l", MARU), ("samples.mq", KERNEL)] {
        kernel.run(Source::new(name, text)).unwrap();
        kernel.enter(|cx| SAMPLES.set(cx, cx.list_onto(cx.result().items(), SAMPLES.get(cx))));
    }
    let (names, samples) = kernel.enter(|cx| {
        let maru = cx.notation("maru").unwrap().read(cx, &Source::new("a.l", "1")).unwrap();
        let public =
            cx.help().into_iter().skip(builtins.len()).filter(|help| help.notation == "mq");
        let roots = public.map(|help| cx.builtin(help.name));
        let roots = roots.chain([SAMPLES.get(cx).car(), maru.forms]).collect();
        let builtins = primitives(cx, builtins.iter().map(|name| cx.builtin(name)).collect(), &[]);
        let mut all = primitives(cx, roots, &builtins);
        let dialect = maru.env.names().into_iter().filter_map(|name| maru.env.lookup(cx, name));
        all.extend(primitives(cx, dialect.collect(), &[]));
        PRIMITIVES.set(cx, cx.tuple(&all).into());
        let samples: Vec<_> = SAMPLES.get(cx).items().collect();
        SAMPLES.set(cx, cx.tuple(&samples).into());
        (
            all.iter().map(|own| own.as_primitive().unwrap().name()).collect::<Vec<_>>(),
            samples.len(),
        )
    });
    for name in
        ["%factory", "%inherit", "%shadow", "guarded", "algebra", "dispatch", "set-oop-at", "new"]
    {
        assert!(names.iter().any(|own| own.is(name)), "`{name}` was not found");
    }
    let mut runner: TestRunner = seeded(0);
    for index in 0..names.len() {
        let mut call = |arguments: &[usize]| {
            let outcome = kernel.drive(|m| {
                let at = |root: &'static Root, at| root.get(m.cx()).as_tuple().unwrap().get(at);
                let arguments: Vec<_> = arguments.iter().map(|&own| at(&SAMPLES, own)).collect();
                let primitive = at(&PRIMITIVES, index);
                Ok(m.apply(primitive, &arguments))
            });
            outcome.err().and_then(|failure| failure.code())
        };
        for count in 0..6 {
            if call(&vec![0; count]) == Some(marquetry_core::Code::ARITY) {
                continue;
            }
            // Every value and every two of them, and a sample of the longer lists.
            let all = samples.pow(count as u32);
            for number in 0..if count <= 2 { all } else { 300 } {
                let number = if count <= 2 { number } else { runner.rng().random_range(0..all) };
                let digits = (0..count).map(|place| number / samples.pow(place as u32) % samples);
                call(&digits.collect::<Vec<_>>());
            }
        }
    }
}
