//! Writing certificates out, and, by a separate way, secrets.

use std::collections::{BTreeSet, HashSet};

use keyring_format::{
    Certificate, Check, Encoding, EntryId, Fingerprint, Format, Protection, SafeText, Secret,
    SecretBytes, Signature, SignatureId, Usage,
};

use super::Keyring;
use super::unlock::Unlock;
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::{IndexKey, SignatureState};
use crate::rules::WorkingSet;
use crate::sys::os;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportRequest {
    pub encoding: Encoding,
    pub trim: SignatureFilter,
    /// Whether the certificates of its signers follow, and of theirs.
    pub chain: bool,
}

/// Which of the accepted signatures go along.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SignatureFilter {
    KeepAll,
    KeepNone,
    OnlySigners(Vec<Fingerprint>),
    Only(Vec<SignatureId>),
}

/// Public material. It is made from `Certificate`s alone, which cannot hold a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exported {
    pub bytes: Vec<u8>,
    /// What the user should know, such as text that the encoding could not carry.
    pub remarks: Vec<SafeText>,
    /// Files of these entries that could not be read.
    pub damage: Vec<Problem>,
}

impl Default for ExportRequest {
    fn default() -> Self {
        Self { encoding: Encoding::Armor, trim: SignatureFilter::KeepAll, chain: false }
    }
}

impl Keyring {
    /// The entries one after another, read from their files.
    pub fn export(&self, ids: &[EntryId], request: &ExportRequest) -> Result<Exported> {
        let focus: Vec<_> = ids.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
        if ids.len() > 1 && matches!(request.encoding, Encoding::Binary | Encoding::Base64) {
            return Err(Problem::new(
                ProblemKind::Unsupported,
                "Several entries cannot share one binary file. Export them as armor, or one at a time.",
            ));
        }
        let set = self.unreviewed_working_set(&focus)?;
        let mut exported = Exported { bytes: Vec::new(), remarks: Vec::new(), damage: Vec::new() };
        for &id in ids {
            let entry = set.entry(id);
            let mut certificate = set.exportable(id);
            let signer = |signature: &Signature| {
                set.check(id, signature.id()).and_then(|checked| checked.signer)
            };
            certificate.signatures.retain(|signature| match &request.trim {
                SignatureFilter::KeepAll => true,
                SignatureFilter::KeepNone => false,
                SignatureFilter::OnlySigners(keys) => {
                    signer(signature).is_some_and(|key| keys.contains(&key))
                }
                SignatureFilter::Only(kept) => kept.contains(&signature.id()),
            });
            let signers = if request.chain { set.signers_of(&certificate) } else { Vec::new() };
            let bytes = certificate.export_with(&signers, request.encoding, self.now());
            exported.bytes.extend(bytes.cannot(format_args!("export {}", entry.label()))?);
            exported.remarks.extend(lost_in(request.encoding, &certificate));
            exported.damage.extend(entry.damage.iter().cloned());
        }
        Ok(exported)
    }

    /// A ZeroMQ certificate that only `to` can read, and that shows it came from `with`.
    pub fn export_sealed(
        &self,
        id: EntryId,
        to: EntryId,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let set =
            self.working_set(&BTreeSet::from([id, to, with]).into_iter().collect::<Vec<_>>())?;
        let (recipient, sender) =
            (set.key_for(to, Format::Zeromq)?, set.key_for(with, Format::Zeromq)?);
        let key =
            self.secret_key(&set, with, sender.fingerprint(), Some(Usage::Agreement), unlock)?;
        let entry = set.entry(id);
        keyring_format::seal_certificate(&entry.subject, &key, recipient, &mut os::random())
            .cannot(format_args!("seal {}", entry.label()))
    }

    /// Fails unless [`Keyring::export_secret`] has a secret to give. For asking before any passphrase.
    pub fn require_secret(&self, id: EntryId) -> Result<()> {
        let set = self.working_set(&[id])?;
        if set.catalog.is_own(set.summary(id)) {
            Ok(())
        } else {
            Err(super::secrets::no_secret(set.entry(id)))
        }
    }

    /// Whether a secret in this encoding can be put under a passphrase.
    pub fn can_encrypt(format: Format, encoding: Encoding) -> bool {
        format != Format::Bcr && encoding != Encoding::Zpl
    }

