//! Writes a batch to `tmp/staging`, and commits it.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use rand_core::Rng;

use super::committed::Committed;
use super::layout::{CHANGE_ID, COMMITTED, FORMAT, STAGING, UNDO_RECORD};
use super::step::Step;
use super::writer::syncs_each_file;
use super::{Batch, Undo, UndoStatus, Writer, version};
use crate::error::{Problem, Result};
use crate::sys::os;
use crate::sys::progress::{Progress, Stage};

/// A batch whose files are in `tmp/staging`. They are removed if it is dropped without a commit.
pub struct Staged<'a> {
    writer: &'a Writer<'a>,
    steps: Vec<Step>,
    /// The version that the keyring's format rises to with this batch.
    version: Option<u64>,
}

impl Writer<'_> {
    /// Writes the files of a batch, without making them part of the keyring yet.
    pub fn stage(&self, batch: &Batch, progress: &Progress) -> Result<Staged<'_>> {
        let version = version::needed_for(self.store.root(), batch).map_err(unchanged)?;
        let additions = batch.add.iter().map(|(name, bytes)| (Step::add(*name), bytes.as_slice()));
        let deletions = batch.delete.iter().map(|&name| (Step::delete(name), &[][..]));
        let mut files: Vec<_> = additions.chain(deletions).collect();
        files.sort_unstable_by_key(|&(step, _)| step);
        files.dedup_by_key(|&mut (step, _)| step);
        let staged =
            Staged { writer: self, version, steps: files.iter().map(|&(step, _)| step).collect() };
        if !files.is_empty() {
            staged.write(&files, progress).map_err(unchanged)?;
        }
        Ok(staged)
    }
}

impl Staged<'_> {
    /// Commits the batch together with its undo record. When this returns, the batch is on disk.
    pub fn commit(self, undo: Option<&Undo>) -> Result<UndoStatus> {
        if self.steps.is_empty() {
            return Ok(UndoStatus::NoRecord);
        }
        self.reach_commit_point(undo).map_err(unchanged)?;
        let folder = self.writer.store.tmp(COMMITTED);
        let steps = self.steps.iter().map(|&step| (step, folder.join(step.staged_name())));
        self.writer.apply(&Committed(steps.collect())).map_err(|problem| {
            problem.and("The change is recorded, and the next command finishes it.")
        })
    }

    fn write(&self, files: &[(Step, &[u8])], progress: &Progress) -> Result<()> {
        let staging = self.staging();
        self.modify(|| os::make_private_folder(&staging))?;
        self.prepare_target_folders()?;
        progress.start(Stage::Writing, files.len());
        files.iter().try_for_each(|(step, bytes)| {
            progress.step()?;
            self.modify(|| {
                let file = self.create(&step.staged_name(), bytes)?;
                if syncs_each_file(files.len()) { file.sync_all() } else { Ok(()) }
            })
        })
    }

    /// Creates and checks the folders that the batch changes, so that a full disk or a read-only
    /// folder causes an error before the commit point.
    fn prepare_target_folders(&self) -> Result<()> {
        let staging = self.staging();
        self.writer.folders(self.steps.iter().copied()).iter().try_for_each(|folder| {
            self.writer.modify(folder, || {
                os::make_private_folder(folder)?;
                os::check_can_move(&staging, folder)
            })
        })
    }

    fn reach_commit_point(&self, undo: Option<&Undo>) -> Result<()> {
        let staging = self.staging();
        if let Some(undo) = undo {
            self.modify(|| self.create(UNDO_RECORD, &undo.to_bytes()?).map(drop))?;
        }
        if let Some(version) = self.version {
            self.modify(|| self.create(FORMAT, format!("{version}\n").as_bytes())?.sync_all())?;
        }
        let id = format!("{:016x}\n", os::random().next_u64());
        self.modify(|| self.create(CHANGE_ID, id.as_bytes()).map(drop))?;
        let sync =
            if syncs_each_file(self.steps.len()) { os::sync_folder } else { os::sync_filesystem };
        self.modify(|| sync(&staging))?;
        self.modify(|| fs::rename(&staging, self.writer.store.tmp(COMMITTED)))
    }

    fn create(&self, name: &str, bytes: &[u8]) -> io::Result<fs::File> {
        let mut file = os::create_private_file(&self.staging().join(name))?;
        file.write_all(bytes)?;
        Ok(file)
    }

    /// An error names the keyring, because the staging folder is gone when the user reads it.
    fn modify(&self, change: impl FnOnce() -> io::Result<()>) -> Result<()> {
        self.writer.modify(self.writer.store.root(), change)
    }

    fn staging(&self) -> PathBuf {
        self.writer.store.tmp(STAGING)
    }
}

impl Drop for Staged<'_> {
    /// Removes the staged files, which frees their space. If this fails, the next writer does it.
    fn drop(&mut self) {
        let _ = self.writer.clear_staging();
    }
}

fn unchanged(problem: Problem) -> Problem {
    problem.and("Nothing was changed.")
}
