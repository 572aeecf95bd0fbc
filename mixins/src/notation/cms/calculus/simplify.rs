//! Simplification (Table 2): the local rules, and the order in which they expose a term's head.

use marquetry_core::{Code, Cx, Fault, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependency::groups;
use super::substitute::Substitution;
use super::term::{Constant, Defines, Definition, Form, Name, Operator, Primitive, Term, Var};
use crate::mechanism::held::Held;

/// Variables that stand for terms: the definitions of a file, which are one `let` around `main`
/// that is not written out in every step.
#[derive(Clone, Default)]
pub(crate) struct Known(im::OrdMap<Var, (Term, bool)>);

impl Known {
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> {
        self.0.keys().copied()
    }

    pub(crate) fn define(&mut self, vars: &[Var], terms: &[Term]) {
        for group in groups(vars, terms) {
            for member in group.members {
                self.0.insert(vars[member], (terms[member].clone(), group.recursive));
            }
        }
    }
}

/// Gets each step: the rule's name, and the terms on its two sides.
pub(crate) type Observer<'a> = &'a dyn Fn(&'static str, &Term, &Term) -> Result<()>;

#[derive(Clone, Copy)]
pub(crate) struct Simplifier<'a, 'gc> {
    pub cx: Cx<'gc>,
    pub known: &'a Known,
    pub observer: Observer<'a>,
    /// Whether (L) applies to bindings that need themselves.
    pub unfolds_recursion: bool,
    /// The most bindings that (L) and (A) apply to. Their result can be quadratic in that number.
    pub widest: usize,
}

/// A term that is simplified as far as its head goes.
pub(crate) struct Head {
    pub term: Term,
    /// The innermost part that stops it, if it is no value or computational redex.
    pub stuck_on: Option<Term>,
}

impl<'a, 'gc> Simplifier<'a, 'gc> {
    pub(crate) fn new(cx: Cx<'gc>, known: &'a Known) -> Self {
        Self { cx, known, observer: &|_, _, _| Ok(()), unfolds_recursion: true, widest: usize::MAX }
    }

    /// One step at the root of a term, if a rule applies there.
    pub(crate) fn contract(self, term: &Term) -> Result<Option<(&'static str, Term)>> {
        let (cx, parts) = (self.cx, &term.parts[..]);
        let operand = |index: usize| parts.get(index).map(|part| &part.form);
        let (rule, result) = match (&term.form, operand(0), operand(1)) {
            (Form::Select(name), Some(Form::Record(names)), _) => {
                let index = names.iter().position(|own| own.symbol == name.symbol);
                ("R", index.map(|index| parts[0].parts[index].clone()))
            }
            (Form::Let(vars), ..) => {
                let folded = vars.len() > self.widest
                    || !self.unfolds_recursion
                        && groups(vars, parts).iter().any(|group| group.recursive);
                ("L", (!folded).then(|| unfold(cx, vars, term)).transpose()?)
            }
            (Form::Var(var), ..) => {
                let known = self.known.0.get(var);
                let unfolded = known.filter(|(_, recursive)| self.unfolds_recursion || !recursive);
                ("L", unfolded.map(|(term, _)| term.clone()))
            }
            (Form::Operator(Operator::Plus), Some(Form::Mixin(..)), Some(Form::Mixin(..))) => {
                ("S", Some(sum(cx, &parts[0], &parts[1], term.span)?))
            }
            (Form::Freeze(name), Some(Form::Mixin(..)), _) => ("F", freeze(&parts[0], *name)),
            (Form::Delete(name), Some(Form::Mixin(..)), _) => ("D", delete(&parts[0], *name)),
            (Form::Primitive(Primitive::Doall), Some(Form::Mixin(deferred, definitions)), _)
                if deferred.is_empty() && definitions.len() <= self.widest =>
            {
                ("A", Some(doall(cx, definitions, &parts[0].parts, term.span)?))
            }
            (Form::Call, Some(Form::Fun(var)), _) => {
                let argument = Substitution::of([(*var, parts[1].clone())]);
                ("β", Some(argument.apply(cx, parts[0].body())?))
            }
            (
                _,
                Some(Form::Constant(Constant::Str(left))),
                Some(Form::Constant(Constant::Str(right))),
            ) if let Err(fault) = Held::check(cx, 2 * (left.len() + right.len())) => {
                return Err(fault);
            }
            _ => ("δ", delta(term).and_then(Result::ok)),
        };
        Ok(result.map(|result| (rule, result)))
    }

    /// Simplifies the leftmost part that the whole term waits for, until there is none or `fuel`
    /// steps have been taken.
    pub(crate) fn head(self, mut term: Term, fuel: &mut usize) -> Result<Head> {
        let mut waiting: Vec<(Term, usize)> = Vec::new();
        while *fuel > 0 {
            term.poll(self.cx)?;
            check_depth(self.cx, waiting.len())?;
            if let Some(index) = awaited(&term) {
                let operand = term.parts[index].clone();
                waiting.push((std::mem::replace(&mut term, operand), index));
            } else if let Some((rule, result)) = self.contract(&term)? {
                (self.observer)(rule, &term, &result)?;
                *fuel -= 1;
                term = result;
            } else if !is_head_form(&term) {
                break;
            } else if let Some((outer, index)) = waiting.pop() {
                term = outer.with_part(index, term);
            } else {
                return Ok(Head { term, stuck_on: None });
            }
        }
        let stuck_on = Some(term.clone());
        let plug = |inner, (outer, index): (Term, usize)| outer.with_part(index, inner);
        Ok(Head { term: waiting.into_iter().rfold(term, plug), stuck_on })
    }
}

pub(crate) fn check_depth(cx: Cx<'_>, depth: usize) -> Result<()> {
    let limit = cx.limits().depth;
    if depth <= limit {
        return Ok(());
    }
    Err(Fault::new(Code::LIMIT, format!("steps nest deeper than the limit of {limit}"))
        .hint("look for recursion that never ends; `--max-depth` raises the limit"))
}

/// How many leading parts must show their heads before a rule applies. These are the holes in
/// the grammar of bad terms.
pub(crate) fn strict_operands(form: &Form) -> usize {
    match form {
        Form::Select(_) | Form::Freeze(_) | Form::Delete(_) | Form::Call | Form::If => 1,
        Form::Primitive(Primitive::Doall | Primitive::Get | Primitive::Set | Primitive::Not) => 1,
        Form::Operator(Operator::And | Operator::Or) => 1,
        Form::Operator(_) => 2,
        _ => 0,
    }
}

/// The first of those parts that does not show its head yet.
pub(crate) fn awaited(term: &Term) -> Option<usize> {
    term.parts[..strict_operands(&term.form)].iter().position(|part| !is_head_form(part))
}

/// Whether a term is a value, or a computational redex that is not bad.
fn is_head_form(term: &Term) -> bool {
    match term.form {
        Form::Constant(_) | Form::Record(_) | Form::Fun(_) | Form::Mixin(..) | Form::Mdo(_) => true,
        Form::Primitive(Primitive::Ret | Primitive::New | Primitive::Print) => true,
        Form::Primitive(Primitive::Get | Primitive::Set) => {
            matches!(term.parts[0].form, Form::Constant(Constant::Location(_)))
        }
        _ => false,
    }
}

/// (L): `let(ρ; e) → e{x: let(ρ; ρ(x))}`.
fn unfold(cx: Cx<'_>, vars: &[Var], term: &Term) -> Result<Term> {
    let (body, parts) = (term.body(), &term.parts);
    let used = |index: usize| body.free().contains(&vars[index]).then(|| parts[index].clone());
    tie(cx, vars, parts, used)?.apply(cx, body)
}

/// The substitution `{x: let(ρ; body(x))}` of (L), (A), (M.2) and (M.3). Where `ρ(x)` mentions
/// no variable of `ρ`, that `let` is just `ρ(x)`, and is simplified at once.
///
/// `body` gives `x` or `ρ(x)`, or nothing for a variable that is not used: each `let` costs as
/// much as all of `ρ`.
pub(crate) fn tie(
    cx: Cx<'_>,
    vars: &[Var],
    terms: &[Term],
    body: impl Fn(usize) -> Option<Term>,
) -> Result<Substitution> {
    let bound: FxHashSet<Var> = vars.iter().copied().collect();
    let (mut pairs, mut first) = (Vec::new(), None);
    for (index, (var, term)) in vars.iter().zip(terms).enumerate() {
        let Some(body) = body(index) else { continue };
        term.poll(cx)?;
        if !term.free().iter().any(|free| bound.contains(free)) {
            pairs.push((*var, term.clone()));
            continue;
        }
        let parts = [&terms[..vars.len()], &[body]].concat();
        let tied = Term::new(Form::Let(vars.to_vec()), parts, term.span);
        tied.share_free(first.get_or_insert_with(|| tied.clone()));
        pairs.push((*var, tied));
    }
    Ok(Substitution::of(pairs))
}

/// `ι` and the left sides of `Δ`, of a term that is a basic mixin.
fn components(mixin: &Term) -> (Vec<(Name, Var)>, Vec<Definition>) {
    match &mixin.form {
        Form::Mixin(deferred, definitions) => (deferred.clone(), definitions.clone()),
        _ => Default::default(),
    }
}

fn position(definitions: &[Definition], name: Name) -> Option<usize> {
    definitions.iter().position(|own| own.export().is_some_and(|own| own.symbol == name.symbol))
}

/// (S): `[ι₁; Δ₁] + [ι₂; Δ₂] → [ι₁, ι₂; Δ₁, Δ₂]`, after the α-conversion that makes the result
/// well formed. That no name is defined twice is the type system's business.
fn sum(cx: Cx<'_>, left: &Term, right: &Term, span: Span) -> Result<Term> {
    let captures = left.form.binders().iter().any(|var| right.free().contains(var));
    let left = if captures { left.refreshed(cx)? } else { left.clone() };
    let (mut deferred, mut definitions) = components(&left);
    let by_name: FxHashMap<_, _> = deferred.iter().map(|(name, var)| (name.symbol, *var)).collect();
    let sharing = |(name, var): (Name, Var)| Some((var, *by_name.get(&name.symbol)?));
    let shared: FxHashMap<_, _> = components(right).0.into_iter().filter_map(sharing).collect();
    let named: FxHashMap<_, _> = shared.iter().map(|(right, left)| (*left, right.name)).collect();
    let right =
        right.renamed(cx, |var| shared.get(&var).copied().unwrap_or(Var::fresh(var.name)))?;
    // A shared `_` may now be mentioned, so it takes the name that the right operand had for it.
    for (_, var) in deferred.iter_mut().filter(|(_, var)| var.is_wildcard()) {
        var.name = named.get(var).copied().unwrap_or(var.name);
    }
    let (more_deferred, more_definitions) = components(&right);
    deferred.extend(more_deferred.iter().filter(|(name, _)| !by_name.contains_key(&name.symbol)));
    definitions.extend(more_definitions);
    Ok(Term::new(
        Form::Mixin(deferred, definitions),
        [&left.parts[..], &right.parts].concat(),
        span,
    ))
}

/// (F): `[ι, x: X; Δ, X ◁ e, Δ′] ! X → [ι; Δ, x ◁ e, X = x, Δ′]`.
fn freeze(mixin: &Term, name: Name) -> Option<Term> {
    let ((mut deferred, mut definitions), mut parts) = (components(mixin), mixin.parts.clone());
    let (_, mut var) =
        deferred.remove(deferred.iter().position(|(own, _)| own.symbol == name.symbol)?);
    let index = position(&definitions, name)?;
    let frozen = definitions[index];
    var.name.span = frozen.name().span;
    if var.is_wildcard() {
        var.name.symbol = name.symbol;
    }
    definitions[index].defines = Defines::Local(var);
    definitions.insert(index + 1, Definition { computational: false, ..frozen });
    parts.insert(index + 1, var.at(frozen.name().span));
    Some(Term::new(Form::Mixin(deferred, definitions), parts, mixin.span))
}

/// (D): `[ι; Δ, X ◁ e, Δ′] \ X → [ι; Δ, Δ′]`.
fn delete(mixin: &Term, name: Name) -> Option<Term> {
    let ((deferred, mut definitions), mut parts) = (components(mixin), mixin.parts.clone());
    let index = position(&definitions, name)?;
    definitions.remove(index);
    parts.remove(index);
    Some(Term::new(Form::Mixin(deferred, definitions), parts, mixin.span))
}

/// (A): `doall([∅; Δ]) → mdo(|Δ|; ret{o₁, o₂}){x: let(ρ; x)}`.
fn doall(cx: Cx<'_>, definitions: &[Definition], terms: &[Term], span: Span) -> Result<Term> {
    let mut rho = (Vec::new(), Vec::new());
    let mut theta = (Vec::new(), Vec::new());
    let mut record = (Vec::new(), Vec::new());
    for (definition, term) in definitions.iter().zip(terms.iter().cloned()) {
        match (definition.defines, definition.computational) {
            (Defines::Local(var), false) => rho.extend([(var, term)]),
            (Defines::Local(var), true) => theta.extend([(var, term)]),
            (Defines::Export(name), false) => record.extend([(name, term)]),
            (Defines::Export(name), true) => {
                let var = Var::fresh(name);
                theta.extend([(var, term)]);
                record.extend([(name, var.at(name.span))]);
            }
        }
    }
    theta.1.push(Term::ret(Term::new(Form::Record(record.0), record.1, span), span));
    // The locals may mention the variables of the `mdo`, which is meant to capture them.
    let used: FxHashSet<_> = theta.1.iter().flat_map(Term::free).collect();
    let body = |index: usize| used.contains(&rho.0[index]).then(|| rho.0[index].at(span));
    let locals = tie(cx, &rho.0, &rho.1, body)?;
    Ok(Term::new(Form::Mdo(theta.0), locals.apply_all(cx, &theta.1)?, span))
}

/// (δ): the core's operations on constants. Arithmetic without a result is an error.
pub(crate) fn delta(term: &Term) -> Option<Result<Term>> {
    use Constant::{Bool, Int, Str};
    let operand = |index: usize| match &term.parts.get(index)?.form {
        Form::Constant(constant) => Some(constant),
        _ => None,
    };
    let part = |index: usize| Some(Ok(term.parts[index].clone()));
    let constant = match (&term.form, operand(0)?, operand(1)) {
        (Form::If, Bool(holds), _) => return part(if *holds { 1 } else { 2 }),
        (Form::Operator(Operator::And), Bool(holds), _) => return part(usize::from(*holds)),
        (Form::Operator(Operator::Or), Bool(holds), _) => return part(usize::from(!holds)),
        (Form::Primitive(Primitive::Not), Bool(holds), _) => Bool(!holds),
        (Form::Operator(Operator::Equal), left, Some(right)) => Bool(left == right),
        (Form::Operator(Operator::Unequal), left, Some(right)) => Bool(left != right),
        (Form::Operator(Operator::Join), Str(left), Some(Str(right))) => {
            Str(format!("{left}{right}").into())
        }
        (Form::Operator(operator), &Int(left), Some(&Int(right))) => {
            let result = match operator {
                Operator::Less => Some(Bool(left < right)),
                Operator::AtMost => Some(Bool(left <= right)),
                Operator::Greater => Some(Bool(left > right)),
                Operator::AtLeast => Some(Bool(left >= right)),
                Operator::Plus => left.checked_add(right).map(Int),
                Operator::Minus => left.checked_sub(right).map(Int),
                Operator::Times => left.checked_mul(right).map(Int),
                Operator::Quotient => left.checked_div(right).map(Int),
                Operator::Remainder => (right != 0).then(|| Int(left.wrapping_rem(right))),
                _ => return None,
            };
            let fault = || Fault::arithmetic(operator.text(), left, right).at(term.span);
            return Some(result.map(|own| Term::constant(own, term.span)).ok_or_else(fault));
        }
        _ => return None,
    };
    Some(Ok(Term::constant(constant, term.span)))
}
