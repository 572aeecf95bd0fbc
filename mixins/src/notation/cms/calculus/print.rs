//! Terms as `.cms` text that reads back as the same term.

use std::fmt::Write;

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Constant, Defines, Definition, Form, Name, Primitive, Term, Var};
use crate::mechanism::held::Held;

/// The precedence of the forms that reach as far right as they can, and of selection and calls.
const OPEN: u16 = 0;
const POSTFIX: u16 = 7;
/// A mixin that is longer than this gets a line for each definition.
const WIDTH: usize = 72;

pub(crate) struct Printer<'gc> {
    cx: Cx<'gc>,
    text: String,
    /// What the variables in scope are called. No two are called the same.
    names: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
    /// The last suffix given to a name in scope.
    suffixes: FxHashMap<String, usize>,
    /// The locations that have been written, with repeats.
    pub locations: Vec<usize>,
}

impl<'gc> Printer<'gc> {
    /// The term on one line.
    pub(crate) fn line(cx: Cx<'gc>, term: &Term) -> Result<String> {
        Self::print(cx, term, false)
    }

    /// The term, on several lines if it is a long mixin.
    pub(crate) fn block(cx: Cx<'gc>, term: &Term) -> Result<String> {
        let line = Self::line(cx, term)?;
        if line.len() > WIDTH { Self::print(cx, term, true) } else { Ok(line) }
    }

    fn print(cx: Cx<'gc>, term: &Term, broken: bool) -> Result<String> {
        let mut printer = Self::new(cx);
        for var in term.free() {
            printer.name(*var);
        }
        printer.scoped(term, broken)?;
        Ok(printer.text)
    }

    /// A printer for several terms that share their free variables, which must be declared.
    pub(crate) fn new(cx: Cx<'gc>) -> Self {
        let taken = Primitive::ALL.iter().map(|own| own.text().to_owned()).collect();
        let (text, names, suffixes, locations) = Default::default();
        Self { cx, text, names, taken, suffixes, locations }
    }

    /// The name of a free variable. A new one gets a name that `fits`, and a top-level one its own.
    pub(crate) fn declare(
        &mut self,
        var: Var,
        is_global: bool,
        fits: impl Fn(&str) -> bool,
    ) -> String {
        if is_global {
            self.taken.insert(var.name.symbol.to_string());
            self.names.insert(var, var.name.symbol.to_string());
        }
        while !self.names.get(&var).is_some_and(|name| is_global || fits(name)) {
            self.name(var);
        }
        self.names[&var].clone()
    }

    pub(crate) fn text(&mut self, term: &Term) -> Result<String> {
        self.scoped(term, false).map(|()| std::mem::take(&mut self.text))
    }

