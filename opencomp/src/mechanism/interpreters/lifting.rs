//! Lifting one case to a larger carrier: by the paper's wrapping, or fused.
//!
//! Both make the code of a factory method, `(lambda (operand…) (lambda (context…) …))`. Every
//! name that they add is fresh, so a case never sees a context that it does not declare.

use std::rc::Rc;

use marquetry_core::{Cx, Span, Symbol, Value, list};

use super::algebra::Case;
use super::carrier::Carrier;
use super::construct::Operand;
use super::fusion;
use super::guard::Guards;
use super::replaced;

pub(super) fn lift<'gc>(cx: Cx<'gc>, case: Case<'gc>, carrier: &Rc<Carrier>) -> Case<'gc> {
    let (state, construct) = (case.state(), case.construct());
    if state.carrier.same_for(carrier, construct) {
        return case;
    }
    cx.trace("lift", || {
        let [from, to] = [&state.carrier, carrier].map(|own| own.describe(&[construct.sort]));
        let how = if state.wraps { "wrapped" } else { "fused" };
        format!("{} from {from} to {to}, {how}", construct.name)
    });
    let code = if state.wraps { wrap(cx, case, carrier) } else { Value::Nil };
    case.with(cx, carrier, state.wraps, code)
}

/// The code of the case's factory method.
pub(super) fn factory<'gc>(cx: Cx<'gc>, case: Case<'gc>) -> Value<'gc> {
    match case.0.get(Case::CODE) {
        Value::Nil => fuse(cx, case),
        code => code,
    }
}

/// Figure 3: each evaluation builds the base denotation on lowered children, and runs it.
fn wrap<'gc>(cx: Cx<'gc>, base: Case<'gc>, to: &Carrier) -> Value<'gc> {
    let lifting = Lifting::new(cx, base, &base.state().carrier, to);
    let method = Value::from(Symbol::fresh("base"));
    let lowered = (0..lifting.operands.len()).map(|index| lifting.lowered(index));
    let mut code = match lifting.replaced {
        None => cx.cons(method, cx.list(lowered)),
        Some(replaced) => {
            let names: Vec<_> = base.definition().parameters.iter().map(fresh).collect();
            let bindings = names.iter().zip(lowered).map(|(&name, value)| list![cx, name, value]);
            let operands = names.iter().copied().chain([lifting.lower_replaced(replaced, &names)]);
            cx.form("let", [cx.list(bindings), cx.cons(method, cx.list(operands))])
        }
    };
    if !lifting.from.eager {
        let context = lifting.from.context(base.construct().sort);
        code = cx.cons(code, cx.list(context.iter().map(|&name| lifting.received(name))));
    }
    cx.form("let", [list![cx, list![cx, method, factory(cx, base)]], lifting.factory_method(code)])
}

/// The body as it was written, with the added context passed at each call of a child. However
/// many liftings there have been, this is the code that one would write by hand.
fn fuse<'gc>(cx: Cx<'gc>, case: Case<'gc>) -> Value<'gc> {
    let (definition, construct) = (case.definition(), case.construct());
    let (from, to) = (&*definition.carrier, &*case.state().carrier);
    let mut lifting = Lifting::new(cx, case, from, to);
    // A declared context keeps its name, unless a child must get it as it was received.
    let mut bindings = Vec::new();
    let implicit: Vec<_> =
        construct.sorts().skip(1).flat_map(|own| to.added_to(from, own)).collect();
    for (name, variable) in &mut lifting.context {
        match (from.context(construct.sort).contains(name), implicit.contains(name)) {
            (true, true) => bindings.push(list![cx, *name, *variable]),
            (true, false) => *variable = (*name).into(),
            (false, _) => {}
        }
    }
    let (fused, is_fused) = fusion::rewrite(cx, case, &lifting);
    let mut wrappers = Vec::new();
    for (index, &name) in definition.parameters.iter().enumerate() {
        let place = if is_fused[index] { &mut wrappers } else { &mut bindings };
        place.push(list![cx, name, lifting.lowered(index)]);
    }
    let names = definition.parameters.iter().chain(from.context(construct.sort));
    let mut body = cx.with_definitions(cx.list(names.map(|&own| Value::from(own))), case.body());
    let within = |bindings, body| list![cx, cx.builtin("let"), bindings; body];
    if let Some(method) = lifting.replaced {
        let operands: Vec<_> = definition.parameters.iter().map(|&own| own.into()).collect();
        let binding =
            list![cx, Value::symbol(replaced::NAME), lifting.lower_replaced(method, &operands)];
        body = list![cx, within(list![cx, binding], body)];
    }
    let (bindings, wrappers) = (cx.list(bindings), cx.list(wrappers));
    let original = within(cx.list_onto(wrappers.items(), bindings), body);
    if wrappers.is_nil() {
        return lifting.factory_method(original);
    }
    let made = Symbol::fresh("wrappers");
    let fused = within(cx.cons(list![cx, made], bindings), fused);
    let method = lifting.factory_method(lifting.guards.while_bound(&[], fused, original));
    cx.form("let-computed", [lifting.guards.on_demand(made, wrappers), Value::Nil, method])
}

