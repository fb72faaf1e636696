//! What the index remembers of each shard's files.

use std::collections::{BTreeMap, HashMap};

use keyring_format::EntryId;
use serde::{Deserialize, Serialize};

use crate::error::Problem;
use crate::model::{Summary, read_entry};
use crate::store::{FileName, FolderStamp, Listed, Shard, Store};

/// Entries that this process has just written, with all their files in order.
pub type Written<'a> = HashMap<EntryId, (&'a [FileName], &'a Summary)>;

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ShardState {
    pub(super) folders: FolderStamp,
    pub(super) files: Total,
    pub(super) damage: Vec<Problem>,
    /// The entries that the snapshot is wrong about, in order of id.
    pub(super) changes: Vec<Change>,
}

/// Stands for a set of files.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Total {
    stamps: u64,
    pub(super) count: usize,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Change {
    pub(super) id: EntryId,
    /// As the snapshot has it.
    pub(super) before: Option<Box<Summary>>,
    pub(super) after: Option<Stamped>,
}

/// A summary, after the sum of the stamps of the files that it was made from.
pub(super) type Stamped = (u64, Summary);

impl ShardState {
    /// Whether no file can have come or gone. A damaged one may have been mended in place.
    pub(super) fn holds_for(&self, folders: FolderStamp) -> bool {
        self.damage.is_empty() && self.folders.still_holds(folders)
    }

    /// Takes in `listed`, reading only the entries whose files are not as they were.
    ///
    /// `saved` is what the snapshot has of this shard. Returns whether any entry differs.
    pub(super) fn update(
        &mut self,
        store: &Store,
        shard: Shard,
        listed: &[Listed],
        saved: Vec<Stamped>,
        written: &Written<'_>,
    ) -> bool {
        let mut saved: HashMap<_, _> = saved.into_iter().map(|held| (held.1.id, held)).collect();
        let (mut changes, mut damage) = (Vec::new(), Vec::new());
        for (id, (stamp, names)) in by_entry(shard, listed) {
            let before = saved.remove(&id);
            if before.as_ref().is_some_and(|&(saved, _)| saved == stamp) {
                continue;
            }
            let known = self.change(id).and_then(|change| change.after.as_ref());
            let known = known.filter(|&&(known, _)| known == stamp).map(|(_, summary)| summary);
            let just_written = || written.get(&id).filter(|(files, _)| *files == names);
            let after = match known.or_else(|| Some(just_written()?.1)) {
                Some(summary) => Some((stamp, summary.clone())),
                None => {
                    let (entry, problems) = read_entry(store, &names);
                    // A stamp that matches nothing has a damaged entry read again next time.
                    let stamp = if problems.is_empty() { stamp } else { !stamp };
                    damage.extend(problems);
                    entry.map(|entry| (stamp, Summary::of(&entry)))
                }
            };
            if before != after {
                changes.push(Change::new(id, before, after));
            }
        }
        changes.extend(saved.into_iter().map(|(id, gone)| Change::new(id, Some(gone), None)));
        changes.sort_unstable_by_key(|change| change.id);
        let differs = changes != self.changes;
        *self = Self { folders: self.folders, files: Total::of(listed), damage, changes };
        differs
    }

    /// Every entry of the shard in order of id, given what the snapshot has. No changes are left.
    pub(super) fn merge_into(&mut self, mut saved: Vec<Stamped>) -> Vec<Stamped> {
        saved.retain(|(_, summary)| self.change(summary.id).is_none());
        saved.extend(std::mem::take(&mut self.changes).into_iter().filter_map(|it| it.after));
        saved.sort_unstable_by_key(|(_, summary)| summary.id);
        saved
    }

    pub(super) fn change(&self, id: EntryId) -> Option<&Change> {
        let at = self.changes.binary_search_by_key(&id, |change| change.id).ok()?;
        Some(&self.changes[at])
    }
}

impl Total {
    pub(super) fn of(listed: &[Listed]) -> Self {
        let stamps = listed.iter().fold(0, |sum, file| file.stamp.wrapping_add(sum));
        Self { stamps, count: listed.len() }
    }
}

impl Change {
    fn new(id: EntryId, before: Option<Stamped>, after: Option<Stamped>) -> Self {
        Self { id, before: before.map(|(_, summary)| Box::new(summary)), after }
    }

    pub(super) fn current(&self) -> Option<&Summary> {
        self.after.as_ref().map(|(_, summary)| summary)
    }
}

/// Each entry's stamp, and its files in order.
fn by_entry(shard: Shard, listed: &[Listed]) -> BTreeMap<EntryId, (u64, Vec<FileName>)> {
    let mut files: BTreeMap<EntryId, (u64, Vec<FileName>)> = BTreeMap::new();
    for (name, stamp) in listed.iter().filter_map(|file| Some((file.name(shard)?, file.stamp))) {
        if let Some((sum, names)) = name.entry().map(|id| files.entry(id).or_default()) {
            *sum = sum.wrapping_add(stamp);
            names.push(name);
        }
    }
    files.values_mut().for_each(|(_, names)| names.sort_unstable());
    files
}
