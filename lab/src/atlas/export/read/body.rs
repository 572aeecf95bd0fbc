//! The expressions that can be exported.

use marquetry_core::{Code, Fault, Pair, Result, Span, Value};

use super::super::names::Names;
use super::super::program::{Expr, Part, Place, Receiver, Statement, Test};
use super::super::syntax::fill;
use super::{Reader, unsupported, word_of};
use crate::scenario::is_programs_own;

/// Some targets' parsers give up not far beyond this.
const MOST_NESTING: usize = 40;

const ALLOWED: &str = "a body can have literals, its variables, `list`, `string`, `println`, \
    + - * / % `mod`, < <= > >= = != `equal?`, `if`, `let`, `begin`, and calls and assignments \
    through `self`, `own`, `super` and `other`";

const ARITHMETIC: [(&str, &str); 6] = [
    ("+", "add"),
    ("-", "subtract"),
    ("*", "multiply"),
    ("/", "divide"),
    ("%", "leftover"),
    ("mod", "wrapped"),
];
const ORDERS: [&str; 4] = ["<", "<=", ">", ">="];

pub struct Body<'a, 'gc> {
    reader: &'a mut Reader<'gc>,
    context: Context<'a, 'gc>,
    variables: Names,
    scope: Vec<(Value<'gc>, String)>,
    depth: usize,
    pub calls_super: bool,
    pub mentions_other: bool,
}

enum Context<'a, 'gc> {
    /// In a part with these members, and perhaps in the method with this name.
    Member(&'a mut Part, Value<'gc>, Option<Value<'gc>>),
    /// With the variables for `self` and `other`.
    Probe([String; 2]),
}

impl<'a, 'gc> Body<'a, 'gc> {
    pub fn of_member(
        reader: &'a mut Reader<'gc>,
        part: &'a mut Part,
        members: Value<'gc>,
        method: Option<Value<'gc>>,
    ) -> Self {
        Self::new(reader, Context::Member(part, members, method))
    }

    pub fn of_probe(reader: &'a mut Reader<'gc>, instances: [String; 2]) -> Self {
        Self::new(reader, Context::Probe(instances))
    }

    fn new(reader: &'a mut Reader<'gc>, context: Context<'a, 'gc>) -> Self {
        let (variables, scope) = (reader.variables.clone(), Vec::new());
        Self {
            reader,
            context,
            variables,
            scope,
            depth: 0,
            calls_super: false,
            mentions_other: false,
        }
    }

    /// Brings a variable into scope. No two of a body have one identifier, so a block can be
    /// flattened into the one around it.
    pub fn bind(&mut self, name: Value<'gc>) -> String {
        let identifier = self.variable(&word_of(name));
        self.scope.push((name, identifier.clone()));
        identifier
    }

    fn variable(&mut self, name: &str) -> String {
        let identifier = self.variables.fresh(name);
        self.reader.program.identifiers.insert(identifier.clone());
        fill(self.reader.language.spelling.variable, &[&identifier])
    }

    /// Expressions for their effects.
    pub fn effects(&mut self, cells: impl Iterator<Item = Pair<'gc>>) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        for cell in cells {
            let mut value = self.cell(cell)?;
            if let Expr::Block(inner, last) = value {
                statements.extend(inner);
                value = *last;
            }
            match value {
                Expr::Call(..) | Expr::Printing(..) => statements.push(Statement::Do(value)),
                _ if is_atom(&value) => {}
                _ => statements.push(Statement::Let(self.variable("unused"), value)),
            }
        }
        Ok(statements)
    }

    /// Expressions for the value of the last.
    pub fn sequence(&mut self, body: Value<'gc>) -> Result<Expr> {
        let cells: Vec<_> = body.cells().collect();
        let Some((last, others)) = cells.split_last() else { return Ok(nothing()) };
        let statements = self.effects(others.iter().copied())?;
        Ok(block(statements, self.cell(*last)?))
    }

    fn cell(&mut self, cell: Pair<'gc>) -> Result<Expr> {
        self.expr(cell.car(), cell.element_span())
    }

    fn all(&mut self, operands: Value<'gc>) -> Result<Vec<Expr>> {
        operands.cells().map(|cell| self.cell(cell)).collect()
    }

