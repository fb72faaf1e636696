//! A batch on its way to the commit point.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::step::{Layout, Step};
use super::writer::{COMMITTED, STAGING, UNDO, syncs_one_by_one};
use super::{Batch, Undo, Writer};
use crate::error::{Problem, Result};
use crate::sys::progress::{Progress, Stage};
use crate::sys::{os, parallel};

/// A batch whose files are in `tmp/staging`. Unless it is committed, they are removed again.
pub struct Staged<'a> {
    writer: &'a Writer<'a>,
    steps: Vec<Step>,
    layout: Layout,
    is_synced: bool,
}

impl Writer<'_> {
    pub fn stage(&self, batch: &Batch, progress: &Progress) -> Result<Staged<'_>> {
        self.upgrade_for(batch).map_err(unchanged)?;
        let additions = batch.add.iter().map(|(name, bytes)| (Step::add(*name), bytes.as_slice()));
        let deletions = batch.delete.iter().map(|&name| (Step::delete(name), &[][..]));
        let mut files: Vec<_> = additions.chain(deletions).collect();
        files.sort_unstable_by_key(|&(step, _)| step);
        files.dedup_by_key(|&mut (step, _)| step);
        let is_synced = syncs_one_by_one(files.len());
        let staged = Staged {
            writer: self,
            steps: files.iter().map(|&(step, _)| step).collect(),
            layout: if is_synced || !batch.delete.is_empty() {
                Layout::Flat
            } else {
                Layout::Mirrored
            },
            is_synced,
        };
        if !files.is_empty() {
            staged.write(&files, progress).map_err(unchanged)?;
        }
        Ok(staged)
    }
}

impl Staged<'_> {
    /// Commits it together with its step in the history. When this returns, it is on disk.
    pub fn commit(self, undo: Option<&Undo>) -> Result<()> {
        if self.steps.is_empty() {
            return Ok(());
        }
        self.reach_commit_point(undo).map_err(unchanged)?;
        self.writer.finish(&self.steps, self.layout).map_err(|problem| {
            problem.and("The change is recorded, and the next command finishes it.")
        })
    }

    fn write(&self, files: &[(Step, &[u8])], progress: &Progress) -> Result<()> {
        let (writer, root, staging) = (self.writer, self.root(), self.staging());
        writer.step(root, || os::make_private_folder(&staging))?;
        self.check_targets()?;
        progress.start(Stage::Writing, files.len());
        let fill = |files: &&[(Step, &[u8])]| {
            let folder = staging.join(files[0].0.staged_folder(self.layout));
            if self.layout == Layout::Mirrored {
                writer.step(root, || os::make_private_folder(&folder))?;
            }
            files.iter().try_for_each(|(step, bytes)| {
                progress.step()?;
                let path = folder.join(step.staged_name(self.layout));
                writer.step(root, || {
                    let mut file = os::private_file().create_new(true).open(path)?;
                    file.write_all(bytes)?;
                    if self.is_synced { file.sync_all() } else { Ok(()) }
                })
            })
        };
        let together = |(a, _): &(Step, _), (b, _): &(Step, _)| {
            self.layout == Layout::Flat || a.shares_a_folder_with(b)
        };
        parallel::map(&files.chunk_by(together).collect::<Vec<_>>(), 2, fill)
    }

    /// Comes before the commit point, so that a full disk or a read-only folder stops us there.
    fn check_targets(&self) -> Result<()> {
        let (writer, staging) = (self.writer, self.staging());
        let mut folders = writer.folders(self.steps.iter().copied());
        for folder in &mut folders {
            if self.layout == Layout::Mirrored && folder.symlink_metadata().is_err() {
                folder.pop();
            }
        }
        folders.dedup();
        folders.iter().try_for_each(|folder| {
            writer.step(folder, || {
                os::make_private_folder(folder)?;
                os::check_can_move(&staging, folder)
            })
        })
    }

    fn sync(&self) -> Result<()> {
        self.writer.step(self.root(), || os::sync_filesystem(&self.staging()))
    }

    fn reach_commit_point(&self, undo: Option<&Undo>) -> Result<()> {
        let (writer, root, staging) = (self.writer, self.root(), self.staging());
        if let Some(undo) = undo {
            writer.step(root, || fs::write(staging.join(UNDO), undo.to_bytes()?))?;
        }
        if self.is_synced {
            writer.step(root, || os::sync_folder(&staging))?;
        } else {
            self.sync()?;
        }
        writer.step(root, || fs::rename(&staging, writer.tmp(COMMITTED)))
    }

    fn root(&self) -> &Path {
        self.writer.store.root()
    }

    fn staging(&self) -> PathBuf {
        self.writer.tmp(STAGING)
    }
}

impl Drop for Staged<'_> {
    /// On a full disk this gives the room back. If it fails, the next writer does it.
    fn drop(&mut self) {
        let _ = self.writer.clear_staging();
    }
}

fn unchanged(problem: Problem) -> Problem {
    problem.and("Nothing was changed.")
}
