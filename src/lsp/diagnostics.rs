//! What is wrong with a document: what `marquetry check` finds, and files that are missing.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use marquetry::{Code, Diagnostic, Source};
use marquetry_core::{Cx, Files, Location, Notation};
use serde_json::{Value, json};

use super::document::Document;
use super::survey::{How, Link};
use super::workspace::Workspace;
use crate::cli::check::Findings;
use crate::cli::outcome::Stop;

/// The protocol's `DiagnosticSeverity`s.
const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub fn of(document: &Document, workspace: &Workspace) -> Vec<Value> {
    let check = |cx: Cx<'_>, notation: &dyn Notation, source: &Source| {
        Findings::of(cx, notation, source).diagnostics
    };
    let found = match document.examine(Box::new(workspace.files()), check) {
        Ok(found) => found,
        Err(Stop::Program(failure)) => failure.diagnostics().to_vec(),
        Err(Stop::Usage(reason)) => return vec![unchecked(document, &reason)],
    };
    let found = found.iter().map(|own| converted(document, own));
    found.chain(missing_files(document, workspace)).collect()
}

fn plain(document: &Document, at: &Range<usize>, severity: u8, code: Code, message: &str) -> Value {
    json!({
        "range": document.text.range(at),
        "severity": severity,
        "code": code.name(),
        "source": "marquetry",
        "message": message,
    })
}

/// The editor's limits are tighter than a run's, so passing one does not make a program wrong.
fn unchecked(document: &Document, reason: &str) -> Value {
    let message =
        format!("the editor does not check this file: {reason}\nhint: run `marquetry check`");
    plain(document, &(0..0), WARNING, Code::LIMIT, &message)
}

fn converted(document: &Document, diagnostic: &Diagnostic) -> Value {
    if diagnostic.code == Code::LIMIT && diagnostic.hints.iter().any(|own| own.contains("`--")) {
        return unchecked(document, &diagnostic.message);
    }
    let is_here = |place: &Location| place.source().name() == document.uri;
    let mut labels = diagnostic.labels.iter().filter(|own| is_here(&own.location));
    let first = labels.next();
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(first.map(|own| own.text.clone()).filter(|text| !text.is_empty()));
    let elsewhere = diagnostic.labels.iter().filter(|own| !is_here(&own.location));
    lines.extend(elsewhere.map(|own| format!("at {}: {}", own.location, own.text)));
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.hints.iter().map(|hint| format!("hint: {hint}")));

    let at = first.map_or(0..0, |own| own.location.range());
    let severity = if diagnostic.warning { WARNING } else { ERROR };
    let mut converted = plain(document, &at, severity, diagnostic.code, &lines.join("\n"));
    let related = labels.map(|own| {
        let range = document.text.range(&own.location.range());
        json!({ "location": { "uri": document.uri, "range": range }, "message": own.text })
    });
    converted["relatedInformation"] = related.collect();
    converted
}

/// Only warnings, since the program may never get there, or may expect the error.
fn missing_files(document: &Document, workspace: &Workspace) -> Vec<Value> {
    // A survey of the others would hold up their errors, and find no such link.
    if !document.is_lisp() {
        return Vec::new();
    }
    let files = workspace.files();
    let links =
        document.survey().links.iter().filter(|own| matches!(own.how, How::Load | How::Require(_)));
    let is_absent = |path: &PathBuf| {
        !path.exists() && files.read(path).is_err_and(|own| own.kind() == io::ErrorKind::NotFound)
    };
    let missing = links.filter(|link| document.places(link).iter().any(is_absent)).take(100);
    let warning = |link: &Link| {
        let message = format!("there is no file {}", link.path.display());
        plain(document, &link.at, WARNING, Code::UNKNOWN_NAME, &message)
    };
    missing.map(warning).collect()
}
