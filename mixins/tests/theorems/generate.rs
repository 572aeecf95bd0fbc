//! Random programs that are well typed by construction, each of type `M int`.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A set of [`NAMES`], as bits.
type Names = u32;

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Bool,
    /// `ref int`.
    Ref,
    /// `int -> int`.
    Function,
    Computation(Box<Self>),
    Record(Names),
    Mixin(Names, Names),
}

/// A name always has the same type, so any two rows are compatible.
const NAMES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];

fn type_of(name: usize) -> Type {
    [Type::Int, Type::Int, Type::Bool, Type::Ref, computation(Type::Int), Type::Function][name]
        .clone()
}

fn computation(result: Type) -> Type {
    Type::Computation(Box::new(result))
}

fn each(names: Names) -> impl Iterator<Item = usize> {
    (0..NAMES.len()).filter(move |name| names & 1 << name != 0)
}

/// Polymorphic definitions that programs use at several types.
pub(crate) const PRELUDE: &str =
    "id = fun x -> x\nplus = fun a b -> a + b\nrun = fun m -> doall(m)\n";

pub(crate) struct Generator {
    rng: TestRng,
    scope: Vec<(String, Type)>,
}

impl Generator {
    pub(crate) fn new(seed: u8) -> Self {
        Self { rng: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]), scope: Vec::new() }
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    fn names(&mut self) -> Names {
        (self.below(64) & self.below(64)) as Names
    }

    pub(crate) fn program(&mut self) -> String {
        self.scope = vec![("cell".to_owned(), Type::Ref)];
        let record = Type::Record(self.names() | self.names());
        let first = self.effect(&record, 3);
        self.scope.push(("r".to_owned(), record));
        format!("{PRELUDE}main = mdo cell <= new(0), r <= {first} in {}", self.mdo(&Type::Int, 2))
    }

    fn any_type(&mut self) -> Type {
        match self.below(8) {
            0..3 => Type::Record(self.names() | 1),
            3 => Type::Mixin(self.names(), self.names()),
            _ => type_of(self.below(NAMES.len())),
        }
    }

    /// A variable with a name that the scope may already have, which tests capture.
    fn variable(&mut self, beside: &[(String, Type)]) -> String {
        let name = format!("x{}", self.below(12));
        if beside.iter().any(|(own, _)| *own == name) { self.variable(beside) } else { name }
    }

    /// Generates with new variables in scope, of which only the first `usable` are mentioned.
    fn under(&mut self, new: &[(String, Type)], usable: usize, ty: &Type, depth: usize) -> String {
        let outer = self.scope.clone();
        self.scope.retain(|(name, _)| new.iter().all(|(own, _)| own != name));
        self.scope.extend_from_slice(&new[..usable]);
        let term = self.term(ty, depth);
        self.scope = outer;
        term
    }

    /// Mostly what is bound earlier; sometimes all, so that there is recursion, good and bad.
    fn usable(&mut self, earlier: usize, all: usize) -> usize {
        if self.below(5) == 0 { all } else { earlier }
    }

    fn term(&mut self, ty: &Type, depth: usize) -> String {
        let mut paths: Vec<_> =
            self.scope.iter().filter(|(_, own)| own == ty).map(|(name, _)| name.clone()).collect();
        for (variable, own) in &self.scope {
            let Type::Record(names) = own else { continue };
            paths.extend(
                each(*names)
                    .filter(|&name| type_of(name) == *ty)
                    .map(|name| format!("{variable}.{}", NAMES[name])),
            );
        }
        if !paths.is_empty() && (*ty == Type::Ref || self.below(depth + 2) < 2 - depth.min(1)) {
            return paths.swap_remove(self.below(paths.len()).max(self.below(paths.len())));
        }
        let inner = depth.saturating_sub(1);
        match if depth == 0 { usize::MAX } else { self.below(16) } {
            0 => format!(
                "(if {} then {} else {})",
                self.term(&Type::Bool, inner),
                self.term(ty, inner),
                self.term(ty, inner)
            ),
            1 => format!("id({})", self.term(ty, inner)),
            2 => {
                let new = [(self.variable(&[]), self.any_type())];
                let usable = self.usable(0, 1);
                let definition = self.under(&new, usable, &new[0].1, inner);
                format!("(let {} = {definition} in {})", new[0].0, self.under(&new, 1, ty, inner))
            }
            3 => {
                let new = [(self.variable(&[]), self.any_type())];
                format!(
                    "(fun {} -> {})({})",
                    new[0].0,
                    self.under(&new, 1, ty, inner),
                    self.term(&new[0].1, inner)
                )
            }
            _ => self.introduction(ty, depth),
        }
    }

    fn introduction(&mut self, ty: &Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match (ty, if depth == 0 { 0 } else { self.below(4) }) {
            (Type::Int, 0) => self.below(10).to_string(),
            (Type::Int, 1) => {
                format!("{}({})", self.term(&Type::Function, inner), self.term(ty, inner))
            }
            (Type::Int, 2) => format!("({} - {})", self.term(ty, inner), self.term(ty, inner)),
            (Type::Int, _) => format!("plus({}, {})", self.term(ty, inner), self.term(ty, inner)),
            (Type::Bool, 0) => (self.below(2) == 0).to_string(),
            (Type::Bool, 1) => format!("({} && {})", self.term(ty, inner), self.term(ty, inner)),
            (Type::Bool, 2) => {
                format!("({} == {})", self.term(&Type::Ref, 0), self.term(&Type::Ref, 0))
            }
            (Type::Bool, _) => {
                format!("({} < {})", self.term(&Type::Int, inner), self.term(&Type::Int, inner))
            }
            (Type::Ref, _) => "cell".to_owned(),
            (Type::Function, _) => {
                let new = [(self.variable(&[]), Type::Int)];
                format!("(fun {} -> {})", new[0].0, self.under(&new, 1, &Type::Int, inner))
            }
            (Type::Record(names), _) => {
                let fields: Vec<_> = each(*names)
                    .map(|name| format!("{} = {}", NAMES[name], self.term(&type_of(name), inner)))
                    .collect();
                format!("{{{}}}", fields.join(", "))
            }
            (Type::Computation(result), 1) => self.mdo(result, inner),
            (Type::Computation(result), _) => self.effect(result, depth),
            (&Type::Mixin(deferred, defined), choice) => {
                self.mixin(deferred, defined, choice, inner)
            }
        }
    }

    fn effect(&mut self, result: &Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match (result, self.below(4)) {
            (Type::Record(names), 0) if depth > 0 => {
                format!("run({})", self.term(&Type::Mixin(0, *names), depth))
            }
            (Type::Record(names), _) if depth > 0 => {
                format!("doall({})", self.term(&Type::Mixin(0, *names), depth))
            }
            (Type::Int, 0) => format!("get({})", self.term(&Type::Ref, inner)),
            (Type::Int | Type::Bool, 1 | 2) => format!("print({})", self.term(result, inner)),
            (Type::Ref, 0 | 1) => format!("new({})", self.term(&Type::Int, inner)),
            (Type::Ref, 2) => {
                format!("set({}, {})", self.term(result, inner), self.term(&Type::Int, inner))
            }
            _ => format!("ret({})", self.term(result, inner)),
        }
    }

    fn variables(&mut self, types: impl IntoIterator<Item = Type>) -> Vec<(String, Type)> {
        types.into_iter().fold(Vec::new(), |mut new, ty| {
            new.push((self.variable(&new), ty));
            new
        })
    }

    fn mdo(&mut self, result: &Type, depth: usize) -> String {
        let types: Vec<_> = (0..self.below(4)).map(|_| self.any_type()).collect();
        let new = self.variables(types);
        let binding = |(index, (name, ty)): (usize, &(String, Type))| {
            let usable = self.usable(index, new.len());
            format!("{name} <= {}", self.under(&new, usable, &computation(ty.clone()), depth))
        };
        let bindings: Vec<_> = new.iter().enumerate().map(binding).collect();
        format!(
            "(mdo {} in {})",
            bindings.join(", "),
            self.under(&new, new.len(), &computation(result.clone()), depth)
        )
    }

    fn mixin(&mut self, deferred: Names, defined: Names, choice: usize, depth: usize) -> String {
        let operand =
            |this: &mut Self, deferred, defined| this.term(&Type::Mixin(deferred, defined), depth);
        let mut pick = |names| each(names).nth(self.below(2));
        match (choice, pick(defined & !deferred), pick(!defined)) {
            (1, ..) => {
                let (split, shared) = (self.below(64) as Names, self.names());
                let left = operand(self, deferred & (split | shared), defined & split);
                let right = operand(self, deferred & (!split | shared), defined & !split);
                match self.below(4) {
                    0 => format!("plus({left}, {right})"),
                    _ => self.operation(&left, &format!("+ {right}")),
                }
            }
            (2, Some(name), _) => {
                let operand = operand(self, deferred | 1 << name, defined);
                self.operation(&operand, &format!("! {}", NAMES[name]))
            }
            (3, _, Some(name)) => {
                let operand = operand(self, deferred, defined | 1 << name);
                self.operation(&operand, &format!("\\ {}", NAMES[name]))
            }
            _ => self.basic_mixin(deferred, defined, depth),
        }
    }

    /// Sometimes through a function, whose type then has rows and constraints.
    fn operation(&mut self, operand: &str, rest: &str) -> String {
        match self.below(4) {
            0 => format!("(fun m -> m {rest})({operand})"),
            1 => format!("(let f = fun m -> m {rest} in f({operand}))"),
            _ => format!("({operand} {rest})"),
        }
    }

    /// The program with one component name, operator or sign changed, if it has any.
    pub(crate) fn mutant(&mut self, program: &str) -> Option<String> {
        let name = NAMES[self.below(NAMES.len())];
        let changes = NAMES.map(|old| (old, name)).into_iter();
        let changes =
            changes.chain([("! ", "\\ "), ("\\ ", "! "), (" <= ", " = "), ("doall", "ret")]);
        let places = |(old, new): (&'static str, &'static str)| {
            program.match_indices(old).map(move |(at, _)| (at..at + old.len(), new))
        };
        let mut all: Vec<_> = changes.filter(|(old, new)| old != new).flat_map(places).collect();
        all.retain(|(place, _)| place.start > PRELUDE.len());
        let (place, new) = all.get(self.below(all.len().max(1)))?;
        Some(format!("{}{new}{}", &program[..place.start], &program[place.end..]))
    }

    fn basic_mixin(&mut self, deferred: Names, defined: Names, depth: usize) -> String {
        let locals: Vec<_> = (0..self.below(3)).map(|_| type_of(self.below(NAMES.len()))).collect();
        let new = self.variables(each(deferred).map(type_of).chain(locals));
        let mut text = "mix".to_owned();
        for (name, (variable, _)) in each(deferred).zip(&new) {
            text += &format!(" import {} as {variable}", NAMES[name]);
        }
        let (mut declared, mut exports) =
            (each(deferred).count(), each(defined).collect::<Vec<_>>());
        while declared < new.len() || !exports.is_empty() {
            let usable = self.usable(declared, new.len());
            let (left, ty) = if declared == new.len() || !exports.is_empty() && self.below(3) == 0 {
                let name = exports.swap_remove(self.below(exports.len()));
                (format!("export {}", NAMES[name]), type_of(name))
            } else {
                declared += 1;
                (format!("local {}", new[declared - 1].0), new[declared - 1].1.clone())
            };
            let (sign, ty) = if self.below(2) == 0 { ("<=", computation(ty)) } else { ("=", ty) };
            text += &format!(" {left} {sign} {}", self.under(&new, usable, &ty, depth));
        }
        text + " end"
    }
}
