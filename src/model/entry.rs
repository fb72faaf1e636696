//! An entry: a subject with its signatures and notes, as its files describe it.

use std::collections::BTreeMap;
use std::sync::Arc;

use keyring_format::{
    Capability, Certificate, Check, EntryId, Format, SafeText, Signature, SignatureId, Subject,
    Time, Verdict,
};
use serde::{Deserialize, Serialize};

use super::decisions::Decisions;
use super::{Custody, Notes, Record, SourceName, certificate_file};
use crate::error::Problem;
use crate::store::{Batch, CertificateFolder, Change, ContentHash, FileName, Note, OwnerTrust};

/// A longer name is cut in the label. The certificate keeps the whole name.
pub const LONGEST_LABEL: usize = 200;

#[derive(Clone)]
pub struct Entry {
    pub subject: Arc<Subject>,
    /// When the entry was first seen. It is `None` until something of the entry has been accepted.
    pub since: Option<Time>,
    pub in_trash: bool,
    pub signatures: BTreeMap<SignatureId, StoredSignature>,
    pub notes: Notes,
    pub custody: Custody,
    pub files: Vec<FileName>,
    /// The problems with its files that could not be read.
    pub damage: Vec<Problem>,
    /// Whether the user wrote or accepted the subject. If so, no other copy can change its text.
    pub has_accepted_subject: bool,
    pub has_unreadable_note: bool,
    is_renamed_since_verified: bool,
    decisions: Decisions,
}

/// A signature of an entry.
#[derive(Clone)]
pub struct StoredSignature {
    /// The accepted copy if there is one, and otherwise the copy in the inbox.
    pub signature: Arc<Signature>,
    /// The result of verifying it with only its certificate, without the other keys of the keyring.
    pub verdict: Verdict,
    pub state: SignatureState,
    pub since: Time,
    /// The size of the accepted copy, if there is one.
    pub accepted_len: Option<usize>,
}

/// What the user has decided about a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SignatureState {
    Accepted,
    Waiting,
    Rejected,
}

/// Where an entry is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Location {
    Keyring,
    Trash,
    /// It has only signatures in the inbox. Accepting one of them adds the entry to the keyring.
    Outside,
}

impl Entry {
    /// Returns an entry for a subject that has no file in the keyring.
    pub fn outside(subject: Subject) -> Self {
        Self {
            subject: Arc::new(subject),
            since: None,
            in_trash: false,
            signatures: BTreeMap::new(),
            notes: Notes::default(),
            custody: Custody::Absent,
            files: Vec::new(),
            damage: Vec::new(),
            has_accepted_subject: false,
            has_unreadable_note: false,
            is_renamed_since_verified: false,
            decisions: Decisions::default(),
        }
    }

    /// Returns the subject in the first of an entry's records that holds one.
    pub fn subject_in(records: &[(FileName, Record)]) -> Option<Subject> {
        records.iter().find_map(|(_, record)| record.subject())
    }

    /// Builds an entry from its decoded files, which must be in order of name.
    pub fn of(subject: Subject, records: Vec<(FileName, Record)>) -> Self {
        let mut entry = Self::outside(subject);
        for (name, record) in records {
            entry.files.push(name);
            entry.apply(record);
        }
        entry.finish();
        entry
    }

    /// Works out what depends on all the notes together. Call it after the last [`Entry::apply`].
    pub fn finish(&mut self) {
        if self.since.is_none() {
            self.since = self.notes.distrusted_subject().map(|(_, since)| since);
        }
        let verified = self.notes.verified_subject().filter(|it| it.id() == self.id());
        // An introducer keeps its text and its trust, because others depend on it.
        let is_introducer = matches!(self.notes.owner_trust(), OwnerTrust::Introducer(_));
        self.is_renamed_since_verified = false;
        match verified {
            Some(verified) if self.has_accepted_subject && !is_introducer => {
                let name = self.subject.name();
                self.is_renamed_since_verified = !name.is_empty() && name != verified.name();
            }
            // A copy that a merge brings must not add text that the user did not see.
            Some(verified) if verified != *self.subject => self.subject = Arc::new(verified),
            _ => {}
        }
        let before = std::mem::replace(&mut self.decisions.suspended, self.notes.suspended());
        let unreviewed = Vec::from_iter(self.decisions.noted_unreviewed.iter().copied());
        for id in [before, self.decisions.suspended.clone(), unreviewed].concat() {
            self.update_state(id);
        }
    }

