//! What cases can be made of: the constructs that all the models at hand can express.

use super::{Name, Sexp, sexp};

/// What stands for a method's body in the clauses that a model's `vary` returns.
pub const BODY: &str = "%body";

/// A set of constructs, and of other facts about a case.
pub type Features = u128;

macro_rules! features {
    ($($constant:ident $name:literal,)*) => {
        #[allow(clippy::upper_case_acronyms, non_camel_case_types)]
        enum Bit { $($constant),* }
        $(pub const $constant: Features = 1 << Bit::$constant as u32;)*
        const NAMES: &[&str] = &[$($name),*];
    };
}

features! {
    PARAMETERS "parameters",
    SELF "calls of `self`",
    OWN "`own`",
    SUPER "`super`",
    ASSIGNMENT "assignment",
    PRINTING "printing",
    REQUIRES "`requires`",
    USES "`uses`",
    INIT "`init`",
    INITS "several `init`s in a part",
    INSTANCE "a shared instance",
    VARIED "the methods of `vary`",
    FIELD_NEEDS_OWN "a field that needs a member of its part",
    FIELD_NEEDS_OTHER "a field that needs another part's member",
    TWICE "a part that is used twice",
    CLASH "a name that is defined twice",
    UNMET "a requirement that is not met",
    ABSENT "a step on an absent name",
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Composition,
    Provided,
    New,
    Datum,
    /// In a step that is not declared.
    Unknown,
}

/// A kind of member.
#[derive(Clone)]
pub struct Kind {
    pub keyword: Name,
    pub is_method: bool,
    pub is_private: bool,
    /// Whether it only adds to a definition of its name.
    pub attaches: bool,
    /// Each annotation that can go on it, with each of its sample values.
    pub annotations: Vec<Sexp>,
}

#[derive(Clone)]
pub struct Vocabulary {
    /// Each as `(name kind…)`; see `vocabulary.mq`.
    pub steps: Vec<Sexp>,
    pub kinds: Vec<Kind>,
    forms: Vec<Sexp>,
    /// For each plain name, the clauses that `vary` makes of it.
    varied: Vec<Sexp>,
    /// The steps that cannot be generated, since their operands are not declared.
    undeclared: Vec<Name>,
}

/// The entries under a key of what `%search-vocabulary` returns.
pub fn entries<'a>(vocabulary: &'a Sexp, key: &str) -> &'a [Sexp] {
    vocabulary.items().iter().find(|own| own.head() == key).map_or(&[], |own| own.after(1))
}

impl Vocabulary {
    /// What the models have in common.
    pub fn common(models: &[&Sexp]) -> Self {
        let shared = |key| -> Vec<Sexp> {
            let everywhere =
                |own: &&Sexp| models.iter().all(|model| entries(model, key).contains(own));
            entries(models[0], key).iter().filter(everywhere).cloned().collect()
        };
        let annotations = shared("annotations");
        let kind = |entry: &Sexp| {
            let fitting = annotations.iter().filter(|own| own.at(1).items().contains(entry.at(0)));
            let written = |own: &Sexp| match own.after(2) {
                [] => vec![own.at(0).clone()],
                samples => samples.iter().map(|sample| sexp![own.at(0), sample]).collect(),
            };
            Kind {
                keyword: entry.head().into(),
                is_method: entry.at(1).word().ends_with("method"),
                is_private: entry.at(1).word().starts_with("private"),
                attaches: entry.at(2).word() == "attaches",
                annotations: fitting.flat_map(written).collect(),
            }
        };
        let is_unwritable = |kind: &Sexp| kind.word() == "unknown" || *kind == sexp!["datum"];
        let (undeclared, steps): (Vec<_>, _) =
            shared("steps").into_iter().partition(|step| step.walk().any(is_unwritable));
        Self {
            steps,
            kinds: shared("members").iter().map(kind).collect(),
            forms: shared("forms"),
            varied: shared("varied"),
            undeclared: undeclared.iter().map(|step| step.head().into()).collect(),
        }
    }

    /// Whether the models have a form such as `own` or `share`.
    pub fn has(&self, form: &str) -> bool {
        self.forms.iter().any(|own| own.word() == form)
    }

    pub fn step(&self, name: &str) -> Option<&Sexp> {
        self.steps.iter().find(|step| step.head() == name)
    }

    pub fn kind(&self, keyword: &str) -> Option<&Kind> {
        self.kinds.iter().find(|kind| kind.keyword == keyword)
    }

    pub fn variations(&self, name: &str) -> &[Sexp] {
        self.varied.iter().find(|own| own.head() == name).map_or(&[], |own| own.after(1))
    }

    pub fn is_varied(&self) -> bool {
        self.varied.iter().any(|own| !own.after(1).is_empty())
    }

