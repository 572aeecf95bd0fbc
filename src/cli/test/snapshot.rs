//! Snapshot files, in the format of the `insta` crate: a YAML header between `---` lines, and text.
//!
//! Format 2 holds [`Transcript::exact`], and says so in its header. Format 1 holds the displayed
//! transcript, which several outputs share, so its files are compared as they always were.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use marquetry::Transcript;

use crate::cli::outcome::{CTRL_C, Outcome, Stop};

/// The line of the header that marks the exact format. `insta` can write it below `info:`.
const EXACT: &str = "format: 2";

pub struct Snapshot {
    /// `None` for a file that has lost it.
    header: Option<String>,
    /// Always [`normalised`].
    pub content: String,
}

/// A text without what checkouts and editors change: the kind of line end, and space at the end.
fn normalised(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    text.trim_end().lines().for_each(|line| plain.extend([line.trim_end_matches('\r'), "\n"]));
    plain.pop();
    plain
}

impl Snapshot {
    /// The snapshot of a run. It keeps the header of the one that it is to replace.
    pub fn of(transcript: &Transcript, program: &str, old: Option<&Self>) -> Self {
        // A JSON string is a YAML one, whatever characters the name has.
        let fresh = || format!("source: {}", serde_json::Value::from(program));
        let mut header = old.and_then(|own| own.header.clone()).unwrap_or_else(fresh);
        if !old.is_some_and(Self::is_exact) {
            header = format!("{header}\n{EXACT}").trim_start().to_owned();
        }
        Self { header: Some(header), content: transcript.exact() }
    }

    /// The snapshot in a file, if the file exists.
    pub fn read(path: &Path) -> io::Result<Option<Self>> {
        let bytes = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            bytes => bytes?,
        };
        let text = normalised(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}'));
        let parts = text.strip_prefix("---").and_then(|rest| rest.split_once("\n---\n"));
        Ok(Some(match parts {
            Some((header, content)) => {
                Self { header: Some(header.trim_start().to_owned()), content: content.to_owned() }
            }
            None => Self { header: None, content: text },
        }))
    }

    pub fn is_exact(&self) -> bool {
        self.header.iter().flat_map(|own| own.lines()).any(|line| line.trim() == EXACT)
    }

    /// Whether a project's Rust tests keep something else than a program's result here.
    pub fn is_foreign(&self) -> bool {
        self.header.is_some() && !self.content.starts_with("exit status: ")
    }

    pub fn matches(&self, transcript: &Transcript) -> bool {
        match self.is_exact() {
            true => self.content == transcript.exact(),
            false => self.content == normalised(&transcript.to_string()),
        }
    }

    /// Replaces the file in one step, so that no crash leaves half a snapshot.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        let _writing = WRITING.lock();
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft = path.with_extension(format!("{}.tmp", std::process::id()));
        let header = self.header.as_deref().unwrap_or_default();
        let written = File::create(&draft).and_then(|mut file| {
            // The lock tells another process's `sweep` that the draft is in use.
            let _ = file.try_lock();
            file.write_all(format!("---\n{header}\n---\n{}\n", self.content).as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, path)
        });
        written.inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}

/// Held for as long as a draft exists.
static WRITING: Mutex<()> = Mutex::new(());

/// Makes Ctrl-C wait for the snapshot that is being written.
pub fn finish_writing_on_ctrl_c() {
    // Without a handler, the next `sweep` removes the draft.
    let _ = ctrlc::set_handler(|| {
        let _writing = WRITING.lock();
        std::process::exit(CTRL_C)
    });
}

/// The snapshot that a file is a draft of: `insta`'s `a.mq.snap.new`, or the `a.mq.123.tmp` of a
/// process that was killed.
pub fn drafted(file: &Path) -> Option<PathBuf> {
    let stem = file.with_extension("");
    match (stem.extension().and_then(OsStr::to_str)?, file.extension()?.to_str()?) {
        ("snap", "new") => Some(stem),
        (process, "tmp") if process.parse::<u32>().is_ok() => Some(stem.with_extension("snap")),
        _ => None,
    }
}

/// Removes the drafts of snapshots that need none any more.
pub fn sweep(settled: &BTreeSet<PathBuf>) -> Outcome {
    let folders: BTreeSet<_> = settled.iter().filter_map(|path| path.parent()).collect();
    let files = folders.into_iter().flat_map(fs::read_dir).flatten().flatten();
    let is_idle = |file: &Path| {
        !File::open(file)
            .is_ok_and(|own| matches!(own.try_lock(), Err(fs::TryLockError::WouldBlock)))
    };
    files
        .map(|entry| entry.path())
        .filter(|file| drafted(file).is_some_and(|own| settled.contains(&own)) && is_idle(file))
        .try_for_each(|file| remove(&file))
}

pub fn remove(file: &Path) -> Outcome {
    match fs::remove_file(file) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(Stop::cannot("remove", file.display(), &error))
        }
        _ => Ok(()),
    }
}
