//! Tells quickly that the text of a mail holds no item, which is true of nearly all mail.
//!
//! Every key is written as a long word, and prose has no such word, apart from links. A key that
//! was wrapped into short lines is recognised by how it starts.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::scanner::Scanner;

/// The shortest key, in Z85, has 40 characters.
const MIN_WORD_LEN: usize = 32;

/// A ruled line, or a sentence in a script without spaces, has fewer ASCII letters and digits.
const MIN_ALPHANUMERICS: usize = 16;

/// These start a block, an SSH key or a ZPL key, which are reported even if they are cut short.
const FIXED_STRINGS: [&str; 4] = ["BEGIN", "END ", "AAAA", "-key"];

/// These start a Nostr key or a UR, in either case.
const KEY_PREFIXES: [&str; 5] = ["npub1", "nsec1", "nprofile1", "ncryptsec1", "ur:"];

impl Scanner {
    /// Returns false only if a full search of `text` would find nothing.
    pub(super) fn may_find_in(&self, text: &[u8]) -> bool {
        static FINDERS: LazyLock<[Finder<'static>; 4]> =
            LazyLock::new(|| FIXED_STRINGS.map(Finder::new));
        FINDERS.iter().any(|finder| finder.find(text).is_some())
            || has_key_prefix(text)
            || long_words(text).any(|word| match is_link(word) {
                true => self.has_anchor_at_word_start(word),
                false => word
                    .iter()
                    .filter(|c| c.is_ascii_alphanumeric())
                    .nth(MIN_ALPHANUMERICS)
                    .is_some(),
            })
    }
}

/// Looks only where a prefix can end, because those two characters are rare in prose.
fn has_key_prefix(text: &[u8]) -> bool {
    memchr::memchr2_iter(b'1', b':', text).any(|last| {
        KEY_PREFIXES.iter().any(|prefix| {
            let start = (last + 1).saturating_sub(prefix.len());
            text[start..=last].eq_ignore_ascii_case(prefix.as_bytes())
        })
    })
}

/// Looks backwards from where a long word would end, and so skips most bytes of short ones.
fn long_words(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        while let Some(gap) =
            text.get(..MIN_WORD_LEN)?.iter().rposition(|&c| c == b' ' || c == b'\n')
        {
            text = &text[gap + 1..];
        }
        let word;
        (word, text) = text.split_at(memchr::memchr2(b' ', b'\n', text).unwrap_or(text.len()));
        Some(word)
    })
}

fn is_link(word: &[u8]) -> bool {
    let start = word.iter().position(u8::is_ascii_alphanumeric).unwrap_or(0);
    [&b"https://"[..], b"http://"].iter().any(|scheme| word[start..].starts_with(scheme))
}
