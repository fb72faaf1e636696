//! The lock, and carrying out a batch so that a crash at any step loses nothing.
//!
//! A batch is staged in `tmp/staging` and synced. Renaming that folder to `tmp/committed` is
//! the commit point. Its files then move to their places, and if that is cut short, whoever
//! opens the keyring next finishes it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::step::{Layout, Step};
use super::{Batch, Shard, Store, layout, version};
use crate::error::{Problem, Result};
use crate::sys::os;
use crate::sys::progress::Progress;

pub(super) const STAGING: &str = "staging";
pub(super) const COMMITTED: &str = "committed";
/// Staged beside the files, so that a crash leaves no gap in the history.
pub(super) const UNDO: &str = "undo";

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
        os::make_private_folder(&self.root).map_err(failed)?;
        let lock = self.lock_file().map_err(failed)?;
        lock.lock().map_err(failed)?;
        version::read(&self.root)?;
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
        os::private_file().create(true).truncate(false).open(self.root.join(layout::LOCK))
    }
}

impl Writer<'_> {
    /// When this returns, the batch is on disk.
    pub fn commit(&self, batch: &Batch, progress: &Progress) -> Result<()> {
        self.stage(batch, progress)?.commit(None)
    }

    /// Moves a file or folder of the keyring to `damaged/`, and says where it is now.
    pub fn set_aside(&self, path: &Path) -> Result<PathBuf> {
        let inside = path.strip_prefix(&self.store.root).unwrap_or(path);
        let mut target = self.store.root.join(layout::DAMAGED).join(inside);
        while target.symlink_metadata().is_ok() {
            target.as_mut_os_string().push("~");
        }
        self.step(path, || {
            target.parent().map_or(Ok(()), os::make_private_folder)?;
            fs::rename(path, &target)
        })?;
        Ok(target)
    }

    /// Moves a committed batch to its place.
    pub(super) fn finish(&self, steps: &[Step], layout: Layout) -> Result<()> {
        let committed = self.tmp(COMMITTED);
        let tmp = self.store.root.join(layout::TMP);
        self.step(&tmp, || os::sync_folder(&tmp))?;
        let (additions, deletions) = steps.split_at(steps.partition_point(Step::adds));
        for steps in additions.chunk_by(Step::shares_a_folder_with) {
            self.move_in(steps, layout)?;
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

    /// `steps` are additions to one folder.
    fn move_in(&self, steps: &[Step], layout: Layout) -> Result<()> {
        let (first, staged) = (steps[0].name(), steps[0].staged_folder(layout));
        let (from, to) =
            (self.tmp(COMMITTED).join(staged), self.store.folder(first.area(), first.shard()));
        // If another program makes the folder meanwhile, the files move one by one after all.
        if layout == Layout::Mirrored
            && to.symlink_metadata().is_err()
            && self.step(&to, || fs::rename(&from, &to)).is_ok()
        {
            return Ok(());
        }
        self.step(&to, || os::make_private_folder(&to))?;
        steps.iter().try_for_each(|step| {
            let (file, target) =
                (from.join(step.staged_name(layout)), to.join(step.name().to_string()));
            self.replace(&target, || fs::rename(&file, &target))
        })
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

    pub(super) fn clear_staging(&self) -> Result<()> {
        let staging = self.tmp(STAGING);
        self.step(&staging, || unless_missing(fs::remove_dir_all(&staging)))
    }

    fn recover(&self) -> Result<()> {
        self.clear_staging()?;
        if !self.store.is_unfinished() {
            return Ok(());
        }
        let (mut steps, layout) = self.left_over()?;
        steps.sort_unstable();
        self.finish(&steps, layout)
    }

    /// What has not been done of the committed batch.
    fn left_over(&self) -> Result<(Vec<Step>, Layout)> {
        let committed = self.tmp(COMMITTED);
        let left = super::list(&committed)?;
        let flat: Vec<_> =
            left.iter().filter_map(|entry| Step::parse(entry.file_name().to_str()?)).collect();
        if !flat.is_empty() {
            return Ok((flat, Layout::Flat));
        }
        let mirror = Store { root: committed.into(), ..self.store.clone() };
        let mut names = mirror.vaults()?;
        for shard in Shard::all() {
            names.extend(mirror.names(shard)?);
        }
        Ok((names.into_iter().map(Step::add).collect(), Layout::Mirrored))
    }

    fn sync(&self, steps: &[Step]) -> Result<()> {
        let root = &self.store.root;
        if !syncs_one_by_one(steps.len()) {
            return self.step(root, || os::sync_filesystem(root));
        }
        let folders = self.folders(steps.iter().copied());
        let with_parents: BTreeSet<_> = folders
            .iter()
            .flat_map(|folder| folder.ancestors().take_while(|up| up.starts_with(root)))
            .collect();
        with_parents
            .into_iter()
            .try_for_each(|folder| self.step(folder, || unless_missing(os::sync_folder(folder))))
    }

    pub(super) fn folders(&self, steps: impl Iterator<Item = Step>) -> Vec<PathBuf> {
        let places: BTreeSet<_> =
            steps.map(|step| (step.name().area(), step.name().shard())).collect();
        places.into_iter().map(|(area, shard)| self.store.folder(area, shard)).collect()
    }

    pub(super) fn tmp(&self, name: &str) -> PathBuf {
        self.store.root.join(layout::TMP).join(name)
    }

    /// Every change to the disk goes through here, so that tests can make each one fail.
    pub(super) fn step(&self, path: &Path, change: impl FnOnce() -> io::Result<()>) -> Result<()> {
        let failed = |error| Problem::io("write to", path, &error);
        #[cfg(test)]
        self.store.faults.strike().map_err(failed)?;
        change().map_err(failed)
    }
}

pub(super) fn syncs_one_by_one(files: usize) -> bool {
    files <= FEW_FILES || !os::SYNCS_FILESYSTEM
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