    /// The kinds of member, the annotations and the steps, whose features follow the fixed ones.
    fn words(&self) -> impl Iterator<Item = &str> {
        let annotations = self.kinds.iter().flat_map(|kind| &kind.annotations).map(annotation_key);
        let keywords = self.kinds.iter().map(|kind| kind.keyword.as_str());
        keywords.chain(self.steps.iter().map(Sexp::head)).chain(annotations)
    }

    /// The feature of using a kind of member, an annotation or a step.
    pub fn feature(&self, word: &str) -> Features {
        let index = self.words().position(|own| own == word);
        index
            .and_then(|index| (1 as Features).checked_shl((NAMES.len() + index) as u32))
            .unwrap_or(0)
    }

    /// The constructs that cases can have.
    fn constructs(&self) -> Features {
        let when = |holds: bool, features| if holds { features } else { 0 };
        let (methods, fields) = (
            self.kinds.iter().any(|kind| kind.is_method),
            self.kinds.iter().any(|kind| !kind.is_method),
        );
        self.words().fold(SELF, |all, word| all | self.feature(word))
            | when(methods, PARAMETERS)
            | when(fields, ASSIGNMENT | FIELD_NEEDS_OWN | FIELD_NEEDS_OTHER)
            | when(self.has("own"), OWN)
            | when(self.has("super"), SUPER)
            | when(self.has("requires"), REQUIRES)
            | when(self.has("uses"), USES)
            | when(self.has("init"), INIT | INITS)
            | when(self.has("share"), INSTANCE)
            | when(self.is_varied(), VARIED)
    }

    /// In words, what the models have and cases with these features had not. Some things the
    /// search never writes.
    pub fn unexercised(&self, exercised: Features) -> Vec<String> {
        let undeclared =
            self.undeclared.iter().map(|step| format!("`{step}` (its operands are not declared)"));
        let unwritten = self
            .has("nested-parts")
            .then_some("nested parts")
            .into_iter()
            .chain(["`ask`", "the bare `self`"]);
        self.describe(self.constructs() & !exercised)
            .into_iter()
            .chain(undeclared)
            .chain(unwritten.map(str::to_owned))
            .collect()
    }

    /// Features in words.
    pub fn describe(&self, features: Features) -> Vec<String> {
        let words = self.words().map(|word| format!("`{word}`"));
        let all =
            NAMES.iter().map(|name| (*name).to_owned()).chain(words).take(Features::BITS as usize);
        let (fixed, words): (Vec<_>, Vec<_>) = all
            .enumerate()
            .filter(|(bit, _)| features >> bit & 1 == 1)
            .partition(|own| own.0 < NAMES.len());
        words.into_iter().chain(fixed).map(|(_, name)| name).collect()
    }

    /// Visits the operands of a step, also those in lists.
    pub fn operands<'a>(&self, step: &'a Sexp, visit: &mut impl FnMut(Role, &'a Sexp)) {
        fn each<'a>(kinds: &[Sexp], operands: &'a [Sexp], visit: &mut impl FnMut(Role, &'a Sexp)) {
            for (index, operand) in operands.iter().enumerate() {
                match kind_at(kinds, index).map_or(Ok(Role::Unknown), role) {
                    Ok(role) => visit(role, operand),
                    Err(kinds) => each(kinds, operand.items(), visit),
                }
            }
        }
        each(self.step(step.head()).map_or(&[], |own| own.after(1)), step.after(1), visit);
    }
}

pub fn annotation_key(annotation: &Sexp) -> &str {
    if annotation.is_list() { annotation.head() } else { annotation.word() }
}

/// The kinds that a step or a list always has, and the one that it can repeat after those.
pub fn fixed_and_repeated(kinds: &[Sexp]) -> (&[Sexp], Option<&Sexp>) {
    match kinds {
        [fixed @ .., repeated, dots] if dots.word() == "..." => (fixed, Some(repeated)),
        _ => (kinds, None),
    }
}

/// How often a repeated kind usually stands: often enough for two compositions, and otherwise once.
pub fn usual_repeats(fixed: &[Sexp], repeated: &Sexp) -> usize {
    let compositions = fixed.iter().filter(|kind| *kind == repeated).count();
    if repeated.word() == "composition" { 2_usize.saturating_sub(compositions) } else { 1 }
}

fn kind_at(kinds: &[Sexp], index: usize) -> Option<&Sexp> {
    let (fixed, repeated) = fixed_and_repeated(kinds);
    fixed.get(index).or(repeated)
}

/// The role of an operand of this kind, or the kinds within it if it is a list.
pub fn role(kind: &Sexp) -> Result<Role, &[Sexp]> {
    match kind.word() {
        "composition" => Ok(Role::Composition),
        "name" => Ok(Role::Provided),
        "new-name" => Ok(Role::New),
        _ if kind.head() == "datum" => Ok(Role::Datum),
        _ if kind.is_list() => Err(kind.items()),
        _ => Ok(Role::Unknown),
    }
}
