//! One entry as an import would leave it, and the files that would make it so.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{Certificate, Secret, Signature, SignatureId, Subject, Time, Vault, Verdict};

use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::{Entry, Location, Record, SignatureState, StoredSignature, certificate_file};
use crate::store::{Batch, Change, FileName, SecretHeader, Tray};
use crate::sys::os;

pub(super) struct Draft<'a> {
    /// As the keyring has it before the import.
    pub(super) entry: Entry,
    /// When it was or will be first seen, if it is in the keyring after the steps so far.
    pub(super) since: Option<Time>,
    pub(super) has_secret: bool,
    pub(super) known: HashSet<SignatureId>,
    pub(super) waiting: usize,
    pub(super) steps: Vec<Step<'a>>,
}

pub(super) enum Step<'a> {
    /// The subject with at most one signature, straight into the keyring.
    Accept(&'a Subject, Option<(&'a Signature, Verdict)>, Time),
    Wait(&'a Signature, Verdict),
    /// Shown in the preview, and not stored.
    Refuse(&'a Signature, Verdict),
    Secret(&'a Secret),
    Note(Change),
    LeaveTrash,
    /// A file out of a backup.
    Restore(FileName, Vec<u8>),
}

/// Which copy of an accepted signature the entry holds. Storing may respell one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    AsReceived,
    AsStored,
}

impl<'a> Draft<'a> {
    pub(super) fn of(entry: Entry) -> Self {
        Self {
            since: entry.since.filter(|_| entry.location() == Location::Keyring),
            has_secret: entry.has_secret,
            known: entry.signatures.keys().copied().collect(),
            waiting: entry
                .signatures
                .values()
                .filter(|held| held.state == SignatureState::Waiting)
                .count(),
            steps: Vec::new(),
            entry,
        }
    }

    /// Whether `certificate` has text that the entry lacks.
    pub(super) fn gains_from(&self, certificate: &Certificate) -> bool {
        self.entry.subject.filled_from(&certificate.subject).is_some()
    }

    /// Encodes the steps. A file is decoded again unless it is the very bytes that were decoded,
    /// so the entry is exactly what reading those files will give. Without a vault, secrets are
    /// counted but not written.
    pub(super) fn carry_out(
        self,
        now: Time,
        vault: Option<&Vault>,
        spelling: Spelling,
    ) -> Result<(Entry, Batch)> {
        let (mut entry, mut batch) = (self.entry, Batch::default());
        let action = "store the certificate";
        let mut received = Vec::new();
        for step in self.steps {
            let (name, bytes, verdict) = match step {
                Step::Accept(subject, signature, since) => {
                    received.extend(signature.filter(|_| spelling == Spelling::AsReceived));
                    let bytes = subject
                        .to_stored(signature.map(|(signature, _)| signature))
                        .cannot(action)?;
                    let name = certificate_file(Tray::Accepted, subject, since, &bytes);
                    if let Some(signed) = signature.filter(|(it, _)| it.as_received() == bytes) {
                        entry.apply(unchanged(&entry, subject, signed, since, &bytes));
                        entry.files.push(name);
                        batch.add(name, bytes);
                        continue;
                    }
                    (name, bytes, signature.map(|(_, verdict)| verdict))
                }
                Step::Wait(signature, verdict) => {
                    let bytes = signature.as_received();
                    (
                        certificate_file(Tray::Inbox, &entry.subject, now, &bytes),
                        bytes,
                        Some(verdict),
                    )
                }
                Step::Refuse(signature, verdict) => {
                    let held = StoredSignature {
                        signature: signature.clone().into(),
                        verdict,
                        state: SignatureState::Refused,
                        since: now,
                        accepted_len: None,
                    };
                    entry.signatures.entry(signature.id()).or_insert(held);
                    continue;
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
                    let (name, bytes) = entry.notes.overruling(entry.id(), now, change).to_file();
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
                .and_modify(|held| held.signature = signature.clone().into());
        }
        entry.files.sort_unstable();
        Ok((entry, batch))
    }
}

/// The record of an accepted certificate that is stored as it came.
fn unchanged(
    entry: &Entry,
    subject: &Subject,
    (signature, verdict): (&Signature, Verdict),
    since: Time,
    bytes: &[u8],
) -> Record {
    debug_assert_eq!(
        Certificate::from_stored(subject.format(), bytes),
        Ok(Certificate::new(subject.clone(), vec![signature.clone()]))
    );
    let is_same = *entry.subject == *subject;
    Record::Certificate {
        tray: Tray::Accepted,
        since,
        len: bytes.len(),
        subject: if is_same { Arc::clone(&entry.subject) } else { Arc::new(subject.clone()) },
        signature: Some((Arc::new(signature.clone()), verdict)),
    }
}
