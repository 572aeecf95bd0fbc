//! Every limit holds in every notation.

use marquetry_core::{MAX_NESTING, MAX_SOURCE};

use crate::notations::{NOTATIONS, Sample};
use crate::sandbox::{Ran, Sandbox};

fn run(sample: &Sample, flags: &[&str], program: &str) -> Ran {
    let args = [&["run", "--lang", sample.extension, "-"], flags].concat();
    Sandbox::with(&[]).pipe(&args, program)
}

/// Asserts that a program is stopped on both engines, by a message that names the flag.
fn is_stopped(flag: &str, value: &str, program: fn(&Sample) -> &str) {
    for sample in NOTATIONS {
        for engine in ["staged", "reference"] {
            run(sample, &[flag, value, "--engine", engine], program(sample))
                .says(1, &["error[limit]", flag]);
        }
    }
}

#[test]
fn time() {
    is_stopped("--timeout", "100ms", |sample| sample.spins);
}

#[test]
fn call_depth() {
    is_stopped("--max-depth", "500", |sample| sample.recurses);
}

#[test]
fn heap() {
    is_stopped("--max-memory", "2M", |sample| sample.hoards);
}

#[test]
fn reading_keeps_to_the_heap_limit() {
    for sample in NOTATIONS {
        let (start, link, end) = sample.chains[0];
        let program = sample.program(&format!("{start}{}{end}", link.repeat(500_000)));
        run(sample, &["--max-memory", "2M"], &program).says(1, &["error[limit]", "--max-memory"]);
    }
}

#[test]
fn source_size() {
    let sandbox = Sandbox::with(&[]);
    for Sample { extension, .. } in NOTATIONS {
        let name = format!("a.{extension}");
        let file = std::fs::File::create(sandbox.path(&name)).unwrap();
        file.set_len(MAX_SOURCE as u64 + 1).unwrap();
        sandbox.run(&["run", &name]).says(1, &["error[limit]", "64 MiB"]);
    }
}

#[test]
fn nesting() {
    for sample in NOTATIONS {
        for (open, close) in sample.nestings {
            let nested = |depth| sample.program(&(open.repeat(depth) + "1" + &close.repeat(depth)));
            run(sample, &[], &nested(MAX_NESTING - 10)).output();
            for program in
                [nested(50 * MAX_NESTING), sample.program(&open.repeat(50 * MAX_NESTING))]
            {
                run(sample, &[], &program).says(1, &["error[limit]", "nests deeper"]);
            }
        }
    }
}

#[test]
fn long_chains_are_not_nesting() {
    for sample in NOTATIONS {
        for (start, link, end) in sample.chains {
            let chain = format!("{start}{}{end}", link.repeat(10 * MAX_NESTING));
            run(sample, &[], &sample.program(&chain)).output();
        }
    }
}

#[test]
fn errors_on_a_huge_line_are_few_short_and_in_place() {
    for sample in NOTATIONS {
        let program = " ".repeat(100_000) + &"\u{1} ".repeat(100_000);
        let ran = run(sample, &[], &program).says(1, &["error[syntax]", "<stdin>:1:100001"]);
        assert!(ran.stderr.len() < 20_000, "{}: {}", sample.extension, ran.stderr.len());
    }
}