    pub fn expr(&mut self, code: Value<'gc>, span: Span) -> Result<Expr> {
        self.nested(span, |this| match code {
            Value::Pair(_) if code.list_len().is_none() => Err(refused("a dotted list", span)),
            Value::Pair(_) => this.form(code, span),
            Value::Symbol(name) => match this.scope.iter().rfind(|own| own.0 == code) {
                Some((_, identifier)) => Ok(Expr::Variable(identifier.clone())),
                None if name.is("t") && this.is_standard(code) => this.datum(code, span),
                None => {
                    Err(refused(&format!("`{name}`, which is no variable of this body,"), span))
                }
            },
            _ => this.datum(code, span),
        })
    }

    fn nested(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.reader.cx.poll()?;
        if self.depth == MOST_NESTING {
            return Err(unsupported(&format!("nesting deeper than {MOST_NESTING}"), span));
        }
        self.depth += 1;
        let expr = read(self);
        self.depth -= 1;
        expr
    }

    fn datum(&mut self, datum: Value<'gc>, span: Span) -> Result<Expr> {
        let language = self.reader.language;
        let lacking = |what, why| {
            Err(Fault::new(
                Code::UNSUPPORTED,
                format!("{what} cannot be exported to {}", language.name),
            )
            .at(span)
            .note(why))
        };
        let is_escaped = |own: &char| own.is_control() || matches!(own, '"' | '\\');
        self.reader.program.escaped.extend(word_of(datum).chars().filter(is_escaped));
        match datum {
            Value::Int(number) if number.unsigned_abs() > language.largest_integer => lacking(
                "this integer",
                format!("it writes none beyond {}", language.largest_integer),
            ),
            Value::Int(number) => Ok(Expr::Integer(number)),
            Value::Float(number) if number.get().is_finite() => match language.lacks_floats {
                Some(why) => lacking("a float", why.to_owned()),
                None => {
                    self.reader.program.has_floats = true;
                    Ok(Expr::Float(number.get()))
                }
            },
            Value::Str(_) => Ok(Expr::Text(word_of(datum))),
            Value::Symbol(_) => Ok(Expr::Symbol(word_of(datum))),
            _ if datum.list_len().is_some() => {
                let item = |cell: Pair<'gc>| {
                    let span = cell.element_span().or(span);
                    self.nested(span, |this| this.datum(cell.car(), span))
                };
                datum.cells().map(item).collect::<Result<_>>().map(Expr::List)
            }
            _ => Err(refused("this literal", span)),
        }
    }

    /// Whether a word has its usual meaning here. Under the papers' models a member hides a global.
    fn is_standard(&self, word: Value<'gc>) -> bool {
        let Reader { cx, env, language, .. } = *self.reader;
        let is_member = matches!(self.own_kind(word).as_deref(), Some("method" | "field"));
        !(self.scope.iter().any(|own| own.0 == word)
            || is_member && !language.model.starts_with("atlas:")
            || self.reader.definitions().any(|own| own.cdr().car() == word)
            || word.as_symbol().is_none_or(|name| is_programs_own(cx, name, env)))
    }

    fn own_kind(&self, name: Value<'gc>) -> Option<String> {
        let Context::Member(_, members, _) = self.context else { return None };
        let defining = members.items().filter(|own| own.cdr().car() == name);
        let mut kinds = defining.map(|own| word_of(own.car()));
        kinds.find(|kind| kind.ends_with("method") || kind.ends_with("field"))
    }

