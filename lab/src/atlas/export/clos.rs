//! Common Lisp: a class for each part, and a generic function for each name.

use indexmap::IndexSet;

use super::names::Case;
use super::program::{Part, Place, Receiver};
use super::syntax::{Actions, Blocks, Language, Spelling, Syntax, Writer, indented, joined};

pub static CLOS: Language = Language {
    name: "clos",
    extension: "lisp",
    model: "atlas:clos",
    spelling: Spelling {
        members: Case::Kebab,
        private: "%0/%1",
        variable: "%0",
        reserved: "self t nil list if let progn lambda setf slot-value defclass defgeneric defmethod \
            defparameter call-next-method initialize-instance make-instance format code-char \
            write-line quote",
        reserved_for_parts: "",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        body: Blocks { bind: "(let ((%0 %1))\n%2)", then: "%0\n%1", result: "%0", whole: "%0" },
        nested: Blocks {
            bind: "(let ((%0 %1)) %2)",
            then: "%0 %1",
            result: "%0",
            whole: "(progn %0)",
        },
        ..Syntax::LISP
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol: |_, name| format!(":|{}|", name.replace('\\', "\\\\").replace('|', "\\|")),
    call: |_, place, args| call(place, &args),
    assign,
    prepare: |_| {},
    program,
};

/// Its strings have no escapes for control characters.
fn text(text: &str) -> String {
    let literal = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    let controls = text.chars().filter(|own| own.is_control());
    let codes = joined(controls.map(|own| format!("(code-char {})", own as u32)), " ");
    match codes.is_empty() {
        true => literal(text),
        false => {
            let directives = text.replace('~', "~~").replace(char::is_control, "~c");
            format!("(format nil {} {codes})", literal(&directives))
        }
    }
}

fn call(place: &Place, args: &[String]) -> String {
    let (function, object) = match &place.receiver {
        Receiver::Super => ("call-next-method", "self".to_owned()),
        Receiver::Outside(variable) => (&*place.name, format!("*{variable}*")),
        _ => (&*place.name, "self".to_owned()),
    };
    format!("({function} {})", joined([&object].into_iter().chain(args), " "))
}

fn assign(_: &Writer<'_>, place: &Place, value: String, _: bool) -> String {
    format!("(setf {} {value})", call(place, &[]))
}

fn class(writer: &Writer<'_>, part: &Part) -> String {
    let (name, used) = (&part.name, joined(writer.program.used(part).rev(), " "));
    let slots = joined(part.fields.iter().map(|own| format!("({0} :accessor {0})", own.name)), " ");
    let mut forms = vec![format!("(defclass {name} ({used}) ({slots}))")];
    forms.extend(part.initialiser(|_| true).map(|statements| {
        let body = indented(2, [writer.statements(&statements)]);
        format!("(defmethod initialize-instance :after ((self {name}) &key)\n{body})")
    }));
    forms.extend(part.methods.iter().map(|method| {
        let parameters =
            joined([&format!("(self {name})")].into_iter().chain(&method.parameters), " ");
        format!(
            "(defmethod {} ({parameters})\n{})",
            method.name,
            indented(2, [writer.body(&method.body)])
        )
    }));
    forms.join("\n")
}

fn program(writer: &Writer<'_>) -> String {
    let program = writer.program;
    let names: IndexSet<_> =
        program.parts.iter().flat_map(|part| part.methods.iter().map(|own| &own.name)).collect();
    let generics = names.into_iter().map(|name| {
        let parameters = (1..=program.arity(name)).map(|own| format!(" x{own}"));
        format!("(defgeneric {name} (self{}))", parameters.collect::<String>())
    });
    let mut code = Vec::from_iter(Some(joined(generics, "\n")).filter(|own| !own.is_empty()));
    code.extend(program.parts.iter().map(|part| class(writer, part)));
    code.extend(program.runs.iter().map(|run| {
        let instantiate =
            format!("(defparameter *%0* (make-instance '{}))", program.parts[run.top].name);
        let templates = Actions {
            instantiate: &instantiate,
            probe: "(probe (lambda () %0))",
            line: "(write-line %0)",
        };
        writer.actions(run, &templates).join("\n")
    }));
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code);
    let names = helpers.iter().filter_map(|own| own.split(' ').nth(1));
    let imported = names.map(|name| format!(" #:{name}")).collect::<String>();
    // The scenario's names are its own symbols, whatever the standard means by them.
    let own: IndexSet<_> =
        program.identifiers.iter().map(|name| format!(" #:{}", name.to_lowercase())).collect();
    let floats =
        if program.has_floats { "(setf *read-default-float-format* 'double-float)\n" } else { "" };
    format!(
        "{}\n{floats}\n{}\n\n(defpackage #:scenario\n  (:use #:cl)\n  (:import-from #:cl-user{imported})\n  \
         (:shadow{}))\n(in-package #:scenario)\n\n{}\n",
        writer.header("sbcl --script"),
        helpers.join("\n\n"),
        joined(own, ""),
        code
    )
}

const HELPERS: &[(&str, &str)] = &[
    (
        "show",
        r#"(defun show (value &optional (quoted t))
  (flet ((escaped (character)
           (or (second (assoc (string character) ESCAPES :test #'string=)) character)))
    (etypecase value
      (list (format nil "(~{~a~^ ~})" (mapcar (lambda (item) (show item quoted)) value)))
      (symbol (symbol-name value))
      (string (if quoted (format nil "\"~{~a~}\"" (map 'list #'escaped value)) value))
?      (float (if (or (zerop value) (and (<= 1e-4 (abs value)) (< (abs value) 1e16)))
?                 (format nil "~f" value)
?               (let* ((digits (prin1-to-string value)) (at (search ".0e" digits)))
?                 (if at (remove-if #'identity digits :start at :end (+ at 2)) digits))))
      (integer (format nil "~d" value)))))"#,
    ),
    (
        "text",
        r#"(defun text (values)
  (format nil "~{~a~}" (mapcar (lambda (value) (show value nil)) values)))"#,
    ),
    (
        "say",
        r#"(defun say (values)
  (with-input-from-string (lines (format nil "~a~%" (text values)))
    (loop for line = (read-line lines nil) while line do (format t "» ~a~%" line))))"#,
    ),
    ("truthy", "(defun truthy (value)\n  value)"),
    ("num", "(defun num (value)\n  (the real value))"),
    (
        "divide",
        "(defun divide (a b)\n  (if (and (integerp a) (integerp b)) (values (truncate a b)) (/ a b)))",
    ),
    ("leftover", "(defun leftover (a b)\n  (rem a b))"),
    ("wrapped", "(defun wrapped (a b)\n  (mod a b))"),
    (
        "compare",
        r#"(defun compare (a b)
  (if (or (and (stringp a) (stringp b)) (and (keywordp a) (keywordp b)))
      (cond ((string< a b) -1) ((string> a b) 1) (t 0))
    (cond ((< a b) -1) ((> a b) 1) (t 0))))"#,
    ),
    (
        "same",
        r#"(defun same (a b)
  (cond ((and (realp a) (realp b)) (= a b))
        ((and (stringp a) (stringp b)) (string= a b))
        (t (eq a b))))"#,
    ),
    ("alike", "(defun alike (a b)\n  (tree-equal a b :test #'same))"),
    (
        "probe",
        r#"(defun probe (compute)
  (write-line (handler-case (show (funcall compute))
                (serious-condition (condition) (format *error-output* "~a~%" condition) "error"))))"#,
    ),
];
