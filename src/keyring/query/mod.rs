//! Searching and filtering rows. `list` and the screen share it.

mod filter;
mod prefix;
mod word;

#[cfg(test)]
mod tests;

use keyring_format::{SafeText, Time};
use nucleo_matcher::{Config, Matcher};
use rayon::prelude::*;

use self::filter::Filter;
pub(super) use self::prefix::HexPrefix;
use self::word::Word;
use super::catalog::Row;
use crate::problem::Result;

/// Fewer rows are searched sooner than another thread wakes.
const ROWS_PER_TASK: usize = 4096;

/// Among more loose matches than this none is what was meant, and they stay in order of label.
const MOST_RANKED: usize = 1000;

/// Words to find, and filters such as `format:ndn`. A row must match them all.
#[derive(Clone, Default)]
pub struct Query {
    words: Vec<Word>,
    filters: Vec<Filter>,
    /// The whole text read as one fingerprint, in groups or in bytewords.
    fingerprint: Option<HexPrefix>,
}

/// A row that matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// Its position among the rows that were searched.
    pub row: usize,
    /// Whether every word is there as it was typed, and not only fuzzily.
    pub exact: bool,
    /// The lowest comes first.
    rank: i64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The best match first, else by label.
    #[default]
    Name,
    Format,
    Trust,
    /// What ends first comes first.
    End,
    Newest,
}

impl Query {
    /// Fails on a filter with a value that it does not have, and names those that it has.
    pub fn parse(text: &str) -> Result<Self> {
        let mut query = Self::default();
        let mut words = Vec::new();
        let text = SafeText::new(&text.replace(char::is_whitespace, " "));
        for term in terms(text.as_str()) {
            let bare = term.replace('"', "");
            match if term.starts_with('"') { None } else { Filter::parse(&bare)? } {
                Some(filter) => query.filters.push(filter),
                None => words.extend(Some(bare).filter(|word| !word.is_empty())),
            }
        }
        query.words = words.iter().map(|word| Word::new(word)).collect();
        query.fingerprint = HexPrefix::spelled(&words.join(" "));
        Ok(query)
    }

    /// The words and filters of `text`, with their quotes removed.
    pub(crate) fn terms(text: &str) -> Vec<String> {
        terms(text).map(|term| term.replace('"', "")).filter(|term| !term.is_empty()).collect()
    }

    /// Keeps only what has ended by `time`, or will have.
    pub fn ending_by(mut self, time: Time) -> Self {
        self.filters.push(Filter::EndsBy(time));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.filters.is_empty()
    }

    /// The rows that match, exact matches first.
    pub fn run(&self, rows: &[Row], order: Order, now: Time) -> Vec<Match> {
        let signers: Vec<_> = self.filters.iter().map(|filter| filter.signers(rows)).collect();
        let judge = |(at, row): (usize, &Row)| {
            let mut filters = self.filters.iter().zip(&signers);
            filters.all(|(filter, signers)| filter.keeps(row, signers, now)).then_some(())?;
            let (exact, score) = self.find_in(row)?;
            Some(Match { row: at, exact, rank: order.rank(row, score) })
        };
        let mut matches: Vec<_> = if rows.len() < 4 * ROWS_PER_TASK {
            rows.iter().enumerate().filter_map(judge).collect()
        } else {
            rows.par_iter().enumerate().with_min_len(ROWS_PER_TASK).filter_map(judge).collect()
        };
        let loose = matches.iter().filter(|found| !found.exact).count();
        if order == Order::Name && (1..=MOST_RANKED).contains(&loose) {
            let mut matcher = Matcher::new(Config::DEFAULT);
            for found in matches.iter_mut().filter(|found| !found.exact) {
                let row = &rows[found.row];
                let words = self.words.iter().filter(|word| word.exact(row).is_none());
                found.rank -=
                    words.map(|word| i64::from(word.loose_score(row, &mut matcher))).sum::<i64>();
            }
        }
        matches.sort_by_key(|found| (!found.exact, found.rank));
        matches
    }

    /// The positions of the characters of `label` that the words match, in order.
    pub fn highlights(&self, label: &SafeText) -> Vec<usize> {
        let (characters, mut positions): (Vec<_>, _) =
            (label.as_str().chars().collect(), Vec::new());
        self.words.iter().for_each(|word| word.highlight(&characters, &mut positions));
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|at| at as usize).collect()
    }

    /// If `row` has every word: whether all are there as typed, and the score of those that are.
    fn find_in(&self, row: &Row) -> Option<(bool, u32)> {
        if self.fingerprint.is_some_and(|prefix| prefix.starts_one_of(row)) {
            return Some((true, u32::MAX));
        }
        self.words.iter().try_fold((true, 0_u32), |(exact, sum), word| match word.exact(row) {
            Some(score) => Some((exact, sum.saturating_add(score))),
            None => word.is_loosely_in(row).then_some((false, sum)),
        })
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

    fn rank(self, row: &Row, score: u32) -> i64 {
        match self {
            Self::Name => -i64::from(score),
            Self::Format => row.format as i64,
            Self::Trust => row.trust as i64,
            Self::End => row.validity.end().map_or(i64::MAX, Time::unix),
            Self::Newest => -row.first_seen.unix(),
        }
    }
}

/// Splits at spaces outside double quotes, as in `signer:"Example CA"`.
fn terms(text: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    text.split(move |c| {
        quoted ^= c == '"';
        c == ' ' && !quoted
    })
}
