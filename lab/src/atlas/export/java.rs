//! Java: an interface with default methods for each part.

use super::names::Case;
use super::program::{Part, Place, Program, Receiver, Run};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, made_symbol, quoted,
};

pub static JAVA: Language = Language {
    name: "java",
    extension: "java",
    model: "atlas:java",
    spelling: Spelling {
        members: Case::Camel,
        private: "_%1",
        variable: "%0",
        reserved: "abstract assert boolean break byte case catch char class const continue default do \
            double else enum extends false final finally float for goto if implements import \
            instanceof int interface long native new null package private protected public return \
            short static strictfp super switch synchronized this throw throws transient true try var \
            void volatile while yield clone equals finalize getClass hashCode notify notifyAll \
            toString wait out args",
        reserved_for_parts: "Scenario Object String List Symbol Long Double Number Math System \
            PrintStream StandardCharsets Collectors Callable Method BigDecimal Exception Throwable \
            ArithmeticException NoSuchMethodException StackOverflowError",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        list: "List.of(%0)",
        integer_suffix: "L",
        has_operators: false,
        choice: "(%0 ? (Object) %1 : %2)",
        body: Blocks { bind: "Object %0 = %1;\n%2", ..Syntax::USUAL.body },
        nested: Blocks {
            bind: "Object %0 = %1; %2",
            then: "%0; %1",
            result: "yield %0;",
            whole: "(switch (0) { default -> { %0 } })",
        },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: true,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol: made_symbol,
    call,
    // Only a probe of a composition that is refused gets this far.
    assign: |_, place, value, _| reflective("null", &place.name, vec![value]),
    prepare: |program| program.add_forwarders(Part::mentions),
    program,
};

/// A literal for the JVM's languages, in ASCII.
pub fn text(text: &str) -> String {
    quoted(text, |own| {
        let escape = |unit: &u16| format!("\\u{unit:04x}");
        (own.is_control() || !own.is_ascii())
            .then(|| own.encode_utf16(&mut [0; 2]).iter().map(escape).collect())
    })
}

/// The parts of the instance that a probe has in this variable.
pub fn parts_of<'a>(program: &'a Program, variable: &str) -> Vec<&'a Part> {
    let has = |run: &&Run| run.variables().any(|own| own == variable);
    program.ancestry(&Vec::from_iter(program.runs.iter().find(has).map(|run| run.top)))
}

/// Whether the compiler would accept a probe's call. If not, it is left to fail by reflection.
pub fn is_declared(program: &Program, variable: &str, name: &str, count: usize) -> bool {
    program.arity(name) == count
        && parts_of(program, variable).iter().any(|part| part.mentions(name))
}

pub fn reflective(variable: &str, name: &str, args: Vec<String>) -> String {
    format!("send({})", joined([variable.to_owned(), text(name)].into_iter().chain(args), ", "))
}

fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let (name, list) = (&place.name, args.join(", "));
    match &place.receiver {
        Receiver::Outside(it) if is_declared(writer.program, it, name, args.len()) => {
            format!("{it}.{name}({list})")
        }
        Receiver::Outside(it) => reflective(it, name, args),
        Receiver::Parent(parent) => format!("{parent}.super.{name}({list})"),
        _ => format!("{name}({list})"),
    }
}

fn interface(writer: &Writer<'_>, part: &Part) -> String {
    let (program, above) = (writer.program, writer.program.ancestry(&part.uses));
    let undeclared = part.needed().filter(|name| !above.iter().any(|own| own.mentions(name)));
    let mut members = Vec::from_iter(undeclared.map(|name| {
        format!(
            "Object {name}({});",
            joined((1..=program.arity(name)).map(|own| format!("Object x{own}")), ", ")
        )
    }));
    members.extend(part.methods.iter().map(|method| {
        let modifier = if method.is_private { "private" } else { "default" };
        let parameters = joined(method.parameters.iter().map(|own| format!("Object {own}")), ", ");
        let head = format!("{modifier} Object {}({parameters}) {{", method.name);
        enclosed(&head, 4, &[writer.body(&method.body)], "}")
    }));
    let used = joined(program.used(part), ", ");
    let extends = if used.is_empty() { used } else { format!(" extends {used}") };
    enclosed(&format!("interface {}{extends} {{", part.name), 4, &members, "}")
}

fn program(writer: &Writer<'_>) -> String {
    let program = writer.program;
    let mut code: Vec<_> = program.parts.iter().map(|part| interface(writer, part)).collect();
    code.extend(program.runs.iter().map(|run| {
        format!("static class {} implements {} {{}}", run.class, program.parts[run.top].name)
    }));
    let actions = program.runs.iter().flat_map(|run| {
        let instantiate = &format!("{} %0 = new %1();", program.parts[run.top].name);
        writer.actions(
            run,
            &Actions { instantiate, probe: "probe(() -> %0);", line: "out.println(%0);" },
        )
    });
    let actions: Vec<_> = actions.collect();
    code.push(enclosed("public static void main(String[] args) {", 4, &actions, "}"));
    code.extend(writer.helpers(&code.concat()));
    let package =
        program.package.as_ref().map(|name| format!("package {name};\n")).unwrap_or_default();
    let class = enclosed("class Scenario {", 4, &[code.join("\n\n")], "}");
    format!("{}\n{package}{IMPORTS}\n\n{class}\n", writer.header("java"))
}

