//! Finding the calls of children in the body of a case, so that lifting can be fused into them.
//!
//! A child that is used in any other way gets the paper's wrapper, so the worst outcome is one
//! level of wrapping. What the walk cannot be sure of, it leaves to a `guard`.

use marquetry_core::{Code, Cx, Fault, Pair, Result, Span, Symbol, Type, Value, list};

use super::algebra::Case;
use super::construct::Operand;
use super::lifting::{Lifting, fresh};
use super::listed;
use crate::mechanism::code::{PLAIN_FORMS, atoms, map_cells};

/// A body that is deeper or larger than this is wrapped.
const DEEPEST: usize = 100;
const MOST_EXPRESSIONS: usize = 100_000;

/// The forms that are understood besides the plain ones.
const OTHER_FORMS: [&str; 8] = ["quote", "set", "lambda", "let", "let*", "letrec", "cond", "try"];

/// Functions that hand the elements of their lists to a function, and to nothing else. The
/// function's parameters go with their further operands, which are lists from this one on.
const TRAVERSALS: [(&str, usize); 6] =
    [("map", 0), ("for-each", 0), ("append-map", 0), ("any", 0), ("every", 0), ("fold", 1)];

/// The most demanding use that a body makes of an operand.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Use {
    /// Only calls, or none.
    Called,
    /// As a value.
    Value,
    /// It may be assigned, or used out of sight, so its calls are not even checked.
    Unknown,
}

/// The body with the lifting fused into it, and for each operand whether that needs no wrapper.
pub(super) fn rewrite<'gc>(
    cx: Cx<'gc>,
    case: Case<'gc>,
    lifting: &Lifting<'_, 'gc>,
) -> (Value<'gc>, Vec<bool>) {
    let (body, walk) = Walk::over(cx, case, Some(lifting));
    (body, (0..walk.uses.len()).map(|index| walk.lifting_of(index).is_some()).collect())
}

/// Fails if the body calls a child on another context than the algebra declares.
pub(super) fn check_calls<'gc>(cx: Cx<'gc>, case: Case<'gc>) -> Result<()> {
    Fault::all(Walk::over(cx, case, None).1.faults)
}

/// Names that the body surely takes from outside the case.
pub(super) fn free_names<'gc>(cx: Cx<'gc>, case: Case<'gc>) -> Vec<(Symbol, Span)> {
    Walk::over(cx, case, None).1.free
}

#[derive(Clone, Copy)]
enum Meaning {
    Operand(usize),
    /// One of the children in this operand, which is received in this variable.
    Element(usize, Symbol),
    Local,
}

struct Walk<'a, 'gc> {
    cx: Cx<'gc>,
    case: Case<'gc>,
    lifting: Option<&'a Lifting<'a, 'gc>>,
    scope: Vec<(Symbol, Meaning)>,
    uses: Vec<Use>,
    free: Vec<(Symbol, Span)>,
    faults: Vec<Fault>,
    depth: usize,
    expressions: usize,
}

impl<'a, 'gc> Walk<'a, 'gc> {
    fn over(
        cx: Cx<'gc>,
        case: Case<'gc>,
        lifting: Option<&'a Lifting<'a, 'gc>>,
    ) -> (Value<'gc>, Self) {
        let definition = case.definition();
        let operands =
            definition.parameters.iter().zip(0..).map(|(&name, at)| (name, Meaning::Operand(at)));
        let context = definition.carrier.context(case.construct().sort).iter();
        let replaced = definition.calls_replaced.then(|| Symbol::new(super::replaced::NAME));
        // What is handed to the replaced case is recognised by its wrapper.
        let least = if definition.calls_replaced { Use::Value } else { Use::Called };
        let mut walk = Self {
            cx,
            case,
            lifting,
            scope: operands
                .chain(context.chain(&replaced).map(|&name| (name, Meaning::Local)))
                .collect(),
            uses: vec![least; definition.parameters.len()],
            free: Vec::new(),
            faults: Vec::new(),
            depth: 0,
            expressions: 0,
        };
        // `lambda` knows a definition by this name, and would not find one under a guard.
        if atoms(case.body()).any(|atom| {
            atom.is_symbol("define")
                || walk.value_of(atom).is_some_and(|own| is_reflective(cx, own))
        }) {
            walk.uses.fill(Use::Unknown);
            return (case.body(), walk);
        }
        // A use that is found late makes earlier rewriting wrong, so the last pass finds none.
        loop {
            let known = walk.uses.clone();
            (walk.free, walk.faults, walk.expressions) = (Vec::new(), Vec::new(), 0);
            let body = walk.each(case.body());
            if walk.uses == known {
                return (body, walk);
            }
        }
    }

