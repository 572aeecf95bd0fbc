//! `marquetry run --explore`.

use std::io::Write;
use std::process::{Command, Stdio};

/// The standard output and exit status of exploring a `.mix` program.
fn explore(program: &str, flags: &[&str]) -> (String, Option<i32>) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_marquetry"))
        .args(["run", "--explore", "--lang", "mix", "-"])
        .args(flags)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), output.status.code())
}

fn four(clauses: &str) -> String {
    format!(
        "mixin M = close({{ let c1 = print 1 let c2 = print 2 let c3 = print 3 let c4 = print 4 {clauses} }})
         let main = ignore M.c4"
    )
}

#[test]
fn two_chains_interleave_in_six_ways() {
    let (text, status) = explore(&four("order c1 < c3, c2 < c4 trigger c1, c2, c3, c4"), &[]);
    let printed =
        |outcome: &str| outcome.lines().filter_map(|own| own.strip_prefix("  ")).collect();
    let mut orders: Vec<String> = text.split("outcome ").skip(1).map(printed).collect();
    assert_eq!(orders[0], "1234");
    orders.sort();
    assert_eq!(orders, ["1234", "1243", "1324", "2134", "2143", "2413"]);
    assert!(text.contains("6 outcomes") && text.ends_with("is not deterministic\n"), "{text}");
    assert_eq!(status, Some(0));
}

#[test]
fn a_total_order_takes_one_run() {
    let (text, _) = explore(&four(""), &["--strategy", "top-down"]);
    assert!(text.contains("1 outcome in 1 run") && text.ends_with("is deterministic\n"), "{text}");
}

#[test]
fn the_bound_is_stated() {
    let (text, _) = explore(&four(""), &["--strategy", "objects", "--max-runs", "1"]);
    assert!(text.contains("may or may not") && text.contains("bound of 1 run;"), "{text}");
}

#[test]
fn an_error_is_an_outcome() {
    let program = "let n = ref 0
        let main = close({ let a = n := 1 let b = 1 / !n trigger a, b }).b";
    let (text, _) = explore(program, &[]);
    assert!(text.contains("  main = 1\n") && text.contains("  error[arithmetic]"), "{text}");
    assert_eq!(explore("let main = (", &[]), (String::new(), Some(1)));
}

#[test]
fn the_timeout_bounds_all_the_runs_together() {
    let endless = four("trigger c1, c2, c3, c4") + "; while true do () done";
    let (text, status) = explore(&endless, &["--timeout", "0.2"]);
    assert!(text.contains("at least 0 outcomes") && text.contains("stopped at a limit"), "{text}");
    assert_eq!(status, Some(1));

    // Each of these runs is short, and there are twelve factorial of them.
    let many =
        format!("strategy objects let main = close({{ {} let x = 1 }}).x", "let _ = 0 ".repeat(11));
    let (text, status) = explore(&many, &["--timeout", "0.2", "--max-runs", "4000000000"]);
    assert!(text.contains("may or may not") && text.contains("stopped at a limit"), "{text}");
    assert_eq!(status, Some(1));
}
