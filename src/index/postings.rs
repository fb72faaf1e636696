//! Postings: the sorted pairs of an index key and an entry that has that key.

use std::ops::RangeInclusive;

use keyring_format::EntryId;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::model::{IndexKey, IndexKeyKind, Summary};

/// The snapshot divides the postings into this many buckets by the first bits of their digests,
/// so that a lookup reads only a small part of them.
pub(super) const BUCKETS: usize = 1 << 10;

/// Sorting fewer postings than this takes less time than starting the thread pool.
const MIN_PARALLEL_SORT: usize = 16_384;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Posting {
    /// The first half of the key's digest. A false match only costs reading one more entry.
    digest: u64,
    kind: u8,
    entry: EntryId,
}

/// The keys of one kind whose digests lie in a range.
pub(super) struct KeyRange {
    digests: RangeInclusive<u64>,
    kind: IndexKeyKind,
}

/// Returns the postings of `summaries` in order.
pub(super) fn of<'a>(summaries: impl Iterator<Item = &'a Summary>) -> Vec<Posting> {
    let of_one = |summary: &'a Summary| {
        summary.index_keys().map(|key| Posting {
            digest: first_half(&key.digest),
            kind: key.kind as u8,
            entry: summary.id,
        })
    };
    let mut postings: Vec<_> = summaries.flat_map(of_one).collect();
    if postings.len() < MIN_PARALLEL_SORT {
        postings.sort_unstable();
    } else {
        postings.par_sort_unstable();
    }
    postings.dedup();
    postings
}

/// Divides sorted postings into [`BUCKETS`] slices.
pub(super) fn buckets(postings: &[Posting]) -> impl Iterator<Item = &[Posting]> {
    let start = |bucket| postings.partition_point(|posting| bucket_of(posting.digest) < bucket);
    (0..BUCKETS).map(move |bucket| &postings[start(bucket)..start(bucket + 1)])
}

impl KeyRange {
    pub(super) fn exact(key: IndexKey) -> Self {
        Self::prefix(key.kind, &key.digest, 2 * key.digest.len())
    }

    /// The keys that start with the first `digits` hexadecimal digits of `digest`.
    pub(super) fn prefix(kind: IndexKeyKind, digest: &[u8; 16], digits: usize) -> Self {
        let unknown_bits = u64::MAX.checked_shr(4 * digits as u32).unwrap_or(0);
        let digest = first_half(digest);
        Self { digests: digest & !unknown_bits..=digest | unknown_bits, kind }
    }

    /// The numbers of the buckets that can hold these keys.
    pub(super) fn buckets(&self) -> RangeInclusive<usize> {
        bucket_of(*self.digests.start())..=bucket_of(*self.digests.end())
    }

    /// The entries that have one of these keys, according to the sorted `postings`.
    pub(super) fn entries(&self, postings: &[Posting]) -> impl Iterator<Item = EntryId> {
        let first = postings.partition_point(|posting| posting.digest < *self.digests.start());
        postings[first..]
            .iter()
            .take_while(|posting| self.digests.contains(&posting.digest))
            .filter(|posting| posting.kind == self.kind as u8)
            .map(|posting| posting.entry)
    }
}

fn first_half(digest: &[u8; 16]) -> u64 {
    (u128::from_be_bytes(*digest) >> 64) as u64
}

fn bucket_of(digest: u64) -> usize {
    (digest >> (u64::BITS - BUCKETS.ilog2())) as usize
}
