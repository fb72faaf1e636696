//! Tables that find the summaries of a catalog by their index keys.

use rayon::prelude::*;

use super::{MAX_RELATED, Rank};
use crate::model::{IndexKey, Location, Summary};

/// Fewer pairs than this are sorted on the calling thread, because starting others takes longer.
const PARALLEL_FROM: usize = 4096;

/// Pairs of an index key and the position of a summary in the catalog, sorted by index key.
pub struct Relations(Vec<(IndexKey, u32)>);

impl Relations {
    /// Builds the table of public keys and names. Each has the entries that `Rank::highest`
    /// chooses, oldest first.
    pub fn shared(summaries: &[Summary]) -> Self {
        let mut pairs = pairs(summaries, Summary::shared);
        pairs.extend(
            (0..).zip(summaries).flat_map(|(at, it)| it.trashed_keys().map(move |key| (key, at))),
        );
        if pairs.len() < PARALLEL_FROM {
            pairs.sort_unstable();
        } else {
            pairs.par_sort_unstable();
        }
        pairs.dedup();
        const DROPPED: u32 = u32::MAX;
        for related in pairs.chunk_by_mut(|a, b| a.0 == b.0).filter(|related| related.len() > 1) {
            let members = related.iter().map(|&(_, at)| at).collect();
            let rank = |&at: &u32| Rank::of(&summaries[at as usize]);
            let mut highest = Rank::highest(members, MAX_RELATED, rank).into_iter();
            related.iter_mut().for_each(|(_, at)| *at = highest.next().unwrap_or(DROPPED));
        }
        pairs.retain(|&(_, at)| at != DROPPED);
        Self(pairs)
    }

    /// Builds the table of signers and of the ids that they claim. Each has its entries in order of
    /// id.
    ///
    /// It uses no other thread, because the pool's threads may all be waiting for it.
    pub fn by_certifier(summaries: &[Summary]) -> Self {
        let mut pairs = pairs(summaries, Summary::certifier_keys);
        pairs.sort_unstable();
        pairs.dedup();
        Self(pairs)
    }

    pub fn lookup(&self, index_key: IndexKey) -> impl Iterator<Item = usize> {
        let from_first = &self.0[self.0.partition_point(|&(other, _)| other < index_key)..];
        from_first
            .iter()
            .take_while(move |&&(other, _)| other == index_key)
            .map(|&(_, at)| at as usize)
    }
}

fn pairs<'a, I: Iterator<Item = IndexKey>>(
    summaries: &'a [Summary],
    index_keys: impl Fn(&'a Summary) -> I,
) -> Vec<(IndexKey, u32)> {
    let in_keyring =
        (0..).zip(summaries).filter(|(_, summary)| summary.location == Location::Keyring);
    in_keyring
        .flat_map(|(at, summary)| index_keys(summary).map(move |index_key| (index_key, at)))
        .collect()
}
