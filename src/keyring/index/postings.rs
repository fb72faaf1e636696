//! Sorted pairs of a link and an entry, which can be searched where they lie.

use std::ops::RangeInclusive;

use keyring_format::EntryId;
use rayon::prelude::*;

use crate::keyring::catalog::{Kind, Link, Summary};

/// Hex digits of a link's digest that are kept. A false match only costs reading an entry.
const DIGITS: usize = 14;

/// Seven bytes of the digest, the kind, and the entry's id.
pub(super) type Posting = [u8; 24];

/// The postings that are wanted.
pub(super) struct Wanted {
    pub(super) keys: RangeInclusive<u64>,
    kind: Kind,
}

/// The postings of summaries that are in order of id, in order.
pub(super) fn of(summaries: &[&Summary]) -> impl Iterator<Item = Posting> {
    // Half the size of a posting, since there are about eight for each entry.
    let compact = |link: Link, at: u32| {
        let key = key(link.kind, &link.digest);
        [(key >> 32) as u32, key as u32, at]
    };
    let mut all: Vec<_> = (0..)
        .zip(summaries)
        .flat_map(|(at, summary)| summary.links().map(move |link| compact(link, at)))
        .collect();
    let number = |&[high, low, at]: &[u32; 3]| (u64::from(high) << 32 | u64::from(low), at);
    if all.len() > 16_384 {
        all.par_sort_unstable_by_key(number);
    } else {
        all.sort_unstable_by_key(number);
    }
    all.dedup();
    all.into_iter().map(move |compact| {
        let ((key, at), mut posting) = (number(&compact), [0; 24]);
        posting[..8].copy_from_slice(&key.to_be_bytes());
        posting[8..].copy_from_slice(&summaries[at as usize].id.bytes());
        posting
    })
}

impl Wanted {
    pub(super) fn link(link: Link) -> Self {
        Self::prefix(link.kind, &link.digest, DIGITS)
    }

    /// For a digest of which only the first `digits` hex digits are known.
    pub(super) fn prefix(kind: Kind, digest: &[u8; 16], digits: usize) -> Self {
        let open = if digits < DIGITS { u64::MAX >> (4 * digits) } else { 0 };
        let key = key(kind, digest);
        Self { keys: key & !open..=key | open, kind }
    }

    pub(super) fn among(&self, postings: &[Posting]) -> impl Iterator<Item = EntryId> {
        let first = postings.partition_point(|posting| key_of(posting) < *self.keys.start());
        postings[first..]
            .iter()
            .take_while(|posting| key_of(posting) <= *self.keys.end())
            .filter(|posting| posting[7] == self.kind as u8)
            .map(|posting| EntryId::from(std::array::from_fn(|at| posting[8 + at])))
    }
}

pub(super) fn key_of(posting: &Posting) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| posting[at]))
}

fn key(kind: Kind, digest: &[u8; 16]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| if at < 7 { digest[at] } else { kind as u8 }))
}
