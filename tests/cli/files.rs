//! Files as people save them, and text as they paste it, in every notation.

use crate::notations::{NOTATIONS, Sample};
use crate::sandbox::Sandbox;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The same text, saved in each of the usual ways.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ]
}

#[test]
fn the_way_of_saving_changes_no_result() {
    let sandbox = Sandbox::with(&[]);
    for Sample { extension, greeting, .. } in NOTATIONS {
        let name = format!("my files/größe 1.{}", extension.to_uppercase());
        let spaced = ["\t", "\u{a0}"].map(|space| greeting.replace(' ', space).into_bytes());
        for content in savings(greeting).into_iter().chain(spaced) {
            sandbox.write(&name, &content);
            let output = sandbox.run(&["run", &name]).output();
            assert_eq!(output.lines().next(), Some("“ﬁne”−木🌳"), "{extension}: {content:?}");
        }
    }
}

#[test]
fn the_way_of_saving_changes_no_diagnostic() {
    let sandbox = Sandbox::with(&[]);
    for Sample { extension, greeting, .. } in NOTATIONS {
        let (name, text) = (format!("a.{extension}"), format!("{greeting}\n\t)\n"));
        sandbox.write(&name, &text);
        let clean = sandbox.run(&["run", &name]).says(1, &["error[syntax]"]);
        for content in savings(&text) {
            sandbox.write(&name, content);
            assert_eq!(sandbox.run(&["run", &name]), clean);
        }
    }
}

#[test]
fn an_empty_file_does_nothing() {
    for Sample { extension, .. } in NOTATIONS {
        let name = format!("a.{extension}");
        for text in ["", "\u{feff}", " \r\n"] {
            let sandbox = Sandbox::with(&[(&name, text)]);
            assert_eq!(sandbox.run(&["run", &name]).output(), "");
            assert_eq!(sandbox.run(&["check", &name]).output(), "");
        }
    }
}

#[test]
fn a_pasted_character_is_named_with_its_replacement() {
    let sandbox = Sandbox::with(&[]);
    for sample in NOTATIONS {
        for (pasted, name, hint) in [
            ("“oak”", "(U+201C), a curly quotation mark", "write `\"` instead"),
            ("−1", "(U+2212), a minus sign", "write `-` instead"),
            ("deﬁned", "(U+FB01), a ligature", "write `fi` instead"),
            ("ﬂat", "(U+FB02), a ligature", "write `fl` instead"),
            ("oak\u{200b}", "(U+200B), a space of no width", "delete it"),
        ] {
            sandbox
                .pipe(&["run", "--lang", sample.extension, "-"], sample.program(pasted))
                .says(1, &["error[syntax]", name, hint]);
        }
    }
}

#[test]
fn what_cannot_be_decoded_is_refused_with_its_cause() {
    let cases: [(&[u8], &str); 6] = [
        (b"1\r2\r\n(print \"caf\xE9\")", "the byte 0xE9 stands in line 3, after `(print \"caf`"),
        (b"\x93oak\x94", "Windows-1252"),
        (b"\x89PNG\r\n\x1A\n\0\0", "probably not text"),
        (b"\xFF\xFE1\x002", "not valid UTF-16"),
        (b"\xFF\xFE\x00\xD8", "not valid UTF-16"),
        (b"\xFF\xFE\0\x001\0\0\0", "UTF-32"),
    ];
    let sandbox = Sandbox::with(&[("loader.mq", r#"(load "a.mq")"#)]);
    for (content, cause) in cases {
        sandbox.write("a.mq", content);
        for args in [["run", "a.mq"], ["check", "a.mq"], ["run", "loader.mq"], ["test", "a.mq"]] {
            sandbox.run(&args).says(1, &["error[encoding]", cause, "save the file as UTF-8"]);
        }
    }
}
