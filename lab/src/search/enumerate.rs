//! Every case of a size, once up to renaming.
//!
//! A case is a sequence of choices, and an odometer runs through all of them. Names and parts are
//! numbered as they first occur, so no two sequences give renamings of one case.
//!
//! The size counts each member, annotation, required name, use, instance and step, each call,
//! assignment or printing in a body, each name with parameters, and each operand more or fewer than
//! a step usually has. No method calls itself, directly or through others.

use super::case::{
    Body, Case, HOLE, NAMES, Signature, arity_of, init_name, instance_name, part_name,
};
use super::vocabulary::{Kind, Role, Vocabulary, fixed_and_repeated, role, usual_repeats};
use super::{Name, Sexp, sexp};

/// The smallest cases, in order.
pub struct Enumeration {
    pub cases: Vec<Case>,
    /// How many there are up to each size.
    pub ends: Vec<usize>,
}

impl Enumeration {
    /// All the sizes that fit whole into so many cases.
    pub fn new(vocabulary: &Vocabulary, signature: Option<&Signature>, most: usize) -> Self {
        let mut this = Self { cases: Vec::new(), ends: Vec::new() };
        let mut counts = [1, 1];
        // The next size grows at least half as much as the last did, so it need not be tried to its end.
        while this.ends.len() < 12 && counts[1] * counts[1] / counts[0] / 2 <= most {
            let (before, mut odometer) = (this.cases.len(), Odometer::default());
            while this.cases.len() <= most && odometer.advance() {
                this.cases.extend(
                    Draft::new(vocabulary, signature, &mut odometer, this.ends.len()).case(),
                );
            }
            if this.cases.len() > most {
                this.cases.truncate(before);
                break;
            }
            this.ends.push(this.cases.len());
            counts = [counts[1], (this.cases.len() - before).max(1)];
        }
        this
    }
}

#[derive(Default)]
struct Odometer {
    /// Each choice so far, with the number of its options.
    digits: Vec<(usize, usize)>,
    read: usize,
    started: bool,
}

impl Odometer {
    /// Moves on to the next sequence, if there is one.
    fn advance(&mut self) -> bool {
        self.read = 0;
        while self.digits.pop_if(|(chosen, options)| *chosen + 1 >= *options).is_some() {}
        let turned = self.digits.last_mut().map(|(chosen, _)| *chosen += 1).is_some();
        turned | !std::mem::replace(&mut self.started, true)
    }

    fn choose(&mut self, options: usize) -> usize {
        if self.read == self.digits.len() {
            self.digits.push((0, options));
        }
        self.read += 1;
        self.digits[self.read - 1].0
    }
}

/// What a part can have, in the order in which it has them.
#[derive(Clone, Copy)]
enum Clause<'a> {
    Uses,
    Requires,
    Member(&'a Kind),
    Varied,
    Init,
}

