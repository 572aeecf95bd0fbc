//! Cases, and the members that generated ones are made of.

use super::vocabulary::{BODY, Kind};
use super::{Name, Sexp, sexp};

/// The step that stands for either side of a law. Its operands are the values of the variables.
pub const HOLE: &str = "%law";

/// A scenario without its probes, which follow from the rest.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Case {
    /// `part` and `instance` clauses, each after those that it refers to.
    pub definitions: Vec<Sexp>,
    pub composition: Sexp,
}

/// The variables of a law.
#[derive(Clone, PartialEq, Default)]
pub struct Signature {
    pub parts: Vec<Name>,
    pub names: Vec<Name>,
    /// Whether those parts may use others. A law that is a function sees only their own members.
    pub may_use: bool,
}

impl Case {
    pub fn definition(&self, name: &Sexp) -> Option<&Sexp> {
        self.definitions.iter().find(|own| own.at(1) == name)
    }

    /// The same without the definitions that the composition does not reach.
    pub fn pruned(mut self) -> Self {
        let mut users = vec![self.composition.clone()];
        for index in (0..self.definitions.len()).rev() {
            let definition = &self.definitions[index];
            if users.iter().any(|user| user.contains(definition.at(1))) {
                let is_used = |own: &&Sexp| definition.head() != "part" || own.head() == "uses";
                users.extend(definition.after(2).iter().filter(is_used).cloned());
            } else {
                self.definitions.remove(index);
            }
        }
        self
    }

    pub fn hole(&self) -> Option<&Sexp> {
        self.composition.walk().find(|own| own.head() == HOLE)
    }

    /// The composition with something in its hole.
    pub fn around(&self, side: &Sexp) -> Sexp {
        self.composition.replace(&mut |own| (own.head() == HOLE).then(|| side.clone()))
    }

    pub fn is_in_context(&self) -> bool {
        self.composition.head() != HOLE
    }

    pub fn substitute(&self, pairs: &[(Sexp, Sexp)]) -> Self {
        let definitions = self.definitions.iter().map(|own| own.substitute(pairs)).collect();
        Self { definitions, composition: self.composition.substitute(pairs) }
    }
}

/// A scenario as a program would have it.
pub fn scenario(
    title: &str,
    models: &[Name],
    mut clauses: Vec<Sexp>,
    compositions: &[&Sexp],
    probes: &Sexp,
) -> Sexp {
    clauses.extend(compositions.iter().map(|&own| sexp!["compose", own]));
    clauses.extend(
        (!probes.items().is_empty()).then(|| sexp!["probe"; probes.items().iter().cloned()]),
    );
    sexp!["scenario", Sexp::Text(title.into()), sexp!["models"; models.iter().map(Sexp::from)]; clauses]
}

/// The names of members, by their number of parameters. Calls always pass that many arguments.
pub const NAMES: [&[&str]; 3] =
    [&["a", "b", "c", "d", "e", "i", "j"], &["h", "k"], &["f", "g", "l"]];

/// The names of private members in a law's own parts, which the law may put into one part.
pub const SECRETS: [&str; 2] = ["n", "p"];

pub fn arity_of(name: &str) -> usize {
    NAMES.iter().position(|names| names.contains(&name)).unwrap_or(0)
}

/// The name of a part that is no variable of a law.
pub fn part_name(index: usize, in_law: bool) -> Name {
    match u8::try_from(index).ok().filter(|index| *index < 8) {
        _ if in_law => format!("Other{}", index + 1).into(),
        Some(index) => char::from(b'A' + index).to_string().into(),
        None => format!("P{index}").into(),
    }
}

pub fn instance_name(index: usize) -> Name {
    format!("Shared{}", index + 1).into()
}

/// The body of a member. Its value says which definitions it came from, so a wrong binding shows.
pub struct Body {
    tag: Name,
    parameters: Vec<Sexp>,
    pub actions: Vec<Sexp>,
    pub prints: bool,
}

impl Body {
    pub fn new(part: &str, name: &str) -> Self {
        let parameters = ["x", "y"][..arity_of(name)].iter().map(|&own| own.into()).collect();
        Self {
            tag: [part, ".", name].concat().into(),
            parameters,
            actions: Vec::new(),
            prints: false,
        }
    }

    fn tag(&self) -> Sexp {
        sexp!["quote", &self.tag]
    }

    pub fn call(receiver: &str, name: &str) -> Sexp {
        sexp![receiver, name; (1..=arity_of(name) as i64).map(Sexp::Int)]
    }

    /// The new value holds the old one, so that every assignment leaves a trace.
    pub fn assignment(&self, receiver: &str, name: &str) -> Sexp {
        sexp!["set", sexp![receiver, name], sexp!["list", self.tag(), sexp![receiver, name]]]
    }

    fn value(&self) -> Sexp {
        let items = self.parameters.iter().chain(&self.actions).cloned();
        if items.clone().next().is_none() { self.tag() } else { sexp!["list", self.tag(); items] }
    }

    fn expression(&self) -> Sexp {
        match self.prints {
            true => sexp!["begin", sexp!["println", self.tag()], self.value()],
            false => self.value(),
        }
    }

    pub fn member(&self, kind: &Kind, name: &str, annotations: Vec<Sexp>) -> Sexp {
        if !kind.is_method {
            return sexp![&kind.keyword, name, self.expression(); annotations];
        }
        let parameters = Sexp::list(self.parameters.clone());
        sexp![&kind.keyword, name, parameters; annotations.into_iter().chain([self.expression()])]
    }

    /// The clause that a model's `vary` has made, with this body in it.
    pub fn varied(&self, template: &Sexp) -> Sexp {
        template.substitute(&[(BODY.into(), self.expression())])
    }

    pub fn init(&self) -> Sexp {
        sexp!["init", sexp!["println", self.value()]]
    }
}

/// The name in the tag of a part's first, second or further `init`.
pub fn init_name(earlier: usize) -> String {
    if earlier == 0 { "init".to_owned() } else { format!("init{}", earlier + 1) }
}
