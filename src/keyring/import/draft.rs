//! One entry as an import would leave it, and the files that the import must write for it.

use std::collections::HashSet;

use keyring_format::{Secret, Signature, SignatureId, Subject, Time, Vault, Verdict};

use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::{Entry, Location, Record, certificate_file};
use crate::rules::admission::{Origin, Placement};
use crate::store::{
    Batch, CertificateFolder, Change, Coverage, FileName, Owner, OwnerTrust, SecretHeader, Source,
};
use crate::sys::os;

/// A signature and its verdict.
type Checked<'a> = (&'a Signature, Verdict);

pub(super) struct Draft<'a> {
    /// The entry as the keyring has it before the import.
    pub(super) entry: Entry,
    /// When the entry was or will be first seen. It is `None` while the steps so far leave it
    /// outside the keyring.
    pub(super) since: Option<Time>,
    pub(super) has_secret: bool,
    /// Whether this import adds it, and the keyring had none of its keys.
    pub(super) was_absent: bool,
    known: HashSet<SignatureId>,
    pub(super) waiting: usize,
    pub(super) steps: Vec<Step<'a>>,
    /// The sources that have text in front of the key, whether or not they are recorded.
    pub(super) with_lines: Vec<Source>,
}

pub(super) enum Step<'a> {
    /// Stores the subject with at most one signature as accepted, without using the inbox.
    Accept(&'a Subject, Option<(&'a Signature, Verdict)>, Time),
    Wait(&'a Signature, Verdict),
    Secret(&'a Secret),
    Note(Change),
    LeaveTrash,
    /// Stores a file from a backup.
    Restore(FileName, Vec<u8>),
}

/// Which copy of an accepted signature the entry holds. Storing a signature may change its
/// encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SignatureCopy {
    AsReceived,
    AsStored,
}

impl<'a> Draft<'a> {
    pub(super) fn of(entry: Entry) -> Self {
        Self {
            since: entry.since.filter(|_| entry.location() == Location::Keyring),
            has_secret: entry.custody.is_readable(),
            was_absent: false,
            known: entry.signatures.keys().copied().collect(),
            waiting: entry.waiting(),
            steps: Vec::new(),
            with_lines: Vec::new(),
            entry,
        }
    }

