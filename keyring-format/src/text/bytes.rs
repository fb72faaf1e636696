//! Bytes that may or may not be text.

/// So many word characters in a row turn up in about two of a million random 32-byte strings.
const MIN_TEXT_RUN: usize = 12;

/// Whether `bytes` are text, perhaps padded with zeros, or hold a stretch of it.
pub(crate) fn reads_as_text(bytes: &[u8]) -> bool {
    let whole = str::from_utf8(bytes).is_ok_and(|text| {
        let text = text.trim_matches(|c: char| c == '\0' || c.is_ascii_whitespace());
        text.len() >= 3 && !text.contains(char::is_control)
    });
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b" -_=:.@".contains(byte);
    whole || bytes.split(|byte| !in_word(byte)).any(|run| run.len() >= MIN_TEXT_RUN)
}

/// `bytes` as quoted text if they read as text, and otherwise in hexadecimal.
pub(crate) fn display_bytes(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        _ if bytes.is_empty() => "(empty)".into(),
        _ if !reads_as_text(bytes) => hex::encode(bytes),
        Ok(text) => format!("\"{text}\""),
        Err(_) => format!("\"{}\"", bytes.escape_ascii()),
    }
}
