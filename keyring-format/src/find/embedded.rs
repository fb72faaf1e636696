//! Finds base64 MIME bodies inside plain text, such as a digest or a pasted message source.

use memchr::memmem;
use zeroize::Zeroizing;

use crate::armor;
use crate::syntax::{head, prefix_at, tail, without_any_quote};

const HEADER: &str = "content-transfer-encoding:";

/// The bytes allowed for the remaining headers, which may include a long file name.
const LATER_HEADERS: usize = 2048;

/// Returns each body that decodes, with the offset of its header.
pub(super) fn bodies(text: &str) -> impl Iterator<Item = (usize, Zeroizing<Vec<u8>>)> {
    const ANCHOR: &str = "ncoding:";
    let mut searched = 0;
    memmem::find_iter(text.as_bytes(), ANCHOR).filter_map(move |at| {
        let end = at + ANCHOR.len();
        let is_header = tail(&text[..end], HEADER.len()).eq_ignore_ascii_case(HEADER);
        let value = head(head(&text[end..], HEADER.len()).trim_start(), "base64".len());
        if at < searched || !is_header || !value.eq_ignore_ascii_case("base64") {
            return None;
        }
        let start = end - HEADER.len();
        let (bytes, len) = body(&text[start..], prefix_at(text, start));
        searched = start + len;
        Some((start, bytes?))
    })
}

/// Decodes the body after the headers at the start of `text`. Also returns the bytes examined.
fn body(text: &str, prefix: &str) -> (Option<Zeroizing<Vec<u8>>>, usize) {
    let mut len = 0;
    let mut lines = text.split_inclusive('\n').map(|line| {
        len += line.len();
        (len, without_any_quote(line, prefix).trim_end())
    });
    let blank = lines.find(|&(len, line)| line.is_empty() || len > LATER_HEADERS);
    let mut pieces: Vec<&str> = Vec::new();
    if blank.is_some_and(|(_, line)| line.is_empty()) {
        for (_, line) in lines {
            let has_ended = pieces.last().is_some_and(|last| last.len() < pieces[0].len());
            if has_ended || line.is_empty() || !line.chars().all(armor::is_base64) {
                break;
            }
            pieces.push(line);
        }
    }
    (
        armor::from_base64(&Zeroizing::new(pieces.concat())).ok().filter(|bytes| !bytes.is_empty()),
        len,
    )
}
