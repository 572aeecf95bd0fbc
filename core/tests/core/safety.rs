//! Neither a program nor safe Rust can reach the engines' own state, or change a library.

use marquetry_core::{
    Code, Cx, Engine, Host, Kernel, Machine, Node, Options, Result, Source, Stage, Step, Value,
};

/// Pushes the continuation after making the step, instead of before.
fn late<'gc>(m: &mut Machine<'gc>, exp: Value<'gc>) -> Result<Step<'gc>> {
    let step = m.run(exp, m.cx().globals())?;
    m.then(|_, _, value| Ok(Step::value(value)), &[]);
    Ok(step)
}

/// Makes a step and takes another.
fn fickle<'gc>(m: &mut Machine<'gc>, exp: Value<'gc>) -> Result<Step<'gc>> {
    m.run(exp, m.cx().globals()).map(|_| Step::value(0))
}

/// Stages a body inside a scope, and returns it outside.
fn misplaced<'gc>(stage: &mut Stage<'gc>, operands: Value<'gc>) -> Option<Node<'gc>> {
    let names: Vec<_> = operands.car().items().filter_map(Value::as_symbol).collect();
    let (values, mut body) = (names.iter().map(|_| stage.constant(1)).collect(), None);
    let scope = stage.bind(&names, values, |stage| {
        body = Some(stage.body(operands.cdr()));
        stage.constant(0)
    })?;
    Some(stage.sequence(vec![scope, body?]))
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("a bug in a destructor");
    }
}

fn install<'gc>(cx: Cx<'gc>) {
    let lib = cx.library("Faults");
    lib.function("(boom)", "", |_| -> i64 { panic!("a bug") });
    lib.function("(bomb)", "", |cx| Value::from(Host::new(cx, Bomb)));
    lib.function("(marker)", "", |_| Value::Unset);
    lib.control("(late exp)", "", late);
    lib.control("(fickle exp)", "", fickle);
    lib.special("(misplaced names body…)", "", |_, _, _| Ok(Step::value(-1))).stager(misplaced);
}

fn run(program: &str) -> String {
    crate::run_with(Options::default, install, program)
}

fn names(count: usize) -> String {
    (0..count).map(|index| format!("v{index} ")).collect()
}

#[test]
fn a_panic_ends_one_run_and_closes_its_scopes() {
    for engine in [Engine::Staged, Engine::Reference] {
        let mut options = Options::default();
        options.engine = engine;
        let mut kernel = Kernel::new(options);
        kernel.enter(install);
        let text = format!(
            "(define keep ()) (define (f {}) (set keep (lambda () v20)) (try (list (boom)) (catch e 0))) (apply f (range 21))",
            names(21)
        );
        let failure = kernel.run(Source::new("a.mq", text)).unwrap_err();
        assert_eq!(failure.code(), Some(Code::INTERNAL));
        kernel.run(Source::new("b.mq", "(length (range 100000)) (keep)")).unwrap();
        assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(20));
    }
}

#[test]
fn a_panic_in_the_collector_leaves_a_kernel_that_can_go_on() {
    let mut kernel = Kernel::default();
    kernel.enter(install);
    let text = format!(
        "(define keep ()) (define (f {}) (set keep (lambda () v20)) (bomb) (while t (list 1))) (apply f (range 21))",
        names(21)
    );
    let run = std::panic::AssertUnwindSafe(|| kernel.run(Source::new("a.mq", text)));
    assert!(std::panic::catch_unwind(run).is_err());
    kernel.run(Source::new("b.mq", "(length (range 100000)) (keep)")).unwrap();
    assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(20));
}

#[test]
fn a_step_does_nothing_until_it_is_returned() {
    assert_eq!(run("(list (late '(+ 1 2)) (fickle '(print 'never)))"), "(3 0)");
}

#[test]
fn a_node_outside_its_scope_is_not_run() {
    for body in ["(set v9 7)", "v9", "(lambda () v9)"] {
        assert_eq!(run(&format!("(misplaced ({}) {body})", names(10))), "-1");
    }
}

#[test]
fn no_value_in_an_applicators_variables_misleads_the_engine() {
    let program = "(define-type <t> ()) (define kept ())
        (set-tuple-at applicators <t> (lambda (fn args env) (peek) (peek) 0))
        (define peek (fixed (form (lambda () '(begin (set kept (current-environment)) (set env (marker)))))))
        (define inner (let ((y 7)) (lambda () (set-cdr (assoc 'args kept) 16) y)))
        (define (caller object) (object) (list 1 (inner)))
        (cadr (caller (new <t>)))";
    assert_eq!(run(program), "7");
}

#[test]
fn a_library_cannot_be_changed() {
    for attempt in [
        "(eval '(set car cdr) (tuple-at map 2))",
        "(eval '(define reverse list) (tuple-at map 2))",
        "(eval '((lambda () (set car cdr))) (tuple-at map 2))",
        "(eval '(define-type reverse ()) (tuple-at map 2))",
        "(set-cdr (assoc 'car (tuple-at map 2)) cdr)",
        "(set-tuple-at (assoc '%list (tuple-at map 2)) 1 0)",
        "(map (form (lambda (x) '(set car cdr))) '(1))",
        "(map (fixed (lambda (code) (set-car code 'cdr))) '(1))",
        "(set-car (last (tuple-at map 1)) 'list)",
        "(set (<fixed>-function while) list)",
        "(set (<form>-function (<fixed>-function cond)) list)",
    ] {
        let program = format!("(list (try {attempt} (catch e (error-code e))) (map - '(1 2)))");
        assert_eq!(run(&program), "(type (-1 -2))", "{attempt}");
    }
}

#[test]
fn no_builtin_panics_on_any_arguments() {
    let mut options = Options::default();
    (options.stdout, options.stderr) = (Box::new(std::io::sink()), Box::new(std::io::sink()));
    options.limits.memory = 64 << 20;
    let mut kernel = Kernel::new(options);
    let samples = r#"(define samples (list () -1 3 -9223372036854775808 1.5 "é" 'a '(a . 1) '((a 1)) (tuple 1) (make-map) car if (lambda (x) x) (tuple-at map 2)))"#;
    kernel.run(Source::new("samples.mq", samples)).unwrap();
    let names = kernel.enter(|cx| cx.builtin("map").as_closure().unwrap().env().names());
    for name in names.into_iter().filter(|name| !["exit", "while"].iter().any(|own| name.is(own))) {
        let text = format!(
            "(define (attempt . args) (try (apply (eval '{name} (tuple-at map 2)) args) (catch e ()))) (attempt)
             (for-each (lambda (a) (attempt a) (for-each (lambda (b) (attempt a b) (attempt a b b)) samples)) samples)"
        );
        kernel.run(Source::new("samples.mq", samples)).unwrap();
        let ending = kernel.run_apart(Source::new("calls.mq", text));
        assert_ne!(ending.err().and_then(|own| own.code()), Some(Code::INTERNAL), "{name}");
    }
}
