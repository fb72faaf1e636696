//! Joins the pieces of a long word that a mail program wrapped.

use std::ops::Range;

use zeroize::Zeroizing;

use super::{Position, Repair, head, prefix_at, without_any_quote};

/// The largest post-quantum key has fewer pieces than this, even on a narrow screen.
const MAX_PIECES: usize = 1024;

/// The most bytes that are searched for the next piece.
const MAX_GAP_LEN: usize = 1024;

/// The white space between two pieces of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gap {
    Spaces,
    LineBreak,
    BlankLines,
}

/// A word made of the pieces that have been joined so far.
pub(crate) struct JoinedWord {
    pub(crate) word: Zeroizing<String>,
    /// Where its last piece ends in the text.
    pub(crate) end: usize,
    /// For each piece after the first, the gap before it and its range in the text.
    pub(crate) pieces: Vec<(Gap, Range<usize>)>,
}

impl JoinedWord {
    pub(crate) fn repairs(&self) -> Vec<Repair> {
        self.pieces.first().map(|_| Repair::LineBreaks).into_iter().collect()
    }
}

/// Joins runs of `alphabet` characters from `position` on, until `complete` accepts the word.
///
/// Only a checksum or a length can tell where a wrapped word ends and prose begins. If
/// nothing is accepted, the error holds the first run alone.
pub(crate) fn join_wrapped(
    position: &Position<'_>,
    alphabet: fn(char) -> bool,
    complete: impl Fn(&JoinedWord) -> bool,
) -> Result<JoinedWord, JoinedWord> {
    let run = |at: usize| {
        let rest = head(&position.text[at..], position.budget.get().max(MAX_GAP_LEN));
        &rest[..rest.find(|c| !alphabet(c)).unwrap_or(rest.len())]
    };
    let word = run(position.at);
    let first = || JoinedWord {
        word: Zeroizing::new(word.to_owned()),
        end: position.at + word.len(),
        pieces: Vec::new(),
    };
    let mut joined = first();
    position.spend(word.len());
    if complete(&joined) {
        return Ok(joined);
    }
    let prefix = prefix_at(position.text, position.at);
    for _ in 0..MAX_PIECES {
        let Some((gap, start)) = next_piece(position.text, joined.end, prefix) else { break };
        let piece = run(start);
        if piece.is_empty() || !position.spend(joined.word.len() + piece.len()) {
            break;
        }
        // Growing the string in place could reallocate it and leave a copy of a secret in memory.
        joined.word = Zeroizing::new([&joined.word, piece].concat());
        joined.end = start + piece.len();
        joined.pieces.push((gap, start..joined.end));
        if complete(&joined) {
            return Ok(joined);
        }
    }
    Err(first())
}

/// Finds the next text after `at` that is neither white space nor a quote prefix.
fn next_piece(text: &str, at: usize, prefix: &str) -> Option<(Gap, usize)> {
    let mut start = at;
    for (breaks, line) in head(&text[at..], MAX_GAP_LEN).split('\n').enumerate() {
        let (gap, content) = match breaks {
            // If line breaks were replaced by spaces, the quote prefixes are inside the line.
            0 if line.starts_with([' ', '\t']) => {
                (Gap::Spaces, line.trim_start_matches([' ', '\t', '>']))
            }
            0 if line.is_empty() => (Gap::Spaces, line),
            0 => return None,
            1 => (Gap::LineBreak, without_any_quote(line, prefix)),
            _ => (Gap::BlankLines, without_any_quote(line, prefix)),
        };
        if !content.is_empty() {
            return Some((gap, start + line.len() - content.len()));
        }
        start += line.len() + 1;
    }
    None
}
