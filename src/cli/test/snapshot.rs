//! Snapshot files, in the format of the `insta` crate: a YAML header between `---` lines, and text.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub struct Snapshot {
    /// `None` for a file that has lost it.
    pub header: Option<String>,
    /// Always [`normalised`].
    pub content: String,
}

/// The header of a new snapshot.
pub fn header(program: &str) -> String {
    // A JSON string is a YAML one, whatever characters the name has.
    format!("source: {}", serde_json::Value::from(program))
}

/// A text without what checkouts and editors change: the kind of line end, and space at the end.
pub fn normalised(text: &str) -> String {
    let lines: Vec<_> = text.trim_end().lines().map(|line| line.trim_end_matches('\r')).collect();
    lines.join("\n")
}

impl Snapshot {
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

    /// Replaces the file in one step, so that no crash leaves half a snapshot.
    pub fn write(&self, path: &Path) -> io::Result<()> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft = path.with_extension(format!("{}.tmp", std::process::id()));
        let header = self.header.as_deref().unwrap_or_default();
        let written = File::create(&draft).and_then(|mut file| {
            file.write_all(format!("---\n{header}\n---\n{}\n", self.content).as_bytes())?;
            file.sync_all()
        });
        written
            .and_then(|()| fs::rename(&draft, path))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}
