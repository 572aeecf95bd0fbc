//! The syntax of scenarios. A scenario stays the list that was written, once it is checked.

use std::collections::HashMap;

use marquetry_core::{Code, Cx, Fault, Library, Machine, Pair, Result, Span, Symbol, Value, list};

use super::function;

const SCENARIO: &str = "(scenario title clause…)";
const CLAUSES: [&str; 5] = [
    "(part name member…)",
    "(instance name composition)",
    "(compose composition)",
    "(probe expression…)",
    "(models name…)",
];
const MEMBERS: [&str; 7] = [
    "(method name (parameter…) body…)",
    "(field name value)",
    "(private-method name (parameter…) body…)",
    "(private-field name value)",
    "(requires name…)",
    "(uses composition…)",
    "(init body…)",
];
const STEPS: [&str; 7] = [
    "(combine composition…)",
    "(override composition composition…)",
    "(exclude composition name…)",
    "(alias composition old new)",
    "(rename composition old new)",
    "(freeze composition name…)",
    "(hide composition name…)",
];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.syntax(
        SCENARIO,
        "Runs parts, compositions and probes under each model, and prints the comparison. The clauses are `part`, `instance`, `compose`, `probe` and `models`.",
        expand,
    );
    lib.function(
        "(%check-scenario clauses steps)",
        "",
        |cx, clauses: Value<'gc>, steps: Vec<Symbol>| {
            Checker { cx, steps, defined: HashMap::new() }.scenario(clauses)
        },
    );
    lib.control("(%file)", "", |m: &mut Machine<'gc>| {
        let file = m.cx().locate(m.here()).map(|place| m.cx().string(place.source().name()));
        Ok(marquetry_core::Step::value(file.unwrap_or_default()))
    });
    lib.source(include_str!("scenario.mq"));
}

fn expand<'gc>(cx: Cx<'gc>, operands: Value<'gc>) -> Result<Value<'gc>> {
    let ([title], clauses) = cx.at_least(operands, SCENARIO)?;
    if title.car().as_str().is_none() {
        let fault = Fault::syntax("a scenario starts with its title, as a string");
        return Err(fault.at(title.element_span()));
    }
    let env = cx.form("current-environment", []);
    Ok(list![cx, function(cx, "%scenario"), title.car(), cx.quote(clauses), env])
}

fn keyword(usage: &str) -> &str {
    usage[1..].split(' ').next().unwrap_or_default()
}

/// The usage that starts with the same word as the list in a cell.
fn usage_of(cell: Pair<'_>, usages: &[&'static str]) -> Option<&'static str> {
    usages.iter().copied().find(|usage| cell.car().car().is_symbol(keyword(usage)))
}

struct Checker<'gc> {
    cx: Cx<'gc>,
    /// The operations that programs' own models have added.
    steps: Vec<Symbol>,
    /// The parts and instances so far.
    defined: HashMap<Symbol, Span>,
}

impl<'gc> Checker<'gc> {
    fn scenario(mut self, clauses: Value<'gc>) -> Result<()> {
        let (cx, mut composed) = (self.cx, false);
        cx.at_least::<0>(clauses, SCENARIO)?;
        self.each(clauses, "scenario", &CLAUSES, |this, usage, operands| match keyword(usage) {
            "part" => {
                let ([name], members) = cx.at_least(operands, usage)?;
                this.part(members).and_then(|()| this.define(name))
            }
            "instance" => {
                let [name, composition] = cx.exactly(operands, usage)?;
                this.composition(composition).and_then(|()| this.define(name))
            }
            "compose" => {
                composed = true;
                this.composition(cx.exactly::<1>(operands, usage)?[0])
            }
            "probe" if !composed => Err(Fault::syntax("this probe has no `compose` before it")),
            "probe" => this.calls(cx.at_least::<0>(operands, usage)?.1, &HashMap::new()),
            _ => this.names(cx.at_least::<0>(operands, usage)?.1),
        })?;
        let idle = Fault::syntax("this scenario composes nothing");
        if composed {
            Ok(())
        } else {
            Err(idle.hint("add a clause such as (compose (combine A B))"))
        }
    }

