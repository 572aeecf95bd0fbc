//! Scopes: connects each variable to its binder, and checks the side conditions of the syntax.

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Fault, Result, Symbol};
use rustc_hash::FxHashMap;

use super::calculus::term::{Form, Name, Primitive, Term, Var};

/// The variables in scope, by name.
pub(crate) type Scope = FxHashMap<Symbol, Var>;

/// After this many errors, looking for more only takes time.
const MOST_FAULTS: usize = 20;

pub(crate) struct Resolver<'gc> {
    cx: Cx<'gc>,
    scope: Scope,
    faults: Vec<Fault>,
    /// The component names of the enclosing mixins, which people mistake for variables.
    components: Vec<Name>,
}

impl<'gc> Resolver<'gc> {
    pub(crate) fn new(cx: Cx<'gc>, scope: Scope) -> Self {
        Self { cx, scope, faults: Vec::new(), components: Vec::new() }
    }

    /// Resolves the definitions of a file, which see each other, and adds them to the scope.
    pub(crate) fn definitions(&mut self, vars: &[Var], terms: &[Term]) -> Result<Vec<Term>> {
        self.bind(vars);
        let terms = terms.iter().map(|term| self.term(term)).collect::<Result<_>>()?;
        self.faults.sort_by_key(Fault::span);
        Fault::all(self.faults.drain(..)).map(|()| terms)
    }

    /// Returns each name with what it meant before.
    fn bind(&mut self, vars: &[Var]) -> Vec<(Symbol, Option<Var>)> {
        let named = || vars.iter().filter(|var| !var.is_wildcard());
        self.distinct(named().map(|var| var.name), "bound");
        named().map(|&var| (var.name.symbol, self.scope.insert(var.name.symbol, var))).collect()
    }

    fn distinct(&mut self, names: impl Iterator<Item = Name>, how: &str) {
        let mut seen = FxHashMap::default();
        for Name { symbol, span } in names {
            let Some(first) = seen.insert(symbol, span) else { continue };
            let fault = Fault::new(Code::NAME_CLASH, format!("`{symbol}` is {how} twice"));
            let fault = fault.at(span).related(first, format!("first {how} here"));
            self.faults.push(fault.hint("rename or remove one of them"));
        }
    }

    fn term(&mut self, term: &Term) -> Result<Term> {
        term.poll(self.cx)?;
        let enclosing = self.components.len();
        match &term.form {
            Form::Var(var) => return Ok(self.variable(var.name)),
            Form::Record(names) => self.distinct(names.iter().copied(), "defined"),
            Form::Mixin(deferred, definitions) => {
                let holes = deferred.iter().map(|(name, _)| *name);
                let exports = definitions.iter().filter_map(|own| own.export());
                self.distinct(holes.clone(), "deferred");
                self.distinct(exports.clone(), "defined");
                self.components.extend(holes.chain(exports));
            }
            _ => {}
        }
        let hidden = self.bind(&term.form.binders());
        // A primitive that has all its operands is the paper's form, and not a call.
        let (form, parts) = self.saturated(term).unwrap_or((term.form.clone(), term.parts.clone()));
        let parts: Result<Vec<_>> = parts.iter().map(|part| deeper(|| self.term(part))).collect();
        for (name, outer) in hidden.into_iter().rev() {
            self.scope.remove(&name);
            self.scope.extend(outer.map(|var| (name, var)));
        }
        self.components.truncate(enclosing);
        Ok(Term::new(form, parts?, term.span))
    }

    fn variable(&mut self, name @ Name { symbol, span }: Name) -> Term {
        if let Some(var) = self.scope.get(&symbol) {
            return var.at(span);
        }
        if let Some(primitive) = Primitive::spelled(&symbol.name()) {
            let parameter = |own: &&str| Var::fresh(Name { symbol: Symbol::new(own), span });
            let vars: Vec<_> = ["x", "y"][..primitive.arity()].iter().map(parameter).collect();
            let operands: Vec<_> = vars.iter().map(|var| var.at(span)).collect();
            return Term::curried(
                vars,
                Term::new(Form::Primitive(primitive), operands, span),
                span,
            );
        }
        if self.faults.len() < MOST_FAULTS {
            let fault = Fault::new(Code::UNBOUND, format!("`{symbol}` is not defined")).at(span);
            self.faults.push(match self.components.iter().rfind(|own| own.symbol == symbol) {
                Some(component) => fault
                    .related(component.span, "this is a component name, not a variable")
                    .hint(format!(
                        "a mixin reads a component through a variable: `import {symbol} as x`"
                    )),
                None if symbol.is("_") => fault.hint("`_` binds nothing"),
                None => {
                    let primitives = Primitive::ALL.iter().map(|own| Symbol::new(own.text()));
                    fault.suggest(symbol, self.scope.keys().copied().chain(primitives))
                }
            });
        }
        Var::fresh(name).at(span)
    }

    /// The primitive that a call gives all its operands to, unless a variable hides it.
    fn saturated(&self, call: &Term) -> Option<(Form, Vec<Term>)> {
        let (mut function, mut operands) = (call, Vec::new());
        while matches!(function.form, Form::Call) && operands.len() < 2 {
            operands.insert(0, function.parts[1].clone());
            function = &function.parts[0];
        }
        let Form::Var(Var { name: Name { symbol, .. }, .. }) = function.form else { return None };
        let primitive = Primitive::spelled(&symbol.name())?;
        (primitive.arity() == operands.len() && !self.scope.contains_key(&symbol))
            .then_some((Form::Primitive(primitive), operands))
    }
}
