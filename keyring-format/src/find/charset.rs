//! Detects the character encoding of a file and decodes it.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::{mixed_charset, terminal};
use crate::syntax::Repair;
use crate::text::utf8_or_windows_1252;

/// The number of leading bytes that are used to detect the encoding.
const SAMPLE: usize = 512;

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
pub fn decode_text(bytes: &[u8]) -> String {
    decode(bytes).0.into_owned()
}

pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<Repair>) {
    if let Some(text) = uniformly_wide(bytes) {
        return (text.into(), Some(Repair::WideCharacters));
    }
    let bytes = without_bom(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return (text.into(), None);
    }
    // A mail often mixes UTF-8 and Windows-1252, so valid UTF-8 sequences are kept.
    (utf8_or_windows_1252(bytes).into(), Some(Repair::LegacyCodePage))
}

pub(super) fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Returns whether the start of `bytes` has none of the control bytes typical of binary formats.
pub(super) fn could_be_text(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    width(sample).is_some()
        || sample.iter().all(|byte| *byte >= b' ' || b"\t\n\r\x0c\x1a\x1b".contains(byte))
}

/// Decodes `bytes` if they are UTF-16 or UTF-32, or a mix of UTF-8 and UTF-16.
pub(super) fn wide(bytes: &[u8]) -> Option<String> {
    match width(&bytes[..bytes.len().min(SAMPLE)]) {
        // The sample may hold both encodings, and then the zeros can seem to be big-endian.
        None | Some(Wide::Little16 | Wide::Big16) if mixed_charset::turns_to_utf16(bytes) => {
            Some(mixed_charset::decode(bytes, mixed_charset::Encoding::Utf8))
        }
        Some(Wide::Little16) => Some(mixed_charset::decode(bytes, mixed_charset::Encoding::Utf16)),
        _ => uniformly_wide(bytes),
    }
}

fn uniformly_wide(bytes: &[u8]) -> Option<String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units
            .map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let mut text: String = match width(&bytes[..bytes.len().min(SAMPLE)])? {
        Wide::Little16 => UTF_16LE.decode_without_bom_handling(bytes).0.into_owned(),
        Wide::Big16 => UTF_16BE.decode_without_bom_handling(bytes).0.into_owned(),
        Wide::Little32 => utf32(u32::from_le_bytes),
        Wide::Big32 => utf32(u32::from_be_bytes),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Some(text)
}

enum Wide {
    Little16,
    Big16,
    Little32,
    Big32,
}

fn width(sample: &[u8]) -> Option<Wide> {
    // Without a byte-order mark, the positions of zero bytes reveal the encoding of Latin text.
    let mostly = |pattern: &[bool]| {
        let units = sample.chunks_exact(pattern.len());
        let count = units.len();
        units.filter(|unit| unit.iter().map(|&byte| byte != 0).eq(pattern.iter().copied())).count()
            * 2
            > count
    };
    match sample {
        [0xff, 0xfe, 0, 0, ..] => Some(Wide::Little32),
        [0, 0, 0xfe, 0xff, ..] => Some(Wide::Big32),
        [0xff, 0xfe, ..] => Some(Wide::Little16),
        [0xfe, 0xff, ..] => Some(Wide::Big16),
        _ if !sample.contains(&0) => None,
        _ if mostly(&[true, false, false, false]) => Some(Wide::Little32),
        _ if mostly(&[false, false, false, true]) => Some(Wide::Big32),
        _ if mostly(&[true, false]) => Some(Wide::Little16),
        _ if mostly(&[false, true]) => Some(Wide::Big16),
        _ => None,
    }
}

/// Converts every line ending to LF, including those that a terminal wrote as escape sequences.
pub(super) fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if !text.contains('\x1b') {
        return without_carriage_returns(text);
    }
    without_carriage_returns(&terminal::decode(text)).into_owned().into()
}

/// Replaces CR, CR LF, and the CR CR LF of a file that was converted twice.
fn without_carriage_returns(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    let mut out = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((line, after)) = rest.split_once('\r') {
        out.extend([line, "\n"]);
        rest = after.strip_prefix("\r\n").or_else(|| after.strip_prefix('\n')).unwrap_or(after);
    }
    (out + rest).into()
}
