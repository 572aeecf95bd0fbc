//! Larger cases at random.
//!
//! Cases come from *pools*: a few variants of each part, and a few compositions of them. Each is
//! then translated once for many cases. Every pool has its own mix of constructs, since one that is
//! always present would hide the others behind its refusals.

use super::case::{
    Body, Case, HOLE, NAMES, SECRETS, Signature, arity_of, init_name, instance_name, part_name,
};
use super::vocabulary::{Kind, Role, Vocabulary, fixed_and_repeated, role, usual_repeats};
use super::{Name, Sexp, sexp};

/// SplitMix64. It is written out because a seed has to give the same cases on every machine.
#[derive(Clone)]
pub struct Random(pub u64);

impl Random {
    /// One of a seed's independent streams.
    pub fn stream(seed: u64, index: usize) -> Self {
        Self(Self(seed).next() ^ Self(!(index as u64)).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e3779b97f4a7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d049bb133111eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound.max(1) as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|index| items.swap(index, self.below(index + 1)));
    }
}

pub struct Pool {
    /// The variants of each definition.
    definitions: Vec<Vec<Sexp>>,
    compositions: Vec<Sexp>,
}

impl Pool {
    /// A pool with so many variants of each part.
    pub fn new(
        vocabulary: &Vocabulary,
        signature: Option<&Signature>,
        random: &mut Random,
        variants: usize,
    ) -> Self {
        let mut maker = Maker::new(vocabulary, signature, random);
        let definitions = maker.definitions(variants);
        let compositions = (0..2 * variants).map(|_| maker.top()).collect();
        Self { definitions, compositions }
    }

    pub fn draw(&self, random: &mut Random) -> Case {
        let definitions = self.definitions.iter().map(|variants| random.pick(variants)).collect();
        Case { definitions, composition: random.pick(&self.compositions) }.pruned()
    }
}

/// The chances of a pool, in percent.
struct Mix {
    defines: usize,
    /// That a part defines a name that another part of the pool is meant to.
    overlaps: usize,
    calls: usize,
    supers: usize,
    owns: usize,
    assigns: usize,
    prints: usize,
    privates: usize,
    requires: usize,
    uses: usize,
    inits: usize,
    instances: usize,
    /// That a member has a declared kind or annotation, or is made by `vary`.
    declared: usize,
    /// That a part is used again.
    repeats: usize,
}

struct Maker<'a> {
    vocabulary: &'a Vocabulary,
    signature: Option<&'a Signature>,
    random: &'a mut Random,
    mix: Mix,
    /// A method calls only later names. Each comes with whether it is mostly a field, and with a
    /// number that says which part is meant to define it.
    names: Vec<(&'static str, bool, usize)>,
    steps: Vec<&'a Sexp>,
    count: usize,
    /// The parts and instances so far, and those that the composition at hand has used.
    known: Vec<Sexp>,
    taken: Vec<Sexp>,
}

impl<'a> Maker<'a> {
    fn new(
        vocabulary: &'a Vocabulary,
        signature: Option<&'a Signature>,
        random: &'a mut Random,
    ) -> Self {
        // Orders of inheritance part only in large hierarchies, where few names are enough.
        let is_hierarchy =
            vocabulary.has("uses") && random.percent(if vocabulary.has("super") { 35 } else { 10 });
        let mut chance = |form: &str, chances: &[usize]| {
            if form.is_empty() || vocabulary.has(form) { random.pick(chances) } else { 0 }
        };
        let mix = Mix {
            defines: chance("", if is_hierarchy { &[30, 60, 100] } else { &[50, 70, 90] }),
            overlaps: chance(
                "",
                if is_hierarchy && vocabulary.has("super") { &[100] } else { &[0, 10, 40, 100] },
            ),
            calls: chance("", &[10, 30, 60]),
            supers: chance("super", if is_hierarchy { &[30, 70, 100] } else { &[0, 30, 60] }),
            owns: chance("own", &[0, 20, 50]),
            assigns: chance("", &[0, 30, 60]),
            prints: chance("", &[0, 0, 30, 70]),
            privates: chance("", if is_hierarchy { &[0, 0, 0, 20] } else { &[0, 20, 60] }),
            requires: chance("requires", &[0, 0, 20]),
            uses: chance("uses", if is_hierarchy { &[70, 90] } else { &[0, 0, 30] }),
            inits: chance("init", if is_hierarchy { &[0, 0, 0, 50] } else { &[0, 0, 30, 60] }),
            instances: chance("share", &[0, 0, 0, 30]),
            declared: chance("", &[0, 30, 60]),
            repeats: chance("", &[0, 10, 40]),
        };
        let fields = if vocabulary.kinds.iter().all(|kind| kind.is_method) {
            0
        } else {
            random.pick(&[0, 0, 30, 60, 100])
        };
        let mut names = NAMES[0][..1 + random.below(if is_hierarchy { 2 } else { 4 })].to_vec();
        names.extend([NAMES[2][0], NAMES[1][0]].into_iter().filter(|_| random.percent(15)));
        random.shuffle(&mut names);
        let names = names
            .into_iter()
            .map(|name| (name, arity_of(name) == 0 && random.percent(fields), random.below(840)));
        let names = names.collect();
        let share = random.pick(if is_hierarchy { &[0, 0, 30] } else { &[30, 60, 100] });
        let steps = vocabulary
            .steps
            .iter()
            .filter(|step| step.head() == "combine" || random.percent(share))
            .collect();
        let count = if is_hierarchy { 4 + random.below(5) } else { 2 + random.below(3) };
        Self {
            vocabulary,
            signature,
            random,
            mix,
            names,
            steps,
            count,
            known: Vec::new(),
            taken: Vec::new(),
        }
    }

