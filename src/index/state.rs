//! The snapshot together with the changes since it was written.

use keyring_format::EntryId;

use super::shard::{ChangedEntry, ShardState, StampedSummary, Written};
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::model::Summary;
use crate::store::{CacheFile, FolderStamp, Shard, Store};
use crate::sys::parallel;
use crate::sys::progress::{Progress, Stage};

// These decide when a new snapshot is written. A long list of changes slows down every command,
// whereas writing a snapshot takes time in proportion to the size of the keyring. A larger keyring
// therefore collects more changes first: one for every 64 files, within the two limits.
const FILES_PER_CHANGE: usize = 64;
const MIN_CHANGE_LIMIT: usize = 8;
const MAX_CHANGE_LIMIT: usize = 500;

/// Checking fewer shards than this takes less time than starting the thread pool.
const MIN_PARALLEL_SHARDS: usize = 3;

pub(super) struct State {
    /// Without a snapshot, every entry counts as a change.
    snapshot: Option<Snapshot>,
    shards: Vec<ShardState>,
    /// Whether `shards` differs from what the index's files hold.
    is_modified: bool,
}

/// How closely the index is compared with the keyring.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scan {
    /// Checks only the folders, which shows the files that were added or removed. This is enough
    /// for lookups. A file is named after its content, so editing it can only damage it, and the
    /// caller notices that when it reads the entries that it found.
    Folders,
    /// Checks every file, which also shows a file that was changed in place.
    Files,
}

/// Every entry of the index, in memory.
pub(super) struct Contents {
    /// The states of the shards, with their changes moved into `summaries`.
    pub(super) shards: Vec<ShardState>,
    /// The stamp of each summary.
    pub(super) stamps: Vec<u64>,
    /// The summaries in order of id.
    pub(super) summaries: Vec<Summary>,
    pub(super) needs_snapshot: bool,
}

impl State {
    pub(super) fn new(snapshot: Snapshot, shards: Vec<ShardState>) -> Self {
        Self { snapshot: Some(snapshot), shards, is_modified: false }
    }

    pub(super) fn empty() -> Self {
        let shards = vec![ShardState::default(); Shard::COUNT];
        Self { snapshot: None, shards, is_modified: false }
    }

    /// Reads the index's files. The state is empty if the snapshot is missing or damaged.
    pub(super) fn load(store: &Store) -> Self {
        let load = || {
            let snapshot = Snapshot::open(store)?;
            let changes: Option<(u64, Vec<ShardState>)> =
                store.cache(CacheFile::Changes).and_then(|cache| cache.value(0));
            let shards = match changes {
                Some((digest, shards)) if digest == snapshot.digest() => shards,
                _ => snapshot.shard_states()?,
            };
            (shards.len() == Shard::COUNT).then(|| Self::new(snapshot, shards))
        };
        load().unwrap_or_else(Self::empty)
    }

    /// Writes the file of changes if it is out of date and no new snapshot is due.
    pub(super) fn save_changes(&self, store: &Store) {
        if let Some(snapshot) = &self.snapshot
            && self.is_modified
            && !self.needs_snapshot()
        {
            let _ = store.write_cache(CacheFile::Changes, &(snapshot.digest(), &self.shards));
        }
    }

    /// The shards whose files must be checked, each with the current stamp of its folders.
    pub(super) fn stale_shards(
        &self,
        store: &Store,
        scan: Scan,
    ) -> Result<Vec<(Shard, FolderStamp)>> {
        let is_stale = |&(shard, folders): &(Shard, FolderStamp)| {
            scan == Scan::Files || !self.shards[shard.number()].is_current(folders)
        };
        Ok(Shard::all().into_iter().zip(store.folder_stamps()?).filter(is_stale).collect())
    }

    /// Brings the `stale` shards up to date. Returns `None` if the snapshot is damaged.
    pub(super) fn refresh(
        mut self,
        store: &Store,
        progress: &Progress,
        stale: &[(Shard, FolderStamp)],
        written: &Written<'_>,
    ) -> Result<Option<Self>> {
        progress.start(Stage::Indexing, stale.len());
        let refreshed: Result<Vec<_>> =
            parallel::map(stale, MIN_PARALLEL_SHARDS, |&(shard, folders)| {
                progress.step()?;
                let saved = || self.saved(shard);
                self.shards[shard.number()].refreshed(store, (shard, folders), saved, written)
            });
        for ((shard, _), refreshed) in stale.iter().zip(refreshed?) {
            let Some(refreshed) = refreshed else { return Ok(None) };
            self.is_modified |= refreshed != self.shards[shard.number()];
            self.shards[shard.number()] = refreshed;
        }
        Ok(Some(self))
    }

    /// Whether there are so many changes that a new snapshot should be written.
    pub(super) fn needs_snapshot(&self) -> bool {
        let limit = match self.snapshot {
            Some(_) => {
                (self.file_count() / FILES_PER_CHANGE).clamp(MIN_CHANGE_LIMIT, MAX_CHANGE_LIMIT)
            }
            None => 0,
        };
        self.shards.iter().map(|shard| shard.changes.len()).sum::<usize>() > limit
    }

    /// Reads every summary. Returns `None` if the snapshot is damaged.
    pub(super) fn into_contents(mut self) -> Option<Contents> {
        let needs_snapshot = self.needs_snapshot();
        let (mut stamps, mut summaries) = (Vec::new(), Vec::with_capacity(self.file_count()));
        // The shards are decoded a few at a time, so that the summaries are not in memory twice.
        for shards in Shard::all().chunks(32) {
            let saved: Option<Vec<_>> = parallel::map(shards, 1, |&shard| self.saved(shard));
            for (shard, saved) in shards.iter().zip(saved?) {
                for StampedSummary { stamp, summary } in
                    self.shards[shard.number()].apply_changes(saved)
                {
                    stamps.push(stamp);
                    summaries.push(summary);
                }
            }
        }
        Some(Contents { shards: self.shards, stamps, summaries, needs_snapshot })
    }

    pub(super) fn snapshot(&self) -> Option<&Snapshot> {
        self.snapshot.as_ref()
    }

    pub(super) fn shards(&self) -> &[ShardState] {
        &self.shards
    }

    /// The snapshot's entries of one shard. Returns `None` if the snapshot is damaged.
    pub(super) fn saved(&self, shard: Shard) -> Option<Vec<StampedSummary>> {
        self.snapshot().map_or(Some(Vec::new()), |snapshot| snapshot.summaries(shard))
    }

    /// The current summaries of the entries that were added or changed since the snapshot.
    pub(super) fn changed_summaries(&self) -> impl Iterator<Item = &Summary> {
        self.shards.iter().flat_map(|shard| &shard.changes).filter_map(ChangedEntry::summary)
    }

    /// Returns `None` if the snapshot is correct about this entry.
    pub(super) fn change(&self, id: EntryId) -> Option<&ChangedEntry> {
        self.shards[Shard::of(id).number()].change(id)
    }

    fn file_count(&self) -> usize {
        self.shards.iter().map(|shard| shard.file_count).sum()
    }
}
