//! `file:` URIs.

use std::path::{Component, Path, PathBuf};

/// The path of a file on this machine.
pub fn path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let mut pieces = Some(rest).filter(|rest| rest.starts_with('/'))?.split('%');
    let mut bytes = Vec::from(pieces.next()?);
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    Some(from_bytes(bytes))
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// The path comes as `/C:/folder`.
#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes[1..]).into_owned().into()
}

/// The URI of an absolute path.
pub fn of(path: &Path) -> String {
    let mut uri = "file://".to_owned();
    for part in plain(path).components().filter(|part| *part != Component::RootDir) {
        uri.push('/');
        for &byte in part.as_os_str().as_encoded_bytes() {
            match byte.is_ascii_alphanumeric() || b"-._~:".contains(&byte) {
                true => uri.push(byte.into()),
                false => uri += &format!("%{byte:02X}"),
            }
        }
    }
    uri
}

/// A path without `..`. It keeps its links if it can, since the editor knows its files by them.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part != Component::ParentDir || !plain.pop() {
            plain.push(part);
        }
    }
    let real = path.canonicalize().ok();
    real.filter(|real| plain.canonicalize().ok().as_ref() != Some(real)).unwrap_or(plain)
}
