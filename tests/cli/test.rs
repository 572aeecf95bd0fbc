//! `marquetry test`.

use std::fs;

use crate::sandbox::{Ran, Sandbox};

/// A project whose snapshots are up to date.
pub fn accepted(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(files);
    sandbox.run(&["test", "--accept"]).says(0, &["stored"]);
    sandbox
}

#[test]
fn a_missing_snapshot_fails_until_it_is_accepted() {
    let sandbox = Sandbox::with(&[("a b/é.mq", "(println 1) (warn 2) (exit 3)")]);
    sandbox.run(&["test"]).says(1, &["it has no snapshot", "\n0 passed, 1 failed\n"]);
    assert!(!sandbox.path("snapshots").exists());
    sandbox.run(&["test", "--accept"]).says(0, &["stored a b/é.mq"]);
    assert_eq!(sandbox.run(&["test"]).output(), "1 passed, 0 failed\n");

    let stored = insta::Snapshot::from_file(&sandbox.path("snapshots/a b/é.mq.snap")).unwrap();
    let expected = "exit status: 3\n----- stdout -----\n1\n----- stderr -----\n2";
    assert_eq!(stored.as_text().unwrap().to_string(), expected);
    assert_eq!(fs::read_dir(sandbox.path("snapshots/a b")).unwrap().count(), 1);
}

#[test]
fn a_mismatch_shows_a_diff_and_overwrites_nothing() {
    let sandbox = accepted(&[("a.mq", "(println 1)"), ("b.L", "(println 2)")]);
    let before = sandbox.read("snapshots/a.mq.snap");
    for (program, change) in [
        ("(println 9)", "\n-1\n+9\n"),
        ("(println 1) (exit 4)", "\n-exit status: 0\n+exit status: 4\n"),
        ("(println 1) (warn 5)", "\n+----- stderr -----\n+5\n"),
    ] {
        sandbox.write("a.mq", program);
        sandbox.run(&["test"]).says(1, &["FAILED a.mq", change, "1 passed, 1 failed"]);
        assert_eq!(sandbox.read("snapshots/a.mq.snap"), before);
    }
}

#[test]
fn accepting_keeps_the_header() {
    let old = "---\nsource: tests/snapshots.rs\n---\nexit status: 1\n";
    let sandbox = accepted(&[("a.mq", ""), ("snapshots/a.mq.snap", old)]);
    let new = "---\nsource: tests/snapshots.rs\nformat: 2\n---\nexit status: 0\n";
    assert_eq!(sandbox.read("snapshots/a.mq.snap"), new);
}

#[test]
fn each_program_has_a_fresh_kernel() {
    let sandbox = Sandbox::with(&[("a.mq", "(define x 1) (println (gensym))"), ("b.mq", "x")]);
    sandbox.write("c.mq", "(println (gensym))");
    sandbox.run(&["test", "--accept", "--jobs", "1"]).says(0, &["3 passed"]);
    assert!(sandbox.read("snapshots/b.mq.snap").contains("error[unbound]"));
    sandbox.run(&["test", "c.mq"]).says(0, &["1 passed"]);
}

