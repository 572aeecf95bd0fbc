//! What is measured against what, and the target for each ratio.

use std::path::{Path, PathBuf};

use crate::Args;
use crate::job::{Amount, Job, Result, Unit, geometric_mean};

type Section = fn(&Args) -> Result;

pub const SECTIONS: &[(&str, Section)] = &[
    ("The search", search),
    ("Against Lua 5.4", lua),
    ("Against LuaJIT's interpreter", luajit),
    ("Against Maru 1.0", maru),
    ("Against AmbientTalk", ambienttalk),
    ("The cost of composition", composition),
    ("Lifted interpreters", lifting),
    ("Start-up and memory", footprint),
    ("Growth at ten times the size", growth),
    ("Explaining ten times as much", explaining),
];

const LISP: [&str; 4] = ["fib", "closures", "lists", "dispatch"];

/// The programs that have a twin in Lua, each with the notations that it is written in.
const TWINS: &[(&str, &[&str])] = &[
    ("lisp/fib", &["mq", "l"]),
    ("lisp/closures", &["mq", "l"]),
    ("lisp/lists", &["mq", "l"]),
    ("lisp/dispatch", &["mq", "l"]),
    ("at/send-direct", &["at"]),
    ("at/compose", &["at"]),
    ("at/tree", &["at"]),
    ("at/richards", &["at"]),
    ("at/deltablue", &["at"]),
    ("at/json", &["at"]),
    ("kinds/float", &["mq", "at"]),
    ("kinds/bodies", &["mq"]),
    ("kinds/map", &["mq"]),
    ("kinds/large-map", &["mq"]),
    ("kinds/string", &["mq", "at"]),
    ("kinds/try", &["mq", "at"]),
    ("kinds/raise", &["mq", "at"]),
    ("kinds/escape", &["mq", "at"]),
    ("kinds/sort", &["mq"]),
    ("kinds/quicksort", &["at"]),
    ("kinds/sieve", &["mq", "at"]),
    ("kinds/matrix", &["mq", "at"]),
];

/// Those of them whose heap is worth comparing.
const ALLOCATING: [&str; 8] =
    ["closures", "lists", "compose", "tree", "deltablue", "json", "string", "sort"];

fn program(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(name)
}

/// A file of this text, outside the source tree.
fn scratch(name: &str, text: &str) -> Result<PathBuf> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).map(|()| path).map_err(|error| error.to_string())
}

/// A program that has its output beside it, run by Marquetry or by a peer.
fn checked(peer: &[&Path], name: &str) -> Result<Job> {
    let path = program(name);
    let expected =
        std::fs::read(path.with_extension("out")).map_err(|error| format!("{name}: {error}"))?;
    Ok(match peer {
        [] => Job::marquetry(&[&path], expected),
        _ => Job::new(&[peer, &[&path]].concat(), expected),
    })
}

/// Prints a row, and returns its ratio.
fn row(name: &str, [measured, against]: [Amount; 2], target: Option<f64>) -> f64 {
    let ratio = measured.0 / against.0;
    println!("| {name} | {measured} | {against} | {}", verdict(ratio, target));
    ratio
}

fn verdict(ratio: f64, target: Option<f64>) -> String {
    let mark = if target.is_some_and(|target| ratio > target) { "**missed** " } else { "" };
    let digits = if ratio < 0.1 { 3 } else { 2 };
    format!(
        "{ratio:.digits$} | {} | {mark}|",
        target.map(|target| target.to_string()).unwrap_or_default()
    )
}

/// Each program against its twin. One that is written in two notations counts once in the mean.
fn twins(args: &Args, peer: &[&Path], each: Option<f64>, mean: Option<f64>) -> Result {
    let mut programs = Vec::new();
    for (stem, extensions) in TWINS {
        let twin = checked(peer, &format!("{stem}.lua"))?;
        let mut ratios = Vec::new();
        for name in extensions.iter().map(|extension| format!("{stem}.{extension}")) {
            ratios.push(row(
                &name,
                args.typical(args.unit(), [&checked(&[], &name)?, &twin])?,
                each,
            ));
        }
        programs.push(geometric_mean(&ratios));
    }
    let verdict = verdict(geometric_mean(&programs), mean);
    println!("| geometric mean of {} programs | | | {verdict}", programs.len());
    Ok(())
}