    fn meaning(&self, code: Value<'gc>) -> Option<Meaning> {
        let name = code.as_symbol()?;
        self.scope.iter().rfind(|own| own.0 == name).map(|own| own.1)
    }

    /// The value of an atom, if that is known now.
    fn value_of(&self, code: Value<'gc>) -> Option<Value<'gc>> {
        match code {
            Value::Symbol(_) if self.meaning(code).is_some() => None,
            Value::Pair(_) => None,
            Value::Symbol(name) => self.case.env().lookup(self.cx, name),
            _ => Some(code),
        }
    }

    /// Whether this names a variable around the algebra, which no guard can watch.
    fn is_local(&self, code: Value<'gc>) -> bool {
        self.case.env().variables().any(|own| code == own.name().into())
    }

    fn note(&mut self, name: Value<'gc>, used: Use) {
        match self.meaning(name) {
            Some(Meaning::Operand(index)) if used > self.uses[index] => self.uses[index] = used,
            Some(Meaning::Element(index, _)) => self.uses[index] = Use::Unknown,
            _ => {}
        }
    }

    /// Leaves code as it is, and assumes the worst of it.
    fn opaque(&mut self, code: Value<'gc>) -> Value<'gc> {
        atoms(code).for_each(|atom| self.note(atom, Use::Unknown));
        code
    }

    fn expression(&mut self, cell: Pair<'gc>) -> Value<'gc> {
        let code = cell.car();
        self.expressions += 1;
        match code {
            _ if self.expressions > MOST_EXPRESSIONS => self.uses.fill(Use::Unknown),
            Value::Symbol(name) if self.meaning(code).is_none() => {
                self.free.push((name, cell.element_span()));
            }
            Value::Pair(list) if self.depth < DEEPEST && code.list_len().is_some() => {
                let outer = self.scope.len();
                self.depth += 1;
                let rewritten = self.combination(list);
                self.depth -= 1;
                self.scope.truncate(outer);
                return rewritten.unwrap_or_else(|| self.opaque(code));
            }
            Value::Pair(_) => return self.opaque(code),
            _ => self.note(code, Use::Value),
        }
        code
    }

    /// The list with each element replaced, at the same places in the source.
    fn map(
        &mut self,
        list: Value<'gc>,
        mut element: impl FnMut(&mut Self, usize, Pair<'gc>) -> Option<Value<'gc>>,
    ) -> Option<Value<'gc>> {
        map_cells(self.cx, list, |at, cell| element(self, at, cell))
    }

    /// Walks the elements of a list from this one on.
    fn starting(&mut self, first: usize, list: Value<'gc>) -> Option<Value<'gc>> {
        self.map(list, |walk, at, cell| {
            Some(if at < first { cell.car() } else { walk.expression(cell) })
        })
    }

    fn each(&mut self, list: Value<'gc>) -> Value<'gc> {
        self.starting(0, list).unwrap_or_else(|| self.opaque(list))
    }

    /// `None` if it is not understood.
    fn combination(&mut self, list: Pair<'gc>) -> Option<Value<'gc>> {
        let (cx, code) = (self.cx, Value::from(list));
        if let Some((index, sort)) = self.child(list.car()) {
            return self.call(list, index, sort);
        }
        let Some(operator) = self.value_of(list.car()) else {
            if list.car().as_symbol().is_some() {
                self.expression(list);
            }
            return self.function_call(list);
        };
        if self.is_local(list.car()) {
            return (operator.type_of() != Type::FIXED).then(|| self.function_call(list))?;
        }
        let is = |name| cx.builtin(name) == operator;
        let traversal = TRAVERSALS.into_iter().find(|own| is(own.0));
        let mut operators = vec![list.car()];
        let fused = match traversal {
            _ if operator.type_of() == Type::FIXED => {
                self.form(PLAIN_FORMS.into_iter().chain(OTHER_FORMS).find(|name| is(name))?, code)
            }
            Some((_, first_list)) if self.is_lambda_for(code.cdr()) => {
                operators.push(code.cdr().car().car());
                self.traversal(code, first_list)
            }
            _ if is("length") => self.map(code, |walk, _, cell| {
                Some(walk.children(cell.car()).map_or_else(|| walk.expression(cell), |own| own.1))
            }),
            _ => self.starting(0, code),
        }?;
        // `letrec` names the closures of its bindings, and would not find them under a guard.
        if is("letrec") && fused.cdr().car() != code.cdr().car() {
            return None;
        }
        let Some(lifting) = self.lifting.filter(|_| fused != code) else { return Some(fused) };
        let globals: Vec<_> = operators.into_iter().filter_map(Value::as_symbol).collect();
        Some(lifting.guards.while_bound(&globals, fused, code))
    }

    /// A call whose operator is not known before it runs.
    fn function_call(&mut self, call: Pair<'gc>) -> Option<Value<'gc>> {
        let fused = self.map(call.into(), |walk, at, cell| match (at, cell.car()) {
            (0, name @ Value::Symbol(_)) => Some(name),
            _ => Some(walk.expression(cell)),
        })?;
        Some(match self.lifting {
            Some(lifting) if !fused.cdr().items().eq(call.cdr().items()) => {
                lifting.guards.unless_fixed(fused, call.into())
            }
            _ => fused,
        })
    }

    fn form(&mut self, name: &str, code: Value<'gc>) -> Option<Value<'gc>> {
        let first = code.cdr().car();
        match name {
            "quote" => Some(code),
            "lambda" => {
                self.bind(first);
                self.starting(2, code)
            }
            "set" => self.map(code, |walk, at, cell| match (at, cell.car()) {
                (0, keyword) => Some(keyword),
                (1, Value::Pair(_)) => None,
                (1, variable) => Some(walk.opaque(variable)),
                _ => Some(walk.expression(cell)),
            }),
            "cond" => self.map(code, |walk, at, cell| match at {
                0 => Some(cell.car()),
                _ => walk.starting(0, cell.car()),
            }),
            "try" => self.map(code, |walk, at, cell| walk.part_of_try(at, cell)),
            "let" | "let*" | "letrec" => self.let_form(name, code),
            _ => self.starting(1, code),
        }
    }

    fn part_of_try(&mut self, at: usize, cell: Pair<'gc>) -> Option<Value<'gc>> {
        let (part, outer) = (cell.car(), self.scope.len());
        let rewritten = match part.car() {
            _ if at == 0 => Some(part),
            keyword if keyword.is_symbol("finally") => self.starting(1, part),
            keyword if keyword.is_symbol("catch") => {
                self.bind(part.cdr().car());
                self.starting(2, part)
            }
            _ => Some(self.expression(cell)),
        };
        self.scope.truncate(outer);
        rewritten
    }

    fn let_form(&mut self, kind: &str, code: Value<'gc>) -> Option<Value<'gc>> {
        let label = code.cdr().car().as_symbol();
        let bindings_at = 1 + usize::from(label.is_some());
        self.map(code, |walk, at, cell| {
            if at != bindings_at {
                return Some(if at < bindings_at { cell.car() } else { walk.expression(cell) });
            }
            cell.car().list_len()?;
            let names = walk.cx.list(cell.car().items().map(Value::car));
            if kind == "letrec" {
                walk.bind(names);
            }
            let bindings = walk.map(cell.car(), |walk, _, binding| {
                let rewritten = walk.starting(1, binding.car());
                if kind == "let*" {
                    walk.bind(binding.car().car());
                }
                rewritten
            });
            walk.scope.extend(label.map(|label| (label, Meaning::Local)));
            walk.bind(names);
            bindings
        })
    }

    /// Hides whatever the names in a parameter list stood for.
    fn bind(&mut self, formals: Value<'gc>) {
        let names = atoms(formals).filter_map(Value::as_symbol);
        self.scope.extend(names.map(|name| (name, Meaning::Local)));
    }

    /// The operand that a name belongs to, if it stands for a child whose calls are all in sight.
    fn child(&self, name: Value<'gc>) -> Option<(usize, Symbol)> {
        let operands = &self.case.construct().operands;
        let (index, sort) = match self.meaning(name)? {
            Meaning::Operand(index) => match operands[index] {
                Operand::Child(sort) => (index, sort),
                _ => return None,
            },
            Meaning::Element(index, _) => (index, operands[index].sort()?),
            Meaning::Local => return None,
        };
        self.is_in_sight(index).then_some((index, sort))
    }

    /// Likewise for a list of children, with the code that gives them as they were received.
    fn children(&self, name: Value<'gc>) -> Option<(usize, Value<'gc>)> {
        let Meaning::Operand(index) = self.meaning(name)? else { return None };
        let is_list = matches!(self.case.construct().operands[index], Operand::Children(_));
        let received = self.lifting_of(index).map_or(name, |lifting| lifting.operands[index]);
        (is_list && self.is_in_sight(index)).then_some((index, received))
    }

    fn is_in_sight(&self, index: usize) -> bool {
        self.uses[index] != Use::Unknown && !self.case.definition().carrier.eager
    }

    fn lifting_of(&self, index: usize) -> Option<&'a Lifting<'a, 'gc>> {
        let is_only_called = self.uses[index] == Use::Called && self.is_in_sight(index);
        self.lifting.filter(|lifting| is_only_called && lifting.changes(index))
    }

    fn call(&mut self, call: Pair<'gc>, index: usize, sort: Symbol) -> Option<Value<'gc>> {
        let (cx, definition) = (self.cx, self.case.definition());
        let (context, count) = (definition.carrier.context(sort), call.cdr().list_len()?);
        if count != context.len() {
            let (child, context) = (cx.brief(call.car()), listed(context));
            let message = format!("the child `{child}` takes the context {context}");
            self.faults.push(
                Fault::new(Code::ARITY, message)
                    .at(call.span())
                    .related(definition.context_span, "declared here")
                    .hint("pass a child exactly what its algebra declares; the rest is propagated"),
            );
            self.note(call.car(), Use::Value);
            return self.function_call(call);
        }
        let Some(lifting) = self.lifting_of(index) else { return self.function_call(call) };
        let rewritten = self.starting(1, call.into())?;
        let child = match self.meaning(call.car()) {
            Some(Meaning::Element(_, received)) => received.into(),
            _ => lifting.operands[index],
        };
        // Only a name from outside can be unbound, and so needs its place kept.
        let argument = |cell: Pair<'gc>| match self.meaning(cell.car()) {
            Some(_) => cell.car(),
            None => cx.expression_in(cell),
        };
        let arguments: Vec<_> = rewritten.cdr().cells().map(argument).collect();
        let fused = cx.at(call.span(), lifting.call(child, sort, &arguments));
        Some(lifting.guards.while_bound(&[], fused, call.into()))
    }

    /// Whether the operands are a `lambda`, and one more for each of its parameters.
    fn is_lambda_for(&self, operands: Value<'gc>) -> bool {
        let function = operands.car();
        self.value_of(function.car()) == Some(self.cx.builtin("lambda"))
            && !self.is_local(function.car())
            && function.cdr().car().list_len() == operands.cdr().list_len()
    }

    /// `(map (lambda (child) …) children)` and the like need no list of wrappers.
    fn traversal(&mut self, code: Value<'gc>, first_list: usize) -> Option<Value<'gc>> {
        let list_at =
            |walk: &Self, at: usize, operand| walk.children(operand).filter(|_| at >= first_list);
        let (cx, function) = (self.cx, code.cdr().car());
        let (mut parameters, mut formals, mut wrappers) = (Vec::new(), Vec::new(), Vec::new());
        let operands = function.cdr().car().items().zip(code.cdr().cdr().items());
        for (at, (name, operand)) in operands.enumerate() {
            let name =
                name.as_symbol().filter(|name| parameters.iter().all(|(own, _)| own != name))?;
            let (mut meaning, mut received) = (Meaning::Local, Value::from(name));
            if let Some((index, _)) = list_at(self, at, operand) {
                if let Some(lifting) = self.lifting_of(index) {
                    received = fresh(&name);
                    let sort = self.case.construct().operands[index].sort()?;
                    wrappers.push(list![cx, name, lifting.lower(received, sort)]);
                }
                meaning = Meaning::Element(index, received.as_symbol()?);
            }
            parameters.push((name, meaning));
            formals.push(received);
        }
        self.map(code, |walk, at, cell| match at {
            0 => Some(cell.car()),
            1 => {
                let outer = walk.scope.len();
                walk.scope.extend(&parameters);
                let fused = walk.starting(2, function)?;
                walk.scope.truncate(outer);
                let Some(lifting) = walk.lifting.filter(|_| !wrappers.is_empty()) else {
                    return Some(fused);
                };
                let made = Symbol::fresh("wrappers");
                let names = lifting.guards.on_demand(made, cx.list(wrappers.clone()));
                let body =
                    list![cx, cx.builtin("let-computed"), names, Value::Nil; fused.cdr().cdr()];
                let body = list![cx, cx.form("let", [list![cx, list![cx, made]], body])];
                let span = function.cdr().as_pair()?.element_span();
                Some(cx.lambda(None, span, cx.list(formals.clone()), body))
            }
            _ => Some(
                list_at(walk, at - 2, cell.car())
                    .map_or_else(|| walk.expression(cell), |own| own.1),
            ),
        })
    }
}

/// Whether an operator is made for reaching variables that its operands do not name, so that no
/// guard would hold for long. Macros that are written in Rust are hygienic.
fn is_reflective<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> bool {
    let inside = |value: Value<'gc>, ty| value.instance_of(ty).map(|wrapper| wrapper.get(0));
    match inside(value, Type::FIXED) {
        Some(_) if value == cx.builtin("assert") => false,
        Some(function) => inside(function, Type::FORM).unwrap_or(function).as_primitive().is_none(),
        None if value.as_primitive().is_some() => ["eval", "current-environment", "fixed", "form"]
            .into_iter()
            .any(|name| cx.builtin(name) == value),
        None => value.type_of() == Type::FORM,
    }
}
