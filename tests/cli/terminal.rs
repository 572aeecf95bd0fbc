//! The command in a real pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::sandbox::Sandbox;

struct Terminal(PtySession);

const PATIENCE_MS: u64 = 120_000;
const UP: &str = "\x1b[A";
const CTRL_E: &str = "\x05";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";

impl Terminal {
    fn open(sandbox: &Sandbox, args: &[&str], no_color: &str) -> Self {
        let mut command = sandbox.command(args);
        command.env("TERM", "xterm").env("NO_COLOR", no_color);
        Self(spawn_command(command, Some(PATIENCE_MS)).unwrap())
    }

    fn repl(sandbox: &Sandbox) -> Self {
        let mut terminal = Self::open(sandbox, &[], "1");
        terminal.sees("mq> ");
        terminal
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    /// Waits for a line of output and the prompt after it, before which keys would be lost.
    #[track_caller]
    fn gets(&mut self, line: &str) -> &mut Self {
        self.sees(&format!("\n{line}\r\n")).sees("mq> ")
    }

    fn rest(&mut self) -> String {
        self.0.exp_eof().unwrap()
    }
}

#[test]
fn an_entry_can_take_several_lines_or_be_dropped() {
    let sandbox = Sandbox::with(&[]);
    let mut terminal = Terminal::repl(&sandbox);
    terminal.types("(* 6\r").sees("... ").types("7)\r").gets("42");
    terminal.types("(list 1\r").sees("... ").types(CTRL_C).sees("mq> ").types("5\r").gets("5");
    terminal.types("(car 1)\r").sees("error[type]").sees("mq> ");
    terminal.types(":lang maru\r").sees("maru> ").types(CTRL_D).rest();
}

#[test]
fn up_moves_within_an_unfinished_entry() {
    let sandbox = Sandbox::with(&[]);
    let mut terminal = Terminal::repl(&sandbox);
    terminal.types("'earlier\r").gets("earlier");
    terminal.types("(list 1\r").sees("... ").types("2\r").sees("... ");
    terminal.types("3)").types(UP).types(UP).types(CTRL_E).types("0\r").gets("(10 2 3)");
    // Finding out whether an entry is finished must not define its names.
    terminal.types(":lang cms\r").sees("cms> ").types("x =\r").sees("... ").types("6\r");
    terminal.sees("x : int").sees("cms> ").types("x * 7\r").sees("\n42\r\n");
}

#[test]
fn a_terminal_without_editing_prompts_for_further_lines() {
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.command(&[]);
    command.env("TERM", "dumb");
    let mut terminal = Terminal(spawn_command(command, Some(PATIENCE_MS)).unwrap());
    terminal.sees("mq> ").types("(* 6\r").sees("... ").types("7)\r").sees("42");
}

#[test]
fn ctrl_c_stops_an_evaluation_and_keeps_the_definitions() {
    let sandbox = Sandbox::with(&[]);
    let mut terminal = Terminal::repl(&sandbox);
    terminal.types("(define x 41)\r").sees("\n").sees("mq> ");
    for _ in 0..2 {
        terminal.types("(begin (println (* 3 111)) (while t ()))\r").sees("333\r\n");
        terminal.types(CTRL_C).sees("interrupted").sees("mq> ").types("(+ x 1)\r").gets("42");
    }
}

#[test]
fn history_keeps_whole_entries_across_sessions() {
    let sandbox = Sandbox::with(&[]);
    let mut first = Terminal::repl(&sandbox);
    first.types("(* 6\r").sees("... ").types("7)\r").gets("42");
    first.types(UP).types("\r").gets("42").types(CTRL_D).rest();
    Terminal::repl(&sandbox).types(UP).types("\r").gets("42");
}

#[test]
fn tab_completes_names_commands_and_files() {
    let sandbox = Sandbox::with(&[("veneer.mq", "(define thickness-of-oak 3) (println 'read)")]);
    let mut terminal = Terminal::repl(&sandbox);
    terminal.types(":lo\t ven\t\r").gets("read");
    terminal.types("(* 14 thickness-\t)\r").gets("42");
    terminal.types(":lang mar\t\r").sees("maru> ");
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let sandbox = Sandbox::with(&[("a.mq", "(car 1)")]);
    assert!(Terminal::open(&sandbox, &["run", "a.mq"], "").rest().contains('\x1b'));
    assert!(!Terminal::open(&sandbox, &["run", "a.mq"], "1").rest().contains('\x1b'));
    assert!(!sandbox.run(&["run", "a.mq"]).stderr.contains('\x1b'));
}

#[test]
fn testing_shows_its_progress() {
    let sandbox = Sandbox::with(&[("a.mq", ""), ("b.mq", "")]);
    let mut terminal = Terminal::open(&sandbox, &["test", "--jobs", "1"], "1");
    terminal.sees("[0/2] a.mq").sees("[1/2] b.mq").sees("0 passed, 2 failed");
}

#[test]
fn watching_reruns_after_every_kind_of_save() {
    let sandbox = Sandbox::with(&[("a.mq", r#"(load "b.mq")"#)]);
    let mut terminal = Terminal::open(&sandbox, &["run", "--watch", "a.mq"], "1");
    terminal.sees("cannot load b.mq").sees("exit status 1");
    sandbox.write("b.mq", "(println 'looping) (while t ())");
    terminal.sees("b.mq changed").sees("looping");
    sandbox.write("draft", "(println 'renamed)");
    std::fs::rename(sandbox.path("draft"), sandbox.path("a.mq")).unwrap();
    terminal.sees("renamed").sees("exit status 0").types(CTRL_C).rest();
}

#[test]
fn watched_tests_rerun_for_programs_loaded_files_and_snapshots() {
    let sandbox = crate::test::accepted(&[("t/a.mq", r#"(load "../b.mq")"#), ("b.mq", "")]);
    let mut terminal = Terminal::open(&sandbox, &["test", "--watch", "--timeout=60m", "t"], "1");
    terminal.sees("1 passed, 0 failed").sees("waiting");
    sandbox.write("b.mq", "(println 'oak)");
    terminal.sees("+oak").sees("0 passed, 1 failed").sees("waiting");
    sandbox.run(&["test", "--accept", "t"]).says(0, &[]);
    terminal.sees("1 passed, 0 failed").sees("waiting");
    sandbox.write("t/new.mq", "(while t ())");
    terminal.sees("[1/2]");
    sandbox.write("t/new.mq", "(println 'ash)");
    terminal.sees("+ash").sees("1 passed, 1 failed").sees("waiting").types(CTRL_C).rest();
}

#[test]
fn a_review_asks_about_each_result() {
    let sandbox = Sandbox::with(&[("a.mq", "(println 'oak)"), ("b.mq", "(println 'ash)")]);
    let mut terminal = Terminal::open(&sandbox, &["test", "--review"], "1");
    terminal.sees("+oak").sees("[r]eject").types("a\r").sees("stored a.mq");
    terminal.sees("+ash").sees("[r]eject").types(CTRL_C).rest();
    assert_eq!(std::fs::read_dir(sandbox.path("snapshots")).unwrap().count(), 1);
}

#[test]
fn ctrl_c_ends_a_watch_that_started_with_the_signal_ignored() {
    let sandbox = Sandbox::with(&[("a.mq", "")]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"trap '' INT; "$0" run --watch "$1"; echo "ended with $?""#]);
    shell.arg(env!("CARGO_BIN_EXE_marquetry")).arg(sandbox.path("a.mq"));
    let mut terminal = Terminal(spawn_command(shell, Some(PATIENCE_MS)).unwrap());
    terminal.sees("exit status 0").types(CTRL_C).sees("ended with 130");
}
