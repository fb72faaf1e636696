//! Decides whether bytes are text, and formats them for display.

use encoding_rs::WINDOWS_1252;

/// A run of this many word characters occurs in about two of a million random 32-byte strings.
const MIN_TEXT_RUN: usize = 12;

/// Returns whether `bytes` are text, possibly padded with zeros, or contain a run of text.
pub(crate) fn reads_as_text(bytes: &[u8]) -> bool {
    let whole = str::from_utf8(bytes).is_ok_and(|text| {
        let text = text.trim_matches(|c: char| c == '\0' || c.is_ascii_whitespace());
        text.len() >= 3 && !text.contains(char::is_control)
    });
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b" -_=:.@".contains(byte);
    whole || bytes.split(|byte| !in_word(byte)).any(|run| run.len() >= MIN_TEXT_RUN)
}

/// Formats `bytes` as quoted text if they look like text, and otherwise as hexadecimal.
pub(crate) fn display_bytes(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        _ if bytes.is_empty() => "(empty)".into(),
        _ if !reads_as_text(bytes) => hex::encode(bytes),
        Ok(text) => format!("\"{text}\""),
        Err(_) => format!("\"{}\"", bytes.escape_ascii()),
    }
}

/// Decodes valid UTF-8 sequences as UTF-8, and all other bytes as Windows-1252.
pub(crate) fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    }
    text
}
