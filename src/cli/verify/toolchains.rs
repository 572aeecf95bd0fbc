//! How each language is run, and what it says when it refuses a composition.

use marquetry::lab::Target;

type Words = &'static [&'static str];

pub struct Toolchain {
    name: &'static str,
    pub package: &'static str,
    /// Commands that succeed if it is installed.
    pub probes: &'static [Words],
    pub method: Method,
    /// Parts of its messages about composing, and about errors in a field or an `init`.
    pub complaints: Words,
}

#[derive(Clone, Copy)]
pub enum Method {
    /// A process for each program.
    Each(Words),
    /// A process for each row that fails.
    Rows(Words),
    /// It is slow to start, so a driver, which has a name and a text, runs many programs.
    Driven { compiler: Option<Words>, driver: (&'static str, &'static str), command: Words },
}

impl Toolchain {
    pub fn of(target: Target) -> Option<&'static Self> {
        TOOLCHAINS.iter().find(|own| own.name == target.name())
    }
}

static TOOLCHAINS: [Toolchain; 9] = [
    Toolchain {
        name: "python",
        package: "python3",
        probes: &[&["python3", "--version"]],
        method: Method::Each(&["python3", "-I", "-X", "utf8"]),
        complaints: &["TypeError: ", "AttributeError: ", "ZeroDivisionError: "],
    },
    Toolchain {
        name: "ruby",
        package: "ruby",
        probes: &[&["ruby", "--version"]],
        method: Method::Each(&["ruby", "--disable-gems"]),
        complaints: &["(NoMethodError)", "(ArgumentError)", "(TypeError)", "(ZeroDivisionError)"],
    },
    Toolchain {
        name: "clos",
        package: "sbcl",
        probes: &[&["sbcl", "--version"]],
        method: Method::Each(&["sbcl", "--script"]),
        complaints: &[
            "class precedence list",
            "required arguments",
            "LENGTH-MISMATCH",
            "is unbound in the object",
            "no applicable method",
            "no next method",
            "The function SCENARIO::",
            "The function (COMMON-LISP:SETF",
            "invalid number of arguments",
            "TYPE-ERROR",
            "DIVISION-BY-ZERO",
        ],
    },
    Toolchain {
        name: "scala",
        package: "scala",
        probes: &[&["scalac", "-version"]],
        method: Method::Driven {
            compiler: Some(&["scalac", "-nowarn"]),
            driver: ("Driver.scala", SCALA_DRIVER),
            command: &["scala", "-nc", "-cp", ".", "Driver"],
        },
        complaints: &[
            "is inherited twice",
            "ambiguous parent class",
            "inherits conflicting members",
            "overriding method",
            "overriding variable",
            "needs to be abstract",
            "needs to be a mixin",
            "is accessed from super",
            "super may not be used",
            "is not a member of",
            "MatchError",
            "ArithmeticException",
        ],
    },
    Toolchain {
        name: "jsonnet",
        package: "jsonnet",
        probes: &[&["jsonnet", "--version"]],
        method: Method::Rows(&["jsonnet", "-S"]),
        complaints: &["RUNTIME ERROR: "],
    },
    Toolchain {
        name: "java",
        package: "default-jdk-headless",
        probes: &[&["javac", "-version"]],
        method: Method::Driven {
            compiler: Some(&["javac", "-Xmaxerrs", "100000", "-d", "."]),
            driver: ("Driver.java", JAVA_DRIVER),
            command: &["java", "-cp", ".", "Driver"],
        },
        complaints: &[
            "repeated interface",
            "are incompatible",
            "does not override abstract method",
            "bad type qualifier",
            "cannot be accessed directly",
        ],
    },
    Toolchain {
        name: "php",
        package: "php-cli",
        probes: &[&["php", "--version"]],
        method: Method::Each(&["php", "-n", "-d", "display_errors=stderr"]),
        complaints: &[
            "because of collision with",
            "abstract method",
            "define the same property",
            "Access level to",
            "must be compatible with",
            "Uncaught Error: Call to undefined method",
            "Uncaught ErrorException: Undefined property",
            "Uncaught ArgumentCountError",
            "Uncaught TypeError",
            "Uncaught DivisionByZeroError",
            "is not callable",
        ],
    },
    Toolchain {
        name: "moose",
        package: "libmoose-perl",
        probes: &[&["perl", "-MMoose", "-e", "use v5.36"]],
        method: Method::Each(&["perl"]),
        complaints: &[
            "method name conflict",
            "to be implemented by",
            "attribute conflict",
            "Can't locate object method",
            "arguments for subroutine",
            "not a number",
            "Illegal division by zero",
            "Illegal modulus zero",
        ],
    },
    Toolchain {
        name: "racket",
        package: "racket",
        probes: &[&["racket", "--version"]],
        method: Method::Driven {
            compiler: None,
            driver: ("driver.rkt", RACKET_DRIVER),
            command: &["racket", "driver.rkt"],
        },
        complaints: &[
            "multiple declarations",
            "not in trait",
            "superclass does not provide",
            "no such method",
            "does not have the requested field",
            "cannot use field before initialization",
            "cannot assign field before initialization",
            "arity mismatch",
            "contract violation",
            "not a procedure",
            "division by zero",
        ],
    },
];

const JAVA_DRIVER: &str = r#"class Driver {
    public static void main(String[] files) throws Exception {
        for (String file : files) {
            System.out.print("\1next\n");
            var main = Class.forName(file.replace(".java", ".Scenario")).getMethod("main", String[].class);
            main.setAccessible(true);
            main.invoke(null, (Object) new String[0]);
        }
    }
}
"#;

const SCALA_DRIVER: &str = r#"object Driver {
  def main(files: Array[String]): Unit = for (file <- files) {
    print("\u0001next\n")
    val main = Class.forName(file.replace(".scala", ".Scenario")).getMethod("main", classOf[Array[String]])
    try main.invoke(null, Array[String]())
    catch { case error: java.lang.reflect.InvocationTargetException => println("\u0001stopped\n" + error.getCause) }
  }
}
"#;

const RACKET_DRIVER: &str = r#"#lang racket/base
(for ([file (current-command-line-arguments)])
  (display "\1next\n")
  (flush-output)
  (with-handlers ([exn:fail? (lambda (error) (printf "\1stopped\n~a\n" (exn-message error)))])
    (dynamic-require (string->path file) #f)))
"#;
