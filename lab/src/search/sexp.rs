//! The text of scenarios, as data that threads can share and tables can look up at once.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use marquetry_core::{Cx, Fault, MAX_NESTING, Result, Root, Tuple, Value};
use smol_str::SmolStr;

pub type Name = SmolStr;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sexp {
    Name(Name),
    Text(SmolStr),
    Int(i64),
    Float(u64),
    /// A dotted list has the name `.` before its tail.
    List(Arc<List>),
    /// A value that has no text, by its index among those that one kernel keeps.
    Foreign(usize),
}

#[derive(PartialEq, Eq)]
pub struct List {
    hash: u64,
    items: Vec<Sexp>,
}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

/// A list of anything that converts to a [`Sexp`], and after a semicolon an iterator of more.
macro_rules! sexp {
    ($($item:expr),* $(; $more:expr)?) => {{
        let items = [$($crate::search::Sexp::from($item)),*].into_iter();
        $crate::search::Sexp::list(items$(.chain($more))?)
    }};
}
pub(crate) use sexp;

impl From<&str> for Sexp {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<&Name> for Sexp {
    fn from(name: &Name) -> Self {
        Self::Name(name.clone())
    }
}

impl From<&Sexp> for Sexp {
    fn from(sexp: &Sexp) -> Self {
        sexp.clone()
    }
}

static NIL: std::sync::LazyLock<Sexp> = std::sync::LazyLock::new(|| Sexp::list([]));

impl Sexp {
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        let items: Vec<_> = items.into_iter().collect();
        Self::List(Arc::new(List { hash: rustc_hash::FxBuildHasher.hash_one(&items), items }))
    }

    /// The elements; an atom has none.
    pub fn items(&self) -> &[Self] {
        self.after(0)
    }

    /// The elements after so many.
    pub fn after(&self, count: usize) -> &[Self] {
        if let Self::List(list) = self { list.items.get(count..).unwrap_or_default() } else { &[] }
    }

    /// An element, or `()`.
    pub fn at(&self, index: usize) -> &Self {
        self.items().get(index).unwrap_or(&NIL)
    }

    pub fn name(&self) -> Option<&Name> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    /// The name, or nothing.
    pub fn word(&self) -> &str {
        self.name().map_or("", Name::as_str)
    }

    /// The name that a list starts with, or nothing.
    pub fn head(&self) -> &str {
        self.items().first().map_or("", Self::word)
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Self::List(_))
    }

    /// This and all that is in it, from left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|own| pending.extend(own.items().iter().rev()))
        })
    }

    pub fn contains(&self, part: &Self) -> bool {
        self == part || self.items().iter().any(|item| item.contains(part))
    }

    /// The same with its outermost replacements made.
    pub fn replace(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        replacement(self).unwrap_or_else(|| match self {
            Self::List(list) => Self::list(list.items.iter().map(|item| item.replace(replacement))),
            atom => atom.clone(),
        })
    }

    /// The same with the left of each pair replaced by its right.
    pub fn substitute(&self, pairs: &[(Self, Self)]) -> Self {
        self.replace(&mut |own| pairs.iter().find(|pair| pair.0 == *own).map(|pair| pair.1.clone()))
    }

    /// The list with one element replaced by any number.
    pub fn spliced(&self, index: usize, new: impl IntoIterator<Item = Self>) -> Self {
        let (before, after) = (&self.items()[..index], self.after(index + 1));
        Self::list(before.iter().cloned().chain(new).chain(after.iter().cloned()))
    }

    pub fn read<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<Self> {
        Self::read_within(cx, value, MAX_NESTING / 4)
    }

    fn read_within<'gc>(cx: Cx<'gc>, value: Value<'gc>, depth: usize) -> Result<Self> {
        Ok(match value {
            Value::Symbol(name) => Self::Name(name.name()),
            Value::Str(text) => Self::Text(text.as_str().into()),
            Value::Int(int) => Self::Int(int),
            Value::Float(float) => Self::Float(float.get().to_bits()),
            Value::Nil | Value::Pair(_) => {
                cx.poll()?;
                let depth = depth.checked_sub(1).ok_or_else(Fault::too_nested)?;
                let mut cells = value.cells();
                let items = cells.by_ref().map(|cell| Self::read_within(cx, cell.car(), depth));
                let mut items = items.collect::<Result<Vec<_>>>()?;
                if !cells.rest().is_nil() {
                    items.extend([".".into(), Self::read_within(cx, cells.rest(), depth)?]);
                }
                Self::list(items)
            }
            _ => {
                let kept = foreigners(cx);
                Self::Foreign(kept.iter().position(|own| own == value).unwrap_or_else(|| {
                    kept.push(cx, value);
                    kept.len() - 1
                }))
            }
        })
    }

    pub fn value<'gc>(&self, cx: Cx<'gc>) -> Value<'gc> {
        match self {
            Self::Name(name) => Value::symbol(name),
            Self::Text(text) => cx.string(text),
            Self::Int(int) => Value::Int(*int),
            Self::Float(bits) => f64::from_bits(*bits).into(),
            Self::Foreign(index) => foreigners(cx).get(*index),
            Self::List(list) => match &list.items[..] {
                [items @ .., dot, tail] if dot.word() == "." => {
                    cx.list_onto(items.iter().map(|own| own.value(cx)), tail.value(cx))
                }
                items => cx.list(items.iter().map(|own| own.value(cx))),
            },
        }
    }
}

fn foreigners(cx: Cx<'_>) -> Tuple<'_> {
    static FOREIGNERS: Root = Root::new();
    FOREIGNERS.get_or(cx, || cx.tuple(&[]).into()).as_tuple().expect("set just now")
}

impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(name),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Int(int) => write!(f, "{int}"),
            Self::Float(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
            Self::Foreign(_) => f.write_str("<value>"),
            Self::List(_) if self.head() == "quote" && self.items().len() == 2 => {
                write!(f, "'{}", self.at(1))
            }
            Self::List(list) => {
                let items: Vec<_> = list.items.iter().map(Self::to_string).collect();
                write!(f, "({})", items.join(" "))
            }
        }
    }
}
