//! From the bytes of a file to its text.

use crate::{Code, Fault, Result};

pub(crate) fn decode(name: &str, content: &[u8]) -> Result<String> {
    let undecodable = |what: String| {
        Fault::new(Code::ENCODING, format!("{name} {what}")).hint("save the file as UTF-8")
    };
    let utf16 = |body: &[u8], unit: fn([u8; 2]) -> u16| match body.as_chunks() {
        (units, []) => {
            char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
        }
        _ => None,
    };
    let broken = || undecodable("starts as UTF-16 but is not valid UTF-16".to_owned());
    match content {
        [0xFF, 0xFE, body @ ..] => utf16(body, u16::from_le_bytes).ok_or_else(broken),
        [0xFE, 0xFF, body @ ..] => utf16(body, u16::from_be_bytes).ok_or_else(broken),
        _ => str::from_utf8(content).map(str::to_owned).map_err(|error| {
            let line =
                1 + content[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            undecodable(format!(
                "is not UTF-8: line {line} has the byte 0x{:02X}",
                content[error.valid_up_to()]
            ))
            .note("it was probably saved in a legacy code page such as Windows-1252")
        }),
    }
}
