//! The values of the ML core that the kernel lacks, and how all of them compare and print.
//!
//! Integers, strings, booleans, lists, tuples and functions are the kernel's own.

use std::cmp::Ordering;
use std::rc::Rc;

use marquetry_core::{
    Action, Code, Cx, Fault, FromValue, Host, Key, Machine, Piece, Place, Result, Root, Route,
    Step, Symbol, Tuple, Type, TypeDef, Value, newtype,
};

use crate::mechanism::projection;
use crate::mechanism::structure::{MIXIN, Mixin};

static UNIT: TypeDef = TypeDef::new("<unit>").shown_by(|_, _| vec!["()".into()]);

pub(super) static REFERENCE: TypeDef = TypeDef::new("<ref>")
    .shown_by(|_, cell| vec!["{contents = ".into(), cell.get(0).into(), "}".into()]);

/// Its slots are its [`Fields`], then their values.
static RECORD: TypeDef = TypeDef::new("<record>").shown_by(|_, record| {
    let fields = Record(record).names().iter().zip(record.iter().skip(1)).enumerate();
    let pieces = fields.flat_map(|(index, (name, value))| {
        [format!("{}{name} = ", if index == 0 { "{" } else { "; " }).into(), value.into()]
    });
    pieces.chain(["}".into()]).collect()
});

pub(super) fn unit(cx: Cx<'_>) -> Value<'_> {
    static VALUE: Root = Root::new();
    VALUE.get_or(cx, || UNIT.make(cx, &[]).into())
}

/// The layout of the records that one expression makes.
pub(super) struct Fields {
    names: Rc<[Symbol]>,
    key: Key,
}

pub(super) fn fields(cx: Cx<'_>, names: Rc<[Symbol]>) -> Value<'_> {
    Host::new(cx, Fields { names, key: cx.fresh_key() }).into()
}

#[derive(Clone, Copy)]
pub(super) struct Record<'gc>(Tuple<'gc>);
newtype!(Record, RECORD, "a record");

impl<'gc> Record<'gc> {
    /// `slots` are a value from [`fields`] and a value for each of its names.
    pub(super) fn make(cx: Cx<'gc>, slots: &[Value<'gc>]) -> Result<Value<'gc>> {
        let record = RECORD.make(cx, slots);
        let fields =
            record.get(0).host::<Fields>().filter(|own| own.names.len() + 1 == slots.len());
        let wrong = || cx.wrong_type("%record", "the layout of its fields", record.get(0));
        record.set_key(fields.ok_or_else(wrong)?.key);
        Ok(record.into())
    }

    fn names(self) -> &'gc [Symbol] {
        self.0.get(0).host::<Fields>().map_or(&[], |fields| &fields.names)
    }

    fn slot(self, name: Symbol) -> Result<usize> {
        let missing = || {
            Fault::new(Code::UNKNOWN_NAME, format!("this record has no field `{name}`"))
                .note(format!("it has {}", crate::mechanism::interface::in_words(self.names())))
                .suggest(name, self.names())
        };
        self.names().iter().position(|&own| own == name).map(|index| index + 1).ok_or_else(missing)
    }

    pub(super) fn get(self, name: Symbol) -> Result<Value<'gc>> {
        self.slot(name).map(|slot| self.0.get(slot))
    }

    /// `{ self with changes }`.
    pub(super) fn with(self, cx: Cx<'gc>, changes: Self) -> Result<Value<'gc>> {
        let copy = self.0.duplicate(cx);
        for (&name, value) in changes.names().iter().zip(changes.0.iter().skip(1)) {
            copy.set(cx, self.slot(name)?, value);
        }
        Ok(copy.into())
    }
}

/// `.name` selects from a record and projects from a mixin.
pub(super) fn route<'gc>(
    cx: Cx<'gc>,
    name: Value<'gc>,
    subject: Value<'gc>,
) -> Result<Option<Route<'gc>>> {
    match Record::from_value(cx, subject).zip(name.as_symbol()) {
        Some((record, name)) => Ok(Some(Action::Read(Place::Slot(record.slot(name)?)).into())),
        None => projection::route(cx, name, subject),
    }
}

