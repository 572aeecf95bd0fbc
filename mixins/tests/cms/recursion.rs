//! `check` warns of bad recursion where it is certain, and only there.

use crate::{check, run};

#[test]
fn certain_faults_get_one_warning_and_do_fail() {
    for main in [
        "mdo a <= get(b), b <= new(0) in ret(0)",
        "mdo a <= print(a + 1) in ret(0)",
        "mdo a <= b, b <= ret(ret(1)) in ret(0)",
        "mdo a <= print({X = b}), b <= ret(1) in ret(0)",
        "mdo a <= ret(c), b <= print(a), c <= ret(1) in ret(0)",
        "mdo a <= (mdo x <= new(0), y <= get(x) in print(y + b)), b <= ret(1) in ret(0)",
        "mdo l <= new(true), c <= get(l), a <= if c then print(b) else print(-b), b <= ret(1) in ret(0)",
        "let bump = fun l -> set(l, 1) in mdo a <= bump(b), b <= new(0) in ret(0)",
        "doall(mix local a <= get(alias), alias = b, b <= new(0) end)",
        "doall((mix import B as b export A <= print(b) end + mix export B <= ret(1) end) ! B)",
        "mdo r <= doall(mix export A <= print(n) end), n <= ret(1) in ret(0)",
    ] {
        let program = format!("main = {main}");
        assert_eq!(check(&program).unwrap().1.len(), 1, "{main}");
        assert_eq!(run(&program), "error[cycle]", "{main}");
    }
}

#[test]
fn programs_that_can_work_get_none() {
    for main in [
        "mdo a <= new(b), b <= new(a) in ret(0)",
        "mdo l <= new(0), a <= set(l, b), b <= ret(1) in get(l)",
        "mdo a <= ret(get(b)), b <= new(0) in a",
        "mdo a <= print({X = b, Y = 1}.Y), b <= ret(1) in ret(0)",
        "mdo l <= new(true), c <= get(l), a <= if c then ret(0) else print(b), b <= ret(1) in ret(0)",
        "mdo l <= new(true), c <= get(l), a <= print(c || b), b <= ret(true) in ret(0)",
        "let skip = fun l -> ret(1) in mdo a <= skip(b), b <= new(0) in ret(0)",
        "mdo a <= (mdo b <= new(1) in get(b)), b <= new(0) in ret(0)",
        "doall(mix export Get = get(l) local l <= new(0) end)",
        "doall((mix export B <= ret(1) end + mix import B as b export A <= print(b) end) ! B)",
        "let f = fun n -> mdo a <= (if n == 0 then ret(0) else f(n - 1)), b <= ret(1) in print(b) in f(2)",
    ] {
        let program = format!("main = {main}");
        assert_eq!(check(&program).unwrap().1, [""; 0], "{main}");
        assert!(!run(&program).contains("error"), "{main}");
    }
}

#[test]
fn checking_ends_on_programs_that_do_not() {
    let program = "spin = fun n -> spin(n + 1)  again = mdo _ <= again in again
                   main = mdo a <= spin(0), b <= again in doall(spin(1))";
    assert_eq!(check(program).unwrap().1, [""; 0]);
}