/// The part that is being drafted.
#[derive(Default)]
struct Part {
    name: Name,
    /// Whether it is a variable of a law.
    is_variable: bool,
    used: Vec<Sexp>,
    required: Vec<&'static str>,
    members: Vec<Sexp>,
    /// Each with whether it is a field.
    defined: Vec<(&'static str, bool)>,
    /// The names after `own`, each with whether it is assigned.
    owned: Vec<(&'static str, bool)>,
}

struct Draft<'a> {
    vocabulary: &'a Vocabulary,
    signature: Option<&'a Signature>,
    odometer: &'a mut Odometer,
    /// The size that is still to be spent.
    left: usize,
    names: Vec<&'static str>,
    definitions: Vec<Sexp>,
    parts: usize,
    instances: usize,
    /// From a method to each name that it calls.
    calls: Vec<(&'static str, &'static str)>,
    methods: Vec<&'static str>,
    assigned: Vec<&'static str>,
    /// In a law that is a function: the names in its parts, each with whether it is private.
    visibility: Vec<(&'static str, bool)>,
}

impl<'a> Draft<'a> {
    fn new(
        vocabulary: &'a Vocabulary,
        signature: Option<&'a Signature>,
        odometer: &'a mut Odometer,
        size: usize,
    ) -> Self {
        let (names, definitions, calls, methods, assigned, visibility) = Default::default();
        Self {
            vocabulary,
            signature,
            odometer,
            left: size,
            parts: 0,
            instances: 0,
            names,
            definitions,
            calls,
            methods,
            assigned,
            visibility,
        }
    }

    fn case(mut self) -> Option<Case> {
        let composition = self.composition(self.signature.is_some())?;
        let is_sound = !self.assigned.iter().any(|name| self.methods.contains(name))
            && !self
                .visibility
                .iter()
                .any(|&(name, private)| self.visibility.contains(&(name, !private)));
        (self.left == 0 && is_sound).then_some(Case { definitions: self.definitions, composition })
    }

    fn index(&mut self, count: usize) -> Option<usize> {
        (count > 0).then(|| self.odometer.choose(count))
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        self.index(options.len()).map(|index| options[index].clone())
    }

    /// Whether to spend one more of the size here.
    fn more(&mut self) -> bool {
        let more = self.left > 0 && self.odometer.choose(2) == 1;
        self.left -= usize::from(more);
        more
    }

    /// A name that has occurred, or the next one. With `arity`, it has that many parameters.
    fn name(&mut self, arity: Option<usize>) -> Option<&'static str> {
        let fits = |name: &&str| arity.is_none_or(|arity| arity_of(name) == arity);
        let known: Vec<_> = self.names.iter().copied().filter(fits).collect();
        if let Some(&name) = known.get(self.index(known.len() + 1)?) {
            return Some(name);
        }
        let arity = match arity {
            Some(arity) => arity,
            None if self.more() => self.pick(&[1, 2])?,
            None => 0,
        };
        let name = NAMES[arity].iter().find(|name| !self.names.contains(name))?;
        self.names.push(name);
        Some(name)
    }

    /// With `has_hole`, the sides of the law stand somewhere in it.
    fn composition(&mut self, has_hole: bool) -> Option<Sexp> {
        if !self.more() {
            return if has_hole { self.hole() } else { self.reference() };
        }
        let steps = &self.vocabulary.steps;
        let shares = !has_hole && self.vocabulary.has("share");
        let Some(step) = steps.get(self.index(steps.len() + usize::from(shares))?) else {
            let name = instance_name(self.instances);
            self.instances += 1;
            let composition = self.composition(false)?;
            self.definitions.push(sexp!["instance", &name, composition]);
            return Some((&name).into());
        };
        let mut pending = has_hole;
        let operands = self.operands(step.after(1), &mut pending, &mut None)?;
        (!pending).then(|| sexp![step.at(0); operands])
    }

    /// `arity` is that of the last name, which a new name for it shares.
    fn operands(
        &mut self,
        kinds: &[Sexp],
        has_hole: &mut bool,
        arity: &mut Option<usize>,
    ) -> Option<Vec<Sexp>> {
        let (fixed, repeated) = fixed_and_repeated(kinds);
        let mut repeats = repeated.map_or(0, |repeated| usual_repeats(fixed, repeated));
        if repeated.is_some() && self.more() {
            let fewer = repeats > 0 && self.odometer.choose(2) == 1;
            loop {
                repeats = if fewer { repeats - 1 } else { repeats + 1 };
                if repeats == 0 || !self.more() {
                    break;
                }
            }
        }
        let all = fixed.iter().chain(repeated.into_iter().cycle().take(repeats));
        let mut operand = |kind| match role(kind) {
            Ok(Role::Composition) => {
                let is_here = *has_hole && self.odometer.choose(2) == 0;
                *has_hole &= !is_here;
                self.composition(is_here)
            }
            Ok(Role::Provided) => {
                let name = self.name(None)?;
                *arity = Some(arity_of(name));
                Some(name.into())
            }
            Ok(Role::New) => self.name(*arity).map(Sexp::from),
            Ok(_) => self.pick(kind.after(1)),
            Err(kinds) => self.operands(kinds, has_hole, arity).map(Sexp::list),
        };
        all.map(&mut operand).collect()
    }

    fn hole(&mut self) -> Option<Sexp> {
        let signature = self.signature?;
        let parts = signature.parts.iter().map(|name| self.part(name.clone(), true));
        let mut operands = parts.collect::<Option<Vec<_>>>()?;
        for _ in &signature.names {
            operands.push(self.name(None)?.into());
        }
        Some(sexp![HOLE; operands])
    }

    /// A definition that is complete, or a new part.
    fn reference(&mut self) -> Option<Sexp> {
        let index = self.index(self.definitions.len() + 1)?;
        if let Some(known) = self.definitions.get(index) {
            return Some(known.at(1).clone());
        }
        self.parts += 1;
        self.part(part_name(self.parts - 1, self.signature.is_some()), false)
    }

    fn part(&mut self, name: Name, is_variable: bool) -> Option<Sexp> {
        let (vocabulary, mut part) =
            (self.vocabulary, Part { name, is_variable, ..Part::default() });
        let may_use = !is_variable || self.signature.is_some_and(|own| own.may_use);
        let clauses = [
            (Clause::Uses, may_use && vocabulary.has("uses")),
            (Clause::Requires, vocabulary.has("requires")),
        ]
        .into_iter()
        .chain(vocabulary.kinds.iter().map(|kind| (Clause::Member(kind), true)))
        .chain([(Clause::Varied, vocabulary.is_varied()), (Clause::Init, vocabulary.has("init"))]);
        let clauses: Vec<_> = clauses.filter_map(|(clause, has)| has.then_some(clause)).collect();
        let mut first = 0;
        while self.more() {
            first += self.index(clauses.len() - first)?;
            self.clause(clauses[first], &mut part)?;
        }
        let is_defined = |&(name, assigned): &(_, bool)| {
            part.defined.iter().any(|own| own.0 == name && (own.1 || !assigned))
        };
        part.owned.iter().all(is_defined).then_some(())?;
        let uses = (!part.used.is_empty()).then(|| sexp!["uses"; part.used]);
        let requires = (!part.required.is_empty())
            .then(|| sexp!["requires"; part.required.iter().map(|&own| own.into())]);
        self.definitions
            .push(sexp!["part", &part.name; uses.into_iter().chain(requires).chain(part.members)]);
        Some((&part.name).into())
    }

    fn clause(&mut self, clause: Clause<'_>, part: &mut Part) -> Option<()> {
        match clause {
            // The conditions of a law could not tell what a step provides.
            Clause::Uses if part.is_variable => part.used.push(self.reference()?),
            Clause::Uses => part.used.push(self.composition(false)?),
            Clause::Requires => {
                let name = self.name(None)?;
                let place = |name| self.names.iter().position(|own| *own == name);
                part.required.last().is_none_or(|&last| place(last) < place(name)).then_some(())?;
                part.required.push(name);
            }
            Clause::Member(kind) => {
                let name = self.define(part, kind.is_method, kind.attaches, kind.is_private)?;
                let annotated = !kind.annotations.is_empty() && self.more();
                let annotation = annotated.then(|| self.pick(&kind.annotations)).flatten();
                let body = self.body(part, name, kind.is_method.then_some(name))?;
                part.members.push(body.member(kind, name, annotation.into_iter().collect()));
            }
            Clause::Varied => {
                let name = self.define(part, true, false, false)?;
                let template = self.pick(self.vocabulary.variations(name))?;
                part.defined.pop_if(|_| template.at(1).word() != name);
                part.members.iter().all(|own| own.at(1) != template.at(1)).then_some(())?;
                let body = self.body(part, name, Some(name))?;
                part.members.push(body.varied(&template));
            }
            Clause::Init => {
                let earlier = part.members.iter().filter(|own| own.head() == "init").count();
                let body =
                    self.body(part, &init_name(earlier), None).filter(|body| !body.prints)?;
                part.members.push(body.init());
            }
        }
        Some(())
    }

    fn define(
        &mut self,
        part: &mut Part,
        is_method: bool,
        attaches: bool,
        is_private: bool,
    ) -> Option<&'static str> {
        let name = self.name((!is_method).then_some(0))?;
        if !attaches {
            part.defined.iter().all(|own| own.0 != name).then_some(())?;
            part.defined.push((name, !is_method));
            self.methods.extend((is_method && !is_private).then_some(name));
        }
        let is_seen = part.is_variable && self.signature.is_some_and(|own| !own.may_use);
        self.visibility.extend(is_seen.then_some((name, is_private)));
        Some(name)
    }

