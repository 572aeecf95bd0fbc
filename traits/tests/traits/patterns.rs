//! Regular expressions, against Java 17.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use marquetry_core::{Options, Source, Value, list};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// Whether it matches the whole text, the parts of a split, and each match with up to three groups.
const ANSWERS: &str = r#"
(define (replaced text pattern templates)
  (try (send text replace:by: pattern (lambda (match) (car templates)))
       (catch e (replaced text pattern (or (cdr templates) (raise e))))))
(map (lambda (case)
       (let ((pattern (car case)) (text (cadr case)))
         (try (string (send text ~= pattern) " " (send (send text split pattern) join "/") " "
                      (replaced text pattern '("<$0,$1,$2,$3>" "<$0,$1,$2>" "<$0,$1>" "<$0>")))
              (catch e (string (error-code e))))))
     cases)"#;

fn answers(cases: &[(impl AsRef<str>, impl AsRef<str>)]) -> Vec<String> {
    let (mut kernel, _) = crate::kernel(Options::default());
    kernel.enter(|cx| {
        let each =
            cases.iter().map(|(a, b)| list![cx, cx.string(a.as_ref()), cx.string(b.as_ref())]);
        cx.globals().define(cx, "cases".into(), cx.list(each));
    });
    kernel.run(Source::new("answers.mq", ANSWERS)).unwrap();
    kernel.enter(|cx| {
        cx.result().items().filter_map(Value::as_str).map(|own| own.as_str().to_owned()).collect()
    })
}

/// Patterns and texts, with what Java 17 answers.
const KNOWN: &[(&str, &str, &str)] = &[
    (r"a*+a", "aa", "false aa aa"),
    (r"(?>a|ab)c", "abc", "false abc abc"),
    (r"[[:alpha:]]", "b:", "false b b<:>"),
    (r"a\Z", "a\n", "false /\n <a>\n"),
    (r"a$", "a\r\n", "false /\r\n <a>\r\n"),
    (r"(?m)^.", "a\rb\u{2028}c", "false /\r/\u{2028} <a>\r<b>\u{2028}<c>"),
    (r".", "\r\u{85}a", "false \r\u{85} \r\u{85}<a>"),
    (r"\s", "\u{a0}\u{b}", "false \u{a0} \u{a0}<\u{b}>"),
    (r"\v\h", "\n\u{a0}", "true  <\n\u{a0}>"),
    (r"\R", "\r\n\n", "false  <\r\n><\n>"),
    (r"\e\cA", "\u{1b}\u{1}", "true  <\u{1b}\u{1}>"),
    (r"\Ga", "aaba", "false //ba <a><a>ba"),
    (r"\0101\0400", "A 0", "true  <A 0>"),
    (r"(?i)é|k", "ÉK\u{212a}", "false É/\u{212a} É<K>\u{212a}"),
    (r"(?iu)é|k", "ÉK\u{212a}", "false  <É><K><\u{212a}>"),
    (r"\w\d", "é1a٣a1", "false é1a٣ é1a٣<a1>"),
    (r"(?U)\w+", "é1 b", "false /  <é1> <b>"),
    (r"\b", "é a", "false é/ /a <>é<> <>a<>"),
    (r"(?<n>a|b)\k<n>", "abba", "false a/a a<bb,b>a"),
    (r"(a)\11", "aa1", "true  <aa1,a>"),
    (r"(?<=a{1,2})b(?!c)", "abcab", "false abca abca<b>"),
    (r"[a-e&&[^bd]]+", "abcde", "false /b/d <a>b<c>d<e>"),
    (r"[]a]|[^]b]", "ab]c", "false /b <a>b<]><c>"),
    (r"(?x) a b # c", "ab", "true  <ab>"),
    (r"(a*)*", "aab", "false //b <aa,><,>b<,>"),
    (r"(?:(\w))*c", "abc", "true  <abc,c>"),
    (r"(?:(\w)+,)*", "ab,cd,", "true  <ab,cd,,b><,>"),
    (r"a{2}{3}", "aaaaaa", "false  <aa><aa><aa>"),
    (r"\uD83D\uDE00+", "😀😀", "true  <😀😀>"),
    (r"\p{IsGreek}\P{Lu}", "σaσA", "false /σA <σa>σA"),
    (r"", "ab", "false a/b <>a<>b<>"),
    (r"a{,2}", "a", "type"),
    (r"a**", "a", "type"),
    (r"[b-a]", "a", "type"),
    (r"\y", "y", "type"),
    (r"(?P<n>a)", "a", "type"),
    (r"(?<=(a|b){2})c", "abc", "type"),
];

#[test]
fn known_patterns_mean_what_they_do_in_java() {
    let cases: Vec<_> = KNOWN.iter().map(|&(pattern, text, _)| (pattern, text)).collect();
    for (answer, (pattern, text, java)) in answers(&cases).iter().zip(KNOWN) {
        assert_eq!(answer, java, "{pattern} on {text:?}");
    }
}

#[test]
fn what_cannot_be_read_as_java_does_is_refused() {
    let deep = "(".repeat(300);
    let patterns = r"\X \b{g} \N{SPACE} \p{InGreek} \p{javaMirrored} (?c)a (?<=a+b+)c [a&&] [&&a] [a&&[a]b&&c] \uD800";
    let cases: Vec<_> = patterns.split(' ').chain([&*deep]).map(|pattern| (pattern, "a")).collect();
    assert_eq!(answers(&cases), vec!["unsupported"; cases.len()]);
}

#[test]
fn limits_end_a_search() {
    let long = r#"def t := "a"; 20.doTimes: { |i| t := t + t };"#;
    let run = |search: &str, options| {
        let (mut kernel, _) = crate::kernel(options);
        let failure = kernel.run(Source::new("test.at", format!("{long} {search}"))).unwrap_err();
        failure.render(false)
    };
    let mut options = Options::default();
    options.limits.time = Some(Duration::from_millis(200));
    assert!(run(r#"t.split("(a{1,100}){1,100}b")"#, options).contains("took longer"));
    let mut options = Options::default();
    options.limits.memory = 8 << 20;
    assert!(run(r#"t ~= "(a|b)*""#, options).contains("heap grew"));
}

#[test]
fn nested_loops_do_not_take_exponential_time() {
    let text = "a".repeat(100);
    assert_eq!(answers(&[("((a+)+)*b", &text)]), [format!("false {text} {text}")]);
}

const ATOMS: &str = r"a a a b b c A B . . \w \W \d \s \S \h \H \v \V \R \b \B ^ $ \A \z \Z \G \1 \2 \11 \k<n> \n \r
    \t \e \cJ \012 \0141 \0400 \x61 \x{e9} \u00C9 é É ß ſ k K İ ı σ ς ] } - & ~ # _ 1 \. \\ \- \Qa.\E \Q1\E \Q\E
    \pL \PL \p{Lu} \P{Ll} \p{Lower} \p{Upper} \p{Alpha} \p{Punct} \p{IsAlphabetic} \p{IsLatin} \p{sc=Greek}
    \p{IsLowercase} \p{javaLowerCase} \p{javaWhitespace} \p{Graph} \p{Print} \p{XDigit} \p{IsL} \p{gc=Nd}
    (?i) (?iu) (?m) (?s) (?d) (?x) (?U) (?-i) (?md)";
const MEMBERS: &str = r"a b c A a-c A-Z b-é À-Þ - - ^ ] & && && \w \W \d \s \v \h \n \] \- \x41 é ß k ſ : . [a] [^b] [a-c]
    [:alpha:] \p{Lu} \P{L} \Qa-c\E #";
const OPENERS: &str = "( ( ( ( (?: (?: (?> (?= (?! (?<= (?<! (?<n> (?i: (?iu: (?x: (?-i:";
const REPEATS: &str =
    "* * + + ? ? *? +? ?? *+ ++ ?+ {2} {0} {0,1} {1,2} {2,} {0,2}? {1,2}+ {2}? {2}{2}";
const NOISE: &str = r"( ) [ ] { } \ ? * + | , 1 < > = \p \x \u \0 \c \k \E \Q \y";
const LETTERS: [&str; 3] = [
    "ab",
    "aabbcA \n",
    "abcABkK1_-]&.# \t\n\r\r\u{b}\u{1b}\u{85}\u{a0}\u{2028}éÉßẞſKİıiIσςΣ\u{301}٣",
];

struct Generator(TestRng);

impl Generator {
    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    /// One of the first `most` words.
    fn pick(&mut self, words: &'static str, most: usize) -> &'static str {
        let words: Vec<_> = words.split_whitespace().take(most).collect();
        words[self.below(words.len())]
    }

    fn some(&mut self, most: usize, mut part: impl FnMut(&mut Self) -> String) -> String {
        (0..=self.below(most)).map(|_| part(self)).collect()
    }

    /// With few `atoms`, a pattern often matches, and so tries the order of backtracking.
    fn pattern(&mut self, depth: usize, atoms: usize) -> String {
        self.some(3, |this| {
            let atom = match this.below(16) {
                0..=4 if depth > 0 => {
                    format!(
                        "{}{})",
                        this.pick(OPENERS, atoms.max(11)),
                        this.pattern(depth - 1, atoms)
                    )
                }
                5 | 6 => return "|".to_owned(),
                7 | 8 if atoms > 50 => {
                    format!("[{}]", this.some(5, |this| this.pick(MEMBERS, 99).to_owned()))
                }
                9 if atoms > 50 && this.below(3) == 0 => this.pick(NOISE, 99).to_owned(),
                10 if atoms > 50 => " ".to_owned(),
                _ => this.pick(ATOMS, atoms).to_owned(),
            };
            if this.below(5) < 2 { atom + this.pick(REPEATS, 99) } else { atom }
        })
    }

    fn case(&mut self) -> (String, String) {
        let level = self.below(3);
        let flags =
            if level == 2 { self.pick("(?:) (?:) (?i) (?iu) (?x) (?U) (?iU) (?m)", 9) } else { "" };
        let pattern = self.pattern(3 - level, [5, 31, 999][level]);
        let letters: Vec<_> = LETTERS[level].chars().collect();
        let text = (0..self.below(12)).map(|_| letters[self.below(letters.len())]).collect();
        (flags.to_owned() + &pattern, text)
    }
}

fn java(cases: &[(String, String)]) -> Vec<String> {
    let hex = |text: &str| text.bytes().map(|byte| format!("{byte:02x}")).collect::<String>();
    let mut java = Command::new("java")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/traits/Patterns.java"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let lines: String = cases.iter().map(|(a, b)| format!("{} {}\n", hex(a), hex(b))).collect();
    java.stdin.take().unwrap().write_all(lines.as_bytes()).unwrap();
    let output = String::from_utf8(java.wait_with_output().unwrap().stdout).unwrap();
    let byte = |pair: &[u8]| u8::from_str_radix(std::str::from_utf8(pair).unwrap(), 16).unwrap();
    let unhex =
        |line: &str| String::from_utf8(line.as_bytes().chunks(2).map(byte).collect()).unwrap();
    output.lines().map(unhex).collect()
}

#[test]
#[ignore = "needs Java 17"]
fn generated_patterns_mean_what_they_do_in_java() {
    let count = std::env::var("PROPTEST_CASES").map_or(20_000, |count| count.parse().unwrap());
    let mut generator = Generator(TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let known = KNOWN.iter().map(|&(pattern, text, _)| (pattern.to_owned(), text.to_owned()));
    let cases: Vec<_> = known.chain((0..count).map(|_| generator.case())).collect();
    let (ours, theirs) = (answers(&cases), java(&cases));
    assert_eq!(theirs.len(), cases.len());
    let refused = ours.iter().filter(|own| *own == "unsupported").count();
    let malformed = ours.iter().filter(|own| *own == "type").count();
    let mut wrong: Vec<_> = (cases.iter().zip(&ours).zip(&theirs))
        .filter(|((_, ours), theirs)| {
            ours != theirs && *ours != "unsupported" && *theirs != "crash"
        })
        .collect();
    wrong.sort_by_key(|(((pattern, _), _), _)| pattern.len());
    println!(
        "{} cases: {malformed} malformed, {refused} refused, {} wrong",
        cases.len(),
        wrong.len()
    );
    wrong
        .iter()
        .take(20)
        .for_each(|((case, ours), java)| println!("{case:?}: {ours:?}, not {java:?}"));
    assert!(wrong.is_empty() && refused < count / 20);
}
