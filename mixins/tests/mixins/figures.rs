//! Figures 3 and 4 of the paper, literally: substitution, a heap, and relations as sets of pairs.
//! Trigger sets follow the prose of section 4.5.1.

use std::collections::{BTreeMap, BTreeSet};

pub type Name = char;
/// An identifier and its sort: 0 ordinary, 1 internal, 2 external.
pub type Sorted = (usize, usize);
pub type Relation = BTreeSet<(Sorted, Sorted)>;

#[derive(Clone, Debug)]
pub enum Expr {
    Int(i64),
    Print(Box<Expr>),
    Add(Box<Expr>, Box<Expr>),
    Identifier(usize),
    Name(Name),
    Location(usize),
    Structure(Structure),
    Sum(Box<Expr>, Box<Expr>),
    /// φ₁ maps old deferred names to new ones, and φ₂ new output names to old ones.
    Rename(BTreeMap<Name, Name>, Box<Expr>, BTreeMap<Name, Name>),
    Hide(Name, Box<Expr>),
    Freeze(BTreeMap<Name, Expr>, Box<Expr>),
    Close(Box<Expr>),
    Project(Box<Expr>, Name),
}

/// `[ι; o; ρ; (θ, δ)]`. Identifiers ascend in textual order.
#[derive(Clone, Default, Debug)]
pub struct Structure {
    pub input: BTreeMap<usize, Name>,
    pub output: BTreeMap<Name, usize>,
    pub local: BTreeMap<usize, Expr>,
    pub constraint: Relation,
    pub triggers: Vec<BTreeSet<usize>>,
    /// The identifiers that a structure or a close defined, and not a freeze.
    pub fields: BTreeSet<usize>,
}

impl Structure {
    pub fn identifiers(&self) -> BTreeSet<usize> {
        self.input.keys().chain(self.local.keys()).copied().collect()
    }
}

/// Replaces leaves. A nested structure of a generated program has no free identifier or name.
fn substitute(expr: &Expr, leaf: &dyn Fn(&Expr) -> Option<Expr>) -> Expr {
    let inner = |own: &Expr| Box::new(substitute(own, leaf));
    match expr {
        Expr::Print(own) => Expr::Print(inner(own)),
        Expr::Add(a, b) => Expr::Add(inner(a), inner(b)),
        _ => leaf(expr).unwrap_or_else(|| expr.clone()),
    }
}

#[derive(Clone)]
enum Value {
    Int(i64),
    Mixin(Structure),
}

#[derive(Clone)]
enum Object {
    Expr(Expr),
    Error,
    Value(Value),
}

#[derive(Debug)]
pub enum Stop {
    Cycle,
    OutOfFuel,
}

#[derive(Default)]
pub struct Machine {
    strategy: &'static str,
    heap: Vec<Object>,
    /// Θ.
    global: BTreeSet<(usize, usize)>,
    /// Δ.
    triggers: Vec<BTreeSet<usize>>,
    identifiers: usize,
    depth: usize,
    steps: usize,
    output: Vec<String>,
    /// What rule (20) picks, and out of how many. Past the end it picks the first.
    pub script: Vec<(usize, usize)>,
    chosen: usize,
}

fn pairs(before: &BTreeSet<usize>, after: &BTreeSet<usize>, sort: usize) -> Relation {
    before.iter().flat_map(|&x| after.iter().map(move |&y| ((x, 0), (y, sort)))).collect()
}

impl Machine {
    /// The top-level bindings are the first locations.
    pub fn new(strategy: &'static str, top_level: &[Expr]) -> Self {
        let heap = top_level.iter().cloned().map(Object::Expr).collect();
        Self { strategy, heap, ..Self::default() }
    }

    /// What the program prints; `None` if it seems to diverge.
    pub fn run(&mut self, main: &Expr) -> Option<String> {
        let last = match self.int(main) {
            Ok(value) => format!("main = {value}"),
            Err(Stop::Cycle) => "error[cycle]".to_owned(),
            Err(Stop::OutOfFuel) => return None,
        };
        self.output.push(last);
        Some(self.output.join(" "))
    }