const IMPORTS: &str = "import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;";

const HELPERS: &[(&str, &str)] = &[
    (
        "out",
        "static final PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);",
    ),
    ("Symbol", "record Symbol(String name) {}"),
    ("sym", "static Object sym(String name) {\n    return new Symbol(name);\n}"),
    (
        "show",
        r#"static String show(Object value, boolean quoted) {
    if (value instanceof List<?> items) {
        return items.stream().map(item -> show(item, quoted)).collect(Collectors.joining(" ", "(", ")"));
    }
    if (value instanceof String string && quoted) {
        List<List<String>> escapes = ESCAPES;
        for (List<String> pair : escapes) string = string.replace(pair.get(0), pair.get(1));
        return '"' + string + '"';
    }
?    if (value instanceof Double x && x != 0) {
?        if (!Double.isFinite(x)) return x.toString().replace("Infinity", "inf");
?        if (Math.abs(x) < 1e-4 || Math.abs(x) >= 1e16) return x.toString().replaceAll("(\\.0)?E", "e");
?        String plain = new java.math.BigDecimal(x.toString()).stripTrailingZeros().toPlainString();
?        return plain.contains(".") ? plain : plain + ".0";
?    }
    return value instanceof Symbol symbol ? symbol.name() : value.toString();
}"#,
    ),
    (
        "text",
        r#"static String text(List<?> values) {
    return values.stream().map(value -> show(value, false)).collect(Collectors.joining());
}"#,
    ),
    (
        "say",
        r#"static Object say(List<?> values) {
    out.println("\u00bb " + text(values).replace("\n", "\n\u00bb "));
    return List.of();
}"#,
    ),
    ("truthy", "static boolean truthy(Object value) {\n    return !List.of().equals(value);\n}"),
    ("real", "static double real(Object value) {\n    return ((Number) value).doubleValue();\n}"),
    (
        "add",
        r#"static Object add(Object a, Object b) {
?    if (a instanceof Double || b instanceof Double) return real(a) + real(b);
    return Math.addExact((Long) a, (Long) b);
}"#,
    ),
    (
        "subtract",
        r#"static Object subtract(Object a, Object b) {
?    if (a instanceof Double || b instanceof Double) return real(a) - real(b);
    return Math.subtractExact((Long) a, (Long) b);
}"#,
    ),
    (
        "multiply",
        r#"static Object multiply(Object a, Object b) {
?    if (a instanceof Double || b instanceof Double) return real(a) * real(b);
    return Math.multiplyExact((Long) a, (Long) b);
}"#,
    ),
    (
        "divide",
        r#"static Object divide(Object a, Object b) {
?    if ((a instanceof Double || b instanceof Double) && real(b) != 0) return real(a) / real(b);
    return (Long) a / (Long) b;
}"#,
    ),
    (
        "leftover",
        r#"static Object leftover(Object a, Object b) {
?    if ((a instanceof Double || b instanceof Double) && real(b) != 0) return real(a) % real(b);
    return (Long) a % (Long) b;
}"#,
    ),
    (
        "wrapped",
        r#"static Object wrapped(Object a, Object b) {
    Object rest = leftover(a, b);
    return real(rest) * real(b) < 0 ? add(rest, b) : rest;
}"#,
    ),
    (
        "compare",
        r#"static int compare(Object a, Object b) {
    if (a instanceof Symbol x && b instanceof Symbol y) return x.name().compareTo(y.name());
    if (a instanceof String x && b instanceof String y) return x.compareTo(y);
?    if (a instanceof Double || b instanceof Double) return (int) Math.signum(real(a) - real(b));
    return Long.compare((Long) a, (Long) b);
}"#,
    ),
    (
        "same",
        r#"static boolean same(Object a, Object b) {
    if (a instanceof Number && b instanceof Number) return compare(a, b) == 0;
    return a instanceof List<?> && truthy(a) ? a == b : a.equals(b);
}"#,
    ),
    (
        "alike",
        r#"static boolean alike(Object a, Object b) {
    if (!(a instanceof List<?> x && b instanceof List<?> y && x.size() == y.size())) return same(a, b);
    return java.util.stream.IntStream.range(0, x.size()).allMatch(i -> alike(x.get(i), y.get(i)));
}"#,
    ),
    (
        "send",
        r#"static Object send(Object receiver, String name, Object... args) throws Exception {
    for (var method : receiver.getClass().getMethods()) {
        if (method.getName().equals(name)) return method.invoke(receiver, args);
    }
    throw new NoSuchMethodException(name);
}"#,
    ),
    (
        "probe",
        r#"static void probe(Callable<Object> compute) {
    try {
        out.println(show(compute.call(), true));
    } catch (Exception | StackOverflowError error) {
        out.println("error");
        System.err.println(error);
    }
}"#,
    ),
];
