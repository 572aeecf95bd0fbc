//! What can be told of a case from its text: the names to probe, the constructs in it, and whether
//! a model that sums would refuse it. Only the conditions of laws rest on that last guess being right.

use std::hash::BuildHasher;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::case::{Body, Case, arity_of};
use super::vocabulary::*;
use super::{Name, Sexp, sexp};

/// A set of names. Those of one letter, which are all that the search makes up, have a bit each.
pub type Names = u128;

pub fn bit(name: &str) -> Names {
    match name.as_bytes() {
        [letter @ b'a'..=b'z'] => 1 << (letter - b'a'),
        _ => 1 << (26 + FxBuildHasher.hash_one(name) % 102),
    }
}

/// A name, and a number of arguments that it is defined or called with.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Mention {
    name: Name,
    arity: usize,
}

/// Of a composition.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub provides: Names,
    /// What it requires, or asks of `self`.
    pub needs: Names,
    /// The public fields, and whatever is assigned through `self`.
    fields: Names,
    pub features: Features,
}

impl Facts {
    fn with(self, other: Self) -> Self {
        Self {
            provides: self.provides | other.provides,
            needs: self.needs | other.needs,
            fields: self.fields | other.fields,
            features: self.features | other.features,
        }
    }

    fn summed(self, other: Self) -> Self {
        self.with(other).noting(CLASH, self.provides & other.provides != 0)
    }

    fn noting(self, feature: Features, holds: bool) -> Self {
        Self { features: self.features | if holds { feature } else { 0 }, ..self }
    }

    pub fn unmet(self) -> Names {
        self.needs & !self.provides
    }
}

/// Of a part's own members.
#[derive(Default)]
pub struct Members {
    facts: Facts,
    mentions: Vec<Mention>,
    /// Its members and the calls in them.
    size: usize,
    has_state: bool,
}

/// How many parts and lists of probes are remembered.
const MOST_KNOWN: usize = 8192;

pub struct Surveyor {
    pub vocabulary: Arc<Vocabulary>,
    parts: FxHashMap<Sexp, Rc<Members>>,
    probes: FxHashMap<(Vec<Mention>, Names, bool), Sexp>,
}

impl Surveyor {
    pub fn new(vocabulary: &Arc<Vocabulary>) -> Self {
        Self {
            vocabulary: Arc::clone(vocabulary),
            parts: FxHashMap::default(),
            probes: FxHashMap::default(),
        }
    }

    fn members(&mut self, part: &Sexp) -> Rc<Members> {
        if let Some(known) = self.parts.get(part) {
            return Rc::clone(known);
        }
        if self.parts.len() == MOST_KNOWN {
            self.parts.clear();
        }
        let members = Rc::new(Members::of(&self.vocabulary, part));
        self.parts.insert(part.clone(), Rc::clone(&members));
        members
    }

    /// The facts of a composition of these definitions.
    pub fn facts(&mut self, definitions: &[Sexp], composition: &Sexp) -> Facts {
        let facts = self.facts_within(definitions, composition, &mut 0);
        facts.noting(UNMET, facts.unmet() != 0)
    }

    /// `seen` has a bit for each definition that has been reached.
    fn facts_within(&mut self, definitions: &[Sexp], composition: &Sexp, seen: &mut u64) -> Facts {
        if composition.is_list() {
            return self.step(definitions, composition, seen);
        }
        let Some(index) = definitions.iter().position(|own| own.at(1) == composition) else {
            return Facts::default();
        };
        let (definition, earlier, mark) =
            (&definitions[index], &definitions[..index], 1 << (index % 64));
        let is_again = std::mem::replace(seen, *seen | mark) & mark != 0;
        if definition.head() != "part" {
            let facts = self.facts_within(earlier, definition.at(2), seen).noting(TWICE, is_again);
            return Facts { needs: 0, ..facts }
                .noting(INSTANCE, true)
                .noting(UNMET, facts.unmet() != 0);
        }
        let used = definition
            .after(2)
            .iter()
            .filter(|own| own.head() == "uses")
            .flat_map(|own| own.after(1));
        let own = self.members(definition).facts.noting(TWICE, is_again);
        used.fold(own, |facts, used| facts.summed(self.facts_within(earlier, used, seen)))
    }

