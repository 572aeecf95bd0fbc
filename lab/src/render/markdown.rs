//! Blocks in Markdown. Program text is always escaped or in a code span.

use super::{Block, Line, Table, Tone, printable};

pub fn markdown(blocks: &[Block]) -> String {
    let block = |block: &Block| match block {
        Block::Title(title) => format!("**{}**\n", escaped(title.trim())),
        Block::Paragraph(text) => prose(text) + "\n",
        Block::List(lead, items) => {
            let items: String = items.iter().map(|item| format!("- {}\n", prose(item))).collect();
            format!("{}\n\n{items}", prose(lead))
        }
        Block::Table(own) => table(own),
        Block::Code(code) => {
            let longest = code.split(|own| own != '`').map(str::len).max().unwrap_or_default();
            let fence = "`".repeat(longest.max(2) + 1);
            let lines: String = code.lines().map(|line| printable(line) + "\n").collect();
            format!("{fence}lisp\n{lines}{fence}\n")
        }
    };
    blocks.iter().map(block).collect::<Vec<_>>().join("\n")
}

fn escaped(text: &str) -> String {
    let escape = |own: char| match own {
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' => format!("\\{own}"),
        _ => own.into(),
    };
    printable(text).chars().map(escape).collect()
}

/// A code span, unless the text could end it or the table's cell.
fn code(text: &str) -> String {
    let text = printable(text);
    if text.is_empty() || text.contains(['`', '|']) { escaped(&text) } else { format!("`{text}`") }
}

fn prose(text: &str) -> String {
    let pieces: Vec<_> = text.split('`').collect();
    // Two spans that touch would read as one with backquotes inside.
    if pieces.len() % 2 == 0 || text.contains("``") {
        return escaped(text);
    }
    let piece =
        |(index, piece): (usize, &str)| if index % 2 == 0 { escaped(piece) } else { code(piece) };
    pieces.into_iter().enumerate().map(piece).collect()
}

fn table(table: &Table) -> String {
    let line = |line: &Line| {
        let text = if line.is_code { code(line.text.trim()) } else { escaped(line.text.trim()) };
        match line.tone {
            Tone::Faint if line.text.len() > "–".len() => format!("*{text}*"),
            Tone::Bad if !line.is_code => format!("**{text}**"),
            _ => text,
        }
    };
    let cell = |lines: &Vec<Line>| lines.iter().map(line).collect::<Vec<_>>().join("<br>");
    let row = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let names = table.columns.iter().map(|name| escaped(name));
    let mut text = row(std::iter::once(String::new()).chain(names).collect());
    text += &format!("|{}\n", "---|".repeat(table.columns.len() + 1));
    for own in &table.rows {
        let label = format!("{}{}", if own.marked { "**≠** " } else { "" }, cell(&own.label));
        text += &row(std::iter::once(label).chain(own.cells.iter().map(cell)).collect());
    }
    text
}
