//! `applicators[<selector>]` and `applicators[<generic>]`: Figures 6 and 7.

use marquetry_core::kit::{Listed, listed};
use marquetry_core::{
    Code, Cx, Env, Fault, FromValue, Library, Machine, Primitive, Result, Rules, Shortcut, Step,
    Type, Value,
};

use super::dispatcher::{Dispatcher, GENERIC, SELECTOR};
use super::method::{Method, Signature, take_closest};
use super::next;

/// How many methods an error shows.
const SHOWN: usize = 8;

pub(super) fn install(lib: Library<'_>) {
    let cx = lib.cx();
    let rule = Primitive::control(cx, "(dispatch fn args env)", dispatch).shortcut(shortcut);
    for (definition, doc) in [
        (&SELECTOR, "The type of selectors, which dispatch on their first argument."),
        (&GENERIC, "The type of generic functions, which dispatch on all their arguments."),
    ] {
        cx.install_rule(Rules::Applicators, lib.type_def(definition, doc), rule);
    }
}

fn shortcut<'gc>(cx: Cx<'gc>, callee: Value<'gc>, args: &[Value<'gc>]) -> Option<Shortcut<'gc>> {
    let dispatcher = Dispatcher::from_value(cx, callee)?;
    let on = dispatcher.depth().min(args.len());
    Some(Shortcut::Dispatch { target: dispatcher.recall(cx, args)?, on })
}

/// Calls the closest admissible method, and memoises it.
fn dispatch<'gc>(
    m: &mut Machine<'gc>,
    dispatcher: Dispatcher<'gc>,
    args: Vec<Value<'gc>>,
    env: Env<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.within(env).cx();
    let known = dispatcher.recall(cx, &args);
    if let (Some(method), false) = (known, cx.is_tracing()) {
        return Ok(m.apply(method, &args));
    }
    let types: Vec<_> = args.iter().map(|arg| arg.type_of()).collect();
    let (chain, after) = dispatcher.chain(cx, &types)?;
    cx.trace("dispatch", || {
        let (name, given) = (dispatcher.name(), dispatcher.given(cx, &types));
        format!(
            "{name} on {given}: the method for {}",
            dispatcher.describe(cx, chain[0].signature())
        )
    });
    if let Some(method) = known {
        return Ok(m.apply(method, &args));
    }
    let (memo, key) = dispatcher.memo_place(cx, &types);
    m.then(|m, args, method| Ok(m.apply_list(method, args[0])), &[cx.list(args)]);
    m.then_store(memo.into(), key);
    // The continuations run from the farthest method inwards, each on the method after it.
    for method in chain {
        if !method.header().chained {
            return Ok(Step::value(method.function()));
        }
        m.then(|m, maker, next| Ok(m.apply(maker[0], &[next])), &[method.function()]);
    }
    Ok(Step::value(after))
}

impl<'gc> Dispatcher<'gc> {
    /// The methods that a call can reach, closest first, and the next method of the last: `()`, or
    /// a function that reports a tie.
    fn chain(self, cx: Cx<'gc>, types: &[Type]) -> Result<(Vec<Method<'gc>>, Value<'gc>)> {
        let (name, mut others, mut chain) = (self.name(), self.admissible(cx, types), Vec::new());
        loop {
            match take_closest(cx, &mut others)?[..] {
                [] if chain.is_empty() => return Err(self.no_method(cx, types)),
                [] => return Ok((chain, Value::Nil)),
                [method] => {
                    chain.push(method);
                    if !method.header().chained {
                        return Ok((chain, Value::Nil));
                    }
                }
                ref tied if chain.is_empty() => {
                    let meet = |met: Signature, own: &Method| met.meet(cx, own.signature(), types);
                    let between = tied.iter().fold(tied[0].signature().clone(), meet);
                    let (between, given) = (self.describe(cx, &between), self.given(cx, types));
                    let message = format!("{} methods of `{name}` fit {given} equally", tied.len());
                    return Err(self
                        .ambiguous(cx, tied, message)
                        .hint(format!("a method for {between} would settle it")));
                }
                ref tied => {
                    // This is memoised for other arguments too, so it does not name their types.
                    let message = format!("{} next methods of `{name}` fit equally", tied.len());
                    return Ok((chain, next::failing(cx, self.ambiguous(cx, tied, message))));
                }
            }
        }
    }

    fn given(self, cx: Cx<'gc>, types: &[Type]) -> String {
        self.describe(cx, &Signature { types: types.to_vec(), open: false })
    }

    /// The signatures of some methods, for people.
    fn listed(self, cx: Cx<'gc>, all: &[Method<'gc>]) -> Listed {
        let each = all.iter().map(|own| self.describe(cx, own.signature()));
        listed(each).at_most(SHOWN).ending(if all.len() > SHOWN { ", and " } else { ", " })
    }

    /// What methods there are, as a note on an error.
    pub(super) fn present(self, cx: Cx<'gc>) -> String {
        match &self.methods(cx)[..] {
            [] => "it has no methods".to_owned(),
            methods => format!("it has methods for {}", self.listed(cx, methods)),
        }
    }

    fn no_method(self, cx: Cx<'gc>, types: &[Type]) -> Fault {
        if self.is_selector() && types.is_empty() {
            return Fault::arity(&format!("`{}`", self.name()), (1, usize::MAX), 0)
                .note("a selector's first argument is the receiver");
        }
        let message = format!("`{}` has no method for {}", self.name(), self.given(cx, types));
        Fault::new(Code::NO_METHOD, message).note(self.present(cx))
    }

    fn ambiguous(self, cx: Cx<'gc>, tied: &[Method<'gc>], message: String) -> Fault {
        let fault = Fault::new(Code::AMBIGUOUS, message)
            .note(format!("the candidates are {}", self.listed(cx, tied)));
        let spans = tied.iter().take(SHOWN).map(|method| method.header().span);
        spans.fold(fault, |fault, span| fault.related(span, "a candidate"))
    }
}
