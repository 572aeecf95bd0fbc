//! Terms in the paper's syntax. Of the object expressions in a term, only the outermost is shown,
//! unless the alternate flag asks for all.

use std::fmt::{Display, Formatter, Result};

use marquetry_core::kit::deeper;

use super::reduce::Record;
use super::term::Term::{self, *};
use super::term::{Import, Literal, Method};
use crate::notation::at::syntax::Name;

/// A term inside another.
struct Inner<'a>(&'a Term);

fn joined<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> Result,
) -> Result {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index == 0 { "" } else { separator }).and_then(|()| write(f, item))
    })
}

fn call(f: &mut Formatter<'_>, name: impl Display, args: &[Term]) -> Result {
    write!(f, "{name}(")?;
    joined(f, args, ", ", |f, arg| Inner(arg).fmt(f))?;
    f.write_str(")")
}

fn receiver(f: &mut Formatter<'_>, term: &Term) -> Result {
    if let Set(..) = term { call(f, "", std::slice::from_ref(term)) } else { Inner(term).fmt(f) }
}

fn method(f: &mut Formatter<'_>, (m, Method { parameters, body }): &(Name, Method)) -> Result {
    write!(f, "{}(", m.symbol)?;
    joined(f, parameters, ", ", |f, x| write!(f, "{x}"))?;
    f.write_str(") = ").and_then(|()| Inner(body).fmt(f))
}

impl Display for Inner<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.0 {
            Object(Literal { imports, .. }, _) if !f.alternate() => {
                // The hole may be in an import.
                f.write_str("object{…")?;
                imports.iter().try_for_each(|own| write!(f, ", import {}", Inner(&own.source)))?;
                f.write_str("}")
            }
            Seq(_) => f.write_str("(").and_then(|()| self.0.fmt(f)).and_then(|()| f.write_str(")")),
            term => deeper(|| term.fmt(f)),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Object(literal, _) => literal.fmt(f),
            Get(o, name) => receiver(f, o).and_then(|()| write!(f, ".{}", name.symbol)),
            Set(o, name, v) => {
                receiver(f, o)?;
                write!(f, ".{} := ", name.symbol).and_then(|()| Inner(v).fmt(f))
            }
            Send(o, m, args) => {
                receiver(f, o).and_then(|()| call(f, format_args!(".{}", m.symbol), args))
            }
            Delegate(o, delegator, m, args) => {
                receiver(f, o)?;
                if delegator.is_value() {
                    write!(f, "⟨{delegator}⟩")?;
                }
                call(f, format_args!("^{}", m.symbol), args)
            }
            Seq(terms) => joined(f, terms, "; ", |f, term| Inner(term).fmt(f)),
            Variable(name) | Field(Name { symbol: name, .. }) => write!(f, "{name}"),
            Call(m, args) => call(f, m.symbol, args),
            Print(args) => call(f, "system.println", args),
            Oid(o) => write!(f, "o{}", o + 1),
            Constant(text) => write!(f, "{}", text.replace('\n', "\\n")),
            This => f.write_str("self"),
            Nil => f.write_str("nil"),
            Bottom => f.write_str("⊥"),
            Hole => f.write_str("[]"),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut separators = [""].into_iter().chain(std::iter::repeat(", "));
        f.write_str("object{")?;
        for ((name, e), separator) in self.fields.iter().zip(&mut separators) {
            write!(f, "{separator}{} := ", name.symbol).and_then(|()| Inner(e).fmt(f))?;
        }
        for (own, separator) in self.methods.iter().zip(&mut separators) {
            f.write_str(separator).and_then(|()| method(f, own))?;
        }
        for (Import { source, selection, .. }, separator) in self.imports.iter().zip(separators) {
            write!(f, "{separator}import ").and_then(|()| Inner(source).fmt(f))?;
            for (index, (old, new)) in selection.aliases.iter().enumerate() {
                write!(f, "{} {new} ← {old}", if index == 0 { " alias" } else { "" })?;
            }
            for (index, name) in selection.excluded.iter().enumerate() {
                write!(f, "{} {name}", if index == 0 { " exclude" } else { "" })?;
            }
        }
        f.write_str("}")
    }
}

impl Display for Record {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("⟨{")?;
        joined(f, &self.fields, ", ", |f, (name, v)| {
            write!(f, "{} ↦ {}", name.symbol, v.as_ref().unwrap_or(&Nil))
        })?;
        f.write_str("}, {")?;
        joined(f, &self.methods, ", ", method)?;
        f.write_str("}⟩")
    }
}
