//! Recursive monadic binding, (M.1) to (M.3): each variable exists from the start, and gets its
//! result as soon as its computation ends.

use marquetry_core::{
    Code, Cx, Fault, FromValue, Host, Library, Machine, Span, Step, Symbol, Tuple, TypeDef, Value,
    newtype,
};

use super::suspension::{Suspension, force, quotation};

/// `x ⇐ e`, as an error shows it.
#[derive(Clone, Copy)]
pub(crate) struct Binding {
    pub name: Symbol,
    pub span: Span,
}

/// (err), for the computation that is `running` and the variable that it `needed`.
pub(crate) fn needed_too_early(
    cx: Cx<'_>,
    running: Binding,
    needed: Binding,
    is_own: bool,
) -> Fault {
    let (computation, variable) = (running.name, needed.name);
    let who = match quotation(cx, running.span) {
        _ if !computation.is("_") => format!("the computation of `{computation}`"),
        Some(text) => format!("the computation {text}"),
        None => "an unnamed computation".to_owned(),
    };
    if is_own {
        return Fault::new(Code::CYCLE, format!("{who} needs `{variable}`, its own result"))
            .labelled(format!("`{variable}` is needed here"))
            .related(running.span, "by this computation, which binds it only when it ends");
    }
    Fault::new(Code::CYCLE, format!("{who} needs `{variable}`, which is bound later"))
        .labelled(format!("`{variable}` is needed here"))
        .related(running.span, "by this computation")
        .related(needed.span, "but is bound only here")
        .hint(format!(
            "computations run in the order written, left operand first; put `{variable}` earlier"
        ))
}

static FRAME: TypeDef = TypeDef::new("<bindings>");

/// The slots of a frame: its [`Binding`]s, how many are bound, and a variable for each.
const BINDINGS: usize = 0;
const BOUND: usize = 1;
const VARIABLES: usize = 2;

/// One run of an `mdo`.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'gc>(Tuple<'gc>);
newtype!(Frame, FRAME, "the bindings of a `make-mdo`");

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%frame bindings)", "", |cx, bindings| Frame::new(cx, bindings).0);
    lib.control("(%named-frame names)", "", |m: &mut Machine<'gc>, names: Vec<Symbol>| {
        let bindings = names.into_iter().map(|name| Binding { name, span: Span::NONE }).collect();
        Ok(Step::value(Frame::new(m.cx(), describe(m.cx(), bindings))))
    });
    lib.function("(%variable frame index)", "", |_, frame: Frame<'gc>, index| {
        frame.variable(index)
    });
    lib.control("(%read frame index)", "", |m: &mut Machine<'gc>, frame: Frame<'gc>, index| {
        force(m, frame.variable(index))
    });
    lib.function("(%bind frame result)", "", |cx, frame: Frame<'gc>, result| {
        frame.bind(cx, result)
    });
    lib.control(
        "(mdo-variable bindings name)",
        "The value of a variable of a `make-mdo`. It is `error[cycle]` before the variable's computation has ended.",
        |m: &mut Machine<'gc>, frame: Frame<'gc>, name: Symbol| {
            let names = || frame.bindings().iter().map(|own| own.name);
            let unbound = || Fault::new(Code::UNBOUND, format!("this `mdo` does not bind `{name}`")).suggest(name, names());
            force(m, frame.variable(names().position(|own| own == name).ok_or_else(unbound)?))
        },
    );
}

/// The bindings of an `mdo`, as [`Frame::new`] takes them.
pub(crate) fn describe(cx: Cx<'_>, bindings: Vec<Binding>) -> Value<'_> {
    let bytes = size_of_val(&bindings[..]);
    Host::new(cx, bindings).weigh(cx, bytes).into()
}

impl<'gc> Frame<'gc> {
    /// (M.0) and (M.1). New variables cannot clash with those of another run.
    pub(crate) fn new(cx: Cx<'gc>, bindings: Value<'gc>) -> Self {
        let count = bindings.host::<Vec<Binding>>().map_or(0, Vec::len);
        let frame = Self(Tuple::with_capacity(cx, FRAME.get(cx), VARIABLES + count));
        [bindings, Value::Int(0)].into_iter().for_each(|own| frame.0.push(cx, own));
        for index in 0..count {
            frame.0.push(cx, Suspension::unbound(cx, frame, index));
        }
        match frame.bindings().first() {
            None => cx.trace("M.0", || "nothing to bind".to_owned()),
            Some(first) => cx.trace("M.1", || format!("compute {}", first.name)),
        }
        frame
    }

    pub(crate) fn variable(self, index: usize) -> Value<'gc> {
        self.0.get(VARIABLES + index)
    }

    /// The index of the computation that is running.
    pub(crate) fn running(self) -> usize {
        self.0.get(BOUND).as_int().unwrap_or_default() as usize
    }

    pub(crate) fn bindings(self) -> &'gc [Binding] {
        self.0.get(BINDINGS).host::<Vec<Binding>>().map_or(&[], Vec::as_slice)
    }

    /// (M.2) and (M.3).
    pub(crate) fn bind(self, cx: Cx<'gc>, result: Value<'gc>) {
        let index = self.running();
        Suspension::from_value(cx, self.variable(index)).inspect(|own| own.bind(cx, result));
        self.0.set(cx, BOUND, Value::Int(index as i64 + 1));
        if cx.is_tracing() {
            match self.bindings().get(index..).unwrap_or_default() {
                [own, next, ..] => {
                    cx.trace("M.3", || format!("bind {}, compute {}", own.name, next.name))
                }
                [own] => cx.trace("M.2", || format!("bind {}", own.name)),
                [] => {}
            }
        }
    }

    /// (err), for the variable at an index.
    pub(crate) fn too_early(self, cx: Cx<'gc>, needed: usize) -> Fault {
        let (running, bindings) = (self.running(), self.bindings());
        cx.trace("err", || format!("{} is not bound yet", bindings[needed].name));
        needed_too_early(cx, bindings[running], bindings[needed], running == needed)
    }
}
