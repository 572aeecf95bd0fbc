//! Scopes: connects each variable to its binder, and checks the side conditions of the syntax.

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Fault, Result, Symbol};
use rustc_hash::FxHashMap;

use super::calculus::term::{Form, Name, Primitive, Term, Var};

/// The variables in scope, by name.
pub(crate) type Scope = im::HashMap<Symbol, Var>;

/// After this many errors, looking for more only takes time.
const MOST_FAULTS: usize = 20;

/// Resolves the definitions of a file, which see each other, and adds them to the scope.
pub(crate) fn resolve(
    cx: Cx<'_>,
    scope: &mut Scope,
    vars: &[Var],
    terms: &[Term],
) -> Result<Vec<Term>> {
    let mut resolver = Resolver { cx, faults: Vec::new(), components: Vec::new() };
    resolver.bind(scope, vars);
    let terms = terms.iter().map(|term| resolver.term(scope, term)).collect::<Result<_>>()?;
    resolver.faults.sort_by_key(Fault::span);
    Fault::all(resolver.faults).map(|()| terms)
}

struct Resolver<'gc> {
    cx: Cx<'gc>,
    faults: Vec<Fault>,
    /// The component names of the enclosing mixins, which people mistake for variables.
    components: Vec<Name>,
}

impl Resolver<'_> {
    fn bind(&mut self, scope: &mut Scope, vars: &[Var]) {
        let named = || vars.iter().filter(|var| !var.is_wildcard());
        self.distinct(named().map(|var| var.name), "bound");
        scope.extend(named().map(|var| (var.name.symbol, *var)));
    }

    fn distinct(&mut self, names: impl Iterator<Item = Name>, how: &str) {
        let mut seen = FxHashMap::default();
        for Name { symbol, span } in names {
            if let Some(first) = seen.insert(symbol, span) {
                let fault = Fault::new(Code::NAME_CLASH, format!("`{symbol}` is {how} twice"));
                self.faults.push(
                    fault
                        .at(span)
                        .related(first, format!("first {how} here"))
                        .hint("rename or remove one of them"),
                );
            }
        }
    }

    fn term(&mut self, scope: &Scope, term: &Term) -> Result<Term> {
        term.poll(self.cx)?;
        let (mut scope, enclosing) = (scope.clone(), self.components.len());
        match &term.form {
            Form::Var(var) => return Ok(self.variable(&scope, var.name)),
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
        self.bind(&mut scope, &term.form.binders());
        // A primitive that has all its operands is the paper's form, and not a call.
        let (form, parts) =
            saturated(&scope, term).unwrap_or((term.form.clone(), term.parts.clone()));
        let parts = parts
            .iter()
            .map(|part| deeper(|| self.term(&scope, part)))
            .collect::<Result<Vec<_>>>()?;
        self.components.truncate(enclosing);
        Ok(Term::new(form, parts, term.span))
    }

    fn variable(&mut self, scope: &Scope, name @ Name { symbol, span }: Name) -> Term {
        if let Some(primitive) = primitive(scope, symbol) {
            let parameter = |own: &&str| Var::fresh(Name { symbol: Symbol::new(own), span });
            let vars: Vec<_> = ["x", "y"][..primitive.arity()].iter().map(parameter).collect();
            let operands: Vec<_> = vars.iter().map(|var| var.at(span)).collect();
            let body = Term::new(Form::Primitive(primitive), operands, span);
            return vars
                .into_iter()
                .rfold(body, |body, var| Term::new(Form::Fun(var), [body], span));
        }
        if !scope.contains_key(&symbol) && self.faults.len() < MOST_FAULTS {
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
                    fault.suggest(symbol, scope.keys().copied().chain(primitives))
                }
            });
        }
        scope.get(&symbol).copied().unwrap_or_else(|| Var::fresh(name)).at(span)
    }
}

/// The primitive of this name, unless a variable hides it.
fn primitive(scope: &Scope, name: Symbol) -> Option<Primitive> {
    let primitive = || Primitive::ALL.iter().copied().find(|own| name.is(own.text()));
    if scope.contains_key(&name) { None } else { primitive() }
}

fn saturated(scope: &Scope, call: &Term) -> Option<(Form, Vec<Term>)> {
    let (mut function, mut operands) = (call, Vec::new());
    while matches!(function.form, Form::Call) && operands.len() < 2 {
        operands.insert(0, function.parts[1].clone());
        function = &function.parts[0];
    }
    let Form::Var(var) = function.form else { return None };
    let primitive =
        primitive(scope, var.name.symbol).filter(|own| own.arity() == operands.len())?;
    Some((Form::Primitive(primitive), operands))
}
