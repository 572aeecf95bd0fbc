//! From the bytes of a file to its text.

use crate::{Code, Fault, Result};

/// How much of the line before an undecodable byte is quoted, in bytes.
const QUOTED: usize = 40;

/// Decodes UTF-8 and UTF-16. A legacy code page is refused: nothing in a file says which it is.
pub(crate) fn decode(name: &str, content: &[u8]) -> Result<String> {
    let undecodable = |what: &str| {
        Fault::new(Code::ENCODING, format!("{name} {what}")).hint("save the file as UTF-8")
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, rest) = content.as_chunks();
        let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>();
        let text = text.ok().filter(|_| rest.is_empty());
        text.ok_or_else(|| undecodable("starts as UTF-16 but is not valid UTF-16"))
    };
    match content {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(undecodable("starts as UTF-32")),
        // Without a byte-order mark, the zero byte of a first ASCII character shows the order.
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(content).map(str::to_owned).map_err(|error| {
            let cause = match content.contains(&0) {
                true => "it holds zero bytes, so it is probably not text",
                false => "it was probably saved in a legacy code page such as Windows-1252",
            };
            let (before, rest) = content.split_at(error.valid_up_to());
            let place = place_after(&String::from_utf8_lossy(before));
            undecodable(&format!("is not UTF-8: the byte 0x{:02X} stands {place}", rest[0]))
                .note(cause)
        }),
    }
}

/// Words for the place that follows a text.
fn place_after(text: &str) -> String {
    let line = 1 + text.matches(['\n', '\r']).count() - text.matches("\r\n").count();
    let start = text.rsplit(['\n', '\r']).next().unwrap_or_default();
    let start = start[start.ceil_char_boundary(start.len().saturating_sub(QUOTED))..].trim_start();
    match start.replace(char::is_control, " ") {
        start if start.is_empty() => format!("at the start of line {line}"),
        start => format!("in line {line}, after `{start}`"),
    }
}
