//! Records what the user says about an entry: its owner trust, its name and its policy.

use keyring_format::{EntryId, Fingerprint, Policy, SafeText};

use super::{ChangeReport, Keyring};
use crate::error::Result;
use crate::model::{Authority, Loader, Summary};
use crate::rules::access::Access;
use crate::rules::{Catalog, LoadedEntry};
use crate::store::{Batch, Change, Coverage, Note, Owner, OwnerTrust};

/// The limit on the length of a name. It is far more than a label shows.
const LONGEST_NAME: usize = 1000;

impl Keyring {
    /// Records the level together with what it covers: the subject, and whose entry it is.
    pub fn set_trust(&self, id: EntryId, owner_trust: OwnerTrust) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let reader = self.read(&[id])?;
        let loaded = reader.get(id)?;
        let LoadedEntry { entry, summary, catalog, .. } = loaded;
        catalog.require_trust_allowed(summary, owner_trust)?;
        let mut what = format!("Marked {} as {owner_trust}", entry.label().cut(60));
        // If the entry has the user's own keys under another subject, verifying it accepts that
        // subject.
        let accepts_subject = owner_trust.is_verified() && catalog.imitates_own(summary);
        // Moving between the levels of a verified entry is no new verification.
        let stays_others = summary.is_verified_as_others && owner_trust != summary.owner_trust;
        let is_users = (catalog.is_own(summary) || accepts_subject) && !stays_others;
        let mut coverage =
            Coverage::new(&entry.subject, if is_users { Owner::User } else { Owner::Other });
        if is_users && owner_trust.is_verified() && catalog.authority(summary) != Authority::Own {
            what += ". Its secret is here, so it now counts as your own key";
        }
        let has_mailed_lines = loaded.access().is_some_and(|it| it.has_mailed_lines());
        if is_users && owner_trust.is_verified() && has_mailed_lines {
            what += ". The lines that a mail gave it no longer restrict it";
        }
        if owner_trust == OwnerTrust::Distrusted {
            let spared = catalog.spared_keys(entry, summary);
            coverage.spared_keys = spared.iter().map(|&(key, _)| key).collect();
            what += &describe_spared(catalog, &spared);
        }
        let mut note = entry.notes.recording(id, self.now(), Change::Trust(owner_trust));
        coverage.lost = entry.notes.lost_notes();
        let is_outdated = catalog.changed_predecessors(summary).next().is_some();
        if !coverage.lost.is_empty() || is_outdated {
            // The lost note, or the change to the predecessor, may have replaced any of these.
            note = note.also_replacing(&entry.notes.granting());
            let cause =
                if is_outdated { "Its predecessor had changed" } else { "A note of it was lost" };
            what += &format!(". {cause}, so set its tags, person and SSH values again");
        }
        let mut batch = Batch::default();
        if !coverage.lost.is_empty() {
            what += ", and its name and policy";
            note = note.also_replacing(&entry.notes.name_notes());
            // The lost note may also have suspended a signature that would now vouch for it.
            let vouching = catalog
                .signatures_by_others(summary)
                .into_iter()
                .filter(|_| owner_trust == OwnerTrust::Seen);
            let mut entry = entry.clone();
            vouching.for_each(|id| entry.record(self.now(), Change::Suspended(id), &mut batch));
        }
        let lost_notices: Vec<_> = catalog.lost_notices(summary).collect();
        if !lost_notices.is_empty() {
            what += ". A notice about it was lost, and may have revoked it. If so, revoke it again";
        }
        coverage.lost.extend(lost_notices);
        let subject = accepts_subject.then(|| Change::subject(&entry.subject)).flatten();
        let subject = subject.map(|change| entry.notes.recording(id, self.now(), change));
        for (name, bytes) in [note.covering(coverage)].iter().chain(&subject).map(Note::to_file) {
            batch.add(name, bytes);
        }
        self.lift_purged_distrust(catalog, summary, owner_trust, &mut batch);
        if let Some(access) =
            loaded.access().filter(|_| owner_trust.is_verification_after(summary.owner_trust))
        {
            let (record, proposals) = Access { is_own: is_users, ..access }.verifying();
            let mut entry = entry.clone();
            for change in
                proposals.into_iter().map(Change::Proposal).chain([Change::Access(record)])
            {
                entry.record(self.now(), change, &mut batch);
            }
        }
        self.note_changes_to_predecessors(catalog, &mut batch);
        self.change(&writer, &batch, what)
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
        self.note_changes_to_predecessors(&*self.catalog()?, &mut batch);
        self.change(&writer, &batch, what(entry.label().cut(60)))
    }
}

/// Returns a sentence for each key that a change leaves alone, to be added to its report.
pub(super) fn describe_spared(catalog: &Catalog, spared: &[(Fingerprint, &Summary)]) -> String {
    let sentence = |(key, holder): &(Fingerprint, &Summary)| {
        let label = catalog.label(holder).cut(60);
        format!(". That leaves out its key {key}, which you have verified as that of {label}")
    };
    spared.iter().map(sentence).collect()
}
