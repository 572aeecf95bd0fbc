//! Everything that a run shows, as one text.

use std::cell::RefCell;
use std::fmt;
use std::io;
use std::rc::Rc;

use crate::{Failure, Kernel, Options, Source};

/// The output, diagnostics and exit status of one program in a fresh kernel.
///
/// ```
/// use marquetry::{Options, Source, Transcript};
///
/// let source = Source::new("leave.mq", r#"(println "bye") (exit 3)"#);
/// let transcript = Transcript::of(source, Options::default());
/// assert_eq!(transcript.to_string(), "exit status: 3\n----- stdout -----\nbye");
/// ```
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Transcript {
    /// What it printed, with U+FFFD for bytes that are not UTF-8.
    pub stdout: String,
    /// Its warnings and errors, likewise.
    pub stderr: String,
    /// Its exit status.
    pub status: u8,
    /// The two streams as they were written.
    bytes: [Vec<u8>; 2],
}

const STREAMS: [&str; 2] = ["----- stdout -----", "----- stderr -----"];
/// How a quoted line starts.
const QUOTED: &str = "\\ \"";

impl Transcript {
    /// Runs a program in the notation that its name says. The streams of `options` are not used.
    pub fn of(source: Source, options: Options) -> Self {
        Self::record(source, options, crate::kernel).0
    }

    /// Like [`Transcript::of`], in the kernel that `kernel` makes, which can have modules of your
    /// own. It also returns how the run ended.
    pub fn record(
        source: Source,
        mut options: Options,
        kernel: impl FnOnce(Options) -> Kernel,
    ) -> (Self, Result<(), Failure>) {
        let (stdout, stderr) = (Stream::default(), Stream::default());
        (options.stdout, options.stderr) = (Box::new(stdout.clone()), Box::new(stderr.clone()));
        let ending = kernel(options).run(source);
        let failure = ending.as_ref().err().unwrap_or(&Failure::Exit(0));
        (Self::new([stdout.0.take(), stderr.0.take()], failure), ending)
    }

    fn new(mut bytes: [Vec<u8>; 2], ending: &Failure) -> Self {
        let status = match ending {
            Failure::Exit(status) => *status,
            failure => {
                bytes[1].extend(format!("{failure}\n").bytes());
                1
            }
        };
        let [stdout, stderr] = bytes.each_ref().map(|own| String::from_utf8_lossy(own).into());
        Self { stdout, stderr, status, bytes }
    }

    /// The text of a snapshot. Two runs have the same one only if they wrote the same bytes to
    /// each stream, whatever an editor or a checkout does to line ends.
    ///
    /// It is the displayed text, except that a line which would not survive as it stands is
    /// written after a backslash as a string, together with its line end.
    ///
    /// ```
    /// # use marquetry::{Options, Source, Transcript};
    /// let source = Source::new("a.mq", r#"(println "one") (print "two")"#);
    /// let exact = Transcript::of(source, Options::default()).exact();
    /// assert_eq!(exact.lines().skip(2).collect::<Vec<_>>(), ["one", r#"\ "two""#]);
    /// ```
    pub fn exact(&self) -> String {
        let mut text = format!("exit status: {}", self.status);
        let mut streams =
            STREAMS.iter().zip(&self.bytes).filter(|(_, bytes)| !bytes.is_empty()).peekable();
        while let Some((heading, bytes)) = streams.next() {
            text.extend(["\n", heading]);
            let mut lines = bytes.split_inclusive(|byte| *byte == b'\n').peekable();
            while let Some(line) = lines.next() {
                text.push('\n');
                match plain(line, lines.peek().is_none() && streams.peek().is_none()) {
                    Some(line) => text.push_str(line),
                    None => quote(line, &mut text),
                }
            }
        }
        text
    }
}

/// A line without its end, if nothing else could be taken for it.
fn plain(line: &[u8], is_last: bool) -> Option<&str> {
    let line = str::from_utf8(line).ok()?.strip_suffix('\n')?;
    let is_trimmed = is_last && line.chars().next_back().is_none_or(char::is_whitespace);
    let is_markup = STREAMS.contains(&line) || line.starts_with(QUOTED);
    let has_control = line.contains(|own: char| own.is_control() && own != '\t');
    (!is_trimmed && !is_markup && !has_control).then_some(line)
}

fn quote(line: &[u8], text: &mut String) {
    text.push_str(QUOTED);
    for chunk in line.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                own if own.is_control() || own == '"' || own == '\\' => {
                    text.extend(own.escape_default());
                }
                own => text.push(own),
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text.push('"');
}

/// The transcript of a program that fails before it prints, such as one that cannot be decoded.
impl From<Failure> for Transcript {
    fn from(failure: Failure) -> Self {
        Self::new(Default::default(), &failure)
    }
}

/// The text for a person to read. It leaves out what only [`Transcript::exact`] tells apart.
impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "exit status: {}", self.status)?;
        for (heading, text) in STREAMS.iter().zip([&self.stdout, &self.stderr]) {
            if !text.is_empty() {
                write!(f, "\n{heading}\n{}", text.strip_suffix('\n').unwrap_or(text))?;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Default)]
struct Stream(Rc<RefCell<Vec<u8>>>);

impl io::Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// Every way of putting up to four awkward pieces on the two streams.
    #[test]
    fn no_two_outputs_have_the_same_exact_text() {
        let pieces: [&[u8]; 10] = [
            b"a",
            b"\n",
            b" ",
            b"\r",
            b"\xff",
            "\u{fffd}".as_bytes(),
            b"\\xff",
            b"\\ \"a\"",
            b"----- stderr -----\n",
            b"----- stdout -----\n",
        ];
        let mut seen = HashMap::new();
        for length in 0..=4 {
            for number in 0..10_usize.pow(length) {
                let chosen: Vec<_> =
                    (0..length).map(|at| pieces[number / 10_usize.pow(at) % 10]).collect();
                for split in 0..=chosen.len() {
                    let bytes = [chosen[..split].concat(), chosen[split..].concat()];
                    let text = Transcript::new(bytes.clone(), &Failure::Exit(0)).exact();
                    assert!(text == text.trim_end() && !text.contains('\r'), "{text:?}");
                    assert_eq!(*seen.entry(text).or_insert(bytes.clone()), bytes);
                }
            }
        }
    }
}
