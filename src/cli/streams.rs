//! This process's output streams, buffered yet in order.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::rc::Rc;

/// Standard output and standard error. What is written to either appears after all that was
/// written before, so they can share a terminal or a file.
#[derive(Clone)]
pub struct Streams(Rc<RefCell<Shared>>);

struct Shared {
    stdout: BufWriter<Stdout>,
    /// Whether the last byte of standard output left a line unfinished.
    mid_line: bool,
}

impl Streams {
    pub fn new() -> Self {
        // With no buffer of ours, a terminal gets each line as it ends.
        let capacity = if io::stdout().is_terminal() { 0 } else { 1 << 16 };
        let stdout = BufWriter::with_capacity(capacity, io::stdout());
        Self(Rc::new(RefCell::new(Shared { stdout, mid_line: false })))
    }

    pub fn out(&self) -> impl Write + use<> {
        Out(self.clone())
    }

    pub fn err(&self) -> impl Write + use<> {
        Errors(self.clone())
    }

    /// Ends the line that a program left unfinished on standard output, if it did.
    pub fn end_line(&self) -> io::Result<()> {
        if self.0.borrow().mid_line {
            self.out().write_all(b"\n")?;
        }
        self.out().flush()
    }
}

struct Out(Streams);

impl Write for Out {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shared = self.0.0.borrow_mut();
        shared.mid_line = bytes.last().map_or(shared.mid_line, |last| *last != b'\n');
        shared.stdout.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.0.borrow_mut().stdout.flush()
    }
}

struct Errors(Streams);

impl Write for Errors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.out().flush()?;
        io::stderr().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
