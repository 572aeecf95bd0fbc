//! `marquetry lsp`: a language server for every notation. It reads programs and never runs them.
//!
//! The few shapes of the protocol that it needs are written as JSON, which spares the first build a
//! crate with types for all of them.

mod builtins;
mod diagnostics;
mod document;
mod highlight;
mod names;
mod outline;
mod scope;
mod survey;
mod text;
mod transport;
mod uri;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::cli::outcome::{Outcome, Stop, guarded};
use document::Document;
use scope::{Reach, Scope};
use workspace::Workspace;

/// Documents are checked once the editor has been silent for this long.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Args {
    /// Talk on standard input and output, as it always does; some editors pass this
    #[arg(long)]
    stdio: bool,
}

pub fn main(_: &Args) -> Outcome {
    let messages =
        transport::messages().map_err(|error| Stop::cannot("start", "a thread", &error))?;
    let mut server = Server {
        stage: Stage::New,
        takes_trees: false,
        workspace: Workspace::new(),
        versions: BTreeMap::new(),
        unchecked: BTreeSet::new(),
    };
    loop {
        let patience = if server.unchecked.is_empty() { Duration::MAX } else { PAUSE };
        match messages.recv_timeout(patience) {
            Ok(Message::Request(request)) => send(server.answer(request))?,
            Ok(Message::Notification(note)) if note.method == "exit" => break,
            Ok(Message::Notification(note)) => server.hear(&note)?,
            Ok(Message::Response(_)) => {}
            Err(RecvTimeoutError::Timeout) => server.check_next()?,
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    if server.stage == Stage::ShutDown { Ok(()) } else { Err(Stop::quietly(1)) }
}

fn send(message: impl Into<Message>) -> Outcome {
    message.into().write(&mut io::stdout().lock()).map_err(Stop::unwritable)
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    /// Whether the editor takes an outline as a tree.
    takes_trees: bool,
    workspace: Workspace,
    /// The editor's number for the text of each open document.
    versions: BTreeMap<String, Value>,
    /// The documents whose diagnostics are out of date.
    unchecked: BTreeSet<String>,
}

type Answer = Result<Value, (ErrorCode, String)>;

impl Server {
    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = match (self.stage, method.as_str()) {
            (Stage::New, "initialize") => Ok(self.initialize(&params)),
            (Stage::New, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()))
            }
            (Stage::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, "shutdown") => {
                while !self.unchecked.is_empty() && self.check_next().is_ok() {}
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            _ => guarded(|| Ok(self.query(&method, &params)))
                .unwrap_or_else(|panic| Err((ErrorCode::InternalError, panic.to_string()))),
        };
        match answer {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let outline = &params["capabilities"]["textDocument"]["documentSymbol"];
        self.takes_trees = outline["hierarchicalDocumentSymbolSupport"] == true;
        self.stage = Stage::Serving;
        json!({
            "serverInfo": { "name": "marquetry", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                // Each change comes as the whole text.
                "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "completionProvider": { "triggerCharacters": ["."] },
                "documentSymbolProvider": true,
                "semanticTokensProvider": { "legend": highlight::legend(), "full": true },
            },
        })
    }

    fn query(&self, method: &str, params: &Value) -> Answer {
        type Query = fn(&Server, &Scope<'_>, usize) -> Option<Value>;
        let (has_position, query): (_, Query) = match method.strip_prefix("textDocument/") {
            Some("hover") => (true, |_, scope, at| names::hover(scope, at)),
            Some("completion") => (true, |_, scope, at| names::completion(scope, at)),
            Some("definition") => {
                (true, |own, scope, at| names::definition(scope, &own.workspace, at))
            }
            Some("semanticTokens/full") => (false, |_, scope, _| Some(highlight::tokens(scope))),
            Some("documentSymbol") => {
                (false, |own, scope, _| Some(outline::symbols(scope.document, own.takes_trees)))
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        };
        let lacks = |what| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
        let uri = params["textDocument"]["uri"].as_str().ok_or_else(|| lacks("a document"))?;
        let Some(document) = self.workspace.open.get(uri) else { return Ok(Value::Null) };
        let offset = if has_position { document.text.offset(&params["position"]) } else { Some(0) };
        let (offset, reach) =
            (offset.ok_or_else(|| lacks("a position"))?, Reach::of(document, &self.workspace));
        Ok(query(self, &Scope::new(&reach, &self.workspace), offset).unwrap_or_default())
    }

    fn hear(&mut self, Notification { method, params }: &Notification) -> Outcome {
        let (about, Stage::Serving) = (&params["textDocument"], self.stage) else { return Ok(()) };
        let Some(uri) = about["uri"].as_str() else { return Ok(()) };
        let builtins = &self.workspace.builtins;
        let (notation, text) = match method.as_str() {
            "textDocument/didOpen" => {
                let called = || builtins.notation_called(about["languageId"].as_str()?);
                (
                    builtins.notation_of(Path::new(uri)).or_else(called).or(Some("mq")),
                    &about["text"],
                )
            }
            "textDocument/didChange" => {
                let last = params["contentChanges"].as_array().and_then(|all| all.last());
                let notation = self.workspace.open.get(uri).map(|own| own.notation);
                (notation, &last.unwrap_or(&Value::Null)["text"])
            }
            "textDocument/didClose" => {
                self.workspace.open.remove(uri);
                self.versions.remove(uri);
                publish(json!({ "uri": uri, "diagnostics": [] }))?;
                (None, &Value::Null)
            }
            "textDocument/didSave" => (None, &Value::Null),
            _ => return Ok(()),
        };
        if let Some((notation, text)) = notation.zip(text.as_str()) {
            self.workspace
                .open
                .insert(uri.into(), Document::new(uri.into(), notation, text).into());
            self.versions.insert(uri.into(), about["version"].clone());
            self.unchecked.insert(uri.into());
        }
        // What is wrong with a document can depend on the files that it loads.
        let others = self.workspace.open.values().filter(|own| own.uri != uri);
        self.unchecked.extend(others.filter(|own| own.may_load()).map(|own| own.uri.clone()));
        Ok(())
    }

    /// One at a time, so that a request need not wait for all.
    fn check_next(&mut self) -> Outcome {
        let next = self.unchecked.pop_first();
        let Some(document) = next.and_then(|uri| self.workspace.open.get(&uri)) else {
            return Ok(());
        };
        let found = diagnostics::of(document, &self.workspace);
        publish(
            json!({ "uri": document.uri, "version": self.versions[&document.uri], "diagnostics": found }),
        )
    }
}

fn publish(params: Value) -> Outcome {
    send(Notification { method: "textDocument/publishDiagnostics".to_owned(), params })
}
