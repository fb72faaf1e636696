//! The lock, and carrying out a batch so that a crash at any step loses nothing.
//!
//! A batch is staged in `tmp/staging` and synced. Renaming that folder to `tmp/committed` is
//! the commit point. Its files then move to their places, and if that is cut short, whoever
//! opens the keyring next finishes it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::step::Step;
use super::{Batch, Store, Undo, layout};
use crate::problem::{Problem, Result};
use crate::progress::{Progress, Stage};
use crate::system;

const STAGING: &str = "staging";
const COMMITTED: &str = "committed";
/// Staged beside the files, so that a crash leaves no gap in the history.
const UNDO: &str = "undo";

/// Up to here, syncing each file beats syncing the filesystem, which may have much else to flush.
const FEW_FILES: usize = 32;

/// The right to change the keyring. The lock dies with the process.
pub struct Writer<'a> {
    pub(super) store: &'a Store,
    _lock: File,
}

impl Store {
    /// Waits for other writers, sets the folder up if it is new, and finishes any batch
    /// that a crash cut short.
    pub fn lock(&self) -> Result<Writer<'_>> {
        self.require_keyring()?;
        let failed = |error| Problem::io("write to", &self.root, &error);
        system::make_private_folder(&self.root).map_err(failed)?;
        let lock = self.lock_file().map_err(failed)?;
        lock.lock().map_err(failed)?;
        layout::check(&self.root)?;
        layout::complete(&self.root).map_err(failed)?;
        let writer = Writer { store: self, _lock: lock };
        writer.recover()?;
        Ok(writer)
    }

    /// Finishes a batch that a crash cut short, so that a reader sees all of it. It never
    /// waits or fails: half a batch is a valid keyring too, and the next writer tries again.
    pub(super) fn settle(&self) {
        if self.is_unfinished()
            && layout::exists(&self.root)
            && let Ok(lock) = self.lock_file()
            && lock.try_lock().is_ok()
        {
            let _ = Writer { store: self, _lock: lock }.recover();
        }
    }

    /// Whether a committed batch has not reached its place yet.
    fn is_unfinished(&self) -> bool {
        self.root.join(layout::TMP).join(COMMITTED).exists()
    }

    fn lock_file(&self) -> io::Result<File> {
        system::private_file().create(true).truncate(false).open(self.root.join(layout::LOCK))
    }
}

