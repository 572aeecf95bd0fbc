//! What a run of the tests found, and its reports for other programs.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::case::{Case, Verdict};
use super::{diff, report};

#[derive(Default)]
pub struct Tally {
    pub entries: Vec<Entry>,
    /// How many snapshots of format 1 passed, and were stored again exactly.
    pub converted: usize,
    /// The snapshots that have no program, and what became of them.
    pub stale: Vec<PathBuf>,
    pub fate: Fate,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Fate {
    #[default]
    Kept,
    Failed,
    Pruned,
}

/// A verdict without its texts, which can be large.
pub struct Entry {
    path: String,
    status: Status,
    time: Duration,
    /// Why it failed, or was stored.
    reason: Option<String>,
    diff: Option<String>,
    /// The error that a new result ends with.
    pub error: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Passed,
    Stored,
    Differs,
    Broken,
}

impl Entry {
    /// Only a `detailed` entry has the diff.
    pub fn new(case: &Case, verdict: &Verdict, time: Duration, detailed: bool) -> Self {
        let (status, reason) = match verdict {
            Verdict::Passed | Verdict::PassedLoosely(_) => (Status::Passed, None),
            Verdict::Stored(change) => (Status::Stored, Some(report::reason(change))),
            Verdict::Differs(change) => (Status::Differs, Some(report::reason(change))),
            Verdict::Broken(reason) => (Status::Broken, Some(reason.as_str())),
        };
        Self {
            path: case.shown.display().to_string(),
            status,
            time,
            reason: reason.map(str::to_owned),
            diff: verdict.change().filter(|_| detailed).map(diff::unified),
            error: verdict.change().and_then(|change| change.error.clone()),
        }
    }

    pub fn is_stored(&self) -> bool {
        self.status == Status::Stored
    }

    /// Whether `--accept` would make it pass.
    pub fn is_acceptable(&self) -> bool {
        self.status == Status::Differs
    }

    fn json(&self) -> Value {
        json!({
            "path": self.path,
            "status": match self.status {
                Status::Passed => "passed",
                Status::Stored => "stored",
                Status::Differs | Status::Broken => "failed",
            },
            "seconds": self.time.as_micros() as f64 / 1e6,
            "reason": self.reason,
            "diff": self.diff,
            "error": self.error,
        })
    }

    fn junit(&self) -> String {
        let [reason, diff] =
            [&self.reason, &self.diff].map(|own| own.as_deref().unwrap_or_default());
        let inside = match self.status {
            Status::Passed => String::new(),
            Status::Stored => {
                let error = self.error.as_ref().map(|error| format!(", and ends with {error}"));
                let text = format!("stored{}\n{diff}", error.unwrap_or_default());
                format!("<system-out>{}</system-out>", escaped(&text, false))
            }
            Status::Differs => element("failure", reason, diff),
            Status::Broken => element("error", reason.lines().next().unwrap_or_default(), reason),
        };
        test_case(&self.path, self.time, &inside)
    }
}

impl Tally {
    fn with(&self, status: Status) -> usize {
        self.entries.iter().filter(|own| own.status == status).count()
    }

    pub fn passed(&self) -> usize {
        self.entries.len() - self.failed()
    }

    pub fn failed(&self) -> usize {
        self.with(Status::Differs) + self.with(Status::Broken)
    }

    pub fn stale_failures(&self) -> usize {
        if self.fate == Fate::Failed { self.stale.len() } else { 0 }
    }

    pub fn is_good(&self) -> bool {
        !self.entries.is_empty() && self.failed() + self.stale_failures() == 0
    }

    pub fn json(&self) -> String {
        let paths: Vec<_> = self.stale.iter().map(|path| path.display().to_string()).collect();
        let (pruned, stale) =
            paths.split_at(if self.fate == Fate::Pruned { paths.len() } else { 0 });
        let report = json!({
            "ok": self.is_good(),
            "passed": self.passed(),
            "failed": self.failed(),
            "programs": self.entries.iter().map(Entry::json).collect::<Vec<_>>(),
            "stale": stale,
            "pruned": pruned,
        });
        format!("{report:#}\n")
    }

    pub fn junit(&self) -> String {
        let stale = &self.stale[..self.stale_failures()];
        let time: Duration = self.entries.iter().map(|own| own.time).sum();
        let totals = format!(
            r#"name="marquetry" tests="{}" failures="{}" errors="{}" time="{:.3}""#,
            self.entries.len() + stale.len(),
            self.with(Status::Differs) + stale.len(),
            self.with(Status::Broken),
            time.as_secs_f64(),
        );
        let failure = element("failure", "the snapshot has no program", "");
        let stale =
            stale.iter().map(|own| test_case(&own.to_string_lossy(), Duration::ZERO, &failure));
        let cases: String = self.entries.iter().map(Entry::junit).chain(stale).collect();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n"
        )
    }
}

fn test_case(path: &str, time: Duration, inside: &str) -> String {
    let (name, time) = (escaped(path, true), time.as_secs_f64());
    format!(
        "    <testcase classname=\"marquetry\" name=\"{name}\" time=\"{time:.3}\">{inside}</testcase>\n"
    )
}

fn element(name: &str, message: &str, text: &str) -> String {
    format!("<{name} message=\"{}\">{}</{name}>", escaped(message, true), escaped(text, false))
}

/// Text as XML 1.0. That has no way to write most control characters, so they are spelled out.
fn escaped(text: &str, in_attribute: bool) -> String {
    let mut xml = String::new();
    for character in text.chars() {
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '"' => xml.push_str("&quot;"),
            '\n' | '\t' if !in_attribute => xml.push(character),
            '\n' | '\t' | '\r' => xml += &format!("&#{};", character as u32),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => xml.extend(character.escape_unicode()),
            _ => xml.push(character),
        }
    }
    xml
}
