//! The little that is kept of every entry while a new snapshot is written.

use keyring_format::EntryId;

use super::postings::{self, Compact};
use super::shard::Stamped;
use crate::model::{Location, Summary};
use crate::query::Counts;
use crate::rules::Rank;

/// Of one shard or of several, in order of id.
#[derive(Default)]
pub(super) struct Census {
    pub(super) ids: Vec<EntryId>,
    /// Each entry's names on a line of their own.
    pub(super) names: String,
    /// Of the entries in the keyring.
    pub(super) ranks: Vec<Rank>,
    pub(super) postings: Compact,
    pub(super) counts: Counts,
    /// The keys of the postings that lead to the signers of other entries.
    signers: Vec<u64>,
}

impl Census {
    pub(super) fn of(stamped: &[Stamped]) -> Self {
        let summaries = || stamped.iter().map(|(_, summary)| summary);
        let in_keyring = summaries().filter(|summary| summary.location == Location::Keyring);
        Self {
            ids: summaries().map(|summary| summary.id).collect(),
            names: summaries().flat_map(|summary| [&summary.names, "\n"]).collect(),
            ranks: in_keyring.map(Rank::of).collect(),
            postings: Compact::of(summaries()),
            counts: Counts::of(summaries()),
            signers: summaries().flat_map(other_signers).collect(),
        }
    }

    /// `shard` comes after those that it has.
    pub(super) fn add(&mut self, shard: Self) {
        self.postings.append(shard.postings, self.ids.len());
        self.ids.extend(shard.ids);
        self.names.push_str(&shard.names);
        self.ranks.extend(shard.ranks);
        self.counts = self.counts + shard.counts;
        self.signers.extend(shard.signers);
    }

    /// Makes it ready for use, once it has all the shards.
    pub(super) fn sorted(mut self) -> Self {
        self.postings.sort();
        self.signers.sort_unstable();
        self.signers.dedup();
        self
    }

    /// The entries on which another's row may depend, in order: those that share a key or a
    /// name with another, or have signed one.
    pub(super) fn influential(&self) -> Vec<EntryId> {
        let mut positions: Vec<_> = self.postings.related(&self.signers).collect();
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|at| self.ids[at]).collect()
    }
}

/// A signature by its own key leads to another entry only if that key is shared anyway.
fn other_signers(summary: &Summary) -> impl Iterator<Item = u64> {
    summary.signers().filter(|&link| summary.shared().all(|own| own != link)).map(postings::key_for)
}
