//! What `--steps` and `--trace` show of a `.mix` program.

use std::cell::RefCell;
use std::rc::Rc;

use marquetry_core::{Capture, Engine, Kernel, Options, Source};

fn run(program: &str, configure: impl FnOnce(&mut Options)) -> String {
    let (output, mut options) = (Capture::default(), Options::default());
    options.stdout = Box::new(output.clone());
    configure(&mut options);
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_mixins::install);
    let failure = kernel.run(Source::new("test.mix", program)).err().and_then(|own| own.code());
    output.take() + &failure.map(|code| format!("error[{code}]")).unwrap_or_default()
}

/// The derivation on which both engines agree.
fn steps(program: &str) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
        run(program, |options| {
            options.engine = engine;
            options.settings.insert("steps".to_owned(), String::new());
        })
    });
    assert_eq!(staged, reference);
    staged
}

/// The rules, in the order of their conclusions.
fn rules(program: &str) -> String {
    let rule = |line: &str| {
        Some(line.trim_start_matches(['│', ' ']).strip_prefix('(')?.split_once(") ")?.0.to_owned())
    };
    let conclusions = steps(program);
    conclusions
        .lines()
        .filter(|line| !line.ends_with('?'))
        .filter_map(rule)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn each_figure_has_its_rule_numbers() {
    let twice = "let main = close({ let a = 1 let b = a + a ## }).b";
    for (strategy, clauses, expected) in [
        ("lazy", "", "1 6 9 8 9 7 9"),
        ("by-name", "", "1 6 10 10 10 7 9"),
        ("eager", "", "1 9 8 8 9 11 8 7 9"),
        ("lazy", "order a < b", "12 17 21 19 21 19 21 20 21 18 21"),
        ("top-down", "", "12 17 21 19 21 19 21 20 21 18 21"),
        ("lazy", "order a < b trigger a, b", "12 25 24 19 24 19 24 19 22 24 18 24"),
    ] {
        assert_eq!(
            rules(&format!("strategy {strategy} {}", twice.replace("##", clauses))),
            expected,
            "{strategy} {clauses}"
        );
    }
    let operators =
        "freeze*(hide[c](freeze[x -> 1](rename[y -> x][]({ val y } <- { let c = 2 }))))";
    assert_eq!(rules(&format!("let main = {operators}")), "1 1 2 3 5 4 5, 4 9");
}

#[test]
fn the_heap_and_the_constraints_are_those_in_force() {
    let text = steps(
        "let main = close({ let a = 1 let b = 2 let c = 3 order a < b, b < ext c trigger a, c }).c",
    );
    let of =
        |sign| text.lines().filter_map(|line| Some(line.split_once(sign)?.1)).collect::<Vec<_>>();
    assert_eq!(of("Θ@1 = "), ["{a < b, b < ext c}", "{a < b}", "∅"]);
    assert_eq!(of("Δ@1 = "), ["{{a, c}}", "∅"]);
    let heaps = of("σ@1 = ");
    assert_eq!(heaps[0], "{a ↦ `1`, b ↦ `2`, c ↦ `3`}");
    assert!(heaps.contains(&"{a ↦ `1`, b ↦ error, c ↦ `3`, ext c ↦ error}"), "{text}");
    assert_eq!(heaps[heaps.len() - 1], "{a ↦ 1, b ↦ 2, c ↦ 3}");
}

#[test]
fn a_derivation_changes_no_outcome_and_concludes_each_goal() {
    let program = "mixin A = { val n let a = print (n + 1) let _ = print 0 let f x = { x }.x + a }
                   mixin B = close({ let n = print 5 mixin Sub = close({ let s = print 7 }) })
                   mixin M = close(freeze[n -> n * 2](B <- A))
                   let main = for i = 1 to 40 do ignore (M.f M.Sub.s) done; M.a";
    let strategies =
        ["lazy", "by-name", "eager", "top-down", "lazy-record", "modules", "trigger", "objects"];
    for program in strategies.map(|name| format!("strategy {name} {program}")) {
        let (text, mut goals, mut printed) = (steps(&program), Vec::new(), Vec::new());
        for line in text.lines() {
            let bare = line.trim_start_matches(['│', ' ']);
            match bare.split_once(" ⇓ ") {
                Some((subject, "?")) => goals.push((line.len() - bare.len(), subject)),
                Some((head, _)) => {
                    goals.pop_if(|(depth, subject)| {
                        *depth == line.len() - bare.len() && head.ends_with(*subject)
                    });
                }
                None if bare.contains('@') || bare.starts_with("no rule") => {}
                None => printed.push(line),
            }
        }
        assert_eq!(printed, run(&program, |_| {}).lines().collect::<Vec<_>>(), "{program}");
        assert_eq!(goals.is_empty(), !text.ends_with("error[cycle]"), "{program}");
    }
}

#[test]
fn an_event_nests_only_under_one_in_progress() {
    let evaluations = |strategy: &str, components: &str| {
        let events = Rc::new(RefCell::new(Vec::new()));
        let seen = Rc::clone(&events);
        run(&format!("strategy {strategy} let main = close({{ {components} }}).c"), |options| {
            options.tracer = Some(Box::new(move |event| {
                let name = event.detail.strip_prefix("evaluate ").map(|own| own.replace('`', ""));
                seen.borrow_mut().extend(name.map(|name| format!("{name}{}", event.depth)));
            }));
        });
        events.borrow().join(" ")
    };
    let apart = "let a = 1 let b = 2 let c = 3";
    assert_eq!(evaluations("lazy", &format!("{apart} order a < b < c")), "main0 a2 b2 c2");
    assert_eq!(evaluations("lazy", &format!("{apart} trigger a, b, c")), "main0 a2 b2 c2");
    for strategy in ["eager", "top-down", "lazy-record", "modules", "trigger", "objects"] {
        assert_eq!(evaluations(strategy, apart), "main0 a2 b2 c2", "{strategy}");
    }
    assert_eq!(evaluations("lazy", "let a = 1 let b = 2 let c = b order a < b"), "main0 c2 a3 b3");
}
