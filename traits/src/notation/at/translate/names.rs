//! Bare names: Figure 7's `C_L[f] = l.f` and `C_L[m(e…)] = l.m(e…)`, where `l = L(n)`.
//!
//! Imports and the order of definitions can leave `l` open until the code runs. The code then tries
//! each scope that may have the name, and stops at the first that is sure to.

use marquetry_core::{Code, Cx, Fault, Host, Library, Result, Root, Symbol, Type, Value, code};

use super::expression::Arguments;
use super::scope::{Declared, Place, Presence, ScopeKind, View};
use super::{Translator, routers};
use crate::mechanism::Embedded;
use crate::mechanism::library::*;
use crate::mechanism::send::{
    Reach, field_of, not_yet_defined, responds_to, setter_of, unassignable,
};
use crate::notation::at::global::*;
use crate::notation::at::natives::{java, modules, root};
use crate::notation::at::top_level;

pub(super) fn install(lib: Library<'_>) {
    lib.function("(%not-yet-defined name)", "", |_, name| Result::<()>::Err(not_yet_defined(name)));
    lib.function("(%holder-elsewhere name place self)", "", holder_elsewhere);
}

/// What a variable holds until its definition has run. Programs can find it in code, so it is not
/// the kernel's own marker.
pub(super) fn undefined(cx: Cx<'_>) -> Value<'_> {
    static UNDEFINED: Root = Root::new();
    UNDEFINED.get_or(cx, || Host::new(cx, ()).into())
}

/// What is done with a name.
pub(super) enum Use<'gc> {
    Read,
    Call(Arguments<'gc>),
    Assign(Value<'gc>),
    /// `&name`
    Lookup,
}

/// Something that a name may stand for. Each value in it is code.
#[derive(Clone, Copy)]
enum Meaning<'gc> {
    Variable(Variable<'gc>),
    /// With its holder.
    Member(Value<'gc>),
    /// What an import brought into a call frame, with its holder and the `self` that its methods keep.
    Imported(Value<'gc>, Value<'gc>),
    /// A function of the lexical root.
    Function(Value<'gc>),
    Unsupported(&'static str),
}

/// A variable of a call frame, or a constant.
#[derive(Clone, Copy, Default)]
struct Variable<'gc> {
    code: Value<'gc>,
    is_function: bool,
    may_be_unset: bool,
}

impl<'gc> Translator<'gc> {
    /// Code for the object that holds a scope's members.
    pub(super) fn holder(&self, view: &View<'_>) -> Value<'gc> {
        match view.scope.kind {
            _ if view.from_method => {}
            ScopeKind::TopLevel => return view.scope.file.top.object(self.cx),
            _ => view.scope.holder_is_used.set(true),
        }
        view.scope.holder().into()
    }

    pub(super) fn own_holder(&self) -> Value<'gc> {
        self.place.views().next().map_or(Value::Nil, |view| self.holder(&view))
    }

    /// Code for `self`.
    pub(super) fn receiver(&self, place: &Place) -> Value<'gc> {
        let binder = place.views().find_map(|view| match view.scope.kind {
            kind if kind == ScopeKind::Method || view.scope.is_evaluation => {
                Some(view.scope.variable("self").into())
            }
            ScopeKind::Object | ScopeKind::TopLevel => Some(self.holder(&view)),
            _ => None,
        });
        binder.unwrap_or_default()
    }

    /// Whether a name of the lexical root surely means that here. An import is taken to hide it
    /// only if this text defines the name somewhere; control structures could otherwise never be
    /// compiled in line.
    pub(super) fn is_built_in(&self, name: Symbol) -> bool {
        let is_defined = self.place.scope.file.vocabulary.may_define(name);
        let hides = |view: View<'_>| {
            view.scope
                .declared
                .get(&name)
                .is_some_and(|own| view.presence(own.position) != Presence::Absent)
                || is_defined && view.may_have_imported()
        };
        !self.place.views().any(hides) && self.place.holder_outside(self.cx, name).is_none()
    }

    pub(super) fn name(&self, name: Symbol, usage: Use<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let field = if let Use::Lookup = usage { field_of(name) } else { None };
        let selector = if let Use::Assign(_) = usage { setter_of(name) } else { name };
        let (possible, last) = self.meanings(field.unwrap_or(name), selector);
        if possible.is_empty() {
            return self.access(last, name, &usage);
        }
        let is_undeclared = matches!(last, Meaning::Member(Value::Pair(_)));
        let (bindings, usage) = match usage {
            Use::Call(args) => {
                let (bindings, codes) = self.temporaries(args.codes);
                (bindings, Use::Call(Arguments { codes, ..args }))
            }
            Use::Assign(value) => {
                let (bindings, [value]) = self.named([value]);
                (bindings, Use::Assign(value))
            }
            other => (Vec::new(), other),
        };
        let code =
            possible.into_iter().rfold(self.access(last, name, &usage), |otherwise, meaning| {
                let code = self.access(meaning, name, &usage);
                match meaning {
                    Meaning::Variable(own) => {
                        code!(cx => (if (eq ,{own.code} ,{undefined(cx)}) ,otherwise ,code))
                    }
                    Meaning::Member(holder) | Meaning::Imported(holder, _) => {
                        let has = routers::has(cx, selector, is_undeclared);
                        code!(cx => (if (,has ,holder) ,code ,otherwise))
                    }
                    _ => code,
                }
            });
        self.bind(bindings, [code])
    }

    /// The meanings that have to be tested for, from the innermost, and the one that is left.
    /// `selector` is the name, or its setter.
    fn meanings(&self, name: Symbol, selector: Symbol) -> (Vec<Meaning<'gc>>, Meaning<'gc>) {
        let constant = (selector == name).then(|| self.constant(name)).flatten();
        if let Some(constant) = constant.filter(|_| self.is_built_in(name)) {
            return (Vec::new(), constant);
        }
        let vocabulary = &self.place.scope.file.vocabulary;
        let is_external =
            vocabulary.external.contains(&name) || vocabulary.external.contains(&selector);
        let (mut possible, mut outermost_is_declared) = (Vec::new(), false);
        for view in self.place.views() {
            let presence = self.declared_in(&view, name, selector);
            let scope = view.scope;
            let meaning = || match scope.declared.get(&name).filter(|_| scope.is_frame()) {
                Some(&Declared { is_function, .. }) => {
                    let code = scope.variable(name).into();
                    Meaning::Variable(Variable { code, is_function, may_be_unset: false })
                }
                None => Meaning::Member(self.holder(&view)),
            };
            match presence {
                Presence::Certain => return (possible, meaning()),
                Presence::Possible => possible.push(meaning()),
                Presence::Absent => {}
            }
            let added = match view.scope.kind {
                ScopeKind::Object | ScopeKind::TopLevel if presence == Presence::Absent => {
                    (view.may_have_imported() || is_external).then(meaning)
                }
                _ if scope.is_frame() && view.may_have_imported() => {
                    Some(Meaning::Imported(scope.holder().into(), self.receiver(view.place)))
                }
                _ => None,
            };
            if presence == Presence::Possible || added.is_some() {
                outermost_is_declared = added.is_none() && view.scope.kind != ScopeKind::Isolation;
            }
            possible.extend(added);
        }
        let outside = self.place.holder_outside(self.cx, selector).map(Meaning::Member);
        let last = (outside.or(constant))
            .or_else(|| root::function(self.cx, selector).map(Meaning::Function))
            .or_else(|| root::unsupported(selector).map(Meaning::Unsupported));
        let last = last.unwrap_or_else(|| match possible.pop_if(|_| outermost_is_declared) {
            Some(Meaning::Variable(own)) => {
                Meaning::Variable(Variable { may_be_unset: true, ..own })
            }
            Some(member) => member,
            None => self.undeclared(selector, &mut possible),
        });
        (possible, last)
    }

    fn declared_in(&self, view: &View<'_>, name: Symbol, selector: Symbol) -> Presence {
        let scope = view.scope;
        if !scope.is_frame() && name.is("super") {
            return Presence::Certain;
        }
        // An assignment passes over a method, and stops at a method for the setter.
        let plain = scope
            .declared
            .get(&name)
            .filter(|own| selector == name || scope.is_frame() || !own.is_function);
        let declared = plain.or(scope.declared.get(&selector).filter(|_| !scope.is_frame()));
        declared.map_or(Presence::Absent, |declared| view.presence(declared.position))
    }

    /// A name that nothing in sight declares may still be added to an object from another file.
    fn undeclared(&self, selector: Symbol, possible: &mut Vec<Meaning<'gc>>) -> Meaning<'gc> {
        let objects =
            self.place.views().filter(|view| !view.scope.is_frame() && !view.may_have_imported());
        let objects = objects.filter(|view| view.scope.kind != ScopeKind::Host);
        possible.extend(objects.map(|view| Meaning::Member(self.holder(&view))));
        let place = Host::new(self.cx, self.place.clone());
        let receiver = self.receiver(&self.place);
        Meaning::Member(code!(self.cx => (,HOLDER_ELSEWHERE (quote ,selector) ,place ,receiver)))
    }

    fn constant(&self, name: Symbol) -> Option<Meaning<'gc>> {
        let file = &self.place.scope.file;
        let code = match &*name.name() {
            "nil" => Value::Nil,
            "true" => Value::True,
            "false" => Value::False,
            "system" => root::system(self.cx),
            "jlobby" => java::root(self.cx),
            "root" => file.top.object(self.cx),
            own @ ("~" | "/" | "lobby") => modules::namespace(self.cx, &file.folder, own != "~"),
            _ => return None,
        };
        Some(Meaning::Variable(Variable { code, ..Variable::default() }))
    }

    fn access(&self, meaning: Meaning<'gc>, name: Symbol, usage: &Use<'gc>) -> Value<'gc> {
        let cx = self.cx;
        let quoted = self.cx.quote(name);
        let lexically = |holder, name, args| self.dispatch(Reach::Lexical, &[holder], name, args);
        match (meaning, usage) {
            (Meaning::Unsupported(feature), _) => self.unsupported(feature),
            (Meaning::Member(holder) | Meaning::Imported(holder, _), Use::Assign(value)) => {
                lexically(holder, setter_of(name), Some(Arguments::plain(vec![*value])))
            }
            (Meaning::Member(holder), Use::Read) => lexically(holder, name, None),
            (Meaning::Member(holder), Use::Call(args)) => {
                lexically(holder, name, Some(args.clone()))
            }
            (Meaning::Member(holder), Use::Lookup) => {
                code!(self.cx => (,SELECT ,holder ,holder ,quoted))
            }
            (Meaning::Imported(holder, receiver), Use::Read) => {
                code!(self.cx => (,READ_IMPORTED ,holder ,receiver ,quoted))
            }
            (Meaning::Imported(holder, receiver), Use::Call(args)) => {
                self.dispatch(Reach::Delegate, &[holder, receiver], name, Some(args.clone()))
            }
            (Meaning::Imported(holder, receiver), Use::Lookup) => {
                code!(self.cx => (,SELECT ,holder ,receiver ,quoted))
            }
            (Meaning::Variable(variable), _) => self.access_variable(variable, name, usage),
            (Meaning::Function(function), Use::Read) => code!(cx => (,function)),
            (Meaning::Function(function), Use::Call(args)) => self.apply(function, args),
            (Meaning::Function(function), _) => function,
        }
    }

    fn access_variable(&self, own: Variable<'gc>, name: Symbol, usage: &Use<'gc>) -> Value<'gc> {
        let (cx, Variable { code: variable, is_function, may_be_unset }) = (self.cx, own);
        let value = match may_be_unset {
            true => {
                code!(cx => (if (eq ,variable ,{undefined(cx)}) (,NOT_YET_DEFINED (quote ,name)) ,variable))
            }
            false => variable,
        };
        let is_assigned = self.place.scope.file.vocabulary.may_assign(name);
        let assign = |new| match value == variable {
            true => code!(cx => (set ,variable ,new)),
            false => {
                let (bindings, [new]) = self.named([new]);
                self.bind(bindings, [value, code!(cx => (set ,variable ,new))])
            }
        };
        match usage {
            Use::Read => value,
            Use::Assign(new) => assign(*new),
            // The arguments run first, and may assign the variable.
            Use::Call(args) if is_assigned && !args.codes.is_empty() => {
                let (bindings, codes) = self.temporaries(args.codes.clone());
                self.bind(bindings, [self.apply(value, &Arguments { codes, ..*args })])
            }
            Use::Call(args) if is_function || !args.codes.is_empty() => self.apply(value, args),
            // `x()` is `x`, unless that is a closure.
            Use::Call(_) => {
                let is_closure = code!(cx => (= (type-of ,value) ,{Type::EXPR}));
                code!(cx => (if ,is_closure (,variable) (,CALL_FIELD_0 ,variable ())))
            }
            Use::Lookup if field_of(name).is_some() => {
                let new = Value::symbol("the new value");
                code!(cx => (lambda (,new) ,{assign(new)}))
            }
            Use::Lookup => code!(self.cx => (,ACCESSOR (lambda () ,value))),
        }
    }
}