    /// Returns those of `signatures` that the entry lacks, each once.
    pub(super) fn new_among(&self, mut signatures: Vec<Checked<'a>>) -> Vec<Checked<'a>> {
        let mut seen = HashSet::new();
        signatures.retain(|(signature, _)| {
            !self.known.contains(&signature.id()) && seen.insert(signature.id())
        });
        signatures
    }

    /// `vouching` has the signatures that could vouch for it, if it comes from the trash.
    pub(super) fn enter_keyring(
        &mut self,
        since: Time,
        origin: Origin,
        vouching: Vec<SignatureId>,
    ) {
        self.since = Some(self.entry.since.unwrap_or(since));
        if self.entry.in_trash {
            self.steps.push(Step::LeaveTrash);
        }
        // Removing ends every grant, and whoever sends the entry again must not bring one back.
        let has_grants = origin == Origin::Received || !self.entry.notes.granting().is_empty();
        if has_grants && self.entry.location() == Location::Trash {
            self.steps.push(Step::Note(Change::Returned));
        }
        self.steps.extend(vouching.into_iter().map(Change::Suspended).map(Step::Note));
    }

    /// The notes of an entry can outlast its certificate, through damage or a purge in another
    /// copy. A file may mend that, but a mail must bring back no grant.
    pub(super) fn end_earlier_grants(&mut self) {
        if !self.entry.notes.granting().is_empty() {
            self.steps.push(Step::Note(Change::Returned));
        }
    }

    /// Stores the subject without a signature. One that has no public key is stored with its secret.
    pub(super) fn add_subject(&mut self, subject: &'a Subject, since: Time) {
        if !subject.keys().is_empty() {
            self.steps.push(Step::Accept(subject, None, since));
        }
    }

    /// Returns whether `subject` has text that the entry lacks.
    pub(super) fn gains_from(&self, subject: &Subject) -> bool {
        let drafted = self.steps.iter().find_map(|step| match step {
            Step::Accept(first, ..) => Some(*first),
            _ => None,
        });
        let stored = self.entry.since.map(|_| &*self.entry.subject);
        stored.into_iter().chain(drafted).all(|current| current.filled_from(subject).is_some())
    }

    /// Stores a later copy of the subject, whose text fills the entry's empty fields.
    pub(super) fn fill_from(&mut self, subject: &'a Subject, now: Time) {
        self.add_subject(subject, self.since.map_or(now, |since| since.max(now)).plus_seconds(1));
    }

    /// A received secret brings its own name, which the user has not verified. This is for a
    /// verification of an earlier format too, which does not record the name.
    pub(super) fn unverify_if_renamed(&mut self, subject: &Subject) {
        if self.entry.notes.owner_trust() == OwnerTrust::Verified
            && !subject.name().is_empty()
            && subject.name() != self.entry.subject.name()
        {
            self.steps.push(Step::Note(Change::Trust(OwnerTrust::Seen)));
        }
    }

    /// Stores the secret. From now on the entry's text is that of `subject`, which came with it.
    pub(super) fn add_secret(&mut self, secret: &'a Secret, subject: &Subject) {
        self.has_secret = true;
        self.steps.push(Step::Secret(secret));
        // Once a note records the subject, only a note can show that a signature was reviewed.
        let accepted = self.entry.signatures.iter().filter(|(_, it)| it.accepted_len.is_some());
        let reviewed = accepted.map(|(&id, _)| id).filter(|&id| self.entry.is_reviewed(id));
        self.steps.extend(reviewed.map(|id| Step::Note(Change::Reviewed(id))));
        let subject = Some(subject).filter(|it| it.id() == self.entry.id());
        self.steps.extend(subject.and_then(Change::subject).map(Step::Note));
    }

    pub(super) fn add_signature(
        &mut self,
        subject: &'a Subject,
        (signature, verdict): Checked<'a>,
        placement: Placement,
        since: Time,
    ) {
        self.known.insert(signature.id());
        self.waiting += usize::from(placement == Placement::Inbox);
        let since = self.since.map_or(since, |first| first.max(since));
        self.steps.push(match placement {
            Placement::Accepted => Step::Accept(subject, Some((signature, verdict)), since),
            Placement::Inbox => Step::Wait(signature, verdict),
        });
    }

    /// Encodes the steps as files. Each file is decoded again, so that the entry is exactly what
    /// reading those files will give. Without a vault, secrets are counted but not written.
    pub(super) fn carry_out(
        self,
        now: Time,
        vault: Option<&Vault>,
        copy: SignatureCopy,
    ) -> Result<(Entry, Batch)> {
        let (mut entry, mut batch) = (self.entry, Batch::default());
        let action = "store the certificate";
        let mut received = Vec::new();
        for step in self.steps {
            let (name, bytes, verdict) = match step {
                Step::Accept(subject, signature, since) => {
                    received.extend(signature.filter(|_| copy == SignatureCopy::AsReceived));
                    let bytes = subject
                        .to_stored(signature.map(|(signature, _)| signature))
                        .cannot(action)?;
                    let name =
                        certificate_file(CertificateFolder::Accepted, subject, since, &bytes);
                    (name, bytes, signature.map(|(_, verdict)| verdict))
                }
                Step::Wait(signature, verdict) => {
                    let bytes = signature.as_received();
                    (
                        certificate_file(CertificateFolder::Inbox, &entry.subject, now, &bytes),
                        bytes,
                        Some(verdict),
                    )
                }
                Step::Secret(secret) => {
                    let header = SecretHeader::new(&entry.subject, self.since.unwrap_or(now));
                    let Some(vault) = vault else {
                        entry.apply(Record::Secret(header));
                        continue;
                    };
                    let (name, bytes) = header
                        .encrypt(secret, vault, &mut os::random())
                        .cannot("encrypt the secret")?;
                    (name, bytes, None)
                }
                Step::Note(change) => {
                    let note = entry.notes.recording(entry.id(), now, change);
                    let (name, bytes) = match note.change {
                        Change::Returned => note.also_replacing(&entry.notes.granting()),
                        // Only an entry that the user generates is verified by an import.
                        Change::Trust(level) if level.is_verified() => {
                            note.covering(Coverage::new(&entry.subject, Owner::User))
                        }
                        _ => note,
                    }
                    .to_file();
                    (name, bytes, None)
                }
                Step::LeaveTrash => {
                    let marker = FileName::Trash { entry: entry.id() };
                    entry.in_trash = false;
                    entry.files.retain(|&name| name != marker);
                    batch.delete(marker);
                    continue;
                }
                Step::Restore(name, bytes) => (name, bytes, None),
            };
            let unreadable = |cause| {
                Problem::new(
                    ProblemKind::Damaged,
                    format!(
                        "{} would not read back once stored: {cause}. Nothing was imported; leave it out.",
                        entry.label()
                    ),
                )
            };
            let record = Record::decode(&name, &bytes, verdict).map_err(unreadable)?;
            entry.apply(record);
            entry.files.push(name);
            batch.add(name, bytes);
        }
        for (signature, _) in received {
            entry
                .signatures
                .entry(signature.id())
                .and_modify(|current| current.signature = signature.clone().into());
        }
        entry.files.sort_unstable();
        entry.finish();
        Ok((entry, batch))
    }
}
