//! What the targets have in common: expressions from templates, and the helpers that a program uses.

use super::names::Case;
use super::program::{Action, Expr, Place, Program, Run, Statement, Test};

/// A target. In a template, `%0` to `%9` stand for its pieces.
pub struct Language {
    pub name: &'static str,
    pub extension: &'static str,
    pub model: &'static str,
    pub spelling: Spelling,
    pub syntax: Syntax,
    /// The helpers by name, each after those that it calls. A line that starts with `?` is for
    /// programs with floats, and `ESCAPES` is a list of pairs of a character and its escape.
    pub helpers: &'static [(&'static str, &'static str)],
    /// Whether its compiler checks the number of arguments.
    pub is_typed: bool,
    /// Why it has no floats, or no `println`.
    pub lacks_floats: Option<&'static str>,
    pub lacks_effects: Option<&'static str>,
    pub largest_integer: u64,
    pub text: fn(&str) -> String,
    pub symbol: fn(&Writer<'_>, &str) -> String,
    pub call: fn(&Writer<'_>, &Place, Vec<String>) -> String,
    /// The flag says whether it stands inside an expression.
    pub assign: fn(&Writer<'_>, &Place, String, bool) -> String,
    pub prepare: fn(&mut Program),
    pub program: fn(&Writer<'_>) -> String,
}

pub struct Spelling {
    pub members: Case,
    /// A private member, from its part and its name.
    pub private: &'static str,
    pub variable: &'static str,
    /// The words that no member or variable may be, and those that no part may be.
    pub reserved: &'static str,
    pub reserved_for_parts: &'static str,
    /// Whether a member would hide a helper of its name.
    pub members_hide_helpers: bool,
}

pub struct Syntax {
    pub comment: &'static str,
    /// A call of a helper, from its name and its arguments.
    pub helper: &'static str,
    pub separator: &'static str,
    pub list: &'static str,
    pub list_separator: &'static str,
    /// An integer, a string and a list as values of the scenario.
    pub tagged: [&'static str; 3],
    /// The helper that makes a float, if the language does not tell 2.0 from 2.
    pub float_box: Option<&'static str>,
    pub integer_suffix: &'static str,
    pub negative: &'static str,
    /// From the operator and the operands.
    pub infix: &'static str,
    /// Whether `+`, `-` and `*` are written as operators, on operands that `num` has checked.
    pub has_operators: bool,
    pub choice: &'static str,
    /// A function's body, and a block inside an expression.
    pub body: Blocks,
    pub nested: Blocks,
}

/// Each statement's template ends with the rest of the block.
pub struct Blocks {
    pub bind: &'static str,
    pub then: &'static str,
    pub result: &'static str,
    pub whole: &'static str,
}

impl Syntax {
    /// What most languages with braces have.
    pub const USUAL: Self = Self {
        comment: "// %0",
        helper: "%0(%1)",
        separator: ", ",
        list: "[%0]",
        list_separator: ", ",
        tagged: ["%0"; 3],
        float_box: None,
        integer_suffix: "",
        negative: "(%0)",
        infix: "(%1 %0 %2)",
        has_operators: true,
        choice: "(%0 ? %1 : %2)",
        body: Blocks { bind: "%0 = %1;\n%2", then: "%0;\n%1", result: "return %0;", whole: "%0" },
        nested: Blocks { bind: "%0 = %1; %2", then: "%0; %1", result: "%0", whole: "(%0)" },
    };

    /// What the Lisps have.
    pub const LISP: Self = Self {
        comment: ";; %0",
        helper: "(%0 %1)",
        separator: " ",
        list: "(list %0)",
        list_separator: " ",
        negative: "%0",
        infix: "(%0 %1 %2)",
        choice: "(if %0 %1 %2)",
        ..Self::USUAL
    };
}

/// The templates of a run: from a variable and a class, from an expression, and from a text.
pub struct Actions<'a> {
    pub instantiate: &'a str,
    pub probe: &'static str,
    pub line: &'static str,
}

/// The template with its pieces, which are not themselves searched.
pub fn fill(template: &str, pieces: &[&str]) -> String {
    let mut parts = template.split('%');
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.chars().next().and_then(|digit| pieces.get(digit.to_digit(10)? as usize)) {
            Some(piece) => filled.extend([piece, &part[1..]]),
            None => filled.extend(["%", part]),
        }
    }
    filled
}

/// The lines of these texts, each after so many spaces.
pub fn indented(spaces: usize, texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut lines = Vec::new();
    for text in texts {
        let line = |own: &str| if own.is_empty() { own.into() } else { " ".repeat(spaces) + own };
        lines.extend(text.as_ref().split('\n').map(line));
    }
    lines.join("\n")
}

/// Members between two lines, or nothing between them on one.
pub fn enclosed(open: &str, spaces: usize, members: &[String], close: &str) -> String {
    match members {
        [] => [open, close].concat(),
        _ => format!("{open}\n{}\n{close}", indented(spaces, members)),
    }
}

pub fn joined(items: impl IntoIterator<Item = impl AsRef<str>>, separator: &str) -> String {
    items.into_iter().map(|own| own.as_ref().to_owned()).collect::<Vec<_>>().join(separator)
}

/// A string literal with the escapes of C for quotes, backslashes and line ends, and with `escape`
/// for any other character that needs one.
pub fn quoted(text: &str, escape: impl Fn(char) -> Option<String>) -> String {
    let spell = |own| match own {
        '"' | '\\' | '\n' | '\r' | '\t' => own.escape_default().to_string(),
        _ => escape(own).unwrap_or_else(|| own.into()),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

/// A symbol as a call of the helper `sym`.
pub fn made_symbol(writer: &Writer<'_>, name: &str) -> String {
    writer.helper("sym", &[writer.text(name)])
}

pub struct Writer<'a> {
    language: &'a Language,
    pub program: &'a Program,
}

impl<'a> Writer<'a> {
    pub fn new(language: &'a Language, program: &'a Program) -> Self {
        Self { language, program }
    }

    fn syntax(&self) -> &'a Syntax {
        &self.language.syntax
    }

    fn has_operators(&self) -> bool {
        self.syntax().has_operators
            && !(self.program.has_floats && self.syntax().float_box.is_some())
    }

    pub fn text(&self, text: &str) -> String {
        (self.language.text)(text)
    }

    pub fn helper(&self, name: &str, args: &[String]) -> String {
        fill(self.syntax().helper, &[name, &args.join(self.syntax().separator)])
    }

    pub fn list(&self, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        fill(self.syntax().list, &[&joined(items, self.syntax().list_separator)])
    }

    /// The comment at the top. Whatever could end a comment, or be read in one, is taken apart.
    pub fn header(&self, command: &str) -> String {
        let (name, extension) = (self.language.name, self.language.extension);
        let fixed = [
            format!("Exported by Marquetry for {name}. Run it with: {command} FILE.{extension}"),
            "It prints the value of each probe, or `error`.".to_owned(),
        ];
        let harmless = |remark: &String| {
            let breaks = |own: char| own.is_control() || matches!(own, '\u{2028}' | '\u{2029}');
            let mut remark = remark.replace(breaks, " ").replace('"', "''");
            for mark in ["?>", "\\u", "(*", "*)", "-*", "{|", "|}"] {
                remark = remark.replace(mark, &[&mark[..1], " ", &mark[1..]].concat());
            }
            // Some compilers read a file in the encoding of their locale.
            remark
                .replace(|own: char| !own.is_ascii() && matches!(extension, "java" | "scala"), "?")
        };
        let lines = fixed.into_iter().chain(self.program.remarks.iter().map(harmless));
        joined(lines.map(|line| fill(self.syntax().comment, &[&line])), "\n")
    }

    /// The helpers that some code calls, directly or not.
    pub fn helpers(&self, code: &str) -> Vec<String> {
        let (mut text, mut found) = (code.to_owned(), Vec::new());
        for (name, source) in self.language.helpers.iter().rev() {
            let lines = source.lines().filter_map(|line| match line.strip_prefix('?') {
                Some(line) => self.program.has_floats.then_some(line),
                None => Some(line),
            });
            let source = joined(lines, "\n");
            if text.split(|own: char| !own.is_alphanumeric()).any(|word| word == *name) {
                text.extend([" ", &source]);
                found.insert(0, source.replace("ESCAPES", &self.escapes()));
            }
        }
        found
    }

    fn escapes(&self) -> String {
        // The backslash goes first, since the others bring in more of it.
        let mut characters = Vec::from_iter(self.program.escaped.iter().copied());
        characters.sort_by_key(|own| *own != '\\');
        self.list(characters.into_iter().map(|own| {
            let escape = match own {
                '"' | '\\' | '\n' | '\r' | '\t' => own.escape_default().to_string(),
                _ => own.escape_unicode().to_string(),
            };
            self.list([self.text(&own.to_string()), self.text(&escape)])
        }))
    }

    pub fn actions(&self, run: &Run, templates: &Actions<'_>) -> Vec<String> {
        let action = |action: &Action| match action {
            Action::Instantiate(name) => fill(templates.instantiate, &[name, &run.class]),
            Action::Probe { value, .. } => fill(templates.probe, &[&self.expr(value)]),
            Action::Line(text) => fill(templates.line, &[&self.text(text)]),
        };
        run.actions.iter().map(action).collect()
    }

    /// A function's body.
    pub fn body(&self, body: &Expr) -> String {
        match body {
            Expr::Block(statements, value) => self.block(statements, Some(value), false),
            _ => self.block(&[], Some(body), false),
        }
    }

    /// A body that has no value.
    pub fn statements(&self, statements: &[Statement]) -> String {
        self.block(statements, None, false).trim_end().to_owned()
    }

    fn block(&self, statements: &[Statement], value: Option<&Expr>, is_nested: bool) -> String {
        let blocks = if is_nested { &self.syntax().nested } else { &self.syntax().body };
        let result = value.map(|value| fill(blocks.result, &[&self.expr(value)]));
        let add = |rest: String, statement: &Statement| match statement {
            Statement::Let(name, value) => fill(blocks.bind, &[name, &self.expr(value), &rest]),
            Statement::Do(call) => fill(blocks.then, &[&self.expr(call), &rest]),
            Statement::Assign(place, value) => {
                let assignment = (self.language.assign)(self, place, self.expr(value), is_nested);
                fill(blocks.then, &[&assignment, &rest])
            }
        };
        fill(blocks.whole, &[&statements.iter().rfold(result.unwrap_or_default(), add)])
    }

    fn exprs(&self, exprs: &[Expr]) -> Vec<String> {
        exprs.iter().map(|own| self.expr(own)).collect()
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let syntax = self.syntax();
        let signed = |digits: String| match digits.starts_with('-') {
            true => fill(syntax.negative, &[&digits]),
            false => digits,
        };
        match expr {
            Expr::Integer(number) => {
                fill(syntax.tagged[0], &[&signed(format!("{number}{}", syntax.integer_suffix))])
            }
            Expr::Float(number) => {
                let digits = format!("{number:?}");
                let digits = if digits.contains('.') { digits } else { digits.replace('e', ".0e") };
                match syntax.float_box {
                    Some(helper) => self.helper(helper, &[digits]),
                    None => signed(digits),
                }
            }
            Expr::Text(text) => fill(syntax.tagged[1], &[&self.text(text)]),
            Expr::Symbol(name) => (self.language.symbol)(self, name),
            Expr::Variable(name) => name.clone(),
            Expr::List(items) => fill(syntax.tagged[2], &[&self.list(self.exprs(items))]),
            Expr::Printing(helper, items) => self.helper(helper, &[self.list(self.exprs(items))]),
            Expr::Arithmetic(helper, operands) => {
                let operators = [("add", "+"), ("subtract", "-"), ("multiply", "*")];
                match operators.iter().find(|(name, _)| self.has_operators() && name == helper) {
                    Some((_, operator)) => self.numeric(operator, operands),
                    None => self.helper(helper, &self.exprs(&operands[..])),
                }
            }
            Expr::If(test, branches) => {
                let [yes, no] = branches.each_ref().map(|own| self.expr(own));
                fill(syntax.choice, &[&self.test(test), &yes, &no])
            }
            Expr::Block(statements, value) => self.block(statements, Some(value), true),
            Expr::Call(place, args) => (self.language.call)(self, place, self.exprs(args)),
        }
    }

    fn test(&self, test: &Test) -> String {
        match test {
            Test::Truth(value) => self.helper("truthy", &[self.expr(value)]),
            Test::Likeness(helper, operands) => self.helper(helper, &self.exprs(operands)),
            Test::Order(operator, operands) => {
                if self.has_operators() && operands.iter().any(is_number) {
                    return self.numeric(operator, operands);
                }
                let order = self.helper("compare", &self.exprs(operands));
                fill(self.syntax().infix, &[operator, &order, "0"])
            }
        }
    }

    fn numeric(&self, operator: &str, operands: &[Expr; 2]) -> String {
        let [left, right] = operands.each_ref().map(|own| match is_number(own) {
            true => self.expr(own),
            false => self.helper("num", &[self.expr(own)]),
        });
        fill(self.syntax().infix, &[operator, &left, &right])
    }
}

fn is_number(expr: &Expr) -> bool {
    matches!(expr, Expr::Integer(_) | Expr::Float(_) | Expr::Arithmetic(..))
}
