//! From code as a value back to the tree. Any other value in it stands for itself.

use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Fault, MAX_NESTING, Result, Span, Symbol, Tuple, Type, Value};

use crate::mechanism::send::setter_of;
use crate::mechanism::shape::Selection;
use crate::notation::at::natives::code::{self, Form};
use crate::notation::at::print;
use crate::notation::at::syntax::{
    Block, Defined, Expr, Hole, Kind, Manner, Message, Mode, Name, Operation, Parameter, Statement,
    Unit, Vocabulary, parameter_faults,
};

/// The tree, and the values in it. `variable` will hold those.
pub(super) fn lower<'gc>(
    cx: Cx<'gc>,
    code: Value<'gc>,
    variable: Symbol,
) -> Result<(Unit, Tuple<'gc>)> {
    let vocabulary = Vocabulary { is_unknown: true, evaluates: true, ..Vocabulary::default() };
    let mut lowerer = Lowerer {
        cx,
        vocabulary,
        variable,
        values: cx.tuple(&[]),
        span: Span::NONE,
        depth: 0,
        size: 0,
        is_quoted: false,
    };
    let statements = lowerer.statements(code)?;
    Ok((Unit { statements, vocabulary: lowerer.vocabulary }, lowerer.values))
}

struct Lowerer<'gc> {
    cx: Cx<'gc>,
    vocabulary: Vocabulary,
    variable: Symbol,
    values: Tuple<'gc>,
    /// Where the nearest enclosing node was written.
    span: Span,
    depth: usize,
    size: usize,
    is_quoted: bool,
}

impl<'gc> Lowerer<'gc> {
    fn wrong<T>(&self, expected: &str, got: Value<'gc>) -> Result<T> {
        let got = self.cx.brief_in(got, print::style);
        Err(Fault::new(Code::TYPE, format!("this code needs {expected}, but has {got}"))
            .at(self.span))
    }