    fn form(&mut self, code: Value<'gc>, span: Span) -> Result<Expr> {
        let (head, operands) = (code.car(), code.cdr());
        if let Some(place) = self.place(code) {
            let args = self.all(operands.cdr())?;
            if matches!(place.receiver, Receiver::This | Receiver::Super) {
                self.reader.called.insert((place.name.clone(), args.len()));
            }
            return Ok(Expr::Call(place, args));
        }
        let (word, count) = (word_of(head), operands.items().count());
        if head.as_symbol().is_none() {
            return Err(refused("a call of a computed function", span));
        } else if !self.is_standard(head) {
            return Err(refused(&format!("`{word}`, which the program defines itself,"), span));
        }
        let cells: Vec<_> = operands.cells().collect();
        match (&*word, &cells[..]) {
            ("quote", [datum]) => self.datum(datum.car(), span),
            ("list", _) => self.all(operands).map(Expr::List),
            ("string", _) => Ok(Expr::Printing("text", self.all(operands)?)),
            ("println", _) => match self.reader.language.lacks_effects {
                Some(why) => Err(unsupported("`println`", span).note(why)),
                None => Ok(Expr::Printing("say", self.all(operands)?)),
            },
            ("begin", _) => self.sequence(operands),
            ("if", [test, yes, ..]) => {
                let test = self.cell(*test)?;
                Ok(choice(test, [self.cell(*yes)?, self.sequence(yes.cdr())?]))
            }
            ("let", [bindings, ..]) => self.bindings(bindings.car(), operands.cdr(), span),
            ("set", [target, value]) => self.assignment(*target, *value),
            ("=" | "!=" | "equal?", [left, right]) => {
                let helper = if word == "equal?" { "alike" } else { "same" };
                let test = Test::Likeness(helper, [self.cell(*left)?, self.cell(*right)?]);
                let branches =
                    if word == "!=" { [nothing(), truth()] } else { [truth(), nothing()] };
                Ok(Expr::If(test.into(), branches.into()))
            }
            _ => {
                let order = ORDERS.iter().find(|own| **own == word && count > 1);
                let least = match &*word {
                    "%" | "mod" if count != 2 => usize::MAX,
                    "-" | "/" => 1,
                    _ => 0,
                };
                let arithmetic = ARITHMETIC.iter().find(|own| own.0 == word && count >= least);
                if count + self.depth > MOST_NESTING && (order.is_some() || arithmetic.is_some()) {
                    return Err(unsupported(&format!("`{word}` of {count} operands"), span));
                }
                match (order, arithmetic) {
                    (Some(operator), _) => self.order(operator, operands),
                    (_, Some((_, helper))) => Ok(folded(helper, self.all(operands)?)),
                    _ => Err(refused(&format!("this `{word}`"), span)),
                }
            }
        }
    }

    /// The member that a call is of, if the code is one.
    fn place(&mut self, code: Value<'gc>) -> Option<Place> {
        let (head, name) = (code.car(), code.cdr().car());
        name.as_symbol()?;
        let (kind, is_standard) = (self.own_kind(name), self.is_standard(head));
        let receiver = match (&*head.as_symbol()?.name(), &mut self.context) {
            ("self", Context::Probe([it, _])) => Receiver::Outside(it.clone()),
            ("other", Context::Probe([_, other])) if is_standard => {
                self.mentions_other = true;
                Receiver::Outside(other.clone())
            }
            ("self", Context::Member(part, ..)) => {
                part.asks.insert(self.reader.member(name));
                Receiver::This
            }
            ("super", Context::Member(_, _, method)) if is_standard => {
                self.calls_super |= *method == Some(name);
                Receiver::Super
            }
            ("own", Context::Member(part, ..)) => {
                let (kind, part) = (kind?, part.name.clone());
                let (is_private, is_field) = (kind.starts_with("private"), kind.ends_with("field"));
                let name = match is_private {
                    true => self.reader.private(&part, name),
                    false => self.reader.member(name),
                };
                return Some(Place {
                    receiver: Receiver::Own { part, is_private, is_field },
                    name,
                });
            }
            _ => return None,
        };
        Some(Place { receiver, name: self.reader.member(name) })
    }

    fn assignment(&mut self, target: Pair<'gc>, value: Pair<'gc>) -> Result<Expr> {
        let is_assignable = |place: &Place| {
            !matches!(place.receiver, Receiver::Super | Receiver::Own { is_field: false, .. })
        };
        let Some(place) = self.place(target.car()).filter(is_assignable) else {
            return Err(refused("an assignment to this", target.element_span()));
        };
        if let (Receiver::This, Context::Member(part, ..)) = (&place.receiver, &mut self.context) {
            part.assigns.insert(place.name.clone());
        }
        self.reader.assigned.insert(place.name.clone());
        let mut statements = Vec::new();
        let value = self.cell(value)?;
        let value = self.atom(value, "value", &mut statements);
        statements.push(Statement::Assign(place, value.clone()));
        Ok(block(statements, value))
    }

