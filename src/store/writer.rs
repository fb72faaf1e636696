//! Applies a batch so that a crash at any step loses nothing.
//!
//! A batch is staged in `tmp/staging` and synced. Renaming that folder to `tmp/committed` is the
//! commit point. Its files are then moved into place. If that is interrupted, the next process that
//! opens the keyring and can write to it moves the rest.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::committed::Committed;
use super::layout::{CHANGE_ID, COMMITTED, FORMAT, LAST_CHANGE, STAGING, UNDO_RECORD};
use super::step::Step;
use super::{Batch, Store, UndoStatus, layout};
use crate::error::{Problem, Result};
use crate::sys::os;
use crate::sys::progress::Progress;

/// Up to this many files are synced one by one. That is faster than syncing the filesystem, which
/// may have much else to flush.
const MAX_FILES_SYNCED_ONE_BY_ONE: usize = 32;

/// Exclusive access for changing the keyring. The lock is released when this is dropped or the
/// process ends.
pub struct Writer<'a> {
    pub(super) store: &'a Store,
    _lock: File,
}

impl<'a> Writer<'a> {
    pub(super) fn new(store: &'a Store, lock: File) -> Self {
        Self { store, _lock: lock }
    }

    /// Commits a batch without an undo record. When this returns, the batch is on disk.
    pub fn commit(&self, batch: &Batch, progress: &Progress) -> Result<()> {
        self.stage(batch, progress)?.commit(None).map(drop)
    }

    /// Moves a file or folder of the keyring to `damaged/`, and returns its new path.
    pub fn set_aside(&self, path: &Path) -> Result<PathBuf> {
        let relative = path.strip_prefix(&self.store.root).unwrap_or(path);
        let mut target = self.store.root.join(layout::DAMAGED).join(relative);
        while target.symlink_metadata().is_ok() {
            target.as_mut_os_string().push("~");
        }
        self.modify(path, || {
            target.parent().map_or(Ok(()), os::make_private_folder)?;
            fs::rename(path, &target)
        })?;
        Ok(target)
    }

    /// Discards a batch that was not committed, and applies one that was.
    pub(super) fn recover(&self) -> Result<()> {
        self.clear_staging()?;
        if self.store.has_committed_batch() {
            self.apply(&Committed::read(self.store)?)?;
        }
        Ok(())
    }

    /// Moves the new files of a committed batch into place, and deletes the old ones.
    pub(super) fn apply(&self, Committed(steps): &Committed) -> Result<UndoStatus> {
        let (tmp, committed) = (self.store.root.join(layout::TMP), self.store.tmp(COMMITTED));
        self.modify(&tmp, || os::sync_folder(&tmp))?;
        // The version is raised first, so that no older release reads a record that it lacks.
        let (version, root) = (committed.join(FORMAT), &self.store.root);
        if version.exists() {
            self.modify(root, || fs::rename(&version, root.join(FORMAT)))?;
            self.modify(root, || os::sync_folder(root))?;
        }
        self.record_in_journal(steps.iter().map(|(step, _)| step));
        let first_deletion = steps.partition_point(|(step, _)| step.is_addition());
        let (additions, deletions) = steps.split_at(first_deletion);
        for folder in self.folders(additions.iter().map(|&(step, _)| step)) {
            self.modify(&folder, || os::make_private_folder(&folder))?;
        }
        for (step, staged) in additions {
            let target = self.store.path(&step.name());
            self.replace(&target, || fs::rename(staged, &target))?;
        }
        // A file's replacement must be on disk before that file is deleted.
        self.sync(additions)?;
        for (step, _) in deletions {
            let target = self.store.path(&step.name());
            self.replace(&target, || ignore_missing(fs::remove_file(&target)))?;
        }
        self.sync(deletions)?;
        let undo = self.add_to_history(&committed.join(UNDO_RECORD));
        let (id, last_change) = (committed.join(CHANGE_ID), self.store.tmp(LAST_CHANGE));
        self.replace(&last_change, || ignore_missing(fs::rename(&id, &last_change)))?;
        self.modify(&committed, || fs::remove_dir_all(&committed))?;
        Ok(undo)
    }

    pub(super) fn clear_staging(&self) -> Result<()> {
        let staging = self.store.tmp(STAGING);
        self.modify(&staging, || ignore_missing(fs::remove_dir_all(&staging)))
    }

    /// Returns each folder that `steps` change, once.
    pub(super) fn folders(&self, steps: impl Iterator<Item = Step>) -> Vec<PathBuf> {
        let folders: BTreeSet<_> =
            steps.map(|step| (step.name().area(), step.name().shard())).collect();
        folders.into_iter().map(|(area, shard)| self.store.folder(area, shard)).collect()
    }

    /// Runs one change to the disk. Every step of a batch does so through this method, so that
    /// tests can make each of them fail. An error names `path`.
    pub(super) fn modify(
        &self,
        path: &Path,
        change: impl FnOnce() -> io::Result<()>,
    ) -> Result<()> {
        let failed = |error| Problem::io("write to", path, &error);
        #[cfg(test)]
        self.store.faults.inject().map_err(failed)?;
        change().map_err(failed)
    }

    /// Replaces or deletes the file `target`. A folder with that name is moved to `damaged/`,
    /// because otherwise the batch could never be applied.
    fn replace(&self, target: &Path, change: impl Fn() -> io::Result<()>) -> Result<()> {
        match self.modify(target, &change) {
            Err(_) if target.is_dir() => {
                self.set_aside(target).and_then(|_| self.modify(target, change))
            }
            outcome => outcome,
        }
    }

    fn sync(&self, steps: &[(Step, PathBuf)]) -> Result<()> {
        let root = &self.store.root;
        if !syncs_each_file(steps.len()) {
            return self.modify(root, || os::sync_filesystem(root));
        }
        let folders = self.folders(steps.iter().map(|&(step, _)| step));
        let with_parents: BTreeSet<_> = folders
            .iter()
            .flat_map(|folder| folder.ancestors().take_while(|parent| parent.starts_with(root)))
            .collect();
        with_parents
            .into_iter()
            .try_for_each(|folder| self.modify(folder, || ignore_missing(os::sync_folder(folder))))
    }
}

/// Whether a batch of this many files is synced file by file, rather than with its filesystem.
pub(super) fn syncs_each_file(files: usize) -> bool {
    files <= MAX_FILES_SYNCED_ONE_BY_ONE || !os::CAN_SYNC_FILESYSTEM
}

fn ignore_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(())
        }
        other => other,
    }
}

/// Fault injection. After a given number of steps every further one fails, which leaves the disk
/// as killing the process would.
#[cfg(test)]
#[derive(Default)]
pub struct Faults(std::sync::Mutex<Option<usize>>);

#[cfg(test)]
impl Faults {
    pub fn fail_after(&self, steps: Option<usize>) {
        *self.0.lock().unwrap() = steps;
    }

    fn inject(&self) -> io::Result<()> {
        match &mut *self.0.lock().unwrap() {
            Some(0) => return Err(ErrorKind::StorageFull.into()),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(())
    }
}
