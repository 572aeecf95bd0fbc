//! The rules of Table 1, and the usual ones for the functional core.

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Fault, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Relation;
use super::graph::Constructor::{self, Bool, Computation, Function, Int, Mixin, Record, Ref, Str};
use super::graph::{Field, Fields, Graph, Sort, Ty};
use super::scheme::Scheme;
use super::show::signature;
use crate::notation::cms::calculus::dependency::groups;
use crate::notation::cms::calculus::term::{
    Constant, Defines, Definition, Form, Name, Operator, Primitive, Term, Var,
};

/// `Γ` and `Σ`, with what is known of their types. A clone is cheap.
#[derive(Clone, Default)]
pub(crate) struct Inference {
    graph: Graph,
    gamma: im::OrdMap<Var, Scheme>,
    sigma: FxHashMap<usize, Ty>,
    /// Whether `Γ` keeps the variables whose scope has ended, for an editor to show.
    keeps_locals: bool,
}

impl Inference {
    pub(crate) fn keeping_locals() -> Self {
        Self { keeps_locals: true, ..Self::default() }
    }

    /// Infers the definitions of a file. One that is ill typed does not hide the errors of others.
    pub(crate) fn define(&mut self, cx: Cx<'_>, vars: &[Var], terms: &[Term]) -> Result<()> {
        let mut faults = Vec::new();
        self.sigma.clear();
        for group in groups(vars, terms) {
            let before = self.clone();
            let typed = self.generalised(cx, &group.members, vars, terms, |graph, first| {
                graph.satisfy(cx, first)
            });
            let Err(fault) = typed else { continue };
            if fault.is_fatal() {
                return Err(fault);
            }
            faults.push(fault);
            *self = before;
            for member in group.members {
                self.graph.level += 1;
                let anything = self.graph.unknown();
                self.graph.level -= 1;
                let scheme =
                    self.graph.generalise(cx, &[anything], self.graph.constraints.len())?;
                self.gamma.extend([vars[member]].into_iter().zip(scheme));
            }
        }
        faults.sort_by_key(Fault::span);
        Fault::all(faults)
    }

    /// The type of a definition, in the paper's notation.
    pub(crate) fn show(&self, var: Var) -> String {
        signature(&self.graph, &self.gamma[&var])
    }

    /// Whether a variable, at any depth, has been given a type.
    pub(crate) fn knows(&self, var: Var) -> bool {
        self.gamma.contains_key(&var)
    }

    pub(crate) fn is_computation(&self, var: Var) -> bool {
        matches!(self.graph.constructor(self.gamma[&var].ty), Some((Computation, _)))
    }

    /// Whether a definition is made of constants and records alone, and finitely many of them.
    pub(crate) fn is_data(&self, var: Var) -> bool {
        let mut level = vec![self.gamma[&var].ty];
        for _ in 0..=crate::mechanism::effects::record::SHOWN_DEPTH {
            let mut inner = FxHashSet::default();
            for ty in level {
                match self.graph.constructor(ty) {
                    None | Some((Int | Bool | Str, _)) => {}
                    Some((Record, row)) => {
                        inner.extend(self.graph.flatten(row[0]).0.iter().map(|(_, own)| own.ty))
                    }
                    _ => return false,
                }
            }
            level = inner.into_iter().collect();
        }
        level.is_empty()
    }

    /// The premises of (let) for bindings that need each other. `solvable` checks their constraints,
    /// from the index that it is given.
    fn generalised(
        &mut self,
        cx: Cx<'_>,
        members: &[usize],
        vars: &[Var],
        terms: &[Term],
        solvable: impl FnOnce(&mut Graph, usize) -> Result<()>,
    ) -> Result<()> {
        let first = self.graph.constraints.len();
        self.graph.level += 1;
        let types: Vec<_> = members.iter().map(|&member| self.assume(vars[member])).collect();
        for (&member, &ty) in members.iter().zip(&types) {
            self.check(cx, &terms[member], ty)?;
        }
        self.graph.level -= 1;
        solvable(&mut self.graph, first)?;
        let schemes = self.graph.generalise(cx, &types, first)?;
        self.gamma.extend(members.iter().map(|&member| vars[member]).zip(schemes));
        Ok(())
    }

    fn assume(&mut self, var: Var) -> Ty {
        let ty = self.graph.unknown();
        self.gamma.insert(var, Scheme::monomorphic(ty));
        ty
    }

    fn check(&mut self, cx: Cx<'_>, term: &Term, expected: Ty) -> Result<()> {
        let found = self.infer(cx, term)?;
        self.graph.unify(found, expected).map_err(|why| self.graph.explain(why, term.span))?;
        self.graph.settle(cx, term.span)
    }

