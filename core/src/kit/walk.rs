//! Searching and rewriting code, by what the kernel's forms do with their operands.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Pattern;
use crate::value::parameters;
use crate::{Cx, Pair, Symbol, Value};

/// One of the kernel's forms, of which it is known which operands are expressions and which names
/// it binds around each.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Form(&'static str);

const FORMS: [&str; 17] = [
    "quote", "if", "while", "begin", "when", "unless", "and", "or", "set", "lambda", "cond", "try",
    "let", "let*", "letrec", "match", "case",
];

/// How an expression stands to the function around its form.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Its definitions are that function's.
    Statement,
    /// It is an operand, or the body of a function of its own.
    Apart,
    /// It is a pattern with expressions in it, which the walk does not take apart.
    Pattern,
}

impl Form {
    /// The form that an operator is.
    pub fn of<'gc>(cx: Cx<'gc>, operator: Value<'gc>) -> Option<Self> {
        operator.as_tuple()?;
        FORMS.into_iter().find(|name| cx.builtin(name) == operator).map(Self)
    }

    pub(super) fn named(name: Symbol) -> Option<Self> {
        let name = name.name();
        FORMS.into_iter().find(|own| name == *own).map(Self)
    }

    /// The form's name.
    pub fn name(self) -> &'static str {
        self.0
    }

    /// A use of the form with each expression replaced, in the order of the source. `expression`
    /// also gets the names that this form binds around it. If nothing changes, the result is `code`
    /// itself. It is `None`, with no call made, for a malformed use, an assignment to a place, or a
    /// pattern with a predicate or a type in it.
    pub fn map<'gc>(
        self,
        cx: Cx<'gc>,
        code: Value<'gc>,
        mut expression: impl FnMut(Pair<'gc>, &[Symbol]) -> Value<'gc>,
    ) -> Option<Value<'gc>> {
        self.walk(cx, code, &mut |_| {}, &mut |cell, role, _| {
            (role != Role::Pattern).then(|| cell.car())
        })?;
        self.walk(cx, code, &mut |_| {}, &mut |cell, _, bound| Some(expression(cell, bound)))
    }

    /// `read` is told of each cell that the outcome depends on.
    pub(super) fn walk<'gc>(
        self,
        cx: Cx<'gc>,
        code: Value<'gc>,
        read: &mut dyn FnMut(Pair<'gc>),
        visit: &mut Visit<'_, 'gc>,
    ) -> Option<Value<'gc>> {
        let (mut walk, first) =
            (Walk { cx, bound: SmallVec::new(), read, visit }, code.cdr().car());
        match self.0 {
            "quote" => Some(code),
            "and" | "or" => walk.from(1, Role::Apart, code),
            "set" => first.as_symbol().and_then(|_| walk.from(2, Role::Apart, code)),
            "lambda" => {
                walk.bound.extend(parameters(cx, first).ok()?.0);
                walk.from(2, Role::Apart, code)
            }
            "cond" => walk.cells(1, code, |walk, _, clause| {
                let is_else = clause.car().car().is_symbol("else");
                walk.from(is_else.into(), Role::Statement, clause.car())
            }),
            "match" | "case" => walk.cells(1, code, |walk, at, cell| {
                if at == 1 {
                    return (walk.visit)(cell, Role::Apart, &[]);
                }
                let names = if self.0 == "match" {
                    walk.names_in(cell.car().as_pair()?)?
                } else {
                    Vec::new()
                };
                walk.bound = names.into();
                walk.from(1, Role::Statement, cell.car())
            }),
            "try" => walk.cells(1, code, |walk, _, part| walk.part_of_try(part)),
            "let" | "let*" | "letrec" => walk.let_form(self.0, code),
            _ => walk.from(1, Role::Statement, code),
        }
    }
}

type Visit<'a, 'gc> = dyn FnMut(Pair<'gc>, Role, &[Symbol]) -> Option<Value<'gc>> + 'a;

struct Walk<'a, 'b, 'gc> {
    cx: Cx<'gc>,
    bound: SmallVec<[Symbol; 8]>,
    read: &'a mut dyn FnMut(Pair<'gc>),
    visit: &'a mut Visit<'b, 'gc>,
}

