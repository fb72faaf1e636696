//! Removes the links that mail and chat programs add to addresses in plain text.

use std::ops::Range;

use memchr::memmem;

use super::repaired::{RepairedText, Rewriter};
use crate::syntax::{head, tail};

const MAIL_SCHEME: &str = "mailto:";
const SCHEMES: [&str; 3] = [MAIL_SCHEME, "http://", "https://"];

/// An address has at most 254 characters, and Slack writes it twice in one link.
const MAX_LINK_LEN: usize = 512;

/// Removes each link that only repeats the address that it is attached to.
pub(super) fn remove(text: &str) -> Option<RepairedText> {
    let mut starts: Vec<_> = SCHEMES
        .iter()
        .flat_map(|scheme| memmem::find_iter(text.as_bytes(), scheme).map(|at| (at, scheme.len())))
        .collect();
    starts.sort_unstable();
    let mut rewriter = Rewriter::new(text);
    for (at, scheme_len) in starts {
        if let Some((range, address)) = link(text, at, scheme_len)
            && range.start >= rewriter.position()
        {
            rewriter.replace(range, address);
        }
    }
    rewriter.finish()
}

/// Returns whether `text` may contain a link that [`remove`] removes.
pub(super) fn any_in(text: &str) -> bool {
    SCHEMES.iter().any(|scheme| text.contains(scheme))
}

/// Returns the range of the link whose scheme starts at `at`, and the text that replaces it.
fn link(text: &str, at: usize, scheme_len: usize) -> Option<(Range<usize>, &str)> {
    let (before, closing) = [('<', '>'), ('[', ']'), ('(', ')')]
        .into_iter()
        .find_map(|(opening, closing)| Some((text[..at].strip_suffix(opening)?, closing)))?;
    let (target, _) = head(&text[at + scheme_len..], MAX_LINK_LEN).split_once(closing)?;
    let end = at + scheme_len + target.len() + 1;
    let address = target.trim_end_matches('/');
    let start = match address.split_once('|') {
        // Slack: <mailto:ada@example.org|ada@example.org>
        Some((address, label)) => return (address == label).then_some((before.len()..end, label)),
        None if address.is_empty() => return None,
        // Markdown: [ada@example.org](mailto:ada@example.org)
        None if closing == ')' => {
            before.strip_suffix(']')?.strip_suffix(address)?.strip_suffix('[')?.len()
        }
        // Outlook and Apple Mail: ada@example.org<mailto:ada@example.org>. The link may have the
        // address in another case, percent-encoded or only in part.
        None if text[at..].starts_with(MAIL_SCHEME) && ends_in_address(before) => {
            return Some((before.strip_suffix(' ').unwrap_or(before).len()..end, ""));
        }
        // Outlook and Apple Mail: example.org<http://example.org/>
        None => before.strip_suffix(' ').unwrap_or(before).strip_suffix(address)?.len(),
    };
    Some((start..end, address))
}

fn ends_in_address(text: &str) -> bool {
    let text = tail(text, MAX_LINK_LEN);
    let mut words = text.strip_suffix(' ').unwrap_or(text).rsplit(char::is_whitespace);
    words.next().is_some_and(|word| word.contains('@'))
}
