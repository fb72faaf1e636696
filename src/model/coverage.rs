//! What the user's decisions on an entry covered, and which records they rest on.

use keyring_format::{EntryId, Fingerprint, SignatureId, Subject, Time};

use super::Notes;
use crate::store::{
    Annotation, Arrival, Change, ContentHash, Coverage, Note, Owner, OwnerTrust, RecordId,
};

impl Notes {
    /// Returns the subject that the user verified, if the entry is verified and a note records it.
    pub(super) fn verified_subject(&self) -> Option<Subject> {
        let first = self.coverages().min_by_key(|(note, _)| note.at)?.1;
        first.subject().filter(|_| self.owner_trust().is_verified())
    }

    /// Returns the subject that the user distrusts, and since when. It outlasts damage to the
    /// entry's certificate, so that its keys stay distrusted.
    pub(super) fn distrusted_subject(&self) -> Option<(Subject, Time)> {
        let mut distrusting = self.coverages().filter(|(note, _)| is_distrust(note));
        distrusting.find_map(|(note, coverage)| Some((coverage.subject()?, note.at)))
    }

    /// Whether the user verified the entry as someone else's. A secret that arrives later does not
    /// change that.
    pub fn is_verified_as_others(&self) -> bool {
        self.owner_trust().is_verified() && self.coverages().any(|(_, it)| it.owner == Owner::Other)
    }

    pub fn was_ever_verified(&self) -> bool {
        self.all()
            .iter()
            .any(|(_, note)| matches!(note.change, Change::Trust(it) if it.is_verified()))
    }

    /// Whether every current note that distrusts the entry spares `key`.
    pub fn spares(&self, key: Fingerprint) -> bool {
        let mut distrusting =
            self.current().into_iter().filter(|(_, note)| is_distrust(note)).peekable();
        let spares = |note: &Note| note.covers.iter().any(|it| it.spared_keys.contains(&key));
        distrusting.peek().is_some() && distrusting.all(|(_, note)| spares(note))
    }

    /// Returns the lost files that the user has since decided without.
    pub fn accepted_losses(&self) -> Vec<RecordId> {
        let coverages = self.all().iter().filter_map(|(_, note)| note.covers.as_ref());
        coverages.flat_map(|coverage| &coverage.lost).copied().collect()
    }

    /// Returns the notes that a repair set aside, and that were neither restored nor decided without.
    pub fn lost_notes(&self) -> Vec<RecordId> {
        let lost = self.all().iter().filter_map(|(_, note)| match note.change {
            Change::Lost(id) => Some(id),
            _ => None,
        });
        lost.filter(|&id| !self.has_note(id) && !self.accepted_losses().contains(&id)).collect()
    }

    /// Returns the current notes that can give the entry trust or access.
    pub fn granting(&self) -> Vec<ContentHash> {
        use Annotation::{Hosts, Person, Principals, Tag};
        let grants = |note: &Note| match &note.change {
            Change::Trust(level) => level.is_verified(),
            Change::Edit(Tag(_) | Person(_) | Hosts(_) | Principals(_)) | Change::Succeeds(_) => {
                true
            }
            _ => false,
        };
        self.current().into_iter().filter(|(_, note)| grants(note)).map(|it| it.0).collect()
    }

    /// Returns the current notes that give the entry a name.
    pub fn name_notes(&self) -> Vec<ContentHash> {
        let names =
            self.current().into_iter().filter(|(_, note)| matches!(note.change, Change::Name(_)));
        names.map(|it| it.0).collect()
    }

    /// Whether an import brought the entry back from the trash, and its trust was not set since.
    pub fn is_returned(&self) -> bool {
        self.current().iter().any(|(_, note)| note.change == Change::Returned)
    }

    /// Whether a lost note may have replaced the SSH options, and they were not set since.
    pub(super) fn may_have_lost_options(&self) -> bool {
        self.current()
            .iter()
            .any(|(_, note)| matches!(note.change, Change::Lost(id) if !self.has_note(id)))
    }

    /// Returns the signatures that must be accepted again before they count.
    pub fn suspended(&self) -> Vec<SignatureId> {
        let ids = self.current().into_iter().filter_map(|(_, note)| match note.change {
            Change::Suspended(id) => Some(id),
            _ => None,
        });
        ids.collect()
    }

    /// Returns the notes that the access of a successor depends on, also those that were replaced.
    pub fn binding_on_successor(&self) -> Vec<RecordId> {
        self.all().iter().filter_map(|(hash, note)| binding_id(*hash, &note.change)).collect()
    }

    /// Returns the records of the predecessor `old` that were known when the user let this entry
    /// succeed it. Returns `None` for a rotation that an earlier format recorded.
    pub fn seen_of(&self, old: EntryId) -> Option<Vec<RecordId>> {
        let lists = self.all().iter().filter_map(|(_, note)| match &note.change {
            Change::SawPredecessor(id, records) if *id == old => Some(records.clone()),
            _ => None,
        });
        lists.reduce(|all, more| [all, more].concat())
    }

    /// Returns the current edits that `seen` does not name.
    pub fn edits_not_in(&self, seen: &[RecordId]) -> Vec<Annotation> {
        let edits = self.current_annotations().into_iter();
        edits.filter(|&(hash, _)| !seen.contains(&hash.into())).map(|it| it.1.clone()).collect()
    }

    fn has_note(&self, id: RecordId) -> bool {
        self.all().iter().any(|&(hash, _)| id == hash.into())
    }

    fn coverages(&self) -> impl Iterator<Item = (&Note, &Coverage)> {
        self.current().into_iter().filter_map(|(_, note)| Some((note, note.covers.as_ref()?)))
    }
}

/// Returns the id by which a successor knows of a note of its predecessor, if its access depends on
/// that note. A mail restricts no known key, so its sender cannot suspend a successor.
pub fn binding_id(hash: ContentHash, change: &Change) -> Option<RecordId> {
    let binds = match change {
        Change::Trust(level) => *level == OwnerTrust::Distrusted,
        Change::Returned | Change::Policy(_) => true,
        Change::Edit(annotation) => !matches!(annotation, Annotation::Note(_)),
        Change::Source(arrival, source) => {
            let is_later_mail = *arrival == Arrival::Later && source.is_mail();
            source.medium.is_none() && source.has_options() && !is_later_mail
        }
        // Verifying the same lines in another copy changes nothing, so the id is that of the lines.
        Change::Access(record) => {
            let lines = record.without_mail.as_ref().filter(|_| !record.is_approved);
            let lines = Some(lines.unwrap_or(&record.lines)).filter(|lines| !lines.is_empty())?;
            return Some(ContentHash::of(serde_json::json!(lines).to_string().as_bytes()).into());
        }
        _ => false,
    };
    binds.then(|| hash.into())
}

pub(super) fn is_distrust(note: &Note) -> bool {
    note.change == Change::Trust(OwnerTrust::Distrusted)
}
