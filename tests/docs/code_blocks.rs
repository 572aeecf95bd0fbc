//! Every code block of the README and of `docs/` does what its page says. `docs/testing.md` has
//! the conventions. `ONLY=text` keeps the pages whose path contains the text.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use tempfile::TempDir;
use walkdir::WalkDir;

const BINARY: &str = env!("CARGO_BIN_EXE_marquetry");

/// The fence and the extension of each notation.
const NOTATIONS: [(&str, &str); 5] =
    [("mq", "mq"), ("maru", "l"), ("at", "at"), ("mix", "mix"), ("cms", "cms")];

/// Commands that are not run, since they build, install or fetch, or would run this very test.
const NOT_RUN: [&str; 6] = ["cargo", "git", "apt-get", ".ci/run", ".ci/atlas", "fuzz/all"];

/// Words that make `marquetry` run until it is stopped. Such a command has only its flags parsed.
const ENDLESS: [&str; 2] = ["serve", "--watch"];

struct Block {
    line: usize,
    language: String,
    /// The word after the language: a file in which to keep the block for later ones.
    file: Option<String>,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut events = Parser::new(page).into_offset_iter();
    let mut blocks = Vec::new();
    while let Some((event, range)) = events.next() {
        let info = match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => info.to_string(),
            Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)) => String::new(),
            _ => continue,
        };
        let texts = events.by_ref().map_while(|(event, _)| match event {
            Event::Text(text) => Some(text.to_string()),
            _ => None,
        });
        let mut words = info.split_whitespace().map(str::to_owned);
        blocks.push(Block {
            line: page[..range.start].matches('\n').count() + 1,
            language: words.next().unwrap_or_default(),
            file: words.next(),
            text: texts.collect(),
        });
    }
    blocks
}

/// A scratch copy of what the docs' commands read, in which they may write what they like.
fn scratch_repository() -> TempDir {
    let scratch = tempfile::tempdir().unwrap();
    let folders = ["benches", "docs", "examples", "snapshots", "tests"];
    for entry in folders.iter().filter(|own| Path::new(own).exists()).flat_map(WalkDir::new) {
        let (entry, root) = (entry.unwrap(), scratch.path());
        match entry.file_type().is_dir() {
            true => fs::create_dir(root.join(entry.path())).unwrap(),
            false => drop(fs::copy(entry.path(), root.join(entry.path())).unwrap()),
        }
    }
    scratch
}

/// What the blocks after a program or script say of it.
struct Expected<'a> {
    output: Option<&'a str>,
    error: Option<&'a str>,
}

impl Expected<'_> {
    fn check(&self, command: &mut Command, folder: &Path) -> Result<(), String> {
        let folders = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().map(PathBuf::from);
        let path = std::env::join_paths(own.into_iter().chain(std::env::split_paths(&folders)));
        command.current_dir(folder).env("HOME", folder).env("PATH", path.unwrap());
        let ran = command.stdin(Stdio::null()).output().unwrap();
        let [stdout, stderr] = [&ran.stdout, &ran.stderr].map(|own| String::from_utf8_lossy(own));
        let ends_well = match self.error.map(str::trim_end) {
            Some(error) => {
                let mut lines = stderr.lines();
                !ran.status.success() && error.lines().all(|line| lines.next() == Some(line))
            }
            None => ran.status.success(),
        };
        // A fenced block always ends its last line.
        if ends_well && self.output.is_none_or(|output| output.lines().eq(stdout.lines())) {
            return Ok(());
        }
        Err(format!("{}\n--- stdout\n{stdout}--- stderr\n{stderr}", ran.status))
    }
}

fn check_program(block: &Block, file: &str, said: &Expected, folder: &Path) -> Result<(), String> {
    fs::write(folder.join(file), &block.text).unwrap();
    // A page that shows no output promises none, unless it keeps the program for a later command.
    let silent = said.error.is_none() && block.file.is_none();
    let expected = Expected { output: said.output.or(silent.then_some("")), ..*said };
    ["staged", "reference"].iter().try_for_each(|engine| {
        expected.check(Command::new(BINARY).args(["run", "--engine", engine, file]), folder)
    })
}

