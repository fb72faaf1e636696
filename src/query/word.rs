//! Matches one word of a query against text, ids and fingerprints.

use memchr::memmem::Finder;
use nucleo_matcher::chars::{normalize, to_lower_case};
use nucleo_matcher::{Config, Matcher, Utf32Str, Utf32String};

use super::Row;
use crate::model::{HexPrefix, LEAST_DIGITS};
use crate::rules::selector::is_key_shaped;

/// The lowest score of an exact match. Every fuzzy match scores less.
const EXACT_SCORE: u32 = 1000;

#[derive(Clone)]
pub(super) struct Word {
    as_typed: String,
    lower_case: Finder<'static>,
    /// The word in lower case, in the form that the fuzzy matcher takes.
    pattern: Utf32String,
    prefix: Option<HexPrefix>,
    /// Whether the word has the shape of a key. Such a word matches only keys and ids, because
    /// anyone can put a key into a name.
    is_key_shaped: bool,
}

/// Finds the characters of a word in order, with gaps between them.
pub(super) struct FuzzyMatcher {
    matcher: Matcher,
    buffer: Vec<char>,
}

impl Word {
    pub(super) fn new(word: &str) -> Self {
        let lower_case = word.to_lowercase();
        let folded: String = lower_case.chars().map(to_lower_case).collect();
        Self {
            as_typed: word.to_owned(),
            lower_case: Finder::new(&lower_case).into_owned(),
            pattern: if folded.is_ascii() {
                Utf32String::Ascii(folded.into())
            } else {
                Utf32String::Unicode(folded.chars().collect())
            },
            prefix: HexPrefix::spelled(word),
            is_key_shaped: is_key_shaped(word),
        }
    }

    /// The word read as the start of an id or a fingerprint, if it can be one.
    pub(super) fn prefix(&self) -> Option<HexPrefix> {
        self.prefix
    }

    /// Whether `text` contains the word, ignoring case.
    pub(super) fn is_in(&self, text: &str) -> bool {
        !self.is_key_shaped && self.lower_case.find(text.to_lowercase().as_bytes()).is_some()
    }

    /// Whether `name`, which is in lower case, starts with the word.
    pub(super) fn starts_name(&self, name: &str) -> bool {
        name.as_bytes().starts_with(self.lower_case.needle())
    }

    /// Whether the word spells the start of an id or a fingerprint.
    pub(super) fn starts_digest(&self, digest: [u8; 16]) -> bool {
        self.prefix.is_some_and(|prefix| prefix.starts(digest))
    }

    /// Returns a score if the word is in `row` as it was typed, or names one of its keys.
    ///
    /// A match scores higher in the label than in another field, at the start of the label than
    /// further on, and at the start of a word than in the middle of one.
    pub(super) fn exact_score(&self, row: &Row) -> Option<u32> {
        let find = |text: &str| {
            let position = self.lower_case.find(text.as_bytes()).filter(|_| !self.is_key_shaped)?;
            let previous = text.as_bytes()[..position].last();
            Some((position, previous.is_none_or(|c| c.is_ascii() && !c.is_ascii_alphanumeric())))
        };
        let bonus = if let Some((position, starts_word)) = find(row.search.names()) {
            let in_label = !row.search.names().as_bytes()[..position].contains(&b'\t');
            u32::from(position == 0) + u32::from(starts_word) + 2 * u32::from(in_label)
        } else if let Some((_, starts_word)) = find(row.search.text()) {
            u32::from(starts_word)
        } else {
            self.names_a_key_of(row).then_some(0)?
        };
        Some(EXACT_SCORE * (1 + bonus))
    }

    fn names_a_key_of(&self, row: &Row) -> bool {
        (self.as_typed.len() >= LEAST_DIGITS && row.search.native().contains(&self.as_typed))
            || self.prefix.is_some_and(|prefix| starts_id_or_key(prefix, row))
    }

    /// Converts a character of the searched text to lower case, and removes its accent unless the
    /// word has that accented letter. So `e` finds `é`, but `é` does not find `e`.
    fn fold(&self, c: char) -> char {
        let c = to_lower_case(c);
        if self.pattern.slice(..).chars().any(|wanted| wanted == c) { c } else { normalize(c) }
    }
}

/// Whether `prefix` is the start of the row's id or of one of its fingerprints.
pub(super) fn starts_id_or_key(prefix: HexPrefix, row: &Row) -> bool {
    prefix.starts(row.id.bytes()) || row.keys.iter().any(|key| prefix.starts(key.bytes()))
}

impl FuzzyMatcher {
    pub(super) fn new() -> Self {
        // `Word::fold` has already dealt with case and accents.
        let mut config = Config::DEFAULT;
        (config.ignore_case, config.normalize) = (false, false);
        Self { matcher: Matcher::new(config), buffer: Vec::new() }
    }

    /// Whether one field of `row` has the characters of `word` in order.
    pub(super) fn matches(&mut self, word: &Word, row: &Row) -> bool {
        !word.is_key_shaped && fields(row).any(|field| self.matches_field(word, field))
    }

    pub(super) fn matches_field(&mut self, word: &Word, field: &str) -> bool {
        let field = haystack(word, field, &mut self.buffer);
        self.matcher.fuzzy_match_greedy(field, word.pattern.slice(..)).is_some()
    }

    /// Scores the best fuzzy match in the first field that has one. This takes several times as
    /// long as [`FuzzyMatcher::matches`].
    pub(super) fn score(&mut self, word: &Word, row: &Row) -> u32 {
        let score = fields(row).find_map(|field| {
            let field = haystack(word, field, &mut self.buffer);
            self.matcher.fuzzy_match(field, word.pattern.slice(..))
        });
        score.map_or(0, u32::from).min(EXACT_SCORE - 1)
    }

    /// Adds the positions of the characters of `label` that `word` matches. An exact match is
    /// preferred to a fuzzy one.
    pub(super) fn highlight(&mut self, word: &Word, label: &str, positions: &mut Vec<u32>) {
        let pattern = word.pattern.slice(..);
        let mut label: Vec<_> = label.chars().map(to_lower_case).collect();
        let is_word = |part: &[char]| part.iter().copied().eq(pattern.chars());
        if let Some(start) = label.windows(pattern.len().max(1)).position(is_word) {
            positions.extend((start as u32..).take(pattern.len()));
        } else {
            label.iter_mut().for_each(|c| *c = word.fold(*c));
            self.matcher.fuzzy_indices(Utf32Str::Unicode(&label), pattern, positions);
        }
    }
}

fn fields(row: &Row) -> impl Iterator<Item = &str> {
    row.search.names().split_terminator('\t').chain(row.search.text().split_terminator('\t'))
}

/// Prepares a field, which is in lower case, for the fuzzy matcher.
fn haystack<'a>(word: &Word, field: &'a str, buffer: &'a mut Vec<char>) -> Utf32Str<'a> {
    if field.is_ascii() {
        return Utf32Str::Ascii(field.as_bytes());
    }
    buffer.clear();
    buffer.extend(field.chars().map(|c| if c.is_ascii() { c } else { word.fold(c) }));
    Utf32Str::Unicode(buffer)
}
