//! One subject, put together from its files.

use std::collections::BTreeMap;
use std::sync::Arc;

use keyring_format::{
    Certificate, Check, EntryId, Format, SafeText, Signature, SignatureId, Subject, Time, Verdict,
};
use serde::{Deserialize, Serialize};

use super::decisions::Decisions;
use super::{Notes, Record, SourceName, certificate_file};
use crate::error::Problem;
use crate::store::{CertificateFolder, Change, ContentHash, FileName, Note};

/// Longer names are cut for display; the certificate keeps its own.
const LONGEST_LABEL: usize = 200;

#[derive(Clone)]
pub struct Entry {
    pub subject: Arc<Subject>,
    /// When it was first seen; `None` while nothing of it has been accepted.
    pub since: Option<Time>,
    pub in_trash: bool,
    pub signatures: BTreeMap<SignatureId, StoredSignature>,
    pub notes: Notes,
    pub has_secret: bool,
    pub files: Vec<FileName>,
    /// Its files that could not be read.
    pub damage: Vec<Problem>,
    /// Whether the user wrote or accepted the subject, which fixes its text.
    pub is_adopted: bool,
    decisions: Decisions,
}

/// A signature of an entry.
#[derive(Clone)]
pub struct StoredSignature {
    /// The accepted copy if there is one, else the one that arrived.
    pub signature: Arc<Signature>,
    /// As far as the certificate alone can tell.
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
    /// Only signatures of it have arrived. Accepting one adds it to the keyring.
    Outside,
}

impl Entry {
    /// An entry of which the keyring has no file.
    pub fn outside(subject: Subject) -> Self {
        Self {
            subject: Arc::new(subject),
            since: None,
            in_trash: false,
            signatures: BTreeMap::new(),
            notes: Notes::default(),
            has_secret: false,
            files: Vec::new(),
            damage: Vec::new(),
            is_adopted: false,
            decisions: Decisions::default(),
        }
    }

    /// `None` if no file says what the subject is.
    pub fn of(mut records: Vec<(FileName, Record)>) -> Option<Self> {
        // Accepted before waiting, then oldest first: the text that came first stands.
        records.sort_by_key(|&(name, _)| name);
        let mut entry = Self::outside(records.iter().find_map(|(_, record)| record.subject())?);
        for (name, record) in records {
            entry.files.push(name);
            entry.apply(record);
        }
        Some(entry)
    }

    pub fn apply(&mut self, record: Record) {
        match record {
            Record::Certificate { folder, since, len, subject, signature } => {
                if folder == CertificateFolder::Accepted {
                    self.hold(subject, since);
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
                self.has_secret = true;
                self.decisions
                    .noted_unreviewed
                    .clone()
                    .into_iter()
                    .for_each(|id| self.update_state(id));
                if let Some(subject) = header.subject() {
                    self.hold(Arc::new(subject), header.since);
                }
            }
        }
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

    /// Returns the user's name for it, or else its own.
    pub(super) fn given_name(&self) -> Option<SafeText> {
        let is_visible = |name: &SafeText| !name.as_str().trim().is_empty();
        let own_name = || Some(self.subject.name().safe()).filter(is_visible);
        self.notes.name().filter(is_visible).or_else(own_name)
    }

    /// The user's name for it, else its own, else its sources', else the start of its fingerprint.
    pub fn label(&self) -> SafeText {
        self.label_with(self.source_name())
    }

    /// A label that may go into a certificate, because no file name or sender has a part in it.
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
            (_, Some(npub)) if subject.format() == Format::Nostr => npub.into(),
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

    /// The name for an accepted signature's file. It keeps the first file first, whatever the clock says.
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
        self.decisions.is_reviewed(id, self.is_adopted)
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
                if let Some(adopted) = stored.map(|it| it.subject).filter(|it| it.id() == self.id())
                {
                    (self.subject, self.is_adopted) = (Arc::new(adopted), true);
                }
            }
            _ => {}
        }
    }

    fn update_state(&mut self, id: SignatureId) {
        let Some(stored) = self.signatures.get_mut(&id) else { return };
        stored.state = match stored.accepted_len {
            _ if self.decisions.rejected.contains(&id) => SignatureState::Rejected,
            Some(_) if !(self.has_secret && self.decisions.needs_review(id)) => {
                SignatureState::Accepted
            }
            _ => SignatureState::Waiting,
        };
    }

    fn hold(&mut self, subject: Arc<Subject>, since: Time) {
        match self.since {
            _ if self.is_adopted => {}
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
        // Of two accepted copies the smaller, scrubbed one wins.
        let rank = |len: Option<usize>, verdict: Verdict| {
            (verdict.check() == Check::Bad, len.unwrap_or(usize::MAX))
        };
        let earlier = self.signatures.get(&id);
        if earlier.is_some_and(|held| {
            rank(held.accepted_len, held.verdict) <= rank(accepted_len, verdict)
        }) {
            return;
        }
        let state = SignatureState::Waiting;
        let since = earlier.map_or(since, |held| held.since.min(since));
        self.signatures
            .insert(id, StoredSignature { signature, verdict, state, since, accepted_len });
        self.update_state(id);
    }
}
