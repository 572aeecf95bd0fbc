//! No function of the crate panics, whatever it is given. That includes the private ones and those
//! inside expansions, which a program can reach by taking closures and code apart.

use std::collections::HashSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use marquetry_core::{Cx, Kernel, Options, Root, Source, Value};

static FUNCTIONS: Root = Root::new();
static VALUES: Root = Root::new();

const SAMPLES: &str = "
    (define open (mixin (deferred d) (export a 1) (export-do b (ret 2)) (order a b)))
    (define whole (freeze open (d 3)))
    (define leaked ())
    (define (leak value) (set leaked (cons value leaked)) ())
    (define-strategy leaky (structure (xs) (leak xs) (leak (trigger xs))))
    (project (close (make-mixin `((export a ,leak))) 'leaky) a)
    (project (close (mixin-freeze open `((d ,leak))) 'eager) a)
    (run-computation (make-mdo `((x ,(lambda (frame) (leak frame) (ret 1)))) (lambda (frame) (ret 1))))
    (define circle (list 'a)) (set-tuple-at circle 1 circle)
    (define (probe f args)
      (let ((result (apply f args)))
        (try (set-tuple-at result 0 1) (catch e ()))
        (try (string result) (catch e ()))
        (try (run-computation result) (catch e ()))
        (try (project (close result) a) (catch e ()))
        (try (close whole result) (catch e ()))))
    (append leaked
      (list () 0 1 2 -1 9223372036854775807 1.5 'a \"text\" '(a) '((a b)) '(a . b) circle (tuple 1 9)
            (lambda args 1) open whole (close whole) (ret 1) (run-computation (new-ref 1))
            (run-computation (doall whole))))";

const FORMS: &str =
    "(mixin (export a 1)) (freeze m a (b 1)) (project m a) (define-strategy s) (mdo ((x 1)) x)";

const PROGRAMS: [(&str, &str); 2] = [
    ("mix", "let main = match { x = 1 } with { x = y } -> close({ let a = y }).a"),
    ("cms", "r = {A = mdo x <= new(1) in get(x)} main = fun x -> x"),
];

/// Adds the primitives that stand in some code, and the data that it quotes.
fn harvest<'gc>(code: Value<'gc>, functions: &mut Vec<Value<'gc>>, values: &mut Vec<Value<'gc>>) {
    match code {
        Value::Pair(_) => code.items().for_each(|item| harvest(item, functions, values)),
        Value::Primitive(_) => functions.push(code),
        Value::Host(_) => values.push(code),
        _ => {}
    }
}

/// The functions of the crate and the values to try them on, with the expansions given.
fn gather<'gc>(cx: Cx<'gc>, samples: Value<'gc>, expansions: Value<'gc>) -> [Vec<Value<'gc>>; 2] {
    let (mut functions, mut values) = (Vec::new(), samples.items().collect());
    harvest(expansions, &mut functions, &mut values);
    let mut libraries = vec![cx.builtin("doall").as_closure().unwrap().env()];
    for (notation, text) in PROGRAMS {
        let source = cx.add_source(Source::new(notation, text)).unwrap();
        let program = cx.notation(notation).unwrap().read(cx, &source).unwrap();
        harvest(program.forms, &mut functions, &mut values);
        libraries.push(program.env);
    }
    let sections = ["Mixins", "Mixin strategies", "Computations", "mix"];
    let public = cx.help().into_iter().filter(|help| sections.contains(&help.section));
    let public: HashSet<_> = public.map(|help| help.name).collect();
    for env in libraries {
        let names = env.names().into_iter();
        let own =
            names.filter(|name| name.name().starts_with('%') || public.contains(&*name.name()));
        functions.extend(own.filter_map(|name| env.lookup(cx, name)));
    }
    let mut seen = HashSet::new();
    functions.retain(|own| {
        matches!(own, Value::Primitive(_) | Value::Closure(_)) && seen.insert(own.address())
    });
    [functions, values]
}

#[test]
fn no_function_panics() {
    let mut options = Options::default();
    options.stdout = Box::new(std::io::sink());
    options.tracer = Some(Box::new(drop));
    (options.limits.depth, options.limits.memory) = (100, 16 << 20);
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_mixins::install);
    let expand = "(lambda (code) (apply (tuple-at (tuple-at (eval (car code)) 0) 0) (cdr code)))";
    let program = format!("(cons (begin {SAMPLES}) (map {expand} '({FORMS})))");
    kernel.run(Source::new("samples.mq", &program)).unwrap();
    let [functions, values] = kernel.enter(|cx| {
        let [functions, values] = gather(cx, cx.result().car(), cx.result().cdr());
        FUNCTIONS.set(cx, cx.tuple(&functions).into());
        VALUES.set(cx, cx.tuple(&values).into());
        [functions.len(), values.len()]
    });
    assert!(functions > 170 && values > 30, "{functions} functions, {values} values");

    // Some calls are loops without end, such as a search of a circular list.
    let (interrupter, (_alive, dropped)) = (kernel.interrupter(), mpsc::channel::<()>());
    std::thread::spawn(move || {
        while dropped.recv_timeout(Duration::from_millis(2)) == Err(RecvTimeoutError::Timeout) {
            interrupter.interrupt();
        }
    });
    let mut call = |function: usize, args: &[usize]| {
        let result = kernel.drive(|m| {
            let cx = m.cx();
            let nth = |root: &'static Root, index| root.get(cx).as_tuple().unwrap().get(index);
            let args = cx.list(args.iter().map(|&index| nth(&VALUES, index)));
            let probe = cx.globals().lookup(cx, "probe".into()).unwrap();
            Ok(m.apply(probe, &[nth(&FUNCTIONS, function), args]))
        });
        result.err().and_then(|failure| failure.code()) != Some(marquetry_core::Code::ARITY)
    };
    for function in 0..functions {
        for count in 0..=3 {
            if !call(function, &[0; 3][..count]) && !call(function, &[7; 3][..count]) {
                continue;
            }
            // Every value in every place, and every pair of values in the first two.
            for number in 0..values.pow(count.min(2) as u32) {
                let args = [number % values, number / values, (number + number / values) % values];
                call(function, &args[..count]);
            }
        }
    }
}

#[test]
fn a_number_is_no_thunk() {
    for number in 0..4 {
        assert_eq!(crate::mq(&format!("(run-computation (make-ret {number}))")), crate::mq("(0)"));
    }
}

#[test]
fn what_is_kept_outside_the_heap_counts_towards_its_limit() {
    let wide = "(define (wide) (make-mixin (map (lambda (n) `(export ,(gensym) ,identity)) (range 1000))))";
    for step in [
        "(let ((m (mixin (deferred a)))) (for-each (lambda (n) (set m (sum m m))) (range 24)))",
        "(let ((a (wide)) (b (wide))) (map (lambda (n) (hide (sum (sum a b) (mixin (export x 1))) x)) (range 1000)))",
        "(let ((m (mixin (local a 1)))) (for-each (lambda (n) (set m (sum m m))) (range 24))
           (project (sum m (close (mixin (export x 1)))) x))",
    ] {
        let mut options = Options::default();
        options.limits.memory = 8 << 20;
        let mut kernel = Kernel::new(options);
        kernel.enter(marquetry_mixins::install);
        let failure = kernel.run(Source::new("grow.mq", format!("{wide} {step}"))).unwrap_err();
        assert!(failure.to_string().contains("the heap grew"), "{step}: {failure}");
    }
}
