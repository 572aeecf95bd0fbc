//! What must hold for any bytes at all. Each target calls one of these functions.

use std::time::Duration;

use marquetry::{Engine, ExampleFiles, Failure, Options, Source, Transcript};

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    options.files = Box::new(ExampleFiles);
    options.limits.depth = 300;
    options.limits.memory = 8 << 20;
    options.limits.output = Some(64 << 10);
    options.limits.time = Some(Duration::from_millis(50));
    options
}

/// Reading gives a program, or errors that can be shown and that say where they are.
pub fn read(notation: &str, content: &[u8]) {
    let Ok(source) = Source::decode("input", content) else { return };
    marquetry::kernel(options(Engine::Staged)).enter(|cx| {
        let (notation, source) = (cx.notation(notation).unwrap(), cx.add_source(source).unwrap());
        let faults = match notation.check(cx, &source) {
            Ok(checked) => checked.warnings,
            Err(fault) => vec![fault],
        };
        let more = [notation.read(cx, &source).err(), notation.read_entry(cx, &source).err()];
        for fault in faults.into_iter().chain(more.into_iter().flatten()) {
            assert_shown(&cx.failure(fault));
        }
    });
}

fn assert_shown(failure: &Failure) {
    let text = failure.to_string();
    assert!(text.starts_with("error[") || text.starts_with("warning["), "{text}");
    let syntax = failure.diagnostics().iter().filter(|own| own.code.name() == "syntax");
    syntax.for_each(|own| assert!(!own.labels.is_empty(), "a syntax error has no place: {text}"));
}

/// A run ends without a panic, in each notation that can read it, and the engines agree unless a
/// limit stops one. For some inputs the staged engine collects at every step.
pub fn run(content: &[u8]) {
    let Ok(text) = str::from_utf8(content) else { return };
    let extensions: Vec<_> = marquetry::kernel(options(Engine::Staged)).enter(|cx| {
        let source = cx.add_source(Source::new("input", text)).unwrap();
        let readers = cx.notations().into_iter().filter(|own| own.read(cx, &source).is_ok());
        readers.map(|own| own.extension()).collect()
    });
    for extension in extensions {
        let on = |engine| {
            let source = Source::new(format!("input.{extension}"), text);
            let (transcript, _) = Transcript::record(source, options(engine), |options| {
                let mut kernel = marquetry::kernel(options);
                if engine == Engine::Staged && text.len().is_multiple_of(8) {
                    kernel.collect_at_every_step();
                }
                kernel
            });
            assert!(!transcript.stderr.contains("error[internal]"), "{transcript}");
            Some(transcript).filter(|own| !own.stderr.contains("error[limit]"))
        };
        if let (Some(staged), Some(reference)) = (on(Engine::Staged), on(Engine::Reference)) {
            assert_eq!(staged, reference, "the engines differ on input.{extension}");
        }
    }
}
