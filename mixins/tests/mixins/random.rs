//! The module against [`figures`](crate::figures), on seeded random programs and constraints.

use std::collections::{BTreeMap, BTreeSet};

use marquetry_core::{Engine, Source};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::figures::{Expr, Machine, Name, Structure};
use crate::{kernel, outcome};

const NAMES: [Name; 5] = ['a', 'b', 'c', 'd', 'e'];
/// Every closed mixin exports this, so that any of them can be projected from.
const ENTRY: Name = 'z';

/// A mixin expression, with its text and its names.
struct Part {
    expr: Expr,
    text: String,
    exports: BTreeSet<Name>,
    holes: BTreeSet<Name>,
}

struct Generator {
    rng: TestRng,
    prints: i64,
    constrained: bool,
    /// Whether structures declare trigger sets.
    triggers: bool,
    /// The top-level mixins that the one being written may use.
    visible: std::ops::Range<usize>,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    fn pick<T: Clone>(&mut self, from: impl IntoIterator<Item = T>) -> T {
        let all: Vec<_> = from.into_iter().collect();
        all[self.below(all.len())].clone()
    }

    /// A print of a number of its own, plus some of `leaves` or a projection.
    fn core(&mut self, leaves: &[(Expr, Name)]) -> (Expr, String) {
        self.prints += 1;
        let own = (Expr::Print(Expr::Int(self.prints).into()), format!("print {}", self.prints));
        let other = match self.below(8) {
            0..3 if !leaves.is_empty() => {
                let (leaf, name) = self.pick(leaves.to_vec());
                (leaf, name.to_string())
            }
            3 if !self.visible.is_empty() => {
                let top = self.pick(self.visible.clone());
                (Expr::Project(Expr::Location(top).into(), ENTRY), format!("M{top}.{ENTRY}"))
            }
            _ => return own,
        };
        let (a, b) = if self.below(2) == 0 { (own, other) } else { (other, own) };
        (Expr::Add(a.0.into(), b.0.into()), format!("{} + {}", a.1, b.1))
    }

    fn structure(&mut self) -> Part {
        let start = self.below(NAMES.len());
        let names: Vec<_> = NAMES.into_iter().cycle().skip(start).take(1 + self.below(3)).collect();
        let leaves: Vec<_> =
            names.iter().enumerate().map(|(x, &name)| (Expr::Identifier(x), name)).collect();
        let (mut own, mut text) = (Structure::default(), String::new());
        for (x, &name) in names.iter().enumerate() {
            if x + 1 < names.len() && self.below(3) == 0 {
                own.input.insert(x, name);
                text += &format!(" val {name} : int");
            } else {
                let reach = if self.below(8) == 0 { names.len() } else { x };
                let (expr, written) = self.core(&leaves[..reach]);
                own.local.insert(x, expr);
                own.output.insert(name, x);
                text += &format!(" let {name} = {written}");
            }
        }
        for _ in 0..if self.constrained { self.below(3) } else { 0 } {
            let before = (self.below(names.len()), self.pick([0, 0, 0, 0, 1, 2]));
            let after = (self.below(names.len()), self.below(3));
            if before.0 < after.0 || after.1 == 2 || self.below(6) == 0 {
                let [a, b] = [before, after]
                    .map(|(x, sort)| format!("{}{}", ["", "int ", "ext "][sort], names[x]));
                own.constraint.insert((before, after));
                text += &format!(" order {a} < {b}");
            }
        }
        if self.triggers && self.below(4) == 0 {
            let set = BTreeSet::from([self.below(names.len()), self.below(names.len())]);
            let members: Vec<_> = set.iter().map(|&x| names[x].to_string()).collect();
            text += &format!(" trigger {}", members.join(", "));
            own.triggers.push(set);
        }
        let (exports, holes) =
            (own.output.keys().copied().collect(), own.input.values().copied().collect());
        Part { expr: Expr::Structure(own), text: format!("{{{text} }}"), exports, holes }
    }

    /// `deferred` and `outputs` are total, as in rule (3).
    fn rename(&mut self, part: Part, also: Name) -> Part {
        let deferred: BTreeMap<_, _> =
            part.holes.iter().map(|&old| (old, self.pick(NAMES))).collect();
        let mut outputs: BTreeMap<_, _> = part.exports.iter().map(|&name| (name, name)).collect();
        let old = self.pick(part.exports.clone());
        if !part.exports.contains(&also) {
            outputs.insert(also, old);
            outputs.retain(|new, _| *new != old || self.below(2) == 0);
        }
        let [first, second] = [&deferred, &outputs]
            .map(|map| map.iter().map(|(a, b)| format!("{a} -> {b};")).collect::<String>());
        Part {
            text: format!("rename[{first}][{second}]({})", part.text),
            exports: outputs.keys().copied().collect(),
            holes: deferred.values().copied().collect(),
            expr: Expr::Rename(deferred, part.expr.into(), outputs),
        }
    }

