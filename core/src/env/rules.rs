//! The `evaluators` and `applicators` tables, global and scoped (section 3.2).

use crate::env::Namespace;
use crate::heap::{Gc, Trace};
use crate::{Cx, Env, Tuple, Type, Value};

/// One of the two rule tables.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Trace)]
pub enum Rules {
    /// What an expression of each type means. A rule gets `(exp env)`.
    Evaluators,
    /// What applying a value of each type means. A rule gets `(fn args env)`.
    Applicators,
}

/// What an environment fixes besides its variables: its globals and its rules.
#[derive(Trace)]
pub(crate) struct Context<'gc> {
    pub(crate) namespace: Namespace<'gc>,
    /// Library code and other notations keep the installed meaning of expressions, whatever
    /// a program does to the global tables.
    sealed: bool,
    scoped: Vec<Scoped<'gc>>,
}

#[derive(Clone, Copy, Trace)]
struct Scoped<'gc> {
    table: Rules,
    ty: Type,
    rule: Value<'gc>,
    outside: Env<'gc>,
}

/// Where a rule was found.
pub(crate) enum Origin<'gc> {
    /// In a table that may change.
    Table(Tuple<'gc>),
    /// In a scope, with the environment outside it.
    Scope(Env<'gc>),
}

impl<'gc> Context<'gc> {
    pub(crate) fn new(cx: Cx<'gc>, namespace: Namespace<'gc>, sealed: bool) -> Gc<'gc, Self> {
        cx.allocate(Self { namespace, sealed, scoped: Vec::new() })
    }

    #[inline]
    pub(crate) fn rule(&self, cx: Cx<'gc>, table: Rules, ty: Type) -> (Value<'gc>, Origin<'gc>) {
        if let Some(scoped) = self.scoped.iter().find(|own| own.table == table && own.ty == ty) {
            return (scoped.rule, Origin::Scope(scoped.outside));
        }
        // Sealed code still has to call the applicable types that programs hand it.
        let installed = self.sealed
            && (table == Rules::Evaluators || matches!(ty, Type::EXPR | Type::FORM | Type::FIXED));
        let tables = if installed { &cx.state.installed_rules } else { &cx.state.rules };
        let tuple = tables[table as usize];
        (tuple.get(ty.index()), Origin::Table(tuple))
    }

    /// Whether code staged for one is right for the other. Staging looks only inside primitives.
    pub(crate) fn alike(a: Gc<'gc, Self>, b: Gc<'gc, Self>) -> bool {
        let facts = |own: &Scoped<'gc>| {
            (own.table, own.ty, own.rule.as_primitive().map(Value::from), own.rule.is_nil())
        };
        Gc::ptr_eq(a, b)
            || a.namespace.is(b.namespace)
                && a.sealed == b.sealed
                && a.scoped.iter().map(facts).eq(b.scoped.iter().map(facts))
    }
}

impl<'gc> Env<'gc> {
    /// This environment with one rule bound, as by `with-evaluator` or `with-applicator`.
    pub fn with_rule(self, cx: Cx<'gc>, table: Rules, ty: Type, rule: Value<'gc>) -> Self {
        let outer = self.context();
        let others = outer.scoped.iter().filter(|own| (own.table, own.ty) != (table, ty));
        let scoped = others.copied().chain([Scoped { table, ty, rule, outside: self }]).collect();
        let context = Context { namespace: outer.namespace, sealed: outer.sealed, scoped };
        self.with_context(cx, cx.allocate(context))
    }

    /// Whether this is the environment of a library's or another notation's code.
    pub(crate) fn is_sealed(self) -> bool {
        self.context().sealed
    }

    pub(crate) fn has_global_rule(self, cx: Cx<'gc>, table: Rules, ty: Type) -> bool {
        matches!(self.context().rule(cx, table, ty).1, Origin::Table(_))
    }

    /// The rule for a type here, and the environment in which to apply it: a scoped rule runs
    /// under the rules outside its scope.
    #[inline]
    pub(crate) fn rule(self, cx: Cx<'gc>, table: Rules, ty: Type) -> (Value<'gc>, Self) {
        match self.context().rule(cx, table, ty) {
            (rule, Origin::Scope(outside)) => (rule, outside),
            (rule, Origin::Table(_)) => (rule, self),
        }
    }
}

/// # Rules
impl<'gc> Cx<'gc> {
    /// Installs the rule for a type, for programs and for library code alike.
    pub fn install_rule(self, table: Rules, ty: Type, rule: impl Into<Value<'gc>>) {
        let rule = rule.into();
        self.state.rules[table as usize].set(self, ty.index(), rule);
        self.state.installed_rules[table as usize].set(self, ty.index(), rule);
    }

    /// A new type's instances evaluate to themselves and cannot be applied.
    pub(crate) fn add_default_rules(self, ty: Type) {
        let itself = self.state.installed_rules[Rules::Evaluators as usize].get(Type::NIL.index());
        self.install_rule(Rules::Evaluators, ty, itself);
    }
}
