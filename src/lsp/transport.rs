//! Messages from the editor, whatever text they carry.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver};

use lsp_server::Message;

use crate::cli::outcome::remark;

/// Reads on a thread, so that the server can tell when the editor has paused.
pub fn messages() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = mpsc::channel();
    let read = move || {
        let mut input = Recorded { input: io::stdin().lock(), bytes: Vec::new() };
        loop {
            input.bytes.clear();
            let message = match Message::read(&mut input) {
                Ok(Some(message)) => message,
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    let Some(message) = mended(&input.bytes) else {
                        remark(format_args!(
                            "warning: skipped a message: {:.200}",
                            error.to_string()
                        ));
                        continue;
                    };
                    message
                }
                Ok(None) | Err(_) => return,
            };
            if sender.send(message).is_err() {
                return;
            }
        }
    };
    std::thread::Builder::new().spawn(read).map(|_| receiver)
}

/// An editor sends its buffer as it is, with bytes that are not UTF-8 or half a surrogate pair.
/// Each becomes U+FFFD, which keeps the positions after it.
fn mended(frame: &[u8]) -> Option<Message> {
    let frame = String::from_utf8_lossy(frame);
    let (mut json, mut rest) = (String::new(), frame.split_once("\r\n\r\n")?.1);
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    while let Some(at) = rest.find('\\') {
        json.push_str(&rest[..at]);
        rest = &rest[at..];
        let (length, is_whole) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, true),
            (Some(0xD800..0xE000), _) => (6, false),
            _ => (2, true),
        };
        json.push_str(if is_whole { rest.get(..length)? } else { "\u{fffd}" });
        rest = &rest[length..];
    }
    serde_json::from_str(&(json + rest)).ok()
}

/// A stream that keeps what is read from it.
struct Recorded<R> {
    input: R,
    bytes: Vec<u8>,
}

impl<R: BufRead> Read for Recorded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|count| self.bytes.extend(&buffer[..*count]))
    }
}

impl<R: BufRead> BufRead for Recorded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        // These bytes are in the buffer already, so this reads nothing.
        if count > 0
            && let Ok(buffer) = self.input.fill_buf()
        {
            self.bytes.extend(&buffer[..count]);
        }
        self.input.consume(count);
    }
}
