//! Inference: principal types, and what is rejected.

use crate::check;

#[track_caller]
fn types(definitions: &str, cases: &[(&str, &str)]) {
    for (term, expected) in cases {
        let report = check(&format!("{definitions}\nit = {term}")).map(|(report, _)| report);
        let last = report.map(|own| own.lines().last().unwrap().replace("it : ", ""));
        assert_eq!(last.unwrap_or_else(|error| error), *expected, "{term}");
    }
}

#[test]
fn the_rules_of_table_1() {
    types(
        "",
        &[
            ("ret(1)", "M int"),
            ("new", "τ1 -> M (ref τ1)"),
            ("get", "ref τ1 -> M τ1"),
            ("set", "ref τ1 -> τ1 -> M (ref τ1)"),
            ("doall", "[∅; Π1] -> M {Π1}"),
            ("fun r -> r.A(r.B)", "{A: τ1 -> τ2, B: τ1, Π1} -> τ2"),
            ("mix import A as a export B <= ret(a), C = ret(a) end", "[A: τ1; B: τ1, C: M τ1]"),
            ("fun m -> m ! A", "[A: τ1, Π1; A: τ1, Π2] -> [Π1; A: τ1, Π2]"),
            ("fun m -> m \\ A", "[Π1; A: τ1, Π2] -> [Π1; Π2]"),
            ("mdo x <= new(x) in ret(x)", "M (μτ1. ref τ1)"),
            ("fun f -> f(f)", "μτ1. τ1 -> τ2"),
        ],
    );
}

#[test]
fn sums_wait_for_their_operands() {
    let plus = "plus = fun a b -> a + b  A = mix export A = 1 end  H = mix import H as h end";
    types(
        plus,
        &[
            ("plus", "τ1 -> τ2 -> τ3 where τ3 = τ1 + τ2"),
            ("{N = plus(1, 2), M = plus(A, H)}", "{N: int, M: [H: τ1; A: int]}"),
            ("fun m -> m + A", "[Π1; Π2] -> [Π1; A: int, Π2]"),
            ("fun m -> m + H", "[Π1; Π2] -> [H: τ1, Π3; Π2] where (H: τ1, Π3) = Π1 ∪ (H: τ1)"),
            ("fun m n -> doall(m + n)", "[∅; Π1] -> [∅; Π2] -> M {Π3} where Π3 = Π1 ⊎ Π2"),
            ("fun m -> doall(m + m)", "[∅; ∅] -> M {}"),
            ("plus(A, A)", "error[name-clash]"),
            ("plus(A, 1)", "error[type]"),
            ("plus(true, true)", "error[type]"),
            ("fun m -> A + m + A", "error[name-clash]"),
            ("(fun m -> m + m)(A)", "error[name-clash]"),
            ("(fun m -> doall(m + m))(A)", "error[name-clash]"),
            ("(fun m n -> m \\ B + n)(A + mix export B = 2 end, A)", "error[name-clash]"),
            ("fun m -> doall(m + H)", "error[unresolved]"),
            ("(fun m n -> doall(m + n))(A, H)", "error[unresolved]"),
            ("(fun m -> let unused = m + A in 1)(A)", "error[name-clash]"),
            ("(fun m n -> let unused = m + n in 1)(A, A)", "error[name-clash]"),
            ("(fun m -> let add = fun n -> m + n in add(A))(A)", "error[name-clash]"),
            (
                "(fun m -> m + mix import H as h local x = h * 2 end)(mix import H as h local x = not(h) end)",
                "error[type]",
            ),
            ("let grow = fun m -> grow(m + A) in grow", "error[type]"),
            ("let renew = fun m -> renew(m \\ A + A) in renew", "[Π1; A: int, Π2] -> τ1"),
        ],
    );
}

