//! A scenario as the targets get it. Every name in it is an identifier of the target.

use std::collections::{BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};

#[derive(Default)]
pub struct Program {
    /// For the comment at the top. They are any text.
    pub remarks: Vec<String>,
    pub package: Option<String>,
    /// Each after those that it uses.
    pub parts: Vec<Part>,
    pub runs: Vec<Run>,
    /// Every identifier that the scenario has brought in.
    pub identifiers: IndexSet<String>,
    /// The characters of its literals that the table shows as escapes.
    pub escaped: BTreeSet<char>,
    pub has_floats: bool,
    /// The members that are defined as fields or only assigned, and are nowhere methods.
    pub fields: IndexSet<String>,
    /// The number of parameters of each name, or else of the arguments that it first gets.
    pub arities: HashMap<String, usize>,
}

/// A part that is written out, or a step, which gets a name here.
#[derive(Default)]
pub struct Part {
    pub name: String,
    pub step: Step,
    pub uses: Vec<usize>,
    pub requires: IndexSet<String>,
    /// The private ones first.
    pub fields: Vec<Field>,
    pub init: Option<Vec<Statement>>,
    pub methods: Vec<Method>,
    /// What its bodies ask of `self`, and of that what they assign.
    pub asks: IndexSet<String>,
    pub assigns: IndexSet<String>,
}

#[derive(Default, PartialEq)]
pub enum Step {
    #[default]
    Written,
    Combine,
    Override,
    Share,
    Exclude(Vec<String>),
    Alias(String, String),
    Rename(String, String),
    Freeze(Vec<String>),
    Hide(Vec<String>),
}

pub struct Field {
    pub name: String,
    pub is_private: bool,
    pub is_literal: bool,
    pub value: Expr,
}

pub struct Method {
    pub name: String,
    pub is_private: bool,
    pub parameters: Vec<String>,
    pub body: Expr,
    /// Whether it calls its own name through `super`.
    pub calls_super: bool,
}

/// One composition, with its probes.
pub struct Run {
    pub top: usize,
    /// A name for the class that is instantiated.
    pub class: String,
    pub actions: Vec<Action>,
}

pub enum Action {
    /// Binds a variable to a new instance.
    Instantiate(String),
    Probe {
        value: Expr,
        fails: bool,
    },
    /// Prints a text as it stands.
    Line(String),
}

