//! Scala 2: a trait for each part, with the modifiers that its members need.

use super::java::{is_declared, parts_of, reflective, text};
use super::names::Case;
use super::program::{Method, Part, Place, Receiver};
use super::syntax::{Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined};

pub static SCALA: Language = Language {
    name: "scala",
    extension: "scala",
    model: "atlas:scala",
    spelling: Spelling {
        members: Case::Camel,
        private: "_%1",
        variable: "%0",
        reserved: "abstract case catch class def do else enum export extends false final finally for \
            forSome given if implicit import lazy macro match new null object override package \
            private protected return sealed super then this throw trait true try type val var while \
            with yield asInstanceOf isInstanceOf clone eq ne equals finalize getClass hashCode notify \
            notifyAll synchronized toString wait locally out args",
        reserved_for_parts: "Scenario Any AnyRef Array Boolean Double Int List Long Nil Number String \
            Symbol Unit Math System Exception StackOverflowError NoSuchMethodException",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        list: "List[Any](%0)",
        integer_suffix: "L",
        has_operators: false,
        choice: "(if (%0) %1 else %2)",
        body: Blocks { bind: "val %0: Any = %1\n%2", then: "%0\n%1", result: "%0", whole: "%0" },
        nested: Blocks {
            bind: "val %0: Any = %1; %2",
            whole: "locally[Any] { %0 }",
            ..Syntax::USUAL.nested
        },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: true,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol: |_, name| format!("Symbol({})", text(name)),
    call,
    assign,
    prepare: |program| program.add_forwarders(|part, name| part.method(name).is_some()),
    program,
};

fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let name = &place.name;
    let given = if args.is_empty() { String::new() } else { format!("({})", args.join(", ")) };
    match &place.receiver {
        Receiver::Outside(it) if is_declared(writer.program, it, name, args.len()) => {
            format!("{it}.{name}{given}")
        }
        Receiver::Outside(it) => reflective(it, name, args),
        Receiver::Parent(parent) => format!("super[{parent}].{name}{given}"),
        Receiver::Super => format!("super.{name}{given}"),
        _ => format!("this.{name}{given}"),
    }
}

fn assign(writer: &Writer<'_>, place: &Place, value: String, _: bool) -> String {
    let name = &place.name;
    match &place.receiver {
        Receiver::Outside(it)
            if parts_of(writer.program, it).iter().any(|own| own.has_field(name)) =>
        {
            format!("{it}.{name} = {value}")
        }
        Receiver::Outside(it) => reflective(it, &format!("{name}_$eq"), vec![value]),
        _ => format!("this.{name} = {value}"),
    }
}

fn parameters(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let list = joined(names.into_iter().map(|own| format!("{}: Any", own.as_ref())), ", ");
    if list.is_empty() { list } else { format!("({list})") }
}

fn modifier(method: &Method, above: &[&Part]) -> &'static str {
    let concrete: Vec<_> = above.iter().filter_map(|own| own.method(&method.name)).collect();
    let is_grounded = concrete.iter().any(|own| !own.calls_super);
    match () {
        () if method.is_private => "private ",
        () if !above.iter().any(|own| own.mentions(&method.name)) => "",
        () if !is_grounded && (method.calls_super || !concrete.is_empty()) => "abstract override ",
        () => "override ",
    }
}

fn r#trait(writer: &Writer<'_>, part: &Part) -> String {
    let (program, above) = (writer.program, writer.program.ancestry(&part.uses));
    let undeclared = part.needed().filter(|name| !above.iter().any(|own| own.mentions(name)));
    let mut members = Vec::from_iter(undeclared.map(|name| {
        format!(
            "def {name}{}: Any",
            parameters((1..=program.arity(name)).map(|own| format!("x{own}")))
        )
    }));
    let has_setter =
        |name| above.iter().any(|own| own.has_field(name) || own.assigns.contains(name));
    let setters = part.assigns.iter().filter(|name| !part.has_field(name) && !has_setter(name));
    members.extend(setters.map(|name| format!("def {name}_=(value: Any): Unit")));
    members.extend(part.fields.iter().map(|field| {
        let (name, value) = (&field.name, writer.expr(&field.value));
        match field.is_private {
            true => format!("private var {name}: Any = {value}"),
            false if above.iter().any(|own| own.has_field(name)) => {
                format!("this.{name} = {value}")
            }
            false => format!("var {name}: Any = {value}"),
        }
    }));
    members.extend(
        part.init
            .iter()
            .map(|own| enclosed("locally {", 2, &[writer.statements(own), "()".into()], "}")),
    );
    members.extend(part.methods.iter().map(|method| {
        let head = format!(
            "{}def {}{}: Any =",
            modifier(method, &above),
            method.name,
            parameters(&method.parameters)
        );
        match writer.body(&method.body) {
            body if body.contains('\n') => enclosed(&format!("{head} {{"), 2, &[body], "}"),
            body => format!("{head} {body}"),
        }
    }));
    let used = joined(program.used(part), " with ");
    let extends = if used.is_empty() { used } else { format!(" extends {used}") };
    enclosed(&format!("trait {}{extends} {{", part.name), 2, &members, "}")
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> =
        Actions { instantiate: "val %0 = new %1", probe: "probe(%0)", line: "out.println(%0)" };
    let program = writer.program;
    let mut code: Vec<_> = program.parts.iter().map(|part| r#trait(writer, part)).collect();
    code.extend(
        program
            .runs
            .iter()
            .map(|run| format!("class {} extends {}", run.class, program.parts[run.top].name)),
    );
    let actions: Vec<_> =
        program.runs.iter().flat_map(|run| writer.actions(run, &ACTIONS)).collect();
    code.push(enclosed("def main(args: Array[String]): Unit = {", 2, &actions, "}"));
    code.extend(writer.helpers(&code.concat()));
    let package =
        program.package.as_ref().map(|name| format!("package {name}\n")).unwrap_or_default();
    let object = enclosed("object Scenario {", 2, &[code.join("\n\n")], "}");
    format!("{}\n{package}{object}\n", writer.header("scala -nc"))
}

