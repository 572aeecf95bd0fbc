//! The calculus with computational effects, on both engines.

mod kernel_language;
mod limits;
mod paper;
mod programs;
mod recursion;
mod types;
mod typings;

use marquetry_core::{Capture, Engine, Failure, Kernel, Options, Source};

fn kernel(configure: impl FnOnce(&mut Options)) -> (Kernel, Capture) {
    let (output, mut options) = (Capture::default(), Options::default());
    options.stdout = Box::new(output.clone());
    configure(&mut options);
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_mixins::install);
    (kernel, output)
}

/// The lines that were printed, then the code of the error if there was one.
fn outcome(output: &Capture, result: Result<(), Failure>) -> String {
    let error = result.err().and_then(|own| own.code()).map(|code| format!("error[{code}]"));
    (output.take() + &error.unwrap_or_default()).trim_end().to_owned()
}

fn run_with(name: &str, program: &str, configure: impl FnOnce(&mut Options)) -> String {
    let (mut kernel, output) = kernel(configure);
    outcome(&output, kernel.run(Source::new(name, program)))
}

/// The outcome on which both engines agree.
#[track_caller]
fn run_as(name: &str, program: &str) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference]
        .map(|engine| run_with(name, program, |options| options.engine = engine));
    assert_eq!(staged, reference, "the engines differ on {program}");
    staged
}

fn with_steps(options: &mut Options) {
    options.settings.insert("steps".to_owned(), String::new());
}

/// The outcome on which both engines agree, and `--steps` too once its steps are left out.
#[track_caller]
fn run(program: &str) -> String {
    let (outcome, stepped) =
        (run_as("test.cms", program), run_with("test.cms", program, with_steps));
    let is_step = |line: &&str| line.starts_with('(') || line.starts_with("      ");
    let lines: Vec<_> = stepped.lines().filter(|line| !is_step(line)).collect();
    assert_eq!(lines.join("\n"), outcome, "the steps differ on {program}");
    outcome
}

/// The report of `marquetry check` and the messages of its warnings, or the code of its error.
fn check(program: &str) -> Result<(String, Vec<String>), String> {
    kernel(|_| {}).0.enter(|cx| {
        let source = cx.add_source(Source::new("test.cms", program)).unwrap();
        let checked = cx.notation("cms").unwrap().check(cx, &source);
        let checked = checked.map_err(|fault| format!("error[{}]", fault.code()))?;
        Ok((checked.report, checked.warnings.iter().map(|own| own.message().to_owned()).collect()))
    })
}