fn check_script(block: &Block, expected: &Expected, folder: &Path) -> Result<(), String> {
    let mut script = String::new();
    for line in block.text.replace("\\\n", "").lines() {
        let command = line.split(" #").next().unwrap_or_default();
        let words: Vec<_> =
            command.split_whitespace().skip_while(|own| own.contains('=')).collect();
        let kept = match words[..] {
            [first, ..] if NOT_RUN.contains(&first) => String::new(),
            ["marquetry", ..] if words.iter().any(|word| ENDLESS.contains(word)) => {
                format!("{command} --help >/dev/null")
            }
            _ => line.to_owned(),
        };
        if kept != line && expected.output.or(expected.error).is_some() {
            return Err(format!("`{line}` is not run, so its output cannot be checked"));
        }
        script += &(kept + "\n");
    }
    expected.check(Command::new("bash").args(["-euo", "pipefail", "-c", &script]), folder)
}

/// What is wrong with a page, one entry for each block.
fn faults(name: &str, page: &str) -> Vec<String> {
    let (blocks, scratch) = (blocks(page), scratch_repository());
    let mut blocks = blocks.iter().peekable();
    let mut faults = Vec::new();
    while let Some(block) = blocks.next() {
        let mut expected = || {
            let mut take = |kind| Some(blocks.next_if(|own| own.language == kind)?.text.as_str());
            Expected { output: take("output"), error: take("error") }
        };
        let notation = NOTATIONS.iter().find(|(fence, _)| *fence == block.language);
        let outcome = match (block.language.as_str(), notation) {
            (_, Some((_, extension))) => {
                let file = block.file.clone().unwrap_or(format!("example.{extension}"));
                check_program(block, &file, &expected(), scratch.path())
            }
            ("sh", _) => check_script(block, &expected(), scratch.path()),
            ("text", _) => Ok(()),
            ("rust", _)
                if include_str!("../../src/lib.rs").contains(&format!("(\"../{name}\")")) =>
            {
                Ok(())
            }
            ("rust", _) => Err("src/lib.rs does not include this page as a doc test".to_owned()),
            ("output" | "error", _) => Err("no program comes before this block".to_owned()),
            (other, _) => Err(format!("no test knows the language `{other}`")),
        };
        faults.extend(outcome.err().map(|fault| format!("{name}:{}: {fault}", block.line)));
    }
    faults
}

#[test]
fn every_code_block_does_what_its_page_says() {
    let only = std::env::var("ONLY").unwrap_or_default();
    let pages: Vec<_> = [WalkDir::new(".").max_depth(1), WalkDir::new("docs").sort_by_file_name()]
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path().to_string_lossy().trim_start_matches("./").to_owned())
        .filter(|name| name == "README.md" || (name.starts_with("docs/") && name.ends_with(".md")))
        .filter(|name| name.contains(&only))
        .collect();
    assert!(!pages.is_empty());
    let check = |name: &String| faults(name, &fs::read_to_string(name).unwrap());
    let faults: Vec<_> = pages.iter().flat_map(check).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_wrong_page_is_noticed() {
    let wrong = [
        "```mq\n(println 1)\n```\n```output\n2\n```",
        "```mq\n(println 1)\n```",
        "```mq\n(car 1)\n```",
        "```mq\n1\n```\n```error\nerror[type]\n```",
        "```mq\n(car 1)\n```\n```error\nerror[arity]: no\n```",
        "```sh\nmarquetry run absent.mq | cat\ntrue\n```",
        "```sh\nmarquetry run --watch --no-such-flag a.mq\n```",
        "```sh\ncargo --version\n```\n```output\n```",
        "```output\n1\n```",
        "```lisp\n1\n```",
        "```rust\n1\n```",
        "```\n1\n```",
        "    1",
    ];
    let right = "```mq a.mq\n(define a 1)\n```\n```sh\necho a | marquetry repl a.mq\n```\n```output\n1\n```";
    assert_eq!(faults("page.md", right), [""; 0]);
    for page in wrong {
        assert_eq!(faults("page.md", page).len(), 1, "{page}");
    }
}
