//! What `marquetry test` prints.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use similar::TextDiff;

use super::case::{Case, Verdict};
use crate::cli::outcome::{Outcome, Stop, colours, print};

const BAD: Style = AnsiColor::Red.on_default();
const GOOD: Style = AnsiColor::Green.on_default();
const NOTABLE: Style = AnsiColor::Yellow.on_default();

/// How much of one diff is shown.
const MOST_LINES: usize = 200;
const MOST_COLUMNS: usize = 1000;

pub struct Report {
    total: usize,
    failed: usize,
    /// Whether `--accept` would mend a failure.
    acceptable: bool,
    coloured: bool,
    shows_progress: bool,
}

impl Report {
    pub fn new(total: usize) -> Self {
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let (coloured, shows_progress) =
            (colours(&io::stdout()), io::stderr().is_terminal() && !dumb);
        Self { total, failed: 0, acceptable: false, coloured, shows_progress }
    }

    /// Shows on a terminal how far the run is, and what it waits for.
    pub fn progress(&self, done: usize, awaited: &Case) {
        // A line that wraps could not be erased.
        self.replace_progress(&format!("[{done}/{}] {:.60}", self.total, awaited.name()));
    }

    fn replace_progress(&self, text: &str) {
        if self.shows_progress {
            let _ = io::stderr().write_all(format!("\r\x1b[K{text}").as_bytes());
        }
    }

    pub fn add(&mut self, case: &Case, verdict: &Verdict) {
        let name = case.shown.display();
        let (failed, stored) = (self.paint(BAD, "FAILED"), self.paint(NOTABLE, "stored"));
        self.say(&match verdict {
            Verdict::Passed => return,
            Verdict::Stored { old: None, .. } => format!("{stored} {name}"),
            Verdict::Stored { old: Some(old), new } => {
                format!("{stored} {name}\n{}", self.diff(old, new))
            }
            Verdict::Differs { old: None, new } => {
                format!("{failed} {name}: it has no snapshot\n{}", self.diff("", new))
            }
            Verdict::Differs { old: Some(old), new } => {
                format!("{failed} {name}: it differs from its snapshot\n{}", self.diff(old, new))
            }
            Verdict::Broken(reason) => format!("{failed} {name}\n{reason}\n"),
        });
        self.acceptable |= matches!(verdict, Verdict::Differs { .. });
        self.failed += usize::from(!matches!(verdict, Verdict::Stored { .. }));
    }

    pub fn close(self, orphans: &[PathBuf], filter: Option<&str>) -> Outcome {
        for path in orphans {
            let warning = self.paint(NOTABLE, "warning");
            self.say(&format!("{warning}: the snapshot {} has no program", path.display()));
        }
        if self.acceptable {
            self.say("If the new results are right, store them with `--accept`.");
        }
        if self.total == 0 {
            let which = filter.map(|text| format!(" with `{text}` in their path"));
            Stop::Usage(format!("found no programs{}", which.unwrap_or_default())).report();
        }
        let good = self.total > 0 && self.failed == 0;
        let counts = format!("{} passed, {} failed", self.total - self.failed, self.failed);
        self.say(&self.paint(if good { GOOD } else { BAD }, &counts));
        if good { Ok(()) } else { Err(Stop::quietly(1)) }
    }

    fn say(&self, line: &str) {
        self.replace_progress("");
        // The exit status has to be true even if nobody reads the report to its end.
        let _ = print(format!("{line}\n"));
    }

    fn diff(&self, old: &str, new: &str) -> String {
        let [old, new] = [old, new].map(|text| text.lines().collect::<Vec<_>>());
        let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_slices(&old, &new);
        let unified = diff.unified_diff().header("snapshot", "result").to_string();
        let mut lines = unified.lines();
        let shown = lines.by_ref().take(MOST_LINES).map(|line| {
            let style = match line.as_bytes().first() {
                Some(b'-') => BAD,
                Some(b'+') => GOOD,
                _ => Style::new(),
            };
            let kept = &line[..line.floor_char_boundary(MOST_COLUMNS)];
            self.paint(style, kept) + if kept.len() < line.len() { "…\n" } else { "\n" }
        });
        let shown: String = shown.collect();
        match lines.count() {
            0 => shown,
            more => format!("{shown}… and {more} more lines\n"),
        }
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.coloured { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}
