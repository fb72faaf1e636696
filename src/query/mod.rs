//! Searching and filtering rows. `list` and the screen share it.

mod filter;
mod letters;
mod listing;
mod ranking;
mod review_list;
mod row;
mod short_text;
mod word;

#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use keyring_format::{SafeText, Time};
use nucleo_matcher::{Config, Matcher};

use self::filter::Filter;
pub use self::letters::Letters;
pub use self::listing::{Counts, Listing};
use self::ranking::{Rank, Ranking, Share};
pub use self::review_list::{ReviewList, ReviewRow, ReviewSummary, Unsorted};
pub use self::row::{Heaps, Page, Row, as_page};
use self::word::{Found, Word};
use crate::error::Result;
use crate::model::HexPrefix;
use crate::sys::parallel;

/// Fewer rows are searched sooner than another thread wakes.
const ROWS_PER_TASK: usize = 4096;

/// Among more loose matches than this none is what was meant, and they stay in order of label.
const MOST_RANKED: usize = 1000;
const RANKED_PER_TASK: usize = 128;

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
#[non_exhaustive]
pub struct Match {
    /// Its position among the rows that were searched.
    pub row: usize,
    /// Whether every word is there as it was typed, and not only fuzzily.
    pub exact: bool,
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
        let Ranking { rows, exact } = self.rank(rows, order, now);
        let found = |(at, row): (usize, u32)| Match { row: row as usize, exact: at < exact };
        rows.into_iter().enumerate().map(found).collect()
    }

    /// What [`Query::run`] gives, in a quarter of the memory.
    pub(crate) fn rank(&self, rows: &[Row], order: Order, now: Time) -> Ranking {
        let signers: Vec<_> = self.filters.iter().map(|filter| filter.signers(rows)).collect();
        let judge = |(at, row): (u32, &Row)| {
            let mut filters = self.filters.iter().zip(&signers);
            filters.all(|(filter, signers)| filter.keeps(row, signers, now)).then_some(())?;
            let (exact, score) = self.find_in(row)?;
            Some((Rank { is_loose: !exact, value: order.rank(row, score) }, at))
        };
        let tasks: Vec<_> = (0..).step_by(ROWS_PER_TASK).zip(rows.chunks(ROWS_PER_TASK)).collect();
        let shares: Vec<_> = parallel::map(&tasks, 4, |&(first, rows)| {
            let mut matches = Vec::with_capacity(rows.len());
            matches.extend((first..).zip(rows).filter_map(judge));
            Share::of(matches)
        });
        let mut ranking = Ranking::of(&shares);
        let loose = &mut ranking.rows[ranking.exact..];
        if order == Order::Name && loose.len() <= MOST_RANKED {
            self.rank_loose(loose, rows);
        }
        ranking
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

    fn rank_loose(&self, loose: &mut [u32], rows: &[Row]) {
        let tasks: Vec<_> = loose.chunks(RANKED_PER_TASK).collect();
        let scored: Vec<Vec<_>> = parallel::map(&tasks, 2, |task| {
            let mut matcher = Matcher::new(Config::DEFAULT);
            let scored = |&at: &u32| {
                let row = &rows[at as usize];
                let score = |word: &Word| match word.find_in(row) {
                    Some(Found::Exact(score)) => u64::from(score),
                    _ => u64::from(word.loose_score(row, &mut matcher)),
                };
                (Reverse(self.words.iter().map(score).sum::<u64>()), at)
            };
            task.iter().map(scored).collect()
        });
        let mut scored = scored.concat();
        scored.sort_unstable();
        loose.iter_mut().zip(scored).for_each(|(place, (_, at))| *place = at);
    }

    /// If `row` has every word: whether all are there as typed, and the score of those that are.
    fn find_in(&self, row: &Row) -> Option<(bool, u32)> {
        if self.fingerprint.is_some_and(|prefix| row.has_prefix(prefix)) {
            return Some((true, u32::MAX));
        }
        self.words.iter().try_fold((true, 0_u32), |(exact, sum), word| match word.find_in(row)? {
            Found::Exact(score) => Some((exact, sum.saturating_add(score))),
            Found::Loose => Some((false, sum)),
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
