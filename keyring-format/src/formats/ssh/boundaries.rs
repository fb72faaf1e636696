//! Finds where a key starts on a line and where its comment ends.

use super::key::KeyType;
use super::prefix::joined_options_start;
use crate::armor;
use crate::syntax::head;

/// Enough characters to reach the start of the type's name in a blob.
pub(super) const PREFIX_LEN: usize = 12;

const TYPE_STARTS: [&str; 3] = ["ssh-", "ecdsa", "sk-"];

/// Strings that start another item. They end a comment, in case line breaks were lost.
const OTHER_ITEMS: [&str; 12] = [
    "PuTTY-User-Key-File-",
    "---- BEGIN",
    "== CURVE ",
    "-----BEGIN",
    "-----END",
    " ur:",
    " UR:",
    " npub1",
    " nsec1",
    " ncryptsec1",
    " nprofile1",
    " secret-key",
];

/// The longest line that OpenSSH accepts.
pub(super) const MAX_COMMENT_LEN: usize = 8192;

pub(super) fn starts_blob(text: &str) -> bool {
    armor::from_base64(head(text, PREFIX_LEN)).is_ok_and(|prefix| match prefix.as_slice() {
        [0, 0, 0, _, name @ ..] => {
            TYPE_STARTS.iter().any(|start| name.starts_with(start.as_bytes()))
        }
        _ => false,
    })
}

pub(super) fn is_type(word: &str) -> bool {
    let name = KeyType::name_in_blob(word);
    ["ssh-", "ecdsa-sha2-", "sk-ssh-", "sk-ecdsa-"].iter().any(|start| name.starts_with(start))
}

/// Returns the offset of each space or tab in `text` that a blob follows.
pub(super) fn gaps_before_blobs(text: &str) -> impl DoubleEndedIterator<Item = usize> {
    let gaps = memchr::memchr2_iter(b' ', b'\t', text.as_bytes());
    gaps.filter(|at| text[at + 1..].starts_with("AAAA") && starts_blob(&text[at + 1..]))
}

/// Returns whether a key follows the first word of `text`.
pub(super) fn has_key(text: &str) -> bool {
    gaps_before_blobs(text).next().is_some()
}

/// Returns the part of `line` before the next item.
pub(super) fn before_other_items(line: &str) -> &str {
    let line = head(line, MAX_COMMENT_LEN);
    let next_key = gaps_before_blobs(line).next().map(|at| {
        // Without a final line break in a file, `cat` puts the next type right after the comment.
        let before = &line[..at - KeyType::suffix_len(&line[..at]).unwrap_or(0)];
        let unknown_type =
            before.rfind(' ').filter(|&word| before.len() == at && is_type(&before[word + 1..]));
        let marker = ["@revoked ", "@cert-authority "].map(|marker| before.find(marker));
        let starts =
            [unknown_type, joined_options_start(before.trim_end())].into_iter().chain(marker);
        starts.flatten().min().unwrap_or(before.len())
    });
    let ends = OTHER_ITEMS.iter().filter_map(|start| line.find(start)).chain(next_key);
    ends.min().map_or(line, |end| without_separator(&line[..end]))
}

/// Removes what separates a comment from an item that follows it on the same line.
fn without_separator(text: &str) -> &str {
    let text = text.trim_end_matches([' ', '\t', '#', ',', ';']);
    let text = text.strip_suffix("\\n").unwrap_or(text);
    text.strip_suffix("\\r").unwrap_or(text)
}

/// Returns where a key type starts, if the base64 that ends at `end` has run into one. That happens
/// when a line without a comment is joined to the next.
pub(super) fn joined_type_start(text: &str, end: usize) -> Option<usize> {
    let starts =
        ["ssh", "ecdsa", "sk"].into_iter().filter_map(|word| text[..end].strip_suffix(word));
    starts.map(str::len).find(|&start| is_type(&text[start..]))
}