    fn body(&mut self, part: &mut Part, name: &str, method: Option<&'static str>) -> Option<Body> {
        let (vocabulary, mut body) = (self.vocabulary, Body::new(&part.name, name));
        let has_fields = vocabulary.kinds.iter().any(|kind| !kind.is_method);
        let receivers = ["self", "own", "super"]
            .into_iter()
            .filter(|own| *own == "self" || vocabulary.has(own));
        let actions = receivers.flat_map(|own| [(own, false), (own, true)]);
        let actions: Vec<_> =
            actions.filter(|&(own, assigns)| !assigns || has_fields && own != "super").collect();
        while !body.prints && self.more() {
            let Some(&(receiver, assigns)) = actions.get(self.index(actions.len() + 1)?) else {
                body.prints = true;
                break;
            };
            let callee = self.name(assigns.then_some(0))?;
            part.owned.extend((receiver == "own").then_some((callee, assigns)));
            self.assigned.extend((assigns && receiver == "self").then_some(callee));
            if let Some(method) =
                method.filter(|&own| !assigns && (receiver, callee) != ("super", own))
            {
                (!self.reaches(callee, method)).then_some(())?;
                self.calls.push((method, callee));
            }
            body.actions.push(if assigns {
                body.assignment(receiver, callee)
            } else {
                Body::call(receiver, callee)
            });
        }
        Some(body)
    }

    fn reaches(&self, from: &str, to: &str) -> bool {
        from == to || self.calls.iter().any(|call| call.0 == from && self.reaches(call.1, to))
    }
}