    /// The value in a form that can be written twice.
    fn atom(&mut self, value: Expr, name: &str, statements: &mut Vec<Statement>) -> Expr {
        if is_atom(&value) {
            return value;
        }
        let variable = self.variable(name);
        statements.push(Statement::Let(variable.clone(), value));
        Expr::Variable(variable)
    }

    fn bindings(&mut self, bindings: Value<'gc>, body: Value<'gc>, span: Span) -> Result<Expr> {
        bindings.list_len().ok_or_else(|| refused("a named `let`", span))?;
        let mut values = Vec::new();
        for cell in bindings.cells() {
            let binding = cell.car();
            if binding.list_len() != Some(2) || binding.car().as_symbol().is_none() {
                return Err(refused("a binding that is not (name value)", cell.element_span()));
            }
            values.push((binding.car(), self.sequence(binding.cdr())?));
        }
        let outer = self.scope.len();
        let bound = values.into_iter().map(|(name, value)| Statement::Let(self.bind(name), value));
        let (statements, body) = (bound.collect(), self.sequence(body)?);
        self.scope.truncate(outer);
        Ok(block(statements, body))
    }

    fn order(&mut self, operator: &'static str, operands: Value<'gc>) -> Result<Expr> {
        let (mut values, mut statements) = (self.all(operands)?, Vec::new());
        if values.len() > 2 {
            values =
                values.into_iter().map(|own| self.atom(own, "operand", &mut statements)).collect();
        }
        let tests = values.windows(2).map(|pair| {
            let test = Test::Order(operator, [pair[0].clone(), pair[1].clone()]);
            Expr::If(test.into(), [truth(), nothing()].into())
        });
        let mut tests: Vec<_> = tests.collect();
        // A pair that cannot be compared is an error even after one that is out of order.
        if tests.len() > 1 {
            tests = tests.into_iter().map(|own| self.atom(own, "holds", &mut statements)).collect();
        }
        let all = tests.into_iter().reduce(|all, test| choice(all, [test, nothing()]));
        Ok(block(statements, all.unwrap_or_else(truth)))
    }
}

fn refused(what: &str, span: Span) -> Fault {
    unsupported(what, span).note(ALLOWED)
}

fn nothing() -> Expr {
    Expr::List(Vec::new())
}

fn truth() -> Expr {
    Expr::Symbol("t".to_owned())
}

fn is_atom(expr: &Expr) -> bool {
    use Expr::{Float, Integer, Symbol, Text, Variable};
    matches!(expr, Integer(_) | Float(_) | Text(_) | Symbol(_) | Variable(_)) || is_nothing(expr)
}

fn is_nothing(expr: &Expr) -> bool {
    matches!(expr, Expr::List(items) if items.is_empty())
}

fn block(mut statements: Vec<Statement>, value: Expr) -> Expr {
    match value {
        _ if statements.is_empty() => value,
        Expr::Block(inner, last) => {
            statements.extend(inner);
            Expr::Block(statements, last)
        }
        _ => Expr::Block(statements, value.into()),
    }
}

/// A comparison that is tested at once needs no `t` or `()` in between.
fn choice(test: Expr, [yes, no]: [Expr; 2]) -> Expr {
    let is_truth = |expr: &Expr| matches!(expr, Expr::Symbol(_));
    match test {
        Expr::If(test, was) if is_truth(&was[0]) && is_nothing(&was[1]) => {
            Expr::If(test, [yes, no].into())
        }
        Expr::If(test, was) if is_nothing(&was[0]) && is_truth(&was[1]) => {
            Expr::If(test, [no, yes].into())
        }
        _ => Expr::If(Test::Truth(test).into(), [yes, no].into()),
    }
}

fn folded(helper: &'static str, mut operands: Vec<Expr>) -> Expr {
    let (helper, unit) = match (helper, operands.len()) {
        ("subtract", 1) => ("multiply", Some(-1)),
        ("add", 0 | 1) => (helper, Some(0)),
        (_, 0 | 1) => (helper, Some(1)),
        _ => (helper, None),
    };
    operands.splice(..0, unit.map(Expr::Integer));
    let step = |left, right| Expr::Arithmetic(helper, [left, right].into());
    operands.into_iter().reduce(step).unwrap_or_else(nothing)
}