#[derive(Clone)]
pub enum Expr {
    Integer(i64),
    Float(f64),
    Text(String),
    Symbol(String),
    Variable(String),
    List(Vec<Expr>),
    /// `string` or `println`, by the name of its helper.
    Printing(&'static str, Vec<Expr>),
    /// By the name of its helper.
    Arithmetic(&'static str, Box<[Expr; 2]>),
    If(Box<Test>, Box<[Expr; 2]>),
    Block(Vec<Statement>, Box<Expr>),
    Call(Place, Vec<Expr>),
}

#[derive(Clone)]
pub enum Test {
    Truth(Expr),
    /// By its operator.
    Order(&'static str, [Expr; 2]),
    /// By the name of its helper.
    Likeness(&'static str, [Expr; 2]),
}

#[derive(Clone)]
pub enum Statement {
    Let(String, Expr),
    /// A call, for its effect.
    Do(Expr),
    Assign(Place, Expr),
}

#[derive(Clone)]
pub struct Place {
    pub receiver: Receiver,
    pub name: String,
}

#[derive(Clone, PartialEq)]
pub enum Receiver {
    This,
    Super,
    /// A member of the part with this name, whatever overrides it.
    Own {
        part: String,
        is_private: bool,
        is_field: bool,
    },
    /// The member that this parent has.
    Parent(String),
    /// The variable that a probe has for an instance.
    Outside(String),
}

/// The members that a part has once everything is copied into it, each with its origin: the index
/// of a part and its name there.
pub type Provided = IndexMap<String, (usize, String)>;

impl Run {
    /// The variables that hold its instances.
    pub fn variables(&self) -> impl Iterator<Item = &String> {
        self.actions.iter().filter_map(|action| match action {
            Action::Instantiate(variable) => Some(variable),
            _ => None,
        })
    }
}

impl Part {
    pub fn public_methods(&self) -> impl Iterator<Item = &Method> {
        self.methods.iter().filter(|own| !own.is_private)
    }

    pub fn public_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|own| !own.is_private)
    }

    pub fn method(&self, name: &str) -> Option<&Method> {
        self.methods.iter().find(|own| own.name == name)
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.fields.iter().any(|own| own.name == name)
    }

    /// The public names that it defines itself.
    pub fn defined(&self) -> Vec<String> {
        let fields = self.public_fields().map(|own| own.name.clone());
        fields.chain(self.public_methods().map(|own| own.name.clone())).collect()
    }

    /// What it requires or asks of `self` without defining it.
    pub fn needed(&self) -> impl Iterator<Item = &String> {
        let names = self.requires.union(&self.asks);
        names.filter(|name| self.method(name).is_none() && !self.has_field(name))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.method(name).is_some() || self.has_field(name) || self.needed().any(|own| own == name)
    }

    /// Its fields as assignments, and then its `init`.
    pub fn initialiser(&self, fields: impl Fn(&Field) -> bool) -> Option<Vec<Statement>> {
        let assignment = |field: &Field| {
            let (part, is_private) = (self.name.clone(), field.is_private);
            let receiver = Receiver::Own { part, is_private, is_field: true };
            Statement::Assign(Place { receiver, name: field.name.clone() }, field.value.clone())
        };
        let mut all: Vec<_> =
            self.fields.iter().filter(|own| fields(own)).map(assignment).collect();
        let is_needed = !all.is_empty() || self.init.is_some();
        all.extend(self.init.iter().flatten().cloned());
        is_needed.then_some(all)
    }
}

impl Program {
    /// The names of the parts that a part uses.
    pub fn used<'a>(&'a self, part: &'a Part) -> impl DoubleEndedIterator<Item = &'a str> {
        part.uses.iter().map(|&index| self.parts[index].name.as_str())
    }

    /// These parts and all that they use, each once.
    pub fn ancestry(&self, parts: &[usize]) -> Vec<&Part> {
        let mut found: IndexSet<_> = parts.iter().copied().collect();
        for next in 0.. {
            let Some(&index) = found.get_index(next) else { break };
            found.extend(&self.parts[index].uses);
        }
        found.into_iter().map(|index| &self.parts[index]).collect()
    }

    pub fn arity(&self, name: &str) -> usize {
        self.arities.get(name).copied().unwrap_or_default()
    }

    /// Whether a call with this place reads a field.
    pub fn is_field(&self, place: &Place) -> bool {
        match place.receiver {
            Receiver::Own { is_field, .. } => is_field,
            _ => self.fields.contains(&place.name),
        }
    }

    /// What each part provides in a language that copies members, given what a part defines and
    /// what else it keeps out. A name whose definitions conflict is left out.
    pub fn provided(
        &self,
        defined: impl Fn(&Part) -> Vec<String>,
        kept_out: impl Fn(&Part, &str) -> bool,
    ) -> Vec<Provided> {
        let mut all: Vec<Provided> = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let (mut own, mut conflicts) = (Provided::new(), IndexSet::new());
            for (name, origin) in part.uses.iter().flat_map(|&used| &all[used]) {
                let earlier = own.insert(name.clone(), origin.clone());
                if part.step != Step::Override && earlier.is_some_and(|other| other != *origin) {
                    conflicts.insert(name);
                }
            }
            own.retain(|name, _| !conflicts.contains(name) && !kept_out(part, name));
            match &part.step {
                Step::Exclude(names) | Step::Hide(names) => {
                    own.retain(|name, _| !names.contains(name));
                }
                Step::Alias(old, new) | Step::Rename(old, new) => {
                    let moved = own.shift_remove(old);
                    own.extend(moved.map(|origin| (new.clone(), origin)));
                }
                _ => {
                    own.extend(defined(part).into_iter().map(|name| (name.clone(), (index, name))))
                }
            }
            all.push(own);
        }
        all
    }

    /// Lets the definition that answers a name in the end say whether it is a field, since one may
    /// have been excluded in favour of a method, or the reverse.
    pub fn sort_by_outcome(&mut self) {
        let provided = self.provided(Part::defined, |_, _| false);
        for (name, (part, original)) in self.runs.iter().flat_map(|run| &provided[run.top]) {
            if self.parts[*part].has_field(original) {
                self.fields.insert(name.clone());
            } else {
                self.fields.shift_remove(name);
            }
        }
    }

    /// For each operand of a part, the names that it loses to a later one by `override`.
    pub fn losses<'a>(&self, part: &Part, provided: &'a [Provided]) -> Vec<Vec<&'a str>> {
        let lost = |(place, &used): (usize, &usize)| {
            let later = &part.uses[place + 1..];
            let is_lost = |name: &&str| {
                part.step == Step::Override
                    && later.iter().any(|&own| provided[own].contains_key(*name))
            };
            provided[used].keys().map(String::as_str).filter(is_lost).collect()
        };
        part.uses.iter().enumerate().map(lost).collect()
    }

    /// Gives each `override` a method that calls the last parent's, for each name that several
    /// parents have. One has it if the test holds of any of its ancestors.
    pub fn add_forwarders(&mut self, has: impl Fn(&Part, &str) -> bool) {
        for index in 0..self.parts.len() {
            let part = &self.parts[index];
            if part.step != Step::Override {
                continue;
            }
            let mut forwarders = IndexMap::new();
            let holds = |parent, name| self.ancestry(&[parent]).iter().any(|own| has(own, name));
            for &parent in &part.uses {
                for method in self.ancestry(&[parent]).into_iter().flat_map(Part::public_methods) {
                    if part.uses.iter().filter(|&&own| holds(own, &method.name)).count() > 1 {
                        forwarders.insert(&method.name, forwarder(&self.parts[parent], method));
                    }
                }
            }
            let forwarders = forwarders.into_values().collect();
            self.parts[index].methods = forwarders;
        }
    }
}

fn forwarder(parent: &Part, method: &Method) -> Method {
    let (name, parameters) = (method.name.clone(), method.parameters.clone());
    let place = Place { receiver: Receiver::Parent(parent.name.clone()), name: name.clone() };
    let body = Expr::Call(place, parameters.iter().cloned().map(Expr::Variable).collect());
    Method { name, is_private: false, parameters, body, calls_super: false }
}
