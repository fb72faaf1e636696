//! The summaries of all entries, with the tables that find them.

use std::sync::{Arc, OnceLock};

use keyring_format::{EntryId, SignatureId, Verdict};

use super::limits::keep_most_relevant;
use crate::error::Problem;
use crate::model::{HexPrefix, Location, LookupKey, SignatureRef, Summary};

const BUCKET_BITS: u32 = 13;

/// The part of a catalog that does not depend on the time or on the notices.
pub struct Summaries {
    /// They are sorted by id.
    all: Vec<Arc<Summary>>,
    /// The problems with the entries' files that could not be read.
    damage: Vec<Problem>,
    shared: Table<LookupKey>,
    /// Where in `shared` the keys with each value of the first [`BUCKET_BITS`] start. Searching the
    /// whole table for each key would miss the budget for a listing.
    buckets: Vec<u32>,
    // These two are built on first use, because a listing needs neither.
    by_signer: OnceLock<Table<LookupKey>>,
    by_signature: OnceLock<Table<SignatureId>>,
}

/// Pairs of a key and the position of a summary, sorted by key.
type Table<K> = Vec<(K, u32)>;

impl Summaries {
    pub fn new(mut all: Vec<Arc<Summary>>, damage: Vec<Problem>) -> Self {
        all.sort_by_key(|summary| summary.id);
        let mut pairs = table(&all, |summary| {
            let in_keyring = summary.shared().filter(|_| summary.location == Location::Keyring);
            in_keyring.chain(summary.trashed_keys())
        });
        const DROPPED: u32 = u32::MAX;
        for related in pairs.chunk_by_mut(|a, b| a.0 == b.0).filter(|related| related.len() > 1) {
            let mut positions = related.iter().map(|&(_, at)| at).collect();
            keep_most_relevant(&mut positions, |&at| &all[at as usize]);
            let mut kept = positions.into_iter();
            related.iter_mut().for_each(|(_, at)| *at = kept.next().unwrap_or(DROPPED));
        }
        pairs.retain(|&(_, at)| at != DROPPED);
        let mut buckets = vec![0; (1 << BUCKET_BITS) + 1];
        pairs.iter().for_each(|&(key, _)| buckets[bucket_of(key) + 1] += 1);
        (1..buckets.len()).for_each(|at| buckets[at] += buckets[at - 1]);
        let (by_signer, by_signature) = Default::default();
        Self { all, damage, buckets, shared: pairs, by_signer, by_signature }
    }

    pub fn all(&self) -> &[Arc<Summary>] {
        &self.all
    }

    pub fn damage(&self) -> &[Problem] {
        &self.damage
    }

    pub fn position(&self, id: EntryId) -> Option<usize> {
        self.all.binary_search_by_key(&id, |summary| summary.id).ok()
    }

    /// Returns the entries that have `key`. Those with one public key or name come oldest first,
    /// within the limits of [`keep_most_relevant`]. Those with one signer come in order of id.
    pub fn lookup(&self, key: LookupKey) -> impl Iterator<Item = &Summary> {
        let pairs = if key.is_of_signer() {
            self.by_signer.get_or_init(|| table(&self.all, Summary::certifier_keys))
        } else {
            let [start, end] = [0, 1].map(|next| self.buckets[bucket_of(key) + next] as usize);
            &self.shared[start..end]
        };
        let found = starting_at(pairs, key).take_while(move |&(other, _)| other == key);
        found.map(|(_, at)| &*self.all[at])
    }

    /// Returns the signatures whose ids start with `prefix`, in any state and location.
    pub fn signatures(&self, prefix: HexPrefix) -> impl Iterator<Item = (&Summary, SignatureId)> {
        let build = || table(&self.all, |it| it.signatures.iter().map(|signed| signed.id));
        let from_first = starting_at(self.by_signature.get_or_init(build), prefix.digest.into());
        let found = from_first.take_while(move |(id, _)| prefix.starts(id.bytes()));
        found.map(|(id, at)| (&*self.all[at], id))
    }

    /// Records the result of verifying a signature with the key of a possible issuer.
    pub fn add_verdict(&mut self, of: SignatureRef, verdict: Verdict) {
        let Some(at) = self.position(of.entry) else { return };
        let signatures = &mut Arc::make_mut(&mut self.all[at]).signatures;
        if let Ok(at) = signatures.binary_search_by_key(&of.signature, |signed| signed.id) {
            signatures[at].tried.push(verdict);
        }
    }
}

fn table<'a, K: Ord, I: Iterator<Item = K>>(
    summaries: &'a [Arc<Summary>],
    keys: impl Fn(&'a Summary) -> I,
) -> Table<K> {
    let numbered = (0..).zip(summaries);
    let mut pairs: Vec<_> =
        numbered.flat_map(|(at, it)| keys(it).map(move |key| (key, at))).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// Returns the pairs from the first one whose key is not less than `first`.
fn starting_at<K: Copy + Ord>(pairs: &[(K, u32)], first: K) -> impl Iterator<Item = (K, usize)> {
    let start = pairs.partition_point(|&(key, _)| key < first);
    pairs[start..].iter().map(|&(key, at)| (key, at as usize))
}

fn bucket_of(key: LookupKey) -> usize {
    (key.leading_bits() >> (u64::BITS - BUCKET_BITS)) as usize
}