    /// The encodings in which a secret can be written without a passphrase.
    pub fn clear_encodings(format: Format) -> &'static [Encoding] {
        match format {
            Format::Noise | Format::Ndn => &[],
            Format::Zeromq => &[Encoding::Armor, Encoding::Zpl],
            _ => &[Encoding::Armor],
        }
    }

    pub fn export_secret(
        &self,
        id: EntryId,
        encoding: Encoding,
        protection: Protection<'_>,
        unlock: &dyn Unlock,
    ) -> Result<SecretBytes> {
        self.require_secret(id)?;
        let set = self.working_set(&[id])?;
        let entry = set.entry(id);
        let action = format!("export the secret of {}", entry.label());
        let secret = if entry.has_secret {
            self.secret_of(entry, &unlock.unlocked(self)?)?
        } else {
            let keys = entry
                .subject
                .keys()
                .iter()
                .map(|key| self.secret_key(&set, id, key.fingerprint(), None, unlock));
            Secret::of(
                &entry.subject,
                &keys.collect::<Result<Vec<_>>>()?,
                self.now(),
                &mut os::random(),
            )
            .cannot(&action)?
        };
        secret
            .export(&set.exportable(id), encoding, protection, self.now(), &mut os::random())
            .cannot(&action)
    }
}

impl WorkingSet {
    /// The subject with the signatures that are accepted and not known to be bad.
    pub(super) fn exportable(&self, id: EntryId) -> Certificate {
        let entry = self.entry(id);
        let stands = |signature| {
            self.check(id, signature).is_some_and(|checked| checked.check != Check::Bad)
        };
        let signatures = entry.signatures.iter().filter(|&(&signature, held)| {
            held.state == SignatureState::Accepted && stands(signature)
        });
        Certificate::new(
            keyring_format::Subject::clone(&entry.subject),
            signatures.map(|(_, held)| Signature::clone(&held.signature)).collect(),
        )
    }

    /// The key of an entry that `format` can use.
    pub(super) fn key_for(
        &self,
        id: EntryId,
        format: Format,
    ) -> Result<&keyring_format::PublicKey> {
        let entry = self.entry(id);
        let key = format.fitting(entry.subject.keys()).first().copied();
        let key = key.ok_or_else(|| {
            Problem::new(
                ProblemKind::Unsupported,
                format!(
                    "{} has no key that {format} can use. Choose a {format} entry.",
                    entry.label()
                ),
            )
        })?;
        if key.is_weak() {
            return Err(Problem::new(
                ProblemKind::NotPermitted,
                format!(
                    "The key of {} is too weak to protect anything. Ask for a new one.",
                    entry.label()
                ),
            ));
        }
        Ok(key)
    }

    /// The known signers of a certificate, then theirs, each once and in order of key.
    fn signers_of(&self, certificate: &Certificate) -> Vec<Certificate> {
        let mut seen = HashSet::from([certificate.subject.id()]);
        let mut chain = vec![certificate.clone()];
        let mut next = 0;
        while let Some(Certificate { subject, signatures, .. }) = chain.get(next) {
            let keys: BTreeSet<_> = signatures
                .iter()
                .filter_map(|signature| self.check(subject.id(), signature.id())?.signer)
                .collect();
            let holder = |key| {
                self.catalog
                    .lookup(IndexKey::key(key))
                    .filter(|holder| holder.format == subject.format())
                    .min_by_key(|holder| self.catalog.trust(holder))
            };
            let signers: Vec<_> = keys
                .into_iter()
                .filter_map(holder)
                .filter(|holder| seen.insert(holder.id))
                .map(|holder| self.exportable(holder.id))
                .collect();
            chain.extend(signers);
            next += 1;
        }
        chain.split_off(1)
    }
}

/// What the encoding had to leave out.
fn lost_in(encoding: Encoding, certificate: &Certificate) -> Option<SafeText> {
    let meta = certificate.subject.meta().iter().flat_map(|meta| [&meta.name, &meta.value]);
    let stripped = meta.into_iter().any(|text| text.has_hidden() || text.raw().contains('"'));
    (encoding == Encoding::Zpl && stripped).then(|| "ZPL has no escapes, so hidden characters and double quotes were left out of its metadata.".into())
}
