//! Outlines and highlighting.

use serde_json::{Value, json};

use crate::editor::{Editor, covered};

fn outline(symbols: &Value) -> String {
    let entry = |own: &Value| match outline(&own["children"]).as_str() {
        "" => own["name"].as_str().unwrap().to_owned(),
        inner => format!("{}[{inner}]", own["name"].as_str().unwrap()),
    };
    symbols.as_array().unwrap().iter().map(entry).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_notation_has_an_outline() {
    let mut editor = Editor::new();
    for (name, text, expected) in [
        (
            "a.mq",
            "(define (f x) (let ((y 1)) y)) (define-type <p> (x)) (define o (object (field a 1)))",
            "f <p>[x] o[a]",
        ),
        ("a.mq", "(scenario \"Two\" (part A (method m () 1)) (part B) (compose A))", "Two[A[m] B]"),
        ("a.mq", "(define (f)\n  (g\n(define x 1)", "f x"),
        ("a.l", "(define a 1) (define-function f (x) x)", "a f"),
        (
            "a.at",
            "def make(n) { def k := 1; object: { def a := 1; def at: i put: v { v } } }; deftype T",
            "make[a at:put:] T",
        ),
        ("a.mix", "mixin M = { val a : int  let f x = x }\nlet (b, c) = (1, 2)", "M[a f] b c"),
        ("a.mix", "let a = (\nmixin M = { let b = 1 }", "a M[b]"),
        ("a.cms", "M = mix import X as x export Y = x local z = 1 end\nmain = 1", "M[Y] main"),
    ] {
        assert_eq!(
            outline(&editor.open(name, text).ask("documentSymbol", name, json!(null))),
            expected
        );
    }
}

#[test]
fn an_editor_that_takes_no_tree_gets_a_list() {
    let mut editor = Editor::uninitialized();
    editor.request("initialize", json!({ "capabilities": {} })).unwrap();
    let text = "(define o (object (field a 1)))";
    let symbols = editor.open("a.mq", text).ask("documentSymbol", "a.mq", json!(null));
    assert_eq!(json!([symbols[1]["name"], symbols[1]["containerName"]]), json!(["a", "o"]));
    assert_eq!(covered(text, &symbols[1]["location"]["range"]), "(field a 1)");
}

/// Each token as `text/type`.
pub fn highlighted(editor: &mut Editor, name: &str, text: &str) -> Vec<String> {
    let answer = editor.open(name, text).ask("semanticTokens/full", name, json!(null));
    let data: Vec<usize> = serde_json::from_value(answer["data"].clone()).unwrap();
    let types = &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let text = text.replace("\r\n", "\n");
    let lines: Vec<Vec<_>> =
        text.split(['\n', '\r']).map(|own| own.encode_utf16().collect()).collect();
    let (mut line, mut start, mut end) = (0, 0, 0);
    let token = |token: &[usize]| {
        (line, start) = (line + token[0], if token[0] == 0 { start + token[1] } else { token[1] });
        assert!(token[2] > 0 && (token[0] > 0 || start >= end), "tokens overlap in {text:?}");
        end = start + token[2];
        let word = String::from_utf16(&lines[line][start..end]).unwrap();
        format!("{word}/{}", types[token[3]].as_str().unwrap())
    };
    data.chunks(5).map(token).collect()
}

#[test]
fn every_notation_is_highlighted() {
    let mut editor = Editor::new();
    for (name, text, expected) in [
        (
            "a.mq",
            "(define (f if) \"😀\r\né\" (if (car 'x) 1)) ; 木",
            "define/keyword f/function if/parameter \"😀/string é\"/string if/parameter car/function '/operator x/enumMember 1/number ; 木/comment",
        ),
        (
            "a.mq",
            "(object (method m () <tuple>)) \"open",
            "object/keyword method/keyword m/method <tuple>/type \"open/string",
        ),
        ("a.l", "(while ?; 1) ;c", "while/keyword ?;/number 1/number ;c/comment"),
        (
            "a.at",
            "def f(a) { /* 😀 */ if: a.b() then: 1.5 }",
            "def/keyword f/function a/parameter /* 😀 *//comment if:/function a/parameter b/method then:/function 1.5/number",
        ),
        (
            "a.mix",
            "(* a\n (* b *) *) let f x = x",
            "(* a/comment (* b *) *)/comment let/keyword f/function x/parameter =/operator x/parameter",
        ),
        (
            "a.cms",
            "M = mix export X = ret(\"é\") end",
            "M/class =/operator mix/keyword export/keyword X/property =/operator ret/function \"é\"/string end/keyword",
        ),
    ] {
        assert_eq!(highlighted(&mut editor, name, text).join(" "), expected);
    }
}