    /// The constraint that the strategy gives a structure (sections 4.1, 4.4 and 4.5).
    fn initial(&self, structure: &Structure) -> Relation {
        let (all, defined) = (structure.identifiers(), &structure.fields);
        let mut top_down = pairs(defined, defined, 0);
        top_down.retain(|(x, y)| x < y);
        match self.strategy {
            "top-down" | "trigger" => top_down,
            "objects" => &pairs(defined, defined, 1) | &pairs(defined, defined, 2),
            "modules" => &top_down | &pairs(&all, &all, 2),
            "lazy-record" => &(&top_down | &pairs(&all, &all, 2)) | &pairs(defined, defined, 1),
            _ => Relation::new(),
        }
    }

    /// The trigger set that the strategy gives a structure or a sum.
    fn trigger_set(&self, structure: &Structure) -> Option<BTreeSet<usize>> {
        match self.strategy {
            "trigger" => Some(structure.fields.clone()),
            "objects" => Some(structure.identifiers()),
            _ => None,
        }
    }

    fn nu(&self, left: &Structure, right: &Structure) -> Relation {
        let (all, both) =
            (&left.identifiers() | &right.identifiers(), &left.constraint | &right.constraint);
        match self.strategy {
            "modules" | "lazy-record" => &both | &pairs(&all, &all, 2),
            "objects" => &both | &pairs(&left.fields, &right.identifiers(), 0),
            _ => both,
        }
    }

    /// An α-equivalent structure whose identifiers come after all others.
    fn fresh(&mut self, own: &Structure) -> Structure {
        let map: BTreeMap<_, _> = own.identifiers().into_iter().zip(self.identifiers..).collect();
        self.identifiers += map.len();
        let leaf = |expr: &Expr| {
            if let Expr::Identifier(x) = expr { Some(Expr::Identifier(map[x])) } else { None }
        };
        let set = |set: &BTreeSet<usize>| set.iter().map(|x| map[x]).collect();
        Structure {
            triggers: own.triggers.iter().map(set).collect(),
            fields: set(&own.fields),
            input: own.input.iter().map(|(x, &name)| (map[x], name)).collect(),
            output: own.output.iter().map(|(&name, x)| (name, map[x])).collect(),
            local: own.local.iter().map(|(x, expr)| (map[x], substitute(expr, &leaf))).collect(),
            constraint: own
                .constraint
                .iter()
                .map(|(x, y)| ((map[&x.0], x.1), (map[&y.0], y.1)))
                .collect(),
        }
    }

    fn int(&mut self, expr: &Expr) -> Result<i64, Stop> {
        let Value::Int(number) = self.eval(expr)? else { panic!("not an integer: {expr:?}") };
        Ok(number)
    }

    fn mixin(&mut self, expr: &Expr) -> Result<Structure, Stop> {
        let Value::Mixin(structure) = self.eval(expr)? else { panic!("not a mixin: {expr:?}") };
        Ok(structure)
    }

    fn eval(&mut self, expr: &Expr) -> Result<Value, Stop> {
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        if self.depth > 150 || self.steps > 5000 {
            return Err(Stop::OutOfFuel);
        }
        let value = match expr {
            Expr::Int(number) => Value::Int(*number),
            Expr::Add(a, b) => Value::Int(self.int(a)? + self.int(b)?),
            Expr::Print(own) => {
                let number = self.int(own)?;
                self.output.push(number.to_string());
                Value::Int(number)
            }
            // (7), (18)
            Expr::Project(mixin, name) => {
                let own = self.mixin(mixin)?;
                self.eval(&own.local[&own.output[name]])?
            }
            Expr::Location(location) => self.location(*location)?,
            _ => Value::Mixin(self.operator(expr)?),
        };
        self.depth -= 1;
        Ok(value)
    }

