//! The functional core, simplified forms, and interactive entries.

use marquetry_core::Source;

use crate::{kernel, outcome, run, run_as};

#[track_caller]
fn mains(definitions: &str, cases: &[(&str, &str)]) {
    for (main, expected) in cases {
        let outcome = run(&format!("{definitions}\nmain = {main}"));
        assert_eq!(outcome.strip_prefix("main = ").unwrap_or(&outcome), *expected, "{main}");
    }
}

#[test]
fn the_core() {
    mains(
        "",
        &[
            ("1 + 2 * 3 - 7 / 2 % 2", "6"),
            ("10 - 3 - -2 - -(1 + 1)", "11"),
            ("-9223372036854775808", "-9223372036854775808"),
            ("9223372036854775807 + 1", "error[arithmetic]"),
            ("ret(1 % 0)", "error[arithmetic]"),
            ("1 < 2 && 2 <= 2 && not(1 >= 2) && (1 > 2 || 1 != 2)", "true"),
            (r#""a\n" ^ "\"é""#, r#""a\n\"é""#),
            (r#"print("a" ^ "b" == "ab")"#, "true\nmain = true"),
            (
                r#"print({S = "a", R = {}, F = fun x -> x, M = mix end})"#,
                "{S = \"a\", R = {}, F = <function>, M = <mixin>}\nmain = {S = \"a\", R = {}, F = <function>, M = <mixin>}",
            ),
            (
                "let even = fun n -> n == 0 || odd(n - 1), odd = fun n -> n != 0 && even(n - 1) in odd(7)",
                "true",
            ),
            ("(fun a b -> a - b)(5, 3) + if true then 1 else 2 + 3", "3"),
            ("let größe' = 1 (* a (* nested *) comment *) in größe'", "1"),
            ("let get = fun x -> {set = x} in get(1).set", "1"),
            ("let twice = fun f x -> mdo y <= f(x) in f(y) in twice(print, 1)", "1\n1\nmain = 1"),
            ("mdo l <= new(1), _ <= (fun store -> store(2))(set(l)) in get(l)", "2"),
            ("let r = {Self = r, N = 1} in ret(r)", "{Self = …, N = 1}"),
        ],
    );
}

#[test]
fn nothing_is_evaluated_before_it_is_needed() {
    mains(
        "never = 1 / 0",
        &[
            ("(fun x -> 1)(never)", "1"),
            ("{A = never, B = 2}.B", "2"),
            ("false && never == 1", "false"),
            ("mdo l <= new(never), _ <= set(l, never), v <= get(l), _ <= ret(v) in ret(1)", "1"),
            ("mdo r <= doall(mix export A = never, B <= ret(never), C = 3 end) in ret(r.C)", "3"),
            ("let p = print(1) in mdo _ <= p, _ <= ret(p) in p", "1\n1\nmain = 1"),
        ],
    );
}

#[test]
fn each_doall_and_each_operand_is_an_instance_of_its_own() {
    mains(
        "M = mix local l <= new(0) export L = l end  N = mix export _ <= print(1) end",
        &[
            ("let c = doall(M) in mdo a <= c, b <= c in ret(a.L == b.L)", "false"),
            ("doall(N + N)", "1\n1\nmain = {}"),
        ],
    );
}

#[test]
fn simplified_forms() {
    mains(
        "fact = fun n -> if n == 0 then 1 else n * fact(n - 1)",
        &[
            ("mix export A = fact(4), F = fact end", "mix export A = 24, F = fact end"),
            ("{A = if fact(2) == 2 then mix end else mix end}", "{A = mix end}"),
            ("fact", "fun n -> if n == 0 then 1 else n * fact(n - 1)"),
            ("fun y -> (fun x y -> x - y)(y)", "fun y -> fun y1 -> y - y1"),
            (
                "fun y -> mix local y = 1 end + mix export A = y end",
                "fun y -> mix local y1 = 1 export A = y end",
            ),
            (
                "mix import N as a end + mix import N as b export B = b end",
                "mix import N as a export B = a end",
            ),
            (
                "mix import A as a export A <= print(1) end ! A",
                "mix local a <= print(1) export A = a end",
            ),
            (
                "{C = doall(mix local x = 1 export A <= new(x) end)}",
                "{C = mdo A <= new(1) in ret({A = A})}",
            ),
            (
                "mix export A = 1 / 0, B = let x = x + 1 in x end",
                "mix export A = 1 / 0, B = let x = x + 1 in x end",
            ),
        ],
    );
}

#[test]
fn files_without_a_main() {
    assert_eq!(run(""), "");
    assert_eq!(run("(* nothing *)"), "");
    assert_eq!(run("A = 1"), "error[unbound]");
    assert_eq!(run("main = 1 main = 2"), "error[name-clash]");
}

#[test]
fn a_value_that_needs_itself_is_a_cycle() {
    for main in [
        "let x = x in x",
        "mdo x <= ret(x) in print(x)",
        "mdo r <= doall(mix import A as a export A = a end ! A) in ret(r.A)",
    ] {
        assert_eq!(run_as("test.cms", &format!("main = {main}")), "error[cycle]", "{main}");
    }
}

#[test]
fn entries_see_earlier_definitions() {
    let (mut kernel, output) = kernel(|_| {});
    let mut enter = |entry: &str| {
        let result = kernel.run_entry("cms", Source::new("entry", entry)).map(|()| {
            kernel.enter(|cx| {
                cx.print(cx.notation("cms").unwrap().show(cx, cx.result()).unwrap()).unwrap()
            });
        });
        if result.as_ref().is_err_and(|failure| failure.is_incomplete()) {
            "…".to_owned()
        } else {
            outcome(&output, result)
        }
    };
    assert_eq!(enter("n = 1  M = mix export A = n end"), "n : int\nM : [∅; A: int]");
    assert_eq!(enter("n = true + 1"), "error[type]");
    assert_eq!(enter("n + 1"), "2");
    assert_eq!(enter("n = \"new\""), "n : string");
    assert_eq!(enter("M + mix export B = n end"), "mix export A = 1, B = \"new\" end");
    assert_eq!(enter("mdo r <= doall(M) in print(r.A)"), "1\n1");
    assert_eq!(enter("N = mix export A = 1"), "…");
    assert_eq!(enter("mdo x <= ret(1)"), "…");
}

#[test]
fn main_is_a_mixin_of_the_kernel() {
    let (mut kernel, output) = kernel(|_| {});
    kernel
        .run(Source::new("part.cms", "main = mix import N as n export Twice <= print(2 * n) end"))
        .unwrap();
    kernel.enter(|cx| cx.globals().define(cx, "part".into(), cx.result()));
    output.take();
    let client = "(println (select (run-computation (doall (freeze part (N 21)))) Twice))";
    assert_eq!(outcome(&output, kernel.run(Source::new("client.mq", client))), "42\n42");
}
