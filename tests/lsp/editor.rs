//! A client of the server, in a scratch folder.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub struct Editor {
    pub folder: tempfile::TempDir,
    pub capabilities: Value,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    /// The diagnostics that have come and have not been asked for.
    published: Vec<Value>,
    version: i32,
}

impl Editor {
    pub fn uninitialized() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_marquetry"));
        command.arg("lsp").current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        let (output, capabilities) = (BufReader::new(output), Value::Null);
        Self { folder, capabilities, server, input, output, published: Vec::new(), version: 0 }
    }

    pub fn new() -> Self {
        let mut editor = Self::uninitialized();
        let outline = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
        let params = json!({ "capabilities": { "textDocument": outline } });
        editor.capabilities = editor.request("initialize", params).unwrap()["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display())
    }

    pub fn save(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        write!(self.input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        self.input.write_all(body).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification { method: method.into(), params })
            .write(&mut self.input)
            .unwrap();
    }

    /// The result, or the code of the error.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        let request = Request { id: 1.into(), method: method.into(), params };
        Message::from(request).write(&mut self.input).unwrap();
        loop {
            if let Some(answer) = self.receive() {
                return answer;
            }
        }
    }

    fn receive(&mut self) -> Option<Result<Value, i32>> {
        match Message::read(&mut self.output).unwrap().expect("the server is running") {
            Message::Response(answer) => {
                return Some(answer.response_result.map_err(|own| own.code));
            }
            Message::Notification(note) => self.published.push(note.params),
            other => panic!("{other:?}"),
        }
        None
    }

    pub fn open(&mut self, name: &str, text: &str) -> &mut Self {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "languageId": "", "version": self.version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self
    }

    pub fn change(&mut self, name: &str, text: &str) -> &mut Self {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
        self
    }

    /// The next diagnostics of a document.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        loop {
            if let Some(at) = self.published.iter().position(|own| own["uri"] == self.uri(name)) {
                return self.published.remove(at)["diagnostics"].as_array().unwrap().clone();
            }
            self.receive();
        }
    }

    pub fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    /// Opens a text, and asks about the place of its `‸`.
    pub fn ask_at(&mut self, method: &str, name: &str, text: &str) -> Value {
        let plain = text.replace('‣', "");
        self.open(name, &plain.replace('‸', "")).ask(method, name, position(&plain, '‸'))
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

/// Where a mark is in a text.
pub fn position(text: &str, mark: char) -> Value {
    let before = text[..text.find(mark).unwrap()].replace("\r\n", "\n");
    let line = before.rsplit(['\n', '\r']).next().unwrap();
    json!({ "line": before.matches(['\n', '\r']).count(), "character": line.encode_utf16().count() })
}

/// The text that a range within one line covers.
pub fn covered(text: &str, range: &Value) -> String {
    let [line, start, end] = [("start", "line"), ("start", "character"), ("end", "character")]
        .map(|(end, part)| range[end][part].as_u64().unwrap() as usize);
    assert_eq!(range["end"]["line"], line);
    let text = text.replace("\r\n", "\n");
    let units: Vec<_> = text.split(['\n', '\r']).nth(line).unwrap().encode_utf16().collect();
    String::from_utf16(&units[start..end]).unwrap()
}