    /// Checks a term against a type that the expression at `origin` asks for.
    fn expect(
        &mut self,
        cx: Cx<'_>,
        term: &Term,
        constructor: Constructor,
        arguments: &[Ty],
        origin: Span,
    ) -> Result<Ty> {
        let expected = self.graph.applied(constructor, arguments, origin);
        self.check(cx, term, expected).map(|()| expected)
    }

    fn infer(&mut self, cx: Cx<'_>, term: &Term) -> Result<Ty> {
        term.poll(cx)?;
        let outer = self.gamma.clone();
        let ty = deeper(|| self.rule(cx, term))?;
        if !self.keeps_locals {
            self.gamma = outer;
        }
        self.graph.settle(cx, term.span).map(|()| ty)
    }

    fn rule(&mut self, cx: Cx<'_>, term: &Term) -> Result<Ty> {
        let (parts, span) = (&term.parts[..], term.span);
        Ok(match &term.form {
            // (var)
            Form::Var(var) => self.graph.instantiate(cx, &self.gamma[var])?,
            Form::Constant(Constant::Int(_)) => self.graph.applied(Int, &[], span),
            Form::Constant(Constant::Bool(_)) => self.graph.applied(Bool, &[], span),
            Form::Constant(Constant::Str(_)) => self.graph.applied(Str, &[], span),
            // (l)
            Form::Constant(Constant::Location(location)) => {
                let content = *self.sigma.entry(*location).or_insert_with(|| self.graph.unknown());
                self.graph.lower(content, 0);
                self.graph.applied(Ref, &[content], span)
            }
            // (let)
            Form::Let(vars) => {
                for group in groups(vars, parts) {
                    // Each use brings an instance of the constraints with it.
                    let is_used = group.is_needed
                        || group.members.iter().any(|&own| term.body().free().contains(&vars[own]));
                    self.generalised(cx, &group.members, vars, parts, |graph, first| {
                        if is_used { Ok(()) } else { graph.witness(cx, first) }
                    })?;
                }
                self.infer(cx, term.body())?
            }
            // (mdo)
            Form::Mdo(vars) => {
                let mut results: Vec<_> = vars.iter().map(|var| self.assume(*var)).collect();
                let last = *results.push_mut(self.graph.unknown());
                for (part, result) in parts.iter().zip(results) {
                    self.expect(cx, part, Computation, &[result], Span::NONE)?;
                }
                self.graph.applied(Computation, &[last], span)
            }
            // (record)
            Form::Record(names) => {
                let mut fields = Fields::default();
                for (name, part) in names.iter().zip(parts) {
                    let ty = self.infer(cx, part)?;
                    fields.insert(name.symbol, Field { ty, span: name.span, wanted: None });
                }
                let row = self.graph.closed_row(fields, Sort::Record, span);
                self.graph.applied(Record, &[row], span)
            }
            // (select)
            Form::Select(name) => {
                let (row, ty, _) = self.having(*name, "select");
                self.expect(cx, &parts[0], Record, &[row], name.span)?;
                ty
            }
            Form::Mixin(deferred, definitions) => self.mixin(cx, deferred, definitions, term)?,
            Form::Freeze(name) => self.freeze(cx, *name, term)?,
            // (delete)
            Form::Delete(name) => {
                let (deferred, (defined, _, others)) =
                    (self.graph.unknown(), self.having(*name, "delete"));
                self.expect(cx, &parts[0], Mixin, &[deferred, defined], name.span)?;
                self.graph.applied(Mixin, &[deferred, others], span)
            }
            Form::Primitive(primitive) => self.primitive(cx, *primitive, term)?,
            Form::Operator(operator) => self.operator(cx, *operator, term)?,
            Form::Fun(var) => {
                let types = [self.assume(*var), self.infer(cx, term.body())?];
                self.graph.applied(Function, &types, span)
            }
            Form::Call => {
                let types = [self.graph.unknown(), self.graph.unknown()];
                self.expect(cx, &parts[0], Function, &types, span)?;
                self.check(cx, &parts[1], types[0])?;
                types[1]
            }
            Form::If => {
                self.expect(cx, &parts[0], Bool, &[], Span::NONE)?;
                let ty = self.infer(cx, &parts[1])?;
                self.check(cx, &parts[2], ty)?;
                ty
            }
        })
    }

    /// A row with a component that an operation wants, its type, and the row of the others.
    fn having(&mut self, name: Name, operation: &'static str) -> (Ty, Ty, Ty) {
        let field = Field { ty: self.graph.unknown(), span: name.span, wanted: Some(operation) };
        let (row, others) = self.graph.open_row(Fields::from_iter([(name.symbol, field)]));
        (row, field.ty, others)
    }

