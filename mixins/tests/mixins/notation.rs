//! The `.mix` notation.

use marquetry_core::{Engine, Source};

use crate::{kernel, outcome, run};

#[track_caller]
fn programs(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        assert_eq!(run("test.mix", program, None), *expected, "{program}");
    }
}

#[track_caller]
fn values(cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        let actual = run("test.mix", &format!("let main = {expression}"), None);
        assert_eq!(actual.strip_prefix("main = ").unwrap_or(&actual), *expected, "{expression}");
    }
}

#[test]
fn the_core_computes() {
    values(&[
        ("1 + 2 * 3 - 8 / 2 - -7 mod 4", "6"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("(1, \"a\" ^ \"b\", [true; 1 > 2], ((), []))", "(1, \"ab\", [true; false], ((), []))"),
        ("1 :: 2 :: [3] @ [4]", "[1; 2; 3; 4]"),
        ("false && 1 / 0 = 0 || [1; 2] < [1; 3] && (1, \"a\") <> (1, \"b\")", "true"),
        ("{ a = 1; b = 2 } = { b = 2; a = 1 }", "true"),
        (
            "let r = { x = 1; f = fun y -> print y; y; g = 3 } in ({ r with x = 5 }, r.f 7)",
            "7 main = ({x = 5; f = <fun>; g = 3}, 7)",
        ),
        (
            "let n = ref 0 in for i = 1 to 4 do n := !n + i done; while !n > 8 do decr n done; n",
            "{contents = 8}",
        ),
        (
            "let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1) in even 1001",
            "false",
        ),
        ("let x = 1 in let x = 2 and y = x in let (a, b) = x, y in [a; b]", "[2; 1]"),
        (
            "(function [] -> 0 | [x] when x > 9 -> 1 | ([_] | [_; _]) as l -> List.length l | _ :: _ -> 4) [1; 2]",
            "2",
        ),
        ("match { p = (-1, \"s\") } with { p = (0, _) } -> \"\" | { p = (-1, s) } -> s", "\"s\""),
        ("if 1 < 2 then print 1; print 2; ()", "1 2"),
        ("(fun (x : int) () -> x) 3 ()", "3"),
        ("succ @@ abs @@ 1 - 4", "4"),
        ("let n = print 1; in for i = 2 to 2 do print i; done; begin (n;); end", "1 2 main = 1"),
        ("close({ let x = print 1; 2; }).x", "1 main = 2"),
        ("(* a (* nested *) comment *) let größe' = 1 in größe'", "1"),
    ]);
}

#[test]
fn the_library_computes() {
    values(&[
        (
            "List.fold_left (+) 0 (List.init 4 succ), List.fold_right (fun x l -> x :: l) [1] [2]",
            "(10, [1; 2])",
        ),
        ("[3; 1; 2] |> List.sort compare |> List.rev |> List.mapi (fun i x -> i * x)", "[0; 2; 2]"),
        (
            "List.partition (fun x -> x > 1) [1; 2], List.filter not [true; false]",
            "(([2], [1]), [false])",
        ),
        (
            "List.mem 2 [1; 2], List.exists not [], List.for_all not [true], List.mem_assoc 1 [1, 2]",
            "(true, false, false, true)",
        ),
        (
            "List.assoc 2 (List.combine [1; 2] [3; 4]), List.split [1, 2], List.nth [5; 6] 1",
            "(4, ([1], [2]), 6)",
        ),
        (
            "List.concat_map (fun x -> [x; abs x]) [-1], List.find (fun x -> x > 1) [1; 2], max 1 (min 2 3)",
            "([-1; 1], 2, 2)",
        ),
        (
            "String.concat \"-\" (String.split_on_char \" \" \"a b\"), String.sub \"größe\" 2 2",
            "(\"a-b\", \"öß\")",
        ),
        (
            "List.iter print_int [1; 2]; print_newline (); print_endline (string_of_bool true); assert true",
            "12 true",
        ),
        (
            "List.rev_map succ [1; 2], List.rev_append [2; 1] [3], List.stable_sort compare [2; 1]",
            "([3; 2], [1; 2; 3], [1; 2])",
        ),
        ("List.iter2 (fun n s -> print (String.make n s)) [2; 1] [\"ab\"; \"c\"]", "abab c"),
        ("String.make (-1) \"a\"", "error[index]"),
        ("List.hd []", "error[index]"),
        ("failwith \"no\"", "error[raised]"),
    ]);
}

#[test]
fn faults_have_their_codes() {
    values(&[
        ("1 + true", "error[type]"),
        ("if 1 then 2", "error[type]"),
        ("1 / 0", "error[arithmetic]"),
        ("9223372036854775807 + 1", "error[arithmetic]"),
        ("9223372036854775808", "error[syntax]"),
        ("print 1; nowhere", "error[unbound]"),
        ("{ a = 1 }.b", "error[unknown-name]"),
        ("match 1 with 2 -> 3", "error[raised]"),
        ("1.5", "error[unsupported]"),
        ("match 1 with None -> 0", "error[unsupported]"),
        ("match 1 with Some x -> x", "error[unsupported]"),
        ("try 1 with _ -> 2", "error[unsupported]"),
        ("Some 1", "error[unsupported]"),
        ("let rec x = x in x", "error[syntax]"),
        ("fun (x, x) -> x", "error[syntax]"),
        ("1 <- {}", "error[type]"),
        ("freeze[x -> y + 1]({ val x })", "error[unknown-name]"),
        ("main", "error[cycle]"),
    ]);
}

#[test]
fn mixins_follow_the_rules() {
    programs(&[
        ("", ""),
        (
            "let main = print 3 let _ = print a let a = 1 let () = ignore (print 2)",
            "1 2 3 main = 3",
        ),
        ("let a, b = print 1, 2 let main = b + a", "1 main = 3"),
        ("mixin M = close({ let n = ref 1 }) let main = incr M.n; !M.n", "main = 2"),
        (
            "let k = 5 let main = close(freeze[x -> k * y]({ val x let y = 2 let z = x })).z",
            "main = 10",
        ),
        // Rule (5) binds each identifier of a shared name to the expression.
        (
            "mixin M = close(freeze[x -> print 1]({ val x let a = x } <- { val x let b = x })) let main = M.a + M.b",
            "1 1 main = 2",
        ),
        (
            "let main = close(freeze[v -> 4](rename[x -> v; y -> v][]({ val x val y let s = x + y }))).s",
            "main = 8",
        ),
        (
            "let main = rename[][a -> x; b -> x](close({ let x = 1 }))",
            "main = <closed mixin (export a b)>",
        ),
        (
            "let main = close(freeze*(rename[][s -> t; n -> m]({ type t = int let m = 1 }) <- { type s val n : s let r = n })).r",
            "main = 1",
        ),
        (
            "let make n = { let v = n } let main = List.map (fun n -> close(make n).v) [1; 2]",
            "main = [1; 2]",
        ),
        ("let close x = x let hide = 2 let main = close hide", "main = 2"),
        ("strategy eager mixin Unused = close({ let a = print 1 }) let main = 2", "main = 2"),
        ("strategy nonesuch let main = print 1", "error[unknown-name]"),
        (
            "strategy objects let main = close(freeze*({ val n let f () = n } <- { let n = 2 })).f ()",
            "main = 2",
        ),
        (
            "strategy objects let main = close(freeze*({ val n let f = n } <- { let n = 2 })).f",
            "error[cycle]",
        ),
        // The demanded component is readable from outside while the rest of its set runs.
        (
            "strategy trigger mixin P = close({ let a = 1 let b = print (P.a + 1) }) let main = P.a",
            "2 main = 1",
        ),
        (
            "strategy objects mixin O = close({ let a = 1 } <- { let b = print (O.a + 1) }) let main = O.a",
            "2 main = 1",
        ),
    ]);
    assert_eq!(
        run(
            "test.mix",
            "strategy eager let main = close({ let a = print 1 let b = 2 }).b",
            Some("lazy")
        ),
        "main = 2"
    );
}

#[test]
fn a_line_may_define_a_mixin_without_the_keyword() {
    programs(&[
        ("A = { let x = 1 }\nB =\n close(A)\nlet main = B.x", "main = 1"),
        ("strategy trigger\nA = close({ let x = 1 })\nB = A\nC = B\nlet main = C.x", "main = 1"),
        ("let main = f 1\nM = close({ let x = 2 })\nlet f n = n + M.x", "main = 3"),
        ("let N = 1 let main =\nN = 1", "main = true"),
        ("let N = 1 let main = succ\n  N = 2", "main = true"),
    ]);
}

#[test]
fn a_misused_mixin_operator_shows_its_form() {
    let (mut kernel, _) = kernel(Engine::Staged, None);
    let failure = kernel.run(Source::new("test.mix", "let main = close {}")).unwrap_err();
    assert!(failure.render(false).contains("the operator is written `close(M)`"), "{failure}");
}

#[test]
fn entries_see_earlier_ones() {
    let (mut kernel, output) = kernel(Engine::Staged, None);
    for entry in [
        "strategy eager",
        "let n = 1",
        "mixin M = { let x = print n }",
        "let n = 2",
        "let m = close(M) in print (m.x + n)",
    ] {
        kernel.run_entry("mix", Source::new("entry", entry)).unwrap();
    }
    assert_eq!(outcome(&output, Ok(())), "1 3");
    for unfinished in ["mixin N = {", "let x =", "1 +", "(* a", "match 1 with", "print 1;"] {
        assert!(
            kernel.run_entry("mix", Source::new("entry", unfinished)).unwrap_err().is_incomplete(),
            "{unfinished}"
        );
    }
}

#[test]
fn a_run_reports_several_errors() {
    let (mut kernel, _) = kernel(Engine::Staged, None);
    let failure = kernel
        .run(Source::new("test.mix", "let a = )\nlet b = 1\nlet c = if\nlet d = [\n"))
        .unwrap_err();
    assert_eq!(failure.diagnostics().len(), 2);
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nest = |open: &str, close: &str, depth| {
        format!("let main = {}1{}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close) in [("(", ")"), ("fun x -> ", ""), ("{ let a = ", "}"), ("[", "]")] {
        assert!(run("test.mix", &nest(open, close, 990), None).starts_with("main = "), "{open}");
        assert_eq!(run("test.mix", &nest(open, close, 5000), None), "error[limit]", "{open}");
    }
    let pattern = |depth| format!("let f {}x{} = x", "[".repeat(depth), "]".repeat(depth));
    programs(&[(&pattern(990), ""), (&pattern(5000), "error[limit]")]);
    programs(&[
        (&nest("1 + ", "", 3000), "main = 3001"),
        (&nest("let x = 1 in ", "", 1500), "main = 1"),
    ]);
    // No enclosing rule may try the broken part again.
    programs(&[(&(nest("fun x -> 1 + (", "", 60) + " ]"), "error[syntax]")]);
}

#[test]
fn tokens_follow_ocaml() {
    values(&[
        (r#"(* "*)" "\"*)" {x|*)|x} *) 1"#, "1"),
        (r#"(* '"' '\"' it's '' *) (*) *) 1"#, "1"),
        (r#"(* 5" *) 1"#, "error[syntax]"),
        ("[0xfF; 0o17; 0B1_01; 1_000_; 007]", "[255; 15; 5; 1000; 7]"),
        ("(0xFFFF_FFFF_FFFF_FFFF, -0x8000000000000000)", "(-1, -9223372036854775808)"),
        ("match -16 with -0x10 -> 1", "1"),
        ("match 1 with 9223372036854775808 -> 0 | _ -> 1", "error[syntax]"),
        ("0x1_0000_0000_0000_0000", "error[syntax]"),
        ("0x", "error[syntax]"),
        ("0x_1", "error[syntax]"),
        ("0b12", "error[syntax]"),
        ("1.", "error[unsupported]"),
        ("1e3", "error[unsupported]"),
        ("1L", "error[unsupported]"),
        (r#"List.map int_of_string ["-0x1f"; "+1_0"]"#, "[-31; 10]"),
        (r#""\065\x42\o103\u{44}\ \'\195\169""#, "\"ABCD 'é\""),
        ("\"a\\\n   \\ b\"", "\"a b\""),
        (r#""\b\001\n""#, r#""\b\001\n""#),
        (r#"{|a\n"|} ^ {id||}|id}"#, r#""a\\n\"|}""#),
        (r#""\256""#, "error[syntax]"),
        (r#""\x4""#, "error[syntax]"),
        (r#""\u{d800}""#, "error[syntax]"),
        (r#""\u{}""#, "error[syntax]"),
        (r#""\q""#, "error[syntax]"),
        (r#""\255""#, "error[syntax]"),
        ("(begin end, 1)", "((), 1)"),
        ("close({ ;; let a = 1;; ;; order a < ext a;; }).a", "1"),
    ]);
    programs(&[
        (";; let a = 1;; ;; print a;; let b = 2 in print b;; let main = 3;;", "1 2 main = 3"),
        ("print 1; print 2 let main = 3", "1 2 main = 3"),
        ("strategy eager;; let x = 1 in print x", "1"),
        ("let a = 1 let b = 2 in b", "error[syntax]"),
        ("open List", "error[unsupported]"),
    ]);
}

/// Each of these has the same outcome in OCaml 4.13.
#[test]
fn corners_agree_with_ocaml() {
    values(&[
        (r#"(* '\065'"'" *) 1"#, "1"),
        (r#"(* '\065'"' *) 1"#, "error[syntax]"),
        (r#"(* '\ '"' *) 1"#, "error[syntax]"),
        (r#"(* '\n'"'" *) 1"#, "1"),
        (r#"(* a'"'" *) (* 1'"' *) 1"#, "1"),
        (r#"(* "\q" "\999" *) 1"#, "1"),
        ("(* '(*' *) 1", "error[syntax]"),
        ("(* {%ext|*)|} {%%ext.a id|*)|id} {% *) 1", "1"),
        ("(* {%ext| *) 1", "error[syntax]"),
        ("(* {A|*) 1", "1"),
        ("[+1; - +2; 1 + +2; 1 -1; - - 1]", "[1; -2; 3; 0; 1]"),
        ("1__0_", "10"),
        ("0o18", "error[syntax]"),
        ("7mod 2", "error[syntax]"),
        (r#"List.map int_of_string ["0u12"; "0U1_2"; "-0u1"; "007"]"#, "[12; 12; -1; 7]"),
        (r#"int_of_string "0u0x1""#, "error[type]"),
        (r#"int_of_string "-+1""#, "error[type]"),
        (r#""\0655\x414\u{000041}""#, "\"A5A4A\""),
        (r#""\u{0000041}""#, "error[syntax]"),
        (r#""\o400""#, "error[syntax]"),
        ("{a_b|x|a_b} ^ {||}", "\"x\""),
        ("match 2 with 1 -> 10; | _ -> 20;", "20"),
        ("let a = 1; and b = 2; in if true; then a + b else 0", "3"),
        ("if true then 1; else 2", "error[syntax]"),
        ("begin ; end", "error[syntax]"),
        ("[1;;2]", "error[syntax]"),
    ]);
    programs(&[
        ("print_int 1; ;; print_int 2;", "12"),
        ("let _ = print_int 1; type t = int", "1"),
        (";;;;", ""),
        (";;;", "error[syntax]"),
        ("print_int 1;;; print_int 2", "error[syntax]"),
        ("let _ = print_int 1; let _ = print_int 2", "error[syntax]"),
    ]);
}

#[test]
fn integers_reach_their_limits() {
    values(&[
        (
            "for i = 9223372036854775806 to 9223372036854775807 do print i done",
            "9223372036854775806 9223372036854775807",
        ),
        (
            "for i = -9223372036854775807 downto -9223372036854775808 do print i done",
            "-9223372036854775807 -9223372036854775808",
        ),
        ("-9223372036854775808 mod -1", "0"),
    ]);
}

#[test]
fn signatures_describe_or_assume_a_definition() {
    let api = "type pen  val draw : pen * int -> unit
               mixin Pair : { type a val first : a } -> { type t = a * a val both : t }
               mixin Inner : {} → { mixin Sub : {} -> {} }";
    programs(&[
        (
            &format!("{api} mixin M = {{ let x = draw 1 let y = 2 }} let main = close(M).y"),
            "main = 2",
        ),
        (&format!("{api} let main = draw 1"), "error[unresolved]"),
        (&format!("{api} let main = close(Pair)"), "error[unresolved]"),
        (
            &format!(
                "{api} let draw = print\nPair = {{ let both = 5 }} let main = draw close(Pair).both"
            ),
            "5 main = 5",
        ),
        ("val succ : int -> int let main = succ 1", "main = 2"),
    ]);
}
