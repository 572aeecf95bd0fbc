//! Computation (Table 3): the steps of a configuration `(μ, e, E)`.

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Fault, Result};
use rustc_hash::FxHashMap;

use super::print::{Printer, quoted};
use super::simplify::{Simplifier, check_depth, delta, tie};
use super::term::{Constant, Form, Primitive, Term, Var};
use crate::mechanism::effects::binding::needed_too_early;
use crate::mechanism::effects::record::SHOWN_DEPTH;
use crate::mechanism::held::Held;

/// What each location holds. A `with` clause may leave gaps.
pub(crate) type Store = FxHashMap<usize, Term>;

#[derive(Clone)]
pub(crate) struct Configuration {
    /// `μ`.
    pub store: Store,
    /// How many locations there are.
    pub locations: usize,
    /// `e`.
    pub fragment: Term,
    /// `E`, outermost first: each is an `mdo` whose first computation is the hole.
    pub context: Vec<Term>,
}

/// A step that was taken.
pub(crate) struct Transition {
    pub rule: &'static str,
    pub effect: Effect,
}

pub(crate) enum Effect {
    None,
    Bound(Var, Term),
    Printed(String),
    Done(Term),
}

impl Configuration {
    pub(crate) fn initial(program: Term) -> Self {
        Self { store: Store::default(), locations: 0, fragment: program, context: Vec::new() }
    }

    /// One step of `↦`, if the fragment is a computational redex that is not bad.
    pub(crate) fn step(&mut self, simplifier: Simplifier<'_, '_>) -> Result<Option<Transition>> {
        let (cx, redex) = (simplifier.cx, self.fragment.clone());
        let ret = |term| Term::ret(term, redex.span);
        let location = |index| ret(Term::constant(Constant::Location(index), redex.span));
        let (rule, effect, next) = match (&redex.form, redex.parts.first().map(|own| &own.form)) {
            (Form::Mdo(vars), _) if vars.is_empty() => ("M.0", Effect::None, redex.body().clone()),
            (Form::Mdo(_), _) => {
                check_depth(cx, self.context.len())?;
                let renamed = self.context.push_mut(redex.refreshed(cx)?);
                ("M.1", Effect::None, renamed.parts[0].clone())
            }
            (Form::Primitive(Primitive::Ret), _) => match self.context.pop() {
                None => ("done", Effect::Done(redex.parts[0].clone()), redex.clone()),
                Some(mdo) => {
                    let vars = mdo.form.binders();
                    let rho = tie(cx, &vars[..1], &redex.parts, |_| Some(vars[0].at(redex.span)))?;
                    for content in self.store.values_mut() {
                        *content = rho.apply(cx, content)?;
                    }
                    let rest = rho.apply_all(cx, &mdo.parts[1..])?;
                    let (next, bound) =
                        (rest[0].clone(), Effect::Bound(vars[0], redex.parts[0].clone()));
                    if vars.len() == 1 {
                        ("M.2", bound, next)
                    } else {
                        self.context.push(Term::new(Form::Mdo(vars[1..].to_vec()), rest, mdo.span));
                        ("M.3", bound, next)
                    }
                }
            },
            (Form::Primitive(Primitive::New), _) => {
                self.store.insert(self.locations, redex.parts[0].clone());
                self.locations += 1;
                ("I.1", Effect::None, location(self.locations - 1))
            }
            (Form::Primitive(Primitive::Get), Some(&Form::Constant(Constant::Location(index)))) => {
                let content = self.store.get(&index).ok_or_else(|| empty(index).at(redex.span))?;
                ("I.2", Effect::None, ret(content.clone()))
            }
            (Form::Primitive(Primitive::Set), Some(&Form::Constant(Constant::Location(index)))) => {
                self.store.insert(index, redex.parts[1].clone());
                ("I.3", Effect::None, location(index))
            }
            (Form::Primitive(Primitive::Print), _) => {
                let line = self.show(simplifier, &redex.parts[0], false)?;
                ("print", Effect::Printed(line), ret(redex.parts[0].clone()))
            }
            _ => return Ok(None),
        };
        self.fragment = next;
        Ok(Some(Transition { rule, effect }))
    }