    /// Returns the trust that the user has set, unless a secret has since brought another name.
    pub fn owner_trust(&self) -> OwnerTrust {
        match self.notes.owner_trust() {
            OwnerTrust::Verified if self.is_renamed_since_verified => OwnerTrust::Seen,
            level => level,
        }
    }

    /// Whether a note of it cannot be read, or was lost since the user last decided on it.
    pub fn lacks_notes(&self) -> bool {
        self.has_unreadable_note || !self.notes.lost_notes().is_empty()
    }

    pub fn is_suspended(&self, id: SignatureId) -> bool {
        self.decisions.suspended.contains(&id)
    }

    pub fn apply(&mut self, record: Record) {
        match record {
            Record::Certificate { folder, since, len, subject, signature } => {
                if folder == CertificateFolder::Accepted {
                    self.add_subject(subject, since);
                }
                if let Some((signature, verdict)) = signature {
                    self.decisions
                        .arrived_in_inbox
                        .extend((folder == CertificateFolder::Inbox).then(|| signature.id()));
                    self.add(
                        signature,
                        verdict,
                        since,
                        (folder == CertificateFolder::Accepted).then_some(len),
                    );
                }
            }
            Record::Rejection(id) => {
                self.decisions.rejected.insert(id);
                self.update_state(id);
            }
            Record::Trash => self.in_trash = true,
            Record::Notice(_) => {}
            Record::Note(hash, note) => self.add_note(hash, note),
            Record::Secret(header) => {
                self.custody = Custody::Vault;
                self.decisions
                    .noted_unreviewed
                    .clone()
                    .into_iter()
                    .for_each(|id| self.update_state(id));
                if let Some(subject) = header.subject() {
                    self.add_subject(Arc::new(subject), header.since);
                }
            }
        }
    }

    /// Applies a note that is not stored yet, and adds its file to `batch`.
    pub fn add_new_note(&mut self, note: Note, batch: &mut Batch) {
        let (name, bytes) = note.to_file();
        self.add_note(ContentHash::of(&bytes), note);
        self.files.push(name);
        batch.add(name, bytes);
    }

    /// Does the same for the note that records `change`.
    pub fn record(&mut self, at: Time, change: Change, batch: &mut Batch) {
        self.add_new_note(self.notes.recording(self.id(), at, change), batch);
    }

    pub fn id(&self) -> EntryId {
        self.subject.id()
    }

    pub fn format(&self) -> Format {
        self.subject.format()
    }

    pub fn location(&self) -> Location {
        match self.since {
            None => Location::Outside,
            Some(_) if self.in_trash => Location::Trash,
            Some(_) => Location::Keyring,
        }
    }

    /// Returns the user's name for the entry, or else the name in its subject.
    pub(super) fn given_name(&self) -> Option<SafeText> {
        let is_visible = |name: &SafeText| !name.as_str().trim().is_empty();
        let own_name = || Some(self.subject.name().safe()).filter(is_visible);
        self.notes.name().filter(is_visible).or_else(own_name)
    }

    /// Returns the name to show. That is the user's name for the entry, the name in its subject or
    /// a name from its sources, in this order. Without any, it is the npub or the start of the
    /// fingerprint.
    pub fn label(&self) -> SafeText {
        self.label_with(self.source_name())
    }

    /// Returns the label without using the sources. It may go into a certificate, because it cannot
    /// contain a file name or a sender's address.
    pub fn label_without_sources(&self) -> SafeText {
        self.label_with(None)
    }

    fn label_with(&self, source_name: Option<SourceName>) -> SafeText {
        let subject = &self.subject;
        if let Some(name) = self.given_name().or_else(|| source_name.as_ref()?.specific().cloned())
        {
            return name.cut(LONGEST_LABEL);
        }
        let start =
            subject.keys().first().map(|key| key.fingerprint().to_string()[..11].to_owned());
        match (start, subject.native()) {
            (_, Some(native)) if subject.format().has(Capability::EncodedKeyAsName) => {
                native.into()
            }
            (Some(start), _) => match source_name {
                Some(SourceName::FileName(file)) => format!("{} {start}", file.cut(40)).into(),
                _ => format!("(unnamed {start})").into(),
            },
            (None, _) => format!(
                "(unnamed {})",
                subject.secret_only().first().map(ToString::to_string).unwrap_or_default()
            )
            .into(),
        }
    }

