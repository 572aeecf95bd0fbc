//! The benchmark: it runs both sides of each ratio, checks their outputs, and prints the figures of
//! `docs/performance.md`.

mod job;
mod rows;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// Measures Marquetry against its peers and against itself
#[derive(Parser, Clone)]
struct Args {
    /// Only the sections whose title contains this
    section: Option<String>,

    /// How often each side runs; the median counts
    #[arg(long, default_value_t = 7)]
    runs: usize,

    /// Count instructions with valgrind instead of timing
    #[arg(long)]
    instructions: bool,

    /// The Lua 5.4 interpreter
    #[arg(long, default_value = "lua5.4")]
    lua: PathBuf,

    /// LuaJIT, which is run with its compiler off
    #[arg(long, default_value = "luajit")]
    luajit: PathBuf,

    /// Racket, with its Redex library
    #[arg(long, default_value = "racket")]
    racket: PathBuf,

    /// The `boot-eval` of Maru 1.0
    #[arg(long)]
    maru: Option<PathBuf>,

    /// The folder with Maru's boot.l, emit.l and eval.l; by default that of --maru
    #[arg(long)]
    maru_sources: Option<PathBuf>,

    /// A command that runs the AmbientTalk file given as its argument, and then exits
    #[arg(long)]
    ambienttalk: Option<PathBuf>,

    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let wanted = |title: &str| {
        args.section.as_ref().is_none_or(|part| title.to_lowercase().contains(&part.to_lowercase()))
    };
    let mut status = ExitCode::SUCCESS;
    for (title, section) in rows::SECTIONS.iter().filter(|(title, _)| wanted(title)) {
        println!(
            "\n### {title}\n\n| | Measured | Against | Ratio | Target | |\n|---|--:|--:|--:|--:|---|"
        );
        if let Err(problem) = section(&args) {
            eprintln!("error: {problem}");
            status = ExitCode::FAILURE;
        }
    }
    status
}
