//! Searches and sorts the rows of entries.

use std::cmp::Reverse;

use keyring_format::{SafeText, Time};
use rayon::prelude::*;

use super::filter::Filter;
use super::syntax::{self, Clause, Parsed, invalid};
use super::word::{FuzzyMatcher, Word, starts_id_or_key};
use super::{ROWS_PER_TASK, Row};
use crate::error::Result;
use crate::model::{HexPrefix, TagOrPerson};
use crate::rules::selector::KEY_DIGITS;
use crate::sys::parallel;

/// If there are more fuzzy matches than this, they are not scored and stay in order of label.
const MAX_SCORED_FUZZY_MATCHES: usize = 1000;

/// A query for entries: words to find, and filters such as `format:ndn`.
#[derive(Clone, Default)]
pub struct Query {
    words: Vec<Word>,
    clauses: Vec<Clause<Filter>>,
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
    /// The entries of one person are together, and those without a person come last.
    Person,
}

impl Query {
    /// Fails if a filter has an unknown value, and names the values that it can have.
    pub fn parse(text: &str) -> Result<Self> {
        let Parsed { words, clauses } = syntax::parse(text, Filter::parse)?;
        Ok(Self {
            words: words.iter().map(|word| Word::new(word)).collect(),
            clauses,
            fingerprint: HexPrefix::spelled(&words.join(" ")),
        })
    }

    /// Parses a query that grants access. No name that a sender chose can make an entry match it:
    /// words are refused, and `signer:` takes only a whole fingerprint. `person:` includes an entry
    /// only by the whole name, while `not person:` also excludes one by a word of the name.
    pub fn parse_filters_only(text: &str) -> Result<Self> {
        let Parsed { words, mut clauses } = syntax::parse(text, Filter::parse_strict)?;
        if let Some(word) = words.first() {
            return Err(invalid(format!(
                "\"{word}\" is not a filter. This query takes only filters, such as tag:ops, \
                 because anyone can choose a name."
            )));
        }
        for filter in clauses.iter_mut().filter(|it| !it.is_negated).flat_map(|it| &mut it.any_of) {
            if let Filter::PersonWith(name) = filter {
                *filter = Filter::Person(std::mem::take(name));
            }
        }
        Ok(Self { clauses, ..Self::default() })
    }

    /// Adds a filter that keeps only the entries that expire at or before `time`.
    pub fn ending_by(mut self, time: Time) -> Self {
        self.clauses.push(Clause { is_negated: false, any_of: vec![Filter::EndsBy(time)] });
        self
    }

    /// Like [`Query::ending_by`] for `days` from `now`, and also keeps what was revoked in the last `days`.
    pub fn ending_around(mut self, now: Time, days: i64) -> Self {
        let any_of =
            vec![Filter::EndsBy(now.plus_days(days)), Filter::RevokedSince(now.plus_days(-days))];
        self.clauses.push(Clause { is_negated: false, any_of });
        self
    }

    /// Returns the filters that name a tag or a person that is not among `known`, as text.
    pub fn unknown_filters(&self, known: &[&TagOrPerson]) -> Vec<String> {
        let filters = self.clauses.iter().flat_map(|clause| &clause.any_of);
        filters.filter_map(|filter| filter.unless_known(known)).collect()
    }

    pub(super) fn clauses(&self) -> &[Clause<Filter>] {
        &self.clauses
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.clauses.is_empty()
    }

    /// Returns the rows that match. Fuzzy matches are returned only if no row matches exactly, so
    /// that acting on the result of a search for a name does not reach other entries.
    pub fn run(&self, rows: &[Row], order: Order, now: Time) -> Vec<Match> {
        let with_keys = |clause: &Clause<Filter>| Clause {
            is_negated: clause.is_negated,
            any_of: clause.any_of.iter().map(|it| (it.clone(), it.signer_keys(rows))).collect(),
        };
        let clauses: Vec<_> = self.clauses.iter().map(with_keys).collect();
        let passes = |row: &Row| {
            clauses.iter().all(|clause| clause.holds(|(it, keys)| it.matches(row, keys, now)))
        };
        let starts: Vec<_> = (0..rows.len()).step_by(ROWS_PER_TASK).collect();
        let search = |exact: bool| {
            let found: Vec<Vec<_>> = parallel::map(&starts, 2, |&start| {
                let mut fuzzy = (!exact).then(FuzzyMatcher::new);
                (start..)
                    .zip(rows[start..].iter().take(ROWS_PER_TASK))
                    .filter(|(_, row)| passes(row))
                    .filter_map(|(position, row)| {
                        let score = self.match_words(row, fuzzy.as_mut())?;
                        Some((order.sort_key(row, score), Match { row: position, exact }))
                    })
                    .collect()
            });
            found.concat()
        };
        let mut found = search(true);
        let has_exact = !found.is_empty();
        if !has_exact {
            found = search(false);
        }
        found.par_sort_by_key(|&(key, _)| key);
        let mut matches: Vec<_> = found.into_iter().map(|(_, found)| found).collect();
        if !has_exact && order == Order::Name && matches.len() <= MAX_SCORED_FUZZY_MATCHES {
            self.sort_fuzzy_matches(&mut matches, rows);
        }
        if order == Order::Person {
            let with_person = matches.partition_point(|found| rows[found.row].person.is_some());
            matches[..with_person].sort_by_cached_key(|found| rows[found.row].person_key());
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

    /// If `row` has every word, returns the sum of the scores of those that match exactly. Without
    /// `fuzzy`, all of them must match exactly.
    fn match_words(&self, row: &Row, mut fuzzy: Option<&mut FuzzyMatcher>) -> Option<u32> {
        if self.fingerprint.is_some_and(|prefix| starts_id_or_key(prefix, row)) {
            return Some(u32::MAX);
        }
        if self.fingerprint.is_some_and(|prefix| prefix.digits >= KEY_DIGITS) {
            return None;
        }
        self.words.iter().try_fold(0_u32, |sum, word| match word.exact_score(row) {
            Some(score) => Some(sum.saturating_add(score)),
            None => fuzzy.as_mut()?.matches(word, row).then_some(sum),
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
    pub const ALL: [Self; 6] =
        [Self::Name, Self::Format, Self::Trust, Self::End, Self::Newest, Self::Person];

    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Format => "format",
            Self::Trust => "trust",
            Self::End => "end",
            Self::Newest => "newest",
            Self::Person => "person",
        }
    }

    /// The row with the lowest key comes first.
    pub(super) fn sort_key(self, row: &Row, score: u32) -> i64 {
        match self {
            Self::Name => -i64::from(score),
            Self::Format => row.format as i64,
            Self::Trust => row.trust.sort_key().into(),
            Self::End => row.end().map_or(i64::MAX, Time::unix),
            Self::Newest => -row.first_seen.unix(),
            Self::Person => row.person.is_none().into(),
        }
    }
}
