//! What the index records about the files of one shard.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::Arc;

use keyring_format::EntryId;
use serde::{Deserialize, Serialize};

use super::{CatalogRequest, Scan};
use crate::error::{Problem, Result};
use crate::model::{Summary, read_entry};
use crate::store::{Cache, CacheWriter, FileName, FolderStamp, Shard, StampedFile};

/// Entries that this process has just written, each with the sorted names of all its files. They
/// need not be read, and their signatures need not be verified again.
pub type Written<'a> = HashMap<EntryId, (&'a [FileName], &'a Arc<Summary>)>;

#[derive(Default)]
pub(super) struct Section {
    pub(super) state: ShardState,
    /// They are sorted by id.
    pub(super) summaries: Vec<Arc<Summary>>,
}

/// The state of the files that a shard's summaries were made from.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ShardState {
    folders: FolderStamp,
    /// For each summary, the sum of the stamps of its files.
    pub(super) entry_stamps: Vec<u64>,
    /// The problems with the files that could not be read.
    pub(super) damage: Vec<Problem>,
}

impl ShardState {
    /// Whether the folders' stamp shows that this state is still correct. A shard with a damaged
    /// file is always checked again, because the file may have been repaired in place.
    pub(super) fn is_current(&self, folders: FolderStamp) -> bool {
        self.damage.is_empty() && self.folders.is_unchanged(folders)
    }
}

impl Section {
    /// Returns `None` if the section is damaged.
    pub(super) fn read(file: &Cache, shard: Shard) -> Option<Self> {
        let (state, summaries): (ShardState, Vec<Summary>) = file.value(shard.number())?;
        let is_consistent = state.entry_stamps.len() == summaries.len()
            && summaries.iter().all(|summary| Shard::of(summary.id) == shard);
        is_consistent
            .then(|| Self { state, summaries: summaries.into_iter().map(Arc::new).collect() })
    }

    pub(super) fn write(&self, writer: &mut CacheWriter, shard: Shard) -> io::Result<()> {
        let summaries: Vec<&Summary> = self.summaries.iter().map(|it| &**it).collect();
        writer.section(shard.number(), &(&self.state, summaries))
    }

    /// Returns the section as the shard is on disk, and the number of steps that saving it would
    /// spare the next command. It reads only the entries whose files have changed.
    pub(super) fn refreshed(
        self,
        shard: Shard,
        folders: FolderStamp,
        request: CatalogRequest<'_>,
    ) -> Result<(Self, usize)> {
        if request.scan == Scan::Folders && self.state.is_current(folders) {
            return Ok((self, 0));
        }
        let files = request.store.stamped_files(shard, folders)?;
        let (mut new, mut steps) = (Self::default(), 1);
        new.state.folders = folders;
        for (id, (stamp, names)) in group_by_entry(shard, &files) {
            let position = self.summaries.binary_search_by_key(&id, |summary| summary.id).ok();
            let saved = position.filter(|&at| self.state.entry_stamps[at] == stamp);
            let mut summary =
                saved.map(|at| self.summaries[at].clone()).filter(|it| !it.is_damaged);
            if summary.is_none() {
                steps += names.len();
                let written = request.written.get(&id).filter(|(files, _)| *files == names);
                summary = written.map(|&(_, summary)| summary.clone()).or_else(|| {
                    let (entry, problems) = read_entry(request.store, &names);
                    new.state.damage.extend(problems);
                    entry.map(|entry| Summary::of(&entry).into())
                });
            }
            new.state.entry_stamps.extend(summary.is_some().then_some(stamp));
            new.summaries.extend(summary);
        }
        if new.state == self.state {
            steps = 0;
        } else if new.state.damage != self.state.damage {
            // Newly found damage is always saved, so that the next listing reports it too.
            steps = super::MAX_UNSAVED_STEPS + 1;
        }
        Ok((new, steps))
    }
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
