//! Reports as a few kinds of block, which print for a terminal or in Markdown.

mod layout;
mod markdown;
mod terminal;

pub use layout::Layout;
pub use markdown::markdown;
pub use marquetry_core::kit::listed;
pub use terminal::text;

/// In the prose of a block, program text stands between backquotes.
pub enum Block {
    Title(String),
    Paragraph(String),
    /// A sentence, and the items that it introduces.
    List(String, Vec<String>),
    Table(Table),
    Code(String),
}

pub struct Table {
    /// The headings, but for the labels' column, which has none.
    pub columns: Vec<String>,
    pub rows: Vec<TableRow>,
}

pub struct TableRow {
    pub starts_group: bool,
    pub marked: bool,
    pub label: Vec<Line>,
    pub cells: Vec<Vec<Line>>,
}

pub struct Line {
    text: String,
    is_code: bool,
    tone: Tone,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Effect,
    Marked,
}

impl Line {
    pub fn words(text: String, tone: Tone) -> Self {
        Self { text: printable(&text), is_code: false, tone }
    }

    pub fn code(text: String, tone: Tone) -> Self {
        Self { is_code: true, ..Self::words(text, tone) }
    }
}

/// Program text with its control characters spelt out, so that it cannot steer a terminal or
/// break a line.
pub fn printable(text: &str) -> String {
    let unseen = |own: char| own.is_control() || matches!(own, '\u{fffe}' | '\u{ffff}');
    let spell = |own: char| if unseen(own) { own.escape_default().to_string() } else { own.into() };
    text.chars().map(spell).collect()
}

/// The start of a text that is too long for a table.
pub fn shortened(text: &str) -> String {
    const MOST_CHARACTERS: usize = 200;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