    fn step(&mut self, definitions: &[Sexp], step: &Sexp, seen: &mut u64) -> Facts {
        let (vocabulary, word) = (Arc::clone(&self.vocabulary), step.head());
        let mut facts = Facts { features: vocabulary.feature(word), ..Facts::default() };
        let (mut old, mut new) = (0, 0);
        vocabulary.operands(step, &mut |role, operand| match role {
            Role::Provided => old |= bit(operand.word()),
            Role::New => new |= bit(operand.word()),
            Role::Composition | Role::Unknown => {
                let inner = self.facts_within(definitions, operand, seen);
                facts = if word == "combine" { facts.summed(inner) } else { facts.with(inner) };
            }
            Role::Datum => {}
        });
        facts = facts.noting(ABSENT, old & !facts.provides != 0);
        if matches!(word, "exclude" | "alias" | "rename" | "hide") {
            facts.provides &= !old;
        }
        facts.fields |= if facts.fields & old != 0 { new } else { 0 };
        if matches!(word, "rename" | "freeze" | "hide") && facts.needs & old != 0 {
            facts.needs = facts.needs & !old | new;
        }
        Facts { provides: facts.provides | new, ..facts }.noting(CLASH, facts.provides & new != 0)
    }

    /// A lower bound on the size by which cases are enumerated.
    pub fn size(&mut self, case: &Case) -> usize {
        let steps = case
            .composition
            .walk()
            .filter(|own| self.vocabulary.step(own.head()).is_some())
            .count();
        steps + case.definitions.iter().map(|own| self.members(own).size).sum::<usize>()
    }

    /// Every name in the definitions and compositions, and whether any part has state.
    fn mentions(&mut self, definitions: &[Sexp], compositions: &[&Sexp]) -> (Vec<Mention>, bool) {
        let (mut mentions, mut has_state) = (Vec::new(), false);
        for part in definitions.iter().filter(|own| own.head() == "part") {
            let members = self.members(part);
            mentions.extend_from_slice(&members.mentions);
            has_state |= members.has_state;
        }
        let inner = definitions.iter().flat_map(|own| match own.head() {
            "part" => own
                .after(2)
                .iter()
                .find(|own| own.head() == "uses")
                .map_or(&[][..], |uses| uses.after(1)),
            _ => own.after(2),
        });
        for composition in inner.chain(compositions.iter().copied()) {
            self.mention_operands(definitions, composition, &mut mentions);
        }
        mentions.sort();
        mentions.dedup();
        (mentions, has_state)
    }

    /// The names of members that occur anywhere.
    pub fn names(&mut self, definitions: &[Sexp], compositions: &[&Sexp]) -> Vec<Name> {
        let mut names: Vec<_> =
            self.mentions(definitions, compositions).0.into_iter().map(|own| own.name).collect();
        names.dedup();
        names
    }

    /// A name that a step introduces is called as the one before it is.
    fn mention_operands(&self, definitions: &[Sexp], step: &Sexp, mentions: &mut Vec<Mention>) {
        let mut arity = None;
        self.vocabulary.operands(step, &mut |role, operand| match (role, operand.name()) {
            (Role::Datum, _) => {}
            (_, None) => self.mention_operands(definitions, operand, mentions),
            (Role::Composition | Role::Unknown, _)
                if definitions.iter().any(|own| own.at(1) == operand) => {}
            (_, Some(name)) => {
                let known = mentions.iter().find(|own| own.name == *name).map(|own| own.arity);
                let own =
                    arity.filter(|_| role != Role::Provided).or(known).unwrap_or(arity_of(name));
                mentions.push(Mention { name: name.clone(), arity: own });
                arity = Some(own);
            }
        });
    }

    /// The list of probes for some compositions with these facts. Every name is asked for. If there
    /// is state, that is done again, then after each field is assigned, and then of a new instance.
    pub fn probes(
        &mut self,
        definitions: &[Sexp],
        compositions: &[&Sexp],
        facts: &[Facts],
    ) -> Sexp {
        let (mut mentions, has_state) = self.mentions(definitions, compositions);
        if mentions.is_empty() {
            mentions.push(Mention { name: "a".into(), arity: 0 });
        }
        let fields = facts.iter().fold(0, |all, own| all | own.fields);
        let key = (mentions, if self.vocabulary.has("assign") { fields } else { 0 }, has_state);
        if self.probes.len() == MOST_KNOWN {
            self.probes.clear();
        }
        let probes = self.probes.entry(key).or_insert_with_key(|(mentions, fields, has_state)| {
            let ask = |receiver: &'static str, first: i64| {
                let arguments =
                    move |own: &Mention| (first..first + own.arity as i64).map(Sexp::Int);
                mentions
                    .iter()
                    .map(move |own| (own.arity, sexp![receiver, &own.name; arguments(own)]))
            };
            let mut probes: Vec<_> = ask("self", 1).collect();
            probes.extend(ask("self", 3).filter(|(arity, _)| *has_state || *arity > 0));
            let assigned =
                mentions.iter().filter(|own| own.arity == 0 && fields & bit(&own.name) != 0);
            let count = probes.len();
            probes.extend(assigned.map(|own| {
                let value = sexp!["quote", &*format!("new-{}", own.name)];
                (0, sexp!["set", sexp!["self", &own.name], value])
            }));
            probes.extend(ask("self", 1).filter(|_| probes.len() > count).collect::<Vec<_>>());
            probes.extend(ask("other", 1).filter(|_| *has_state));
            Sexp::list(probes.into_iter().map(|(_, probe)| probe))
        });
        probes.clone()
    }

    /// The case combined with a part that provides these names, if the models can write that.
    pub fn filled(&mut self, case: &Case, facts: Facts, name: Name) -> Option<Case> {
        let mut names = self.names(&case.definitions, &[&case.composition]);
        // A name with a dot is a model's own convention, such as `super.m`.
        names.retain(|own| facts.unmet() & bit(own) != 0 && !own.contains('.'));
        let vocabulary = &self.vocabulary;
        let member = |own: &Name| {
            let field = vocabulary
                .kind("field")
                .filter(|_| facts.fields & bit(own) != 0 && arity_of(own) == 0);
            Some(Body::new(&name, own).member(
                field.or(vocabulary.kind("method"))?,
                own,
                Vec::new(),
            ))
        };
        let members =
            names.iter().map(member).collect::<Option<Vec<_>>>().filter(|own| !own.is_empty())?;
        let step = vocabulary.step("combine").or(vocabulary.step("override"))?;
        let mut definitions = case.definitions.clone();
        definitions.push(sexp!["part", &name; members]);
        Some(Case { definitions, composition: sexp![step.at(0), &name, &case.composition] })
    }
}

