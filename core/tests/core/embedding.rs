//! The doors that modules come in by.

use std::path::Path;

use marquetry_core::{
    Action, Cx, Expect, Failure, Files, Kernel, Machine, Options, Place, Primitive, Result, Route,
    Router, Rules, Shortcut, Source, Step, Symbol, Tuple, TypeDef, Value, list,
};

use crate::run_with;

static ROW: TypeDef = TypeDef::new("<row>");

/// A row holds a list of names and then a value for each. `(get row name)` is a router.
fn install_rows<'gc>(cx: Cx<'gc>) {
    fn resolve<'gc>(cx: Cx<'gc>, name: Value<'gc>, row: Value<'gc>) -> Result<Option<Route<'gc>>> {
        let slot =
            ROW.instance(cx, row).and_then(|row| row.get(0).items().position(|own| own == name));
        Ok(slot.map(|slot| Action::Read(Place::Slot(slot + 1)).into()))
    }
    fn get<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
        let [row, name] = cx.exactly(operands, "(get row name)")?;
        let (datum, fallback) = (name.car(), cx.builtin("list"));
        let router = Router {
            name: "get".into(),
            resolve,
            datum,
            fallback,
            passes_subject: false,
            expects: Expect::Read,
        };
        Ok(list![cx, router.build(cx), row.car()])
    }
    let lib = cx.library("Rows");
    lib.syntax("(get row name)", "", get);
    lib.function(
        "(row names values)",
        "",
        |cx: Cx<'gc>, names: Value<'gc>, values: Vec<Value<'gc>>| {
            let row = ROW.make(cx, &[&[names], &values[..]].concat());
            row.set_key(cx.fresh_key());
            row
        },
    );
}

#[test]
fn a_router_follows_each_layout() {
    let program = "(define a (row '(x y) '(1 2))) (define b (row '(y x) '(3 4)))
                   (map (lambda (r) (get r x)) (list a a b a 7 b))";
    assert_eq!(run_with(Options::default, install_rows, program), "(1 1 4 1 (x 7) 4)");
}

static SWITCH: TypeDef = TypeDef::new("<switch>");

/// A switch calls its first function on a number, and its second on anything else.
fn install_switches<'gc>(cx: Cx<'gc>) {
    fn target<'gc>(switch: Value<'gc>, first: Value<'gc>) -> Value<'gc> {
        switch.as_tuple().unwrap().get(usize::from(first.as_int().is_none()))
    }
    let rule = Primitive::control(
        cx,
        "apply-switch",
        |m: &mut Machine<'gc>, switch, args: Value<'gc>, _: Value<'gc>| {
            Ok(m.apply_list(target(switch, args.car()), args))
        },
    );
    let rule = rule.shortcut(|_, switch, args| {
        Some(Shortcut::Dispatch { target: target(switch, *args.first()?), on: 1 })
    });
    cx.install_rule(Rules::Applicators, SWITCH.get(cx), rule);
    let lib = cx.library("Switches");
    lib.type_def(&SWITCH, "");
    lib.function("(switch a b)", "", |cx, a, b| SWITCH.make(cx, &[a, b]));
}

#[test]
fn a_shortcut_yields_to_other_types_and_to_a_new_rule() {
    let program = "(define s (switch (lambda (x) 'number) (lambda (x) 'other)))
                   (define (f x) (s x))
                   (print (map f '(1 2 a b 3)))
                   (set-tuple-at applicators <switch> (lambda (fn args env) 'replaced))
                   (f 4)";
    assert_eq!(
        run_with(Options::default, install_switches, program),
        "(number number other other number)replaced"
    );
}

struct Folder;

impl Files for Folder {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        match path.to_str() {
            Some("lib/a.mq") => Ok(b"(+ 1 (load \"b.mq\"))".into()),
            Some("lib/b.mq") => Ok(b"41".into()),
            Some("ring.mq") => Ok(b"(load \"ring.mq\")".into()),
            _ => Err(std::io::ErrorKind::NotFound.into()),
        }
    }
}

#[test]
fn load_is_relative_to_the_loading_file() {
    let options = || {
        let mut options = Options::default();
        options.files = Box::new(Folder);
        options
    };
    assert_eq!(
        run_with(options, |_| (), "(list (load \"lib/a.mq\") (load \"lib/a.mq\"))"),
        "(42 42)"
    );
    assert_eq!(
        run_with(options, |_| (), "(load \"ring.mq\")"),
        "error[cycle]: ring.mq loads itself @ (load \"ring.mq\")"
    );
}

#[test]
fn an_interrupt_keeps_the_definitions() {
    let mut kernel = Kernel::default();
    let interrupter = kernel.interrupter();
    kernel.enter(|cx| {
        cx.library("Test").function("(stop)", "", move |_| interrupter.interrupt());
    });
    let stopped = kernel
        .run(Source::new("a.mq", "(define get (let ((x 7)) (lambda () x))) (stop) (while t)"));
    assert!(matches!(stopped, Err(Failure::Interrupted)));
    kernel
        .drive(|m| Ok(m.apply(m.cx().globals().lookup(m.cx(), Symbol::new("get")).unwrap(), &[])))
        .unwrap();
    assert_eq!(kernel.enter(|cx| cx.result().as_int()), Some(7));
}

#[test]
fn a_kernel_survives_its_heap_limit() {
    let mut options = Options::default();
    options.limits.memory = 2 << 20;
    let mut kernel = Kernel::new(options);
    assert!(
        kernel
            .run(Source::new("a.mq", "(let ((all ())) (while t (set all (cons 1 all))))"))
            .is_err()
    );
    kernel.run(Source::new("b.mq", "(length (map - (range 5000)))")).unwrap();
    kernel
        .drive(|m| {
            Ok(Step::value(Tuple::new(m.cx(), marquetry_core::Type::TUPLE, &[m.cx().result()])))
        })
        .unwrap();
    assert_eq!(kernel.enter(|cx| cx.brief(cx.result())), "[5000]");
}

#[test]
fn every_library_definition_can_be_read() {
    Kernel::default().enter(|cx| {
        cx.library("Test").read_all();
        assert!(cx.builtin("sort").as_closure().is_some());
    });
}
