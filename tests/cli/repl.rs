//! `marquetry repl` with piped input.

use crate::notations::{NOTATIONS, Sample};
use crate::sandbox::{Ran, Sandbox};

fn repl(input: impl AsRef<[u8]>) -> Ran {
    Sandbox::with(&[]).pipe(&[], input)
}

#[test]
fn values_are_printed_without_prompts() {
    let output = repl("(+ 1\n\n   2)\n\n\"a\nb\"\n(begin (print 4) 5)").output();
    assert_eq!(output, "3\n\"a\\nb\"\n4\n5\n");
}

#[test]
fn no_error_ends_it() {
    let ran =
        repl(b"(define x 1)\n(car x)\n)\n\"\xE9\"\n:frob\n:load absent.mq\n:lang c\n(+ x 1)\n(x");
    let messages =
        ["<entry 2>:1:1", "closes nothing", "error[encoding]", "`:frob`", "never closed"];
    assert!(ran.says(0, &messages).stdout.ends_with("\n2\n"));
}

#[test]
fn it_ends_when_asked() {
    assert_eq!(repl("1\n:q\n2").output(), "1\n");
    assert_eq!(repl("(exit 3)\n2").says(3, &[]).stdout, "");
}

#[test]
fn definitions_outlast_a_switch_of_notation() {
    let output =
        repl("(define x 'mq)\n:lang maru\n(define x ?a)\n:lang\n:lang mq\nx\n:lang l\nx").output();
    assert!(output.contains("maru, of mq, maru") && output.ends_with("\nmq\n97\n"), "{output}");
}

#[test]
fn files_are_loaded_first_or_on_command() {
    let sandbox = Sandbox::with(&[("a.mq", "(define a 6)"), ("b c.mq", "(define b 7)")]);
    assert_eq!(sandbox.pipe(&["repl", "a.mq"], ":load b c.mq\n(* a b)").output(), "42\n");
}

#[test]
fn an_unfinished_file_does_not_make_the_entry_unfinished() {
    let sandbox = Sandbox::with(&[("a.mq", "(a")]);
    let ran = sandbox.pipe(&[], "(println 1) (load \"a.mq\")\n2\n");
    assert_eq!(ran.says(0, &["a.mq:1:1"]).stdout, "1\n2\n");
}

#[test]
fn help_comes_from_the_builtins() {
    repl(":help println").says(0, &["(println value…)\n  Like `print`, and ends the line.\n"]);
    repl(":help").says(0, &[":explain EXPRESSION", "Topics:"]);
    repl(":help output").says(0, &["print println"]);
    repl(":help oop-at").says(0, &["(in maru)"]);
    repl(":help printn").says(0, &["did you mean `print`?"]);
}

#[test]
fn a_bare_help_is_answered_unless_the_name_is_defined() {
    for notation in ["mq", "maru", "at", "mix", "cms"] {
        let output = Sandbox::with(&[]).pipe(&["repl", "--lang", notation], " help\n").output();
        assert!(output.starts_with(":help [NAME]"), "{notation}: {output}");
    }
    assert_eq!(repl("(help)").output(), repl(":help").output());
    assert_eq!(repl("help println").output(), repl(":help println").output());
    assert_eq!(repl("(define help 1)\nhelp").output(), "1\n1\n");
}

#[test]
fn a_huge_value_is_cut_short_until_all_is_asked_for() {
    let ran = repl("(range 0 20000)\n(car 1)\n:lang at\n:all");
    let [start, note, whole] = ran.stdout.lines().collect::<Vec<_>>()[..] else {
        panic!("{ran:?}")
    };
    assert!(start.starts_with("(0 1 2") && start.ends_with('…') && start.chars().count() == 4001);
    assert!(note.contains("`:all`") && whole.ends_with(" 19998 19999)"));
    assert!(!repl("(range 0 500)").output().contains('…'));
    repl(":all").says(0, &["no value has been printed"]);
}

#[test]
fn a_value_too_large_to_print_still_shows_its_start() {
    let doubled = "(let loop ((x 1) (n 60)) (if (= n 0) x (loop (tuple x x) (- n 1))))";
    let table = "def t := [1]; 60.doTimes: { |i| t := [t, t] }; t";
    for (notation, entry) in [("mq", doubled), ("at", table)] {
        let ran =
            Sandbox::with(&[]).pipe(&["repl", "--lang", notation, "--max-memory", "8M"], entry);
        assert!(ran.says(0, &["[[[[", "cut short"]).stderr.is_empty());
    }
}

#[test]
fn a_cyclic_value_is_printed() {
    assert!(repl("(define x (tuple 1 2))\n(set-tuple-at x 1 x)\nx").output().ends_with("[1 …]\n"));
}

#[test]
fn utf16_can_be_piped() {
    let input: Vec<_> = "\u{feff}'é\r\n2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(repl(input).output(), "é\n2\n");
}

#[test]
fn every_notation_has_definitions_long_entries_and_comments() {
    for (notation, entries) in [
        ("mq", "; six\n(define x\n 6)\n(nope)\n(* x\n 7)"),
        ("maru", "; six\n(define x\n 6)\n(nope)\n(* x\n 7)"),
        ("at", "// six\ndef x :=\n 6\nnope()\nx *\n 7"),
        ("mix", "(* six\n *)\nlet x =\n 6\nnope ()\nx *\n 7"),
        ("cms", "(* six\n *)\nx =\n 6\nnope(1)\nx *\n 7"),
    ] {
        let ran = Sandbox::with(&[]).pipe(&["repl", "--lang", notation], entries);
        assert_eq!(ran.stderr.matches("error[").count(), 1, "{ran:#?}");
        let lines: Vec<_> = ran.stdout.lines().collect();
        assert!(matches!(lines[..], ["42"] | ["6" | "x : int", "42"]), "{notation}: {lines:?}");
    }
}

#[test]
fn every_notation_sees_what_a_file_defined() {
    for Sample { extension, greeting, .. } in NOTATIONS {
        let name = format!("a.{extension}");
        let output = Sandbox::with(&[(&name, greeting)]).pipe(&["repl", &name], "größe").output();
        assert!(output.lines().last().unwrap().starts_with('"'), "{extension}: {output}");
    }
}

#[test]
fn objects_and_mixins_show_their_members() {
    let entries = "(object (field x 1) (method hi () 2))\n(mixin (deferred a) (export b a))";
    assert_eq!(repl(entries).output(), "<object x=1 hi()>\n<mixin (deferred a) (export b)>\n");
}

#[test]
fn a_composite_is_explained_in_every_notation_that_has_them() {
    for (notation, entries, path) in [
        ("mq", "(define T (object (method m () 1)))\n:explain (object\n (import T))", "import"),
        ("at", "def T := object: { def m() { 1 } }\n:explain object: { import T }", "import"),
        ("mix", "mixin T = { let m = 1 }\n:explain T <- { let n = 2 }", "sum"),
        ("cms", "T = mix export m = 1 end\n:explain T + mix export n = 2 end", "sum"),
    ] {
        let output = Sandbox::with(&[]).pipe(&["repl", "--lang", notation], entries).output();
        let is_its = |line: &str| line.starts_with("  m ") && line.ends_with(path);
        assert!(output.lines().any(is_its), "{notation}: {output}");
    }
    repl(":explain 3\n4").says(0, &["expects an object or a mixin", "4\n"]);
}