pub(super) fn select<'gc>(
    m: &mut Machine<'gc>,
    name: Symbol,
    subject: Value<'gc>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    match (MIXIN.instance(cx, subject), REFERENCE.instance(cx, subject)) {
        (Some(mixin), _) => projection::project(m, Mixin(mixin), name),
        (_, Some(cell)) if name.is("contents") => Ok(Step::value(cell.get(0))),
        (_, cell) => {
            let fault = mistyped(cx, &format!(".{name}"), "a record or a mixin", subject);
            let hint =
                format!("`!r.{name}` means `!(r.{name})`; write `(!r).{name}` to read `r` first");
            Err(if cell.is_some() { fault.hint(hint) } else { fault })
        }
    }
}

/// The error for giving an operation the wrong kind of value.
pub(super) fn mistyped<'gc>(cx: Cx<'gc>, what: &str, expected: &str, got: Value<'gc>) -> Fault {
    Fault::new(
        Code::TYPE,
        format!("`{what}` expects {expected}, but got {}", cx.brief_in(got, style)),
    )
}

/// Prints values as OCaml does.
pub(super) fn style<'gc>(_: Cx<'gc>, value: Value<'gc>) -> Option<Vec<Piece<'gc>>> {
    match value {
        Value::Nil | Value::Pair(_) => Some(Piece::enclosed("[", value.items(), "; ", "]")),
        Value::Str(text) if text.as_str().contains(char::is_control) => {
            Some(vec![super::literal::escaped(text.as_str()).into()])
        }
        Value::Closure(_) | Value::Primitive(_) => Some(vec!["<fun>".into()]),
        _ => value
            .instance_of(Type::TUPLE)
            .map(|tuple| Piece::enclosed("(", tuple.iter(), ", ", ")")),
    }
}

/// Structural comparison, for the operator `what`.
pub(super) fn compare<'gc>(
    cx: Cx<'gc>,
    what: &str,
    a: Value<'gc>,
    b: Value<'gc>,
) -> Result<Ordering> {
    let mut pending = vec![(a, b)];
    while let Some((a, b)) = pending.pop() {
        cx.poll()?;
        cx.reserve(pending.len() * 32)?;
        let mismatch = || {
            let [a, b] = [a, b].map(|value| cx.brief_in(value, style));
            Fault::new(Code::TYPE, format!("`{what}` cannot compare {a} with {b}"))
        };
        let ordering = match (a, b) {
            (Value::Int(a), Value::Int(b)) => a.cmp(&b),
            (Value::Str(a), Value::Str(b)) => a.as_str().cmp(b.as_str()),
            // The staged engine answers these by identity, whatever the other operand is.
            (Value::Nil | Value::True | Value::False | Value::Symbol(_), _) if a == b => {
                Ordering::Equal
            }
            (Value::Nil | Value::False | Value::Symbol(_), _) => Ordering::Less,
            (Value::True, _) | (Value::Pair(_), Value::Nil) => Ordering::Greater,
            (Value::Pair(a), Value::Pair(b)) => {
                pending.extend([(a.cdr(), b.cdr()), (a.car(), b.car())]);
                continue;
            }
            (Value::Tuple(_), _) if a == b => continue,
            (Value::Tuple(x), Value::Tuple(y))
                if x.type_of() == y.type_of() && x.len() == y.len() =>
            {
                if let Some((x, y)) = Record::from_value(cx, a).zip(Record::from_value(cx, b)) {
                    for &name in x.names().iter().rev() {
                        pending.push((x.get(name)?, y.get(name).map_err(|_| mismatch())?));
                    }
                } else if [Type::TUPLE, REFERENCE.get(cx)].contains(&x.type_of()) {
                    pending.extend(x.iter().zip(y.iter()).rev());
                } else {
                    return Err(mismatch());
                }
                continue;
            }
            _ => return Err(mismatch()),
        };
        if ordering.is_ne() {
            return Ok(ordering);
        }
    }
    Ok(Ordering::Equal)
}
