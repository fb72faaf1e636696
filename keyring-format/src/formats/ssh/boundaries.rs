//! Finds where a key starts on a line and where its comment ends.

use crate::armor;
use crate::syntax::head;

/// Enough characters to reach the start of the type's name in a blob.
pub(super) const PREFIX_LEN: usize = 12;

const TYPE_STARTS: [&str; 3] = ["ssh-", "ecdsa", "sk-"];

/// Strings that start another item. They end a comment, in case line breaks were lost.
const OTHER_ITEMS: [&str; 9] = [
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
    ["ssh-", "ecdsa-sha2-", "sk-ssh-", "sk-ecdsa-"].iter().any(|start| word.starts_with(start))
}

/// Returns the part of `line` before the next item.
pub(super) fn before_other_items(line: &str) -> &str {
    let line = head(line, MAX_COMMENT_LEN);
    let next_blob =
        line.match_indices(" AAAA").map(|(at, _)| at).find(|at| starts_blob(&line[at + 1..]));
    let next_key = next_blob
        .map(|at| line[..at].rfind(' ').filter(|&word| is_type(&line[word + 1..])).unwrap_or(at));
    let ends = OTHER_ITEMS.iter().filter_map(|start| line.find(start)).chain(next_key);
    &line[..ends.min().unwrap_or(line.len())]
}
