//! The commands, and `:help` from the builtins' own documentation.

use marquetry::{Code, Failure};
use marquetry_core::{Cx, Fault, Help};

use crate::cli::outcome::Stop;

pub struct Command {
    pub name: &'static str,
    pub argument: &'static str,
    purpose: &'static str,
}

/// Any start of a name will do, and means the first command that fits.
pub const COMMANDS: [Command; 6] = [
    Command { name: ":help", argument: "[NAME]", purpose: "describe a builtin, or list a topic's" },
    Command { name: ":load", argument: "FILE", purpose: "run a program of any notation" },
    Command { name: ":lang", argument: "[NOTATION]", purpose: "switch to another notation" },
    Command { name: ":explain", argument: "EXPRESSION", purpose: "show where members came from" },
    Command { name: ":all", argument: "", purpose: "print the whole of the last value" },
    Command { name: ":quit", argument: "", purpose: "leave, as Ctrl-D does" },
];

/// The command that an entry gives, with its argument; `None` if the entry is code.
pub fn command(entry: &str) -> Option<Result<(&'static Command, &str), Stop>> {
    let text = Some(entry.trim()).filter(|text| text.starts_with(':'))?;
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let found = COMMANDS.iter().find(|command| word.len() > 1 && command.name.starts_with(word));
    let unknown = || Stop::Usage(format!("`{word}` is no command; `:help` lists them"));
    Some(found.map(|command| (command, rest.trim())).ok_or_else(unknown))
}

/// What an entry such as `help`, `help map` or `(help)` asks about.
pub fn plea(entry: &str) -> Option<&str> {
    let text = entry.trim();
    let text = text.strip_prefix('(').and_then(|own| own.strip_suffix(')')).unwrap_or(text);
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["help" | "help()"] => Some(""),
        // `help =` starts a definition.
        ["help", name] if name.contains(char::is_alphabetic) && !name.contains('=') => Some(name),
        _ => None,
    }
}

const WIDTH: usize = 80;

pub fn overview(cx: Cx<'_>, notation: &str) -> String {
    let line =
        |own: &Command| format!("{:21}{}\n", [own.name, own.argument].join(" "), own.purpose);
    let mut text: String = COMMANDS.iter().map(line).collect();
    text += "\nTab completes a name. Ctrl-C stops an evaluation or drops an unfinished entry.\n";
    let mut topics = Vec::new();
    for help in cx.help().iter().filter(|own| own.notation == notation) {
        if !topics.contains(&help.section) {
            topics.push(help.section);
        }
    }
    if !topics.is_empty() {
        text += &format!("\nTopics:\n{}", paragraph(&topics.join(", ")));
    }
    text
}

/// The documentation of a builtin or topic: that of this notation, or else that of the others.
pub fn about(cx: Cx<'_>, notation: &str, name: &str) -> Result<String, Failure> {
    let all = cx.help();
    let (own, foreign): (Vec<&Help>, _) = all.iter().partition(|own| own.notation == notation);
    let describe = |help: &&Help| {
        let elsewhere = (help.notation != notation).then(|| format!("    (in {})", help.notation));
        format!("{}{}\n{}", help.usage, elsewhere.unwrap_or_default(), paragraph(&help.text()))
    };
    for helps in [own, foreign] {
        let mut text: String = helps.iter().filter(|own| own.name == name).map(describe).collect();
        let in_topic = helps.iter().filter(|own| own.section.eq_ignore_ascii_case(name));
        if text.is_empty() {
            text = paragraph(&in_topic.map(|own| own.name).collect::<Vec<_>>().join(" "));
        }
        if !text.is_empty() {
            return Ok(text);
        }
    }
    let unknown = Fault::new(Code::UNKNOWN_NAME, format!("no builtin or topic is called `{name}`"));
    Err(unknown.suggest(name, all.iter().map(|own| own.name)).into())
}

/// Indented lines that fit a terminal.
fn paragraph(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("  {word}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
