//! Moves entries to the trash, restores them, and purges them.

use keyring_format::EntryId;

use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::model::{Entry, Loader, Location};
use crate::store::{Batch, FileName};

impl Keyring {
    /// Moves entries to the trash, with their signatures, notes and secrets.
    pub fn remove(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        self.each(ids, "Moved to the trash:", |entry, batch| {
            if entry.location() == Location::Keyring {
                batch.add(FileName::Trash { entry: entry.id() }, Vec::new());
            }
        })
    }

    pub fn restore(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        self.each(ids, "Restored", |entry, batch| {
            if entry.in_trash {
                batch.delete(FileName::Trash { entry: entry.id() });
            }
        })
    }

    /// Deletes entries in the trash for good, secrets included.
    pub fn purge(&self, ids: &[EntryId]) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let loader = Loader::new(&self.store);
        let entries = ids.iter().map(|&id| loader.existing(id)).collect::<Result<Vec<_>>>()?;
        let mut batch = Batch::default();
        for entry in &entries {
            if entry.location() != Location::Trash {
                return Err(Problem::new(
                    ProblemKind::Refused,
                    format!("{} is not in the trash. Remove it first.", entry.label()),
                ));
            }
            entry.files.iter().for_each(|&name| batch.delete(name));
        }
        // Older steps may name the files that go now.
        writer.forget_every_undo();
        super::commit(
            writer.stage(&batch, &self.progress)?,
            Batch::default(),
            format!("Deleted {} for good", named(&entries)),
        )
    }

    fn each(
        &self,
        ids: &[EntryId],
        verb: &str,
        change: impl Fn(&Entry, &mut Batch),
    ) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let loader = Loader::new(&self.store);
        let entries = ids.iter().map(|&id| loader.existing(id)).collect::<Result<Vec<_>>>()?;
        let mut batch = Batch::default();
        entries.iter().for_each(|entry| change(entry, &mut batch));
        self.change(&writer, &batch, format!("{verb} {}", named(&entries)))
    }
}

fn named(entries: &[Entry]) -> String {
    match entries {
        [only] => only.label().cut(60).to_string(),
        _ => counted(entries.len(), "entry", "entries"),
    }
}
