//! Terms of the calculus as `.at` and `.mq`.
//!
//! An object is written with its imports first and its fields last, which is the order in which
//! Figures 8 and 11 bring them into being.

use super::term::Expr::{self, *};
use super::term::{Import, Literal};

fn each<T>(items: &[T], write: impl Fn(&T) -> String, separator: &str) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(separator)
}

pub fn at(e: &Expr) -> String {
    let all = |args: &[Expr]| each(args, at, ", ");
    match e {
        Object(Literal { fields, methods, imports }) => {
            let clause = |word, items: String| {
                if items.is_empty() { items } else { format!(" {word} {items}") }
            };
            let import = |Import { source, aliases, excluded }: &Import| {
                let aliases =
                    clause("alias", each(aliases, |(old, new)| format!("{old} := {new}"), ", "));
                format!("import {}{aliases}{};", at(source), clause("exclude", excluded.join(", ")))
            };
            let methods = each(
                methods,
                |(m, own)| {
                    format!("\ndef {m}({}) {{ {} }};", own.parameters.join(", "), at(&own.body))
                },
                "",
            );
            let fields = each(fields, |(f, e)| format!("\ndef {f} := {};", at(e)), "");
            format!("(object: {{ {}{methods}{fields} }})", each(imports, import, " "))
        }
        Get(o, f) => format!("{}.{f}", at(o)),
        Set(o, f, v) => format!("{{ {}.{f} := {} }}()", at(o), at(v)),
        Send(o, m, args) => format!("{}.{m}({})", at(o), all(args)),
        Delegate(o, m, args) => format!("{}^{m}({})", at(o), all(args)),
        Seq(a, b) => format!("{{ {}; {} }}()", at(a), at(b)),
        Call(m, args) => format!("{m}({})", all(args)),
        Observe(e) => format!("observe({})", at(e)),
        Variable(name) | Field(name) => name.to_string(),
        This => "self".to_owned(),
        Nil => "nil".to_owned(),
    }
}

pub fn mq(e: &Expr) -> String {
    let all = |args: &[Expr]| each(args, mq, " ");
    match e {
        Object(Literal { fields, methods, imports }) => {
            let import = |Import { source, aliases, excluded }: &Import| {
                let aliases = each(aliases, |(old, new)| format!("(alias {old} {new})"), " ");
                format!("(import {} {aliases} (exclude {}))", mq(source), excluded.join(" "))
            };
            let methods = each(
                methods,
                |(m, own)| {
                    format!("\n(method {m} ({}) {})", own.parameters.join(" "), mq(&own.body))
                },
                "",
            );
            let fields = each(fields, |(f, e)| format!("\n(field {f} {})", mq(e)), "");
            format!("(object {}{methods}{fields})", each(imports, import, " "))
        }
        Get(o, f) => format!("(send {} {f})", mq(o)),
        Set(o, f, v) => format!("(set (send {} {f}) {})", mq(o), mq(v)),
        Send(o, m, args) => format!("(send {} {m} {})", mq(o), all(args)),
        Delegate(o, m, args) => format!("(delegate {} {m} {})", mq(o), all(args)),
        Seq(a, b) => format!("(begin {} {})", mq(a), mq(b)),
        // The kernel finds the function before the arguments, and the calculus after them.
        Call(m, args) if !args.is_empty() => format!("(let ((arg {})) ({m} arg))", all(args)),
        Call(m, _) => format!("({m})"),
        Observe(e) => format!("(observe {})", mq(e)),
        Nil => "()".to_owned(),
        _ => at(e),
    }
}
