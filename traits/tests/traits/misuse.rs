//! No primitive panics, whatever a program passes it. Programs can take code apart, so that includes
//! the private ones, and what the module embeds in code.

use std::collections::{BTreeMap, HashSet};

use marquetry_core::{Cx, Engine, Options, Source, Value};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const AT: &str = r#"deftype T;
def code := { |t|
  def o := object: { import t; def x := y; def get() { x := z; o.new(1) == o } } taggedAs: [T];
  def twice := 1; def twice := 2; 1.to: t do: { |i, j := 2| t^m(i); t.x := t[1] }; t.each: { |e| e }
};
[code, { `(a.#b(1)) }, `{ def a := b[1] }, jlobby.a, { { } }().context.lexicalScope, T, system, ~, reflect: T, .m(1), true, false, { 1 }, object: { def x := 1; def m(a) { a } }]"#;

const MQ: &str = r#"(define ring (list 1 2)) (set-tuple-at (cdr ring) 1 ring)
(define knot (tuple 1)) (set-tuple-at knot 0 knot)
(define lamp (object (field x 1) (method m () m)))
(define loop (extend lamp)) (set (send loop super) loop)
(list (send lamp m) at lamp loop ring knot (tuple) (tuple "a" 1) (make-map) '(1 . 2) '((field x)) `((import ,lamp))
      (make-object '((field %tags 1) (field %kind "k") (field selector s) (field arguments 1) (field %error 1)))
      ((<form>-function (<fixed>-function object)) '(field a 1) '(import lamp (exclude x)) '(method b () a))
      (try (car 1) (catch e e)) 0 1 -1 9223372036854775807 (- -9223372036854775807 1) 1.5 1e308
      "" "é" "(" "$1" 'x 'x:= 'super 'new ())"#;

/// Everything that can be reached from a value by taking lists, tables and closures apart.
fn parts<'gc>(cx: Cx<'gc>, root: Value<'gc>) -> Vec<Value<'gc>> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![root], HashSet::new());
    while let Some(value) = pending.pop() {
        if !seen.insert((value.address(), cx.brief(value))) {
            continue;
        }
        found.push(value);
        match value {
            Value::Pair(cell) => pending.extend([cell.car(), cell.cdr()]),
            Value::Closure(closure) => pending.push(closure.body()),
            _ => pending.extend(
                value
                    .instance_of(marquetry_core::Type::TUPLE)
                    .into_iter()
                    .flat_map(|own| own.iter()),
            ),
        }
    }
    found
}

fn misuse(engine: Engine) {
    let mut options = Options::default();
    (options.engine, options.limits.memory) = (engine, 64 << 20);
    let (mut kernel, _) = crate::kernel(options);
    kernel.run(Source::new("values.at", AT)).unwrap();
    kernel.enter(|cx| cx.globals().define(cx, "at".into(), cx.result()));
    kernel.run(Source::new("values.mq", MQ)).unwrap();
    // The places in `values` of the primitives, and of all values by their type.
    let (primitives, kinds) = kernel.enter(|cx| {
        let library = cx.result().car().as_closure().unwrap().env();
        let is_ours = |name: &str| {
            name.starts_with('%')
                || cx
                    .help()
                    .iter()
                    .any(|own| own.name == name && own.section == "Objects and traits")
        };
        let globals = library.names().into_iter().filter(|name| is_ours(&name.name()));
        let globals = globals
            .filter_map(|name| library.lookup(cx, name))
            .filter(|own| own.as_primitive().is_some());
        let values: Vec<_> = globals.chain(parts(cx, cx.result())).collect();
        cx.globals().define(cx, "values".into(), cx.tuple(&values).into());
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        values.iter().enumerate().for_each(|(at, own)| {
            kinds.entry(own.type_of()).or_default().push((at, cx.brief(*own)))
        });
        (kinds[&marquetry_core::Type::SUBR].clone(), kinds.into_values().collect::<Vec<_>>())
    });
    assert!(
        primitives.len() > 120 && kinds.len() > 18,
        "{} primitives, {} types",
        primitives.len(),
        kinds.len()
    );
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut below = |count: usize| random.next_u32() as usize % count;
    let (turns, mut accepted) =
        (std::env::var("PROPTEST_CASES").map_or(60, |own| own.parse().unwrap()), 0);
    for (primitive, _) in &primitives {
        let (mut args, mut complaint) = (Vec::<&(usize, String)>::new(), String::new());
        for _ in 0..turns {
            // Changing what an error complains of leads past the checks of arguments.
            let kind = &kinds[below(kinds.len())];
            let value = &kind[below(kind.len())];
            match args.iter().position(|(_, text)| complaint.contains(&format!("got {text}"))) {
                Some(wrong) => args[wrong] = value,
                None if args.is_empty() || complaint.contains("[arity]") || below(8) == 0 => {
                    args = if args.len() < 5 { [&args[..], &[value]].concat() } else { Vec::new() };
                }
                None => {
                    let any = below(args.len());
                    args[any] = value;
                }
            }
            let call: String = [primitive]
                .into_iter()
                .chain(args.iter().map(|(at, _)| at))
                .map(|at| format!("(tuple-at values {at})"))
                .collect();
            let result = kernel.run(Source::new("call.mq", format!("({call})")));
            accepted += usize::from(result.is_ok());
            complaint = result.err().map(|failure| failure.render(false)).unwrap_or_default();
            assert!(!complaint.contains("panic"), "{complaint}");
        }
    }
    assert!(accepted > 5 * primitives.len(), "only {accepted} calls got past the checks");
}

#[test]
fn no_primitive_panics_on_the_staged_engine() {
    misuse(Engine::Staged);
}

#[test]
fn no_primitive_panics_on_the_reference_engine() {
    misuse(Engine::Reference);
}
