//! The syntax of scenarios.

use std::collections::HashMap;

use marquetry_core::diagnostic::nearest;
use marquetry_core::{
    Code, Cx, Env, Fault, Library, MAX_NESTING, Pair, Result, Span, Symbol, Value,
};

use super::names::Names;
use super::{SCENARIO, is_programs_own};
use crate::fields;
use crate::models::kinds;

const EXPECT: &str = "(expect expression value [(models name…) value]…)";
const REFUSAL: &str = "(expect-refusal [code] [(models name…)])";
pub(super) const CLAUSES: [&str; 7] = [
    "(part name member…)",
    "(instance name composition)",
    "(compose composition)",
    "(probe expression…)",
    EXPECT,
    REFUSAL,
    "(models name…)",
];
pub(super) const MEMBERS: [&str; 8] = [
    "(method name (parameter…) body…)",
    "(field name value)",
    "(private-method name (parameter…) body…)",
    "(private-field name value)",
    "(requires name…)",
    "(uses composition…)",
    "(init body…)",
    "(part name member…)",
];
pub(super) const STEPS: [&str; 7] = [
    "(combine composition…)",
    "(override composition composition…)",
    "(exclude composition name…)",
    "(alias composition old new)",
    "(rename composition old new)",
    "(freeze composition name…)",
    "(hide composition name…)",
];

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%check-clauses clauses vocabularies env columns)",
        "",
        |cx, clauses: Value<'gc>, vocabularies: Vec<Value<'gc>>, env, columns| {
            Checker::new(cx, vocabularies, env, Some(columns)).scenario(clauses)
        },
    );
}

fn keyword(usage: &str) -> &str {
    usage[1..].split(' ').next().unwrap_or_default()
}

/// The usage that starts with the same word as the list in a cell.
fn usage_of<'a>(cell: Pair<'_>, usages: &[&'a str]) -> Option<&'a str> {
    usages.iter().copied().find(|usage| cell.car().car().is_symbol(keyword(usage)))
}

/// The key of what is written like an annotation.
fn annotation_key(item: Value<'_>) -> Option<Symbol> {
    item.as_symbol().or(item.car().as_symbol()).filter(|key| key.name().starts_with(':'))
}

/// The parameters and the expressions of a member.
type Body<'gc> = (Value<'gc>, Value<'gc>);

pub(super) struct Checker<'gc> {
    cx: Cx<'gc>,
    /// What `%vocabulary` gives for each model. A scenario may use whatever any of them has.
    vocabularies: Vec<Value<'gc>>,
    env: Env<'gc>,
    /// The models that an expectation can name. Before the program runs they are not known, and
    /// there may be more models than `vocabularies` has.
    columns: Option<Vec<Symbol>>,
    /// The parts and instances so far.
    defined: HashMap<Symbol, Span>,
}

impl<'gc> Checker<'gc> {
    pub(super) fn new(
        cx: Cx<'gc>,
        vocabularies: Vec<Value<'gc>>,
        env: Env<'gc>,
        columns: Option<Vec<Symbol>>,
    ) -> Self {
        Self { cx, vocabularies, env, columns, defined: HashMap::new() }
    }