impl Members {
    fn of(vocabulary: &Vocabulary, part: &Sexp) -> Self {
        let mut this = Self::default();
        let members = if part.head() == "part" { part.after(2) } else { &[] };
        let is_here = |name: &Sexp| {
            members.iter().any(|own| own.at(1) == name && vocabulary.kind(own.head()).is_some())
        };
        for member in members {
            let kind = vocabulary.kind(member.head());
            this.size += 1;
            this.facts.features |= match (member.head(), kind) {
                (_, Some(kind)) => this.define(vocabulary, kind, member),
                ("requires", _) => {
                    for name in member.after(1).iter().filter_map(Sexp::name) {
                        this.facts.needs |= bit(name);
                        this.mentions.push(Mention { name: name.clone(), arity: arity_of(name) });
                    }
                    REQUIRES
                }
                ("init", _) if this.facts.features & INIT != 0 => INITS,
                ("init", _) => INIT,
                ("uses", _) => USES,
                _ => 0,
            };
            for code in member.walk().skip(1).filter(|_| member.head() != "uses") {
                let features = this.expression(code);
                this.facts.features |=
                    if member.head() == "init" { features & !PRINTING } else { features };
                if features & (SELF | OWN) != 0 && kind.is_some_and(|kind| !kind.is_method) {
                    this.facts.features |=
                        if is_here(code.at(1)) { FIELD_NEEDS_OWN } else { FIELD_NEEDS_OTHER };
                }
            }
        }
        this
    }

    fn define(&mut self, vocabulary: &Vocabulary, kind: &Kind, member: &Sexp) -> Features {
        let (name, arity) =
            (member.at(1).word(), if kind.is_method { member.at(2).items().len() } else { 0 });
        self.mentions.push(Mention { name: name.into(), arity });
        self.has_state |= !kind.is_method;
        if !kind.is_private && !kind.attaches {
            self.facts.provides |= bit(name);
            self.facts.fields |= if kind.is_method { 0 } else { bit(name) };
        }
        let annotations =
            member.after(3).iter().map(annotation_key).filter(|key| key.starts_with(':'));
        annotations
            .fold(vocabulary.feature(&kind.keyword), |all, key| all | vocabulary.feature(key))
            | if arity > 0 { PARAMETERS } else { 0 }
            | if name.contains('.') { VARIED } else { 0 }
    }

    fn expression(&mut self, code: &Sexp) -> Features {
        match (code.head(), code.at(1).name()) {
            (receiver @ ("self" | "own" | "super"), Some(name)) => {
                self.mentions.push(Mention { name: name.clone(), arity: code.after(2).len() });
                self.facts.needs |= if receiver == "self" { bit(name) } else { 0 };
                self.size += 1;
                let feature = match receiver {
                    "self" => SELF,
                    "own" => OWN,
                    _ => SUPER,
                };
                feature | if name.contains('.') { VARIED } else { 0 }
            }
            ("set", _) => {
                let place = code.at(1);
                self.facts.fields |=
                    if place.head() == "self" { bit(place.at(1).word()) } else { 0 };
                // Its place counts, but not the read in its value.
                (self.size, self.has_state) = (self.size.saturating_sub(1), true);
                ASSIGNMENT
            }
            ("println", _) => PRINTING,
            _ => 0,
        }
    }
}
