//! How the body of a method reaches the next one.
//!
//! `call-next-method` means a closure over the method's arguments. A call of it that is in plain
//! sight goes straight to the next method, and if all are, no closure is made.

use marquetry_core::{Code, Cx, Fault, Primitive, Rest, Span, Symbol, Type, Value, list};

use crate::mechanism::code::{PLAIN_FORMS, atoms, map_cells};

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
    let unseen = |formals, code| cx.lambda(None, Span::NONE, formals, list![cx, code]);
    // The body gets copies, so the original arguments stay whatever it assigns.
    let mut copies = Vec::new();
    let mut original = |name: Value<'gc>| {
        let Value::Symbol(symbol) = name else { return name };
        let original = Value::from(Symbol::fresh(&symbol.name()));
        copies.push(list![cx, name, original]);
        original
    };
    let mut cells = formals.cells();
    let required: Vec<_> = cells.by_ref().map(|cell| original(cell.car())).collect();
    let rest = original(cells.rest());
    let again = || match rest {
        Value::Nil => cx.cons(next, cx.list(required.clone())),
        _ => cx.form("apply", [next, cx.form("append", [cx.form("list", required.clone()), rest])]),
    };
    let mut walk = Walk { cx, next, again: &again, fuel: MOST_EXPRESSIONS };
    let body = cx.with_definitions(formals, walk.starting(0, body, 0));
    if mentions(body, CALL) {
        let forward = cx.form("if", [given, cx.form("apply", [next, given]), again()]);
        copies.push(list![cx, Value::symbol(CALL), unseen(given, forward)]);
    }
    let inner = list![cx, cx.builtin("let"), cx.list(copies); body];
    let method = function(cx.list_onto(required, rest), list![cx, inner]);
    let tester = unseen(Value::Nil, cx.form("if", [found, cx.quote(cx.truth(true))]));
    let bindings = list![
        cx,
        list![cx, Value::symbol(TEST), tester],
        list![cx, next, cx.form("if", [found, found, absent(cx, owner)])]
    ];
    function(list![cx, found], list![cx, cx.form("let", [bindings, method])])
}

/// What stands for the next method when there is none.
fn absent<'gc>(cx: Cx<'gc>, owner: Value<'gc>) -> Value<'gc> {
    let fault =
        Fault::new(Code::NO_METHOD, format!("`{}` has no next method here", cx.brief(owner)))
            .hint("ask `(next-method?)` first, or add one with `define-default-method`");
    Primitive::function(cx, CALL, move |_, _: Rest<Value<'gc>>| Err::<(), _>(fault.clone())).into()
}

/// Rewrites the calls that it is sure of, and leaves alone every form that it does not know.
struct Walk<'a, 'gc> {
    cx: Cx<'gc>,
    next: Value<'gc>,
    /// Makes a call of the next method on the original arguments.
    again: &'a dyn Fn() -> Value<'gc>,
    fuel: usize,
}

impl<'gc> Walk<'_, 'gc> {
    /// Walks the elements of a list from this one on.
    fn starting(&mut self, first: usize, list: Value<'gc>, depth: usize) -> Value<'gc> {
        let each = map_cells(self.cx, list, |at, cell| {
            Some(if at < first { cell.car() } else { self.expression(cell.car(), depth + 1) })
        });
        each.unwrap_or(list)
    }

    fn expression(&mut self, code: Value<'gc>, depth: usize) -> Value<'gc> {
        let (cx, Value::Pair(list), Value::Symbol(name)) = (self.cx, code, code.car()) else {
            return code;
        };
        if depth > DEEPEST || self.fuel == 0 || code.list_len().is_none() {
            return code;
        }
        self.fuel -= 1;
        if name.is(CALL) {
            let call = match self.starting(0, code.cdr(), depth) {
                Value::Nil => (self.again)(),
                arguments => cx.cons(self.next, arguments),
            };
            return cx.at(list.span(), call);
        }
        let operator = cx.globals().lookup(cx, name).unwrap_or(Value::Nil);
        let is = |form: &str| operator == cx.builtin(form);
        if PLAIN_FORMS.into_iter().any(is)
            || ![Type::FIXED, Type::FORM].contains(&operator.type_of())
        {
            self.starting(1, code, depth)
        } else if is("let") || is("let*") {
            self.let_form(code, depth).unwrap_or(code)
        } else {
            code
        }
    }

    fn let_form(&mut self, code: Value<'gc>, depth: usize) -> Option<Value<'gc>> {
        let (cx, bindings) = (self.cx, code.cdr().car());
        let bindings = map_cells(cx, bindings, |_, cell| {
            let hides = cell.car().is_symbol(CALL) || cell.car().car().is_symbol(CALL);
            (!hides).then(|| self.starting(1, cell.car(), depth))
        })?;
        map_cells(cx, self.starting(2, code, depth), |at, cell| {
            Some(if at == 1 { bindings } else { cell.car() })
        })
    }
}

fn mentions(code: Value<'_>, name: &str) -> bool {
    atoms(code).any(|atom| atom.is_symbol(name))
}