    /// Returns the file name for an accepted signature. Its time is later than that of the entry's
    /// first file, even if the clock has been set back.
    pub fn accepted_file(&self, now: Time, bytes: &[u8]) -> FileName {
        certificate_file(
            CertificateFolder::Accepted,
            &self.subject,
            self.since.map_or(now, |since| now.max(since.plus_seconds(1))),
            bytes,
        )
    }

    /// Returns whether the user made or accepted the signature, provided that it is accepted.
    /// Otherwise it came with the entry, and nobody has looked at it.
    pub fn is_reviewed(&self, id: SignatureId) -> bool {
        self.decisions.is_reviewed(id, self.has_accepted_subject)
    }

    /// Counts its signatures in the inbox.
    pub fn waiting(&self) -> usize {
        self.signatures.values().filter(|stored| stored.state == SignatureState::Waiting).count()
    }

    pub fn secret_files(&self) -> impl Iterator<Item = &FileName> {
        self.files.iter().filter(|name| matches!(name, FileName::Secret { .. }))
    }

    fn add_note(&mut self, hash: ContentHash, note: Note) {
        let change = note.change.clone();
        self.notes.add(hash, note);
        match change {
            Change::Reviewed(id) => {
                self.decisions.noted_reviewed.insert(id);
                self.update_state(id);
            }
            Change::Unreviewed(id) => {
                self.decisions.noted_unreviewed.insert(id);
                self.update_state(id);
            }
            Change::Subject(_) => {
                let stored = self
                    .notes
                    .subject()
                    .and_then(|it| Certificate::from_stored(self.format(), &it).ok());
                if let Some(accepted) =
                    stored.map(|it| it.subject).filter(|it| it.id() == self.id())
                {
                    (self.subject, self.has_accepted_subject) = (Arc::new(accepted), true);
                }
            }
            _ => {}
        }
    }

    fn update_state(&mut self, id: SignatureId) {
        let Some(stored) = self.signatures.get_mut(&id) else { return };
        stored.state = match stored.accepted_len {
            _ if self.decisions.rejected.contains(&id) => SignatureState::Rejected,
            _ if self.decisions.suspended.contains(&id) => SignatureState::Waiting,
            // The subject stays accepted if the secret that it came with is damaged.
            Some(_)
                if !((self.custody.is_users() || self.has_accepted_subject)
                    && self.decisions.needs_review(id)) =>
            {
                SignatureState::Accepted
            }
            _ => SignatureState::Waiting,
        };
    }

    fn add_subject(&mut self, subject: Arc<Subject>, since: Time) {
        match self.since {
            _ if self.has_accepted_subject => {}
            None => self.subject = subject,
            Some(_) => {
                if let Some(filled) = self.subject.filled_from(&subject) {
                    self.subject = Arc::new(filled);
                }
            }
        }
        self.since = Some(self.since.map_or(since, |first| first.min(since)));
    }

    fn add(
        &mut self,
        signature: Arc<Signature>,
        verdict: Verdict,
        since: Time,
        accepted_len: Option<usize>,
    ) {
        let id = signature.id();
        // Of two accepted copies, one that verifies is preferred, and then the smaller, which is
        // the scrubbed one.
        let rank = |len: Option<usize>, verdict: Verdict| {
            (verdict.check() == Check::Bad, len.unwrap_or(usize::MAX))
        };
        let earlier = self.signatures.get(&id);
        if earlier.is_some_and(|stored| {
            rank(stored.accepted_len, stored.verdict) <= rank(accepted_len, verdict)
        }) {
            return;
        }
        let state = SignatureState::Waiting;
        let since = earlier.map_or(since, |stored| stored.since.min(since));
        self.signatures
            .insert(id, StoredSignature { signature, verdict, state, since, accepted_len });
        self.update_state(id);
    }
}
