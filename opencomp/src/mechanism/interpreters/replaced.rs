//! `call-replaced`: the factory method that an overriding case replaces, as Scala's `super` is.
//!
//! A case receives it as one more operand, over the carrier of the language. Lifting lowers it like
//! a child, and so has to *raise* the children that the case hands to it.

use marquetry_core::kit::atoms;
use marquetry_core::{Code, Fault, Library, Primitive, Rest, Result, Span, Symbol, Value, code};

use super::ASSQ;
use super::construct::Operand;
use super::lifting::{Lifting, fresh};

pub(super) const NAME: &str = "call-replaced";

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(call-replaced operand…)",
        "In an overriding case, the denotation that the replaced case or desugaring gives these \
         operands. In a `desugar` clause, the term that the inherited one gives.",
        |_, _: Rest<Value<'gc>>| -> Result<()> {
            Err(Fault::new(Code::NO_METHOD, "nothing is replaced outside a case or a desugaring")
                .hint("write this name in the body itself, not in a macro that it uses"))
        },
    );
}

/// Whether a body with these parameters means `call-replaced`.
pub(super) fn is_named_in(body: Value<'_>, parameters: &[Symbol]) -> bool {
    !parameters.iter().any(|own| own.is(NAME)) && atoms(body).any(|atom| atom.is_symbol(NAME))
}

pub(super) fn nothing_replaced(construct: Symbol, definition: Span) -> Fault {
    let message = format!("`{construct}` has no earlier meaning for `{NAME}` to call");
    Fault::new(Code::UNRESOLVED, message).related(definition, "this replaces nothing")
}

impl<'gc> Lifting<'_, 'gc> {
    /// The method in the variable `replaced` as the base expects it. The variables `lowered` hold
    /// the operands as the base has them.
    pub(super) fn lower_replaced(
        &self,
        replaced: Value<'gc>,
        lowered: &[Value<'gc>],
    ) -> Value<'gc> {
        let (cx, construct) = (self.cx, self.case.construct());
        let [own, result] = ["children", "denotation"].map(|name| fresh(&name.into()));
        let given: Vec<_> = self.case.definition().parameters.iter().map(fresh).collect();
        let (mut pairs, mut raised) = (Vec::new(), Vec::new());
        for (index, &kind) in construct.operands.iter().enumerate() {
            let (low, received, operand) = (lowered[index], self.operands[index], given[index]);
            raised.push(match kind {
                Operand::Child(sort) if self.changes(index) => {
                    pairs.push(code!(cx => (list (cons ,low ,received))));
                    self.raise(operand, sort, own)
                }
                Operand::Children(sort) if self.changes(index) => {
                    pairs.push(code!(cx => (map cons ,low ,received)));
                    let child = fresh(&"child".into());
                    code!(cx => (map (lambda (,child) ,{self.raise(child, sort, own)}) ,operand))
                }
                _ => operand,
            });
        }
        let mut call = code!(cx => (,replaced ,@raised));
        if self.differs(construct.sort) {
            call = code!(cx => (let ((,result ,call)) ,{self.lower(result, construct.sort)}));
        }
        let method = cx.lambda(Some(NAME.into()), Span::NONE, cx.list(given), code!(cx => (,call)));
        code!(cx => (let ((,own (append ,@pairs))) ,method))
    }

    /// A child over the larger carrier. One of the case's `own` is passed on as it was received.
    /// Any other has no way to take the added context, which therefore must not have changed.
    fn raise(&self, child: Value<'gc>, sort: Symbol, own: Value<'gc>) -> Value<'gc> {
        let (cx, from, to) = (self.cx, self.from.context(sort), self.to.context(sort));
        let formals: Vec<_> = to.iter().map(fresh).collect();
        let formal = |name: &Symbol| to.iter().position(|own| own == name).map(|at| formals[at]);
        let checks = self.to.added_to(self.from, sort).into_iter().filter_map(|name| {
            Some(code!(cx => (,{self.unchanged(name)} ,{formal(&name)?} ,{self.received(name)})))
        });
        let head = code!(cx => ((,@{formals.clone()}) ,@checks));
        if self.from.eager {
            return code!(cx => (lambda ,@{head.items()} ,child));
        }
        let call = code!(cx => (,child ,@{from.iter().filter_map(formal)}));
        code!(cx => (or (cdr (,ASSQ ,child ,own)) (lambda ,@{head.items()} ,call)))
    }

    /// A function that fails unless it gets the same context twice.
    fn unchanged(&self, context: Symbol) -> Primitive<'gc> {
        let (name, span) = (self.case.construct().name, self.case.definition().span);
        Primitive::function(self.cx, NAME, move |_, passed: Value<'gc>, received: Value<'gc>| {
            if passed == received {
                return Ok(());
            }
            let message = format!(
                "the replaced `{name}` changes `{context}` for a child that cannot take it"
            );
            Err(Fault::new(Code::UNRESOLVED, message)
                .related(span, "this gave it a child of its own making")
                .hint(format!("add `{context}` to the `context` clause of the overriding algebra")))
        })
    }
}
