//! Decodes a file that is partly UTF-8 and partly little-endian UTF-16.
//!
//! Windows PowerShell's `>>` appends UTF-16 to any file, and other shells append UTF-8 to UTF-16.

use encoding_rs::UTF_16LE;

use crate::text::utf8_or_windows_1252;

const BYTE_ORDER_MARK: &[u8] = b"\xff\xfe";

/// This many ASCII characters in UTF-16 show that a zero byte is not part of binary data.
const MIN_UTF16_UNITS: usize = 2;

/// Every key is longer than this, and real UTF-16 hardly ever looks like ASCII for so long.
const MIN_UTF8_LEN: usize = 40;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Utf8,
    Utf16,
}

/// Returns whether `bytes` start as UTF-8 text and continue in UTF-16.
pub(super) fn turns_to_utf16(bytes: &[u8]) -> bool {
    let (narrow, wide) = bytes.split_at(utf8_len(bytes));
    let units = wide.strip_prefix(BYTE_ORDER_MARK).unwrap_or(wide).as_chunks().0;
    let is_text_unit = |&[low, high]: &[u8; 2]| high < 0x20 && (high > 0 || is_text(low));
    !wide.is_empty()
        && narrow.first().is_some_and(|&first| first != 0xfe)
        && (narrow.len() >= MIN_UTF8_LEN || narrow.ends_with(b"\n"))
        && units.get(..MIN_UTF16_UNITS).is_some_and(|units| units.iter().all(is_text_unit))
        && narrow.iter().copied().all(is_text)
}

pub(super) fn decode(mut bytes: &[u8], mut encoding: Encoding) -> String {
    let mut text = String::with_capacity(bytes.len());
    while !bytes.is_empty() {
        let (len, piece, next) = match encoding {
            Encoding::Utf8 => {
                let len = utf8_len(bytes);
                (len, utf8_or_windows_1252(&bytes[..len]), Encoding::Utf16)
            }
            Encoding::Utf16 => {
                let len = utf16_len(bytes);
                let piece = UTF_16LE.decode_without_bom_handling(&bytes[..len - len % 2]).0;
                (len, piece.into_owned(), Encoding::Utf8)
            }
        };
        text.extend(piece.split('\u{feff}'));
        (bytes, encoding) = (&bytes[len..], next);
    }
    text
}

/// Returns the length of the bytes before the first byte-order mark or UTF-16 unit with a zero.
fn utf8_len(bytes: &[u8]) -> usize {
    let Some(zero) = memchr::memchr(0, bytes) else { return bytes.len() };
    memchr::memmem::find(&bytes[..zero], BYTE_ORDER_MARK).unwrap_or(zero.saturating_sub(1))
}

/// Returns the length of the UTF-16 at the start of `bytes`, which is at least one unit.
fn utf16_len(bytes: &[u8]) -> usize {
    let mut at = 2;
    while at < bytes.len() {
        let run = &bytes[at..at + utf8_len(&bytes[at..])];
        if is_utf8(run, bytes[..at].ends_with(b"\n\0")) {
            return at;
        }
        at += run.len().max(2).next_multiple_of(2);
    }
    bytes.len()
}

/// Returns whether bytes without a zero are UTF-8 rather than UTF-16 in a non-Latin script.
fn is_utf8(run: &[u8], starts_line: bool) -> bool {
    let line_feeds = run.iter().filter(|&&byte| byte == b'\n').count();
    let is_short_line =
        starts_line && run.ends_with(b"\n") && (line_feeds == 1 || run.len() > 2 * line_feeds);
    let is_ascii_run = |piece: &[u8]| piece.len() >= MIN_UTF8_LEN;
    run.iter().copied().all(is_text)
        && ((is_short_line && str::from_utf8(run).is_ok())
            || run.split(|byte| !byte.is_ascii()).any(is_ascii_run))
}

fn is_text(byte: u8) -> bool {
    byte >= b' ' || b"\t\n\r".contains(&byte)
}
