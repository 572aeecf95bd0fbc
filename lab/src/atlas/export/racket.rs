//! Racket: a trait of `racket/trait` for each part.

use super::names::Case;
use super::program::{Part, Place, Program, Provided, Receiver, Step};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, indented, joined, quoted,
};

pub static RACKET: Language = Language {
    name: "racket",
    extension: "rkt",
    model: "atlas:racket",
    spelling: Spelling {
        members: Case::Kebab,
        private: "own/%1",
        variable: "%0",
        reserved: "this super inner list if let begin lambda define define-values quote send new field \
            get-field inherit inherit-field public trait displayln values",
        reserved_for_parts: "",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        body: Blocks { bind: "(define %0 %1)\n%2", then: "%0\n%1", result: "%0", whole: "%0" },
        nested: Blocks {
            bind: "(define %0 %1) %2",
            then: "%0 %1",
            result: "%0",
            whole: "(let () %0)",
        },
        ..Syntax::LISP
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol,
    call,
    assign: |_, place, value, _| format!("(set-field! {} {} {value})", place.name, object(place)),
    prepare: Program::sort_by_outcome,
    program,
};

fn text(text: &str) -> String {
    quoted(text, |own| own.is_control().then(|| format!("\\u{:04x}", own as u32)))
}

fn symbol(_: &Writer<'_>, name: &str) -> String {
    let is_plain = |own: char| own.is_ascii_alphanumeric() || matches!(own, '.' | '-');
    match name.starts_with(char::is_alphabetic) && name.chars().all(is_plain) {
        true => format!("'{name}"),
        false => format!("(string->symbol {})", text(name)),
    }
}

fn object(place: &Place) -> &str {
    if let Receiver::Outside(variable) = &place.receiver { variable } else { "this" }
}

fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let (name, object) = (&place.name, object(place));
    let given = args.iter().map(|own| format!(" {own}")).collect::<String>();
    let is_field = match place.receiver {
        Receiver::Own { is_private: false, .. } => writer.program.fields.contains(name),
        _ => writer.program.is_field(place),
    };
    match is_field {
        true if args.is_empty() => format!("(get-field {name} {object})"),
        true => format!("((get-field {name} {object}){given})"),
        false => format!("(send {object} {name}{given})"),
    }
}

fn is_field(program: &Program, (part, name): &(usize, String)) -> bool {
    program.parts[*part].has_field(name)
}

fn own_trait(writer: &Writer<'_>, part: &Part) -> Option<String> {
    let mut clauses = Vec::from_iter(part.requires.iter().map(|name| {
        let keyword =
            if writer.program.fields.contains(name) { "inherit-field" } else { "inherit" };
        format!("({keyword} {name})")
    }));
    clauses.extend(
        part.fields.iter().map(|own| format!("(field [{} {}])", own.name, writer.expr(&own.value))),
    );
    clauses.extend(part.methods.iter().map(|method| {
        let head = joined([&method.name].into_iter().chain(&method.parameters), " ");
        format!("(define/public ({head})\n{})", indented(2, [writer.body(&method.body)]))
    }));
    let fields = part.fields.iter().filter(|own| own.is_private).map(|own| &own.name);
    let methods = part.methods.iter().filter(|own| own.is_private).map(|own| &own.name);
    let privates = joined(fields.chain(methods), " ");
    let form = format!("(trait\n{})", indented(2, &clauses));
    (!clauses.is_empty()).then(|| match privates.is_empty() {
        true => form,
        false => {
            format!("(let ()\n  (define-local-member-name {privates})\n{})", indented(2, [form]))
        }
    })
}