/// Each time is for 100,000 cases, so that 25,000 a second is 4 seconds.
fn search(args: &Args) -> Result {
    const CASES: f64 = 100_000.0;
    let differ = |words: &[&str]| -> Result<(Job, f64)> {
        let command = [env!("CARGO_BIN_EXE_marquetry"), "differ", "--format=json"];
        let words: Vec<_> = command.iter().chain(words).map(Path::new).collect();
        let output = Job::new(&words, "").output()?;
        let report = serde_json::from_slice::<serde_json::Value>(&output).ok();
        let tried = report.and_then(|own| own["tried"].as_f64()).ok_or("differ gave no count")?;
        Ok((Job::new(&words, output), tried))
    };
    let [own, twin] = ["search/own.mq", "search/sum.rkt"].map(program);
    let jobs = [
        differ(&["--models=traits,mixins", "--jobs=1"])?,
        differ(&["--models=traits,mixins", "--jobs=2"])?,
        differ(&["--models=mixins,own", "--jobs=1", &own.to_string_lossy()])?,
        (Job::new(&[&args.racket, &twin, Path::new("20000")], "holds\n"), 20_000.0),
    ];
    let idle = Job::new(&[&args.racket, &twin, Path::new("1")], "holds\n");
    let [mut times @ .., start] =
        args.typical(Unit::Seconds, [&jobs[0].0, &jobs[1].0, &jobs[2].0, &jobs[3].0, &idle])?;
    times[3].0 -= start.0;
    let [one, two, own, redex] =
        [0, 1, 2, 3].map(|at| Amount(times[at].0 * CASES / jobs[at].1, Unit::Seconds));
    row(
        "100,000 cases of traits and mixins / 25,000 a second",
        [one, Amount(4.0, one.1)],
        Some(1.0),
    );
    row("two threads / one", [two, one], Some(0.56));
    row("a model in a file / built-in ones", [own, one], None);
    row("one thread / Redex, less its start-up", [one, redex], Some(0.2));
    Ok(())
}

fn lua(args: &Args) -> Result {
    twins(args, &[&args.lua], Some(1.3), None)
}

fn luajit(args: &Args) -> Result {
    twins(args, &[&args.luajit, Path::new("-joff")], None, Some(0.9))
}

fn skipped(flag: &str) -> Result {
    println!("| not measured without `{flag}` | | | | | |");
    Ok(())
}

fn maru(args: &Args) -> Result {
    let Some(maru) = args.maru.as_deref() else { return skipped("--maru") };
    let folder = args.maru_sources.as_deref().or(maru.parent()).unwrap_or(Path::new(""));
    let [boot, emit, eval] = ["boot.l", "emit.l", "eval.l"].map(|name| folder.join(name));
    let words = [maru, &boot, &emit, &eval];
    let assembly = Job::new(&words, "").output()?;
    let jobs = [&Job::marquetry(&words[1..], &*assembly), &Job::new(&words, &*assembly)];
    row("its compiler compiling its evaluator", args.typical(args.unit(), jobs)?, Some(0.1));
    for name in LISP.map(|name| format!("lisp/{name}.l")) {
        row(
            &name,
            args.typical(args.unit(), [&checked(&[], &name)?, &checked(&[maru], &name)?])?,
            Some(0.2),
        );
    }
    Ok(())
}

fn ambienttalk(args: &Args) -> Result {
    let Some(peer) = args.ambienttalk.as_deref() else { return skipped("--ambienttalk") };
    let idle = Job::new(&[peer, &scratch("idle.at", "system.println(0);")?], "0\n");
    for name in ["send-direct", "send-imported", "send-imported-deep", "compose", "tree"]
        .map(|name| format!("at/{name}.at"))
    {
        let [ours, theirs, start] =
            args.typical(Unit::Seconds, [&checked(&[], &name)?, &checked(&[peer], &name)?, &idle])?;
        row(
            &format!("{name}, less the peer's start-up"),
            [ours, Amount(theirs.0 - start.0, Unit::Seconds)],
            Some(0.05),
        );
    }
    Ok(())
}