    fn freeze(&mut self, mut part: Part, all: bool) -> Part {
        let leaves: Vec<_> = part.exports.iter().map(|&name| (Expr::Name(name), name)).collect();
        let (mut tying, mut text) = (BTreeMap::new(), String::new());
        for name in part.holes.clone() {
            let (expr, written) = match self.below(4) {
                0 if !all => continue,
                1 => Some(self.pick(leaves.clone()))
                    .map(|(leaf, name)| (leaf, name.to_string()))
                    .unwrap(),
                _ => self.core(&leaves),
            };
            part.holes.remove(&name);
            tying.insert(name, expr);
            text += &format!("{name} -> {written};");
        }
        Part {
            expr: Expr::Freeze(tying, part.expr.into()),
            text: format!("freeze[{text}]({})", part.text),
            ..part
        }
    }

    fn closed(&mut self, depth: usize) -> Part {
        let part = self.open(depth);
        let part = self.rename(part, ENTRY);
        let part = self.freeze(part, true);
        Part { expr: Expr::Close(part.expr.into()), text: format!("close({})", part.text), ..part }
    }

    fn open(&mut self, depth: usize) -> Part {
        let Some(depth) = depth.checked_sub(1) else { return self.structure() };
        match self.below(6) {
            0 => self.closed(depth),
            1 => {
                let (part, name) = (self.open(depth), self.pick(NAMES));
                self.rename(part, name)
            }
            2 => {
                let part = self.open(depth);
                self.freeze(part, false)
            }
            _ => {
                let (mut left, right) = (self.open(depth), self.open(depth));
                for &name in left.exports.intersection(&right.exports) {
                    left.expr = Expr::Hide(name, left.expr.into());
                    left.text = format!("hide[{name}]({})", left.text);
                }
                Part {
                    expr: Expr::Sum(left.expr.into(), right.expr.into()),
                    text: format!("({} <- {})", left.text, right.text),
                    exports: &left.exports | &right.exports,
                    holes: &left.holes | &right.holes,
                }
            }
        }
    }
}

struct Program {
    strategy: &'static str,
    top_level: Vec<Expr>,
    main: Expr,
    text: String,
}

fn program(seed: u8, strategy: &'static str, depth: usize) -> Program {
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    let constrained = strategy != "by-name";
    let triggers = constrained && depth > 1;
    let mut generator = Generator { rng, prints: 0, constrained, triggers, visible: 0..0 };
    let mut parts = Vec::new();
    for top in 0..2 {
        generator.visible = if generator.below(4) == 0 { 0..2 } else { top + 1..2 };
        parts.push(generator.closed(depth));
    }
    let other = generator.pick(parts[0].exports.clone());
    let [a, b] = [ENTRY, other].map(|name| Expr::Project(Expr::Location(0).into(), name).into());
    let text = format!(
        "strategy {strategy}\nmixin M0 = {}\nmixin M1 = {}\nlet main = M0.{ENTRY} + M0.{other}",
        parts[0].text, parts[1].text
    );
    Program {
        strategy,
        top_level: parts.into_iter().map(|own| own.expr).collect(),
        main: Expr::Add(a, b),
        text,
    }
}

#[test]
fn the_module_agrees_with_the_figures() {
    let strategies =
        ["lazy", "by-name", "eager", "top-down", "lazy-record", "modules", "trigger", "objects"];
    for strategy in strategies {
        let (mut values, mut cycles) = (0, 0);
        for seed in 0..60 {
            let program = program(seed, strategy, 2);
            let Some(expected) = Machine::new(strategy, &program.top_level).run(&program.main)
            else {
                continue;
            };
            let (mut kernel, output) =
                kernel([Engine::Staged, Engine::Reference][usize::from(seed % 2)], None);
            let actual = outcome(&output, kernel.run(Source::new("random.mix", &program.text)));
            assert_eq!(actual, expected, "{}", program.text);
            *if expected.contains("main") { &mut values } else { &mut cycles } += 1;
        }
        assert!(
            values >= 5 && (cycles >= 5 || strategy == "by-name"),
            "{strategy}: {values} values, {cycles} cycles"
        );
    }
}

/// Every outcome that rule (20) allows, unless there are too many derivations.
fn derivable(program: &Program) -> Option<BTreeSet<String>> {
    let (mut outcomes, mut script) = (BTreeSet::new(), Vec::new());
    for _ in 0..16 {
        let mut machine = Machine::new(program.strategy, &program.top_level);
        machine.script = script;
        outcomes.insert(machine.run(&program.main)?);
        script = machine.script;
        while script.pop_if(|(choice, count)| *choice + 1 == *count).is_some() {}
        let Some((choice, _)) = script.last_mut() else { return Some(outcomes) };
        *choice += 1;
    }
    None
}

#[test]
fn exploration_finds_exactly_the_derivable_outcomes() {
    let mut undetermined = 0;
    for seed in 0..90 {
        let program = program(seed, ["lazy", "top-down", "modules"][usize::from(seed % 3)], 1);
        let Some(expected) = derivable(&program) else { continue };
        let found = marquetry_mixins::explore(100, |schedule| {
            let (mut kernel, output) = kernel(Engine::Staged, None);
            kernel.enter(|cx| schedule.install(cx));
            outcome(&output, kernel.run(Source::new("random.mix", &program.text)))
        });
        assert!(found.complete);
        undetermined += usize::from(expected.len() > 1);
        assert_eq!(
            found.outcomes.into_iter().collect::<BTreeSet<_>>(),
            expected,
            "{}",
            program.text
        );
    }
    assert!(undetermined >= 5, "only {undetermined} programs had several outcomes");
}
