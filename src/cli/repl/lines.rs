//! Where a session's lines come from: a line editor, or a pipe.

use std::io::{self, BufRead, Cursor, IsTerminal, Read};
use std::path::PathBuf;

use marquetry::{Failure, Source};
use marquetry_core::MAX_SOURCE;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::editing::Editing;
use super::session::Session;
use crate::cli::outcome::Stop;

pub enum Lines {
    Terminal(Box<Editor<Editing, FileHistory>>),
    Pipe(Box<dyn BufRead>),
}

pub enum Line {
    Text(String),
    Undecodable(Failure),
    /// Ctrl-C at the prompt.
    Cancelled,
    End,
}

impl Lines {
    pub fn open() -> Result<Self, Stop> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Pipe(pipe()?));
        }
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000);
        let editor = config.and_then(|config| Editor::with_config(config.build()));
        let mut editor = editor.map_err(broken)?;
        // The first session has no history yet.
        let _ = history_file().map(|path| editor.load_history(&path));
        Ok(Self::Terminal(Box::new(editor)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    pub fn read(&mut self, session: &mut Session, continuing: bool) -> Result<Line, Stop> {
        let editor = match self {
            Self::Terminal(editor) => editor,
            Self::Pipe(pipe) => return read_piped(pipe).map_err(unreadable),
        };
        editor.set_helper(Some(session.editing()));
        let name = session.notation();
        let prompt =
            if continuing { ".".repeat(name.len() + 1) + " " } else { format!("{name}> ") };
        match editor.readline(&prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Ok(Line::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                let fault = marquetry_core::Fault::new(
                    marquetry::Code::ENCODING,
                    "the terminal sent text that is not UTF-8",
                );
                Ok(Line::Undecodable(fault.into()))
            }
            Err(error) => Err(broken(error)),
        }
    }

    /// Adds a whole entry to the history, on disk at once so that no crash loses it.
    pub fn remember(&mut self, entry: &str) {
        if let Self::Terminal(editor) = self
            && let Ok(true) = editor.add_history_entry(entry)
            && let Some(path) = history_file()
        {
            // A session works as well without a place to keep its history.
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = editor.append_history(&path);
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|own| !own.is_empty()).map(PathBuf::from);
    let state = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
    Some(state.join("marquetry/history"))
}

/// Standard input as UTF-8. UTF-16 cannot be cut into lines before it is decoded.
fn pipe() -> Result<Box<dyn BufRead>, Stop> {
    let mut stdin = io::stdin().lock();
    if !matches!(stdin.fill_buf().map_err(unreadable)?, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
        return Ok(Box::new(stdin));
    }
    let mut content = Vec::new();
    stdin.take(MAX_SOURCE as u64 + 1).read_to_end(&mut content).map_err(unreadable)?;
    let source = Source::decode("<stdin>", &content).map_err(Failure::from)?;
    Ok(Box::new(Cursor::new(source.text().to_owned())))
}

fn read_piped(pipe: &mut dyn BufRead) -> io::Result<Line> {
    let mut bytes = Vec::new();
    if pipe.take(MAX_SOURCE as u64 + 1).read_until(b'\n', &mut bytes)? == 0 {
        return Ok(Line::End);
    }
    if !bytes.ends_with(b"\n") && bytes.len() > MAX_SOURCE {
        pipe.skip_until(b'\n')?;
    }
    Ok(match Source::decode("the entry", &bytes) {
        Ok(source) => Line::Text(source.text().trim_end_matches('\n').to_owned()),
        Err(fault) => Line::Undecodable(fault.into()),
    })
}

fn unreadable(error: io::Error) -> Stop {
    Stop::cannot("read", "standard input", &error)
}

fn broken(error: ReadlineError) -> Stop {
    Stop::Usage(format!("cannot read from the terminal: {error}"))
}