const HELPERS: &[(&str, &str)] = &[
    ("out", r#"val out = new java.io.PrintStream(System.out, true, "UTF-8")"#),
    (
        "show",
        r#"def show(value: Any, quoted: Boolean): String = value match {
  case null => "()"
  case items: List[_] => items.map(show(_, quoted)).mkString("(", " ", ")")
  case string: String if quoted =>
    val pairs = ESCAPES.asInstanceOf[List[List[String]]]
    "\"" + pairs.foldLeft(string)((all, pair) => all.replace(pair(0), pair(1))) + "\""
  case symbol: Symbol => symbol.name
?  case x: Double if x.isInfinite || x.isNaN || x == 0 => x.toString.replace("Infinity", "inf")
?  case x: Double if x.abs < 1e-4 || x.abs >= 1e16 => x.toString.replaceAll("(\\.0)?E", "e")
?  case x: Double =>
?    val plain = new java.math.BigDecimal(x.toString).stripTrailingZeros.toPlainString
?    if (plain.contains(".")) plain else plain + ".0"
  case _ => value.toString
}"#,
    ),
    ("text", "def text(values: List[Any]): String = values.map(show(_, false)).mkString"),
    (
        "say",
        r#"def say(values: List[Any]): Any = {
  out.println("\u00bb " + text(values).replace("\n", "\n\u00bb "))
  Nil
}"#,
    ),
    ("truthy", "def truthy(value: Any): Boolean = value != null && value != Nil"),
    (
        "arithmetic",
        r#"def arithmetic(a: Any, b: Any)(whole: (Long, Long) => Any, real: (Double, Double) => Any): Any =
  (a, b) match {
    case (x: Long, y: Long) => whole(x, y)
    case (x: Number, y: Number) => real(x.doubleValue, y.doubleValue)
  }"#,
    ),
    ("add", "def add(a: Any, b: Any): Any = arithmetic(a, b)(Math.addExact(_, _), _ + _)"),
    (
        "subtract",
        "def subtract(a: Any, b: Any): Any = arithmetic(a, b)(Math.subtractExact(_, _), _ - _)",
    ),
    (
        "multiply",
        "def multiply(a: Any, b: Any): Any = arithmetic(a, b)(Math.multiplyExact(_, _), _ * _)",
    ),
    (
        "divide",
        "def divide(a: Any, b: Any): Any = arithmetic(a, if (b == 0) Nil else b)(_ / _, _ / _)",
    ),
    (
        "leftover",
        "def leftover(a: Any, b: Any): Any = arithmetic(a, if (b == 0) Nil else b)(_ % _, _ % _)",
    ),
    (
        "compare",
        r#"def compare(a: Any, b: Any): Int = (a, b) match {
  case (x: Symbol, y: Symbol) => x.name.compareTo(y.name)
  case (x: String, y: String) => x.compareTo(y)
  case _ => arithmetic(a, b)(_.compareTo(_), (x, y) => Math.signum(x - y).toInt).asInstanceOf[Int]
}"#,
    ),
    (
        "wrapped",
        r#"def wrapped(a: Any, b: Any): Any = {
  val rest = leftover(a, b)
  if (compare(rest, 0L) * compare(b, 0L) < 0) add(rest, b) else rest
}"#,
    ),
    ("alike", "def alike(a: Any, b: Any): Boolean = a == b || show(a, true) == show(b, true)"),
    (
        "same",
        r#"def same(a: Any, b: Any): Boolean = (a, b) match {
  case (x: List[_], y: List[_]) => x eq y
  case _ => alike(a, b)
}"#,
    ),
    (
        "send",
        r#"def send(receiver: AnyRef, name: String, args: Any*): Any = {
  val method = receiver.getClass.getMethods.find(_.getName == name)
  method.getOrElse(throw new NoSuchMethodException(name)).invoke(receiver, args.map(_.asInstanceOf[AnyRef]): _*)
}"#,
    ),
    (
        "probe",
        r#"def probe(compute: => Any): Unit =
  try out.println(show(compute, true))
  catch {
    case error @ (_: Exception | _: StackOverflowError) =>
      out.println("error")
      System.err.println(error)
  }"#,
    ),
];
