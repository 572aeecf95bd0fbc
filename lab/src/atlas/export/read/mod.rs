//! From a scenario's clauses to a [`Program`].

mod body;

use std::collections::HashMap;

use indexmap::IndexSet;
use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Env, Fault, Pair, Result, Span, Symbol, Value};

use super::Target;
use super::names::{Case, Names};
use super::program::{Action, Field, Method, Part, Program, Run, Step};
use super::syntax::{Language, fill};
use crate::fields;
use body::Body;

/// A composition to export.
pub struct Experiment<'gc> {
    pub composition: Value<'gc>,
    /// A line to print before its probes.
    pub heading: Option<String>,
    pub probes: Vec<(Value<'gc>, Foreseen)>,
    /// Whether a probe that cannot be exported is the end of them, and no error.
    pub may_end_early: bool,
}

/// What the target's model makes of a probe.
pub enum Foreseen {
    Value,
    Error,
    /// It cannot be written or does not end, so the program prints this in its place.
    Instead(String),
}

pub struct Reader<'gc> {
    cx: Cx<'gc>,
    language: &'static Language,
    clauses: Value<'gc>,
    /// Where the scenario is written.
    env: Env<'gc>,
    program: Program,
    parts: Names,
    members: Names,
    privates: Names,
    /// The variables that hold instances, which those of a body must differ from.
    variables: Names,
    read: HashMap<Symbol, usize>,
    assigned: IndexSet<String>,
    /// The names that bodies call, each with a number of arguments.
    called: IndexSet<(String, usize)>,
}

impl<'gc> Reader<'gc> {
    pub fn new(cx: Cx<'gc>, target: Target, clauses: Value<'gc>, env: Env<'gc>) -> Self {
        let (language, spelling) = (target.0, &target.0.spelling);
        let reserved = |with_helpers: bool| {
            let helpers = language.helpers.iter().map(|own| own.0).filter(move |_| with_helpers);
            spelling.reserved.split_whitespace().chain(helpers)
        };
        let members = Names::new(spelling.members, reserved(spelling.members_hide_helpers));
        // Where a part is a symbol like any other, it can hide as much as a member can.
        let for_parts = spelling.reserved_for_parts.split_whitespace();
        let is_lisp = matches!(spelling.members, Case::Kebab);
        Self {
            cx,
            language,
            clauses,
            env,
            program: Program::default(),
            parts: Names::new(Case::Pascal, for_parts.chain(reserved(true).filter(|_| is_lisp))),
            privates: members.clone(),
            members,
            variables: Names::new(spelling.members, reserved(true)),
            read: HashMap::new(),
            assigned: IndexSet::new(),
            called: IndexSet::new(),
        }
    }

