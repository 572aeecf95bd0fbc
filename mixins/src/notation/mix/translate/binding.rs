//! Functions, `let` and `match`: the forms that bind the variables of patterns.

use marquetry_core::{Fault, Result, Span, Symbol, Value, code};

use super::{Translation, Translator};
use crate::notation::mix::lexer::{is_capitalised, unsupported};
use crate::notation::mix::natives::NO_MATCH;
use crate::notation::mix::pattern::{distinct, matcher, variables};
use crate::notation::mix::syntax::{Arm, Binding, Expr, Form, Kind, Literal, Name, Pattern};

/// The variable for the value that is being matched.
pub(super) fn subject<'gc>() -> Value<'gc> {
    Value::symbol("%subject")
}

/// The variable for the tuple of a pattern's variables.
fn found<'gc>() -> Value<'gc> {
    Value::symbol("%found")
}

impl<'gc> Translator<'gc> {
    /// Functions are curried.
    pub(super) fn function(
        &mut self,
        name: Option<Symbol>,
        parameters: &[Pattern],
        body: &Expr,
    ) -> Translation<'gc> {
        let names = parameters.iter().map(variables).collect::<Result<Vec<_>>>()?;
        let name_of_body = name.filter(|_| parameters.is_empty());
        let body = self.within(&names.concat(), |own| own.named(name_of_body, body))?;
        Ok(parameters.iter().zip(&names).rfold(body, |body, (pattern, names)| {
            let (formal, body) = match *pattern.form {
                Form::Name(formal) => (formal.into(), body),
                _ => {
                    let formal = Value::symbol("%argument");
                    (formal, self.destructure(pattern, names, formal, body))
                }
            };
            self.lambda(name, pattern.span, formal, body)
        }))
    }

    pub(super) fn value(&mut self, binding: &Binding) -> Translation<'gc> {
        let name = if let Form::Name(name) = *binding.pattern.form { Some(name) } else { None };
        if name.is_none() && !binding.parameters.is_empty() {
            return Err(Fault::syntax("only a name can take parameters").at(binding.pattern.span));
        }
        self.function(name, &binding.parameters, &binding.value)
    }

    /// Code for the tuple of a pattern's variables, or an error if the value does not match.
    pub(super) fn matched(
        &self,
        pattern: &Pattern,
        names: &[Name],
        value: Value<'gc>,
    ) -> Value<'gc> {
        let (cx, subject, matcher) = (self.cx, subject(), matcher(self.cx, pattern, names));
        let failure = cx.at(pattern.span, code!(cx => (,NO_MATCH ,subject)));
        code!(cx => (let ((,subject ,value)) (or (,matcher ,subject) ,failure)))
    }

    /// `body` with the names bound to the elements of [`found`].
    fn unpack(&self, names: &[Name], body: Value<'gc>) -> Value<'gc> {
        let binding =
            |(name, at): (&Name, i64)| code!(self.cx => (,{name.0} (tuple-at ,{found()} ,at)));
        code!(self.cx => (let (,@{names.iter().zip(0..).map(binding)}) ,body))
    }

    fn destructure(
        &self,
        pattern: &Pattern,
        names: &[Name],
        value: Value<'gc>,
        body: Value<'gc>,
    ) -> Value<'gc> {
        let cx = self.cx;
        match *pattern.form {
            Form::Name(name) => code!(cx => (let ((,name ,value)) ,body)),
            Form::Any | Form::Literal(Literal::Unit) => code!(cx => (begin ,value ,body)),
            _ => {
                let matched = self.matched(pattern, names, value);
                code!(cx => (let ((,{found()} ,matched)) ,{self.unpack(names, body)}))
            }
        }
    }

    /// Tries the arms on `%subject`.
    pub(super) fn arms(&mut self, arms: &[Arm], span: Span) -> Translation<'gc> {
        let (cx, subject, found) = (self.cx, subject(), found());
        let mut branches = Vec::new();
        for Arm { pattern, guard, body } in arms {
            let names = variables(pattern)?;
            // Read as a variable, a constructor would silently match everything.
            if let Some((_, span)) = names.iter().find(|own| is_capitalised(own.0)) {
                return Err(unsupported("variants").at(*span));
            }
            let (guard, body) = self.within(&names, |own| -> Result<_> {
                Ok((guard.as_ref().map(|guard| own.test(guard)).transpose()?, own.expr(body)?))
            })?;
            let (matcher, guard) =
                (matcher(cx, pattern, &names), guard.map(|own| self.unpack(&names, own)));
            let test = code!(cx => (and (set ,found (,matcher ,subject)) ,@guard));
            branches.push((test, self.unpack(&names, body)));
        }
        let failure = cx.at(span, code!(cx => (,NO_MATCH ,subject)));
        let tests =
            branches.into_iter().rfold(failure, |no, (test, yes)| code!(cx => (if ,test ,yes ,no)));
        Ok(code!(cx => (let ((,found)) ,tests)))
    }

    pub(super) fn bind(
        &mut self,
        groups: &[(bool, Vec<Binding>)],
        body: &Expr,
    ) -> Translation<'gc> {
        let (cx, mut translated) = (self.cx, Vec::new());
        for (recursive, bindings) in groups {
            let names =
                bindings.iter().map(|own| variables(&own.pattern)).collect::<Result<Vec<_>>>()?;
            let all = names.concat();
            distinct(&all, "is bound twice in this `let`")?;
            if let (true, Some(other)) = (recursive, bindings.iter().find(|own| !is_function(own)))
            {
                return Err(Fault::syntax("`let rec` can only define functions")
                    .at(other.pattern.span)
                    .hint("the components of a mixin can be recursive values"));
            }
            let values = self.within(if *recursive { &all } else { &[] }, |own| {
                bindings.iter().map(|binding| own.value(binding)).collect::<Result<Vec<_>>>()
            })?;
            self.enter(&all);
            translated.push((names, values));
        }
        let mut code = self.expr(body)?;
        for ((recursive, bindings), (names, values)) in groups.iter().zip(translated).rev() {
            self.leave(&names.concat());
            if *recursive {
                let pairs = names
                    .iter()
                    .zip(values)
                    .map(|(names, value)| code!(cx => (,{names[0].0} ,value)));
                code = code!(cx => (letrec (,@pairs) ,code));
            } else if let [only] = values[..] {
                code = self.destructure(&bindings[0].pattern, &names[0], only, code);
            } else {
                let temporary = |index| Value::symbol(&format!("%value{index}"));
                for (index, (binding, names)) in bindings.iter().zip(&names).enumerate().rev() {
                    code = self.destructure(&binding.pattern, names, temporary(index), code);
                }
                let pairs =
                    (0..).zip(values).map(|(at, value)| code!(cx => (,{temporary(at)} ,value)));
                code = code!(cx => (let (,@pairs) ,code));
            }
        }
        Ok(code)
    }
}

fn is_function(binding: &Binding) -> bool {
    matches!(*binding.pattern.form, Form::Name(_))
        && (!binding.parameters.is_empty()
            || matches!(*binding.value.kind, Kind::Fun(..) | Kind::Match(None, _)))
}
