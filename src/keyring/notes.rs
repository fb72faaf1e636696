//! Records what the user says about an entry: its owner trust, its name and its policy.

use keyring_format::{EntryId, Policy, SafeText};

use super::{ChangeReport, Keyring};
use crate::error::Result;
use crate::model::Loader;
use crate::store::{Batch, Change, Note, OwnerTrust};

/// The limit on the length of a name. It is far more than a label shows.
const LONGEST_NAME: usize = 1000;

impl Keyring {
    pub fn set_trust(&self, id: EntryId, owner_trust: OwnerTrust) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let reader = self.read(&[id])?;
        reader.catalog.require_trust_allowed(reader.summary(id)?, owner_trust)?;
        let entry = reader.entry(id)?;
        // If the entry has the user's own keys under another subject, verifying it accepts that
        // subject.
        let accepts_subject =
            owner_trust.is_verified() && reader.catalog.imitates_own(reader.summary(id)?);
        let subject = accepts_subject.then(|| Change::subject(&entry.subject)).flatten();
        let mut batch = Batch::default();
        for change in [Change::Trust(owner_trust)].into_iter().chain(subject) {
            let (name, bytes) = entry.notes.recording(id, self.now(), change).to_file();
            batch.add(name, bytes);
        }
        self.change(&writer, &batch, format!("Marked {} as {owner_trust}", entry.label().cut(60)))
    }

    /// Sets the user's name for an entry. After an empty name, the entry has its original name
    /// again.
    pub fn rename(&self, id: EntryId, name: &str) -> Result<ChangeReport> {
        let name =
            Some(SafeText::new(name.trim()).cut(LONGEST_NAME)).filter(|name| !name.is_empty());
        self.note(id, Change::Name(name.as_ref().map(SafeText::to_string)), |label| match &name {
            Some(name) => format!("Renamed {label} to {}", name.cut(60)),
            None => format!("Gave {label} its own name back"),
        })
    }

    /// Sets the policy for signatures on one entry. After `None`, the default applies again.
    pub fn set_policy(&self, id: EntryId, policy: Option<Policy>) -> Result<ChangeReport> {
        self.note(id, Change::Policy(policy), |label| {
            format!("Set the policy of {label} to {}", policy.map_or("the default", Policy::name))
        })
    }

    /// Adds a note to `batch` that replaces no earlier one.
    pub(super) fn add_note(&self, id: EntryId, change: Change, batch: &mut Batch) {
        let (name, bytes) = Note::new(id, self.now(), &[], change).to_file();
        batch.add(name, bytes);
    }

    fn note(
        &self,
        id: EntryId,
        change: Change,
        what: impl FnOnce(SafeText) -> String,
    ) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let (name, bytes) = entry.notes.recording(id, self.now(), change).to_file();
        let mut batch = Batch::default();
        batch.add(name, bytes);
        self.change(&writer, &batch, what(entry.label().cut(60)))
    }
}
