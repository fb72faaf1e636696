//! Reads the lines of `authorized_keys`, `known_hosts` and `allowed_signers` files in a text.

use std::collections::HashMap;

use zeroize::Zeroizing;

use super::{charset, mail, mime};
use crate::formats::{SshKeyLine, read_ssh_prefix, without_reply_quote};
use crate::limits::Limit;
use crate::model::SshPrefix;

/// How much of an input is examined before all of it is decoded.
const SAMPLE_LEN: usize = 4096;

/// Returns whether `input` is an `authorized_keys`, `known_hosts` or `allowed_signers` file.
///
/// Such a file is not a mail, and has at least one line with a key or a certificate, of any type.
/// Its other lines are blank or comments. A line that was wrapped, cut short or joined to the next
/// makes it other text.
pub fn is_openssh_text(input: &[u8]) -> bool {
    let decode = |bytes: &[u8]| {
        let text = charset::wide(bytes).unwrap_or_else(|| charset::decode_text(bytes));
        Zeroizing::new(charset::with_line_feeds(&Zeroizing::new(text)).into_owned())
    };
    let sample = decode(&input[..input.len().min(SAMPLE_LEN)]);
    let whole_lines = sample.rsplit_once('\n').map_or("", |(lines, _)| lines);
    if Limit::Input.check(input.len()).is_err() || count_keys(whole_lines).is_none() {
        return false;
    }
    let text = decode(input);
    count_keys(&text).is_some_and(|count| count > 0)
        && mime::mailbox(text.as_bytes()).is_none()
        && !mail::is_pasted(&text)
}

/// Returns `None` at the first line that OpenSSH's files cannot have.
fn count_keys(text: &str) -> Option<usize> {
    let lines = text.lines().map(|line| line.trim_start_matches([' ', '\t']));
    lines
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .try_fold(0, |count, line| SshKeyLine::read(line)?.is_well_formed().then_some(count + 1))
}

/// A text whose key lines have had their prefixes taken out, so that nothing in a prefix, such as a
/// key in a command, is taken for an item or changes how the line's key is read.
pub(super) struct SplitText<'a> {
    original: &'a str,
    changed: Option<Zeroizing<String>>,
    /// Each prefix, by the offset of its key's base64 in the changed text.
    prefixes: HashMap<usize, SshPrefix>,
}

impl<'a> SplitText<'a> {
    pub(super) fn new(original: &'a str) -> Self {
        let mut split = Self { original, changed: None, prefixes: HashMap::new() };
        if !original.contains("AAAA") {
            return split;
        }
        // No line grows, so the string is never moved, which could leave a copy of a secret.
        let mut text = Zeroizing::new(String::with_capacity(original.len()));
        let mut is_in_block = false;
        for line in original.split_inclusive('\n') {
            let content = without_reply_quote(line);
            if content.starts_with("----") {
                // A block's text belongs to its item, but a signed PGP message is ordinary text.
                is_in_block = content.contains("BEGIN") && !content.contains("PGP");
            }
            let key = (!is_in_block && content.contains("AAAA")).then(|| SshKeyLine::read(content));
            let Some(key) = key.flatten() else {
                text.push_str(line);
                continue;
            };
            let end = line.trim_end().len();
            let marker = if key.is_revoked { "@revoked " } else { "" };
            text.extend([&line[..end - content.len()], marker, key.kind, " "]);
            split.prefixes.extend(key.prefix.map(|prefix| (text.len(), prefix)));
            text.extend([key.rest, &line[end..]]);
        }
        split.changed = Some(text);
        split
    }

    /// Returns the text to scan. Every line has kept its number.
    pub(super) fn text(&self) -> &str {
        self.changed.as_ref().map_or(self.original, |text| text)
    }

    /// Returns the prefix of the key whose base64 starts at `at`.
    pub(super) fn prefix(&self, at: usize) -> Option<SshPrefix> {
        self.prefixes.get(&at).cloned().or_else(|| read_ssh_prefix(self.text().get(..at)?))
    }
}