/// Two programs that must print the same.
fn pair(args: &Args, name: &str, [measured, against]: [&str; 2], target: Option<f64>) -> Result {
    let expected = Job::marquetry(&[&program(against)], "").output()?;
    let [measured, against] =
        [measured, against].map(|name| Job::marquetry(&[&program(name)], &*expected));
    row(name, args.typical(args.unit(), [&measured, &against])?, target);
    Ok(())
}

fn composition(args: &Args) -> Result {
    let function = "calls/function.mq";
    [
        ("through one import / direct call", ["at/send-imported.at", "at/send-direct.at"], 1.05),
        (
            "through four imports / direct call",
            ["at/send-imported-deep.at", "at/send-direct.at"],
            1.05,
        ),
        (
            "forced component, from a sibling / global function",
            ["calls/component.mq", function],
            1.3,
        ),
        (
            "forced component, projected each time / global function",
            ["calls/projection.mq", function],
            1.3,
        ),
        ("selector / global function", ["calls/selector.mq", function], 1.3),
        ("generic function of two / global function", ["calls/generic.mq", function], 1.3),
        ("100 types' rules and a scoped one / none", ["calls/many-rules.mq", function], 1.3),
        ("applicable type / closure", ["calls/applicable.mq", "calls/closure.mq"], 1.3),
    ]
    .into_iter()
    .try_for_each(|(name, programs, target)| pair(args, name, programs, Some(target)))
}

fn lifting(args: &Args) -> Result {
    // Wrapping is many times slower, so one run tells enough.
    let once = Args { runs: 1, ..args.clone() };
    for (kind, target, args) in [("fused", Some(1.05), args), ("wrapped", None, &once)] {
        for (subject, levels) in [("loop", 1), ("loop", 3), ("scheme", 1), ("scheme", 3)] {
            let [lifted, hand] =
                [kind, "hand"].map(|kind| format!("interpreters/{subject}-{kind}-{levels}.mq"));
            pair(
                args,
                &format!("{subject}, {kind} / by hand, {levels} deep"),
                [&lifted, &hand],
                target,
            )?;
        }
    }
    Ok(())
}

/// The least growth of a resident size that can be measured, in KiB.
const PAGE: f64 = 4.0;

fn footprint(args: &Args) -> Result {
    let [empty] =
        args.typical(Unit::Seconds, [&Job::marquetry(&[&scratch("empty.mq", "")?], "")])?;
    row("an empty program / its budget", [empty, Amount(0.005, Unit::Seconds)], Some(1.0));
    let cycles = Job::marquetry(&[&program("scaling/cycles.mq")], "10000000\n");
    let [peak] = args.typical(Unit::Kibibytes, [&cycles])?;
    row(
        "ten million cyclic objects / their budget",
        [peak, Amount(102_400.0, Unit::Kibibytes)],
        Some(1.0),
    );
    // A notation loads its library on first use, so each has its own empty program.
    let idle = |extension: &str| {
        let ours = Job::marquetry(&[&scratch(&format!("empty.{extension}"), "")?], "");
        args.typical(
            Unit::Kibibytes,
            [&ours, &Job::new(&[&args.lua, &scratch("empty.lua", "")?], "")],
        )
    };
    row("an empty program / Lua's", idle("mq")?, None);
    let allocates = |stem: &str| ALLOCATING.iter().any(|own| Path::new(stem).ends_with(own));
    for (stem, extensions) in TWINS.iter().filter(|(stem, _)| allocates(stem)) {
        let twin = checked(&[&args.lua], &format!("{stem}.lua"))?;
        for extension in *extensions {
            let (name, idle) = (format!("{stem}.{extension}"), idle(extension)?);
            let peaks = args.typical(Unit::Kibibytes, [&checked(&[], &name)?, &twin])?;
            let net =
                [0, 1].map(|side| Amount((peaks[side].0 - idle[side].0).max(PAGE), peaks[side].1));
            row(&format!("{name} / Lua, each less an empty program"), net, Some(2.0));
        }
    }
    Ok(())
}

