//! One word of a query, found as it was typed or with gaps between its letters.

use memchr::memmem::Finder;
use nucleo_matcher::chars::{normalize, to_lower_case};
use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Matcher, Utf32Str};

use super::prefix::{HexPrefix, LEAST_DIGITS};
use crate::keyring::catalog::{Letters, Row};

/// The score of the least exact match, which no loose one reaches.
const EXACT: u32 = 1000;

#[derive(Clone)]
pub(super) struct Word {
    typed: Finder<'static>,
    lower: Finder<'static>,
    folded: Vec<char>,
    loose: Atom,
    /// Of `lower` and of `typed`.
    letters: (Letters, Letters),
    pub(super) prefix: Option<HexPrefix>,
}

impl Word {
    pub(super) fn new(word: &str) -> Self {
        let lower = word.to_lowercase();
        Self {
            typed: Finder::new(word).into_owned(),
            lower: Finder::new(&lower).into_owned(),
            folded: lower.chars().map(to_lower_case).collect(),
            loose: Atom::new(
                word,
                CaseMatching::Ignore,
                Normalization::Smart,
                AtomKind::Fuzzy,
                false,
            ),
            letters: (Letters::needed_for(&lower), Letters::needed_for(word)),
            prefix: HexPrefix::spelled(word),
        }
    }

    /// Higher for the start of the label than for the start of a word, or the middle of one.
    pub(super) fn exact(&self, row: &Row) -> Option<u32> {
        let text = || row.searched().0.as_bytes();
        if row.letters.0.contains(self.letters.0)
            && let Some(at) = self.lower.find(text())
        {
            let before = &text()[..at];
            let in_label = !before.contains(&b'\t');
            let starts_word =
                before.last().is_none_or(|c| c.is_ascii() && !c.is_ascii_alphanumeric());
            let merits = u32::from(at == 0) + u32::from(starts_word) + 2 * u32::from(in_label);
            return Some(EXACT * (1 + merits));
        }
        let in_native = self.typed.needle().len() >= LEAST_DIGITS
            && row.letters.1.contains(self.letters.1)
            && self.typed.find(row.searched().1.as_bytes()).is_some();
        (in_native || self.prefix.is_some_and(|prefix| prefix.starts_one_of(row))).then_some(EXACT)
    }

    /// Whether one field has its letters in order. A plain letter also stands for an accented one.
    pub(super) fn is_loosely_in(&self, row: &Row) -> bool {
        if !row.letters.0.contains(self.letters.0) {
            return false;
        }
        let text = row.searched().0;
        if text.is_ascii() {
            return self.is_in_ascii(text.as_bytes());
        }
        text.split('\t').any(|field| {
            let mut letters =
                field.chars().map(|c| if c.is_ascii() { c } else { to_lower_case(c) });
            self.folded.iter().all(|&wanted| letters.any(|c| c == wanted || normalize(c) == wanted))
        })
    }

    /// How good a loose match is. This takes many times longer than finding it.
    pub(super) fn loose_score(&self, row: &Row, matcher: &mut Matcher) -> u32 {
        let mut buffer = Vec::new();
        let score = |field| self.loose.score(Utf32Str::new(field, &mut buffer), matcher);
        row.searched().0.split('\t').find_map(score).map_or(0, u32::from).min(EXACT - 1)
    }

    /// Adds the positions of the characters of `label` that it matches.
    pub(super) fn highlight(&self, label: &[char], positions: &mut Vec<u32>) {
        let is_it =
            |part: &[char]| part.iter().map(|&c| to_lower_case(c)).eq(self.folded.iter().copied());
        match label.windows(self.folded.len().max(1)).position(is_it) {
            Some(at) => positions.extend((at as u32..).take(self.folded.len())),
            None => {
                let mut matcher = Matcher::new(Config::DEFAULT);
                self.loose.indices(Utf32Str::Unicode(label), &mut matcher, positions);
            }
        }
    }

    fn is_in_ascii(&self, mut text: &[u8]) -> bool {
        let needle = self.lower.needle();
        loop {
            let mut end = 0;
            for &letter in needle {
                let Some(gap) = memchr::memchr(letter, &text[end..]) else { return false };
                end += gap + 1;
            }
            // No match can end sooner, so no field before the one that this ends in has any.
            match memchr::memrchr(b'\t', &text[..end]) {
                Some(tab) => text = &text[tab + 1..],
                None => return true,
            }
        }
    }
}
