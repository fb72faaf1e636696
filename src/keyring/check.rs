//! Reads every file of the keyring, to find those that are damaged or are not keyloft's.

use std::path::PathBuf;

use keyring_format::Check;
use rayon::prelude::*;

use super::Keyring;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Record, read_record};
use crate::store::{Batch, Change, FileName, NoticeEvent, Shard};
use crate::sys::progress::Stage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repairs {
    ReportOnly,
    /// Move each bad file to `damaged/`. Nothing is deleted.
    SetAside,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CheckReport {
    pub files: usize,
    /// The problems that remain.
    pub problems: Vec<Problem>,
    /// Where the files that were set aside are now.
    pub set_aside: Vec<PathBuf>,
}

impl Keyring {
    /// Checks every file. It does not use the index, and needs no passphrase.
    pub fn check(&self, repairs: Repairs) -> Result<CheckReport> {
        // A folder that is not a keyring must not be reported as a healthy one.
        self.store.require_keyring()?;
        let repairing = repairs == Repairs::SetAside && self.folder().exists();
        let writer = repairing.then(|| self.store.lock()).transpose()?;
        let (files, bad) = self.store.read_consistently(|| self.find_bad_files())?;
        if !bad.is_empty() {
            // A listing does not notice damage in place, so it must read the files again.
            let _ = self.index.discard(&self.store);
        }
        let mut report = CheckReport { files, ..CheckReport::default() };
        if let Some(writer) = &writer {
            let damaged = bad.iter().filter(|(_, problem)| problem.kind == ProblemKind::Damaged);
            let names = damaged.filter_map(|(path, _)| self.store.record_at(path));
            writer.commit(&self.records_of_loss(names), &self.progress)?;
        }
        for (path, problem) in bad {
            match &writer {
                // A file that could not be opened may be intact, so it is not moved.
                Some(writer) if problem.kind == ProblemKind::Damaged => {
                    report.set_aside.push(writer.set_aside(&path)?)
                }
                _ => report.problems.push(problem),
            }
        }
        Ok(report)
    }

    /// Records each note and notice among `names` as lost, so that its absence lifts nothing.
    pub(super) fn records_of_loss(&self, names: impl Iterator<Item = FileName>) -> Batch {
        let mut batch = Batch::default();
        for name in names {
            match name {
                FileName::Note { entry, hash } => {
                    self.add_note(entry, Change::Lost(hash.into()), &mut batch)
                }
                FileName::Notice { about, hash } => {
                    self.add_notice_record(
                        &mut batch,
                        NoticeEvent::Lost(about.into(), hash.into()),
                    );
                }
                _ => {}
            }
        }
        batch
    }

    /// Returns the number of files, and each damaged or foreign one with its problem.
    fn find_bad_files(&self) -> Result<(usize, Vec<(PathBuf, Problem)>)> {
        let vaults = self.store.vaults()?;
        // A vault that could not be opened may be intact, so only a damaged one counts as lost.
        let is_lost = |vault| {
            self.store.read(vault).is_err_and(|problem| problem.kind == ProblemKind::Damaged)
        };
        let has_vault = !vaults.iter().all(is_lost);
        let mut names = vaults.clone();
        for shard in Shard::all() {
            names.extend(self.store.names(shard)?);
        }
        self.progress.start(Stage::Verifying, names.len());
        let checked = names.par_iter().map(|name| {
            self.progress.step().map(|()| {
                self.check_file(name, has_vault)
                    .err()
                    .map(|problem| (self.store.path(name), problem))
            })
        });
        let mut bad: Vec<_> = checked.filter_map(Result::transpose).collect::<Result<_>>()?;
        bad.extend(self.store.unexpected_paths()?.into_iter().map(|path| {
            let message = format!("{} is no file of this keyring.", path.display());
            (path, Problem::new(ProblemKind::Damaged, message).with_hint(Hint::SetAsideForeignFile))
        }));
        bad.sort_by(|a, b| a.0.cmp(&b.0));
        Ok((names.len(), bad))
    }

    fn check_file(&self, name: &FileName, has_vault: bool) -> Result<()> {
        if matches!(name, FileName::Vault { .. }) {
            return self.store.read(name).map(drop);
        }
        match read_record(&self.store, name)? {
            Some(Record::Notice(record))
                if record.notice().is_some_and(|it| it.verify() == Check::Bad) =>
            {
                Err(self.store.damaged(name, "its signature does not verify"))
            }
            Some(Record::Secret(_)) if !has_vault => Err(Problem::new(
                ProblemKind::Damaged,
                format!(
                    "{} cannot be decrypted, because vaults/ has no key for it.",
                    self.store.path(name).display()
                ),
            )
            .with_hint(Hint::RestoreVaults)),
            _ => Ok(()),
        }
    }
}
