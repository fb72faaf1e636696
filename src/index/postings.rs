//! Sorted pairs of a link and an entry, which can be searched where they lie.

use std::ops::RangeInclusive;

use keyring_format::EntryId;
use rayon::prelude::*;

use crate::model::{IndexKey, IndexKeyKind, Summary};

/// Hex digits of a link's digest that are kept. A false match only costs reading an entry.
const DIGITS: usize = 14;

/// Seven bytes of the digest, the kind, and the entry's id.
pub(super) type Posting = [u8; 24];

/// The postings that are wanted.
pub(super) struct Wanted {
    pub(super) keys: RangeInclusive<u64>,
    kind: IndexKeyKind,
}

/// Postings that name each entry by its position, at half the size: there are about eight for
/// each entry.
#[derive(Default)]
pub(super) struct Compact(Vec<[u32; 3]>);

/// The postings of summaries that are in order of id, in order.
pub(super) fn of(summaries: &[&Summary]) -> Vec<Posting> {
    let mut compact = Compact::of(summaries.iter().copied());
    compact.sort();
    compact.pages(usize::MAX).flat_map(|page| expand(page, |at| summaries[at].id)).collect()
}

/// `id_at` gives the entry at a position.
pub(super) fn expand(page: &[[u32; 3]], id_at: impl Fn(usize) -> EntryId) -> Vec<Posting> {
    let expand = |compact| {
        let ((key, at), mut posting) = (numbers(compact), [0; 24]);
        posting[..8].copy_from_slice(&key.to_be_bytes());
        posting[8..].copy_from_slice(&id_at(at as usize).bytes());
        posting
    };
    page.iter().map(expand).collect()
}

impl Compact {
    pub(super) fn of<'a>(summaries: impl Iterator<Item = &'a Summary>) -> Self {
        let compact = |link, at: u32| {
            let key = key_for(link);
            [(key >> 32) as u32, key as u32, at]
        };
        let each = (0..).zip(summaries);
        Self(each.flat_map(|(at, it)| it.links().map(move |link| compact(link, at))).collect())
    }

    /// Adds the postings of entries that come after `before` others.
    pub(super) fn append(&mut self, other: Self, before: usize) {
        self.0.extend(other.0.into_iter().map(|[high, low, at]| [high, low, before as u32 + at]));
    }

    pub(super) fn sort(&mut self) {
        if self.0.len() > 16_384 {
            self.0.par_sort_unstable_by_key(numbers);
        } else {
            self.0.sort_unstable_by_key(numbers);
        }
        self.0.dedup();
    }

    pub(super) fn pages(&self, len: usize) -> impl Iterator<Item = &[[u32; 3]]> {
        self.0.chunks(len)
    }

    /// The positions of the entries that have a key or a name which another has too, or whose
    /// [`key_for`] is among `named`. Both lists must be sorted.
    pub(super) fn related(&self, named: &[u64]) -> impl Iterator<Item = usize> {
        let runs = self.0.chunk_by(|a, b| numbers(a).0 == numbers(b).0).filter(|run| {
            let key = numbers(&run[0]).0;
            IndexKeyKind::SHARED.iter().any(|&kind| kind as u8 == key as u8)
                && (run.len() > 1 || named.binary_search(&key).is_ok())
        });
        runs.flatten().map(|compact| numbers(compact).1 as usize)
    }
}

impl Wanted {
    pub(super) fn link(link: IndexKey) -> Self {
        Self::prefix(link.kind, &link.digest, DIGITS)
    }

    /// For a digest of which only the first `digits` hex digits are known.
    pub(super) fn prefix(kind: IndexKeyKind, digest: &[u8; 16], digits: usize) -> Self {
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

pub(super) fn key_for(link: IndexKey) -> u64 {
    key(link.kind, &link.digest)
}

/// The key and the position.
fn numbers(&[high, low, at]: &[u32; 3]) -> (u64, u32) {
    (u64::from(high) << 32 | u64::from(low), at)
}

fn key(kind: IndexKeyKind, digest: &[u8; 16]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| if at < 7 { digest[at] } else { kind as u8 }))
}
