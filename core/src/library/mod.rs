//! The door through which modules add builtins, in Rust or in the kernel language.

mod convert;
mod root;

pub(crate) use convert::Variadic;
pub use convert::{Control, FromValue, Function, IntoValue, Parameter, Rest};
pub use root::Root;

use crate::env::Context;
use crate::env::{Kind, Namespace, Unread};
use crate::value::primitive::name_in;
use crate::{Cx, Env, Primitive, Source, Special, Symbol, Syntax, Type, TypeDef, Value};

/// A module's own globals, sealed against whatever programs do to theirs.
#[derive(Clone, Copy)]
pub struct Library<'gc> {
    cx: Cx<'gc>,
    env: Env<'gc>,
    section: &'static str,
    /// The notation whose globals these are, or `None` if they are builtins of `.mq`.
    notation: Option<&'static str>,
}

/// The documentation of one builtin.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Help {
    /// The name.
    pub name: &'static str,
    /// A sample use.
    pub usage: &'static str,
    /// The heading that it goes under.
    pub section: &'static str,
    /// The notation in which it exists.
    pub notation: &'static str,
    text: &'static str,
}

impl Help {
    /// What it does.
    pub fn text(&self) -> String {
        let lines = self.text.lines().map(|line| line.trim_start_matches(';').trim());
        lines.collect::<Vec<_>>().join(" ")
    }
}

/// # Installing a module
impl<'gc> Cx<'gc> {
    /// A library that sees every builtin. Its names become builtins too, except those that start
    /// with `%`.
    pub fn library(self, section: &'static str) -> Library<'gc> {
        let namespace = Namespace::new(self, Some(self.sealed().namespace()), Kind::Library);
        let env = Env::top(self, Context::new(self, namespace, true));
        Library { cx: self, env, section, notation: None }
    }

    /// An empty set of globals for the programs of another notation, which can change all but
    /// those that are installed under a name with `%`.
    pub fn dialect(self, notation: &'static str) -> Library<'gc> {
        let env =
            Env::top(self, Context::new(self, Namespace::new(self, None, Kind::Program), true));
        Library { cx: self, env, section: notation, notation: Some(notation) }
    }

    /// Like [`Cx::dialect`], for a notation whose programs have no globals of their own, and so
    /// change none.
    pub fn sealed_dialect(self, notation: &'static str) -> Library<'gc> {
        let namespace = Namespace::new(self, None, Kind::Library);
        Library {
            env: Env::top(self, Context::new(self, namespace, true)),
            ..self.dialect(notation)
        }
    }

    /// The documentation of every builtin, in the order of installation.
    pub fn help(self) -> Vec<Help> {
        self.state.help.borrow().clone()
    }
}

impl<'gc> Library<'gc> {
    /// The kernel.
    pub fn cx(self) -> Cx<'gc> {
        self.cx
    }

    /// The environment of the library's own code.
    pub fn env(self) -> Env<'gc> {
        self.env
    }

    /// The same library, documented under another heading.
    pub fn section(self, section: &'static str) -> Self {
        Self { section, ..self }
    }

    /// One of the library's globals.
    ///
    /// # Panics
    /// If there is none of this name.
    pub fn get(self, name: &str) -> Value<'gc> {
        self.env.lookup(self.cx, name.into()).unwrap_or_else(|| panic!("no global `{name}`"))
    }

    /// Defines a value. `usage` is its name or a sample call.
    pub fn value(self, usage: &'static str, doc: &'static str, value: impl Into<Value<'gc>>) {
        let (name, value) = (Symbol::new(name_in(usage)), value.into());
        let cell = self.document(usage, doc).cell(self.cx, name);
        cell.install(self.cx, value);
        if self.seals(usage) {
            cell.seal(self.cx);
            value.instance_of(Type::FIXED).inspect(|operator| operator.seal_operator());
        }
        // A program may have looked for the name before this module was installed.
        let missed =
            self.cx.globals().namespace().known(name).filter(|cell| cell.cdr() == Value::Unset);
        if let (Some(cell), true) = (missed, self.publishes(name_in(usage))) {
            cell.set_cdr(self.cx, value);
        }
    }