    pub(super) fn scenario(mut self, clauses: Value<'gc>) -> Result<()> {
        let (cx, mut composed) = (self.cx, false);
        cx.at_least::<0>(clauses, SCENARIO)?;
        self.each(clauses, "scenario", &CLAUSES, |this, usage, operands| match keyword(usage) {
            "part" => {
                let ([name], members) = cx.at_least(operands, usage)?;
                this.part(members, 0).and_then(|()| this.define(name))
            }
            "instance" => {
                let [name, composition] = cx.exactly(operands, usage)?;
                this.composition(composition).and_then(|()| this.define(name))
            }
            "compose" => {
                composed = true;
                this.composition(cx.exactly::<1>(operands, usage)?[0])
            }
            "models" => this.names(cx.at_least::<0>(operands, usage)?.1),
            word if !composed => {
                let what = if word == "probe" { "probe" } else { "expectation" };
                Err(Fault::syntax(format!("this {what} has no `compose` before it")))
            }
            "probe" => this.probes(cx.at_least::<0>(operands, usage)?.1),
            "expect" => this.expectation(operands),
            _ => this.refusal(operands),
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
        usages: &[&str],
        mut check: impl FnMut(&mut Self, &str, Value<'gc>) -> Result<()>,
    ) -> Result<()> {
        clauses.cells().try_for_each(|cell| {
            let checked = match usage_of(cell, usages) {
                Some(usage) => check(self, usage, cell.car().cdr()),
                None => {
                    let word = cell.car().as_pair().map_or(cell.car(), Pair::car);
                    let word = self.cx.brief(word);
                    let is_certain = owner != "part" || self.columns.is_some();
                    let code = if is_certain { Code::SYNTAX } else { Code::UNKNOWN_NAME };
                    let fault = Fault::new(code, format!("a {owner} has no clause `{word}`"))
                        .note(format!("its clauses are {}", usages.join(", ")))
                        .suggest(&word, usages.iter().map(|usage| keyword(usage)));
                    Err(match owner {
                        "part"
                            if nearest(&word, usages.iter().map(|own| keyword(own))).is_none() =>
                        {
                            fault.hint(format!(
                                "a model can declare a kind of member: (member {word} (like field))"
                            ))
                        }
                        _ => fault,
                    })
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

    /// The entries of one section of every vocabulary.
    fn entries(&self, section: &str) -> impl Iterator<Item = Value<'gc>> {
        let sections = self.vocabularies.iter().flat_map(|own| own.items());
        sections.filter(move |own| own.car().is_symbol(section)).flat_map(|own| own.cdr().items())
    }

    fn probes(&self, probes: Value<'gc>) -> Result<()> {
        let is_hidden = is_programs_own(self.cx, Symbol::new("expect"), self.env);
        for cell in probes.cells().filter(|own| own.car().car().is_symbol("expect") && !is_hidden) {
            self.expectation(cell.car().cdr()).map_err(|own| own.at(cell.element_span()))?;
        }
        self.calls(probes, &HashMap::new())
    }

    fn expectation(&self, operands: Value<'gc>) -> Result<()> {
        let [_, first] = self.cx.at_least(operands, EXPECT)?.0;
        for (index, cell) in Value::from(first).cells().enumerate() {
            let item = cell.car();
            if item.car().is_symbol("models") != (index % 2 == 1) {
                return Err(Fault::malformed(EXPECT));
            } else if item.car().is_symbol("models") {
                self.models(item.cdr())?;
            } else if item.car().is_symbol("refused") && !item.cdr().is_nil() {
                self.cx.name_in(self.cx.exactly::<1>(item.cdr(), "(refused [code])")?[0])?;
            }
        }
        self.calls(self.cx.list([operands.car()]), &HashMap::new())
    }

    fn refusal(&self, operands: Value<'gc>) -> Result<()> {
        match if operands.car().as_symbol().is_some() { operands.cdr() } else { operands } {
            Value::Nil => Ok(()),
            rest if rest.car().car().is_symbol("models") && rest.cdr().is_nil() => {
                self.models(rest.car().cdr())
            }
            _ => Err(Fault::malformed(REFUSAL)),
        }
    }

    /// An expectation for a model that is not run could never fail.
    fn models(&self, names: Value<'gc>) -> Result<()> {
        self.cx.at_least::<1>(names, "(models name…)")?;
        let Some(columns) = &self.columns else { return self.names(names) };
        names.cells().try_for_each(|cell| {
            let name = self.cx.name_in(cell)?;
            columns.contains(&name).then_some(()).ok_or_else(|| {
                let known: Vec<_> = columns.iter().map(Symbol::to_string).collect();
                Fault::new(Code::UNKNOWN_NAME, format!("`{name}` is no model of this scenario"))
                    .at(cell.element_span())
                    .note(format!("its models are {}", known.join(", ")))
                    .suggest(name, known)
            })
        })
    }

    fn part(&mut self, members: Value<'gc>, depth: usize) -> Result<()> {
        if depth == MAX_NESTING / 10 {
            return Err(Fault::syntax(format!("parts nest at most {depth} deep")));
        }
        let (cx, mut own, mut bodies) = (self.cx, HashMap::new(), Vec::new());
        let kinds: Vec<_> = self.entries("members").collect();
        let declared: Vec<_> = kinds.iter().map(|&kind| member_usage(cx, kind)).collect();
        let usages: indexmap::IndexSet<_> =
            MEMBERS.into_iter().chain(declared.iter().map(String::as_str)).collect();
        self.each(
            members,
            "part",
            &Vec::from_iter(usages),
            |this, usage, operands| match keyword(usage) {
                "requires" => this.names(cx.at_least::<0>(operands, usage)?.1),
                "uses" => {
                    let used = cx.at_least::<0>(operands, usage)?.1;
                    used.cells().try_for_each(|own| this.composition(own))
                }
                "init" => {
                    cx.at_least::<0>(operands, usage).map(|own| bodies.push((Value::Nil, own.1)))
                }
                "part" => {
                    let ([name], members) = cx.at_least(operands, usage)?;
                    this.part(members, depth + 1).and_then(|()| declare(cx, name, &mut own))
                }
                word => {
                    let kinds = kinds.iter().filter(|kind| kind.car().is_symbol(word));
                    let read = kinds.map(|&kind| Ok((kind, this.member(kind, operands)?)));
                    let (kind, body) =
                        read.reduce(Result::or).unwrap_or_else(|| Err(Fault::malformed(usage)))?;
                    bodies.push(body);
                    match (fields(kind), operands.as_pair()) {
                        ([_, _, role], Some(name)) if role.is_symbol("defines") => {
                            declare(cx, name, &mut own)
                        }
                        _ => Ok(()),
                    }
                }
            },
        )?;
        let nested = members.items().filter(|member| member.car().is_symbol("part"));
        let nested: Vec<_> = nested.filter_map(|member| member.cdr().car().as_symbol()).collect();
        for (parameters, body) in bodies {
            self.calls(body, &own)?;
            let free = Names::of(cx, parameters, body)?.free;
            if let Some((name, uses)) = free.into_iter().find(|(name, _)| nested.contains(name)) {
                return Err(Fault::syntax(format!(
                    "the nested part `{name}` is a member, not a variable"
                ))
                .at(uses.first)
                .hint(format!("write (self {name}), or (own {name}) for this very one")));
            }
        }
        Ok(())
    }

    /// Checks a member against its `(kind like role)`.
    fn member(&self, kind: Value<'gc>, operands: Value<'gc>) -> Result<Body<'gc>> {
        let (cx, usage) = (self.cx, &member_usage(self.cx, kind));
        let ([name, third], mut rest) = cx.at_least(operands, usage)?;
        cx.name_in(name)?;
        while let Some(cell) = rest.as_pair()
            && let Some(key) = annotation_key(cell.car())
            && !is_programs_own(cx, key, self.env)
        {
            self.annotation(kind.car(), key, cell.car())
                .map_err(|own| own.at(cell.element_span()))?;
            rest = cell.cdr();
        }
        if is_like_method(kind) {
            self.names(cx.at_least::<0>(third.car(), usage)?.1).map(|()| (third.car(), rest))
        } else if rest.is_nil() {
            Ok((
                Value::Nil,
                if third.cdr().is_nil() { third.into() } else { cx.list([third.car()]) },
            ))
        } else {
            Err(Fault::malformed(usage))
        }
    }

    fn annotation(&self, kind: Value<'gc>, key: Symbol, written: Value<'gc>) -> Result<()> {
        let all: Vec<_> = self.entries("annotations").collect();
        let mut fault =
            Fault::new(Code::UNKNOWN_NAME, format!("no model has an annotation `{key}`"))
                .suggest(key, all.iter().filter_map(|own| own.car().as_symbol()))
                .hint(format!(
                    "a model can declare it: (annotation {key} (on {}))",
                    self.cx.brief(kind)
                ));
        for entry in all.iter().filter(|own| own.car() == key.into()) {
            let (kinds, has_value) = (entry.cdr().car(), !entry.cdr().cdr().is_nil());
            fault = if !kinds.items().any(|own| own == kind) {
                Fault::syntax(format!("`{key}` does not go on `{}`", self.cx.brief(kind)))
                    .note(format!("it goes on {}", crate::texts(kinds).join(", ")))
            } else if written.list_len() != has_value.then_some(2) {
                let usage = if has_value { format!("({key} value)") } else { key.to_string() };
                Fault::syntax(format!("malformed `{key}`")).hint(format!("write it as {usage}"))
            } else {
                return Ok(());
            };
        }
        Err(fault)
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
            return self.own_step(cx.name_in(step)?, operands);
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

    fn own_step(&self, name: Symbol, operands: Value<'gc>) -> Result<Vec<Pair<'gc>>> {
        let declared: Vec<_> =
            self.entries("steps").filter(|own| own.car() == name.into()).collect();
        let Some(first) = declared.first() else {
            let known: indexmap::IndexSet<_> = STEPS
                .iter()
                .map(|own| keyword(own).to_owned())
                .chain(self.entries("steps").map(|own| self.cx.brief(own.car())))
                .collect();
            let known = Vec::from_iter(known);
            return Err(Fault::new(Code::UNKNOWN_NAME, format!("no model has a step `{name}`"))
                .note(format!("the steps are {}", known.join(", ")))
                .suggest(name, known));
        };
        let found = declared.iter().find_map(|own| kinds::compositions(own.cdr(), operands));
        found.ok_or_else(|| Fault::malformed(&format!("({name}{})", kinds::usage(first.cdr()))))
    }
}

fn is_like_method(kind: Value<'_>) -> bool {
    let [_, like] = fields(kind);
    like.is_symbol("method") || like.is_symbol("private-method")
}

fn member_usage<'gc>(cx: Cx<'gc>, kind: Value<'gc>) -> String {
    let rest = if is_like_method(kind) { "(parameter…) body…" } else { "value" };
    format!("({} name {rest})", cx.brief(kind.car()))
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