    fn definitions(&mut self, variants: usize) -> Vec<Vec<Sexp>> {
        let variables = self.signature.map_or(&[][..], |own| &own.parts);
        self.count = variables.len() + self.count.saturating_sub(variables.len()).max(1);
        // The variables of a law stand among the other parts, so that either can use the other.
        let mut is_variable: Vec<_> =
            (0..self.count).map(|index| index < variables.len()).collect();
        self.random.shuffle(&mut is_variable);
        let (mut variables, mut others) = (
            variables.iter().cloned(),
            (0..)
                .map(|index| part_name(index, self.signature.is_some()))
                .take(self.count)
                .collect::<Vec<_>>()
                .into_iter(),
        );
        let mut definitions = Vec::new();
        for (index, is_variable) in is_variable.into_iter().enumerate() {
            let name =
                if is_variable { variables.next() } else { others.next() }.unwrap_or_default();
            definitions.push((0..variants).map(|_| self.part(&name, index, is_variable)).collect());
            self.known.push((&name).into());
            if self.random.percent(self.mix.instances) {
                let shared = instance_name(definitions.len() - index - 1);
                definitions.push(vec![sexp!["instance", &shared, &name]]);
                self.known.push((&shared).into());
                if self.signature.is_none() && self.random.percent(40) {
                    self.taken.clear();
                    let composition = self.composition(1, false);
                    let is_circular = composition.contains(&(&shared).into());
                    definitions.last_mut().into_iter().filter(|_| !is_circular).for_each(
                        |variants| variants.push(sexp!["instance", &shared, &composition]),
                    );
                }
            }
        }
        definitions
    }

    fn part(&mut self, part: &Name, index: usize, is_variable: bool) -> Sexp {
        let is_closed = is_variable && self.signature.is_some_and(|own| !own.may_use);
        // First which members there are, so that `own` can name any of them.
        let mut defined: Vec<(&'static str, &Kind)> = Vec::new();
        for (name, is_field, owner) in self.names.clone() {
            let is_meant = owner % self.count == index;
            let defines = self.random.percent(self.mix.defines)
                && (is_meant || self.random.percent(self.mix.overlaps));
            let is_private = !is_closed && self.random.percent(self.mix.privates / 3);
            let is_field = is_field ^ (arity_of(name) == 0 && self.random.percent(4));
            defined.extend(
                self.kind(is_field, is_private)
                    .filter(|_| defines || is_private)
                    .map(|kind| (name, kind)),
            );
        }
        for (name, is_field) in SECRETS.into_iter().zip([true, false]) {
            let kind = self.kind(is_field, true).filter(|kind| kind.is_private);
            defined.extend(
                kind.filter(|_| self.random.percent(self.mix.privates)).map(|kind| (name, kind)),
            );
        }
        let mut members: Vec<_> =
            defined.iter().map(|&(name, kind)| self.member(part, name, kind, &defined)).collect();
        for kind in self.vocabulary.kinds.iter().filter(|kind| kind.attaches) {
            let name = self.random.pick(&self.names).0;
            if self.random.percent(self.mix.declared) && (kind.is_method || arity_of(name) == 0) {
                members.push(self.member(part, name, kind, &defined));
            }
        }
        for earlier in 0..3 {
            if !self.random.percent(self.mix.inits) {
                break;
            }
            let mut body = Body::new(part, &init_name(earlier));
            self.act(&mut body, 0, &defined);
            members.push(body.init());
        }
        if self.random.percent(30) {
            self.random.shuffle(&mut members);
        }
        let required = self.names.iter().filter(|_| self.random.percent(self.mix.requires));
        let required: Vec<Sexp> = required.map(|own| own.0.into()).collect();
        let mut used = Vec::new();
        self.taken.clear();
        while !is_closed
            && used.len() < self.known.len().min(3)
            && self.random.percent(self.mix.uses - self.mix.uses * used.len() / 3)
        {
            let steps =
                usize::from(!is_variable && self.signature.is_none() && self.random.percent(15));
            used.push(self.composition(steps, false));
        }
        // Most languages refuse to put a part below one that it is used by.
        if self.random.percent(70) {
            used.sort_by_key(|own| self.known.iter().position(|known| known == own));
        }
        let clause = |word: &str, items: Vec<Sexp>| (!items.is_empty()).then(|| sexp![word; items]);
        sexp!["part", part; clause("uses", used).into_iter().chain(clause("requires", required)).chain(members)]
    }

    fn kind(&mut self, is_field: bool, is_private: bool) -> Option<&'a Kind> {
        let defining = || self.vocabulary.kinds.iter().filter(|kind| !kind.attaches);
        let fits = |kind: &&Kind| kind.is_method != is_field && kind.is_private == is_private;
        let kinds: Vec<_> = defining().filter(fits).collect();
        match kinds[..] {
            [] => defining().find(|kind| kind.is_method && !is_private),
            [usual, ..] if !self.random.percent(self.mix.declared) => Some(usual),
            _ => Some(self.random.pick(&kinds)),
        }
    }

