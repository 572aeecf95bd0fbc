//! The same few programs in each notation, for the tests that hold all of them to one standard.

#[derive(Clone, Copy)]
pub struct Sample {
    pub extension: &'static str,
    /// What goes before and after an expression to make it a program.
    frame: (&'static str, &'static str),
    /// Has a comment and a name that is not ASCII, and prints `“ﬁne”−木🌳`.
    pub greeting: &'static str,
    /// What goes before and after an expression to nest it one level deeper.
    pub nestings: &'static [(&'static str, &'static str)],
    /// The start, the repeated part and the end of long expressions that do not nest.
    pub chains: &'static [(&'static str, &'static str, &'static str)],
    /// Never ends, in constant space.
    pub spins: &'static str,
    /// Never ends, and makes no tail call.
    pub recurses: &'static str,
    /// Never ends, and keeps all that it allocates.
    pub hoards: &'static str,
}

impl Sample {
    pub fn program(&self, expression: &str) -> String {
        [self.frame.0, expression, self.frame.1].concat()
    }
}

pub const NOTATIONS: &[Sample] = &[
    Sample {
        extension: "mq",
        frame: ("'", ""),
        greeting: "; é\n(define größe \"“ﬁne”−木🌳\")\n(println größe)\n",
        nestings: &[("(", ")"), ("'", "")],
        chains: &[("(", "1 ", ")")],
        spins: "(while t ())",
        recurses: "(define (f) (+ 1 (f))) (f)",
        hoards: "(define (f x) (f (cons x x))) (f 1)",
    },
    Sample {
        extension: "l",
        frame: ("'", ""),
        greeting: "; é\n(define größe \"“ﬁne”−木🌳\")\n(print größe)\n",
        nestings: &[("(", ")"), ("'", "")],
        chains: &[("(", "1 ", ")")],
        spins: "(while 1 ())",
        recurses: "(define f (lambda () (+ 1 (f)))) (f)",
        hoards: "(define x ()) (while 1 (set x (cons x x)))",
    },
];
