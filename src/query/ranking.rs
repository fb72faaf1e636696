//! Puts matches in order, for the most part on the threads that found them.
//!
//! Most matches have one of a few ranks. So each share of the rows is sorted where it was
//! searched, and only its runs of equal rank are merged with the others'.

use std::ops::Range;

/// The lowest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub(super) is_loose: bool,
    pub(super) value: i64,
}

/// The matches among some consecutive rows, in order of rank.
pub(super) struct Share {
    rows: Vec<u32>,
    runs: Vec<(Rank, Range<u32>)>,
}

/// The positions of the rows that match, the best first.
pub(crate) struct Ranking {
    pub(crate) rows: Vec<u32>,
    /// How many at the start are exact matches.
    pub(super) exact: usize,
}

impl Share {
    pub(super) fn of(mut matches: Vec<(Rank, u32)>) -> Self {
        matches.sort_by_key(|&(rank, _)| rank);
        let mut end = 0;
        let run = |run: &[(Rank, u32)]| {
            end += run.len() as u32;
            (run[0].0, end - run.len() as u32..end)
        };
        let runs = matches.chunk_by(|a, b| a.0 == b.0).map(run).collect();
        Self { rows: matches.iter().map(|&(_, row)| row).collect(), runs }
    }

    fn runs(&self) -> impl Iterator<Item = (Rank, &[u32])> {
        self.runs
            .iter()
            .map(|(rank, run)| (*rank, &self.rows[run.start as usize..run.end as usize]))
    }
}

impl Ranking {
    /// Rows of equal rank stay in the order of `shares`.
    pub(super) fn of(shares: &[Share]) -> Self {
        let mut runs: Vec<_> = shares.iter().flat_map(Share::runs).collect();
        runs.sort_by_key(|&(rank, _)| rank);
        let exact = runs.iter().filter(|(rank, _)| !rank.is_loose).map(|(_, run)| run.len()).sum();
        let mut rows = Vec::with_capacity(shares.iter().map(|share| share.rows.len()).sum());
        runs.iter().for_each(|(_, run)| rows.extend_from_slice(run));
        Self { rows, exact }
    }
}
