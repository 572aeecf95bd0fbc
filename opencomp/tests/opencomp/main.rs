//! Dispatch and modular interpreters, through `.mq` programs on both engines.

mod dispatch;
mod interpreters;
mod lifting;
mod overriding;
mod prelude;
mod robustness;

use marquetry_core::{Capture, Engine, Failure, Kernel, Options, Source};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// What a program prints, then its value or the code and message of its first error.
fn run_with(mut options: Options, source: Source) -> String {
    let output = Capture::default();
    options.stdout = Box::new(output.clone());
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_opencomp::install);
    let end = match kernel.run(source) {
        Ok(()) => kernel.enter(|cx| cx.display(cx.result()).unwrap()),
        Err(Failure::Errors(errors)) => format!("{}: {}", errors[0].code, errors[0].message),
        Err(other) => panic!("{other}"),
    };
    output.take() + &end
}

/// The same, after checking that the engines agree.
#[track_caller]
fn run(program: &str) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
        let mut options = Options::default();
        options.engine = engine;
        run_with(options, Source::new("test.mq", program))
    });
    assert_eq!(staged, reference, "the engines differ on {program}");
    staged
}

/// Checks each program, run after the prelude, against what [`run`] should give.
#[track_caller]
fn check(prelude: &str, cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        assert_eq!(run(&format!("{prelude}\n{program}")), *expected, "for {program}");
    }
}

/// The trace of a program, an event a line.
fn trace(program: &str) -> String {
    let events = Capture::default();
    let mut sink = events.clone();
    let mut options = Options::default();
    options.tracer = Some(Box::new(move |event| {
        std::io::Write::write_all(
            &mut sink,
            format!("{}: {}\n", event.rule, event.detail).as_bytes(),
        )
        .unwrap();
    }));
    run_with(options, Source::new("test.mq", program));
    events.take()
}

fn seeded(cases: u32) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}
