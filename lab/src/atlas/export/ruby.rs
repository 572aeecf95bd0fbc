//! Ruby: a module for each part.

use super::names::Case;
use super::program::{Part, Place, Receiver};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, quoted,
};

pub static RUBY: Language = Language {
    name: "ruby",
    extension: "rb",
    model: "atlas:ruby",
    spelling: Spelling {
        members: Case::Snake,
        private: "%1",
        variable: "%0",
        reserved: "alias and begin break case class def defined do else elsif end ensure false for if \
            in module next nil not or redo rescue retry return self super then true undef unless \
            until when while yield puts initialize initialize_copy initialize_clone initialize_dup \
            instance_eval instance_exec method_missing object_id respond_to_missing \
            singleton_method_added singleton_method_removed singleton_method_undefined",
        reserved_for_parts: "Value BasicObject BEGIN END",
        members_hide_helpers: false,
    },
    syntax: Syntax {
        comment: "# %0",
        helper: "Value.%0(%1)",
        body: Blocks { bind: "%0 = %1\n%2", then: "%0\n%1", result: "%0", whole: "%0" },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol: |_, name| format!(":{}", text(name)),
    call,
    assign,
    prepare: |_| {},
    program,
};

fn text(text: &str) -> String {
    quoted(text, |own| match own {
        '#' => Some("\\#".to_owned()),
        _ => own.is_control().then(|| own.escape_unicode().to_string()),
    })
}

fn call(_: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let (name, list) = (&place.name, args.join(", "));
    let given = if args.is_empty() { String::new() } else { format!("({list})") };
    match &place.receiver {
        Receiver::Super => format!("super({list})"),
        Receiver::Own { part, is_private: false, is_field: false } => {
            let list = joined(["self".to_owned()].into_iter().chain(args), ", ");
            format!("{part}.instance_method(:{name}).bind_call({list})")
        }
        Receiver::Outside(variable) => format!("{variable}.{name}{given}"),
        _ => format!("self.{name}{given}"),
    }
}

fn assign(_: &Writer<'_>, place: &Place, value: String, _: bool) -> String {
    match &place.receiver {
        Receiver::Own { .. } => format!("@{} = {value}", place.name),
        Receiver::Outside(variable) => format!("{variable}.{} = {value}", place.name),
        _ => format!("self.{} = {value}", place.name),
    }
}

fn module(writer: &Writer<'_>, part: &Part) -> String {
    let private = |is_private| if is_private { "private " } else { "" };
    let mut members: Vec<_> =
        writer.program.used(part).map(|name| format!("include {name}")).collect();
    members.extend(
        part.fields
            .iter()
            .map(|field| format!("{}attr_accessor :{}", private(field.is_private), field.name)),
    );
    members.extend(part.initialiser(|_| true).map(|statements| {
        let body = format!("super\n{}", writer.statements(&statements));
        enclosed("def initialize", 2, &[body.trim_end().to_owned()], "end")
    }));
    members.extend(part.methods.iter().map(|method| {
        let list = method.parameters.join(", ");
        let list = if list.is_empty() { list } else { format!("({list})") };
        let head = format!("{}def {}{list}", private(method.is_private), method.name);
        enclosed(&head, 2, &[writer.body(&method.body)], "end")
    }));
    enclosed(
        &format!("module {}", part.name),
        2,
        &members,
        if members.is_empty() { "; end" } else { "end" },
    )
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> =
        Actions { instantiate: "%0 = %1.new", probe: "Value.probe { %0 }", line: "puts %0" };
    let mut code: Vec<_> = writer.program.parts.iter().map(|part| module(writer, part)).collect();
    for run in &writer.program.runs {
        // A plain `Object` would answer some hundred names itself.
        let include = format!("include {}", writer.program.parts[run.top].name);
        code.push(enclosed(&format!("class {} < BasicObject", run.class), 2, &[include], "end"));
        code.push(writer.actions(run, &ACTIONS).join("\n"));
    }
    let code = enclosed("module Scenario", 2, &[code.join("\n\n")], "end");
    let helpers = enclosed("module Value", 2, &[writer.helpers(&code).join("\n\n")], "end");
    format!("{}\n{helpers}\n\n{code}\n", writer.header("ruby"))
}

const HELPERS: &[(&str, &str)] = &[
    (
        "show",
        r##"def self.show(value, quoted = true)
  case value
  when Array, nil then "(#{value.to_a.map { |item| show(item, quoted) }.join(' ')})"
  when String then quoted ? "\"#{value.gsub(/["\\[:cntrl:]]/, ESCAPES.to_h)}\"" : value
?  when Float
?    digits = (1e15...1e16).cover?(value.abs) ? format("%.1f", value) : value.to_s
?    digits.sub(/(\.0)?e\+?(-?)0*/, 'e\2').sub("Infinity", "inf")
  else value.to_s
  end
end"##,
    ),
    ("text", "def self.text(values) = values.map { |value| show(value, false) }.join"),
    (
        "say",
        r#"def self.say(values)
  print "» ", text(values).gsub("\n", "\n» "), "\n"
  []
end"#,
    ),
    ("truthy", "def self.truthy(value) = !value.nil? && value != []"),
    (
        "num",
        r#"def self.num(value) = value.is_a?(Numeric) ? value : raise(TypeError, "not a number")"#,
    ),
    ("divisor", "def self.divisor(value) = num(value).zero? ? raise(ZeroDivisionError) : value"),
    ("wrapped", "def self.wrapped(a, b) = num(a) % divisor(b)"),
    ("leftover", "def self.leftover(a, b) = num(a).remainder(divisor(b))"),
    (
        "divide",
        r#"def self.divide(a, b)
?  return num(a) / divisor(b) if a.is_a?(Float) || b.is_a?(Float)
  (num(a) - leftover(a, b)) / b
end"#,
    ),
    (
        "compare",
        r#"def self.compare(a, b)
  [String, Symbol].any? { |type| a.is_a?(type) && b.is_a?(type) } ? a <=> b : num(a) <=> num(b)
end"#,
    ),
    (
        "same",
        "def self.same(a, b) = a.is_a?(Array) && truthy(a) ? a.equal?(b) : (a || []) == (b || [])",
    ),
    (
        "alike",
        r#"def self.alike(a, b)
  return same(a, b) unless a.is_a?(Array) && b.is_a?(Array)
  a.size == b.size && a.zip(b).all? { |pair| alike(*pair) }
end"#,
    ),
    (
        "probe",
        r#"def self.probe
  puts show(yield)
rescue StandardError, SystemStackError => e
  puts "error"
  warn e.message
end"#,
    ),
];
