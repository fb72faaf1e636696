//! Trust, names, policies, the trash, and undo.

use keyring_format::{EntryId, Policy, SafeText};

use super::{ChangeReport, Keyring};
use crate::error::{Problem, ProblemKind, Result, counted};
use crate::model::{Entry, Loader, Location};
use crate::store::{Batch, Change, FileName, OwnerTrust};

/// Far more than a label shows.
const LONGEST_NAME: usize = 1000;

impl Keyring {
    pub fn set_trust(&self, id: EntryId, owner_trust: OwnerTrust) -> Result<ChangeReport> {
        self.note(id, Change::Trust(owner_trust), |label| {
            format!("Marked {label} as {owner_trust}")
        })
    }

    /// Gives an entry the user's own name for it. An empty name brings its own back.
    pub fn rename(&self, id: EntryId, name: &str) -> Result<ChangeReport> {
        let name =
            Some(SafeText::new(name.trim()).cut(LONGEST_NAME)).filter(|name| !name.is_empty());
        self.note(id, Change::Name(name.as_ref().map(SafeText::to_string)), |label| match &name {
            Some(name) => format!("Renamed {label} to {}", name.cut(60)),
            None => format!("Gave {label} its own name back"),
        })
    }

    /// Sets the policy for signatures on one entry. `None` brings the default back.
    pub fn set_policy(&self, id: EntryId, policy: Option<Policy>) -> Result<ChangeReport> {
        self.note(id, Change::Policy(policy), |label| {
            format!("Set the policy of {label} to {}", policy.map_or("the default", Policy::name))
        })
    }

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

    /// Takes back the last change that was made on this machine.
    pub fn undo(&self) -> Result<ChangeReport> {
        let nothing = || Problem::new(ProblemKind::NotFound, "There is nothing to undo.");
        if !self.folder().exists() {
            return Err(nothing());
        }
        let writer = self.store.lock()?;
        let undo = writer.last_undo().ok_or_else(nothing)?;
        writer.commit(&undo.batch, &self.progress)?;
        writer.forget_last_undo();
        Ok(ChangeReport { what: format!("Undone: {}", undo.what).into(), undoable: false })
    }

    fn note(
        &self,
        id: EntryId,
        change: Change,
        what: impl FnOnce(SafeText) -> String,
    ) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let (name, bytes) = entry.notes.overruling(id, self.now(), change).to_file();
        let mut batch = Batch::default();
        batch.add(name, bytes);
        self.change(&writer, &batch, what(entry.label().cut(60)))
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