impl Writer<'_> {
    /// When this returns, the batch is on disk.
    pub fn commit(&self, batch: &Batch, progress: &Progress) -> Result<()> {
        self.commit_with(batch, None, progress)
    }

    /// Commits `batch` together with its step in the history.
    pub fn commit_with(
        &self,
        batch: &Batch,
        undo: Option<&Undo>,
        progress: &Progress,
    ) -> Result<()> {
        if batch.is_empty() {
            return Ok(());
        }
        let additions =
            batch.add.iter().map(|(name, bytes)| (Step::Add(name.area(), *name), bytes.as_slice()));
        let mut staged: Vec<_> = additions
            .chain(batch.delete.iter().map(|&name| (Step::delete(name), &[][..])))
            .collect();
        staged.sort_unstable_by_key(|&(step, _)| step);
        staged.dedup_by_key(|&mut (step, _)| step);
        if let Err(problem) = self.stage(&staged, undo, progress) {
            // On a full disk this gives the room back. If it fails, the next writer does it.
            let _ = self.clear_staging();
            return Err(problem.and("Nothing was changed."));
        }
        self.finish(staged.into_iter().map(|(step, _)| step).collect()).map_err(|problem| {
            problem.and("The change is recorded, and the next command finishes it.")
        })
    }

    /// Moves a file or folder of the keyring to `damaged/`, and says where it is now.
    pub fn set_aside(&self, path: &Path) -> Result<PathBuf> {
        let inside = path.strip_prefix(&self.store.root).unwrap_or(path);
        let mut target = self.store.root.join(layout::DAMAGED).join(inside);
        while target.symlink_metadata().is_ok() {
            target.as_mut_os_string().push("~");
        }
        self.step(path, || {
            target.parent().map_or(Ok(()), system::make_private_folder)?;
            fs::rename(path, &target)
        })?;
        Ok(target)
    }

    fn stage(
        &self,
        staged: &[(Step, &[u8])],
        undo: Option<&Undo>,
        progress: &Progress,
    ) -> Result<()> {
        let (root, staging) = (&self.store.root, self.tmp(STAGING));
        self.step(root, || system::make_private_folder(&staging))?;
        // Before the commit point, so that a full disk or a read-only folder stops us here.
        for folder in self.folders(staged.iter().map(|&(step, _)| step)) {
            self.step(&folder, || {
                system::make_private_folder(&folder)?;
                system::check_can_move(&staging, &folder)
            })?;
        }
        if let Some(undo) = undo {
            self.step(root, || fs::write(staging.join(UNDO), undo.to_bytes()?))?;
        }
        let one_by_one = syncs_one_by_one(staged.len());
        progress.start(Stage::Writing, staged.len());
        for (step, bytes) in staged {
            progress.step()?;
            let path = staging.join(step.staged_name());
            self.step(root, || {
                let mut file = system::private_file().create_new(true).open(&path)?;
                file.write_all(bytes)?;
                if one_by_one { file.sync_all() } else { Ok(()) }
            })?;
        }
        self.step(root, || {
            if one_by_one {
                system::sync_folder(&staging)
            } else {
                system::sync_filesystem(&staging)
            }
        })?;
        self.step(root, || fs::rename(&staging, self.tmp(COMMITTED)))
    }

    fn finish(&self, steps: Vec<Step>) -> Result<()> {
        let committed = self.tmp(COMMITTED);
        let tmp = self.store.root.join(layout::TMP);
        self.step(&tmp, || system::sync_folder(&tmp))?;
        let (additions, deletions) = steps.split_at(steps.partition_point(Step::adds));
        for step in additions {
            let target = self.store.path(&step.name());
            self.replace(&target, || fs::rename(committed.join(step.staged_name()), &target))?;
        }
        // What replaces a file must be on disk before that file goes.
        self.sync(additions)?;
        for step in deletions {
            let target = self.store.path(&step.name());
            self.replace(&target, || unless_missing(fs::remove_file(&target)))?;
        }
        self.sync(deletions)?;
        self.remember(&committed.join(UNDO));
        self.step(&committed, || fs::remove_dir_all(&committed))
    }

    /// A folder under the name of one of our files would otherwise block the batch for ever.
    fn replace(&self, target: &Path, change: impl Fn() -> io::Result<()>) -> Result<()> {
        match self.step(target, &change) {
            Err(_) if target.is_dir() => {
                self.set_aside(target).and_then(|_| self.step(target, change))
            }
            outcome => outcome,
        }
    }

    fn clear_staging(&self) -> Result<()> {
        let staging = self.tmp(STAGING);
        self.step(&staging, || unless_missing(fs::remove_dir_all(&staging)))
    }

    fn recover(&self) -> Result<()> {
        self.clear_staging()?;
        if !self.store.is_unfinished() {
            return Ok(());
        }
        let left = super::list(&self.tmp(COMMITTED))?;
        let mut steps: Vec<_> =
            left.iter().filter_map(|entry| Step::parse(entry.file_name().to_str()?)).collect();
        steps.sort_unstable();
        for folder in self.folders(steps.iter().copied().filter(Step::adds)) {
            self.step(&folder, || system::make_private_folder(&folder))?;
        }
        self.finish(steps)
    }

    fn sync(&self, steps: &[Step]) -> Result<()> {
        let root = &self.store.root;
        if !syncs_one_by_one(steps.len()) {
            return self.step(root, || system::sync_filesystem(root));
        }
        let folders = self.folders(steps.iter().copied());
        let with_parents: BTreeSet<_> = folders
            .iter()
            .flat_map(|folder| folder.ancestors().take_while(|up| up.starts_with(root)))
            .collect();
        with_parents.into_iter().try_for_each(|folder| {
            self.step(folder, || unless_missing(system::sync_folder(folder)))
        })
    }

    fn folders(&self, steps: impl Iterator<Item = Step>) -> Vec<PathBuf> {
        let places: BTreeSet<_> =
            steps.map(|step| (step.name().area(), step.name().shard())).collect();
        places.into_iter().map(|(area, shard)| self.store.folder(area, shard)).collect()
    }

    fn tmp(&self, name: &str) -> PathBuf {
        self.store.root.join(layout::TMP).join(name)
    }

    /// Every change to the disk goes through here, so that tests can make each one fail.
    fn step(&self, path: &Path, change: impl FnOnce() -> io::Result<()>) -> Result<()> {
        let failed = |error| Problem::io("write to", path, &error);
        #[cfg(test)]
        self.store.faults.strike().map_err(failed)?;
        change().map_err(failed)
    }
}

fn syncs_one_by_one(files: usize) -> bool {
    files <= FEW_FILES || !system::SYNCS_FILESYSTEM
}

fn unless_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(())
        }
        other => other,
    }
}

/// Makes every step fail after a number of them, which leaves the disk as a kill would.
#[cfg(test)]
#[derive(Default)]
pub struct Faults(std::sync::Mutex<Option<usize>>);

#[cfg(test)]
impl Faults {
    pub fn fail_after(&self, steps: Option<usize>) {
        *self.0.lock().unwrap() = steps;
    }

    fn strike(&self) -> io::Result<()> {
        match &mut *self.0.lock().unwrap() {
            Some(0) => return Err(ErrorKind::StorageFull.into()),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(())
    }
}
