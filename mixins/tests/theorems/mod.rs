//! The paper's theorems, on seeded random programs. Each test prints how much it exercised, and
//! fails if that is too little; `--nocapture` shows the figures.

mod generate;

use std::cell::RefCell;
use std::collections::BTreeMap;

use marquetry_core::kit::deeper;
use marquetry_core::{Capture, Code, Cx, Engine, Fault, Kernel, Options, Result, Source, Span};

use self::generate::Generator;
use super::Definitions;
use super::calculus::compute::{Configuration, Effect};
use super::calculus::print::Printer;
use super::calculus::simplify::Simplifier;
use super::calculus::term::{Constant, Form, Name, Operator, Primitive, Term, Var};

/// The steps after which a program is taken not to end.
const FUEL: usize = 400;

/// How many programs did what.
#[derive(Default, Debug)]
struct Coverage(BTreeMap<&'static str, usize>);

impl Coverage {
    fn add(&mut self, mut events: Vec<&'static str>) {
        events.sort_unstable();
        events.dedup();
        events.into_iter().for_each(|event| *self.0.entry(event).or_default() += 1);
    }

    fn require(&self, programs: usize, events: &[&str]) {
        let count = |event| self.0.get(event).copied().unwrap_or(0);
        println!(
            "{} of {programs} programs reach doall; programs by rule: {:?}",
            count("A"),
            self.0
        );
        assert!(2 * count("A") >= programs, "too few programs reach doall: {self:?}");
        for event in events {
            assert!(count(event) >= 3, "too few programs reach {event}: {self:?}");
        }
    }
}

fn kernel(options: Options) -> Kernel {
    let mut kernel = Kernel::new(options);
    kernel.enter(crate::install);
    kernel
}

/// A generated program that has been read and checked.
struct Case<'a, 'gc> {
    text: String,
    main: Term,
    definitions: &'a Definitions,
    simplifier: Simplifier<'a, 'gc>,
}

/// Runs a test on each program. It returns the rules that it saw applied.
fn for_programs(
    seed: u8,
    programs: usize,
    mut test: impl FnMut(&Case<'_, '_>, &mut Generator) -> Vec<&'static str>,
) -> Coverage {
    let (mut generator, mut coverage) = (Generator::new(seed), Coverage::default());
    kernel(Options::default()).enter(|cx| {
        for _ in 0..programs {
            let (text, mut definitions) = (generator.program(), Definitions::default());
            let source = cx.add_source(Source::new("random.cms", &text)).unwrap();
            let unit = definitions
                .add(cx, &source, false)
                .unwrap_or_else(|fault| panic!("{}", cx.failure(fault)));
            let (main, simplifier) =
                (unit.find("main").unwrap().1.clone(), Simplifier::new(cx, &definitions.known));
            coverage.add(test(
                &Case { text, main, definitions: &definitions, simplifier },
                &mut generator,
            ));
        }
    });
    coverage
}

/// One step of `→`, at a random place.
fn simplify_anywhere(
    simplifier: Simplifier<'_, '_>,
    term: &Term,
    random: &mut Generator,
) -> Option<(&'static str, Term)> {
    let (places, first) = (term.parts.len() + 1, random.below(term.parts.len() + 1));
    (first..first + places).find_map(|place| match term.parts.get(place % places) {
        None => simplifier.contract(term).unwrap(),
        Some(part) => deeper(|| simplify_anywhere(simplifier, part, random))
            .map(|(rule, part)| (rule, term.with_part(place % places, part))),
    })
}

/// The normal form with every variable named alike, so that α-equivalent terms print alike.
fn normal_form(simplifier: Simplifier<'_, '_>, term: &Term, fuel: &mut usize) -> Option<Term> {
    let head = simplifier.head(term.clone(), fuel).unwrap().term;
    *fuel = fuel.checked_sub(1)?;
    let head = head.renamed(simplifier.cx, |_| variable("v")).unwrap();
    let parts = head.parts.iter().map(|part| deeper(|| normal_form(simplifier, part, fuel)));
    Some(head.with_parts(parts.collect::<Option<_>>()?))
}

fn variable(name: &str) -> Var {
    Var::fresh(Name { symbol: name.into(), span: Span::NONE })
}

/// Proposition 1.
#[test]
fn simplification_is_confluent() {
    let coverage = for_programs(1, 200, |case, random| {
        let mut rules = Vec::new();
        let [one, other] = [(); 2].map(|()| {
            let mut term = case.main.clone();
            for _ in 0..random.below(30) {
                let Some((rule, next)) = simplify_anywhere(case.simplifier, &term, random) else {
                    break;
                };
                rules.push(rule);
                term = next;
            }
            let normal = normal_form(case.simplifier, &term, &mut { FUEL })?;
            Some(Printer::line(case.simplifier.cx, &normal).unwrap())
        });
        let Some((one, other)) = one.zip(other) else { return Vec::new() };
        assert_eq!(one, other, "{}", case.text);
        rules
    });
    coverage.require(200, &["R", "L", "S", "F", "D", "β", "δ"]);
}

/// Definition 2, for the type `M int`. The store is typed as assignments in the hole, where the
/// variables that the context captures are in scope.
fn check_configuration(
    cx: Cx<'_>,
    definitions: &Definitions,
    configuration: &Configuration,
) -> Result<()> {
    let term = |form, parts: Vec<Term>| Term::new(form, parts, Span::NONE);
    let constant = |constant| Term::constant(constant, Span::NONE);
    let stored = configuration.store.iter().map(|(&index, content)| {
        (
            variable("_"),
            term(
                Form::Primitive(Primitive::Set),
                vec![constant(Constant::Location(index)), content.clone()],
            ),
        )
    });
    let (vars, mut parts): (Vec<_>, Vec<_>) = stored.unzip();
    parts.push(configuration.fragment.clone());
    let whole = configuration
        .context
        .iter()
        .rfold(term(Form::Mdo(vars), parts), |hole, mdo| mdo.with_part(0, hole));
    let result = variable("result");
    let as_int = term(
        Form::Operator(Operator::Times),
        vec![result.at(Span::NONE), constant(Constant::Int(1))],
    );
    let whole = term(Form::Mdo(vec![result]), vec![whole, Term::ret(as_int, Span::NONE)]);
    definitions.types.clone().define(cx, &[variable("configuration")], &[whole])
}

/// How a run ended: its output, and its error if it had one.
type Outcome = (String, Option<Code>);

/// Runs a program by rewriting, unless it takes too long. `visit` gets every configuration.
fn rewrite(
    case: &Case<'_, '_>,
    mut visit: impl FnMut(&mut Configuration),
) -> (Vec<&'static str>, Option<Outcome>) {
    let rules = RefCell::new(Vec::new());
    let record = |rule| {
        rules.borrow_mut().push(rule);
        if rules.borrow().len() < FUEL { Ok(()) } else { Err(Fault::new(Code::LIMIT, "no end")) }
    };
    let simplifier = Simplifier { observer: &|rule, _, _| record(rule), ..case.simplifier };
    let (mut configuration, mut output) =
        (Configuration::initial(case.main.clone()), String::new());
    let mut run = || loop {
        visit(&mut configuration);
        let Some(transition) = configuration.step(simplifier)? else {
            let mut fuel = 1;
            configuration.fragment =
                simplifier.head(configuration.fragment.clone(), &mut fuel)?.term;
            if fuel == 1 {
                return configuration.expose(simplifier, &configuration.fragment).map(|_| Err(()));
            }
            continue;
        };
        record(transition.rule)?;
        match transition.effect {
            Effect::Printed(line) => output += &format!("{line}\n"),
            Effect::Done(result) => return configuration.show(simplifier, &result, true).map(Ok),
            _ => {}
        }
    };
    let outcome = match run() {
        Ok(Ok(result)) => Some((format!("{output}main = {result}\n"), None)),
        Err(fault) if fault.is_fatal() => None,
        Err(fault) if fault.code() == Code::CYCLE => Some((output, Some(Code::CYCLE))),
        _ => panic!("a configuration neither simplifies nor computes:\n{}", case.text),
    };
    (rules.take(), outcome)
}

const COMPUTATION: &[&str] =
    &["S", "F", "D", "M.0", "M.1", "M.2", "M.3", "I.1", "I.2", "I.3", "done", "err"];

/// Propositions 2 and 3.
#[test]
fn every_step_keeps_the_type() {
    let coverage = for_programs(2, 80, |case, random| {
        let (cx, mut checked) = (case.simplifier.cx, 0);
        let visit = |configuration: &mut Configuration| {
            if let Some((_, next)) =
                simplify_anywhere(case.simplifier, &configuration.fragment, random)
                    .filter(|_| random.below(4) == 0)
            {
                configuration.fragment = next;
            }
            checked += 1;
            if checked < 60
                && let Err(fault) = check_configuration(cx, case.definitions, configuration)
            {
                panic!("{}\n{}", case.text, cx.failure(fault));
            }
        };
        let mut rules = rewrite(case, visit).0;
        rules.truncate(50);
        rules
    });
    coverage.require(80, &["S", "F", "D", "M.0", "M.1", "M.2", "M.3", "I.1", "I.2", "I.3"]);
}

#[test]
fn the_check_of_configurations_rejects_ill_typed_ones() {
    kernel(Options::default()).enter(|cx| {
        let location = Term::constant(Constant::Location(0), Span::NONE);
        let mut configuration = Configuration::initial(Term::new(
            Form::Primitive(Primitive::Get),
            [location],
            Span::NONE,
        ));
        for (content, is_well_typed) in [(Constant::Int(1), true), (Constant::Bool(true), false)] {
            configuration.store.insert(0, Term::constant(content, Span::NONE));
            assert_eq!(
                check_configuration(cx, &Definitions::default(), &configuration).is_ok(),
                is_well_typed
            );
        }
    });
}

/// Theorem 2. [`rewrite`] panics on a configuration that is stuck.
#[test]
fn well_typed_configurations_make_progress() {
    for_programs(3, 300, |case, _| rewrite(case, |_| {}).0).require(300, COMPUTATION);
}

/// Theorem 1.
#[test]
fn simplifying_early_changes_no_outcome() {
    let coverage = for_programs(4, 200, |case, random| {
        let hurry = |configuration: &mut Configuration| {
            let mut hurried = |term: &Term| {
                simplify_anywhere(case.simplifier, term, random)
                    .map_or_else(|| term.clone(), |own| own.1)
            };
            configuration.store =
                configuration.store.iter().map(|(index, term)| (*index, hurried(term))).collect();
            configuration.fragment = hurried(&configuration.fragment);
        };
        let (rules, Some(lazily)) = rewrite(case, |_| {}) else { return Vec::new() };
        let Some(eagerly) = rewrite(case, hurry).1 else { return Vec::new() };
        assert_eq!(lazily, eagerly, "{}", case.text);
        rules
    });
    coverage.require(200, COMPUTATION);
}

#[test]
fn the_kernel_agrees_with_the_steps() {
    let output = Capture::default();
    let mut kernels = [Engine::Staged, Engine::Reference].map(|engine| {
        let mut options = Options::default();
        (options.engine, options.stdout) = (engine, Box::new(output.clone()));
        kernel(options)
    });
    let coverage = for_programs(5, 250, |case, _| {
        let (rules, Some(expected)) = rewrite(case, |_| {}) else { return Vec::new() };
        for kernel in &mut kernels {
            let failure = kernel.run(Source::new("random.cms", &case.text)).err();
            assert_eq!(
                (output.take(), failure.and_then(|own| own.code())),
                expected,
                "{}",
                case.text
            );
        }
        rules
    });
    coverage.require(250, COMPUTATION);
}

/// Inference accepts every generated program. This is the other half: of their near misses, it
/// accepts none in which an operator fails.
#[test]
fn accepted_mutants_do_not_go_wrong() {
    let mut options = Options::default();
    (options.stdout, options.limits.depth) = (Box::new(std::io::sink()), 100);
    let (mut kernel, mut generator, mut verdicts) = (kernel(options), Generator::new(7), [0, 0]);
    for _ in 0..500 {
        let program = generator.program();
        let Some(mutant) = generator.mutant(&program).filter(|own| own.len() < 1500) else {
            continue;
        };
        let source = || Source::new("mutant.cms", &mutant);
        let runs = kernel.enter(|cx| {
            let mut definitions = Definitions::default();
            let unit = definitions.add(cx, &source(), false).ok()?;
            let (main, simplifier) =
                (unit.find("main")?.1.clone(), Simplifier::new(cx, &definitions.known));
            let case = Case { text: mutant.clone(), main, definitions: &definitions, simplifier };
            Some(rewrite(&case, |_| {}).1.is_some())
        });
        verdicts[usize::from(runs.is_some())] += 1;
        if runs == Some(true) {
            let code = kernel.run(source()).err().and_then(|failure| failure.code());
            assert!(matches!(code, None | Some(Code::CYCLE)), "{code:?} in {mutant}");
        }
    }
    println!("{} mutants are rejected, and {} accepted", verdicts[0], verdicts[1]);
    assert!(verdicts.iter().all(|count| *count >= 50), "{verdicts:?}");
}

#[test]
fn printed_terms_read_back_as_themselves() {
    for_programs(6, 100, |case, _| {
        let cx = case.simplifier.cx;
        let printed = Printer::line(cx, &case.main).unwrap();
        let source = cx.add_source(Source::new("printed.cms", &printed)).unwrap();
        let unit = case
            .definitions
            .clone()
            .add(cx, &source, true)
            .unwrap_or_else(|fault| panic!("{}", cx.failure(fault)));
        assert_eq!(Printer::line(cx, &unit.terms[0]).unwrap(), printed);
        Vec::new()
    });
}

/// The output without the numbers of locations, which depend on how many were made before.
fn unnumbered(text: &str) -> String {
    text.split('@').map(|own| own.trim_start_matches(|own: char| own.is_ascii_digit())).collect()
}

/// Each side of each step is a program. Both sides of a step that leaves the context alone have
/// the same outcome, and the sides that have no context have the outcome of the whole.
#[test]
fn every_line_of_the_steps_can_be_pasted_back() {
    let run = |engine, steps: bool, program: &str| {
        let (output, mut options) = (Capture::default(), Options::default());
        (options.engine, options.stdout) = (engine, Box::new(output.clone()));
        options.limits.output = Some(20_000);
        options.settings.extend(steps.then(|| ("steps".to_owned(), String::new())));
        let failure = kernel(options).run(Source::new("random.cms", program)).err();
        let code = failure.as_ref().and_then(|own| own.code());
        assert!(
            matches!(code, None | Some(Code::CYCLE | Code::LIMIT)),
            "{program}\n{}",
            failure.unwrap()
        );
        (output.take(), code)
    };
    let pasted = |line: &str| format!("{}main = {line}", generate::PRELUDE);
    let mut endless = 0;
    let (mut lines, mut entries) = (0, BTreeMap::from([(":= ", 0), ("@", 0), ("□", 0)]));
    let coverage = for_programs(8, 20, |case, _| {
        let (rules, Some(whole)) = rewrite(case, |_| {}) else { return Vec::new() };
        if case.text.len() > 900 {
            return Vec::new();
        }
        let (steps, None | Some(Code::CYCLE)) = run(Engine::Staged, true, &case.text) else {
            return Vec::new();
        };
        let steps: Vec<_> = steps.lines().filter(|own| own.starts_with(['(', ' '])).collect();
        let mut depth = 0;
        for step in steps.chunks(2) {
            let (rule, before) = step[0].split_once(' ').unwrap();
            let after = step[1].trim_start().split_once(' ').unwrap().1;
            let outer = depth;
            depth += i32::from(rule == "(M.1)") - i32::from(rule == "(M.2)");
            // On its own, a part shows all of its result, which may be a value defined as itself.
            let sides = [before, after].into_iter().filter(|side| !["done", "err"].contains(side));
            if sides
                .into_iter()
                .any(|side| run(Engine::Staged, true, &pasted(side)).1 == Some(Code::LIMIT))
            {
                endless += 1;
                continue;
            }
            let mut paste = |engine, line: &str| {
                lines += 1;
                entries
                    .iter_mut()
                    .for_each(|(sign, count)| *count += usize::from(line.contains(sign)));
                let (text, code) = run(engine, false, &pasted(line));
                (unnumbered(&text), code)
            };
            let (left, last) =
                (paste(Engine::Staged, before), |text: &str| text.lines().last().map(unnumbered));
            match rule {
                "(err)" => assert_eq!(left.1, Some(Code::CYCLE), "{before}"),
                "(done)" => {
                    assert_eq!((last(&left.0), left.1), (last(&whole.0), whole.1), "{before}")
                }
                "(M.1)" | "(M.2)" | "(M.3)" => {
                    if outer == 0 && whole.1.is_none() {
                        assert!(unnumbered(&whole.0).ends_with(&left.0), "{before}");
                    }
                    paste(Engine::Reference, after);
                }
                "(print)" => {
                    assert_eq!(last(&paste(Engine::Reference, after).0), last(&left.0), "{before}")
                }
                _ => {
                    // A simplified form names its variables afresh.
                    let plain = |(text, code): Outcome| match text.contains("fun ")
                        || text.contains("mix")
                    {
                        true => (text.replace(|own: char| own.is_ascii_digit(), ""), code),
                        false => (text, code),
                    };
                    assert_eq!(
                        plain(paste(Engine::Reference, after)),
                        plain(left),
                        "{before}\n{after}"
                    );
                }
            }
        }
        rules
    });
    println!(
        "{lines} lines are pasted back, {endless} steps have no end: {entries:?}; {coverage:?}"
    );
    assert!(endless * 10 < lines);
    assert!(lines > 300 && entries.values().all(|count| *count > 5), "{lines}: {entries:?}");
}
