use marquetry::lab::{Explanation, explain};
use marquetry::{Code, Example, Source};

use crate::{options, output};

fn explained(name: &str, text: &str) -> Explanation {
    explain(Source::new(name, text), None, options()).unwrap_or_else(|own| panic!("{own}"))
}

/// A line for each composite and for each of its members.
fn facts(explanation: &Explanation) -> Vec<String> {
    let (json, mut lines) = (explanation.json(), Vec::new());
    let word = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    for composite in json["composites"].as_array().unwrap() {
        lines.push(format!("{}: {}", word(&composite["name"]), word(&composite["kind"])));
        for own in composite["members"].as_array().unwrap() {
            let path: Vec<_> = own["path"].as_array().unwrap().iter().map(word).collect();
            let [name, status, origin, original] =
                ["name", "status", "origin", "original"].map(|key| word(&own[key]));
            lines.push(format!("{name} {status} {origin}.{original} [{}]", path.join(", ")));
        }
    }
    lines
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
fn origins_reach_across_bridges() {
    let source = Example::named("bridges/trait-and-mixin.mq").unwrap().source();
    let facts = facts(&explain(source, None, options()).unwrap());
    let composites: Vec<_> = facts.iter().filter(|line| line.contains(": ")).collect();
    assert_eq!(composites, ["summed: closed mixin", "imported: object"]);
    for fact in
        ["tick provided makeTicker.tick [sum, close]", "price provided Tariff.price [import]"]
    {
        assert!(facts.iter().any(|own| own == fact), "{facts:#?}");
    }
}

#[test]
fn a_program_that_fails_has_what_it_built_explained() {
    let program = "(define open (sum (mixin (deferred x)) (mixin)))\n(close open)";
    let explanation = explained("a.mq", program);
    assert_eq!(facts(&explanation), ["open: open mixin", "x open open.x [sum]"]);
    assert_eq!(explanation.failure().unwrap().code(), Some(Code::UNRESOLVED));
    assert!(explain(Source::new("a.mq", "(car 1 2)"), None, options()).is_err());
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
fn the_docs_show_the_present_diagram() {
    let source = Example::named("traits/stateful-trait.mq").unwrap().source();
    let svg = explain(source, None, options()).unwrap().svg();
    assert_eq!(std::fs::read_to_string("docs/explain.svg").unwrap(), svg);
}

#[test]
fn program_text_in_the_diagram_is_escaped() {
    let program = "(define <script> (sum (mixin (export </text>&x 1)) (mixin)))";
    let svg = explained("a.mq", program).svg();
    assert!(svg.contains(">&lt;script&gt;<") && svg.contains(">&lt;/text&gt;&amp;x<"), "{svg}");
    assert_eq!(svg.matches("<text").count(), svg.matches("</text>").count());
}