fn definition(writer: &Writer<'_>, part: &Part, provided: &[Provided]) -> String {
    let program = writer.program;
    let excluding = |used: usize, names: &[&str]| {
        names.iter().fold(program.parts[used].name.clone(), |operand, name| {
            let is_field = provided[used].get(*name).is_some_and(|own| is_field(program, own));
            format!("(trait-exclude{} {operand} {name})", if is_field { "-field" } else { "" })
        })
    };
    let value = match &part.step {
        Step::Exclude(names) => {
            excluding(part.uses[0], &Vec::from_iter(names.iter().map(|own| &**own)))
        }
        Step::Alias(old, new) => {
            format!(
                "(trait-exclude (trait-alias {} {old} {new}) {old})",
                program.parts[part.uses[0]].name
            )
        }
        _ => {
            let used = part.uses.iter().zip(program.losses(part, provided));
            let mut operands: Vec<_> = used.map(|(&used, lost)| excluding(used, &lost)).collect();
            operands.extend(own_trait(writer, part));
            match &operands[..] {
                [] => "(trait)".to_owned(),
                [only] => only.clone(),
                _ => format!("(trait-sum\n{})", indented(2, operands)),
            }
        }
    };
    format!("(define {}\n{})", part.name, indented(2, [value]))
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> = Actions {
        instantiate: "(define %0 (new %1%))",
        probe: "(probe (lambda () %0))",
        line: "(displayln %0)",
    };
    let program = writer.program;
    let provided = program.provided(Part::defined, |_, _| false);
    let mut code: Vec<_> =
        program.parts.iter().map(|part| definition(writer, part, &provided)).collect();
    code.extend(program.runs.iter().map(|run| {
        let (class, top) = (&run.class, &program.parts[run.top].name);
        format!(
            "(define {class}% ((trait->mixin {top}) object%))\n{}",
            writer.actions(run, &ACTIONS).join("\n")
        )
    }));
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n\n").collect::<String>();
    let libraries = if writer.program.has_floats { " racket/format" } else { "" };
    format!(
        "#lang racket/base\n{}\n(require racket/class racket/string racket/trait{libraries})\n\n{helpers}{code}\n",
        writer.header("racket")
    )
}

const HELPERS: &[(&str, &str)] = &[
    (
        "show",
        r#"(define (show value [quoted #t])
  (define (escaped text pair) (string-replace text (car pair) (cadr pair)))
  (cond [(list? value) (format "(~a)" (string-join (for/list ([item value]) (show item quoted))))]
        [(and (string? value) quoted)
         (format "\"~a\"" (for/fold ([text value]) ([pair ESCAPES]) (escaped text pair)))]
?        [(and (flonum? value) (rational? value) (not (zero? value)))
?         (define digits (string->number (number->string value) 10 'read 'decimal-as-exact))
?         (if (or (< (abs value) 1e-4) (>= (abs value) 1e16))
?             (~r digits #:notation 'exponential #:precision 17 #:format-exponent (lambda (n) (format "e~a" n)))
?             (~a (~r digits #:precision 25) (if (integer? digits) ".0" "")))]
        [else (format "~a" value)]))"#,
    ),
    ("text", "(define (text items)\n  (string-append* (for/list ([item items]) (show item #f))))"),
    (
        "say",
        r#"(define (say items)
  (printf "» ~a\n" (string-replace (text items) "\n" "\n» "))
  '())"#,
    ),
    ("truthy", "(define (truthy value)\n  (not (null? value)))"),
    (
        "num",
        r#"(define (num value)
  (if (real? value) value (raise-argument-error 'num "real?" value)))"#,
    ),
    (
        "divide",
        r#"(define (divide a b)
?  (when (zero? b) (error 'divide "division by zero"))
  (if (and (exact? a) (exact? b)) (quotient a b) (/ (exact->inexact a) b)))"#,
    ),
    ("leftover", "(define (leftover a b)\n  (- a (* b (truncate (divide a b)))))"),
    (
        "wrapped",
        "(define (wrapped a b)\n  (define left (leftover a b))\n  (if (negative? (* left b)) (+ left b) left))",
    ),
    (
        "compare",
        r#"(define (compare a b)
  (define less? (cond [(string? a) string<?] [(symbol? a) symbol<?] [else <]))
  (cond [(less? a b) -1] [(less? b a) 1] [else 0]))"#,
    ),
    (
        "same",
        r#"(define (same a b)
  (cond [(and (real? a) (real? b)) (= a b)] [(pair? a) (eq? a b)] [else (equal? a b)]))"#,
    ),
    (
        "alike",
        r#"(define (alike a b)
  (if (and (pair? a) (pair? b)) (and (alike (car a) (car b)) (alike (cdr a) (cdr b))) (same a b)))"#,
    ),
    (
        "probe",
        r#"(define (probe compute)
  (displayln (with-handlers ([exn:fail? (lambda (error) (eprintf "~a\n" (exn-message error)) "error")])
               (show (compute)))))"#,
    ),
];