impl<'gc> Walk<'_, '_, 'gc> {
    /// The list with each element from index `first` on replaced.
    fn cells(
        &mut self,
        first: usize,
        list: Value<'gc>,
        mut element: impl FnMut(&mut Self, usize, Pair<'gc>) -> Option<Value<'gc>>,
    ) -> Option<Value<'gc>> {
        map_cells(self.cx, list, |at, cell| {
            (self.read)(cell);
            if at < first { Some(cell.car()) } else { element(self, at, cell) }
        })
    }

    /// A list whose elements from index `first` on are expressions.
    fn from(&mut self, first: usize, role: Role, list: Value<'gc>) -> Option<Value<'gc>> {
        self.cells(first, list, |walk, _, cell| (walk.visit)(cell, role, &walk.bound))
    }

    /// The variables of the name or pattern in a cell.
    fn names_in(&mut self, cell: Pair<'gc>) -> Option<Vec<Symbol>> {
        if let Value::Symbol(name) = cell.car() {
            return Some(vec![name]);
        }
        let pattern = Pattern::read(self.cx, cell).ok()?;
        if pattern.has_expressions() {
            (self.visit)(cell, Role::Pattern, &self.bound)?;
        }
        pattern.variables().ok()
    }

    fn part_of_try(&mut self, part: Pair<'gc>) -> Option<Value<'gc>> {
        self.bound.clear();
        match part.car() {
            clause if clause.car().is_symbol("finally") => self.from(1, Role::Statement, clause),
            clause if clause.car().is_symbol("catch") => {
                self.bound.push(clause.cdr().car().as_symbol()?);
                self.from(2, Role::Statement, clause)
            }
            _ => (self.visit)(part, Role::Statement, &[]),
        }
    }

    fn let_form(&mut self, kind: &str, code: Value<'gc>) -> Option<Value<'gc>> {
        let label = code.cdr().car().as_symbol();
        let bindings_at = 1 + usize::from(label.is_some());
        let role = if label.is_some() { Role::Apart } else { Role::Statement };
        self.cells(bindings_at, code, |walk, at, cell| {
            if at > bindings_at {
                return (walk.visit)(cell, role, &walk.bound);
            }
            let names = cell.car().items().map(|binding| walk.names_in(binding.as_pair()?));
            let names = names.collect::<Option<Vec<_>>>()?;
            walk.bound.extend(names.iter().flatten().copied().filter(|_| kind == "letrec"));
            let bindings = walk.cells(0, cell.car(), |walk, at, binding| {
                let rewritten = walk.from(1, Role::Apart, binding.car());
                walk.bound.extend(names[at].iter().copied().filter(|_| kind == "let*"));
                rewritten
            });
            walk.bound = label.into_iter().chain(names.concat()).collect();
            bindings
        })
    }
}

/// The list with each element replaced, at the same places in the source; the list itself if none
/// changes. `None` if it is no proper list, or if `element` gives up.
pub fn map_cells<'gc>(
    cx: Cx<'gc>,
    list: Value<'gc>,
    mut element: impl FnMut(usize, Pair<'gc>) -> Option<Value<'gc>>,
) -> Option<Value<'gc>> {
    list.list_len()?;
    let each = list.cells().enumerate().map(|(at, cell)| Some((cell, element(at, cell)?)));
    let cells = each.collect::<Option<SmallVec<[_; 6]>>>()?;
    if cells.iter().all(|(cell, new)| cell.car() == *new) {
        return Some(list);
    }
    Some(cells.into_iter().rfold(Value::Nil, |rest, (cell, new)| {
        let copy = Pair::new(cx, new, rest);
        copy.set_spans(cx, cell.span(), cell.element_span());
        copy.into()
    }))
}

/// Everything in the code that is not a pair, however deep or circular it is.
pub fn atoms(code: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    let (mut pending, mut seen) = (vec![code], FxHashSet::default());
    std::iter::from_fn(move || {
        loop {
            match pending.pop()? {
                code @ Value::Pair(cell) if seen.insert(code.address()) => {
                    pending.extend([cell.cdr(), cell.car()]);
                }
                Value::Pair(_) | Value::Nil => {}
                atom => return Some(atom),
            }
        }
    })
}
