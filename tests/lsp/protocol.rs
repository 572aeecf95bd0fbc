//! The life of a session, and texts and messages that must not end it.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

use crate::editor::Editor;
use crate::structure::highlighted;

const EXTENSIONS: [&str; 5] = ["mq", "l", "at", "mix", "cms"];

#[test]
fn a_session_has_a_start_and_an_end() {
    let mut editor = Editor::uninitialized();
    assert_eq!(editor.request("textDocument/hover", json!({})), Err(-32002));
    editor.request("initialize", json!({ "capabilities": {} })).unwrap();
    assert_eq!(editor.request("initialize", json!({})), Err(-32600));
    assert_eq!(editor.request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(editor.request("textDocument/hover", json!([1])), Err(-32602));
    assert_eq!(editor.ask("hover", "never-opened.mq", json!({})), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({})), Err(-32600));
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::new().exit(), Some(1));
}

#[test]
fn a_buffer_without_a_file_goes_by_its_language() {
    let mut editor = Editor::new();
    let document =
        json!({ "uri": "untitled:1", "languageId": "cms", "version": 1, "text": "main = 1" });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let params = json!({ "textDocument": document, "position": { "line": 0, "character": 0 } });
    let hover = editor.request("textDocument/hover", params).unwrap();
    assert_eq!(hover["contents"]["value"], "```cms\nmain : int\n```");
}

#[test]
fn text_that_is_not_unicode_keeps_its_positions() {
    let mut editor = Editor::new();
    editor.send_bytes(b"{ not JSON");
    let start = r#"{"method":"textDocument/didOpen","params":{"textDocument":{"version":1,"uri":"#;
    let start = format!(r#"{start}"{}","text":"\"\\n"#, editor.uri("a.l"));
    editor.send_bytes(&[start.as_bytes(), b"\xe9", br#"\ud83d\ud83d\ude00\" )"}}}"#].concat());
    assert_eq!(editor.diagnostics("a.l")[0]["range"]["start"]["character"], 9);
}

/// Asks everything about a text. Any error, as from a panic, fails the test.
fn examine(editor: &mut Editor, name: &str, text: &str, rng: &mut TestRng) {
    highlighted(editor, name, text);
    let outline = editor.ask("documentSymbol", name, Value::Null);
    assert!(outline.is_array());
    for method in ["hover", "definition", "completion"] {
        let line = rng.random_range(0..text.lines().count() + 1);
        editor.ask(method, name, json!({ "line": line, "character": rng.random_range(0..40) }));
    }
}

fn has_no_panic(editor: &mut Editor, name: &str) -> bool {
    editor.diagnostics(name).iter().all(|own| own["code"] != "internal")
}

#[test]
fn damaged_programs_are_survived() {
    let (mut editor, mut rng) = (Editor::new(), TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let pieces = [
        "(", ")", "{", "}", "\"", "'", "`", "|", ".", "\r", "\n", "😀", "\u{feff}", "(*", "def ",
        "\\", "\0", ":=",
    ];
    let files =
        walkdir::WalkDir::new("examples").sort_by_file_name().into_iter().map(Result::unwrap);
    for file in files.filter(|own| own.file_type().is_file()) {
        let name = format!("a.{}", file.path().extension().unwrap().display());
        let mut text = std::fs::read_to_string(file.path()).unwrap();
        for _ in 0..2 {
            let start = text.floor_char_boundary(rng.random_range(0..text.len()));
            let end = text.floor_char_boundary(start + rng.random_range(0..30));
            text.replace_range(start..end, pieces[rng.random_range(0..pieces.len())]);
            examine(&mut editor, &name, &text, &mut rng);
        }
        assert!(has_no_panic(&mut editor, &name), "{text}");
    }
}

#[test]
fn deep_long_and_empty_texts_are_survived() {
    let (mut editor, mut rng) = (Editor::new(), TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let pieces = [
        "",
        "(",
        ")",
        "'",
        "(define (f) ",
        "def f() { ",
        "a: ",
        "é.",
        "x = fun x -> ",
        "let x = 1 in ",
    ];
    for (extension, piece) in EXTENSIONS.iter().flat_map(|own| pieces.map(|piece| (own, piece))) {
        let name = format!("a.{extension}");
        examine(&mut editor, &name, &piece.repeat(3000), &mut rng);
        assert!(has_no_panic(&mut editor, &name), "{extension}: {piece}");
    }
    let found = editor.open("b.mq", &"(".repeat(5 << 20)).diagnostics("b.mq");
    assert!(found[0]["message"].as_str().unwrap().contains("larger than 4 MiB"));
    assert_eq!(editor.ask("semanticTokens/full", "b.mq", Value::Null)["data"], json!([]));
}