/// The top level of another file that has come to define a name, or else the error.
fn holder_elsewhere<'gc>(
    cx: Cx<'gc>,
    selector: Symbol,
    Embedded(place): Embedded<'gc, Place>,
    receiver: Value<'gc>,
) -> Result<Value<'gc>> {
    if let Some(holder) = place.holder_outside(cx, selector) {
        return Ok(holder);
    }

    let name = field_of(selector).unwrap_or(selector);
    let scopes = || place.views().filter(|view| view.scope.kind != ScopeKind::Isolation);
    let declared =
        scopes().find_map(|view| Some((*view.scope.declared.get(&name)?, view.scope.is_frame())));
    let fault = match declared {
        Some((method, false)) if selector != name && method.is_function => {
            return Err(unassignable(name).related(method.span, "this defines a method"));
        }
        Some((later, _)) => {
            return Err(not_yet_defined(name).related(later.span, "it is defined here"));
        }
        None if selector != name => unassignable(name),
        None => Fault::new(Code::UNBOUND, format!("`{name}` is not defined")),
    };
    if responds_to(cx, receiver, selector) {
        return Err(fault.hint(format!(
            "a bare name is never sought in parents or importers; write `self.{name}`"
        )));
    }
    if let Some(hint) = root::hint(name) {
        return Err(fault.hint(hint));
    }
    if place.is_isolated() {
        return Err(fault.note(super::isolate::hidden(place)));
    }
    let near = scopes().flat_map(|view| view.scope.names.clone());
    Err(fault.suggest(name, near.chain(top_level::names(cx)).chain(root::names())))
}