    fn operator(&mut self, expr: &Expr) -> Result<Structure, Stop> {
        Ok(match expr {
            // (1), (12)
            Expr::Structure(own) => {
                let mut own =
                    Structure { fields: own.local.keys().copied().collect(), ..own.clone() };
                own.constraint.extend(self.initial(&own));
                own.triggers.extend(self.trigger_set(&own));
                own
            }
            // (2), (13)
            Expr::Sum(left, right) => {
                let (left, right) = (self.mixin(left)?, self.mixin(right)?);
                let (mut left, right) = (self.fresh(&left), self.fresh(&right));
                left.constraint = self.nu(&left, &right);
                left.input.extend(right.input);
                left.output.extend(right.output);
                left.local.extend(right.local);
                left.fields.extend(right.fields);
                left.triggers.extend(right.triggers);
                if let Some(whole) = self.trigger_set(&left) {
                    left.triggers = vec![whole];
                }
                left
            }
            // (3), (14)
            Expr::Rename(deferred, mixin, outputs) => {
                let mut own = self.mixin(mixin)?;
                own.input.values_mut().for_each(|name| *name = deferred[name]);
                own.output = outputs.iter().map(|(&new, old)| (new, own.output[old])).collect();
                own
            }
            // (4), (15)
            Expr::Hide(name, mixin) => {
                let mut own = self.mixin(mixin)?;
                own.output.remove(name);
                own
            }
            // (5), (16)
            Expr::Freeze(tying, mixin) => {
                let mut own = self.mixin(mixin)?;
                let output = own.output.clone();
                let leaf = |expr: &Expr| {
                    if let Expr::Name(name) = expr {
                        Some(Expr::Identifier(output[name]))
                    } else {
                        None
                    }
                };
                let tied = own
                    .input
                    .iter()
                    .filter_map(|(&x, name)| Some((x, substitute(tying.get(name)?, &leaf))));
                own.local.extend(tied);
                own.input.retain(|_, name| !tying.contains_key(name));
                own
            }
            // (6), (11), (17), (25)
            Expr::Close(mixin) => {
                let mut own = self.mixin(mixin)?;
                assert!(own.input.is_empty());
                let at: BTreeMap<_, _> =
                    own.local.keys().copied().zip((self.heap.len()..).step_by(3)).collect();
                let leaf = |expr: &Expr| {
                    if let Expr::Identifier(x) = expr {
                        Some(Expr::Location(at[x] + 1))
                    } else {
                        None
                    }
                };
                for (x, expr) in &mut own.local {
                    let objects =
                        [substitute(expr, &leaf), Expr::Location(at[x]), Expr::Location(at[x])];
                    self.heap.extend(objects.map(Object::Expr));
                    *expr = Expr::Location(at[x] + 2);
                }
                let constraint = std::mem::take(&mut own.constraint);
                self.global
                    .extend(constraint.iter().map(|(x, y)| (at[&x.0] + x.1, at[&y.0] + y.1)));
                own.fields = own.identifiers();
                let sets = own.triggers.drain(..);
                self.triggers.extend(sets.map(|set| set.iter().map(|x| at[x]).collect()));
                if self.strategy == "eager" {
                    at.values().try_for_each(|&location| self.location(location).map(drop))?;
                }
                own
            }
            _ => panic!("stuck at {expr:?}"),
        })
    }

    fn location(&mut self, l: usize) -> Result<Value, Stop> {
        let expr = match self.heap[l].clone() {
            // (8), (19)
            Object::Value(value) => return Ok(value),
            Object::Error => return Err(Stop::Cycle),
            // (10). The top level is lazy under every strategy.
            Object::Expr(expr) if self.strategy == "by-name" && !matches!(expr, Expr::Close(_)) => {
                return self.eval(&expr);
            }
            Object::Expr(expr) => expr,
        };
        // (22)
        if let Some(index) = self.triggers.iter().position(|set| set.contains(&l)) {
            let set = self.triggers.remove(index);
            // The accesses that led here are not under evaluation either.
            for (member, access) in set.iter().flat_map(|&own| [(own, own + 1), (own, own + 2)]) {
                if let Object::Error = self.heap[access] {
                    self.heap[access] = Object::Expr(Expr::Location(member));
                }
            }
            set.into_iter().try_for_each(|member| self.eval(&Expr::Location(member)).map(drop))?;
            return self.location(l);
        }
        self.heap[l] = Object::Error;
        // Picking a location that has a value would change nothing.
        let unevaluated =
            |pair: &&(usize, usize)| pair.1 == l && !matches!(self.heap[pair.0], Object::Value(_));
        let before: Vec<_> = self.global.iter().filter(unevaluated).map(|pair| pair.0).collect();
        if before.is_empty() {
            // (9), (21), (24)
            let value = self.eval(&expr)?;
            self.heap[l] = Object::Value(value.clone());
            return Ok(value);
        }
        // (20), (23)
        if self.chosen == self.script.len() {
            self.script.push((0, before.len()));
        }
        let first = before[self.script[self.chosen].0];
        self.chosen += 1;
        self.eval(&Expr::Location(first))?;
        self.global.remove(&(first, l));
        self.heap[l] = Object::Expr(expr);
        self.location(l)
    }
}
