//! What a law says, and the two sides that it has in a case.

use marquetry_core::{Fault, globals};

use crate::search::case::{Case, Signature};
use crate::search::survey::{Surveyor, bit};
use crate::search::{Bench, Name, Sexp, Stop, sexp};

globals! {
    pub(super) LIBRARY {
        DEFINE = "%define-law",
        DESCRIPTIONS = "%law-descriptions",
        INSTANCES = "%law-instances",
    }
}

const CONDITIONS: [&str; 6] = [
    "(provides part name)",
    "(requires part name)",
    "(mentions part name)",
    "(disjoint part part)",
    "(distinct name name)",
    "(not condition)",
];

#[derive(Clone)]
pub struct Law {
    pub name: Name,
    pub statement: String,
    pub signature: Signature,
    /// The clauses of an equation. Any other law is a function that the kernel has.
    equation: Option<Sexp>,
}

/// A law at one value of its variables.
#[derive(Clone)]
pub struct Instance {
    pub definitions: Vec<Sexp>,
    pub sides: [Sexp; 2],
    pub probes: Vec<Sexp>,
    /// Whether it is about effects instead of values.
    pub is_about_effects: bool,
}

/// Whether a condition holds of some parts, in which its variables have been replaced.
pub fn holds(surveyor: &mut Surveyor, definitions: &[Sexp], condition: &Sexp) -> bool {
    let mut facts = |index| surveyor.facts(definitions, condition.at(index));
    let name = || bit(condition.at(2).word());
    match condition.head() {
        "provides" => facts(1).provides & name() != 0,
        "requires" => facts(1).needs & name() != 0,
        "mentions" => (facts(1).provides | facts(1).needs) & name() != 0,
        "disjoint" => facts(1).provides & facts(2).provides == 0,
        "distinct" => condition.at(1) != condition.at(2),
        _ => !holds(surveyor, definitions, condition.at(1)),
    }
}

impl Law {
    /// From `(name statement variables equation)`, where a function has no equation.
    pub fn read(description: &Sexp) -> Self {
        let equation = Some(description.at(3).clone()).filter(|own| !own.items().is_empty());
        let variables = description.at(2).items().iter().filter_map(Sexp::name).cloned();
        let (parts, names) =
            variables.partition(|name| equation.is_none() || name.starts_with(char::is_uppercase));
        let statement =
            if let Sexp::Text(text) = description.at(1) { text.to_string() } else { String::new() };
        let signature = Signature { parts, names, may_use: equation.is_some() };
        Self { name: description.head().into(), statement, signature, equation }
    }

    /// Fails if the equation is not as `define-law` takes it.
    pub fn check(&self) -> Result<(), Fault> {
        let clauses = self.equation.as_ref().map_or(&[][..], Sexp::items);
        let is_part =
            |own: &Sexp| own.name().is_some_and(|name| self.signature.parts.contains(name));
        let is_name =
            |own: &Sexp| own.name().is_some_and(|name| !self.signature.parts.contains(name));
        let wrong = |what: &str, own: &Sexp| Err(Fault::syntax(format!("`{own}` is no {what}")));
        for clause in clauses {
            match (clause.head(), clause.after(1)) {
                ("=", [_, _]) | ("part", [_, ..]) | ("instance", [_, _]) | ("probe", _) => {}
                ("observe", [what]) if matches!(what.word(), "values" | "effects") => {}
                ("where", conditions) => {
                    for mut condition in conditions {
                        while let ("not", [inner]) = (condition.head(), condition.after(1)) {
                            condition = inner;
                        }
                        match (condition.head(), condition.after(1)) {
                            ("provides" | "requires" | "mentions", [part, name]) if is_part(part) && is_name(name) => {}
                            ("disjoint", [a, b]) if is_part(a) && is_part(b) => {}
                            ("distinct", [a, b]) if is_name(a) && is_name(b) => {}
                            _ => wrong("condition", condition).map_err(|fault| {
                                fault.note(format!("the conditions are {}", CONDITIONS.join(", ")))
                                    .note("a part is one of the law's variables with a capital")
                            })?,
                        }
                    }
                }
                _ => wrong("clause of an equation", clause).map_err(|fault| {
                    fault.note("they are (= left right), (where condition…), (observe effects), `part`, `instance` and `probe`")
                })?,
            }
        }
        match clauses.iter().filter(|own| own.head() == "=").count() {
            0 | 1 => Ok(()),
            _ => Err(Fault::syntax("a law has one equation")),
        }
    }