    /// Defines a [`Primitive::function`].
    pub fn function<A: 'gc>(
        self,
        usage: &'static str,
        doc: &'static str,
        function: impl Function<'gc, A> + 'static,
    ) -> Primitive<'gc> {
        self.primitive(usage, doc, Primitive::function(self.cx, usage, function))
    }

    /// Defines a [`Primitive::control`].
    pub fn control<A: 'gc>(
        self,
        usage: &'static str,
        doc: &'static str,
        function: impl Control<'gc, A> + 'static,
    ) -> Primitive<'gc> {
        self.primitive(usage, doc, Primitive::control(self.cx, usage, function))
    }

    fn primitive(
        self,
        usage: &'static str,
        doc: &'static str,
        primitive: Primitive<'gc>,
    ) -> Primitive<'gc> {
        self.value(usage, doc, primitive);
        primitive
    }

    /// Defines a special form, and returns its function.
    pub fn special(
        self,
        usage: &'static str,
        doc: &'static str,
        special: Special,
    ) -> Primitive<'gc> {
        let primitive = Primitive::special(self.cx, usage, special);
        self.value(usage, doc, self.cx.fixed(primitive));
        primitive
    }

    /// Defines a macro.
    pub fn syntax(self, usage: &'static str, doc: &'static str, syntax: Syntax) {
        self.value(usage, doc, self.cx.macro_of(Primitive::syntax(self.cx, usage, syntax)));
    }

    /// Defines the name of a type.
    pub fn type_def(self, definition: &'static TypeDef, doc: &'static str) -> Type {
        let ty = definition.get(self.cx);
        self.value(definition.name(), doc, ty);
        ty
    }

    /// Defines functions and macros written in the kernel language.
    ///
    /// Each is a `(define (name …) …)` or `(define-form (name …) …)` that starts a line, with its
    /// parameters on that line and its documentation in the comment lines just above. None is
    /// read before it is first needed, so a large library costs almost nothing at start-up.
    pub fn source(self, text: &'static str) {
        let starts: Vec<_> = text.match_indices("\n(define").map(|(at, _)| at + 1).collect();
        for (&start, end) in starts.iter().zip(starts.iter().skip(1).copied().chain([text.len()])) {
            let comments =
                text[..start].split_inclusive('\n').rev().take_while(|line| line.starts_with(';'));
            let doc = &text[start - comments.map(str::len).sum::<usize>()..start];
            let definition = &text[start..end];
            let header = &definition[definition.find(' ').map_or(0, |at| at + 1)..];
            let usage = &header[..header.find(')').map_or(0, |at| at + 1)];
            let unread =
                Unread { text: definition, env: self.env, sealed: self.seals(usage), read };
            self.document(usage, doc).postpone(self.cx, name_in(usage).into(), unread);
        }
    }

    /// Reads every definition of [`Library::source`] now, so that a test finds a malformed one.
    pub fn read_all(self) {
        for name in self.env.names() {
            self.env.global(self.cx, name);
        }
    }

    fn seals(self, usage: &str) -> bool {
        self.notation.is_none() || is_private(name_in(usage))
    }

    fn publishes(self, name: &str) -> bool {
        self.notation.is_none() && !is_private(name)
    }

    /// Records the documentation, and returns the namespace that the name belongs in.
    fn document(self, usage: &'static str, text: &'static str) -> Namespace<'gc> {
        let (name, section, notation) =
            (name_in(usage), self.section, self.notation.unwrap_or("mq"));
        if !is_private(name) {
            self.cx.state.help.borrow_mut().push(Help { name, usage, section, notation, text });
        }
        if self.publishes(name) { self.cx.sealed().namespace() } else { self.env.namespace() }
    }
}

fn is_private(name: &str) -> bool {
    name.starts_with('%') && name != "%"
}

/// The value of a definition in the kernel language.
fn read<'gc>(cx: Cx<'gc>, text: &'static str, env: Env<'gc>) -> Value<'gc> {
    let read = || crate::notation::read(cx, &Source::new("library", text));
    let value = cx.state.meter.excuse(read).and_then(|forms| {
        forms.seal_code(cx);
        let (keyword, header, body) =
            (forms.car().car(), forms.car().cdr().car(), forms.car().cdr().cdr());
        let lambda = cx.lambda(header.car().as_symbol(), crate::Span::NONE, header.cdr(), body);
        let closure = crate::Closure::of_lambda(cx, lambda.cdr(), env)?;
        closure.body().seal_code(cx);
        if !keyword.is_symbol("define-form") {
            return Ok(closure.into());
        }
        let operator = cx.macro_of(closure);
        operator.as_tuple().inspect(|operator| operator.seal_operator());
        Ok(operator)
    });
    value.unwrap_or_else(|fault| panic!("{fault} in a module's library: {text}"))
}
