//! Recognises items that are commented out with `#`.
//!
//! In a mail `#` can be a quote prefix. Everywhere else it disables the rest of its line.

use crate::error::Error;
use crate::syntax::{head, tail};

/// How much of the start of a line or a text is examined.
const START_LEN: usize = 400;

/// The longest name of an SSH key type fits in this, with the white space around it.
const KEY_TYPE_LEN: usize = 64;

/// Follows increasing offsets through a text, so that a long line is searched only once.
#[derive(Default)]
pub(super) struct LineTracker {
    line_start: usize,
    searched: usize,
}

impl LineTracker {
    /// Returns whether a `#` earlier on the line comments out the item at `at`.
    pub(super) fn is_commented_out(&mut self, text: &str, at: usize) -> bool {
        if let Some(newline) = memchr::memrchr(b'\n', &text.as_bytes()[self.searched..at]) {
            self.line_start = self.searched + newline + 1;
        }
        self.searched = at;
        let before = &text[self.line_start..at];
        starts_with_hash(head(before, START_LEN)) || has_hash_before_key_type(before)
    }
}

fn starts_with_hash(line: &str) -> bool {
    let is_indentation = |c: char| c.is_whitespace() || matches!(c, '>' | '\u{feff}');
    // If a ZPL file loses its line breaks, the certificate follows the comment at its top.
    line.trim_start_matches(is_indentation).starts_with('#') && !line.contains("ZeroMQ CURVE")
}

/// Returns whether `before` ends like `#ssh-ed25519 `, as it does after a joined line.
fn has_hash_before_key_type(before: &str) -> bool {
    tail(before, KEY_TYPE_LEN).rsplit_once('#').is_some_and(|(_, after)| {
        let word = after.trim();
        ["ssh-", "ecdsa-", "sk-"].iter().any(|start| word.starts_with(start)) && !word.contains(' ')
    })
}

/// Returns whether a text without MIME headers is a mail: it starts with the usual headers, or it
/// has a line such as `Ada wrote:` that introduces a quotation.
pub(super) fn looks_like_mail(text: &str) -> bool {
    let mut headers = text.trim_start().lines().take_while(|line| !line.is_empty());
    headers.any(|line| line.starts_with("From: ") || line.starts_with("Subject: "))
        || introduces_quotation(text)
}

pub(super) fn introduces_quotation(text: &str) -> bool {
    text.lines().any(|line| {
        (line.ends_with(" wrote:") || line.ends_with(" writes:")) && !starts_with_hash(line)
    })
}

pub(super) fn error() -> Error {
    Error::not_permitted("it is commented out; remove the # before it if it is still in use")
}
