//! Sorted pairs of a link and an entry, which can be searched where they lie.

use keyring_format::EntryId;
use rayon::prelude::*;

use crate::keyring::catalog::{Kind, Link, SAMPLE, Summary};

/// Hex digits of a link's digest that are kept. A false match only costs reading an entry.
const DIGITS: usize = 14;

/// Seven bytes of the digest, the kind, and the entry's id.
type Posting = [u8; 24];

pub(super) struct Postings(Vec<u8>);

impl Postings {
    pub(super) fn of(summaries: &[Summary]) -> Self {
        let mut all: Vec<Posting> = summaries
            .iter()
            .flat_map(|summary| summary.links().map(|link| posting(link, summary.id)))
            .collect();
        let number =
            |posting: &Posting| (key_of(posting), u128::from_be_bytes(id_of(posting).bytes()));
        if all.len() > 4096 {
            all.par_sort_unstable_by_key(number)
        } else {
            all.sort_unstable_by_key(number)
        }
        all.dedup();
        // One signer may have signed everything. Keeping a sample of each shard leaves a
        // whole sample whichever shards change.
        let (mut previous, mut run) = ([0; 9], 0);
        all.retain(|posting| {
            let group = std::array::from_fn(|at| posting[at]);
            run = if group == previous { run + 1 } else { 1 };
            previous = group;
            run <= 2 * SAMPLE || ![Kind::SignedBy as u8, Kind::Claim as u8].contains(&posting[7])
        });
        Self(all.into_flattened())
    }

    pub(super) fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }

    /// The postings whose digests start with `first`.
    pub(super) fn bucket(&self, first: u8) -> &[u8] {
        let all = self.all();
        all[all.partition_point(|posting| posting[0] < first)
            ..all.partition_point(|posting| posting[0] <= first)]
            .as_flattened()
    }

    pub(super) fn matching(
        &self,
        kind: Kind,
        digest: &[u8; 16],
        digits: usize,
    ) -> impl Iterator<Item = EntryId> {
        let open = u64::MAX >> (4 * digits.min(DIGITS));
        let low = u64::from_be_bytes(std::array::from_fn(|at| digest[at])) & !open;
        let (low, high) = if digits < DIGITS {
            (low, low | open)
        } else {
            (low | kind as u64, low | kind as u64)
        };
        let all = self.all();
        let from_low = all[all.partition_point(|posting| key_of(posting) < low)..].iter();
        from_low
            .take_while(move |posting| key_of(posting) <= high)
            .filter(move |posting| posting[7] == kind as u8)
            .map(id_of)
    }

    fn all(&self) -> &[Posting] {
        self.0.as_chunks().0
    }
}

fn posting(link: Link, id: EntryId) -> Posting {
    let mut posting = [link.kind as u8; 24];
    posting[..7].copy_from_slice(&link.digest[..7]);
    posting[8..].copy_from_slice(&id.bytes());
    posting
}

fn key_of(posting: &Posting) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| posting[at]))
}

fn id_of(posting: &Posting) -> EntryId {
    std::array::from_fn(|at| posting[8 + at]).into()
}
