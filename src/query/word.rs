//! One word of a query, found as it was typed or with gaps between its letters.

use memchr::memmem::Finder;
use nucleo_matcher::chars::{normalize, to_lower_case};
use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Matcher, Utf32Str};

use super::short_text::{ShortText, Sighting};
use super::{Letters, Row};
use crate::model::{HexPrefix, LEAST_DIGITS};

/// The score of the least exact match, which no loose one reaches.
const EXACT: u32 = 1000;

#[derive(Clone)]
pub(super) struct Word {
    typed: Finder<'static>,
    lower: Finder<'static>,
    folded: Vec<char>,
    is_ascii: bool,
    loose: Atom,
    /// Of `lower` and of `typed`.
    letters: (Letters, Letters),
    pub(super) prefix: Option<HexPrefix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Found {
    /// The score is higher for the start of the label than for the start of a word, or the
    /// middle of one.
    Exact(u32),
    /// One field has its letters in order. A plain letter also stands for an accented one.
    Loose,
}

impl Word {
    pub(super) fn new(word: &str) -> Self {
        let lower = word.to_lowercase();
        Self {
            typed: Finder::new(word).into_owned(),
            lower: Finder::new(&lower).into_owned(),
            folded: lower.chars().map(to_lower_case).collect(),
            is_ascii: lower.is_ascii(),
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

    pub(super) fn find_in(&self, row: &Row) -> Option<Found> {
        let may_have = row.letters().0.contains(self.letters.0);
        match may_have.then(|| self.find_in_text(row.searched(), row.searched_and_more())).flatten()
        {
            None | Some(Found::Loose) if self.names_a_key_of(row) => Some(Found::Exact(EXACT)),
            found => found,
        }
    }

    pub(super) fn is_exactly_in(&self, row: &Row) -> bool {
        matches!(self.find_in(row), Some(Found::Exact(_)))
    }

    /// How good a loose match is. This takes many times longer than finding it.
    pub(super) fn loose_score(&self, row: &Row, matcher: &mut Matcher) -> u32 {
        let mut buffer = Vec::new();
        let score = |field| self.loose.score(Utf32Str::new(field, &mut buffer), matcher);
        row.searched().split('\t').find_map(score).map_or(0, u32::from).min(EXACT - 1)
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

    /// `and_more` starts with `text`. What follows there changes only the time that this takes.
    pub(super) fn find_in_text(&self, text: &str, and_more: &[u8]) -> Option<Found> {
        let short = ShortText::of(and_more, text.len());
        let sighting = match &short {
            Some(short) => short.find(self.lower.needle()),
            None => self.sight_in_long(text.as_bytes()),
        };
        let is_ascii = || short.as_ref().map_or_else(|| text.is_ascii(), ShortText::is_ascii);
        match sighting {
            Some(Sighting::Whole { at, in_first_field }) => {
                let before = text.as_bytes()[..at].last();
                let starts_word = before.is_none_or(|c| c.is_ascii() && !c.is_ascii_alphanumeric());
                let merits =
                    u32::from(at == 0) + u32::from(starts_word) + 2 * u32::from(in_first_field);
                Some(Found::Exact(EXACT * (1 + merits)))
            }
            // The bytes of any other character may come from several.
            Some(Sighting::Spread) if self.is_ascii => Some(Found::Loose),
            _ => (!is_ascii() && self.is_spread_over_characters(text)).then_some(Found::Loose),
        }
    }

    fn names_a_key_of(&self, row: &Row) -> bool {
        let in_native = self.typed.needle().len() >= LEAST_DIGITS
            && row.letters().1.contains(self.letters.1)
            && self.typed.find(row.native().as_bytes()).is_some();
        in_native || self.prefix.is_some_and(|prefix| row.has_prefix(prefix))
    }

    fn sight_in_long(&self, text: &[u8]) -> Option<Sighting> {
        match self.lower.find(text) {
            Some(at) => Some(Sighting::Whole { at, in_first_field: !text[..at].contains(&b'\t') }),
            None => self.is_spread_over_bytes(text).then_some(Sighting::Spread),
        }
    }

    fn is_spread_over_characters(&self, text: &str) -> bool {
        text.split('\t').any(|field| {
            let mut letters =
                field.chars().map(|c| if c.is_ascii() { c } else { to_lower_case(c) });
            self.folded.iter().all(|&wanted| letters.any(|c| c == wanted || normalize(c) == wanted))
        })
    }

    fn is_spread_over_bytes(&self, mut text: &[u8]) -> bool {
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