    fn member(
        &mut self,
        part: &str,
        name: &'static str,
        kind: &Kind,
        defined: &[(&'static str, &Kind)],
    ) -> Sexp {
        let mut body = Body::new(part, name);
        let place = self
            .names
            .iter()
            .position(|own| own.0 == name)
            .map_or(self.names.len(), |place| place + 1);
        // Fields can need each other, which some models detect and some resolve.
        let first = if !kind.is_method && self.random.percent(10) { 0 } else { place };
        self.act(&mut body, first, if SECRETS.contains(&name) { &[] } else { defined });
        if self.random.percent(if kind.is_method { self.mix.supers } else { self.mix.supers / 3 })
            && !kind.is_private
        {
            let at = self.random.below(body.actions.len() + 1);
            body.actions.insert(at, Body::call("super", name));
        }
        body.prints = self.random.percent(self.mix.prints);
        let variations = self.vocabulary.variations(name);
        if kind.keyword == "method"
            && !variations.is_empty()
            && self.random.percent(self.mix.declared)
        {
            let template = self.random.pick(variations);
            if template.at(1).word() == name || self.mix.owns == 0 {
                return body.varied(&template);
            }
        }
        let annotated = !kind.annotations.is_empty() && self.random.percent(self.mix.declared);
        let member = body.member(
            kind,
            name,
            annotated.then(|| self.random.pick(&kind.annotations)).into_iter().collect(),
        );
        // A false value is easily taken for a missing one.
        let tag = member
            .items()
            .iter()
            .position(|own| own.head() == "quote")
            .filter(|_| self.random.percent(5));
        tag.map_or_else(|| member.clone(), |at| member.spliced(at, [Sexp::list([])]))
    }

    /// Gives a body its calls of the names from `first` on, and its assignments.
    fn act(&mut self, body: &mut Body, first: usize, defined: &[(&'static str, &Kind)]) {
        let secrets = defined.iter().filter(|own| SECRETS.contains(&own.0));
        let secrets = secrets.map(|(name, kind)| (*name, !kind.is_method, true));
        let public =
            self.names.iter().enumerate().map(|(place, own)| (own.0, own.1, place >= first));
        for (name, is_field, is_later) in public.chain(secrets).collect::<Vec<_>>() {
            let here = defined.iter().find(|own| own.0 == name).map(|own| own.1);
            let is_private = here.is_some_and(|kind| kind.is_private);
            let owns = here.is_some()
                && self.vocabulary.has("own")
                && self.random.percent(if is_private { 90 } else { self.mix.owns });
            let is_field = if owns { here.is_some_and(|kind| !kind.is_method) } else { is_field };
            let assigns = is_field && self.random.percent(self.mix.assigns);
            if !self.random.percent(self.mix.calls + if is_private { 30 } else { 0 }) || !is_later {
                continue;
            }
            let action = match (if owns { "own" } else { "self" }, assigns) {
                (receiver, true) => body.assignment(receiver, name),
                ("self", _) if self.random.percent(self.mix.supers / 8) => {
                    Body::call("super", name)
                }
                (receiver, _) => Body::call(receiver, name),
            };
            // An argument with an effect shows when, and how often, it is evaluated.
            let inner = (arity_of(name) > 0 && self.random.percent(40))
                .then(|| body.actions.pop())
                .flatten();
            body.actions
                .push(inner.map_or_else(|| action.clone(), |inner| action.spliced(2, [inner])));
        }
        self.random.shuffle(&mut body.actions);
    }

    fn top(&mut self) -> Sexp {
        self.taken.clear();
        self.taken.extend(self.signature.iter().flat_map(|own| &own.parts).map(Sexp::from));
        let steps = match self.signature {
            Some(_) => self.random.pick(&[0, 0, 1, 1, 1, 2, 2, 3]),
            None if self.mix.uses > 50 => self.random.pick(&[0, 1, 1, 1, 2]),
            None => self.random.pick(&[1, 1, 2, 2, 2, 3, 3, 4, 5]),
        };
        self.composition(steps, self.signature.is_some())
    }

    fn composition(&mut self, steps: usize, has_hole: bool) -> Sexp {
        if steps == 0 || self.steps.is_empty() {
            return if has_hole { self.hole() } else { self.reference() };
        }
        // Steps on one part need something to work on.
        let joins = |step: &&Sexp| matches!(step.head(), "combine" | "override");
        let joining: Vec<_> = self.steps.iter().copied().filter(joins).collect();
        let step = self.random.pick(if !joining.is_empty() && self.random.clone().percent(30) {
            &joining
        } else {
            &self.steps
        });
        self.random.below(1);
        let mut slots = Vec::new();
        let operands = self.operands(step.after(1), &mut slots, &mut 0);
        if slots.is_empty() {
            return if has_hole { self.hole() } else { sexp![step.at(0); operands] };
        }
        let (hole, mut shares) = (self.random.below(slots.len()), vec![0; slots.len()]);
        (1..steps).for_each(|_| shares[self.random.below(slots.len())] += 1);
        let filled = slots.into_iter().zip(shares).enumerate();
        let filled: Vec<_> = filled
            .map(|(at, (slot, steps))| (slot, self.composition(steps, has_hole && at == hole)))
            .collect();
        sexp![step.at(0); operands].substitute(&filled)
    }

    /// Each composition among the operands is left as one of the `slots`.
    fn operands(&mut self, kinds: &[Sexp], slots: &mut Vec<Sexp>, arity: &mut usize) -> Vec<Sexp> {
        let (fixed, repeated) = fixed_and_repeated(kinds);
        let repeats = repeated.map_or(0, |repeated| {
            usual_repeats(fixed, repeated) + self.random.pick(&[0, 0, 0, 0, 1, 1, 2])
        });
        let all = fixed.iter().chain(repeated.into_iter().cycle().take(repeats));
        let mut operand = |kind| match role(kind) {
            Ok(Role::Composition) => slots.push_mut(Sexp::Foreign(slots.len())).clone(),
            Ok(Role::Provided) => {
                let name = self.name(None, 12);
                *arity = arity_of(name);
                name.into()
            }
            Ok(Role::New) => self.name(Some(*arity), 55).into(),
            Ok(_) => self.random.pick(kind.after(1)),
            Err(kinds) => Sexp::list(self.operands(kinds, slots, arity)),
        };
        all.map(&mut operand).collect()
    }

    /// One of the pool's names, or with some chance one that no part has.
    fn name(&mut self, arity: Option<usize>, fresh: usize) -> &'static str {
        let fitting = self
            .names
            .iter()
            .map(|own| own.0)
            .filter(|name| arity.is_none_or(|own| own == arity_of(name)));
        let fitting: Vec<_> = fitting.collect();
        if fitting.is_empty() || self.random.percent(fresh) {
            let unused = NAMES[arity.unwrap_or(0)].iter().filter(|name| !fitting.contains(name));
            let unused: Vec<_> = unused.copied().take(2).collect();
            return unused[self.random.below(unused.len()).min(self.random.below(unused.len()))];
        }
        self.random.pick(&fitting)
    }

    fn hole(&mut self) -> Sexp {
        let signature = self.signature.cloned().unwrap_or_default();
        let first = self.name(None, 10);
        let names = signature.names.iter().enumerate().map(|(at, _)| match at {
            0 => first,
            _ if self.random.percent(15) => self.name(None, 10),
            _ => self.name(Some(arity_of(first)), 40),
        });
        sexp![HOLE; signature.parts.iter().map(Sexp::from).chain(names.map(Sexp::from).collect::<Vec<_>>())]
    }

    /// Mostly a recent definition that the composition does not have yet.
    fn reference(&mut self) -> Sexp {
        let is_shared = |own: &Sexp| own.word().starts_with("Shared");
        let free: Vec<_> = self
            .known
            .iter()
            .filter(|own| !self.taken.contains(own) || is_shared(own))
            .cloned()
            .collect();
        let options = if free.is_empty() || self.random.percent(self.mix.repeats) {
            self.known.clone()
        } else {
            free
        };
        let index = self.random.below(options.len()).max(self.random.below(options.len()));
        self.taken.push_mut(options[index].clone()).clone()
    }
}
