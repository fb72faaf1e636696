//! Searches and sorts the rows of entries.

use std::cmp::Reverse;

use keyring_format::{SafeText, Time};
use rayon::prelude::*;

use super::filter::Filter;
use super::word::{FuzzyMatcher, Word, starts_id_or_key};
use super::{ROWS_PER_TASK, Row, syntax};
use crate::error::Result;
use crate::model::HexPrefix;
use crate::sys::parallel;

/// If there are more fuzzy matches than this, they are not scored and stay in order of label.
const MAX_SCORED_FUZZY_MATCHES: usize = 1000;

/// A query for entries: words to find, and filters such as `format:ndn`.
#[derive(Clone, Default)]
pub struct Query {
    words: Vec<Word>,
    filters: Vec<Filter>,
    /// All the words read as one fingerprint, which may be written in groups or in bytewords.
    fingerprint: Option<HexPrefix>,
}

/// A row that matches a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// Its position among the rows that were searched.
    pub row: usize,
    /// Whether every word is there as it was typed, and not only fuzzily.
    pub exact: bool,
}

/// The order of the matches. Rows that are equal in this order stay in order of label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The best match comes first.
    #[default]
    Name,
    Format,
    Trust,
    /// The entry that expires first comes first.
    End,
    Newest,
}

impl Query {
    /// Fails if a filter has an unknown value, and names the values that it can have.
    pub fn parse(text: &str) -> Result<Self> {
        let (mut words, mut filters) = (Vec::new(), Vec::new());
        for term in syntax::terms(text) {
            match term.as_filter().map_or(Ok(None), |(name, value)| Filter::parse(&name, value))? {
                Some(filter) => filters.push(filter),
                None => words.push(term.text),
            }
        }
        Ok(Self {
            words: words.iter().map(|word| Word::new(word)).collect(),
            filters,
            fingerprint: HexPrefix::spelled(&words.join(" ")),
        })
    }

    /// Adds a filter that keeps only the entries that expire at or before `time`.
    pub fn ending_by(mut self, time: Time) -> Self {
        self.filters.push(Filter::EndsBy(time));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.filters.is_empty()
    }

    /// Returns the rows that match. Fuzzy matches are returned only if no row matches exactly, so
    /// that acting on the result of a search for a name does not reach other entries.
    pub fn run(&self, rows: &[Row], order: Order, now: Time) -> Vec<Match> {
        let filters: Vec<_> = self.filters.iter().map(|it| (it, it.signer_keys(rows))).collect();
        let starts: Vec<_> = (0..rows.len()).step_by(ROWS_PER_TASK).collect();
        let found: Vec<Vec<_>> = parallel::map(&starts, 2, |&start| {
            let mut fuzzy = FuzzyMatcher::new();
            (start..)
                .zip(rows[start..].iter().take(ROWS_PER_TASK))
                .filter(|(_, row)| filters.iter().all(|(it, keys)| it.matches(row, keys, now)))
                .filter_map(|(position, row)| {
                    let (exact, score) = self.match_words(row, &mut fuzzy)?;
                    Some((order.sort_key(row, score), Match { row: position, exact }))
                })
                .collect()
        });
        let mut found = found.concat();
        let has_exact = found.iter().any(|(_, found)| found.exact);
        found.retain(|(_, found)| found.exact == has_exact);
        found.par_sort_by_key(|&(key, _)| key);
        let mut matches: Vec<_> = found.into_iter().map(|(_, found)| found).collect();
        if !has_exact && order == Order::Name && matches.len() <= MAX_SCORED_FUZZY_MATCHES {
            self.sort_fuzzy_matches(&mut matches, rows);
        }
        matches
    }

    /// Returns the sorted positions of the characters of `label` that the words match.
    pub fn highlights(&self, label: &SafeText) -> Vec<usize> {
        if self.words.is_empty() {
            return Vec::new();
        }
        let (mut fuzzy, mut positions) = (FuzzyMatcher::new(), Vec::new());
        self.words.iter().for_each(|word| fuzzy.highlight(word, label.as_str(), &mut positions));
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|position| position as usize).collect()
    }

    /// If `row` has every word, returns whether all match exactly, and the sum of the scores of
    /// those that do.
    fn match_words(&self, row: &Row, fuzzy: &mut FuzzyMatcher) -> Option<(bool, u32)> {
        if self.fingerprint.is_some_and(|prefix| starts_id_or_key(prefix, row)) {
            return Some((true, u32::MAX));
        }
        self.words.iter().try_fold((true, 0_u32), |(exact, sum), word| {
            match word.exact_score(row) {
                Some(score) => Some((exact, sum.saturating_add(score))),
                None => fuzzy.matches(word, row).then_some((false, sum)),
            }
        })
    }

    fn sort_fuzzy_matches(&self, matches: &mut [Match], rows: &[Row]) {
        let mut fuzzy = FuzzyMatcher::new();
        matches.sort_by_cached_key(|found| {
            let row = &rows[found.row];
            let score =
                |word: &Word| word.exact_score(row).unwrap_or_else(|| fuzzy.score(word, row));
            (Reverse(self.words.iter().map(score).map(u64::from).sum::<u64>()), found.row)
        });
    }
}

impl Order {
    pub const ALL: [Self; 5] = [Self::Name, Self::Format, Self::Trust, Self::End, Self::Newest];

    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Format => "format",
            Self::Trust => "trust",
            Self::End => "end",
            Self::Newest => "newest",
        }
    }

    /// The row with the lowest key comes first.
    pub(super) fn sort_key(self, row: &Row, score: u32) -> i64 {
        match self {
            Self::Name => -i64::from(score),
            Self::Format => row.format as i64,
            Self::Trust => row.trust as i64,
            Self::End => row.validity.end().map_or(i64::MAX, Time::unix),
            Self::Newest => -row.first_seen.unix(),
        }
    }
}
