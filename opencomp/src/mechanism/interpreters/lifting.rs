//! Lifting one case to a larger carrier: by the paper's wrapping, or fused.
//!
//! Both make the code of a factory method, `(lambda (operand…) (lambda (context…) …))`. Every
//! name that they add is fresh, so a case never sees a context that it does not declare.

use std::rc::Rc;

use marquetry_core::{Cx, Symbol, Value, code};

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
    let mut run = match lifting.replaced {
        None => code!(cx => (,method ,@lowered)),
        Some(replaced) => {
            let names: Vec<_> = base.definition().parameters.iter().map(fresh).collect();
            let replaced = lifting.lower_replaced(replaced, &names);
            let bindings = names.iter().zip(lowered).map(|(&name, own)| code!(cx => (,name ,own)));
            code!(cx => (let (,@bindings) (,method ,@names ,replaced)))
        }
    };
    if !lifting.from.eager {
        let context = lifting.from.context(base.construct().sort);
        run = code!(cx => (,run ,@{context.iter().map(|&name| lifting.received(name))}));
    }
    code!(cx => (let ((,method ,{factory(cx, base)})) ,{lifting.factory_method(run)}))
}

/// The body as it was written, with the added context passed at each call of a child. However
/// many liftings there have been, this is the code that one would write by hand.
fn fuse<'gc>(cx: Cx<'gc>, case: Case<'gc>) -> Value<'gc> {
    let (definition, construct) = (case.definition(), case.construct());
    let (from, to) = (&*definition.carrier, &*case.state().carrier);
    let mut lifting = Lifting::new(cx, case, from, to);
    // A declared context keeps its name, unless a child must get it as it was received.
    let (mut variables, mut wrappers) = (Vec::new(), Vec::new());
    let implicit: Vec<_> =
        construct.sorts().skip(1).flat_map(|own| to.added_to(from, own)).collect();
    for (&name, variable) in to.context(construct.sort).iter().zip(&mut lifting.context) {
        match (from.context(construct.sort).contains(&name), implicit.contains(&name)) {
            (true, true) => variables.push(code!(cx => (,name ,{*variable}))),
            (true, false) => *variable = name.into(),
            (false, _) => {}
        }
    }
    let (fused, is_fused) = fusion::rewrite(cx, case, &lifting);
    for (index, &name) in definition.parameters.iter().enumerate() {
        let place = if is_fused[index] { &mut wrappers } else { &mut variables };
        place.push(code!(cx => (,name ,{lifting.lowered(index)})));
    }
    let names = definition.parameters.iter().chain(from.context(construct.sort));
    let names: Vec<_> = names.map(|&own| Value::from(own)).collect();
    let mut body = cx.with_definitions(cx.list(names.clone()), case.body());
    if let Some(method) = lifting.replaced {
        let method = lifting.lower_replaced(method, &names);
        body = code!(cx => ((let ((,{Symbol::new(replaced::NAME)} ,method)) . ,body)));
    }
    let (variables, made) = (cx.list(variables), Symbol::fresh("wrappers"));
    let original = code!(cx => (let (,@{wrappers.clone()} . ,variables) . ,body));
    if wrappers.is_empty() {
        return lifting.factory_method(original);
    }
    let fused = code!(cx => (let ((,made) . ,variables) . ,fused));
    let method = lifting.factory_method(lifting.guards.while_bound(&[], fused, original));
    code!(cx => (let-computed ,{lifting.guards.on_demand(made, &wrappers)} () ,method))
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
    context: Vec<Value<'gc>>,
    pub(super) guards: Guards<'gc>,
}

impl<'a, 'gc> Lifting<'a, 'gc> {
    pub(super) fn new(cx: Cx<'gc>, case: Case<'gc>, from: &'a Carrier, to: &'a Carrier) -> Self {
        let operands = case.definition().parameters.iter().map(fresh).collect();
        let context = to.context(case.construct().sort).iter().map(fresh).collect();
        let replaced = case.definition().calls_replaced.then(|| fresh(&replaced::NAME.into()));
        let guards = Guards::new(cx, case.env());
        Self { cx, case, from, to, operands, replaced, context, guards }
    }

    /// The factory method whose denotations run this code.
    fn factory_method(&self, run: Value<'gc>) -> Value<'gc> {
        let (cx, name, span) = (self.cx, self.case.construct().name, self.case.definition().span);
        let function = |formals, body| cx.lambda(Some(name), span, formals, code!(cx => (,body)));
        let denotation =
            if self.to.eager { run } else { function(cx.list(self.context.clone()), run) };
        function(code!(cx => (,@{self.operands.clone()} ,@{self.replaced})), denotation)
    }

    pub(super) fn received(&self, name: Symbol) -> Value<'gc> {
        let at = self.to.context(self.case.construct().sort).iter().position(|&own| own == name);
        self.context[at.expect("assembly gives a construct all that its children need")]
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
                code!(cx => (map (lambda (,child) ,{self.lower(child, sort)}) ,operand))
            }
            _ => operand,
        }
    }

    pub(super) fn lower(&self, child: Value<'gc>, sort: Symbol) -> Value<'gc> {
        let formals: Vec<_> = self.from.context(sort).iter().map(fresh).collect();
        let call = self.call(child, sort, &formals);
        // Section 4.1: an eager base gets the child's value.
        if self.from.eager { call } else { code!(self.cx => (lambda (,@formals) ,call)) }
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
                names.iter().zip(arguments).map(|(&name, &own)| code!(cx => (,name ,own)));
            return code!(cx => (let (,@bindings) ,{self.call(child, sort, &names)}));
        }
        let argument =
            |name| position(name).map_or_else(|| self.received(*name), |at| arguments[at]);
        code!(cx => (,child ,@{to.iter().map(argument)}))
    }
}

pub(super) fn fresh<'gc>(like: &Symbol) -> Value<'gc> {
    Symbol::fresh(&like.name()).into()
}
