//! Base64 encoding, with or without RFC 7468 BEGIN and END lines.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use crate::error::{OrDamaged, Result};

const COLUMNS: usize = 64;

/// Encodes `bytes` as base64 between BEGIN and END lines.
pub(crate) fn pem(label: &str, bytes: &[u8]) -> String {
    enclose(label, &Zeroizing::new(base64_lines(bytes)))
}

/// Puts `body` between BEGIN and END lines.
pub(crate) fn enclose(label: &str, body: &str) -> String {
    ["-----BEGIN ", label, "-----\n", body, "-----END ", label, "-----\n"].concat()
}

pub(crate) fn base64_lines(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() * 2 + 8);
    for line in bytes.chunks(COLUMNS / 4 * 3) {
        STANDARD.encode_string(line, &mut text);
        text.push('\n');
    }
    text
}

pub(crate) fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Decodes base64. Bad padding or trailing bits mean that characters were lost, so they are errors.
pub(crate) fn from_base64(text: &str) -> Result<Zeroizing<Vec<u8>>> {
    STANDARD.decode(text).map(Zeroizing::new).or_damaged("its base64 has lost or gained characters")
}

pub(crate) fn is_base64(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '+' | '/' | '=')
}