/// A case on its way from one carrier to another.
pub(super) struct Lifting<'a, 'gc> {
    pub(super) cx: Cx<'gc>,
    pub(super) case: Case<'gc>,
    pub(super) from: &'a Carrier,
    pub(super) to: &'a Carrier,
    /// The variables that hold the operands, whose children are over the larger carrier.
    pub(super) operands: Vec<Value<'gc>>,
    /// The variable that holds the replaced factory method, if the case calls that.
    replaced: Option<Value<'gc>>,
    /// The variable that holds each parameter of the larger carrier.
    context: Vec<(Symbol, Value<'gc>)>,
    pub(super) guards: Guards<'gc>,
}

impl<'a, 'gc> Lifting<'a, 'gc> {
    pub(super) fn new(cx: Cx<'gc>, case: Case<'gc>, from: &'a Carrier, to: &'a Carrier) -> Self {
        let operands = case.definition().parameters.iter().map(fresh).collect();
        let context = to.context(case.construct().sort).iter().map(|own| (*own, fresh(own)));
        let replaced = case.definition().calls_replaced.then(|| fresh(&replaced::NAME.into()));
        Self {
            cx,
            case,
            from,
            to,
            operands,
            replaced,
            context: context.collect(),
            guards: Guards::new(cx, case.env()),
        }
    }

    fn function(
        &self,
        formals: impl IntoIterator<Item = Value<'gc>>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        let (name, span) = (self.case.construct().name, self.case.definition().span);
        self.cx.lambda(Some(name), span, self.cx.list(formals), body)
    }

    /// The factory method whose denotations run this code.
    fn factory_method(&self, code: Value<'gc>) -> Value<'gc> {
        let denotation = match self.to.eager {
            true => code,
            false => self.function(self.context.iter().map(|own| own.1), list![self.cx, code]),
        };
        self.function(
            self.operands.iter().copied().chain(self.replaced),
            list![self.cx, denotation],
        )
    }

    pub(super) fn received(&self, name: Symbol) -> Value<'gc> {
        let known = self.context.iter().find(|own| own.0 == name);
        known.expect("assembly gives a construct all that its children need").1
    }

    /// Whether the operand has to be lowered. As in section 4.6, some children do not.
    pub(super) fn changes(&self, index: usize) -> bool {
        self.case.construct().operands[index].sort().is_some_and(|sort| self.differs(sort))
    }

    pub(super) fn differs(&self, sort: Symbol) -> bool {
        self.from.eager != self.to.eager || self.from.context(sort) != self.to.context(sort)
    }

    /// The operand as the base expects it: the paper's `lower`.
    fn lowered(&self, index: usize) -> Value<'gc> {
        let (cx, operand) = (self.cx, self.operands[index]);
        match self.case.construct().operands[index] {
            Operand::Child(sort) if self.changes(index) => self.lower(operand, sort),
            Operand::Children(sort) if self.changes(index) => {
                let child = Value::from(Symbol::fresh("child"));
                cx.form("map", [unseen(cx, list![cx, child], self.lower(child, sort)), operand])
            }
            _ => operand,
        }
    }

    pub(super) fn lower(&self, child: Value<'gc>, sort: Symbol) -> Value<'gc> {
        let formals: Vec<_> = self.from.context(sort).iter().map(fresh).collect();
        let call = self.call(child, sort, &formals);
        // Section 4.1: an eager base gets the child's value.
        if self.from.eager { call } else { unseen(self.cx, self.cx.list(formals), call) }
    }

    /// A call of a child on the base's arguments and the added context, each in its place.
    pub(super) fn call(
        &self,
        child: Value<'gc>,
        sort: Symbol,
        arguments: &[Value<'gc>],
    ) -> Value<'gc> {
        let (cx, from, to) = (self.cx, self.from.context(sort), self.to.context(sort));
        let position = |name: &Symbol| from.iter().position(|own| own == name);
        // The arguments are evaluated in the order in which they were written.
        if !to.iter().filter_map(position).is_sorted()
            && arguments.iter().any(|own| own.as_pair().is_some())
        {
            let names: Vec<_> = from.iter().map(fresh).collect();
            let bindings =
                names.iter().zip(arguments).map(|(&name, &value)| list![cx, name, value]);
            return cx.form("let", [cx.list(bindings), self.call(child, sort, &names)]);
        }
        let argument =
            |name| position(name).map_or_else(|| self.received(*name), |at| arguments[at]);
        cx.cons(child, cx.list(to.iter().map(argument)))
    }
}

/// A `lambda` that backtraces do not show.
pub(super) fn unseen<'gc>(cx: Cx<'gc>, formals: Value<'gc>, code: Value<'gc>) -> Value<'gc> {
    cx.lambda(None, Span::NONE, formals, list![cx, code])
}

pub(super) fn fresh<'gc>(like: &Symbol) -> Value<'gc> {
    Symbol::fresh(&like.name()).into()
}
