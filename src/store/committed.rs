//! A batch that has passed the commit point, but may not have been applied completely.
//!
//! It is in `tmp/committed` while its writer applies it, and stays there if the writer is killed.
//! Readers combine it with the keyring's folders, so they see the whole change however much of it
//! has been applied, and need neither the lock nor permission to write.

use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::layout::{CHANGE_ID, COMMITTED, LAST_CHANGE};
use super::step::Step;
use super::{Area, FileName, Shard, Store, list, name_of, read_regular_file};
use crate::error::Result;

/// The steps of the committed batch that are still in `tmp/committed`, in the order in which they
/// are applied. Each has the path of its staged file.
#[derive(Default)]
pub(super) struct Committed(pub(super) Vec<(Step, PathBuf)>);

/// A random value that identifies a committed batch. It is empty if none has been recorded.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct ChangeId(pub(super) Vec<u8>);

/// A cached value that is computed again once another batch has been committed.
pub(super) struct CachedUntilCommit<T>(Mutex<Option<(ChangeId, T)>>);

/// The content of a folder as it will be when the committed batch has been applied.
pub(super) struct FolderContent {
    /// The entries of the folder that the batch neither replaces nor deletes.
    pub(super) in_place: Vec<DirEntry>,
    /// The files that the batch adds.
    pub(super) staged: Vec<FileName>,
}

impl Store {
    /// Returns the id of the latest batch. It changes exactly at the commit point, because the file
    /// that holds it is staged with the batch, and is moved to `tmp/last-change` afterwards.
    pub(super) fn last_change(&self) -> ChangeId {
        let id = read_regular_file(&self.tmp(COMMITTED).join(CHANGE_ID))
            .or_else(|_| read_regular_file(&self.tmp(LAST_CHANGE)));
        ChangeId(id.unwrap_or_default())
    }

    pub(super) fn has_committed_batch(&self) -> bool {
        self.tmp(COMMITTED).exists()
    }

    /// Returns the committed batch, which is usually empty.
    pub(super) fn committed(&self) -> Result<Arc<Committed>> {
        if !self.has_committed_batch() {
            return Ok(Arc::default());
        }
        self.committed.get_or_compute(self.last_change(), || Committed::read(self).map(Arc::new))
    }

    /// Lists a folder. Because `committed` was read first, a file that a writer moves in the
    /// meantime is found in at least one of the two places.
    pub(super) fn folder_content(
        &self,
        committed: &Committed,
        area: Area,
        shard: Option<Shard>,
    ) -> Result<FolderContent> {
        let mut in_place = list(&self.folder(area, shard))?;
        if !committed.0.is_empty() {
            let is_changed = |name| committed.staged(name).is_some() || committed.deletes(name);
            in_place.retain(|entry| !name_of(area, shard, entry).is_some_and(is_changed));
        }
        Ok(FolderContent { in_place, staged: committed.added_to(area, shard) })
    }
}

impl Committed {
    pub(super) fn read(store: &Store) -> Result<Self> {
        let mut steps = Vec::new();
        for entry in list(&store.tmp(COMMITTED))? {
            let Ok(name) = entry.file_name().into_string() else { continue };
            match Area::named(&name) {
                Some(area) => steps.extend(additions_in_folders(area, &entry.path())?),
                None => steps.extend(Step::parse(&name).map(|step| (step, entry.path()))),
            }
        }
        steps.sort_unstable();
        Ok(Self(steps))
    }

    /// Returns the path at which a file that the batch adds was staged.
    pub(super) fn staged(&self, name: FileName) -> Option<&Path> {
        self.find(Step::add(name))
    }

    pub(super) fn deletes(&self, name: FileName) -> bool {
        self.find(Step::delete(name)).is_some()
    }

    fn added_to(&self, area: Area, shard: Option<Shard>) -> Vec<FileName> {
        let folder = |step: &Step| (step.name().area(), step.name().shard());
        let additions = &self.0[..self.0.partition_point(|(step, _)| step.is_addition())];
        let first = additions.partition_point(|(step, _)| folder(step) < (area, shard));
        let steps = additions[first..].iter().take_while(|(step, _)| folder(step) == (area, shard));
        steps.map(|(step, _)| step.name()).filter(|&name| !self.deletes(name)).collect()
    }

    fn find(&self, wanted: Step) -> Option<&Path> {
        let position = self.0.binary_search_by_key(&wanted, |&(step, _)| step).ok()?;
        Some(&self.0[position].1)
    }
}

impl<T: Clone> CachedUntilCommit<T> {
    pub(super) fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub(super) fn get_or_compute(
        &self,
        current: ChangeId,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let mut cached = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &*cached {
            Some((id, value)) if *id == current => Ok(value.clone()),
            _ => Ok(cached.insert((current, compute()?)).1.clone()),
        }
    }
}

/// Release 0.1.0 staged a large batch in folders like the keyring's, and may have left one behind.
fn additions_in_folders(area: Area, folder: &Path) -> Result<Vec<(Step, PathBuf)>> {
    let mut steps = Vec::new();
    for entry in list(folder)? {
        match entry.file_name().to_str().and_then(|name| FileName::parse(area, name)) {
            Some(name) => steps.push((Step::add(name), entry.path())),
            None if super::shard_of(&entry).is_some() => {
                steps.extend(additions_in_folders(area, &entry.path())?);
            }
            None => {}
        }
    }
    Ok(steps)
}