#[test]
fn only_let_generalises() {
    types(
        "id = fun x -> x  Box = mix import X as x export Y = x end",
        &[
            ("{A = id(1), B = id(true)}", "{A: int, B: bool}"),
            ("let a = f(1), f = fun x -> x, b = f(true) in b", "bool"),
            (
                "{A = Box + mix import X as x export Z = -x end, B = Box}",
                "{A: [X: int; Y: int, Z: int], B: [X: τ1; Y: τ1]}",
            ),
            ("fun f -> {A = f(1), B = f(true)}", "error[type]"),
            ("fun x -> let y = x in {A = -y, B = not(y)}", "error[type]"),
            ("mix local f = id export A = f(1), B = f(true) end", "error[type]"),
            ("mdo l <= new(id), _ <= set(l, not), f <= get(l) in ret(f(1))", "error[type]"),
        ],
    );
}

#[test]
fn each_fault_has_its_code() {
    types(
        "M = mix import H as h export A = 1 end",
        &[
            ("M.A", "error[open-mixin]"),
            ("(fun r -> r.A)(M)", "error[open-mixin]"),
            ("doall(M)", "error[unresolved]"),
            ("doall({A = 1})", "error[type]"),
            ("M ! A", "error[unknown-name]"),
            ("M ! H", "error[unknown-name]"),
            ("M \\ H", "error[unknown-name]"),
            ("{A = 1}.B", "error[unknown-name]"),
            ("fun m -> m ! A ! A", "error[unknown-name]"),
            ("1 ! A", "error[type]"),
            ("mix export A <= 1 end", "error[type]"),
            ("mix export A = 1, A = 2 end", "error[name-clash]"),
            ("mix import A as x, A as y end", "error[name-clash]"),
            ("mix import A as x local x = 1 end", "error[name-clash]"),
            ("if true then {A = 1} else {A = 1, B = 2}", "error[type]"),
            ("fun m -> if true then m else m \\ A", "error[type]"),
            ("fun a b -> a == b", "τ1 -> τ1 -> bool where eq τ1"),
            ("(fun a b -> a == b)(M, M)", "error[type]"),
        ],
    );
}

#[test]
fn what_still_waits_must_have_a_solution() {
    let many: String = (0..40).map(|n| format!(" \\ N{n}")).collect();
    types(
        "A = mix export A = 1 end  T = mix import A as a local _ = not(a) end",
        &[
            ("fun m n -> {P = (m + n) \\ A, Q = m + n + A}", "error[name-clash]"),
            (
                "fun m n -> {P = (m + n) ! A + mix end, Q = doall(m), R = doall(n)}",
                "error[unresolved]",
            ),
            ("fun m n -> {P = if true then m + n else A, Q = (m + n + T) ! A}", "error[type]"),
            (&format!("fun m n -> {{P = (m + n){many} \\ A, Q = m + n + A}}"), "error[name-clash]"),
            ("(fun x -> let unused = fun y -> x + y in 1)({})", "error[type]"),
            ("(fun x -> let unused = fun y -> x + y in 1)(2)", "int"),
            ("let unused = fun x y -> x + y in 1", "int"),
            ("fun x -> let unused = fun y -> x + y in 1", "τ1 -> int where τ2 = τ1 + τ3"),
        ],
    );
}

#[test]
fn a_clash_is_one_however_the_operands_meet() {
    types(
        "Z = mix export Z = 1 end  Adds = mix import M as m export N = m + Z end",
        &[
            ("(Adds + mix export M = Z end) ! M", "error[name-clash]"),
            ("Adds + mix import M as m local _ = m \\ Z end", "error[name-clash]"),
            ("mix import M as m export N = doall(m + m), M = Z end ! M", "error[name-clash]"),
        ],
    );
}

#[test]
fn a_long_type_names_what_it_shares() {
    let chain: String =
        (1..=60).map(|n| format!("d{n} = {{A = d{0}, B = d{0}}}\n", n - 1)).collect();
    let (report, _) = check(&format!("d0 = {{A = 1}}\n{chain}main = 1")).unwrap();
    let lines: Vec<_> = report.lines().collect();
    assert_eq!(lines[1], "d1 : {A: {A: int}, B: {A: int}}");
    assert!(lines[60].starts_with("d60 : {A: τ1, B: τ1} where τ1 = {A: τ2, B: τ2}, τ2 = "));
    assert!(lines[60].ends_with(", τ59 = {A: τ60, B: τ60}, τ60 = {A: int}"), "{}", lines[60]);
}