/// Linear growth is a ratio of 10. A larger heap misses the cache more often, so the target leaves
/// room for that and none for a quadratic cost.
const LINEAR: f64 = 15.0;

const STRATEGIES: [&str; 8] =
    ["lazy", "by-name", "eager", "top-down", "lazy-record", "modules", "trigger", "objects"];

fn growth(args: &Args) -> Result {
    // Start-up is taken off, or it would flatter the ratio.
    let idle = Job::marquetry(&[&scratch("empty.mq", "")?], "");
    let grow = |name: &str, strategy: Option<&str>, size: usize, output: fn(usize) -> usize| {
        let job = |size: usize| -> Result<Job> {
            let preamble = scratch(&format!("size-{size}.mq"), &format!("(define size {size})"))?;
            let flag = format!("--strategy={}", strategy.unwrap_or("lazy"));
            Ok(Job::marquetry(
                &[flag.as_ref(), &preamble, &program(name)],
                format!("{}\n", output(size)),
            ))
        };
        let [large, small, start] =
            args.typical(args.unit(), [&job(10 * size)?, &job(size)?, &idle])?;
        let amounts = [large, small].map(|amount| Amount(amount.0 - start.0, amount.1));
        let under = strategy.map(|strategy| format!(" under `{strategy}`")).unwrap_or_default();
        row(&format!("{name}{under}, {} / {size}", 10 * size), amounts, Some(LINEAR));
        Result::Ok(())
    };
    for name in [
        "scaling/imports.mq",
        "scaling/methods.mq",
        "scaling/multimethods.mq",
        "scaling/live-objects.mq",
        "scaling/wide-text.mq",
        "mixins/chain.mq",
    ] {
        grow(name, None, 10_000, |size| size)?;
    }
    for name in ["mixins/sum-left.mq", "mixins/sum-right.mq"] {
        grow(name, None, 1_000, |size| size)?;
    }
    let total = |size| size * (size - 1) / 2;
    grow("mixins/close-sums.mq", None, 1_000, total)?;
    STRATEGIES
        .into_iter()
        .try_for_each(|strategy| grow("mixins/close.mq", Some(strategy), 1_000, total))
}

/// A program for `explain`: so many definitions, and a last form with an item for each. `#` stands
/// for the number of a definition.
fn repeated(size: usize, [definition, start, item, end]: [&str; 4]) -> String {
    let lines = |line: &str| -> String {
        (0..size).map(|number| line.replace('#', &number.to_string()) + "\n").collect()
    };
    [&lines(definition), start, &lines(item), end].concat()
}

fn explaining(args: &Args) -> Result {
    let explain = |name: &str, text: &str| -> Result<Job> {
        let (binary, path) = (env!("CARGO_BIN_EXE_marquetry"), scratch(name, text)?);
        let words = [Path::new(binary), Path::new("explain"), &path];
        Ok(Job::new(&words, Job::new(&words, "").output()?))
    };
    let (mixin, object) =
        ("(define m# (mixin (export x# #)))", "(define t# (object (field x# #)))");
    let programs = [
        ("a sum of mixins", [mixin, "(define all (sum", " m#", "))"]),
        (
            "objects that import a trait",
            ["", "(define t0 (object))", "(object (import t0) (field x #))", ""],
        ),
        ("an object that imports traits", [object, "(define all (object", "(import t#)", "))"]),
    ];
    let idle = explain("empty.mq", "")?;
    for (name, pieces) in programs {
        let job = |size| explain(&format!("explain-{size}.mq"), &repeated(size, pieces));
        let [large, small, start] = args.typical(args.unit(), [&job(6_000)?, &job(600)?, &idle])?;
        let amounts = [large, small].map(|amount| Amount(amount.0 - start.0, amount.1));
        row(&format!("{name}, 6000 / 600"), amounts, Some(LINEAR));
    }
    Ok(())
}
