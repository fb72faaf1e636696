//! Tells whether a text is a mail, however damaged its headers are.

use super::comments;

/// A mail has one of these even if its sender wrote none, because mail servers add some of them.
const HEADERS: [&str; 11] = [
    "Content-Transfer-Encoding",
    "Content-Type",
    "Date",
    "Delivered-To",
    "From",
    "Message-ID",
    "MIME-Version",
    "Received",
    "Return-Path",
    "Subject",
    "To",
];

/// Returns whether the first paragraph has a header of a mail.
///
/// The headers are not parsed, because a sender can make that fail.
pub(super) fn has_headers(bytes: &[u8]) -> bool {
    let is_header = |line: &[u8]| {
        HEADERS.iter().any(|name| {
            line.split_at_checked(name.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(name.as_bytes())
                    && rest.trim_ascii_start().starts_with(b":")
            })
        })
    };
    // A block has headers of its own, such as the `Subject` of an RFC 4716 key.
    let starts_block =
        |line: &[u8]| line.starts_with(b"---- BEGIN") || line.starts_with(b"-----BEGIN");
    let lines = bytes.trim_ascii_start().split(|&byte| byte == b'\n');
    lines.take_while(|line| !matches!(line, [] | [b'\r']) && !starts_block(line)).any(is_header)
}

/// Returns whether a decoded text is a mail or a reply that quotes one.
pub(super) fn is_pasted(text: &str) -> bool {
    has_headers(text.as_bytes()) || comments::introduces_quotation(text)
}
