use marquetry_core::{Code, Options, Source};
use marquetry_lab::{Explanation, explain, explain_with_scenarios};

use crate::driver::{facts, names, output};
use crate::scenarios::TABLES;

fn explained(name: &str, text: &str) -> Explanation {
    explain(Source::new(name, text), None, Options::default()).unwrap_or_else(|own| panic!("{own}"))
}

#[test]
fn objects_in_ambienttalk() {
    let program = "
def Base := object: { def a() { self.hole() }; def b() { 2 }; def c() { 3 } };
def Middle := object: { import Base alias b := d exclude c };
def makeTop() {
  extend: (object: { import Middle }) with: { def a() { 1 } }
};
1.to: 50 do: { |i| makeTop() }";
    let expected = [
        "Middle: object",
        "a provided Base.a [import]",
        "d provided Base.b [alias b → d]",
        "c excluded Base.c [exclude]",
        "hole open Base.hole []",
        "makeTop: object",
        "a provided makeTop.a []",
        "d provided Base.b [alias b → d in Middle, import in makeTop, inherit]",
        "a overridden Base.a [import in Middle, import in makeTop, override]",
        "c excluded Base.c [exclude in Middle, import in makeTop, inherit]",
    ];
    assert_eq!(facts(&explained("a.at", program)), expected);
}

#[test]
fn lazy_mixins() {
    let program = "
mixin A = { val n : int  val m : int  let x = n  let y = 2 }
mixin B = { let k = 1 }
mixin C = hide[y](freeze[n -> k](rename[][z -> x](A) <- B))
let _ = C";
    let expected = [
        "C: open mixin",
        "z provided A.x [rename x → z, sum]",
        "k provided B.k [sum, freeze as n]",
        "y hidden A.y [sum, hide]",
        "m open A.m [sum]",
    ];
    assert_eq!(facts(&explained("a.mix", program)), expected);
}

#[test]
fn monadic_mixins() {
    let program = "
A = mix export X = 1, Y = 2, Z = 3 end
B = A \\ X \\ Y + mix export X = 4 end
main = mdo r <= doall(B) in ret(r.X)";
    let expected = [
        "B: open mixin",
        "Z provided A.Z [sum]",
        "X provided B.X [sum]",
        "X overridden A.X [delete]",
        "Y deleted A.Y [delete]",
    ];
    assert_eq!(facts(&explained("a.cms", program)), expected);
}

#[test]
fn a_program_that_fails_has_what_it_built_explained() {
    let program = "(define open (sum (mixin (deferred x)) (mixin)))\n(close open)";
    let explanation = explained("a.mq", program);
    assert_eq!(facts(&explanation), ["open: open mixin", "x open open.x [sum]"]);
    assert_eq!(explanation.failure().unwrap().code(), Some(Code::UNRESOLVED));
    assert!(explain(Source::new("a.mq", "(car 1 2)"), None, Options::default()).is_err());
    assert!(explained("a.mq", "1").text().contains("builds no object"));
}

#[test]
fn the_builtin_prints_one_value() {
    let program = "(define a (object (field x 1)))\n(explain (object (import a (alias x y))))";
    let expected = "line 2: object, test.mq:2:18\n  member   status     origin   line   path\n  \
                    y        provided   a.x      1      alias x → y\n";
    assert_eq!(output(program), expected);
}

#[test]
fn a_long_chain_of_operators_is_no_deep_recursion() {
    let program =
        "(define whole (fold (lambda (m _) (sum m (mixin))) (mixin (export x 1)) (range 20000)))";
    assert!(explained("a.mq", program).text().contains("sum ×20000"));
}

#[test]
fn program_text_in_the_diagram_is_escaped() {
    let program = "(define <script> (sum (mixin (export </text>&x 1)) (mixin)))";
    let svg = explained("a.mq", program).svg();
    assert!(svg.contains(">&lt;script&gt;<") && svg.contains(">&lt;/text&gt;&amp;x<"), "{svg}");
    assert_eq!(svg.matches("<text").count(), svg.matches("</text>").count());
}

fn scenario_facts(program: &str, model: &str) -> Vec<String> {
    let (source, models) = (Source::new("a.mq", program), names(&[model]));
    let explained = explain_with_scenarios(source, None, Options::default(), &models, drop);
    facts(&explained.unwrap_or_else(|own| panic!("{own}")))
}

const PARTS: &str = r#"
    (scenario "Parts"
      (part A (method x () 1) (method y (n) (while t) (self z)))
      (part B (method x () 2))
      (compose (combine A B))
      (compose (combine (exclude A x) B)))"#;

#[test]
fn a_scenario_is_explained_under_a_model() {
    let expected = [
        "(combine A B): refused",
        "(combine (exclude A x) B): open mixin",
        "y provided A.y [sum]",
        "x provided B.x [sum]",
        "x overridden A.x [hide]",
        "z open A.z [sum]",
    ];
    assert_eq!(scenario_facts(PARTS, "mixins"), expected);
    assert!(scenario_facts(PARTS, "traits").contains(&"x excluded A.x [exclude]".to_owned()));
}

#[test]
fn a_model_on_no_module_is_asked_which_definition_answers() {
    let expected = [
        "(combine A B): instance",
        "x provided A.x []",
        "y provided A.y []",
        "x behind B.x []",
        "(combine (exclude A x) B): refused",
    ];
    assert_eq!(scenario_facts(&format!("{TABLES}{PARTS}"), "tables"), expected);
}

#[test]
fn a_field_that_was_computed_before_is_known_by_its_value() {
    let program = r#"(scenario "Fields" (part A (field f 1) (field g 0) (field h 0))
        (part B (field f 2) (field g 0)) (compose (combine A B)))"#;
    let expected =
        ["f provided B.f []", "g provided A or B.g []", "h provided A.h []", "f behind A.f []"];
    assert_eq!(scenario_facts(program, "inheritance")[1..], expected);
}