    /// The law in each case, or `None` where it does not apply.
    pub fn instances(
        &self,
        bench: &mut Bench<'_>,
        model: &Name,
        surveyor: &mut Surveyor,
        cases: &[Case],
    ) -> Result<Vec<Option<Instance>>, Stop> {
        let values = |case: &Case| case.hole().map_or(Vec::new(), |hole| hole.after(1).to_vec());
        let Some(equation) = &self.equation else {
            let members = |case: &Case| {
                let part = |name: &Sexp| {
                    Sexp::list(
                        case.definition(name).map_or(&[][..], |own| own.after(2)).iter().cloned(),
                    )
                };
                Sexp::list(values(case).iter().map(part))
            };
            let all = bench
                .call(INSTANCES, sexp![&self.name, model, Sexp::list(cases.iter().map(members))])?;
            return Ok(all
                .items()
                .iter()
                .map(|clauses| Instance::read(clauses, "compose"))
                .collect());
        };
        let instance = |case: &Case| {
            let values = values(case).into_iter().skip(self.signature.parts.len());
            let pairs: Vec<_> = self.signature.names.iter().map(Sexp::from).zip(values).collect();
            let clauses = equation.substitute(&pairs);
            let mut conditions = clauses
                .items()
                .iter()
                .filter(|own| own.head() == "where")
                .flat_map(|own| own.after(1));
            conditions
                .all(|own| holds(surveyor, &case.definitions, own))
                .then(|| Instance::read(&clauses, "="))?
        };
        Ok(cases.iter().map(instance).collect())
    }

    /// Whether every case has a construct, because the equation itself does.
    pub fn is_written_with(&self, word: &str) -> bool {
        self.equation.iter().flat_map(Sexp::walk).any(|own| own.head() == word)
    }

    pub fn is_equation(&self) -> bool {
        self.equation.is_some()
    }
}

impl Instance {
    /// `sides` is the keyword of the clauses that have the two compositions.
    fn read(clauses: &Sexp, sides: &'static str) -> Option<Self> {
        let operands = |word: &'static str| {
            clauses
                .items()
                .iter()
                .filter(move |own| own.head() == word)
                .flat_map(|own| own.after(1))
        };
        let definitions =
            clauses.items().iter().filter(|own| matches!(own.head(), "part" | "instance"));
        Some(Self {
            definitions: definitions.cloned().collect(),
            sides: operands(sides).cloned().collect::<Vec<_>>().try_into().ok()?,
            probes: operands("probe").cloned().collect(),
            is_about_effects: operands("observe").any(|own| own.word() == "effects"),
        })
    }

    /// Whether the law has written anything that only a whole scenario gives a meaning.
    pub fn needs_whole(&self, case: &Case) -> bool {
        fn is_unusual(code: &Sexp, is_part: &impl Fn(&Sexp) -> bool) -> bool {
            match code.head() {
                "quote" | "uses" => false,
                "part" => true,
                "self" | "own" | "super" | "other" => {
                    code.after(2).iter().any(|own| is_unusual(own, is_part))
                }
                _ if code.is_list() => code.items().iter().any(|own| is_unusual(own, is_part)),
                _ => {
                    matches!(
                        code.word(),
                        "self" | "other" | "outer" | "ask" | "instantiate" | "expect"
                    ) || is_part(code)
                }
            }
        }
        let is_part = |name: &Sexp| {
            self.definitions.iter().chain(&case.definitions).any(|own| own.at(1) == name)
        };
        let members =
            self.definitions.iter().filter(|own| own.head() == "part").flat_map(|own| own.after(2));
        members.chain(&self.probes).any(|code| is_unusual(code, &is_part))
            || self.probes.iter().flat_map(Sexp::walk).any(|own| own.word() == "other")
    }
}
