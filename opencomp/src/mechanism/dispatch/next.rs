//! How the body of a method reaches the next one.
//!
//! `call-next-method` means a closure over the method's arguments. If all its uses are calls in
//! plain sight, they go straight to the next method, and no closure is made.

use marquetry_core::kit::{Form, atoms, map_cells};
use marquetry_core::{Code, Cx, Fault, Pair, Primitive, Rest, Symbol, Type, Value, code};

const CALL: &str = "call-next-method";
const TEST: &str = "next-method?";

/// How deep into a body, and at how many of its expressions, calls are looked for.
const DEEPEST: usize = 32;
const MOST_EXPRESSIONS: usize = 10_000;

/// Whether a body names the next method.
pub(super) fn is_named_in(body: Value<'_>) -> bool {
    mentions(body, CALL) || mentions(body, TEST)
}

/// Code for the function from the next method, or `()`, to the method. `function` makes a
/// `lambda` under the method's name from its formals and body.
pub(super) fn maker<'gc>(
    cx: Cx<'gc>,
    owner: Value<'gc>,
    formals: Value<'gc>,
    body: Value<'gc>,
    function: impl Fn(Value<'gc>, Value<'gc>) -> Value<'gc>,
) -> Value<'gc> {
    let [found, next, given] =
        ["found", "next", "given"].map(|own| Value::from(Symbol::fresh(own)));
    // The body gets copies, so the original arguments stay whatever it assigns.
    let mut copies = Vec::new();
    let mut original = |name: Value<'gc>| {
        let Value::Symbol(symbol) = name else { return name };
        let original = Value::from(Symbol::fresh(&symbol.name()));
        copies.push(code!(cx => (,name ,original)));
        original
    };
    let mut cells = formals.cells();
    let required: Vec<_> = cells.by_ref().map(|cell| original(cell.car())).collect();
    let rest = original(cells.rest());
    let again = || match rest {
        Value::Nil => code!(cx => (,next ,@{required.clone()})),
        _ => code!(cx => (apply ,next (append (list ,@{required.clone()}) ,rest))),
    };
    let locals = atoms(formals).filter_map(Value::as_symbol).collect();
    let mut walk = Walk { cx, next, again: &again, locals, fuel: MOST_EXPRESSIONS };
    // Any other use of the name may assign it, and a definition may hide an operator.
    let direct =
        Some(walk.each(body, 0)).filter(|&own| !mentions(own, CALL) && !mentions(own, "define"));
    let body = cx.with_definitions(formals, direct.unwrap_or(body));
    let [call, test] = [CALL, TEST].map(Symbol::new);
    if mentions(body, CALL) {
        let forward = code!(cx => (if ,given (apply ,next ,given) ,{again()}));
        copies.push(code!(cx => (,call (lambda ,given ,forward))));
    }
    let method = function(cx.list_onto(required, rest), code!(cx => ((let (,@copies) . ,body))));
    let message = format!("`{}` has no next method here", cx.brief(owner));
    let absent = Fault::new(Code::NO_METHOD, message)
        .hint("ask `(next-method?)` first, or add one with `define-default-method`");
    let body = code!(cx => ((let ((,test (lambda () (if ,found (quote 't))))
                                  (,next (if ,found ,found ,{failing(cx, absent)})))
                              ,method)));
    function(code!(cx => (,found)), body)
}

/// What stands for the next method when there is none, or several.
pub(super) fn failing<'gc>(cx: Cx<'gc>, fault: Fault) -> Value<'gc> {
    Primitive::function(cx, CALL, move |_, _: Rest<Value<'gc>>| Err::<(), _>(fault.clone())).into()
}

/// Rewrites the calls that it is sure of, and leaves alone every form that it does not know.
struct Walk<'a, 'gc> {
    cx: Cx<'gc>,
    next: Value<'gc>,
    /// Makes a call of the next method on the original arguments.
    again: &'a dyn Fn() -> Value<'gc>,
    /// The variables in scope. As operators, they may turn out to be fixeds.
    locals: Vec<Symbol>,
    fuel: usize,
}

impl<'gc> Walk<'_, 'gc> {
    fn each(&mut self, list: Value<'gc>, depth: usize) -> Value<'gc> {
        map_cells(self.cx, list, |_, cell| Some(self.expression(cell.car(), depth + 1)))
            .unwrap_or(list)
    }

    fn expression(&mut self, code: Value<'gc>, depth: usize) -> Value<'gc> {
        let (cx, Value::Pair(list), Value::Symbol(name)) = (self.cx, code, code.car()) else {
            return code;
        };
        if depth > DEEPEST
            || self.fuel == 0
            || code.list_len().is_none()
            || self.locals.contains(&name)
        {
            return code;
        }
        self.fuel -= 1;
        if name.is(CALL) {
            let call = match self.each(code.cdr(), depth) {
                Value::Nil => (self.again)(),
                arguments => cx.cons(self.next, arguments),
            };
            return cx.at(list.span(), call);
        }
        let operator = cx.globals().lookup(cx, name).unwrap_or(Value::Nil);
        if ![Type::FIXED, Type::FORM].contains(&operator.type_of()) {
            return self.each(code, depth);
        }
        let operand = |cell: Pair<'gc>, bound: &[Symbol]| {
            self.locals.extend(bound);
            let operand = self.expression(cell.car(), depth + 1);
            self.locals.truncate(self.locals.len() - bound.len());
            operand
        };
        Form::of(cx, operator).and_then(|form| form.map(cx, code, operand)).unwrap_or(code)
    }
}

fn mentions(code: Value<'_>, name: &str) -> bool {
    atoms(code).any(|atom| atom.is_symbol(name))
}
