//! The paper's examples, with records of the variables for its `e[x,y]`.

use crate::{check, run, run_with, with_steps};

const M3: &str = "
    M1 = mix import N2 as x export N1 = {E1 = x, Y = y} local y = {E2 = x, Y = y} end
    M2 = mix import N1 as x export N2 = {E3 = x, Y = y} local y = {E4 = x, Y = y} end
    M3 = M1 + M2\n";

#[test]
fn example_2_sums() {
    let sum = "main = mix
  import N2 as x, N1 as x1
  export N1 = {E1 = x, Y = y}
  local y = {E2 = x, Y = y}
  export N2 = {E3 = x1, Y = y1}
  local y1 = {E4 = x1, Y = y1}
end";
    assert_eq!(run(&format!("{M3} main = M3")), sum);
    assert_eq!(run(&format!("{M3} main = doall(M3)")), "error[unresolved]");
}

#[test]
fn examples_3_and_4_freeze_and_delete() {
    let mixin = "main = (mix import N as x export N = x * y local y = x - y)";
    let frozen = "main = mix local x = x * y export N = x local y = x - y end";
    assert_eq!(run(&format!("{mixin} ! N")), frozen);
    assert_eq!(run(&format!("{mixin} \\ N")), "main = mix import N as x local y = x - y end");
}

const CM1: &str = "CM1 = mix local l <= new(x-1), x = 1
                         export Inc = mdo v <= get(l) in set(l,v+1), Val <= get(l)
                   end\n";

#[test]
fn example_5_computes_components_once_and_methods_at_each_use() {
    let record = run(&format!("{CM1} main = doall(CM1)"));
    assert_eq!(record, "main = {Inc = <computation>, Val = 0}");
    let incremented = format!("{CM1} main = mdo r <= doall(CM1) in mdo l <= r.Inc in get(l)");
    assert_eq!(run(&incremented), "main = 1");
    assert_eq!(check(CM1).unwrap().0, "CM1 : [∅; Inc: M (ref int), Val: int]\n");
}

#[test]
fn example_6_ties_two_locations() {
    let program = "CM2 = mix export Loc1=l1, Loc2=l2 local l1 ⇐ new(l2), l2 ← new(l1) end
        main = mdo r <= doall(CM2), a <= get(r.Loc1), b <= get(r.Loc2), _ <= print(r) in ret({A = a, B = b})";
    assert_eq!(run(program), "{Loc1 = @1, Loc2 = @2}\nmain = {A = @2, B = @1}");
    let (report, warnings) = check(program).unwrap();
    assert!(report.starts_with("CM2 : [∅; Loc1: μτ1. ref τ1, Loc2: μτ2. ref τ2]\n"), "{report}");
    assert!(warnings.is_empty());
}

#[test]
fn example_6_fails_unless_its_components_are_swapped() {
    let bad = "main = doall(mix local x <= set(y,1), y <= new(0) end)";
    assert_eq!(run(bad), "error[cycle]");
    assert_eq!(check(bad).unwrap().1, ["the computation of `x` needs `y`, which is bound later"]);
    assert_eq!(run("main = doall(mix local y <= new(0), x <= set(y,1) end)"), "main = {}");
}

#[test]
fn a_location_may_hold_itself() {
    assert_eq!(run("main = mdo x <= new(x), y <= get(x) in ret(x == y)"), "main = true");
}

const EVERY_RULE: &str = "
    M = mix import A as a export A <= new(1), B = 2 end + mix end
    main = mdo r <= doall(M ! A \\ B), _ <= set(r.A, let n = 2 in n) in mdo in get(r.A)";

#[test]
fn steps_carry_the_names_of_the_rules() {
    let steps = run_with("test.cms", EVERY_RULE, with_steps);
    let rules: Vec<_> =
        steps.lines().filter_map(|line| line.strip_prefix('(')?.split(')').next()).collect();
    assert_eq!(rules.join(" "), "M.1 L S F D A M.1 I.1 M.2 M.3 R I.3 M.2 M.0 R I.2 done L");
    assert!(steps.ends_with("main = 2"), "{steps}");
}

#[test]
fn the_kernel_traces_under_the_same_names() {
    let rules = std::rc::Rc::new(std::cell::RefCell::new(Vec::new()));
    let seen = rules.clone();
    run_with("test.cms", EVERY_RULE, |options| {
        options.tracer = Some(Box::new(move |event| seen.borrow_mut().push(event.rule)));
    });
    // The shared operators report themselves too, in lower case.
    rules.borrow_mut().retain(|rule| *rule == "done" || rule.starts_with(char::is_uppercase));
    assert_eq!(rules.borrow().join(" "), "M.1 S F D A M.1 I.1 M.2 M.3 R I.3 M.2 M.0 R I.2 done L");
}

#[test]
fn the_formal_syntax_is_read() {
    for (term, expected) in [
        ("mdo(y ⇐ new(y); ret(y))", "main = @1"),
        ("doall([; a ⇐ set(b, 2), b ⇐ new(3)])", "error[cycle]"),
        ("mdo(∅; ret{A: 1, B: {∅}})", "main = {A = 1, B = {}}"),
        ("let(a: b + 1, b: 2; {N: a}).N", "main = 3"),
        (
            "doall(([n: N; Twice = n + k, k = n] + [∅; N ⇐ print(4), Z = 0])!N ∖ Z)",
            "4\nmain = {Twice = 8, N = 4}",
        ),
        ("[x: X; ∅] + [;]", "main = mix import X as x end"),
        ("[x: X, y: X; ∅]", "error[name-clash]"),
        ("mdo(x ⇐ ret(1), ret(x))", "error[syntax]"),
    ] {
        assert_eq!(crate::run(&format!("main = {term}")), expected, "{term}");
    }
}

#[test]
fn a_main_may_start_in_the_middle_of_a_run() {
    for (program, expected) in [
        (
            "main = mdo l <= get(@3), n <= new(0), v <= get(l) in ret({N = n, V = v}) with @3 := @1, @1 := k, k := 5",
            "main = {N = @4, V = 5}",
        ),
        ("main = {L = @1}.L == @2", "main = false"),
        ("main = set(y, 1) with y <= □", "error[cycle]"),
        ("main = {A = y}.A with y <= ?", "error[cycle]"),
        ("main = (fun a -> a + 1)(y) with y := □", "main = y + 1"),
        ("main = get(@1)", "error[unbound]"),
        ("main = set(@1, true) with @1 := 1", "error[type]"),
        ("main = @1 with @1 := 1, @1 := 2", "error[name-clash]"),
        ("other = @1 main = 1", "error[syntax]"),
        ("main = @0", "error[syntax]"),
        ("main = with with = 2", "main = 2"),
    ] {
        assert_eq!(crate::run(program), expected, "{program}");
    }
}

#[test]
fn what_the_steps_name_can_be_read_back() {
    let definitions = "get = fun x -> x  x = 1\n";
    for main in [
        "mix import A as _ export A = get(x) end ! A",
        "mix import A as _ end + mix import A as a export B = a end",
        "fun x -> (fun y -> y - get(1))(x)",
    ] {
        let steps =
            crate::run_with("test.cms", &format!("{definitions}main = {main}"), crate::with_steps);
        for line in steps.lines().filter(|own| !own.starts_with("main")) {
            let pasted = line.trim_start().split_once(' ').unwrap().1;
            let outcome = crate::run(&format!("{definitions}main = {pasted}"));
            assert!(outcome.starts_with("main = "), "{pasted}: {outcome}");
        }
    }
}