    /// Takes a node apart. Tables can be changed and parts shared, so code may be endless or huge.
    fn visit<T>(
        &mut self,
        value: Value<'gc>,
        lower: impl FnOnce(&mut Self, Option<Form>, &[Value<'gc>]) -> Result<T>,
    ) -> Result<T> {
        /// Roughly what a node takes as a tree and as kernel code.
        const NODE_BYTES: usize = 512;
        self.size += NODE_BYTES;
        self.cx.reserve(self.size).and_then(|()| self.cx.poll())?;
        if self.depth > 2 * MAX_NESTING {
            return Err(Fault::too_nested().at(self.span));
        }
        let outer = self.span;
        let node = code::open(self.cx, value);
        let (form, span, parts) = node.map_or((None, outer, Vec::new()), |(form, span, parts)| {
            (Some(form), span.or(outer), parts)
        });
        (self.span, self.depth) = (span, self.depth + 1);
        let result = deeper(|| lower(self, form, &parts));
        (self.span, self.depth) = (outer, self.depth - 1);
        result
    }

    fn each<T>(
        &mut self,
        table: Value<'gc>,
        lower: impl Fn(&mut Self, Value<'gc>) -> Result<T>,
    ) -> Result<Vec<T>> {
        match table.instance_of(Type::TUPLE) {
            Some(table) => table.iter().map(|element| lower(self, element)).collect(),
            None => self.wrong("a table", table),
        }
    }

    fn name(&mut self, value: Value<'gc>) -> Result<Name> {
        self.visit(value, |this, form, parts| {
            let symbol = match (value, form, parts) {
                (Value::Symbol(symbol), ..) => symbol,
                (_, Some(Form::Unquote | Form::UnquoteSplice), &[operand]) if this.is_quoted => {
                    this.is_quoted = false;
                    let hole = Hole {
                        operand: this.expression(operand)?,
                        splices: form == Some(Form::UnquoteSplice),
                    };
                    let name = Hole::name(this.vocabulary.holes.len());
                    this.vocabulary.holes.insert(name, hole);
                    this.is_quoted = true;
                    name
                }
                (_, Some(Form::Unquote | Form::UnquoteSplice), _) => {
                    return this.wrong("a quotation around each `#`", value);
                }
                _ => return this.wrong("a name", value),
            };
            Ok(Name { symbol, span: this.span })
        })
    }

    fn expression(&mut self, value: Value<'gc>) -> Result<Expr> {
        self.visit(value, |this, form, parts| {
            let Some(form) = form else { return Ok(Expr::new(this.span, this.atom(value)?)) };
            let kind = match (form, parts) {
                (Form::Unquote | Form::UnquoteSplice, _) => {
                    Kind::Variable(this.name(value)?.symbol)
                }
                (Form::Quote, &[code]) => {
                    let outer = std::mem::replace(&mut this.is_quoted, true);
                    let code = match code::open(this.cx, code) {
                        Some((form, ..)) if form.is_statement() => {
                            Expr::new(this.span, Kind::Begin(this.block(Vec::new(), code)?))
                        }
                        _ => this.expression(code)?,
                    };
                    this.is_quoted = outer;
                    Kind::Quote(code)
                }
                (Form::Lookup, &[name]) => Kind::Lookup(this.name(name)?.symbol),
                (Form::Closure, &[parameters, body]) => {
                    Kind::Block(this.function(parameters, body)?)
                }
                (Form::Begin, _) => Kind::Begin(this.block(Vec::new(), value)?),
                (Form::AssignVariable, &[name, default]) if this.is_quoted => {
                    Kind::Default(this.name(name)?, this.expression(default)?)
                }
                (_, &[name, args, annotation]) if let Some(manner) = form.manner() => {
                    let (name, args) = (this.name(name)?, this.each(args, Self::argument)?);
                    let args = (form != Form::FieldSelection).then_some(args);
                    Kind::Message(Message {
                        name,
                        args,
                        manner,
                        annotation: this.annotation(annotation)?,
                    })
                }
                (Form::Application | Form::Send | Form::Selection | Form::Tabulation, _) => {
                    return this.chain(form, parts);
                }
                _ => return this.wrong("an expression", value),
            };
            Ok(Expr::new(this.span, kind))
        })
    }

    fn atom(&mut self, value: Value<'gc>) -> Result<Kind> {
        Ok(match value {
            Value::Int(number) => Kind::Integer(number),
            Value::Float(number) => Kind::Fraction(number.get()),
            Value::Str(text) => Kind::Text(text.as_str().into()),
            Value::Symbol(name) if name.is("self") => Kind::Receiver,
            Value::Symbol(name) => Kind::Variable(name),
            _ if value.type_of() == Type::TUPLE => Kind::Table(self.each(value, Self::argument)?),
            _ => {
                self.values.push(self.cx, value);
                Kind::Value(self.variable, self.values.len() - 1)
            }
        })
    }

    fn argument(&mut self, value: Value<'gc>) -> Result<Expr> {
        match code::open(self.cx, value) {
            Some((Form::Splice, span, parts)) if let [table] = parts[..] => {
                Ok(Expr::new(span.or(self.span), Kind::Splice(self.expression(table)?)))
            }
            _ => self.expression(value),
        }
    }

    fn annotation(&mut self, value: Value<'gc>) -> Result<Option<Expr>> {
        let is_none = value.instance_of(Type::TUPLE).is_some_and(Tuple::is_empty);
        (!is_none).then(|| self.expression(value)).transpose()
    }

    /// An operation on the first part.
    fn chain(&mut self, form: Form, parts: &[Value<'gc>]) -> Result<Expr> {
        let &[target, part, ref value @ ..] = parts else {
            return self.wrong("an operand", Value::Nil);
        };
        // As in a text, a long chain is no deep nesting.
        self.depth -= 1;
        let target = self.expression(target);
        self.depth += 1;
        let value = value.first().map(|&value| self.expression(value)).transpose()?;
        let operation = match form {
            Form::Application => Operation::Apply(self.each(part, Self::argument)?),
            Form::Selection => Operation::Select(self.name(part)?.symbol),
            Form::Tabulation | Form::AssignTable => {
                Operation::Send(Message::index(self.expression(part)?, value))
            }
            Form::AssignField => {
                let setter = Name { symbol: setter_of(self.name(part)?.symbol), span: self.span };
                Operation::Send(Message::send(setter, value.into_iter().collect()))
            }
            _ => match self.expression(part)?.into_kind() {
                Kind::Message(message) => Operation::Send(message),
                other => Operation::SendValue(Expr::new(self.span, other)),
            },
        };
        let mut whole = target?.then(operation, self.span);
        whole.move_to(self.span);
        Ok(whole)
    }

    fn parameters(&mut self, table: Value<'gc>) -> Result<Vec<Parameter>> {
        let parameters = self.each(table, |this, value| {
            this.visit(value, |this, form, parts| {
                let (name, mode) = match (form, parts) {
                    (Some(Form::AssignVariable), &[name, default]) => {
                        (name, Mode::Optional(this.expression(default)?))
                    }
                    (Some(Form::Splice), &[name]) => (name, Mode::Rest),
                    _ => (value, Mode::Required),
                };
                Ok(Parameter { name: this.name(name)?, mode })
            })
        })?;
        Fault::all(parameter_faults(&parameters)).map(|()| parameters)
    }

    fn function(&mut self, parameters: Value<'gc>, body: Value<'gc>) -> Result<Rc<Block>> {
        let parameters = self.parameters(parameters)?;
        self.block(parameters, body)
    }

    fn block(&mut self, parameters: Vec<Parameter>, body: Value<'gc>) -> Result<Rc<Block>> {
        Ok(Rc::new(Block { parameters, body: self.statements(body)?, span: self.span }))
    }

    /// One statement, or those of a `Begin`.
    fn statements(&mut self, value: Value<'gc>) -> Result<Vec<Statement>> {
        self.visit(value, |this, form, parts| {
            let statement = match (form, parts) {
                (Some(Form::Begin), &[all]) => {
                    return Ok(this.each(all, Self::statements)?.into_iter().flatten().collect());
                }
                (Some(form @ (Form::AssignField | Form::AssignTable)), _) => {
                    Statement::Expression(this.chain(form, parts)?)
                }
                (Some(Form::AssignVariable), &[name, value]) => {
                    Statement::Assign(this.name(name)?, this.expression(value)?)
                }
                (Some(Form::AssignAll), &[names, table]) => {
                    Statement::AssignAll(this.parameters(names)?, this.expression(table)?)
                }
                (Some(Form::DefineAll), &[names, table]) => {
                    Statement::DefineAll(this.parameters(names)?, Some(this.expression(table)?))
                }
                (Some(Form::Import), &[source, aliases, excluded]) => Statement::Import(
                    this.expression(source)?,
                    Rc::new(this.selection(aliases, excluded)?),
                    this.span,
                ),
                (
                    Some(form @ (Form::ExternalField | Form::ExternalMethod)),
                    &[owner, name, ref rest @ ..],
                ) => Statement::External(
                    this.expression(owner)?,
                    this.name(name)?,
                    this.defined(form, rest)?,
                ),
                (Some(form), &[name, ref rest @ ..]) if form.is_statement() => {
                    Statement::Define(this.name(name)?, this.defined(form, rest)?)
                }
                _ => {
                    this.depth -= 1;
                    let expr = this.expression(value);
                    this.depth += 1;
                    Statement::Expression(expr?)
                }
            };
            Ok(vec![statement])
        })
    }

    /// The parts of a definition after its name.
    fn defined(&mut self, form: Form, parts: &[Value<'gc>]) -> Result<Defined> {
        Ok(match *parts {
            [parameters, body, annotation] => Defined::Function {
                block: self.function(parameters, body)?,
                annotation: self.annotation(annotation)?,
            },
            [size, element] => Defined::Table {
                size: self.expression(size)?,
                element: self.block(Vec::new(), element)?,
            },
            [parents] if form == Form::DefineType => {
                Defined::TypeTag(self.each(parents, Self::argument)?)
            }
            _ => Defined::Value(parts.first().map(|&value| self.expression(value)).transpose()?),
        })
    }

    fn selection(&mut self, aliases: Value<'gc>, excluded: Value<'gc>) -> Result<Selection> {
        let symbol = |this: &mut Self, name| this.name(name).map(|name| name.symbol);
        let pair = |this: &mut Self, pair| match this.each(pair, symbol)?[..] {
            [old, new] => Ok((old, new)),
            _ => this.wrong("an old and a new name", pair),
        };
        let is_hole = |part| code::open(self.cx, part).is_some();
        let (one_alias, one_excluded) = (is_hole(aliases), is_hole(excluded));
        Ok(Selection {
            aliases: if one_alias {
                symbol(self, aliases).map(|hole| vec![(hole, hole)])
            } else {
                self.each(aliases, pair)
            }?,
            excluded: if one_excluded {
                symbol(self, excluded).map(|hole| vec![hole])
            } else {
                self.each(excluded, symbol)
            }?,
        })
    }
}

impl Form {
    fn manner(self) -> Option<Manner> {
        match self {
            Self::Invocation | Self::FieldSelection => Some(Manner::Send),
            Self::Delegation => Some(Manner::Delegate),
            Self::AsyncMessage => Some(Manner::Asynchronous),
            _ => None,
        }
    }
}

impl Expr {
    /// The parts of a chain may come from different texts, so no span reaches from one to another.
    fn move_to(&mut self, span: Span) {
        self.span = span;
        if let Kind::Chain(_, links) = &mut *self.kind {
            links.last_mut().into_iter().for_each(|link| link.span = span);
        }
    }
}