#[test]
fn snapshots_are_the_same_from_any_folder() {
    let sandbox = accepted(&[("src/a.mq", r#"(load "lib/b.mq")"#), ("src/lib/b.mq", "(car 1)")]);
    assert!(sandbox.read("snapshots/src/a.mq.snap").contains("--> src/lib/b.mq:1:1"));
    Ran::of(sandbox.command(&["test"]).current_dir(sandbox.path("src"))).says(0, &["2 passed"]);
    let mut inner = sandbox.command(&["test", "../a.mq", "..", "."]);
    Ran::of(inner.current_dir(sandbox.path("src/lib"))).says(0, &["2 passed"]);
    Sandbox::with(&[]).run(&["test", sandbox.path("src").to_str().unwrap()]).says(0, &["2 passed"]);
}

#[test]
fn a_folder_elsewhere_keeps_its_own_snapshots() {
    let (here, there) = (Sandbox::with(&[]), Sandbox::with(&[("a.mq", "(car 1)")]));
    here.run(&["test", "--accept", there.path("a.mq").to_str().unwrap()]).says(0, &["1 passed"]);
    assert!(there.read("snapshots/a.mq.snap").contains("--> a.mq:1:1"));
    assert!(!here.path("snapshots").exists());
}

#[test]
fn a_project_inside_another_keeps_its_own_snapshots() {
    let sandbox = accepted(&[("a.mq", ""), ("inner/b.mq", ""), ("inner/snapshots/c.mq.snap", "")]);
    assert!(sandbox.path("inner/snapshots/b.mq.snap").exists());
    sandbox.run(&["test"]).says(0, &["inner/snapshots/c.mq.snap has no program", "2 passed"]);
}

#[test]
fn unrelated_programs_are_passed_over() {
    let ignored = [".git/a.mq", "target/a.mq", "target/CACHEDIR.TAG", "node_modules/a.mq"];
    let sandbox = accepted(&[("demo/a.mq", ""), ("bench/a.mq", "")]);
    ignored.iter().for_each(|name| sandbox.write(name, ""));
    sandbox.run(&["test"]).says(0, &["2 passed"]);
    sandbox.write("snapshots/folders.txt", "# Only these.\r\ndemo\r\n");
    sandbox.write("bench/b.mq", "");
    sandbox.run(&["test"]).says(0, &["1 passed"]);
    sandbox.run(&["test", "bench"]).says(1, &["1 passed, 1 failed"]);
}

#[test]
fn a_snapshot_without_a_program_is_reported_and_kept() {
    let sandbox = accepted(&[("a.mq", ""), ("gone/b.mq", "")]);
    fs::remove_dir_all(sandbox.path("gone")).unwrap();
    sandbox.run(&["test", "--accept"]).says(0, &["snapshots/gone/b.mq.snap has no program"]);
    assert!(sandbox.path("snapshots/gone/b.mq.snap").exists());
}

#[test]
fn the_filter_picks_by_path_and_finding_nothing_fails() {
    let sandbox = accepted(&[("oak/a.mq", ""), ("ash/a.mq", ""), ("empty/notes.txt", "")]);
    assert_eq!(sandbox.run(&["test", "--filter", "oak/"]).output(), "1 passed, 0 failed\n");
    sandbox.run(&["test", "--filter", "elm"]).says(1, &["found no programs with `elm`"]);
    sandbox.run(&["test", "empty"]).says(1, &["found no programs", "0 passed, 0 failed"]);
    sandbox.run(&["test", "absent"]).says(2, &["cannot read absent"]);
    sandbox.run(&["test", "empty/notes.txt"]).says(2, &["is no program"]);
}

#[test]
fn a_crlf_checkout_passes() {
    let program = "(println \"one\ntwo\r\")\n(print \"---\\r\\r\\n\")\n(car 1)\n";
    let sandbox = accepted(&[("a.mq", program)]);
    for name in ["a.mq", "snapshots/a.mq.snap"] {
        sandbox.write(name, sandbox.read(name).replace('\n', "\r\n"));
    }
    assert_eq!(sandbox.run(&["test"]).output(), "1 passed, 0 failed\n");
}

#[test]
fn running_out_of_time_is_never_accepted() {
    let sandbox = Sandbox::with(&[("a.mq", "(while t ())")]);
    let ran = sandbox.run(&["test", "--accept", "--timeout", "50ms"]);
    ran.says(1, &["FAILED a.mq", "longer than the limit of 0.05 s", "0 passed, 1 failed"]);
    assert!(!sandbox.path("snapshots").exists());
    sandbox.run(&["test", "--help"]).says(0, &["[default: 10]"]);
}

#[test]
fn a_long_diff_is_cut() {
    let sandbox = Sandbox::with(&[("a.mq", "(map println (range 0 5000))")]);
    assert!(sandbox.run(&["test"]).says(1, &["more lines"]).stdout.lines().count() < 300);
}

#[test]
fn a_late_change_in_a_long_output_or_line_is_shown() {
    let lines = "(map println (range 0 30000))";
    let sandbox = accepted(&[("a.mq", lines), ("b.mq", "(println (range 0 2000) 'oak)")]);
    sandbox.write("a.mq", format!("{lines} (println 'more)"));
    sandbox.write("b.mq", "(println (range 0 2000) 'ash)");
    let changes = ["@@ -30000,3 +30000,4 @@\n 29997\n", "+more\n", "1999)oak\n+…", "1999)ash\n"];
    sandbox.run(&["test"]).says(1, &changes);
}

#[test]
fn accepting_an_error_says_so() {
    let files = [("a.mq", "(prinln 1)"), ("b.mq", "(exit 3)"), ("c.mq", "(warn 'error)")];
    let said = [
        "stored a.mq, which ends with error[unbound]: `prinln` is not defined\n",
        "stored b.mq, which ends with exit status 3\n",
        "stored c.mq\nwarning: stored 2 errors\n3 passed",
    ];
    Sandbox::with(&files).run(&["test", "--accept"]).says(0, &said);
}

#[test]
fn accepting_leaves_no_drafts() {
    let sandbox = accepted(&[("same.mq", ""), ("changed.mq", ""), ("other.mq", "")]);
    sandbox.write("changed.mq", "(println 1)");
    let drafts = ["same.mq.snap.new", "changed.mq.snap.new", "changed.mq.77.tmp", "gone.mq.7.tmp"];
    let kept = ["other.mq.snap.new", "notes.tmp", "rust__test.snap.new", "same.mq.78.tmp"];
    let path = |name: &&str| sandbox.path(&format!("snapshots/{name}"));
    drafts.iter().chain(&kept).for_each(|name| fs::write(path(name), "").unwrap());
    let in_use = fs::File::open(path(&kept[3])).unwrap();
    in_use.lock().unwrap();

    sandbox.run(&["test"]).says(1, &[]);
    assert!(drafts.iter().all(|name| path(name).exists()));
    sandbox.run(&["test", "--accept", "--filter", "e.mq"]).says(0, &["1 passed"]);
    sandbox.run(&["test", "--accept", "changed.mq"]).says(0, &["1 passed"]);
    assert_eq!(drafts.map(|name| path(&name).exists()), [false; 4]);
    assert_eq!(kept.map(|name| path(&name).exists()), [true; 4]);
}

#[test]
fn a_snapshot_that_cannot_be_written_fails_and_leaves_nothing() {
    let sandbox = Sandbox::with(&[("a/b.mq", ""), ("c.mq", ""), ("snapshots/a", "a file")]);
    sandbox.run(&["test", "--accept"]).says(1, &["FAILED a/b.mq", "cannot", "1 passed, 1 failed"]);
    assert_eq!(fs::read_dir(sandbox.path("snapshots")).unwrap().count(), 2);
}

#[test]
fn stale_snapshots_can_fail_the_run_or_be_pruned() {
    let sandbox = accepted(&[("a.mq", ""), ("gone/deep/b.mq", ""), ("c.mq", "")]);
    sandbox.run(&["test", "--fail-stale"]).says(0, &["3 passed, 0 failed\n"]);
    fs::remove_dir_all(sandbox.path("gone")).unwrap();
    fs::remove_file(sandbox.path("c.mq")).unwrap();
    sandbox.write("snapshots/parse@d.mq.snap", "---\nsource: tests/parse.rs\n---\nTree");
    sandbox.run(&["test", "--fail-stale"]).says(1, &["FAILED", "1 passed, 0 failed, 2 stale\n"]);
    sandbox.run(&["test", "--prune", "a.mq"]).says(0, &["1 passed"]);
    sandbox.run(&["test", "--prune", "--filter", "a.mq"]).says(0, &["1 passed"]);
    sandbox.run(&["test", "--prune"]).says(0, &["pruned snapshots/gone/deep/b.mq.snap", "c.mq"]);
    let names = ["a.mq.snap", "parse@d.mq.snap", "c.mq.snap", "gone"];
    let left = names.map(|name| sandbox.path("snapshots").join(name).exists());
    assert_eq!(left, [true, true, false, false]);
    sandbox.run(&["test", "--fail-stale"]).says(0, &["1 passed"]);
}

#[test]
fn a_review_stores_only_what_is_accepted() {
    let names = ["a.mq", "b.mq", "c.mq", "d.mq", "e.mq"];
    let sandbox = Sandbox::with(&names.map(|name| (name, "(car 1)")));
    let stored = || names.map(|name| sandbox.path(&format!("snapshots/{name}.snap")).exists());
    let said = ["+error[type]", "it ends with error[type]", "b.mq: rejected", "2 passed, 3 failed"];
    sandbox.pipe(&["test", "--review"], "a\nr\nwhat?\n\nY\nq\na\n").says(1, &said);
    assert_eq!(stored(), [true, false, true, false, false]);
    sandbox.pipe(&["test", "--review"], "a").says(1, &["3 passed, 2 failed"]);
    assert_eq!(stored(), [true, true, true, false, false]);
    sandbox.run(&["test", "--review", "--accept"]).says(2, &["cannot be used with"]);
}

#[cfg(target_os = "linux")]
#[test]
fn names_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::with(&[]);
    let path = |name: &[u8]| sandbox.path("").join(std::ffi::OsStr::from_bytes(name));
    fs::create_dir(path(b"\xe9")).unwrap();
    fs::write(path(b"\xe9/\xfe.mq"), r#"(load "b.mq")"#).unwrap();
    fs::write(path(b"\xe9/\xff.mq"), "(println 2)").unwrap();
    fs::write(path(b"\xe9/b.mq"), "(println 1)").unwrap();
    sandbox.run(&["test", "--accept"]).says(0, &["3 passed"]);
    assert!(fs::read_to_string(path(b"snapshots/\xe9/\xfe.mq.snap")).unwrap().ends_with("-\n1\n"));
    assert_eq!(sandbox.run(&["test", "--fail-stale"]).output(), "3 passed, 0 failed\n");
    Ran::of(sandbox.command(&["test"]).arg(path(b"\xe9/\xff.mq"))).says(0, &["1 passed"]);
}

#[test]
fn it_checks_the_same_files_as_cargo_test() {
    let snapshots = walkdir::WalkDir::new("snapshots").into_iter().map(Result::unwrap);
    let count =
        snapshots.filter(|own| own.path().extension().is_some_and(|own| own == "snap")).count();
    let args = ["test", "--timeout", "10min", env!("CARGO_MANIFEST_DIR")];
    assert_eq!(Sandbox::with(&[]).run(&args).output(), format!("{count} passed, 0 failed\n"));
}