    /// Simplifies a term until its head shows. A bad term is (err).
    pub(crate) fn expose(&self, simplifier: Simplifier<'_, '_>, term: &Term) -> Result<Term> {
        let head = simplifier.head(term.clone(), &mut { usize::MAX })?;
        let Some(stuck) = head.stuck_on else { return Ok(head.term) };
        for mdo in &self.context {
            let vars = mdo.form.binders();
            let is_needed = |own: &Var| matches!(stuck.form, Form::Var(var) if var == *own);
            let Some(index) = vars.iter().position(is_needed) else { continue };
            (simplifier.observer)("err", &head.term, &stuck)?;
            let [running, needed] = [0, index].map(|at| vars[at].bound_to(&mdo.parts[at]));
            return Err(needed_too_early(simplifier.cx, running, needed, index == 0).at(stuck.span));
        }
        if let Form::Var(var) = stuck.form {
            (simplifier.observer)("err", &head.term, &stuck)?;
            return Err(no_value(var).at(stuck.span));
        }
        Err(delta(&stuck).and_then(Result::err).unwrap_or_else(|| no_rule(&stuck)))
    }

    /// A value as `print` shows it, or with strings in quotes as `main = …` does.
    pub(crate) fn show(
        &self,
        simplifier: Simplifier<'_, '_>,
        term: &Term,
        quote: bool,
    ) -> Result<String> {
        let mut text = String::new();
        self.write(simplifier, term, quote, &mut Vec::new(), &mut text)?;
        Ok(text)
    }

    fn write(
        &self,
        simplifier: Simplifier<'_, '_>,
        term: &Term,
        quote: bool,
        enclosing: &mut Vec<Term>,
        text: &mut String,
    ) -> Result<()> {
        let value = self.expose(simplifier, term)?;
        Held::check(simplifier.cx, 4 * text.len())?;
        match &value.form {
            Form::Constant(Constant::Str(own)) if quote => text.push_str(&quoted(own)),
            Form::Constant(Constant::Str(own)) => text.push_str(own),
            Form::Constant(_) => text.push_str(&Printer::line(simplifier.cx, &value)?),
            Form::Record(_) if is_endless(simplifier, &value, enclosing)? => text.push('…'),
            Form::Record(names) => {
                enclosing.push(value.clone());
                text.push('{');
                for (index, (name, part)) in names.iter().zip(&value.parts).enumerate() {
                    text.extend([if index > 0 { ", " } else { "" }, &name.symbol.name(), " = "]);
                    deeper(|| self.write(simplifier, part, true, enclosing, text))?;
                }
                text.push('}');
                enclosing.pop();
            }
            Form::Fun(_) => text.push_str("<function>"),
            Form::Mixin(..) => text.push_str("<mixin>"),
            _ => text.push_str("<computation>"),
        }
        Ok(())
    }
}

pub(crate) fn no_rule(stuck: &Term) -> Fault {
    Fault::new(Code::TYPE, "no rule applies to this term").at(stuck.span)
}

fn empty(index: usize) -> Fault {
    Fault::new(Code::UNBOUND, format!("the store has nothing at `@{}`", index + 1))
        .hint(format!("say what it holds: `main = … with @{} := e`", index + 1))
}

/// (err), for a variable of a `with` clause.
pub(crate) fn no_value(var: Var) -> Fault {
    Fault::new(Code::CYCLE, format!("`{}` is needed before it has a value", var.name.symbol))
        .related(var.name.span, "it is left open here")
}

/// Whether a record is inside itself, or deeper than printing goes.
fn is_endless(simplifier: Simplifier<'_, '_>, record: &Term, enclosing: &[Term]) -> Result<bool> {
    for outer in enclosing.iter().filter(|outer| outer.span == record.span) {
        if Printer::line(simplifier.cx, outer)? == Printer::line(simplifier.cx, record)? {
            return Ok(true);
        }
    }
    Ok(enclosing.len() == SHOWN_DEPTH)
}
