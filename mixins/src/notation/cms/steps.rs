//! What rewriting shows of `main`: its simplified form, and under `--steps` every step.

use marquetry_core::{Cx, Result, Value};

use super::calculus::compute::{Configuration, Effect};
use super::calculus::print::Printer;
use super::calculus::simplify::{Known, Simplifier};
use super::calculus::term::{Constant, Term};

/// A `main` to rewrite when the program runs.
pub(crate) struct Rewriting {
    pub known: Known,
    pub main: Term,
    pub is_computation: bool,
    pub shows_steps: bool,
}

/// The text of the result of a [`Rewriting`].
pub(crate) fn rewrite<'gc>(cx: Cx<'gc>, rewriting: Value<'gc>) -> Result<String> {
    let Rewriting { known, main, is_computation, shows_steps } =
        rewriting.host().ok_or_else(|| cx.wrong_type("%rewrite", "a .cms program", rewriting))?;
    let line = |term: &Term| Printer::line(cx, term);
    let observer = |rule: &'static str, before: &Term, after: &Term| {
        cx.trace(rule, || line(before).unwrap_or_default());
        match rule {
            _ if !shows_steps => Ok(()),
            "err" => step(cx, rule, &line(before)?, "↦ err"),
            _ => step(cx, rule, &line(before)?, &format!("→ {}", line(after)?)),
        }
    };
    let simplifier = Simplifier { observer: &observer, ..Simplifier::new(cx, known) };
    if !is_computation {
        return Printer::block(cx, &simplifier.normalise(main.clone())?);
    }
    let mut configuration = Configuration::initial(main.clone());
    loop {
        let redex = configuration.expose(simplifier, &configuration.fragment)?;
        configuration.fragment = redex.clone();
        let transition = configuration
            .step(simplifier)?
            .expect("by progress, a well-typed term in head form is a redex");
        cx.trace(transition.rule, || line(&redex).unwrap_or_default());
        let change = match &transition.effect {
            Effect::Done(result) => {
                step(cx, transition.rule, &line(&redex)?, "↦ done")?;
                return configuration.show(simplifier, result, true);
            }
            Effect::Bound(var, term) if !var.is_wildcard() => {
                format!("   with {} := {}", var.name.symbol, line(term)?)
            }
            Effect::Stored(index) => {
                let location = Term::constant(Constant::Location(*index), redex.span);
                format!("   with {} := {}", line(&location)?, line(&configuration.store[*index])?)
            }
            _ => String::new(),
        };
        step(
            cx,
            transition.rule,
            &line(&redex)?,
            &format!("↦ {}{change}", line(&configuration.fragment)?),
        )?;
        if let Effect::Printed(text) = transition.effect {
            cx.print(text + "\n")?;
        }
    }
}

fn step(cx: Cx<'_>, rule: &str, before: &str, after: &str) -> Result<()> {
    cx.print(format!("{:<8}{before}\n      {after}\n", format!("({rule})")))
}
