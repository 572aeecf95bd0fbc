//! Blocks for a terminal.

use unicode_width::UnicodeWidthStr;

use super::{Block, Line, Table, Tone, printable};

/// The widths at which prose and the cells of a table wrap.
const PROSE_WIDTH: usize = 96;
const CELL_WIDTH: usize = 30;
const GAP: &str = "   ";

pub fn text(blocks: &[Block], colour: bool) -> String {
    let paint = |text: &str, tone| paint(text, tone, colour);
    let block = |block: &Block| match block {
        Block::Title(title) => paint(&printable(title), Tone::Strong) + "\n",
        Block::Paragraph(prose) => paragraph(prose, "", ""),
        Block::List(lead, items) => {
            let items = items.iter().map(|item| paragraph(item, "  - ", "    "));
            paragraph(lead, "", "") + &items.collect::<String>()
        }
        Block::Table(own) => table(own, colour),
        Block::Code(code) => code.lines().map(|line| format!("  {}\n", printable(line))).collect(),
    };
    blocks.iter().map(block).collect::<Vec<_>>().join("\n")
}

fn paint(text: &str, tone: Tone, colour: bool) -> String {
    let style = match tone {
        _ if !colour || text.is_empty() => return text.to_owned(),
        Tone::Plain => return text.to_owned(),
        Tone::Strong => "1",
        Tone::Faint => "2",
        Tone::Good => "32",
        Tone::Bad => "31",
        Tone::Effect => "36",
        Tone::Marked => "1;33",
    };
    format!("\x1b[{style}m{text}\x1b[0m")
}

fn paragraph(prose: &str, first: &str, others: &str) -> String {
    let lines = wrapped(&printable(prose), PROSE_WIDTH - first.len());
    let indents = std::iter::once(first).chain(std::iter::repeat(others));
    indents.zip(lines).map(|(indent, line)| format!("{indent}{line}\n")).collect()
}

/// Breaks a text at spaces outside backquotes. A longer word gets a line to itself.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut quoted) = (Vec::<String>::new(), false);
    let words = text.split(|own| {
        quoted ^= own == '`';
        own == ' ' && !quoted
    });
    for word in words {
        match lines.last_mut().filter(|line| line.width() + word.width() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// The lines of each cell of a row, the label first.
type Cells = Vec<Vec<(String, Tone)>>;

fn table(table: &Table, colour: bool) -> String {
    let heading = |name: &str| vec![(printable(name), Tone::Strong)];
    let header: Cells =
        std::iter::once("").chain(table.columns.iter().map(String::as_str)).map(heading).collect();
    let wrap = |line: &Line| {
        let (tone, lines) = (line.tone, wrapped(&line.text, CELL_WIDTH).into_iter().enumerate());
        lines.map(move |(index, text)| (if index == 0 { text } else { format!("  {text}") }, tone))
    };
    let rows = table.rows.iter().map(|row| {
        let tone = if row.marked { Tone::Marked } else { Tone::Plain };
        let label = row.label.iter().map(|line| (line.text.clone(), tone)).collect();
        let cells = row.cells.iter().map(|cell| cell.iter().flat_map(wrap).collect());
        std::iter::once(label).chain(cells).collect()
    });
    let rows: Vec<Cells> = rows.collect();
    let width = |column: usize| {
        let lines = rows.iter().chain([&header]).flat_map(|row| &row[column]);
        lines.map(|(text, _)| text.width()).max().unwrap_or_default()
    };
    let widths: Vec<_> = (0..header.len()).map(width).collect();
    let rule = "─".repeat(widths.iter().sum::<usize>() + GAP.len() * table.columns.len());
    let mut text = row(&header, &widths, false, colour);
    for (own, cells) in table.rows.iter().zip(&rows) {
        if own.starts_group {
            text += &format!("  {}\n", paint(&rule, Tone::Faint, colour));
        }
        text += &row(cells, &widths, own.marked, colour);
    }
    text
}

fn row(cells: &Cells, widths: &[usize], marked: bool, colour: bool) -> String {
    let line = |index: usize| {
        let mut line = paint(if marked && index == 0 { "≠" } else { "" }, Tone::Marked, colour);
        line += if line.is_empty() { "  " } else { " " };
        for (cell, width) in cells.iter().zip(widths) {
            let (text, tone) = cell.get(index).map_or(("", Tone::Plain), |own| (&own.0, own.1));
            line.extend([&paint(text, tone, colour), &" ".repeat(width - text.width()), GAP]);
        }
        format!("{}\n", line.trim_end())
    };
    (0..cells.iter().map(Vec::len).max().unwrap_or_default()).map(line).collect()
}
