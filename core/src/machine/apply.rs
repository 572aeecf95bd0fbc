//! Calls: what it takes to start a primitive or a closure once the rules have chosen it.

use super::{Frame, Next, Waiting};
use crate::staged::Routine;
use crate::staged::route::{Arrival, RouteCache};
use crate::value::primitive::Kind;
use crate::value::{Body, Template};
use crate::{
    Closure, Code, Engine, Env, Fault, Machine, Primitive, Result, Rules, Span, Step, Type, Value,
};

impl<'gc> Machine<'gc> {
    /// Applies the function on top of the stack to the `count` values above it.
    pub(crate) fn apply_on_stack(&mut self, count: usize) -> Result<Step<'gc>> {
        match self.thread.stack.get(self.thread.top) {
            Value::Primitive(primitive) => self.call_primitive(primitive, count),
            Value::Closure(closure) if self.applies_closures_as_usual() => {
                self.call(closure, count)
            }
            function => self.apply_by_rules(function, self.list_of_arguments(count)),
        }
    }

    pub(super) fn apply_list_on_stack(&mut self) -> Result<Step<'gc>> {
        let top = self.thread.top;
        self.apply_by_rules(self.thread.stack.get(top), self.thread.stack.get(top + 1))
    }

    fn applies_closures_as_usual(&self) -> bool {
        self.env.rule(self.cx, Rules::Applicators, Type::EXPR).0.is_standard_for(Type::EXPR)
    }

    pub(crate) fn list_of_arguments(&self, count: usize) -> Value<'gc> {
        self.list_above(self.thread.top, count)
    }

    /// The list of the `count` values above a register.
    #[inline]
    pub(crate) fn list_above(&self, register: usize, count: usize) -> Value<'gc> {
        let args = (register + 1..register + 1 + count).map(|index| self.thread.stack.get(index));
        args.rfold(Value::Nil, |rest, arg| self.cx.cons(arg, rest))
    }

    pub(crate) fn call_primitive(
        &mut self,
        primitive: Primitive<'gc>,
        count: usize,
    ) -> Result<Step<'gc>> {
        if !primitive.accepts(count) {
            return Err(primitive.wrong_arity(count));
        }
        if !primitive.properties().sees_env {
            self.env = self.cx.sealed();
        }
        self.cx.state.world.nesting.called(self.thread.frames.len());
        match primitive.kind() {
            Kind::Plain(function) => {
                function(self.cx, self.thread.stack.slice(self.thread.top + 1, count))
                    .map(Step::value)
            }
            Kind::Control(function) => function(self, &self.copy(1, count)),
            Kind::Router(router) => self.call_router(router, &self.copy(1, count)),
            Kind::Special(_) | Kind::Syntax(_) => {
                self.call_primitive_on_list(primitive, self.list_of_arguments(count))
            }
        }
    }

    pub(crate) fn call_primitive_on_list(
        &mut self,
        primitive: Primitive<'gc>,
        args: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let count = args.list_len().ok_or_else(|| self.not_a_list(args))?;
        match primitive.kind() {
            Kind::Special(special) => special(self, args, self.env),
            Kind::Syntax(syntax) => syntax(self.cx, args).map(Step::value),
            _ => {
                self.thread.stack.reserve(self.cx, self.thread.top + count + 2);
                for (index, arg) in args.items().enumerate() {
                    self.thread.stack.set(self.thread.top + 1 + index, arg);
                }
                self.call_primitive(primitive, count)
            }
        }
    }

    pub(crate) fn call_router(
        &mut self,
        router: &RouteCache<'gc>,
        args: &[Value<'gc>],
    ) -> Result<Step<'gc>> {
        let (function, first, rest) = match router.follow(self.cx, args[0])? {
            Arrival::Value(value) => return Ok(Step::value(value)),
            Arrival::Write(tuple, slot) => {
                tuple.set(self.cx, slot, args[args.len() - 1]);
                return Ok(Step::value(args[args.len() - 1]));
            }
            Arrival::Call(callee, context) => {
                (callee, context, &args[usize::from(!router.passes_subject)..])
            }
            Arrival::Fallback => (router.fallback, router.datum, args),
        };
        self.place(0, &[function, first]);
        self.place(2, rest);
        Ok(Step(Next::Apply(1 + rest.len())))
    }

    /// Starts a closure on the `count` values above the top of the stack.
    pub(crate) fn call(&mut self, closure: Closure<'gc>, count: usize) -> Result<Step<'gc>> {
        let (required, rest) = closure.arity();
        if count < required || (count > required && !rest) {
            return Err(self.wrong_arity(closure, count));
        }
        if rest {
            let list = self.list_above(self.thread.top + required, count - required);
            self.place(1 + required, &[list]);
        }
        self.activate(closure)
    }

    /// Starts a closure on a list of arguments.
    pub(crate) fn call_on_list(
        &mut self,
        closure: Closure<'gc>,
        args: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let (required, rest) = closure.arity();
        let mut others = args;
        self.thread.stack.reserve(self.cx, self.thread.top + required + 2);
        for index in 1..=required {
            let Value::Pair(cell) = others else { return Err(self.wrong_arguments(closure, args)) };
            self.thread.stack.set(self.thread.top + index, cell.car());
            others = cell.cdr();
        }
        if !rest && !others.is_nil() {
            return Err(self.wrong_arguments(closure, args));
        }
        self.thread.stack.set(self.thread.top + 1 + required, others);
        self.activate(closure)
    }

    /// Evaluates an expression as the top level of a program does: the staged engine compiles
    /// it, where [`eval`](Self::eval) compiles only the functions and loops in it.
    pub fn run(&mut self, exp: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
        self.env = env;
        Ok(Step(Next::Run(exp)))
    }

    pub(super) fn run_top_level(&mut self, exp: Value<'gc>) -> Result<Step<'gc>> {
        // The top level is never left by a tail call, so that backtraces reach it.
        self.then(|_, _, value| Ok(Step::value(value)), &[]);
        self.run_unit(Value::Nil, Body::TopLevel(exp), self.env)
    }

    pub(crate) fn run_unit(
        &mut self,
        key: Value<'gc>,
        body: Body<'gc>,
        env: Env<'gc>,
    ) -> Result<Step<'gc>> {
        let template = Template::shared(self.cx, key, Value::Nil, body, env.shape())?;
        self.activate(Closure::new(self.cx, template, env))
    }

    /// Starts a closure whose parameters are above the top of the stack.
    fn activate(&mut self, closure: Closure<'gc>) -> Result<Step<'gc>> {
        let (cx, template) = (self.cx, closure.template());
        let here = cx.state.here.get();
        // A loop is no call: it leaves the call around it, and that call's place, as they are.
        let is_loop = |template: &Template<'gc>| matches!(template.body, Body::Loop(_));
        // A staged frame knows only its own places, and this call may be in code that it evaluates.
        if self
            .thread
            .frames
            .last()
            .map(Frame::span)
            .is_some_and(|span| span.is_some() && span != here)
        {
            self.then(|_, _, value| Ok(Step::value(value)), &[]);
        }
        // A call in tail position takes over its caller's place, and so its origin.
        let origin = match self.innermost_waiting() {
            Some(Waiting::Activation(outer)) if is_loop(&outer) || !is_loop(&template) => {
                self.pop_waiting();
                cx.state.here.replace(here)
            }
            Some(Waiting::Continuation { .. }) if !is_loop(&template) => {
                if let Some(Waiting::Continuation { call, .. }) = self.thread.waiting.last_mut() {
                    *call = here;
                }
                here
            }
            _ => here,
        };
        if self.thread.frames.len() >= self.thread.frame_limit {
            return Err(cx.state.meter.too_deep());
        }
        if cx.engine() == Engine::Staged {
            let routine = Routine::of(cx, template);
            let (base, thread) = (self.thread.top + 1, &mut self.thread);
            thread.stack.reserve(cx, base + routine.registers);
            thread.stack.set(thread.top, closure.into());
            let origin = if template.span.is_some() { origin } else { here };
            thread.frames.push(Frame { routine: Some(routine), pc: routine.entry(), base, origin });
            return Ok(Step(Next::Execute));
        }
        let env = template.parameters.map_or(closure.env(), |layout| {
            closure.env().enter(
                cx,
                layout,
                self.thread.stack.slice(self.thread.top + 1, layout.len()),
            )
        });
        self.push_waiting(Waiting::Activation(template), origin);
        Ok(match template.body {
            Body::TopLevel(exp) => {
                self.then(|_, _, value| Ok(Step::value(value)), &[]).eval(exp, env)
            }
            body => self.at(template.span).eval_body(body.source(), env),
        })
    }

    /// Replaces the innermost frame, which is staged, before a tail call that leaves staged code.
    /// `count` values move down from the top of the stack.
    pub(crate) fn leave_frame(&mut self, count: usize) {
        let thread = &mut self.thread;
        let Some(Frame { routine: Some(routine), base, origin, .. }) = thread.frames.pop() else {
            unreachable!("only staged code makes tail calls this way")
        };
        thread.stack.close(base);
        for index in 0..count {
            thread.stack.set(base - 1 + index, thread.stack.get(thread.top + index));
        }
        thread.top = base - 1;
        self.push_waiting(Waiting::Activation(routine.template), origin);
    }

    /// Fails if evaluation nests too deeply without any call, as a macro that never ends does.
    #[inline]
    pub(crate) fn check_nesting(&self) -> Result<()> {
        match self.thread.waiting.last() {
            Some(Waiting::Continuation { run, .. })
                if *run as usize > self.cx.limits().depth.max(100_000) =>
            {
                Err(self.cx.state.meter.too_deep())
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn wrong_arity(&self, closure: Closure<'gc>, count: usize) -> Fault {
        let (required, rest) = closure.arity();
        let what = closure.name().map_or("the function".to_owned(), |name| format!("`{name}`"));
        let fault =
            Fault::arity(&what, (required, if rest { usize::MAX } else { required }), count);
        match closure.span() {
            Span::NONE => {
                fault.hint(format!("its parameters are {}", self.cx.brief(closure.formals())))
            }
            span => fault.related(span, "its parameters"),
        }
    }

    #[cold]
    fn wrong_arguments(&self, closure: Closure<'gc>, args: Value<'gc>) -> Fault {
        args.list_len()
            .map_or_else(|| self.not_a_list(args), |count| self.wrong_arity(closure, count))
    }

    #[cold]
    fn not_a_list(&self, args: Value<'gc>) -> Fault {
        Fault::new(Code::TYPE, format!("the arguments must be a list, not {}", self.cx.brief(args)))
    }
}
