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
    Sample {
        extension: "at",
        frame: ("def f(x) { x }; def a := ", ";"),
        greeting: "// é\ndef größe := \"“ﬁne”−木🌳\";\nsystem.println(größe);\n",
        nestings: &[("(", ")"), ("[", "]"), ("f(", ")"), ("{ ", " }")],
        chains: &[
            ("1", " + 1", ""),
            ("[1", ", 1", "]"),
            ("1", ".abs()", ""),
            ("{ 1", "; 1", " }()"),
        ],
        spins: "while: { true } do: { 1 }",
        recurses: "def f() { 1 + f() }; f()",
        hoards: "def x := nil; while: { true } do: { x := [x, x] }",
    },
    Sample {
        extension: "mix",
        frame: ("let f x = x\nlet _ = ", ""),
        greeting: "(* é *)\nlet größe = \"“ﬁne”−木🌳\"\nlet main = print größe\n",
        nestings: &[("(", ")"), ("[", "]"), ("f (", ")"), ("fun x -> ", ""), ("begin ", " end")],
        chains: &[("1", " + 1", ""), ("[1", "; 1", "]"), ("", "1 :: ", "[]"), ("(1", "; 1", ")")],
        spins: "let rec f x = f x\nlet main = f 1",
        recurses: "let rec f x = 1 + f x\nlet main = f 1",
        hoards: "let rec f x = f (x, x)\nlet main = f 1",
    },
    Sample {
        extension: "cms",
        frame: ("f = fun x -> x\nmain = ", ""),
        greeting: "(* é *)\ngröße = \"“ﬁne”−木🌳\"\nmain = print(größe)\n",
        nestings: &[("(", ")"), ("{A = ", "}"), ("f(", ")"), ("fun x -> ", "")],
        chains: &[
            ("1", " + 1", ""),
            ("true", " && true", ""),
            ("mdo _ <= ret(1)", ", _ <= ret(1)", " in ret(1)"),
        ],
        spins: "f = fun x -> f(x)\nmain = mdo _ <= f(1) in ret(1)",
        recurses: "f = fun x -> 1 + f(x)\nmain = print(f(1))",
        hoards: "f = fun x -> mdo y <= new(x) in f(y)\nmain = mdo x <= new(x) in f(x)",
    },
];
