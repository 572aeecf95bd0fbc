//! Values as text, however deep or cyclic they are.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::{Cx, Result, Tuple, Type, Value};

/// A part of how a value prints.
pub enum Piece<'gc> {
    /// Text, as it stands.
    Text(Cow<'static, str>),
    /// Another value, printed in the same style.
    Value(Value<'gc>),
}

impl From<&'static str> for Piece<'_> {
    fn from(text: &'static str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Piece<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'gc> From<Value<'gc>> for Piece<'gc> {
    fn from(value: Value<'gc>) -> Self {
        Self::Value(value)
    }
}

impl<'gc> Piece<'gc> {
    /// Values between brackets, with a separator between them.
    pub fn enclosed(
        open: impl Into<Self>,
        values: impl IntoIterator<Item = Value<'gc>>,
        separator: &'static str,
        close: &'static str,
    ) -> Vec<Self> {
        let mut pieces = vec![open.into()];
        for (index, value) in values.into_iter().enumerate() {
            pieces.extend((index > 0).then(|| separator.into()));
            pieces.push(value.into());
        }
        pieces.push(close.into());
        pieces
    }
}

/// A notation's way of printing. It returns `None` for a value that prints as in `.mq`.
pub type Style = for<'gc> fn(Cx<'gc>, Value<'gc>) -> Option<Vec<Piece<'gc>>>;

/// How much of a value an error message quotes.
const BRIEF: usize = 60;

enum Task<'gc> {
    Print(Piece<'gc>),
    Leave(usize),
}

/// # Printing values
impl<'gc> Cx<'gc> {
    /// The value as `print` shows it: strings without quotes.
    pub fn display(self, value: Value<'gc>) -> Result<String> {
        self.show(value, |_, value| Some(vec![value.as_str()?.as_str().to_owned().into()]))
    }

    /// The value as `dump` shows it: strings quoted.
    pub fn dump(self, value: Value<'gc>) -> Result<String> {
        self.show(value, |_, _| None)
    }

    /// The value in a notation's style. A value inside itself prints as `…`.
    pub fn show(self, value: Value<'gc>, style: Style) -> Result<String> {
        let mut text = String::new();
        let most = self.state.abridged.get();
        let check = |len| self.reserve(len).and(self.poll()).map(|()| len <= most);
        self.unfold(value, style, &mut text, check).map(|_| text)
    }

    /// Does some work in which [`Cx::show`] and its kin stop once a text is longer than `most`.
    pub fn abridging<T>(self, most: usize, work: impl FnOnce() -> T) -> T {
        let before = self.state.abridged.replace(most);
        let result = work();
        self.state.abridged.set(before);
        result
    }

    /// The start of the value as `dump` shows it, for a message.
    pub fn brief(self, value: Value<'gc>) -> String {
        self.brief_in(value, |_, _| None)
    }

    /// The start of the value in a notation's style, for a message.
    pub fn brief_in(self, value: Value<'gc>, style: Style) -> String {
        let mut text = String::new();
        if let Ok(false) = self.unfold(value, style, &mut text, |len| Ok(len <= BRIEF)) {
            text.truncate(text.floor_char_boundary(BRIEF));
            text.push('…');
        }
        text
    }

    /// Whether it came to the end.
    fn unfold(
        self,
        value: Value<'gc>,
        style: Style,
        text: &mut String,
        goes_on: impl Fn(usize) -> Result<bool>,
    ) -> Result<bool> {
        let mut tasks = vec![Task::Print(value.into())];
        let mut enclosing = FxHashSet::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Leave(address) => drop(enclosing.remove(&address)),
                Task::Print(Piece::Text(piece)) => text.push_str(&piece),
                Task::Print(Piece::Value(value)) => {
                    if value.address().is_some_and(|address| enclosing.contains(&address)) {
                        text.push('…');
                        continue;
                    }
                    let pieces = style(self, value).unwrap_or_else(|| self.pieces(value));
                    if let (Some(address), false) =
                        (value.address(), matches!(pieces[..], [Piece::Text(_)]))
                    {
                        enclosing.insert(address);
                        tasks.push(Task::Leave(address));
                    }
                    tasks.extend(pieces.into_iter().rev().map(Task::Print));
                }
            }
            if !goes_on(text.len())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn pieces(self, value: Value<'gc>) -> Vec<Piece<'gc>> {
        let text = match value {
            Value::Nil => "()".to_owned(),
            Value::False => "false".to_owned(),
            Value::True => "true".to_owned(),
            Value::Unset => "<unset>".to_owned(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) => format!("{:?}", number.get()),
            Value::Symbol(symbol) => symbol.to_string(),
            Value::Str(text) => quoted(text.as_str()),
            Value::Bytes(bytes) => quoted(&String::from_utf8_lossy(&bytes.to_vec())),
            Value::Pair(_) => return Piece::list(value),
            Value::Tuple(tuple) => return self.tuple_pieces(tuple),
            Value::Map(map) if map.is_empty() => "<map>".to_owned(),
            Value::Map(map) => {
                let entries = map.entries().into_iter().flat_map(|(key, value)| [key, value]);
                return Piece::enclosed("<map ", entries, " ", ">");
            }
            Value::Closure(closure) => match closure.name() {
                Some(name) => format!("<expr {name}>"),
                None => "<expr>".to_owned(),
            },
            Value::Primitive(primitive) => format!("<subr {}>", primitive.name()),
            Value::Env(_) | Value::Host(_) => self.type_name(value.type_of()).to_string(),
        };
        vec![text.into()]
    }

    fn tuple_pieces(self, tuple: Tuple<'gc>) -> Vec<Piece<'gc>> {
        let info = self.type_info(tuple.type_of());
        let name = info.name.name();
        if let Some(fault) = crate::machine::fault_of(tuple.into()) {
            return vec![format!("<error {}: {}>", fault.code(), fault.message()).into()];
        }
        match info.show {
            Some(show) => show(self, tuple),
            None if tuple.type_of() == Type::TUPLE => Piece::enclosed("[", tuple.iter(), " ", "]"),
            None if info.fields.is_none() || tuple.is_empty() => vec![name.to_string().into()],
            None => {
                let bare = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
                Piece::enclosed(format!("<{} ", bare.unwrap_or(&name)), tuple.iter(), " ", ">")
            }
        }
    }
}

impl<'gc> Piece<'gc> {
    /// A list in parentheses, which may be dotted or circular.
    pub fn list(list: Value<'gc>) -> Vec<Self> {
        let mut cells = list.cells();
        let mut items: Vec<_> = cells.by_ref().collect();
        let circular = cells.rest().as_pair().is_some();
        if circular {
            let mut seen = FxHashSet::default();
            items.retain(|cell| seen.insert(cell.address()));
        }
        let mut pieces = Piece::enclosed("(", items.into_iter().map(|cell| cell.car()), " ", "");
        match cells.rest() {
            Value::Nil => {}
            _ if circular => pieces.push(" …".into()),
            tail => pieces.extend([" . ".into(), tail.into()]),
        }
        pieces.push(")".into());
        pieces
    }
}

/// Text as the `.mq` reader would accept it.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '\n' => quoted.push_str("\\n"),
            '\t' => quoted.push_str("\\t"),
            '\r' => quoted.push_str("\\r"),
            _ if character.is_control() => drop(write!(quoted, "\\u{{{:x}}}", character as u32)),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
