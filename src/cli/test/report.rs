//! What `marquetry test` prints for a person.

use std::io::{self, IsTerminal, Write};

use clap::builder::styling::{AnsiColor, Style};

use super::case::{Case, Change, Verdict};
use super::diff;
use super::tally::{Fate, Tally};
use crate::cli::outcome::{colours, print};

const BAD: Style = AnsiColor::Red.on_default();
const GOOD: Style = AnsiColor::Green.on_default();
const NOTABLE: Style = AnsiColor::Yellow.on_default();

pub struct Report {
    total: usize,
    /// Whether standard output is taken by a report in another format.
    silent: bool,
    coloured: bool,
    shows_progress: bool,
}

impl Report {
    pub fn new(total: usize, silent: bool) -> Self {
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let (coloured, shows_progress) =
            (colours(&io::stdout()), io::stderr().is_terminal() && !dumb);
        Self { total, silent, coloured, shows_progress }
    }

    /// Shows on a terminal how far the run is, and what it waits for.
    pub fn progress(&self, done: usize, awaited: &Case) {
        // A line that wraps could not be erased.
        self.replace_progress(&format!("[{done}/{}] {:.60}", self.total, awaited.name()));
    }

    pub fn replace_progress(&self, text: &str) {
        if self.shows_progress {
            let _ = io::stderr().write_all(format!("\r\x1b[K{text}").as_bytes());
        }
    }

    pub fn add(&self, case: &Case, verdict: &Verdict) {
        let (name, failed) = (case.shown.display(), self.paint(BAD, "FAILED"));
        self.say(&match verdict {
            Verdict::Passed => return,
            Verdict::PassedLoosely(Change { old, new, .. }) => {
                if old.as_ref() == Some(&new.content) {
                    return;
                }
                let note = self.paint(NOTABLE, "note");
                format!("{note}: the snapshot of {name} is of format 1, which misses part of this output; `--accept` stores all of it")
            }
            Verdict::Stored(change @ Change { old: None, .. }) => self.stored(case, change),
            Verdict::Stored(change) => format!("{}\n{}", self.stored(case, change), self.diff(change)),
            Verdict::Differs(change) => {
                format!("{failed} {name}: {}\n{}", reason(change), self.diff(change))
            }
            Verdict::Broken(reason) => format!("{failed} {name}\n{reason}\n"),
        });
    }

    /// Shows a change, and asks whether to store it. `None` ends the review.
    pub fn review(&self, case: &Case, change: &Change) -> Option<bool> {
        self.say(&format!("{}: {}\n{}", case.shown.display(), reason(change), self.diff(change)));
        if let Some(error) = &change.error {
            self.say(&format!("{}: it ends with {error}", self.paint(NOTABLE, "warning")));
        }
        loop {
            print("Store this result? [a]ccept, [r]eject, or [q]uit and reject the rest: ").ok()?;
            let mut answer = String::new();
            let has_ended = io::stdin().read_line(&mut answer).is_ok_and(|length| length == 0);
            if has_ended || !io::stdin().is_terminal() {
                self.say(answer.trim());
            }
            match answer.trim().to_lowercase().as_str() {
                "a" | "accept" | "y" | "yes" => return Some(true),
                "r" | "reject" | "n" | "no" => return Some(false),
                "q" | "quit" => return None,
                _ if has_ended || answer.is_empty() => return None,
                _ => {}
            }
        }
    }

    /// Says what became of a change that [`Report::review`] has shown.
    pub fn reviewed(&self, case: &Case, verdict: &Verdict) {
        match verdict {
            Verdict::Stored(change) => self.say(&(self.stored(case, change) + "\n")),
            Verdict::Differs(_) => {
                self.say(&format!(
                    "{} {}: rejected\n",
                    self.paint(BAD, "FAILED"),
                    case.shown.display()
                ));
            }
            other => self.add(case, other),
        }
    }

    pub fn close(&self, tally: &Tally, offers_to_accept: bool) {
        for path in &tally.stale {
            let snapshot = format!("the snapshot {}", path.display());
            self.say(&match tally.fate {
                Fate::Kept => {
                    format!("{}: {snapshot} has no program", self.paint(NOTABLE, "warning"))
                }
                Fate::Failed => format!("{}: {snapshot} has no program", self.paint(BAD, "FAILED")),
                Fate::Pruned => format!("{} {}", self.paint(NOTABLE, "pruned"), path.display()),
            });
        }
        if tally.stale_failures() > 0 {
            self.say("If their programs are gone for good, delete them with `--prune`.");
        }
        if tally.converted > 0 {
            self.say(&format!("Converted {} from format 1.", count(tally.converted, "snapshot")));
        }
        let errors = tally.entries.iter().filter(|own| own.is_stored() && own.error.is_some());
        if let errors @ 1.. = errors.count() {
            let warning = self.paint(NOTABLE, "warning");
            self.say(&format!("{warning}: stored {}", count(errors, "error")));
        }
        if offers_to_accept && tally.entries.iter().any(|own| own.is_acceptable()) {
            self.say("If the new results are right, store them with `--accept`.");
        }
        let mut counts = format!("{} passed, {} failed", tally.passed(), tally.failed());
        if let stale @ 1.. = tally.stale_failures() {
            counts += &format!(", {stale} stale");
        }
        self.say(&self.paint(if tally.is_good() { GOOD } else { BAD }, &counts));
    }

    fn stored(&self, case: &Case, change: &Change) -> String {
        let error = change.error.as_ref().map(|error| format!(", which ends with {error}"));
        let (stored, name) = (self.paint(NOTABLE, "stored"), case.shown.display());
        format!("{stored} {name}{}", error.unwrap_or_default())
    }

    fn say(&self, line: &str) {
        self.replace_progress("");
        if !self.silent {
            // The exit status has to be true even if nobody reads the report to its end.
            let _ = print(format!("{line}\n"));
        }
    }

    fn diff(&self, change: &Change) -> String {
        let painted = |line: &str| match line.as_bytes().first() {
            Some(b'-') => self.paint(BAD, line) + "\n",
            Some(b'+') => self.paint(GOOD, line) + "\n",
            _ => format!("{line}\n"),
        };
        diff::unified(change).lines().map(painted).collect()
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.coloured { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

pub fn reason(change: &Change) -> &'static str {
    if change.old.is_some() { "it differs from its snapshot" } else { "it has no snapshot" }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