    /// Names a variable, and returns its name in the scope outside.
    fn name(&mut self, var: Var) -> Option<String> {
        let base = var.name.symbol.to_string();
        let mut name = base.clone();
        while !var.is_wildcard() && !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(base.clone()).or_default();
            *suffix += 1;
            name = format!("{base}{suffix}");
        }
        self.names.insert(var, name)
    }

    fn put(&mut self, text: impl std::fmt::Display) -> &mut Self {
        let _ = write!(self.text, "{text}");
        self
    }

    fn var(&mut self, var: Var) -> &mut Self {
        self.text.push_str(&self.names[&var]);
        self
    }

    /// Writes a term, in parentheses if it binds less tightly than `least`.
    fn term(&mut self, term: &Term, least: u16) -> Result<&mut Self> {
        let precedence = match term.form {
            Form::Let(_) | Form::Mdo(_) | Form::Fun(_) | Form::If => OPEN,
            Form::Operator(operator) => operator.precedence(),
            Form::Constant(Constant::Int(..0)) => POSTFIX - 1,
            _ => POSTFIX,
        };
        let (open, close) = if precedence < least { ("(", ")") } else { ("", "") };
        deeper(|| self.put(open).scoped(term, false))?;
        Ok(self.put(close))
    }

    fn scoped(&mut self, term: &Term, broken: bool) -> Result<()> {
        // The text is copied a few times on its way out.
        let constant =
            if let Form::Constant(Constant::Str(own)) = &term.form { own.len() } else { 0 };
        Held::check(self.cx, 4 * (self.text.len() + constant))?;
        let binders = term.form.binders();
        let outer: Vec<_> = binders.iter().map(|var| self.name(*var)).collect();
        self.form(term, broken)?;
        for (var, outer) in binders.into_iter().zip(outer) {
            let inner = match outer {
                Some(outer) => self.names.insert(var, outer),
                None => self.names.remove(&var),
            };
            self.taken.remove(&inner.unwrap_or_default());
            self.suffixes.remove(var.name.symbol.name().as_str());
        }
        Ok(())
    }

    fn form(&mut self, term: &Term, broken: bool) -> Result<&mut Self> {
        let parts = &term.parts[..];
        let comma = |index| if index > 0 { ", " } else { "" };
        Ok(match &term.form {
            Form::Var(var) => self.var(*var),
            Form::Constant(Constant::Int(number)) => self.put(number),
            Form::Constant(Constant::Bool(holds)) => self.put(holds),
            Form::Constant(Constant::Str(text)) => self.put(quoted(text)),
            Form::Constant(Constant::Location(index)) => {
                self.locations.push(*index);
                self.put('@').put(index + 1)
            }
            Form::Record(names) => {
                self.put("{");
                for (index, (name, part)) in names.iter().zip(parts).enumerate() {
                    self.put(comma(index)).put(name.symbol).put(" = ").term(part, OPEN)?;
                }
                self.put("}")
            }
            Form::Let(vars) | Form::Mdo(vars) => {
                let is_let = matches!(term.form, Form::Let(_));
                let (keyword, sign) = if is_let { ("let ", " = ") } else { ("mdo ", " <= ") };
                self.put(keyword);
                for (index, (var, part)) in vars.iter().zip(parts).enumerate() {
                    self.put(comma(index)).var(*var).put(sign).term(part, OPEN + 1)?;
                }
                self.put(if vars.is_empty() { "in " } else { " in " }).term(term.body(), OPEN)?
            }
            Form::Fun(var) => self.put("fun ").var(*var).put(" -> ").term(&parts[0], OPEN)?,
            Form::Call => self.term(&parts[0], POSTFIX)?.put("(").term(&parts[1], OPEN)?.put(")"),
            Form::If => {
                self.put("if ").term(&parts[0], OPEN)?.put(" then ").term(&parts[1], OPEN)?;
                self.put(" else ").term(&parts[2], OPEN)?
            }
            Form::Primitive(primitive) => {
                self.put(primitive.text()).put("(");
                for (index, part) in parts.iter().enumerate() {
                    self.put(comma(index)).term(part, OPEN)?;
                }
                self.put(")")
            }
            Form::Operator(operator) => {
                self.term(&parts[0], operator.precedence())?.put(" ").put(operator.text());
                self.put(" ").term(&parts[1], operator.precedence() + 1)?
            }
            Form::Select(name) => self.term(&parts[0], POSTFIX)?.put(".").put(name.symbol),
            Form::Freeze(name) => self.term(&parts[0], POSTFIX)?.put(" ! ").put(name.symbol),
            Form::Delete(name) => self.term(&parts[0], POSTFIX)?.put(" \\ ").put(name.symbol),
            Form::Mixin(deferred, definitions) => {
                self.mixin(deferred, definitions, parts, broken)?
            }
        })
    }

    fn mixin(
        &mut self,
        deferred: &[(Name, Var)],
        definitions: &[Definition],
        parts: &[Term],
        broken: bool,
    ) -> Result<&mut Self> {
        let gap = if broken { "\n  " } else { " " };
        self.put("mix");
        for (index, (name, var)) in deferred.iter().enumerate() {
            if index == 0 {
                self.put(gap).put("import ")
            } else {
                self.put(", ")
            };
            self.put(name.symbol).put(" as ").var(*var);
        }
        let mut section = "";
        for (definition, part) in definitions.iter().zip(parts) {
            let own = if definition.export().is_some() { "export " } else { "local " };
            if own == section && !broken {
                self.put(", ")
            } else {
                self.put(gap).put(own)
            };
            section = own;
            match definition.defines {
                Defines::Export(name) => self.put(name.symbol),
                Defines::Local(var) => self.var(var),
            };
            self.put(if definition.computational { " <= " } else { " = " }).term(part, OPEN)?;
        }
        Ok(self.put(if broken { "\nend" } else { " end" }))
    }
}

/// A string as the lexer reads it.
pub(crate) fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r"))
}
