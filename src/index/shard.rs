//! What the index records about the files of one shard.

use std::collections::{BTreeMap, HashMap};

use keyring_format::EntryId;
use serde::{Deserialize, Serialize};

use crate::error::{Problem, Result};
use crate::model::{Summary, read_entry};
use crate::store::{FileName, FolderStamp, Shard, StampedFile, Store};

/// Entries that this process has just written, each with the sorted names of all its files.
pub type Written<'a> = HashMap<EntryId, (&'a [FileName], &'a Summary)>;

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ShardState {
    folders: FolderStamp,
    /// The sum of the stamps of the shard's files.
    files_digest: u64,
    pub(super) file_count: usize,
    /// The problems with the files that could not be read.
    damage: Vec<Problem>,
    /// The entries that differ from the snapshot, in order of id.
    pub(super) changes: Vec<ChangedEntry>,
}

/// An entry that was added, changed or removed since the snapshot was written.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ChangedEntry {
    id: EntryId,
    /// This is `None` if the entry was removed.
    current: Option<StampedSummary>,
}

/// A summary, with the sum of the stamps of the files that it was made from.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct StampedSummary<S = Summary> {
    pub(super) stamp: u64,
    pub(super) summary: S,
}

impl ShardState {
    /// Whether the folders' stamp shows that this state is still correct. A shard with a damaged
    /// file is always checked again, because the file may have been repaired in place.
    pub(super) fn is_current(&self, folders: FolderStamp) -> bool {
        self.damage.is_empty() && self.folders.is_unchanged(folders)
    }

    /// Returns the state of the shard as it is on disk, and reads only the entries whose files have
    /// changed. `saved` returns the snapshot's entries of this shard. If it returns `None` because
    /// the snapshot is damaged, so does this method.
    pub(super) fn refreshed(
        &self,
        store: &Store,
        (shard, folders): (Shard, FolderStamp),
        saved: impl FnOnce() -> Option<Vec<StampedSummary>>,
        written: &Written<'_>,
    ) -> Result<Option<Self>> {
        let files = store.stamped_files(shard, folders)?;
        let files_digest = files.iter().fold(0, |sum, file| file.stamp.wrapping_add(sum));
        let file_count = files.len();
        if (files_digest, file_count) == (self.files_digest, self.file_count)
            && self.damage.is_empty()
        {
            return Ok(Some(Self { folders, ..self.clone() }));
        }
        let Some(saved) = saved() else { return Ok(None) };
        let mut saved: HashMap<_, _> = saved.into_iter().map(|it| (it.summary.id, it)).collect();
        let (mut changes, mut damage) = (Vec::new(), Vec::new());
        for (id, (stamp, names)) in group_by_entry(shard, &files) {
            let before = saved.remove(&id);
            if before.as_ref().is_some_and(|before| before.stamp == stamp) {
                continue;
            }
            let changed = self.change(id).and_then(|change| change.current.as_ref());
            let changed = changed.filter(|it| it.stamp == stamp).map(|it| &it.summary);
            let just_written = written.get(&id).filter(|(files, _)| *files == names);
            let current = match changed.or(just_written.map(|&(_, summary)| summary)) {
                Some(summary) => Some(StampedSummary { stamp, summary: summary.clone() }),
                None => {
                    let (entry, problems) = read_entry(store, &names);
                    // A damaged entry gets a stamp that cannot match its files, so that it is read
                    // again next time.
                    let stamp = if problems.is_empty() { stamp } else { !stamp };
                    damage.extend(problems);
                    entry.map(|entry| StampedSummary { stamp, summary: Summary::of(&entry) })
                }
            };
            if before != current {
                changes.push(ChangedEntry { id, current });
            }
        }
        changes.extend(saved.into_keys().map(|id| ChangedEntry { id, current: None }));
        changes.sort_unstable_by_key(|change| change.id);
        Ok(Some(Self { folders, files_digest, file_count, damage, changes }))
    }

    /// Moves the changes into the snapshot's entries of this shard, and sorts the result by id.
    pub(super) fn apply_changes(&mut self, mut saved: Vec<StampedSummary>) -> Vec<StampedSummary> {
        saved.retain(|it| self.change(it.summary.id).is_none());
        saved.extend(std::mem::take(&mut self.changes).into_iter().filter_map(|it| it.current));
        saved.sort_unstable_by_key(|it| it.summary.id);
        saved
    }

    pub(super) fn change(&self, id: EntryId) -> Option<&ChangedEntry> {
        let position = self.changes.binary_search_by_key(&id, |change| change.id).ok()?;
        Some(&self.changes[position])
    }
}

impl ChangedEntry {
    /// Returns `None` if the entry was removed.
    pub(super) fn summary(&self) -> Option<&Summary> {
        self.current.as_ref().map(|current| &current.summary)
    }
}

/// The problems with the files of all shards.
pub(super) fn damage(shards: &[ShardState]) -> Vec<Problem> {
    shards.iter().flat_map(|shard| shard.damage.clone()).collect()
}

/// Returns a digest that changes when any file changes, or becomes readable or unreadable.
pub(super) fn digest(shards: &[ShardState]) -> u64 {
    let of_one = |shard: &ShardState| shard.files_digest.wrapping_add(shard.damage.len() as u64);
    shards.iter().map(of_one).fold(0, u64::wrapping_add)
}

/// Returns each entry's stamp and the sorted names of its files.
fn group_by_entry(shard: Shard, files: &[StampedFile]) -> BTreeMap<EntryId, (u64, Vec<FileName>)> {
    let mut entries: BTreeMap<EntryId, (u64, Vec<FileName>)> = BTreeMap::new();
    for (name, stamp) in files.iter().filter_map(|file| Some((file.name(shard)?, file.stamp))) {
        if let Some((sum, names)) = name.entry().map(|id| entries.entry(id).or_default()) {
            *sum = sum.wrapping_add(stamp);
            names.push(name);
        }
    }
    entries.values_mut().for_each(|(_, names)| names.sort_unstable());
    entries
}
