//! Repairs for undeclared quoted-printable, HTML entities and typographic substitutions.

use super::charset;
use super::repaired::{RepairedText, Rewriter};
use crate::syntax::{head, leading_prefix};
use crate::text::is_invisible;

/// The length of the longest entity, `&CounterClockwiseContourIntegral;`.
const MAX_ENTITY_LEN: usize = 33;

pub(super) fn quoted_printable(text: &str) -> Option<RepairedText> {
    let mut rewriter = Rewriter::new(text);
    let (mut quoting, mut searched) = ("", 0);
    for start in memchr::memchr_iter(b'=', text.as_bytes()) {
        if start < rewriter.position() {
            continue;
        }
        if let Some(newline) = text[searched..start]
            .rfind('\n')
            .map(|at| searched + at + 1)
            .or((searched == 0).then_some(0))
        {
            quoting = leading_prefix(&text[newline..start]);
        }
        // Consecutive escapes are decoded together, since one character may need several.
        let (mut bytes, mut end) = (Vec::new(), start);
        while let Some((byte, len)) = escape(&text.as_bytes()[end..]) {
            bytes.extend(byte);
            end += len;
            // In a quoted message source, the line after a soft break has a quote prefix too.
            if byte.is_none() && text[end..].starts_with(quoting) {
                end += quoting.len();
            }
        }
        if end > start {
            let decoded = String::from_utf8(bytes)
                .unwrap_or_else(|error| charset::decode_text(error.as_bytes()));
            rewriter.replace(start..end, &decoded.replace('\r', ""));
        }
        searched = end.max(start + 1);
    }
    rewriter.finish()
}

/// Returns whether every `=` is an upper-case escape or a soft break, and one is `=3D`.
pub(super) fn is_quoted_printable(text: &[u8], range: std::ops::Range<usize>) -> bool {
    let signs =
        || memchr::memchr_iter(b'=', &text[range.clone()]).map(|at| &text[range.start + at..]);
    signs().all(|rest| escape(rest).is_some()) && signs().any(|rest| rest.starts_with(b"=3D"))
}

/// Returns the byte that an escape encodes (`None` for a soft break) and the escape's length.
fn escape(text: &[u8]) -> Option<(Option<u8>, usize)> {
    let digit = |c: u8| b"0123456789ABCDEF".iter().position(|&digit| digit == c);
    let rest = text.strip_prefix(b"=")?;
    let spaces = rest.iter().take(8).take_while(|&&c| c == b' ').count();
    match rest {
        _ if rest.get(spaces) == Some(&b'\n') => Some((None, spaces + 2)),
        [high, low, ..] => Some((Some((digit(*high)? * 16 + digit(*low)?) as u8), 3)),
        _ => None,
    }
}

pub(super) fn entities(text: &str) -> Option<RepairedText> {
    let mut rewriter = Rewriter::new(text);
    for at in memchr::memchr_iter(b'&', text.as_bytes()) {
        replace_entity(&mut rewriter, text, at);
    }
    rewriter.finish()
}

/// Decodes the entity at `at`. It must end in `;`, because Z85 contains `&` but never `;`.
pub(super) fn replace_entity(rewriter: &mut Rewriter<'_>, text: &str, at: usize) {
    let rest = head(&text[at + 1..], MAX_ENTITY_LEN);
    let len = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '#');
    let Some(len) = len.filter(|&len| rest[len..].starts_with(';')) else { return };
    let entity = &text[at..at + len + 2];
    match &*html_escape::decode_html_entities(entity) {
        same if same == entity => {}
        "\u{a0}" => rewriter.replace(at..at + entity.len(), " "),
        "\r" => rewriter.replace(at..at + entity.len(), ""),
        decoded => rewriter.replace(at..at + entity.len(), decoded),
    }
}

pub(super) fn typography(text: &str) -> Option<RepairedText> {
    let mut rewriter = Rewriter::new(text);
    for (at, c) in non_ascii_chars(text) {
        let plain = match c {
            '\u{85}' | '\u{2028}' | '\u{2029}' => "\n",
            '“' | '”' | '„' | '‟' => "\"",
            '‘' | '’' | '‚' => "'",
            '\u{2010}'..='\u{2013}' | '\u{2212}' => "-",
            '…' => "...",
            _ if c.is_whitespace() => " ",
            _ if is_invisible(c) => "",
            _ => continue,
        };
        rewriter.replace(at..at + c.len_utf8(), plain);
    }
    rewriter.finish()
}

/// Returns the non-ASCII characters with their offsets, skipping ASCII in blocks for speed.
fn non_ascii_chars(text: &str) -> impl Iterator<Item = (usize, char)> {
    const STRIDE: usize = 64;
    let strides = (0..).step_by(STRIDE).zip(text.as_bytes().chunks(STRIDE));
    let offsets =
        strides.filter(|(_, bytes)| !bytes.is_ascii()).flat_map(|(at, _)| at..at + STRIDE);
    let chars = offsets.filter_map(|at| Some((at, text.get(at..)?.chars().next()?)));
    chars.filter(|(_, c)| !c.is_ascii())
}
