//! Finding the calls of children in the body of a case, so that lifting can be fused into them.
//!
//! A child that is used in any other way gets the paper's wrapper, so the worst outcome is one
//! level of wrapping. What the walk cannot be sure of, it leaves to a `guard`.

use marquetry_core::kit::{Form, Global, atoms, map_cells};
use marquetry_core::{Code, Cx, Fault, Pair, Result, Span, Symbol, Type, Value, code};

use super::algebra::Case;
use super::construct::Operand;
use super::lifting::{Lifting, fresh};
use super::{ANY, APPEND_MAP, ASSERT, EVERY, FOLD, FOR_EACH, LENGTH, MAP, as_list};

/// A body that is deeper or larger than this is wrapped.
const DEEPEST: usize = 100;
const MOST_EXPRESSIONS: usize = 100_000;

/// Functions that hand the elements of their lists to a function, and to nothing else. The
/// function's parameters go with their further operands, which are lists from this one on.
static TRAVERSALS: [(&Global, usize); 6] =
    [(MAP, 0), (FOR_EACH, 0), (APPEND_MAP, 0), (ANY, 0), (EVERY, 0), (FOLD, 1)];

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
            let body = walk.starting(0, case.body()).unwrap_or_else(|| walk.opaque(case.body()));
            if walk.uses == known {
                return (body, walk);
            }
        }
    }

    fn meaning(&self, code: Value<'gc>) -> Option<Meaning> {
        let name = code.as_symbol()?;
        self.scope.iter().rfind(|(own, _)| *own == name).map(|&(_, meaning)| meaning)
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
                self.depth += 1;
                let rewritten = self.combination(list);
                self.depth -= 1;
                return rewritten.unwrap_or_else(|| self.opaque(code));
            }
            Value::Pair(_) => return self.opaque(code),
            _ => self.note(code, Use::Value),
        }
        code
    }

    /// Walks the elements of a list from this one on.
    fn starting(&mut self, first: usize, list: Value<'gc>) -> Option<Value<'gc>> {
        map_cells(self.cx, list, |at, cell| {
            Some(if at < first { cell.car() } else { self.expression(cell) })
        })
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
        let traversal = TRAVERSALS.into_iter().find(|(own, _)| own.get(cx) == operator);
        let mut operators = vec![list.car()];
        let fused = match traversal {
            _ if operator.type_of() == Type::FIXED => self.form(Form::of(cx, operator)?, code),
            Some((_, first_list)) if self.is_lambda_for(code.cdr()) => {
                operators.push(code.cdr().car().car());
                self.traversal(code, first_list)
            }
            _ if operator == LENGTH.get(cx) => map_cells(cx, code, |_, cell| Some(self.list(cell))),
            _ => self.starting(0, code),
        }?;
        let Some(lifting) = self.lifting.filter(|_| fused != code) else { return Some(fused) };
        let globals: Vec<_> = operators.into_iter().filter_map(Value::as_symbol).collect();
        Some(lifting.guards.while_bound(&globals, fused, code))
    }

    /// A call whose operator is not known before it runs.
    fn function_call(&mut self, call: Pair<'gc>) -> Option<Value<'gc>> {
        let fused = self.starting(call.car().as_symbol().map_or(0, |_| 1), call.into())?;
        Some(match self.lifting {
            Some(lifting) if !fused.cdr().items().eq(call.cdr().items()) => {
                lifting.guards.unless_fixed(fused, call.into())
            }
            _ => fused,
        })
    }

    fn form(&mut self, form: Form, code: Value<'gc>) -> Option<Value<'gc>> {
        if form.name() == "set" {
            self.opaque(code.cdr().car());
        }
        let fused = form.map(self.cx, code, |cell, bound| {
            let locals = bound.iter().map(|&name| (name, Meaning::Local));
            self.within(locals, |walk| walk.expression(cell))
        })?;
        // `letrec` names the closures of its bindings, and would not find them under a guard.
        (form.name() != "letrec" || fused.cdr().car() == code.cdr().car()).then_some(fused)
    }

    fn within<T>(
        &mut self,
        names: impl IntoIterator<Item = (Symbol, Meaning)>,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scope.len();
        self.scope.extend(names);
        let result = walk(self);
        self.scope.truncate(outer);
        result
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

    /// An operand that may be a list of children without wrappers.
    fn list(&mut self, cell: Pair<'gc>) -> Value<'gc> {
        self.children(cell.car()).map_or_else(|| self.expression(cell), |(_, received)| received)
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
            let (child, context) = (cx.brief(call.car()), as_list(context));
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
        self.value_of(function.car()) == Some(code!(self.cx => lambda))
            && !self.is_local(function.car())
            && function.cdr().car().list_len() == operands.cdr().list_len()
    }

    /// `(map (lambda (child) …) children)` and the like need no list of wrappers.
    fn traversal(&mut self, code: Value<'gc>, first_list: usize) -> Option<Value<'gc>> {
        let (cx, function) = (self.cx, code.cdr().car());
        let (mut parameters, mut formals, mut wrappers) = (Vec::new(), Vec::new(), Vec::new());
        let operands = function.cdr().car().items().zip(code.cdr().cdr().items());
        for (at, (name, operand)) in operands.enumerate() {
            let name =
                name.as_symbol().filter(|name| parameters.iter().all(|(own, _)| own != name))?;
            let (mut meaning, mut received) = (Meaning::Local, Value::from(name));
            if let Some((index, _)) = self.children(operand).filter(|_| at >= first_list) {
                if let Some(lifting) = self.lifting_of(index) {
                    received = fresh(&name);
                    let sort = self.case.construct().operands[index].sort()?;
                    wrappers.push(code!(cx => (,name ,{lifting.lower(received, sort)})));
                }
                meaning = Meaning::Element(index, received.as_symbol()?);
            }
            parameters.push((name, meaning));
            formals.push(received);
        }
        map_cells(cx, code, |at, cell| match at {
            0 => Some(cell.car()),
            1 => {
                let fused = self.within(parameters.clone(), |walk| walk.starting(2, function))?;
                let Some(lifting) = self.lifting.filter(|_| !wrappers.is_empty()) else {
                    return Some(fused);
                };
                let made = Symbol::fresh("wrappers");
                let (names, body) = (lifting.guards.on_demand(made, &wrappers), fused.cdr().cdr());
                let body = code!(cx => ((let ((,made)) (let-computed ,names () . ,body))));
                let span = function.cdr().as_pair()?.element_span();
                Some(cx.lambda(None, span, cx.list(formals.clone()), body))
            }
            _ => Some(if at - 2 >= first_list { self.list(cell) } else { self.expression(cell) }),
        })
    }
}

/// Whether an operator is made for reaching variables that its operands do not name, so that no
/// guard would hold for long. Macros that are written in Rust are hygienic.
fn is_reflective<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> bool {
    let inside = |value: Value<'gc>, ty| value.instance_of(ty).map(|wrapper| wrapper.get(0));
    let functions = code!(cx => (eval current-environment fixed form));
    match inside(value, Type::FIXED) {
        Some(_) if value == ASSERT.get(cx) => false,
        Some(function) => inside(function, Type::FORM).unwrap_or(function).as_primitive().is_none(),
        None => value.type_of() == Type::FORM || functions.items().any(|own| own == value),
    }
}
