//! Matching a value against a pattern.

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Fault, FromValue, Primitive, Result, Span, Symbol, Tuple, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{Record, unit};
use super::syntax::{Form, Literal, Name, Pattern};

/// The variables of a pattern, in order.
pub(super) fn variables(pattern: &Pattern) -> Result<Vec<Name>> {
    let all = |parts: &mut dyn Iterator<Item = &Pattern>| -> Result<Vec<_>> {
        Ok(parts.map(|part| deeper(|| variables(part))).collect::<Result<Vec<_>>>()?.concat())
    };
    let names = match &*pattern.form {
        Form::Literal(Literal::Int(own)) if i64::try_from(*own).is_err() => {
            return Err(Fault::too_large().at(pattern.span));
        }
        Form::Any | Form::Literal(_) => Vec::new(),
        Form::Name(name) => vec![(*name, pattern.span)],
        Form::Tuple(parts) => all(&mut parts.iter())?,
        Form::List(items, rest) => all(&mut items.iter().chain(rest))?,
        Form::Record(fields) => all(&mut fields.iter().map(|field| &field.1))?,
        Form::As(inner, name) => [deeper(|| variables(inner))?, vec![*name]].concat(),
        Form::Or(alternatives) => {
            let set = |names: &[Name]| names.iter().map(|own| own.0).collect::<FxHashSet<_>>();
            let first = deeper(|| variables(&alternatives[0]))?;
            for other in &alternatives[1..] {
                if set(&deeper(|| variables(other))?) != set(&first) {
                    let message = "the alternatives of a pattern must bind the same names";
                    return Err(Fault::syntax(message).at(other.span));
                }
            }
            first
        }
    };
    distinct(&names, "is bound twice in this pattern").map(|()| names)
}

pub(super) fn distinct(names: &[Name], problem: &str) -> Result<()> {
    let mut seen = FxHashMap::<Symbol, Span>::default();
    names.iter().try_for_each(|&(name, span)| match seen.insert(name, span) {
        Some(first) => {
            Err(Fault::syntax(format!("`{name}` {problem}")).at(span).related(first, "first here"))
        }
        None => Ok(()),
    })
}

/// A function from a value to the tuple of the values of `names`, or to `()` if it does not match.
pub(super) fn matcher<'gc>(cx: Cx<'gc>, pattern: &Pattern, names: &[Name]) -> Value<'gc> {
    let slots = names.iter().map(|name| name.0).zip(0..).collect();
    let matcher = Matcher { pattern: pattern.clone(), slots };
    let function = move |cx: Cx<'gc>, value: Value<'gc>| -> Result<Option<Tuple<'gc>>> {
        let found = Tuple::blank(cx, Type::TUPLE, matcher.slots.len())?;
        Ok(matcher.matches(cx, &matcher.pattern, value, found).then_some(found))
    };
    Primitive::function(cx, "match", function).into()
}

struct Matcher {
    pattern: Pattern,
    slots: FxHashMap<Symbol, usize>,
}

impl Matcher {
    fn matches<'gc>(
        &self,
        cx: Cx<'gc>,
        pattern: &Pattern,
        value: Value<'gc>,
        found: Tuple<'gc>,
    ) -> bool {
        let part = |pattern, value| deeper(|| self.matches(cx, pattern, value, found));
        let bind = |name| {
            found.set(cx, self.slots[name], value);
            true
        };
        match &*pattern.form {
            Form::Any => true,
            Form::Name(name) => bind(name),
            Form::As(inner, name) => part(inner, value) && bind(&name.0),
            Form::Or(alternatives) => alternatives.iter().any(|own| part(own, value)),
            Form::Literal(Literal::Unit) => value == unit(cx),
            Form::Literal(Literal::Bool(own)) => value == Value::boolean(*own),
            Form::Literal(Literal::Int(own)) => value.as_int().map(i128::from) == Some(*own),
            Form::Literal(Literal::Str(own)) => {
                value.as_str().is_some_and(|text| text.as_str() == &**own)
            }
            Form::Tuple(parts) => value.instance_of(Type::TUPLE).is_some_and(|tuple| {
                tuple.len() == parts.len()
                    && parts.iter().zip(tuple.iter()).all(|(own, item)| part(own, item))
            }),
            Form::Record(fields) => Record::from_value(cx, value).is_some_and(|record| {
                fields.iter().all(|(name, own)| record.get(*name).is_ok_and(|item| part(own, item)))
            }),
            Form::List(items, rest) => {
                let left = items.iter().try_fold(value, |list, own| {
                    list.as_pair().filter(|cell| part(own, cell.car())).map(|cell| cell.cdr())
                });
                left.is_some_and(|left| rest.as_ref().map_or(left.is_nil(), |own| part(own, left)))
            }
        }
    }
}
