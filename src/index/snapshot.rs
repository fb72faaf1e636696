//! The large index file, which describes every entry as it was when the file was written.
//!
//! Each method that reads a section returns `None` if that section is damaged.

use std::io;
use std::sync::OnceLock;

use keyring_format::EntryId;

use super::postings::{self, BUCKETS, Posting};
use super::shard::{ShardState, StampedSummary};
use crate::model::{Location, Summary};
use crate::rules::Rank;
use crate::store::{Cache, CacheFile, CacheWriter, Shard, Store};

// The numbers of the sections. The summaries have one section for each shard, and the postings
// have one for each bucket.
const SHARD_STATES: usize = 0;
const NAMES: usize = 1;
const RANKS: usize = 2;
const FIRST_SUMMARIES: usize = 3;
const FIRST_POSTINGS: usize = FIRST_SUMMARIES + Shard::COUNT;

pub(super) struct Snapshot {
    cache: Cache,
    buckets: Vec<OnceLock<Option<Vec<Posting>>>>,
    ranks: OnceLock<Option<Vec<Rank>>>,
}

impl Snapshot {
    pub(super) fn open(store: &Store) -> Option<Self> {
        store.cache(CacheFile::Snapshot).map(Self::new)
    }

    /// Writes a snapshot of `summaries`, which are in order of id and have one stamp each.
    pub(super) fn write(
        mut writer: CacheWriter,
        shards: &[ShardState],
        stamps: &[u64],
        summaries: &[Summary],
    ) -> io::Result<Self> {
        writer.section(SHARD_STATES, &shards)?;
        let names: Vec<_> = summaries.iter().map(|it| (it.id, &it.names)).collect();
        writer.section(NAMES, &names)?;
        let in_keyring = summaries.iter().filter(|it| it.location == Location::Keyring);
        writer.section(RANKS, &in_keyring.map(Rank::of).collect::<Vec<_>>())?;
        let start = |shard| summaries.partition_point(|it| Shard::of(it.id).number() < shard);
        for shard in 0..Shard::COUNT {
            let stamped = |at: usize| StampedSummary { stamp: stamps[at], summary: &summaries[at] };
            let entries: Vec<_> = (start(shard)..start(shard + 1)).map(stamped).collect();
            writer.section(FIRST_SUMMARIES + shard, &entries)?;
        }
        for (number, bucket) in postings::buckets(&postings::of(summaries.iter())).enumerate() {
            writer.section(FIRST_POSTINGS + number, &bucket)?;
        }
        writer.finish().map(Self::new)
    }

    fn new(cache: Cache) -> Self {
        Self { cache, buckets: vec![OnceLock::new(); BUCKETS], ranks: OnceLock::new() }
    }

    /// Returns a digest that identifies this snapshot. The file of changes records it, so that
    /// those changes are never applied to another snapshot.
    pub(super) fn digest(&self) -> u64 {
        self.cache.digest()
    }

    pub(super) fn shard_states(&self) -> Option<Vec<ShardState>> {
        self.cache.value(SHARD_STATES)
    }

    pub(super) fn summaries(&self, shard: Shard) -> Option<Vec<StampedSummary>> {
        self.cache.value(FIRST_SUMMARIES + shard.number())
    }

    pub(super) fn postings(&self, bucket: usize) -> Option<&[Posting]> {
        self.buckets[bucket].get_or_init(|| self.cache.value(FIRST_POSTINGS + bucket)).as_deref()
    }

    /// The ranks of the entries that are in the keyring, in order of id.
    pub(super) fn ranks(&self) -> Option<&[Rank]> {
        self.ranks.get_or_init(|| self.cache.value(RANKS)).as_deref()
    }

    /// The entries that have `part` somewhere in a name.
    pub(super) fn find_in_names(&self, part: &str) -> Option<Vec<EntryId>> {
        let bytes = self.cache.bytes(NAMES)?;
        let names: Vec<(EntryId, &str)> = postcard::from_bytes(&bytes).ok()?;
        Some(names.into_iter().filter(|(_, names)| names.contains(part)).map(|it| it.0).collect())
    }
}
