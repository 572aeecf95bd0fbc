//! Methods, and which of them is the closest admissible one (footnote 6).

use marquetry_core::{Cx, Host, Result, Span, Tuple, Type, Value};

use super::hierarchy::{ANY, is_subtype};

/// The arguments that a method admits.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signature {
    pub(super) types: Vec<Type>,
    /// Whether any further arguments may follow.
    pub(super) open: bool,
}

impl Signature {
    fn admits(&self, cx: Cx<'_>, arguments: &[Type]) -> bool {
        (self.types.len() == arguments.len() || self.open && self.types.len() < arguments.len())
            && arguments.iter().zip(&self.types).all(|(&ty, &own)| is_subtype(cx, ty, own))
    }

    /// Whether the other admits all that this one does. No position counts for more than another.
    fn is_within(&self, cx: Cx<'_>, other: &Self) -> bool {
        (other.open || !self.open) && other.admits(cx, &self.types)
    }

    /// How many leading arguments it looks at.
    pub(super) fn depth(&self, cx: Cx<'_>) -> usize {
        self.types.iter().rposition(|&ty| ty != ANY.get(cx)).map_or(0, |last| last + 1)
    }

    /// The types at which `self` and `other` meet, where one of the two is below the other, or
    /// else those of the arguments.
    pub(super) fn meet(&self, cx: Cx<'_>, other: &Self, arguments: &[Type]) -> Self {
        let at = |signature: &Self, index| *signature.types.get(index).unwrap_or(&ANY.get(cx));
        let lower = |(index, &actual)| match (at(self, index), at(other, index)) {
            (a, b) if is_subtype(cx, a, b) => a,
            (a, b) if is_subtype(cx, b, a) => b,
            _ => actual,
        };
        Self { types: arguments.iter().enumerate().map(lower).collect(), open: false }
    }
}

/// A method: a tuple of its [`Header`] and its function, which programs never see.
#[derive(Clone, Copy)]
pub(super) struct Method<'gc>(pub(super) Tuple<'gc>);

pub(super) struct Header {
    pub(super) signature: Signature,
    /// Whether the function takes the next method and returns the method proper.
    pub(super) chained: bool,
    pub(super) span: Span,
}

impl<'gc> Method<'gc> {
    const HEADER: usize = 0;
    const FUNCTION: usize = 1;

    pub(super) fn new(cx: Cx<'gc>, header: Header, function: Value<'gc>) -> Self {
        Self(cx.tuple(&[Host::new(cx, header).into(), function]))
    }

    pub(super) fn header(self) -> &'gc Header {
        self.0.get(Self::HEADER).host().expect("made by `Method::new`")
    }

    pub(super) fn signature(self) -> &'gc Signature {
        &self.header().signature
    }

    pub(super) fn function(self) -> Value<'gc> {
        self.0.get(Self::FUNCTION)
    }
}

/// Takes from admissible methods those than which none is closer. More than one is a tie.
pub(super) fn take_closest<'gc>(
    cx: Cx<'gc>,
    methods: &mut Vec<Method<'gc>>,
) -> Result<Vec<Method<'gc>>> {
    let within = |a: Method<'gc>, b: Method<'gc>| a.signature().is_within(cx, b.signature());
    let mut closest: Vec<Method<'gc>> = Vec::new();
    for &method in methods.iter() {
        cx.poll()?;
        if !closest.iter().any(|&known| within(known, method)) {
            closest.retain(|&known| !within(method, known));
            closest.push(method);
        }
    }
    methods.retain(|method| !closest.iter().any(|taken| taken.signature() == method.signature()));
    Ok(closest)
}
