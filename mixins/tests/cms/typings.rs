//! Inference against brute force: a program is accepted exactly if Table 1 gives it a type.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::kernel;

const NAMES: [&str; 2] = ["A", "B"];
const VARIABLES: [&str; 2] = ["m", "n"];

/// For each name, whether it is there and is `bool` rather than `int`. The programs here only
/// ever ask for types to be equal, so a typing exists if one with these two does.
type Row = [Option<bool>; 2];
/// What is deferred, and what is defined.
type Type = [Row; 2];

enum Term {
    Variable(usize),
    Mixin(Type),
    Sum(Box<[Self; 2]>),
    Either(Box<[Self; 2]>),
    Delete(Box<Self>, usize),
    Freeze(Box<Self>, usize),
}

fn numbered(number: u32) -> Type {
    [[1, 3], [9, 27]]
        .map(|row| row.map(|unit| [None, Some(false), Some(true)][(number / unit % 3) as usize]))
}

impl Term {
    fn random(rng: &mut TestRng, depth: usize) -> Self {
        let name = rng.next_u32() as usize % 2;
        let choice = rng.next_u32() % if depth == 0 { 4 } else { 16 };
        let mut inner = || Self::random(rng, depth - 1);
        match choice {
            0 | 1 => Self::Variable(name),
            2 => Self::Sum(Box::new([name, 1 - name].map(Self::Variable))),
            3 => Self::Mixin(
                numbered(rng.next_u32())
                    .map(|row| row.map(|own| own.filter(|_| rng.next_u32().is_multiple_of(2)))),
            ),
            4..10 => Self::Sum(Box::new([inner(), inner()])),
            10 => Self::Either(Box::new([inner(), inner()])),
            11..14 => Self::Delete(Box::new(inner()), name),
            _ => Self::Freeze(Box::new(inner()), name),
        }
    }

    /// Table 1.
    fn type_in(&self, gamma: [Type; 2]) -> Option<Type> {
        Some(match self {
            Self::Variable(index) => gamma[*index],
            Self::Mixin(ty) => *ty,
            Self::Sum(operands) => {
                let (mut sum, right) = (operands[0].type_in(gamma)?, operands[1].type_in(gamma)?);
                for (side, name) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    match (sum[side][name], right[side][name]) {
                        (Some(one), Some(other)) if side == 1 || one != other => return None,
                        (one, other) => sum[side][name] = one.or(other),
                    }
                }
                sum
            }
            Self::Either(both) => {
                both[0].type_in(gamma).filter(|&own| Some(own) == both[1].type_in(gamma))?
            }
            Self::Delete(operand, name) => {
                let mut ty = operand.type_in(gamma)?;
                ty[1][*name].take().map(|_| ty)?
            }
            Self::Freeze(operand, name) => {
                let mut ty = operand.type_in(gamma)?;
                (ty[0][*name].take()? == ty[1][*name]?).then_some(ty)?
            }
        })
    }

    fn text(&self, plus: bool) -> String {
        match self {
            Self::Variable(index) => VARIABLES[*index].to_owned(),
            Self::Mixin([deferred, defined]) => {
                let value = |own| if own { "true" } else { "1" };
                let each = |((name, hole), export): ((&str, &Option<bool>), &Option<bool>)| {
                    let hole = hole.map(|own| {
                        format!("import {name} as x{name} local _ = x{name} == {} ", value(own))
                    });
                    let export = export.map(|own| format!("export {name} = {} ", value(own)));
                    hole.unwrap_or_default() + &export.unwrap_or_default()
                };
                format!(
                    "mix {}end",
                    NAMES.into_iter().zip(deferred).zip(defined).map(each).collect::<String>()
                )
            }
            Self::Sum(own) if plus => format!("plus({}, {})", own[0].text(plus), own[1].text(plus)),
            Self::Sum(own) => format!("({} + {})", own[0].text(plus), own[1].text(plus)),
            Self::Either(own) => {
                format!("(if true then {} else {})", own[0].text(plus), own[1].text(plus))
            }
            Self::Delete(operand, name) => format!("{} \\ {}", operand.text(plus), NAMES[*name]),
            Self::Freeze(operand, name) => format!("{} ! {}", operand.text(plus), NAMES[*name]),
        }
    }
}

/// Programs that have a typing if, for some `m` and `n`, the terms `P`, `Q` and `R` all have one.
/// `R` mentions only `m`, and `K` is a mixin whose type `m` must have.
const FRAMES: [&str; 6] = [
    "fun m n -> {X = P, Y = Q, Z = R}",
    "mix import M as m, N as n export X = P, Y = Q, Z = R end",
    "let unused = fun m n -> {X = P, Y = Q, Z = R} in 1",
    "fun m -> {X = let unused = fun n -> {X = P, Y = Q} in 1, Z = R}",
    "fun m -> let f = fun n -> {X = P, Y = Q}, unused = fun n -> f(n) in R",
    "(fun m -> let unused = fun n -> {X = P, Y = Q} in 1)(K)",
];

#[test]
fn inference_accepts_just_what_has_a_typing() {
    let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32]);
    let rounds = std::env::var("PROPTEST_CASES").map_or(600, |own| own.parse().unwrap());
    let (mut verdicts, mut searched) = ([0, 0], 0);
    let all: Vec<_> = (0..81).map(numbered).collect();
    kernel(|_| {}).0.enter(|cx| {
        for round in 0..rounds {
            let frame = FRAMES[round % FRAMES.len()];
            let [p, q] = [2, 2].map(|depth| Term::random(&mut rng, depth));
            // This leaves open which operand has the name.
            let p = if round % 5 < 2 { Term::Delete(Box::new(p), round % 5) } else { p };
            let mut r = Term::Variable(1);
            while r.text(false).split(|own: char| !own.is_alphabetic()).any(|word| word == "n") {
                r = Term::random(&mut rng, 1);
            }
            let known = numbered(rng.next_u32());
            let outer = |&&m: &&Type| {
                if frame.contains('K') { m == known } else { r.type_in([m, m]).is_some() }
            };
            let typed = |gamma| p.type_in(gamma).is_some() && q.type_in(gamma).is_some();
            let exists = all.iter().filter(outer).any(|&m| all.iter().any(|&n| typed([m, n])));

            let plus = rng.next_u32().is_multiple_of(3);
            let terms = [("P", p), ("Q", q), ("R", r), ("K", Term::Mixin(known))];
            let main = terms
                .iter()
                .fold(frame.to_owned(), |text, (name, own)| text.replace(name, &own.text(plus)));
            let program = format!("plus = fun a b -> a + b\nmain = {main}");
            let source = cx.add_source(marquetry_core::Source::new("test.cms", &program)).unwrap();
            let checked = cx
                .notation("cms")
                .unwrap()
                .check(cx, &source)
                .map_err(|own| cx.failure(own).to_string());
            assert_eq!(checked.is_ok(), exists, "{program}\n{:?}", checked.as_ref().err());
            verdicts[usize::from(exists)] += 1;
            searched += usize::from(checked.is_err_and(|own| own.contains("no choice of")));
        }
    });
    println!("{verdicts:?} rejected and accepted; {searched} rejected only by the search");
    assert!(
        verdicts.iter().all(|count| *count > rounds / 5) && searched >= 3,
        "{verdicts:?} {searched}"
    );
}
