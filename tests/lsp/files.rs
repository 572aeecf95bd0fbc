//! Names that come from other files.

use serde_json::{Value, json};

use crate::editor::Editor;

/// The file within the folder and the line of the definition at the `‸`.
fn definition(editor: &mut Editor, name: &str, text: &str) -> Option<(String, u64)> {
    let found = editor.ask_at("definition", name, text);
    let file = found[0]["uri"].as_str()?.strip_prefix(&editor.uri("")).unwrap().to_owned();
    Some((file, found[0]["range"]["start"]["line"].as_u64().unwrap()))
}

fn at(file: &str, line: u64) -> Option<(String, u64)> {
    Some((file.to_owned(), line))
}

#[test]
fn load_brings_everything_from_any_depth() {
    let editor = &mut Editor::new();
    editor.save("lib é/a.mq", "(load \"../b.mq\")\n; Of oak.\n(define near 1)");
    let utf16 = "\u{feff}(load \"lib é/a.mq\")\r\n(define far 1)".encode_utf16();
    editor.save("b.mq", utf16.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let (load, lib) = ("(load \"lib é/a.mq\")", "lib%20%C3%A9/a.mq");
    assert_eq!(definition(editor, "main.mq", &format!("{load} ‸near")), at(lib, 2));
    assert_eq!(definition(editor, "main.mq", &format!("{load} ‸far")), at("b.mq", 1));
    assert_eq!(definition(editor, "main.mq", "(load \"lib é/‸a.mq\")"), at(lib, 0));
    assert_eq!(definition(editor, "main.mq", "‸near"), None);
    let hover = editor.ask_at("hover", "main.mq", &format!("{load} ‸near"));
    assert!(hover["contents"]["value"].as_str().unwrap().ends_with("Of oak."));
}

#[test]
fn require_brings_what_is_provided_under_its_prefix() {
    let editor = &mut Editor::new();
    editor.save("m.mq", "(provide shown)\n(define hidden 1)\n(define shown 2)\n(define-model jig)");
    for (text, expected) in [
        ("(require \"m.mq\") ‸shown", at("m.mq", 2)),
        ("(require \"m.mq\") ‸hidden", None),
        ("(require \"m.mq\" (prefix m:)) ‸m:shown", at("m.mq", 2)),
        ("(require \"m.mq\" (prefix m:)) ‸shown", None),
        ("(require \"m.mq\") (check-laws '‸jig)", at("m.mq", 3)),
    ] {
        assert_eq!(definition(editor, "a.mq", text), expected, "{text}");
    }
    let offers = editor.ask_at("completion", "a.mq", "(require \"m.mq\" (prefix m:)) ‸");
    let has = |name| offers.as_array().unwrap().iter().any(|own| own["label"] == name);
    assert!(has("m:shown") && !has("m:hidden"));
}

#[test]
fn a_buffer_comes_before_its_file_and_a_save_is_noticed() {
    let (editor, text) = (&mut Editor::new(), "(load \"b.mq\") ‸x");
    editor.save("b.mq", "(define x 1)");
    assert_eq!(definition(editor, "a.mq", text), at("b.mq", 0));
    editor.save("b.mq", "\n(define x 1)");
    assert_eq!(definition(editor, "a.mq", text), at("b.mq", 1));
    editor.open("b.mq", "\n\n(define x 1)");
    assert_eq!(definition(editor, "a.mq", text), at("b.mq", 2));
    editor
        .notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("b.mq") } }));
    assert_eq!(definition(editor, "a.mq", text), at("b.mq", 1));
}

#[test]
fn members_are_found_in_modules_and_other_notations() {
    let editor = &mut Editor::new();
    editor.save("lib/tally.at", "object: {\n def add(n) { n } }");
    editor.save("m.mix", "let a = 1\nlet size = 2");
    assert_eq!(definition(editor, "a.at", "~.lib.ta‸lly"), at("lib/tally.at", 0));
    assert_eq!(
        definition(editor, "x/a.at", "def t := /.lib.tally; t.‸add(1)"),
        at("lib/tally.at", 1)
    );
    assert_eq!(definition(editor, "a.mq", "(project (load \"m.mix\") ‸size)"), at("m.mix", 1));
}

#[cfg(unix)]
#[test]
fn what_is_no_program_is_not_read() {
    let editor = &mut Editor::new();
    let pipe = editor.folder.path().join("pipe.mq");
    assert!(std::process::Command::new("mkfifo").arg(pipe).status().unwrap().success());
    editor.save("folder.mq/a", "");
    editor.save("latin.mq", b"(define x \xe9)");
    let text = "(load \"pipe.mq\") (load \"folder.mq\") (load \"latin.mq\") (load \"a.mq\") ‸x";
    assert_eq!(definition(editor, "a.mq", text), None);
    assert_eq!(editor.diagnostics("a.mq"), [Value::Null; 0]);
}
