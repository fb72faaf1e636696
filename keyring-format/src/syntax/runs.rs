//! Joins the pieces of a long word that a mail program wrapped.

use std::ops::Range;

use zeroize::Zeroizing;

use super::{Repair, Spot, head, prefix_at, without_any_quote};

/// More pieces than the largest post-quantum key has on a narrow screen.
const MOST_RUNS: usize = 1024;

/// How far to look for the next piece.
const LONGEST_GAP: usize = 1024;

/// What lay between two pieces of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gap {
    Spaces,
    LineBreak,
    BlankLines,
}

/// A word as far as it has been joined.
pub(crate) struct Gathered {
    pub(crate) word: Zeroizing<String>,
    /// Where its last piece ends in the text.
    pub(crate) end: usize,
    /// Each piece after the first: the gap before it, and where it stands in the text.
    pub(crate) joined: Vec<(Gap, Range<usize>)>,
}

impl Gathered {
    pub(crate) fn repairs(&self) -> Vec<Repair> {
        self.joined.first().map(|_| Repair::LineBreaks).into_iter().collect()
    }
}

/// Joins runs of `alphabet` from the spot on, until `complete` accepts the word.
///
/// Only a checksum or a length can tell where a wrapped word ends and prose begins. If
/// nothing is accepted, the error holds the first run alone.
pub(crate) fn gather(
    spot: &Spot<'_>,
    alphabet: fn(char) -> bool,
    complete: impl Fn(&Gathered) -> bool,
) -> Result<Gathered, Gathered> {
    let run = |at: usize| {
        let rest = head(&spot.text[at..], spot.budget.get().max(LONGEST_GAP));
        &rest[..rest.find(|c| !alphabet(c)).unwrap_or(rest.len())]
    };
    let word = run(spot.at);
    let first = || Gathered {
        word: Zeroizing::new(word.to_owned()),
        end: spot.at + word.len(),
        joined: Vec::new(),
    };
    let mut gathered = first();
    spot.spend(word.len());
    if complete(&gathered) {
        return Ok(gathered);
    }
    let prefix = prefix_at(spot.text, spot.at);
    for _ in 0..MOST_RUNS {
        let Some((gap, start)) = next_piece(spot.text, gathered.end, prefix) else { break };
        let piece = run(start);
        if piece.is_empty() || !spot.spend(gathered.word.len() + piece.len()) {
            break;
        }
        // A string that grew in place would leave a copy of a secret behind.
        gathered.word = Zeroizing::new([&gathered.word, piece].concat());
        gathered.end = start + piece.len();
        gathered.joined.push((gap, start..gathered.end));
        if complete(&gathered) {
            return Ok(gathered);
        }
    }
    Err(first())
}

/// The next thing after `at` that is neither white space nor quoting.
fn next_piece(text: &str, at: usize, prefix: &str) -> Option<(Gap, usize)> {
    let mut start = at;
    for (breaks, line) in head(&text[at..], LONGEST_GAP).split('\n').enumerate() {
        let (gap, content) = match breaks {
            // Where line breaks became spaces, the quote marks are still there.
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