    /// (mixin)
    fn mixin(
        &mut self,
        cx: Cx<'_>,
        deferred: &[(Name, Var)],
        definitions: &[Definition],
        term: &Term,
    ) -> Result<Ty> {
        let field = |name: Name, ty| (name.symbol, Field { ty, span: name.span, wanted: None });
        let holes = deferred.iter().map(|(name, var)| field(*name, self.assume(*var))).collect();
        let (mut types, mut exports) = (Vec::new(), Vec::new());
        for definition in definitions {
            match definition.defines {
                Defines::Local(var) => types.push(self.assume(var)),
                Defines::Export(name) => {
                    exports.push(field(name, *types.push_mut(self.graph.unknown())))
                }
            }
        }
        for ((definition, part), ty) in definitions.iter().zip(&term.parts).zip(types) {
            let computation = |graph: &mut Graph| graph.applied(Computation, &[ty], Span::NONE);
            let expected = if definition.computational { computation(&mut self.graph) } else { ty };
            self.check(cx, part, expected)?;
        }
        let rows = [(holes, Sort::Deferred), (Fields::from_iter(exports), Sort::Defined)]
            .map(|(fields, sort)| self.graph.closed_row(fields, sort, term.span));
        Ok(self.graph.applied(Mixin, &rows, term.span))
    }

    /// (freeze)
    fn freeze(&mut self, cx: Cx<'_>, name: Name, term: &Term) -> Result<Ty> {
        let operand = self.infer(cx, &term.parts[0])?;
        let ((deferred, _, others), (defined, ..)) =
            (self.having(name, "freeze"), self.having(name, "freeze"));
        let expected = self.graph.applied(Mixin, &[deferred, defined], name.span);
        self.graph
            .unify(operand, expected)
            .map_err(|why| self.graph.explain(why, term.parts[0].span))?;
        self.graph.settle(cx, name.span)?;
        // The operand's own rows know where the component is deferred and defined.
        let rows = self
            .graph
            .constructor(operand)
            .map_or([deferred, defined], |(_, own)| [own[0], own[1]]);
        let sides =
            rows.map(|row| self.graph.flatten(row).0.get(name.symbol).expect("unified just now"));
        let agreed = self.graph.unify(sides[1].ty, sides[0].ty);
        agreed.map_err(|why| self.graph.explain_freeze(name.symbol, sides, why, name.span))?;
        Ok(self.graph.applied(Mixin, &[others, rows[1]], term.span))
    }

    fn primitive(&mut self, cx: Cx<'_>, primitive: Primitive, term: &Term) -> Result<Ty> {
        let (operand, span) = (&term.parts[0], term.span);
        let result = match primitive {
            Primitive::Not => return self.expect(cx, operand, Bool, &[], span),
            // (ret)
            Primitive::Ret | Primitive::Print => self.infer(cx, operand)?,
            // (new)
            Primitive::New => {
                let content = self.infer(cx, operand)?;
                self.graph.applied(Ref, &[content], span)
            }
            // (get)
            Primitive::Get => {
                let content = self.graph.unknown();
                self.expect(cx, operand, Ref, &[content], span)?;
                content
            }
            // (set)
            Primitive::Set => {
                let content = self.graph.unknown();
                let location = self.expect(cx, operand, Ref, &[content], span)?;
                self.check(cx, &term.parts[1], content)?;
                location
            }
            // (doall)
            Primitive::Doall => {
                let rows = [
                    self.graph.closed_row(Fields::default(), Sort::Doall, span),
                    self.graph.unknown(),
                ];
                self.expect(cx, operand, Mixin, &rows, span)?;
                self.graph.applied(Record, &rows[1..], span)
            }
        };
        Ok(self.graph.applied(Computation, &[result], span))
    }

    fn operator(&mut self, cx: Cx<'_>, operator: Operator, term: &Term) -> Result<Ty> {
        let (parts, span) = (&term.parts[..], term.span);
        let (operands, result) = match operator {
            // (sum)
            Operator::Plus => {
                let types =
                    [self.infer(cx, &parts[0])?, self.infer(cx, &parts[1])?, self.graph.unknown()];
                self.graph.require(Relation::Plus, types, span);
                return Ok(types[2]);
            }
            Operator::Equal | Operator::Unequal => {
                let ty = self.infer(cx, &parts[0])?;
                self.check(cx, &parts[1], ty)?;
                self.graph.require(Relation::Equality, [ty; 3], span);
                return Ok(self.graph.applied(Bool, &[], span));
            }
            Operator::And | Operator::Or => (Bool, Bool),
            Operator::Join => (Str, Str),
            Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => {
                (Int, Bool)
            }
            Operator::Minus | Operator::Times | Operator::Quotient | Operator::Remainder => {
                (Int, Int)
            }
        };
        for part in parts {
            self.expect(cx, part, operands, &[], span)?;
        }
        Ok(self.graph.applied(result, &[], span))
    }
}
