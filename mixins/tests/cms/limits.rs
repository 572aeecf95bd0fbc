//! Large, deep and endless programs.

use std::time::Duration;

use marquetry_core::MAX_NESTING;

use crate::{check, run_as, run_with, with_steps};

#[test]
fn nesting_has_a_limit() {
    for (open, close) in
        [("(", ")"), ("let x = 1 in ", ""), ("{A = ", "}.A"), ("if false then 0 else ", "")]
    {
        let nested = |depth| format!("main = {}1{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(run_as("deep.cms", &nested(MAX_NESTING)), "main = 1", "{open}");
        assert_eq!(run_as("deep.cms", &nested(MAX_NESTING + 1)), "error[limit]", "{open}");
    }
}

#[test]
fn a_source_too_large_for_the_heap_is_refused() {
    let program = format!("main = 0{}", " + 1".repeat(100_000));
    assert_eq!(
        run_with("long.cms", &program, |options| options.limits.memory = 1 << 20),
        "error[limit]"
    );
    assert_eq!(run_as("deep.cms", &format!("main = {}", "(".repeat(1 << 20))), "error[limit]");
}

#[test]
fn chains_and_lists_are_not_nesting() {
    let chain = " + 1".repeat(3_000);
    assert_eq!(run_as("long.cms", &format!("main = 0{chain}")), "main = 3000");
    assert_eq!(
        run_as("long.cms", &format!("main = fun x -> x{chain}")),
        format!("main = fun x -> x{chain}")
    );
    let locals: String = (1..1_200).map(|n| format!(", x{n} <= ret(x{} + 1)", n - 1)).collect();
    let program = format!("main = doall(mix local x0 <= ret(1){locals} export Last = x1199 end)");
    assert_eq!(run_as("long.cms", &program), "main = {Last = 1200}");
    assert!(check(&program).unwrap().1.is_empty());
}

#[test]
fn a_wide_mixin_is_checked_within_the_heap_limit() {
    // Rule (A) would copy all the locals into each export.
    let parts: String =
        (1..7_000).map(|n| format!(" local x{n} = x0 export A{n} = x{n}")).collect();
    let early = "local _ <= print(late), late <= ret(1)";
    let program = format!("main = mdo _ <= doall(mix {early}, x0 = 1{parts} end) in ret(0)");
    assert_eq!(check(&program).unwrap().1.len(), 1);
}

#[test]
fn a_function_may_select_many_components() {
    let product: String = (1..500).map(|n| format!(" * r.A{n}")).collect();
    let fields: String = (1..499).map(|n| format!("A{n} = 1, ")).collect();
    let program = |last| format!("f = fun r -> 2{product}  main = f({{{fields}{last}}})");
    assert_eq!(run_as("wide.cms", &program("A499 = 3")), "main = 6");
    assert_eq!(run_as("wide.cms", &program("A499 = true")), "error[type]");
    assert_eq!(run_as("wide.cms", &program("B = 3")), "error[unknown-name]");
}

#[test]
fn a_loop_of_computations_takes_no_stack() {
    let program = "loop = fun n -> if n == 0 then ret(0) else mdo _ <= new(n) in loop(n - 1)
                   main = loop(10000)";
    assert_eq!(run_with("loop.cms", program, |options| options.limits.depth = 50), "main = 0");
}

#[test]
fn rewriting_obeys_the_limits() {
    let spin = "main = mix export A = (fun x -> x(x))(fun x -> x(x)) end";
    let timed =
        run_with("spin.cms", spin, |options| options.limits.time = Some(Duration::from_millis(50)));
    assert_eq!(timed, "error[limit]");

    let deep = "down = fun m -> down(m) + mix end  main = down(mix end) + mix end";
    assert_eq!(run_with("deep.cms", deep, |options| options.limits.depth = 1_000), "error[limit]");

    let growing = "grow = fun m -> grow(m + m)  main = grow(mix local x = 1 end)  + mix end";
    assert_eq!(
        run_with("large.cms", growing, |options| options.limits.memory = 4 << 20),
        "error[limit]"
    );

    let stepped = run_with("deep.cms", "main = mdo _ <= main in main", |options| {
        with_steps(options);
        options.limits.depth = 20;
    });
    assert!(stepped.ends_with("error[limit]"));
}

#[test]
fn types_obey_the_heap_limit() {
    let doubling: String =
        (1..40).map(|n| format!("f{n} = fun x -> f{0}(f{0}(x))\n", n - 1)).collect();
    let program = format!("f0 = fun x -> {{A = x}}\n{doubling}main = 0");
    assert_eq!(
        run_with("types.cms", &program, |options| options.limits.memory = 4 << 20),
        "error[limit]"
    );
}
