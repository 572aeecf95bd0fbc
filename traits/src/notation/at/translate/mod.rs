//! From the tree to kernel code.
//!
//! A call frame becomes a `lambda` or `let`, and an object's members become its slots. A method is
//! a function of the holder, `self` and its parameters.

mod control;
mod evaluate;
mod expression;
mod frame;
mod isolate;
mod lower;
mod names;
mod object;
mod order;
mod quote;
pub(super) mod routers;
mod scope;
mod statement;

use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Fault, Library, Result, Source, Symbol, Value, code};

use super::syntax::Unit;
use super::top_level::{Purpose, TopLevel};
use crate::notation::at::global::*;
use scope::{File, Place, Scope, ScopeKind};

pub(super) fn install(lib: Library<'_>) {
    evaluate::install(lib);
    names::install(lib);
    frame::install(lib);
    object::install(lib);
    statement::install(lib);
}

/// The top-level expressions of a text.
pub(super) fn unit<'gc>(
    cx: Cx<'gc>,
    source: &Source,
    unit: Unit,
    purpose: Purpose,
) -> Result<Value<'gc>> {
    let folder = source.path().and_then(|path| path.parent()).map(Into::into).unwrap_or_default();
    let file =
        File { vocabulary: unit.vocabulary, folder, purpose, top: TopLevel::new(cx, purpose) };
    let place =
        Scope::new(ScopeKind::TopLevel, None, Rc::new(file)).declaring(&[], &unit.statements);
    let mut translator = Translator::new(cx, place);
    let forms = translator.statements(&unit.statements);
    translator.finish(cx.list(forms))
}

struct Translator<'gc> {
    cx: Cx<'gc>,
    place: Place,
    /// What the method being translated sends to `self`.
    self_sends: Vec<Symbol>,
    faults: Vec<Fault>,
}

/// The variables of a `let`, each with the code for its value.
type Bindings<'gc> = Vec<(Value<'gc>, Value<'gc>)>;

impl<'gc> Translator<'gc> {
    fn new(cx: Cx<'gc>, place: Place) -> Self {
        Self { cx, place, self_sends: Vec::new(), faults: Vec::new() }
    }

    fn finish(self, code: Value<'gc>) -> Result<Value<'gc>> {
        Fault::all(self.faults).map(|()| code)
    }

    fn within<T>(&mut self, place: Place, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = deeper(|| translate(self));
        self.place = outer;
        result
    }

    fn unsupported(&self, feature: &str) -> Value<'gc> {
        code!(self.cx => (,UNSUPPORTED ,feature))
    }

    fn bind(
        &self,
        bindings: Bindings<'gc>,
        body: impl IntoIterator<Item = Value<'gc>>,
    ) -> Value<'gc> {
        let cx = self.cx;
        let body = cx.list(body);
        if bindings.is_empty() {
            return if body.cdr().is_nil() { body.car() } else { code!(cx => (begin . ,body)) };
        }
        let pairs = bindings.into_iter().map(|(name, value)| code!(cx => (,name ,value)));
        code!(cx => (let (,@pairs) . ,body))
    }

    /// [`Self::temporaries`] for a few values that each have a name.
    fn named<const N: usize>(&self, values: [Value<'gc>; N]) -> (Bindings<'gc>, [Value<'gc>; N]) {
        let (bindings, variables) = self.temporaries(values.to_vec());
        (bindings, std::array::from_fn(|index| variables[index]))
    }

    /// Variables for these values, and code that reads them. A program cannot name them, and
    /// none of its code may come between the `let` and a read, except whole in a nested scope.
    fn temporaries(&self, values: Vec<Value<'gc>>) -> (Bindings<'gc>, Vec<Value<'gc>>) {
        let variables: Vec<_> =
            (0..values.len()).map(|index| Value::symbol(&format!("#{index}"))).collect();
        (variables.iter().copied().zip(values).collect(), variables)
    }
}