    /// Checks each clause of a list, whose keyword must be that of one of the usages.
    fn each(
        &mut self,
        clauses: Value<'gc>,
        owner: &str,
        usages: &[&'static str],
        mut check: impl FnMut(&mut Self, &'static str, Value<'gc>) -> Result<()>,
    ) -> Result<()> {
        clauses.cells().try_for_each(|cell| {
            let checked = match usage_of(cell, usages) {
                Some(usage) => check(self, usage, cell.car().cdr()),
                None => {
                    let word = cell.car().as_pair().map_or(cell.car(), Pair::car);
                    let word = self.cx.brief(word);
                    Err(Fault::syntax(format!("a {owner} has no clause `{word}`"))
                        .note(format!("its clauses are {}", usages.join(", ")))
                        .suggest(word, usages.iter().map(|usage| keyword(usage))))
                }
            };
            checked.map_err(|fault| fault.at(cell.element_span()))
        })
    }

    fn define(&mut self, name: Pair<'gc>) -> Result<()> {
        declare(self.cx, name, &mut self.defined)
    }

    fn names(&self, names: Value<'gc>) -> Result<()> {
        names.cells().try_for_each(|cell| self.cx.name_in(cell).map(drop))
    }

    fn part(&mut self, members: Value<'gc>) -> Result<()> {
        let (cx, mut own, mut bodies) = (self.cx, HashMap::new(), Vec::new());
        self.each(members, "part", &MEMBERS, |this, usage, operands| {
            let (name, body) = match keyword(usage) {
                "method" | "private-method" => {
                    let ([name, parameters], body) = cx.at_least(operands, usage)?;
                    this.names(cx.at_least::<0>(parameters.car(), usage)?.1)?;
                    (Some(name), body)
                }
                "field" | "private-field" => {
                    let [name, value] = cx.exactly(operands, usage)?;
                    (Some(name), value.into())
                }
                other => {
                    let operands = cx.at_least::<0>(operands, usage)?.1;
                    match other {
                        "requires" => return this.names(operands),
                        "uses" => {
                            return operands.cells().try_for_each(|own| this.composition(own));
                        }
                        _ => (None, operands),
                    }
                }
            };
            bodies.push(body);
            name.map_or(Ok(()), |name| declare(cx, name, &mut own))
        })?;
        bodies.into_iter().try_for_each(|body| self.calls(body, &own))
    }

    /// Checks every `(self name …)` and `(own name …)` in a list of expressions.
    fn calls(&self, body: Value<'gc>, own: &HashMap<Symbol, Span>) -> Result<()> {
        let mut pending = vec![body];
        while let Some(list) = pending.pop() {
            for cell in list.cells() {
                self.cx.poll()?;
                let (code, span) = (cell.car(), cell.element_span());
                let is_own = code.car().is_symbol("own");
                if is_own || code.car().is_symbol("self") {
                    let usage = if is_own { "(own name arg…)" } else { "(self name arg…)" };
                    let ([name], _) =
                        self.cx.at_least(code.cdr(), usage).map_err(|f| f.at(span))?;
                    let name = self.cx.name_in(name)?;
                    if is_own && !own.contains_key(&name) {
                        let message = format!("`own` finds no `{name}` here");
                        return Err(Fault::new(Code::UNKNOWN_NAME, message)
                            .at(span)
                            .note("`own` reaches the members of the part that it is written in")
                            .suggest(name, own.keys())
                            .hint(format!("(self {name}) asks the whole instance")));
                    }
                }
                pending.extend((!code.car().is_symbol("quote")).then_some(code));
            }
        }
        Ok(())
    }

    fn composition(&self, cell: Pair<'gc>) -> Result<()> {
        let mut pending = vec![cell];
        while let Some(cell) = pending.pop() {
            self.cx.poll()?;
            let operands = self.operands(cell).map_err(|fault| fault.at(cell.element_span()))?;
            pending.extend(operands.into_iter().rev());
        }
        Ok(())
    }

    /// Checks one step, and returns the compositions in it.
    fn operands(&self, cell: Pair<'gc>) -> Result<Vec<Pair<'gc>>> {
        let (cx, operands) = (self.cx, cell.car().cdr());
        let Value::Pair(step) = cell.car() else {
            let name = cx.name_in(cell)?;
            return self.defined.contains_key(&name).then(Vec::new).ok_or_else(|| {
                Fault::new(Code::UNBOUND, format!("no part is called `{name}`"))
                    .note("a part is defined before it is used")
                    .suggest(name, self.defined.keys())
            });
        };
        let Some(usage) = usage_of(cell, &STEPS) else {
            let name = cx.name_in(step)?;
            if !self.steps.contains(&name) {
                let known = STEPS.iter().map(|usage| keyword(usage).to_owned());
                let known: Vec<_> = known.chain(self.steps.iter().map(Symbol::to_string)).collect();
                return Err(Fault::new(
                    Code::UNKNOWN_NAME,
                    format!("no model has a step `{name}`"),
                )
                .note(format!("the steps are {}", known.join(", ")))
                .suggest(name, known));
            }
            let operands = cx.at_least::<0>(operands, "(step argument…)")?.1;
            return Ok(operands.cells().filter(|own| own.car().as_pair().is_some()).collect());
        };
        let (operand, names) = match keyword(usage) {
            "combine" => return Ok(cx.at_least::<0>(operands, usage)?.1.cells().collect()),
            "override" => {
                return cx.at_least::<2>(operands, usage).map(|_| operands.cells().collect());
            }
            "alias" | "rename" => (cx.exactly::<3>(operands, usage)?[0], operands.cdr()),
            _ => (cx.at_least::<1>(operands, usage)?.0[0], operands.cdr()),
        };
        self.names(names).map(|()| vec![operand])
    }
}

fn declare<'gc>(cx: Cx<'gc>, cell: Pair<'gc>, scope: &mut HashMap<Symbol, Span>) -> Result<()> {
    let name = cx.name_in(cell)?;
    scope.insert(name, cell.element_span()).map_or(Ok(()), |first| {
        Err(Fault::new(Code::NAME_CLASH, format!("`{name}` is defined twice"))
            .at(cell.element_span())
            .labelled("defined again here")
            .related(first, "first defined here"))
    })
}