    pub fn program(mut self, remarks: Vec<String>, all: &[Experiment<'gc>]) -> Result<Program> {
        // The written parts get the first choice of names.
        for definition in self.definitions().collect::<Vec<_>>() {
            self.parts.of(&word_of(definition.cdr().car()));
        }
        for experiment in all {
            let run = self.run(experiment)?;
            self.program.runs.push(run);
        }
        let is_mixed = self.sort_members();
        // The model says so too, unless it has refused the composition first.
        let methods = self.program.parts.iter().flat_map(|part| &part.methods);
        let defined =
            methods.filter(|own| !own.is_private).map(|own| (&own.name, own.parameters.len()));
        let mut uses = defined.chain(self.called.iter().map(|(name, count)| (name, *count)));
        if let Some((name, _)) =
            uses.find(|own| self.language.is_typed && self.program.arity(own.0) != own.1)
        {
            return Err(unsupported(&format!("the overloading of `{name}`"), Span::NONE));
        }
        let is_shared = self.program.parts.iter().any(|part| part.step == Step::Share);
        if all.len() > 1 && (is_mixed || is_shared) {
            let why = if is_mixed { "use one name for different things" } else { "have instances" };
            let message = format!("compositions that {why} do not fit into one program");
            return Err(
                Fault::new(Code::UNSUPPORTED, message).hint("choose one with --compose NUMBER")
            );
        }
        Ok(Program { remarks, ..self.program })
    }

    /// Finds the fields and the arities, and whether any name is of two sorts.
    fn sort_members(&mut self) -> bool {
        let Program { parts, fields, arities, .. } = &mut self.program;
        let mut is_mixed = false;
        for part in parts.iter() {
            for method in &part.methods {
                let count = method.parameters.len();
                is_mixed |= *arities.entry(method.name.clone()).or_insert(count) != count;
            }
            if let Step::Alias(old, new) | Step::Rename(old, new) = &part.step {
                if fields.contains(old) {
                    fields.insert(new.clone());
                } else if let Some(&count) = arities.get(old) {
                    arities.entry(new.clone()).or_insert(count);
                }
            }
            fields.extend(part.fields.iter().map(|own| own.name.clone()));
        }
        fields.extend(self.assigned.drain(..));
        is_mixed |= fields.iter().any(|name| arities.contains_key(name));
        fields.retain(|name| !arities.contains_key(name));
        for (name, count) in self.called.iter().filter(|(name, _)| !fields.contains(name)) {
            arities.entry(name.clone()).or_insert(*count);
        }
        is_mixed
    }

    fn definitions(&self) -> impl Iterator<Item = Value<'gc>> + use<'gc> {
        let defines =
            |own: &Value<'gc>| own.car().is_symbol("part") || own.car().is_symbol("instance");
        self.clauses.items().filter(defines)
    }

    fn run(&mut self, experiment: &Experiment<'gc>) -> Result<Run> {
        let top = self.composition(experiment.composition)?;
        let [class, it, other] =
            [self.parts.fresh("It"), self.variables.fresh("it"), self.variables.fresh("other")];
        self.program.identifiers.extend([class.clone(), it.clone(), other.clone()]);
        let mut actions = Vec::from_iter(experiment.heading.clone().map(Action::Line));
        actions.push(Action::Instantiate(it.clone()));
        let mut has_other = false;
        for (probe, foreseen) in &experiment.probes {
            if let Foreseen::Instead(text) = foreseen {
                actions.push(Action::Line(text.clone()));
                continue;
            }
            let span = self.place_of_probe(*probe);
            let mut body = Body::of_probe(self, [it.clone(), other.clone()]);
            let value = match body.expr(*probe, span) {
                Err(fault) if experiment.may_end_early && fault.code() == Code::UNSUPPORTED => {
                    break;
                }
                value => value?,
            };
            if body.mentions_other && !std::mem::replace(&mut has_other, true) {
                actions.push(Action::Instantiate(other.clone()));
            }
            actions.push(Action::Probe { value, fails: matches!(foreseen, Foreseen::Error) });
        }
        Ok(Run { top, class, actions })
    }

    fn place_of_probe(&self, probe: Value<'gc>) -> Span {
        let probing =
            |own: &Value<'gc>| own.car().is_symbol("probe") || own.car().is_symbol("expect");
        let cells = self.clauses.items().filter(probing).flat_map(|own| own.cdr().cells());
        let mut cells = cells.flat_map(|cell| {
            let inner = cell.car().cdr().as_pair().filter(|_| cell.car().car().is_symbol("expect"));
            inner.into_iter().chain([cell])
        });
        cells.find(|cell| cell.car() == probe).map_or(Span::NONE, Pair::element_span)
    }

    fn member(&mut self, name: Value<'gc>) -> String {
        let identifier = self.members.of(&word_of(name));
        self.program.identifiers.insert(identifier.clone());
        identifier
    }

    fn private(&mut self, part: &str, name: Value<'gc>) -> String {
        let identifier = match self.language.spelling.private {
            "%1" => return self.member(name),
            template => fill(template, &[part, &self.privates.of(&word_of(name))]),
        };
        self.program.identifiers.insert(identifier.clone());
        identifier
    }

    fn add(&mut self, part: Part) -> usize {
        self.program.identifiers.insert(part.name.clone());
        self.program.parts.push(part);
        self.program.parts.len() - 1
    }

    fn compositions(&mut self, operands: impl Iterator<Item = Value<'gc>>) -> Result<Vec<usize>> {
        operands.map(|operand| deeper(|| self.composition(operand))).collect()
    }

    fn composition(&mut self, composition: Value<'gc>) -> Result<usize> {
        self.cx.poll()?;
        if let Some(name) = composition.as_symbol() {
            return self.named(name);
        }
        let [keyword, _, old, new] = fields(composition);
        let (operands, rest) = (composition.cdr(), composition.cdr().cdr());
        let mut names = || rest.items().map(|name| self.member(name)).collect();
        let (step, word) = match &*word_of(keyword) {
            "combine" => (Step::Combine, "Combined"),
            "override" => (Step::Override, "Overridden"),
            "exclude" => (Step::Exclude(names()), "Excluded"),
            "freeze" => (Step::Freeze(names()), "Frozen"),
            "hide" => (Step::Hide(names()), "Hidden"),
            "alias" => (Step::Alias(self.member(old), self.member(new)), "Aliased"),
            "rename" => (Step::Rename(self.member(old), self.member(new)), "Renamed"),
            word => return Err(unsupported(&format!("the step `{word}`"), composition.span())),
        };
        let count = if matches!(step, Step::Combine | Step::Override) { usize::MAX } else { 1 };
        let uses = self.compositions(operands.items().take(count))?;
        let name = self.parts.fresh(word);
        Ok(self.add(Part { name, step, uses, ..Part::default() }))
    }

    fn named(&mut self, name: Symbol) -> Result<usize> {
        if let Some(&index) = self.read.get(&name) {
            return Ok(index);
        }
        let definition = self.definitions().find(|own| own.cdr().car() == name.into());
        let (definition, identifier) =
            (definition.unwrap_or_default(), self.parts.of(&name.name()));
        let mut part = Part { name: identifier, ..Part::default() };
        if definition.car().is_symbol("instance") {
            part.step = Step::Share;
            part.uses = self.compositions(definition.cdr().cdr().items())?;
        } else {
            self.members_of(&mut part, definition.cdr().cdr())?;
        }
        let index = self.add(part);
        self.read.insert(name, index);
        Ok(index)
    }

    fn members_of(&mut self, part: &mut Part, members: Value<'gc>) -> Result<()> {
        let of_kind = |kind| members.items().filter(move |own| own.car().is_symbol(kind));
        part.uses = self.compositions(of_kind("uses").flat_map(|own| own.cdr().items()))?;
        for cell in members.cells() {
            let (clause, name) = (cell.car(), cell.car().cdr().car());
            let kind = word_of(clause.car());
            let is_private = kind.starts_with("private-");
            let mut identifier = || match is_private {
                true => self.private(&part.name, name),
                false => self.member(name),
            };
            match &*kind {
                "uses" | "init" => {}
                "requires" => {
                    part.requires.extend(clause.cdr().items().map(|own| self.member(own)))
                }
                "field" | "private-field" => {
                    let (name, written) = (identifier(), clause.cdr().cdr());
                    let code = written.car();
                    let is_literal = code.as_pair().is_none() || code.car().is_symbol("quote");
                    let value = Body::of_member(self, part, members, None).sequence(written)?;
                    part.fields.push(Field { name, is_private, is_literal, value });
                }
                "method" | "private-method" => {
                    let (identifier, rest) = (identifier(), clause.cdr().cdr());
                    let mut reader = Body::of_member(self, part, members, Some(name));
                    let parameters = rest.car().items().map(|own| reader.bind(own)).collect();
                    let (body, calls_super) = (reader.sequence(rest.cdr())?, reader.calls_super);
                    let name = identifier;
                    part.methods.push(Method { name, is_private, parameters, body, calls_super });
                }
                "part" => return Err(unsupported("a nested part", cell.element_span())),
                _ => return Err(unsupported(&format!("a `{kind}`"), cell.element_span())),
            }
        }
        if of_kind("init").next().is_some() {
            let cells = of_kind("init").flat_map(|own| own.cdr().cells());
            part.init = Some(Body::of_member(self, part, members, None).effects(cells)?);
        }
        part.fields.sort_by_key(|field| !field.is_private);
        let defined = part.defined();
        part.requires.retain(|name| !defined.contains(name));
        Ok(())
    }
}

fn unsupported(what: &str, span: Span) -> Fault {
    Fault::new(Code::UNSUPPORTED, format!("{what} cannot be exported")).at(span)
}

/// The text of a name, which the scenario's check has made sure of.
fn word_of(name: Value<'_>) -> String {
    crate::text(name).unwrap_or_default()
}
